"""Material cards: the shipped ones, and files."""

import re
import tomllib
from importlib import resources
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from porelife._core import InputError, PathArgument, nearest_hint, option, validated
from porelife.fatigue import Material
from porelife.results._toml import TOML_FORMAT_VERSION, names_a_card_file, read_toml, toml_lines

if TYPE_CHECKING:
    from porelife.io.tables import Table

_CARDS = resources.files("porelife.fatigue") / "cards"


def card_text(material: Material) -> str:
    values = material.model_dump()
    groups = {name: values.pop(name) for name in material.sources}
    return toml_lines(values) + "".join(f"\n[{name}]\n{toml_lines(group)}" for name, group in groups.items())


def shipped_cards() -> list[str]:
    return sorted(card.name.removesuffix(".toml") for card in _CARDS.iterdir() if card.name.endswith(".toml"))


def _shipped(name: str) -> dict[str, Any]:
    return tomllib.loads((_CARDS / f"{name}.toml").read_text(encoding="utf-8"))


def _spellings(name: str) -> list[str]:
    return [name, *_shipped(name).get("also_called", ())]


def shipped_name(spelling: str) -> str | None:
    """The card of this name. Letter case, spaces and punctuation do not count."""

    def key(text: str) -> str:
        return re.sub(r"[\W_]", "", text.casefold())

    if spelling in shipped_cards():
        return spelling
    return next((name for name in shipped_cards() if key(spelling) in map(key, _spellings(name))), None)


def read_material(name_or_path: PathArgument) -> Material:
    """Read a material card.

    Parameters
    ----------
    name_or_path : str or path
        The name of a shipped card, as `porelife materials` lists them or such as "Inconel 718",
        or the path of a .toml card.

    Returns
    -------
    porelife.fatigue.Material
        For the functions of `porelife.fatigue`, or as the `material` of any job.

    Raises
    ------
    InputError
        If there is no such card, or it is not valid.

    Examples
    --------
    >>> import porelife
    >>> porelife.read_material("17-4ph-h1025").threshold.plain_range_mpa
    765.0
    """
    name_or_path = fspath(name_or_path)
    if names_a_card_file(name_or_path):
        values = read_toml(Path(name_or_path))
    elif name := shipped_name(name_or_path):
        values = _shipped(name)
    else:
        alloys = ", ".join(each for each in shipped_cards() if "typical" in _shipped(each))
        # Names that are only somewhat alike, such as 304L and 316L, are those of different alloys.
        spellings = [each for card in shipped_cards() for each in _spellings(card)]
        hint = nearest_hint(name_or_path, spellings, likeness=0.8)
        raise InputError(
            f"Unknown material {name_or_path!r}.{hint} There are cards for the alloys {alloys}, and "
            "`porelife materials` lists more. For another alloy, fit a card to your tests or growth rates "
            "with `porelife calibrate`, or write one as a .toml file. For a steel or a titanium alloy, "
            f"{option('hv')} with {option('microstructure_um')} estimates a fatigue limit."
        )
    return validated(
        Material, {"format_version": TOML_FORMAT_VERSION, **values}, lambda key: f"{name_or_path}: {key}"
    )


def checked_card(material: Material) -> Material:
    """A copy with changes has skipped the checks, and must not pass for the shipped card of its name."""
    card = validated(Material, material.model_dump(warnings=False), lambda key: f"{material.name}: {key}")
    if card.name in shipped_cards() and card != read_material(card.name):
        return card.model_copy(update={"name": f"{card.name}, changed"})
    return card


def other_alloy_doubts(table: "Table", material: Material | None) -> list[str]:
    """If the table names an alloy that has a card, and the card of another whole alloy is used."""
    column = table.find("material", "alloy")
    if not (column and material and material.typical):
        return []
    named = {name for text in set(table.words(column)) if (name := shipped_name(text))}
    others = sorted(
        name for name in named if "typical" in _shipped(name) and not material.name.startswith(name)
    )
    text = f"The column {column!r} names {' and '.join(others)}, but the card is {material.name}."
    return [f"{text} Assess each alloy with its own card."] if others else []
