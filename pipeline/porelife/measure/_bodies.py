"""A scan of several specimens, taken apart."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from porelife._core import POSITION_COLUMNS
from porelife.segment import SegmentedScan

_SLIVER_SHARE = 0.005  # of the largest body: a region of interest only grazes it


def with_body_numbers(
    defects: pd.DataFrame, pores: pd.DataFrame, segmented: SegmentedScan
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A defect belongs to the body of its largest pore, and takes its other pores along."""
    largest = pores.sort_values("volume_um3", kind="stable").drop_duplicates("defect_id", keep="last")
    bodies = pd.Series(segmented.body_at(largest[POSITION_COLUMNS].to_numpy(float)), largest["defect_id"])
    return (
        defects.assign(body=bodies[defects["defect_id"]].to_numpy()),
        pores.assign(body=bodies[pores["defect_id"]].to_numpy()),
    )


def each_body(
    segmented: SegmentedScan, facts: Mapping[str, Any]
) -> Iterator[tuple[int, SegmentedScan, Mapping[str, Any]]]:
    """Those in the region of interest, each with its own surface, volume and what was set aside in it."""
    of_samples, of_surface = (
        segmented.body_at(each) for each in (segmented.samples_um, segmented.surface.points)
    )
    places_um = np.array([[item[name] for name in POSITION_COLUMNS] for item in facts["set_aside"]])
    of_items = segmented.body_at(places_um.reshape(-1, 3))
    counts = np.bincount(of_samples)
    for number in np.flatnonzero(counts > _SLIVER_SHARE * counts.max(initial=0)).tolist():
        set_aside = [
            item
            for item, body in zip(facts["set_aside"], of_items, strict=True)
            if body == number or item["kind"] == "blank"
        ]
        body = segmented.with_surface(of_surface == number).with_samples(of_samples == number)
        yield number, body, {**facts, "set_aside": set_aside, "body": number}
