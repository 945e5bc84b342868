"""What a life model declares. Each file in models/ holds one, and nothing else needs to know its name."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from porelife._core import Array
from porelife.fatigue._card import MaterialConstants
from porelife.fatigue._closure import ClosureRule
from porelife.fatigue._crack_shapes import CrackShape
from porelife.fatigue._flaws import Flaws
from porelife.fatigue._load import IDLE_MPA, Load, Spectrum, miner_life_cycles
from porelife.fatigue._neuber import NotchRule

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class LifeModelOptions:
    """Choices within the models, each filled from the setting of its name."""

    notch_rule: NotchRule = "neuber"
    notch_life: Literal["swt", "walker"] = "swt"
    closure: ClosureRule = "vormwald"
    crack_shape: CrackShape = "murakami"
    bar_diameter_mm: float | None = None
    damage_rule: Literal["growth", "miner"] = "growth"


def life_column(model: str) -> str:
    return f"life_{model.replace('-', '_')}_cycles"


def limit_column(model: str) -> str:
    return f"{model.replace('-', '_')}_limit_range_mpa"


@dataclass(frozen=True)
class LifeModel(ABC):
    """One way from a defect and its load to a life, for one material."""

    material: MaterialConstants
    options: LifeModelOptions
    threshold_factor: float = 1.0

    title: ClassVar[str]  # as `porelife materials` names it
    long_title: ClassVar[str] = ""  # in the window, if the title says too little
    order: ClassVar[int]  # among the models, and so among the columns
    tables: ClassVar[tuple[str, ...]]  # those that it needs of a card
    own_options: ClassVar[tuple[str, ...]] = ()  # the options that no other model reads
    own_columns: ClassVar[tuple[str, ...]] = ()  # those that `columns` gives
    only_if_chosen: ClassVar[bool] = False  # it has no part in the default, "lower"
    replaces_others: ClassVar[bool] = False  # the default takes it alone
    always_listed: ClassVar[bool] = False  # its column is there, empty, even if the card lacks its tables
    needs_threshold: ClassVar[bool] = False  # a card for it must have El-Haddad's limit
    endless_under_limit: ClassVar[bool] = False  # no crack starts under that limit, if the card has it
    grows_crack: ClassVar[bool] = False  # so the order of a spectrum's blocks counts
    holds_at_grain_size: ClassVar[bool] = False  # so it can bound the life of flawless material
    size_free: ClassVar[bool] = False  # it sees a pore's Kt, and not its size
    holds_past_yield: ClassVar[bool] = False

    @abstractmethod
    def life_at(self, flaws: Flaws, load: Load) -> Array:
        """Cycles to failure under one constant load."""

    def life_cycles(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> Array:
        """Under blocks of `cycles` at each load, which repeat."""
        lives = [self.life_at(flaws, load) for load in loads]
        active = [np.broadcast_to(load.stress_range_mpa > IDLE_MPA, len(flaws)) for load in loads]
        in_order = self.grows_crack and self.options.damage_rule == "growth"
        return miner_life_cycles(np.where(active, lives, np.inf), cycles, in_order=in_order)

    def lower_bound_cycles(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> Array:
        """The lower prediction bound of its life, or infinity if its scatter is unknown."""
        return np.full(len(flaws), np.inf)

    def refusal(self) -> str | None:
        """Why the options cannot be used with this card, if they cannot."""
        return None

    def columns(self, flaws: Flaws, load: Load) -> dict[str, Array]:
        """What it adds to defects.csv beside its life, for the largest block."""
        return {}

    def is_past_final_crack(self, flaws: Flaws) -> Array:
        return np.zeros(len(flaws), bool)

    # The rest is asked only of a model that decides.

    def unproven(self, flaws: Flaws, loads: Sequence[Load]) -> dict[str, Any]:
        """Why no part is accepted on its life, each reason with the rows that it holds for."""
        return {}

    def row_notes(self, assessed: "pd.DataFrame", loads: Sequence[Load], peak_mpa: Array) -> dict[str, Any]:
        """Remarks for defects.csv, each with the rows that it holds for."""
        return {}

    def caveats(self) -> list[str]:
        """What a reader must know of the model under any load."""
        return []

    def range_warnings(self, load: Load, spectrum: Spectrum, *, is_chosen: bool, is_alone: bool) -> list[str]:
        """Where this load is outside the model's range."""
        return []


class OwnLimitModel(LifeModel):
    """A model of crack growth whose own threshold gives a fatigue limit."""

    limit_name: ClassVar[str]  # as figures name it

    @abstractmethod
    def limit_range_mpa(self, flaws: Flaws, ratio: float) -> Array: ...

    @abstractmethod
    def history(self, flaws: Flaws, loads: Sequence[Load], cycles: Array) -> tuple[Array, Array]:
        """Each crack's size in µm, and the cycles to reach it. Shape (defects, steps)."""

    @property
    @abstractmethod
    def highest_stress_mpa(self) -> float:
        """The peak stress up to which it holds."""
