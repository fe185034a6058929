"""What a result's far tails add to its mean, and whether it has a mean at all.

No sample can show an event that none of its trials met. So these functions ask the model itself, by feeding
it chosen probabilities. A cap, a truncation or a logarithm on the way to the result then counts as it should.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask, median
from rerisk.core.lots import lots_of
from rerisk.stochastic.sampling.streams import Stream
from rerisk.stochastic.statistics import Sample

Uniforms = Callable[[str], Floats]
"""Gives an assumption's probability in each of some trials, by its key. One value may stand for all."""
Model = Callable[[Uniforms, int], Floats]
"""Runs that many trials, and gives an array shaped (results, trials) with NaN for what is not a number."""

_NEAR_RUNGS = 10  # each a quarter as likely as the one before
_FAR_RUNGS = (2.0**-40, 2.0**-50)  # 1 less each of them is still exact
TRIALS_PER_ASSUMPTION = 2 * (_NEAR_RUNGS + len(_FAR_RUNGS))
_MOST_BACKGROUNDS = 16
_RESULTS_AT_ONCE = 16
_ZOOM = 32
_KURTOSIS = 4  # the highest moment that any statistic takes
_DEEPEST = 12.0  # A stretched probability lies up to exp(this) times nearer to 0 or 1 than a half does.


@dataclass(frozen=True)
class Tails:
    """How far values too rare for the trials to have met could lower and raise a result's mean."""

    below: float = 0.0
    above: float = 0.0
    driver: str | None = None  # the key of the assumption that does most, where that is known
    has_mean: bool = True
    highest_moment: int = _KURTOSIS  # that exists, as far as that: 2 if a variance does, but no skewness


@dataclass(frozen=True, eq=False)
class OneAtATime:
    """The `Uniforms` of trials in which each of the `keys` in turn takes the `levels`.

    A model that knows this need not work out again what a move does not reach.
    """

    keys: Sequence[str]
    levels: Floats
    background: Uniforms  # which gives each key one value

    def __call__(self, key: str) -> Floats:
        if key not in self._places:
            return self.background(key)
        fed = np.full((len(self.keys), len(self.levels)), self.background(key))
        fed[self._places[key]] = self.levels
        return fed.ravel()

    @cached_property
    def _places(self) -> dict[str, int]:
        return {key: place for place, key in enumerate(self.keys)}


def probe_tails(model: Model, keys: Sequence[str], trials_seen: int, budget: int) -> list[Tails]:
    """Each result's tails beyond what `trials_seen` trials are sure to meet.

    Each assumption is moved out along both its tails, against as many settings of the others as a `budget`
    of trials allows. Their medians alone would hide whatever matters only when something else happens.
    """
    count = min(max(budget // (len(keys) * TRIALS_PER_ASSUMPTION), 1), _MOST_BACKGROUNDS)

    def background(key: str) -> Floats:
        return Stream(key).hypercube(count, 0, count) if count > 1 else np.array([0.5])

    return _probe(model, keys, trials_seen, background, count)


class Coincidences:
    """Trials that look for what lies beyond a sample when several assumptions are extreme at once.

    This is importance sampling. In each trial about two of the `stretched` assumptions are drawn far into a
    tail, and the trial is weighted by how much less likely that really is.
    """

    def __init__(self, stretched: Sequence[str], trials: int) -> None:
        self.stretched, self.trials = stretched, trials
        self.uniforms: dict[str, Floats] = {}
        self._far_trials: dict[str, Indexes] = {}
        self._ratios = np.empty((len(stretched), trials))
        share = min(2 / len(stretched), 0.5)
        for key, ratio in zip(stretched, self._ratios, strict=True):
            fed, choice, depth = Stream(key).random(0, 3 * trials).reshape(3, trials)
            chosen = self._far_trials[key] = np.flatnonzero(choice < share)
            far = np.exp(-_DEEPEST * depth[chosen]) / 2
            fed[chosen] = np.where(fed[chosen] < 0.5, far, 1 - far)
            ratio[:] = 1 - share + share / (2 * _DEEPEST * np.minimum(fed, 1 - fed))
            self.uniforms[key] = fed
        self._weights = 1 / self._ratios.prod(axis=0) / trials

    def trials_stretching(self, keys: Iterable[str]) -> Indexes:
        """The trials in which any of these assumptions is drawn far into a tail."""
        is_one = np.zeros(self.trials, bool)
        for key in self._far_trials.keys() & keys:
            is_one[self._far_trials[key]] = True
        return np.flatnonzero(is_one)

    def tails(self, sample: Sample, trials: Indexes, values: Floats) -> Tails:
        """What lies beyond a result's sample, given its values in some of the trials."""
        below = np.fmax(sample.min - values, 0) * self._weights[trials]
        above = np.fmax(values - sample.max, 0) * self._weights[trials]
        beyond = np.flatnonzero(below + above)
        blame = np.log(self._ratios[:, trials[beyond]]) @ (below + above)[beyond]
        # They are doubled because they rest on few trials.
        return Tails(2 * float(below.sum()), 2 * float(above.sum()), self.stretched[int(np.argmax(blame))])


@np.errstate(over="ignore")
def looks_heavy(sample: Sample) -> bool:
    """Whether the most extreme trial is far beyond the next ones, as it is where there is no mean."""
    if sample.count < 25:
        return False
    rank = math.isqrt(sample.count)
    ends = np.concatenate([sample.sorted[:rank], sample.sorted[-rank:]])
    distances = np.sort(np.abs(ends - sample.median))
    return bool(distances[-1] > 5 * distances[-rank])


def examine_extreme(model: Model, keys: Sequence[str], trial: Uniforms) -> Tails:
    """The tails of a model's one result, with each assumption in turn moved out from an extreme trial."""
    (tails,) = _probe(model, keys, 10_000, trial, 1)
    return tails


def _probe(
    model: Model, keys: Sequence[str], trials_seen: int, background: Uniforms, backgrounds: int
) -> list[Tails]:
    # An event with a chance of 3 / n is met by 95% of runs of n trials.
    near = np.maximum(min(3 / trials_seen, 0.1) / 4.0 ** np.arange(_NEAR_RUNGS), 2 * _FAR_RUNGS[0])
    rungs = np.concatenate([near, _FAR_RUNGS])
    shape = (len(keys), backgrounds, 2, len(rungs))
    places = {key: place for place, key in enumerate(keys)}

    def against_each(key: str) -> Floats:
        fed = np.empty(shape)
        fed[:] = background(key)[:, None, None]
        if key in places:
            fed[places[key]] = rungs, 1 - rungs
        return fed.ravel()

    levels = np.concatenate([rungs, 1 - rungs])
    uniforms = OneAtATime(keys, levels, background) if backgrounds == 1 else against_each
    values = model(uniforms, math.prod(shape)).reshape(-1, *shape)
    return [each for lot in lots_of(values, _RESULTS_AT_ONCE) for each in _tails_of(lot, rungs, keys)]


@np.errstate(all="ignore")
def _tails_of(values: Floats, rungs: Floats, keys: Sequence[str]) -> list[Tails]:
    """`values` is shaped (results, assumptions, backgrounds, the two tails, rungs)."""
    # A step between two rungs is given the greater of their chances, so this errs on the wide side.
    steps = np.nan_to_num(np.diff(values[..., :_NEAR_RUNGS]))
    shifts = (steps * rungs[: _NEAR_RUNGS - 1]).sum(axis=-1).mean(axis=2)
    powers = range(1, _KURTOSIS + 1)
    lacking = np.stack([_lacks_moment(values, rungs, power).any(axis=(2, 3)) for power in powers], axis=1)
    return [_judged(shifts[result], lacking[result], keys) for result in range(len(values))]


def _judged(shifts: Floats, lacking: Mask, keys: Sequence[str]) -> Tails:
    """One result's tails, given how far each tail of each assumption shifts its mean.

    `lacking` has a row for each moment, which marks the assumptions that leave the result without it.
    """
    # Opposite tails mostly cancel, but the trials may have met one and not the other.
    net = float(shifts.sum())
    below, above = max(-net, -float(shifts.min()), 0.0), max(net, float(shifts.max()), 0.0)
    moments = next((count for count, row in enumerate(lacking) if row.any()), _KURTOSIS)  # that exist
    if not moments:
        return Tails(below, above, keys[int(lacking[0].argmax())], has_mean=False)
    return Tails(below, above, keys[int(np.abs(shifts).max(axis=1).argmax())], highest_moment=moments)


def _lacks_moment(values: Floats, rungs: Floats, power: int) -> Mask:
    """Along which tails a power of the value, times its chance, does not dwindle, and so has no mean."""
    weights = np.abs(values[..., -3:] - values[..., :1]) ** power * rungs[-3:]
    return np.asarray((weights[..., 0] > 0) & (weights[..., 1:] >= 0.9 * weights[..., :-1]).all(axis=-1))


def near_poles(model: Model, trials: Sequence[Uniforms], medians: Sequence[float]) -> list[bool]:
    """Whether each result grows as 1 / distance towards a point near its trial, as when a divisor passes 0.

    It follows a line through each trial, and looks ever closer at the place where the result is largest.
    The lines are run together, since a pass over so few trials costs the same as over one.
    """

    @cache
    def lines(key: str) -> tuple[Floats, float, Floats]:
        starts, slope = np.array([trial(key) for trial in trials]), Stream(key).random(0, 1).item() - 0.5
        return starts, slope + math.copysign(0.5, slope), np.minimum(starts, 1 - starts)

    def along_the_lines(steps: Floats, key: str) -> Floats:
        starts, slope, room = lines(key)
        return (starts + steps * slope * room).ravel()

    own = np.arange(len(trials))
    centres, reach, typical = np.zeros(len(trials)), 0.5, []
    is_growing = np.ones(len(trials), bool)
    for _ in range(5):
        steps = centres[:, np.newaxis] + np.linspace(-reach, reach, 2 * _ZOOM + 1)
        values = model(partial(along_the_lines, steps), steps.size).reshape(len(trials), *steps.shape)
        sizes = np.nan_to_num(np.abs(values[own, own] - np.array(medians)[:, np.newaxis]))
        typical.append(median(sizes))
        if len(typical) > 2:
            is_growing &= typical[-1] / 2 > typical[-2]
            if not is_growing.any():
                break
        centres, reach = steps[own, sizes.argmax(axis=1)], reach / _ZOOM
    is_near: list[bool] = (is_growing & (typical[-1] / _ZOOM**0.9 > typical[-2])).tolist()
    return is_near


def sample_lacks_mean(sample: Sample) -> bool:
    """A judgement from the trials alone, for a model that cannot be asked: Hill's estimate of the tail.

    A tail without a mean has an index of 1 or more. Each spacing is capped, so that the one wide gap between
    ordinary trials and a rare event does not pass for such a tail.
    """
    if sample.count < 400:
        return False
    largest = np.sort(np.abs(sample.values - sample.median))[::-1][: math.isqrt(sample.count) + 1]
    if largest[-1] == 0:
        return False
    spacings = np.minimum(-np.diff(np.log(largest)) * np.arange(1, len(largest)), 4)
    return bool(spacings.mean() > 0.8 and spacings[:20].mean() > 0.6)
