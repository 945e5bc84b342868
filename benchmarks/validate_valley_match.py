"""How well `match` finds the valley that a simulated rough rod broke from.

python benchmarks/validate_valley_match.py
"""

import tempfile
from collections import Counter
from pathlib import Path

import porelife
from fracture_pairs import PIXEL_UM, VOXEL_UM, broken_at_valley
from porelife.simulate._built_parts import BuiltPart
from porelife.simulate._scanner import Scanner

SEEDS = range(70, 76)  # the scatters of a valley were set on others
WORST_VALLEYS = 8
HEIGHT_ERROR_UM = 50


def main(folder: Path) -> None:
    tally: Counter[str] = Counter()
    quietly = {"report": False, "overwrite": True}
    for seed in SEEDS:
        part = BuiltPart("rod", (64, 128, 128), sa_voxels=2, powder_grains=30, seed=seed)
        density = part.density()
        scanned = porelife.scan(
            Scanner().scan(density, seed=seed), folder / "scan", voxel_um=VOXEL_UM, **quietly
        )
        for _, valley in scanned.defects.head(WORST_VALLEYS).iterrows():
            broken = broken_at_valley(
                part, density, valley[["z_um", "y_um", "x_um"]].to_numpy(float) / VOXEL_UM
            )
            porelife.fracture(broken.grey, folder / "sem", mask=broken.mask, pixel_um=PIXEL_UM, **quietly)
            study = porelife.match(
                folder / "scan", folder / "sem", height_um=valley["z_um"] + HEIGHT_ERROR_UM
            )
            listed = study.tables["candidates"]["defect_id"].tolist()
            is_first = listed[0] == valley["defect_id"]
            status = study.summary["status"]
            tally["pairs"] += 1
            tally["first"] += is_first
            tally["listed"] += valley["defect_id"] in listed
            tally["matched wrongly" if status == "matched" and not is_first else status] += 1
    print(dict(tally))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
