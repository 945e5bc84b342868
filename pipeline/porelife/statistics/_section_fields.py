"""Sections cut into fields of equal area, whose largest pores are the maxima of ASTM E2283."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import Array, InputError, option
from porelife.statistics._defect_sample import DefectSample
from porelife.statistics._extremes import FEWEST_MAXIMA

_USUAL_FIELDS = 24  # as in ASTM E2283
_AREA_TOLERANCE = 0.05  # share by which fields may differ; it moves a prediction by 0.05 of Gumbel's scale


@dataclass(frozen=True)
class SectionImage:
    """What is kept of one image: its row of images.csv, its pores, and the specimen's area in each row."""

    figures: dict[str, Any]
    pores: pd.DataFrame
    row_areas_mm2: Array
    row_um: float


def section_tables(images: Sequence[SectionImage], n_fields: int | None) -> dict[str, pd.DataFrame]:
    """The images are read like a book, and cut into strips of equal area. A pore goes with its centre."""
    n_fields = n_fields or max(_USUAL_FIELDS, len(images))
    before_mm2 = np.cumsum([0, *(image.row_areas_mm2.sum() for image in images)])
    field_mm2 = before_mm2[-1] / n_fields
    parts = []
    for image, start_mm2 in zip(images, before_mm2, strict=False):
        above_mm2 = start_mm2 + np.cumsum([0, *image.row_areas_mm2])
        rows = image.pores["y_um"] / image.row_um + 0.5
        place_mm2 = np.interp(rows, np.arange(len(above_mm2)), above_mm2)
        own = image.pores.copy()
        own.insert(0, "image", image.figures["image"])
        own.insert(1, "field_id", np.minimum(place_mm2 // field_mm2, n_fields - 1).astype(int) + 1)
        parts.append(own)
    pores = pd.concat(parts, ignore_index=True)
    pores.insert(0, "pore_id", np.arange(1, len(pores) + 1))
    pores = pores.sort_values("sqrt_area_um", ascending=False, kind="stable", ignore_index=True)
    fields = pd.DataFrame({"field_id": np.arange(1, n_fields + 1), "area_mm2": field_mm2})
    fields["n_pores"] = np.bincount(pores["field_id"], minlength=n_fields + 1)[1:]
    largest = pores.drop_duplicates("field_id")[["field_id", "image", "pore_id", "sqrt_area_um", "truncated"]]
    return {
        "pores": pores,
        "fields": fields.merge(largest.astype({"pore_id": "Int64", "truncated": "boolean"}), how="left"),
        "images": pd.DataFrame([image.figures for image in images]),
    }


def section_totals(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    images = tables["images"]
    fields = tables["fields"]
    pixels_um = images["pixel_um"].unique()
    return {
        "pixel_um": pixels_um[0] if len(pixels_um) == 1 else None,
        "area_mm2": images["area_mm2"].sum(),
        "porosity_pct": np.average(images["porosity_pct"], weights=images["area_mm2"]),
        "n_pores": len(tables["pores"]),
        "largest_sqrt_area_um": tables["pores"]["sqrt_area_um"].max(),
        "smallest_counted_um": images["smallest_counted_um"].max(),
        "n_images": len(images),
        "n_fields": len(fields),
        "field_mm2": fields["area_mm2"].iloc[0],
        "field_maxima_um": fields["sqrt_area_um"].to_numpy(),
        "n_truncated_maxima": int(fields["truncated"].sum()),
    }


def field_maxima(summaries: Sequence[dict[str, Any]]) -> tuple[DefectSample, float]:
    """The maxima of one or more section results, and the area of a field."""
    areas_mm2 = [summary["field_mm2"] for summary in summaries]
    if max(areas_mm2) > (1 + _AREA_TOLERANCE) * min(areas_mm2):
        raise InputError(
            f"the fields differ in area, from {min(areas_mm2):.3g} to {max(areas_mm2):.3g} mm². "
            "Put all images into one folder, and run `porelife section` on that."
        )
    maxima_um = np.array([size for summary in summaries for size in summary["field_maxima_um"]], float)
    found_um = maxima_um[~np.isnan(maxima_um)]
    if len(np.unique(found_um)) < FEWEST_MAXIMA:
        raise InputError(
            f"a fit needs {FEWEST_MAXIMA} fields whose largest pores differ, and there are "
            f"{len(np.unique(found_um))}. Give `porelife section` more images."
        )
    warnings = []
    if empty := len(maxima_um) - len(found_um):
        warnings.append(
            f"No pore was found in {empty} of the {len(maxima_um)} fields. The fit leaves them out, which "
            f"tends to raise the prediction. For larger fields, run `porelife section` with a lower "
            f"number for {option('fields')}."
        )
    if cut := sum(summary["n_truncated_maxima"] for summary in summaries):
        warnings.append(
            f"The image's border cuts the largest pore in {cut} of the fields, "
            "so the prediction may be too small."
        )
    types = np.full(len(found_um), "", object)
    return DefectSample(found_um, types, None, float(found_um.min()), warnings), min(areas_mm2)
