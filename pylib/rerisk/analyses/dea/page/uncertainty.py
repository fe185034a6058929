"""How the scores vary when the table's cells are uncertain."""

from collections.abc import Iterator

import numpy as np

from rerisk.analyses.dea.page.figures import score_axis, score_format, units_to_chart
from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.solving.tabulation import HEADINGS
from rerisk.analyses.dea.trials import TrialScores
from rerisk.report.blocks import Block, Column, Heading, Note, Table
from rerisk.report.charts import Band, IntervalChart, Series
from rerisk.report.findings import finding_paragraphs
from rerisk.report.formats import SHARE
from rerisk.report.typography import counted


def under_uncertainty(analysis: EfficiencyAnalysis) -> Iterator[Block]:
    trials = analysis.trial_scores
    if trials is None:
        return
    yield Heading("Efficiency under uncertainty")
    if trials.scored:
        yield Note(
            f"The table was scored afresh in each of {counted(trials.scored, 'trial')}. Nine in ten of a"
            " unit's scores lie between its 5% and 95% figures."
        )
        yield from _figures(analysis, trials)
    yield from finding_paragraphs(analysis.trial_findings())
    if analysis.trials and (negative := analysis.trials.with_negative_outputs()):
        yield Note(
            f"An output was negative in {counted(negative, 'trial')}. A unit with no positive output has a TE"
            " of 0 in that trial.",
            warning=True,
        )


def _figures(analysis: EfficiencyAnalysis, trials: TrialScores) -> Iterator[Block]:
    units, code = analysis.units, score_format(analysis)
    first, *others = trials.by_key
    heading = HEADINGS[first]
    mean, low, median, high = trials.summary(first)
    columns = [Column("Unit"), *(Column(name, code) for name in (f"Mean {heading}", "5%", "Median", "95%"))]
    chances = []
    for key in trials.by_key:
        event, chance = trials.success(key)
        which = f" ({HEADINGS[key]})" if others else ""
        columns.append(Column(f"Probability {event}{which}", SHARE))
        chances.append(chance.tolist())
    names = units.labels
    rows = list(
        zip(names, mean.tolist(), low.tolist(), median.tolist(), high.tolist(), *chances, strict=True)
    )
    yield Table(columns, [row for row in rows if not (trials.model.is_index and np.isnan(row[1]))])

    shown, limited = units_to_chart(analysis, median)
    if shown:
        yield IntervalChart(
            f"{heading} across the trials{limited}",
            score_axis(analysis, heading),
            [names[unit] for unit in shown],
            Band("5% to 95%", low[shown], high[shown]),
            Series("Median", median[shown]),
            wide=True,
        )
