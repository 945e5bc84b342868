"""Print the figures of docs/performance.md."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile

from porelife.results._simulated import write_scene
from porelife.simulate import Ellipsoid, Part, Pore, Scene, scatter_pores
from processes import Cost, run_once
from scoring import accuracy

VOXEL_UM = 11.0
PORELIFE = [sys.executable, "-m", "porelife"]
LOAD = ["--material", "17-4ph-h1025", "--stress-max-mpa", "867", "--ratio", "0.1"]
ROD = (1100, 400, 400)
ROUND = ("sphere", "ellipsoid")
MIXED = (*ROUND, "lack_of_fusion")
# Name: shape, number of pores, their diameters in voxels and their kinds, and copies laid end to end.
SCANS = {
    "rod": (ROD, 1000, (4, 14), MIXED, 1),
    "long rod": (ROD, 1000, (4, 14), MIXED, 10),
    "wide rod": ((440, 2000, 2000), 10_000, (4, 14), MIXED, 1),
    "10,000 pores": (ROD, 10_000, (4, 14), ROUND, 1),
    "200,000 pores": (ROD, 20_000, (4, 7), ROUND, 10),
    "50,000 pores": (ROD, 5000, (4, 14), ROUND, 10),
    "crack": (ROD, 1000, (4, 14), MIXED, 1),
}


@dataclass(frozen=True)
class Bench:
    folder: Path
    repeats: int

    def scan_file(self, name: str) -> Path:
        path = self.folder / f"{name.replace(',', '').replace(' ', '-')}.tif"
        if not path.exists():
            print(f"Simulating {path.name}", file=sys.stderr)
            shape, count, diameters, kinds, copies = SCANS[name]
            part = Part("rod", shape)
            pores = scatter_pores(part, count, diameter_voxels=diameters, kinds=kinds) + crack(part) * (
                name == "crack"
            )
            write_scene(Scene(part, pores, voxel_um=VOXEL_UM), path, overwrite=True)
            if copies > 1:
                repeat(path, copies)
        return path

    def command(self, name: str, *options: str) -> list[object]:
        return [
            *PORELIFE,
            "scan",
            self.scan_file(name),
            "-o",
            self.folder / "result",
            "--voxel-um",
            VOXEL_UM,
            *LOAD,
            *options,
        ]

    def scan(self, name: str, *options: str) -> Cost:
        shutil.rmtree(self.folder / "result", ignore_errors=True)
        return run_once(self.command(name, *options))

    def compare(self, jobs: dict[str, Callable[[], Cost]]) -> dict[str, Cost]:
        """The median time and highest peak of each job. They take turns, so a busy spell hits them alike."""
        rounds = [{name: job() for name, job in jobs.items()} for _ in range(self.repeats)]
        return {
            name: Cost(
                float(np.median([r[name].seconds for r in rounds])), max(r[name].peak_gib for r in rounds)
            )
            for name in jobs
        }

    def score(self, name: str, table: str = "result/pores.csv") -> str:
        truth = pd.read_csv(self.scan_file(name).with_suffix(".truth.csv"))
        return str(accuracy(pd.read_csv(self.folder / table), truth, VOXEL_UM))


def repeat(path: Path, copies: int) -> None:
    grey = tifffile.imread(path)
    truth = pd.read_csv(path.with_suffix(".truth.csv"))
    slices = (layer for _ in range(copies) for layer in grey)
    tifffile.imwrite(
        path, slices, shape=(copies * len(grey), *grey.shape[1:]), dtype=grey.dtype, bigtiff=True
    )
    shifted = (truth.assign(z_um=truth["z_um"] + copy * len(grey) * VOXEL_UM) for copy in range(copies))
    pd.concat(shifted).to_csv(path.with_suffix(".truth.csv"), index=False)


def crack(part: Part) -> tuple[Pore, ...]:
    """A band 3 voxels thick that winds from one end of the rod to the other, through every quadrant."""
    depth = part.shape[0]
    middle = (part.shape[1] - 1) / 2
    reach = 0.6 * part.radius_voxels
    turns = [(z, 2 * np.pi * z / 120) for z in np.arange(2.0, depth - 2, 1.0)]
    return tuple(
        Pore(
            (Ellipsoid((z, middle + reach * np.sin(turn), middle + reach * np.cos(turn)), (1.5, 12, 12)),),
            "lack_of_fusion",
        )
        for z, turn in turns
    )


def show(name: str, cost: Cost, remark: str = "") -> None:
    print(f"{name:<26}{cost.seconds:7.2f} s{cost.peak_gib:7.2f} GiB  {remark}", flush=True)


def peers(bench: Bench) -> None:
    script = Path(__file__).with_name("peers.py")
    scan = bench.scan_file("rod")
    names = ("floor", "scipy", "simpleitk", "cc3d")
    jobs = {
        name: partial(run_once, [sys.executable, script, name, scan, bench.folder / f"{name}.csv", VOXEL_UM])
        for name in names
    }
    costs = bench.compare(
        jobs
        | {
            "porelife --no-report": partial(bench.scan, "rod", "--no-report"),
            "porelife": partial(bench.scan, "rod"),
        }
    )
    fastest = min(costs[name].seconds for name in names[1:])
    for name, cost in costs.items():
        score = (
            ""
            if name == "floor"
            else bench.score("rod", f"{name}.csv")
            if name in names
            else bench.score("rod")
        )
        show(name, cost, f"{fastest / cost.seconds:.1f} times as fast as the fastest peer; {score}")


def scaling(bench: Bench) -> None:
    for name in (name for name in SCANS if name not in ("rod", "50,000 pores")):
        costs = bench.compare({each: partial(bench.scan, each, "--no-report") for each in ("rod", name)})
        if name == "crack":
            longest_um = pd.read_csv(bench.folder / "result" / "pores.csv")["feret_max_um"].max()
            remark = f"longest pore {longest_um / VOXEL_UM:.0f} voxels"
        else:
            remark = bench.score(name)
        show(
            name,
            costs[name],
            f"{costs[name].seconds / costs['rod'].seconds:.1f} times the rod's time; {remark}",
        )


def start(bench: Bench) -> None:
    show("porelife --help", bench.compare({"": partial(run_once, [*PORELIFE, "--help"])})[""])
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first run, compiling", "second run"):
            show(
                name, run_once(bench.command("rod", "--no-report", "--overwrite"), {"NUMBA_CACHE_DIR": cache})
            )


def table(bench: Bench) -> None:
    random = np.random.default_rng(0)
    path = bench.folder / "million.csv"
    columns = {
        "sqrt_area_um": random.lognormal(4, 0.6, 10**6),
        "location": random.choice(["surface", "subsurface", "internal"], 10**6),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    copy = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2], index=False)"
    assess = [*PORELIFE, "assess", path, "-o", bench.folder / "assessed", "--overwrite", *LOAD]
    commands = {
        "pandas": [sys.executable, "-c", copy, path, bench.folder / "copy.csv"],
        "assess --no-report": [*assess, "--no-report"],
        "assess": assess,
    }
    costs = bench.compare({name: partial(run_once, command) for name, command in commands.items()})
    for name, cost in costs.items():
        show(name, cost, f"{cost.seconds / costs['pandas'].seconds:.1f} times the time of pandas")


def review(bench: Bench) -> None:
    """Needs the gui extra and a display."""
    folder = bench.folder / "to-review"
    if not folder.exists():
        bench.scan("50,000 pores", "--no-report")
        (bench.folder / "result").rename(folder)
    (folder / "review.json").unlink(missing_ok=True)
    subprocess.run([sys.executable, Path(__file__).with_name("window_speed.py"), folder], check=True)


if __name__ == "__main__":
    suites = {"peers": peers, "scaling": scaling, "start": start, "table": table, "review": review}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites", nargs="*", default=["peers"], help=f"any of {', '.join(suites)}; default: peers"
    )
    parser.add_argument("--folder", type=Path, help="keep the simulated scans here; scaling needs 12 GB")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"unknown suite {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Bench(arguments.folder or Path(scratch), arguments.repeats)
        run_once(benchmark.command("rod", "--overwrite"))  # compiles, and brings the file into the page cache
        for suite in arguments.suites:
            suites[suite](benchmark)
