"""The ways of finding keys in a line. Keys are boxed and shaped (keys, trials), as are the places found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.functions.lookup.lines import Places, SearchLine, identities
from rerisk.formula.functions.text.patterns import regextest
from rerisk.formula.values import boxing, ordering, wildcards
from rerisk.formula.values.shapes import Shape, first_shape
from rerisk.formula.values.value import Fail, Value, with_errors_of

EXACT, SMALLER, LARGER = 0, -1, 1
_BAD_KEY = -2
_ORDERED_CLASSES = ordering.NUMBERS, ordering.TEXTS, ordering.LOGICALS, ordering.BLANKS


@dataclass(frozen=True)
class LookupSearch:
    """An operation on keys and a line. It gives positions from 1, `missing`, or the key's own error."""

    method: Callable[[Floats, SearchLine], Places]
    missing: float = boxing.NA
    takes_blank_for_0: bool = False  # as the key

    @property
    def is_never_0(self) -> bool:
        return self.missing != 0

    def result_shape(self, operands: Sequence[Value | float]) -> Shape | None:
        return None if isinstance(self.method, RegularExpression) else first_shape(operands)

    def __call__(self, keys: Value, line: Value) -> Value:
        data = keys.data.reshape(-1, keys.trials)
        if self.takes_blank_for_0 and not keys.numeric:
            data = boxing.blank_as_zero(data)
        if keys.trials < line.trials:
            data = np.repeat(data, line.trials, axis=1)
        places = self.method(data, SearchLine.of(line)).reshape(*keys.shape, -1)
        if keys.numeric and places.min() >= 0:
            return Value((places + 1).astype(np.float64), True)
        failure = np.where(places == _BAD_KEY, boxing.VALUE, self.missing)
        return with_errors_of([keys], np.where(places < 0, failure, places + 1.0))


@dataclass(frozen=True)
class Exact:
    """The search for a value equal to the key, or one that fits its wildcards."""

    patterns: bool = False
    from_end: bool = False

    def __call__(self, keys: Floats, line: SearchLine) -> Places:
        wanted = identities(keys)
        if line.is_fixed:
            places = _equal_in_sorted(*line.index, wanted, self.from_end)
        else:
            places = np.array([_first(line.identities == key, self.from_end) for key in wanted])
        for boxed, pattern in _texts_among(keys) if self.patterns else ():
            if wildcards.has_wildcards(pattern):
                found = _first(wildcards.matching(pattern, line.data), self.from_end)
                places = np.where(boxing.is_exactly(keys, boxed), found, places)
        return places


@dataclass(frozen=True)
class RegularExpression:
    """The search for a text that the key matches as a regular expression."""

    from_end: bool

    def __call__(self, keys: Floats, line: SearchLine) -> Places:
        places = np.full(keys.shape, -1)
        for boxed, pattern in _texts_among(keys):
            try:
                found = _first(
                    wildcards.texts_where(partial(regextest, pattern=pattern), line.data), self.from_end
                )
            except Fail:
                found = np.array(_BAD_KEY)
            places = np.where(boxing.is_exactly(keys, boxed), found, places)
        return places


@dataclass(frozen=True)
class Nearest:
    """The search for the key, or the next smaller or larger value, wherever it stands.

    Numbers are below text and so on.
    """

    direction: int
    from_end: bool

    def __call__(self, keys: Floats, line: SearchLine) -> Places:
        classes, levels = ordering.classes_of(keys), line.levels_of(keys)
        places = np.full(keys.shape, -1)
        for kind in _ORDERED_CLASSES[:: self.direction]:
            looking = (places < 0) & ((kind - classes) * self.direction >= 0)
            if looking.any():
                bounds = np.where(classes == kind, levels, -self.direction * np.inf)
                places = np.where(looking, self._in_class(bounds, line, kind), places)
        return places

    def _in_class(self, bounds: Floats, line: SearchLine, kind: int) -> Places:
        if line.is_fixed:
            levels, places = line.sorted_class(kind)
            at = np.searchsorted(levels, bounds, "left" if self.direction == LARGER else "right")
            nearest = np.append(levels, np.nan)[at - (self.direction == SMALLER)]
            return _equal_in_sorted(levels, places, nearest, self.from_end)
        rising = np.where(line.classes == kind, line.levels * self.direction, np.nan)
        beyond = (np.where(rising >= bound * self.direction, rising, np.nan) for bound in bounds)
        return np.array([_first(each == np.fmin.reduce(each, axis=0), self.from_end) for each in beyond])


@dataclass(frozen=True)
class Halving:
    """The approximate match of MATCH and the LOOKUPs, step for step, since people use it on unsorted data.

    It sees only values of the key's class: from any other it moves on to the next that is.
    """

    descending: bool = False

    def __call__(self, keys: Floats, line: SearchLine) -> Places:
        if boxing.all_numbers(keys):
            return self._in_class(keys, line, ordering.NUMBERS)
        classes, levels = ordering.classes_of(keys), line.levels_of(keys)
        places = np.full(keys.shape, -1)
        for kind in _ORDERED_CLASSES[:-1]:
            if (looking := classes == kind).any():
                places = np.where(looking, self._in_class(levels, line, kind), places)
        return places

    def _in_class(self, keys: Floats, line: SearchLine, kind: int) -> Places:
        if line.is_fixed and not self.descending and line.is_ascending(kind):
            in_order, places = line.sorted_class(kind)
            at = np.searchsorted(in_order, keys, "right") - 1
            return np.where(at < 0, -1, places[at]) if len(places) else at
        sign, size = -1 if self.descending else 1, len(line.data)
        keys, levels = keys * sign, np.where(line.classes == kind, line.levels * sign, np.nan)
        next_usable = _next_where(~np.isnan(levels))
        low, high = np.full(keys.shape, -1), np.full(keys.shape, size)
        # Among equal values it settles on the last, or in a descending line the first.
        differs = np.ones(levels.shape, bool)
        differs[:-1] = levels[:-1] != levels[1:]
        settled = _last_where(np.roll(differs, 1, axis=0)) if self.descending else _next_where(differs)
        while (going := high - low > 1).any():
            middle = np.maximum((low + high) // 2, 0)
            tried = _at(next_usable, middle)
            level = np.where(tried < high, _at(levels, np.minimum(tried, size - 1)), np.inf)
            equal = going & (level == keys)
            low = np.where(going & (level < keys), tried, low)
            high = np.where(going & (level > keys), middle, high)
            low = np.where(equal, _at(settled, np.minimum(tried, size - 1)), low)
            high = np.where(equal, low + 1, high)
        return low


@dataclass(frozen=True)
class BinarySearch:
    """The binary search of XLOOKUP and XMATCH, which orders values of all classes."""

    direction: int
    descending: bool

    def __call__(self, keys: Floats, line: SearchLine) -> Places:
        classes, levels, size = ordering.classes_of(keys), line.levels_of(keys), len(line.data)

        def excess(places: Places) -> Floats:
            """Positive where the line's value is above the key."""
            inside = np.clip(places, 0, size - 1)
            gap = _at(line.classes, inside) - classes
            return np.where(gap == 0, _at(line.levels, inside) - levels, gap)

        low, high = np.zeros(keys.shape, np.intp), np.full(keys.shape, size - 1)
        found = np.full(keys.shape, -1)
        while (going := low <= high).any():
            middle = (low + high) // 2
            gap = excess(middle)
            found = np.where(going & (gap == 0), middle, found)
            onward = gap >= 0 if self.descending else gap < 0
            low, high = np.where(going & onward, middle + 1, low), np.where(going & ~onward, middle - 1, high)
        if self.direction == EXACT:
            return found
        beside = low if (self.direction == LARGER) != self.descending else high
        return np.where(found >= 0, found, np.where(beside < size, beside, -1))


def _texts_among(keys: Floats) -> list[tuple[float, str]]:
    texts = set(boxing.bits(keys)[boxing.is_text(keys)].tolist())
    return [
        (boxed, str(boxing.unbox(boxed))) for boxed in np.array([*texts], np.int64).view(np.float64).tolist()
    ]


def _equal_in_sorted(in_order: np.ndarray, places: Places, wanted: np.ndarray, from_end: bool) -> Places:
    if len(in_order) == 0:
        return np.full(wanted.shape, -1)
    at = (np.searchsorted(in_order, wanted, "right" if from_end else "left") - from_end) % len(in_order)
    return np.where(in_order[at] == wanted, places[at], -1)


def _first(found: Mask, from_end: bool) -> Places:
    """The place of the first marked cell.

    The greatest of narrow weights is found many times faster than `argmax` down the cells.
    """
    weights = np.arange(1, len(found) + 1, dtype=np.min_scalar_type(len(found)))[:, None]
    best = (found * (weights if from_end else weights[::-1])).max(axis=0).astype(np.intp)
    return best - 1 if from_end else np.where(best, len(found) - best, -1)


def _at(cells: np.ndarray, places: Places) -> np.ndarray:
    return cells[places, np.arange(cells.shape[1])]


def _next_where(marked: Mask) -> Places:
    """For each cell, the first marked one from there on, or the number of cells."""
    places = np.where(marked, np.arange(len(marked))[:, None], len(marked))
    return np.minimum.accumulate(places[::-1], axis=0)[::-1]


def _last_where(marked: Mask) -> Places:
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked))[:, None], 0), axis=0)
