"""The whole comparison of a segmented scan with its CAD model."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from porelife._core import Engine, InputError, Voxels, option
from porelife.cad import _thresholds as tuned
from porelife.cad._design import designed_pores, without_pores, without_set_aside
from porelife.cad._deviation import DeviationMap
from porelife.cad._differences import Overlay
from porelife.cad._findings import added_matter, lost_metal
from porelife.cad._fit import fit_or_refuse
from porelife.cad._grey import GreyLevels
from porelife.cad._registration import misfit_of
from porelife.cad._scanned_shape import ScannedShape
from porelife.cad._solid import CadSolid
from porelife.cad._walls import thinnest_walls, too_thin_share
from porelife.io.meshes import MICROMETRES, CadFile
from porelife.segment import SegmentationRun, TracedScan

_LEAST_SURFACE_POINTS = 100
_REVERSED = [2, 1, 0, 3]  # between (x, y, z) and (z, y, x)


@dataclass(frozen=True)
class CadComparison:
    found: SegmentationRun  # without what is design
    record: dict[str, Any]  # for summary.json
    deviation: DeviationMap
    solid: CadSolid  # placed on the scan


def compare_with_cad(cad: CadFile, traced: TracedScan, voxels: Voxels, engine: Engine) -> CadComparison:
    found = traced.finished(engine)
    segmented = found.segmented
    grey = GreyLevels.of(voxels, found, engine)
    if not grey or len(segmented.surface) < _LEAST_SURFACE_POINTS:
        raise InputError(
            f"it does not show the part's surface, so {cad.name} cannot be placed on it. "
            f"Scan the part with air around it, or leave out {option('cad')}."
        )
    engine.announce("Placing the CAD model")
    scanned = ScannedShape.of(segmented, grey)
    solid = CadSolid.of(cad.triangles_um, scanned.voxel_um)
    fit = fit_or_refuse(cad, solid, scanned)
    solid = solid.moved(fit.matrix)

    if (texture := segmented.texture) and (texture.is_rough.any() or texture.unclear_share):
        found = traced.finished(engine, solid.heights_and_normals)

    deviation = DeviationMap.of(scanned.surface, solid)
    tolerance = deviation.tolerance(segmented.voxel_um)
    found, cavities = without_pores(found, designed_pores(found, solid, grey, tolerance), grey)
    overlay = Overlay(solid, grey, found.runs.rows, tolerance)
    missing, extra = overlay.differences(engine)
    lost = lost_metal(missing, overlay)
    found, confirmed, voids = without_set_aside(found, solid, grey, lost)
    lost += voids
    added = added_matter(extra, overlay)

    matrix = fit.matrix[_REVERSED][:, _REVERSED]
    matrix[:3, 3] /= MICROMETRES[cad.unit]
    in_frame = scanned.in_frame(solid.surface.points)
    record = {
        "file": cad.name,
        "unit": cad.unit,
        "digest": cad.digest,
        "transform": matrix,
        "misfit_um": misfit_of(deviation.deviation_um),
        "matched_share": fit.matched_share,
        "in_frame_share": np.mean(in_frame),
        "n_equal_fits": fit.n_equal_fits,
        "deviation_um": deviation.statistics_um,
        "tolerance_um": {"under": tolerance.under_um, "over": tolerance.over_um},
        "too_thin_share": too_thin_share(
            solid.surface[in_frame], solid, 2 * tolerance.metal_core_um + scanned.voxel_um
        ),
        "n_findings": dict(Counter(each.kind for each in [*lost, *added])),
        "findings": [each.record for kind in (lost, added) for each in kind[: tuned.LISTED_FINDINGS]],
        "thinnest_walls": thinnest_walls(found.segmented, solid, scanned),
        "designed": cavities + confirmed,
    }
    return CadComparison(found, record, deviation, solid)
