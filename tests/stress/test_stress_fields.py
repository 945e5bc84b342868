"""Finite-element results and built-in fields, on parts whose stress is known in closed form."""

import meshio
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import porelife
from phantoms import ball, ellipsoid, render, rod, without
from porelife.session._review import ReviewSession

STEEL = {"material": "17-4ph-h1025", "ratio": 0.1, "report": False}
UNITS = {"field_length_unit": "mm", "field_stress_unit": "MPa"}
HOLE_UM = 150


def bricks(points):
    """`points` is a grid of (x, y, z)."""
    index = np.arange(points[..., 0].size).reshape(points.shape[:3])
    steps = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
    corners = [
        index[tuple(slice(s, n - 1 + s) for s, n in zip(step, index.shape, strict=True))].ravel()
        for step in steps
    ]
    return points.reshape(-1, 3), [("hexahedron", np.column_stack(corners))]


def box_field(path, stress, size_mm=(1, 1, 1), cells=False):
    points, blocks = bricks(
        np.stack(np.meshgrid(*(np.linspace(0, side, 7) for side in size_mm), indexing="ij"), -1)
    )
    places = points[blocks[0][1]].mean(axis=1) if cells else points
    arrays = {name: np.array([each(*place) for place in places], float) for name, each in stress.items()}
    data = (
        {"cell_data": {name: [values] for name, values in arrays.items()}}
        if cells
        else {"point_data": arrays}
    )
    meshio.write(path, meshio.Mesh(points, blocks, **data))
    return path


def kirsch(z_um, x_um):
    """(zz, xx, zx) around a hole, per unit of stress along z."""
    share, angle = HOLE_UM**2 / (z_um**2 + x_um**2), np.arctan2(x_um, z_um)
    tail = 1.5 * share**2
    return (
        1 - share * (1.5 * np.cos(2 * angle) + np.cos(4 * angle)) + tail * np.cos(4 * angle),
        -share * (0.5 * np.cos(2 * angle) - np.cos(4 * angle)) - tail * np.cos(4 * angle),
        -share * (0.5 * np.sin(2 * angle) + np.sin(4 * angle)) + tail * np.sin(4 * angle),
    )


def at(result, *voxel):
    return result.defects.iloc[
        np.square(result.defects[["z_um", "y_um", "x_um"]] / 10 - np.array(voxel)).sum(axis=1).argmin()
    ]


def test_a_small_pore_at_a_notch_outranks_the_largest_after_registration(tmp_path):
    def notched(z, y, x):
        return (abs(z - 47) < 42) & (abs(y - 47) < 42) & (x > 30) & (x < 88) & (np.hypot(z - 47, x - 30) > 15)

    grey = render(without(notched, ball((47, 31, 52), 3), ball((18, 31, 62), 7)), (96, 96, 96))
    angles = np.sort([*np.linspace(-np.pi / 2, np.pi / 2, 41), *(np.arctan2(420, 580) * np.array([-1, 1]))])
    rim = np.minimum(580 / np.cos(angles).clip(1e-9), 420 / np.abs(np.sin(angles)).clip(1e-9))
    radius = HOLE_UM * (rim / HOLE_UM) ** np.linspace(0, 1, 30)[:, None]
    x, y, z = np.broadcast_arrays(
        (radius * np.cos(angles))[..., None], np.linspace(-420, 420, 9), (radius * np.sin(angles))[..., None]
    )
    points, blocks = bricks(np.stack([x, y, z], -1))
    zz, xx, zx = kirsch(points[:, 2], points[:, 0])
    tensors = 200e6 * np.stack([xx, 0 * xx, zx, 0 * xx, 0 * xx, 0 * xx, zx, 0 * xx, zz], -1).reshape(-1, 3, 3)
    turn = Rotation.from_rotvec([0.9, -1.7, 0.4]).as_matrix()
    turned = (turn @ tensors @ turn.T).reshape(-1, 9)[:, [0, 4, 8, 1, 5, 2]]
    meshio.write(
        path := tmp_path / "part.vtu",
        meshio.Mesh(points @ turn.T / 1e6 + 0.3, blocks, point_data={"S": turned}),
    )
    field = {"stress_field": path, "field_length_unit": "m", "field_stress_unit": "Pa"}
    result = porelife.scan(grey, tmp_path / "out", voxel_um=10, **STEEL | field | {"report": True})
    small, large, facts = at(result, 47, 31, 52), at(result, 18, 31, 62), result.summary["stress_field"]
    assert (small["rank"], large.sqrt_area_eff_um > 2 * small.sqrt_area_hull_um) == (1, True)
    assert small.local_stress_max_mpa == pytest.approx(200 * kirsch(0, 220)[0], rel=0.02)
    assert (facts["misfit_um"]["rms"] < 5, facts["ambiguous"]) == (True, False)
    assert not any("runs across" in each for each in result.summary["reasons"] + result.warnings)
    assert (facts["hot_spot_um"][0], facts["hot_spot_um"][2]) == pytest.approx((470, 450), abs=15)
    assert result.summary["load"]["stress_max_mpa"] == pytest.approx(600, rel=0.01)
    allowable_um = 8.966 * ((765 / 540) ** 2 - 1) / 0.65**2
    assert pd.read_csv(tmp_path / "out/allowable.csv")["allowable_sqrt_area_um"].min() == pytest.approx(
        allowable_um, rel=0.03
    )
    assert "allowable_sqrt_area_um" in meshio.read(tmp_path / "out/allowable.vtu").point_data

    path.unlink()
    review = ReviewSession.stored(tmp_path / "out")
    assert review.defects["safety_factor"].tolist() == pytest.approx(result.defects["safety_factor"].tolist())
    review.decide("dismiss", [small.defect_id])
    assert review.defects["defect_id"].tolist() == [large.defect_id]
    uniform = porelife.assess(tmp_path / "out", stress_field="uniform", stress_max_mpa=200, ratio=0.1)
    assert "local_ratio" not in uniform.defects


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rod") / "scan"
    holes = (
        ball((12, 50, 47.5), 8),
        ball((32, 79.5, 47.5), 4),
        ball((32, 17.5, 47.5), 5),
        ellipsoid((50, 47.5, 30), (3, 9, 9)),
    )
    porelife.scan(render(without(rod(), *holes)), folder, voxel_um=10, report=False)
    return folder


def test_bending_and_rotating_bending(scanned):
    bent = porelife.assess(scanned, stress_field="bending", bending_side="+y", stress_max_mpa=600, **STEEL)
    near, core, pressed = at(bent, 32, 79.5, 47.5), at(bent, 12, 50, 47.5), at(bent, 32, 17.5, 47.5)
    assert (near["rank"], near.local_stress_max_mpa, core.local_stress_max_mpa) == pytest.approx(
        (1, 480, 37.5), abs=4
    )
    assert (pressed.life_cycles, pressed.local_ratio, "never in tension" in pressed.note) == (
        np.inf,
        pytest.approx(10),
        True,
    )
    alone = pd.DataFrame({"sqrt_area_um": [near.sqrt_area_eff_um], "location": near.location})
    assert near.life_cycles == pytest.approx(
        porelife.assess(alone, stress_max_mpa=near.local_stress_max_mpa, **STEEL).defects.life_cycles[0],
        rel=1e-4,
    )
    turning = porelife.assess(
        scanned, stress_field="rotating-bending", stress_max_mpa=400, **STEEL | {"ratio": -1}
    )
    assert at(turning, 32, 17.5, 47.5).local_stress_range_mpa == pytest.approx(600, rel=0.01)


def test_a_gauge_section_under_a_force():
    def waisted(z, y, x):
        return np.hypot(y - 47.5, x - 47.5) < 28 + (z - 32) ** 2 / 80

    grey = render(without(waisted, ball((32, 47, 47), 4), ball((10, 47, 47), 5)))
    result = porelife.scan(grey, voxel_um=10, stress_field="gauge", force_max_n=100, **STEEL)
    for z in (32, 10):
        area_mm2 = np.pi * (0.28 + (z - 32) ** 2 / 8000) ** 2
        assert at(result, z, 47, 47).local_stress_max_mpa == pytest.approx(100 / area_mm2, rel=0.015)


def test_each_defect_is_seen_along_its_own_principal_stress(scanned, tmp_path):
    """Along x at small z, and along z farther on. The rules for one load axis are the reference."""
    path = box_field(
        tmp_path / "f.vtu", {"stress": lambda x, y, z: [300 * (z > 0.2), 0, 300 * (z < 0.2), 0, 0, 0]}
    )
    field = {"stress_field": path, "field_transform": "identity", **UNITS}
    found, across = porelife.assess(scanned, **STEEL, **field), porelife.assess(scanned, load_axis="x")
    assert at(found, 50, 47.5, 30).sqrt_area_eff_um == pytest.approx(10 * np.sqrt(np.pi * 27), rel=0.05)
    for place in ((50, 47.5, 30), (32, 79.5, 47.5)):
        ours, theirs = at(found, *place), at(across, *place)
        assert (ours.location, ours.principal_x) == (theirs.location, 1)
        assert ours.sqrt_area_eff_um == pytest.approx(theirs.sqrt_area_eff_um, rel=0.01)
    assert at(found, 12, 50, 47.5).principal_z == 1
    assert any("misses the scanned surface" in each for each in found.summary["reasons"] + found.warnings)


def test_a_shape_that_fits_in_several_ways_is_not_accepted(tmp_path):
    def bar(z, y, x):
        return (abs(y - 31.5) < 20) & (abs(x - 31.5) < 25)

    path = box_field(
        tmp_path / "f.vtu",
        {
            "stress": lambda x, y, z: [
                0,
                0,
                50 + 40 * (np.hypot(x - 0.083, y - 0.067) + abs(z - 0.32) < 0.01),
                0,
                0,
                0,
            ]
        },
        (0.5, 0.4, 0.64),
    )
    result = porelife.scan(
        render(without(bar, ball((30, 30, 30), 5)), (64, 64, 64)),
        voxel_um=10,
        stress_field=path,
        **UNITS,
        **STEEL,
    )
    assert (result.verdict, "several ways" in result.summary["reasons"][0]) == ("inconclusive", True)


TABLE = pd.DataFrame(
    {"sqrt_area_um": 50.0, "location": "internal", "x_um": [250, 750, 5000], "y_um": 250, "z_um": 250}
)


@pytest.mark.parametrize("cells", [False, True])
def test_local_ratio_shear_order_and_a_defect_outside_the_mesh(tmp_path, cells):
    states = {
        "high": lambda x, y, z: [0, 0, 0, 0, 200, 0],
        "low": lambda x, y, z: [0, 0, 0, 0, 400 * x - 200, 0],
    }
    field = {
        "stress_field": box_field(tmp_path / "f.vtu", states, cells=cells),
        "field_tensor": "high",
        "field_minimum": "low",
    }
    shift = [[1, 0, 0, 0], [0, 1, 0, -0.5], [0, 0, 1, 0]]
    result = porelife.assess(TABLE, material="17-4ph-h1025", field_transform=shift, **field, **UNITS)
    rows = result.defects.sort_values("defect_id")
    assert rows["local_ratio"][:2].tolist() == pytest.approx([-0.5, 0.5])
    assert rows[["principal_z", "principal_y", "principal_x"]].iloc[0].tolist() == pytest.approx(
        [0.5**0.5, 0.5**0.5, 0]
    )
    assert (rows["outside_field"].tolist(), result.verdict) == ([False, False, True], "inconclusive")
    assert rows["local_stress_range_mpa"].iat[2] > 350


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"field_stress_unit": None}, "state no units"),
        ({"field_transform": None}, "registered only to a scan"),
        ({"field_transform": "2,0,0,0,0,2,0,0,0,0,2,0"}, "only turn and shift"),
        ({"stress_max_mpa": 300}, "field_nominal_mpa="),
        ({"field_tensor": "stres"}, "Did you mean stress"),
        ({"stress_field": __file__}, "cannot be read as a mesh"),
    ],
)
def test_an_unclear_field_is_refused(tmp_path, given, cause):
    path = box_field(tmp_path / "f.vtu", {"stress": lambda x, y, z: [1, 0, 0, 0, 0, 0]})
    with pytest.raises(porelife.InputError, match=cause):
        porelife.assess(
            TABLE, **STEEL | UNITS | {"stress_field": path, "field_transform": "identity"} | given
        )


def test_a_large_flaw_on_the_neutral_axis_is_not_cleared():
    grey = render(without(rod(), ellipsoid((32, 45.5, 47.5), (3, 20, 20))))
    result = porelife.scan(
        grey, voxel_um=10, stress_field="bending", bending_side="+y", stress_max_mpa=850, **STEEL
    )
    assert (result.defects.possible_killer[0], result.defects.rim_stress_factor[0] > 0.28) == (True, True)


def test_more_load_in_another_direction_clears_nothing(tmp_path):
    def assessed(high, low):
        path = box_field(
            tmp_path / "f.vtu", {"stress": lambda *_: [*high, 0, 0, 0], "low": lambda *_: [*low, 0, 0, 0]}
        )
        table = TABLE[:1].assign(sqrt_area_um=40, location="surface")
        return porelife.assess(
            table,
            material="17-4ph-h1025",
            stress_field=path,
            field_minimum="low",
            field_transform="identity",
            **UNITS,
        )

    alone, both = assessed((0, 0, 900), (0, 0, 790)), assessed((300, 0, 900), (-50, 0, 790))
    assert both.defects.safety_factor[0] == pytest.approx(alone.defects.safety_factor[0])
    assert "tensile strength" in assessed((100, 0, -3000), (10, 0, -3000)).summary["reasons"][0]


def test_a_new_mesh_is_its_own_load_and_no_command_drops_a_field_in_silence(tmp_path):
    path = box_field(tmp_path / "f.vtu", {"stress": lambda *_: [0, 0, 300, 0, 0, 0]})
    porelife.assess(TABLE[:1], tmp_path / "a", stress_max_mpa=100, **STEEL)
    again = porelife.assess(tmp_path / "a", stress_field=path, field_transform="identity", **UNITS, **STEEL)
    assert again.defects.local_stress_max_mpa[0] == pytest.approx(300)
    (job := tmp_path / "job.toml").write_text('stress_field = "gauge"', encoding="utf-8")
    with pytest.raises(porelife.InputError, match="cannot use"):
        porelife.risk(config=job, stress_max_mpa=100, **STEEL)


def test_a_small_crack_grows_under_its_local_stress(scanned):
    card = {"material": "316l", "ratio": 0.1}
    bent = porelife.assess(scanned, stress_field="bending", bending_side="+y", stress_max_mpa=550, **card)
    near = at(bent, 32, 79.5, 47.5)
    alone = porelife.assess(scanned, stress_max_mpa=near.local_stress_max_mpa, **card)
    assert np.isfinite(near.life_cycles)
    assert near.life_cycles == pytest.approx(at(alone, 32, 79.5, 47.5).life_cycles)
    assert at(bent, 32, 17.5, 47.5).life_safe_cycles == np.inf
