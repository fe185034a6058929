"""The decision tables and efficient frontiers that are worked out after the search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rerisk.core.findings import Finding
from rerisk.model.notes.markers import DecisionTableMarker, FrontierMarker
from rerisk.optimization.answer import find_answer
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.codes import BAD_OPTIMIZATION
from rerisk.optimization.frontier_limits import limit_content, with_limit
from rerisk.optimization.history import SearchHistory, SearchLimits, StopSearch
from rerisk.optimization.repair import Repair
from rerisk.optimization.results import FINAL_STOPS, DecisionTable, Frontier, FrontierPoint
from rerisk.optimization.setup import OptimizationSetup

_TABLE_ROWS, _TABLE_COLUMNS = 21, 11


def bad_extras(
    setup: OptimizationSetup, extras: Sequence[DecisionTableMarker | FrontierMarker]
) -> Iterator[Finding]:
    """What is wrong with the tables and frontiers asked for, found before a search that may be long."""
    model, labels = setup.simulation.model, setup.simulation.first.labels
    for extra in extras:
        if isinstance(extra, FrontierMarker):
            limit_content(model.book, extra.cell, 0.0)
            if extra.cell in setup.space.cells:
                yield labels.finding(
                    BAD_OPTIMIZATION,
                    extra.cell,
                    "it is a decision, not a limit. Ask for its decision table instead.",
                )
            continue
        for cell in set(extra.decisions).difference(setup.space.cells):
            yield labels.finding(
                BAD_OPTIMIZATION,
                cell,
                "it is not a decision, so it has no decision table. Mark it with RE_DECIDE.",
            )


def decision_table(
    setup: OptimizationSetup, asked: DecisionTableMarker, best: Candidate, limits: SearchLimits
) -> DecisionTable:
    """The objective at a grid of values of one or two decisions, with the others near their best."""
    indexes = [setup.space.cells.index(cell) for cell in asked.decisions]
    values = [
        setup.space.spread(index, most)
        for index, most in zip(indexes, (_TABLE_ROWS, _TABLE_COLUMNS), strict=False)
    ]
    history = SearchHistory(setup.scorer, replace(limits, candidates=_TABLE_ROWS * _TABLE_COLUMNS))

    def at(*chosen: float) -> Candidate:
        """The candidate for one cell. Weights that must add up to 1 cannot move alone, so others give way."""
        others = setup.space.pinned(dict(zip(indexes, chosen, strict=True)))
        return history(Repair(setup.scorer, others)(best.point))

    rows = [[at(down, across) for across in values[1]] if values[1:] else [at(down)] for down in values[0]]
    return DecisionTable([setup.decisions[index] for index in indexes], values, rows)


def efficient_frontier(
    setup: OptimizationSetup, asked: FrontierMarker, best: Candidate, limits: SearchLimits
) -> Frontier:
    """An efficient frontier. Each limit is an optimization of its own, started from the one before."""
    model, points, start = setup.simulation.model, [], best.point
    for limit in asked.limits:
        limited = OptimizationSetup(with_limit(model, asked.cell, limit), setup.simulation.options)
        answer = find_answer(limited, limits, start)
        if answer.stopped in FINAL_STOPS:
            raise StopSearch(answer.stopped)
        points.append(FrontierPoint(limit, answer.best, answer.confirmation))
        start = answer.best.point
    named = (each.name for each in setup.starting_candidate.requirements if each.cell == asked.cell)
    name = next(named, None) or setup.simulation.first.labels.name(asked.cell)
    return Frontier(asked.cell, name, model.book.number_format(asked.cell), points)
