"""Roughly where the fracture lies in a picture.

A fracture is grainy in every direction. What lies around it is out of focus, machined, or dark.
"""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from porelife._core import Array
from porelife.fractography._texture import Texture, blur

LEAST_BACKGROUND = 0.005  # of the picture
_LEAST_BODY = 0.08  # of the picture
_SMOOTHER = 3.3  # the natural logarithm of how much less grain a background has at most
_LEAST_SMOOTHER = 2.2  # and at least; the smooth parts of a fracture are within this
_NECK = 0.06  # of the picture's side: half the width of the holder's screws and arms


def bodies_in(level: Array, shown: Array) -> Iterator[Array]:
    """Masks that may be the fracture, likeliest first: the grainy part, the bright one, the one on white.

    `level` spans about 1. What is not `shown` is taken to be like the nearest pixel that is.
    """
    clear = ndimage.minimum_filter(shown, 7)
    if not clear.any():
        return
    nearest = (
        ...
        if clear.all()
        else tuple(ndimage.distance_transform_edt(~clear, return_distances=False, return_indices=True))
    )
    texture = Texture.of(level).pooled(1.5)
    grain = np.log(texture.grain + 2e-6)[nearest]
    # The rims of a grip or holder have some grain too, but far more direction.
    fracture = grain + np.log(blur((texture.grain + 1e-6) / (texture.energy + 1e-6), 1.0))[nearest]
    calm, rough = np.percentile(fracture[clear], [2, 80])
    if rough - calm > _LEAST_SMOOTHER:
        body = _largest_body(blur(fracture, 1.0) > max((rough + calm) / 2, rough - _SMOOTHER))
        if _parts(body, clear) and (
            np.median(fracture[body & clear]) - np.median(fracture[~body & clear]) > _LEAST_SMOOTHER
        ):
            yield body
    grey = blur(level, 1.0)[nearest]
    if (bright := _brighter_body(grey, grain, clear)) is not None:
        yield bright
    if (dark := _brighter_body(-grey, grain, clear)) is not None:
        is_on_plain_white = np.percentile(grey[~dark & clear], 15) > np.percentile(grey, 99) - 0.05
        if is_on_plain_white:
            yield dark


def _parts(body: Array, clear: Array) -> bool:
    return bool(_LEAST_BODY < body[clear].mean() < 1 - LEAST_BACKGROUND)


def _brighter_body(grey: Array, grain: Array, clear: Array) -> Array | None:
    typical, dark = np.percentile(grey[clear], [70, 1.5])
    if typical - dark < 0.3:  # the background takes most of the image
        typical = np.percentile(grey[clear], 90)
    body = _largest_body(grey > (typical + dark) / 2)
    if not _parts(body, clear):
        return None
    inside, outside = body & clear, ~body & clear
    dim, middle = np.percentile(grey[inside], [15, 50])
    low, ground, high = np.percentile(grey[outside], [15, 50, 85])
    distinct = dim - high > 0.45 * (middle - ground) > 0 and high - low < 0.5 * (middle - ground)
    return body if distinct and np.median(grain[outside]) < np.median(grain[inside]) + 0.5 else None


def _largest_body(mask: Array) -> Array:
    """Less the narrow parts, such as the holder's screws, but with the corners of a square section."""
    reach = _NECK * min(mask.shape)
    solid = ndimage.binary_fill_holes(mask)
    if solid.all():
        return np.asarray(solid)
    labels = ndimage.label(ndimage.distance_transform_edt(solid) > reach)[0]
    core = labels == 1 + np.bincount(labels.reshape(-1), minlength=2)[1:].argmax()
    if not core.any():
        return np.asarray(core)
    labels = ndimage.label(solid & (ndimage.distance_transform_edt(~core) < 1.45 * reach))[0]
    body: Array = ndimage.binary_fill_holes(labels == labels[core][0])
    return body
