"""Print NEML's stresses for Biswal's law on a tension and shear path.

tests/micromechanics/test_cyclic_plasticity.py holds them.
It needs `pip install neml`, and nothing of porelife.
"""

import itertools

import numpy as np
from neml import elasticity, hardening, models, ri_flow, surfaces

CORNERS = [(0, 0), (0.02, 0), (0.02, 0.015), (-0.02, 0.015), (-0.02, -0.015), (0.02, -0.015), (0.02, 0.015)]

rule = hardening.Chaboche(
    hardening.VoceIsotropicHardeningRule(707.0, -206.0, 7.0),
    [100e3, 70e3, 45e3, 30e3, 29.7e3],
    [hardening.ConstantGamma(each) for each in (3000.0, 3000.0, 3000.0, 850.0, 12.0)],
    [0.0] * 5,
    [1.0] * 5,
)
model = models.SmallStrainRateIndependentPlasticity(
    elasticity.IsotropicLinearElasticModel(95238.0, "youngs", 0.324, "poissons"),
    ri_flow.RateIndependentNonAssociativeHardening(surfaces.IsoKinJ2(), rule),
)
strain = np.zeros(6)
stress = np.zeros(6)
state = model.init_store()
for start, end in itertools.pairwise(CORNERS):
    for axial, shear in np.linspace(start, end, 4001)[1:]:
        after = np.array([axial, -axial / 2, -axial / 2, 0, 0, shear])
        stress, state = model.update_sd(after, strain, 300.0, 300.0, 1.0, 0.0, stress, state, 0.0, 0.0)[:2]
        strain = after
    print(f"({stress[0]:.1f}, {stress[5]:.1f}),")
