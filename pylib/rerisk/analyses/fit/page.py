"""RE Fit: the distributions fitted to each column, and the best of them drawn over the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rerisk.analyses.fit.declaration import ANALYSIS
from rerisk.analyses.fit.result import FitAnalysis, FittedColumn
from rerisk.analyses.fit.solving import CRITERIA, Fit
from rerisk.analyses.result import distinct_titles
from rerisk.report.blocks import Block, Column, Heading, Note, Page, ReportValue, Table
from rerisk.report.charts import Axis, Colour, HistogramChart, Line, Plot, Series
from rerisk.report.formats import COUNT
from rerisk.report.histograms import sample_histogram
from rerisk.report.typography import counted

_COLOURS = (Colour.ORANGE, Colour.GREEN, Colour.PURPLE)  # of the fits that are drawn
_MOST_DETAILED = 12  # columns of one table
_MOST_STEPS = 200
_SLIGHT_AIC = 2
_TESTS = {
    "anderson_darling": ("A–D", "0.000"),
    "kolmogorov_smirnov": ("K–S", "0.000"),
    "chi_square": ("χ²", "0.0"),
}


def result_page(analyses: Sequence[FitAnalysis]) -> Page:
    blocks: list[Block] = []
    summary: list[Block] = []
    for analysis, title in zip(analyses, distinct_titles(analyses), strict=True):
        source = [Heading(title)] if len(analyses) > 1 else []
        overview = list(_overview(analysis))
        summary += [*source, *(overview or _ranking(analysis.columns[0], with_p_values=False))]
        blocks += [*source, *overview]
        for column in analysis.columns[:_MOST_DETAILED]:
            histogram = _histogram(column)
            blocks += [*_ranking(column), histogram, _cumulative(column, histogram)]
        if len(analysis.columns) > _MOST_DETAILED:
            blocks.append(Note(f"Rankings and charts are shown for the first {_MOST_DETAILED} columns."))
    blocks += [
        Note(
            "Lower is better for every statistic. AIC adds a penalty for each parameter that is estimated, "
            "and a difference under 2 means little. Anderson–Darling (A–D) weighs the tails most, and "
            "Kolmogorov–Smirnov (K–S) the middle."
        ),
        Note(
            "A p-value under 0.05 is evidence that the data do not follow that distribution. It is left "
            "empty where no valid test is known, or where the data are too coarsely rounded."
        ),
    ]
    return Page(ANALYSIS.sheet, "Fitted distributions", blocks, summary)


def _overview(analysis: FitAnalysis) -> Iterator[Block]:
    columns = analysis.columns
    if len(columns) == 1:
        return
    yield Table(
        [Column("Column"), Column("Values", COUNT), Column("Best fit"), Column("Formula")],
        [
            [each.name, each.ranking.sample.count, each.ranking.fits[0].title, each.ranking.fits[0].formula]
            for each in columns
        ],
    )
    yield Heading("Rank correlations")
    yield Table(
        [Column("Column"), *(Column(each.name, "0.000") for each in columns)],
        [[each.name, *row] for each, row in zip(columns, analysis.rank_correlations, strict=True)],
    )


def _ranking(column: FittedColumn, with_p_values: bool = True) -> list[Block]:
    """A column's fits, best first. Without the p-values, a formula fits on one line of a terminal."""
    ranking = column.ranking
    fits = ranking.fits
    headings = [Column("Distribution"), Column("Formula"), Column("AIC", "0.0")]
    rows: list[list[ReportValue]] = [[fit.title, fit.formula, fit.scores["aic"]] for fit in fits]
    for test, (heading, number_format) in _TESTS.items():
        headings.append(Column(heading, number_format))
        if with_p_values:
            headings.append(Column(f"{heading} p", "0.000"))
        for row, fit in zip(rows, fits, strict=True):
            row.append(fit.scores[test])
            if with_p_values:
                row.append(fit.p_values.get(test, np.nan))
    values = counted(ranking.sample.count, "value") + (" above 0" if ranking.zero_share else "")
    title = f"{column.name}: {values}, ranked by {CRITERIA[ranking.criterion]}"
    return [Heading(title), _verdict(fits), Table(headings, rows, highlighted=[0])]


def _verdict(fits: Sequence[Fit]) -> Note:
    best, *others = fits
    rivals = [fit.title for fit in others if fit.scores["aic"] < best.scores["aic"] + _SLIGHT_AIC]
    doubt = f" These fit about as well, allowing for their parameters: {'; '.join(rivals)}." if rivals else ""
    if all(fit.family.discrete for fit in fits):
        doubt += " The values are read as counts. If they are rounded amounts, set kind to continuous."
    return Note(f"The best fit is {best.title}.{doubt}")


def _subject(column: FittedColumn) -> str:
    return f"{column.name} above 0" if column.ranking.zero_share else column.name


def _drawn(column: FittedColumn) -> Iterator[tuple[Fit, Colour]]:
    return zip(column.ranking.fits, _COLOURS, strict=False)


def _histogram(column: FittedColumn) -> HistogramChart:
    sample = column.ranking.sample
    bars = sample_histogram(
        f"{_subject(column)}: the best fits against the data", sample, column.number_format
    )
    edges = np.asarray(bars.edges)
    if column.ranking.discrete:
        edges = np.ceil(edges) - 0.5  # A bar holds its lower edge.
    curves = [
        Series(fit.title, np.diff(fit.distribution.cdf(edges)), colour) for fit, colour in _drawn(column)
    ]
    axis = replace(bars.axis, title=bars.axis.title.replace("trial", "value"))
    return replace(bars, axis=axis, curves=curves, sorted_trials=None)


def _cumulative(column: FittedColumn, histogram: HistogramChart) -> Plot:
    values = column.ranking.sample.sorted
    low, high = histogram.edges[0], histogram.edges[-1]
    steps = np.unique(values[:: len(values) // _MOST_STEPS + 1])
    corners = np.concatenate([[low], steps[(steps > low) & (steps < high)], [high]])
    x = np.repeat(corners, 2)[1:]
    shares = np.repeat(np.searchsorted(values, corners, side="right") / len(values), 2)[:-1]
    lines = [Line("Data", x, shares, Colour.BLUE)]
    for fit, colour in _drawn(column):
        if column.ranking.discrete:
            lines.append(Line(fit.title, x, np.repeat(fit.distribution.cdf(corners), 2)[:-1], colour))
        else:
            along = np.linspace(low, high, _MOST_STEPS // 2)
            lines.append(Line(fit.title, along, fit.distribution.cdf(along), colour))
    return Plot(
        f"{_subject(column)}: cumulative",
        Axis("", column.number_format),
        Axis("Share at or below", "0%", 0, 1),
        lines,
    )
