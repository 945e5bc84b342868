"""Print the figures of docs/validation.md on the specimen's edge, and on origins found with no click."""

import argparse
import time
from collections import Counter
from itertools import product

import numpy as np
import shapely
from PIL import Image
from scipy import ndimage

from porelife.fractography import Focus, FractureImage
from porelife.simulate import Fractograph, fractograph
from real_fractographs import EDGE_FREE, ORIGINS, SPOILERS, random_crop, spoiled, view

FIRST_UNSEEN_SEED = 170_000  # the method was developed on seeds under 10,000
LOOKS = ("rimmed", "dark", "bright", "texture")
PLACES = ("surface", "subsurface", "internal", "deep")
NEAR_PIXELS = 12  # from which a focus leads to its defect


def foci_in(grey: np.ndarray) -> list[Focus]:
    image = FractureImage(grey)
    return image.foci(image.section())


def grey_of(image: Image.Image) -> np.ndarray:
    return np.asarray(image, np.float32)


def simulated(repeats: int) -> list[Fractograph]:
    """With real traits. Half are published figures, and a quarter are overviews."""
    images = []
    cases = product(range(repeats), LOOKS, PLACES, (False, True))
    for seed, (_, look, place, published) in enumerate(cases, FIRST_UNSEEN_SEED):
        random = np.random.default_rng(seed)
        overview = random.random() < 0.25
        images.append(
            fractograph(
                side_pixels=512,
                diameter_pixels=random.uniform(15, 40 if look == "rimmed" or overview else 100),
                look=look,
                place=place,
                irregular=look != "rimmed",
                overview=overview,
                real_traits=True,
                published=published,
                seed=seed,
            )
        )
    return images


def edge_error_pixels(truth: Fractograph) -> float:
    """Along the 60 pixels of edge that are nearest to the origin. Positive is too far out."""
    section = FractureImage(truth.grey).section(np.array(truth.at))
    if not section.edges:
        return np.inf
    rim = np.argwhere(truth.section & ~ndimage.binary_erosion(truth.section, border_value=1))[:, ::-1]
    points = shapely.points(rim[np.argsort(np.hypot(*(rim - truth.at).T))[:60]])
    distances = shapely.distance(points, shapely.union_all(section.edges))
    # The outermost pixels' centres lie this far under the edge on average.
    return float(np.median(np.where(shapely.contains(section.metal, points), distances, -distances)) - 0.45)


def edges() -> None:
    images = simulated(3)
    errors = np.array([edge_error_pixels(truth) for truth in images if truth.section.mean() < 0.99])
    median, high, worst = np.percentile(np.abs(errors[np.isfinite(errors)]), [50, 90, 100])
    print(
        f"{len(errors)} simulated edges: {np.isinf(errors).sum()} missed; error median {median:.1f}, "
        f"90th {high:.1f}, worst {worst:.1f} pixels; {np.sum(np.abs(errors) > 2)} missed or over 2 pixels"
    )
    kinds = [FractureImage(truth.grey).section().kind for truth in images if truth.section.all()]
    print(f"{len(kinds)} simulated with no edge: {len(kinds) - kinds.count('none')} false edges")


def real_edges() -> None:
    random = np.random.default_rng(FIRST_UNSEEN_SEED)
    tally = Counter()
    for (name, box), way, _ in product(EDGE_FREE.items(), SPOILERS, range(3)):
        section = FractureImage(
            grey_of(spoiled(random_crop(view(name).crop(box), random), way, random))
        ).section()
        tally["none" if section.kind == "none" else f"false, with {way}"] += 1
    print(f"{tally.total()} real crops with no edge: {dict(tally)}")
    tally = Counter()
    for name, way in product([name for name in ORIGINS if "whole" not in name], SPOILERS):
        turned = view(name).transpose(Image.Transpose(random.integers(7)))
        section = FractureImage(grey_of(spoiled(turned, way, random))).section()
        warned = "warned" if section.doubt else "silent"
        tally[f"{name} missed with {way}, {warned}" if section.kind == "none" else "found"] += 1
    print(f"{tally.total()} real images with an edge: {dict(tally)}")


def proposals() -> None:
    tally = Counter()
    for truth in simulated(2):
        grey = truth.grey.astype(np.float32)
        away = [
            np.hypot(*(np.argwhere(truth.defect) - (focus.y, focus.x)).T).min() for focus in foci_in(grey)
        ]
        tally["none" if not away else "first is near" if away[0] <= NEAR_PIXELS else "first is far"] += 1
        tally["further ones"] += len(away[1:])
    print(f"no click, simulated: {dict(tally)}")


def real_proposals() -> None:
    for name, origin in ORIGINS.items():
        grey = grey_of(view(name))
        foci = foci_in(grey)
        print(
            name,
            [(round(np.hypot(each.x - origin[0], each.y - origin[1])), each.confidence) for each in foci],
        )
    random = np.random.default_rng(FIRST_UNSEEN_SEED)
    crops = [grey_of(random_crop(view(name), random)) for name in ("a7075 2mm", "a7075 8mm") * 30]
    false = sum(bool(foci_in(grey)) for grey in crops)
    print(f"{len(crops)} crops with no origin: {false} with a proposal")


def speed() -> None:
    grey = fractograph(side_pixels=2048, look="rimmed", published=True, seed=FIRST_UNSEEN_SEED).grey
    seconds = []
    for _ in range(6):
        start = time.process_time()
        FractureImage(grey).section()
        seconds.append(time.process_time() - start)
    print(f"edge on 2048²: {np.median(seconds[1:]):.2f} s of one core")


if __name__ == "__main__":
    suites = {each.__name__: each for each in (edges, real_edges, proposals, real_proposals, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=f"any of {', '.join(suites)}")
    for suite in parser.parse_args().suites:
        suites[suite]()
