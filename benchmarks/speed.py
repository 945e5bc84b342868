"""Print the figures of docs/performance.md."""

import argparse
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from porelife.simulate import Ellipsoid, Part, Pore, Scene, scatter_pores
from porelife.workflows._simulate import write_scene
from processes import Cost, run, run_once
from scoring import accuracy

VOXEL_UM = 11.0
PORELIFE = [sys.executable, "-m", "porelife"]
LOAD = ["--material", "17-4ph-h1025", "--stress-max-mpa", "867", "--ratio", "0.1"]
ROD, LONG_ROD = (1100, 400, 400), (11_000, 400, 400)
# Name: shape, number of pores, their diameters in voxels.
SCANS = {
    "rod": (ROD, 1000, (4, 14)),
    "long rod": (LONG_ROD, 10_000, (4, 14)),
    "wide rod": ((440, 2000, 2000), 10_000, (4, 14)),
    "10,000 pores": (ROD, 10_000, (4, 14)),
    "200,000 pores": (LONG_ROD, 200_000, (4, 7)),
    "crack": (ROD, 1000, (4, 14)),
}


@dataclass(frozen=True)
class Bench:
    folder: Path
    repeats: int

    def scan_file(self, name: str) -> Path:
        path = self.folder / f"{name.replace(',', '').replace(' ', '-')}.tif"
        if not path.exists():
            print(f"Simulating {path.name}", file=sys.stderr)
            shape, count, diameters = SCANS[name]
            part = Part("rod", shape)
            kinds = ["sphere", "ellipsoid"] + ["lack_of_fusion"] * (
                count <= 1000 or (shape != ROD and count <= 10_000)
            )
            pores = scatter_pores(part, count, diameter_voxels=diameters, kinds=kinds)
            write_scene(
                Scene(part, pores + crack(part) * (name == "crack"), voxel_um=VOXEL_UM), path, overwrite=True
            )
        return path

    def command(self, name: str, *options: str) -> list[object]:
        return [*PORELIFE, "scan", self.scan_file(name), "-o", self.folder / "result", *LOAD, *options]

    def scan(self, name: str, *options: str) -> Cost:
        costs = []
        for _ in range(self.repeats):
            shutil.rmtree(self.folder / "result", ignore_errors=True)
            costs.append(run_once(self.command(name, *options)))
        return Cost(float(np.median([cost.seconds for cost in costs])), max(cost.peak_gib for cost in costs))

    def score(self, name: str, table: str = "result/pores.csv") -> str:
        truth = pd.read_csv(self.scan_file(name).with_suffix(".truth.csv"))
        return str(accuracy(pd.read_csv(self.folder / table), truth, VOXEL_UM))


def crack(part: Part) -> tuple[Pore, ...]:
    """A band 3 voxels thick that winds from one end of the rod to the other, through every quadrant."""
    depth, middle, reach = part.shape[0], (part.shape[1] - 1) / 2, 0.6 * part.radius_voxels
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
    fastest = np.inf
    for name in ("floor", "scipy", "simpleitk", "cc3d"):
        script = Path(__file__).with_name("peers.py")
        cost = run(
            [sys.executable, script, name, bench.scan_file("rod"), bench.folder / "peer.csv", VOXEL_UM],
            bench.repeats,
        )
        show(name, cost, "" if name == "floor" else bench.score("rod", "peer.csv"))
        fastest = fastest if name == "floor" else min(fastest, cost.seconds)
    for options in (["--no-report"], []):
        cost = bench.scan("rod", *options)
        show(
            " ".join(["porelife", *options]),
            cost,
            f"{fastest / cost.seconds:.1f} times the fastest peer; {bench.score('rod')}",
        )


def scaling(bench: Bench) -> None:
    base = bench.scan("rod", "--no-report")
    for name in SCANS:
        cost = base if name == "rod" else bench.scan(name, "--no-report")
        if name == "crack":
            longest_um = pd.read_csv(bench.folder / "result" / "pores.csv")["feret_max_um"].max()
            remark = f"longest pore {longest_um / VOXEL_UM:.0f} voxels"
        else:
            remark = bench.score(name)
        show(name, cost, f"{cost.seconds / base.seconds:.1f} times the rod; {remark}")


def start(bench: Bench) -> None:
    show("porelife --help", run([*PORELIFE, "--help"], 5))
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first run, compiling", "second run"):
            show(
                name, run_once(bench.command("rod", "--no-report", "--overwrite"), {"NUMBA_CACHE_DIR": cache})
            )


def table(bench: Bench) -> None:
    random, path = np.random.default_rng(0), bench.folder / "million.csv"
    columns = {
        "sqrt_area_um": random.lognormal(4, 0.6, 10**6),
        "location": random.choice(["surface", "subsurface", "internal"], 10**6),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    copy = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2], index=False)"
    base = run([sys.executable, "-c", copy, path, bench.folder / "copy.csv"], bench.repeats)
    show("pandas, read and write", base)
    for options in (["--no-report"], []):
        cost = run(
            [*PORELIFE, "assess", path, "-o", bench.folder / "assessed", "--overwrite", *LOAD, *options],
            bench.repeats,
        )
        show(" ".join(["assess", *options]), cost, f"{cost.seconds / base.seconds:.1f} times pandas")


if __name__ == "__main__":
    suites = {"peers": peers, "scaling": scaling, "start": start, "table": table}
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
