"""From the settings of a load to a case: stress, strain, force or spectrum."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import InputError, option
from porelife.fatigue import LifeModelOptions, Load, LoadCase, Material, Spectrum, threshold_at
from porelife.io.tables import read_spectrum
from porelife.settings import Settings


def nominal_spectrum(
    settings: Settings, material: Material | None, kept: Mapping[str, Any] | None
) -> tuple[Spectrum | None, list[str]]:
    """With its warnings. `kept` is an earlier result's copy. A field that is its own load runs up to 1."""
    if settings.spectrum and kept:
        return Spectrum(*(np.array(kept[each.name], float) for each in fields(Spectrum))), kept["warnings"]
    if settings.spectrum:
        return read_spectrum(Path(settings.spectrum), settings.decimal)
    if settings.field_minimum:
        return Spectrum.constant(Load(1.0, 0.0)), []
    if (ratio := settings.ratio) is None:
        return None, []
    if settings.strain_amplitude_pct:
        return Spectrum.constant(_strain_controlled(settings.strain_amplitude_pct / 100, ratio, material)), []
    return Spectrum.constant(Load(settings.applied_range_mpa or 1 - ratio, ratio)), []


def _strain_controlled(amplitude: float, ratio: float, material: Material | None) -> Load:
    """The stable loop, hung from its larger peak. Its mean stress does not relax."""
    if not (material and material.elastic and material.cyclic_curve):
        raise InputError(f"{option('strain_amplitude_pct')} needs a card with [elastic] and [cyclic_curve].")
    range_mpa = float(material.curve.stress_range_mpa(2 * amplitude))
    peak_mpa = float(material.curve.stress_mpa(2 * amplitude / (1 - ratio) * max(1, -ratio)))
    # A compressive mean would relax, so it gets no credit.
    return Load(range_mpa, round(1 - range_mpa / peak_mpa, 9) if ratio >= -1 else -1.0)


def case_of(settings: Settings, material: Material, spectrum: Spectrum) -> LoadCase:
    if material.has_threshold and not (
        settings.spectrum or settings.field_minimum or settings.strain_amplitude_pct
    ):
        assert settings.ratio is not None
        threshold_at(material, settings.ratio)  # a ratio that the user chose is refused, not bounded
    if settings.stress_field == "rotating-bending" and not np.allclose(
        spectrum.stress_min_mpa, -spectrum.stress_max_mpa
    ):
        raise InputError(
            "Rotating bending is fully reversed. "
            f"Give {option('ratio', -1)}, or blocks without a mean stress."
        )

    return LoadCase(
        material,
        spectrum,
        settings.design_life,
        settings.life_model,
        settings.filled(LifeModelOptions),
        settings.residual_stress_mpa or 0.0,
    )
