"""A workbook's decisions and objective, checked and made ready to search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rerisk.core.errors import refuse
from rerisk.core.findings import Finding
from rerisk.formula.evaluation.context import Job
from rerisk.formula.syntax.nodes import OMITTED, Call
from rerisk.model.calculated import CalculatedBook
from rerisk.model.cells.precedents import precedent_among
from rerisk.model.cells.references import fixed_area
from rerisk.model.functions.statistic_table import find_statistic
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.markers import ObjectiveMarker
from rerisk.optimization.codes import BAD_OPTIMIZATION, LIMITS_HELD
from rerisk.optimization.open_limits import with_lent_limits
from rerisk.optimization.results import Decision
from rerisk.optimization.scorer import CandidateScorer
from rerisk.optimization.space import DecisionSpace
from rerisk.simulation.checks.frozen import frozen_cells
from rerisk.simulation.codes import CORRELATION_HELD
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

_UNNAMED = "Objective"


class OptimizationSetup:
    """A model's decisions and objective, checked, with the scorer of their candidates."""

    def __init__(self, model: WorkbookModel, options: RunOptions) -> None:
        self.simulation = simulation = Simulation(
            model, replace(options, progress=None), reporting=False, optimizing=True
        )
        simulation.precisions.clear()
        simulation.run()
        first = simulation.first
        refuse(first.lost_markers())
        self.objective = _the_objective(first)
        refuse(_conflicts(simulation))
        self.findings = [
            *CalculatedBook(model, first.base, first.labels).findings(results=simulation.reach().results),
            *frozen_cells(simulation),
            *_held_at_the_start(first),
        ]
        self.objective_name, self.number_format = _described(self.objective.declared_in, first)

        stated = first.definitions.decisions
        marked = with_lent_limits(stated, first.base, options.open_breadth)
        names = first.labels.names({cell: marker.name for cell, marker in marked.items()})
        self.decisions = [
            Decision(
                cell,
                names[cell],
                each.minimum,
                each.maximum,
                each.step,
                first.base.scalar(cell),
                model.book.number_format(cell),
                tuple({each.minimum, each.maximum} - {stated[cell].minimum, stated[cell].maximum}),
            )
            for cell, each in marked.items()
        ]
        self.space = DecisionSpace(list(marked.values()), any(each.lent for each in self.decisions))
        self.start = np.array(
            [float(each.start) if isinstance(each.start, float | bool) else 0.0 for each in self.decisions]
        )
        self.scorer = CandidateScorer(simulation, self.space, self.objective, self.start)
        self.starting_candidate = self.scorer(self.start, always_simulate=True)

    @property
    def is_uncertain(self) -> bool:
        """Whether anything that was judged of the latest candidate depends on the draws."""
        return any(outcome.uncertain for outcome in self.simulation.outcomes.values())


def _the_objective(scenario: ScenarioRun) -> ObjectiveMarker:
    """The one objective. A model with none, with several or with no decisions is refused."""
    model, definitions, labels = scenario.model, scenario.definitions, scenario.labels
    if not definitions.decisions:
        raise BAD_OPTIMIZATION.error(
            f"{model.title} has no decisions. Mark the cells to choose with =RE_DECIDE(cell, minimum, "
            "maximum), or with --decide."
        )
    if not definitions.objectives:
        raise BAD_OPTIMIZATION.error(
            f"{model.title} has no objective. Add one such as =RE_MAXIMIZE(RE_MEAN(cell)), or use "
            "--maximize or --minimize."
        )
    first, *others = definitions.objectives
    if others:
        cell = others[0].declared_in
        raise BAD_OPTIMIZATION.error(
            f"{labels.address(cell)}: there is already an objective in {labels.address(first.declared_in)}. "
            "Keep one, and make the other an RE_REQUIRE.",
            labels.in_file(cell),
        )
    return first


def _described(cell: Cell, first: ScenarioRun) -> tuple[str, str]:
    """The objective's name and number format. Without a label of its own it is called after what it reads."""
    book, source = first.model.book, first.model.source
    name, own_format = first.labels.name(cell), book.number_format(cell)
    if first.has_label_beside(cell) and name != _UNNAMED:
        return name, own_format
    job = source.jobs[cell]
    node, words = job.tree if isinstance(job, Job) else OMITTED, ""
    if isinstance(node, Call) and node.name in ("RE_MAXIMIZE", "RE_MINIMIZE"):
        node = node.arguments[0]
    if isinstance(node, Call) and (statistic := find_statistic(node.name)) and statistic.is_in_cell_units:
        words = f"{statistic.heading} of "
        node = node.arguments[0]
    area = fixed_area(source.parsed, node, cell)
    if area is None:
        return _UNNAMED, own_format
    name = first.name_of(area.corner)
    return words + name, book.number_format(area.corner) if own_format == "General" else own_format


def _conflicts(simulation: Simulation) -> Iterator[Finding]:
    """A finding for each decision cell that the search could not set."""
    first = simulation.first
    definitions, assumptions = first.definitions, set(first.assumption_cells())
    for cell, marker in definitions.decisions.items():
        if cell in assumptions:
            yield first.labels.finding(
                BAD_OPTIMIZATION, cell, "it is both a decision and an assumption. Remove one marking."
            )
        if cell in definitions.solves:
            yield first.labels.finding(
                BAD_OPTIMIZATION, cell, "it is a decision, but is also solved or pasted. Remove one marking."
            )
        if first.base.spills.is_in_an_array(cell):
            yield first.labels.finding(
                BAD_OPTIMIZATION,
                marker.declared_in,
                f"{cell} is part of an array formula. Choose a plain cell.",
            )


def _held_at_the_start(first: ScenarioRun) -> Iterator[Finding]:
    """A doubt for each limit or correlation that depends on a decision, since those are read only once."""
    decisions, labels = first.definitions.decisions, first.labels
    for marker in dict.fromkeys(each.declared_in for each in decisions.values()):
        own = {cell for cell, each in decisions.items() if each.declared_in == marker}
        if other := precedent_among(first.base, marker, decisions.keys() - own, own):
            yield labels.finding(
                LIMITS_HELD,
                marker,
                f"its limits depend on the decision {labels.place(other)}, but stay as they were at the "
                "start. To tie one decision to another, use RE_REQUIRE.",
            )
    for marker in dict.fromkeys(each.declared_in for each in first.dependences):
        if other := precedent_among(first.base, marker, decisions):
            yield labels.finding(
                CORRELATION_HELD,
                marker,
                f"the correlation depends on the decision {labels.place(other)}, but stays as it was at the "
                "start. To compare correlations, use RE_SCENARIO.",
            )
