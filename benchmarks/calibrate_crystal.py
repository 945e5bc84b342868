"""Fit the [crystal] table of an AlSi10Mg card to Zhang's Table 3: `calibrate_crystal.py 0` or `90`."""

import sys

import numpy as np
from scipy import optimize

from porelife.fatigue._card import Crystal
from porelife.micromechanics._crystal_tests import pull
from porelife.micromechanics._grains import cube_around
from porelife.results._cards import read_material
from published_tests import ZHANG_TENSION

ALUMINIUM_MPA = {"c11_mpa": 106_900, "c12_mpa": 60_500, "c44_mpa": 28_400}


def calibrated(build_deg: int, **changes: float) -> Crystal:
    """Two strengths cannot fix three constants, so the load is also made to peak at the elongation."""
    modulus_mpa, yield_mpa, strength_mpa, elongation = ZHANG_TENSION[build_deg]
    law = read_material(f"alsi10mg-{build_deg}deg").crystal.model_copy(update=ALUMINIUM_MPA | changes)
    cube = cube_around(None, law, None, 30, 0)[0]
    scale = modulus_mpa / pull(cube, law, 1e-4, lambda *_: None).results["modulus_mpa"]
    law = law.model_copy(update={name: round(scale * value, -1) for name, value in ALUMINIUM_MPA.items()})

    def law_of(logs: np.ndarray) -> Crystal:
        first, gain, hardening = np.exp(logs).tolist()
        return law.model_copy(
            update={"slip_strength_mpa": first, "saturation_mpa": first + gain, "hardening_mpa": hardening}
        )

    def misses(logs: np.ndarray) -> np.ndarray:
        run = pull(cube, law_of(logs), elongation, lambda *_: None)
        (before, end), (earlier_mpa, last_mpa) = run.tables["tension"].to_numpy()[[-3, -1], :2].T
        slope = (last_mpa / earlier_mpa - 1) / (1 - before / end)
        return np.array([run.results["yield_mpa"] / yield_mpa - 1, last_mpa / strength_mpa - 1, slope])

    logs = np.log([law.slip_strength_mpa, law.saturation_mpa - law.slip_strength_mpa, law.hardening_mpa])
    for _ in range(6):
        if np.abs(miss := misses(logs)).max() < 0.003:
            break
        logs -= np.linalg.solve(optimize.approx_fprime(logs, misses, 0.03), miss).clip(-0.5, 0.5)
    return law_of(logs)


if __name__ == "__main__":
    print(calibrated(int(sys.argv[1])).model_dump(exclude={"source"}))
