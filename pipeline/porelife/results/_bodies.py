"""The result of a scan that holds several specimens."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from porelife._core import POSITION_COLUMNS, VERDICTS_WORST_FIRST
from porelife.results._assessment import Assessment, Body

_OF_THE_WORST = ("verdict", "checks", "limits", "allowable_sqrt_area_um", "allowable_safe_sqrt_area_um")
_LISTED = ("verdict", "part_volume_um3", "porosity_pct", "n_pores", "n_defects", "worst_defect", "reasons")


def with_bodies(whole: Assessment, bodies: Mapping[int, Body]) -> Assessment:
    """The scan gets the verdict of its worst body."""
    summaries = {number: body.assessment.summary for number, body in bodies.items()}
    ranks = whole.defects.groupby("body")["rank"].min()
    number = min(
        summaries,
        key=lambda each: (
            VERDICTS_WORST_FIRST.index(summaries[each]["verdict"]),
            ranks.get(each, len(whole.defects) + 1),
        ),
    )
    worst = summaries[number]
    summary = whole.summary | {
        "bodies": [
            {
                "body": each,
                **dict(zip(POSITION_COLUMNS, body.segmented.samples_um.mean(axis=0).tolist(), strict=True)),
                **{name: summaries[each][name] for name in _LISTED},
            }
            for each, body in bodies.items()
        ]
    }
    # The bodies may be the pieces of one part, so a doubt about the whole stands too.
    is_decisive = VERDICTS_WORST_FIRST.index(worst["verdict"]) <= VERDICTS_WORST_FIRST.index(
        summary["verdict"]
    )
    if is_decisive and worst["verdict"] != "not_assessed" and len(bodies) > 1:
        first, *others = worst["reasons"]
        summary |= {name: worst[name] for name in _OF_THE_WORST}
        summary["reasons"] = [f"Of {len(bodies)} bodies, body {number} is the worst. {first}", *others]
    defects = whole.defects
    if "over_limit" in defects:
        own = pd.concat([body.assessment.defects for body in bodies.values()]).set_index("defect_id")
        is_over = (
            own["over_limit"]
            .reindex(defects["defect_id"])
            .fillna(defects.set_index("defect_id")["over_limit"])
        )
        defects = defects.assign(over_limit=is_over.to_numpy(bool))
    return replace(whole, summary=summary, defects=defects, bodies=bodies)
