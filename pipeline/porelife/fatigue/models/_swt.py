"""The elastic Smith-Watson-Topper life of a pore (Zhang et al., 2022)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from porelife._core import Array
from porelife.fatigue._defect_kt import kt_of
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._life_model import LifeModel
from porelife.fatigue._load import Load
from porelife.fatigue._swt import life_of_indicator

if TYPE_CHECKING:
    import pandas as pd


class SwtModel(LifeModel):
    title = "swt"
    long_title = "Smith-Watson-Topper"
    order = 60
    tables = ("elastic", "swt")
    size_free = True

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        """The paper takes the indicator at the pore. Here that is Kt times the applied stress."""
        curve = self.material.swt
        assert curve
        kt = kt_of(flaws, self.material)
        indicator_mpa = np.square(kt) * load.stress_max_mpa * load.stress_amplitude_mpa / curve.modulus_mpa
        return life_of_indicator(indicator_mpa, curve)

    def row_notes(self, assessed: "pd.DataFrame", loads: Sequence[Load], peak_mpa: Array) -> dict[str, Any]:
        if not self.material.yield_mpa:
            return {}
        yields = assessed["kt"].to_numpy(float) * peak_mpa > self.material.yield_mpa
        return {"the pore's root yields, which swt leaves out": yields}

    def caveats(self) -> list[str]:
        return ["The swt life is usually far too short. Take it as a lower bound, and not as a prediction."]


MODEL = SwtModel
