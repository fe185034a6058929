"""The list of forecasts, and one forecast with its charts, as the page shows them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from rerisk.api.window.answers import Stage
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.versions import Version
from rerisk.api.window.views import forecast_charts
from rerisk.api.window.views.baselines import baselines
from rerisk.report.blocks import Block, Note
from rerisk.report.formats import chance, is_date, show
from rerisk.report.html.as_data import Json, blocks_json
from rerisk.simulation.comparing.compare import change_between, have_same_draws
from rerisk.simulation.comparing.wording import difference_in_words
from rerisk.simulation.pages import checks, drivers, groups, sentences
from rerisk.simulation.pages.figures import ForecastView, forecast_views, scenario_names
from rerisk.simulation.pages.main_table import base_case
from rerisk.simulation.results import Forecast, RunResults

CHARTS = ("histogram", "cumulative", "fan", "drivers", "scatter", "statistics")
COMPARISONS = ("start", "previous", "none")
_MOST_LISTED = 200
_MOST_DRIVERS = 12
_MOST_SHARES = 5


@dataclass(frozen=True)
class ForecastRequest:
    """What the page asks to see."""

    key: str = ""  # empty for the chief forecast
    scenario: int = 1
    chart: str = "histogram"
    comparison: str = "start"
    across: str = ""  # the cell of the assumption along a scatter chart
    width: float = 720
    height: float = 320


@dataclass(frozen=True)
class _Baseline:
    """A forecast in the earlier version with which it is compared."""

    forecast: Forecast
    description: str  # of that version, in words that follow "Against"
    has_same_draws: bool


def key_of(forecast: Forecast) -> str:
    """What tells a forecast from the others, in any version. Two filters can be of one cell."""
    return f"{forecast.cell}|{forecast.name}"


class Forecasts:
    """One scenario's forecasts, each from the latest answer that has it."""

    def __init__(self, now: Snapshot, request: ForecastRequest) -> None:
        self._now, self._request = now, request
        answers = [each for each in dict.fromkeys((now.whole, now.latest)) if each and each.results.forecasts]
        if (
            now.whole
            and now.latest
            and now.latest.question.version.origin is not now.whole.question.version.origin
        ):
            answers = answers[-1:]
        self._scenarios = scenario_names(answers[-1].results) if answers else []
        self.scenario = min(request.scenario, max(len(self._scenarios), 1))
        self._views: dict[str, ForecastView] = {}
        self._answers = {}
        for answer in answers:
            for view in forecast_views(answer.results):
                if view.forecast.scenario == self.scenario:
                    self._views[key_of(view.forecast)], self._answers[key_of(view.forecast)] = view, answer
        self._timelines = groups.timelines(list(self._views.values()))

    @cached_property
    def _listed(self) -> list[ForecastView]:
        """A timeline's last period stands for it."""
        return groups.by_importance(
            groups.folded(list(self._views.values()), self._timelines), self._timelines
        )

    @cached_property
    def chosen(self) -> ForecastView | None:
        """The one that was asked for, by its key or else its cell; or the chief one."""
        key = self._request.key
        by_cell = (view for view in self._views.values() if str(view.forecast.cell) == key.partition("|")[0])
        return self._views.get(key) or next(by_cell, None) or next(iter(self._listed), None)

    def listing(self) -> list[Json]:
        lines = {line.members[-1]: line for line in self._timelines}
        return [
            {
                "key": key_of(view.forecast),
                "name": view.subject,
                "mean": view.amount(view.sample.mean) if view.sample.count else "no number",
                "periods": len(lines[view].members) if view in lines else 0,
                "isChosen": view is self.chosen or (view in lines and self.chosen in lines[view].members),
                "isCurrent": self._is_current(view),
            }
            for view in self._listed[:_MOST_LISTED]
        ]

    def detail(self) -> Json | None:
        """The chosen forecast."""
        shown = self.chosen
        if shown is None:
            return None
        forecast, answer = shown.forecast, self._answers[key_of(shown.forecast)]
        is_rough = answer.stage is Stage.ROUGH
        baseline = None if is_rough else self._baseline(forecast)
        before, difference = None, ""
        if baseline:
            before = baseline.forecast
            difference = difference_in_words(change_between(before, forecast), shown, baseline.has_same_draws)
        line = next((each for each in self._timelines if shown in each.members), None)
        charts = [each for each in CHARTS if each != "fan" or self._timelines]
        chart = self._request.chart if line or self._request.chart != "fan" else CHARTS[0]
        return {
            "key": key_of(forecast),
            "cell": str(forecast.cell),
            "name": shown.subject,
            "unit": forecast.unit,
            "direction": forecast.direction,
            "scenarios": self._scenarios,
            "scenario": self.scenario,
            "periods": [
                [key_of(each.forecast), period]
                for each, period in zip(line.members, line.periods, strict=True)
            ]
            if line
            else [],
            "isCurrent": self._is_current(shown),
            "roughTrials": len(forecast.values) if is_rough else 0,
            "sentence": sentences.outcome(shown),
            "since": baseline.description if baseline else "",
            "difference": difference,
            "figures": _figures(shown, before),
            "charts": charts,
            "chart": chart,
            "isChartCurrent": self._now.stage is Stage.FULL
            if chart in ("drivers", "scatter")
            else self._is_current(shown),
            **self._chart(chart, shown, before, line),
            "shares": self._shares(),
            "requirements": self._requirements(),
        }

    def _is_current(self, view: ForecastView) -> bool:
        return self._answers[key_of(view.forecast)].question is self._now.question

    def _baseline(self, forecast: Forecast) -> _Baseline | None:
        """The same forecast in the earlier version that the reader has asked for, or the nearest to that."""
        answer = self._answers[key_of(forecast)]

        def run_in(version: Version) -> Forecast | None:
            return _earlier_self(forecast, answer.results, version.results) if version.results else None

        for version, description in baselines(answer.question.version, self._request.comparison, run_in):
            if version.results and (before := run_in(version)):
                return _Baseline(before, description, have_same_draws(version.results, answer.results))
        return None

    @cached_property
    def measured(self) -> ForecastView | None:
        """The chosen forecast in the latest results that have drivers, which may be of an earlier version."""
        if not (self._now.measured and self.chosen):
            return None
        wanted = key_of(self.chosen.forecast), self.scenario
        views = forecast_views(self._now.measured)
        return next(
            (each for each in views if (key_of(each.forecast), each.forecast.scenario) == wanted), None
        )

    def _chart(
        self, chart: str, shown: ForecastView, before: Forecast | None, line: groups.Timeline | None
    ) -> Json:
        request, measured, more = self._request, self.measured, Json()
        blocks: list[Block]
        if chart == "statistics":
            blocks = forecast_charts.statistics(shown, before)
        elif chart == "fan" and line:
            baselines = [self._baseline(each.forecast) if before else None for each in line.members]
            blocks = [forecast_charts.fan(line, [each.forecast if each else None for each in baselines])]
            more = {"fanKeys": [key_of(each.forecast) for each in line.members]}
        elif not shown.varies:
            blocks = [Note("There is no spread to chart: no assumption moves this result.")]
        elif chart == "histogram":
            blocks = [forecast_charts.histogram(shown, before)]
        elif chart == "cumulative":
            blocks = [forecast_charts.cumulative(shown, before)]
        elif not (measured and measured.forecast.drivers):
            blocks = [
                Note("It has no drivers." if self._now.is_settled else "The drivers are being worked out.")
            ]
        elif chart == "drivers":
            blocks = [
                Note(sentences.chief_driver(measured), is_answer=True),
                drivers.tornado(measured, _MOST_DRIVERS),
                drivers.table(measured, _MOST_DRIVERS),
                Note(drivers.METHOD),
            ]
        else:
            blocks, more = forecast_charts.scatter(measured, request.across)
        return {"blocks": blocks_json(blocks, request.width, request.height), **more}

    def _shares(self) -> list[Json]:
        """The chief drivers, and then the rows that bring their shares to 100%, which have no cell."""
        if not (self.measured and self.measured.forecast.drivers):
            return []
        chief = drivers.chief_drivers(self.measured, _MOST_SHARES)
        rows = [(each.name, str(each.cells[0]), min(max(each.share, 0), 1)) for each in chief if each.cells]
        rows += [(name, "", share) for name, share in drivers.left_over(self.measured, chief)]
        return [
            {"name": name, "cell": cell, "share": share}
            for name, cell, share in rows
            if not math.isnan(share)
        ]

    def _requirements(self) -> list[Json]:
        run = self._now.measured
        return (
            [
                {
                    "name": each.caption,
                    "holds": each.holds,
                    "verdict": each.verdict.capitalize(),
                    "found": checks.standing(run, each),
                }
                for each in sorted(run.requirements, key=lambda each: each.holds)[:_MOST_LISTED]
            ]
            if run
            else []
        )


def _earlier_self(forecast: Forecast, now: RunResults, earlier: RunResults) -> Forecast | None:
    """The forecast in earlier results, with its P values read from the side that they now are."""
    if earlier.settings != now.settings:
        return None
    for each in earlier.forecasts:
        is_same = (key_of(each), each.scenario) == (key_of(forecast), forecast.scenario)
        if is_same and len(each.values) == len(forecast.values) and each.sample.min < each.sample.max:
            return replace(each, direction=forecast.direction)
    return None


def _figures(shown: ForecastView, before: Forecast | None) -> list[Json]:
    """The headline figures, each with how far it has moved."""
    forecast = shown.forecast
    if not shown.sample.count:
        return []
    found: list[Json] = [{"label": "Base case", "text": show(base_case(shown))}]
    if shown.is_yes_or_no:
        return [*found, {"label": "Chance of yes", "text": show(chance(shown.sample.mean))}]
    levels = (10, 50, 80, 90) if forecast.direction == "cost" else (90, 50, 10)
    for level in (None, *levels):
        value, earlier = (
            each.p(level) if level else each.sample.mean for each in (forecast, before or forecast)
        )
        figure: Json = {"label": f"P{level}" if level else "Mean", "text": shown.text(value)}
        if shown.text(earlier) != figure["text"]:
            gap = abs(value - earlier)
            amount = shown.gap(max(gap, 1)) if is_date(shown.number_format) else show(shown.difference(gap))
            figure |= {
                "change": f"{'▲' if value > earlier else '▼'} {amount}",
                "isBetter": bool(value > earlier) == (forecast.direction == "gain"),
            }
        found.append(figure)
    return found
