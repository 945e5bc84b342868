import numpy as np
from scipy import special

from porelife._core import normal_cdf


def test_the_normal_distribution_is_that_of_scipy_far_into_its_tails():
    sigmas = np.array([[-np.inf, -30, -6.5, -1], [0, 0.3, 9, np.inf]])
    np.testing.assert_allclose(normal_cdf(sigmas), special.ndtr(sigmas), rtol=1e-12)
