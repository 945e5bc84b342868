"""Necks and breaks in struts. The expected findings are those that the lattice is drawn with."""

import numpy as np
import pytest

import porelife
from cad_parts import VOXEL_UM, Lattice, Pose, blurred, export, place_of

LATTICE = Lattice.of("cubic", (2, 1, 1), 24, 3)
POSE = Pose.random((72, 52, 52), 3, most_degrees=20)
MIDDLES = LATTICE.struts.mean(axis=1)
NECKED, BROKEN = (np.linalg.norm(MIDDLES - at, axis=1).argmin() for at in ((12, 12, 12), (-12, -12, 12)))


@pytest.mark.parametrize("is_rough", [True, False], ids=["rough", "smooth"])
def test_a_neck_is_a_finding_only_where_roughness_does_not_explain_it(tmp_path, is_rough):
    """The neck is three voxels thick, and the break is one voxel wide."""
    places = POSE.places()
    waves = is_rough * 0.9 * np.sin(places @ [0.3, 0.25, 0.35])
    in_neck = np.exp(-(np.square(np.linalg.norm(places - MIDDLES[NECKED], axis=-1) / 6) ** 2))
    density = LATTICE.density(POSE, {BROKEN: (1, MIDDLES[BROKEN])}, waves * (1 - in_neck) - 1.5 * in_neck)
    export(LATTICE.mesh(), tmp_path / "lattice.stl", 3)
    result = porelife.scan(blurred(density), voxel_um=VOXEL_UM, cad=tmp_path / "lattice.stl", cad_unit="mm")
    findings = result.summary["cad"]["findings"]
    struts = [np.linalg.norm(POSE.to_scan(MIDDLES) - place_of(each), axis=1).argmin() for each in findings]
    assert sorted(struts) == sorted([BROKEN] if is_rough else [BROKEN, NECKED])
    assert findings[struts.index(BROKEN)]["kind"] == "broken_strut"
