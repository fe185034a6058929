"""What an expression comes to: a grid of Excel values for each trial."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.values import boxing
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError, Scalar

MAX_ARRAY_CELLS = 20_000_000


class Fail(Exception):
    """Raised by a function to give an Excel error. It may be boxed, to keep the cell where it began."""

    def __init__(self, error: CellError | float) -> None:
        self.boxed = boxing.box(error)


class Cause(Enum):
    """The kinds of reason why a formula cannot be computed."""

    UNREADABLE = auto()
    UNKNOWN_FUNCTION = auto()
    ARGUMENT_COUNT = auto()
    CIRCULAR = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Reason:
    """Why a formula cannot be computed."""

    text: str  # a clause, such as "it links to another workbook"
    cause: Cause = Cause.OTHER
    function: str = ""  # the one at fault, if any

    def __str__(self) -> str:
        return self.text


class Unsupported(Exception):
    """Raised where a formula cannot be computed. It takes the fields of a Reason."""

    def __init__(self, text: str, cause: Cause = Cause.OTHER, function: str = "") -> None:
        super().__init__(text)
        self.reason = Reason(text, cause, function)
        self.cell: Cell | None = None  # set when it comes from a compiled step


class NotFixedError(RuntimeError):
    """An internal fault: plain Python values were asked of a value that differs between trials."""


class Value:
    """A grid of Excel values for each trial.

    `data` is boxed, shaped (rows, columns, trials), and never changed. A value that is the same in every
    trial has one trial, and broadcasts. `numeric` promises that all of it is plain numbers, which is the fast
    path. `slot` is None, except while a model is being compiled: a *traced* value has its place on the tape
    there (see `TracedValue`).
    """

    __slots__ = ("data", "numeric", "slot")

    def __init__(self, data: Floats, numeric: bool) -> None:
        self.data = data
        self.numeric = numeric
        self.slot: int | None = None

    @staticmethod
    def of(scalar: Scalar | int) -> "Value":
        return Value.of_boxed(boxing.box(scalar))

    @staticmethod
    def of_number(finite: float) -> "Value":
        return Value(np.array(finite, ndmin=3), True)

    @staticmethod
    def of_boxed(boxed: float) -> "Value":
        data = np.array(boxed, ndmin=3)
        if math.isfinite(boxed):
            return Value(data, True)
        return Value(data, False) if boxing.is_tagged(boxed) else Value.of_data(data)

    @staticmethod
    def of_rows(rows: Sequence[Sequence[Scalar]]) -> "Value":
        return Value.of_data(np.array([[boxing.box(scalar) for scalar in row] for row in rows])[:, :, None])

    @staticmethod
    def of_data(data: Floats) -> "Value":
        """A value from a boxed array, in which infinities and plain NaNs become #NUM!."""
        if boxing.all_numbers(data):
            return Value(data, True)
        overflow = boxing.is_overflow(data)
        return Value(np.where(overflow, boxing.NUM, data) if overflow.any() else data, False)

    @property
    def dimensions(self) -> tuple[int, ...]:
        return self.data.shape

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns, _ = self.dimensions
        return rows, columns

    @property
    def trials(self) -> int:
        return self.dimensions[2]

    @property
    def size(self) -> int:
        """How many boxed values it holds."""
        return self.data.size

    @property
    def is_single(self) -> bool:
        rows, columns, _ = self.dimensions
        return rows == columns == 1

    @property
    def traced(self) -> bool:
        """Whether it will differ from trial to trial when the compiled model runs."""
        return self.slot is not None

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same in every trial."""
        return self.slot is None and self.dimensions[2] == 1

    def pilot(self) -> "Value":
        """The first trial alone, as a fixed value. It may serve a label or a layout, but never a result."""
        return self if self.is_fixed else self.part(self.data[:, :, :1])

    def scalar(self) -> Scalar:
        """The top left element of a fixed value, in plain Python."""
        if not self.is_fixed:
            raise self._not_fixed()
        return boxing.unbox(self.data.item(0))

    def rows(self) -> list[list[Scalar]]:
        """The elements of a fixed value, in plain Python."""
        if not self.is_fixed:
            raise self._not_fixed()
        rows: list[list[Any]] = self.data[:, :, 0].tolist()
        return rows if self.numeric else [[boxing.unbox(boxed) for boxed in row] for row in rows]

    def part(self, data: Floats) -> "Value":
        """A value made of nothing but pieces of this one."""
        return Value(data, self.numeric or boxing.all_numbers(data))

    def in_trials(self, trials: Any) -> "Value":
        if self.trials == 1:
            return self
        is_numbered = (
            isinstance(trials, np.ndarray) and trials.dtype.kind == "i"
        )  # for which `take` is quicker
        return self.part(self.data.take(trials, axis=2) if is_numbered else self.data[:, :, trials])

    def _not_fixed(self) -> NotFixedError:
        what = f"traced (step {self.slot} of the tape)" if self.traced else f"{self.trials} trials long"
        return NotFixedError(
            f"A value that is {what} has no one concrete value. Compute with `evaluator.apply`, branch with "
            "`evaluator.fixed`, or take `pilot()` if it is only for a label or a layout."
        )


class Logicals(Value):
    """A value that is all TRUE or FALSE.

    A comparison usually goes straight into IF, so it is boxed only if asked.
    """

    __slots__ = ("mask",)

    def __init__(self, mask: Mask) -> None:
        self.mask = mask
        self.numeric = False
        self.slot = None

    @property
    def dimensions(self) -> tuple[int, ...]:
        return self.mask.shape

    def __getattr__(self, name: str) -> Floats:
        if name != "data":
            raise AttributeError(name)
        self.data = boxing.box_logicals(self.mask)
        return self.data


class OneNumber(Value):
    """A fixed number, whose array is made only if asked for. Most assumptions' are never looked at."""

    __slots__ = ("number",)

    def __init__(self, number: float) -> None:
        self.number = number
        self.numeric = True
        self.slot = None

    def __getattr__(self, name: str) -> Floats:
        if name != "data":
            raise AttributeError(name)
        self.data = np.array(self.number, ndmin=3)
        return self.data


def require_room(rows: float, columns: float) -> None:
    """Refuses an array that is too large. Call it before making one whose size the workbook chooses."""
    if rows * columns > MAX_ARRAY_CELLS:
        raise Unsupported(
            f"it needs an array of {rows:,.0f} by {columns:,.0f}, "
            f"above the limit of {MAX_ARRAY_CELLS:,} cells"
        )


def stretched(value: Value, rows: int, columns: int) -> Value:
    """A value fitted to a shape as in Excel: one row or column repeats, and any other shortfall is #N/A."""
    data = value.data[:rows, :columns]
    height = rows if data.shape[0] == 1 else data.shape[0]
    width = columns if data.shape[1] == 1 else data.shape[1]
    fitted = np.full((rows, columns, value.trials), boxing.NA)
    fitted[:height, :width] = data
    return Value(fitted, value.numeric and (height, width) == (rows, columns))


def aligned(values: Sequence[Value]) -> Sequence[Value]:
    """The values of an element-by-element operation, made so that they broadcast."""
    shapes = {value.shape for value in values} - {(1, 1)}
    if len(shapes) < 2:
        return values
    rows, columns = max(shape[0] for shape in shapes), max(shape[1] for shape in shapes)
    require_room(rows, columns)
    return [
        value
        if value.shape[0] in (1, rows) and value.shape[1] in (1, columns)
        else stretched(value, rows, columns)
        for value in values
    ]


def with_errors_of(sources: Sequence[Value], result: Floats) -> Value:
    """`result`, except where one of the sources is an error. The first source's error wins."""
    for source in reversed(sources):
        if not source.numeric:
            result = np.where(boxing.is_error(source.data), source.data, result)
    return Value.of_data(result)
