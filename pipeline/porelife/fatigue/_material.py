"""A material: its constants, and the life models that they allow."""

from typing import Literal, Self

from pydantic import model_validator

from porelife.fatigue._card import MaterialConstants
from porelife.fatigue._registry import life_models


class Material(MaterialConstants):
    """A material card. Get one with `porelife.read_material`, or build it from the card's tables.

    Attributes
    ----------
    name, description : str
    illustrative : bool or None
        True if some constants are estimates. No part is accepted on such a card.
    threshold, hardness, strength, growth, stress_life, ...
        One attribute for each table of the card, with the table's keys, or None. See docs/models.md.
    models : list of str
        The life models that the card has the constants for.
    sources : dict
        Where each table's constants come from.

    Examples
    --------
    >>> import porelife
    >>> steel = porelife.read_material("17-4ph-h1025")
    >>> steel.threshold.delta_k_th_mpa_sqrt_m, steel.models
    (4.06, ['el-haddad', 'growth', 'sheridan'])
    >>> hardness = {"hv": 369, "microstructure_um": 2, "source": "our own test"}
    >>> porelife.fatigue.Material(name="our titanium", hardness=hardness).models
    []
    """

    format_version: Literal[1] = 1

    @model_validator(mode="after")
    def _has_a_threshold(self) -> Self:
        if not self.has_threshold and (not self.models or self._has("needs_threshold")):
            *others, last = (name for name, model in life_models().items() if not model.needs_threshold)
            raise ValueError(
                "a card needs a [threshold] table, or [hardness] with hv and microstructure_um. "
                f"One without [growth] may instead have all the tables for {', '.join(others)} or {last}"
            )
        return self

    def _has(self, trait: Literal["needs_threshold", "size_free"]) -> bool:
        return any(getattr(life_models()[name], trait) for name in self.models)

    @property
    def models(self) -> list[str]:
        return [
            name
            for name, model in life_models().items()
            if all(getattr(self, table) for table in model.tables)
        ]

    @property
    def uses_kt(self) -> bool:
        return self._has("size_free")

    @property
    def supports(self) -> list[str]:
        """What can be computed from it, in words, from the simplest on."""
        models = sorted(
            (life_models()[name] for name in self.models), key=lambda model: len(model.tables) > 1
        )
        offered = {
            "El-Haddad limit": self.threshold and not self.no_endless_life,
            "typical limit": self.typical and not self.no_endless_life,
            "ALM limit": self.supports_alm and not self.no_endless_life,
            "Murakami limit": self.hardness,
            **{f"{model.title} life": not model.only_if_chosen for model in models},
            "cyclic solver": self.plasticity,
            "crystal solver": self.crystal,
        }
        return [name for name, possible in offered.items() if possible]
