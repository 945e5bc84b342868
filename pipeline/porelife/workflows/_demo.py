"""`porelife demo`: the whole job on a simulated rod."""

import itertools
import shutil
import tempfile
from pathlib import Path
from typing import Any

from porelife._core import Progress
from porelife.results import Result, check_target
from porelife.simulate import Ellipsoid, Imaging, Part, Pore, Scene, scatter_pores
from porelife.workflows._scan import scan
from porelife.workflows._simulate import write_scene

# The load of Berez et al., with a design life that the worst few defects miss.
_JOB: dict[str, Any] = {
    "material": "17-4ph-h1025",
    "stress_max_mpa": 867,
    "ratio": 0.1,
    "design_life": 30_000,
}


def demo_scene() -> Scene:
    """A 1.9 mm rod with scattered pores, and one case for each defect rule in the slices after them."""
    part = Part("rod", (200, 200, 200))
    scattered = scatter_pores(Part("rod", (150, 200, 200)), 70, diameter_voxels=(4, 9), seed=4)
    edge = 99.5 + part.radius_voxels
    arms = [
        Ellipsoid((175, 99.5 + 5 * side, edge - 14), (2.5, 3.5, 10), (0.6 * side, 0, 0)) for side in (-1, 1)
    ]
    cases = (
        Pore(tuple(arms), "lack_of_fusion"),
        Pore.sphere((165, edge - 2, 99.5), 13),
        Pore.sphere((180, 70, 70), 14),
        Pore.sphere((181, 72, 85), 9),
    )
    return Scene(part, scattered + cases, Imaging(rings=0.02), voxel_um=11, seed=4)


def bent_scene() -> Scene:
    """The largest pore lies near the neutral axis, and a small one under the fibre in tension."""
    part = Part("rod", (140, 200, 200))
    scattered = scatter_pores(Part("rod", (80, 200, 200)), 25, diameter_voxels=(4, 6), seed=4)
    cases = Pore.sphere((105, 112, 99.5), 26), Pore.sphere((110, 99.5 + part.radius_voxels - 9, 99.5), 8)
    return Scene(part, scattered + cases, voxel_um=11, seed=4)


def demo(output: Path, *, bent: bool = False, overwrite: bool, progress: Progress | None) -> Result:
    check_target(output, overwrite)
    if progress:
        progress("Simulating a scan", 0, 1)
    with tempfile.TemporaryDirectory(prefix="porelife-") as folder:
        sample = Path(folder) / "simulated-rod.tif"
        write_scene(bent_scene() if bent else demo_scene(), sample)
        job = (
            _JOB | {"stress_field": "bending", "bending_side": "+y", "design_life": 50_000} if bent else _JOB
        )
        result = scan(sample, output, overwrite=overwrite, progress=progress, **job)
        for file in Path(folder).iterdir():  # the scan and its truth, to try other commands on
            shutil.move(file, output / file.name)
    return result


def unused_folder(overwrite: bool) -> Path:
    names = itertools.chain(["porelife-demo"], (f"porelife-demo-{number}" for number in itertools.count(2)))
    return next(folder for folder in map(Path, names) if overwrite or not folder.exists())
