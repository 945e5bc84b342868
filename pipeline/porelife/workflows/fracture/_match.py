"""`porelife match`: the defect of a scan that became a fracture's origin."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any, Unpack

from porelife._core import Array, InputError, PathArgument, option
from porelife.fractography import PICTURED_CANDIDATES, BreakPlace, origin_clues, rank_candidates
from porelife.io.tables import write_table
from porelife.report import match_summary
from porelife.results import (
    ScanShapes,
    Study,
    read_result,
    scan_again,
    staged,
    summary_header,
    to_jsonable,
    write_summary,
)
from porelife.settings import MATCH, FractureSettings, MatchKeywords, Settings, takes_settings
from porelife.workflows._job import job_for, prepare_job
from porelife.workflows._reviewed import ReviewedScan
from porelife.workflows.fracture._fracture import reopened


@takes_settings
def match(
    scan_result: PathArgument,
    fracture_result: PathArgument,
    output: PathArgument | None = None,
    *,
    report: bool = True,
    overwrite: bool = False,
    **settings: Unpack[MatchKeywords],
) -> Study:
    """Find which defect of a scan became the origin of the fracture.

    Parameters
    ----------
    scan_result, fracture_result : path
        The result folders of `scan` and of `fracture`. The decisions of the scan's review are applied.
    output, report, overwrite
        As for `scan`.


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
        reviewed = ReviewedScan(scan_folder, scanned, job, afresh=True)
        revision, ids = reviewed.revision, reviewed.shapes.ids
        segmented = reviewed.shapes.segmented(ids)
        defects = reviewed.defects.set_index("defect_id", drop=False)
        _check_height(given, scanned, revision.frame[0])
        limit_um = scanned["detection_limit_um"] or 0.0
        origin, clues = origin_clues(
            surface.origins, number, surface.pixel_um, surface.image_shape, given.filled(BreakPlace), limit_um
        )
        candidates, overlays, absent = rank_candidates(
            origin, clues, segmented, revision.pores, defects, job.settings.load_axis, job.rules, limit_um
        )
        identity = {
            "path": str(fracture_folder.resolve()),
            "format": "result",
            "scan": str(scan_folder.resolve()),
        }
        summary = to_jsonable(
            summary_header("match")
            | match_summary(
                candidates,
                absent,
                surface.origins.defects,
                number,
                origin,
                scanned["detection_limit_um"],
                reviewed.summary,
                clues,
                bool(broken["other_half"]),
            )
            | {"input": identity, "settings": given.model_dump(include=set(MATCH))}
        )
        if stage:
            write_table(candidates, stage / "candidates.csv")
            if report:
                from porelife.report import draw_views, write_match_report

                voxels = scan_again(scanned["input"], scan_folder, job.layout)
                shapes = ScanShapes(
                    segmented, reviewed.shapes.runs(ids), tuple(scanned["input"]["shape"]), ids
                )
                views = [
                    draw_views(defects.loc[each].to_dict(), revision, shapes, voxels, scanned)
                    for each in candidates["defect_id"].head(PICTURED_CANDIDATES)
                ]
                write_match_report(stage, summary, candidates, surface.picture, views, overlays)
            write_summary(stage, summary)
    return Study(summary, {"candidates": candidates}, folder)


def _check_height(given: FractureSettings, scanned: dict[str, Any], along: Array) -> None:
    spans_um = along * scanned["input"]["shape"] * scanned["voxel_um"]
    low = spans_um.clip(max=0).sum()
    high = spans_um.clip(0).sum()
    if (
        given.height_um is not None
        and not low - given.height_tolerance_um <= given.height_um <= high + given.height_tolerance_um
    ):
        raise InputError(
            f"{option('height_um')} is {given.height_um:g}, but the scan reaches from {low:,.0f} to "
            f"{high:,.0f} µm along its load axis. Count from its first slice."
        )
