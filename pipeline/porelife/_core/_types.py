"""Type aliases shared by every package."""

from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FloatArray = NDArray[np.float64]
Index = int | np.integer[Any]
Shape = tuple[int, int, int]
Vector = tuple[float, float, float]


PathArgument = str | PathLike[str]
