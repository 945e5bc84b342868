"""Detection and sizing on simulated scans, against their truth."""

import numpy as np
import pytest

import porelife
from porelife.simulate import Imaging, Part, Pore, Scene
from scoring import accuracy, validation_scene


def score(name):
    scene = validation_scene(name, seed=1, slices=200)
    return accuracy(porelife.scan(scene.render(), voxel_um=10).pores, scene.truth(), 10)


@pytest.mark.parametrize("name", ["standard", "plate"])
def test_ordinary_scans_are_sized_within_two_per_cent(name):
    result = score(name)
    assert result.found_pct >= 99
    assert result.false_pores == 0
    assert np.median(result.diameter_errors) <= 1.5
    assert np.median(result.sqrt_area_errors) <= 2
    assert np.percentile(result.diameter_errors, 95) <= 7
    assert np.percentile(result.sqrt_area_errors, 95) <= 7


@pytest.mark.parametrize("most_cells", [100_000, 20_000])
def test_the_coarser_survey_of_a_huge_scan_costs_no_pore(monkeypatch, most_cells):
    monkeypatch.setattr("porelife.segment.background._overview._MOST_CELLS", most_cells)
    result = score("standard")
    assert result.found_pct >= 99
    assert np.median(result.sqrt_area_errors) <= 2


@pytest.mark.parametrize("name", ["noisy", "rings"])
def test_noisy_scans_are_sized_within_four_per_cent(name):
    result = score(name)
    assert result.found_pct >= 99
    assert np.median(result.diameter_errors) <= 4
    assert np.median(result.sqrt_area_errors) <= 4


def test_faint_pores_are_sized_within_five_per_cent():
    result = score("faint")
    assert result.found_pct == 100
    assert max(result.diameter_errors.max(), result.sqrt_area_errors.max()) <= 5


@pytest.mark.parametrize("kind", ["rod", "tube", "plate"])
@pytest.mark.parametrize("imaging", [Imaging(), Imaging(noise=0.13), Imaging(rings=0.1), Imaging(0, 0, 0)])
def test_a_sound_part_has_no_pores(kind, imaging):
    result = porelife.scan(Scene(Part(kind, (64, 128, 128)), imaging=imaging).render(), voxel_um=10)
    assert result.summary["n_pores"] == 0
    assert result.summary["porosity_pct"] == 0


@pytest.mark.parametrize("contrast", [1.0, 0.4])
def test_a_pore_wider_than_every_filter_is_found_whole(contrast):
    scene = Scene(Part("rod", (110, 160, 160)), (Pore.sphere((55, 75, 85), 70, contrast),))
    pores = porelife.scan(scene.render(), voxel_um=10).pores
    assert pores["equivalent_diameter_um"].tolist() == pytest.approx([700], rel=0.02)


@pytest.mark.parametrize(
    ("imaging", "contrast"), [(Imaging(), 1.0), (Imaging(noise=0.13), 0.4), (Imaging(blur_voxels=2), 0.5)]
)
def test_pores_at_the_detection_limit_are_found(imaging, contrast):
    part, marker = Part("rod", (128, 128, 128)), Pore.sphere((20, 64, 64), 22, contrast)
    limit_um = porelife.scan(Scene(part, (marker,), imaging).render(), voxel_um=10).summary[
        "detection_limit_um"
    ]
    diameter = limit_um / 10 * 2 / np.sqrt(np.pi)
    places = [
        (z + 0.3 * y, y, x + 0.013 * z)
        for z in (36, 58, 80)
        for y in (42.2, 64.5, 86.9)
        for x in (42, 64.4, 86.7)
    ]
    probes = tuple(Pore.sphere(place, diameter, contrast) for place in places)
    found = (
        porelife.scan(Scene(part, (marker, *probes), imaging).render(), voxel_um=10).summary["n_pores"] - 1
    )
    assert found >= 0.9 * len(probes)


def test_the_detection_limit_follows_noise_blur_and_contrast():
    def limit_um(imaging, contrast=1.0):
        scene = Scene(Part("rod", (64, 100, 100)), (Pore.sphere((32, 50, 50), 24, contrast),), imaging)
        return porelife.scan(scene.render(), voxel_um=10, min_voxels=1).summary["detection_limit_um"]

    clear = limit_um(Imaging())
    assert limit_um(Imaging(noise=0.2)) > 1.2 * clear
    assert limit_um(Imaging(blur_voxels=2)) > 1.2 * clear
    assert limit_um(Imaging(), contrast=0.4) > 1.2 * clear
