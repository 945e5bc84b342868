"""The finite-life El-Haddad model of Berez, Sheridan and Saldaña."""

from typing import ClassVar

from porelife._core import Array, option
from porelife.fatigue._finite_life import el_haddad_life_cycles
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._life_model import LifeModel
from porelife.fatigue._load import Load, Spectrum
from porelife.fatigue._thresholds import thresholds_near


class ElHaddadModel(LifeModel):
    title = "El-Haddad"
    long_title = "El-Haddad, finite life"
    order = 10
    tables = ("growth", "stress_life")
    always_listed = True
    needs_threshold = True
    endless_under_limit = True
    driven_by_plain_strength: ClassVar[bool] = False

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        material = self.material
        assert material.stress_life and material.growth
        return el_haddad_life_cycles(
            flaws.sqrt_area_um,
            load,
            thresholds_near(material, load.ratio).scaled(self.threshold_factor),
            material.stress_life,
            material.growth,
            geometry_factor=flaws.geometry_factor,
            sheridan=self.driven_by_plain_strength,
        )

    def range_warnings(self, load: Load, spectrum: Spectrum, *, is_chosen: bool, is_alone: bool) -> list[str]:
        known = self.material.calibration
        if not is_chosen or (known and len(spectrum) == 1 and known.covers(load)):
            return []
        where = (
            f"only at a range of {known.stress_range_mpa:g} MPa and R = {known.ratio:g}"
            if known
            else "at no load"
        )
        return [
            f"The finite-life El-Haddad model of {self.material.name} is calibrated {where}. Away from its "
            f"calibration it can overestimate life many times over; {option('life_model', 'lower')} "
            "is the safe choice."
        ]


MODEL = ElHaddadModel
