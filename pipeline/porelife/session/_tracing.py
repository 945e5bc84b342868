"""One micrograph while a person works on it. Nothing is written until the outline is confirmed."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array, InputError
from porelife.fractography import ScaleSettings, image_rows, own_scale
from porelife.io.micrographs import Micrograph, open_micrograph
from porelife.results import (
    Assessment,
    is_result,
    keep_edited_outlines,
    kind_of,
    read_result,
    read_summary,
    staged,
)
from porelife.session._outlining import Outlining
from porelife.settings import FRACTURE, FractureSettings
from porelife.workflows import Job, job_for, prepare_job
from porelife.workflows.fracture import FractureSurface, image_facts, reopened, with_warnings

_IMAGES = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".bmp")
_OUTLINE_SETTINGS = ("roi", "mask", "at", "box", "exclude", "reading", "edge", "confirmed_by", "other_half")


def specimens_at(path: Path) -> tuple[list[Path], int]:
    """What to step through, and where to start: a campaign's results, or the images beside an image."""
    if is_result(path):
        found = (
            sorted(each.parent for each in path.glob("specimens/**/summary.json"))
            if kind_of(read_summary(path)) == "campaign"
            else [path]
        )
        return found, 0
    found = sorted(
        each for each in path.parent.iterdir() if each.suffix.lower() in _IMAGES and ".truth" not in each.name
    )
    return (found, found.index(path)) if path in found else ([path], 0)


class TracingSession:
    """`settings` hold the calibration, the load and the rules, and `outlining` holds the outline."""

    def __init__(self, source: Path | Micrograph) -> None:
        self.settings: dict[str, Any] = {}
        self.examined: FractureSurface | None = None
        self.assessment: Assessment | None = None
        self._earlier: dict[str, Any] | None = None
        # Finding the scale bar is too slow for each click.
        self._facts: dict[ScaleSettings, dict[str, Any]] = {}
        result = source if isinstance(source, Path) and source.is_dir() else None
        if result:
            self._reopen(result)
        else:
            self.image = open_micrograph(source) if isinstance(source, Path) else source
        path = self.image.path
        self.folder = path.with_name(f"{path.stem}-origin") if path else None
        if result and result.resolve().parent.name != "specimens" and result.name != "other-half":
            self.folder = (
                result  # a campaign's results are remade by its next run, so they are not confirmed in place
            )
        elif (
            self.folder
            and is_result(self.folder)
            and read_summary(self.folder)["input"].get("digest") == self.image.digest
        ):
            self._reopen(self.folder)
        self.rows = image_rows(self.image, self.settings.get("data_bar_px"))
        scale = own_scale(self.image, self.rows)  # the label is read here, so that no click waits for it
        self.own_pixel_um = scale.calibration.pixel_um[1] if scale.calibration else None
        self.label_note = scale.note
        self.outlining = Outlining(self.image, self.rows, self.examined.traced if self.examined else None)

    def _reopen(self, folder: Path) -> None:
        self._earlier = summary = read_result(folder, "fracture")
        job = prepare_job(FractureSettings, {}, None, summary)
        self.examined = reopened(folder, summary, job)
        if self.examined.image is None:
            raise InputError(
                f"The image of {folder}, {summary['input']['path'] or 'an array'}, "
                "has moved or changed. Put it beside that folder."
            )
        self.image, self.assessment = self.examined.image, self.examined.assessed(job, summary["other_half"])
        self.settings = {
            name: value
            for name, value in summary["settings"].items()
            if name not in _OUTLINE_SETTINGS and value is not None
        }
        if self.settings.pop("scale_bar_um", None) and "pixel_um" not in self.settings:
            tilt = (
                np.cos(np.radians(self.settings.get("tilt_deg", 0)))
                if self.settings["tilt_axis"] == "y"
                else 1
            )
            self.settings["pixel_um"] = summary["pixel_um"] * float(tilt)

    def calibrate(self, start: Array, end: Array, length_um: float) -> None:
        """From a drag along the scale bar, in pixels."""
        if (pixels := float(np.hypot(*(end - start)))) < 5 or not length_um > 0:
            raise InputError("Type the scale bar's length in µm, then drag from one end of it to the other.")
        self.settings["pixel_um"] = length_um / pixels

    def _job(self, **more: Any) -> Job[FractureSettings]:
        given = {name: value for name, value in (self.settings | more).items() if value is not None}
        card = (
            self._earlier
            if self._earlier
            and given.get("material") == self._earlier["settings"]["material"]
            and given.get("material")
            else None
        )
        if card:  # the result's own copy of its card
            given.pop("material")
            kept = {name: card["settings"].get(name) for name in ("material", "spectrum")}
            if given.get("spectrum") == kept["spectrum"]:
                given.pop("spectrum", None)
            return prepare_job(FractureSettings, given, None, {**card, "settings": kept})
        return job_for(FractureSettings, FRACTURE, given, None)

    def _image_facts(self, job: Job[FractureSettings]) -> dict[str, Any]:
        scale = job.settings.filled(ScaleSettings)
        if scale not in self._facts:
            self._facts[scale] = image_facts(self.image, self.rows, job.settings)
        return self._facts[scale]

    def prepare(self) -> None:
        """Do beforehand what the first click would have to wait for. That click reports any fault."""
        with suppress(InputError, OSError):
            _rehearse_click()
            self.outlining.fracture.prepare()
            self._image_facts(self._job())

    def forget_sizes(self) -> None:
        self.examined = None
        self.assessment = None

    def assess(self) -> None:
        """Size the outline as it stands, under the settings as they stand."""
        traced = self.outlining.traced
        assert traced
        job = self._job()
        examined = FractureSurface.of(self.image, traced, with_warnings(self._image_facts(job), traced), job)
        self.assessment = examined.assessed(job, self._earlier and self._earlier["other_half"])
        self.examined = examined

    def confirm(self, name: str, folder: Path) -> None:
        if not self.examined or not len(self.examined.origins.defects):
            raise InputError("There is no outline to confirm. Click the origin first.")
        if not name.strip():
            raise InputError("Give your name as the reviewer first.")
        if is_result(folder) and read_summary(folder)["input"].get("digest") != self.image.digest:
            raise InputError(f"{folder} holds the result of another image. Move it away first.")
        job = self._job(confirmed_by=name.strip())
        examined = replace(self.examined, image=self.image)
        assessment = examined.assessed(job, self._earlier and self._earlier["other_half"])
        with staged(folder, overwrite=True) as stage:
            examined.write(stage, assessment, job, report=True)
            keep_edited_outlines(folder, stage)
        self.assessment = assessment
        self.folder = folder


@cache
def _rehearse_click() -> None:
    """Size a small simulated origin, so that a person's first click waits for no import."""
    from porelife.simulate import fractograph

    simulated = fractograph(side_pixels=160, diameter_pixels=36, irregular=False)
    session = TracingSession(open_micrograph(simulated.grey))
    session.settings["pixel_um"] = 1.0
    with suppress(InputError):
        session.outlining.include(np.array([simulated.at], float))
        session.assess()
