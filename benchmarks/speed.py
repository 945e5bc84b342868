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

from processes import Cost, run_once
from scoring import accuracy
from speed_scans import STORED_RODS, VOXEL_UM, scan_in, truth_in

PORELIFE = [sys.executable, "-m", "porelife"]
LOAD = ["--material", "17-4ph-h1025", "--stress-max-mpa", "867", "--ratio", "0.1"]
AGAINST_PEERS = ("rod", "as-built", "8,000 pores", "lattice", *STORED_RODS)
# Each is set against the scan of a tenth of its size, or of its kind.
LARGER = {
    "long rod": "rod",
    "long as-built": "as-built",
    "wide rod": "rod",
    "200,000 pores": "rod",
    "crack": "rod",
}


@dataclass(frozen=True)
class Bench:
    folder: Path
    repeats: int

    def command(self, name: str, *options: str) -> list[object]:
        return [
            *PORELIFE,
            "scan",
            scan_in(self.folder, name),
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
        truth = truth_in(self.folder, name)
        return str(accuracy(pd.read_csv(self.folder / table), truth, VOXEL_UM))


def show(name: str, cost: Cost, remark: str = "") -> None:
    print(f"{name:<26}{cost.seconds:7.2f} s{cost.peak_gib:7.2f} GiB  {remark}", flush=True)


def _peer(bench: Bench, peer: str, name: str) -> Cost:
    script = Path(__file__).with_name("peers.py")
    return run_once(
        [sys.executable, script, peer, scan_in(bench.folder, name), bench.folder / f"{peer}.csv", VOXEL_UM]
    )


def peers(bench: Bench) -> None:
    names = ("floor", "scipy", "simpleitk", "cc3d")
    jobs = {name: partial(_peer, bench, name, "rod") for name in names}
    costs = bench.compare(
        jobs
        | {
            "porelife --no-report": partial(bench.scan, "rod", "--no-report"),
            "porelife": partial(bench.scan, "rod"),
        }
    )
    fastest = min(costs[name].seconds for name in names[1:])
    for name, cost in costs.items():
        table = f"{name}.csv" if name in names else "result/pores.csv"
        score = "" if name == "floor" else bench.score("rod", table)
        show(name, cost, f"{fastest / cost.seconds:.1f} times as fast as the fastest peer; {score}")


def scans(bench: Bench) -> None:
    """Against cc3d alone, which `peers` shows to be the fastest by far."""
    for name in AGAINST_PEERS:
        scan_in(bench.folder, name)
        costs = bench.compare(
            {"peer": partial(_peer, bench, "cc3d", name), "own": partial(bench.scan, name, "--no-report")}
        )
        peer, own = costs["peer"], costs["own"]
        show(
            name,
            own,
            f"cc3d {peer.seconds:.2f} s, {peer.seconds / own.seconds:.1f} times; {bench.score(name)}",
        )


def scaling(bench: Bench) -> None:
    for name, small in LARGER.items():
        costs = bench.compare({each: partial(bench.scan, each, "--no-report") for each in (small, name)})
        if name == "crack":
            longest_um = pd.read_csv(bench.folder / "result" / "pores.csv")["feret_max_um"].max()
            remark = f"longest pore {longest_um / VOXEL_UM:.0f} voxels"
        else:
            remark = bench.score(name)
        show(
            name, costs[name], f"{costs[name].seconds / costs[small].seconds:.1f} times the {small}; {remark}"
        )


def cluster(bench: Bench) -> None:
    """What stays in the command, as processor time, with a scheduler and two workers on this machine."""
    from distributed import LocalCluster

    alone = bench.scan("wide rod", "--no-report")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as workers:
        options = ("--no-report", "--scheduler", workers.scheduler_address)
        bench.scan("rod", *options)  # the workers load their code
        shared = bench.scan("wide rod", *options)
    show("wide rod", alone, f"{alone.processor_seconds:.1f} s of processor time")
    share = shared.processor_seconds / alone.processor_seconds
    show("on two workers", shared, f"{shared.processor_seconds:.1f} s of it in the command, or {share:.0%}")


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
    suites = {
        "peers": peers,
        "scans": scans,
        "scaling": scaling,
        "cluster": cluster,
        "start": start,
        "table": table,
        "review": review,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites", nargs="*", default=["peers"], help=f"any of {', '.join(suites)}; default: peers"
    )
    parser.add_argument("--folder", type=Path, help="keep the simulated scans here; scaling needs 16 GB")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"unknown suite {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Bench(arguments.folder or Path(scratch), arguments.repeats)
        run_once(benchmark.command("rod", "--overwrite"))  # compiles, and brings the file into the page cache
        for suite in arguments.suites:
            suites[suite](benchmark)
