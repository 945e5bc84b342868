"""Lives, thresholds and allowable sizes under one constant load, for a notebook."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from porelife._core import LOCATIONS, FloatArray, InputError
from porelife.fatigue._assess import assess_defects
from porelife.fatigue._case_warnings import warnings_of
from porelife.fatigue._el_haddad import Threshold
from porelife.fatigue._load import Load, Spectrum
from porelife.fatigue._load_case import LoadCase
from porelife.fatigue._material import Material
from porelife.fatigue._registry import LIFE_MODEL_NAMES, LOWEST_LIFE
from porelife.fatigue._thresholds import require_threshold, threshold_at
from porelife.murakami import geometry_factors


def life_cycles(
    sqrt_area_um: ArrayLike,
    material: Material,
    *,
    stress_range_mpa: float,
    ratio: float,
    location: ArrayLike = "surface",
    life_model: str = LOWEST_LIFE,
) -> FloatArray:
    """Best estimate of the cycles to failure from a defect, with no margin for scatter.

    Parameters
    ----------
    sqrt_area_um : array_like
        Effective size of each defect.
    material : Material
        As `porelife.read_material` gives it.
    stress_range_mpa : float
        Maximum less minimum stress.
    ratio : float
        Minimum over maximum stress.
    location : str or array_like of str, optional
        "surface", "subsurface" or "internal". Broadcasts against the sizes.
    life_model : str, optional
        One of ``material.models``. The default, "lower", takes the lowest life that the card gives.

    Returns
    -------
    numpy.ndarray
        As `life_cycles` of `porelife.assess`. An endless life is ``inf``.

    Raises
    ------
    InputError
        If the card has no constants for a life, or the peak stress reaches its tensile strength.

    Warns
    -----
    UserWarning
        If the load or a size is outside the range of the card or the model, or the card is only illustrative.

    References
    ----------
    .. [1] J. Berez, L. Sheridan and C. Saldaña, "Extreme variation in fatigue". docs/models.md has the
       equations and the papers of every model.

    Examples
    --------
    >>> import porelife
    >>> steel = porelife.read_material("17-4ph-h1025")
    >>> porelife.fatigue.life_cycles([44, 110], steel, stress_range_mpa=780, ratio=0.1).round(-2)
    array([80300., 27700.])
    """
    case = _load_case(material, stress_range_mpa, ratio, life_model, None)
    if not case.models:
        raise InputError(
            f"{material.name} has fatigue limits, but no constants for a life. See `porelife materials`."
        )
    if (
        ultimate_mpa := material.strength and material.strength.ultimate_mpa
    ) and case.peak_mpa() >= ultimate_mpa:
        raise InputError(f"No life holds, since {case.flawless_failure}.")
    sizes_um, places = np.broadcast_arrays(np.asarray(sqrt_area_um, float), np.asarray(location))
    if not ((sizes_um > 0) & np.isfinite(sizes_um)).all():
        raise InputError("Every size must be a √area above 0, in µm.")
    if not np.isin(places, LOCATIONS).all():
        raise InputError(f"Every location must be one of {', '.join(LOCATIONS)}.")
    _warn(case)
    defects = pd.DataFrame(
        {
            "defect_id": np.arange(sizes_um.size),
            "sqrt_area_eff_um": sizes_um.ravel(),
            "location": places.ravel(),
        }
    )
    defects["geometry_factor"] = geometry_factors(places.ravel())
    assessed = assess_defects(defects, case).sort_values("defect_id")
    for note, own in assessed[assessed["note"] != ""].groupby("note")["sqrt_area_eff_um"]:
        warnings.warn(f"For sizes from {own.min():g} to {own.max():g} µm: {note}.", stacklevel=2)
    return np.asarray(assessed["life_cycles"], float).reshape(sizes_um.shape)


def allowable_sqrt_area_um(
    material: Material,
    *,
    stress_range_mpa: float,
    ratio: float,
    design_life: float | None = None,
    life_model: str = LOWEST_LIFE,
) -> float:
    """The largest surface defect that is no killer, whatever its shape. It has no margin for scatter.

    Parameters
    ----------
    material : Material
        As `porelife.read_material` gives it.
    stress_range_mpa : float
        Maximum less minimum stress.
    ratio : float
        Minimum over maximum stress.
    design_life : float, optional
        Cycles to survive. By default, the life must be endless.
    life_model : str, optional
        One of ``material.models``. The default, "lower", takes the lowest life that the card gives.

    Returns
    -------
    float
        Its effective √area in µm, or 0 if even flawless material fails.

    Warns
    -----
    UserWarning
        If the load or a size is outside the range of the card or the model, or the card is only illustrative.

    References
    ----------
    .. [1] D. Rigon and G. Meneghetti, Fatigue Design 2021, for the limit after El Haddad.

    Examples
    --------
    >>> import porelife
    >>> steel = porelife.read_material("17-4ph-h1025")
    >>> round(porelife.fatigue.allowable_sqrt_area_um(steel, stress_range_mpa=436.4, ratio=0.1))
    44
    """
    case = _load_case(material, stress_range_mpa, ratio, life_model, design_life)
    _warn(case)
    return float(case.allowable_sqrt_area_um)


def material_threshold(material: Material, *, ratio: float) -> Threshold:
    """A card's long-crack threshold and defect-free limit at a load ratio, for `fatigue_limit_range_mpa`.

    Parameters
    ----------
    material : Material
    ratio : float
        Minimum over maximum stress.

    Returns
    -------
    Threshold

    Raises
    ------
    InputError
        If the card has no threshold, or none that can be converted to this ratio.

    Warns
    -----
    UserWarning
        If it is converted from another ratio by Walker's rule, or estimated from hardness [1]_.

    References
    ----------
    .. [1] D. Rigon and G. Meneghetti, Fatigue Design 2021, Eqs. 1 and 3.

    Examples
    --------
    >>> import porelife
    >>> porelife.fatigue.material_threshold(porelife.read_material("17-4ph-h1025"), ratio=0.1)
    Threshold(delta_k_th_mpa_sqrt_m=4.06, plain_range_mpa=765.0)
    """
    _check(material, ratio)
    if not material.has_el_haddad_limit:
        raise InputError(f"{material.name} has no fatigue limit, and so no threshold.")
    chosen = threshold_at(material, ratio)
    for text in chosen.warnings:
        warnings.warn(text, stacklevel=2)
    return chosen.threshold


def _check(material: Material, ratio: float) -> None:
    if not isinstance(material, Material):
        raise InputError(
            f"The material is {material!r}, but it should be a card from `porelife.read_material`."
        )
    if np.ndim(ratio):
        raise InputError("Give one load ratio at a time.")
    if not -np.inf < ratio < 1:
        raise InputError(
            f"The load ratio is {ratio:g}, but it is minimum over maximum stress, and must be under 1."
        )


def _load_case(
    material: Material, stress_range_mpa: float, ratio: float, life_model: str, design_life: float | None
) -> LoadCase:
    _check(material, ratio)
    if np.ndim(stress_range_mpa):
        raise InputError("Give one stress range at a time. Only sizes and locations may be arrays.")
    if not 0 < stress_range_mpa < np.inf:
        raise InputError(f"The stress range is {stress_range_mpa:g} MPa, but it must be above 0.")
    if design_life is not None and not 1 <= design_life < np.inf:
        raise InputError(
            f"The design life is {design_life:g}. Give 1 cycle or more, or None for an endless life."
        )
    if life_model not in LIFE_MODEL_NAMES:
        raise InputError(f"There is no life model {life_model!r}. Choose from {', '.join(LIFE_MODEL_NAMES)}.")
    require_threshold(material, ratio)
    return LoadCase(material, Spectrum.constant(Load(stress_range_mpa, ratio)), design_life, life_model)


def _warn(case: LoadCase) -> None:
    for text in warnings_of(case):
        warnings.warn(text, stacklevel=3)
