"""Each risk's share of the variance of some forecasts, and their means when it is low and high."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.lots import lots_of
from rerisk.simulation.measures.drivers.interactions import Fit
from rerisk.simulation.measures.drivers.reruns import Reruns
from rerisk.simulation.measures.drivers.risks import Risk
from rerisk.simulation.measures.drivers.straight_lines import StraightLines
from rerisk.simulation.measures.drivers.variates import Variates
from rerisk.simulation.results import Assumption, Forecast
from rerisk.stochastic import variance_shares as estimates
from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.variance_shares import standardised
from rerisk.workbook.address import Cell

_END = 0.1  # of the trials: those in which a risk counts as low, or high
_MOST_IN_A_PLANE = 60  # inputs
_TRIALS_FOR_A_LINE = 50
_TRIALS_FOR_A_TERM = 10
_FEW_MEMBERS = 4
# If holding a risk changes which trials have a value in more than these, it decides which trials are kept.
_MOST_LOST = 0.01
_VALUES_AT_ONCE = 60_000  # which stay in the cache


@dataclass(eq=False, slots=True)
class Cluster:
    """Risks that are independent of all others. It is one risk, unless correlations link several."""

    risks: Sequence[Risk]
    whole: Risk


class Lead(NamedTuple):
    """The forecasts in which a cluster, and each assumption, stands out from chance at a first look."""

    of_cluster: Mask
    of_assumption: Callable[[str], Mask]


class Effect(NamedTuple):
    """What one risk does to one forecast."""

    share: float
    low_mean: float
    high_mean: float
    is_event: bool

    @property
    def gap(self) -> float:
        return abs(self.high_mean - self.low_mean)


@dataclass
class Shares:
    """What has been measured of one forecast."""

    of_risks: dict[Risk, Effect] = field(default_factory=dict)
    of_assumptions: dict[str, float] = field(default_factory=dict)  # those that stand out from chance
    of_clusters: dict[Cluster, Fit] = field(default_factory=dict)  # likewise


class _Inputs(dict[str, Floats]):
    """The values of a cluster's assumptions, by key."""

    def __init__(self, values: Mapping[str, Floats]) -> None:
        super().__init__(values)
        self._scores: dict[str, Floats] = {}

    def scores(self, keys: Sequence[str]) -> Floats:
        """Some of them standardised, with a row for each."""
        self._scores |= {key: standardised(self[key]) for key in keys if key not in self._scores}
        return np.array([self._scores[key] for key in keys])


class Cohort:
    """Forecasts that have values in the same trials, and so can be measured together."""

    def __init__(
        self,
        forecasts: Sequence[Forecast],
        valid: Mask,
        behind: Sequence[Sequence[str]],
        variates: Variates,
    ) -> None:
        """`behind` has the keys of the assumptions that can affect each forecast."""
        self.forecasts, self.variates = forecasts, variates
        self._places = {key: place for place, key in enumerate(dict.fromkeys(chain.from_iterable(behind)))}
        # The last row stands for every assumption that reaches none of them.
        self._reaches = np.zeros((len(self._places) + 1, len(forecasts)), bool)
        for row, keys in enumerate(behind):
            self._reaches[[self._places[key] for key in keys], row] = True
        self._valid = slice(None) if valid.all() else valid
        self._is_valid = valid
        self._values = np.array([each.values[: len(valid)][valid] for each in forecasts])
        self._outputs = np.array([standardised(row) for row in self._values])
        self._varies = np.count_nonzero(self._outputs, axis=1) > 0
        self.trials = self._values.shape[1]
        self.lost_share = 1 - self.trials / len(valid)  # of the trials, which failed or were filtered
        largest = np.abs(self._values).max(axis=1, keepdims=True)
        self._means = np.array([[Sample(row).mean] for row in self._values])
        self._sds = (self._values / np.where(largest, largest, 1)).std(axis=1, keepdims=True) * largest
        self.shares = [Shares() for _ in forecasts]

    @cached_property
    def _lines(self) -> StraightLines | None:
        """The assumptions' lines, if they are few and only correlations link them to one another."""
        by_key = {row.assumption.key: row.assumption for each in self.forecasts for row in each.sensitivity}
        are_few = 1 < len(by_key) <= min(_MOST_IN_A_PLANE, self.trials // _TRIALS_FOR_A_LINE)
        # Leaving trials out would link them too.
        if not (are_few and self._is_valid.all()):
            return None
        return StraightLines({key: self._inputs(each) for key, each in by_key.items()}, self._outputs)

    def reached_by(self, keys: Iterable[str]) -> Mask:
        """Which forecasts each assumption can affect, shaped (keys, forecasts)."""
        return self._reaches[[self._places.get(key, -1) for key in keys]]

    def unadded(self, row: int, reruns: Reruns) -> float:
        """The variance that is left of a forecast without each held cluster's effect: 0 for a plain sum."""
        left = self._outputs[row].copy()
        for cluster in self.shares[row].of_clusters:
            left -= self._outputs[row] - self._rerun(reruns.held[cluster.whole], np.array([row]))[0][0]
        return float(left.var())

    def explained_only_together(self, clusters: Sequence[Cluster]) -> Floats | None:
        """How much more of each forecast a sum of parabolas explains than each cluster's own do.

        That is about 0 while the clusters are independent. It is None if they hold too many assumptions.
        """
        members = [[each for each in one.whole.members if each.key in self._places] for one in clusters]
        if not 0 < 2 * sum(map(len, members)) <= min(_MOST_IN_A_PLANE, self.trials // _TRIALS_FOR_A_TERM):
            return None
        scores = [np.array([standardised(self._inputs(each)) for each in own]) for own in members]
        terms = [np.concatenate([own, own**2]) for own in scores]
        alone = np.sum([estimates.explained_by_plane(own, self._outputs) for own in terms], axis=0)
        return np.asarray(estimates.explained_by_plane(np.concatenate(terms), self._outputs) - alone)

    def rough_shares(self, assumptions: Sequence[Assumption]) -> tuple[Floats, Floats]:
        """What each one's line explains of each forecast that it reaches, and what its square adds."""
        reaches = self.reached_by(each.key for each in assumptions)
        linear, bends = np.full(reaches.shape, -1 / self.trials), np.zeros(reaches.shape)
        moves = reaches & self._varies
        places = np.flatnonzero(moves.any(axis=1))
        size = max(_VALUES_AT_ONCE // self.trials, 1)
        with self.variates.expecting([assumptions[place] for place in places.tolist()]):
            for some in lots_of(places, size):
                rows = np.flatnonzero(moves[some].any(axis=0))
                span = slice(rows[0], rows[-1] + 1)  # a view, where choosing the rows would copy
                inputs = np.array([self._inputs(assumptions[place]) for place in some.tolist()])
                linear[some, span], bends[some, span] = estimates.explained_by_parabolas(
                    inputs, self._outputs[span]
                )
        return np.where(reaches, linear, 0), np.where(reaches, bends, 0)

    def measure(self, cluster: Cluster, rows: Indexes, lead: Lead, reruns: Reruns) -> None:
        """Measures a cluster in the forecasts at `rows`."""
        whole = cluster.whole
        held, is_held = self._rerun(reruns.held.get(whole, {}), rows)
        outputs = self._outputs[rows]
        controls = estimates.control_weights(outputs, held) * held if is_held.any() else held
        if lines := None if is_held.all() else self._lines:
            controls = np.where(is_held[:, np.newaxis], controls, lines.of_others(whole.keys, rows))
        effects = outputs - controls
        inputs = _Inputs({each.key: self._inputs(each) for each in whole.members if each.key in self._places})

        alone: dict[str, Floats] = {}
        # Where it is measured even if the first look, with all the others' noise in it, saw nothing.
        is_quiet = is_held | lines.stands_out(inputs.scores(list(inputs)), effects) if lines else is_held
        is_clear = is_quiet & (len(inputs) <= _FEW_MEMBERS)
        for key, values in inputs.items():
            alone[key], chosen = np.zeros(len(rows)), is_clear | lead.of_assumption(key)[rows]
            if chosen.any():
                alone[key][chosen] = estimates.explained_by_curve(values, effects[chosen]).clip(0, 1)
            for row, share in zip(rows[chosen], alone[key][chosen], strict=True):
                self.shares[row].of_assumptions[key] = float(share)

        is_measured = is_quiet | lead.of_cluster[rows]
        swapped, is_paired = self._rerun(reruns.swapped.get(whole, {}), rows)
        is_paired &= is_held
        together = np.zeros(len(rows))
        if is_paired.any():
            together[is_paired] = self._paired(effects[is_paired], (swapped - controls)[is_paired], reruns)
        if (fitted := is_measured & ~is_paired).any():
            together[fitted] = _fitted(whole, inputs, alone, effects, fitted)
        together = together.clip(0, 1)
        variances = np.vecdot(effects, effects) / self.trials - (effects.sum(axis=1) / self.trials) ** 2
        for place in np.flatnonzero(is_measured).tolist():
            own, share = self.shares[rows[place]], float(together[place])
            noise = max(float(variances[place]) - share, 0.0)
            own.of_clusters[cluster] = Fit(whole, share, noise, bool(is_held[place]))
            if len(whole.members) == 1:  # for a path, this is more than its average explains
                own.of_assumptions[whole.keys[0]] = share
        for risk in cluster.risks:
            if any(key in inputs for key in risk.keys):
                shares = together if risk is whole else _fitted(risk, inputs, alone, effects, slice(None))
                self._record(risk, rows, np.where(is_measured, shares, 0), inputs, effects)

    def _inputs(self, assumption: Assumption) -> Floats:
        return self.variates(assumption)[self._valid]

    def _rerun(self, found: Mapping[Cell, Floats], rows: Indexes) -> tuple[Floats, Mask]:
        """A rerun on the outputs' scale, and which forecasts can use it. For the rest it is 0."""
        values, is_usable = np.zeros((len(rows), self.trials)), np.zeros(len(rows), bool)
        for place, row in enumerate(rows):
            again = found.get(self.forecasts[row].cell)
            if again is None or not self._sds[row, 0]:
                continue
            has_value = np.isfinite(again)
            if np.count_nonzero(has_value != self._is_valid) <= _MOST_LOST * self.trials:
                # Halves, whose difference cannot overflow.
                scaled = (again[self._valid] / 2 - self._means[row] / 2) / self._sds[row] * 2
                if (lost := ~has_value[self._valid]).any():
                    scaled[lost] = scaled[~lost].mean()
                values[place], is_usable[place] = scaled, True
        return values, is_usable

    def _paired(self, effects: Floats, swapped: Floats, reruns: Reruns) -> Floats:
        """What each effect explains, from the trials whose partners have values too."""
        partners = reruns.partners[self._valid]
        both = self._is_valid[partners]
        if not both.any():
            return np.zeros(len(effects))
        places = (np.cumsum(self._is_valid) - 1)[partners[both]]
        return estimates.explained_by_pairs(effects.take(places, axis=1), swapped[:, both])

    def _record(self, risk: Risk, rows: Indexes, shares: Floats, inputs: _Inputs, effects: Floats) -> None:
        members = [each for each in risk.members if each.key in inputs]
        if len(members) == 1:
            ends = [self._ends_of(members[0], inputs)] * len(rows)
        else:
            ends = self._ends_of_several(members, inputs, effects)
        is_reached = np.asarray(self.reached_by(risk.keys).any(axis=0))
        usual = effects.sum(axis=1) / self.trials
        for place, row in enumerate(rows.tolist()):
            if not is_reached[row]:
                continue
            low, high, event = ends[place]
            # An event of uncertain probability goes with other risks, so their part must stay in.
            is_plain = event and event.uncertain_parameters
            moved = self._outputs[row] if is_plain else effects[place] - usual[place]
            means = [self._mean_of(row, moved, each) for each in (low, high)]
            self.shares[row].of_risks[risk] = Effect(float(shares[place]), means[0], means[1], bool(event))

    def _mean_of(self, row: int, moved: Floats, trials: Indexes) -> float:
        if not len(trials):
            return math.nan
        mean = self._means[row, 0] + self._sds[row, 0] * (moved.take(trials).sum() / len(trials))
        sample = self.forecasts[row].sample
        return float(min(max(mean, sample.min), sample.max))

    def _ends_of(self, member: Assumption, inputs: _Inputs) -> "_Ends":
        drawn = member.values[: len(self._is_valid)][self._valid]
        if member.distribution == "yesno" or _is_yes_or_no(drawn):
            lowest = np.nanmin(member.values, initial=np.inf) if "shift" in member.parameters else 0
            return _Ends(np.flatnonzero(drawn == lowest), np.flatnonzero(drawn > lowest), member)
        return _ends(inputs[member.key])

    def _ends_of_several(
        self, members: Sequence[Assumption], inputs: _Inputs, effects: Floats
    ) -> list["_Ends"]:
        """A risk is low or high by its members' sum, each weighted by its effect; or by its one event."""
        scores = inputs.scores([each.key for each in members])
        weights = effects @ scores.T
        weights[weights.sum(axis=1) < 0] *= -1
        events = [place for place, each in enumerate(members) if _is_yes_or_no(each.values)]
        return [
            self._ends_of(members[events[0]], inputs) if events == [np.abs(own).argmax()] else _ends(level)
            for own, level in zip(weights, weights @ scores, strict=True)
        ]


class _Ends(NamedTuple):
    """The trials in which a risk is low, and high."""

    low: Indexes
    high: Indexes
    event: Assumption | None = None


def _ends(levels: Floats) -> _Ends:
    """The lowest and highest tenth, with their ties. A value that fills both is set against the rest."""
    inside = max(math.ceil(_END * len(levels)) - 1, 0)
    ordered = np.sort(levels)
    bottom, top = ordered[inside], ordered[-1 - inside]
    low, high = levels <= bottom, levels >= top
    if bottom == top:
        low = levels < bottom if ordered[0] < bottom else low
        high = levels > top if ordered[-1] > top else high
    return _Ends(low.nonzero()[0], high.nonzero()[0])


def _is_yes_or_no(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and ((values == 0) | (values == 1)).all())


def _fitted(
    risk: Risk,
    inputs: _Inputs,
    alone: Mapping[str, Floats],
    effects: Floats,
    chosen: Mask | slice,
) -> Floats:
    """A risk's share from the run's own trials. A plane takes in an event's product with each impact."""
    keys = [key for key in risk.keys if key in inputs]
    curves = np.array([alone[key][chosen] for key in keys])
    if len(keys) == 1:
        return np.asarray(curves[0])
    scores = inputs.scores(keys)
    effects, trials = effects[chosen], scores.shape[1]
    lines = (scores @ effects.T / trials) ** 2 - effects.var(axis=1) / trials
    bends = np.where(curves > 0, curves - lines, 0).sum(axis=0)  # what the members' curves add to their lines
    if len(keys) > _MOST_IN_A_PLANE:
        return np.asarray(np.clip(lines.sum(axis=0) + bends, 0, 1))
    events = [place for place, key in enumerate(keys) if _is_yes_or_no(inputs[key])]
    if len(events) == 1:
        scores = np.concatenate([scores, scores * inputs[keys[events[0]]]])
    return np.asarray((estimates.explained_by_plane(scores, effects) + bends).clip(0, 1))
