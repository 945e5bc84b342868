"""`porelife fracture` on a table of specimens."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from porelife._core import STRESSES, InputError, PathArgument, Progress, counted, error_message
from porelife.fatigue import LoadCase, warnings_of
from porelife.fractography import count_origins
from porelife.io.micrographs import open_micrograph
from porelife.io.tables import write_table
from porelife.murakami import severity
from porelife.results import (
    SpecimenRow,
    Study,
    read_specimen_rows,
    staged,
    summary_header,
    to_jsonable,
    write_summary,
)
from porelife.settings import (
    CAMPAIGN,
    FRACTURE,
    LOAD,
    FractureCampaignKeywords,
    FractureSettings,
    card_name,
    layered,
    takes_settings,
)
from porelife.workflows._job import Job, job_for
from porelife.workflows.fracture._conclude import half_of
from porelife.workflows.fracture._fracture import examine, read_half

_TABLE_WIDE = tuple(name for name in CAMPAIGN if name not in FRACTURE)
_FIRST = [
    "specimen",
    "status",
    "n_origins",
    "location",
    "pore_type",
    "sqrt_area_eff_um",
    "geometry_factor",
    "stress_range_mpa",
    "stress_max_mpa",
    "ratio",
    "delta_k_mpa_sqrt_m",
    "life_cycles",
    "tested_life_cycles",
    "tested_runout",
    "life_ratio",
]
_LAST = ["reading", "n_readings", "image", "result", "warnings", "error"]


@takes_settings
def fracture_campaign(
    table: PathArgument,
    output: PathArgument | None = None,
    *,
    config: PathArgument | None = None,
    report: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[FractureCampaignKeywords],
) -> Study:
    """Size the origins of many specimens, and set them against their loads and lives.

    A specimen that cannot be sized does not stop the rest. Its row has the `status` "failed", and an `error`.

    Parameters
    ----------
    table : path
        One row per image, with the column `image`, and optionally `specimen`, `outline`, `cycles`, `runout`
        and any settings. A row's own settings win.
    output, config, report, overwrite, progress
        As for `fracture` and `scan`.

    Returns
    -------
    Study
        With the tables `specimens` and `counts`.
    """
    # The load may be whole only with a row's own cells, so it is checked row by row.
    shared = job_for(
        FractureSettings,
        [name for name in CAMPAIGN if name not in LOAD],
        {key: value for key, value in settings.items() if key not in LOAD},
        config,
    )
    rows, table_warnings = read_specimen_rows(Path(table), shared.dialect)
    per_row = {key: value for key, value in settings.items() if key not in _TABLE_WIDE}
    halves: dict[str, list[SpecimenRow]] = {}
    for row in rows:
        halves.setdefault(row.specimen, []).append(row)
    folder = None if output is None else Path(output)
    records = []
    cases = []
    gallery: dict[str, bytes] = {}
    with staged(folder, overwrite) if folder else nullcontext() as stage:
        for done, (name, own) in enumerate(halves.items()):
            if progress:
                progress(name, done, len(halves))
            record = {"specimen": name, "image": own[-1].image and str(own[-1].image), "status": "failed"}
            try:
                jobs = [
                    job_for(FractureSettings, FRACTURE, _settings_of(row, own, per_row), config)
                    for row in own
                ]
                record |= _test_of(jobs[-1])
                found, picture = _measured(own, jobs, stage, report)
                record |= found
                cases += [jobs[-1].case] if jobs[-1].case else []
                gallery |= {name: picture} if picture else {}
            except (InputError, FileNotFoundError, PermissionError) as error:
                record["error"] = error_message(error)
            carried = {
                key: cell for row in own for key, cell in row.carried.items() if cell != "" or row is own[0]
            }
            records.append((record, carried))
        specimens = _table(records)
        if (specimens["status"] == "failed").all():
            raise InputError(
                f"No specimen of {table} could be sized. {specimens['specimen'][0]}: {specimens['error'][0]}"
            )
        tables = {"specimens": specimens, "counts": count_origins(specimens, shared.settings.life_spans)}
        summary = _summary(specimens, cases, list(table_warnings)) | {
            "input": {"path": str(Path(table).resolve()), "format": "table"},
            "settings": shared.settings.model_dump(include=set(CAMPAIGN) - set(LOAD))
            | {key: card_name(settings.get(key)) for key in LOAD},
        }
        summary = to_jsonable(summary)
        if stage:
            for name, each in tables.items():
                write_table(each, stage / f"{name}.csv")
            if report:
                from porelife.report import write_campaign_report

                write_campaign_report(stage, summary, tables, gallery, cases)
            write_summary(stage, summary)
    return Study(summary, tables, folder)


def _settings_of(row: SpecimenRow, halves: list[SpecimenRow], shared: Mapping[str, Any]) -> dict[str, Any]:
    """The test is the same for both halves, so either row may state it."""
    test = {
        key: value
        for half in halves
        for key, value in half.settings.items()
        if key in (*LOAD, "cycles", "runout", "pore_type")
    }
    settings = layered(shared, test | row.settings)
    return {key: str(value) if isinstance(value, Path) else value for key, value in settings.items()}


def _test_of(job: Job[FractureSettings]) -> dict[str, Any]:
    load = {name: getattr(job.load, name) for name in (*STRESSES[:2], "ratio")} if job.load else {}
    return load | {"tested_life_cycles": job.settings.cycles, "tested_runout": job.settings.runout}


def _measured(
    halves: list[SpecimenRow], jobs: list[Job[FractureSettings]], stage: Path | None, report: bool
) -> tuple[dict[str, Any], bytes | None]:
    """The worst origin's row, and its picture. The last half's result holds both."""
    imaged = [(row, job) for row, job in zip(halves, jobs, strict=True) if row.image]
    if not imaged:
        return {"status": "run-out" if jobs[-1].settings.runout else "no image"}, None
    surfaces = [
        (examine(open_micrograph(row.image, job.settings.image_page), job), job) for row, job in imaged
    ]
    surfaces.sort(key=lambda each: severity(each[0].origins.defects).to_numpy().max(initial=0))
    other_half = read_half(Path(path), jobs[-1]) if (path := jobs[-1].settings.other_half) else None
    warnings = []
    for number, (surface, job) in enumerate(surfaces, 1):
        assessment = surface.assessed(job, other_half)
        other_half = half_of(assessment.summary)
        warnings += assessment.summary["warnings"]
        place = Path("specimens", halves[0].specimen, *(["other-half"] if number < len(surfaces) else []))
        if stage:
            (stage / place).mkdir(parents=True, exist_ok=True)
            surface.write(stage / place, assessment, job, report=report)
    worst = assessment.defects.drop(columns=["rank", "z_um", "proposed"]).head(1).to_dict("records")
    record = {
        **(worst[0] if worst else {}),
        "status": assessment.summary["status"],
        "n_origins": len(assessment.defects),
        "reading": surface.traced.reading if surface.readings else None,
        "n_readings": len(surface.readings) or None,
        "pixel_um": assessment.summary["pixel_um"],
        "image": assessment.summary["input"]["path"],
        "result": place.as_posix() if stage else None,
        "warnings": " ".join(
            dict.fromkeys(each for each in warnings if not job.case or each not in warnings_of(job.case))
        ),
    }
    if not (stage and report and len(surface.origins.defects)):
        return record, None
    from porelife.report import to_jpeg

    return record, to_jpeg(surface.picture.close_up(record.pop("defect_id"), 2.2, captioned=False))


def _table(records: list[tuple[dict[str, Any], dict[str, Any]]]) -> pd.DataFrame:
    table = pd.DataFrame([record for record, _ in records]).drop(columns="defect_id", errors="ignore")
    table = table.reindex(
        columns=[*_FIRST, *(name for name in table.columns if name not in _FIRST + _LAST), *_LAST]
    )
    table = table.astype(
        {name: float for name in _FIRST[5:] if name != "tested_runout"}
        | dict.fromkeys(("n_origins", "reading", "n_readings"), "Int64")
    )
    table["tested_runout"] = table["tested_runout"].eq(True)
    carried = pd.DataFrame([cells for _, cells in records], index=table.index)
    return table.join(carried.rename(columns={name: f"{name}_input" for name in table.columns}))


def _summary(specimens: pd.DataFrame, cases: list[LoadCase], warnings: list[str]) -> dict[str, Any]:
    status = specimens["status"]
    ratios = specimens["life_ratio"][~specimens["tested_runout"]].dropna()
    factors = np.maximum(ratios, 1 / ratios.clip(1e-300))
    materials = {case.material.name: case.material for case in cases}
    warnings += dict.fromkeys(warning for case in cases for warning in warnings_of(case))
    warnings += [
        f"{row.specimen}: {row.warnings}"
        for row in specimens.itertuples()
        if isinstance(row.warnings, str) and row.warnings
    ]
    reasons = [f"{row.specimen} failed. {row.error}" for row in specimens[status == "failed"].itertuples()]
    if proposals := int((status == "proposal").sum()):
        reasons.append(
            f"{counted(proposals, 'outline is a proposal', 'outlines are proposals')}. "
            "Look at each, and put your name in a column confirmed_by."
        )
    if uncertain := specimens["specimen"][(status == "proposal") & (specimens["n_readings"] > 1)].tolist():
        reasons.append(
            f"The outline has several readings for {', '.join(uncertain)}. Choose one in a column reading."
        )
    if unsized := specimens["specimen"][status.isin(["none found", "no image"])].tolist():
        reasons.append(f"No origin was found for {', '.join(unsized)}.")
    return summary_header("campaign") | {
        "reasons": reasons,
        "warnings": warnings,
        "n_specimens": len(specimens),
        "n_sized": int(specimens["sqrt_area_eff_um"].notna().sum()),
        "n_failed": int((status == "failed").sum()),
        "n_proposals": proposals,
        "n_runouts": int(specimens["tested_runout"].sum()),
        "n_compared": len(ratios),
        "n_within_2": int((factors <= 2).sum()),
        "n_within_3": int((factors <= 3).sum()),
        "material": next(iter(materials.values())).model_dump(exclude_none=True)
        if len(materials) == 1
        else None,
    }
