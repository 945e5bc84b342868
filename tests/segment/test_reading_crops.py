import numpy as np
import pytest

from porelife.io.volumes._sources import ArraySource
from porelife.segment.sizing._reading import read_crops

GREY = np.random.default_rng(0).integers(0, 200, (60, 50, 70))
KINDS = {
    "plain": GREY.astype(np.uint16),
    "big-endian": GREY.astype(">u2"),
    "half": GREY.astype(np.float16),
    "by columns": np.asfortranarray(GREY, np.uint16),
    "flipped": GREY[::-1].astype(np.uint16)[::-1],
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("corners", [[(-2, 3, -1), (2, -2, 4)], [(-2, 3, -1), (54, 44, 63)]])
def test_crops_are_those_of_the_padded_scan(kind, corners):
    crops = np.array([[corner, np.add(corner, (8, 8, 9))] for corner in corners])
    grey = read_crops(ArraySource(KINDS[kind]), crops, 576 * np.arange(3))
    padded = np.pad(GREY, 2, "edge")
    expected = [padded[z + 2 : z + 10, y + 2 : y + 10, x + 2 : x + 11] for z, y, x in corners]
    np.testing.assert_array_equal(grey.reshape(2, 8, 8, 9), expected)
