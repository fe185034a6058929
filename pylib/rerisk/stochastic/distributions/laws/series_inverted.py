"""Inverts the gamma and beta laws by Taylor series.

SciPy inverts these at up to 2.5 µs a draw. Here it inverts only at grid points, and a Taylor series covers
the rest of the way. With constant parameters the grid is tabulated once. With uncertain ones each trial works
out its own grid point, so both give the same bits.

A tail probability's *depth* is how often 1 must be halved to reach it. A series holds over a fixed share of
the depth, so the grid has 16 points to each doubling of that, and is sparse in the far tails.
"""

import math
import struct
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.core.deferred import deferred_imports
from rerisk.machine.kernels import kernel
from rerisk.machine.payback import Meter, Outlook
from rerisk.stochastic.distributions.laws.law import Law

with deferred_imports():
    from rerisk.stochastic.distributions.laws import series_code

_ORDER = 7
_LOG_2 = math.log(2)
_SPARE_BITS = 48  # A grid point's depth is a float with 4 bits of mantissa.
_FLOAT, _WHOLE = struct.Struct("d"), struct.Struct("q")
_HALF_A_STEP = 1 << (_SPARE_BITS - 1)
_LARGEST_STEP = 1 / 32  # from a grid point, as a share of its depth
# The equation's terms grow as exp(y). Where a step can move y by more than this, a series' first terms may
# all be tiny though its later ones are not. That is harmless only while y stays too low for exp(y) to count.
_LARGEST_LEAP, _NEGLIGIBLE_Y = 3, -40
_MEDIAN, _LAST_TABULATED = (np.array([1.0, 20.0]).view(np.int64) >> _SPARE_BITS).tolist()
_MOST_REMEMBERED = 32  # Grid points asked for at once, outside the table.
_OPERATIONS_SAVED = 30  # for each draw from a table, by machine code
TABULATED_DEPTHS = (np.arange(_MEDIAN, _LAST_TABULATED + 1, dtype=np.int64) << _SPARE_BITS).view(float)
# A table has a column for each tabulated point: the lower and upper tails in turn.
_GRID_DEPTHS = TABULATED_DEPTHS.repeat(2)
_COLUMNS = len(_GRID_DEPTHS)
_GRID_UPPER = np.arange(_COLUMNS) % 2 == 1


class SeriesInverted(Law):
    """A law whose quantiles come from Taylor series about grid points.

    It inverts for y, which is log x or logit x, as a series in the depth of the tail probability.
    """

    def __init__(self, *shapes: Floats) -> None:
        """Each shape is one number, one for each trial, or a column of one for each row of probabilities."""
        self.shapes = shapes
        self._is_one_law = shapes[0].size == shapes[-1].size == 1

    @staticmethod
    @abstractmethod
    def _exact(tail: Floats, upper: Mask, *shapes: Floats) -> Floats:
        """The x that leaves this probability in the lower or the upper tail, from SciPy."""

    @staticmethod
    @abstractmethod
    def _equation(x: Floats, *shapes: Floats) -> tuple[Floats, Floats, Floats | float, float]:
        """y, its log density L, and the c and d in dL/dy = shapes[0] - c x and dx/dy = x (1 - d x)."""

    @classmethod
    def _at_grid_points(cls, depth: Floats, upper: Mask, *shapes: Floats) -> Floats:
        """The x at some grid points."""
        return cls._exact(np.exp2(-depth), upper, *shapes)

    @classmethod
    @np.errstate(all="ignore")
    def _series(cls, depth: Floats, upper: Mask, *shapes: Floats) -> Floats:
        """Taylor coefficients of y about some grid points, a row for each power.

        They are NaN where they do not fall off fast enough.
        """
        exact = cls._at_grid_points(depth, upper, *shapes)
        y, log_density, c, d = cls._equation(exact, *shapes)
        rate = np.where(upper, _LOG_2, -_LOG_2) * np.exp(-_LOG_2 * depth - log_density)
        if exact.size == 1:  # Plain floats give the same bits, thirty times as fast.
            numbers = [np.asarray(each).item() for each in (y, exact, rate, shapes[0], c, d)]
            series = np.array(_coefficients(*numbers)).reshape(-1, *exact.shape)
        else:
            # A kernel would be made anew for each shape that it is given as a single number.
            shape, c_in_each = np.broadcast_to(shapes[0], y.shape), np.broadcast_to(c, y.shape)
            series = np.array(_many_coefficients(y, exact, rate, shape, c_in_each, d))
        reach = depth * _LARGEST_STEP
        cube = reach * reach * reach
        last_terms = (np.abs(series[-1]) * reach + np.abs(series[-2]) * _LARGEST_STEP) * cube * cube
        leap = np.abs(rate) * reach
        falls_off = (last_terms < 4e-10) & ((leap < _LARGEST_LEAP) | (y + leap < _NEGLIGIBLE_Y))
        return np.where(falls_off & (exact > 1e-300), series, np.nan)

    def transformed_quantile(self, p: Floats, from_above: bool = False) -> Floats:
        """The quantile's y, which is log x or logit x. With `from_above`, p is the upper tail's."""
        if self._is_one_law and p.size == 1:
            one = self.one_transformed(
                p.item(), *[each.item() for each in self.shapes], from_above=from_above
            )
            if not math.isnan(one):
                return np.array(one, ndmin=p.ndim)
        if not self._is_one_law:
            p = np.broadcast_arrays(p, *self.shapes)[0]
        tail, upper = np.minimum(p, 1 - p), p <= 0.5 if from_above else p > 0.5
        logs = np.log2(tail)
        if p.shape[-1] > 1 and all(shape.shape[-1] == 1 for shape in self.shapes):
            code = _code_if_due(p.size)
            y = (code.summed if code else _from_tables)(self._tables(), logs, upper)
            if not (far := np.flatnonzero(np.isnan(y))).size:
                return y
            if (far := far[_nearest_points(logs.take(far))[0] > _LAST_TABULATED]).size:
                y.put(far, self._untabulated(logs.take(far), upper.take(far), self._shapes_at(far, p)))
        else:
            y = self._untabulated(logs.ravel(), upper.ravel(), self._shapes_at(slice(None), p)).reshape(
                p.shape
            )
        if (rough := np.flatnonzero(np.isnan(y))).size:
            shapes = self._shapes_at(rough, p)
            y.put(
                rough, self._equation(self._exact(tail.take(rough), upper.take(rough), *shapes), *shapes)[0]
            )
        return y

    @classmethod
    def one_transformed(cls, p: float, *shapes: float, from_above: bool = False) -> float:
        """`transformed_quantile` in plain floats, with the same bits. It is NaN where no series serves."""
        if not 0 < p < 1:
            return math.nan
        upper, step = p <= 0.5 if from_above else p > 0.5, -float(np.log2(min(p, 1 - p)))
        point = (_WHOLE.unpack(_FLOAT.pack(step))[0] + _HALF_A_STEP) >> _SPARE_BITS
        (depth,) = _FLOAT.unpack(_WHOLE.pack(point << _SPARE_BITS))
        table = _kept_for(cls, *shapes).table
        if table is not None and point <= _LAST_TABULATED:
            series = table[::-1, 2 * (point - _MEDIAN) + upper]
        else:
            series = _series_at(cls, (depth,), (upper,), *shapes)[::-1, 0]
        y: float = _summed(series.tolist(), step - depth)
        return y

    def _tables(self) -> list[Floats]:
        """The series at each tabulated grid point, for each row of shapes. New ones are made together."""
        rows = zip(*[each.ravel().tolist() for each in np.broadcast_arrays(*self.shapes)], strict=True)
        kept = [(shapes, _kept_for(type(self), *shapes)) for shapes in rows]
        if new := {place: shapes for shapes, place in kept if place.table is None}:
            grid = np.tile(_GRID_DEPTHS, len(new)), np.tile(_GRID_UPPER, len(new))
            series = self._series(*grid, *np.array([*new.values()]).T.repeat(_COLUMNS, axis=1))
            for place, table in zip(new, np.split(series, len(new), axis=1), strict=True):
                place.table = table.copy()
        return [place.table for _, place in kept if place.table is not None]

    def _shapes_at(self, places: Indexes | slice, p: Floats) -> list[Floats]:
        """The shapes that go with some places of `p`, flattened. One that all share stays single."""
        return [
            shape.ravel() if shape.size == 1 else np.broadcast_to(shape, p.shape).flat[places]
            for shape in self.shapes
        ]

    def _untabulated(self, logs: Floats, upper: Mask, shapes: Sequence[Floats]) -> Floats:
        """The y of any tail probabilities, from their logarithms to base 2."""
        _, depth, step = _nearest_points(logs)
        if depth.size > _MOST_REMEMBERED or not self._is_one_law:
            series = self._series(depth, upper, *shapes)
        else:  # A run asks again and again for a few grid points, such as the median.
            numbers = (shape.item() for shape in shapes)
            series = _series_at(type(self), tuple(depth.tolist()), tuple(upper.tolist()), *numbers)
        y: Floats = _summed(series[::-1], step)
        return y


def _nearest_points(logs: Floats) -> tuple[Indexes, Floats, Floats]:
    """The number and depth of the grid point nearest to each tail probability, and the step from there."""
    step = -logs
    point = (step.view(np.int64) + _HALF_A_STEP) >> _SPARE_BITS
    depth = (point << _SPARE_BITS).view(np.float64)
    step -= depth
    return point, depth, step


def _from_tables(tables: list[Floats], logs: Floats, upper: Mask) -> Floats:
    """`SeriesCode.summed`, in NumPy."""
    point, _, step = _nearest_points(logs)
    table, columns = tables[0], 2 * (point - _MEDIAN) + upper
    if len(tables) > 1:
        table = np.concatenate(tables, axis=1)
        columns += _COLUMNS * np.arange(len(tables))[:, np.newaxis]
    y: Floats = _summed((row.take(columns, mode="clip") for row in table[::-1]), step)
    y[point > _LAST_TABULATED] = np.nan
    return y


def _code_if_due(draws: int) -> "series_code.SeriesCode | None":
    """Counts so many draws from tables, and gives the machine code once a run has made enough to repay it."""
    if (outlook := Outlook.current()) is None:
        return None
    meter = outlook.kernels.setdefault(SeriesInverted, Meter(_OPERATIONS_SAVED))
    meter.count(outlook, draws)
    is_due = compiled_series_code.cache_info().currsize or meter.is_due(outlook)
    return compiled_series_code() if is_due else None


@cache
def compiled_series_code() -> "series_code.SeriesCode | None":
    """The code, if it compiles and gives NumPy's bits. That is a guard on untested processors."""
    try:
        code = series_code.SeriesCode(_ORDER + 1, len(TABULATED_DEPTHS), _MEDIAN, _SPARE_BITS)
    except RuntimeError:  # LLVM's
        return None
    tables = [np.sqrt(np.arange((_ORDER + 1.0) * _COLUMNS)).reshape(-1, _COLUMNS)]
    example = tables, -np.linspace(1, 22, _COLUMNS), _GRID_UPPER
    return code if np.array_equal(code.summed(*example), _from_tables(*example), equal_nan=True) else None


def place_among_depths(depth: Floats) -> Indexes:
    """Each grid point's place in `TABULATED_DEPTHS`, which is outside them if it is not tabulated."""
    return (depth.view(np.int64) >> _SPARE_BITS) - _MEDIAN


def _summed(coefficients: Iterable[Any], step: Any) -> Any:
    """A power series at a step from its centre, in arrays or plain floats. The highest power is first."""
    remaining = iter(coefficients)
    y = next(remaining) * step + next(remaining)
    for coefficient in remaining:
        y *= step
        y += coefficient
    return y


def _coefficients(y: Any, exact: Any, rate: Any, shape: Any, c: Any, d: float) -> list[Any]:
    """The Taylor series of y, from arrays or plain floats alike. `rate` is y'.

    With w = y', the quantile function obeys w' = -w log 2 - w² dL/dy.
    """
    x, w, slope = [exact], [rate], [shape - c * exact]
    growth, w_squared = [], []
    for power in range(1, _ORDER):
        growth.append(x[-1] - d * _product_term(x, x) if d else x[-1])
        w_squared.append(_product_term(w, w))
        x.append(_product_term(growth, w) / power)
        w.append((_LOG_2 * w[-1] + _product_term(w_squared, slope)) / -power)
        slope.append(-c * x[-1])
    return [y, *(term / power for power, term in enumerate(w, 1))]


_many_coefficients = kernel(operations=35)(_coefficients)


def _product_term(first: list[Any], second: list[Any]) -> Any:
    """The highest known coefficient of the product of two power series."""
    term = first[0] * second[-1]
    for power in range(1, len(first)):
        term += first[power] * second[-1 - power]
    return term


@dataclass(eq=False)
class _Kept:
    """A place for the table of a law with constant parameters."""

    table: Floats | None = None


@lru_cache(maxsize=8192)
def _kept_for(law: type[SeriesInverted], *shapes: float) -> _Kept:
    return _Kept()


@lru_cache(maxsize=4096)
@np.errstate(all="ignore")
def _series_at(
    law: type[SeriesInverted], depth: tuple[float, ...], upper: tuple[bool, ...], *shapes: float
) -> Floats:
    return law._series(np.array(depth), np.array(upper, bool), *(np.array([shape]) for shape in shapes))
