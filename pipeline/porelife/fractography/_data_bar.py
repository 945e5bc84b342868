"""The strip of text that a microscope puts under its image, and the scale bar in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import ndimage

from porelife._core import Array

ROUND_LENGTHS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])  # the lengths that microscopes give their bars
_FLAT = 8  # grey levels of 255 within which a drawn fill stays, even in a JPEG
_LEAST_FILL = 0.2  # share of a row of lettering that keeps the bar's grey
_BLANK_ROW = 0.98  # the same for the first row of a bar; the edge of a mount is never so level
_FEWEST_TICKS = 5
_EIGHT = np.ones((3, 3), bool)


@dataclass(frozen=True)
class ScaleBar:
    left: float
    right: float
    row: int
    has_rival: bool = False  # another stroke might be the bar

    @property
    def pixels(self) -> float:
        return self.right - self.left


def data_bar_top(shown: Array) -> int:
    """The first row of the data bar, or the height if there is none. `shown` is 8-bit (y, x, colour)."""
    height = len(shown)
    first = height - max(height // 3, 1)
    grey = shown[first:].max(axis=2)
    fill = int(np.bincount(grey[-max(height // 25, 2) :].reshape(-1)).argmax())
    away = np.abs(grey.astype(np.int16) - fill)
    share = (away <= _FLAT).mean(axis=1)
    ruled = (np.abs(grey - np.median(grey, axis=1, keepdims=True)) <= _FLAT).mean(axis=1) > 0.9
    drawn = (share > 0.2) | ruled
    # Zeiss leaves a few rows of the image under its bar.
    last = len(grey) - 1 - int(np.argmax(drawn[::-1]))
    if not drawn[last] or last < len(grey) - 2 - height // 50:
        return height
    start = last + 1 - int(np.argmin(np.append(drawn[last::-1], False)))
    plain = start + np.flatnonzero((share[start : last + 1] > 0.85) | ruled[start : last + 1])
    if not len(plain):
        return height
    ink = away[plain[0] : last + 1] > max(2.5 * _FLAT, 0.35 * away[plain[0] : last + 1].max())
    if not _is_lettering(ink):
        return height
    # An empty background of the bar's own grey is part of the image.
    inked = np.flatnonzero(ink.any(axis=1))
    margin = 0 if ink[inked[0]].mean() > 0.9 else max(4, (inked[-1] - inked[0]) // 2)
    return first + int(plain[0] + max(0, inked[0] - margin))


def bar_top_under_metal(shown: Array, top: int) -> int:
    """Corrects the `top` of `data_bar_top`, to which evenly lit, polished metal looks like part of a bar."""
    grey = shown.max(axis=2)
    fill = np.bincount(grey[-2:].reshape(-1)).argmax()
    away = np.abs(grey.astype(np.int16) - fill)
    share = (away <= _FLAT).mean(axis=1)
    start = len(grey) - int(np.argmin(share[::-1] > _LEAST_FILL))
    if not 2 * len(grey) / 3 < start < len(grey) or share[start] < _BLANK_ROW:
        return top
    return start if _is_lettering(away[start:] > max(2.5 * _FLAT, away[start:].max() / 2)) else top


def _is_lettering(ink: Array) -> bool:
    if len(ink) < 8 or not 0 < ink.mean() < 0.45:
        return False
    spans = ndimage.find_objects(ndimage.label(ink, _EIGHT)[0])
    tops = np.array([rows.start for rows, columns in spans if 4 <= rows.stop - rows.start <= 0.8 * len(ink)])
    in_line = len(tops) >= 4 and (np.abs(tops[:, None] - tops[:200]) <= 2).sum(axis=0).max() >= 4
    return bool(in_line) or (_bar_in(ink) or _ticks_in(ink)) is not None


def find_scale_bar(shown: Array, top: int) -> ScaleBar | None:
    """The bar in the data bar under row `top`; or else in an inset, or a solid one burnt into the image."""
    if top < len(shown) and (bar := _bar_of_strip(shown[top:])):
        return replace(bar, row=bar.row + top)
    grey = shown[:top].max(axis=2)
    solid = (_solid_bar(grey == level) for level in (grey.max(), grey.min()))
    bars = list(filter(None, [*solid, *_inset_bars(grey)]))
    if not (longest := max(bars, key=lambda bar: bar.pixels, default=None)):
        return None
    return replace(longest, has_rival=any(bar.has_rival or bar.pixels < 0.9 * longest.pixels for bar in bars))


def _inset_bars(grey: Array) -> Iterator[ScaleBar]:
    """Those within a white or black box."""
    for fill in (255, 0):
        is_flat = np.abs(grey.astype(np.int16) - fill) <= 3 * _FLAT
        labels = ndimage.label(is_flat)[0]
        for number, box in enumerate(ndimage.find_objects(labels), 1):
            tall, long = (span.stop - span.start for span in box)
            if tall < 10 or long < 30 or tall * long > grey.size / 4:
                continue
            own = labels[box] == number
            rim = np.concatenate([own[0], own[-1], own[:, 0], own[:, -1]])
            # The margin keeps the bar from being taken for a line of a table.
            if rim.mean() > 0.9 and (
                bar := _bar_of_strip(
                    np.pad(grey[box], ((tall,), (long,)), constant_values=np.median(grey[box][own]))[
                        ..., None
                    ]
                )
            ):
                shift = box[1].start - long
                yield ScaleBar(
                    bar.left + shift, bar.right + shift, bar.row + box[0].start - tall, bar.has_rival
                )


def _bar_of_strip(shown: Array) -> ScaleBar | None:
    strip = shown.astype(np.int16)
    away = np.abs(strip - np.median(strip.reshape(-1, strip.shape[2]), axis=0)).max(axis=2)
    # A thin ruler fades when the image is shrunk. Only a length that two thresholds agree on is trusted.
    inks = [away > max(share * away.max(), _FLAT) for share in (0.6, 0.45, 0.35, 0.27, 0.2, 0.15, 0.11)]
    if ticks := _steady([_ticks_in(ink) for ink in inks]):
        return ticks[0]
    return next((bar for bar in _steady([_bar_in(ink) for ink in inks]) if _stops(away[bar.row], bar)), None)


def _steady(bars: list[ScaleBar | None]) -> list[ScaleBar]:
    longest = max((bar.pixels for bar in bars if bar), default=0)
    return [
        first
        for first, second in pairwise(bars)
        if first
        and second
        and max(abs(first.left - second.left), abs(first.right - second.right)) <= 1
        and first.pixels > 0.9 * longest
    ]


def _ticks_in(ink: Array) -> ScaleBar | None:
    """A ruler of evenly spaced upright marks, with no line to join them."""
    marks = np.array(
        [
            ((columns.start + columns.stop - 1) / 2, rows.start, rows.stop, wide)
            for rows, columns in ndimage.find_objects(ndimage.label(ink, _EIGHT)[0])
            if (wide := columns.stop - columns.start) <= rows.stop - rows.start < 0.7 * len(ink)
            and rows.stop - rows.start >= 3
            and ink[rows, columns].mean() > 0.8
        ]
    ).reshape(-1, 4)
    rulers = []
    for side in (1, 2):  # they stand on one line, or hang from one
        for level in np.unique(marks[:, side]):
            own = marks[np.abs(marks[:, side] - level) <= 1]
            steps = np.diff(places := np.sort(own[:, 0]))
            if len(own) >= _FEWEST_TICKS and np.ptp(steps) <= 2 and steps.min() > 3 * own[:, 3].max():
                rulers.append(ScaleBar(float(places[0]), float(places[-1]), int(own[:, 1].max())))
    return max(rulers, key=lambda bar: bar.pixels, default=None)


def _stops(away: Array, bar: ScaleBar) -> bool:
    """Whether the stroke ends, and does not merely fade."""
    left = max(round(bar.left), 0)
    right = round(bar.right)
    beyond = away[max(left - 9, 0) : max(left - 3, 0)], away[right + 4 : right + 10]
    return all(np.median(side) < 0.4 * np.median(away[left:right]) for side in beyond if len(side))


def _solid_bar(ink: Array) -> ScaleBar | None:
    labels = ndimage.label(ndimage.minimum_filter1d(ink, 21, axis=1))[0]
    bars = []
    for rows, columns in ndimage.find_objects(labels):
        tall = rows.stop - rows.start
        left = columns.start - 10
        right = columns.stop + 10
        if 3 <= tall <= (right - left) / 4 and min(left, rows.start) > 0 and right < ink.shape[1]:
            framed = ink[rows.start - 1 : rows.stop + 1, left - 1 : right + 1]
            if ink[rows, left:right].all() and framed.sum() < (tall + 0.05) * (right - left):
                bars.append(ScaleBar(left - 0.5, right - 0.5, rows.start))
    return max(bars, key=lambda bar: bar.pixels, default=None)


def _bar_in(ink: Array) -> ScaleBar | None:
    """The longest level stroke that is no line of the table and no word."""
    height, width = ink.shape
    uprights = ink.mean(axis=0) > 0.75
    ink = ink & ~uprights & (ink.mean(axis=1, keepdims=True) <= 0.9)
    walls = np.pad(uprights, 1, constant_values=True)
    labels = ndimage.label(ink, _EIGHT)[0]
    strokes = []
    for number, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        own = labels[rows, columns] == number
        tall, long = own.shape
        through = own.mean(axis=1) > 0.92
        if long < 12 or long > 0.7 * width or tall > 0.7 * height or not through.any():
            continue
        body = own[:, long // 5 : long - long // 5]
        thin = np.mean(body.sum(axis=0) == through.sum()) > 0.6 and through.sum() <= long / 4
        # A line of the table runs from one upright to the next.
        in_table = tall <= 2 and walls[columns.start] and walls[columns.stop + 1]
        at_frame = columns.stop > width - 3 or rows.stop == height
        if thin and not (in_table or at_frame):
            strokes.append(_between_caps(own, columns.start, rows.start + int(np.argmax(through))))
    # FEI writes the length in a gap in the middle of the bar.
    halves = [
        ScaleBar(a.left, b.right, a.row)
        for a in strokes
        for b in strokes
        if abs(a.row - b.row) <= 1
        and 0 < b.left - a.right < min(0.15 * width, 3 * a.pixels)
        and abs(a.pixels - b.pixels) <= 3 + 0.1 * a.pixels
        and ink[max(a.row - 3, 0) : a.row + 4, int(a.right) + 3 : int(b.left) - 1].any()
    ]
    best = max(strokes + halves, key=lambda bar: bar.pixels, default=None)
    rivals = [
        each
        for each in strokes
        if best
        and each.pixels > max(0.2 * best.pixels, 20)
        and (each.right < best.left or each.left > best.right or abs(each.row - best.row) > 3)
    ]
    return best and replace(best, has_rival=bool(rivals))


def _between_caps(own: Array, left: int, row: int) -> ScaleBar:
    """From the middle of one end mark to that of the other, or over the whole of a plain bar."""
    heights = own.sum(axis=0)
    reach = max(own.shape[1] // 8, 3)
    ends = []
    for end in (heights[:reach], heights[::-1][:reach]):
        capped = end.max() >= np.median(heights) + 2
        tallest = np.flatnonzero(end == end.max())
        ends.append(
            float(tallest[tallest - np.arange(len(tallest)) == tallest[0]].mean()) if capped else -0.5
        )
    return ScaleBar(left + ends[0], left + len(heights) - 1 - ends[1], row)
