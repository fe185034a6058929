"""Numbers as the 15 decimal digits that Excel shows, which is how it rounds them and turns them into text."""

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.machine.traced import Traced

LARGEST_QUOTIENT = 1_125_900_000_000  # past this, a quotient has no digits left for a remainder

_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(309)])
_LAST_EXACT_POWER = 22
_FEW = 8


def power_of_ten(exponent: Floats) -> Floats:
    """Ten to whole exponents from 0 up. Unlike `np.power`, it is correctly rounded on every machine."""
    powers: Floats = _POWERS_OF_TEN[np.minimum(exponent, len(_POWERS_OF_TEN) - 1).astype(np.intp)]
    return powers


def to_15_digits(numbers: Floats) -> Floats:
    """What each of a row of numbers becomes when it is written as text and read back."""
    if len(numbers) <= _FEW:
        return _through_text(numbers)
    size = np.abs(numbers)
    if size.max() < 1e15 and (numbers == np.rint(numbers)).all():
        return numbers
    places = 14 - np.floor(np.log10(np.where(size == 0, 1, size)))
    scale = power_of_ten(np.clip(places, 0, _LAST_EXACT_POWER))
    scaled = size * scale
    digits = np.rint(scaled)
    # The product was itself rounded, and what it lost settles an apparent tie.
    ties = np.flatnonzero(scaled - np.floor(scaled) == 0.5)
    lost = _lost_in_multiplying(size[ties], scale[ties])
    digits[ties] = np.where(lost == 0, digits[ties], scaled[ties] + np.copysign(0.5, lost))
    result = np.copysign(digits / scale, numbers)
    doubtful = (scaled >= 1e15) | ((scaled <= 1e14) & (size > 0))
    result[doubtful] = _through_text(numbers[doubtful])
    return result


def snapped(numbers: Floats, nearest: Floats) -> Floats:
    """`nearest` in place of each number that shows as it, as 267.49999999999994 shows as 267.5.

    Each of `nearest` is a whole number or a half.
    """
    gap, size = np.abs(numbers - nearest), np.abs(numbers)
    close = (gap < size * 1e-14) & (gap > 0)
    is_for_lanes = isinstance(close, Traced) and (close.graph.is_thorough or close.any())
    if is_for_lanes and not (close & (size >= 1e14)).any():
        return np.where(close & _is_under_half_the_last_digit(gap, size), nearest, numbers)
    if not close.any():
        return numbers
    close[close] = to_15_digits(numbers[close]) == nearest[close]
    return np.where(close, nearest, numbers)


def snapped_number(number: float, nearest: float) -> float:
    """`snapped`, for one number."""
    is_close = 0 < abs(number - nearest) < abs(number) * 1e-14
    return nearest if is_close and float(f"{number:.15g}") == nearest else number


def _is_under_half_the_last_digit(gap: Floats, size: Floats) -> Mask:
    """For sizes from 0.1 to 1e14, and gaps of a few bits. Every product is then exact."""
    above = np.ones(1)  # the least power of ten that is above the size
    for digits in (8, 4, 2, 1):
        above = np.where(size >= above * 10 ** (digits - 1), above * 10**digits, above)
    return gap * 2e15 < above


def _lost_in_multiplying(first: Floats, second: Floats) -> Floats:
    """Exactly what the true product exceeds the rounded one by, from Dekker's products of halves."""
    high, other_high = _high_half(first), _high_half(second)
    low, other_low = first - high, second - other_high
    return high * other_high - first * second + high * other_low + low * other_high + low * other_low


def _high_half(numbers: Floats) -> Floats:
    spread = numbers * (2.0**27 + 1)
    return spread - (spread - numbers)


def _through_text(numbers: Floats) -> Floats:
    return np.array([float(f"{number:.15g}") for number in numbers.tolist()])
