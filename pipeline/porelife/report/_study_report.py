"""The report of a study, by its kind."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from porelife.report._plate_page import write_plate_report
from porelife.report._section_page import write_section_report
from porelife.report._study_pages import (
    write_calibration_report,
    write_extremes_report,
    write_lives_report,
    write_risk_report,
)
from porelife.results import Study

_WRITERS: dict[str, Callable[..., None]] = {
    "plate": write_plate_report,
    "section": write_section_report,
    "lives": write_lives_report,
    "extremes": write_extremes_report,
    "risk": write_risk_report,
    "calibration": write_calibration_report,
}


def write_study_report(folder: Path, study: Study, **shown: Any) -> None:
    _WRITERS[study.summary["kind"]](folder, study, **shown)
