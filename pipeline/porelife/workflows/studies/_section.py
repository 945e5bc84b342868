"""`porelife section`: the pores in polished sections, or in one CT slice."""

from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from porelife._core import PathArgument, error_context
from porelife.fractography import (
    PolishedSection,
    ScaleSettings,
    SectionOptions,
    bar_top_under_metal,
    find_section_pores,
    image_rows,
    scale_of,
)
from porelife.io.micrographs import Micrograph, images_in, open_micrograph
from porelife.report import draw_overlay, section_wording
from porelife.results import Study, check_target
from porelife.settings import SECTION, SectionKeywords, SectionSettings, takes_settings
from porelife.statistics import SectionImage, section_tables, section_totals
from porelife.workflows._job import job_for
from porelife.workflows.studies._study import write_study


@takes_settings
def section(
    image: PathArgument | ArrayLike,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[SectionKeywords],
) -> Study:
    """Measure the area porosity and the pores of polished sections, or of one CT slice.

    A section seldom cuts a pore at its widest, so the verdict is always `not_assessed`.

    Parameters
    ----------
    image : path or array, shape (y, x)
        An image with bright metal and dark pores, or a folder of such images.
    output, config, report, overwrite
        As for `scan`.

    Returns
    -------
    Study
        With the tables `pores`, `fields` and `images`.

    Examples
    --------
    >>> import numpy as np, porelife
    >>> grey = np.full((200, 200), 200)
    >>> grey[50:70, 80:100] = 20
    >>> round(porelife.section(grey, pixel_um=2).summary["porosity_pct"], 1)
    1.0
    """
    given = job_for(SectionSettings, SECTION, settings, config).settings
    if output is not None:
        check_target(Path(output), overwrite)
    path = Path(image) if isinstance(image, str | PathLike) else None
    sources: list[Any] = [image]
    warnings = []
    if path and path.is_dir():
        sources, others = images_in(path)
        if others:
            warnings.append(
                f"These are no images, and are not read: {', '.join(each.name for each in others)}."
            )
    images: list[SectionImage] = []
    overlays = {}
    for source in sources:
        micrograph = open_micrograph(source, given.image_page)
        found, figures, notes = _examined(micrograph, given)
        name = figures["image"]
        warnings += [f"{name}: {note}" for note in notes]
        if output is not None:
            first_id = 1 + sum(len(each.pores) for each in images)
            overlays[name] = draw_overlay(micrograph.shown[: len(found.labels)], found, first_id)
        images.append(SectionImage(figures, found.pores, found.row_areas_mm2, found.pixel_um[0]))
    tables = section_tables(images, given.fields)
    totals = section_totals(tables)
    summary = {
        "verdict": "not_assessed",
        **totals,
        **section_wording(totals, tables, warnings),
        "input": {"path": path and str(path.resolve()), "format": "image"},
        "settings": given.model_dump(include=set(SECTION)),
    }
    return write_study(
        "section",
        summary,
        tables,
        output,
        report=report,
        overwrite=overwrite,
        pictures={f"overlays/{name}.png": overlay.png for name, overlay in overlays.items()},
        previews={name: overlay.preview_jpeg for name, overlay in overlays.items()},
    )


def _examined(image: Micrograph, given: SectionSettings) -> tuple[PolishedSection, dict[str, Any], list[str]]:
    """Its pores, its row of images.csv, and the warnings of its reading."""
    rows = image_rows(image, given.data_bar_px)
    if given.data_bar_px is None:
        rows = bar_top_under_metal(image.shown, rows)
    with error_context(image.name):
        scale = scale_of(image, rows, given.filled(ScaleSettings), None, takes_roi=False).calibration
        found = find_section_pores(image.grey[:rows], np.array(scale.pixel_um), given.filled(SectionOptions))
    figures = {
        "image": image.path.name if image.path else "image",
        "pixel_um": scale.pixel_um[1],
        **found.figures,
        "data_bar_px": image.shape[0] - rows,
        "pixel_source": scale.source,
        "digest": image.digest,
    }
    return found, figures, [*image.warnings, *scale.warnings]
