"""Like assumptions share one draw or are drawn together, and what is kept for that is bounded."""

import weakref

import numpy as np
import pytest

from rerisk.formula.values.value import Value
from rerisk.model.functions import drawing
from rerisk.model.functions.drawing import DistributionFactory, factory_of
from rerisk.stochastic.distributions import FAMILIES
from tests.stochastic.test_families import CASES


def test_only_the_latest_draws_from_long_lists_are_kept():
    family = FAMILIES["resample"]
    factory = factory_of(family, (family.parameters[0].name,))

    def draw_from(first):
        return factory.fixed([Value(np.arange(first, first + 1000.0).reshape(-1, 1, 1), True)])

    assert draw_from(0) is draw_from(0)
    earliest = weakref.ref(draw_from(0))
    for first in range(1, 40):
        draw_from(first)
    assert earliest() is None


@pytest.mark.parametrize(
    ("name", "parameters"),
    [case[:2] for case in CASES if not (FAMILIES[case[0]].discrete or FAMILIES[case[0]].lists)],
)
def test_draws_that_are_made_together_have_the_bits_of_those_made_alone(name, parameters):
    family, random = FAMILIES[name], np.random.default_rng(1)
    names = tuple(each.name for each in family.parameters[: len(parameters)])
    levels = np.hstack([random.random((3, 40)), np.tile([0.5, 1e-9, 1 - 1e-9], (3, 1))])
    # The limits put one row in the upper tail, where a truncation measures from the other end.
    for options in {}, {"truncate_low": (0.1, 0.7, 0.2), "shift": (1, 0, -2)}:
        factory = factory_of(family, (*names, *options))
        rows = [
            (parameters[0] * factor, *parameters[1:], *(each[row] for each in options.values()))
            for row, factor in enumerate((0.99, 0.98, 0.99))
        ]
        draws = [factory.fixed([Value.of_number(float(each)) for each in row]) for row in rows]
        together = factory.in_rows(draws, levels)
        alone = [draw.distribution.quantile(own) for draw, own in zip(draws, levels, strict=True)]
        assert np.isfinite(together).all() and together.tobytes() == np.array(alone).tobytes()
        assert factory.in_rows(draws[:1], levels[:1]).tobytes() == alone[0].tobytes()


@pytest.mark.parametrize(("name", "parameters"), [case[:2] for case in CASES if FAMILIES[case[0]].discrete])
def test_discrete_draws_are_the_laws_own_together_and_alone(name, parameters):
    family, random = FAMILIES[name], np.random.default_rng(1)
    names = tuple(each.name for each in family.parameters[: len(parameters)])
    levels = np.hstack([random.random((3, 9)), np.tile([0.5, 1e-12, 1 - 1e-12], (3, 1))])
    for options in {}, {"truncate_low": (0.1, 0.7, 0.2), "shift": (1, 0, -2)}:
        factory = factory_of(family, (*names, *options))
        rows = [(*parameters, *(each[row] for each in options.values())) for row in range(3)]
        draws = [
            factory.fixed([Value(np.array(each, float).reshape(-1, 1, 1), True) for each in row])
            for row in rows
        ]
        expected = np.array(
            [draw.distribution.quantile(own) for draw, own in zip(draws, levels, strict=True)]
        )
        assert factory.in_rows(draws, levels).tobytes() == expected.tobytes()
        assert (draws[0](Value(levels[None, :1], True)).data == expected[0]).all()


@pytest.mark.parametrize("chance", [0, 1e-7, 1e-3, 0.3, 1])
@pytest.mark.parametrize("highest", [0.9, 1 - 1.01e-7, 1 - 0.99e-7, 1 - 1e-12])
def test_an_event_happens_at_the_levels_above_its_chance_of_not_happening(chance, highest):
    levels = Value(np.linspace(0.0013, highest, 300)[None, None], True)
    expected = levels.data > 1 - chance
    for name, given in ("yesno", [chance]), ("binomial", [1, chance]):
        factory = factory_of(FAMILIES[name], tuple(each.name for each in FAMILIES[name].parameters))
        values = [Value.of_number(float(each)) for each in given]
        assert (factory.fixed(values)(levels).data == expected).all()
        assert (factory.quantile(levels, *values).data == expected).all()


def test_many_draws_of_few_trials_are_made_a_part_at_a_time(monkeypatch):
    monkeypatch.setattr(drawing, "_MOST_ROWS", 3)
    factory, levels = (
        factory_of(FAMILIES["uniform"], ("minimum", "maximum")),
        np.arange(1, 17).reshape(8, 2) / 32,
    )
    draws = [factory.fixed([Value.of_number(float(each)) for each in (row, row + 2)]) for row in range(8)]
    rows, of_arrays = [], DistributionFactory.of_arrays
    monkeypatch.setattr(
        DistributionFactory, "of_arrays", lambda *given: rows.append(len(given[1][0])) or of_arrays(*given)
    )
    assert (factory.in_rows(draws, levels) == np.arange(8)[:, np.newaxis] + 2 * levels).all()
    assert rows == [3, 3, 2]
