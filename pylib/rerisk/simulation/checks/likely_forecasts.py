"""What to say of a model that has assumptions, and no result that depends on them."""

from collections.abc import Iterator

import numpy as np

from rerisk.core.findings import Finding
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.model.ownership import users_worksheets
from rerisk.simulation.codes import NO_FORECAST, NOTHING_TO_REPORT
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

_MOST_NAMED = 5


def missing_forecasts(simulation: Simulation, example: Cell) -> Iterator[Finding]:
    """A note that names likely forecasts, if nothing uncertain is reported. `example` is an assumption.

    Where forecasts are marked and no assumption reaches any, the model is refused: it is miswired.
    """
    first = simulation.first
    if any(_has_uncertain_result(simulation, scenario) for scenario in simulation.scenarios):
        return
    ends = _chain_ends(first)
    named = ", ".join(first.labels.place(cell) for cell in ends[:_MOST_NAMED])
    more = f" and {len(ends) - _MOST_NAMED:,} more" if ends[_MOST_NAMED:] else ""
    hint = f" Likely forecasts, at the ends of their chains: {named}{more}."
    if not ends:
        hint = " No formula makes a number from them."
    if first.definitions.forecasts:
        raise NOTHING_TO_REPORT.error(
            f"{simulation.model.title}: its assumptions, such as {first.labels.place(example)}, feed no "
            f"forecast, statistic or analysis.{hint} Mark a result that depends on them with "
            "=RE_FORECAST(cell) or --forecast, or use `rerisk recalc` to calculate it without trials.",
            example,
        )
    yield NO_FORECAST.finding(
        f"No forecast is marked, so only the assumptions are reported.{hint} Mark a result with "
        "=RE_FORECAST(cell) or --forecast.",
        ends[0] if ends else None,
    )


def _has_uncertain_result(simulation: Simulation, scenario: ScenarioRun) -> bool:
    wanted = {cell for _, (cell, _) in scenario.trial_requests()}
    wanted |= set(simulation.first.definitions.forecasts)
    wanted |= {cell for analysis in scenario.analyses() for cell in analysis.watched()}
    outcomes = [outcome for (cell, _), outcome in simulation.outcomes.items() if cell in wanted]
    return any(
        each.uncertain or each.reads_draws for each in (*outcomes, *scenario.requirement_outcomes.values())
    )


def _chain_ends(first: ScenarioRun) -> list[Cell]:
    """The numbers that rest on an assumption and that no other number reads, the longest chain first."""
    base, model = first.base, first.model
    lengths, read = ValueGrid(), ValueGrid()
    for cell in first.assumption_cells():
        lengths.put(cell, 1.0, 1)
    sheets, found = set(users_worksheets(model.book)), {}
    for cell, areas in base.reads.items():  # each comes after what it reads
        if cell in model.marking_calls or cell.sheet not in sheets:
            continue
        extent = base.spills.extent(cell)
        tiles = (lengths.read(area) for area in (*areas, cell.area))
        if longest := max(np.where(is_set, values, 0).max() for values, is_set in tiles):
            lengths.write(extent, longest + 1, 1)
            last = extent.cell(extent.height - 1, extent.width - 1)
            if isinstance(base.scalar(last), float):
                found[last] = longest
                for area in areas:
                    read.write(area, 1.0, 1)
    ends = [cell for cell in found if not read.get(*cell)[1]]
    return sorted(ends, key=lambda cell: (-found[cell], model.reading_order(cell)))
