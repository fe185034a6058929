"""Uniform numbers that are made in lots, held to those that are made when they are asked for."""

import numpy as np
import pytest

from rerisk.core.threads import threads_allowed
from rerisk.formula.engine.plans import inputs_in_lots
from rerisk.machine.payback import Outlook
from rerisk.model.settings import Settings
from rerisk.simulation.trials.draws import Draws, SharedStreams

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
    lots, rows = [], draws.row_feed(1999, 3000)
    feeding = inputs_in_lots.fed_in_lots(lambda keys: lots.append(len(keys)) or rows(keys), KEYS, 1001, {})
    with Outlook().in_force(blocks_left=1), threads_allowed(lambda: 2), feeding as feed:
        for place, key in enumerate(asked, 1):
            assert feed(key).tobytes() == expected[key].tobytes()
            assert sum(each for each in lots if each > 1) <= place + 5 * 7 + inputs_in_lots._LOTS_AHEAD * 7
    assert is_shuffled or sorted(lots) == [3] + [7] * 21
