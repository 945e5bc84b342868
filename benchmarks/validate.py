"""Print the segmentation figures of docs/validation.md: `python benchmarks/validate.py`."""

import numpy as np

import porelife
from porelife.simulate import Imaging, Part, Scene
from scoring import OUTSIDE_DATA, Accuracy, accuracy, detection, validation_scene

SEEDS = (11, 12, 13)
NOMINAL_VOXEL_UM = 10.0


def simulated() -> None:
    for name in ("standard", "noisy", "faint", "rings", "plate"):
        scenes = [validation_scene(name, seed) for seed in SEEDS]
        scores = [
            accuracy(porelife.scan(s.render(), voxel_um=s.voxel_um).pores, s.truth(), s.voxel_um)
            for s in scenes
        ]
        pooled = Accuracy(
            float(np.mean([score.found_pct for score in scores])),
            sum(score.false_pores for score in scores),
            np.concatenate([score.diameter_errors for score in scores]),
            np.concatenate([score.sqrt_area_errors for score in scores]),
        )
        print(f"{name}, {sum(len(scene.pores) for scene in scenes)} pores: {pooled}")
    clean = [
        Scene(Part(kind, (200, 200, 200)), imaging=Imaging(noise=noise, rings=rings), seed=seed)
        for kind in ("rod", "tube", "plate")
        for noise, rings in ((0.05, 0.0), (0.13, 0.0), (0.05, 0.1))
        for seed in SEEDS
    ]
    found = sum(porelife.scan(scene.render(), voxel_um=10).summary["n_pores"] for scene in clean)
    print(f"pore-free, {len(clean)} parts: {found} pores")


def published() -> None:
    print("Synthetic scans by others:")
    for scan in sorted((OUTSIDE_DATA / "ct").glob("*/slices")):
        result = porelife.scan(scan, voxel_um=NOMINAL_VOXEL_UM)
        line = (
            f"{scan.parent.name}: {len(result.pores)} pores, {result.summary['porosity_pct']:.2g} % porosity"
        )
        if (scan.parent / "mask_inclusion").is_dir():
            hit, large, precision = detection(result.pores, scan.parent, NOMINAL_VOXEL_UM)
            line += f", recall {hit}/{large} = {hit / large:.2f}, precision {precision:.2f}"
        print(line)


if __name__ == "__main__":
    simulated()
    published()
