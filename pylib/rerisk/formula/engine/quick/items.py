"""The values of the quick path, and their conversions."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.workbook.book import CellError

with deferred_imports():
    from rerisk.formula.values.text_numbers import text_to_number

# One value: a finite float, a str, a bool, None for an empty cell, an Error, or a TracedValue of one cell.
# They are told apart by `type(item) is ...`, which is faster than `isinstance` and which mypy cannot follow.
Item: TypeAlias = Any
# Part of a formula. It takes the CellReader, the number of the formula's cell, and that cell's column.
Compiled: TypeAlias = Callable[[Any, int, int], Any]

UNKNOWN: Any = object()  # in place of an item that has not been found
# A longer text is boxed before it is kept, so that it counts toward its pool's limit.
SHORT_TEXT = 255
# The types of the items that a tape takes as they are.
RECORDABLE = frozenset({float, TracedValue})


class Declined(Exception):
    """The formula does something that the quick path does not, so the evaluator must take it."""


class Error:
    """An Excel error. It stays boxed, since that says where it began."""

    __slots__ = ("boxed",)

    def __init__(self, boxed: float) -> None:
        self.boxed = boxed

    @property
    def kind(self) -> CellError:
        error = boxing.unbox(self.boxed)
        assert isinstance(error, CellError)
        return error


DIV0, VALUE, REF, NA = map(Error, (boxing.DIV0, boxing.VALUE, boxing.REF, boxing.NA))
NAME = Error(boxing.box(CellError.NAME))


def item_of_boxed(boxed: float) -> Item:
    if boxed - boxed == 0:
        return boxed
    scalar = boxing.unbox(boxed)
    if type(scalar) is float or scalar is CellError.NUM:  # an infinity or a plain NaN becomes #NUM!
        return Error(Value.of_boxed(boxed).data.item(0))
    return Error(boxed) if type(scalar) is CellError else scalar


def item_of(value: Value) -> Item:
    """The item for a value of one cell."""
    if not value.is_single:
        raise Declined
    return value if type(value) is TracedValue else item_of_boxed(value.data.item(0))


def boxed_of(item: Item) -> float:
    """An item that is not traced, boxed."""
    return item.boxed if type(item) is Error else boxing.box(item)


def boxed_items(items: Iterable[Item]) -> list[float]:
    return [each if type(each) is float else boxed_of(each) for each in items]


def value_of(item: Item) -> Value:
    if type(item) is float:
        return Value.of_number(item)
    return item if isinstance(item, Value) else Value.of_boxed(boxed_of(item))


def as_number(item: Item) -> Item:
    """What `coercion.to_numbers` gives: a float or an Error. A traced value is left as it is."""
    kind = type(item)
    if kind is bool:
        return 1.0 if item else 0.0
    if kind is str:
        number = text_to_number(item) if item else None
        return VALUE if number is None else item_of_boxed(float(number))
    return 0.0 if item is None else item


def as_logical(item: Item) -> Item:
    """What `coercion.to_logicals` gives: a bool or an Error. A traced value is left as it is."""
    kind = type(item)
    if kind is str:
        return {"TRUE": True, "FALSE": False}.get(item.upper(), VALUE)
    return bool(item) if kind is float or item is None else item


def fixed(item: Item) -> Item:
    """An item to branch on. The evaluator takes over if it is traced."""
    if type(item) is TracedValue:
        raise Declined
    return item
