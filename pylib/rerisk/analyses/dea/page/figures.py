"""The figures that several parts of the page show, and their formats."""

import numpy as np

from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.core.arrays import Floats
from rerisk.report.charts import Axis
from rerisk.report.formats import format_for

MOST_BARS = 25
MOST_DETAILED_ROWS = 300


def main_scores(analysis: EfficiencyAnalysis) -> tuple[str, Floats]:
    """The heading of the score by which the units are ranked, and each unit's."""
    if analysis.reading.options.only_scale and analysis.scores.scale:
        technical, pure = analysis.scores.scale.technical[0], analysis.scores.scale.pure[0]
        return ("PTE", pure) if np.isnan(technical).all() else ("TE", technical)
    return "Index" if analysis.reading.method.model.is_index else "Score", analysis.scores.score[0]


def score_format(analysis: EfficiencyAnalysis) -> str:
    return (
        format_for(analysis.scores.score[0])
        if analysis.reading.method.model is DeaModel.ADDITIVE
        else "0.000"
    )


def score_axis(analysis: EfficiencyAnalysis, title: str) -> Axis:
    model = analysis.reading.method.model
    is_share = not model.measures_shortfall and not model.is_super and not model.is_index
    if model.measures_shortfall:
        title += " (0 is efficient)"
    return Axis(title, score_format(analysis), 0, 1 if is_share else None)


def column_format(analysis: EfficiencyAnalysis, index: int) -> str:
    """The number format of an input or output."""
    return format_for(analysis.units.values[0, :, index], analysis.reading.sources[index].number_format)


def detailed_rows(analysis: EfficiencyAnalysis) -> list[int]:
    """The rows whose targets are shown: all, or in a long panel each unit's latest."""
    units = analysis.units
    if not analysis.reading.is_panel or len(units.names) <= MOST_DETAILED_ROWS:
        return list(range(len(units.names)))
    return sorted({units.names[row]: row for row in np.argsort(units.times).tolist()}.values())


def units_to_chart(analysis: EfficiencyAnalysis, scores: Floats) -> tuple[list[int], str]:
    """The units that fit a chart, best first, and what to add to its title. The worst are kept."""
    sign = 1 if analysis.reading.method.model.measures_shortfall else -1
    order = [int(unit) for unit in np.argsort(sign * scores, kind="stable") if np.isfinite(scores[unit])]
    return order[-MOST_BARS:], f", the worst {MOST_BARS}" if len(order) > MOST_BARS else ""
