"""Gives forecasts their drivers: screens the risks, runs the chief ones again, measures and ranks them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.progress import advance
from rerisk.core.threads import one_blas_thread
from rerisk.simulation.measures.drivers.interactions import (
    Fit,
    Slight,
    interaction_share,
    may_be_from_lost_trials,
    small_share_margin,
)
from rerisk.simulation.measures.drivers.reruns import Reruns, affordable_trials, rerun
from rerisk.simulation.measures.drivers.risks import Risk, events_in_base
from rerisk.simulation.measures.drivers.shares import Cluster, Cohort, Lead, Shares
from rerisk.simulation.measures.drivers.variates import Variates
from rerisk.simulation.results import CHIEF_DRIVERS, Driver, Forecast
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.variance_shares import noise_limit

_MOST_DRIVERS = 50  # of one forecast
_FEWEST_SURVIVING = 0.99  # of a forecast's valid trials, for a relief to be given
_FEWEST_TRIALS = 5000  # to measure on, if the run has them
_MOST_VALUES = 250_000  # of all the forecasts together, unless a heavy tail needs more
_TRIALS_PER_KURTOSIS = 50  # which for a rare event is about how many times it is met


def add_drivers(
    scenario: ScenarioRun,
    batch: Batch,
    forecasts: Sequence[Forecast],
    risks: Sequence[Risk],
    kept_trials: int,
) -> None:
    """Sets the drivers of one batch's forecasts, and refines the `first_order` in their sensitivity."""
    assert scenario.draws
    behind = batch.assumptions_behind([each.cell for each in forecasts])
    forecasts = [each for each in forecasts if each.sensitivity]
    if not forecasts:
        return
    occurring = events_in_base(scenario, batch, risks)
    for forecast in forecasts if occurring else ():
        keys_behind = set(behind[forecast.cell])
        forecast.events_in_base = [name for key, name in occurring.items() if key in keys_behind]
    trials = min(kept_trials, _trials_to_measure(batch, forecasts))
    variates = Variates(scenario.draws, batch, trials)
    alike: dict[bytes, list[Forecast]] = defaultdict(list)
    for forecast in forecasts:
        if (valid := np.isfinite(forecast.values[:trials])).any():
            alike[valid.tobytes()].append(forecast)
    clusters = _clusters(scenario, risks)
    with one_blas_thread(), batch.outlook.in_force(blocks_left=1):
        screens = []
        for pattern, own in alike.items():
            keys = [behind[each.cell] for each in own]
            cohort = Cohort(own, np.frombuffer(pattern, bool), keys, variates)
            screens.append(_Screen(cohort, clusters, list(map(len, keys))))
        reruns = rerun(scenario, batch, [each.cell for each in forecasts], _chief_first(screens), trials)
        for screen in screens:
            screen.measure(reruns)
            for row, forecast in enumerate(screen.cohort.forecasts):
                _rank(forecast, screen.cohort.shares[row], reruns)
                _judge_remainder(screen, row, reruns)


def _trials_to_measure(batch: Batch, forecasts: Sequence[Forecast]) -> int:
    kurtosis = float(np.nanmax([0, *(each.sample.kurtosis for each in forecasts)]))
    plenty = min(_MOST_VALUES // len(forecasts), affordable_trials(batch))
    return max(_FEWEST_TRIALS, plenty, int(_TRIALS_PER_KURTOSIS * kurtosis))


def _clusters(scenario: ScenarioRun, risks: Sequence[Risk]) -> list[Cluster]:
    assert scenario.draws
    risk_of = {key: risk for risk in risks for key in risk.keys}
    linked: dict[Risk, tuple[Risk, ...]] = {risk: (risk,) for risk in risks}
    for keys in scenario.draws.linked_keys():
        joined = tuple(dict.fromkeys(each for key in keys if key in risk_of for each in linked[risk_of[key]]))
        linked |= dict.fromkeys(joined, joined)
    return [
        Cluster(
            own, own[0] if len(own) == 1 else Risk("", tuple(each for risk in own for each in risk.members))
        )
        for own in dict.fromkeys(linked.values())
    ]


class _Screen:
    """A rough look at every cluster in one cohort, which decides where a close one is worth its time."""

    def __init__(self, cohort: Cohort, clusters: Sequence[Cluster], candidates: Sequence[int]) -> None:
        """`candidates` are the numbers of assumptions behind the forecasts."""
        self.cohort, trials = cohort, cohort.trials
        sizes = np.array([len(cluster.whole.members) for cluster in clusters], np.intp)
        reaches = cohort.reached_by(key for cluster in clusters for key in cluster.whole.keys)
        is_reached = _sums_of_runs(reaches, sizes) > 0
        places = np.flatnonzero(is_reached.any(axis=1))
        self.clusters = [clusters[place] for place in places.tolist()]
        self._has_many_draws = np.array([each.whole.has_many_draws for each in self.clusters], bool)
        self._has_a_path = np.array([each.whole.has_a_path for each in self.clusters], bool)
        self._places = {cluster: place for place, cluster in enumerate(self.clusters)}
        self._is_reached, self._sizes = is_reached[places], sizes[places]
        members = [member for cluster in self.clusters for member in cluster.whole.members]
        self._member_places = {member.key: place for place, member in enumerate(members)}
        limits = np.array([noise_limit(count) for count in candidates])
        (linear, bends), binned = cohort.rough_shares(members), self._binned_shares()
        # That estimate has about √trials / 2 bins, and its noise has a longer tail than a normal.
        binned_limits = 1.5 * limits * trials**0.25 / trials
        is_curved, is_bent = binned > binned_limits, bends * trials + 1 > limits**2
        self._stands_out = is_curved | is_bent | (linear * trials + 1 > limits**2)
        self._linear, self._bends = _sums_of_runs(linear, self._sizes), _sums_of_runs(bends, self._sizes)
        rough = linear + np.where(is_bent, bends, 0)
        self.rough = _sums_of_runs(np.where(is_curved, np.maximum(binned, rough), rough), self._sizes)
        counts = self._sizes[:, np.newaxis]
        jointly = (counts > 1) & (self._linear * trials > limits * np.sqrt(2 * counts) + limits**2)
        self._has_a_lead = jointly | (_sums_of_runs(self._stands_out, self._sizes) > 0)
        self.ranks = np.full(self.rough.shape, np.inf)
        for row, is_own in enumerate(self._is_reached.T):
            own = np.flatnonzero(is_own)
            self.ranks[own[np.argsort(-self.rough[own, row], kind="stable")], row] = np.arange(len(own))

    def measure(self, reruns: Reruns) -> None:
        listed = np.array(
            [_MOST_DRIVERS if each.whole in reruns.held else CHIEF_DRIVERS for each in self.clusters]
        )
        wanted = self._is_reached & (self._has_a_lead | (self.ranks < listed[:, np.newaxis]))
        for place in np.flatnonzero(wanted.any(axis=1)):
            rows = np.flatnonzero(wanted[place])
            lead = Lead(self._has_a_lead[place], lambda key: self._stands_out[self._member_places[key]])
            self.cohort.measure(self.clusters[place], rows, lead, reruns)
            advance()

    def fits(self, row: int) -> list[Fit]:
        """Those of the clusters that were measured in a forecast, each with what the first look gave it."""
        found = self.cohort.shares[row].of_clusters
        places = [self._places[each] for each in found]
        looks = zip(self._linear[places, row].tolist(), self._bends[places, row].tolist(), strict=True)
        return [
            fit._replace(linear=linear, bend=bend)
            for fit, (linear, bend) in zip(found.values(), looks, strict=True)
        ]

    def slight(self, row: int) -> Slight:
        """The clusters that reach a forecast, and were not measured in it."""
        is_slight = self._is_reached[:, row].copy()
        is_slight[[self._places[each] for each in self.cohort.shares[row].of_clusters]] = False
        return Slight(
            int(self._sizes[is_slight].sum()),
            float(self._linear[is_slight, row].sum()),
            float(self._bends[is_slight, row].sum()),
            float(self._linear[is_slight & self._has_many_draws, row].sum()),
            bool(self._has_a_path[is_slight].any()),
        )

    @cached_property
    def linked(self) -> Floats | None:
        """What the clusters explain only together of each forecast, if they are few enough to tell."""
        return self.cohort.explained_only_together(self.clusters)

    def _binned_shares(self) -> Floats:
        """Sensitivity's estimates, which see curves. They would mislead for a member that rests on others."""
        found = np.zeros((len(self._member_places), len(self.cohort.forecasts)))
        for row, forecast in enumerate(self.cohort.forecasts):
            for each in forecast.sensitivity:
                if each.assumption.key in self._member_places and not self.cohort.variates.rests_on_others(
                    each.assumption
                ):
                    found[self._member_places[each.assumption.key], row] = each.first_order
        return found


def _sums_of_runs(rows: Floats | Mask, sizes: Indexes) -> Floats:
    """The sums of successive runs of rows, each added in order."""
    firsts = np.cumsum(sizes) - sizes
    sums = rows[firsts].astype(np.float64)
    for place in range(1, sizes.max(initial=0)):
        longer = np.flatnonzero(sizes > place)
        sums[longer] += rows[firsts[longer] + place]
    return sums


def _chief_first(screens: Sequence[_Screen]) -> list[tuple[Risk, bool]]:
    """The risks to run again, and whether to swap each too. The forecasts' largest come first."""
    best: dict[Cluster, tuple[float, float]] = {}
    for screen in screens:
        ranks, shares = screen.ranks.min(axis=1, initial=np.inf), screen.rough.max(axis=1, initial=0)
        for place in np.flatnonzero(ranks < _MOST_DRIVERS):
            cluster, merit = screen.clusters[place], (ranks[place], -shares[place])
            best[cluster] = min(best.get(cluster, merit), merit)
    wanted = []
    for cluster in sorted(best, key=best.__getitem__):
        wanted.append((cluster.whole, cluster.whole.has_many_draws))
        wanted += [(risk, False) for risk in cluster.risks[:CHIEF_DRIVERS] if risk is not cluster.whole]
    return wanted


def _judge_remainder(screen: _Screen, row: int, reruns: Reruns) -> None:
    """Sets a forecast's interactions, and the margin of its small shares."""
    forecast, trials = screen.cohort.forecasts[row], screen.cohort.trials
    if forecast.sample.min < forecast.sample.max:
        fits, slight = screen.fits(row), screen.slight(row)
        unadded = partial(screen.cohort.unadded, row, reruns)
        share = interaction_share(fits, slight, trials, forecast.sample.kurtosis, unadded)
        is_in_doubt = may_be_from_lost_trials(
            share, screen.cohort.lost_share, lambda: None if screen.linked is None else screen.linked[row]
        )
        forecast.interaction_share = math.nan if is_in_doubt else share
        forecast.small_share_margin = small_share_margin(fits, slight, trials)


def _rank(forecast: Forecast, shares: Shares, reruns: Reruns) -> None:
    """Puts what was measured into the forecast."""
    scale = 1 / max(sum(each.share for each in shares.of_clusters.values()), 1)
    # An event that a filter asks for, or rules out, has only one side.
    effects = [item for item in shares.of_risks.items() if item[1].share or math.isfinite(item[1].gap)]
    ranked = sorted(
        effects, key=lambda item: (-item[1].share, 0 if math.isnan(item[1].gap) else -item[1].gap)
    )
    own = forecast.values[: len(reruns.partners)]
    own_p80 = _bad_side(forecast, own)
    # A P80 of only the trials that survive being held would mislead. A filter drops trials on purpose.
    fewest_valid = 0 if forecast.filtered else _FEWEST_SURVIVING * np.isfinite(own).sum()
    drivers = []
    for rank, (risk, effect) in enumerate(ranked[:_MOST_DRIVERS]):
        held = reruns.held.get(risk, {}).get(forecast.cell) if rank < CHIEF_DRIVERS else None
        relief = math.nan
        if held is not None and np.isfinite(held).sum() >= fewest_valid:
            relief = own_p80 - _bad_side(forecast, held)
        drivers.append(
            Driver(
                risk.name,
                risk.cells,
                effect.share * scale,
                effect.low_mean,
                effect.high_mean,
                relief if math.isfinite(relief) else None,
                effect.is_event,
            )
        )
    forecast.drivers = drivers
    forecast.hidden_share = _hidden_share(shares) * scale
    forecast.sensitivity = [
        row.with_first_order(shares.of_assumptions.get(row.assumption.key, 0.0) * scale)
        for row in forecast.sensitivity
    ]


def _hidden_share(shares: Shares) -> float:
    """How much more correlated drivers explain together than one by one. It is negative if they overlap."""
    linked = [cluster for cluster in shares.of_clusters if len(cluster.risks) > 1]
    risks = [risk for cluster in linked for risk in cluster.risks if risk in shares.of_risks]
    together = sum(shares.of_clusters[cluster].share for cluster in linked)
    return together - sum(shares.of_risks[risk].share for risk in risks)


def _bad_side(forecast: Forecast, values: Floats) -> float:
    """The P80 of some values of the forecast, with the sign that makes higher worse."""
    p80 = Sample(values).percentile(forecast.percentile_of_p(80) / 100)
    return p80 if forecast.direction == "cost" else -p80
