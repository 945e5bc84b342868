"""Crack growth by Paris's law, from the defect to the final crack."""

from porelife._core import Array
from porelife.fatigue._finite_life import paris_life_cycles
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._life_model import LifeModel
from porelife.fatigue._load import Load


class ParisModel(LifeModel):
    title = "growth"
    long_title = "Crack growth, by Paris"
    order = 20
    tables = ("growth",)
    always_listed = True
    needs_threshold = True
    endless_under_limit = True
    grows_crack = True

    def life_at(self, flaws: Flaws, load: Load) -> Array:
        assert self.material.growth
        return paris_life_cycles(
            flaws.sqrt_area_um, load, self.material.growth, geometry_factor=flaws.geometry_factor
        )

    def is_past_final_crack(self, flaws: Flaws) -> Array:
        assert self.material.growth
        return flaws.sqrt_area_um >= self.material.growth.final_crack_um


MODEL = ParisModel
