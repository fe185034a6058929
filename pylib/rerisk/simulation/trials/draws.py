"""The uniform numbers of a run, which under precision control is several hypercubes end to end."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, pairwise

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.model.settings import Settings

with deferred_imports():
    from rerisk.formula.engine.plans.inputs_in_lots import RowFeed
    from rerisk.formula.engine.program import Feed
    from rerisk.stochastic.processes import path
    from rerisk.stochastic.sampling import Sampler
    from rerisk.stochastic.sampling.copulas import Copula

_SMALL_REMAINDER = 0.1  # of a block


@dataclass(frozen=True)
class SharedStreams:
    """How a run takes the draws of another, whose assumptions stood in other cells."""

    names: Mapping[str, str] = field(default_factory=dict)  # the stream of each key that has not its own
    order: Sequence[str] = ()  # of the other run's streams, which decides Sobol's dimensions

    def name(self, key: str) -> str:
        """A path's or a compound loss's further streams follow its own."""
        if not self.names:
            return key
        own = assumption_of(key)
        return self.names.get(key) or self.names.get(own, own) + key.removeprefix(own)


@dataclass(frozen=True)
class Draws:
    """The source of a run's uniform numbers: a stream for each assumption's key."""

    settings: Settings  # of one hypercube
    keys: Sequence[str]
    correlations: Sequence[tuple[str, str, float]]
    hypercubes: int = 1
    first_replicate: int = 0
    streams: SharedStreams = field(default_factory=SharedStreams)
    copulas: Sequence[Copula] = ()
    joined_paths: frozenset[str] = frozenset()  # whose shocks must stay as their correlations arrange them
    _samplers: dict[int, Sampler] = field(default_factory=dict, init=False, compare=False)

    @property
    def trials(self) -> int:
        return self.settings.trials * self.hypercubes

    def replicates(self, first: int, count: int) -> Draws:
        """Draws for `count` hypercubes, numbered from `first`.

        They are independent of these draws if `first` is past their hypercubes.
        """
        return replace(self, hypercubes=count, first_replicate=first)

    def sampler(self, hypercube: int = 0) -> Sampler:
        """The sampler of one hypercube. Only the latest is kept."""
        if hypercube not in self._samplers:
            self._samplers.clear()
            settings, replicate = self.settings, self.first_replicate + hypercube
            name = self.streams.name
            keys = list(dict.fromkeys([*self.streams.order, *map(name, self.keys)]))
            pairs = [(name(first), name(second), value) for first, second, value in self.correlations]
            copulas = [replace(each, keys=tuple(map(name, each.keys))) for each in self.copulas]
            self._samplers[hypercube] = Sampler(
                settings.sampling, settings.trials, settings.seed, keys, pairs, replicate, copulas
            )
        return self._samplers[hypercube]

    def linked_keys(self) -> list[Sequence[str]]:
        """Each set of assumptions whose draws depend on one another."""
        return [list(map(assumption_of, keys)) for keys in self.sampler().linked_keys]

    def blocks(self, size: int) -> Iterator[tuple[int, int]]:
        """Splits the trials into (start, stop) blocks of `size`, or what is left.

        No block crosses from one hypercube into the next. A hypercube's last block takes a small remainder
        too, since in a large model even a few trials take long.
        """
        each = self.settings.trials
        for first in range(0, self.trials, each):
            starts = range(first, first + max(each - int(size * _SMALL_REMAINDER), 1), size)
            yield from pairwise(chain(starts, [first + each]))

    def feed(self, start: int, stop: int) -> Feed:
        """A function that gives any key's uniform numbers for one block of trials."""
        hypercube, offset = divmod(start, self.settings.trials)
        sampler = self.sampler(hypercube)

        @cache
        def of_one_trial() -> dict[str, Floats]:
            return sampler.in_one_trial(map(self.streams.name, self.keys), offset)

        def uniforms(key: Hashable) -> Floats:
            if key in self.joined_paths:
                return np.full(stop - start, path.UNSTEERED)
            name = self.streams.name(str(key))
            if stop - start == 1 and name in of_one_trial():
                return of_one_trial()[name]
            return sampler.uniforms(name, offset, offset + stop - start)

        return uniforms

    def row_feed(self, start: int, stop: int, expected: Iterable[Hashable]) -> RowFeed:
        """A function that gives what `feed` does for many keys at once, with a row for each.

        The `expected` keys get their correlations here. That can take a minute, and if it were left to spare
        threads, each would do it all, and Ctrl-C would have to wait for them.
        """
        hypercube, offset = divmod(start, self.settings.trials)
        sampler, feed = self.sampler(hypercube), self.feed(start, stop)
        sampler.arrange((self.streams.name(str(key)) for key in expected), offset, offset + stop - start)

        def rows(keys: Sequence[Hashable]) -> Floats:
            if not self.joined_paths.isdisjoint(keys):
                return np.array([feed(key) for key in keys])
            return sampler.rows([self.streams.name(str(key)) for key in keys], offset, offset + stop - start)

        return rows


class FirstUniforms:
    """Gives any assumption's uniform numbers in a run's first trials."""

    def __init__(self, draws: Draws, trials: int) -> None:
        blocks = (block for block in draws.blocks(trials) if block[0] < trials)
        self._feeds = [draws.feed(start, min(stop, trials)) for start, stop in blocks]

    def __call__(self, key: Hashable) -> Floats:
        blocks = [feed(key) for feed in self._feeds]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
