"""Sections, and the largest pore that they predict, in words."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from porelife._core import Columns, counted, option, size_text, tabulated, yes_no

if TYPE_CHECKING:
    from porelife.statistics import DefectSample, LargestDefect

SELDOM_WIDEST = "A section seldom cuts a pore at its widest, so the real pores are mostly larger."
PORE_COLUMNS: Columns = {
    "pore_id": ("Pore", str),
    "image": ("Image", str),
    "sqrt_area_um": ("√area, µm", size_text),
    "feret_max_um": ("Length, µm", size_text),
    "breaks_surface": ("At the surface", yes_no),
    "truncated": ("Cut off", yes_no),
}
_LARGEST_SHOWN = 5
_MOST_POROSITY_PCT = 30  # a built part has less, so the image may be etched or inverted


def section_wording(
    totals: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], warnings: Sequence[str]
) -> dict[str, Any]:
    """With the warnings, to which those of the reading are added."""
    pores = tables["pores"]
    images = tables["images"]
    sources = "; ".join(images["pixel_source"].unique())
    facts = {
        "Area": f"{totals['area_mm2']:.4g} mm² in {counted(len(images), 'image', 'images')}",
        "Pixel": f"{totals['pixel_um']:.5g} µm, from {sources}" if totals["pixel_um"] else "see images.csv",
        "Pores": f"{len(pores):,}, counted from a √area of {size_text(totals['smallest_counted_um'])} µm",
        "Fields": f"{totals['n_fields']:,} of {totals['field_mm2']:.3g} mm² each",
    }
    if images["data_bar_px"].any():
        facts["Data bar"] = f"up to {images['data_bar_px'].max()} rows at the bottom are left out"
    largest = (
        f"largest √area {size_text(totals['largest_sqrt_area_um'])} µm" if len(pores) else "no pore found"
    )
    return {
        "headline": f"Area porosity {totals['porosity_pct']:#.3g} %, {largest}",
        "tone": "not_assessed",
        "reasons": ["The part is not assessed: one plane cannot show that a part is safe.", SELDOM_WIDEST],
        "facts": facts,
        "overview": tabulated(rows_of(pores.head(_LARGEST_SHOWN)), PORE_COLUMNS),
        "warnings": [*warnings, *_doubts(pores, images)],
    }


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{str(name): value for name, value in row.items()} for row in table.to_dict("records")]


def _doubts(pores: pd.DataFrame, images: pd.DataFrame) -> list[str]:
    doubts = []
    if cut := int(pores.head(_LARGEST_SHOWN)["truncated"].sum()):
        doubts.append(
            f"The image's border cuts off {cut} of the largest pores, so their sizes are too small."
        )
    if mounted := int((images["mount_pct"] > 0).sum()):
        doubts.append(
            f"A dark area along the border of {counted(mounted, 'image', 'images')} is left out as mount or "
            f"air: up to {images['mount_pct'].max():.2g} % of an image, blue in the overlay. "
            f"If it is a pore, add {option('mount', False)}."
        )
    if scratches := int(images["n_scratches"].sum()):
        doubts.append(
            f"Straight lines are left out as scratches: {scratches:,} in all, up to "
            f"{size_text(images['longest_scratch_um'].max())} µm long. A straight crack looks the same. "
            f"Check the overlay, and if in doubt add {option('keep_scratches', True)}."
        )
    if images["porosity_pct"].max() > _MOST_POROSITY_PCT:
        doubts.append(
            f"An image has over {_MOST_POROSITY_PCT} % porosity. "
            "Check in the overlay that the metal is bright, and that it is not etched."
        )
    return doubts


def field_extremes_wording(
    found: "LargestDefect", sample: "DefectSample", field_mm2: float, general: Mapping[str, Any]
) -> dict[str, Any]:
    """The `general` wording of `extremes`, for areas in place of volumes."""
    if found.best:
        size_um = found.unexplained_um or found.best["predicted_um"]
        least = "at least " if found.unexplained_um else ""
        scope = f"{(found.return_period or 0) * field_mm2:,.4g} mm² of section"
        headline = f"Largest √area in {scope}: {least}{size_text(size_um)} µm"
        reasons = [reason.replace("volumes", "areas") for reason in general["reasons"]]
    else:
        headline = "Fitted, with no area to predict for"
        reasons = [f"Add {option('area_mm2')} or {option('return_period')}."]
    return {
        **general,
        "headline": headline,
        "reasons": [*reasons, SELDOM_WIDEST],
        "facts": {"Sample": f"the largest pores of {len(sample.sizes_um):,} fields of {field_mm2:.3g} mm²"},
    }
