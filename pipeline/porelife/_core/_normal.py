"""The normal distribution, from the standard library. Importing scipy's would add a tenth to a scan."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from porelife._core._types import Array

normal_quantile = NormalDist().inv_cdf


def normal_cdf(sigmas: ArrayLike) -> Array:
    scaled = np.asarray(sigmas, float) / -math.sqrt(2)
    return np.fromiter(map(math.erfc, scaled.ravel().tolist()), float, scaled.size).reshape(scaled.shape) / 2
