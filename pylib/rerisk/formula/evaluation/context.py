"""What an evaluator needs from the calculation around it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import FormulaKind

# Takes Values and gives one, treating each trial separately. Equal operations on the same values are done
# once, so one with settings is a frozen dataclass. One that works cell by cell may also have `on_numbers`,
# which does the same to arrays of plain numbers and raises a floating-point flag if a result is not finite.
# One whose shape can be told beforehand should have `result_shape` (see `values/shapes.py`).
Operation = Callable[..., Value]
_Result = TypeVar("_Result")


class Mark:
    """Bits that pass from a cell to everything that depends on it."""

    VOLATILE = 1
    DRAWN = 2  # a distribution or RAND
    CHANGED = 4  # by --set, an assumption or a decision
    VARIED = 8  # by a data table
    UNSUPPORTED = 16  # a stored value stands in for a formula
    BLOCKED = 32  # ...and it is missing, or cannot hold because something it rests on has changed
    STATISTIC = 64
    AWAITING = 128  # a statistic whose trials have not been run yet
    LOOP = 256
    HELD = 512  # a decision, at the value being tried
    NEAR_SPILL = 1024  # an empty cell that a spill of another size would fill
    MAY_VARY = 2048  # a cell that a marker may set in trials, or a formula that notes or observes something
    KEPT_TABLE = 4096  # a data table's stored values, which stand in until something reported needs it


@dataclass(frozen=True, slots=True)
class Job:
    """A formula to evaluate. It stands in `cell` and sets `subject`, which differ only for a substitute."""

    tree: Node
    cell: Cell
    subject: Cell
    kind: FormulaKind = FormulaKind.PLAIN
    area: Area | None = None  # of an array formula
    is_beneath_substitute: bool = False  # a cell's own formula, read by the substitute that replaces it
    open_choices: frozenset[int] = frozenset()  # see `OpenChoices`
    # The array formula of which it works out just one cell, `subject`. `cell` is then the array's first.
    part_of: Area | None = None
    fills: Area | None = None  # all that a substitute sets, where it gives an array. `subject` is the first.


@dataclass(slots=True, unsafe_hash=True)  # It is never changed, but a frozen one takes far longer to make.
class Draw:
    """One assumption. `key` names its stream of random numbers."""

    key: str
    cell: Cell = field(compare=False)
    distribution: str = field(compare=False)
    parameters: tuple[tuple[str, Value], ...] = field(compare=False)
    name: str | None = field(default=None, compare=False)
    shocks: tuple[str, ...] = field(default=(), compare=False)  # a path's, as labels for `part_key`


class CallerState:
    """The base of what the layer above hands to the functions that it declares. The engine carries it."""


class Context(Protocol):
    """The calculation around a formula, as its evaluator and the functions see it."""

    parsed: ParsedBook
    run_state: CallerState | None
    # False while trials or a data table are being worked out, when cells do not hold their own values.
    is_base: bool
    is_drawing: bool  # whether this is for trials, in which `uniform` gives draws

    def read(self, area: Area) -> Value: ...

    def apply(self, operation: Operation, *values: Value) -> Value:
        """Do an operation and, if any of its values is traced, record it."""

    def mark(self, marks: int) -> None: ...

    def spill_of(self, anchor: Cell) -> tuple[Area, bool] | None:
        """How far a cell's formula spills, and whether some trials stop short of that."""

    def used_size(self, sheet: str) -> tuple[int, int]: ...

    def uniform(self, key: str) -> Value | None:
        """An assumption's draws between 0 and 1, or None outside a simulation."""

    def as_formula_of(self, cell: Cell, action: Callable[["Context", Job], _Result]) -> _Result | None:
        """Gives an action the formula that sets another cell, and a context in which that means what it does
        there. The action may be begun again. None if the cell has no formula of its own."""

    def observe(self, key: Hashable, value: Value) -> None:
        """Make a value inside a formula one of the calculation's results."""

    def note(self, note: object) -> None:
        """Leave something with the cell for the layer above. It lasts until the cell is calculated again."""

    def may_read_ahead(self) -> bool:
        """Whether an uncertain lookup may read every cell that it could pick. Not if that makes a loop."""

    def note_slow(self, function: str) -> None:
        """A function will run one trial, or one group of like trials, at a time."""
