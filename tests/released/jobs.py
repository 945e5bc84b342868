"""Small jobs for every command, whose columns and summary keys a release pins."""

import shlex

import meshio
import numpy as np
import pandas as pd
import tifffile

from phantoms import ball, render, rod, without

STEEL = "--material 17-4ph-h1025 --stress-max-mpa 600 --ratio 0.1"
TITANIUM = "--material ti64-powder-am --stress-max-mpa 500 --ratio 0.1"
MESH = "--stress-field field.vtu --field-length-unit mm --field-stress-unit MPa --field-transform identity"

# In order, since later jobs read the results of earlier ones. Each is written to a folder of its name.
JOBS = {
    "scan": f"scan rod.tif {STEEL} --design-life 1e5",
    "unloaded": "scan rod.tif",
    "batch": f"scan batch.csv {STEEL}",
    "sheridan": f"assess scan {STEEL} --life-model sheridan",
    "hardness": "assess scan --hv 360 --microstructure-um 2 --stress-amplitude-mpa 200 --ratio -1",
    "notch": f"assess scan {TITANIUM}",
    "swt": "assess scan --material alsi10mg-0deg --stress-max-mpa 80 --ratio -1",
    "delta-j": "assess scan --material alsi10mg-illustrative --stress-amplitude-mpa 120 --ratio -1",
    "spectrum": "assess scan --spectrum blocks.csv",
    "bending": f"assess scan {STEEL} --stress-field bending --bending-side +x",
    "mesh": f"assess scan {MESH} --ratio 0.1",
    "table": f"assess sizes.csv {STEEL}",
    "pore-table": f"assess pores.csv {STEEL}",
    "fracture": f"fracture sem.tif --pixel-um 0.5 --mask mask.tif --edge 0,10,200,10 {STEEL} --cycles 2e5",
    "campaign": f"fracture specimens.csv {STEEL}",
    "match": "match scan fracture",
    "plate": "plate plate.csv --plate-mm 250 --gas-flow -y",
    "lives": "lives tests.csv --group none",
    "extremes": "extremes maxima.csv --inspected-mm3 100 --volume-mm3 5000",
    "risk": f"risk --defects-per-mm3 2 --mean-excess-um 15 --diameter-mm 3 --length-mm 5 {STEEL}",
    "calibrate": "calibrate tests.csv --material 17-4ph-h1025 --name fitted",
    "crystal": "solve --analysis crystal --material alsi10mg-0deg --stress-max-mpa 120 --ratio -1 "
    "--grid 6 --cube-um 30 --n-cycles 2",
    "solves": "solve cases.csv --analysis tension --material alsi10mg-0deg --grid 6 --cube-um 30",
}


def arguments_of(name):
    return [*shlex.split(JOBS[name]), "-o", name]


def write_inputs(folder):
    pores = ball((20, 40, 44), 6), ball((44, 47.5, 80.5), 4), ball((30, 60, 40), 4), ball((30, 60, 50), 3)
    sides = {f"PhysicalSize{axis}": 10 for axis in "XYZ"}
    tifffile.imwrite(
        folder / "rod.tif", render(without(rod(), *pores)), ome=True, metadata={"axes": "ZYX", **sides}
    )
    y, x = np.indices((160, 200))
    origin = np.hypot(y - 60, x - 100) < 36
    tifffile.imwrite(folder / "sem.tif", np.where(origin, 60, 150).astype(np.uint8))
    tifffile.imwrite(folder / "mask.tif", (255 * origin).astype(np.uint8))

    corners_mm = (
        np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]) * 1.2 - 0.1
    )
    stress_mpa = np.outer(300 + 200 * corners_mm[:, 0], [0, 0, 1, 0, 0, 0])
    meshio.write(
        folder / "field.vtu", meshio.Mesh(corners_mm, [("hexahedron", [range(8)])], {"stress": stress_mpa})
    )

    for name, table in _tables().items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)


def _tables():
    random = np.random.default_rng(0)
    size_um = random.uniform(20, 300, 40).round(1)
    range_mpa = random.uniform(150, 600, 40).round()
    limit_mpa = 765 / np.sqrt(1 + size_um / 21) * random.lognormal(0, 0.1, 40)
    runout = range_mpa < limit_mpa
    cycles = np.where(runout, 1e7, 1e5 * (limit_mpa / range_mpa) ** 3 * random.lognormal(1, 0.3, 40)).round()
    return {
        "batch": {"volume": ["rod.tif"], "name": ["A1"]},
        "images": {"image": ["sem.tif"]},
        "blocks": {"stress_max_mpa": [600, 400], "ratio": [0.1, 0.1], "cycles": [100, 1000]},
        "sizes": {
            "specimen": ["A", "B"],
            "sqrt_area_um": [44, 110],
            "location": ["surface", "internal"],
            "cycles": [3e5, 1e5],
        },
        "pores": {
            "sqrt_area_um": [40, 50, 30],
            "z_um": [0, 20, 900],
            "y_um": [0, 40, 0],
            "x_um": [0, 40, 0],
            "ligament_um": [300, 280, 10],
        },
        "specimens": {
            "specimen": ["A"],
            "image": ["sem.tif"],
            "mask": ["mask.tif"],
            "pixel_um": [0.5],
            "cycles": [2e5],
        },
        "plate": {
            "specimen": [f"S{number}" for number in range(12)],
            "build": [1, 2, 3] * 4,
            "x_mm": np.repeat([50, 50, 200, 200], 3),
            "y_mm": np.repeat([50, 200, 50, 200], 3),
            "cycles": random.lognormal(12, 0.4, 12).round(),
            "result": ["scan"] * 2 + [""] * 10,
            "fracture": ["fracture"] + [""] * 11,
        },
        "tests": {
            "stress_range_mpa": range_mpa,
            "ratio": 0.1,
            "sqrt_area_um": size_um,
            "location": "surface",
            "cycles": cycles,
            "runout": runout,
        },
        "maxima": {"sqrt_area_um": (20 + random.exponential(12, 120)).round(1)},
        "cases": {"name": ["small"], "strain_pct": [0.3]},
    }
