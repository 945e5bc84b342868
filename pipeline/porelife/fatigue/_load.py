"""A constant-amplitude load."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Load:
    stress_range_mpa: float
    ratio: float

    @property
    def stress_max_mpa(self) -> float:
        return self.stress_range_mpa / (1 - self.ratio)

    @property
    def stress_amplitude_mpa(self) -> float:
        return self.stress_range_mpa / 2

    @property
    def stress_peak_mpa(self) -> float:
        """The larger of the tensile and the compressive peak."""
        return self.stress_max_mpa * max(1.0, -self.ratio)
