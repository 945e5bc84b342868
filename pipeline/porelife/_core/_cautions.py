"""What a reader must know before trusting a verdict."""

from dataclasses import dataclass, field
from typing import Literal

CheckName = Literal[
    "inputs", "complete", "load-axis", "margin", "detection", "surface", "stress-raisers", "model-range"
]


@dataclass(frozen=True)
class Doubt:
    """Something that stands in the way of accepting the part, and the step that would settle it."""

    check: CheckName
    message: str
    next_step: str
    is_evidence: bool = False  # it speaks against the part, and is not only a gap in what is known

    @classmethod
    def from_text(cls, check: CheckName, text: str) -> "Doubt":
        """The first sentence is the message, and the rest the next step."""
        message, _, next_step = text.partition(". ")
        return cls(check, message.removesuffix(".") + ".", next_step)


@dataclass
class Cautions:
    """`doubts` stand in the way of accepting the part. `warnings` do not."""

    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
