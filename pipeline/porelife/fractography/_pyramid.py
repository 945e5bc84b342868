"""What tells an origin from the fracture around it, at each scale: grey, roughness and grain."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.fractography._texture import Texture, blur, shrunk

_FINER_LEVELS = 2
_GREY_POOLING_CELLS = 0.56
_FINER_POOLING_CELLS = 0.8  # these textures are means over each cell already
_OWN_POOLING_CELLS = 1.12
_LINE_POOLING_CELLS = 0.9  # just enough to join the two flanks of a thin rim


@dataclass(frozen=True)
class Window:
    """Features, as (y, x, feature), of cells of `factor` pixels from the pixel `corner` (x, y) on."""

    features: Array
    grey: Array
    texture: Texture
    factor: int
    corner: tuple[int, int]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.features.shape[:2])

    @property
    def finest_grain(self) -> Array:
        return self.features[..., 2]

    def cropped(self, spans: tuple[slice, slice]) -> "Window":
        corner = (
            self.corner[0] + self.factor * spans[1].start,
            self.corner[1] + self.factor * spans[0].start,
        )
        return Window(
            self.features[spans], self.grey[spans], self.texture.cropped(spans), self.factor, corner
        )

    def cells(self, points: Array) -> Array:
        placed: Array = (points - self.corner + 0.5) / self.factor - 0.5
        return placed

    def pixels(self, cells: Array) -> Array:
        placed: Array = (cells + 0.5) * self.factor - 0.5 + self.corner
        return placed


class Pyramid:
    """An image at full, half, quarter resolution and so on."""

    def __init__(self, grey: Array) -> None:
        low, high = np.percentile(grey[::3, ::3], [1, 99])
        self.levels = [grey / np.float32(high - low or np.ptp(grey) or 1)]
        while min(self.levels[-1].shape) >= 96:
            self.levels.append(shrunk(self.levels[-1], 2))
        # For each level: its own texture, then those of the finer levels, pooled onto its cells.
        self._textures: list[list[Texture]] = []
        for image in self.levels:
            finer = self._textures[-1][:_FINER_LEVELS] if self._textures else []
            self._textures.append(
                [
                    Texture.of(image),
                    *(Texture(shrunk(each.energy, 2), shrunk(each.directed, 2)) for each in finer),
                ]
            )

    def level_for(self, radius_pixels: float, radius_cells: float) -> int:
        """The coarsest at which the radius has at least that many cells."""
        return int(np.clip(np.log2(radius_pixels / radius_cells + 1e-9), 0, len(self.levels) - 1))

    def window(self, level: int, centre: Array, reach: int) -> Window:
        """The cells within `reach` of the pixel `centre`."""
        size = self.levels[level].shape[::-1]
        middle = np.clip(centre / 2**level, 0, np.subtract(size, 1)).astype(int)
        left, top = np.maximum(middle - reach, 0)
        right, bottom = np.minimum(middle + reach + 1, size)
        spans = np.s_[top:bottom, left:right]
        grey = self.levels[level][spans]
        features = [blur(grey, _GREY_POOLING_CELLS)]
        for finer in range(min(level, _FINER_LEVELS), -1, -1):
            texture = self._textures[level][finer].cropped(spans)
            pooled = texture.pooled(_FINER_POOLING_CELLS if finer else _OWN_POOLING_CELLS)
            features += [np.log(pooled.energy + 1e-6), np.log(pooled.grain + 1e-6)]
        corner = (int(left) << level, int(top) << level)
        return Window(
            np.stack(features, axis=-1), grey, texture.pooled(_LINE_POOLING_CELLS), 2**level, corner
        )
