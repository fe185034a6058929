"""Uniform numbers that a second thread makes ahead, held to those made when they are asked for."""

import numpy as np
import pytest

from rerisk.machine.payback import Outlook
from rerisk.model.settings import Settings
from rerisk.simulation.trials import draws as draws_module
from rerisk.simulation.trials import prefetching
from rerisk.simulation.trials.draws import Draws, SharedStreams
from rerisk.stochastic.sampling.sampler import Sampler

KEYS = [f"A{row}" for row in range(300)]


@pytest.mark.usefixtures("machine_code")
@pytest.mark.parametrize("sampling", ["lhs", "random", "sobol"])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_they_are_the_same_in_any_order_and_few_are_held(sampling, is_shuffled, monkeypatch):
    monkeypatch.setattr(draws_module, "_FEWEST_PREFETCHED", 0)
    monkeypatch.setattr(prefetching, "_VALUES_IN_A_CALL", 7 * 1001)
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
    made_late, uniforms = [], Sampler.uniforms
    monkeypatch.setattr(Sampler, "uniforms", lambda *given: made_late.append(given) or uniforms(*given))
    with Outlook().in_force(blocks_left=1), draws.prefetching_feed(1999, 3000, KEYS) as feed:
        for key in asked:
            assert feed(key).tobytes() == expected[key].tobytes()
            assert len(feed._ready) <= 3 * 7
    assert is_shuffled or len(made_late) < 40
