"""Parts as they are built: their form, a rough skin with stuck powder, and what lies within."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from porelife._core import Array, Box, InputError, Shape
from porelife.simulate._pores import Pore, bounds, occupancy

# From z, y and x about the frame's centre, and the part's radius: the depth under its surface, in voxels.
Form = Callable[[Array, Array, Array, float], Array]


def _rod(z: Array, y: Array, x: Array, radius: float) -> Array:
    return np.asarray(radius - np.hypot(y, x))


def _bar(z: Array, y: Array, x: Array, radius: float) -> Array:
    return np.asarray(np.minimum(0.55 * radius - np.abs(y), 0.8 * radius - np.abs(x)))


def _dog_bone(z: Array, y: Array, x: Array, radius: float) -> Array:
    widening = np.square((np.abs(z) - 0.3 * radius).clip(0)) / (4 * radius)
    return np.asarray(np.minimum(0.7 * radius + widening, radius) - np.hypot(y, x))


def _tube(z: Array, y: Array, x: Array, radius: float) -> Array:
    return np.asarray(np.minimum(_rod(z, y, x, radius), np.hypot(y, x) - 0.4 * radius))


def _channel(z: Array, y: Array, x: Array, radius: float) -> Array:
    turn = 2 * z / radius
    bore = np.hypot(y - 0.4 * radius * np.sin(turn), x - 0.4 * radius * np.cos(turn)) - 0.17 * radius
    return np.asarray(np.minimum(_rod(z, y, x, radius), bore))


def _thread(z: Array, y: Array, x: Array, radius: float) -> Array:
    pitch = 0.35 * radius
    phase = (z / pitch + np.arctan2(y, x) / (2 * np.pi)) % 1
    return np.asarray((radius - 0.6 * pitch * np.abs(2 * phase - 1) - np.hypot(y, x)) / np.hypot(1, 1.2))


def _struts(z: Array, y: Array, x: Array, radius: float) -> Array:
    cell = 0.6 * radius
    a, b, c = ((each + cell / 2) % cell - cell / 2 for each in (z, y, x))
    strut = 0.2 * cell - np.minimum(np.minimum(np.hypot(a, b), np.hypot(a, c)), np.hypot(b, c))
    return np.asarray(np.minimum(strut, 1.2 * cell - np.maximum(np.abs(y), np.abs(x))))


def _gyroid(z: Array, y: Array, x: Array, radius: float) -> Array:
    wave = 2 * np.pi / radius
    a, b, c = (wave * each for each in (z, y, x))
    level = np.sin(a) * np.cos(b) + np.sin(b) * np.cos(c) + np.sin(c) * np.cos(a)
    return np.asarray(np.minimum((0.7 - np.abs(level)) / (1.4 * wave), _rod(z, y, x, radius)))


def form_of(is_metal: Array) -> Form:
    """From a mask of the frame with two samples to a voxel."""
    inside, outside = (ndimage.distance_transform_edt(each) for each in (is_metal, ~is_metal))
    depths = ndimage.gaussian_filter(
        np.where(is_metal, inside - 0.5, 0.5 - outside) / 2, 1, output=np.float32
    )

    def form(z: Array, y: Array, x: Array, radius: float) -> Array:
        places = [2 * each + (size - 1) / 2 for each, size in zip((z, y, x), depths.shape, strict=True)]
        return np.asarray(ndimage.map_coordinates(depths, places, order=1, mode="nearest"))

    return form


FORMS: dict[str, Form] = {
    "rod": _rod,
    "tube": _tube,
    "plate": _bar,
    "dog-bone": _dog_bone,
    "channel": _channel,
    "thread": _thread,
    "struts": _struts,
    "gyroid": _gyroid,
}
_HOLDER_DENSITY = 0.12  # over that of the metal
_FILL = 0.75  # share of the frame that the part spans


@dataclass(frozen=True)
class BuiltPart:
    """Lengths are in voxels. The skin is Gaussian, and `grain_voxels` is the blur that shapes it."""

    form: "str | Form"
    shape: Shape
    sa_voxels: float = 0.0
    grain_voxels: float = 4.0
    powder_grains: int = 0
    seed: int = 0
    has_holder: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.form, str) and self.form not in FORMS:
            raise InputError(f"Unknown part {self.form!r}. Choose from {', '.join(FORMS)}.")

    def form_depth(self, z: Array, y: Array, x: Array) -> Array:
        """Under the surface as it was drawn."""
        z, y, x = (each - (size - 1) / 2 for each, size in zip((z, y, x), self.shape, strict=True))
        form = FORMS[self.form] if isinstance(self.form, str) else self.form
        return form(z, y, x, _FILL * min(self.shape[1:]) / 2)

    @cached_property
    def _feet(self) -> tuple[Array, Array]:
        """For each voxel its depth, and the nearest place on the form."""
        grid = np.indices(self.shape, np.float32)
        depth = self.form_depth(*grid).astype(np.float32)
        slopes = np.array(np.gradient(depth))
        return depth, grid - depth * slopes / np.square(slopes).sum(axis=0).clip(0.25)

    @cached_property
    def _heights(self) -> Array:
        """For each voxel, by how much the skin stands over the form at its foot."""
        if not self.sa_voxels:
            return np.zeros(self.shape, np.float32)
        noise = np.random.default_rng([self.seed, 3]).standard_normal(self.shape, np.float32)
        depth, feet = self._feet
        heights = ndimage.map_coordinates(
            ndimage.gaussian_filter(noise, self.grain_voxels, mode="wrap"), feet, order=1, mode="nearest"
        )
        on_form = heights[np.abs(depth) <= 0.5]
        return np.asarray(
            (heights - on_form.mean()) * self.sa_voxels / np.abs(on_form - on_form.mean()).mean()
        )

    def skin(self) -> tuple[Array, Array]:
        """Places spread over the form, and the true height of the skin at each, without the powder."""
        is_on = np.abs(self._feet[0]) <= 0.5
        return np.argwhere(is_on), self._heights[is_on]

    def deepest_valley(self) -> tuple[Array, float]:
        """The place of its bottom, and its depth. Near an edge, a valley of the skin may be cut short."""
        depths = np.where(np.abs(self._feet[0] + self._heights) <= 0.5, -self._heights, -np.inf)
        return np.array(np.unravel_index(depths.argmax(), self.shape)), max(float(depths.max()), 0.0)

    def density(self, pores: tuple[Pore, ...] = ()) -> Array:
        """The share of metal in each voxel. A pore of negative contrast is an inclusion."""
        metal = np.clip(0.5 + self._feet[0] + self._heights, 0, 1)
        random = np.random.default_rng([self.seed, 4])
        on_skin = np.argwhere(np.abs(self._feet[0] + self._heights + 1) <= 0.5)
        for centre in on_skin[random.integers(len(on_skin), size=self.powder_grains)]:
            box = Box.around(centre[None]).grown(4).clipped(Box.whole(self.shape))
            offsets = np.indices(box.shape).T + box.start - centre
            grain = np.clip(0.5 + random.uniform(1, 2.5) - np.linalg.norm(offsets, axis=-1).T, 0, 1)
            metal[box.slices] = np.maximum(metal[box.slices], grain)
        for pore in pores:
            box = bounds(pore).clipped(Box.whole(self.shape))
            metal[box.slices] *= 1 - pore.contrast * occupancy(pore, None, box)
        if self.has_holder:
            holder = self._holder()
            metal += _HOLDER_DENSITY * holder * (1 - np.clip(0.5 + self._feet[0] + self._heights, 0, 1))
        return np.asarray(metal, np.float32)

    def _holder(self) -> Array:
        """A round block of plastic, in which the last third of the part is set."""
        z, y, x = np.indices(self.shape, sparse=True)
        radii = np.hypot(y - (self.shape[1] - 1) / 2, x - (self.shape[2] - 1) / 2)
        return np.asarray(np.clip(0.47 * min(self.shape[1:]) - radii, 0, 1) * (z > 2 * self.shape[0] / 3))
