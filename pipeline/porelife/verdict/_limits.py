"""Acceptance limits, and what was found against one of them."""

import math
from dataclasses import dataclass
from typing import Any

from porelife._core import Array

Ends = tuple[float, float]
BY_SQRT_AREA = ("max_sqrt_area_um", "max_near_surface_um")  # these depend on the load axis


@dataclass(frozen=True)
class Limits:
    """Of the whole part, or of a `zone` between the ends that are given."""

    zone: str = ""
    z_um: Ends | None = None
    y_um: Ends | None = None
    x_um: Ends | None = None
    max_pore_diameter_um: float | None = None
    pore_diameter: str = "longest"
    max_porosity_pct: float | None = None
    max_sqrt_area_um: float | None = None
    max_near_surface_um: float | None = None
    near_surface_depth_um: float | None = None
    min_spacing_um: float | None = None
    counted_from_um: float | None = None

    @property
    def spans_um(self) -> dict[int, Ends]:
        """By axis."""
        return {axis: ends for axis, ends in enumerate((self.z_um, self.y_um, self.x_um)) if ends}

    @property
    def where(self) -> str:
        return f" in zone {self.zone}" if self.zone else ""


@dataclass(frozen=True)
class Reading:
    """`value` is the best estimate. `worst` is what cannot be ruled out, and is NaN if nothing is known."""

    limits: Limits
    name: str  # of the setting
    subject: str
    value: float
    worst: float
    offenders: Array  # the defects that exceed the limit
    must_show_um: float  # the √area of the smallest pore that could breach it
    lack: str = ""  # the step that would supply what is not known
    is_empty: bool = False  # no pore is in its zone

    @property
    def limit(self) -> float:
        return float(getattr(self.limits, self.name))

    @property
    def status(self) -> str:
        sign = -1 if self.name.startswith("min_") else 1
        if sign * self.value > sign * self.limit:
            return "exceeded"
        return "met" if sign * self.worst <= sign * self.limit else "unproven"

    @property
    def title(self) -> str:
        return self.subject + self.limits.where

    def text(self, value: float) -> str:
        """With digits enough to tell it from the limit."""
        shown = next(
            (digits for digits in range(3, 9) if f"{value:.{digits}g}" != f"{self.limit:.{digits}g}"), 3
        )
        number = f"{value:,.0f}" if value >= 1000 and shown <= 4 else f"{value:,.{shown}g}"
        return f"{number} {'%' if self.name.endswith('_pct') else 'µm'}"

    @property
    def limit_text(self) -> str:
        bound = "at least" if self.name.startswith("min_") else "at most"
        return f"{bound} {self.limit:,g} {'%' if self.name.endswith('_pct') else 'µm'}"

    @property
    def found_text(self) -> str:
        if self.status == "exceeded":
            return self.text(self.value)
        if math.isnan(self.worst):
            return "unknown"
        return self.text(self.value) if 0 < self.value < math.inf else "none found"

    @property
    def breach_text(self) -> str:
        return f"The {self.title} is {self.found_text}, where {self.limit_text} is allowed."

    @property
    def record(self) -> dict[str, Any]:
        """As summary.json has it."""
        return {
            "name": self.name,
            "zone": self.limits.zone or None,
            "limit": self.limit,
            "value": None if self.found_text == "unknown" else self.value,
            "status": self.status,
            "message": f"{self.title}: {self.found_text}, where {self.limit_text} is allowed",
        }
