"""The values of one stacked pass. Each entry has its usual trials, and those of the moves that reach it."""

from collections.abc import Iterable, Sequence

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.values import boxing
from rerisk.formula.values.shapes import SINGLE
from rerisk.formula.values.value import Value

_MOST_VALUES = 16_000_000  # of one pass
_MOST_SPREAD = 8_000_000  # values, that `spread` copies for the entries that move
_SPARSEST = 20  # places for each number, beyond which sorting finds the distinct ones sooner than marking


class Declined(Exception):
    """The pass is one for the usual plan."""


class Table:
    """The values of one pass, in rows of `width` trials.

    An entry has a row for each of its cells as usual, and as many again for each move that reaches it.
    """

    def __init__(self, cells: Indexes, width: int, moves: int) -> None:
        """`cells` says how many each entry has."""
        self.width, self._cells, self._moves = width, cells, moves
        # Memory is taken only as the rows are filled.
        self._rows = np.empty((_MOST_VALUES // width, width))
        self._move_of_row = np.empty(len(self._rows), np.int32)
        self._filled = 0
        self._index = np.zeros((3, len(cells)), np.intp)
        self._usual_row, self._first_moved_row, self._moves_reaching = self._index
        self.is_numeric = np.zeros(len(cells), bool)  # whether each entry is known to hold only numbers

    def add(self, entries: Indexes, owners: Indexes | None = None, moves: Indexes | None = None) -> Floats:
        """Gives the rows to fill for entries of one size: each one's usual rows, and then the moved ones.

        Those are for the `moves` that reach the `owners`, which are places in `entries`, in order.
        """
        cells, start = int(self._cells[entries[:1]].sum()), self._filled
        first_moved = start + cells * len(entries)
        self._filled = first_moved + (0 if owners is None else cells * len(owners))
        if self._filled > len(self._rows):
            raise Declined
        self._usual_row[entries] = start + cells * np.arange(len(entries))
        if owners is not None and moves is not None:
            counts = self._moves_reaching[entries] = np.bincount(owners, minlength=len(entries))
            self._first_moved_row[entries] = first_moved + cells * (np.cumsum(counts) - counts)
            self._move_of_row[first_moved : self._filled] = moves.repeat(cells)
        return self._rows[start : self._filled]

    def add_aliases(self, entries: Indexes, originals: Indexes) -> None:
        """Lets entries share the rows of others."""
        self._index[:, entries] = self._index[:, originals]
        self.is_numeric[entries] = self.is_numeric[originals]

    def rows_to_read(self, operands: Indexes) -> tuple[Indexes, Indexes, Indexes]:
        """What some steps must read, given their operands shaped (steps, operands).

        It gives the operands' first rows, for each step as usual and then for each move that reaches a step.
        With those come the `owners` and `moves` for `add`.
        """
        steps, each = operands.shape
        which, rows = self._moved_rows(operands.ravel())
        step = which // max(each, 1)
        pairs, pair = _distinct(step * self._moves + self._move_of_row.take(rows), steps * self._moves)
        owners, moves = np.divmod(pairs, max(self._moves, 1))
        if (steps + len(pairs)) * each > _MOST_VALUES:
            raise Declined
        reads = self._usual_row[operands].take(np.concatenate([np.arange(steps), owners]), axis=0)
        reads.put(which + (steps + pair - step) * each, rows)
        return reads, owners, moves

    def values(self, reads: Indexes, shapes: Sequence[tuple[int, int]]) -> list[Value]:
        """A value for each column of `reads`, with the trials of its rows end to end."""
        if all(shape == SINGLE for shape in shapes):
            data = self._rows.take(reads.T, axis=0).reshape(len(shapes), 1, 1, len(reads) * self.width)
            are_numeric: Mask = np.asarray(np.isfinite(data).all(axis=(1, 2, 3)))
            return list(map(Value, data, are_numeric.tolist()))
        return [self._value(rows, shape) for rows, shape in zip(reads.T, shapes, strict=True)]

    def in_every_move(self, entry: int, shape: tuple[int, int]) -> Value:
        """An entry's usual trials, and then its trials in each move."""
        rows = np.full(1 + self._moves, self._usual_row[entry])
        moved = self._first_moved_row[entry] + self._cells[entry] * np.arange(self._moves_reaching[entry])
        rows[1 + self._move_of_row[moved]] = moved
        return self._value(rows, shape)

    def singles_in_every_move(self, entries: Indexes, trials: slice) -> list[Value]:
        """Some trials of what `in_every_move` gives, for many entries of one cell."""
        rows = self._usual_row[entries][:, np.newaxis].repeat(1 + self._moves, axis=1)
        which, moved = self._moved_rows(entries)
        rows[which, 1 + self._move_of_row[moved]] = moved
        shape = len(entries), 1, 1, (1 + self._moves) * self.width
        data = self._rows.take(rows, axis=0).reshape(shape)[..., trials]
        are_numeric: Mask = np.asarray(np.isfinite(data).all(axis=(1, 2, 3)))
        return list(map(Value, data, are_numeric.tolist()))

    def can_spread(self, entries: Indexes) -> bool:
        """Whether these all have one cell, and few enough of them move for `spread`."""
        moved = np.count_nonzero(self._moves_reaching[entries]) if self._moves else 0
        return bool((self._cells[entries] == 1).all() and moved * self._moves * self.width <= _MOST_SPREAD)

    def spread(self, entries: Indexes) -> list[Value]:
        """Like `in_every_move`, for entries of one cell. One that never changes has a single trial."""
        usual = self._rows.take(self._usual_row[entries], axis=0)
        bits = boxing.bits(usual)
        is_still = (self._moves_reaching[entries] == 0) & (bits == bits[:, :1]).all(axis=1)
        still = map(Value, usual[is_still, :1, None, None], np.isfinite(usual[is_still, 0]).tolist())
        moving = iter(self.singles_in_every_move(entries[~is_still], slice(None)))
        return [next(still if each else moving) for each in is_still.tolist()]

    def add_from_every_move(self, entries: Indexes, values: Iterable[Value]) -> None:
        """Enters values of one shape, like those of `in_every_move`."""
        count, cells = len(entries), int(self._cells[entries[0]])
        owners, moves = np.arange(count).repeat(self._moves), np.tile(np.arange(self._moves), count)
        rows = self.add(entries, owners, moves).reshape(-1, cells, self.width)
        moved = rows[count:].reshape(count, self._moves, cells, self.width)
        for place, value in enumerate(values):
            data = np.broadcast_to(value.data.reshape(cells, -1), (cells, (1 + self._moves) * self.width))
            blocks = data.reshape(cells, -1, self.width).swapaxes(0, 1)
            rows[place], moved[place] = blocks[0], blocks[1:]
            self.is_numeric[entries[place]] = value.numeric
        self.drop_idle_moves(entries, owners, moves)

    def drop_idle_moves(self, entries: Indexes, owners: Indexes, moves: Indexes) -> None:
        """Forgets the moves that left the entries last added as usual, so that they reach no further.

        Most moves of a rare event's chance do.
        """
        start, count = int(self._usual_row[entries[0]]), len(entries)
        blocks = self._rows[start : self._filled].reshape(count + len(owners), -1)
        bits = boxing.bits(blocks)
        changed = np.flatnonzero((bits[count:] != bits[owners]).any(axis=1))
        if len(changed) < len(owners):
            blocks[count : count + len(changed)] = blocks[count + changed]
            self._filled = start
            self.add(entries, owners[changed], moves[changed])

    def _value(self, first_rows: Indexes, shape: tuple[int, int]) -> Value:
        rows = np.arange(shape[0] * shape[1])[:, np.newaxis] + first_rows
        data = self._rows.take(rows, axis=0).reshape(*shape, -1)
        return Value(data, boxing.all_numbers(data))

    def _moved_rows(self, entries: Indexes) -> tuple[Indexes, Indexes]:
        """For each move that reaches each entry, the place in `entries` and the first row."""
        counts = self._moves_reaching[entries]
        if counts.sum() > _MOST_VALUES:
            raise Declined
        which = np.arange(len(entries)).repeat(counts)
        cells = self._cells[entries]
        starts = self._first_moved_row[entries] - cells * (np.cumsum(counts) - counts)
        return which, starts.repeat(counts) + cells.repeat(counts) * np.arange(len(which))


def _distinct(numbers: Indexes, stop: int) -> tuple[Indexes, Indexes]:
    """The distinct ones, in order, of some numbers below `stop`, and the place of each among those."""
    if stop > _SPARSEST * len(numbers):
        return np.unique(numbers, return_inverse=True)
    is_met, places = np.zeros(stop, bool), np.empty(stop, np.intp)
    is_met[numbers] = True
    distinct = np.flatnonzero(is_met)
    places[distinct] = np.arange(len(distinct))
    return distinct, places.take(numbers)
