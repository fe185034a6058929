"""The series between grid points, held to SciPy's inverses."""

import numpy as np
import pytest
from scipy import special

from rerisk.machine.payback import Outlook
from rerisk.stochastic.distributions.laws import series_inverted
from rerisk.stochastic.distributions.laws.gamma_beta import Beta, Gamma, Pert

SHAPES = [(1, 5), (1.3, 4.7), (3, 3), (0.5, 0.5), (0.1, 0.2), (500, 700), (0.1,), (1,), (2.5,), (300,)]


@pytest.mark.parametrize("shapes", SHAPES)
@pytest.mark.filterwarnings("error")
def test_quantiles_are_scipys_and_the_same_from_a_table_or_alone(shapes):
    random, kind = np.random.default_rng(1), Beta if len(shapes) == 2 else Gamma
    tails = np.concatenate([[0.5], random.uniform(0, 0.5, 400), 10 ** random.uniform(-15, -1, 200)])
    law = kind(*np.array(shapes, float)[:, np.newaxis] * (1 + 2.0**-40))  # which has no table yet
    lower, upper = (
        (special.betaincinv, special.betainccinv)
        if kind is Beta
        else (special.gammaincinv, special.gammainccinv)
    )
    alone = [law.quantile(each).item() for each in tails[:5, np.newaxis]]
    found = law.quantile(tails)
    assert found == pytest.approx(lower(*law.shapes, tails), rel=2e-11, abs=0)
    assert law.upper_quantile(tails) == pytest.approx(upper(*law.shapes, tails), rel=2e-11, abs=0)
    assert alone == found[:5].tolist() == [law.quantile(each).item() for each in tails[:5, np.newaxis]]
    assert (kind(*(each.repeat(len(tails)) for each in law.shapes)).quantile(tails) == found).all()


@pytest.mark.parametrize(
    ("alpha", "beta", "level"),
    [
        (3.838919087054488e-05, 3.645420304138695e-05, 0.4871270054861368),
        (0.0006480076116742716, 3.8188973542967726e-05, 0.05600106509086039),
    ],
)
def test_a_beta_of_tiny_shapes_is_right_where_it_crosses_from_0_to_1(alpha, beta, level):
    with np.errstate(all="ignore"):
        found = Beta(np.array([alpha]), np.array([beta])).quantile(np.array([level]))
    assert special.betainc(alpha, beta, found) == pytest.approx(level, rel=1e-12)


def test_a_pert_of_any_shape_is_scipys_and_the_same_from_a_table_or_alone():
    random = np.random.default_rng(1)
    peaks = np.concatenate([[0.5, 0, 1], random.random(1500)])
    tails = np.concatenate([[0.5], 2 ** -random.uniform(1, 24, len(peaks) - 1)])
    alpha, beta = 1 + 4 * peaks, 5 - 4 * peaks
    law, general = Pert(alpha, beta), Beta(alpha, beta)
    lower, upper = law.quantile(tails), law.upper_quantile(tails)
    assert lower[0] == 0.5
    assert lower == pytest.approx(special.betaincinv(alpha, beta, tails), rel=2e-11, abs=0)
    assert upper == pytest.approx(special.betainccinv(alpha, beta, tails), rel=2e-11, abs=0)
    assert lower == pytest.approx(general.quantile(tails), rel=2e-14, abs=0)
    for trial in range(12):
        one, tail = Pert(alpha[[trial]], beta[[trial]]), tails[[trial]]
        assert (one.quantile(tail), one.upper_quantile(tail)) == (lower[trial], upper[trial])
        assert (one.quantile(tails)[trial], one.quantile(tail)) == (lower[trial], lower[trial])


def test_machine_code_gives_the_same_series(machine_code):
    random = np.random.default_rng(1)
    levels, shapes = 10 ** random.uniform(-9, 0, 300), np.exp(random.uniform(-5, 5, (2, 300)))
    laws = Gamma(shapes[0]), Beta(*shapes), Beta(shapes[0, :1], shapes[1])
    with np.errstate(all="ignore"):
        expected = [law.quantile(levels).tobytes() for law in laws]
        with Outlook().in_force(blocks_left=1):
            assert [law.quantile(levels).tobytes() for law in laws * 2] == expected * 2
    assert machine_code["_coefficients"] == 2


@pytest.mark.usefixtures("machine_code")
@pytest.mark.parametrize("rows", [1, 6])
def test_machine_code_sums_the_tables_as_numpy_does(rows, monkeypatch):
    random = np.random.default_rng(rows)
    levels, shapes = 10 ** random.uniform(-9, 0, (rows, 301)), np.exp(random.uniform(-6, 5, (2, rows, 1)))
    levels[:, :6] = 0.5, 1 - 1e-7, 2.0**-20.5, 1e-305, 0, np.nan
    laws = Gamma(shapes[0]), Beta(*shapes)

    def drawn():
        return [each(levels).tobytes() for law in laws for each in (law.quantile, law.upper_quantile)]

    with np.errstate(all="ignore"):
        expected = drawn()
        assert series_inverted.compiled_series_code()
        monkeypatch.delattr(series_inverted, "_from_tables")
        with Outlook().in_force(blocks_left=1):
            assert drawn() == expected
