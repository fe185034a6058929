"""The stand-ins for NumPy's functions give what those give."""

import numpy as np
import pytest

from rerisk.core.arrays import distinct_values, median


@pytest.mark.parametrize("shape", [1, 2, 7, 8, (40, 3), (40, 4)])
def test_the_median_and_the_distinct_values_are_numpys(shape):
    values = np.random.default_rng(1).choice([0.1, 0.7, -3.0, 1e300, 2.5, 0.0, np.inf, np.nan], shape)
    np.testing.assert_array_equal(median(values), np.median(values, axis=-1))
    np.testing.assert_array_equal(distinct_values(values), np.unique(values))
