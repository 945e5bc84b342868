"""What blur does to a spherical pore, in closed form."""

from functools import cache

import numpy as np

from porelife._core import Array, normal_cdf


def blurred_ball(distance: Array | float, radius: Array | float, sigma: float) -> Array:
    """A ball of depth 1 under a Gaussian blur, at `distance` from its centre."""
    distance = np.maximum(distance, 1e-3 * sigma)
    near = (radius - distance) / sigma
    far = (radius + distance) / sigma
    tails = (np.exp(-(far**2) / 2) - np.exp(-(near**2) / 2)) * sigma / (distance * np.sqrt(2 * np.pi))
    value: Array = normal_cdf(near) + normal_cdf(far) - 1 + tails
    return value


@cache
def _outlined_radii() -> tuple[Array, Array]:
    radii = np.geomspace(1.4, 30, 60)
    distance = radii[:, None] + np.linspace(-1.2, 1.6, 281)
    sharpened = 2 * blurred_ball(distance, radii[:, None], 1) - blurred_ball(
        distance, radii[:, None], np.sqrt(2)
    )
    level = 0.5 * blurred_ball(np.maximum(distance - 3, 0), radii[:, None], 1)
    return np.array(
        [np.interp(0, excess, at) for excess, at in zip(level - sharpened, distance, strict=True)]
    ), radii


def outline_correction(radius_over_blur: Array) -> Array:
    """True over outlined radius, for a ball outlined at half depth after one step of sharpening."""
    outlined, true = _outlined_radii()
    ratio: Array = np.interp(radius_over_blur, outlined, true / outlined)
    return ratio
