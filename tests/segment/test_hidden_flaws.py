"""Tight flaws, inclusions, seams and the field's rim. The truth is that of the drawn shapes."""

import numpy as np
import pytest
from shapely import Point

import porelife
from phantoms import ball, render, rod
from porelife._core._engine import Engine
from porelife.io.volumes._volume import open_volume
from porelife.segment import SegmentationSettings, segment_scan
from porelife.simulate import Pore
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

LOAD = {"material": "17-4ph-h1025", "ratio": 0.1, "stress_max_mpa": 300}


def cracked(centre, radius, opening, normal=(1, 0, 0), body=None):
    def solid(z, y, x):
        way = [each - at for each, at in zip((z, y, x), centre, strict=True)]
        height = sum(each * share for each, share in zip(way, normal, strict=True))
        is_within = sum(np.square(each) for each in way) - np.square(height) < radius**2
        return (body or rod())(z, y, x) * (1 - opening * is_within * (1 - np.abs(height)).clip(0))

    return solid


def scan(grey, output=None, **settings):
    return porelife.scan(grey, output, voxel_um=10, **settings)


@pytest.mark.parametrize("normal", [(1, 0, 0), (0.8, 0.6, 0), (0, 0.6, 0.8)])
def test_a_disc_open_by_a_sixth_of_a_voxel_has_its_size_and_opening(normal):
    result = scan(render(cracked((32, 47, 47), 16, 0.16, normal), noise=0.06), load_axis=normal)
    assert result.defects["defect_kind"].tolist() == ["tight"]
    assert result.pores["sqrt_area_um"][0] == pytest.approx(160 * np.sqrt(np.pi), rel=0.1)
    assert result.pores["opening_um"][0] == pytest.approx(1.6, rel=0.3)


def test_a_disc_on_the_corner_of_four_tiles_of_the_screen_is_one_flaw(monkeypatch):
    monkeypatch.setattr("porelife.segment._thresholds.SHEET_TILE_CELLS", 12)
    result = scan(render(cracked((32, 47, 47), 16, 0.16), noise=0.06))
    assert result.pores["sqrt_area_um"].tolist() == [pytest.approx(160 * np.sqrt(np.pi), rel=0.1)]


def test_a_tight_flaw_that_breaks_the_surface_rejects_the_part(tmp_path):
    result = scan(render(cracked((32, 47.5, 87.5), 22, 0.2)), tmp_path / "out", **LOAD)
    area = (Point(40, 0).buffer(22) & Point(0, 0).buffer(40)).area
    assert (result.verdict, result.defects["location"].tolist()) == ("reject", ["surface"])
    assert result.defects["sqrt_area_eff_um"][0] == pytest.approx(10 * np.sqrt(area), rel=0.12)
    assert "a tight flaw" in result.summary["reasons"][0]
    assert porelife.assess(tmp_path / "out").defects["defect_kind"].tolist() == ["tight"]


def test_a_pore_is_extended_along_its_tight_tips():
    def porous(z, y, x):
        return rod(44)(z, y, x) & ~ball((32, 47, 47), 4)(z, y, x)

    defects = scan(render(cracked((32, 47, 47), 18, 0.15, body=porous))).defects
    assert defects["sqrt_area_hull_um"].tolist() == [pytest.approx(180 * np.sqrt(np.pi), rel=0.1)]


def test_a_flaw_of_the_stated_opening_shows():
    sound = scan(render(rod(), noise=0.08), **LOAD | {"stress_max_mpa": 200})
    size_um, opening_um = (
        sound.summary[name] for name in ("allowable_safe_sqrt_area_um", "detection_opening_um")
    )
    assert sound.verdict == "accept"
    assert "A closed crack is invisible" in sound.summary["reasons"][0]
    assert opening_um < 5
    flaw = cracked((31.3, 47, 47), size_um / 10 / np.sqrt(np.pi), opening_um / 10)
    assert len(scan(render(flaw, noise=0.08)).defects) == 1


def test_a_seam_crosses_the_air_and_a_flaw_across_the_section_does_not():
    stitched = render(rod()).astype(np.float32)
    stitched[30:34] *= 0.9
    stitched[50:] *= 1.04
    result = scan(stitched)
    assert result.defects.empty
    assert [item["z_um"] for item in result.summary["set_aside"]] == [295, 335, 495]
    assert scan(render(cracked((31.5, 47, 47), 60, 0.2)), **LOAD).verdict == "reject"


def test_rings_are_no_sheets():
    radii = np.hypot(*(np.indices((96, 96)) - 47.5))
    rings = sum(np.exp(-np.square(radii - radius) / 2) for radius in (12, 22, 29))
    assert scan(render(rod()) - 1200 * rings).defects.empty


@pytest.mark.parametrize(("diameter", "density"), [(5, 1.6), (18, 1.7)])
def test_an_inclusion_is_a_defect_and_no_pore(diameter, density, tmp_path):
    particle = ball((30, 44, 52), diameter / 2)
    grey = render(lambda z, y, x: rod()(z, y, x) + (density - 1) * particle(z, y, x))
    result = scan(grey, tmp_path / "out", report=diameter > 5, **LOAD)
    assert (result.summary["n_inclusions"], result.summary["n_pores"], result.summary["porosity_pct"]) == (
        1,
        0,
        0,
    )
    assert result.defects["defect_kind"].tolist() == ["inclusion"]
    assert result.defects["sqrt_area_hull_um"][0] == pytest.approx(5 * diameter * np.sqrt(np.pi), rel=0.12)
    assert not np.asarray(result.labels).any()


def test_the_bright_rim_of_the_field_is_no_part():
    radii = np.hypot(*(np.indices((96, 96)) - 47.5))
    grey = render(lambda z, y, x: rod(30)(z, y, x) & ~ball((30, 47, 47), 3)(z, y, x))
    result = scan(np.where(radii > 48, 0, grey + 30_000 * np.exp(-np.square(radii - 46) / 3)))
    assert result.pores["equivalent_diameter_um"].tolist() == [pytest.approx(60, rel=0.1)]
    assert result.summary["part_volume_um3"] == pytest.approx(np.pi * 300**2 * 640, rel=0.03)


def test_tight_flaws_are_the_same_in_any_blocks():
    voxels = open_volume(render(cracked((32, 47, 47), 16, 0.2))).voxels
    whole, split = (
        segment_scan(voxels, (10, 10, 10), SegmentationSettings(), engine).segmented.pores.outlines.rows
        for engine in (Engine(1), Engine(2, block_shape=(24, 40, 56)))
    )
    assert len(whole)
    assert np.array_equal(whole, split)


def test_the_dark_band_between_two_dense_particles_is_no_flaw():
    particles = (Pore.sphere((32, 50, 40), 12, -5), Pore.sphere((33, 66, 88), 12, -5))
    grey = Scanner(10_000).scan(BuiltPart("plate", (64, 128, 128)).density(particles), seed=42)
    result = porelife.scan(grey, voxel_um=10)
    assert result.defects["defect_kind"].tolist() == ["inclusion"] * 2
    assert "streak" in [each["kind"] for each in result.summary["set_aside"]]
