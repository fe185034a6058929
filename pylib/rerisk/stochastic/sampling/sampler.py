"""The uniform numbers of one run, by assumption and trial."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.stochastic.sampling.correlation_matrix import Adjustment, Group, Pair, correlated_groups

with deferred_imports():
    from rerisk.stochastic.sampling import sobol
    from rerisk.stochastic.sampling.copulas import Copula
    from rerisk.stochastic.sampling.reordering import reordered
    from rerisk.stochastic.sampling.streams import Stream, Words, hypercube_trial, uniform_rows

METHODS = ("lhs", "random", "sobol")
MAXIMUM_TRIALS = 2**29

# Correlated draws are reordered within spans of this many trials, so that nobody needs the whole run at once.
_SPAN = 2**14


class Sampler:
    """Gives any slice of any key's draws, the same however the run is sliced and in whichever process.

    Each `replicate` is an independent run with the same seed.
    """

    def __init__(
        self,
        method: str,
        trials: int,
        seed: int,
        keys: Sequence[str],
        correlations: Iterable[Pair] = (),
        replicate: int = 0,
        copulas: Iterable[Copula] = (),
    ) -> None:
        if method not in METHODS:
            raise BAD_OPTION.error(
                f'There is no sampling method "{method}". Choose one of {", ".join(METHODS)}.'
            )
        if not 1 <= trials <= MAXIMUM_TRIALS:
            raise BAD_OPTION.error(
                f"The number of trials is {trials:,}. It must be from 1 to {MAXIMUM_TRIALS:,}."
            )
        self.method, self.trials, self.seed, self.replicate = method, int(trials), int(seed), replicate
        self.groups = correlated_groups(correlations)
        joined: list[Group | Copula] = [*self.groups, *copulas]
        self._places = {key: (group, row) for group in joined for row, key in enumerate(group.keys)}
        self._held_spans: dict[Group | Copula, dict[int, Floats]] = {}
        self._directions: dict[str, Words] = {}
        if method == "sobol" and keys:
            leading = keys[: sobol.useful_dimensions(trials)]
            self._directions = dict(
                zip(leading, sobol.direction_numbers(len(leading), self.trials), strict=True)
            )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_held_spans": {}}

    @property
    def adjustments(self) -> list[Adjustment]:
        """The largest change in each group whose correlations contradict one another, largest first."""
        changes = [group.adjustment for group in self.groups if group.adjustment]
        return sorted(changes, key=lambda adjustment: -adjustment.change)

    @property
    def linked_keys(self) -> list[Sequence[str]]:
        """Each set of keys whose draws depend on one another."""
        return [group.keys for group in dict.fromkeys(group for group, _ in self._places.values())]

    def uniforms(self, key: str, start: int, stop: int) -> Floats:
        """The key's draws for trials `start` up to `stop`, strictly between 0 and 1."""
        self._require_in_the_run(start, stop)
        if key not in self._places:
            return self._independent(key, start, stop)
        group, row = self._places[key]
        # The last span takes the remainder too, since a short one could not meet the correlations.
        last = max(self.trials // _SPAN - 1, 0) * _SPAN
        firsts = range(min(start - start % _SPAN, last), min(max(stop - 1, start), last) + 1, _SPAN)
        # The group's other keys are about to ask for the same trials.
        held = self._held_spans.get(group, {})
        spans = self._held_spans[group] = {
            first: held[first] if first in held else self._span(group, first, last) for first in firsts
        }
        pieces = [span[row, max(start - first, 0) : stop - first] for first, span in spans.items()]
        return np.concatenate(pieces)

    def in_one_trial(self, keys: Iterable[str], trial: int) -> dict[str, Floats]:
        """One trial's draws, of those keys for which making them together is quicker."""
        if self.method == "random":
            return {}
        plain = self._plain(keys)
        drawn = hypercube_trial([self._stream(key) for key in plain], self.trials, trial)
        return dict(zip(plain, drawn[:, np.newaxis], strict=True))

    def rows(self, keys: Sequence[str], start: int, stop: int) -> Floats:
        """The `uniforms` of many keys, with a row for each."""
        self._require_in_the_run(start, stop)
        if len(self._plain(keys)) < len(keys):
            return np.array([self.uniforms(key, start, stop) for key in keys])
        count = None if self.method == "random" else self.trials
        return uniform_rows([*map(self._stream, keys)], count, start, stop)

    def arrange(self, keys: Iterable[str], start: int, stop: int) -> None:
        """Gives some keys' draws their correlations now, and not when they are first asked for."""
        if self._places:
            for key in {self._places[key][0]: key for key in keys if key in self._places}.values():
                self.uniforms(key, start, stop)

    def _require_in_the_run(self, start: int, stop: int) -> None:
        if not 0 <= start <= stop <= self.trials:
            raise IndexError(f"Trials {start} to {stop} are outside a run of {self.trials}.")

    def _plain(self, keys: Iterable[str]) -> list[str]:
        """The keys whose draws are just their own streams'."""
        return [key for key in keys if key not in self._places and key not in self._directions]

    def _stream(self, key: str) -> Stream:
        return Stream(f"{self.seed}/{self.replicate}/{key}")

    def _independent(self, key: str, start: int, stop: int) -> Floats:
        stream = self._stream(key)
        if self.method == "random":
            return stream.random(start, stop)
        if key in self._directions:
            return sobol.scrambled_points(self._directions[key], stream, start, stop)
        return stream.hypercube(self.trials, start, stop)

    def _span(self, group: Group | Copula, first: int, last: int) -> Floats:
        stop = self.trials if first == last else first + _SPAN
        uniforms = np.array([self._independent(key, first, stop) for key in group.keys])
        if isinstance(group, Group):
            return reordered(uniforms, group.matrix)
        shared = [self._independent(f"{group.keys[0]}/copula {row}", first, stop) for row in range(2)]
        return group.arranged(uniforms, np.array(shared))
