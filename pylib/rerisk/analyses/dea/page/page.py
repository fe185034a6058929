"""Lays out the page, and its tables of scores."""

from collections.abc import Iterator, Sequence

import numpy as np

from rerisk.analyses.dea.declaration import ANALYSIS
from rerisk.analyses.dea.page import wording
from rerisk.analyses.dea.page.advice import advice
from rerisk.analyses.dea.page.figures import (
    MOST_DETAILED_ROWS,
    column_format,
    detailed_rows,
    main_scores,
    score_format,
)
from rerisk.analyses.dea.page.plots import charts
from rerisk.analyses.dea.page.regression import regression_blocks
from rerisk.analyses.dea.page.uncertainty import under_uncertainty
from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.analyses.dea.solving.references import comparisons
from rerisk.analyses.dea.solving.scores import is_efficient
from rerisk.analyses.dea.solving.tabulation import (
    INFEASIBLE,
    SCORE,
    Columns,
    part_columns,
    rank,
    scale_columns,
    trend_words,
)
from rerisk.analyses.result import distinct_titles
from rerisk.core.deferred import deferred_imports
from rerisk.report.blocks import Block, Column, Heading, Note, Page, Table
from rerisk.report.formats import GENERAL, show
from rerisk.report.typography import counted

with deferred_imports():
    from rerisk.analyses.dea.page.panel import PanelView

_MOST_DATA_COLUMNS = 4  # beside the scores
_MOST_NAMED = 8
_AMOUNTS = ("cost", "least_cost", "revenue", "most_revenue")


def result_page(analyses: Sequence[EfficiencyAnalysis]) -> Page:
    """The sheet for all of a workbook's DEAs, one after another."""
    distinct = _distinct(analyses)
    blocks: list[Block] = []
    summary: list[Block] = []
    conclusions: list[str] = []
    appendix: list[Block] = []
    terms: list[str] = []
    for analysis, name in zip(distinct, distinct_titles(distinct), strict=True):
        title = [Heading(name)] if len(distinct) > 1 else []
        lead, regression = Note(wording.description(analysis)), list(regression_blocks(analysis.explanation))
        uncertain = list(under_uncertainty(analysis))
        panel = PanelView(analysis) if analysis.units.periods else None
        blocks += [*title, lead]
        if panel and _begins_with_trends(analysis):
            scores = [panel.by_period(), panel.by_unit()]
            blocks += [Note(panel.verdict() + _pointer_to_doubts(analysis)), scores[0], *panel.charts()]
            blocks += [Heading("Each unit's trend"), scores[1], *_cautions(analysis), *regression]
            appendix += [*title, *panel.every_period(), *advice(analysis), *uncertain]
            appendix += [*_every_row(analysis), *_details(analysis)]
        else:
            scores = [_scores(analysis)]
            if panel and analysis.reading.is_panel:
                verdict, drawn = f"{panel.verdict()} The trends are further down.", panel.charts()
            else:
                verdict, drawn = _verdict(analysis), charts(analysis)
            blocks += [Note(verdict + _pointer_to_doubts(analysis)), *scores, *_cautions(analysis), *drawn]
            blocks += [*regression, *advice(analysis), *uncertain, *_details(analysis)]
            if panel:
                appendix += [*title, Heading("Each period"), panel.by_period()]
                appendix += [Heading("Each unit's trend"), panel.by_unit(), *panel.every_period()]
        conclusion = panel.verdict() if panel and analysis.reading.is_panel else _verdict(analysis)
        conclusions.append(f"{name}: {conclusion}" if title else conclusion)
        summary += [*title, lead, *scores, *regression]
        summary += [each for each in uncertain if isinstance(each, Heading | Table)]
        terms += [*wording.terms(analysis), *([panel.meaning_of_trend()] if panel else [])]
    blocks += [Heading("How to read this"), *map(Note, dict.fromkeys(terms)), *appendix]
    return Page(ANALYSIS.sheet, "Efficiency", blocks, summary, conclusions)


def _begins_with_trends(analysis: EfficiencyAnalysis) -> bool:
    """Whether a panel's trends come before its table of every row.

    Users' formulas point into that table for a Malmquist index, and where the periods were only noticed, so
    there it keeps its addresses.
    """
    return analysis.reading.is_panel and analysis.reading.method.model is not DeaModel.MALMQUIST


def _distinct(analyses: Sequence[EfficiencyAnalysis]) -> list[EfficiencyAnalysis]:
    """One of each set of equal analyses, since many cells may each pick one score out of the same one."""
    by_content: dict[object, EfficiencyAnalysis] = {}
    for each in analyses:
        key = (
            each.reading.table.grid.area,
            each.reading.options,
            each.units.names,
            each.units.values.tobytes(),
        )
        if key not in by_content or (by_content[key].trials is None and each.trials is not None):
            by_content[key] = each
    return list(by_content.values())


def _verdict(analysis: EfficiencyAnalysis) -> str:
    """Says which units are efficient, and what the mean and the worst score are."""
    heading, scores = main_scores(analysis)
    names, model, code = analysis.units.labels, analysis.reading.method.model, score_format(analysis)
    known = scores[np.isfinite(scores)]
    if not len(known):
        return "No unit has a score."
    best = [names[unit] for unit in np.flatnonzero(is_efficient(scores, model))]
    if model.is_cross:
        leaders = f"{names[np.nanargmax(scores)]} ranks first"
    else:
        leaders = (
            f"{len(best):,} of {counted(len(names), 'unit')} {'is' if len(best) == 1 else 'are'} efficient"
        )
        leaders += f": {wording.listing(best)}" if 0 < len(best) <= _MOST_NAMED else ""
    worst = np.nanargmax(scores) if model.measures_shortfall else np.nanargmin(scores)
    return (
        f"{leaders}. The mean {wording.in_words(heading)} is"
        f" {show(known.mean(), code)}, and the worst is {show(scores[worst], code)}, for {names[worst]}."
    )


def _scores(analysis: EfficiencyAnalysis) -> Table:
    """The main table: each unit's scores and rank, with the best units highlighted."""
    units, scores, reading = analysis.units, analysis.scores, analysis.reading
    method, (heading, main) = reading.method, main_scores(analysis)
    shown: list[tuple[Column, np.ndarray]] = []
    if units.groups:
        shown.append((Column("Group"), np.array(units.groups, object)))
    elif not reading.is_panel and len(units.columns) <= _MOST_DATA_COLUMNS:
        for index, name in enumerate(units.columns):
            shown.append((Column(name, column_format(analysis, index)), units.values[0, :, index]))

    figures: Columns = {}
    if not reading.options.only_scale:
        figures[SCORE] = scores.score
    if scores.scale and method.model is DeaModel.RADIAL and not method.bootstrap:
        figures |= scale_columns(scores.scale)
    for figure, values in (figures | part_columns(scores)).items():
        cells = _empty_if_missing(values[0]) if method.model.is_index else values[0].astype(object)
        if figure == SCORE and scores.infeasible is not None:
            cells[scores.infeasible[0]] = INFEASIBLE
        name = heading if figure == SCORE else figure.heading
        shown.append((Column(name, GENERAL if figure.key in _AMOUNTS else score_format(analysis)), cells))

    places = rank(units, method, main[None])[0]
    shown.append((Column("Rank", "0"), _empty_if_missing(places)))
    if scores.scale and not scores.windows:
        shown.append((Column("Returns to scale"), trend_words(scores.scale)[0]))
    best = places == 1 if method.model.is_index or method.model.is_cross else is_efficient(main, method.model)
    return _table(analysis, shown, np.flatnonzero(best).tolist())


def _every_row(analysis: EfficiencyAnalysis) -> Iterator[Block]:
    """A panel's table of every row. A long panel has none if it would only repeat the scores by period."""
    says_more = analysis.scores.parts or analysis.reading.method.model is DeaModel.RADIAL
    if says_more or len(analysis.units.names) <= MOST_DETAILED_ROWS:
        yield from (Heading("Each unit in each period"), _scores(analysis))


def _empty_if_missing(figures: np.ndarray) -> np.ndarray:
    cells = figures.astype(object)
    cells[np.isnan(figures)] = None
    return cells


def _details(analysis: EfficiencyAnalysis) -> Iterator[Block]:
    """The tables of targets, slacks and weights. RE_DEA is for a first look, and has none."""
    found, multipliers = analysis.scores.benchmarks, analysis.scores.multipliers
    names = analysis.units.columns
    if analysis.reading.options.only_scale or found is None:
        return
    rows = detailed_rows(analysis)
    for heading, values in (("Targets", found.targets), ("Slacks", found.slacks)):
        if heading == "Targets" or np.nan_to_num(values).any():
            columns = [Column(name, column_format(analysis, index)) for index, name in enumerate(names)]
            yield from (
                Heading(heading),
                _table(analysis, list(zip(columns, values[0].T, strict=True)), rows=rows),
            )
    if multipliers is not None:
        weights = list(zip(map(Column, [*names, "Intercept"]), multipliers[0].T, strict=True))
        yield Heading("Weights")
        yield Note("These are the weights on each input and output that show the unit at its best.")
        yield _table(
            analysis, weights if np.nan_to_num(multipliers[..., -1]).any() else weights[:-1], rows=rows
        )


def _table(
    analysis: EfficiencyAnalysis,
    shown: Sequence[tuple[Column, np.ndarray]],
    highlighted: Sequence[int] = (),
    rows: Sequence[int] | None = None,
) -> Table:
    """Some columns after the unit, for all rows or the given ones. A period that was only noticed is last."""
    if periods := analysis.units.periods:
        period = (Column("Period"), np.array(periods, object))
        shown = [period, *shown] if analysis.reading.is_panel else [*shown, period]
    every = list(zip(analysis.units.names, *(cells.tolist() for _, cells in shown), strict=True))
    kept = every if rows is None else [every[row] for row in rows]
    return Table([Column("Unit"), *(column for column, _ in shown)], kept, frozenset(highlighted))


def _pointer_to_doubts(analysis: EfficiencyAnalysis) -> str:
    """A sentence that sends the reader to the doubts, if there are any.

    They stand under the tables, whose addresses must not move, and so may be pages away.
    """
    count = sum(finding.is_doubt for finding in analysis.findings)
    return f" Read the {counted(count, 'warning')} at the foot of these results." if count else ""


def _cautions(analysis: EfficiencyAnalysis) -> Iterator[Note]:
    """A note if there are too few units for so many inputs and outputs."""
    units, columns = analysis.units, len(analysis.units.columns)
    fewest = min(len(each.observed) for each in comparisons(units, analysis.reading.method))
    if fewest < 3 * columns:
        among = " in a comparison" if fewest < len(units.names) else ""
        yield Note(
            f"With {counted(fewest, 'unit')}{among} and {columns} inputs and outputs, many units look "
            "efficient only because few others resemble them. A common rule asks for at least "
            f"{3 * columns} units."
        )
