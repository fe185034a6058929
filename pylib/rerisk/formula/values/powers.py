"""Raising to a power."""

from typing import TypeVar

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.machine.traced import Traced

# Whole powers up to this, as in compounding, are multiplied out: far faster than `pow`, and good to 1e-13.
MULTIPLIED_OUT = 512
_FEWEST_FOR_A_TABLE = 2000  # exponents
_Base = TypeVar("_Base", Floats, float)


def power(base: Floats, exponent: Floats) -> Floats:
    """Excel's `^` on numbers. The result is not finite where Excel gives an error."""
    if exponent.size == 1 and 0 < (count := exponent.item()) <= MULTIPLIED_OUT and count.is_integer():
        return multiplied_out(base, int(count))
    if base.size == 1 and (counts := _as_counts(exponent)) is not None and base.item() > 0:
        # A chance or a growth rate raised to an uncertain count has few different results.
        possible = np.arange(counts.max() + 1)
        results = _each_multiplied_out(np.full(len(possible), base.item()), possible)
        return results.take(counts).reshape(np.broadcast_shapes(base.shape, counts.shape))
    whole = (exponent > 0) & (exponent <= MULTIPLIED_OUT) & (exponent == np.trunc(exponent))
    if isinstance(whole, Traced) and whole.all():
        return _multiplied_out_in_lanes(base, exponent)
    result = np.float_power(base, exponent)
    if not base.min() > 0:
        if (base < 0).any():
            odd_root = (base < 0) & (np.abs(exponent) < 1) & (np.abs(np.abs(1 / exponent) % 2 - 1) < 1e-10)
            result = np.where(odd_root, -np.float_power(np.abs(base), exponent), result)
        result /= (base != 0) | (exponent != 0)  # 0^0 is an error, so it must raise a flag
    if not whole.any():
        return result
    if isinstance(whole, Traced):
        return np.where(whole, _multiplied_out_in_lanes(base, exponent), result)
    bases, times = np.broadcast_arrays(base, np.where(whole, exponent, 0).astype(int))
    result[times > 0] = _each_multiplied_out(bases[times > 0], times[times > 0])
    return result


def _as_counts(exponent: Floats) -> Indexes | None:
    """Many exponents as integers, if each is 0 or is one to multiply out."""
    if type(exponent) is not np.ndarray or exponent.size < _FEWEST_FOR_A_TABLE or exponent.item(0) % 1:
        return None
    if not (exponent.min() >= 0 and exponent.max() <= MULTIPLIED_OUT):
        return None
    counts = exponent.astype(np.intp)
    return counts if (counts == exponent).all() else None


def multiplied_out(base: _Base, count: int) -> _Base:
    """Repeated squaring, from the exponent's lowest bit up. That is Excel's order, so it has Excel's bits."""
    result, square = None, base
    while count > 1:
        if count & 1:
            result = square if result is None else result * square
        square, count = square * square, count >> 1
    return square if result is None else result * square


def _each_multiplied_out(bases: Floats, counts: np.ndarray) -> Floats:
    """Powers whose whole exponents differ by element.

    The same multiplications in the same order, so the same bits.
    """
    result, squares = np.where(counts & 1, bases, 1.0), bases
    while (counts := counts >> 1).any():
        squares = squares * np.where(counts > 0, squares, 1)  # a square that is not needed must not overflow
        result = result * np.where(counts & 1, squares, 1)
    return result


def _multiplied_out_in_lanes(bases: Floats, counts: Floats) -> Floats:
    """The same again, as machine code can do it: with a round for every bit that an exponent may have."""
    result, squares = np.ones(1), bases
    for _ in range(MULTIPLIED_OUT.bit_length()):
        halves = counts * 0.5
        counts = np.floor(halves)
        result, squares = np.where(counts != halves, result * squares, result), squares * squares
    return result
