"""Excel's conversions. Each gives the wanted type, or an error where a value has no such form."""

import numpy as np

from rerisk.core.deferred import deferred_imports
from rerisk.formula.values import boxing
from rerisk.formula.values.boxing import PerText
from rerisk.formula.values.calendar import DATE_1904
from rerisk.formula.values.shapes import element_by_element
from rerisk.formula.values.value import Logicals, Value
from rerisk.workbook.book import CellError, Scalar

with deferred_imports():
    from rerisk.formula.values.text_numbers import number_to_text, text_to_number


def _number_or_error(text: str) -> Scalar:
    number = text_to_number(text)
    return CellError.VALUE if number is None else number


# The words, in capitals, that Excel takes for values when they are typed.
TYPED_WORDS: dict[str, Scalar] = {"TRUE": True, "FALSE": False, **{error.value: error for error in CellError}}
_READ_NUMBERS = {date_1904: PerText(_number_or_error) for date_1904 in (False, True)}
_read_logicals = PerText(lambda text: {"TRUE": True, "FALSE": False}.get(text.upper(), CellError.VALUE))


@element_by_element
def to_numbers(value: Value) -> Value:
    if value.numeric:
        return value
    if isinstance(value, Logicals):
        return Value(value.mask.astype(np.float64), True)
    if type(value.data) is np.ndarray and value.data.size == 1 and boxing.is_blank(value.data).item():
        return Value(np.zeros(value.data.shape), True)  # much the commonest case
    data = _READ_NUMBERS[DATE_1904.get()](value.data)
    kept = np.isfinite(data) | boxing.is_error(data)
    return Value.of_data(np.where(kept, data, boxing.is_exactly(data, boxing.TRUE)))


def to_strict_numbers(value: Value) -> Value:
    """Numbers as the functions of the old Analysis ToolPak read them: TRUE and FALSE are refused."""
    if value.numeric:
        return value
    return to_numbers(Value(np.where(boxing.is_logical(value.data), boxing.VALUE, value.data), False))


@element_by_element
def to_integers(value: Value) -> Value:
    """Numbers, cut toward zero."""
    numbers = to_numbers(value)
    whole = np.trunc(numbers.data)
    return Value(
        whole if numbers.numeric else np.where(np.isfinite(whole), whole, numbers.data), numbers.numeric
    )


@element_by_element
def to_logicals(value: Value) -> Value:
    """A value converted to TRUE and FALSE. The result is `Logicals` unless it holds an error."""
    if isinstance(value, Logicals):
        return value
    if value.numeric:
        return Logicals(value.data != 0)
    data = _read_logicals(value.data)
    truth = np.where(np.isfinite(data), data != 0, boxing.is_exactly(data, boxing.TRUE))
    errors = boxing.is_error(data)
    return (
        Value(np.where(errors, data, boxing.box_logicals(truth)), False) if errors.any() else Logicals(truth)
    )


def to_texts(value: Value) -> Value:
    distinct, places = np.unique(boxing.bits(value.data), return_inverse=True)
    texts = [
        boxed if isinstance(scalar := boxing.unbox(boxed), CellError) else boxing.box(text_of(scalar))
        for boxed in distinct.view(np.float64).tolist()
    ]
    return Value(np.array(texts)[places].reshape(value.data.shape), False)


def text_of(scalar: Scalar) -> str:
    if isinstance(scalar, bool):
        return "TRUE" if scalar else "FALSE"
    if isinstance(scalar, float):
        return number_to_text(scalar)
    return "" if scalar is None else str(scalar)
