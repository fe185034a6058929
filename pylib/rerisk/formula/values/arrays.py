"""A range or array as a function receives it, and reductions that treat every trial alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value


@dataclass(frozen=True, slots=True)
class Array:
    """A range or array given whole to a function, with what is known of where it came from."""

    value: Value
    # Excel passes over text and logicals in a reference or array, but converts those given directly.
    is_reference: bool = False
    # A whole column is read only as far as one empty row past the used cells. The last row then stands for
    # this many more. Likewise for whole rows.
    unread_rows: int = 0
    unread_columns: int = 0

    @property
    def data(self) -> Floats:
        """The boxed values, shaped (rows, columns, trials)."""
        return self.value.data

    @property
    def flat(self) -> Floats:
        """The boxed values row by row, shaped (cells, trials)."""
        return self.value.data.reshape(-1, self.value.trials)

    @property
    def shape(self) -> tuple[int, int]:
        return self.value.shape

    @property
    def numeric(self) -> bool:
        return self.value.numeric

    def repeats(self) -> Floats | None:
        """How many cells each one in `flat` stands for, shaped (cells, 1). None when each is only itself."""
        if not (self.unread_rows or self.unread_columns):
            return None
        counts = np.ones(self.shape)
        counts[-1] *= 1 + self.unread_rows
        counts[:, -1] *= 1 + self.unread_columns
        return counts.reshape(-1, 1)


def total(terms: Floats) -> Floats:
    """The sum down (cells, trials), added in order as Excel does.

    `np.sum`, `mean`, `dot` and `einsum` change their order with the number of trials, and so their last bits.
    """
    if len(terms) == 0:
        return np.zeros(terms.shape[1:])
    if terms[0].size == 1:
        return np.cumsum(terms, axis=0)[-1]
    summed: Floats = np.add.reduce(terms.astype(terms.dtype, order="C", copy=False), axis=0)
    return summed


def added_up(terms: Iterable[Floats]) -> Floats:
    """The sum of some arrays in order. It starts from 0, so that negative zeros sum alike in any block."""
    summed = np.zeros((1, 1, 1))
    for term in terms:
        if type(term) is type(summed) is np.ndarray and term.shape == summed.shape:
            summed += term  # which stays in the cache
        else:
            summed = summed + term
    return summed


def joined(blocks: Sequence[Floats]) -> Floats:
    """Several (cells, trials) arrays, one below another."""
    if len(blocks) == 1:
        return blocks[0]
    trials = max(block.shape[1] for block in blocks)
    return np.concatenate([np.broadcast_to(block, (len(block), trials)) for block in blocks])


def with_first_error(source: Floats, result: Floats) -> Floats:
    """`result` for each trial, unless `source`, shaped (cells, trials), holds an error in that trial."""
    errors = boxing.is_error(source)
    if not errors.any():
        return result
    first = np.take_along_axis(source, errors.argmax(axis=0)[None], axis=0)[0]
    return np.where(errors.any(axis=0), first, result)


def groups_of_trials(keys: Floats) -> list[np.ndarray]:
    """The numbers of the trials that agree, where `keys` is boxed and shaped (cells, trials)."""
    patterns = boxing.bits(np.ascontiguousarray(keys))
    patterns = patterns[(patterns != patterns[:, :1]).any(axis=1)]
    if len(patterns) == 0:
        return [np.arange(keys.shape[1])]
    order = np.lexsort(patterns)
    in_order = patterns[:, order]
    return np.split(order, np.flatnonzero((in_order[:, 1:] != in_order[:, :-1]).any(axis=0)) + 1)
