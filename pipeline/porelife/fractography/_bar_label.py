"""The label of a scale bar. A wrong one scales every size, so any doubt leaves it unused."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from porelife._core import Array
from porelife.fractography._data_bar import ROUND_LENGTHS, ScaleBar
from porelife.fractography._printed_values import PrintedLength, field_width, lengths_in, magnification
from porelife.io.micrographs import TextBox, TextLine, can_read_text, find_text, read_text

# How far from the bar text is sought, as a share of the image's width. Figures have the larger letters.
_REACH_IN_DATA_BAR = 0.04
_REACH_IN_IMAGE = 0.12
# How far a label lies from its bar, in heights of its line: over or under it, and beside it (JEOL).
_NEAR_HEIGHTS = 1.5
_BESIDE_HEIGHTS = 10
# Further readings of a label: margin added in heights of its line, stretch, and whether as a negative.
_SECOND_LOOKS = ((0.0, 1.25, True), (0.15, 1.25, False), (0.1, 1.0, True), (-0.05, 0.85, False))
_CLEAR = 0.9  # the confidence that its least sure character needs, as the median of all readings
# In small letters a 5 or 3 can pass for a 6 or 8, and a bar's end mark before a 5 makes it 15. Few bars have
# these lengths, so they need a field width to bear them out.
_LOOK_ALIKES = (1.5, 6.0, 8.0)
_PIXEL_UM = (1e-4, 100.0)  # from the finest SEM image to a photograph of a whole specimen
_FIELD_TOLERANCE = 0.04  # a field width has three digits, and the bar's ends are good to a pixel or two
# Magnification times field width: from an objective's sensor to a wall screen. A wrong unit is far outside.
_PICTURE_WIDTH_UM = (4e3, 1e6)


@dataclass(frozen=True)
class BarLabel:
    text: str = ""  # as it was read
    length_um: float | None = None  # only if there is no doubt
    doubt: str = ""  # why it is not used, as a clause
    field_width: str = ""  # as it was read, if the data bar has one and it agrees


def read_bar_label(shown: Array, data_bar_top: int, bar: ScaleBar) -> BarLabel | None:
    """None without the extra. `shown` is 8-bit (y, x, colour)."""
    if not can_read_text():
        return None
    height, width = shown.shape[:2]
    if bar.row >= data_bar_top:
        first, last = min(data_bar_top, bar.row - round(_REACH_IN_DATA_BAR * width)), height
    else:
        first, last = (bar.row + way * round(_REACH_IN_IMAGE * width) for way in (-1, 1))
    first = max(first, 0)
    strip = shown[first:last]
    return _label_of_strip(strip.tobytes(), strip.shape, replace(bar, row=bar.row - first))


@lru_cache(maxsize=8)  # every click in the window calibrates its image again
def _label_of_strip(pixels: bytes, shape: tuple[int, ...], bar: ScaleBar) -> BarLabel:
    strip = np.frombuffer(pixels, np.uint8).reshape(shape)
    lines = [line for box in find_text(strip) if (line := read_text(strip, box)).text]
    lengths = lengths_in(lines)
    near = [each for each in lengths if not each.name and _lies_at(each, bar, lines)]
    if not near:
        return BarLabel(doubt="no length was found beside the bar")
    if len(near) > 1:
        return BarLabel(doubt=f"it could be {' or '.join(f'“{each.text}”' for each in near)}")
    label = near[0]
    if label.length_um is None or not _reads_clearly(strip, label):
        return BarLabel(label.text, doubt="its number or unit is not clear")
    field = field_width(lengths)
    if doubt := _contradiction(label.length_um, bar, shape[1], field, magnification(lines)):
        return BarLabel(label.text, doubt=doubt)
    return BarLabel(label.text, label.length_um, field_width=field.text if field else "")


def _lies_at(length: PrintedLength, bar: ScaleBar, lines: list[TextLine]) -> bool:
    """Over, under or within the bar; or level with it, with no other text between them."""
    box = length.box
    rise = max(box.top - bar.row, bar.row - box.bottom)
    gap = max(box.left - bar.right, bar.left - box.right)
    if gap < 0:
        return rise < _NEAR_HEIGHTS * box.height
    start, end = (bar.right, box.left) if box.left > bar.right else (box.right, bar.left)
    is_hidden = any(
        start < x < end and character.isalnum()
        for line in lines
        if line.box.shares_line_with(box)
        for character, x in zip(line.text, line.x, strict=True)
    )
    return rise < 0.3 * box.height and gap < _BESIDE_HEIGHTS * box.height and not is_hidden


def _reads_clearly(strip: Array, label: PrintedLength) -> bool:
    """The model can be sure of a misreading, but seldom makes the same one in every view."""
    line = label.line.box
    confidences = [label.confidence]
    for margin, stretch, is_negative in _SECOND_LOOKS:
        more = margin * line.height
        box = TextBox(line.left - abs(more), line.top - more, line.right + abs(more), line.bottom + more)
        again = lengths_in([read_text(~strip if is_negative else strip, box, stretch=stretch)])
        same = [each for each in again if each.box.left < label.box.right and each.box.right > label.box.left]
        if len(same) != 1 or same[0].length_um != label.length_um or same[0].name:
            return False
        confidences.append(same[0].confidence)
    return bool(np.median(confidences) >= _CLEAR)


def _contradiction(
    length_um: float, bar: ScaleBar, width: int, field: PrintedLength | None, times: float | None
) -> str:
    """What speaks against a label that was read clearly, if anything does."""
    pixel_um = length_um / bar.pixels
    width_um = width * pixel_um
    leading = float(f"{length_um:e}".partition("e")[0])
    if leading not in ROUND_LENGTHS or (leading in _LOOK_ALIKES and not field):
        return "that is no usual length for a scale bar"
    if not _PIXEL_UM[0] <= pixel_um <= _PIXEL_UM[1]:
        return f"a pixel would be {pixel_um:.3g} µm"
    if field and field.length_um and abs(width_um / field.length_um - 1) > _FIELD_TOLERANCE + 1 / bar.pixels:
        return f"the image would be {width_um:.4g} µm wide, and its data bar says “{field.text}”"
    if times and not _PICTURE_WIDTH_UM[0] <= times * width_um <= _PICTURE_WIDTH_UM[1]:
        return f"it does not fit the magnification, which was read as {times:g}"
    if bar.has_rival and not field:
        return "more than one line could be the scale bar"
    return ""
