"""The Kitagawa diagram for the widgets. It stands apart, since it needs matplotlib."""

from porelife.plot import draw_kitagawa, has_kitagawa, marked_ranges_mpa

__all__ = [
    "draw_kitagawa",
    "has_kitagawa",
    "marked_ranges_mpa",
]
