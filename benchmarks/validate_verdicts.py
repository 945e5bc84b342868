"""Verdicts on small simulated parts with random defects, loads and scan qualities, against their truth."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

import porelife
from porelife.simulate import Imaging, Part, Scene, scatter_pores

_CARDS = ("17-4ph-h1025", "316l", "ti64", "alsi10mg", "in718")
_FINE_ENOUGH_VOXELS = 6  # across the √area of the safe allowable defect
_FIRST_SEED = 10_000  # smaller ones are for development


def random_case(seed: int) -> tuple[Scene, dict[str, Any]]:
    random = np.random.default_rng(seed)
    part = Part(random.choice(["rod", "plate"]), (56, 96, 96))
    largest = random.uniform(4, 14)
    pores = scatter_pores(part, int(random.integers(1, 6)), diameter_voxels=(2.5, largest), seed=seed)
    imaging = Imaging(random.uniform(0.6, 1.2), random.uniform(0.02, 0.12), random.uniform(0, 0.4))
    card = str(random.choice(_CARDS))
    strength = porelife.read_material(card).strength
    assert strength and strength.yield_mpa
    load = {
        "material": card,
        "stress_max_mpa": random.uniform(0.08, 0.8) * strength.yield_mpa,
        "ratio": random.choice([-1, 0.1]),
        "design_life": round(10 ** random.uniform(3, 7)),
    }
    return Scene(part, pores, imaging, np.exp(random.uniform(np.log(4), np.log(40))), seed), load


def judged(seed: int) -> dict[str, Any]:
    """The truth goes through the same rules and models, with each pore as a sphere of its true √area."""
    scene, load = random_case(seed)
    true_pores = scene.truth()[["sqrt_area_um", "ligament_um", "z_um", "y_um", "x_um"]]
    truth = porelife.assess(true_pores, **load)
    result = porelife.scan(scene.render(), voxel_um=scene.voxel_um, workers=1, **load)
    is_fine = truth.summary["allowable_safe_sqrt_area_um"] >= _FINE_ENOUGH_VOXELS * scene.voxel_um
    return {
        "seed": seed,
        "verdict": result.verdict,
        "has_killer": truth.defects["killer"].any(),
        "is_clearly_safe": is_fine and truth.defects["life_safe_cycles"].min() >= 2 * load["design_life"],
        "unmet": " ".join(each["name"] for each in result.summary["checks"] if each["status"] != "passed"),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=_FIRST_SEED)
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        rows = pd.DataFrame(pool.map(judged, range(given.first_seed, given.first_seed + given.count)))
    for title, chosen in (
        ("All parts", rows),
        ("With a true killer", rows[rows["has_killer"]]),
        ("Clearly safe, and scanned finely enough", rows[rows["is_clearly_safe"]]),
    ):
        print(f"{title}: {len(chosen)}, {chosen['verdict'].value_counts().to_dict()}")
    wrong = (rows["verdict"] == "accept").where(
        rows["has_killer"], rows["is_clearly_safe"] & (rows["verdict"] != "accept")
    )
    print(rows.loc[wrong, ["seed", "verdict", "has_killer", "unmet"]].to_string(index=False))
