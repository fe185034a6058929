"""Which forecasts belong on one chart, and which get charts of their own when there are too many."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rerisk.model.cells.labels import GENERIC_HEADING
from rerisk.report.typography import counted
from rerisk.simulation.pages.figures import ForecastView
from rerisk.stochastic.statistics import Sample
from rerisk.tables.period_labels import could_be_period

_FEWEST_PERIODS = 4
_FEWEST_UNLABELLED_PERIODS = 8
BOTTOM_LINE = re.compile(
    r"\b(npv|irr|lcoe|net present value|break-?even|profit|total|finish)\b", re.IGNORECASE
)
_CURRENCY = re.compile("[$€£¥₹]")
_WORD = re.compile(r"[^\W\d_]{3,}")
_MOST_FILTERED = 0.1  # of the trials. With more, a forecast is about a special case.
_LEAST_SHARE_OF_AXIS = 0.03  # below this a forecast would be a sliver beside the others


@dataclass(frozen=True)
class Timeline:
    """One quantity, period by period."""

    name: str
    periods: list[str]
    members: list[ForecastView]


def timelines(forecasts: Sequence[ForecastView]) -> list[Timeline]:
    """Rows, and then columns, of forecasts whose headings read as periods."""
    found: list[Timeline] = []
    for across in (True, False):
        taken = {member for timeline in found for member in timeline.members}
        for line in _lines([shown for shown in forecasts if shown not in taken], across):
            labels = [(shown.forecast.row_label, shown.forecast.column_label) for shown in line]
            names, periods = zip(*(pair if across else pair[::-1] for pair in labels), strict=True)
            if across and not any(periods) and len(line) >= _FEWEST_UNLABELLED_PERIODS:
                periods = tuple(str(number) for number in range(1, len(line) + 1))
            if len(line) >= _FEWEST_PERIODS and _are_periods(periods):
                name = names[0] or f"{line[0].name} to {line[-1].name}"
                scenario = f" [{line[0].scenario}]" if line[0].scenario else ""
                found.append(Timeline(name + scenario, list(periods), line))
    return found


def comparable(forecasts: Sequence[ForecastView]) -> list[list[ForecastView]]:
    """Forecasts in one row or column that are figures of one kind, and can share a scale."""
    found: list[list[ForecastView]] = []
    for across in (True, False):
        taken = {member for group in found for member in group}
        free = [shown for shown in forecasts if shown.varies and shown not in taken]
        found += [
            line
            for line in _lines(free, across)
            if len(line) > 1 and _are_alike(line) and _share_a_scale(line)
        ]
    return found


def by_cell(forecasts: Sequence[ForecastView]) -> list[list[ForecastView]]:
    """Each forecast's scenarios."""
    groups = defaultdict(list)
    for shown in forecasts:
        groups[shown.forecast.cell].append(shown)
    return list(groups.values())


def shared_name(group: Sequence[ForecastView]) -> str:
    """What some comparable forecasts are called together."""
    listed = (
        " and ".join(shown.name for shown in group) if len(group) == 2 else counted(len(group), "forecast")
    )
    name = _shared_label(group) or listed
    return f"{name} [{group[0].scenario}]" if group[0].scenario else name


def folded(forecasts: Sequence[ForecastView], lines: Sequence[Timeline]) -> list[ForecastView]:
    """The forecasts, with each timeline's last period standing for the others."""
    early = {member for timeline in lines for member in timeline.members[:-1]}
    return [shown for shown in forecasts if shown not in early or shown.forecast.certainty]


def by_importance(forecasts: Sequence[ForecastView], lines: Sequence[Timeline]) -> list[ForecastView]:
    """The forecasts, with those that a reader most likely came for first. Ties keep the model's order."""
    periods = {member for timeline in lines for member in timeline.members}
    totals = set(_totals(forecasts))

    def rank(shown: ForecastView) -> tuple[int, ...]:
        forecast = shown.forecast
        return (
            forecast.scenario,
            not shown.varies,
            not forecast.certainty,  # its author asked a question of it
            shown in periods,
            forecast.filtered > _MOST_FILTERED * len(forecast.values),  # failed trials are marked instead
            not (shown in totals or BOTTOM_LINE.search(shown.name)),
        )

    return sorted(forecasts, key=rank)


def _totals(forecasts: Sequence[ForecastView]) -> Iterator[ForecastView]:
    """Those at the end of a row or column that are the sum of the rest, whatever they are called."""
    for across in (True, False):
        for *parts, last in _lines(forecasts, across):
            if len(parts) > 1 and _is_sum_of(last, parts):
                yield last


def _is_sum_of(total: ForecastView, parts: Sequence[ForecastView]) -> bool:
    """Whether the means add up, in the trials where the total is a number."""
    samples = (each.sample for each in parts)
    if 0 < total.sample.count < len(total.forecast.values):
        valid = np.isfinite(total.forecast.values)
        samples = (Sample(each.forecast.values[valid]) for each in parts)
    return math.isclose(total.sample.mean, sum(each.mean for each in samples))


def _lines(forecasts: Sequence[ForecastView], across: bool) -> Iterator[list[ForecastView]]:
    lines = defaultdict(list)
    for shown in forecasts:
        cell, own = shown.forecast.cell, shown.forecast.number_format
        lines[cell.sheet, cell.row if across else cell.column, shown.scenario, own].append(shown)
    for line in lines.values():
        line.sort(key=lambda shown: shown.forecast.cell)
        # A column of totals at either end is no part of the series.
        for end in (-1, 0):
            heading = line[end].forecast.column_label if across else line[end].forecast.row_label
            if len(line) > _FEWEST_PERIODS and heading.lower().startswith(("total", "sum", "average")):
                del line[end]
        yield line


def _are_periods(labels: Sequence[str]) -> bool:
    """Whether the labels read as periods. They need not all differ: months may share a year's heading."""
    return len(set(labels)) > 1 and all(map(could_be_period, labels))


def _shared_label(group: Sequence[ForecastView]) -> str:
    """The label of their row or column, if it says what they are, as "Value" does not."""
    for labels in ({s.forecast.row_label for s in group}, {s.forecast.column_label for s in group}):
        if len(labels) == 1 and not GENERIC_HEADING.fullmatch(label := labels.pop()) and label:
            return label
    return ""


def _are_alike(group: Sequence[ForecastView]) -> bool:
    """Whether anything but their place says that they measure the same: a label, a unit or a word."""
    if _shared_label(group) or all(shown.forecast.unit for shown in group):
        return True
    if _CURRENCY.search(group[0].text(1)):
        return True
    return bool(set.intersection(*(set(_WORD.findall(shown.forecast.name.lower())) for shown in group)))


def _share_a_scale(group: Sequence[ForecastView]) -> bool:
    if len({shown.forecast.unit for shown in group} - {""}) > 1:
        return False
    ranges = [(shown.sample.percentile(0.01), shown.sample.percentile(0.99)) for shown in group]
    span = max(high for _, high in ranges) - min(low for low, _ in ranges)
    return all(high - low >= span * _LEAST_SHARE_OF_AXIS for low, high in ranges)
