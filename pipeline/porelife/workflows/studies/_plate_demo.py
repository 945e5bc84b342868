"""`porelife demo plate`: a simulated study of 4 builds and 12 locations, with a bad edge downstream."""

import shutil
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from porelife._core import Progress
from porelife.results import Study, check_target, write_job, write_scene
from porelife.simulate import Part, Scene, scatter_pores
from porelife.workflows.scan import scan
from porelife.workflows.studies._plate import plate

_JOB = {"plate_mm": [250, 250], "plate_origin": "centre", "gas_flow": "-y", "recoater": "+x"}


def demo_plate(output: Path, *, overwrite: bool, progress: Progress | None) -> Study:
    check_target(output, overwrite)
    random = np.random.default_rng(0)
    rows = []
    part = Part("rod", (56, 72, 72))
    with tempfile.TemporaryDirectory(prefix="porelife-") as scratch:
        for seed, (build, line, place) in enumerate(product(range(1, 5), range(4), range(3))):
            if progress:
                progress("Simulating scans", seed, 48)
            name = f"{build}-{'ABCD'[line]}{place + 1}"
            is_bad = line == 3
            pores = scatter_pores(
                part,
                9 if is_bad else 1 + random.poisson(2),
                diameter_voxels=(4, 11 if is_bad else 5.5),
                kinds=("sphere", "ellipsoid"),
                seed=seed,
            )
            sample, folder = Path(scratch, f"simulated-{name}.tif"), Path(scratch, "scans", name)
            write_scene(Scene(part, pores, seed=seed), sample)
            found = scan(
                sample,
                folder,
                report=False,
                material="17-4ph-h1025",
                stress_max_mpa=867,
                ratio=0.1,
            )
            for file in list(Path(scratch).glob(f"{sample.stem}.*")):  # a review then finds the scan
                shutil.move(file, folder / file.name)
            cycles = round(found.defects["life_cycles"].min() * random.lognormal(0, 0.25))
            rows.append(
                (name, build, name[2:], 80 * place - 80, 90 - 60 * line, 12, 30, 0, cycles, f"scans/{name}")
            )
        columns = [
            "specimen",
            "build",
            "location",
            "x_mm",
            "y_mm",
            "diameter_mm",
            "height_mm",
            "orientation_deg",
            "cycles",
            "result",
        ]
        pd.DataFrame(rows, columns=columns).to_csv(Path(scratch, "simulated-study.csv"), index=False)
        write_job(Path(scratch, "job.toml"), _JOB)
        inputs = output.resolve().with_name(f"{output.resolve().name}-inputs")
        if inputs.exists() and not (inputs / "simulated-study.csv").is_file():
            check_target(inputs, overwrite=False)
        shutil.copytree(scratch, inputs, dirs_exist_ok=True)
    return plate(inputs / "simulated-study.csv", output, config=inputs / "job.toml", overwrite=overwrite)
