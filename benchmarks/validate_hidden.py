"""Tight flaws, inclusions and the probability of detection, on scans that are made by projection.

These seeds were not used in development. The discs are drawn here, apart from the package's own.
"""

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

import porelife
from porelife.simulate import Pore
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

SHAPE = (64, 128, 128)
FORMS = ("rod", "plate", "dog-bone", "tube")
POSITION = ["z_um", "y_um", "x_um"]


def disc(
    centre: np.ndarray, radius: float, normal: np.ndarray, opening: float
) -> tuple[np.ndarray, np.ndarray]:
    """The share of each voxel that is void, and points all over the disc."""
    flat = np.mgrid[-radius:radius:0.25, -radius:radius:0.25].reshape(2, -1).T + 0.125
    points = centre + flat[np.hypot(*flat.T) < radius] @ np.linalg.svd(normal[None])[2][1:]
    void = np.zeros(SHAPE)
    low = np.floor(points).astype(int)
    for corner in np.ndindex(2, 2, 2):
        weights = np.where(corner, points - low, 1 - points + low).prod(axis=1)
        np.add.at(void, tuple((low + corner).clip(0, np.array(SHAPE) - 1).T), weights * opening / 16)
    return void, points


def tilted(random: np.random.Generator) -> np.ndarray:
    tilt, turn = random.uniform(0, np.pi / 4), random.uniform(0, 2 * np.pi)
    return np.array([np.cos(tilt), np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn)])


def places(part: BuiltPart, depth: float, apart: float, count: int, deepest: float = np.inf) -> np.ndarray:
    depths = part.form_depth(*np.indices(SHAPE))
    room = np.argwhere((depths > depth) & (depths < deepest))
    room = room[(room[:, 0] > depth + 4) & (room[:, 0] < SHAPE[0] - depth - 5)]
    random = np.random.default_rng(part.seed)
    chosen = np.zeros((0, 3))
    for place in random.permutation(room)[:400] + random.uniform(-0.5, 0.5, (min(400, len(room)), 3)):
        if len(chosen) < count and (np.linalg.norm(chosen - place, axis=1) > apart).all():
            chosen = np.vstack([chosen, place])
    return chosen


def tight_flaw(seed: int) -> dict:
    """The disc's centre lies at least eight voxels deep, so that many break the surface."""
    random = np.random.default_rng(seed)
    part = BuiltPart(FORMS[seed % 4], SHAPE, seed=seed)
    normal, centre = tilted(random), places(part, 8, 0, 1)[0]
    centre[0] = random.uniform(26, 38)
    void, points = disc(centre, random.uniform(15, 22), normal, 0.15)
    grey = Scanner(random.uniform(6000, 20_000), gain_error=0.002).scan(part.density() * (1 - void), seed)
    result = porelife.scan(grey, voxel_um=10, load_axis=tuple(normal))
    inside = points[part.form_depth(*points.T) > 0] @ np.linalg.svd(normal[None])[2][1:].T
    size_um = result.defects["sqrt_area_hull_um"].to_numpy().max(initial=0)
    error_pct = 100 * (size_um / (10 * np.sqrt(ConvexHull(inside).volume)) - 1)
    return {
        "noise": result.summary["scan_quality"]["noise_share"],
        "error_pct": error_pct,
        "found": size_um > 0,
    }


def faint_patch(seed: int) -> dict:
    random = np.random.default_rng(seed)
    part = BuiltPart(FORMS[seed % 4], SHAPE, seed=seed)
    diameter, lack, centre = random.uniform(20, 40), random.uniform(0.04, 0.12), places(part, 12, 0, 1)[0]
    centre[0] = random.uniform(26, 38)
    density = part.density((Pore.sphere(tuple(centre), diameter, lack),))
    result = porelife.scan(
        Scanner(random.uniform(6000, 20_000), gain_error=0.002).scan(density, seed), voxel_um=10
    )
    z, y, x = np.indices(SHAPE)
    is_within = (np.hypot(y - centre[1], x - centre[2]) < diameter / 2) & (part.form_depth(z, y, x) > 0)
    true_um = 10 * np.sqrt(is_within[round(centre[0])].sum())
    size_um = result.defects["sqrt_area_hull_um"].to_numpy().max(initial=0)
    return {"form": part.form, "diameter": diameter, "lack": lack, "error_pct": 100 * (size_um / true_um - 1)}


def sound_part(seed: int) -> dict:
    random = np.random.default_rng(seed)
    scanner = Scanner(
        np.exp(random.uniform(np.log(1300), np.log(20_000))), gain_error=random.uniform(0, 0.005)
    )
    grey = scanner.scan(BuiltPart(FORMS[seed % 4], SHAPE).density(), seed).astype(np.float32)
    first = random.integers(10, 50)
    grey[first : first + random.choice([2, 4, 64])] *= random.uniform(0.88, 1.12)
    result = porelife.scan(grey, voxel_um=10)
    is_false = result.defects["sqrt_area_eff_um"] > 2 * result.summary["detection_limit_um"]
    noise = result.summary["scan_quality"]["noise_share"]
    return {"seed": seed, "noise": noise, "false": " ".join(result.defects["defect_kind"][is_false])}


def inclusions(seed: int) -> dict:
    random = np.random.default_rng(seed)
    part = BuiltPart(FORMS[seed % 4], SHAPE, seed=seed)
    density, diameter = (1.5, 2, 3, 6)[seed // 4 % 4], random.choice([5, 5, 8, 12])
    centres = places(part, diameter / 2 + 1, 30, 6)
    pores = tuple(Pore.sphere(tuple(each), diameter, 1 - density) for each in centres)
    result = porelife.scan(Scanner(10_000).scan(part.density(pores), seed), voxel_um=10)
    found = result.defects[result.defects["defect_kind"] == "inclusion"][POSITION].to_numpy(float) / 10
    hits = (np.linalg.norm(found - centres[:, None], axis=2) < 3).any(axis=1).sum()
    return {"density": density, "planted": len(centres), "found": hits, "phantoms": len(result.pores)}


def at_the_bound(photons: float) -> list[dict]:
    scanner = Scanner(photons)
    pod = porelife.scan(scanner.scan(BuiltPart("rod", SHAPE).density(), 950), voxel_um=10, pod=True).summary[
        "pod"
    ]
    rows = []
    for curve in pod["curves"]:
        radius = (curve["a90_95_um"] or np.nan) / 10 / np.sqrt(np.pi)
        planted = hits = 0
        for seed in range(951, 956) if np.isfinite(radius) else ():
            part, random = BuiltPart("rod", SHAPE, seed=seed), np.random.default_rng(seed)
            least, most = (9, np.inf) if curve["zone"] == "inside" else (1.5, 2.5)
            centres = places(part, radius + least, 2 * radius + 12, 14, radius + most)
            if curve["shape"] == "round":
                density = part.density(tuple(Pore.sphere(tuple(each), 2 * radius) for each in centres))
            else:
                density = part.density() * (
                    1 - sum(disc(each, radius, tilted(random), 0.5)[0] for each in centres)
                )
            found = (
                porelife.scan(scanner.scan(density, seed), voxel_um=10).pores[POSITION].to_numpy(float) / 10
            )
            planted += len(centres)
            hits += (np.linalg.norm(found - centres[:, None], axis=2) < radius + 2).any(axis=1).sum()
        rows.append(
            {"photons": photons, **{name: curve[name] for name in ("shape", "zone", "a90_95_um")}}
            | {"planted": planted, "found": hits}
        )
    return rows


def main() -> None:
    tight = pd.DataFrame(tight_flaw(seed) for seed in range(5000, 5040))
    errors = tight["error_pct"][tight["found"]]
    print(f"Discs: {tight['found'].sum()} of {len(tight)} found, in noise up to {tight['noise'].max():.1%}")
    print(
        f"Median error {errors.abs().median():.1f} %, from {errors.min():.0f} to {errors.max():.0f} %",
        flush=True,
    )
    print(pd.DataFrame(faint_patch(seed) for seed in range(8000, 8024)).round(2), flush=True)
    print(pd.DataFrame(inclusions(seed) for seed in range(7104, 7136)).groupby("density").sum(), flush=True)
    print(
        pd.DataFrame(row for each in (20_000, 5000, 1500) for row in at_the_bound(each)).round(), flush=True
    )
    sound = pd.DataFrame(sound_part(seed) for seed in range(6000, 6100))
    print(f"Sound parts in noise up to {sound['noise'].max():.1%}:", sound[sound["false"] != ""], sep="\n")


if __name__ == "__main__":
    main()
