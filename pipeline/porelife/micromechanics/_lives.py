"""Lives from what the solvers find at a pore."""

import numpy as np
import pandas as pd

from porelife.fatigue import HysteresisLoop, Load, Material, life_of_indicator, notch_loop, swt_life_cycles


def crystal_lives(found: dict[str, float], material: Material) -> dict[str, float]:
    """Zhang's Eqs. 17, 19 and 21."""
    lives = {}
    gain = max(found["fip1"], 1e-100)
    if fitted := material.crystal_life:
        lives["life_p1_cycles"] = max(fitted.critical_strain - found["accumulated_plastic_strain"], 0) / gain
        lives["life_p2_cycles"] = fitted.alpha_p_um / fitted.reference_um / gain**2
    if material.swt:
        lives["life_p3_cycles"] = float(life_of_indicator(found["fip3_mpa"], material.swt))
    return lives


def cyclic_lives(last_cycle: pd.Series, kt: float, load: Load, material: Material) -> dict[str, float]:
    """By Smith, Watson and Topper: from the solved loop at the root, and from Neuber's with the same Kt."""
    if not (material.strain_life and material.elastic):
        return {}
    loops = {
        "life_cycles": HysteresisLoop(
            last_cycle.stress_max_mpa, np.nan, last_cycle.strain_amplitude_pct / 100
        )
    }
    if material.cyclic_curve:
        loops["life_neuber_cycles"] = notch_loop(kt, load, material, "neuber")
    modulus_mpa = material.elastic.modulus_mpa
    return {
        name: float(swt_life_cycles(loop, modulus_mpa, material.strain_life)) for name, loop in loops.items()
    }
