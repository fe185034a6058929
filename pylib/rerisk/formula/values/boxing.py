"""Every Excel value as one float64.

A number is itself. Anything else is a quiet NaN whose spare bits hold a tag and a payload: which text, which
logical, or the cell where an error began. One array can then hold any mix of values, and picking, stacking
and reshaping it need no special cases. Test such values with the functions here, never with `==`.

Texts and the origins of errors are numbered by `texts.py`. They last as long as the pool that was in use when
they were boxed, and mean nothing in another process.
"""

import math
import struct
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats, Mask, distinct_values
from rerisk.formula.values.texts import NUMBER_BITS, PLACE_MASK, TABLE, current_pool
from rerisk.workbook.book import CellError, Scalar

_PAYLOAD_BITS = NUMBER_BITS + 1
_ON_PURPOSE = 1 << NUMBER_BITS  # of an #N/A that the user asked for; the bits below it number its origin
_PAYLOAD = (1 << _PAYLOAD_BITS) - 1
_QUIET_NAN = 0x7FF8 << 48
_AS_FLOAT, _AS_BITS = struct.Struct("d"), struct.Struct("q")
_ERRORS = list(CellError)


def _tag(number: int) -> int:
    return _QUIET_NAN + (number << _PAYLOAD_BITS)


def _from_bits(pattern: int) -> float:
    boxed: float = _AS_FLOAT.unpack(_AS_BITS.pack(pattern))[0]
    return boxed


def bits_of(boxed: float) -> int:
    pattern: int = _AS_BITS.unpack(_AS_FLOAT.pack(boxed))[0]
    return pattern


_BLANK, _LOGICAL, _TEXT, _PENDING, _TRACED, _ERROR = map(_tag, (1, 2, 3, 4, 5, 16))
_BOXED_ERRORS = {error: _from_bits(_tag(16 + index)) for index, error in enumerate(_ERRORS)}

BLANK, FALSE, TRUE = _from_bits(_BLANK), _from_bits(_LOGICAL), _from_bits(_LOGICAL + 1)
DIV0, VALUE, REF = (_BOXED_ERRORS[error] for error in (CellError.DIV0, CellError.VALUE, CellError.REF))
NUM, NA = _BOXED_ERRORS[CellError.NUM], _BOXED_ERRORS[CellError.NA]
# What NA() gives. It is #N/A to every formula, but a simulation can tell it from a lookup that failed.
DELIBERATE_NA = _from_bits(bits_of(NA) + _ON_PURPOSE)
# Stand-ins in the engine's grid, which no function sees: not yet calculated, and different in each trial.
PENDING, TRACED = _from_bits(_PENDING), _from_bits(_TRACED)


def box(scalar: Scalar | int) -> float:
    if isinstance(scalar, float):
        return scalar
    if isinstance(scalar, str):
        return _from_bits(_TEXT + current_pool().number(scalar))
    if isinstance(scalar, bool | np.bool_):
        return TRUE if scalar else FALSE
    if isinstance(scalar, CellError):
        return _BOXED_ERRORS[scalar]
    return BLANK if scalar is None else float(scalar)


def box_each(scalars: Iterable[Scalar]) -> Floats:
    return np.array([each if type(each) is float else box(each) for each in scalars], float)


EMPTY_TEXT = box("")


def unbox(boxed: float) -> Scalar:
    if boxed == boxed:
        return float(boxed)
    pattern = bits_of(boxed)
    if pattern >= _ERROR:
        return _ERRORS[(pattern - _ERROR) >> _PAYLOAD_BITS]
    if pattern >= _TEXT:
        return TABLE.text(pattern - _TEXT)
    if pattern >= _LOGICAL:
        return bool(pattern > _LOGICAL)
    return None if pattern == _BLANK else CellError.NUM


def box_logicals(mask: Mask) -> Floats:
    return np.add(mask, _LOGICAL, dtype=np.int64).view(np.float64)


def numbers_or_truth(data: Floats) -> Floats:
    """Numbers as they are, TRUE as 1, and anything else as 0."""
    return np.where(np.isfinite(data), data, is_exactly(data, TRUE))


def blank_as_zero(data: Floats) -> Floats:
    return np.where(is_blank(data), 0.0, data)


def bits(data: Floats) -> NDArray[np.int64]:
    """The same array as integers, which are equal where the values are the same."""
    return data.view(np.int64)


def is_exactly(data: Floats, boxed: float) -> Mask:
    return np.equal(bits(data), bits_of(boxed))


def is_number(data: Floats) -> Mask:
    return np.isfinite(data)


def all_numbers(data: Floats) -> bool:
    if data.size == 1:
        return math.isfinite(data.item())
    return np.count_nonzero(np.isfinite(data)) == data.size


def is_blank(data: Floats) -> Mask:
    return np.equal(bits(data), _BLANK)


def is_logical(data: Floats) -> Mask:
    return np.equal(bits(data) & ~1, _LOGICAL)


def is_text(data: Floats) -> Mask:
    return np.equal(bits(data) & ~_PAYLOAD, _TEXT)


def text_number(data: Floats) -> NDArray[np.int64]:
    """The number by which `texts.py` knows each, where `data` is text."""
    return bits(data) - _TEXT


def is_error(data: Floats, error: CellError | None = None) -> Mask:
    if error is None:
        return bits(data) >= _ERROR
    return np.equal(bits(data) & ~_PAYLOAD, _tag(16 + _ERRORS.index(error)))


def is_deliberate_na(data: Floats) -> Mask:
    return np.equal(bits(data) & ~(_ON_PURPOSE - 1), bits_of(DELIBERATE_NA))


def is_overflow(data: Floats) -> Mask:
    """An infinity or a plain NaN, which arithmetic can give and Excel shows as #NUM!."""
    return ~np.isfinite(data) & (bits(data) < _BLANK)


def is_tagged(boxed: float) -> bool:
    """Whether a float that is not finite stands for some value, and is no overflow."""
    return bits_of(boxed) >= _BLANK


def error_type(data: Floats) -> Floats:
    """ERROR.TYPE's number, where `data` is an error."""
    return np.add((bits(data) - _ERROR) >> _PAYLOAD_BITS, 1, dtype=np.float64)


def with_origin(data: Floats, place: object) -> Floats:
    """The same values, with `place` as the origin of the errors that have none yet."""
    return with_numbered_origin(data, origin_number(place)) if is_error(data).any() else data


def origin_number(place: object) -> int:
    """What stands for a place in the errors that begin there. It is above 0."""
    return current_pool().number(str(place))


def lacks_origin(data: Floats) -> Mask:
    return is_error(data) & (bits(data) & (_ON_PURPOSE - 1) == 0)


def with_numbered_origin(data: Floats, number: int | NDArray[np.int64]) -> Floats:
    return np.where(lacks_origin(data), bits(data) + number, bits(data)).view(np.float64)


def error_with_origin(error: float, place: object) -> float:
    """`with_origin`, for one boxed error."""
    pattern = bits_of(error)
    return error if pattern & (_ON_PURPOSE - 1) else _from_bits(pattern + origin_number(place))


def origin(error: float) -> str:
    """The cell where a boxed error began."""
    return TABLE.text(bits_of(error) & (_ON_PURPOSE - 1))


def hold_texts(data: Floats) -> None:
    """Has the pool in use hold the texts among some boxed values, and the origins of their errors."""
    for boxed in distinct_values(bits(data)[is_text(data) | is_error(data)]).view(np.float64).tolist():
        current_pool().number(origin(boxed) if bits_of(boxed) >= _ERROR else str(unbox(boxed)))


class PerText:
    """Replaces each text in an array by a function of it, worked out once for each text and pool."""

    def __init__(self, convert: Callable[[str], Scalar]) -> None:
        self._convert = convert

    def __call__(self, data: Floats) -> Floats:
        texts = is_text(data)
        if not texts.any():
            return data
        numbers = text_number(data[texts])
        places, conversions = numbers & PLACE_MASK, current_pool().conversions
        known, results = conversions.get(self, _NOTHING_CONVERTED)
        if len(known) <= (last := places.max()):
            known = np.concatenate([known, np.full(last + 1, -1)])
            results = np.concatenate([results, np.empty(last + 1)])
            conversions[self] = known, results
        for number in set(numbers[known[places] != numbers].tolist()):
            results[number & PLACE_MASK] = box(self._convert(TABLE.text(number)))
            known[number & PLACE_MASK] = number
        converted = data.copy()
        converted[texts] = results[places]
        return converted


_NOTHING_CONVERTED = np.empty(0, np.int64), np.empty(0)
