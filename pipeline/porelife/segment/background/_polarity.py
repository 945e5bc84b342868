"""Scans in which metal is darker than air."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Box, Shape, Voxels
from porelife.segment import _thresholds as tuned
from porelife.segment._morphology import dilate, erode
from porelife.segment.background._overview import Overview, otsu


@dataclass(frozen=True)
class InvertedScan:
    """Grey values mirrored about `top / 2`, which keeps unsigned integers within their type."""

    voxels: Voxels
    top: float

    @classmethod
    def of(cls, voxels: Voxels) -> "InvertedScan":
        dtype = voxels.read(Box.whole((1, 1, 1))).dtype
        return cls(
            voxels,
            1
            if dtype.kind == "b"
            else int(np.iinfo(dtype).max)
            if dtype.kind == "u"
            else -(dtype.kind == "i"),
        )

    @property
    def shape(self) -> Shape:
        return self.voxels.shape

    def read(self, box: Box) -> Array:
        grey = self.voxels.read(box)
        return -grey if grey.dtype.kind == "f" else ~grey


def looks_inverted(overview: Overview) -> bool:
    """Whether bright surrounds a dark body that holds bright specks, as air surrounds a part with pores.

    A block that fills the frame and has a bore looks alike, but its specks are dark and in the bright.
    """
    means = overview.means
    bright = overview.is_bright
    border = np.zeros(means.shape, bool)
    for axis in range(3):  # the twelve edges of the frame
        np.moveaxis(border, axis, 0)[:, [0, 0, -1, -1], [0, -1, 0, -1]] = True
    edges = np.flatnonzero(border)
    is_padded = ((means.take(edges) == overview.fill) & ~bright.take(edges)).any()
    if overview.padding is None and is_padded and not (blank := means == overview.fill).all():
        # Dark padding hides the border, and would be taken for the dark class.
        padding = dilate(blank, 1)
        border = (border | dilate(padding, 1)) & ~padding
        if not border.any():
            return False
        bright, dark = (
            side & ~padding for side in (means > otsu(means[~padding]), means <= otsu(means[~padding]))
        )
        if np.mean(bright[border]) < tuned.BRIGHT_PADDED_BORDER_SHARE:
            return False
    elif np.mean(bright.take(edges)) < tuned.BRIGHT_BORDER_SHARE:
        return False
    else:
        dark = ~bright
    body = erode(dilate(dark, 1), tuned.SPECK_RADIUS_CELLS)
    if np.count_nonzero(erode(erode(dark, 1), 1)) < tuned.DARK_BODY_SHARE * np.count_nonzero(bright | dark):
        return False
    least = tuned.POLARITY_NOISE_SHARE * (np.median(means[bright]) - np.median(means[dark]))
    if least < np.median(np.abs(np.diff(means[len(means) // 2]))):
        return False  # the two classes are only noise or shading
    radius = tuned.SPECK_RADIUS_CELLS
    speck = tuned.SPECK_OVER_NOISE_RATIO * least
    bright_specks = np.count_nonzero(body & (means > dilate(erode(means, radius), radius) + speck))
    dark_specks = np.count_nonzero(
        erode(dilate(bright, 1), radius) & (means < erode(dilate(means, radius), radius) - speck)
    )
    if bright_specks != dark_specks:
        return bool(bright_specks > dark_specks)
    return bool(np.count_nonzero(dark) > tuned.DARK_PART_SHARE * np.count_nonzero(bright | dark))
