"""A review under another load axis."""

import json

import pandas as pd
import pytest

import porelife
from porelife.session import ReviewSession
from reviewed_part import DEEP, LONE, MISSED, NEAR, scanned


@pytest.mark.parametrize("is_older_record", [False, True])
def test_decisions_hold_under_another_axis_but_for_internal(tmp_path, is_older_record):
    review = ReviewSession.open(folder := scanned(tmp_path))
    review.decide("locate", [review.defect_at(NEAR)], location="internal")
    review.decide("locate", [review.defect_at(DEEP)], location="surface")
    review.decide("dismiss", [review.defect_at(LONE)])
    review.add_at(MISSED)
    if is_older_record:
        stored = json.loads((folder / "review.json").read_bytes())
        del stored["decisions"][0]["load_axis"]
        (folder / "review.json").write_text(json.dumps(stored), "utf-8")
        review = ReviewSession.open(folder)

    def locations(of):
        return [of.defects.set_index("defect_id")["location"][of.defect_at(at)] for at in (NEAR, DEEP)]

    review.change({"load_axis": "y"})
    review.set_load({"stress_max_mpa": 300, "ratio": 0.1})
    assert locations(review) == ["subsurface", "surface"]
    assert (review.defect_at(LONE), review.defect_at(MISSED) > 0) == (0, True)
    assert any("Decision 1" in each for each in review.summary["warnings"])
    expected = porelife.assess(folder, load_axis="y", stress_max_mpa=300, ratio=0.1)
    pd.testing.assert_frame_equal(review.defects, expected.defects)
    review.export(folder / "reviewed", report=False)
    assert locations(ReviewSession.open(folder / "reviewed")) == ["subsurface", "surface"]
    with pytest.raises(porelife.InputError, match="all zeros"):
        review.change({"load_axis": "0,0,0"})
    review.change({"load_axis": "-2,0,0"})
    assert locations(review) == ["internal", "surface"]
