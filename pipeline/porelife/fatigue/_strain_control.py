"""The stresses of a test under strain control."""

from porelife._core import InputError, option
from porelife.fatigue._load import Load
from porelife.fatigue._material import Material


def strain_controlled_load(amplitude: float, ratio: float, material: Material | None) -> Load:
    """The stable loop, hung from its larger peak. Its mean stress does not relax."""
    if not (material and material.elastic and material.cyclic_curve):
        raise InputError(f"{option('strain_amplitude_pct')} needs a card with [elastic] and [cyclic_curve].")
    range_mpa = float(material.curve.stress_range_mpa(2 * amplitude))
    peak_mpa = float(material.curve.stress_mpa(2 * amplitude / (1 - ratio) * max(1, -ratio)))
    # A compressive mean would relax, so it gets no credit.
    return Load(range_mpa, round(1 - range_mpa / peak_mpa, 9) if ratio >= -1 else -1.0)
