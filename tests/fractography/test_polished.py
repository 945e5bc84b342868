"""The pores of drawn sections, and of one real CT slice."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import porelife
from sections import DISCS, METAL, MOUNT, PORES, SCRATCHES, X, Y, disc, drawn, line, with_data_bar

SIZES_UM = [2 * radius * np.sqrt(np.pi) for _, _, radius in DISCS]


def measured(grey, **settings):
    study = porelife.section(grey, pixel_um=2, **settings)
    return study, study.tables["pores"]


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"noise": 0},
        {"noise": 15},
        {"fall": 0.5},
        {"scratches": SCRATCHES},
        {"mount": MOUNT},
        {"fall": 0.5, "scratches": SCRATCHES, "mount": MOUNT},
    ],
    ids=lambda faults: "-".join(faults),
)
def test_discs_keep_their_size_and_place(faults):
    study, pores = measured(with_data_bar(drawn(**faults)))
    specimen_px = PORES.size - np.sum(faults.get("mount", 0))
    assert pores.sqrt_area_um.tolist() == pytest.approx(SIZES_UM, rel=0.04)
    assert pores[["y_um", "x_um"]].to_numpy() == pytest.approx(2 * np.array(DISCS)[:, :2], abs=1)
    assert study.summary["porosity_pct"] == pytest.approx(100 * PORES.sum() / specimen_px, rel=0.03)
    assert study.summary["area_mm2"] == pytest.approx(specimen_px * 4e-6, rel=0.01)
    assert any("scratches: 3" in each for each in study.warnings) == ("scratches" in faults)
    assert any("mount" in each for each in study.warnings) == ("mount" in faults)


@pytest.mark.parametrize("faults", [{}, {"fall": 0.5}, {"scratches": SCRATCHES}, {"mount": MOUNT}])
def test_sound_metal_has_no_pores_and_is_still_not_accepted(faults):
    summary = measured(drawn(False, **faults))[0].summary
    assert (summary["n_pores"], summary["porosity_pct"], summary["verdict"]) == (0, 0, "not_assessed")


@pytest.mark.parametrize("radius", [0, 3, 8])
def test_a_crossing_of_scratches_is_no_pore_but_a_pore_on_it_is(radius):
    light = np.full(X.shape, float(METAL))
    for each in (line(180, 240, 20, 3), line(180, 240, 75, 3), line(100, 240, -10, 3)):
        light[each] *= 0.6
    if radius:
        light[disc(180, 240, radius)] = 25
    grey = ndimage.gaussian_filter(light, 1) + np.random.default_rng(0).normal(0, 3, X.shape)
    sizes_um = measured(grey.astype(np.uint8))[1].sqrt_area_um.tolist()
    assert sizes_um == pytest.approx([2 * radius * np.sqrt(np.pi)] if radius else [], rel=0.2)


def test_a_pore_that_opens_to_the_mount_is_kept():
    _, pores = measured(drawn(disc(180, 104, 20) & (X >= 86), mount=X < 86))
    assert (pores.breaks_surface.tolist(), pores.truncated.tolist()) == ([True], [False])
    assert pores.sqrt_area_um[0] == pytest.approx(40 * np.sqrt(np.pi), rel=0.05)


def test_two_pores_on_one_edge_stay_two():
    _, pores = measured(drawn((disc(90, 86, 15) | disc(270, 86, 15)) & (X >= 86), mount=X < 86))
    assert pores.breaks_surface.tolist() == [True, True]


def test_a_faint_tail_stays_with_its_pore():
    _, pores = measured(drawn(disc(180, 200, 20), scratches=line(180, 240, 0, 2, 80)))
    assert pores.feret_max_um.tolist() == pytest.approx([2 * 100], rel=0.03)


def test_a_round_specimen_in_a_mount_with_filler_has_its_own_area():
    outside = ~disc(180, 240, 130) & ~disc(30, 30, 8) & ~disc(320, 440, 10)
    study, pores = measured(drawn(disc(180, 240, 20), mount=outside, fall=0.3))
    assert len(pores) == 1
    assert study.summary["porosity_pct"] == pytest.approx(100 * (20 / 130) ** 2, rel=0.04)


def test_a_pore_at_the_frame_is_cut_off_and_no_mount():
    study, pores = measured(drawn(disc(-0.5, 200, 50)))
    assert pores.truncated.tolist() == [True]
    assert pores.area_um2[0] == pytest.approx(np.pi * 100**2 / 2, rel=0.02)
    assert "cuts off" in study.warnings[0]


def test_a_very_large_pore_is_not_taken_for_shade():
    _, pores = measured(drawn(disc(180, 240, 150), fall=0.3))
    assert pores.sqrt_area_um.tolist() == pytest.approx([300 * np.sqrt(np.pi)], rel=0.01)


@pytest.mark.parametrize(
    ("grey", "length_px"),
    [
        (drawn(line(180, 240, 10, 5, 300)), 300),
        (drawn(False, scratches=line(180, 240, 10, 3, 70)), 70),
        (drawn(False, scratches=(abs(Y - 180 - 12 * np.sin(X / 15)) < 2) & (abs(X - 240) < 150)), 300),
    ],
    ids=["black", "short", "winding"],
)
def test_a_crack_is_no_scratch(grey, length_px):
    assert measured(grey)[1].feret_max_um.tolist() == pytest.approx([2 * length_px], rel=0.04)


def test_the_mount_and_the_scratches_can_be_counted():
    assert measured(drawn(mount=MOUNT), mount=False)[1].area_um2[0] == pytest.approx(
        4 * MOUNT.sum(), rel=0.02
    )
    assert measured(drawn(scratches=SCRATCHES), keep_scratches=True)[1].feret_max_um[0] > 2 * 480


def test_a_white_data_bar_is_no_metal():
    grey = with_data_bar(drawn() // 2)
    grey[360:] = 255 - grey[360:]
    assert measured(grey)[1].sqrt_area_um.tolist() == pytest.approx(SIZES_UM, rel=0.04)


def test_bright_pores_are_refused():
    with pytest.raises(porelife.InputError, match="invert it"):
        measured(255 - drawn())


def test_the_nist_slice(outside_data):
    folder = outside_data / "ct/nist-cocr-slice"
    study = porelife.section(folder / "set1sample5raw_0000.tif", pixel_um=2.5)
    assert 10 < study.summary["porosity_pct"] < 12.5
    pores = study.tables["pores"]
    voids, _ = ndimage.label(np.asarray(Image.open(folder / "uploader_mask.png").convert("L")) > 127)
    for number in 1 + np.argsort(np.bincount(voids.ravel())[1:])[-10:]:
        void = np.argwhere(voids == number)
        away_px = np.linalg.norm(pores[["y_um", "x_um"]] / 2.5 - void.mean(axis=0), axis=1)
        assert pores.pixels[away_px < 20].max() == pytest.approx(len(void), rel=0.25)
