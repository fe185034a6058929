"""Reading the arguments of RE_ functions, with a message for each way in which one can be wrong."""

import numpy as np

from rerisk.core.errors import ReriskError
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Operand, Picked, Reference
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import text_of, to_numbers
from rerisk.formula.values.value import Logicals, Value
from rerisk.model.codes import BAD_ARGUMENT
from rerisk.model.notes.run_state import typed_name
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import CellError, Scalar

MAX_MARKED_CELLS = 100_000
NAME_HELP = "What to call it in the results. Without it, the defined name or a nearby label is used."


def argument_error(evaluator: Evaluator, complaint: str) -> ReriskError:
    """The error for a bad argument of the current call. Its message reads "RE_NAME's `complaint`"."""
    assert evaluator.current_call
    return BAD_ARGUMENT.error(f"{typed_name(evaluator, evaluator.current_call.name)}'s {complaint}")


def require_unconditional(evaluator: Evaluator) -> None:
    """Refuses a marker in a branch that varies, since it must apply to a whole run or search."""
    if evaluator.has_branched:
        raise argument_error(
            evaluator,
            "place in the formula is a branch that changes with the trials or decisions. Put the IF inside "
            "it instead.",
        )


def described(scalar: Scalar) -> str:
    """A value as a message shows it, such as `empty` or `the text "abc"`."""
    if scalar is None:
        return "empty"
    return f'the text "{scalar}"' if isinstance(scalar, str) else text_of(scalar)


def as_passed(evaluator: Evaluator, node: Node) -> Value:
    """An argument as Excel hands it to VBA: a range comes whole, even in an ordinary formula."""
    return evaluator.contents(evaluator.evaluate(node))


def optional_number(evaluator: Evaluator, node: Node | Operand, parameter: str) -> float | None:
    """Reads an argument as one number, or None if it is left out or empty."""
    value = evaluator.fixed(evaluator.array(node))
    if not value.is_single:
        raise argument_error(
            evaluator, f"{parameter} is a range. Give it a single value, in a formula for each."
        )
    if value.scalar() in (None, ""):
        return None
    number = to_numbers(value).scalar()
    if not isinstance(number, float):
        raise argument_error(evaluator, f"{parameter} is {described(value.scalar())}. It must be a number.")
    return number


def number(evaluator: Evaluator, node: Node | Operand, parameter: str) -> float:
    """Reads an argument that must be one number."""
    found = optional_number(evaluator, node, parameter)
    if found is None:
        raise argument_error(evaluator, f"{parameter} is empty. Give it a number.")
    return found


def unless_empty(evaluator: Evaluator, value: Value) -> Value | None:
    """One value, or None where it is an empty cell or "". That may differ by trial."""
    is_empty, value = evaluator.expecting(_empties, value)
    if not is_empty.scalar():
        return value
    # Nothing will read the value, so nothing would notice a trial in which it is not empty.
    evaluator.fixed(evaluator.apply(_empties, value))
    return None


def blanks(value: Value) -> Value:
    """The operation that gives TRUE for each empty cell."""
    return Logicals(np.zeros((*value.shape, 1), bool) if value.numeric else boxing.is_blank(value.data))


def _empties(value: Value) -> Value:
    if value.numeric:
        return blanks(value)
    return Logicals(boxing.is_blank(value.data) | boxing.is_exactly(value.data, boxing.EMPTY_TEXT))


def names(evaluator: Evaluator, node: Node | Operand) -> list[str]:
    """The text of each cell of a name argument; "" where it has none.

    A name is never worth stopping for, and one that differs by trial is taken from the pilot.
    """
    return [as_name(scalar) for row in evaluator.array(node).pilot().rows() for scalar in row]


def name(evaluator: Evaluator, node: Node | Operand) -> str:
    """The text of a name argument's first cell, or "" if it is left out."""
    return "" if node is OMITTED else names(evaluator, node)[0]


def as_name(scalar: Scalar) -> str:
    """A value as a name, on one line and with single spaces."""
    return "" if isinstance(scalar, CellError) else " ".join(text_of(scalar).split())


def areas(evaluator: Evaluator, node: Node | Operand, parameter: str) -> list[Area]:
    """The ranges that a reference argument points at. Their cells are not read."""
    operand = evaluator.evaluate_as_array(node)
    if isinstance(operand, Reference | Picked):
        return [evaluator.clipped(area) for area in evaluator.reference(operand).areas]
    if isinstance(operand, Value) and operand.pilot().scalar() is CellError.REF:
        raise argument_error(
            evaluator, f"{parameter} is #REF!: what it pointed at was deleted. Point it at a cell."
        )
    if isinstance(operand, Value) and operand.pilot().scalar() is CellError.NAME:
        raise argument_error(evaluator, f"{parameter} is a name that is not defined. Check its spelling.")
    raise argument_error(
        evaluator, f"{parameter} is not a reference. Put the formula in a cell, and point at that."
    )


def cells(evaluator: Evaluator, node: Node | Operand, parameter: str) -> list[Cell]:
    """The cells that a reference argument points at. More than MAX_MARKED_CELLS are refused."""
    found = areas(evaluator, node, parameter)
    if (count := sum(area.size for area in found)) > MAX_MARKED_CELLS:
        raise argument_error(
            evaluator, f"{parameter} has {count:,} cells. Give it a range of at most {MAX_MARKED_CELLS:,}."
        )
    return [cell for area in found for cell in area.cells()]


def one_cell(evaluator: Evaluator, node: Node | Operand, parameter: str) -> Cell:
    """The cell that a reference argument points at. A larger range is refused."""
    first, *others = areas(evaluator, node, parameter)
    if others or first.size > 1:
        raise argument_error(evaluator, f"{parameter} is the range {first}. Use one formula for each cell.")
    return first.corner


def is_broken_reference(evaluator: Evaluator, node: Node) -> bool:
    """Whether an argument is a broken reference: its cell was deleted, or its name is misspelt."""
    if not isinstance(node, nodes.Literal | nodes.Name | nodes.Range):
        return False
    operand = evaluator.evaluate_as_array(node)
    if not (isinstance(operand, Value) and operand.is_fixed):
        return False
    return operand.scalar() in (CellError.REF, CellError.NAME)


def is_plain_reference(evaluator: Evaluator, node: Node) -> bool:
    """Whether an argument points at the same cells in every trial, as IF and INDEX may not."""
    return all(
        isinstance(part, nodes.Range | nodes.TableRange | nodes.Name)
        or (isinstance(part, nodes.Unary) and part.operator in "(#@")
        or (isinstance(part, nodes.Binary) and part.operator in ":, ")
        for part in evaluator.context.parsed.reachable(node, evaluator.cell)
    ) and isinstance(evaluator.evaluate_as_array(node), Reference)
