import platform

import numpy as np
import pytest
from scipy.special import ndtri

from ldpc_bpc.core.channels.normal_quantile import to_normal

RANDOM = np.random.default_rng(1)
TAILS = 10 ** RANDOM.uniform(-13.6, 0, 50_000)
EDGES = np.array([np.exp(-2), 1 - np.exp(-2), 0.5])


@pytest.mark.parametrize(
    "uniform",
    [RANDOM.random((300, 777)), TAILS, 1 - TAILS, EDGES + 2.0**-55 * np.arange(-9, 9)[:, None], [2.0**-53, 0.3], []],
    ids=["uniform", "low", "high", "edges", "far", "none"],
)
def test_the_quantiles_are_scipys_to_the_last_bit(uniform):
    """Where the processor fuses a product and a sum, SciPy's own last bit differs."""
    tolerance = 0 if platform.machine() == "x86_64" else 1e-14
    values = np.array(uniform)
    to_normal(values)
    np.testing.assert_allclose(values, ndtri(uniform), rtol=tolerance, atol=0)
