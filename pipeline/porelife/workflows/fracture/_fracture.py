"""`porelife fracture`: from a micrograph to the size of its origin."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from porelife._core import Array, InputError, PathArgument, error_context, option
from porelife.fractography import (
    Drawn,
    Origins,
    ScaleSettings,
    Tracing,
    drawn_from_mask,
    drawn_from_shapes,
    image_rows,
    measure_origins,
    scale_of,
    trace,
)
from porelife.io.micrographs import Micrograph, open_micrograph, read_mask, read_shapes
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

    The outline is `roi` (a file), `mask` (a file or an array) or `at` (pixels as (x, y)). With none of them,
    origins are sought where the radial marks converge.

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

    @classmethod
    def of(
        cls, image: Micrograph | None, traced: Tracing, facts: Mapping[str, Any], job: Job[FractureSettings]
    ) -> "FractureSurface":
        shape = (facts["input"]["shape"][0] - facts["data_bar_px"], facts["input"]["shape"][1])
        origins = measure_origins(
            traced.pieces,
            traced.growth,
            traced.section,
            np.array(facts["pixel_yx_um"][::-1]),
            shape,
            job.rules,
        )
        return cls(image, replace(traced, pieces=origins.pieces), origins, facts)

    def assessed(self, job: Job[FractureSettings], other_half: Mapping[str, Any] | None = None) -> Assessment:
        return conclude_fracture(self.origins, self.traced, self.facts, job, other_half)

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


def examine(
    image: Micrograph, job: Job[FractureSettings], *, mask: Any = None, drawn: Drawn | None = None
) -> FractureSurface:
    """`mask` or `drawn` take the place of the files that the settings name."""
    settings = job.settings
    rows = image_rows(image, settings.data_bar_px)
    drawn = drawn or _drawn(image, rows, settings, settings.mask if mask is None else mask)
    excluded = np.reshape(settings.exclude or [], (-1, 2))
    if len(excluded) and not drawn.clicks:
        raise InputError(f"{option('exclude')} corrects the outline from a click. Add {option('at', 'X,Y')}.")
    with error_context(image.name):
        for x, y in [*drawn.clicks, *excluded]:
            _check_click(x, y, image.shape, rows)
        scale = scale_of(image, rows, settings.filled(ScaleSettings), drawn.scale_pixels)
        traced = trace(image.grey[:rows], drawn, excluded, seek_edge=settings.edge != "none")
    facts = {
        "input": {
            "path": image.path and str(image.path.resolve()),
            "format": image.format,
            "shape": image.shape,
            "dtype": image.pixels.dtype.name,
            "digest": image.digest,
            "orientation": image.orientation.code,
            "warnings": [*image.warnings, *scale.calibration.warnings, *drawn.warnings, *traced.warnings],
        },
        "pixel_um": scale.calibration.pixel_um[1],
        "pixel_yx_um": scale.calibration.pixel_um,
        "pixel_source": scale.calibration.source,
        "data_bar_px": image.shape[0] - rows,
        "scale_bar_px": scale.bar_pixels,
    }
    return FractureSurface.of(image, traced, to_jsonable(facts), job)


def _drawn(image: Micrograph, rows: int, settings: FractureSettings, mask: Any) -> Drawn:
    drawn = _read_drawn(Path(settings.roi), image, rows) if settings.roi else Drawn()
    if mask is not None:
        painted = drawn_from_mask(*read_mask(mask, image.shape, rows))
        drawn.pieces += painted.pieces
        drawn.warnings += painted.warnings
    if drawn.pieces:
        drawn.clicks = []  # points beside outlines are only markers
    drawn.clicks += [np.array(click) for click in settings.at or []]
    only_helps = (drawn.edge_lines or drawn.edge_rings or drawn.scale_pixels) and not drawn.growth
    if settings.roi and not (drawn.pieces or drawn.clicks or only_helps):
        raise InputError(
            f"{settings.roi} holds no outline. Draw the origin as a closed shape, or mark it with a point."
        )
    if settings.edge != "auto":
        drawn.edge_lines = []
        drawn.edge_rings = []
        drawn.warnings = [warning for warning in drawn.warnings if "as the specimen's edge" not in warning]
    if not isinstance(settings.edge, str):
        drawn.edge_lines = [np.array(settings.edge)]
    elif settings.edge not in ("auto", "none"):
        edges = _read_drawn(Path(settings.edge), image, rows, as_edge=True)
        drawn.edge_lines = edges.edge_lines
        drawn.edge_rings = edges.edge_rings
        if not (edges.edge_lines or edges.edge_rings):
            raise InputError(
                f"{settings.edge} holds no edge. Draw a line along it, or a closed shape around the section."
            )
    return drawn


def _read_drawn(path: Path, image: Micrograph, rows: int, *, as_edge: bool = False) -> Drawn:
    return drawn_from_shapes(read_shapes(path, image, rows), path, image.shape, as_edge=as_edge)


def _check_click(x: float, y: float, shape: tuple[int, int], rows: int) -> None:
    if not (-0.5 <= x < shape[1] and -0.5 <= y < shape[0]):
        raise InputError(
            f"the click {x:g},{y:g} is outside the image of {shape[1]} × {shape[0]} pixels. "
            "Give X,Y in pixels from its top left corner."
        )
    if y >= rows:
        raise InputError(
            f"the click {x:g},{y:g} is in its data bar, which starts at row {rows}. "
            f"If it has none, add {option('data_bar_px', 0)}."
        )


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
