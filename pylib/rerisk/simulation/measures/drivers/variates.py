"""What is each assumption's own in a run's first trials, against which its effect is measured."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.inputs_in_lots import fed_in_lots, is_worth_lots
from rerisk.formula.engine.program import Feed
from rerisk.formula.evaluation.context import Draw
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.simulation.results import Assumption
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import Draws, FirstUniforms
from rerisk.stochastic.processes.compound import COMPOUND


class Variates:
    """Gives an assumption's values, or only what is its own if they fail or rest on others too."""

    def __init__(self, draws: Draws, batch: Batch, trials: int) -> None:
        self._draws, self._batch, self._trials = draws, batch, trials
        self._uniforms: Feed = FirstUniforms(draws, trials)
        self._averages: dict[str, Floats] = {}

    def __call__(self, assumption: Assumption) -> Floats:
        key, values = assumption.key, assumption.values[: self._trials]
        if not self.rests_on_others(assumption) and np.isfinite(values).all():
            return values
        if key in self._draws.joined_paths:  # Its own stream is not drawn.
            if key not in self._averages:
                self._averages |= self._alone({key})
            return self._averages[key]
        return self._own_totals[key] if key in self._own_totals else self._uniforms(key)

    def rests_on_others(self, assumption: Assumption) -> bool:
        """Whether its values carry other assumptions' randomness too."""
        return bool(assumption.uncertain_parameters or self._behind_losses.get(assumption.key))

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

    @cached_property
    def _behind_losses(self) -> dict[str, set[str]]:
        """For each compound loss, the other assumptions that its count, its severity or its terms read."""
        observed = self._batch.calculation.observed
        losses = [each for each in observed if isinstance(each, Draw) and each.distribution == COMPOUND.name]
        behind = self._batch.program.inputs_behind(losses) if losses else {}
        return {
            draw.key: {assumption_of(each) for each in behind[draw] if isinstance(each, str)} - {draw.key}
            for draw in losses
        }

    @cached_property
    def _own_totals(self) -> dict[str, Floats]:
        """Those losses' totals with the others held, since their own streams give only the highest loss."""
        losses = self._behind_losses
        keys = {key for key, others in losses.items() if others and others.isdisjoint(losses)}
        totals = self._alone(keys) if keys and self._batch.can_be_replayed else {}
        return {key: own for key, own in totals.items() if own.min() < own.max()}

    def _alone(self, keys: Collection[str]) -> dict[str, Floats]:
        """Some assumptions' values with all else at the median. A path's are its averages."""
        uniforms = FirstUniforms(self._draws, self._trials)

        def feed(stream: Hashable) -> Floats:
            return uniforms(stream) if assumption_of(str(stream)) in keys else np.array([0.5])

        found = self._batch.run(feed, self._trials, keys).values
        return {key: np.nan_to_num(np.broadcast_to(found.get(key, 0.0), self._trials)) for key in keys}
