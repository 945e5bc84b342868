"""Comparing the results of two scans."""

import pytest


def assert_same_defects(result, reference, rel=0.02):
    assert result.defects["location"].tolist() == reference.defects["location"].tolist()
    assert result.defects["sqrt_area_eff_um"].tolist() == pytest.approx(
        reference.defects["sqrt_area_eff_um"].tolist(), rel=rel
    )
