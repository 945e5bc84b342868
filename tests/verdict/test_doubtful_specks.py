"""What a speck that may be noise does to sizes and to the verdict."""

import numpy as np
import pytest

import porelife
from phantoms import ball, render, rod, without

LOAD = {"material": "17-4ph-h1025", "ratio": 0.1}


@pytest.fixture(scope="module")
def grey():
    return render(without(rod(), ball((32, 47, 34), 6), ball((32, 47, 47), 4), ball((32, 47, 60), 6)))


def with_confidences(grey, confidences):
    segmented = porelife.segment_pores(grey, voxel_um=10)
    pores = segmented._findings.found.segmented.pores
    assert pores.confidence.min() > 0.99
    pores.confidence[np.argsort(pores.centre_um[:, 2])] = confidences
    return segmented


def test_it_joins_sure_pores_only_at_the_top_of_the_band(grey):
    whole_um = porelife.scan(grey, voxel_um=10).defects["sqrt_area_eff_um"].item()
    defects = porelife.find_defects(with_confidences(grey, [1, 0.2, 1]))
    assert defects["n_pores"].tolist() == [1, 1, 1]
    assert defects["sqrt_area_eff_high_um"].min() >= whole_um


def test_it_bars_acceptance_but_does_not_reject(grey):
    verdicts = [
        porelife.assess(with_confidences(grey, each), stress_max_mpa=480, **LOAD).verdict
        for each in (0.995, 0.98)
    ]
    assert verdicts == ["reject", "inconclusive"]
