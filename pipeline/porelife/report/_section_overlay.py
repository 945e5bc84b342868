"""A section with its pores, mount and scratches drawn in, pixel for pixel."""

import io
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageColor, ImageDraw, ImageFont
from scipy import ndimage

from porelife._core import Array
from porelife.fractography import PolishedSection
from porelife.plot import HULL, LIGAMENT, NEIGHBOUR, OUTLINE
from porelife.report._canvas import WIDTH_INCHES, to_jpeg
from porelife.report._micrograph import scale_bar

_NUMBERED = 10  # pores in each image; more numbers would hide them
_TINT = 0.3  # share of the colour, so that the image still shows through


@dataclass(frozen=True)
class SectionOverlay:
    png: bytes
    preview_jpeg: bytes  # for the page, with a scale bar


def draw_overlay(shown: Array, section: PolishedSection, first_id: int) -> SectionOverlay:
    """`shown` is 8-bit (y, x, colour). `first_id` is the `pore_id` of its largest pore."""
    pixels = np.broadcast_to(shown, (*shown.shape[:2], 3)).copy()
    line_px = 1 + max(shown.shape) // 1500
    for region, colour in ((~section.specimen, NEIGHBOUR), (section.labels > 0, OUTLINE)):
        rgb = np.array(ImageColor.getrgb(colour))
        pixels[region] = (1 - _TINT) * pixels[region] + _TINT * rgb
        pixels[region & ~ndimage.binary_erosion(region, iterations=line_px, border_value=1)] = rgb
    image = Image.fromarray(pixels)
    pen = ImageDraw.Draw(image)
    for scratch in section.scratches:
        for end in (scratch.start, scratch.end):  # only its ends, so that the line itself can be judged
            pen.circle(end[::-1].tolist(), 8 * line_px, outline=LIGAMENT, width=2 * line_px)
    font = ImageFont.load_default(max(12, max(image.size) // 55))
    centres = section.pores[["x_um", "y_um"]].to_numpy()[:_NUMBERED] / section.pixel_um[::-1]
    for number, centre in enumerate(centres, first_id):
        pen.text(tuple(centre), str(number), HULL, font, "mm", stroke_width=2 * line_px, stroke_fill="black")
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=2)
    return SectionOverlay(buffer.getvalue(), _preview(image, section.pixel_um))


def _preview(image: Image.Image, pixel_um: Array) -> bytes:
    size_um = np.array(image.size) * pixel_um[::-1]
    figure = Figure(tuple(WIDTH_INCHES * np.maximum(size_um / size_um.max(), 0.1)), dpi=120)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.imshow(image.reduce(1 + max(image.size) // 2000), aspect="auto")
    axes.autoscale(False)
    scale_bar(axes, size_um[0])
    return to_jpeg(figure)
