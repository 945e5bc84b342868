"""What tells an origin from the fracture around it, at each scale: grey, roughness and grain."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array
from porelife.fractography._texture import Texture, blur, shrunk

_FINER_LEVELS = 2


@dataclass(frozen=True)
class Window:
    """Features, as (y, x, feature), of cells of `factor` pixels from the pixel `corner` (x, y) on."""

    features: Array
    factor: int
    corner: tuple[int, int]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.features.shape[:2])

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

    def window(self, level: int, centre: Array, reach: int, pooling: float = 1.0) -> Window:
        """The cells within `reach` of the pixel `centre`. With no `pooling`, each stands for itself alone."""
        middle = (centre / 2**level).astype(int)
        size = self.levels[level].shape[::-1]
        left, top = np.maximum(middle - reach, 0)
        right, bottom = np.minimum(middle + reach + 1, size)
        features = [blur(self.levels[level][top:bottom, left:right], 0.7 * pooling)]
        for finer in range(min(level, _FINER_LEVELS), -1, -1):
            whole = self._textures[level][finer]
            texture = Texture(whole.energy[top:bottom, left:right], whole.directed[top:bottom, left:right])
            texture = texture.pooled(max(pooling * (1.0 if finer else 1.4), 0.7 * (not finer)))
            features += [np.log(texture.energy + 1e-6), np.log(texture.grain + 1e-6)]
        return Window(np.stack(features, axis=-1), 2**level, (int(left) << level, int(top) << level))
