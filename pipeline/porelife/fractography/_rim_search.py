"""The defect near a focus. Marks place an origin only roughly, but its rim runs across them all round."""

import numpy as np
from scipy import fft

from porelife._core import Array
from porelife.fractography._texture import Texture

_FOCUS_ERROR = 0.055  # of the fracture's √area: the standard error of a focus
_RADII = (0.012, 0.25)  # of the same
_LEAST_RADIUS_PIXELS = 4
_RIM_WIDTH = 0.2  # of the radius, since no pore is a true circle
_LEAST_RIM = 0.65  # mean slope across a rim over the fracture's median slope; ridges reach 0.6
_USUAL_RADIUS_PIXELS = 10
_LONGER_RIM_POWER = 0.55  # about the square root: chance does less on a longer rim


def rimmed_place_near(focus: complex, grey: Array, fracture: Array, side: float) -> complex:
    """The middle of the clearest rim near `focus` (x + iy), or `focus` if there is none."""
    directed = Texture.of(grey).pooled(0.7).directed
    slope = np.sqrt(np.abs(directed)) + 1e-12
    slopes = fracture * directed / slope / np.median(slope[fracture])
    size = [fft.next_fast_len(int(length + 1.5 * _RADII[1] * side)) for length in grey.shape]
    y, x = np.meshgrid(
        *(fft.fftfreq(length, 1 / length).astype(np.float32) for length in size), indexing="ij"
    )
    distance = np.hypot(x, y)
    outward = np.square(x - np.complex64(1j) * y) / np.maximum(distance**2, 1)
    spectrum = fft.fft2(slopes.astype(np.complex64), size)
    rows, columns = np.indices(grey.shape)
    apart = np.abs(columns + 1j * rows - focus)
    best = focus
    most = _LEAST_RIM
    for radius in np.geomspace(max(_RADII[0] * side, _LEAST_RADIUS_PIXELS), _RADII[1] * side, 12).tolist():
        ring = np.exp(-0.5 * np.square((distance - radius) / (_RIM_WIDTH * radius)))
        rim = fft.ifft2(spectrum * fft.fft2(ring * outward))[: len(grey), : grey.shape[1]].real / ring.sum()
        rim *= (radius / _USUAL_RADIUS_PIXELS) ** _LONGER_RIM_POWER
        rim *= fracture * np.exp(-0.5 * np.square((apart - radius).clip(0) / (_FOCUS_ERROR * side)))
        if rim.max() > most:
            most = float(rim.max())
            row, column = np.unravel_index(rim.argmax(), rim.shape)
            best = complex(column, row)
    return best
