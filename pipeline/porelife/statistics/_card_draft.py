"""What the fits of a card's tables share."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from porelife.statistics._calibration import Fit

CardDraft = dict[str, Any]  # the tables so far, as a card's file holds them
TableFit = tuple[Fit, pd.DataFrame] | str  # with the tests that it used, or why there is none


@dataclass(frozen=True)
class FitSettings:
    """Each is filled from the setting of its name."""

    confidence: float
    step_tests: bool
    walker_exponent: float | None = None
    modulus_mpa: float | None = None
    poisson_ratio: float | None = None
    constraint_factor: float | None = None
    final_crack_um: float | None = None
