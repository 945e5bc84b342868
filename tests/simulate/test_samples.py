"""The sample volumes match their truth."""

from pathlib import Path

import pandas as pd
import pytest

import porelife
from scoring import accuracy

SAMPLES = sorted((Path(__file__).resolve().parents[2] / "sample_volumes").glob("*.tif"))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_samples_match_their_truth(sample):
    score = accuracy(porelife.scan(sample).pores, pd.read_csv(sample.with_suffix(".truth.csv")), 10)
    assert (score.found_pct, score.false_pores) == (100, 0)
    assert score.sqrt_area_errors.max() < 7
