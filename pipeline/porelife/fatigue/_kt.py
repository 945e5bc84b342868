"""The elastic stress concentration of a pore: Eshelby's cavity, and what a surface or neighbour adds."""

import numpy as np
from numpy.typing import ArrayLike

from porelife._core import Array, FloatArray, InputError

# Finite-element values at ν = 0.3, by radius over centre depth, or over half the spacing.
_CLOSENESS = np.array([0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95])
_UNDER_SURFACE = np.array([2.050, 2.097, 2.162, 2.272, 2.447, 2.731, 3.300, 3.981])
_BESIDE_ANOTHER = np.array([2.046, 2.052, 2.060, 2.074, 2.102, 2.230, 2.773, 3.556])
_PIT = 2.062
CLOSEST_TABULATED = float(_CLOSENESS[-1])
_THINNEST = 0.01  # of the radius: the factor grows without bound as the ligament vanishes


def sphere_kt(poisson_ratio: float) -> float:
    return (27 - 15 * poisson_ratio) / (2 * (7 - 5 * poisson_ratio))


PIT_GAIN = _PIT / sphere_kt(0.3)


def ellipsoid_kt(semi_axes: ArrayLike, direction: ArrayLike, *, poisson_ratio: float) -> FloatArray:
    """Largest principal stress on an ellipsoidal cavity, over the remote uniaxial stress (Eshelby, 1957).

    Parameters
    ----------
    semi_axes : array_like, shape (..., 3)
        In any one unit and any order.
    direction : array_like, shape (..., 3)
        The load's components along those axes. Its length does not matter.

    Examples
    --------
    >>> round(float(ellipsoid_kt([1, 2, 2], [1, 0, 0], poisson_ratio=0.324)), 3)
    3.33
    """
    axes, way = np.broadcast_arrays(np.asarray(semi_axes, float), np.asarray(direction, float))
    if axes.shape[-1:] != (3,) or not ((axes > 0).all() and way.any(axis=-1).all()):
        raise InputError("An ellipsoid needs three semi-axes above 0, and the load a direction.")
    order = np.argsort(axes, axis=-1)
    nu = poisson_ratio
    axes, way = np.take_along_axis(axes, order, -1), np.take_along_axis(way, order, -1)
    way = way / np.linalg.norm(way, axis=-1, keepdims=True)
    normal, shear = _eshelby_tensor(axes, nu)
    strain = (1 + nu) * way[..., :, None] * way[..., None, :] - nu * np.eye(3)
    stretch = np.linalg.solve(np.eye(3) - normal, np.einsum("...ii->...i", strain)[..., None])
    cavity = np.where(np.eye(3, dtype=bool), stretch, strain / (1 - 2 * shear))
    # The wall is in plane stress, with the cavity's own strain in its plane. Some point of the wall has
    # every normal, so the worst plane is that of the two largest principal strains.
    principal = np.linalg.eigvalsh(cavity)
    return np.asarray((principal[..., 2] + nu * principal[..., 1]) / (1 - nu**2), float)


def _eshelby_tensor(axes: Array, nu: float) -> tuple[Array, Array]:
    """S_iijj and S_ijij for rising axes. Equal ones are parted a little, where the formulas are 0/0."""
    from scipy.special import elliprd

    squares = np.square(axes / axes[..., 2:] * [1 - 1e-5, 1, 1 + 1e-5])
    carlson = elliprd(np.roll(squares, 1, -1), np.roll(squares, 2, -1), squares)
    single = 4 * np.pi / 3 * np.sqrt(squares.prod(axis=-1, keepdims=True)) * carlson
    a = squares[..., :, None]
    b = squares[..., None, :]
    eye = np.eye(3)
    double = (single[..., None, :] - single[..., :, None]) / (a - b + eye)
    double = double + eye * (4 * np.pi / squares - double.sum(axis=-1))[..., None]
    scale = 1 / (8 * np.pi * (1 - nu))
    own = (1 - 2 * nu) * single[..., :, None]
    normal = scale * (b * double + (2 * eye - 1) * own)
    return normal, (1 - eye) * scale / 2 * ((a + b) * double + own + np.swapaxes(own, -1, -2))


def surface_gain(ligament_over_radius: ArrayLike) -> FloatArray:
    """Kt of a sphere under a flat surface, over that of one far inside."""
    return _gain(ligament_over_radius, _UNDER_SURFACE)


def neighbour_gain(gap: Array, radius: Array, other_radius: Array, poisson_ratio: float) -> FloatArray:
    """The larger of what an equal sphere adds, and of the other pore's own field (Goodier) at this one."""
    near = other_radius / (other_radius + radius + gap.clip(0))
    field = 1 + ((4 - 5 * poisson_ratio) * near**3 + 9 * near**5) / (2 * (7 - 5 * poisson_ratio))
    return np.asarray(np.maximum(_gain(gap / (2 * np.minimum(radius, other_radius)), _BESIDE_ANOTHER), field))


def _gain(ligament_over_radius: ArrayLike, table: Array) -> FloatArray:
    """The excess over 1 is a smooth curve on logarithmic axes. Beyond the table it follows a power law."""
    from scipy.interpolate import PchipInterpolator

    knots = np.log(1 / _CLOSENESS - 1)[::-1]
    gains = table[::-1] / sphere_kt(0.3)
    place = np.log(np.clip(ligament_over_radius, _THINNEST, 1e6))
    within = place.clip(knots[0], knots[-1])
    excess = np.exp(PchipInterpolator(knots, np.log(gains - 1))(within) - 3 * (place - knots[-1]).clip(0))
    slope = np.log(gains[1] / gains[0]) / (knots[1] - knots[0])
    return np.asarray((1 + excess) * np.exp(slope * (place - knots[0]).clip(max=0)), float)
