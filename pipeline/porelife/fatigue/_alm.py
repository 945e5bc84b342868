"""Thresholds from hardness, for the Atzori-Lazzarin-Meneghetti model."""

import numpy as np

from porelife._core import InputError
from porelife.fatigue._el_haddad import Threshold

# Rigon and Meneghetti (2021), Table 1: load ratio, then α, β, γ and δ.
_COEFFICIENTS = np.array(
    [
        [-1.0, 4.5, 0.127, 229.0, -0.81],
        [0.0, 1.82, 0.165, 53.52, -0.53],
        [0.5, 1.68, 0.203, 5.94, -0.26],
    ]
)
RATIO_RANGE = (-1.0, 0.5)
THRESHOLD_BAND = 0.2
NOTIONAL_ABOVE_HV = 400


def alm_threshold(*, hv: float, microstructure_um: float, ratio: float) -> Threshold:
    """Estimate the threshold and the defect-free limit (Rigon and Meneghetti, 2021, Eqs. 1 and 3).

    The threshold is good to ±20 %, and is interpolated between the fitted ratios -1, 0 and 0.5.

    Examples
    --------
    >>> round(alm_threshold(hv=369, microstructure_um=2, ratio=-1).delta_k_th_mpa_sqrt_m, 2)
    6.82
    """
    if not RATIO_RANGE[0] <= ratio <= RATIO_RANGE[1]:
        raise InputError(
            f"Thresholds from hardness are calibrated for load ratios from -1 to 0.5, not {ratio:g}. "
            "Use a material card with a threshold measured at this ratio."
        )
    if not (hv > 0 and microstructure_um > 0):
        raise InputError("Hardness and microstructural length must both be above 0.")
    ratios, alpha, beta, gamma, delta = _COEFFICIENTS.T
    fitted = alpha * microstructure_um**beta + gamma * hv**delta
    return Threshold(float(np.interp(ratio, ratios, fitted)), 3.2 * hv * goodman_share(ratio))


def goodman_share(ratio: float) -> float:
    """The limit range over that at R = -1, where the amplitude is half the tensile strength."""
    return 2 * (1 - ratio) / (3 - ratio)
