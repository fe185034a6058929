"""Findings where an uncertain value is given for an argument that is read once, at its base value."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from rerisk.core.findings import Finding
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.formula_context import FormulaContext
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.syntax.nodes import OMITTED, Call, Literal, Node
from rerisk.formula.values.value import Unsupported
from rerisk.model.cells.precedents import dependants, precedent_among
from rerisk.model.cells.references import fixed_area
from rerisk.model.notes.markers import Marker
from rerisk.model.ownership import STORED_CATEGORIES, own_function_names
from rerisk.simulation.codes import ARGUMENT_HELD, CORRELATION_HELD
from rerisk.simulation.stored_calls import place_count
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Area, Cell

_CORRELATIONS = {
    "RE_CORRELATE": ("coefficient",),
    "RE_CORRELATION_MATRIX": ("matrix",),
    "RE_COPULA": ("family", "tau", "degrees"),
}
# These decide only how the figures are estimated, so a finding about them reaches no result.
_SETTINGS = {
    "RE_SETTINGS": ("trials", "seed", "sampling"),
    "RE_PRECISION": ("tolerance", "percentile", "max_trials"),
}
_IN_ANY_RUN = {**_CORRELATIONS, **_SETTINGS, "RE_FORECAST": ("lower", "upper")}
_IN_A_SEARCH = {"RE_DECIDE": ("minimum", "maximum", "step"), "RE_EFFICIENT_FRONTIER": ("limits",)}


def held_arguments(simulation: Simulation) -> Iterator[Finding]:
    """A finding for each formula that gives an uncertain value where only a fixed one can count.

    A limit taken from the very cell that it limits is passed over. `RE_PROBABILITY(B9,,B9)` can only mean
    the chance of falling below the base case.
    """
    first, model = simulation.first, simulation.model
    markers = _IN_ANY_RUN | (_IN_A_SEARCH if simulation.optimizing else {})
    functions = {*markers, *own_function_names(*STORED_CATEGORIES)}
    finder = _SourceFinder(simulation)
    for cell in dict.fromkeys([*model.marking_calls, *model.statistic_and_analysis_cells]):
        formula, notes = model.book.formula(cell), first.base.notes.get(cell, ())
        for call in model.source.parsed.calls(formula, functions) if formula and notes else ():
            given = _named_arguments(call)
            if call.name in markers and any(isinstance(note, Marker) for note in notes):
                yield from finder.findings(
                    cell, call, [each for each in given if each[0] in markers[call.name]]
                )
            elif call.name not in markers and not _is_in_the_trials(simulation, cell):
                measured = place_count(FUNCTIONS[call.name]) or 1
                yield from finder.findings(cell, call, given[measured:])


def _named_arguments(call: Call) -> list[tuple[str, Node]]:
    parameters = FUNCTIONS[call.name].parameters
    return [(each.name, node) for each, node in zip(parameters, call.arguments, strict=False)]


def _is_in_the_trials(simulation: Simulation, cell: Cell) -> bool:
    """Whether a statistic's or analysis's cell is calculated in each trial, with that trial's arguments."""
    return any(cell in batch.calculation.reads for batch in simulation.first.batches)


class _SourceFinder:
    """Follows arguments back to the assumptions that they rest on, in the base case."""

    def __init__(self, simulation: Simulation) -> None:
        self._first = simulation.first
        self._base, self._parsed = simulation.first.base, simulation.model.source.parsed
        self._assumptions = {*simulation.first.assumption_cells(), *self._base.conditions.equations}

    @cached_property
    def _uncertain(self) -> set[Cell]:
        return dependants(self._base, self._assumptions)

    def _uncertain_in(self, area: Area) -> set[Cell]:
        if area.size < len(self._uncertain):
            return self._uncertain.intersection(area.cells())
        return set(filter(area.holds, self._uncertain))

    def findings(self, cell: Cell, call: Call, arguments: Sequence[tuple[str, Node]]) -> Iterator[Finding]:
        """A finding for the first of a call's arguments that is uncertain."""
        labels = self._first.labels
        for parameter, node in arguments:
            if node is OMITTED or isinstance(node, Literal):
                continue
            has_subject = call.name not in (*_CORRELATIONS, "RE_SETTINGS")
            subject = fixed_area(self._parsed, call.arguments[0], cell) if has_subject else None
            if not (source := self._source(cell, call, node, self._uncertain_in(subject) if subject else ())):
                continue
            cause = (
                "holds a distribution"
                if source == cell
                else f"depends on the assumption {labels.place(source)}"
            )
            held = f"{cause}, but is the same in every trial: its base value was used."
            if call.name in _CORRELATIONS:
                yield labels.finding(
                    CORRELATION_HELD, cell, f"the correlation {held} To try several, use RE_SCENARIO."
                )
                return
            remedy = "Give it a fixed value."
            if call.name in ("RE_FORECAST", "RE_PROBABILITY"):
                remedy = "To compare the two in each trial, measure their difference."
            finding = labels.finding(ARGUMENT_HELD, cell, f"{call.name}'s {parameter} {held} {remedy}")
            if call.name in ("RE_FORECAST", *_IN_A_SEARCH):  # no result reads the marker's own cell
                finding = replace(finding, affects=(str(subject or cell),))
            yield finding
            return

    def _source(self, cell: Cell, call: Call, node: Node, passed_over: Collection[Cell]) -> Cell | None:
        """An assumption that the argument rests on. It is `cell` if the argument itself holds one."""
        for part in self._parsed.reachable(node, cell):
            if isinstance(part, Call) and part.name in FUNCTIONS and FUNCTIONS[part.name].draws:
                return cell

        def reads_of(context: FormulaContext) -> list[Area]:
            with suppress(Unsupported):
                value = Evaluator(context, Job(node, cell, cell)).array(node)
                # An analysis may take a further table, whose trials it follows by itself.
                if value.is_single or FUNCTIONS[call.name].category != "analysis":
                    return context.reads
            return []

        sources = (
            precedent_among(self._base, read, self._assumptions, passed_over)
            for area in self._base.evaluate(reads_of)
            for read in area.cells()
            if read in self._uncertain and read not in passed_over
        )
        return next(filter(None, sources), None)
