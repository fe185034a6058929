"""RE Series: the ranked models, and the best one's forecast as a fan and a table."""

from collections.abc import Sequence

import numpy as np

from rerisk.analyses.result import distinct_titles
from rerisk.analyses.series.declaration import ANALYSIS
from rerisk.analyses.series.result import SeriesAnalysis
from rerisk.analyses.series.solving.model import interpolated
from rerisk.core.arrays import Floats
from rerisk.report.blocks import Block, Column, Heading, Note, Page, Table
from rerisk.report.charts import Axis, Band, Fan, Series
from rerisk.report.formats import format_for
from rerisk.report.typography import counted

_SLIGHT = 1.05  # a ratio of scores
_LEAST_SHOWN = 60  # periods of the history
_MOST_LISTED = 60  # periods of the forecast
_LISTED_PERCENTILES = (5, 25, 50, 75, 95)


def result_page(analyses: Sequence[SeriesAnalysis]) -> Page:
    blocks: list[Block] = []
    summary: list[Block] = []
    for analysis, title in zip(analyses, distinct_titles(analyses), strict=True):
        ranking = [*([Heading(title)] if len(analyses) > 1 else []), *_ranking(analysis)]
        summary += ranking
        blocks += [*ranking, _method(analysis), _fan(analysis), *_forecast(analysis)]
    return Page(ANALYSIS.sheet, "Fitted time series", blocks, summary)


def _ranking(analysis: SeriesAnalysis) -> list[Block]:
    history, fits = analysis.history, analysis.ranking.fits
    best, *others = fits
    rivals = [fit.model.title for fit in others if fit.crps <= _SLIGHT * best.crps]
    close = f" These score within {_SLIGHT - 1:.0%} of it: {'; '.join(rivals)}." if rivals else ""
    span = f"{history.labels[0]} to {history.labels[len(history.values) - 1]}"
    return [
        Heading(f"{history.name}: {counted(history.count, 'value')}, {span}"),
        Note(f"The best model is {best.model.title}.{close}", is_answer=True),
        Table(
            [Column("Model"), Column("CRPS", format_for([best.crps / 10], exact=False)), Column("Formula")],
            [[fit.model.title, fit.crps, fit.formula] for fit in fits],
            highlighted=[0],
        ),
    ]


def _method(analysis: SeriesAnalysis) -> Note:
    ranking, unit = analysis.ranking, analysis.history.unit
    return Note(
        f"To test each model, it was fitted without the last {ranking.held_out:,} values, and then forecast "
        f"them up to {counted(ranking.horizon, unit)} ahead. The score, CRPS, is the typical error of those "
        "forecasts in the data's units, so lower is better. The formulas are fitted to the whole history, "
        f"and each gives a row of {counted(len(analysis.future_labels), unit)}. Enter one in a cell, or in "
        "RE_ASSUME."
    )


def _fan(analysis: SeriesAnalysis) -> Fan:
    history, best = analysis.history, analysis.ranking.fits[0]
    periods = len(analysis.future_labels)
    past = interpolated(history.values)[-max(_LEAST_SHOWN, 3 * periods, 3 * analysis.ranking.season) :]

    def continued(level: int) -> Floats:
        return np.concatenate([past, best.percentiles[level]])

    return Fan(
        f"{history.name}: {best.model.title}",
        Axis("", history.number_format),
        history.labels[-len(past) - periods :],
        [
            Band("90% of paths", continued(5), continued(95)),
            Band("50% of paths", continued(25), continued(75)),
        ],
        Series("History, then median", continued(50)),
        wide=True,
    )


def _forecast(analysis: SeriesAnalysis) -> list[Block]:
    best, labels = analysis.ranking.fits[0], analysis.future_labels
    figures = np.column_stack([best.mean, best.sd, *(best.percentiles[each] for each in _LISTED_PERCENTILES)])
    number_format = format_for(best.mean.tolist(), analysis.history.number_format, exact=False)
    headings = ["Mean", "SD", *(f"{each}%" for each in _LISTED_PERCENTILES)]
    part = f", for the first {_MOST_LISTED} periods" if len(labels) > _MOST_LISTED else ""
    return [
        Heading(f"The best model's forecast and its percentiles{part}"),
        Table(
            [Column(analysis.history.unit.capitalize()), *(Column(each, number_format) for each in headings)],
            [[label, *row] for label, row in zip(labels[:_MOST_LISTED], figures.tolist(), strict=False)],
        ),
    ]
