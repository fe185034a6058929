"""A finished simulation, as Python sees it."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rerisk.api.document import Document
from rerisk.api.notebook import Displayed
from rerisk.api.result_sheets import is_on_a_result_sheet, may_point_at_results
from rerisk.api.results import page_output
from rerisk.api.values import Values
from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import ReriskError
from rerisk.core.findings import findings_json
from rerisk.model.calculated import CalculatedBook
from rerisk.model.cells.references import find_cell, find_readable
from rerisk.model.functions.statistic_table import reported_statistics
from rerisk.report.blocks import Report
from rerisk.report.charts import Chart
from rerisk.report.formats import date_system
from rerisk.report.typography import counted, printable
from rerisk.simulation import results
from rerisk.simulation.trials.options import RunOptions
from rerisk.tables.names import did_you_mean
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar
from rerisk.workbook.saving.outputs import Output, OutputSource
from rerisk.workbook.saving.stamps import IN_ZEROS

with deferred_imports():
    from rerisk.api.trial import Trial
    from rerisk.simulation.run_json import (
        driver_json,
        run_json,
        sensitivity_json,
        statistics_json,
        swing_json,
    )
    from rerisk.simulation.samples import sample_names, samples_csv

if TYPE_CHECKING:
    import pandas as pd

    from rerisk.report.html.notebook import Figure
    from rerisk.report.sheets.book import DrawnSheets

# These keep their places in `Run.statistics`, and newer statistics follow them.
_RELEASED_COLUMNS = (
    *("name", "cell", "scenario", "base", "trials", "errors", "mean", "median", "sd", "variance"),
    *("skewness", "kurtosis", "min", "max", "mean_std_error"),
    *(f"{level}%" for level in results.PERCENTILES),
)
_LAST_COLUMNS = (
    *("filtered", "direction", "unit", "min_trial", "max_trial"),
    *(f"p{level}" for level in results.P_LEVELS),
)
_MOST_DRIVERS = 10  # in a plot
_ASSUMPTION_COLUMNS = ("forecast", "scenario", "assumption", "cell")


class Run(Values, Displayed):
    """A finished simulation. `run["Results!B1"]` gives a cell's value, statistics and analyses included."""

    def __init__(
        self, document: Document, calculated: CalculatedBook, options: RunOptions, found: results.RunResults
    ) -> None:
        if options.precisions:  # unlike RE_PRECISION's, these are not in the workbook
            options = replace(options, hypercubes=found.hypercubes)
        super().__init__(document, calculated, options, found.findings)
        self.results = found
        self.trials, self.seed, self.sampling = (
            found.settings.trials,
            found.settings.seed,
            found.settings.sampling,
        )
        self._sheets_are_readable = False
        if may_point_at_results(calculated):
            self.draw_result_sheets()

    def rows(self, reference: str) -> list[list[Scalar]]:
        """A range's values, as a list of rows even for one cell. The result sheets can be read too.

        A forecast's name stands for its cell, unless it is an address or a defined name as well.
        """
        if self._named(reference):
            try:
                find_readable(self._document.model.book, reference)
            except ReriskError:
                reference = str(self.forecast(reference).cell)
        if is_on_a_result_sheet(self._document.model.book, reference):
            self.draw_result_sheets()
        return super().rows(reference)

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """A row for each forecast and scenario, by name. Percentiles are the columns `1%` to `99%`."""
        statistics = [each.key for each in reported_statistics()]
        columns = dict.fromkeys([*_RELEASED_COLUMNS, *statistics, *_LAST_COLUMNS])
        rows = [_statistics_row(forecast) for forecast in self.results.forecasts]
        return _frame(rows, list(columns)).set_index("name")

    @cached_property
    def samples(self) -> pd.DataFrame:
        """A row for each trial, and a column for each assumption and forecast. An error is NaN."""
        found = self.results
        columns = np.empty(
            (len(found.assumptions) + len(found.forecasts), self.trials if found.simulated else 0)
        )
        done = 0
        for block in found.assumption_blocks():
            columns[: len(block), done : done + block.shape[1]] = block
            done += block.shape[1]
        for row, forecast in enumerate(found.forecasts, len(found.assumptions)):
            columns[row] = forecast.values
        columns[~np.isfinite(columns)] = np.nan
        return _frame(columns.T, sample_names(found))

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """A row for each forecast and risk, the largest share of variance first."""
        rows = [
            {"forecast": forecast.name, "scenario": forecast.scenario, "driver": each.name}
            | driver_json(each)
            for forecast in self.results.forecasts
            for each in forecast.drivers
        ]
        figures = ["share", "low_mean", "high_mean", "relief"]
        frame = _frame(rows, ["forecast", "scenario", "driver", "cells", *figures, "is_event"])
        return frame.astype(dict.fromkeys(figures, float))

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """A row for each forecast and assumption, the most influential first."""
        rows = [
            _assumption_row(forecast, sensitivity_json(row))
            for forecast in self.results.forecasts
            for row in forecast.sensitivity
        ]
        measures = ["rank_correlation", "contribution", "first_order", "in_lowest", "in_highest"]
        return _frame(rows, [*_ASSUMPTION_COLUMNS, *measures])

    @cached_property
    def tornado(self) -> pd.DataFrame:
        """Each forecast with one assumption at its 10th and 90th percentile, the widest swing first."""
        rows = [
            _assumption_row(forecast, swing_json(swing))
            for forecast in self.results.forecasts
            for swing in forecast.tornado
        ]
        return _frame(rows, [*_ASSUMPTION_COLUMNS, "low_input", "high_input", "low", "high", "swing"])

    @property
    def passed(self) -> bool:
        """Whether every RE_REQUIRE held."""
        return all(each.holds for each in self.results.requirements)

    @property
    def failed(self) -> list[results.Requirement]:
        """The requirements that do not hold, each with its `name`, `cell` and `margin`."""
        return [each for each in self.results.requirements if not each.holds]

    def require(self) -> None:
        """Raises AssertionError, naming each requirement that does not hold."""
        __tracebackhide__ = True  # so that pytest shows the caller's line
        if self.failed:
            raise AssertionError("\n".join(map(_failure_text, self.failed)))

    @cached_property
    def report(self) -> Report:
        from rerisk.simulation.pages.report import run_report

        return run_report(self.results, self.options.report == "full")

    def forecast(self, name: str, scenario: int = 1) -> results.Forecast:
        """A forecast by its name, in any case of letters, or else by its cell."""
        forecasts = self.results.forecasts
        named = self._named(name) or [each for each in forecasts if each.cell == self._cell_or_none(name)]
        if not named:
            names = list(dict.fromkeys(each.name for each in forecasts))
            known = f"The forecasts are {'; '.join(names[:20])}." if names else "Mark one with RE_FORECAST."
            raise BAD_OPTION.error(
                f"There is no forecast called {name}. {did_you_mean(str(name), names) or known}"
            )
        if len(cells := list(dict.fromkeys(str(each.cell) for each in named))) > 1:
            raise BAD_OPTION.error(f"{name} names the forecasts in {' and '.join(cells)}. Give the cell.")
        for each in named:
            if each.scenario == scenario:
                return each
        raise BAD_OPTION.error(f"There is no scenario {scenario!r}. The last is {len(named)}.")

    def trial(self, which: int | str, forecast: str | None = None, scenario: int | None = None) -> Trial:
        """The workbook in one trial of this run: by its number from 1, or "worst", "best" or "failed"."""
        cell = self.forecast(forecast).cell if forecast else None
        return Trial(self._document, self._options, which, cell, scenario)

    def plot(self, forecast: str | None = None, kind: str | None = None, scenario: int = 1) -> Figure:
        """The summary's charts, or one forecast's: its "histogram", "cumulative" curve or "drivers"."""
        from rerisk.simulation.pages import drivers, forecast_charts
        from rerisk.simulation.pages.figures import ForecastView, forecast_views

        draw: dict[str, Callable[[ForecastView], Chart]] = {
            "histogram": forecast_charts.forecast_histogram,
            "cumulative": forecast_charts.probability_curve,
            "drivers": partial(drivers.tornado, most=_MOST_DRIVERS),
        }
        if kind is not None and kind not in draw:
            raise BAD_OPTION.error(f"kind is {kind!r}. Choose one of {', '.join(draw)}.")
        if not self.results.forecasts or (forecast is None and kind is None and scenario == 1):
            return super().plot()
        chosen = self.forecast(forecast or str(self.results.forecasts[0].cell), scenario)
        with date_system(self.results.date_1904):
            view = next(each for each in forecast_views(self.results) if each.forecast is chosen)
            can_draw = view.varies and (kind != "drivers" or chosen.drivers)
            return self._figure([draw[kind or "histogram"](view)] if can_draw else [])

    def _named(self, name: object) -> list[results.Forecast]:
        forecasts = self.results.forecasts
        exact = [each for each in forecasts if each.name == name]
        wanted = str(name).casefold()
        alike = [each for each in forecasts if each.name.casefold() == wanted]
        return exact or alike or [each for each in forecasts if each.bare_name.casefold() == wanted]

    def _cell_or_none(self, reference: str) -> Cell | None:
        with suppress(ReriskError):
            return find_cell(self._document.model.book, reference)
        return None

    def to_dict(self) -> dict[str, Any]:
        """What `rerisk run --json` prints."""
        return run_json(self.results) | findings_json(self.findings)

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Writes the report as one web page."""
        self.save_together([self.html_output(path)])

    def save_samples(self, path: str | os.PathLike[str]) -> None:
        """Writes every trial as CSV."""
        self.save_together([self.samples_output(path)])

    def workbook_output(self, path: str | os.PathLike[str] | None, values_only: bool) -> Output:
        if not self.result_sheets:
            return super().workbook_output(path, values_only)
        return self.output_with(path, self.result_sheets, is_run=True, values_only=values_only)

    def html_output(self, path: str | os.PathLike[str]) -> Output:
        return page_output(path, self.report, OutputSource.of(self._document.original))

    def samples_output(self, path: str | os.PathLike[str]) -> Output:
        return Output(
            Path(path), samples_csv(self.results), OutputSource.of(self._document.original), IN_ZEROS
        )

    def draw_result_sheets(self) -> None:
        """Draws the result sheets now, so that they and the formulas that point at them can be read."""
        if not self._sheets_are_readable and self._drawn:
            self.show_result_sheets(self._drawn.sheets)
            self._sheets_are_readable = True

    @property
    def result_sheets(self) -> bytes | None:
        """A scratch workbook that holds the result sheets, or None if the run has no results."""
        return self._drawn.package if self._drawn else None

    @cached_property
    def _drawn(self) -> DrawnSheets | None:
        from rerisk.report.sheets.book import draw_sheets

        return draw_sheets(self.report) if self.report.pages else None

    def __repr__(self) -> str:
        """It names the failed requirements, since pytest prints it when `assert run.passed` fails."""
        failures = "".join(f". {_failure_text(each)}" for each in self.failed)
        return printable(f"<Run of {self.results.title}, {counted(self.trials, 'trial')}{failures}>")

    def __str__(self) -> str:
        from rerisk.report.text import render_text

        return render_text(self.report)


def _failure_text(requirement: results.Requirement) -> str:
    text = f"{requirement.name} ({requirement.cell}) {'is undecided' if requirement.undecided else 'fails'}"
    if requirement.failed_trials:
        return f"{text} in {counted(requirement.failed_trials, 'trial')}"
    return f"{text} by {-requirement.margin:.4g}" if requirement.margin < 0 else text


def _statistics_row(forecast: results.Forecast) -> dict[str, Any]:
    row = statistics_json(forecast)
    row |= {f"{level}%": value for level, value in row.pop("percentiles").items()}
    return {column: np.nan if value is None else value for column, value in row.items()}


def _assumption_row(forecast: results.Forecast, figures: dict[str, Any]) -> dict[str, Any]:
    return {"forecast": forecast.name, "scenario": forecast.scenario, "assumption": figures["name"]} | figures


def _frame(data: Any, columns: list[str]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(data, columns=columns)
