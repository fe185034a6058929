"""Rounding to digits and to multiples. It goes by a number's decimal digits: ROUND(2.675, 2) is 2.68."""

from collections.abc import Callable

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.kinds import Integer, Number, StrictNumber
from rerisk.formula.calling.registry import function
from rerisk.formula.functions.maths.decimals import LARGEST_QUOTIENT, power_of_ten, snapped
from rerisk.formula.values import boxing


@function("ROUND")
def round_(number: Number, digits: Integer) -> Floats:
    return _to_digits(_half_up, number, digits)


@function("ROUNDUP")
def roundup(number: Number, digits: Integer) -> Floats:
    return _to_digits(_up, number, digits)


@function("ROUNDDOWN")
def rounddown(number: Number, digits: Integer) -> Floats:
    return _to_digits(_down, number, digits)


@function("TRUNC")
def trunc(number: Number, digits: Integer = 0) -> Floats:
    return _to_digits(_down, number, digits)


@function("INT")
def int_(number: Number) -> Floats:
    return _down(number)


@function("EVEN")
def even(number: Number) -> Floats:
    return _signed(2 * np.ceil(np.abs(number) / 2), number)


@function("ODD")
def odd(number: Number) -> Floats:
    return _signed(2 * np.ceil((np.ceil(np.abs(number)) + 1) / 2) - 1, number)


@function("MROUND")
def mround(number: StrictNumber, multiple: StrictNumber) -> Floats:
    return np.where(np.sign(number) * multiple < 0, boxing.NUM, _to_multiple(_half_up, number, multiple))


@function("CEILING", "ECMA.CEILING")
def ceiling(number: Number, significance: Number) -> Floats:
    return np.where((number > 0) & (significance < 0), boxing.NUM, _to_multiple(_up, number, significance))


@function("FLOOR")
def floor(number: Number, significance: Number) -> Floats:
    result = np.where(
        (number != 0) & (significance == 0), boxing.DIV0, _to_multiple(_down, number, significance)
    )
    return np.where((number > 0) & (significance < 0), boxing.NUM, result)


@function("CEILING.PRECISE", "ISO.CEILING")
def ceiling_precise(number: Number, significance: Number | None = None) -> Floats:
    return _to_multiple(_up, number, _step(significance))


@function("FLOOR.PRECISE")
def floor_precise(number: Number, significance: Number | None = None) -> Floats:
    return _to_multiple(_down, number, _step(significance))


@function("CEILING.MATH")
def ceiling_math(number: Number, significance: Number | None = None, mode: Number = 0) -> Floats:
    return _to_multiple(_up, number, _step(significance) * np.where((number < 0) & (mode != 0), -1, 1))


@function("FLOOR.MATH")
def floor_math(number: Number, significance: Number | None = None, mode: Number = 0) -> Floats:
    return _to_multiple(_down, number, _step(significance) * np.where((number < 0) & (mode != 0), -1, 1))


@function("MOD")
def mod(number: Number, divisor: Number) -> Floats:
    remainder = np.where(
        np.abs(number / divisor) < LARGEST_QUOTIENT, np.mod(number, divisor) + 0.0, boxing.NUM
    )
    return np.where(divisor == 0, boxing.DIV0, remainder)


@function("QUOTIENT")
def quotient(numerator: StrictNumber, denominator: StrictNumber) -> Floats:
    return np.where(denominator == 0, boxing.DIV0, np.trunc(numerator / denominator) + 0.0)


def _down(number: Floats) -> Floats:
    return np.floor(snapped(number, np.rint(number)))


def _up(number: Floats) -> Floats:
    return np.ceil(snapped(number, np.rint(number)))


def _half_up(size: Floats) -> Floats:
    whole = np.floor(size)
    return whole + (snapped(size, whole + 0.5) - whole >= 0.5)


def _to_digits(to_whole: Callable[[Floats], Floats], number: Floats, digits: Floats) -> Floats:
    size = np.abs(number)
    finer, coarser = power_of_ten(np.maximum(digits, 0)), power_of_ten(np.maximum(-digits, 0))
    scaled = size * finer / coarser
    return _signed(np.where(scaled < 2.0**52, to_whole(scaled) / finer * coarser, size), number)


def _to_multiple(to_whole: Callable[[Floats], Floats], number: Floats, multiple: Floats) -> Floats:
    return np.where(multiple == 0, 0.0, to_whole(number / multiple) * multiple + 0.0)


def _step(significance: Floats | None) -> Floats:
    return np.ones(1) if significance is None else np.abs(significance)


def _signed(size: Floats, number: Floats) -> Floats:
    """A magnitude with the sign of a number. Adding 0 turns -0 into 0."""
    return np.where(number < 0, -size, size) + 0.0
