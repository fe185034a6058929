"""The operations that turn an assumption's uniform numbers into its values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.lots import lots_of
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import with_first_error
from rerisk.formula.values.shapes import always_single
from rerisk.formula.values.value import Value
from rerisk.machine.traced import Traced
from rerisk.stochastic.distributions import Distribution, Family
from rerisk.stochastic.distributions.direct import Direct

_FEWEST_TO_SHARE = 256  # trials. Among fewer, finding the alike ones costs more than it saves.
_MOST_ONE_BY_ONE = 10  # levels, as a tornado has. For more, building a continuous distribution repays itself.
_MOST_ROWS = 500  # drawn at once. However few the trials, making a gamma's or a beta's table takes 50 kB.
_SHORT_LISTS_BYTES = 256  # of a discrete draw whose lists are worth repeating for each trial of a stack
_LONG_LISTS_BYTES = 2048  # past which few draws are remembered
# Like the common counts, these make only short calls, between which threads would wait for one another.
_QUICK_FAMILIES = "uniform", "triangular"
_WORK_OF_UNCERTAIN_PARAMETERS = 5  # in normal draws. It is from 1 to 50, by family.
_factories: dict[tuple[str, str, tuple[str, ...]], "DistributionFactory"] = {}


def factory_of(family: Family, names: tuple[str, ...]) -> "DistributionFactory":
    """The one factory for all the calls of a family that give these parameters and options."""
    key = family.name, family.typed_as, names
    return _factories.get(key) or _factories.setdefault(key, DistributionFactory(family, names))


@dataclass(frozen=True, eq=False)
class DistributionFactory:
    """Builds a family's distribution from the values of the parameters and options in `names`."""

    family: Family
    names: tuple[str, ...]

    def __call__(self, values: Sequence[Value]) -> Distribution:
        lists = self.family.lists
        return self.of_arrays(
            [
                value.data[:, 0] if name in lists else value.data[0, 0]
                for name, value in zip(self.names, values, strict=True)
            ]
        )

    @cached_property
    def quantile(self) -> "Quantile":
        """The draw, for parameters that may differ by trial."""
        return Quantile(self)

    def fixed(self, values: Sequence[Value]) -> "FixedQuantile | None":
        """The draw, if these are fixed numbers. Like assumptions share one, in every calculation."""
        for value in values:
            if not (value.is_fixed and value.numeric):  # The second would work out a traced value's pilot.
                return None
        numbers = [value.data.tobytes() for value in values]
        is_long = self.family.lists and sum(map(len, numbers)) > _LONG_LISTS_BYTES
        return (_of_long_lists if is_long else _of_few_numbers)(self, *numbers)

    def one_value(self, uniform: Value, values: Sequence[Value]) -> Value | None:
        """The draw in one trial, if the family has a short cut to it."""
        if not self.direct or uniform.data.size != 1:
            return None
        for value in values:
            if not (value.numeric and value.data.size == 1):
                return None
        if not 0 < (level := uniform.data.item()) < 1:
            return None
        number = self.direct.one(level, [each.data.item() for each in values])
        return Value(np.array(number, ndmin=3), True) if math.isfinite(number) else None

    def in_rows(self, draws: Sequence["FixedQuantile"], uniforms: Floats) -> Floats:
        """Makes some like draws of its own at once. Each has a row of uniform numbers."""
        if len(draws) > _MOST_ROWS:
            lots = zip(lots_of(draws, _MOST_ROWS), lots_of(uniforms, _MOST_ROWS), strict=True)
            return np.concatenate([self.in_rows(*each) for each in lots])
        numbers = np.frombuffer(b"".join([each for draw in draws for each in draw.numbers]))
        columns = numbers.reshape(len(draws), -1).T
        if not self.family.discrete:
            return self.of_arrays(list(columns[:, :, np.newaxis])).quantile(uniforms)
        # A discrete law takes no columns, so the rows go end to end, as trials with their own parameters.
        ends = np.cumsum([len(each) // numbers.itemsize for each in draws[0].numbers])
        parts = np.split(columns.repeat(uniforms.shape[1], axis=1), ends[:-1])
        arrays = [
            part if name in self.family.lists else part[0]
            for name, part in zip(self.names, parts, strict=True)
        ]
        return self.of_arrays(arrays).quantile(uniforms.ravel()).reshape(uniforms.shape)

    @cached_property
    def direct(self) -> Direct | None:
        """The family's short cuts, if they serve these calls."""
        family, count = self.family, len(self.family.parameters)
        given, options = self.names[:count], self.names[count:]
        if given != tuple(each.name for each in family.parameters[: len(given)]):
            return None
        if options:
            return family.direct_with.get(options)
        return family.direct if len(given) >= len(family.required) else None

    def of_arrays(self, arrays: Sequence[Floats]) -> Distribution:
        given = dict(zip(self.names, arrays, strict=True))
        parameters = [given.get(each.name) for each in self.family.parameters]
        limits, shift = (
            [given.get("truncate_minimum"), given.get("truncate_maximum")],
            given.get("shift", 0.0),
        )
        for end, (name, tighter) in enumerate((("truncate_low", np.maximum), ("truncate_high", np.minimum))):
            if name in given:
                level, other = given[name], limits[end]
                limit = Distribution(self.family, parameters, shift=shift).quantile(level)
                limit = np.where((level >= 0) & (level <= 1), limit, np.nan)
                limits[end] = limit if other is None else tighter(limit, other)
        return Distribution(self.family, parameters, limits[0], limits[1], shift)


def _fixed_quantile(factory: DistributionFactory, *numbers: bytes) -> "FixedQuantile":
    return FixedQuantile(factory, numbers)


# These last as long as the process, so they keep few of those whose lists may each take megabytes.
_of_few_numbers, _of_long_lists = (lru_cache(maxsize=most)(_fixed_quantile) for most in (8192, 32))


@dataclass(frozen=True, eq=False)
class FixedQuantile:
    """A draw whose parameters are the same in every trial."""

    factory: DistributionFactory
    numbers: tuple[bytes, ...]  # those of each parameter and option
    is_traceable = True  # it may be turned into machine code
    is_a_draw = True  # see `ThreadedPlan`
    result_shape = staticmethod(always_single)

    @property
    def work_to_share(self) -> int:
        """How many normal draws' worth of long calls it makes, which threads could share."""
        return 0 if self.factory.family.discrete else 1

    @property
    def drawn_with(self) -> DistributionFactory | None:
        """What can make it together with like draws, if anything can. See `inputs_in_lots`."""
        family = self.factory.family
        return None if family.discrete or family.lists else self.factory

    @cached_property
    def short_kind(self) -> tuple[DistributionFactory, tuple[int, ...]] | None:
        """What the draws have in common that its factory can make together, if each has only a few trials."""
        family, lengths = self.factory.family, tuple(map(len, self.numbers))
        is_short = not family.lists or (family.discrete and sum(lengths) <= _SHORT_LISTS_BYTES)
        return (self.factory, lengths) if is_short else None

    def __call__(self, uniform: Value) -> Value:
        if uniform.data.size == 1 and uniform.data.item() == 0.5:
            return self._median
        return _once_for_each_run(self._draw, uniform)

    @cached_property
    def distribution(self) -> Distribution:
        return self.factory.of_arrays([np.frombuffer(each) for each in self.numbers])

    @property
    def is_plain(self) -> bool:
        """Whether its distribution has neither a problem nor a warning. It seldom need be built to tell."""
        if math.isfinite(self._directly(None)):
            return True
        return not (self.distribution.problem() or self.distribution.warning())

    @cached_property
    def base(self) -> Value:
        """The value shown outside a simulation."""
        return _with_errors(self.distribution, self.distribution.base())

    @cached_property
    def _median(self) -> Value:
        """Compiling asks for it, and so does every pass that moves other assumptions one at a time."""
        return self._draw(Value.of(0.5))

    def _directly(self, level: float | None) -> float:
        """The draw at a level, or without one the base value. It is not finite if no short cut gives it."""
        direct = self.factory.direct
        if direct is None or not (level is None or 0 < level < 1):
            return math.nan
        return direct.one(level, memoryview(b"".join(self.numbers)).cast("d").tolist())

    def _draw(self, uniform: Value) -> Value:
        levels, most = uniform.data, 1 if self.factory.family.discrete else _MOST_ONE_BY_ONE
        if (direct := self.factory.direct) and not isinstance(levels, Traced) and levels.size:
            if levels.size <= most:
                few = [self._directly(level) for level in levels.ravel().tolist()]
                if math.isfinite(sum(few)):
                    return Value(np.array(few, ndmin=3), True)
            elif self.factory.family.discrete:
                drawn = direct.many(levels[0, 0], [np.frombuffer(each) for each in self.numbers])
                if drawn is not None and boxing.all_numbers(drawn):
                    return Value(drawn[None, None], True)
        return Value.of_data(self.distribution.quantile(uniform.data[0, 0])[None, None])


@dataclass(frozen=True)
class Quantile:
    """A draw whose parameters may differ by trial."""

    factory: DistributionFactory
    is_a_draw = True  # see `ThreadedPlan`
    result_shape = staticmethod(always_single)

    @property
    def work_to_share(self) -> int:
        """As `FixedQuantile.work_to_share`."""
        family = self.factory.family
        is_quick = (family.discrete and self.factory.direct) or family.name in _QUICK_FAMILIES
        return 0 if is_quick else _WORK_OF_UNCERTAIN_PARAMETERS

    def __call__(self, uniform: Value, *values: Value) -> Value:
        drawn = self.factory.one_value(uniform, values) or _once_for_each_run(self._draw, uniform, *values)
        # A rare event may happen in none of the trials. One number then spares the work of all that follows.
        if (
            drawn.trials >= _FEWEST_TO_SHARE
            and drawn.data.item(0) == 0
            and not drawn.data.view(np.uint64).max()
        ):
            return Value.of(0.0)
        return drawn

    def _draw(self, uniform: Value, *values: Value) -> Value:
        direct, drawn = self.factory.direct, None
        if direct and all(each.numeric and each.data.size for each in values):
            drawn = direct.many(uniform.data[0, 0], [each.data[0, 0] for each in values])
        if drawn is None:
            return self._through_distribution(uniform, *values)
        if not (unsure := np.isnan(drawn).nonzero()[0]).size:
            return Value(drawn[None, None], True)
        rest = self._through_distribution(*[each.in_trials(unsure) for each in (uniform, *values)])
        drawn[unsure] = rest.data[0, 0]
        return Value(drawn[None, None], rest.numeric)

    def _through_distribution(self, uniform: Value, *values: Value) -> Value:
        distribution = self.factory(values)
        return _with_errors(distribution, distribution.quantile(uniform.data[0, 0]), values)


@dataclass(frozen=True)
class BaseValue:
    """The value shown outside a simulation, where the parameters differ by trial, as in a data table."""

    factory: DistributionFactory

    def __call__(self, *values: Value) -> Value:
        distribution = self.factory(values)
        return _with_errors(distribution, distribution.base(), values)


def _once_for_each_run(draw: Operation, uniform: Value, *values: Value) -> Value:
    """Draws once for each run of like trials. Tornadoes and probes move one thing at a time, so have few."""
    levels, trials = uniform.data, max([each.data.shape[2] for each in (uniform, *values)])
    if trials < _FEWEST_TO_SHARE or isinstance(levels, Traced):
        return draw(uniform, *values)
    if levels.size > 1 and levels.item(0) != levels.item(1) and levels.item(-1) != levels.item(-2):
        return draw(uniform, *values)
    is_start = np.zeros(trials + 1, bool)
    is_start[0] = is_start[-1] = True
    for value in (uniform, *values):
        if value.trials > 1:
            for row in boxing.bits(value.data).reshape(-1, trials):
                is_start[1:-1] |= row[1:] != row[:-1]
    edges = is_start.nonzero()[0]
    if 2 * len(edges) > trials:
        return draw(uniform, *values)
    drawn = draw(*[each.in_trials(edges[:-1]) for each in (uniform, *values)])
    lengths = edges[1:] - edges[:-1] if drawn.trials > 1 else trials
    return Value(drawn.data.repeat(lengths, axis=2), drawn.numeric)


def _with_errors(distribution: Distribution, drawn: Floats, values: Sequence[Value] = ()) -> Value:
    """The draws as a Value. A trial with bad parameters is #VALUE!, or the error that a parameter held."""
    if distribution.problem():
        drawn = np.where(distribution.invalid(), boxing.VALUE, drawn)
    for value in reversed(values):
        if not value.numeric:
            drawn = with_first_error(value.data[:, 0], drawn)
    return Value.of_data(drawn.reshape(1, 1, -1))
