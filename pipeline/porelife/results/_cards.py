"""Material cards: the shipped ones, and files."""

import tomllib
from importlib import resources
from os import fspath
from pathlib import Path

from porelife._core import InputError, PathArgument, nearest_hint, validated
from porelife.fatigue import Material
from porelife.results._toml import TOML_FORMAT_VERSION, names_a_card_file, read_toml, toml_lines

_CARDS = resources.files("porelife.fatigue") / "cards"


def card_text(material: Material) -> str:
    values = material.model_dump()
    groups = {name: values.pop(name) for name in material.sources}
    return toml_lines(values) + "".join(f"\n[{name}]\n{toml_lines(group)}" for name, group in groups.items())


def shipped_cards() -> list[str]:
    return sorted(card.name.removesuffix(".toml") for card in _CARDS.iterdir() if card.name.endswith(".toml"))


def read_material(name_or_path: PathArgument) -> Material:
    """Read a material card.

    Parameters
    ----------
    name_or_path : str or path
        The name of a shipped card, as `porelife materials` lists them, or the path of a .toml card.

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
    elif name_or_path.lower() in shipped_cards():
        values = tomllib.loads((_CARDS / f"{name_or_path.lower()}.toml").read_text(encoding="utf-8"))
    else:
        raise InputError(
            f"Unknown material {name_or_path!r}.{nearest_hint(name_or_path, shipped_cards())} "
            "`porelife materials` lists the cards, or give the path of a .toml card."
        )
    return validated(
        Material, {"format_version": TOML_FORMAT_VERSION, **values}, lambda key: f"{name_or_path}: {key}"
    )
