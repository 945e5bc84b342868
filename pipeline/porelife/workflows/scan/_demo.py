"""`porelife demo`: the whole job on a simulated rod."""

import itertools
import shutil
import tempfile
from pathlib import Path
from typing import Any

from porelife._core import Progress
from porelife.results import Result, check_target, write_scene
from porelife.simulate import bent_scene, demo_scene
from porelife.workflows.scan._scan import scan

# The load of Berez et al., with a design life that the worst few defects miss.
_JOB: dict[str, Any] = {
    "material": "17-4ph-h1025",
    "stress_max_mpa": 867,
    "ratio": 0.1,
    "design_life": 30_000,
}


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
