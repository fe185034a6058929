"""Naming the random draws in a formula, so that each keeps its own stream whatever else changes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Call, Node, walk
from rerisk.formula.values.arrays import total, with_first_error
from rerisk.formula.values.value import Unsupported, Value
from rerisk.workbook.address import Cell, column_letters, quote_sheet
from rerisk.workbook.book import FormulaKind

MAX_DRAWS = 100_000  # of one formula. Each is an assumption, with a stream of its own.


def require_few_draws(count: int) -> None:
    if count > MAX_DRAWS:
        raise Unsupported(
            f"it draws more than {MAX_DRAWS:,} random numbers, which is the limit for a formula"
        )


def drawing_calls(tree: Node) -> list[Call]:
    return [
        node
        for node in walk(tree)
        if isinstance(node, Call) and node.name in FUNCTIONS and FUNCTIONS[node.name].draws
    ]


class VolatileKey(str):
    """The key of a draw that Excel makes at every recalculation, and so for each row of a data table."""

    __slots__ = ()


def own_key(cell: Cell, place: str) -> str:
    """The key of a draw at some place in a cell's own formula."""
    sheet, row, column = cell  # spelt as `str` does, with fewer calls
    return f"{quote_sheet(sheet)}!{column_letters(column)}{row}#{place}"


def part_key(key: str, label: str) -> str:
    """The key of a further stream of one assumption, such as a path's shock in one period."""
    return f"{key}/{label}"


def assumption_of(key: str) -> str:
    """The key of the assumption that a stream belongs to."""
    owner, mark, place = key.rpartition("#")
    return owner + mark + place.partition("/")[0]


def as_one_number(drawn: Value) -> Value:
    """What an assumption is reported by: its value, or a path's average."""
    if drawn.is_single:
        return drawn
    periods = drawn.data.reshape(-1, drawn.trials)
    average = total(periods) / len(periods)
    return Value.of_data((average if drawn.numeric else with_first_error(periods, average))[None, None])


class OpenChoices(NamedTuple):
    """A compiled formula's note of the choices, counted from 0, at which it evaluated every branch.

    Repeated draws are numbered as they are made. To give them the same keys, a plain calculation of one trial
    must evaluate those branches too.
    """

    numbers: frozenset[int]


def element_cell(job: Job, call: Call | None, place: tuple[int, ...]) -> Cell:
    """The cell that one element of an array of draws belongs to.

    Where the call is the whole formula, each element is named and correlated by its own cell.
    """
    if job.tree is not call or job.area is None:
        return job.subject
    cell = job.area.cell(*place)
    return cell if job.kind is FormulaKind.DYNAMIC or job.area.holds(cell) else job.subject


@dataclass(slots=True)
class NameUse:
    """One use of a defined name, while its formula is being evaluated."""

    name: str
    sheet: str  # from which it was looked up
    tree: Node
    made: dict[str, int] = field(default_factory=dict)  # how many draws each key has had


class DrawKeys:
    """Names the draws of one formula.

    A key is the draw's owner and the call's place in the owner's formula. The owner is the cell that is set,
    or the defined name that holds a distribution, which is so one assumption wherever the name is used. RAND
    in a name is drawn afresh at each use, as in Excel. A call that is made again, by a LAMBDA or for the next
    element of an array, gets a further number.
    """

    def __init__(self, job: Job, parsed: ParsedBook) -> None:
        self._job, self._parsed = job, parsed
        self._own_calls = drawing_calls(job.tree)
        self._made: dict[str, int] = {}
        self.has_repeats = False
        self.array_shapes: dict[Call, tuple[int, int]] = {}  # of the calls that drew for each element

    def next(self, call: Call, use: NameUse | None) -> str:
        """The key of a call's next draw. `use` is of the innermost name being evaluated."""
        if use and not FUNCTIONS[call.name].volatile:
            key, made = f"{self._owner(use)}#{_place(call, drawing_calls(use.tree))}", use.made
        else:
            beneath = "beneath" if self._job.is_beneath_substitute else ""
            key, made = own_key(self._job.subject, beneath + _place(call, self._own_calls)), self._made
        repeats = made.get(key, 0)
        made[key] = repeats + 1
        self.has_repeats |= repeats > 0
        require_few_draws(repeats + 1)
        return f"{key}.{repeats}" if repeats else key

    def _owner(self, use: NameUse) -> str:
        """The name, with its sheet if it is that sheet's own and another name is spelt alike."""
        scopes = self._parsed.scopes_of(use.name)
        is_ambiguous = len(scopes) > 1 and use.sheet in scopes
        return f"{quote_sheet(use.sheet)}!{use.name}" if is_ambiguous else use.name


def _place(call: Call, calls: list[Call]) -> str:
    """A call's number among a formula's calls. One from a name or a named LAMBDA goes by its function."""
    return str(calls.index(call)) if call in calls else call.name


def draws_for_each_cell(job: Job, keys: DrawKeys | None) -> bool:
    """Whether an array formula, once evaluated, must be evaluated again to give each cell its own RAND."""
    assert job.area
    shapes, shape = keys.array_shapes if keys else {}, (job.area.height, job.area.width)
    return any(
        isinstance(node, Call) and node.name in ("RAND", "RANDBETWEEN") and shapes.get(node) != shape
        for node in walk(job.tree)
    )
