"""Rough parts and lattices, scanned by projection. These seeds were not used in development."""

import numpy as np
import pandas as pd

import porelife
from porelife.simulate import Pore
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

VOXEL_UM = 10.0
SHAPE = (96, 160, 160)
POSITION = ["z_um", "y_um", "x_um"]
SAME_VALLEY_UM = 150
PORE_VOXELS = 5


def scanned(part: BuiltPart, pores: tuple[Pore, ...] = ()) -> porelife.Result:
    return porelife.scan(Scanner().scan(part.density(pores), part.seed), voxel_um=VOXEL_UM)


def rough_part(seed: int) -> dict:
    random = np.random.default_rng(seed)
    form = ["rod", "plate", "tube", "dog-bone"][seed % 4]
    part = BuiltPart(form, SHAPE, random.uniform(1, 3), random.uniform(3.5, 6), 60, seed)
    result = scanned(part)
    places, heights = part.skin()
    found = result.summary["roughness"] or {}
    apart_um = result.defects[POSITION].head(3).to_numpy(float) - VOXEL_UM * places[heights.argmin()]
    return {
        "form": form,
        "sa_um": VOXEL_UM * part.sa_voxels,
        "sa_error_pct": 100 * (found.get("sa_um", 0) / (VOXEL_UM * part.sa_voxels) - 1),
        "sv_error_pct": 100 * (found.get("sv_um", 0) / (-VOXEL_UM * heights.min()) - 1),
        "deepest_in_three": (np.linalg.norm(apart_um, axis=1) < SAME_VALLEY_UM).any(),
        "false_pores": len(result.pores),
        "unclear": len(result.summary["set_aside"]),
    }


def machined_part(form: str, seed: int) -> dict:
    part = BuiltPart(form, SHAPE, seed=seed)
    sound = scanned(part)
    limit_um = sound.summary["detection_limit_um"]
    room = np.argwhere(part.form_depth(*np.indices(SHAPE))[6:-6] > PORE_VOXELS / 2 + 1.5) + np.array(
        [6, 0, 0]
    )
    centres = np.zeros((0, 3))
    for place in np.random.default_rng(seed).permutation(room)[:200]:
        if len(centres) < 20 and (np.linalg.norm(centres - place, axis=1) > 15).all():
            centres = np.vstack([centres, place])
    pores = scanned(part, tuple(Pore.sphere(tuple(centre), PORE_VOXELS) for centre in centres)).pores
    apart = np.linalg.norm(pores[POSITION].to_numpy(float) / VOXEL_UM - centres[:, None], axis=2)
    return {
        "form": form,
        "valleys": sound.summary["n_valleys"],
        "false_pores": (sound.pores["sqrt_area_um"] > 2 * limit_um).sum(),
        "planted": len(centres),
        "found": (apart < 2).any(axis=1).sum(),
    }


def main() -> None:
    rough = pd.DataFrame(rough_part(seed) for seed in range(100, 120))
    print(rough.round(1).to_string(), end="\n\n")
    for name in ("sa_error_pct", "sv_error_pct"):
        errors = rough[name]
        print(f"{name}: {errors.min():.0f} to {errors.max():.0f}, {(errors.abs() <= 15).sum()} within 15")
    print(f"Deepest valley among the three worst: {rough['deepest_in_three'].sum()} of {len(rough)}\n")
    forms = ("rod", "plate", "dog-bone", "channel", "thread", "struts", "gyroid")
    print(pd.DataFrame(machined_part(form, 300 + number) for number, form in enumerate(forms)).to_string())


if __name__ == "__main__":
    main()
