"""Uniform numbers that are made in lots, held to those that are made when they are asked for."""

import threading

import numpy as np
import pytest

from rerisk.core.threads import threads_allowed
from rerisk.formula.engine.plans import inputs_in_lots
from rerisk.machine.payback import Outlook
from rerisk.model.settings import Settings
from rerisk.simulation.trials.draws import Draws, SharedStreams
from rerisk.stochastic.sampling.sampler import Sampler

KEYS = [f"A{row}" for row in range(150)]


@pytest.mark.usefixtures("machine_code")
@pytest.mark.parametrize("sampling", ["lhs", "random", "sobol"])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_they_are_the_same_in_any_order_and_few_are_held(sampling, is_shuffled, monkeypatch):
    monkeypatch.setattr(inputs_in_lots, "_VALUES_IN_A_LOT", 7 * 1001)
    monkeypatch.setattr(inputs_in_lots, "_VALUES_IN_A_WINDOW", 14 * 1001)
    draws = Draws(
        Settings(1500, sampling=sampling),
        KEYS[:20],
        [("A30", "A50", 0.5)],
        hypercubes=2,
        streams=SharedStreams({"A41": "B1", "A42": "B1"}),
        joined_paths=frozenset({"A60"}),
    )
    expected = dict(zip(KEYS, map(draws.feed(1999, 3000), KEYS), strict=True))
    asked = np.random.default_rng(1).permutation(KEYS * 2).tolist() if is_shuffled else KEYS
    lots, rows = [], draws.row_feed(1999, 3000, KEYS)
    feeding = inputs_in_lots.fed_in_lots(lambda keys: lots.append(len(keys)) or rows(keys), KEYS, 1001, {})
    with Outlook().in_force(blocks_left=1), threads_allowed(lambda: 2), feeding as feed:
        for place, key in enumerate(asked, 1):
            assert feed(key).tobytes() == expected[key].tobytes()
            assert sum(each for each in lots if each > 1) <= place + 5 * 7 + inputs_in_lots._LOTS_AHEAD * 7
    assert is_shuffled or sorted(lots) == [3] + [7] * 21


def test_each_correlated_group_that_is_needed_is_arranged_once_and_where_ctrl_c_can_stop_it(monkeypatch):
    monkeypatch.setattr(inputs_in_lots, "_VALUES_IN_A_LOT", 100)
    draws = Draws(
        Settings(100), KEYS, [("A3", "A4", 0.5), ("A4", "A5", 0.5), ("A8", "A9", 0.5), ("B1", "B2", 0.5)]
    )
    threads, span = [], Sampler._span
    monkeypatch.setattr(
        Sampler, "_span", lambda *given: threads.append(threading.current_thread()) or span(*given)
    )
    rows = draws.row_feed(0, 100, KEYS)
    assert len(threads) == 2
    with threads_allowed(lambda: 3), inputs_in_lots.fed_in_lots(rows, KEYS, 100, {}) as feed:
        assert all(len(feed(key)) == 100 for key in KEYS)
    assert threads == [threading.current_thread()] * 2
