"""What is sent to a worker arrives as it was, and memory that arrays share travels once."""

import pickle

import numpy as np

from porelife._core._parcel import Parcel, unpacked


def test_arrays_of_any_layout_arrive_equal_aligned_and_writable():
    cube = np.random.default_rng(0).random((40, 50, 60))
    fixed = cube.astype(np.float32)
    fixed.flags.writeable = False
    sent = [
        cube,
        cube[3:30],
        cube[:, ::2],
        cube.T,
        cube > 0.5,
        fixed,
        cube.astype(">f4"),
        cube[0, 0],
        cube[:0],
    ]
    name, arrived = unpacked(pickle.loads(pickle.dumps(Parcel(("name", sent)))))
    assert name == "name"
    for before, after in zip(sent, arrived, strict=True):
        np.testing.assert_array_equal(after, before, strict=True)
        assert after.flags.aligned
        assert after.flags.writeable


def test_overlapping_slices_are_sent_once_and_the_rest_of_their_array_not_at_all():
    keys = np.arange(1_000_000)
    slices = [keys[start : start + 100_000] for start in (50_000, 0, 20_000, 20_000, 500_000)]
    sent = pickle.dumps(Parcel(slices))
    assert len(sent) < 1.01 * 8 * (150_000 + 100_000)
    for before, after in zip(slices, unpacked(pickle.loads(sent)), strict=True):
        np.testing.assert_array_equal(after, before)
