"""`porelife match`: the defect of a scan that became a fracture's origin."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from porelife._core import POSITION_COLUMNS, Array, InputError, PathArgument, Ragged, option, size_text
from porelife.fractography import Clues, Odds, Shadows, frame_of, weigh
from porelife.io.tables import write_table
from porelife.murakami import Defects, size_defects
from porelife.results import (
    SCAN_FACTS,
    Study,
    read_geometry,
    read_result,
    scan_again,
    staged,
    summary_header,
    to_jsonable,
    write_summary,
)
from porelife.segment import SegmentedScan
from porelife.settings import MATCH, FractureSettings, Settings
from porelife.workflows._conclude import conclude_sized, size_scan
from porelife.workflows._job import Job, job_for, prepare_job
from porelife.workflows.fracture._fracture import FractureSurface, reopened

_SURE = 0.8
_LISTED, _PICTURED = 10, 3


def match(
    scan_result: PathArgument,
    fracture_result: PathArgument,
    output: PathArgument | None = None,
    *,
    report: bool = True,
    overwrite: bool = False,
    **settings: Any,
) -> Study:
    """Find which defect of a scan became the origin of the fracture.

    Parameters
    ----------
    scan_result, fracture_result : path
        The result folders of `scan` and of `fracture`.
    output, report, overwrite
        As for `scan`.
    **settings
        `origin`, `height_um`, `height_tolerance_um` and `rotation_deg`, as the command's options.

    Returns
    -------
    Study
        The table `candidates`, likeliest first. The summary's `status` is "matched", "ambiguous",
        "under_detection_limit" or "not_found", and `match` describes the defect if it is "matched".
    """
    given = job_for(FractureSettings, MATCH, settings, None).settings
    scan_folder, fracture_folder = Path(scan_result), Path(fracture_result)
    scanned, broken = read_result(scan_folder, "scan"), read_result(fracture_folder, "fracture")
    if not broken["this_half"]:
        raise InputError(
            f"{fracture_folder} has no sized origin. Outline it with {option('at')} or {option('roi')} first."
        )
    if (number := given.origin or broken["worst_defect"]["defect_id"]) > broken["n_defects"]:
        raise InputError(
            f"{option('origin')} is {number}, but {fracture_folder} has only {broken['n_defects']}."
        )
    folder = None if output is None else Path(output)
    if folder and folder.resolve() in (scan_folder.resolve(), fracture_folder.resolve()):
        raise InputError(f"{folder} is one of the inputs. Choose another output folder.")
    with staged(folder, overwrite) if folder else nullcontext() as stage:
        job = prepare_job(Settings, {}, None, scanned, home=scan_folder)
        surface = reopened(fracture_folder, broken, prepare_job(FractureSettings, {}, None, broken))
        segmented, runs = read_geometry(scan_folder / "geometry.npz")
        geometry, pores = size_scan(segmented, job)
        facts = {name: scanned[name] for name in SCAN_FACTS}
        defects = conclude_sized(geometry.table, pores, segmented, facts, job).defects.set_index(
            "defect_id", drop=False
        )
        _check_height(given, scanned, geometry.frame[0])
        limit_um = scanned["detection_limit_um"] or 0.0
        origin, clues = _origin(surface, number, given, limit_um)
        candidates, overlays, absent = _candidates(origin, clues, segmented, geometry, defects, job, limit_um)
        identity = {
            "path": str(fracture_folder.resolve()),
            "format": "result",
            "scan": str(scan_folder.resolve()),
        }
        summary = to_jsonable(
            summary_header("match")
            | _summary(
                candidates, absent, surface, number, origin, scanned, clues, bool(broken["other_half"])
            )
            | {"input": identity, "settings": given.model_dump(include=set(MATCH))}
        )
        if stage:
            write_table(candidates, stage / "candidates.csv")
            if report:
                from porelife.report import draw_views, write_match_report

                voxels = scan_again(scanned["input"], scan_folder, job.layout)
                views = [
                    draw_views(defects.loc[each].to_dict(), geometry, segmented, runs, voxels, scanned)
                    for each in candidates["defect_id"].head(_PICTURED)
                ]
                write_match_report(stage, summary, candidates, surface.picture, views, overlays)
            write_summary(stage, summary)
    return Study(summary, {"candidates": candidates}, folder)


def _check_height(given: FractureSettings, scanned: dict[str, Any], along: Array) -> None:
    spans_um = along * scanned["input"]["shape"] * scanned["voxel_um"]
    low, high = spans_um.clip(max=0).sum(), spans_um.clip(0).sum()
    if (
        given.height_um is not None
        and not low - given.height_tolerance_um <= given.height_um <= high + given.height_tolerance_um
    ):
        raise InputError(
            f"{option('height_um')} is {given.height_um:g}, but the scan reaches from {low:,.0f} to "
            f"{high:,.0f} µm along its load axis. Count from its first slice."
        )


def _origin(
    surface: FractureSurface, number: int, given: FractureSettings, limit_um: float
) -> tuple[Shadows, Clues]:
    pixel_um, marks = np.array(surface.facts["pixel_yx_um"][::-1]), surface.origins.marks[number]
    hull = marks.hull * pixel_um
    centre, at_surface, outward = shapely.Polygon(hull).centroid, np.full(2, np.nan), np.array([1.0, 0.0])
    if marks.ligament is not None:
        at_surface, outward = marks.ligament[1] * pixel_um, marks.outward
    height, width = surface.facts["input"]["shape"]
    frame = shapely.transform(
        frame_of((height - surface.facts["data_bar_px"], width)).exterior, lambda points: points * pixel_um
    )
    others = surface.origins.pores.query("defect_id != @number and sqrt_area_um >= @limit_um")
    neighbours_um = np.column_stack(
        [np.hypot(others["x_um"] - centre.x, others["y_um"] - centre.y), others["sqrt_area_um"]]
    )
    shadow = Shadows.of(Ragged(hull, np.array([0, len(hull)])), at_surface[None], outward[None])
    return shadow, Clues(
        frame.distance(centre), neighbours_um, given.height_um, given.height_tolerance_um, given.rotation_deg
    )


def _candidates(
    origin: Shadows,
    clues: Clues,
    segmented: SegmentedScan,
    geometry: Defects,
    defects: pd.DataFrame,
    job: Job[Settings],
    limit_um: float,
) -> tuple[pd.DataFrame, list[Array], float]:
    """The likeliest defects; their hulls, turned to lie on the origin's; and the chance that it is none."""
    # A crack may take in only one pore of a defect that is merged in three dimensions.
    single = size_defects(segmented, job.settings.load_axis, replace(job.rules, merge=False))
    merged = np.flatnonzero(geometry.table["n_pores"] > 1)
    own, joined = single.in_plane(np.arange(len(single.table))), geometry.in_plane(merged)
    corners, at_surface, outward = (
        np.vstack(pair)[:, ::-1]
        for pair in ((own[0].rows, joined[0].rows), (own[1], joined[1]), (own[2], joined[2]))
    )
    hulls = Ragged(corners, np.cumsum([0, *own[0].sizes, *joined[0].sizes]))
    owner, is_pore = np.append(geometry.id_of_pore, merged + 1), np.arange(len(hulls)) < len(single.table)
    places_um = pd.concat([single.table, geometry.table.iloc[merged]])[POSITION_COLUMNS].to_numpy()
    found, height_um = Shadows.of(hulls, at_surface, outward), places_um @ geometry.frame[0]
    odds = Odds(*np.zeros((4, 0)))
    if len(hulls):
        odds = weigh(
            origin,
            clues,
            found,
            height_um,
            is_pore,
            max(segmented.voxel_um),
            detectable=origin.size_um[0] >= limit_um,
        )
    chances = pd.DataFrame({"defect_id": owner, "probability": odds.probability}).groupby("defect_id")[
        "probability"
    ]
    totals = chances.sum().sort_values(ascending=False, kind="stable").head(_LISTED)
    best, listed = chances.idxmax()[totals.index].to_numpy(int), defects.loc[totals.index]
    table = pd.DataFrame(
        {
            "candidate": np.arange(1, len(best) + 1),
            "defect_id": totals.index,
            "pore_id": pd.Series(best + 1, dtype="Int64").where(is_pore[best]),
            "probability": totals.to_numpy(),
            "scan_rank": listed["rank"].to_numpy(),
            **{
                name: listed[name].to_numpy()
                for name in ("z_um", "y_um", "x_um", "location", "killer", "life_cycles")
                if name in listed
            },
            "height_um": height_um[best],
            "ct_sqrt_area_um": found.size_um[best],
            "sem_sqrt_area_um": origin.size_um[0],
            "size_ratio": found.size_um[best] / origin.size_um[0],
            "ct_sqrt_area_eff_um": listed["sqrt_area_eff_um"].to_numpy(),
            "ct_depth_um": found.depth_um[best],
            "sem_depth_um": origin.depth_um[0],
            "shape_misfit": odds.shape_misfit[best],
        }
    )
    overlays = []
    for index in best[:_PICTURED]:
        turned = (hulls[index] - found.centre_um[index]) @ np.array([1, 1j]) * np.exp(-1j * odds.turn[index])
        overlays.append(
            np.column_stack([turned.real * (-1 if odds.mirrored[index] else 1), turned.imag])
            + origin.centre_um[0]
        )
    return table, overlays, float(1 - odds.probability.sum())


def _summary(
    candidates: pd.DataFrame,
    absent: float,
    surface: FractureSurface,
    number: int,
    origin: Shadows,
    scanned: dict[str, Any],
    clues: Clues,
    has_other_half: bool,
) -> dict[str, Any]:
    row, limit_um, size_um = (
        surface.origins.defects.iloc[number - 1],
        scanned["detection_limit_um"],
        origin.size_um[0],
    )
    chances, best = candidates["probability"], candidates.head(1).replace(pd.NA, None).to_dict("records")
    unused = [
        name
        for name, value in (
            (option("height_um"), clues.height_um),
            (option("rotation_deg"), clues.rotation_deg),
        )
        if value is None
    ]
    if limit_um and size_um < limit_um:
        status = "under_detection_limit"
        reason = (
            f"Its √area is {size_text(size_um)} µm, and the scan can be trusted only from "
            f"{size_text(limit_um)} µm. Any likeness to a candidate may be chance."
        )
    elif best and chances[0] >= _SURE:
        status = "matched"
        flagged = {True: " It was flagged as a killer.", False: " It was not flagged as a killer."}.get(
            best[0].get("killer"), ""
        )
        reason = (
            f"CT gives its hull a √area of {size_text(best[0]['ct_sqrt_area_um'])} µm, "
            f"and the SEM {size_text(size_um)} µm ({best[0]['size_ratio'] - 1:+.0%}).{flagged}"
        )
    elif absent < 0.6:
        status = "ambiguous"
        reason = (
            f"The likeliest candidate has a probability of only {chances[0]:.0%}."
            + f" Giving {' or '.join(unused)} may settle it." * bool(unused)
        )
    else:
        status = "not_found"
        reason = (
            "The origin is large enough to be seen, but nothing in the scan is like it. "
            "The scan may have missed it, as it can a tight flaw, or may not cover it."
        )
    warnings = ["The origin's outline is a proposal that nobody has confirmed."] * bool(row["proposed"])
    warnings += [
        "No edge is in view on the fracture, so depth tells little. "
        f"An overview, or {option('edge')}, would help."
    ] * bool(np.isinf(origin.depth_um[0]))
    warnings += [
        "Only the half in this result is compared. The other half's own result can be matched too."
    ] * has_other_half
    return {
        "status": status,
        "reasons": [reason],
        "warnings": warnings,
        "match": best[0] if status == "matched" else None,
        "origin": {
            "defect_id": number,
            "location": row["location"],
            "sqrt_area_um": size_um,
            "sqrt_area_eff_um": row["sqrt_area_eff_um"],
            "depth_um": origin.depth_um[0],
        },
        "probability_absent": absent,
        "detection_limit_um": limit_um,
        "n_defects": scanned["n_defects"],
    }
