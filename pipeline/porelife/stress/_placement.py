"""Placing a stress field on a scanned part."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from porelife._core import Array, Cautions, Doubt, InputError, Vector, option
from porelife.cad import carried, misfit_um, register
from porelife.io.meshes import MICROMETRES
from porelife.segment import SegmentedScan, Surface
from porelife.stress._beam import Beam
from porelife.stress._mesh import Mesh, Stresses

_REVERSED = [2, 1, 0, 3]  # between (x, y, z) and (z, y, x)
_MOST_POINTS = 12_000
_DIFFERENT = 0.1  # of the peak stress


@dataclass(frozen=True)
class RegisteredField:
    """`points_um` spread over the part, where the stress is `stresses`."""

    at: Callable[[Array], Stresses]
    points_um: Array
    stresses: Stresses
    facts: dict[str, Any]
    cautions: Cautions


@dataclass(frozen=True)
class FieldSettings:
    """Each is filled from the setting of its name."""

    load_axis: Vector
    bending_side: Vector | None = None
    force_max_n: float | None = None
    field_length_unit: str | None = None
    field_transform: str | list[float] | None = None
    field_nominal_mpa: float | None = None
    roi_box: Any = None
    roi_cylinder_um: Vector | None = None


@dataclass(frozen=True)
class StressField:
    """A field that is read, and is placed when the part is known."""

    settings: FieldSettings
    mesh: Mesh | None
    facts: Mapping[str, Any]
    _placed: list[RegisteredField] = field(default_factory=list)

    def placed(self, segmented: SegmentedScan | None, size_um: Array | None) -> RegisteredField:
        """A job has one part, so this is done once."""
        if not self._placed:
            has_surface = segmented is not None and len(segmented.surface) > 100
            if self.mesh:
                self._placed.append(self._mesh_on(self.mesh, segmented, size_um, has_surface))
            elif segmented and size_um is not None and has_surface:
                self._placed.append(self._beam_on(segmented, size_um))
            else:
                raise InputError(
                    f"{option('stress_field', self.facts['kind'])} needs a scan that shows the part's "
                    "surface."
                )
        return self._placed[0]

    def _beam_on(self, segmented: SegmentedScan, size_um: Array) -> RegisteredField:
        given = self.settings
        kind = self.facts["kind"]
        beam = Beam.of(kind, segmented.surface, size_um, given.load_axis, given.bending_side)
        least_mm2 = float(beam.areas_um2.min() / 1e6)
        if given.force_max_n:
            beam = replace(beam, scale=beam.scale * given.force_max_n / least_mm2)
        points_um = _spread_over(segmented)
        warning = (
            "The built-in field is beam theory. "
            "It leaves out the stress concentration of a shoulder or notch."
        )
        facts = {"kind": kind, "least_section_mm2": least_mm2}
        varies = np.ptp(beam.areas_um2) > 0.05 * beam.areas_um2.min()
        return RegisteredField(
            beam.at, points_um, beam.at(points_um), facts, Cautions([warning] if varies else [])
        )

    def _mesh_on(
        self, mesh: Mesh, segmented: SegmentedScan | None, size_um: Array | None, has_surface: bool
    ) -> RegisteredField:
        given = self.settings
        cautions = Cautions(
            doubts=[Doubt.from_text("complete", text) for text in self.facts.get("unread", ())]
        )
        voxel_um = max(segmented.voxel_um) if segmented else 0.0
        scanned = (
            segmented.surface.points[:: 1 + len(segmented.surface) // 20_000]
            if segmented and has_surface
            else None
        )
        outline = mesh.boundary(60_000) if scanned is not None else None
        matrices = self._matrices(segmented.surface if segmented and has_surface else None, outline, voxel_um)
        moved = mesh.moved(matrices[0])
        misfit = None
        extent_um = float(np.linalg.norm(np.ptp(mesh.points_um, axis=0)))
        tolerance_um = max(2 * voxel_um, 0.002 * extent_um)
        if scanned is not None and outline is not None:
            misfit = misfit_um(carried(scanned, np.linalg.inv(matrices[0])), outline)
            usual_um = max(3 * voxel_um, 0.01 * float(np.linalg.norm(np.ptp(scanned, axis=0))))
            tolerance_um = max(tolerance_um, min(1.5 * misfit["p95"], 2 * usual_um))
            if misfit["rms"] > usual_um:
                message = f"The mesh misses the scanned surface by {misfit['rms']:,.0f} µm RMS."
                cautions.doubts.append(Doubt("inputs", message, "Check its unit and placement.", True))

        def at(points_um: Array) -> Stresses:
            return self._stresses(*moved.tensors_at(points_um, tolerance_um))

        places_um, values = moved.places_um, moved.given_mpa
        peaks = np.abs(np.linalg.eigvalsh(values)).max(axis=(0, 2))
        ambiguous = self.facts.get("ambiguous", False)
        if segmented and size_um is not None:
            seen = ((places_um > -tolerance_um) & (places_um < size_um + tolerance_um)).all(axis=1)
            if peaks.max() > (1 + _DIFFERENT) * peaks[seen].max(initial=0) and seen.any():
                cautions.warnings.append(
                    "The mesh's highest stress lies outside the scan, which the verdict does not cover."
                )
            places_um = places_um[seen]
            values = values[:, seen]
            peaks = peaks[seen]
        # Every node could be the hot spot. The most stressed ones and a spread of the rest stand for them.
        ranges = np.abs(values[0] - values[-1]).max(axis=(1, 2)) if len(values) > 1 else peaks
        tension = np.linalg.eigvalsh(values)[..., 2].max(axis=0)
        tops = [np.argsort(-each)[:1000] for each in (peaks, ranges, tension)]
        chosen = np.unique(np.concatenate([*tops, np.arange(0, len(peaks), 1 + len(peaks) // _MOST_POINTS)]))
        points_um = places_um[chosen]
        tensors = values[:, chosen]
        if segmented:
            spread_um = _spread_over(segmented)
            found, inside = moved.tensors_at(spread_um, tolerance_um)
            if not inside.any():
                raise InputError(
                    f"{self.facts['file']} is {extent_um / 1000:.4g} mm across and, "
                    "as placed, does not reach the part. "
                    f"Check {option('field_length_unit')} and {option('field_transform')}."
                )
            if inside.mean() < 0.98:
                text = (
                    f"The mesh does not cover {1 - inside.mean():.0%} of the scanned part, "
                    "whose stress is unknown."
                )
                if given.roi_box or given.roi_cylinder_um:
                    cautions.warnings.append(text)
                else:
                    step = "Give a mesh that covers it, or a region of interest within the mesh."
                    cautions.doubts.append(Doubt("complete", text, step))
            ambiguous = ambiguous or _differ(mesh, matrices, segmented, spread_um[inside], tolerance_um)
            points_um = np.vstack([points_um, spread_um[inside]])
            tensors = np.concatenate([tensors, found[:, inside]], axis=1)
        if ambiguous:
            message = "The part's shape fits the mesh in several ways, which give different stresses."
            cautions.doubts.append(
                Doubt("inputs", message, f"State the right one with {option('field_transform')}.")
            )
        if not mesh.nodal:
            cautions.warnings.append(
                "The stresses are cell averages, which fall short of the peak at a surface."
            )
        matrix = matrices[0][_REVERSED][:, _REVERSED]
        matrix[:3, 3] /= MICROMETRES[str(given.field_length_unit)]
        facts = {**self.facts, "transform": matrix, "misfit_um": misfit, "ambiguous": ambiguous}
        return RegisteredField(
            at, points_um, self._stresses(tensors, np.ones(len(points_um), bool)), facts, cautions
        )

    def _matrices(self, scanned: Surface | None, outline: Any, voxel_um: float) -> list[Array]:
        stated = self.facts.get("transform") or self.settings.field_transform or "register"
        if stated == "register":
            if scanned is None:
                raise InputError(
                    "A mesh can be registered only to a scan that shows the part's surface. "
                    f"Give {option('field_transform')}: identity, or the matrix."
                )
            return register(scanned, outline, voxel_um)
        matrix = np.eye(4)
        if stated != "identity":
            matrix[:3] = np.reshape(stated, (-1, 4))[:3]
            matrix[:3, 3] *= MICROMETRES[str(self.settings.field_length_unit)]
        return [matrix[_REVERSED][:, _REVERSED]]

    def _stresses(self, tensors: Array, inside: Array) -> Stresses:
        if len(tensors) == 2:
            return Stresses(tensors[0] - tensors[1], tensors[1], inside)
        return Stresses(tensors[0] / (self.settings.field_nominal_mpa or 1), None, inside)


def _spread_over(segmented: SegmentedScan) -> Array:
    random = np.random.default_rng(0)
    groups = (segmented.surface.points, _MOST_POINTS), (segmented.samples_um, _MOST_POINTS // 3)
    return np.vstack([each[random.permutation(len(each))[:most]] for each, most in groups]).astype(float)


def _differ(
    mesh: Mesh, matrices: list[Array], segmented: SegmentedScan, points_um: Array, tolerance_um: float
) -> bool:
    """Whether placements that fit equally well differ at the pores, at the mesh's peaks or anywhere else."""
    if len(matrices) == 1:
        return False
    peaks_um = mesh.places_um[np.argsort(-np.linalg.norm(mesh.given_mpa, axis=(2, 3)).max(axis=0))[:20]]
    peaks_um = np.vstack([carried(peaks_um, each) for each in matrices])
    seen = (
        (peaks_um > points_um.min(axis=0) - tolerance_um) & (peaks_um < points_um.max(axis=0) + tolerance_um)
    ).all(axis=1)
    pores_um = segmented.pores.centre_um[np.argsort(-segmented.pores.volume_um3)[:300]]
    points_um = np.vstack([points_um[::40], peaks_um[seen], pores_um])
    on_mesh = np.vstack([carried(points_um, np.linalg.inv(each)) for each in matrices])
    tensors, inside = mesh.tensors_at(on_mesh, tolerance_um)
    principal = np.linalg.eigvalsh(tensors).reshape(len(tensors), len(matrices), -1, 3)
    inside = inside.reshape(len(matrices), -1)
    change = np.abs(principal - principal[:, :1]).max(axis=(0, 3)) * (inside & inside[0])
    return bool(change.max() > _DIFFERENT * np.abs(principal[:, 0]).max())
