"""Simulated micrographs with a labelled scale bar, in the layouts of several makers."""

import io
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

LAYOUTS = ("zeiss", "fei", "jeol", "hitachi", "tescan", "inset", "burnt")
FONT_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"


@dataclass(frozen=True)
class LabelledBar:
    """`label` is only text: `length_um` is the truth, from which the other printed values follow."""

    label: str = "100 µm"
    length_um: float = 100
    layout: str = "zeiss"
    bar_pixels: int = 160
    width: int = 1024
    font: Path = FONT_FOLDER / "DejaVuSans.ttf"
    font_pixels: int = 16
    distance: str = "10.0"  # the working distance in mm, which is often as round as a label
    is_negative: bool = False
    is_smooth: bool = True  # many microscopes draw their letters without grey edges
    jpeg_quality: int | None = None

    @property
    def pixel_um(self) -> float:
        return self.length_um / self.bar_pixels

    def render(self) -> np.ndarray:
        rows = 3 * self.width // 4
        grain = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((rows, self.width)), 1.5)
        in_image = self.layout in ("inset", "burnt")
        image = Image.new("L", (self.width, rows + (0 if in_image else round(3.4 * self.font_pixels))))
        image.paste(Image.fromarray((125 + 150 * grain).clip(30, 220).astype(np.uint8)))
        self._annotate(ImageDraw.Draw(image), rows)
        if self.is_negative:
            image = Image.fromarray(~np.asarray(image))
        if self.jpeg_quality:
            file = io.BytesIO()
            image.save(file, "JPEG", quality=self.jpeg_quality)
            image = Image.open(file)
        return np.asarray(image)

    def _annotate(self, pen: ImageDraw.ImageDraw, top: int) -> None:
        font = ImageFont.truetype(self.font, self.font_pixels)
        pen.fontmode = "L" if self.is_smooth else "1"
        size, long, label = self.font_pixels, self.bar_pixels, self.label
        upper, lower = top + size, top + round(2.4 * size)
        field_um = self.width * self.pixel_um
        field = f"{field_um / 1000:.3g} mm" if field_um >= 999.5 else f"{field_um:.3g} µm"
        times = round(127_000 / field_um)
        right = self.width - 2 * size
        left = right - long
        thick = max(size // 4, 3)

        def write(x: float, y: float, text: str, anchor: str = "lm") -> None:
            pen.text((round(x), round(y)), text, 255, font, anchor)

        def solid(start: float, stop: float, y: float) -> None:
            pen.rectangle((round(start), round(y), round(stop) - 1, round(y) + thick), 255)

        if self.layout == "zeiss":
            write(size, upper, label)
            pen.line((size, lower, size + long, lower), 255)
            for x in (size, size + long):
                pen.line((x, lower - size // 3, x, lower + size // 3), 255)
            write(max(long, 6 * size) + 3 * size, upper, f"WD = {self.distance} mm    EHT = 15.00 kV")
            write(max(long, 6 * size) + 3 * size, lower, f"Mag = {times} X    Signal A = SE2")
        elif self.layout == "fei":
            for place, cell in enumerate(
                [("mag", f"{times} x"), ("HFW", field), ("WD", f"{self.distance} mm")]
            ):
                for y, text in zip((upper, lower), cell, strict=True):
                    write(left - (6 * place + 4) * size, y, text, "mm")
                pen.line((x := left - (6 * place + 1) * size, top, x, top + 4 * size), 255)
            half = font.getlength(label) / 2 + size / 3
            write(left + long / 2, upper, label, "mm")
            solid(left, max(left + long / 2 - half, left + 2), upper - 1)
            solid(min(left + long / 2 + half, right - 2), right, upper - 1)
        elif self.layout == "jeol":
            solid(left - 14 * size, right - 14 * size, upper - 2)
            write(right - 11 * size, upper, f"{label} JEOL")
            write(size, lower, f"X {times:,}    15.0kV  SEI")
            write(right - 10 * size, lower, f"WD {self.distance}mm")
        elif self.layout in ("hitachi", "tescan"):
            for x in np.linspace(left, right, 11).round():
                pen.line((x, upper - size // 2, x, upper + size // 4), 255)
            if self.layout == "hitachi":
                write(size, lower, f"15.0kV {self.distance}mm x{times} SE")
                write(right, lower, label, "rm")
            else:
                write(left - size, upper, f"WD: {self.distance} mm", "rm")
                write(left - size, lower, f"View field: {field}", "rm")
                write(left, lower, label)
        else:
            if self.layout == "inset":
                half = max(long, font.getlength(label)) / 2 + size
                middle = left + long / 2
                pen.rectangle(
                    (middle - half, top - 4 * size, min(middle + half, right + size), top - size), 0
                )
            write(left + long / 2, top - 3 * size, label, "mm")
            solid(left, right, top - 2 * size)
