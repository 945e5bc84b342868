"""From the settings of a load to a case: stress, strain, force or spectrum."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import InputError, option
from porelife.fatigue import (
    LifeModelOptions,
    Load,
    LoadCase,
    Margins,
    Material,
    Spectrum,
    require_threshold,
    strain_controlled_load,
)
from porelife.settings._combinations import Settings


def nominal_spectrum(
    settings: Settings, material: Material | None, kept: Mapping[str, Any] | None
) -> tuple[Spectrum | None, list[str]]:
    """With its warnings. `kept` is an earlier result's copy. A field that is its own load runs up to 1."""
    if settings.spectrum and kept:
        return Spectrum(*(np.array(kept[each.name], float) for each in fields(Spectrum))), kept["warnings"]
    if settings.spectrum:
        return _read_spectrum(Path(settings.spectrum), settings.decimal)
    if settings.field_has_cycle:
        return Spectrum.constant(Load(1.0, 0.0)), []
    if (ratio := settings.ratio) is None:
        return None, []
    if settings.strain_amplitude_pct:
        return Spectrum.constant(
            strain_controlled_load(settings.strain_amplitude_pct / 100, ratio, material)
        ), []
    return Spectrum.constant(Load(settings.applied_range_mpa or 1 - ratio, ratio)), []


def case_of(settings: Settings, material: Material, spectrum: Spectrum) -> LoadCase:
    if not (settings.spectrum or settings.field_has_cycle or settings.strain_amplitude_pct):
        assert settings.ratio is not None
        require_threshold(material, settings.ratio)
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
        margins=settings.filled(Margins),
    )


def _read_spectrum(path: Path, decimal: str | None) -> tuple[Spectrum, list[str]]:
    from porelife.io.tables import read_loads

    table = read_loads(path, decimal)
    if table.history_mpa is not None:
        return Spectrum.counted(table.history_mpa), table.warnings
    assert table.blocks
    blocks = Spectrum.of(*table.blocks)
    if len(spectrum := blocks.condensed()) < len(blocks):
        table.warnings.append(
            f"The {len(blocks):,} blocks of {path.name} are put in {len(spectrum)} classes, largest first."
        )
    return spectrum, table.warnings
