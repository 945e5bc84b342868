"""Rough parts and lattices, scanned by projection. These seeds were not used in development."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import trimesh
from skimage.measure import marching_cubes

import porelife
from porelife.simulate import Pore
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

VOXEL_UM = 10.0
SHAPE = (96, 160, 160)
POSITION = ["z_um", "y_um", "x_um"]
SAME_VALLEY_UM = 150
PORE_VOXELS = 5
OVERHANG_VOXELS = 12


def scanned(part: BuiltPart, pores: tuple[Pore, ...] = ()) -> porelife.Result:
    return porelife.scan(Scanner().scan(part.density(pores), part.seed), voxel_um=VOXEL_UM)


def write_model(part: BuiltPart, path: Path) -> None:
    """The part as it was drawn, which reaches past both ends of the frame."""
    z, y, x = np.indices(np.add(SHAPE, (2 * OVERHANG_VOXELS, 0, 0)))
    depths = np.pad(part.form_depth(z - OVERHANG_VOXELS, y, x), 1, constant_values=-1)
    corners, triangles, *_ = marching_cubes(depths, 1e-3)
    trimesh.Trimesh(VOXEL_UM * corners[:, ::-1], triangles).export(path)


def rough_part(form: str, most_sa_voxels: float, seed: int) -> list[dict]:
    random = np.random.default_rng(seed)
    part = BuiltPart(form, SHAPE, random.uniform(1, most_sa_voxels), random.uniform(3.5, 6), 60, seed)
    grey = Scanner().scan(part.density(), seed)
    with tempfile.TemporaryDirectory() as folder:
        write_model(part, model := Path(folder) / "part.stl")
        results = [
            porelife.scan(grey, voxel_um=VOXEL_UM, **given)
            for given in ({}, {"cad": model, "cad_unit": "um"})
        ]
    place, depth = part.deepest_valley()
    rows = []
    for has_cad, result in enumerate(results):
        found = result.summary["roughness"] or {}
        apart_um = np.linalg.norm(result.defects[POSITION].to_numpy(float) - VOXEL_UM * place, axis=1)
        sizes_um = result.defects["sqrt_area_eff_um"].to_numpy()
        long_um = np.sqrt(10) * VOXEL_UM * depth
        rows.append(
            {
                "form": form,
                "cad": bool(has_cad),
                "sa_error_pct": 100 * (found.get("sa_um", np.nan) / (VOXEL_UM * part.sa_voxels) - 1),
                "sv_error_pct": 100 * (found.get("sv_um", np.nan) / (VOXEL_UM * depth) - 1),
                "deepest_in_three": (apart_um[:3] < SAME_VALLEY_UM).any(),
                "deepest_error_pct": 100 * (sizes_um[apart_um < SAME_VALLEY_UM].max(initial=0) / long_um - 1),
                "false_pores": len(result.pores),
            }
        )
    return rows


def print_rough(forms: tuple[str, ...], most_sa_voxels: float, seeds: range) -> None:
    table = pd.DataFrame(
        row for seed in seeds for row in rough_part(forms[seed % len(forms)], most_sa_voxels, seed)
    )
    print(table.round(1).to_string(), end="\n\n")
    for has_cad, rough in table.groupby("cad"):
        print("With" if has_cad else "Without", f"CAD, of {len(rough)}:")
        for name in ("sa_error_pct", "sv_error_pct", "deepest_error_pct"):
            errors = rough[name]
            print(
                f"  {name}: {errors.min():.0f} to {errors.max():.0f}, {(errors.abs() <= 15).sum()} within 15"
            )
        print(
            "  Deepest valley among the three worst:",
            rough.groupby("form")["deepest_in_three"].sum().to_dict(),
        )
        print(f"  False pores: {rough['false_pores'].sum()}\n")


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
    print_rough(("rod", "plate", "tube", "dog-bone"), 3, range(1000, 1040))
    print_rough(("struts", "gyroid", "thread", "channel"), 1.5, range(1100, 1108))
    forms = ("rod", "plate", "dog-bone", "channel", "thread", "struts", "gyroid")
    print(pd.DataFrame(machined_part(form, 300 + number) for number, form in enumerate(forms)).to_string())


if __name__ == "__main__":
    main()
