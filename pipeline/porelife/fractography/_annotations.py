"""What is printed on a micrograph: label boxes, insets and lines of text. Grey levels run from 0 to 1."""

import numpy as np
import shapely
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._margins import BLACK, WHITE
from porelife.fractography._polygons import EIGHT, Geometry

_LEAST_BOX_PIXELS = 9  # a smaller one cannot hold a letter
_WIDEST_BOX = 0.7  # of the panel: a strip right across it may be background
_RULED_SHARE = 0.9  # of each side of a box
_INSET_GAP = 0.06  # of the panel; a frame further in marks a region, and hides nothing
_FAINT = (0.15, 0.68)  # black and white, in a thin frame that has been resampled
_LEAST_STEP = 0.08  # in grey, from a box to what is round it
_INK = (0.1, 0.8)  # thin strokes do not reach black or white
_LETTER_PIXELS = (5, 45)  # height
_FEWEST_LETTERS = 3
_IN_LINE_SHARE = 0.9  # of the ink in and round a word; bright ridges go on above and below


def annotations_in(level: Array, panel: Array) -> list[Geometry]:
    """Rectangles. `panel` is a mask of where to look."""
    if not panel.any():
        return []
    found = []
    commonest = np.bincount(np.rint(255 * level[panel]).astype(int)).argmax() / 255
    for fill in (
        level < BLACK,
        level < _FAINT[0],
        level > _FAINT[1],
        level > WHITE,
        np.abs(level - commonest) < BLACK / 2,
        np.abs(level - commonest) < 2 * BLACK,
    ):
        found += _boxes(level, fill & panel, ndimage.find_objects(panel.astype(np.uint8))[0])
    for ink in (level < _INK[0], level > _INK[1]):
        found += _words(ink & panel)
    return found


def _boxes(level: Array, fill: Array, panel: tuple[slice, ...]) -> list[Geometry]:
    """Pieces of one grey whose outside is an upright rectangle."""
    labels = ndimage.label(fill, EIGHT)[0]
    limits = np.array([(span.start, span.stop) for span in panel])
    room = np.diff(limits)
    boxes = []
    for number, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        if min(rows.stop - rows.start, columns.stop - columns.start) < _LEAST_BOX_PIXELS:
            continue
        own = labels[rows, columns] == number
        if (np.array(own.shape) > _WIDEST_BOX * room[:, 0]).any():
            continue
        # A ridge or a pit of the same grey may touch the box, so its sides are sought within the piece.
        across, down = (_ruled_lines(lines) for lines in (own, own.T))
        if min(np.ptp(across), np.ptp(down)) < _LEAST_BOX_PIXELS - 1:
            continue
        box = own[across[0] : across[-1] + 1, down[0] : down[-1] + 1]
        sides = (box[:2], box[-2:], box.T[:2], box.T[-2:])
        if min(side.any(axis=0).mean() for side in sides) < _RULED_SHARE or box.sum() < 0.8 * own.sum():
            continue
        ends = np.array([rows.start + across[[0, -1]], columns.start + down[[0, -1]]])
        hides = box.mean() > 0.5 or (np.abs(ends - limits) < _INSET_GAP * room).any()
        if hides and _stands_out(level, ends, float(np.median(level[rows, columns][own]))):
            boxes.append(shapely.box(*(ends[::-1, 0] - 0.5), *(ends[::-1, 1] + 0.5)))
    return boxes


def _stands_out(level: Array, ends: Array, fill: float) -> bool:
    """Whether the grey steps at a level side and at an upright one. A shaded background does not."""
    for image, (across, along) in ((level, ends), (level.T, ends[::-1])):
        outside = image[np.clip(across + np.array([-3, 3]), 0, len(image) - 1), along[0] : along[1]]
        if np.median(np.abs(outside - fill), axis=1).max() < _LEAST_STEP:
            return False
    return True


def _ruled_lines(mask: Array) -> Array:
    lengths = mask.sum(axis=1)
    return np.flatnonzero(lengths >= 0.8 * lengths.max())


def _words(ink: Array) -> list[Geometry]:
    """Marks of a letter's size that stand close together on one level line."""
    spans = ndimage.find_objects(ndimage.label(ink, EIGHT)[0])
    marks = np.array([(x.start, y.start, x.stop, y.stop) for y, x in spans]).reshape(-1, 4)
    wide, tall = (marks[:, 2:] - marks[:, :2]).T
    marks = marks[(tall >= _LETTER_PIXELS[0]) & (tall <= _LETTER_PIXELS[1]) & (wide < 2 * tall)]
    words = []
    for base in np.unique(marks[:, 3]):
        line = marks[(marks[:, 3] == base) | (marks[:, 3] == base + 1)]
        line = line[np.argsort(line[:, 0], kind="stable")]
        heights = line[:, 3] - line[:, 1]
        apart = line[1:, 0] - line[:-1, 2] > np.minimum(heights[1:], heights[:-1])
        for word in np.split(line, 1 + np.flatnonzero(apart)):
            if len(word) >= _FEWEST_LETTERS:
                low, high = word[:, :2].min(axis=0), word[:, 2:].max(axis=0)
                spare = (high[1] - low[1]) * np.array([0.7, 0.3])  # for thin letters, and those with tails
                left, top = np.maximum(low - spare, 0).astype(int)
                right, bottom = np.ceil(high + spare).astype(int)
                in_line = ink[low[1] : high[1], low[0] : high[0]].sum()
                if in_line > _IN_LINE_SHARE * ink[top:bottom, low[0] : high[0]].sum():
                    words.append(shapely.box(left - 0.5, top - 0.5, right - 0.5, bottom - 0.5))
    return words
