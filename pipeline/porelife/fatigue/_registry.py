"""Finding the life models. The command's help lists their names, so nothing heavy is imported here."""

import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from porelife.fatigue._life_model import LifeModel

LOWEST_LIFE = "lower"  # the name for the lowest life of all the models that a card allows
_MODULES = {
    module.name[1:].replace("_", "-"): f"porelife.fatigue.models.{module.name}"
    for module in pkgutil.iter_modules([str(Path(__file__).with_name("models"))])
}
LIFE_MODEL_NAMES = (LOWEST_LIFE, *_MODULES)


@cache
def life_models() -> "dict[str, type[LifeModel]]":
    """By name, in their own order."""
    found = {name: import_module(module).MODEL for name, module in _MODULES.items()}
    return dict(sorted(found.items(), key=lambda item: item[1].order))
