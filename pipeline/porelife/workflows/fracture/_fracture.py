"""`porelife fracture`: from a micrograph to the size of its origin."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from porelife._core import Array, InputError, PathArgument, error_context
from porelife.fractography import (
    FractureImage,
    Origins,
    Piece,
    ScaleSettings,
    Tracing,
    image_rows,
    measure_origins,
    scale_of,
)
from porelife.io.micrographs import Micrograph, open_micrograph
from porelife.results import (
    Assessment,
    Result,
    keep_edited_outlines,
    read_result,
    read_traced,
    staged,
    to_jsonable,
    write_summary,
    write_traced,
)
from porelife.settings import FRACTURE, LOAD, RULES, FractureKeywords, FractureSettings, takes_settings
from porelife.workflows._job import Job, job_for
from porelife.workflows.fracture._conclude import IMAGE_FACTS, conclude_fracture, half_of
from porelife.workflows.fracture._outline import drawn_by, outlined, with_reading

_ARRAY = "<array>"


@takes_settings
def fracture(
    image: PathArgument | ArrayLike,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[FractureKeywords],
) -> Result:
    """Size the origin on a fracture surface, by the rules that a scan's defects follow.

    The outline is `roi` (a file), `mask` (a file or an array), `at` (pixels as (x, y)) or `box` (two opposite
    corners). With none of them, origins are sought where the radial marks converge. An automatic outline may
    have up to three readings. `summary["readings"]` lists them, and `reading` chooses one.

    Parameters
    ----------
    image : path or array, shape (y, x)
        An SEM or optical image.
    output, config, report, overwrite
        As for `scan`.


    Returns
    -------
    Result
        `defects` has one row per origin, and `pores` one per piece.

    Examples
    --------
    >>> import porelife
    >>> from porelife.simulate import fractograph
    >>> simulated = fractograph(side_pixels=400, diameter_pixels=70, place="subsurface")
    >>> result = porelife.fracture(simulated.grey, pixel_um=0.5, at=simulated.at)
    >>> result.defects.location[0], result.summary["status"]
    ('subsurface', 'proposal')
    """
    mask = settings.get("mask")
    in_memory = mask is not None and not isinstance(mask, str | PathLike)
    job = job_for(FractureSettings, FRACTURE, {**settings, "mask": _ARRAY} if in_memory else settings, config)
    folder = None if output is None else Path(output)
    half = read_half(Path(job.settings.other_half), job) if job.settings.other_half else None
    with staged(folder, overwrite) if folder else nullcontext() as stage:
        surface = examine(
            open_micrograph(image, job.settings.image_page), job, mask=mask if in_memory else None
        )
        assessment = surface.assessed(job, half)
        if stage:
            surface.write(stage, assessment, job, report=report)
            keep_edited_outlines(folder, stage)
    return assessment.result(folder)


@dataclass(frozen=True)
class FractureSurface:
    """A fracture surface with its origins measured. Without its `image`, figures show only the outlines."""

    image: Micrograph | None
    traced: Tracing
    origins: Origins
    facts: Mapping[str, Any]
    readings: list[Origins]  # one for each of `traced.readings`

    @classmethod
    def of(
        cls, image: Micrograph | None, traced: Tracing, facts: Mapping[str, Any], job: Job[FractureSettings]
    ) -> "FractureSurface":
        shape = (facts["input"]["shape"][0] - facts["data_bar_px"], facts["input"]["shape"][1])
        pixel_um = np.array(facts["pixel_yx_um"][::-1])

        def measured(pieces: list[Piece]) -> Origins:
            return measure_origins(pieces, traced.growth, traced.section, pixel_um, shape, job.rules)

        origins = measured(traced.pieces)
        readings = [
            origins if rank == traced.reading else measured(pieces)
            for rank, pieces in enumerate(traced.readings, 1)
        ]
        return cls(image, replace(traced, pieces=origins.pieces), origins, facts, readings)

    def assessed(self, job: Job[FractureSettings], other_half: Mapping[str, Any] | None = None) -> Assessment:
        return conclude_fracture(self.origins, self.readings, self.traced, self.facts, job, other_half)

    def write(
        self, folder: Path, assessment: Assessment, job: Job[FractureSettings], *, report: bool
    ) -> None:
        assessment.write_tables(folder)
        write_traced(folder, self.traced, self.origins, assessment.summary)
        if report:
            from porelife.report import write_fracture_report

            write_fracture_report(
                folder, assessment.summary, assessment.defects, self.picture, job.case, assessment.curves
            )
        write_summary(folder, assessment.summary)

    @property
    def pixel_um(self) -> Array:
        """As (x, y)."""
        return np.array(self.facts["pixel_yx_um"][::-1])

    @property
    def image_shape(self) -> tuple[int, int]:
        """Without the data bar."""
        height, width = self.facts["input"]["shape"]
        return height - self.facts["data_bar_px"], width

    @property
    def picture(self) -> Any:
        from porelife.report import Picture

        grey = self.image.grey[: self.image_shape[0]] if self.image else None
        return Picture(grey, self.image_shape, self.pixel_um, self.traced, self.origins)


def examine(image: Micrograph, job: Job[FractureSettings], *, mask: Any = None) -> FractureSurface:
    """`mask` takes the place of the file that the settings name."""
    settings = job.settings
    rows = image_rows(image, settings.data_bar_px)
    drawn = drawn_by(image, rows, settings, settings.mask if mask is None else mask)
    facts = image_facts(image, rows, settings, drawn.scale_pixels)
    traced = outlined(image, FractureImage(image.grey[:rows]), drawn, seek_edge=settings.edge != "none")
    with error_context(image.name):
        traced = with_reading(traced, settings.reading or 1)
    return FractureSurface.of(image, traced, with_warnings(facts, traced), job)


def image_facts(
    image: Micrograph, rows: int, settings: FractureSettings, drawn_bar_pixels: float | None = None
) -> dict[str, Any]:
    """What a result records of its image and its calibration, whatever the outline."""
    with error_context(image.name):
        scale = scale_of(image, rows, settings.filled(ScaleSettings), drawn_bar_pixels)
    facts = {
        "input": {
            "path": image.path and str(image.path.resolve()),
            "format": image.format,
            "shape": image.shape,
            "dtype": image.pixels.dtype.name,
            "digest": image.digest,
            "orientation": image.orientation.code,
            "warnings": [*image.warnings, *scale.calibration.warnings],
        },
        "pixel_um": scale.calibration.pixel_um[1],
        "pixel_yx_um": scale.calibration.pixel_um,
        "pixel_source": scale.calibration.source,
        "data_bar_px": image.shape[0] - rows,
        "scale_bar_px": scale.bar_pixels,
    }
    return dict(to_jsonable(facts))


def with_warnings(facts: Mapping[str, Any], traced: Tracing) -> dict[str, Any]:
    """The image's facts, with the outline's warnings after its own."""
    return {**facts, "input": {**facts["input"], "warnings": [*facts["input"]["warnings"], *traced.warnings]}}


def reopened(folder: Path, summary: Mapping[str, Any], job: Job[FractureSettings]) -> FractureSurface:
    """A stored result, with its image if that is unchanged, and where it was or beside the result."""
    image = None
    identity = summary["input"]
    if identity["path"]:
        name = identity["path"].replace("\\", "/").rpartition("/")[2]
        for place in (folder.resolve().parent / name, folder / name, Path(identity["path"])):
            with suppress(InputError, OSError):
                found = open_micrograph(
                    place, summary["settings"].get("image_page"), upright=identity.get("orientation", 1) != 1
                )
                image = found if found.digest == identity["digest"] else image
    return FractureSurface.of(
        image, read_traced(folder, summary), {name: summary[name] for name in IMAGE_FACTS}, job
    )


def read_half(folder: Path, job: Job[FractureSettings]) -> dict[str, Any]:
    """The worst origin of an earlier result, under the rules of this job."""
    summary = read_result(folder, "fracture")
    own = replace(
        job,
        settings=job.settings.model_copy(
            update={name: summary["settings"][name] for name in ("confirmed_by", "pore_type")}
        ),
    )
    surface = FractureSurface.of(
        None, read_traced(folder, summary), {name: summary[name] for name in IMAGE_FACTS}, own
    )
    if not (half := half_of(surface.assessed(own).summary)):
        raise InputError(f"{folder} has no sized origin, so it cannot stand for the other half.")
    return half


def assess_again(
    source: Path,
    earlier: Mapping[str, Any],
    folder: Path | None,
    *,
    config: PathArgument | None,
    report: bool,
    overwrite: bool,
    **settings: Any,
) -> Result:
    """A fracture result under a new load or new rules, with its outlines as they are."""
    job = job_for(FractureSettings, (*RULES, *LOAD), settings, config, earlier)
    if earlier["other_half"] and any(
        getattr(job.settings, name) != earlier["settings"][name] for name in RULES
    ):
        raise InputError(
            f"{source} keeps only the sizes of its other half. For new rules, run `porelife fracture` again."
        )
    with staged(folder, overwrite) if folder else nullcontext() as stage:
        surface = reopened(source, earlier, job)
        assessment = surface.assessed(job, earlier["other_half"])
        if stage:
            surface.write(stage, assessment, job, report=report)
            keep_edited_outlines(folder, stage)
    return assessment.result(folder)
