"""Samples that are summarised together, held to each `Sample` alone."""

import numpy as np
import pytest

from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.summaries import Summary, summaries


@pytest.mark.parametrize("count", [2, 21, 1000, 40_001])
def test_samples_summarised_together_have_the_figures_of_each_alone(count):
    normal = np.random.default_rng(count).normal(size=count)
    plain = [normal, 1e9 + normal, np.exp(9 * normal), 1e-300 * normal, np.arange(count) % 3 * 1.0]
    odd = [
        np.ones(count),
        1e300 * normal,
        *(np.append(normal[1:], each) for each in (np.nan, np.inf, -np.inf)),
    ]
    assert summaries(plain + odd) == [*(Summary.of(Sample(each)) for each in plain), *[None] * len(odd)]
