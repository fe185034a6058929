"""What is each assumption's own in a run's first trials, against which its effect is measured."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.inputs_in_lots import fed_in_lots, is_worth_lots
from rerisk.formula.engine.program import Feed
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.simulation.results import Assumption
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import Draws, FirstUniforms


def may_rest_on_others(assumption: Assumption) -> bool:
    """Whether `Variates` may give more than is its own: a compound loss's severity can read any cell."""
    return assumption.distribution == "compound" and not assumption.uncertain_parameters


class Variates:
    """Gives an assumption's values, or its uniform numbers if the values fail or rest on others too."""

    def __init__(self, draws: Draws, batch: Batch, trials: int) -> None:
        self._draws, self._batch, self._trials = draws, batch, trials
        self._uniforms: Feed = FirstUniforms(draws, trials)
        self._averages: dict[str, Floats] = {}

    def __call__(self, assumption: Assumption) -> Floats:
        key, values = assumption.key, assumption.values[: self._trials]
        if not assumption.uncertain_parameters and np.isfinite(values).all():
            return values
        return self._own_average(key) if key in self._draws.joined_paths else self._uniforms(key)

    @contextmanager
    def expecting(self, assumptions: Sequence[Assumption]) -> Iterator[None]:
        """Has their uniform numbers made in lots while these are asked for in order, if they are many."""
        keys = [each.key for each in assumptions if each.uncertain_parameters]
        is_one_hypercube = self._trials <= self._draws.settings.trials
        if not (is_one_hypercube and is_worth_lots(len(keys), self._trials)):
            yield
            return
        usual, rows = self._uniforms, self._draws.row_feed(0, self._trials, keys)
        try:
            with fed_in_lots(rows, keys, self._trials, {}) as self._uniforms:
                yield
        finally:
            self._uniforms = usual

    def _own_average(self, key: str) -> Floats:
        """A joined path's own stream is not drawn. Its average, with all else at the median, stands in."""

        def feed(stream: Hashable) -> Floats:
            return self._uniforms(stream) if assumption_of(str(stream)) == key else np.array([0.5])

        if key not in self._averages:
            averages = self._batch.run(feed, self._trials, {key}).values[key]
            self._averages[key] = np.nan_to_num(np.broadcast_to(averages, self._trials))
        return self._averages[key]
