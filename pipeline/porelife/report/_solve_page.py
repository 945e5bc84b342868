"""The report of a solve."""

from pathlib import Path

import pandas as pd

from porelife._core import Format, tabulated, words
from porelife.micromechanics import MeshFields, VoxelFields
from porelife.plot import HARMLESS, INK, KILLER, MUTED, legend_beside
from porelife.report._canvas import Chart, new_axes, new_figure, to_png
from porelife.report._document import write_study_page
from porelife.report._section import PageSection
from porelife.report._solve_fields import mesh_pictures, voxel_pictures
from porelife.results import Study, study_outcome

_PLACE = (0.8, 0.55, 5.7, 3.0)
_ELASTIC = (
    "Curved ten-node tetrahedra follow the smooth wall, and are refined at the peak until it settles. "
    "Kt is the largest principal stress on the defect's wall, over the uniaxial stress far from it."
)
_CRYSTAL = (
    "Crystal plasticity after J. Zhang et al., "
    "International Journal of Fatigue 155 (2022) 106577: power-law slip on 12 "
    "systems with latent hardening, in grains of random orientation, by a spectral solver. "
    "The cube's faces are "
    "planes of symmetry. The grains are simulated, and another seed gives other ones."
)
_METHODS = {
    "elastic": [_ELASTIC],
    "cyclic": [
        _ELASTIC,
        "Cyclic plasticity and the Smith-Watson-Topper life follow R. Biswal, A. K. "
        "Syed and X. Zhang, Additive "
        "Manufacturing 23 (2018) 433. The root is the point of the wall with the most "
        "damage. The life is that to start a crack.",
    ],
    "crystal": [_CRYSTAL],
    "tension": [_CRYSTAL],
}
_TABLES = {
    "elastic": ["elastic"],
    "cyclic": ["elastic", "plasticity", "strain_life"],
    "crystal": ["crystal", "crystal_life", "swt"],
    "tension": ["crystal"],
}


def write_solve_report(folder: Path, study: Study, fields: MeshFields | VoxelFields) -> None:
    summary = study.summary
    tables = study.tables
    parts = []
    if len(tables.get("cycles", ())) > 1:
        at_root = isinstance(fields, MeshFields)
        parts += [
            PageSection.of(_loops(tables["loops"], at_root)),
            PageSection.of((_relaxation if at_root else _accumulation)(tables["cycles"])),
        ]
    if "tension" in tables:
        parts.append(PageSection.of(_tension(tables["tension"])))
    parts.append(
        PageSection(
            "fields",
            "Fields",
            charts=mesh_pictures(fields) if isinstance(fields, MeshFields) else voxel_pictures(fields),
        )
    )
    if "convergence" in tables:
        columns: dict[str, tuple[str, Format]] = {
            "mesh": ("Mesh", str),
            "unknowns": ("Unknowns", "{:,}".format),
            "kt": ("Kt", "{:.3f}".format),
        }
        parts.append(
            PageSection(
                "convergence",
                "Convergence",
                table=tabulated(tables["convergence"].to_dict("records"), columns),
            )
        )
    analysis = summary["settings"]["analysis"]
    card = summary["material"] or {}
    sources = [
        f"Material, {words(group)}: {card[group]['source']}." for group in _TABLES[analysis] if group in card
    ]
    title = (
        None
        if summary["input"]["path"]
        else "Ideal pore"
        if summary["settings"]["pore_um"]
        else "Sound metal"
    )
    write_study_page(
        folder,
        "Pore-scale solve",
        summary,
        study_outcome(summary),
        parts,
        [*_METHODS[analysis], *sources],
        title,
    )


def _loops(loops: pd.DataFrame, at_root: bool) -> Chart:
    strain, stress = (
        ("root_strain_pct", "root_stress_mpa") if at_root else ("mean_strain_pct", "applied_stress_mpa")
    )
    figure = new_figure(3.7)
    last = int(loops["cycle"].max())
    axes = new_axes(figure, _PLACE, "Strain, %", "Stress, MPa")
    axes.plot([0, *loops[strain]], [0, *loops[stress]], color=MUTED, lw=0.6, label="All cycles")
    for number, colour in ((1, HARMLESS), (last, KILLER)):
        own = loops[(loops["cycle"] == number) | (loops["cycle"].shift(-1) == number)]
        axes.plot(own[strain], own[stress], color=colour, lw=1.6, label=f"Cycle {number}")
    legend_beside(axes)
    where = (
        "At the pore's root, along its principal stress." if at_root else "Of the whole cube, along the load."
    )
    return Chart("loops", "Hysteresis loops", f"{where} A loop without width is elastic.", to_png(figure))


def _relaxation(cycles: pd.DataFrame) -> Chart:
    figure = new_figure(3.2)
    axes = new_axes(figure, (0.8, 0.55, 5.7, 2.5), "Cycle", "Stress at the root, MPa")
    for name, label, colour in (("max", "Maximum", INK), ("mean", "Mean", KILLER), ("min", "Minimum", MUTED)):
        axes.plot(cycles["cycle"], cycles[f"stress_{name}_mpa"], ".-", color=colour, label=label)
    axes.locator_params("x", integer=True)
    legend_beside(axes)
    return Chart(
        "relaxation",
        "Mean stress",
        "Most of it relaxes in the first loading, before cycle 1.",
        to_png(figure),
    )


def _accumulation(cycles: pd.DataFrame) -> Chart:
    figure = new_figure(3.2)
    for left, name, label in (
        (1.1, "accumulated_plastic_strain", "Accumulated"),
        (5.6, "plastic_strain_per_cycle", "In each cycle"),
    ):
        axes = new_axes(figure, (left, 0.55, 3.2, 2.4), "Cycle", label)
        axes.yaxis.set_label_coords(-0.2, 0.5)
        own = cycles if left < 2 else cycles[1:]
        axes.plot(own["cycle"], own[name], ".-", color=HARMLESS)
        axes.set_ylim(0, 1.1 * own[name].max())
        axes.ticklabel_format(axis="y", scilimits=(-2, 2))
        axes.locator_params("x", integer=True)
    return Chart(
        "accumulation",
        "Plastic strain",
        "The greatest of its averages over a ball. The last value on the right is FIP1.",
        to_png(figure),
    )


def _tension(curve: pd.DataFrame) -> Chart:
    figure = new_figure(3.7)
    axes = new_axes(figure, _PLACE, "Engineering strain, %", "Stress, MPa")
    axes.plot(curve["strain_pct"], curve["nominal_stress_mpa"], color=INK, label="Nominal")
    axes.plot(curve["strain_pct"], curve["true_stress_mpa"], color=MUTED, ls="--", label="True")
    legend_beside(axes)
    return Chart("tension", "Tension", "At a strain rate of 0.001 per second.", to_png(figure))
