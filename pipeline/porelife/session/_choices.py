"""The materials, life models and checks that the window offers."""

from functools import cache
from typing import get_args

from porelife._core import CheckName
from porelife.fatigue import LOWEST_LIFE, life_models
from porelife.results import read_material, shipped_cards


@cache
def card_titles(*, of_whole_alloys: bool) -> dict[str, str]:
    """By the card's name. Several published materials share a description, so theirs ends with the name."""
    cards = [card for card in map(read_material, shipped_cards()) if bool(card.typical) == of_whole_alloys]
    return {
        card.name: str(card.description) if of_whole_alloys else f"{card.description} ({card.name})"
        for card in cards
    }


def life_model_titles() -> dict[str, str]:
    return {LOWEST_LIFE: "Model with the lowest life"} | {
        name: model.long_title or model.title for name, model in life_models().items()
    }


def check_names() -> tuple[str, ...]:
    return get_args(CheckName)
