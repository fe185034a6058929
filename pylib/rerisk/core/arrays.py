"""Names for the kinds of array that every package passes around, and a few functions on arrays."""

import itertools
from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indexes = NDArray[np.intp]
Verdict = Mask | np.bool_ | bool  # For each trial, or for all of them at once.
_Item = TypeVar("_Item", bound=np.generic)


def first_occurrences(keys: Iterable[Hashable]) -> tuple[Indexes, Indexes]:
    """The places at which the keys first occur, and for each key which of those places is its own."""
    first_places: dict[Hashable, int] = {}
    firsts = np.fromiter(map(first_places.setdefault, keys, itertools.count()), np.intp)
    is_first = firsts == np.arange(len(firsts))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[firsts]


# `np.unique` and `np.median` import `numpy.ma`, which takes a fiftieth of a small run. These give the same.


def distinct_values(values: NDArray[_Item]) -> NDArray[_Item]:
    """The values in order, without repeats."""
    return np.unique(values, return_counts=True)[0]


def median(values: Floats) -> Floats:
    """The median along the last axis, which is NaN if any value is."""
    count = values.shape[-1]
    lower, upper = (count - 1) // 2, count // 2
    ordered = np.partition(values, [lower, upper, -1], axis=-1)
    return np.where(np.isnan(ordered[..., -1]), np.nan, ordered[..., lower : upper + 1].mean(axis=-1))
