"""What the checks of a verdict may look at."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import DOUBTFUL_CONFIDENCE, Array, Box, Doubt, Vector
from porelife.fatigue import LoadCase, at_top_of_band, could_kill
from porelife.segment import SegmentedScan
from porelife.verdict._limits import Reading

WHOLLY_MACHINED_SHARE = 0.98  # of the surface; the rest may be sharp edges
_MOST_NORMALS = 200_000
_BOX_MARGIN = 0.02  # of its size
_MOST_OF_SECTION = 0.25  # by area


@dataclass(frozen=True)
class ScanEvidence:
    segmented: SegmentedScan
    facts: Mapping[str, Any]  # as summary.json keeps them
    porosity_pct: float
    load_axis: Vector
    has_mesh: bool  # then the load's direction is the mesh's
    notches_are_in_mesh: bool
    along: Callable[[Vector], tuple[pd.DataFrame, list[Reading]]]  # its defects and limits, for another axis
    measured_sv_um: float | None
    allowance_um: float

    @property
    def load_direction(self) -> Array:
        return np.asarray(np.array(self.load_axis) / np.linalg.norm(self.load_axis))

    @cached_property
    def facing_tensor(self) -> Array:
        """Its quadratic form is the share of the surface that faces a direction: least along the part."""
        normals = self.segmented.surface.normals
        normals = normals[:: 1 + len(normals) // _MOST_NORMALS].astype(float)
        return np.asarray(normals.T @ normals / max(len(normals), 1))

    @cached_property
    def inspected_um(self) -> tuple[Array, Array]:
        """The corners of a box just around the part, or around what a region of interest holds of it."""
        samples_um = self.segmented.samples_um
        margin_um = _BOX_MARGIN * np.ptp(samples_um, axis=0) + 2 * max(self.segmented.voxel_um)
        return samples_um.min(axis=0) - margin_um, samples_um.max(axis=0) + margin_um

    def is_inspected(self, places_um: Array) -> Array:
        """Whether each place lies in that box."""
        low_um, high_um = self.inspected_um
        return Box(tuple(low_um), tuple(high_um)).holds(places_um)

    def section_um2(self, axis: Vector | None = None) -> float:
        """The mean section across the load, or across `axis`."""
        if not len(places_um := self.segmented.samples_um):
            return np.inf
        direction = self.load_direction if axis is None else np.array(axis) / np.linalg.norm(axis)
        length_um = max(float(np.ptp(places_um @ direction)), min(self.segmented.voxel_um))
        return self.segmented.part_volume_um3 / length_um

    def largest_defect_um(self, axis: Vector | None = None) -> float:
        """The models take a defect as small beside the section."""
        return float(np.sqrt(_MOST_OF_SECTION * self.section_um2(axis)))


@dataclass(frozen=True)
class Evidence:
    """`defects` are assessed and worst first. `doubts` were raised by readers and stress fields."""

    defects: pd.DataFrame
    case: LoadCase | None
    detection_limit_um: float | None
    doubts: Sequence[Doubt] = ()
    scan: ScanEvidence | None = None
    readings: Sequence[Reading] = ()

    @property
    def sure_defects(self) -> pd.DataFrame:
        """A speck of a scan that may be noise bars acceptance, but rejects no part."""
        if not self.scan:
            return self.defects
        return self.defects[self.defects["confidence"] >= DOUBTFUL_CONFIDENCE]

    @property
    def is_rejected(self) -> bool:
        has_killer = self.case is not None and self.sure_defects["killer"].any()
        return bool(has_killer) or any(each.status == "exceeded" for each in self.readings)

    @property
    def at_hot_spot(self) -> str:
        return " at the hot spot" if "outside_field" in self.defects else ""

    @property
    def safe_allowable_um(self) -> float:
        return within_section(self.case.safe.allowable_sqrt_area_um if self.case else np.inf, self.scan)

    @property
    def must_show_um(self) -> float:
        """The √area from which the inspection must find every defect."""
        return min([self.safe_allowable_um, *(each.must_show_um for each in self.readings)])

    @property
    def detection_opening_um(self) -> float | None:
        """From which a flat flaw of that size shows. None if the scan was not searched for such flaws."""
        rows = self.scan and (self.scan.facts["scan_quality"] or {}).get("least_openings_um")
        if not rows or not 0 < self.must_show_um < np.inf:
            return None
        return float(np.exp(np.interp(np.log(self.must_show_um), *np.log(rows).T)))


def within_section(sqrt_area_um: float, scan: ScanEvidence | None) -> float:
    return min(sqrt_area_um, scan.largest_defect_um()) if scan else sqrt_area_um


def is_short_of_margin(defects: pd.DataFrame, case: LoadCase) -> Array:
    return np.asarray(case.safe.kills(at_top_of_band(defects)) | could_kill(defects, case.safe))


def defect_name(defect: pd.Series) -> str:
    return f"specimen {defect['specimen']}" if defect.get("specimen") else f"defect {defect['defect_id']}"
