"""Matplotlib figures in the report's style, without pyplot or its global state."""

import io
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from porelife.plot import MUTED

WIDTH_INCHES = 9.0
WIDE_MARGIN = 1.1  # on the left, for labels as long as lives


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    png: bytes  # or a JPEG, if the chart has no name and so no file


def new_figure(height_inches: float) -> Figure:
    return Figure((WIDTH_INCHES, height_inches), dpi=140)


def new_axes(figure: Figure, inches: tuple[float, float, float, float], x_label: str, y_label: str) -> Axes:
    """`inches` are the left, bottom, width and height. Fixed places spare a slow layout pass."""
    width, height = figure.get_size_inches()
    axes = figure.add_axes((inches[0] / width, inches[1] / height, inches[2] / width, inches[3] / height))
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title("", y=1)  # as are these, or each drawing would measure every tick label thrice
    axes.xaxis.set_label_coords(0.5, -0.3 / inches[3])
    axes.yaxis.set_label_coords(-(0.8 if inches[0] == WIDE_MARGIN else 0.5) / inches[2], 0.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9, color=MUTED)
    return axes


def to_png(figure: Figure) -> bytes:
    return _encoded(figure, "PNG", compress_level=2)


def to_jpeg(figure: Figure) -> bytes:
    """For micrographs in a gallery, whose grain would make a PNG ten times as large."""
    return _encoded(figure, "JPEG", quality=88, subsampling=0)


def _encoded(figure: Figure, kind: str, **options: int) -> bytes:
    canvas = FigureCanvasAgg(figure)
    buffer = io.BytesIO()
    canvas.draw()  # type: ignore[no-untyped-call]
    image = Image.fromarray(np.asarray(canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
    image.convert("RGB").save(buffer, kind, dpi=(figure.dpi, figure.dpi), **options)
    return buffer.getvalue()
