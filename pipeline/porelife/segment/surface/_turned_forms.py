"""Surfaces of revolution: w + curvature·(u² + w²)/2 + taper·v + flare·v² = 0, about a foot.

Each has five rows of three: the normal w, the way around u, the axis v, the foot, and those three numbers.
"""

import numpy as np

from porelife._core import Array, kernel
from porelife.segment import _thresholds as tuned
from porelife.segment.surface._quadrics import COLUMNS, moved, turn_into
from porelife.segment.surface._robust import solve_weighted

# How many of its numbers each kind of form is free to fit.
PLANE, CYLINDER, TURNED = 3, 5, 7


def turned_like(heights: Array, normals: Array, bend: Array) -> Array:
    """From quadrics, given by their bend and by the height and normal at their origins."""
    across = np.eye(3) - normals[:, :, None] * normals[:, None]
    # The normal is given the largest value, so that the two ways across it come first.
    bends, ways = np.linalg.eigh(across @ bend @ across + np.eye(3) - across)
    rows, roundest = np.arange(len(bends)), np.abs(bends[:, :2]).argmax(axis=1)
    around = ways[rows, :, roundest]
    numbers = np.column_stack([2 * bends[rows, roundest], np.zeros(len(rows)), bends[rows, 1 - roundest]])
    return np.stack(
        [normals, around, np.cross(normals, around), -heights[:, None] * normals, numbers], axis=1
    )


@kernel
def as_quadric(form: Array, quadric: Array) -> None:
    curvature, taper, flare = form[4, 0], form[4, 1], form[4, 2]
    scale = 1 / np.sqrt(
        1 + taper * taper
    )  # a slope of unit length on the surface keeps heights true on a cone
    local = np.zeros(COLUMNS)
    local[1], local[3], local[6] = scale, scale * taper, scale * flare
    local[4] = local[5] = scale * curvature / 2
    turn_into(local, form, quadric)
    quadric[0], quadric[1], quadric[2], quadric[3] = moved(quadric, -form[3, 0], -form[3, 1], -form[3, 2])


@kernel
def step_towards(form: Array, ways: Array, weights: Array, n_free: int) -> None:
    """One step of Gauss and Newton towards the places in the first three rows of `ways`."""
    curvature, taper, flare = form[4, 0], form[4, 1], form[4, 2]
    columns, along = np.empty((TURNED + 1, len(weights))), np.zeros((3, len(weights)))
    for row in range(3):
        for axis in range(3):
            foot, share = form[3, axis], form[row, axis]
            for n in range(len(weights)):
                along[row, n] += (ways[axis, n] - foot) * share
    for n in range(len(weights)):
        w, u, v = along[0, n], along[1, n], along[2, n]
        ring = (u * u + w * w) / 2
        by_w, by_u, by_v = 1 + curvature * w, curvature * u, taper + 2 * flare * v
        columns[0, n], columns[1, n], columns[2, n] = by_w, w * by_u - u * by_w, v * by_w - w * by_v
        columns[3, n], columns[4, n], columns[5, n], columns[6, n] = ring, u * by_v - v * by_u, v, v * v
        columns[TURNED, n] = -(w + curvature * ring + (taper + flare * v) * v)
    steps = np.zeros((1, TURNED))
    solve_weighted(columns, weights, n_free, tuned.WIDE_DAMPING_SHARE, steps)
    form[4, 0], form[4, 1], form[4, 2] = curvature + steps[0, 3], taper + steps[0, 5], flare + steps[0, 6]
    most = tuned.WIDE_TURN_RADIANS
    a, b, c = (
        min(max(steps[0, 4], -most), most),
        min(max(steps[0, 2], -most), most),
        min(max(steps[0, 1], -most), most),
    )
    angle = max(np.sqrt(a * a + b * b + c * c), 1e-12)
    a, b, c, cosine, sine = a / angle, b / angle, c / angle, np.cos(angle), np.sin(angle)
    for axis in range(3):  # Rodrigues' formula
        w, u, v = form[0, axis], form[1, axis], form[2, axis]
        form[3, axis] -= steps[0, 0] * w
        kept = (a * w + b * u + c * v) * (1 - cosine)
        form[0, axis] = w * cosine + (b * v - c * u) * sine + a * kept
        form[1, axis] = u * cosine + (c * w - a * v) * sine + b * kept
        form[2, axis] = v * cosine + (a * u - b * w) * sine + c * kept
