"""A pore as a notch: Neuber's or Glinka's rule, then a strain-life curve (Biswal, Syed and Zhang, 2018)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from porelife._core import Array, option
from porelife.fatigue._defect_kt import kt_of
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._life_model import LifeModel
from porelife.fatigue._load import Load
from porelife.fatigue._neuber import HysteresisLoop, notch_loop, swt_life_cycles, walker_life_cycles

if TYPE_CHECKING:
    import pandas as pd

_PLASTIC_SHARE = 0.1  # of the elastic strain, up to which a loop still counts as elastic


class NotchModel(LifeModel):
    title = "notch"
    long_title = "The pore as a notch"
    order = 40
    tables = ("elastic", "cyclic_curve", "strain_life")
    own_options = ("notch_rule", "notch_life")
    own_columns = ("notch_stress_max_mpa", "notch_strain_amplitude_pct")
    size_free = True

    @property
    def _walker_exponent(self) -> float | None:
        return self.material.notch.walker_exponent if self.material.notch else None

    def _loop(self, flaws: Flaws, load: Load) -> HysteresisLoop:
        return notch_loop(kt_of(flaws, self.material), load, self.material, self.options.notch_rule)

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        curve = self.material.strain_life
        assert curve
        if self.options.notch_life == "swt":
            return swt_life_cycles(self._loop(flaws, load), self.material.curve.modulus_mpa, curve)
        assert self._walker_exponent is not None
        return walker_life_cycles(self._loop(flaws, load), curve, self._walker_exponent)

    def refusal(self) -> str | None:
        if self.options.notch_life == "walker" and self._walker_exponent is None:
            return (
                f"{option('notch_life', 'walker')} needs walker_exponent in [notch], which "
                f"{self.material.name} lacks."
            )
        return None

    def columns(self, flaws: Flaws, load: Load) -> dict[str, Array]:
        loop = self._loop(flaws, load)
        return dict(zip(self.own_columns, (loop.stress_max_mpa, 100 * loop.strain_amplitude), strict=True))

    def row_notes(self, assessed: "pd.DataFrame", loads: Sequence[Load], peak_mpa: Array) -> dict[str, Any]:
        if self.options.notch_life != "walker":
            return {}
        strain = assessed["notch_strain_amplitude_pct"].to_numpy() / 100
        elastic = self.material.curve.stress_mpa(strain) / self.material.curve.modulus_mpa
        is_plastic = strain > (1 + _PLASTIC_SHARE) * elastic
        return {"the loop at the pore is plastic, where Walker's life does not hold": is_plastic}

    def caveats(self) -> list[str]:
        if self.options.notch_life != "swt":
            return []
        return [
            "The notch life can be many times too long, and more so by Glinka's rule than by Neuber's. "
            f"With {option('notch_life', 'walker')} it is safer, and often far too short."
        ]


MODEL = NotchModel
