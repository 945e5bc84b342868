"""The materials and life models that the window offers, in full words."""

from functools import cache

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
    return {LOWEST_LIFE: "Lowest life of the models that suit"} | {
        name: model.long_title or model.title for name, model in life_models().items()
    }
