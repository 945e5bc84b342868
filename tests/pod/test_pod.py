"""The probability of detection."""

import numpy as np
import pytest

import porelife
from phantoms import ball, render, rod, without
from porelife._core._blocks import Box
from porelife.pod._hit_miss import fit_hit_miss
from porelife.pod._planting import PlantedFlaw, void_share


def test_the_bound_covers_the_true_a90_about_95_times_in_100():
    random = np.random.default_rng(0)
    covered = []
    for _ in range(60):
        sizes = np.exp(random.uniform(np.log(20), np.log(200), 60))
        fit = fit_hit_miss(sizes, random.random(60) < 1 / (1 + (50 / sizes) ** 5))
        covered.append((fit.a90_um, fit.a90_95_um >= 50 * 9**0.2))
    assert np.median([each for each, _ in covered]) == pytest.approx(50 * 9**0.2, rel=0.07)
    assert np.mean([each for _, each in covered]) > 0.87


def test_no_bound_is_claimed_past_the_sizes_that_were_tried():
    sizes = np.geomspace(20, 100, 60)
    assert fit_hit_miss(sizes, np.arange(60) % 2 == 0).a90_95_um == np.inf
    assert 50 < fit_hit_miss(sizes, sizes > 50).a90_95_um < 60


@pytest.mark.parametrize(
    ("shape", "volume_um3"),
    [((), 4 / 3 * np.pi * 40**3), ((np.array([0.8, 0.6, 0]), 5.0), np.pi * 40**2 * 5)],
)
def test_a_planted_flaw_has_its_volume(shape, volume_um3):
    share = void_share(PlantedFlaw(np.full(3, 103.0), 40, *shape), Box.whole((22,) * 3), (10, 10, 10), 0.8)
    assert 1000 * share.sum() == pytest.approx(volume_um3, rel=0.03)


def test_a_pore_of_the_stated_size_is_found_and_the_limit_follows(tmp_path):
    result = porelife.scan(render(rod(), noise=0.08), tmp_path / "out", voxel_um=10, pod=True)
    pod = result.summary["pod"]
    assert result.defects.empty
    assert result.summary["detection_limit_um"] == pod["a90_95_um"] > pod["a90_um"]
    assert porelife.assess(tmp_path / "out").summary["pod"] == pod
    assert "The flaws are simulated" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    radius = (
        max(each["a90_95_um"] for each in pod["curves"] if each["shape"] == "round") / 10 / np.sqrt(np.pi)
    )
    pores = [ball((z, 47.3, x), radius) for z in (12.2, 30.5, 50.8) for x in (30.1, 47.6, 85.5 - radius)]
    assert len(porelife.scan(render(without(rod(), *pores), noise=0.08, seed=1), voxel_um=10).pores) >= 8


def test_without_air_there_is_no_contrast_to_plant():
    with pytest.raises(porelife.InputError, match="shows no air"):
        porelife.scan(render(lambda z, y, x: x > -9), voxel_um=10, pod=True)
