"""A stand-in for an array of trials, which records in a graph what NumPy code does to it.

Code that treats every trial alike gives a trial the same bits in any block. So it is run once on a sample,
and what it did is what it would do to a block of that sample and any one more trial, unless that trial
changed the answer to a question about the whole block, such as `mask.any()`. Each such question leaves a
*guard* in the graph, and a trial that trips one is left to NumPy.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce
from importlib import import_module
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from rerisk.machine.graph import BOOL, FLOAT, Graph, GraphNode, UntraceableError
from rerisk.machine.iteration import Round
from rerisk.machine.operations import node_of_ufunc
from rerisk.machine.traced import Traced

_WHOLE = slice(None)
_ROOM_FOR_UNITS = np.float64(1.5 * 2**52)


class Lanes(NDArrayOperatorsMixin, Traced):
    """An array whose last axis is trials. It raises `UntraceableError` at anything that mixes trials.

    `sample` is the array for a few real trials. `cells` has its nodes, with a last axis of length 1.
    """

    __slots__ = ("_is_shared", "cells", "graph", "sample")

    def __init__(self, graph: Graph, cells: np.ndarray, sample: np.ndarray) -> None:
        if cells.shape[:-1] != sample.shape[:-1] or cells.shape[-1:] != (1,) or sample.shape[-1] < 2:
            raise UntraceableError("an array whose last axis is not the trials")
        self.graph, self.cells, self.sample = graph, cells, sample
        self._is_shared = False

    @staticmethod
    def of(graph: Graph, nodes: Sequence[GraphNode], sample: np.ndarray) -> "Lanes":
        """The lanes that have these nodes, row by row."""
        cells = np.empty(len(nodes), object)
        cells[:] = nodes
        return Lanes(graph, cells.reshape(*sample.shape[:-1], 1), sample)

    @staticmethod
    def given(graph: Graph, sample: np.ndarray) -> "Lanes":
        """Lanes whose cells are new inputs."""
        return Lanes.of(graph, [graph.input(sample.dtype) for _ in range(sample[..., 0].size)], sample)

    def like(self, numbers: np.ndarray) -> "Lanes":
        """Lanes of this graph for numbers that are the same in every trial."""
        sample = np.broadcast_to(numbers, (*numbers.shape[:-1], self.shape[-1]))
        return Lanes(self.graph, self.cells_of(numbers, numbers.dtype), sample)

    @property
    def nodes(self) -> list[GraphNode]:
        return self.cells.ravel().tolist()

    shape = property(lambda self: self.sample.shape)
    ndim = property(lambda self: self.sample.ndim)
    size = property(lambda self: self.sample.size)
    dtype = property(lambda self: self.sample.dtype)

    def __len__(self) -> int:
        return len(self.sample)

    def __iter__(self) -> Iterator["Lanes"]:
        return (self[row] for row in range(len(self)))

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise UntraceableError("the numbers themselves")

    def __bool__(self) -> NoReturn:
        raise UntraceableError("the truth of an array")

    # Element by element

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None, **options: Any) -> Any:
        if method == "reduce" and out is None:
            return self._reduced(ufunc, **options)
        if method != "__call__" or options or ufunc.nout != 1 or ufunc.signature:
            raise UntraceableError(f"{ufunc.__name__}.{method} with {options}")
        samples = [_sample_of(each) for each in inputs]
        *dtypes, dtype = _loop_of(ufunc, *map(_type_of, samples))
        make = partial(node_of_ufunc, self.graph, ufunc, dtype)
        result = self._mapped(make, inputs, dtypes, ufunc(*samples))
        if out is None:
            return result
        if not isinstance(out[0], Lanes):
            raise UntraceableError("writing into an array of numbers")
        return out[0]._become(result)

    def astype(self, dtype: Any, order: str = "K", copy: bool = True) -> "Lanes":
        if not copy and self.dtype == dtype:
            return self
        return self._mapped(lambda node: node, [self], [np.dtype(dtype)], self.sample.astype(dtype))

    def copy(self) -> "Lanes":
        return Lanes(self.graph, self.cells, self.sample)

    def view(self, dtype: Any) -> "Lanes":
        sample = self.sample.view(dtype)
        if not (sample.itemsize == self.sample.itemsize == FLOAT.itemsize):
            raise UntraceableError("a view of another size")
        viewed = self._mapped(partial(self.graph.node, "view", sample.dtype), [self], [self.dtype], sample)
        return self._sharing(viewed.cells, sample)

    def as_integers(self) -> "Lanes":
        """These floats, each of which must be a whole number below 2**51 in size."""
        # In a float that has just room for the units, the last bits are the number itself.
        shifted: Any = self + _ROOM_FOR_UNITS
        integers: Lanes = shifted.view(np.int64) - _ROOM_FOR_UNITS.view(np.int64)
        return integers

    def words_there(self) -> "Lanes":
        """The integers in memory at these addresses, which the code trusts. The sample reads only zeros."""
        make = partial(self.graph.node, "load", self.dtype)
        return self._mapped(make, [self], [self.dtype], np.zeros_like(self.sample))

    def _mapped(
        self, make: Callable[..., GraphNode], inputs: Sequence[Any], dtypes: Sequence[Any], sample: np.ndarray
    ) -> "Lanes":
        operands = [self.cells_of(each, dtype) for each, dtype in zip(inputs, dtypes, strict=True)]
        if sample.size == self.shape[-1]:
            return Lanes.of(self.graph, [make(*[each.item() for each in operands])], sample)
        return Lanes(self.graph, np.frompyfunc(make, len(operands), 1)(*operands), sample)

    def cells_of(self, other: Any, dtype: np.dtype[Any]) -> np.ndarray:
        """The nodes of other lanes, or of numbers that are the same in every trial, as some type."""
        graph = self.graph
        if isinstance(other, Lanes):
            if other.dtype == dtype:
                return other.cells
            nodes, shape = [graph.cast(node, dtype) for node in other.nodes], other.cells.shape
        else:
            numbers = np.array(other, dtype, ndmin=1)
            if numbers.shape[-1] != 1:
                if numbers.tobytes() != numbers[..., :1].repeat(self.shape[-1], axis=-1).tobytes():
                    raise UntraceableError("numbers that differ by trial")
                numbers = numbers[..., :1]
            nodes, shape = list(map(graph.constant, numbers.flat)), numbers.shape
        cells = np.empty(len(nodes), object)
        cells[:] = nodes
        return cells.reshape(shape)

    def iterate(
        self, one_round: Round, schedule: np.ndarray, first: Sequence[Any], data: Sequence[Any]
    ) -> tuple["Lanes", list["Lanes"]]:
        """What `iteration.iterate` does when its state is traced."""
        graph, trials = self.graph, self.shape[-1]
        if graph.speculates:
            raise UntraceableError("a loop, whose later rounds no sample speaks for")
        entry = Lanes.given(graph, np.zeros(trials))
        state = [Lanes.given(graph, np.zeros(trials, row.dtype)) for row in first]
        carried = [row.cells.item() for row in (entry, *state)]
        results = [self.cells_of(row, row.dtype).item() for row in one_round(entry, *state, *data)]
        nodes = graph.loop(
            schedule, [self.cells_of(row, row.dtype).item() for row in first], carried, results
        )
        ended, *last = (Lanes.of(graph, [node], np.zeros(trials, node.dtype)) for node in nodes)
        return ended, last

    # Taking apart

    def reshape(self, *shape: Any) -> "Lanes":
        sample = self.sample.reshape(*shape)
        return self._sharing(self.cells.reshape(*sample.shape[:-1], -1), sample)

    def transpose(self, *axes: int) -> "Lanes":
        return self._sharing(self.cells.transpose(*axes), self.sample.transpose(*axes))

    def take(self, places: Sequence[int], axis: int) -> "Lanes":
        return self[(_WHOLE,) * (axis % self.ndim) + (list(places),)]

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Lanes):
            index._require_none()
            return self.sample[index.sample]
        if _is_no_trial(index):
            return self.sample[index]
        parts = [part for part in (index if isinstance(index, tuple) else (index,)) if part is not None]
        if any(part is Ellipsis or np.ndim(part) > 1 for part in parts):
            raise UntraceableError("an index that may reach the trials")
        if len(parts) >= self.ndim and not (isinstance(parts[-1], slice) and parts[-1] == _WHOLE):
            raise UntraceableError("choosing among trials")
        return self._sharing(self.cells[index], self.sample[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        if not isinstance(index, Lanes) or index.dtype != BOOL or index.shape != self.shape:
            raise UntraceableError("changing part of an array")
        if np.ndim(value) == 0:
            self._become(_where(index, self.dtype.type(value), self))
        else:
            index._require_none()

    def _sharing(self, cells: np.ndarray, sample: np.ndarray) -> "Lanes":
        """What in NumPy would be a view. A change to either would not reach the other, so none is allowed."""
        view = Lanes(self.graph, cells, sample)
        self._is_shared = view._is_shared = True
        return view

    def _become(self, other: "Lanes") -> "Lanes":
        if self._is_shared or other.shape != self.shape:
            raise UntraceableError("changing an array that shares its memory")
        other = other.astype(self.dtype, copy=False)
        self.cells, self.sample = other.cells, other.sample
        return self

    # Down the cells, or over the whole block

    def any(self, axis: Any = None) -> Any:
        if axis is not None:
            return self._reduced(np.logical_or, axis)
        if not self.graph.speculates or self.sample.any():
            return np.True_
        self.graph.guards += self.astype(bool).nodes
        return np.False_

    def all(self, axis: Any = None) -> Any:
        return ~(~self.astype(bool)).any() if axis is None else self._reduced(np.logical_and, axis)

    def min(self, axis: Any = None) -> Any:
        return _Least(self) if axis is None else self._reduced(np.minimum, axis)

    def max(self, axis: Any = None) -> Any:
        return _Greatest(self) if axis is None else self._reduced(np.maximum, axis)

    def _require_none(self) -> None:
        if self.dtype != BOOL or self.any():
            raise UntraceableError("choosing among trials")

    def _reduced(self, ufunc: np.ufunc, axis: Any = 0, initial: Any = None) -> "Lanes":
        axes = axis if isinstance(axis, tuple) else (axis,)
        if axes != tuple(range(len(axes))) or len(axes) >= self.ndim:
            raise UntraceableError("a reduction over anything but the first axes")
        options = {} if initial is None else {"initial": initial}
        dtype = ufunc.reduce(self.sample, axis, **options).dtype
        rows: list[Any] = list(self.astype(dtype).reshape(-1, *self.shape[len(axes) :]))
        if initial is None and ufunc is np.add and _sums_start_from_zero():
            initial = 0
        result: Lanes = reduce(ufunc, rows if initial is None else [initial, *rows])
        return result.copy()

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function not in _FUNCTIONS:
            raise UntraceableError(function.__name__)
        return _FUNCTIONS[function](*arguments, **options)


class _Least:
    """The least number of a whole block. All that can be asked is whether it is above something."""

    def __init__(self, lanes: Lanes) -> None:
        self._lanes = lanes

    def __gt__(self, bound: float) -> bool:
        return bool((self._lanes > bound).all())

    def __ge__(self, bound: float) -> bool:
        return bool((self._lanes >= bound).all())

    def __bool__(self, *_: object) -> NoReturn:
        raise UntraceableError("a number that depends on the whole block")

    __eq__ = __bool__


class _Greatest:
    """The greatest number of a whole block. All that can be asked is whether it is below something."""

    def __init__(self, lanes: Lanes) -> None:
        self._lanes = lanes

    def __lt__(self, bound: float) -> bool:
        return bool((self._lanes < bound).all())

    def __le__(self, bound: float) -> bool:
        return bool((self._lanes <= bound).all())

    __bool__ = __eq__ = _Least.__bool__


def _sample_of(array: Any) -> Any:
    return array.sample if isinstance(array, Lanes) else array


def _type_of(sample: Any) -> Any:
    """An operand's type for `resolve_dtypes`, to which Python's own numbers adapt."""
    return type(sample) if type(sample) in (int, float) else np.asarray(sample).dtype


@cache
def _loop_of(ufunc: np.ufunc, *types: Any) -> tuple[np.dtype[Any], ...]:
    return ufunc.resolve_dtypes((*types, None))


@cache
def _sums_start_from_zero() -> bool:
    """Whether this NumPy's sum of negative zeros is a positive one."""
    return not np.signbit(np.add.reduce(np.full((2, 2), -0.0))).any()


def _is_no_trial(index: Any) -> bool:
    return isinstance(index, np.ndarray) and index.size == 0


def _first_lanes(arrays: Sequence[Any]) -> Lanes:
    return next(each for each in arrays if isinstance(each, Lanes))


def _where(*arrays: Any) -> Lanes:
    lanes, sample = _first_lanes(arrays), np.where(*map(_sample_of, arrays))

    def select(condition: GraphNode, then: GraphNode, otherwise: GraphNode) -> GraphNode:
        if condition.operation == "constant":
            return then if any(condition.detail) else otherwise
        return lanes.graph.node("select", sample.dtype, condition, then, otherwise)

    return lanes._mapped(select, arrays, [BOOL, sample.dtype, sample.dtype], sample)


def _concatenate(arrays: Sequence[Any], axis: int = 0) -> Lanes:
    lanes, sample = _first_lanes(arrays), np.concatenate([_sample_of(each) for each in arrays], axis)
    cells = np.concatenate([lanes.cells_of(each, sample.dtype) for each in arrays], axis)
    return Lanes(lanes.graph, cells, sample)


def _broadcast_to(lanes: Lanes, shape: Any) -> Lanes:
    sample = np.broadcast_to(lanes.sample, shape)
    return lanes._sharing(np.broadcast_to(lanes.cells, (*sample.shape[:-1], 1)), sample)


def _broadcast_arrays(*arrays: Any) -> list[Any]:
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    return [np.broadcast_to(each, shape) for each in arrays]


def _count_nonzero(lanes: Lanes) -> int:
    if not lanes.any():
        return 0
    if not lanes.all():
        raise UntraceableError("a count of trials")
    return int(lanes.size)


def _flatnonzero(mask: Lanes) -> np.ndarray:
    mask._require_none()
    return np.flatnonzero(mask.sample)


def _clip(*arrays: Any) -> Any:
    # What `np.clip` itself calls. It differs from a minimum of a maximum in the sign of a zero.
    return import_module("numpy._core.umath").clip(*arrays)


_FUNCTIONS: dict[Any, Any] = {
    np.where: _where,
    np.concatenate: _concatenate,
    np.broadcast_to: _broadcast_to,
    np.broadcast_arrays: _broadcast_arrays,
    np.count_nonzero: _count_nonzero,
    np.flatnonzero: _flatnonzero,
    np.clip: _clip,
    np.atleast_1d: lambda lanes: lanes,
    np.shape: lambda lanes: lanes.shape,
    np.ndim: lambda lanes: lanes.ndim,
}
