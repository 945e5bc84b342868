"""Print the figures on `porelife solve` of docs/validation.md: `validate_solvers.py FOLDER [SECTION...]`.

The sections are elastic, scanned, cyclic, tension, grids, zhang and rates.
Finished cases in FOLDER are skipped.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import porelife
from calibrate_crystal import calibrated
from porelife.results._cards import card_text, read_material
from porelife.simulate import Ellipsoid, Part, Pore, Scene
from published_tests import BISWAL, ZHANG, ZHANG_OUTLIER, ZHANG_TENSION
from validate_models import show

KT = pd.DataFrame(
    [
        ("sphere", "100", None, 0.3, 2.0455),
        ("oblate-short", "50,100,100", None, 0.324, 3.3303),
        ("oblate-long", "100,50,100", None, 0.324, 1.6679),
        ("prolate-along", "100,50,50", None, 0.324, 1.4470),
        ("prolate-across", "50,100,50", None, 0.324, 2.4923),
        ("pit", "100", 0, 0.3, 2.062),
        ("under-0.5", "100", 50 / 0.5, 0.3, 2.162),
        ("under-0.7", "100", 50 / 0.7, 0.3, 2.447),
        ("under-0.9", "100", 50 / 0.9, 0.3, 3.300),
    ],
    columns=["name", "pore_um", "centre_depth_um", "poisson_ratio", "expected"],
)


def solved(cases: pd.DataFrame, folder: Path, **settings: object) -> pd.DataFrame:
    study = porelife.solve(cases, folder, report=False, overwrite=True, **settings)
    print(folder.name, study.summary["headline"], *study.summary["reasons"], sep="\n")
    return study.tables["cases"]


def changed_card(name: str, folder: Path, **groups: object) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    text = card_text(read_material(name).model_copy(update=groups))
    (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    return str(folder / f"{name}.toml")


def elastic(folder: Path) -> None:
    found = solved(KT, folder / "elastic")
    print(
        found.assign(error_pct=100 * (found["kt"] / KT["expected"] - 1))[
            ["name", "kt", "error_pct", "kt_change_pct", "seconds"]
        ]
    )


def scanned(folder: Path) -> None:
    """Simulated spheres of 12 voxels at random places on the grid, and oblate pores of 2:1 and 5:1."""
    places = np.random.default_rng(1).uniform(0, 1, (7, 3)) + [
        (z, 80, 80) for z in (20, 70, 120, 170, 220, 280, 380)
    ]
    semi_axes = [*[(6, 6, 6)] * 5, (4, 8, 8), (3, 15, 15)]
    expected = [*[2.0576] * 5, 3.3303, 7.1658]
    pores = [Pore((Ellipsoid(tuple(at), semi),)) for at, semi in zip(places, semi_axes, strict=True)]
    grey = Scene(Part("rod", (410, 160, 160)), tuple(pores)).render()
    defects = porelife.scan(grey, folder / "scan", voxel_um=10, report=False, overwrite=True).defects
    cases = pd.DataFrame({"result": str(folder / "scan"), "defect": defects.sort_values("z_um")["defect_id"]})
    found = solved(cases, folder / "scanned", poisson_ratio=0.324)
    print(found.assign(error_pct=100 * (found["kt"] / expected - 1)).filter(regex="kt|error_|seconds"))
    print(
        solved(
            cases[:1],
            folder / "scanned-cyclic",
            analysis="cyclic",
            material="ti64-powder-am",
            stress_max_mpa=600,
            ratio=0,
        ).T
    )


def cyclic(folder: Path) -> None:
    depth_um = BISWAL["diameter_um"] * BISWAL["location"].map({"surface": 0, "subsurface": 1})
    cases = BISWAL[["stress_max_mpa", "ratio"]].assign(
        pore_um=BISWAL["diameter_um"], centre_depth_um=depth_um
    )
    found = solved(cases, folder / "cyclic", analysis="cyclic", material="ti64-powder-am")
    law = read_material("ti64-powder-am").plasticity
    table = BISWAL.join(found.filter(regex="^root|^life|seconds"))
    for modulus_mpa in (103_700, 111_000):  # the paper's other two
        own = folder / f"cyclic-{modulus_mpa}"
        card = changed_card(
            "ti64-powder-am", own, plasticity=law.model_copy(update={"modulus_mpa": modulus_mpa})
        )
        table[f"life_at_{modulus_mpa}"] = solved(cases, own, analysis="cyclic", material=card)["life_cycles"]
    show(table, ["paper_cycles", *table.filter(regex="^life").columns], [])


def tension(folder: Path) -> None:
    """With other grains and a finer grid than the calibration's."""
    rows = [
        {"material": f"alsi10mg-{angle}deg", "strain_pct": 100 * test[3], "finite_strain": finite}
        for finite in (True, False)
        for angle, test in ZHANG_TENSION.items()
    ]
    print(
        solved(pd.DataFrame(rows), folder / "tension", analysis="tension", seed=1).to_string(), ZHANG_TENSION
    )


def _zhang_cases(material: str = "alsi10mg-{}deg") -> pd.DataFrame:
    cases = ZHANG[["ratio", "stress_amplitude_mpa"]].assign(pore_um=ZHANG["diameter_um"])
    return cases.assign(material=[material.format(each) for each in ZHANG["build_deg"]])


def grids(folder: Path) -> None:
    """Rows 2 and 11: the first stays elastic, and the second slips the most."""
    variants = [
        {"grid": 30},
        {"grid": 45},
        {"grid": 60},
        {"grid": 75},
        {"grid": 30, "finite_strain": True},
        {"grid": 45, "seed": 1},
    ]
    cases = pd.concat([_zhang_cases().iloc[[1, 10]].assign(**each) for each in variants])
    print(
        solved(cases, folder / "grids", analysis="crystal")
        .filter(regex="ratio|grid|finite|seed|fip[13]|seconds")
        .to_string()
    )


def _scored(found: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """With α_p fitted to the other tests of each orientation, and α_p from all of them."""
    table = ZHANG.join(found[["fip1", "fip3_mpa", "life_p1_cycles", "life_p3_cycles", "seconds"]])
    logs = np.log(table["cycles"] * 30 * table["fip1"] ** 2)
    kept = table.index != ZHANG_OUTLIER
    design = np.column_stack(
        [
            np.ones(len(table)),
            np.log(table["stress_amplitude_mpa"]),
            table["ratio"],
            table["diameter_um"],
            table["build_deg"],
        ]
    )
    for row in table.index:
        others = kept & (table.index != row)
        alpha_um = np.exp(logs[others & (table["build_deg"] == table["build_deg"][row])].mean())
        table.loc[row, "life_p2_cycles"] = alpha_um / 30 / table["fip1"][row] ** 2
        table.loc[row, "baseline"] = np.exp(
            design[row] @ np.linalg.lstsq(design[others], np.log(table["cycles"][others]))[0]
        )
    table["lowest"] = table.filter(regex="^life").min(axis=1)
    names = ["life_p1_cycles", "life_p2_cycles", "life_p3_cycles", "lowest", "baseline"]
    show(table, names, [ZHANG_OUTLIER])
    print(
        "RMS in decades:",
        np.sqrt(np.square(np.log10(table[names].div(table["cycles"], axis=0)[kept])).mean())
        .round(2)
        .to_dict(),
    )
    return table, np.exp(logs[kept].groupby(table["build_deg"]).mean())


def zhang(folder: Path) -> None:
    print("α_p in µm:", _scored(solved(_zhang_cases(), folder / "zhang", analysis="crystal"))[1].to_dict())
    loads = [(93, -1, 65), (93, -1, None), (60, -1, 65), (60, 0, 65), (60, 0.5, 65), (60, 0, None)]
    cases = pd.DataFrame(loads, columns=["stress_amplitude_mpa", "ratio", "pore_um"])
    cases = pd.concat([cases.assign(material=f"alsi10mg-{each}deg") for each in (0, 90)])
    print(
        solved(cases, folder / "findings", analysis="crystal")
        .filter(regex="ratio|pore|amplitude|material|fip[13]|life")
        .to_string()
    )


def rates(folder: Path) -> None:
    """Whether the constants that the paper lost would mend the first two lives, on a coarser grid."""
    for exponent, frequency_hz in ((20, 1), (10, 20_000), (5, 20_000)):
        own = folder / f"rates-{exponent}-{frequency_hz}"
        for angle in (0, 90):
            if not (own / f"alsi10mg-{angle}deg.toml").exists():
                changed_card(f"alsi10mg-{angle}deg", own, crystal=calibrated(angle, rate_exponent=exponent))
        _scored(
            solved(
                _zhang_cases(str(own / "alsi10mg-{}deg.toml")),
                own,
                analysis="crystal",
                grid=30,
                frequency_hz=frequency_hz,
            )
        )


if __name__ == "__main__":
    sections = {each.__name__: each for each in (elastic, scanned, cyclic, tension, grids, zhang, rates)}
    for name in sys.argv[2:] or sections:
        sections[name](Path(sys.argv[1]))
