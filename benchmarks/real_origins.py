"""The real origins and pores in the outside data. No mask here is a measurement."""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from real_fractographs import VIEWS
from scoring import OUTSIDE_DATA


@dataclass(frozen=True)
class RealOrigin:
    grey: np.ndarray
    mask: np.ndarray

    def clicks(self, count: int, seed: int) -> list[tuple[int, int]]:
        """Spread over the half of the mask that is farthest from its boundary."""
        inward = ndimage.distance_transform_edt(self.mask)
        inner = np.argwhere(inward >= np.median(inward[self.mask]))
        return [(int(x), int(y)) for y, x in np.random.default_rng(seed).choice(inner, count, replace=False)]


def real_grey(name: str) -> np.ndarray:
    return np.asarray(Image.open(OUTSIDE_DATA / "sem" / "fracture" / name).convert("L"))


def screenshot_mask() -> tuple[np.ndarray, np.ndarray]:
    """The left panel of SAM_webpage.png, and the purple mask of its right panel on the same grid."""
    image = Image.open(OUTSIDE_DATA / "sem" / "fracture" / "SAM_webpage.png").convert("RGB")
    left = image.crop((19, 15, 308, 338))
    red, green, blue = np.moveaxis(np.asarray(image.crop((332, 18, 615, 335)).resize(left.size), int), -1, 0)
    labels = ndimage.label(ndimage.binary_opening((red > green) & (blue > green + 15), iterations=2))[0]
    return np.asarray(left)[:288], ndimage.binary_fill_holes(labels == labels[80, 140])[:288]


def real_origins() -> dict[str, RealOrigin]:
    """The first three masks are their authors' Segment Anything output. The ellipses are model-labelled."""
    left, top, right, bottom = VIEWS["sam panel"][1]
    titanium, screenshot = real_grey("ti64_a.png"), real_grey("SAM_webpage.png")
    panel = screenshot[top:bottom, left:right]
    mask = np.zeros(screenshot.shape, bool)
    mask[top:bottom, left:right] = screenshot_mask()[1]
    return {
        "ti64_a": RealOrigin(titanium, real_grey("ti64_a_sam.png") > 0),
        "SAM_webpage": RealOrigin(screenshot, mask),
        "SAM_webpage, its panel": RealOrigin(panel, mask[top:bottom, left:right]),
        "ti64_a, a pore": _within_ellipse(titanium, 297, 161.3, 8, 10),
        "ti64_a, a terraced pore": _within_ellipse(titanium, 315, 332, 8, 11),
        "SAM_webpage, a pore": _within_ellipse(panel, 16.5, 192, 11.3, 12),
    }


def _within_ellipse(grey: np.ndarray, x: float, y: float, across: float, down: float) -> RealOrigin:
    rows, columns = np.indices(grey.shape)
    return RealOrigin(grey, np.hypot((columns - x) / across, (rows - y) / down) < 1)
