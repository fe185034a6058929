"""The estimators of first-order variance, against closed forms."""

import numpy as np
import pytest

from rerisk.stochastic.variance_shares import (
    explained_by_curve,
    explained_by_lines,
    explained_by_plane,
    standardised,
)


def share(values, output):
    return explained_by_curve(np.asarray(values, float), standardised(output)[None])[0]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("sigma", [0.5, 1, 2, 3])
def test_a_sole_lognormal_explains_everything(sigma, seed):
    x = np.random.default_rng(seed).lognormal(0, sigma, 5000)
    assert share(x, 3 - 2 * x) == pytest.approx(1, abs=1e-6)
    assert share(x, np.sqrt(x)) == pytest.approx(1, abs=0.02)


def test_an_event_that_is_met_once_explains_the_loss_that_it_alone_brings():
    event = np.arange(5000) == 77
    assert share(event, 1e6 * event + np.random.default_rng(0).normal(size=5000)) == pytest.approx(
        1, abs=1e-3
    )


def test_idle_inputs_explain_nothing_on_average_even_of_a_heavy_tail():
    random = np.random.default_rng(1)
    output = random.lognormal(0, 2, 2000)
    curves = [share(random.normal(size=2000), output) for _ in range(200)]
    planes = [
        explained_by_plane(random.normal(size=(20, 2000)), standardised(output)[None])[0] for _ in range(50)
    ]
    # Uncorrected, these would be 0.025 and 0.01.
    assert (np.mean(curves), np.mean(planes)) == pytest.approx((0, 0), abs=0.002)


def test_a_plane_counts_correlated_inputs_once():
    a, b, noise = np.random.default_rng(2).normal(size=(3, 20_000))
    inputs = np.array([a, a + b, 2 * a + b, np.zeros(20_000)])
    assert explained_by_plane(inputs, standardised(a + b + noise)[None]) == pytest.approx(2 / 3, abs=0.01)


def test_lines_explain_the_squared_correlation_less_chance_at_any_scale():
    random = np.random.default_rng(5)
    inputs = random.random((4, 500))
    outputs = np.array([standardised(inputs[:2].sum(axis=0) + noise) for noise in random.random((3, 500))])
    expected = np.corrcoef(inputs, outputs)[:4, 4:] ** 2 - 1 / 500
    scaled = np.array([inputs[0], inputs[1] * 1e300, inputs[2] * 1e-300, inputs[3] + 1e7, np.ones(500)])
    found = explained_by_lines(scaled, outputs)
    assert found[:4] == pytest.approx(expected, abs=1e-7)
    assert found[4] == pytest.approx(-1 / 500)
