"""The factors between a best estimate and a safe value. docs/models.md has the evidence for them."""

from collections.abc import Collection
from dataclasses import dataclass

from porelife.fatigue._card import MaterialConstants
from porelife.fatigue._thresholds import ESTIMATED_ORIGINS

MEASURED_LIMIT_FACTOR = 1.25
ESTIMATED_LIMIT_FACTOR = 2.0  # for a limit that is from hardness, typical of the alloy, or borrowed


@dataclass(frozen=True)
class Margins:
    """Each is filled from the setting of its name. Without a `limit_factor`, the card's limit decides it."""

    life_factor: float = 4.0
    limit_factor: float | None = None


def usual_limit_factor(material: MaterialConstants, origins: Collection[str]) -> float:
    """For thresholds of these `origins`, or for a model's own limit if there are none."""
    factor = MEASURED_LIMIT_FACTOR
    if material.illustrative or set(origins) & set(ESTIMATED_ORIGINS):
        factor = ESTIMATED_LIMIT_FACTOR
    return max(factor, (material.threshold and material.threshold.limit_factor) or 0)
