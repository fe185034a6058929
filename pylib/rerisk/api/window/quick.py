"""Answering a change of numbers from a program that is kept compiled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rerisk.api.window.typed_distribution import TypedDistribution
from rerisk.api.window.versions import Version
from rerisk.model.editing.scratch import scratch_cell
from rerisk.simulation.live.held_run import HeldRun, NeedsWholeRun
from rerisk.simulation.results import RunResults
from rerisk.simulation.trials.options import Progress
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell
from rerisk.workbook.changes import Edits


@dataclass(frozen=True)
class Focus:
    """What the reader is looking at, which is all that a quick answer holds."""

    scenario: int = 1
    analysis: Cell | None = None


@dataclass(frozen=True)
class Moving:
    """The cells whose typed numbers, and those whose distributions, the reader is moving or is about to."""

    values: frozenset[Cell] = frozenset()
    distributions: frozenset[Cell] = frozenset()


class QuickModel:
    """One version, compiled with what is moving as its inputs.

    A distribution's numbers are put in cells of a sheet that exists only in memory. Every change is then
    one of cells' values, and the trials come from the same formulas as in a whole run.
    """

    def __init__(
        self, version: Version, moving: Moving, focus: Focus, earlier: Simulation, progress: Progress
    ) -> None:
        self._version, self._moving, self._focus = version, moving, focus
        document = version.document
        first = scratch_cell(document.book)
        self._holders: dict[tuple[Cell, str], Cell] = {}
        for cell in sorted(moving.distributions):
            typed = _one_draw(version, cell)
            holders = {
                name: first._replace(row=len(self._holders) + row)
                for row, name in enumerate(typed.numbers, 1)
            }
            self._holders |= {(cell, name): holder for name, holder in holders.items()}
            if holders:
                pointing = typed.with_parts({name: holder.area.absolute for name, holder in holders.items()})
                numbers = Edits({holders[name]: number for name, number in typed.numbers.items()})
                document = document.edited(numbers | pointing.edits(document.book, cell, lambda _: None)[0])
        self._run = HeldRun(document.model, earlier, progress)

    def can_answer(self, version: Version, moving: Moving, focus: Focus) -> bool:
        """Whether it has all that is moving as inputs, and the version differs from its own in no more."""
        own, inputs = self._version, self._moving
        values = _differing(own.values, version.values) | moving.values
        distributions = _differing(own.distributions, version.distributions) | moving.distributions
        return (
            (version.origin, focus) == (own.origin, self._focus)
            and values <= inputs.values
            and distributions <= inputs.distributions
            and all(_form(_one_draw(version, cell)) == _form(_one_draw(own, cell)) for cell in distributions)
        )

    def answer(self, version: Version, on_rough: Callable[[RunResults], None]) -> RunResults:
        """The results of a version that it can answer. Every number comes from that version."""
        held = {cell: _number(version, cell) for cell in sorted(self._moving.values)}
        for (cell, name), holder in self._holders.items():
            held[holder] = _one_draw(version, cell).numbers[name]
        if not held:
            raise NeedsWholeRun
        if self._focus.analysis:
            return self._run.analysis(held, self._focus.analysis)
        return self._run.forecasts(held, self._focus.scenario, on_rough)


def _number(version: Version, cell: Cell) -> float:
    value = version.typed_value(cell)
    if not isinstance(value, float):
        raise NeedsWholeRun
    return value


def _one_draw(version: Version, cell: Cell) -> TypedDistribution:
    """A cell's distribution. Only one that makes a single draw can be answered quickly."""
    typed = version.distribution(cell)
    if not (typed and typed.is_one_draw):
        raise NeedsWholeRun
    return typed


def _differing(one: Mapping[Cell, object], other: Mapping[Cell, object]) -> set[Cell]:
    return {cell for cell in {*one, *other} if one.get(cell) != other.get(cell)}


def _form(typed: TypedDistribution) -> tuple[object, ...]:
    """Equal for distributions that differ only in their typed numbers."""
    numbers = typed.numbers
    parts = {name: None if name in numbers else text for name, text in typed.parts.items() if text}
    return typed.name, parts, typed.around
