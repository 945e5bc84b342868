"""The factor on the load at which each defect lasts just a given life."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from porelife._core import Array
from porelife.fatigue._flaws import Flaws

_WIDEST = 7.0  # as a logarithm, either way
_HALVINGS = 21  # which leaves 0.001 %
_MOST_ALONE = 1000  # defects times blocks. More are put in classes, each solved as its worst member.


def load_factor_for(life: float, flaws: Flaws, life_of: Callable[[Flaws], Array], n_blocks: int) -> Array:
    """`flaws` have their local stress."""
    member: Any = slice(None)
    if len(flaws) * n_blocks > _MOST_ALONE:
        flaws, member = _classes(flaws)
    place = flaws.local_stress
    assert place
    low, high = np.full((2, len(flaws)), [[-_WIDEST], [_WIDEST]])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        fails = (
            life_of(replace(flaws, local_stress=replace(place, factor=place.factor * np.exp(middle)))) < life
        )
        low, high = np.where(fails, low, middle), np.where(fails, middle, high)
    return np.asarray(np.where(low > -_WIDEST, np.exp(low), 0.0)[member])


def _classes(flaws: Flaws) -> tuple[Flaws, Array]:
    """Each value is rounded to the safe side, by a step that changes the factor by about 0.5 %."""
    place = flaws.local_stress
    assert place
    rounded = replace(
        flaws,
        sqrt_area_um=_rounded(flaws.sqrt_area_um, 0.015),
        kt=None if flaws.kt is None else _rounded(flaws.kt, 0.005),
        ligament_um=None if flaws.ligament_um is None else _rounded(flaws.ligament_um, -0.1),
        local_stress=replace(
            place, factor=_rounded(place.factor, 0.005), steady_mpa=np.ceil(place.steady_mpa)
        )
        if np.ndim(place.factor)
        else place,
    )
    columns = [*vars(rounded).values(), *vars(rounded.local_stress).values()]
    import pandas as pd

    keys = pd.DataFrame(
        {
            number: values
            for number, values in enumerate(columns)
            if isinstance(values, np.ndarray) and values.ndim
        }
    )
    member = keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    return rounded.take(np.unique(member, return_index=True)[1]), member


def _rounded(values: Array, step: float) -> Array:
    """Away from 0 on a logarithmic scale, or towards it for a negative `step`."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.sign(values) * np.exp(step * np.ceil(np.log(np.abs(values)) / step)))
