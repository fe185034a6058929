"""The frontier, where it can be drawn, and the scores as bars."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rerisk.analyses.dea.page.figures import column_format, main_scores, score_axis, units_to_chart
from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.solving.choices import Returns
from rerisk.core.arrays import Floats
from rerisk.report.charts import Axis, Bars, Chart, Colour, Line, Plot, Points, Series

_MOST_LABELLED = 30


def charts(analysis: EfficiencyAnalysis) -> Iterator[Chart]:
    units = analysis.units
    if len(units.columns) == 2 and not units.groups and units.categories is None:
        yield _frontier(analysis)
    heading, scores = main_scores(analysis)
    rows, limited = units_to_chart(analysis, scores)
    series = [Series(heading, scores[rows], Colour.BLUE)]
    if heading == "TE" and analysis.scores.scale:
        series.append(Series("PTE", analysis.scores.scale.pure[0, rows], Colour.SKY))
    elif "meta_score" in analysis.scores.parts:
        series = [
            Series("In its group", scores[rows], Colour.BLUE),
            Series("Against all groups", analysis.scores.parts["meta_score"][0, rows], Colour.SKY),
        ]
    labels = np.array(units.labels)[rows].tolist()
    if rows:
        # Left open, the axis has room for the figure beside a bar of 1.
        yield Bars(
            "Scores" + limited,
            replace(score_axis(analysis, "Score"), maximum=None),
            labels,
            series,
            wide=True,
        )


def _frontier(analysis: EfficiencyAnalysis) -> Plot:
    """The chart of one input against one output, with the frontiers drawn."""
    units = analysis.units
    (x, y), (across, up) = units.values[0].T, units.columns
    layers: list[Line | Points] = []
    if x.min() >= 0 and (best := (y[x > 0] / x[x > 0]).max(initial=0)) > 0:
        reach = min(x.max(), 1.1 * y.max() / best)
        layers.append(Line("Constant returns", [0, reach], [0, best * reach], Colour.ORANGE, dashed=True))
    if analysis.reading.method.returns is Returns.FDH:
        corners = _undominated(x, y)
        steps = np.append(np.repeat(x[corners], 2)[1:], x.max()), np.repeat(y[corners], 2)
        layers.append(Line("Free disposal hull", *steps, Colour.GREEN))
    else:
        corners = _hull(x, y)
        flat_end = np.append(x[corners], x.max()), np.append(y[corners], y.max())
        layers.append(Line("Variable returns", *flat_end, Colour.GREEN))
    named = range(len(x)) if len(x) <= _MOST_LABELLED else corners
    labels = [name if unit in named else "" for unit, name in enumerate(units.labels)]
    layers.append(Points("Units", x, y, Colour.BLUE, labels))
    axes = Axis(across, column_format(analysis, 0)), Axis(up, column_format(analysis, 1))
    return Plot(f"{up} against {across}, with the frontier", *axes, layers, wide=True)


def _undominated(x: Floats, y: Floats) -> list[int]:
    """From left to right, each unit that makes more than all those that use less."""
    kept: list[int] = []
    for unit in np.lexsort((-y, x)).tolist():
        if not kept or y[unit] > y[kept[-1]]:
            kept.append(unit)
    return kept


def _hull(x: Floats, y: Floats) -> list[int]:
    """The units at the corners of the variable-returns frontier, from left to right."""

    def slope(left: int, right: int) -> float:
        return float((y[right] - y[left]) / (x[right] - x[left]))

    corners: list[int] = []
    for unit in _undominated(x, y):
        while len(corners) > 1 and slope(corners[-2], corners[-1]) <= slope(corners[-1], unit):
            corners.pop()
        corners.append(unit)
    return corners
