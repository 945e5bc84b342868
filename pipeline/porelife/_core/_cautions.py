"""What a reader must know before trusting a verdict."""

from dataclasses import dataclass, field


@dataclass
class Cautions:
    """`doubts` stand in the way of accepting the part. `warnings` do not."""

    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
