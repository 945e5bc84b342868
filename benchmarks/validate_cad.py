"""The CAD comparison on simulated parts that are scanned by projection, each in a random pose.

These seeds were not used in development, though the shapes were. Do not tune to them.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

import porelife
from porelife.simulate._scanner import Scanner

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import cad_parts as parts
from cad_parts import VOXEL_UM, Lattice, Pose, ball, block, cut, cylinder, union

SMOOTH = {
    "flange": cut(
        union(cylinder(36, (-20, 0, 0), (-8, 0, 0)), cylinder(17, (-20, 0, 0), (26, 0, 0))),
        cylinder(8, (-30, 0, 0), (30, 0, 0)),
        cylinder(4, (-30, 27, 0), (0, 27, 0)),
        cylinder(5, (-30, -6, 26), (0, -6, 26)),
    ),
    "angle": cut(
        union(block((30, 6, 18), (0, -20, 0)), block((6, 24, 18), (-24, 0, 0))),
        cylinder(6, (16, -30, 6), (16, 0, 6)),
    ),
    "manifold": cut(
        union(
            cylinder(14, (-36, 0, 0), (36, 0, 0)),
            cylinder(10, (12, 0, 0), (20, 32, 0)),
            ball(11, (-18, 0, 14)),
        ),
        cylinder(6, (-40, 0, 0), (40, 0, 0)),
    ),
    "keyed shaft": cut(
        union(cylinder(15, (-40, 0, 0), (10, 0, 0)), cylinder(23, (10, 0, 0), (34, 0, 0))),
        block((10, 5, 4), (-22, 15, 0)),
    ),
    "crank": union(
        block((7, 30, 11)), cylinder(8, (0, 20, 0), (30, 20, 0)), cylinder(10, (-26, -18, 2), (0, -18, 2))
    ),
}
HALF = (42, 38, 38)
CELL_VOXELS = {"cubic": 24, "bcc": 32, "bccz": 32, "fcc": 34, "octet": 40}
FOUND_WITHIN_VOXELS = 6
LOST = ("missing_strut", "broken_strut", "missing_metal")


def compared(density: np.ndarray, path: Path, seed: int) -> dict:
    grey = Scanner().scan(density, seed)
    return porelife.scan(grey, voxel_um=VOXEL_UM, cad=path, cad_unit="mm").summary


def smooth_part(name: str, seed: int, path: Path) -> dict:
    mesh, pose = parts.mesh_of(SMOOTH[name], HALF), Pose.random((108,) * 3, seed)
    exported = parts.export(mesh, path, seed)
    summary = compared(pose.density(SMOOTH[name]), path, seed)
    cad = summary["cad"]
    return {
        "part": name,
        "pose_error_voxels": parts.pose_error_voxels(cad, mesh, exported, pose),
        "misfit_voxels": cad["misfit_um"]["rms"] / VOXEL_UM,
        "equal_fits": cad["n_equal_fits"],
        "false_findings": len(cad["findings"]),
        "false_pores": summary["n_pores"],
    }


def is_refused(name: str, other: str, seed: int, path: Path) -> bool:
    """`other` is another part, or the part's own model with a fault."""
    faults = {"mirrored": np.diag([1, -1, 1, 1]), "in inches": np.diag([*[1 / 25.4] * 3, 1])}
    mesh = parts.mesh_of(SMOOTH.get(other, SMOOTH[name]), HALF).apply_transform(faults.get(other, np.eye(4)))
    parts.export(mesh, path, seed)
    try:
        compared(Pose.random((108,) * 3, seed).density(SMOOTH[name]), path, seed)
    except porelife.InputError as error:
        return "is not the scanned part" in str(error)
    return False


def lattice(seed: int, is_sound: bool, path: Path) -> dict:
    """Every fourth is longer than its scan. The others lie whole in it, turned any way."""
    random = np.random.default_rng(seed)
    kind = list(CELL_VOXELS)[seed % 5]
    is_long = seed % 4 == 0
    cells = (6, 2, 2) if is_long else (3, 3, 3) if kind == "cubic" else (2, 2, 2)
    drawn = Lattice.of(kind, cells, CELL_VOXELS[kind], random.uniform(2.5, 4))
    pose = Pose.random((96, 132, 132), seed, 15) if is_long else Pose.random((148,) * 3, seed)
    middles = drawn.struts.mean(axis=1)
    seen = pose.to_scan(middles)
    in_view = np.flatnonzero(((seen > 10) & (seen < np.array(pose.shape) - 11)).all(axis=1))
    lengths = [] if is_sound else [np.inf, np.inf, random.uniform(1, 2), random.uniform(2, 4)]
    gaps = {}
    for number, length in zip(random.permutation(in_view), lengths, strict=False):
        aside = random.uniform(-0.15, 0.15) * np.diff(drawn.struts[number], axis=0)[0]
        gaps[number] = (length, middles[number] + np.isfinite(length) * aside)
    sa_voxels = random.uniform(0, 0.5)
    waves = ndimage.gaussian_filter(random.normal(size=pose.shape), 2.5)
    skin = random.uniform(-0.3, 0.5) + sa_voxels * waves / np.abs(waves).mean()
    parts.export(drawn.mesh(), path, seed)
    findings = compared(drawn.density(pose, gaps, skin), path, seed)["cad"]["findings"]
    found = named = 0
    for length, place in gaps.values():
        near = [
            each
            for each in findings
            if each["kind"] in LOST
            and np.linalg.norm(parts.place_of(each) - pose.to_scan(place)) < FOUND_WITHIN_VOXELS
        ]
        found += bool(near)
        named += any(each["kind"] == LOST[int(np.isfinite(length))] for each in near)
        findings = [each for each in findings if each not in near]
    return {
        "seed": seed,
        "kind": kind,
        "long": is_long,
        "diameter_voxels": 2 * drawn.radius,
        "sa_voxels": sa_voxels,
        "thinnest_break": min(lengths, default=np.nan),
        "planted": len(gaps),
        "found": found,
        "named": named,
        "false_findings": len(findings),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.stl")
        names = list(SMOOTH)
        smooth = pd.DataFrame(smooth_part(name, 800 + number, path) for number, name in enumerate(3 * names))
        print(smooth.round(3).to_string(), end="\n\n", flush=True)
        lattices = pd.DataFrame(lattice(seed, seed >= 920, path) for seed in range(900, 930))
        print(lattices.round(2).to_string())
        print(lattices.groupby("planted")[["planted", "found", "named", "false_findings"]].sum(), flush=True)
        wrong = [*zip(names, np.roll(names, 1), strict=True), ("angle", "in inches")]
        wrong += [(name, "mirrored") for name in ("flange", "angle", "manifold")]
        for seed, (name, other) in enumerate(wrong, 1000):
            print(f"{name} against {other}: refused {is_refused(name, other, seed, path)}", flush=True)


if __name__ == "__main__":
    main()
