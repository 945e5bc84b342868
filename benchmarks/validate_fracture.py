"""Print the fractography figures of docs/validation.md."""

import argparse
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile
from scipy import ndimage
from scipy.spatial import ConvexHull
from skimage.measure import find_contours

import porelife
from fracture_pairs import PIXEL_UM, VOXEL_UM, broken_at, scene_of
from porelife.simulate import Fractograph, fractograph
from real_origins import real_origins
from scoring import OUTSIDE_DATA

FIRST_UNSEEN_SEED = 370_000  # the method was developed on lower seeds
LOOKS = ("dark", "bright", "texture")
PLACES = ("surface", "subsurface", "internal", "deep")
LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 600, "ratio": 0.1}


def hull_sqrt_area(mask: np.ndarray) -> float:
    return float(np.sqrt(ConvexHull(np.vstack(find_contours(np.pad(mask, 1), 0.5))).volume))


def plain_case(seed: int) -> tuple[str, Fractograph]:
    look, place = LOOKS[seed % 3], PLACES[seed % 4]
    diameter = np.exp(np.random.default_rng(seed).uniform(np.log(40), np.log(250)))
    truth = fractograph(diameter_pixels=diameter, look=look, place=place, irregular=seed % 10 < 7, seed=seed)
    return look, truth


def hard_case(seed: int, side_pixels: int = 768) -> tuple[str, Fractograph]:
    """Half are small rimmed pores, and half are figures from papers."""
    random = np.random.default_rng(seed)
    look = ("rimmed", "dark", "rimmed", "bright", "rimmed", "texture")[seed % 6]
    irregular = look != "rimmed" and random.random() < 0.75
    low, high = (15, 80) if look == "rimmed" else (40, side_pixels / 3.2)
    return look, fractograph(
        side_pixels=side_pixels,
        diameter_pixels=np.exp(random.uniform(np.log(low), np.log(high))),
        look=look,
        place=PLACES[seed // 6 % 4],
        irregular=irregular,
        real_traits=True,
        published=random.random() < 0.5,
        seed=seed,
    )


def _click_figures(case: Callable[[int], tuple[str, Fractograph]]) -> None:
    rows = []
    for seed in range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + 120):
        look, truth = case(seed)
        place = PLACES[seed % 4 if case is plain_case else seed // 6 % 4].replace("deep", "internal")
        true_size = hull_sqrt_area(truth.defect)
        try:
            result = porelife.fracture(truth.grey, pixel_um=1, at=truth.at)
        except porelife.InputError:
            rows.append({"seed": seed, "look": look, "error": -100, "is_warned": True})
            continue
        found = result.defects.iloc[0]
        sizes = [each["sqrt_area_hull_um"] for each in result.summary["readings"]]
        rows.append(
            {
                "seed": seed,
                "look": look,
                "error": 100 * (found["sqrt_area_hull_um"] / true_size - 1),
                "is_placed": found["location"] == place,
                "is_unsafe": found["location"] == "internal" != place,
                "is_warned": any(each.startswith("The outline") for each in result.summary["warnings"]),
                "has_rivals": len(sizes) > 1,
                "is_offered": any(abs(size / true_size - 1) < 0.15 for size in sizes),
                "is_in_band": abs(found["sqrt_area_hull_um"] - true_size)
                <= found["sqrt_area_eff_high_um"] - found["sqrt_area_eff_um"],
            }
        )
    table = pd.DataFrame(rows)
    for name, own in [*table.groupby("look"), ("all", table)]:
        median, high, worst = np.percentile(own["error"].abs(), [50, 90, 100])
        print(f"click, {len(own)} {name}: median {median:.1f} %, 90th {high:.1f} %, worst {worst:.0f} %")
    print(table.filter(regex="is_|has_").astype(float).sum().to_dict())
    print("More than 15 % off, or misplaced:")
    print(table[(table["error"].abs() > 15) | (table["is_placed"] == 0)].round(1).to_string())


def clicks(_: Path) -> None:
    _click_figures(plain_case)


def hard(_: Path) -> None:
    _click_figures(hard_case)


def speed(folder: Path) -> None:
    from processes import run_once

    truth = fractograph(side_pixels=2048, diameter_pixels=250, look="texture", seed=FIRST_UNSEEN_SEED)
    tifffile.imwrite(folder / "large.tif", truth.grey)
    at = "{},{}".format(*truth.at)
    calls = []
    for _ in range(6):
        start = time.perf_counter()
        porelife.fracture(folder / "large.tif", pixel_um=1, at=at)
        calls.append(time.perf_counter() - start)
    command = [
        sys.executable,
        "-m",
        "porelife",
        "fracture",
        folder / "large.tif",
        "-o",
        folder / "large",
        "--overwrite",
        "--pixel-um",
        1,
        "--at",
        at,
    ]
    bare, whole = (
        np.median([run_once(command + more).seconds for _ in range(5)]) for more in (["--no-report"], [])
    )
    print(
        f"2048²: {np.median(calls[1:]):.2f} s from Python; command {bare:.2f} s, "
        f"or {whole:.2f} s with the report"
    )


def pairs(folder: Path) -> None:
    ways = ("overview", "overview, with height and rotation", "close-up")
    tallies = {way: Counter() for way in ways}
    for seed in range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + 4):
        scene = scene_of(seed)
        random = np.random.default_rng(seed)
        scanned = porelife.scan(
            scene.render(), folder / "scan", voxel_um=VOXEL_UM, report=False, overwrite=True, **LOAD
        )
        truth = scene.truth()
        for index in random.choice(
            np.flatnonzero(truth["sqrt_area_um"] > 1.1 * scanned.summary["detection_limit_um"]),
            25,
            replace=False,
        ):
            place = truth.loc[index, ["z_um", "y_um", "x_um"]].to_numpy(float)
            wanted = scanned.pores["defect_id"][
                np.linalg.norm(scanned.pores[["z_um", "y_um", "x_um"]] - place, axis=1).argmin()
            ]
            for way in ways:
                if "height" not in way:
                    broken = broken_at(scene, scene.pores[index], random, 1000 if way == "overview" else 240)
                    porelife.fracture(
                        broken.grey,
                        folder / "sem",
                        mask=broken.mask,
                        pixel_um=PIXEL_UM,
                        report=False,
                        overwrite=True,
                    )
                hints = {
                    "height_um": place[0] + random.normal(0, 100),
                    "rotation_deg": broken.rotation_deg + random.normal(0, 8),
                }
                study = porelife.match(folder / "scan", folder / "sem", **(hints if "height" in way else {}))
                right = study.tables["candidates"]["defect_id"][0] == wanted
                tallies[way].update(
                    (["first"] if right else [])
                    + [f"{study.summary['status']}, {'right' if right else 'wrong'}"]
                )
    print(pd.DataFrame(tallies).fillna(0).astype(int).sort_index().to_string())


def real(folder: Path) -> None:
    for path in sorted((OUTSIDE_DATA / "sem" / "fracture").iterdir()):
        if path.suffix != ".png":
            nominal = {} if path.suffix == ".tif" else {"pixel_um": 20}
            summary = porelife.fracture(path, folder / path.stem, overwrite=True, **nominal).summary
            print(
                path.name,
                summary["edge"],
                summary["status"],
                [(each["x_px"], each["y_px"], each["confidence"]) for each in summary["origins"]],
                summary["n_defects"],
                "sized",
            )


def _spread(errors: list[float]) -> str:
    low, high = np.percentile(errors, [10, 90])
    return (
        f"{min(errors):+.0f} to {max(errors):+.0f} %, {np.sum(np.abs(errors) <= 20)} within 20 %; "
        f"the middle 80 % within {100 * ((100 + high) / max(100 + low, 1) - 1):.1f} %"
    )


def origins(folder: Path) -> None:
    for name, origin in real_origins().items():
        errors, places = [], Counter()
        for number, at in enumerate(origin.clicks(20, FIRST_UNSEEN_SEED)):
            kept = folder / name if number == 0 else None
            try:
                found = porelife.fracture(origin.grey, kept, pixel_um=1, at=at, overwrite=True).defects.iloc[
                    0
                ]
            except porelife.InputError:
                errors.append(-100)
                continue
            errors.append(100 * (found["sqrt_area_hull_um"] / hull_sqrt_area(origin.mask) - 1))
            places[found["location"]] += 1
        print(f"{name}: {_spread(errors)}; {dict(places)}")


def walker(_: Path) -> None:
    """A random walker on the same clicks. It is even told the size, by where its outer seeds lie."""
    from skimage.segmentation import random_walker

    for (name, origin), beta in product(real_origins().items(), (130, 1000, 5000)):
        size = hull_sqrt_area(origin.mask)
        is_far = ndimage.distance_transform_edt(~origin.mask) > 0.5 * size
        window = ndimage.find_objects(1 * ndimage.binary_dilation(~is_far))[0]
        rows, columns = np.indices(is_far.shape)
        errors = []
        for x, y in origin.clicks(20, FIRST_UNSEEN_SEED):
            seeds = np.where(np.hypot(columns - x, rows - y) < 0.12 * size, 1, 2 * is_far)
            found = random_walker(origin.grey[window] / 255, seeds[window], beta=beta, mode="bf") == 1
            errors.append(100 * (hull_sqrt_area(found) / size - 1))
        print(f"{name}, beta {beta}: {_spread(errors)}")


if __name__ == "__main__":
    suites = {each.__name__: each for each in (clicks, hard, origins, walker, speed, pairs, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=f"any of {', '.join(suites)}")
    parser.add_argument("--folder", type=Path, help="keep the results, with their overlays, here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for suite in arguments.suites:
            suites[suite](arguments.folder or Path(scratch))
