import numpy as np
import pytest

from rerisk.stochastic.distributions.laws.listed import count_up_to


@pytest.mark.parametrize("entries", [0, 1, 5, 30, 31])
def test_comparing_with_a_short_list_counts_as_a_search_does(entries):
    random = np.random.default_rng(entries)
    ascending = np.sort(random.integers(0, 20, entries)).astype(float)
    x = np.concatenate([random.integers(-2, 44, 7000) / 2, [-0.0, np.nan, np.inf, -np.inf]])
    assert (count_up_to(ascending[:, np.newaxis], x) == np.searchsorted(ascending, x, side="right")).all()
