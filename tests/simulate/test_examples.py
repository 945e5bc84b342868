"""The examples in docstrings and the sample volumes are true."""

import doctest
from pathlib import Path

import pandas as pd
import pytest

import porelife
from porelife import fatigue, simulate
from scoring import accuracy

SAMPLES = sorted((Path(__file__).resolve().parents[2] / "sample_volumes").glob("*.tif"))
DOCUMENTED = [
    porelife.scan,
    porelife.assess,
    porelife.fracture,
    porelife.lives,
    simulate.fractograph,
    fatigue.alm_threshold,
    fatigue.delta_k_mpa_sqrt_m,
    fatigue.fatigue_limit_range_mpa,
    fatigue.murakami_limit_amplitude_mpa,
]


@pytest.mark.parametrize("function", DOCUMENTED)
def test_docstring_examples(function):
    (example,) = doctest.DocTestFinder().find(function)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_samples_match_their_truth(sample):
    score = accuracy(porelife.scan(sample).pores, pd.read_csv(sample.with_suffix(".truth.csv")), 10)
    assert (score.found_pct, score.false_pores) == (100, 0)
    assert score.sqrt_area_errors.max() < 7
