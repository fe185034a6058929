"""A run's results in plain words."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from rerisk.model.notes.markers import ComparedSides
from rerisk.report.formats import (
    chance,
    format_for,
    in_sentence,
    is_date,
    show,
    with_decimals_for,
    without_idle_decimals,
)
from rerisk.report.typography import counted, in_words
from rerisk.simulation.measures.failure_bias import likely_bias
from rerisk.simulation.pages.figures import ForecastView
from rerisk.simulation.results import Forecast, Requirement
from rerisk.stochastic.statistics import Sample

_LIMITS = {"<": "limit", "<=": "limit", ">": "minimum", ">=": "minimum", "=": "target"}
_MIRRORED = str.maketrans("<>", "><")
_OF_DATES = {"low": "early", "high": "late"}
_MOST_COMPARISONS = 2
_TIED = 0.01  # of the trials
# A name that ends so, but for a unit, a period or a qualifier, is likely that of a cost.
_LIKE_A_COST = re.compile(
    r"\b(costs?|capex|opex|lcoe|loss(es)?|delays?|duration|liabilit(y|ies)|obligations?|deficits?|shortfalls?"
    r"|expenses?|expenditures?|spend(ing)?|outlays?|overruns?|penalt(y|ies)|damages?|claims|downtime"
    r"|emissions|stock-?outs|shortages?|payback( period)?)"
    r"( \(.*\)|,.*| (at|in|of|to|per|by|over) .*| \d+)?$",
    re.IGNORECASE,
)
_LIKE_A_GAIN = re.compile(
    r"\b(profit|gain|net|after|before|less|avoided|saved|savings?|return|cover|assets)\b",
    re.IGNORECASE,
)
_FAR = 2  # times the distance from P10 to P90; a normal's last 1% reaches about half of it


def outcome(shown: ForecastView) -> str:
    """What a forecast came to: its mean, its bad side, and the chance that the model asks about."""
    sample, forecast = shown.sample, shown.forecast
    if not sample.count:
        if not forecast.errors:
            return f"No trial passes the filter of {in_words(shown.name)}."
        passing = " that passes its filter" if forecast.filtered else ""
        return f"{in_words(shown.name)} is not a number in any trial{passing}."
    among = _trials_counted(forecast)
    if not shown.varies:
        return f"{among}{shown.subject} is always {shown.amount(sample.min)}."
    if shown.is_yes_or_no:
        yes = "true" if isinstance(forecast.base, bool) else "1"
        share = f"{among}{in_words(shown.name)} is {yes} in {show(chance(sample.mean))} of trials."
        return f"{share} {_biased(shown)}".rstrip()
    average = f"{among}{shown.subject} averages {shown.amount(sample.mean)}{_against_base(shown)}."
    rest = _bad_side(shown), _events_in_base(shown), _chance_asked_about(shown), _far_tail(shown)
    return " ".join(filter(None, [average, *rest, _biased(shown)]))


def bias(shown: ForecastView) -> str:
    """What leaving out its failed trials probably makes its mean, as in `too low`, if that can be told."""
    side = likely_bias(shown.forecast)
    if side is None:
        return ""
    return f"too {_OF_DATES[side] if is_date(shown.number_format) else side}"


def _biased(shown: ForecastView) -> str:
    found = bias(shown)
    # A percentile, or the chance of falling short, may be out the other way.
    figure = "that share" if shown.is_yes_or_no else "its average"
    return f"Judged by the failed trials' inputs, {figure} is probably {found}." if found else ""


def may_be_a_cost(shown: ForecastView) -> bool:
    """Whether it counts as a gain only because its marker does not say, though it is named like a cost."""
    is_assumed = shown.forecast.direction == "gain" and not shown.forecast.is_direction_given
    return is_assumed and bool(_LIKE_A_COST.search(shown.subject)) and not _LIKE_A_GAIN.search(shown.subject)


def _trials_counted(forecast: Forecast) -> str:
    """How a sentence opens if its figures leave some trials out."""
    conditions = [
        text
        for text, count in (("pass its filter", forecast.filtered), ("give a number", forecast.errors))
        if count
    ]
    counts = f"{forecast.sample.count:,} of {len(forecast.values):,}"
    return f"In the {counts} trials that {' and '.join(conditions)}, " if conditions else ""


def _at_least(level: float, share: float) -> str:
    """The share of trials within a P value. It is more than the level where many trials tie at that value."""
    return f"at least {level:.0%}" if share >= level + _TIED else f"{level:.0%}"


def _against_base(shown: ForecastView) -> str:
    base = _comparable_base(shown)
    if base is None:
        return ""
    if shown.text(base) == shown.text(shown.sample.mean):
        return ", as in the base case"
    return f", against {shown.amount(base)} in the base case"


def _comparable_base(shown: ForecastView) -> float | None:
    """The base case, unless the trials are unlike it, as a filter's successes are unlike a dry hole."""
    base = shown.forecast.base
    if not (isinstance(base, float) and shown.is_base_comparable):
        return None
    return None if shown.forecast.filtered and not shown.sample.min <= base <= shown.sample.max else base


def _bad_side(shown: ForecastView) -> str:
    forecast = shown.forecast
    p80, p90 = forecast.p(80), forecast.p(90)
    if forecast.direction == "gain":
        share = _at_least(0.9, shown.sample.probability(p90, math.inf))
        text = f"It is {shown.amount(p90)} or more in {share} of trials (P90)."
        if may_be_a_cost(shown):
            as_cost = shown.amount(forecast.p(10))
            text += f" That reads it as a gain; marked as a cost, its P90 would be {as_cost}."
        return text
    within, beyond = ("comes by", "after") if is_date(shown.number_format) else ("stays within", "above")
    base = _comparable_base(shown)
    excess = 0 if base is None else p80 - base
    contingency = f", {shown.gap(excess)} {beyond} the base case" if excess > 0 else ""
    if contingency and base == 0:
        contingency = ", all of it contingency, since the base case is 0"
    share = _at_least(0.8, shown.sample.probability(-math.inf, p80))
    return f"In {share} of trials it {within} {shown.amount(p80)} (P80){contingency}."


def _events_in_base(shown: ForecastView) -> str:
    """A cost's distance from the base case is taken for its contingency, which such events make it not."""
    events = shown.forecast.events_in_base
    if not events or shown.forecast.direction != "cost" or _comparable_base(shown) is None:
        return ""
    first = in_words(events[0])
    named = f"{len(events):,} likely events, such as {first}" if events[1:] else f"the likely event {first}"
    whose = "each" if events[1:] else "its"
    return (
        f"The base case already includes {named}. To measure the whole contingency, add RE_BASE(0) to "
        f"{whose} RE_YESNO."
    )


def _chance_asked_about(shown: ForecastView) -> str:
    """The chance of missing the model's certainty range. Without one, that of a gain turning negative."""
    sample, forecast = shown.sample, shown.forecast
    may_lose = forecast.direction == "gain" and sample.min < 0 < sample.max
    lower, upper = forecast.certainty or (0.0 if may_lose else -math.inf, math.inf)
    if math.isinf(lower) and math.isinf(upper):
        return ""
    inside = sample.probability(lower, upper)
    if math.isfinite(lower) and math.isfinite(upper):
        limits = f"{shown.limit(lower)} and {shown.limit(upper)}"
        return f"It lies between {limits} in {show(chance(inside))} of trials."
    below, above = ("before", "after") if is_date(shown.number_format) else ("below", "above")
    side, limit = (below, lower) if math.isfinite(lower) else (above, upper)
    missed = f"{side} {shown.limit(limit) if limit else 'zero'}"
    outside = round(1 - inside, 12)  # so that it is shown as the same chance in a requirement is
    return f"It is {missed} in {show(chance(outside))} of trials." if outside else f"No trial is {missed}."


def _far_tail(shown: ForecastView) -> str:
    """A tail that reaches far beyond P10 and P90, which would otherwise go unmentioned."""
    sample = shown.sample
    low, high = sample.percentile(0.1), sample.percentile(0.9)
    count = max(sample.count // 100, 1)
    lowest, highest = Sample(sample.sorted[:count]).mean, Sample(sample.sorted[-count:]).mean
    reach, end, mean = max((low - lowest, "lowest", lowest), (highest - high, "highest", highest))
    if sample.count < 100 or not reach > _FAR * (high - low):
        return ""
    return f"Its {end} 1% of trials average {shown.amount(mean)}."


def across_scenarios(scenarios: Sequence[ForecastView]) -> str:
    """How far a forecast's mean differs between its scenarios, if it does."""
    known = sorted((each for each in scenarios if each.sample.count), key=lambda each: each.sample.mean)
    if len({each.text(each.sample.mean) for each in known}) < 2:
        return ""
    low, high = (f"{each.amount(each.sample.mean)} ({each.scenario})" for each in (known[0], known[-1]))
    return f"By scenario, the mean runs from {low} to {high}."


def chief_driver(shown: ForecastView) -> str:
    """The largest driver, and the one whose removal would buy the most. A rare disaster is seldom both."""
    drivers = shown.forecast.drivers
    if not drivers or drivers[0].share < 0.005:
        return ""
    text = f"The chief driver is {in_words(drivers[0].name)} ({drivers[0].share:.0%} of the variance)."
    best = max(drivers, key=lambda driver: driver.relief or 0)
    # A relief measured on the wrong side would be no improvement.
    if best.relief and best.relief > shown.sample.sd / 100 and not may_be_a_cost(shown):
        relief = f"at its base value would improve P80 by {shown.gap(best.relief)}."
        if best is drivers[0]:
            text += f" Holding it {relief}"
        elif drivers[0].relief is None:  # so there is nothing to compare with
            text += f" Holding {in_words(best.name)} {relief}"
        else:
            text += f" But {in_words(best.name)} matters more to P80: holding that {relief}"
    return text


def among_rivals(rivals: Sequence[ForecastView]) -> str:
    """Which of some alternatives has the highest mean and the lowest, and which is the least certain."""
    lowest, *_, highest = sorted(rivals, key=lambda shown: shown.sample.mean)
    widest = max(rivals, key=lambda shown: shown.sample.sd)
    return (
        f"{in_words(highest.name)} has the highest mean, {highest.amount(highest.sample.mean)}, and "
        f"{in_words(lowest.name)} the lowest, {lowest.amount(lowest.sample.mean)}. "
        f"{in_words(widest.name)} varies the most."
    )


def standing(requirement: Requirement, trials: int) -> str:
    """What a requirement found, as in `0.4% against a limit of 5%`. `trials` counts every scenario's."""
    if requirement.uncounted:
        return f"It leaves out the failed trials of {requirement.uncounted}"
    if requirement.failed_trials:
        share = show(chance(requirement.failed_trials / trials))
        problem = "Cannot be worked out" if requirement.undecided else "Not met"
        return f"{problem} in {requirement.failed_trials:,} of {counted(trials, 'trial')} ({share})"
    if requirement.failed_trials == 0:
        return "Met in every trial" if requirement.holds else "No trial is left to judge it by"
    texts = list(_compared(requirement.comparisons))
    more = f"; and {len(texts) - _MOST_COMPARISONS:,} more" if len(texts) > _MOST_COMPARISONS else ""
    found = "; ".join(texts[:_MOST_COMPARISONS]) + more
    return f"{found}, if the failed trials count against it" if found and requirement.undecided else found


def _compared(comparisons: Sequence[ComparedSides]) -> Iterator[str]:
    """Each comparison in words, those that fail first. Of a range, the element nearest to failing."""
    found = []
    for each in (each for each in comparisons if each.operator in _LIMITS):
        operator, values, limits = each.operator, each.left, each.right
        if each.limit_is_left:
            operator, values, limits = operator.translate(_MIRRORED), limits, values
        room = {"limit": limits - values, "minimum": values - limits, "target": -abs(values - limits)}
        margins = room[_LIMITS[operator]]
        if np.isfinite(margins).any():
            worst = np.nanargmin(margins)
            value, limit = _told_apart(float(values[worst]), float(limits[worst]), each.number_format)
            of_many = f", at the worst of {len(margins):,}" if len(margins) > 1 else ""
            found.append((margins[worst] >= 0, f"{value} against a {_LIMITS[operator]} of {limit}{of_many}"))
    return (text for _, text in sorted(found, key=lambda pair: pair[0]))


def _told_apart(value: float, limit: float, own: str) -> tuple[str, str]:
    """A figure and its limit, with digits enough that a near miss does not read as a tie."""
    if math.isclose(value, limit, rel_tol=1e-9, abs_tol=1e-12):
        value = limit
    code = with_decimals_for(format_for([value, limit], own), limit)
    return in_sentence(value, code), in_sentence(limit, without_idle_decimals(code, limit))
