"""The gaps between pores, from edge to edge."""

import numpy as np

from porelife._core import Array, Ragged, search_tree


def nearest_gaps_um(centres_um: Array, radii_um: Array, outlines: Ragged | None, within_um: float) -> Array:
    """For each pore, the gap to its nearest neighbour. A pore without an outline is a sphere.

    The least gap is exact, and so are those under `within_um`. The others may be given too large.
    """
    gaps_um = np.full(len(centres_um), np.inf)
    if len(centres_um) < 2:
        return gaps_um
    if outlines is not None:
        radii_um = outlines.reduce(
            np.maximum, np.linalg.norm(outlines.rows - centres_um[outlines.owners], axis=1)
        )
    first, second = _candidates(centres_um, radii_um)
    least_um = (
        np.linalg.norm(centres_um[first] - centres_um[second], axis=1) - radii_um[first] - radii_um[second]
    )
    if outlines is None:
        for side in (first, second):
            np.minimum.at(gaps_um, side, least_um.clip(0))
        return gaps_um
    closest_um = np.inf
    for pair in np.argsort(least_um):
        if least_um[pair] >= max(within_um, closest_um):
            break
        both = [first[pair], second[pair]]
        if least_um[pair] < gaps_um[both].max():
            fewer, more = sorted((outlines[each] for each in both), key=len)
            gap_um = search_tree(more).query(fewer)[0].min()
            gaps_um[both] = np.minimum(gaps_um[both], gap_um)
            closest_um = min(closest_um, gap_um)
    return gaps_um


def _candidates(centres_um: Array, radii_um: Array) -> Array:
    """Two rows of pores: every pair in which one could be the other's nearest. Searched by size class."""
    reach_um = search_tree(centres_um).query(centres_um, k=2)[0][:, 1] + radii_um
    classes = np.ceil(np.log2(radii_um.clip(1e-9)))
    pairs = []
    for size_class in np.unique(classes):
        members = np.flatnonzero(classes == size_class)
        found = search_tree(centres_um[members]).query_ball_point(
            centres_um, reach_um + radii_um[members].max()
        )
        first = np.repeat(np.arange(len(found)), [len(each) for each in found])
        pairs.append(np.sort([first, members[np.concatenate(found).astype(int)]], axis=0))
    every = np.unique(np.concatenate(pairs, axis=1), axis=1)
    return np.asarray(every[:, every[0] != every[1]])
