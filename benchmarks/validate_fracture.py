"""Print the fractography figures of docs/validation.md."""

import argparse
import sys
import tempfile
import time
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile
from PIL import Image
from scipy import ndimage
from scipy.spatial import ConvexHull
from skimage.measure import find_contours

import porelife
from fracture_pairs import PIXEL_UM, VOXEL_UM, broken_at, scene_of
from porelife.simulate import fractograph
from scoring import OUTSIDE_DATA

FIRST_UNSEEN_SEED = 70_000  # the method was developed on lower seeds
LOOKS = ("dark", "bright", "texture")
PLACES = ("surface", "subsurface", "internal", "deep")
LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 600, "ratio": 0.1}


def hull_sqrt_area(mask: np.ndarray) -> float:
    return float(np.sqrt(ConvexHull(np.vstack(find_contours(np.pad(mask, 1), 0.5))).volume))


def clicks(_: Path) -> None:
    errors = {look: [] for look in LOOKS}
    placed = 0
    for seed, (look, place, turn) in enumerate(product(LOOKS, PLACES, range(10)), FIRST_UNSEEN_SEED):
        diameter = np.exp(np.random.default_rng(seed).uniform(np.log(40), np.log(250)))
        truth = fractograph(diameter_pixels=diameter, look=look, place=place, irregular=turn < 7, seed=seed)
        try:
            found = porelife.fracture(truth.grey, pixel_um=1, at=truth.at).defects.iloc[0]
            errors[look].append(100 * abs(found["sqrt_area_hull_um"] / hull_sqrt_area(truth.defect) - 1))
            placed += found["location"] == place.replace("deep", "internal")
        except porelife.InputError:
            errors[look].append(100)
    for name, own in (errors | {"all": np.concatenate(list(errors.values()))}).items():
        median, high, worst = np.percentile(own, [50, 90, 100])
        print(f"click, {len(own)} {name}: median {median:.1f} %, 90th {high:.1f} %, worst {worst:.0f} %")
    print(f"location right in {placed}")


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


def proposals(_: Path) -> None:
    near = 0
    extra = 0
    errors = []
    cases = list(product(LOOKS, PLACES, range(2)))
    for seed, (look, place, _) in enumerate(cases, FIRST_UNSEEN_SEED):
        truth = fractograph(diameter_pixels=35, look=look, place=place, overview=True, seed=seed)
        result = porelife.fracture(truth.grey, pixel_um=5)
        away = ndimage.distance_transform_edt(~truth.defect)
        hits = [away[round(each["y_px"]), round(each["x_px"])] < 20 for each in result.summary["origins"]]
        near = near + any(hits[:1])
        extra = extra + hits.count(False)
        errors += [
            abs(size / 5 / hull_sqrt_area(truth.defect) - 1)
            for size in result.defects["sqrt_area_hull_um"][:1]
        ]
    print(
        f"no click, {len(cases)} overviews: {near} first proposals within 20 pixels, "
        f"{extra} elsewhere; {len(errors)} sized, median error {np.median(errors):.1%}"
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


def screenshot_mask() -> tuple[np.ndarray, np.ndarray]:
    """The left panel of SAM_webpage.png, and the purple mask of its right panel on the same grid."""
    image = Image.open(OUTSIDE_DATA / "sem" / "fracture" / "SAM_webpage.png").convert("RGB")
    left = image.crop((19, 15, 308, 338))
    red, green, blue = np.moveaxis(np.asarray(image.crop((332, 18, 615, 335)).resize(left.size), int), -1, 0)
    labels = ndimage.label(ndimage.binary_opening((red > green) & (blue > green + 15), iterations=2))[0]
    return np.asarray(left)[:288], ndimage.binary_fill_holes(labels == labels[80, 140])[:288]


def real(folder: Path) -> None:
    import zarr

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
    panel, mask = screenshot_mask()
    inward = ndimage.distance_transform_edt(mask)
    errors = []
    overlaps = []
    for y, x in np.random.default_rng(0).choice(np.argwhere(inward > 0.4 * inward.max()), 20):
        try:
            result = porelife.fracture(
                panel, folder / "screenshot", pixel_um=1, at=(x, y), overwrite=True, report=len(errors) == 19
            )
        except porelife.InputError:
            errors.append(-1)
            continue
        found = zarr.open_array(folder / "screenshot" / "labels.zarr" / "0")[0] > 0
        errors.append(result.defects["sqrt_area_hull_um"][0] / hull_sqrt_area(mask) - 1)
        overlaps.append((found & mask).sum() / (found | mask).sum())
    print(
        f"SAM_webpage.png, 20 clicks: median error {np.median(errors):+.0%}, "
        f"{np.sum(np.abs(errors) < 0.15)} within 15 %; median overlap {np.median(overlaps):.2f}"
    )


if __name__ == "__main__":
    suites = {each.__name__: each for each in (clicks, speed, proposals, pairs, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(suites), help=f"any of {', '.join(suites)}")
    parser.add_argument("--folder", type=Path, help="keep the results, with their overlays, here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for suite in arguments.suites:
            suites[suite](arguments.folder or Path(scratch))
