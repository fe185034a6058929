"""What is each assumption's own in a run's first trials, against which its effect is measured."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.threads import allowed_threads
from rerisk.formula.engine.program import Feed
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.simulation.results import Assumption
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import Draws, FirstUniforms


class Variates:
    """Gives an assumption's values, or its uniform numbers if the values fail or rest on others too."""

    def __init__(self, draws: Draws, batch: Batch, trials: int) -> None:
        self._draws, self._batch, self._trials = draws, batch, trials
        self._may_prefetch = allowed_threads() > 1 and trials <= draws.settings.trials  # of one hypercube
        self._uniforms: Feed = FirstUniforms(draws, trials)
        self._averages: dict[str, Floats] = {}

    def __call__(self, assumption: Assumption) -> Floats:
        key, values = assumption.key, assumption.values[: self._trials]
        if not assumption.uncertain_parameters and np.isfinite(values).all():
            return values
        return self._own_average(key) if key in self._draws.joined_paths else self._uniforms(key)

    @contextmanager
    def expecting(self, assumptions: Sequence[Assumption]) -> Iterator[None]:
        """Has a second thread work ahead while these are asked for in order, if they are many."""
        keys = [each.key for each in assumptions if each.uncertain_parameters and self._may_prefetch]
        if not keys:
            yield
            return
        usual = self._uniforms
        try:
            with self._draws.prefetching_feed(0, self._trials, keys) as self._uniforms:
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
