"""How forecasts and assumptions are named and formatted on every page."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rerisk.model.cells.units import without_unit
from rerisk.report.blocks import FormattedNumber
from rerisk.report.formats import (
    GENERAL,
    chance,
    format_for,
    in_sentence,
    is_date,
    is_date_or_time,
    is_percentage,
    show,
    with_decimals_for,
    without_silent_scaling,
)
from rerisk.report.typography import counted, in_words
from rerisk.simulation.results import Assumption, Forecast, Requirement, RunResults, Solve
from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.summaries import Summary
from rerisk.workbook.address import Cell

_LONGEST_SCENARIO = 32  # characters; a longer description gives way to the scenario's number
_MULTIPLE = re.compile(r"000|thousand|[mb]illion|(?<![a-z])(k|mm?|mn|bn?)(?![a-z])|^[kmg]", re.IGNORECASE)
_CURRENCY = re.compile(r"([A-Z]{0,2}[$€£¥₹]) ?(k|m|M|MM|mn|bn)?( ?/.+| ?(?:thousand|[mb]illion).*)?")

# The one convention for P values, which every page that has any repeats.
P90_IN_BRIEF = "P90 is the figure that you can count on in 90% of trials."
P_CONVENTION = (
    f"{P90_IN_BRIEF} That means that a gain is at least that much, and a cost is at most that much. A plain "
    "percentage, such as 10%, heads the value that 10% of trials are at or below."
)


@dataclass(frozen=True, eq=False)
class ForecastView:
    """A forecast in one scenario, with a label that no other has."""

    forecast: Forecast
    name: str
    scenario: str  # empty without scenarios
    number_format: str
    is_base_comparable: bool = True  # False if the trials use a solved value, and the base case another

    @property
    def label(self) -> str:
        return f"{self.name} [{self.scenario}]" if self.scenario else self.name

    @property
    def sample(self) -> Sample:
        return self.forecast.sample

    @property
    def varies(self) -> bool:
        return self.sample.min < self.sample.max

    @property
    def is_yes_or_no(self) -> bool:
        sample = self.sample
        return (sample.min, sample.max) == (0, 1) and bool(np.isin(sample.sorted, (0, 1)).all())

    @property
    def failed_share(self) -> float:
        return self.forecast.errors / len(self.forecast.values)

    def marked(self, name: str) -> str:
        """Its name in a chart, followed by the share of its trials that failed, if any did."""
        return f"{name} · {show(chance(self.failed_share))} failed" if self.forecast.errors else name

    @property
    def failures_caption(self) -> str:
        """The same for the axis of a chart whose title has no room."""
        return (
            f"Leaves out {show(chance(self.failed_share))} of trials, which failed"
            if self.forecast.errors
            else ""
        )

    def number(self, value: float) -> FormattedNumber:
        return FormattedNumber(value, self.number_format)

    def text(self, value: float) -> str:
        return show(self.number(value))

    @property
    def subject(self) -> str:
        """The name without a unit at its end, for a sentence whose figures carry that."""
        return in_words(without_unit(self.name, self.forecast.unit))

    def amount(self, value: float) -> str:
        """A figure with its unit, for a sentence."""
        return _with_unit(in_sentence(value, self.number_format), self.forecast.unit)

    def limit(self, value: float) -> str:
        """The same for a limit that the user gave, which is not rounded."""
        return _with_unit(
            in_sentence(value, with_decimals_for(self.number_format, value)), self.forecast.unit
        )

    def gap(self, value: float) -> str:
        """A difference between two figures, with its unit."""
        if is_date(self.number_format):
            return counted(round(value), "day")
        text = in_sentence(value, self.difference(value).number_format)
        if is_percentage(self.number_format):
            return text.replace("%", " points")
        return _with_unit(text, self.forecast.unit)

    def title(self, subject: str = "") -> str:
        """The title of a chart of it, with its unit."""
        unit = self.forecast.unit
        label = f"{self.label} ({unit})" if _adds_to(unit, self.name + self.text(1)) else self.label
        return f"{label}: {subject}" if subject else label

    def difference(self, value: float) -> FormattedNumber:
        return difference(value, self.number_format)


def _adds_to(unit: str, text: str) -> bool:
    return bool(unit) and re.search(rf"(?<![A-Za-z]){re.escape(unit)}(?![A-Za-z])", text) is None


def _own_format(forecast: Forecast) -> str:
    """Away from its sheet, 4,500,000 shown as 4,500 misleads, unless its unit says that it is thousands."""
    if _MULTIPLE.search(forecast.unit):
        return forecast.number_format
    return without_silent_scaling(forecast.number_format)


def _with_unit(figure: str, unit: str) -> str:
    """As people write it: `-€4.5m`, `304 GWh`. What the figure's own format shows is not said twice."""
    if not _adds_to(unit, figure) or not re.search(r"\d", figure):
        return figure
    money = _CURRENCY.fullmatch(unit)
    if not money:
        return figure + unit if unit == "×" else f"{figure} {unit}"
    symbol, multiple, rest = money.groups("")
    if symbol[-1] not in figure:
        figure = re.sub(r"(?=\d)", symbol, figure, count=1)
    return re.sub(r"(?<=\d)(?=\)?$)", multiple, figure) + (f" {rest}" if rest[:1].isalpha() else rest)


def forecast_views(run: RunResults) -> list[ForecastView]:
    firsts = [forecast for forecast in run.forecasts if forecast.scenario == 1]
    repeated = repeated_names(firsts)
    scenarios = scenario_names(run)
    formats: dict[Cell, str] = {}  # a cell's scenarios share the finest of their formats
    for forecast in run.forecasts:
        code = sample_format(forecast.sample, _own_format(forecast))
        formats[forecast.cell] = max(code, formats.get(forecast.cell, ""), key=lambda each: each.count("0"))
    return [
        ForecastView(
            forecast,
            distinct_name(forecast, repeated),
            scenarios[forecast.scenario - 1] if scenarios else "",
            formats[forecast.cell],
            not any(each.scenario == forecast.scenario and differs_from_typed(each) for each in run.solves),
        )
        for forecast in run.forecasts
    ]


def differs_from_typed(solve: Solve) -> bool:
    """Whether a value was solved for the whole run that is not, to the digits shown, the one in its cell."""
    if solve.value is None or solve.is_paste:
        return False
    code = format_for([solve.value], solve.number_format)
    return solve.typed is None or show(solve.value, code) != show(solve.typed, code)


def scenario_names(run: RunResults) -> list[str]:
    usable = len(set(run.scenarios)) == len(run.scenarios) and all(
        0 < len(description) <= _LONGEST_SCENARIO for description in run.scenarios
    )
    return [text if usable else f"scenario {number}" for number, text in enumerate(run.scenarios, 1)]


def repeated_names(items: Sequence[Forecast | Assumption]) -> set[str]:
    return {name for name, count in Counter(item.name for item in items).items() if count > 1}


def distinct_name(item: Forecast | Assumption, repeated: set[str]) -> str:
    return f"{item.name} ({item.cell})" if item.name in repeated else item.name


def sample_format(sample: Sample | Summary, own: str) -> str:
    """The cell's own format, with enough decimals to show the spread: a mean of 0.37 is not shown as 0."""
    # The quartiles keep a few huge outliers from hiding the digits of the rest.
    quartile_range = sample.percentile(0.75) - sample.percentile(0.25)
    if 0 < quartile_range < sample.sd / 2:
        return format_for([sample.median, sample.median + quartile_range], own, exact=False)
    return format_for([sample.mean, sample.mean + sample.sd], own, exact=sample.min == sample.max)


def difference(value: float, number_format: str) -> FormattedNumber:
    """A spread or swing in its cell's format, except that the gap between two dates is not a date."""
    in_days = is_date(number_format) or (value >= 1 and is_date_or_time(number_format))
    return FormattedNumber(
        value, format_for([value]) if in_days and "[h" not in number_format else number_format
    )


def margin_of(requirement: Requirement, margin: float) -> FormattedNumber:
    """A margin in the format of what the requirement compares, so that a chance's is a percentage."""
    formats = {each.number_format for each in requirement.comparisons}
    own = difference(margin, formats.pop()).number_format if len(formats) == 1 else GENERAL
    return FormattedNumber(margin, format_for([margin], own))
