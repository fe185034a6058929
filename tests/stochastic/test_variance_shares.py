"""The estimators of first-order variance, against closed forms."""

import numpy as np
import pytest

from rerisk.stochastic.variance_shares import (
    explained_by_curve,
    explained_by_parabolas,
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
    found, _ = explained_by_parabolas(scaled, outputs)
    assert found[:4] == pytest.approx(expected, abs=1e-7)
    assert found[4] == pytest.approx(-1 / 500)


def test_a_square_adds_what_a_quadratic_fit_adds_to_a_line_and_nothing_for_two_values():
    random = np.random.default_rng(6)
    x, event = random.gamma(2, size=500), (random.random(500) < 0.3).astype(float)
    output = standardised((x - 3) ** 2 + event + random.normal(0, 5, 500))
    line, parabola = (np.polynomial.Polynomial.fit(x, output, degree)(x).var() for degree in (1, 2))
    _, bends = explained_by_parabolas(np.array([x, x * 1e90, event]), output[None])
    assert bends[:, 0] == pytest.approx([parabola - line - 1 / 500] * 2 + [0])


@pytest.mark.parametrize("curve", [lambda x: np.exp(3 * x), lambda x: x > 2.9, lambda x: np.floor(x) % 2])
def test_a_function_of_the_input_is_wholly_explained_however_steep(curve):
    x = np.random.default_rng(7).normal(size=5000)
    assert share(x, curve(x) * 1.0) == pytest.approx(1, abs=0.002)


def test_a_rare_event_of_another_input_is_not_taken_for_a_steep_function():
    x = np.random.default_rng(8).normal(size=5000)
    output = x + 50 * (np.arange(5000) % 2500 == 7)  # Half of its variance is in two trials.
    assert share(x, output) == pytest.approx(0.5, abs=0.03)
