"""The steps that `scan` and `assess` share: rules, assessment, verdict, summary and files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import INCLUSION, VALLEY, Array, Cautions, Doubt, Engine, Vector
from porelife.fatigue import assess_defects, warnings_of
from porelife.measure import (
    Stock,
    describe_pores,
    each_body,
    only_pores,
    porosity_shares_pct,
    roughness_of,
    with_body_numbers,
)
from porelife.murakami import GEOMETRY_FACTORS, Defects, size_defects
from porelife.results import Assessment, Body, summary_header, to_jsonable, with_bodies, worst_defect
from porelife.segment import SegmentedScan
from porelife.stress import LoadedDefects, apply_load_to_scan, apply_load_to_table
from porelife.verdict import (
    Evidence,
    Indications,
    Reading,
    ScanEvidence,
    judge,
    read_limits,
    scan_warnings,
    with_offenders,
    within_section,
    without_void_lives,
)
from porelife.workflows._job import Job

_LIVES = ["life_cycles", "life_safe_cycles"]


def size_scan(
    segmented: SegmentedScan, job: Job[Any], engine: Engine | None = None
) -> tuple[Defects, pd.DataFrame]:
    """The defects, and the table of pores."""
    geometry = size_defects(segmented, job.settings.load_axis, job.rules, engine=engine)
    pores = describe_pores(
        segmented,
        sqrt_area_um=geometry.pore_sqrt_area_um,
        defect_id=geometry.id_of_pore,
        build_axis=job.settings.build_axis,
    )
    return geometry, pores


def conclude_scan(
    segmented: SegmentedScan, facts: Mapping[str, Any], job: Job[Any], engine: Engine
) -> Assessment:
    geometry, pores = size_scan(segmented, job, engine)
    return replace(conclude_sized(geometry.table, pores, segmented, facts, job), geometry=geometry)


def with_machining(assessment: Assessment, stock: Stock, job: Job[Any]) -> Assessment:
    if not (allowance_um := job.settings.machining_allowance_um):
        return assessment
    shape = assessment.summary["input"]["shape"]
    rows = []
    for depth_um, part in stock.steps(allowance_um):
        geometry, pores = size_scan(part, job)
        loaded = apply_load_to_scan(geometry.table, pores, part, partial(replace, part), shape, job.loading)
        defects = assess_defects(loaded.defects, loaded.case)
        worst = {"sqrt_area_eff_um": np.nan, **(worst_defect(defects) or {})}
        worst.pop("defect_id", None)  # each depth has its own numbers
        lives = {name: defects[name].to_numpy().min(initial=np.inf) for name in defects.filter(_LIVES)}
        rows.append({"removed_um": depth_um, **worst, **lives})
    return replace(assessment, machining=pd.DataFrame(rows))


def conclude_sized(
    table: pd.DataFrame,
    pores: pd.DataFrame,
    segmented: SegmentedScan,
    facts: Mapping[str, Any],
    job: Job[Any],
    shapes: Callable[[], SegmentedScan] | None = None,
) -> Assessment:
    """After a review `pores` differ from those of `segmented`, and `shapes` gives their outlines."""
    outlined = shapes or (lambda: segmented)
    table, pores = with_body_numbers(table, pores, segmented)
    whole = _conclude_part(table, pores, segmented, facts, job, outlined)
    if not segmented.bodies:
        return whole
    bodies = {}
    for number, body, own_facts in each_body(segmented, facts):
        own = np.flatnonzero(pores["body"] == number)
        own_table, own_pores = (
            each[each["body"] == number].reset_index(drop=True) for each in (table, pores)
        )
        own_shapes = partial(_of_body, outlined, own, body)
        bodies[number] = Body(
            _conclude_part(own_table, own_pores, body, own_facts, job, own_shapes), body, own_pores
        )
    return with_bodies(whole, bodies)


def _of_body(shapes: Callable[[], SegmentedScan], own: Array, body: SegmentedScan) -> SegmentedScan:
    part = shapes().with_pores(own)
    return replace(body, pores=part.pores, share_in_region=part.share_in_region)


def _conclude_part(
    table: pd.DataFrame,
    pores: pd.DataFrame,
    segmented: SegmentedScan,
    facts: Mapping[str, Any],
    job: Job[Any],
    shapes: Callable[[], SegmentedScan],
) -> Assessment:
    loaded = apply_load_to_scan(table, pores, segmented, shapes, facts["input"]["shape"], job.loading)
    settings = job.settings
    defects = assess_defects(loaded.defects, loaded.case)
    percent = porosity_shares_pct(pores, segmented)
    is_open = pores["open"].to_numpy(bool)
    within = " within the region of interest" if settings.roi_box or settings.roi_cylinder_um else ""
    measured = {
        "porosity_pct": percent.sum(),
        "porosity_open_pct": percent[is_open].sum(),
        "porosity_closed_pct": percent[~is_open].sum(),
        "porosity_denominator": ("the part with its pores" if segmented.surface_known else "the whole frame")
        + within,
        "part_volume_um3": segmented.part_volume_um3,
        "n_pores": len(only_pores(pores)),
        "n_valleys": int((defects["defect_kind"] == VALLEY).sum()),
        "n_inclusions": int((pores["pore_type"] == INCLUSION).sum()),
        "roughness": roughness_of(segmented, settings.build_axis),
        **facts,
    }
    misfit = (loaded.field_facts or {}).get("misfit_um")

    def readings_of(table: pd.DataFrame, pores: pd.DataFrame) -> list[Reading]:
        if not settings.limits:
            return []
        by_threshold = settings.method not in ("local", "labels")
        return read_limits(
            settings.limits, Indications.of_scan(pores, table, segmented, shapes, by_threshold=by_threshold)
        )

    def along(axis: Vector) -> tuple[pd.DataFrame, list[Reading]]:
        turned = size_defects(shapes(), axis, job.rules)
        return assess_defects(turned.table, loaded.case), readings_of(
            turned.table, pores.assign(defect_id=turned.id_of_pore)
        )

    scan = ScanEvidence(
        segmented,
        facts,
        float(percent.sum()),
        settings.load_axis,
        settings.has_mesh,
        bool(misfit and misfit["max"] < 5 * max(segmented.voxel_um)),
        along,
        settings.measured_sv_um,
        settings.machining_allowance_um or 0,
    )
    cautions = Cautions(scan_warnings(scan, pores, defects, settings.model_dump()))
    # A stated limit may make the scan's own worse, never better, unless the scan has none.
    limit_um = max(facts["scan_detection_limit_um"] or 0, settings.detection_limit_um or 0) or np.inf
    return build_summary(
        "scan",
        replace(loaded, defects=defects, pores=only_pores(loaded.pores)),
        job,
        limit_um,
        cautions,
        measured,
        scan,
        readings_of(defects, pores),
    )


def conclude_table(
    table: pd.DataFrame,
    pores: pd.DataFrame | None,
    n_pores: int | None,
    identity: Mapping[str, Any],
    job: Job[Any],
    readings: Sequence[Reading],
) -> Assessment:
    loaded = apply_load_to_table(table, pores, job.loading)
    loaded = replace(loaded, defects=assess_defects(loaded.defects, loaded.case))
    measured = {
        "porosity_pct": None,
        "n_pores": n_pores,
        "voxel_um": job.settings.voxel_um,
        "input": identity,
    }
    cautions = Cautions(
        list(identity["warnings"]), [Doubt.from_text("inputs", text) for text in identity.get("doubts", ())]
    )
    return replace(
        build_summary(
            "table", loaded, job, job.settings.detection_limit_um, cautions, measured, None, readings
        ),
        exact=True,
    )


def build_summary(
    kind: str,
    assessed: LoadedDefects,
    job: Job[Any],
    detection_limit_um: float | None,
    cautions: Cautions,
    measured: Mapping[str, Any],
    scan: ScanEvidence | None = None,
    readings: Sequence[Reading] = (),
) -> Assessment:
    defects, case = assessed.defects, assessed.case
    load = case.load if case else job.load
    threshold = case and case.threshold
    doubts = cautions.doubts + assessed.cautions.doubts
    evidence = Evidence(defects, case, detection_limit_um, doubts, scan, readings)
    verdict = judge(evidence, job.settings.waive or {}, job.settings.waived_by)
    defects = with_offenders(without_void_lives(defects, scan), readings)
    of_part = [*cautions.warnings, *job.spectrum_warnings, *assessed.cautions.warnings, *verdict.warnings]
    summary = {
        **summary_header(kind),
        "verdict": verdict.name,
        "reasons": verdict.reasons,
        "checks": verdict.checks,
        "limits": [each.record for each in readings],
        "warnings": list(dict.fromkeys([*of_part, *(warnings_of(case) if case else ())])),
        "n_defects": len(defects),
        "n_killers": int(defects["killer"].sum()) if case else None,
        "worst_defect": worst_defect(defects),
        "detection_limit_um": detection_limit_um,
        "detection_opening_um": evidence.detection_opening_um,
        "allowable_sqrt_area_um": case and within_section(case.allowable_sqrt_area_um, scan),
        "allowable_safe_sqrt_area_um": case and evidence.safe_allowable_um,
        "life_factor": case and case.margins.life_factor,
        "limit_factor": case.limit_factor if case and case.has_limit else None,
        **measured,
        "load": load
        and {
            name: getattr(load, name)
            for name in ("stress_range_mpa", "stress_max_mpa", "stress_amplitude_mpa", "ratio")
        },
        "spectrum": job.spectrum_record,
        "stress_field": assessed.field_facts,
        "life_models": list(case.deciding) if case else [],
        "threshold": case
        and threshold
        and {**vars(threshold), "a0_um": threshold.a0_um, "origin": case.threshold_origin},
        "geometry_factors": GEOMETRY_FACTORS,
        "material": job.material and job.material.model_dump(exclude_none=True),
        "settings": job.settings.model_dump(),
    }
    mesh = job.field and job.field.mesh
    return Assessment(
        to_jsonable(summary),
        defects,
        assessed.pores,
        case=case,
        allowable=assessed.allowable,
        mesh=mesh,
        logo=job.logo,
    )
