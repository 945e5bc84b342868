"""A defect's hull swept along its ligament to the surface, and clipped to the section."""

from dataclasses import dataclass

import numpy as np

from porelife._core import Array, Ragged, kernel
from porelife.murakami._ligament import HEIGHT, LEAN, NORMAL_U, NORMAL_V, Edges, Ligaments, U, V

_STRIPS = 48


@dataclass(frozen=True)
class Swept:
    """Strips side by side along the ligament, each from the hull's back to where the section ends."""

    across: Array  # (n, strips)
    back: Array
    front: Array
    end: Array
    direction: Array

    @property
    def gained_area(self) -> Array:
        area: Array = (self.end - self.front).sum(axis=1) * (self.across[:, 1] - self.across[:, 0])
        return area

    @property
    def depth(self) -> Array:
        depth: Array = (self.end - self.back).max(axis=1)
        return depth

    def polygon(self, index: int) -> Array:
        u, v = self.direction[index]
        along = np.concatenate([self.back[index], self.end[index, ::-1]])
        across = np.concatenate([self.across[index], self.across[index, ::-1]])
        return np.column_stack([along * u - across * v, along * v + across * u])


def sweep(hulls: Ragged, ligaments: Ligaments, edges: Edges) -> Swept:
    strips = np.zeros((4, len(hulls), _STRIPS))
    height = ligaments.start[:, 0]
    contact = np.einsum("ij,ij->i", ligaments.start[:, 1:], ligaments.direction) + ligaments.length
    places = np.column_stack([ligaments.direction, height, contact])
    _sweep(hulls.rows, hulls.bounds, places, edges.rows, edges.between(height, height), edges.reach, strips)
    return Swept(strips[0], strips[1], strips[2], strips[3], ligaments.direction)


@kernel
def _sweep(
    corners: Array, bounds: Array, places: Array, edges: Array, spans: Array, reach: float, strips: Array
) -> None:
    for owner in range(len(places)):
        u, v, height, contact = places[owner]
        across, back, front, end = strips[0, owner], strips[1, owner], strips[2, owner], strips[3, owner]
        hull = corners[bounds[owner] : bounds[owner + 1]]
        left = np.inf
        right = -np.inf
        for i in range(len(hull)):
            left = min(left, hull[i, 1] * u - hull[i, 0] * v)
            right = max(right, hull[i, 1] * u - hull[i, 0] * v)
        pitch = max(right - left, 1e-9) / _STRIPS
        rear = np.inf
        for s in range(_STRIPS):
            across[s] = left + (s + 0.5) * pitch
            back[s] = np.inf
            front[s] = -np.inf
            for i in range(len(hull)):
                a = hull[i - 1]
                b = hull[i]
                from_a, from_b = a[1] * u - a[0] * v - across[s], b[1] * u - b[0] * v - across[s]
                if from_a * from_b <= 0 and from_a != from_b:
                    along = (
                        a[0] * u
                        + a[1] * v
                        + ((b[0] - a[0]) * u + (b[1] - a[1]) * v) * from_a / (from_a - from_b)
                    )
                    back[s] = min(back[s], along)
                    front[s] = max(front[s], along)
            if back[s] > front[s]:
                back[s] = front[s] = contact
            rear = min(rear, back[s])
        # Per strip: the last exit from the metal within the hull, the last entry, and the first exit beyond.
        exits = np.full(_STRIPS, -np.inf)
        entries = np.full(_STRIPS, -np.inf)
        beyond = np.full(_STRIPS, np.inf)
        for edge in edges[spans[owner, 0] : spans[owner, 1]]:
            shift = edge[LEAN] * (height - edge[HEIGHT])
            eu, ev = edge[U] + shift * edge[NORMAL_U], edge[V] + shift * edge[NORMAL_V]
            facing = edge[NORMAL_U] * u + edge[NORMAL_V] * v
            side = edge[NORMAL_V] * u - edge[NORMAL_U] * v
            middle = ev * u - eu * v
            span = reach * abs(facing)
            first = max(int(np.ceil((middle - span - across[0]) / pitch)), 0)
            for s in range(first, min(int(np.floor((middle + span - across[0]) / pitch)) + 1, _STRIPS)):
                along = eu * u + ev * v - (across[s] - middle) * side / facing
                if along > front[s]:
                    beyond[s] = min(beyond[s], along) if facing > 0 else beyond[s]
                elif along > back[s] - reach and facing > 0:
                    exits[s] = max(exits[s], along)
                elif along > back[s]:
                    entries[s] = max(entries[s], along)
        for s in range(_STRIPS):
            if exits[s] > entries[s]:
                end[s] = max(exits[s], back[s])
            elif beyond[s] < 2 * contact - rear + reach:
                end[s] = beyond[s]
            else:  # the strip passes beside a narrow channel, or leaves the scan
                end[s] = max(contact, front[s])
