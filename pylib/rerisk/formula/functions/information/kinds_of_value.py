"""The IS functions and their kin."""

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.calling.kinds import Boxed, StrictNumber
from rerisk.formula.calling.registry import form, function
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Lambda
from rerisk.formula.evaluation.reshaping import OfShape
from rerisk.formula.functions.first_cell import first_cell_or_array
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.values import boxing
from rerisk.formula.values.shapes import element_by_element
from rerisk.formula.values.value import Value, with_errors_of
from rerisk.workbook.book import CellError

_ARRAY_TYPE, _LAMBDA_TYPE = 64, 128


@function("ISBLANK")
def isblank(value: Boxed) -> Mask:
    return boxing.is_blank(value)


@function("ISERR")
def iserr(value: Boxed) -> Mask:
    return boxing.is_error(value) & ~isna(value)


@function("ISERROR")
def iserror(value: Boxed) -> Mask:
    return boxing.is_error(value)


@function("ISNA")
def isna(value: Boxed) -> Mask:
    return boxing.is_error(value, CellError.NA)


@function("ISLOGICAL")
def islogical(value: Boxed) -> Mask:
    return boxing.is_logical(value)


@function("ISNUMBER")
def isnumber(value: Boxed) -> Mask:
    return boxing.is_number(value)


@function("ISTEXT")
def istext(value: Boxed) -> Mask:
    return boxing.is_text(value)


@function("ISNONTEXT")
def isnontext(value: Boxed) -> Mask:
    return ~boxing.is_text(value)


@function("ISEVEN")
def iseven(number: StrictNumber) -> Mask:
    return np.equal(np.trunc(number) % 2, 0)


@function("ISODD")
def isodd(number: StrictNumber) -> Mask:
    return ~iseven(number)


@function("NA")
def na() -> float:
    return boxing.DELIBERATE_NA


@function("ERROR.TYPE")
def error_type(error_val: Boxed) -> Floats:
    return np.where(boxing.is_error(error_val), boxing.error_type(error_val), boxing.NA)


@form("N")
def n(evaluator: Evaluator, value: Node) -> Value:
    return evaluator.apply(number_or_zero, first_cell_or_array(evaluator, value))


@form("TYPE")
def type_(evaluator: Evaluator, value: Node) -> Value:
    operand = evaluator.evaluate(value)
    if isinstance(operand, Lambda):
        return Value.of(_LAMBDA_TYPE)
    contents = evaluator.value(operand)
    return evaluator.apply(_type_number if contents.is_single else OfShape(_ARRAY_TYPE), contents)


@element_by_element
def number_or_zero(value: Value) -> Value:
    return with_errors_of([value], boxing.numbers_or_truth(value.data))


def _type_number(value: Value) -> Value:
    tests = [test(value.data) for test in (boxing.is_text, boxing.is_logical, boxing.is_error)]
    return Value(np.select(tests, [2.0, 4.0, 16.0], 1.0), True)
