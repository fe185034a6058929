"""The report's charts of one forecast, with an earlier version of it drawn in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rerisk.report.blocks import Block, Column, Note, ReportValue, Table
from rerisk.report.charts import Axis, Colour, Fan, HistogramChart, Line, Plot, Points, Series
from rerisk.report.geometry.scales import bin_ranks
from rerisk.report.histograms import sample_histogram
from rerisk.report.html.as_data import Json
from rerisk.simulation.pages import forecast_charts
from rerisk.simulation.pages.figures import P_CONVENTION, ForecastView
from rerisk.simulation.pages.groups import Timeline
from rerisk.simulation.pages.main_table import main_table
from rerisk.simulation.results import PERCENTILES, Forecast
from rerisk.stochastic.statistics import Sample

_BEFORE = "Before"
_MOST_DOTS = 1500
_MOST_TO_CHOOSE = 30


def histogram(shown: ForecastView, before: Forecast | None) -> HistogramChart:
    """A forecast's histogram, without the title that the page has already, or marks that it lacks."""
    chart = forecast_charts.forecast_histogram(shown)
    marks = [each for each in chart.marks if each.name != "P80" or shown.forecast.direction == "cost"]
    chart = replace(chart, title="", marks=marks)
    if before is None or np.array_equal(before.sample.sorted, shown.sample.sorted):
        return chart
    both = sample_histogram("", Sample(np.r_[before.sample.sorted, shown.sample.sorted]), shown.number_format)
    edges = np.asarray(both.edges)
    now, earlier = (
        np.diff(bin_ranks(each.sorted, edges)) / each.count for each in (shown.sample, before.sample)
    )
    beyond = shown.sample.count - round(float(now.sum()) * shown.sample.count)
    cut = "Tall bars are cut short" if max(now.max(), earlier.max()) > both.ceiling else ""
    remarks = filter(None, [cut, f"Not drawn: {beyond:,} of {shown.sample.count:,} trials" if beyond else ""])
    return replace(
        chart,
        axis=replace(chart.axis, title=". ".join(remarks)),
        edges=edges,
        shares=now,
        discrete=both.discrete,
        ceiling=both.ceiling,
        earlier=Series(_BEFORE, earlier),
    )


def cumulative(shown: ForecastView, before: Forecast | None) -> Plot:
    chart = forecast_charts.probability_curve(shown)
    if before is None:
        return chart
    earlier = forecast_charts.probability_curve(replace(shown, forecast=before)).layers[0]
    now, points = chart.layers
    outline = Line(_BEFORE, earlier.x, earlier.y, Colour.PURPLE, dashed=True)
    return replace(chart, layers=[outline, replace(now, name="Now"), points])


def fan(line: Timeline, before: Sequence[Forecast | None]) -> Fan:
    """A timeline's fan chart. Each period's forecast in `before` adds lines at its 5%, 50% and 95%."""
    earlier = [
        Series(name, [each.sample.percentile(level) if each else np.nan for each in before])
        for name, level in (("", 0.05), (_BEFORE, 0.5), ("", 0.95))
    ]
    return replace(forecast_charts.fan(line, [line]), earlier=earlier if any(before) else ())


def statistics(shown: ForecastView, before: Forecast | None) -> list[Block]:
    """The statistics and percentiles, down the page."""
    views = [shown, *([replace(shown, forecast=before)] if before else [])]
    headings = [Column("Now"), Column(_BEFORE)] if before else [Column("Value")]
    across = main_table(views)
    rows = [
        [column.heading, *values]
        for column, *values in zip(across.columns, *across.rows, strict=True)
        if column.heading not in ("Forecast", "Cell", "5%", "95%")
    ]
    percentiles: list[list[ReportValue]] = [
        [f"{level}%", *(each.number(each.sample.percentile(level / 100)) for each in views)]
        for level in PERCENTILES
    ]
    return [
        Table([Column("Statistic"), *headings], rows),
        Table([Column("At or below"), *headings], percentiles),
        Note(P_CONVENTION),
    ]


def scatter(shown: ForecastView, across: str) -> tuple[list[Block], Json]:
    """The forecast against one assumption, by default the most influential; and which trial each dot is."""
    choices = [row.assumption for row in shown.forecast.sensitivity[:_MOST_TO_CHOOSE]]
    if not choices:
        return [Note("No assumption moves this result.")], {}
    chosen = next((each for each in choices if each.key == across), choices[0])
    count = min(_MOST_DOTS, len(chosen.values))
    x, y = chosen.values[:count], shown.forecast.values[:count]
    trials = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    chart = Plot(
        shown.title(f"the first {count:,} trials"),
        Axis(chosen.name, chosen.number_format),
        Axis("", shown.number_format),
        [Points("", x[trials], y[trials], Colour.BLUE)],
    )
    dots = list(zip((trials + 1).tolist(), x[trials].tolist(), y[trials].tolist(), strict=True))
    return [chart], {
        "dots": dots,
        "across": chosen.key,
        "acrossChoices": [[each.key, each.name] for each in choices],
    }
