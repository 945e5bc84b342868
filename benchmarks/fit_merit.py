"""Fit the weights by which contours are ranked, in fractography/_merit.py.

Among the contours at each click, and "nothing", the fit makes the one nearest to the truth the likeliest.
"""

from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy import ndimage, optimize, special

from porelife.fractography import FractureImage
from porelife.fractography._merit import Cues
from porelife.fractography._polygons import outline_of, overlap
from real_fractographs import EDGE_FREE, view
from real_origins import RealOrigin, real_origins
from validate_fracture import hard_case, plain_case

SHRINKAGE = 0.3
Case = tuple[np.ndarray, np.ndarray | None, tuple[float, float]]  # image, true mask, click


def resized(image: np.ndarray, scale: float) -> np.ndarray:
    size = [round(scale * side) for side in image.shape[::-1]]
    return np.array(Image.fromarray(image.astype(np.float32)).resize(size, Image.Resampling.BICUBIC))


def pasted(origin: RealOrigin, fracture: np.ndarray, random: np.random.Generator) -> RealOrigin:
    """A real origin on another real fracture, with its grey matched."""
    kept = ndimage.binary_dilation(origin.mask, iterations=2)
    window = ndimage.find_objects(1 * ndimage.binary_dilation(kept, iterations=3))[0]
    level = np.median(origin.grey[ndimage.binary_dilation(kept, iterations=10) & ~kept])
    scale = min(random.uniform(0.9, 2.2), min(fracture.shape) / 1.7 / max(kept[window].shape))
    layers = (origin.grey - level, origin.mask, ndimage.gaussian_filter(1.0 * kept, 0.7))
    grey, mask, weight = (resized(each[window], scale) for each in layers)
    top, left = (random.uniform(0.3, 0.7, 2) * np.subtract(fracture.shape, grey.shape)).astype(int)
    place = np.s_[top : top + grey.shape[0], left : left + grey.shape[1]]
    image, truth = fracture.copy(), np.zeros(fracture.shape, bool)
    image[place] += weight * (grey + np.median(image[place]) - image[place])
    truth[place] = mask > 0.5
    return RealOrigin(image.clip(0, 255), truth)


def cases() -> Iterator[Case]:
    random = np.random.default_rng(0)
    for truth in [
        *(plain_case(seed)[1] for seed in range(60)),
        *(hard_case(seed, 512)[1] for seed in range(144)),
    ]:
        yield truth.grey, truth.defect, truth.at
    fractures = [
        resized(np.asarray(view(name).crop(box)), scale)
        for name, box in EDGE_FREE.items()
        for scale in ((1, 0.5, 0.35) if "a7075" in name else (1,))
    ]
    for name, origin in real_origins().items():
        for seed, scale in enumerate((1, 1, 1, 1, 1, 1, 0.8, 1.5, 2.5)):
            grey, mask = (np.rot90(resized(each, scale), seed).copy() for each in (origin.grey, origin.mask))
            yield grey, mask > 0.5, RealOrigin(grey, mask > 0.5).clicks(1, seed)[0]
        for seed in range(16 * (name != "SAM_webpage")):
            moved = pasted(origin, fractures[seed % len(fractures)], random)
            yield moved.grey, moved.mask, moved.clicks(1, seed)[0]
    for fracture in fractures * 6:
        yield fracture, None, tuple(random.uniform(0.15, 0.85, 2) * fracture.shape[::-1])


def choices(
    grey: np.ndarray, mask: np.ndarray | None, at: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The cues of each contour and of "nothing", and how well each agrees with the truth."""
    image, click = FractureImage(grey), np.array(at, float)
    contours = image.search(image.section(click), click).around(click)
    truth = None if mask is None else outline_of(mask).convex_hull
    cues = [*([*each.cues, 0] for each in contours), [0] * len(Cues._fields) + [1]]
    fits = [*(overlap(each.shape.convex_hull, truth) if truth else 0 for each in contours), mask is None]
    return np.array(cues, float), np.array(fits, float)


def main() -> None:
    clicks = [each for case in cases() if (each := choices(*case))[1].max() > 0.55]
    scatter = np.vstack([cues[:-1] for cues, _ in clicks]).std(axis=0)

    def loss(weights: np.ndarray) -> float:
        total = SHRINKAGE * np.square(weights * scatter).sum()
        for cues, fits in clicks:
            rightness = np.exp((fits - fits.max()) / 0.08) * (fits > fits.max() - 0.2)
            total -= np.log(special.softmax(cues @ weights) @ rightness + 1e-300)
        return total

    weights = optimize.minimize(loss, np.zeros(len(scatter)), method="L-BFGS-B").x
    for name, weight in zip([*Cues._fields, "nothing"], weights, strict=True):
        print(f"{name}: {weight:.1f}")


if __name__ == "__main__":
    main()
