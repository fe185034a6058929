"""The rows of one run of some bytecode. Where tiles halt at a step that has no remedy, NumPy does it."""

from collections.abc import Mapping

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.core.threads import allowed_threads
from rerisk.formula.engine.plans.bytecode.encoder import Encoder
from rerisk.formula.engine.plans.bytecode.layout import Layout
from rerisk.formula.engine.plans.bytecode.remedies import Remedies
from rerisk.formula.engine.plans.bytecode.versions import Versions, as_versions
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.machine.masks import versions_in
from rerisk.machine.tiles import Tiles

_WORK_TO_SHARE = 8_000_000  # words times trials, which take about half a millisecond


class SpeculationError(Exception):
    """Raised where NumPy would have to do a step whose operands the code has not kept."""


class Rows(Value):
    """The memory of one run. It is a `Value` only so that steps can hand it on.

    How many trials it has is known only once a value with several is loaded.
    """

    def __init__(
        self, encoder: Encoder, layout: Layout, operations: Mapping[int, Operation], versions: int
    ) -> None:
        """`operations` take the place of those in some slots. NumPy does them, on the whole block."""
        super().__init__(np.zeros((1, 1, 1)), False)
        self._encoder, self._layout, self._operations = encoder, layout, operations
        places = encoder.table.places_of(operations)
        if encoder.is_elided[places].any():
            raise SpeculationError
        halts = [layout.last_word_of(place) for place in places[encoder.is_coded[places]].tolist()]
        self.tiles = Tiles(layout.code.halting_at(halts) if halts else layout.code, 1)
        self.halts, self.versions, self._remedies = 0, versions, Remedies(encoder, layout)
        self._has_constant_rows = False  # which hold a value of one trial

    def run(self, start: int, stop: int) -> None:
        """Runs a stretch of the code."""
        if self.tiles.trials == 1:
            self._has_constant_rows = True
        word, ahead = start, stop - start
        while (halt := self.tiles.run_from(word, _is_long(ahead, self.tiles.trials))) != stop:
            ahead = halt - word  # The next halt is likely to be about as far off as this one was.
            if self._remedies.apply(self.tiles, halt):
                self.tiles.try_again(word := halt)
            else:
                word = self._do_in_numpy(halt)

    def close(self) -> None:
        self.tiles.release()

    def load(self, row: int, value: Value) -> None:
        mask, trials = None, value.trials
        if type(value) is Versions:
            mask, value = value.mask, value.distinct
            trials = trials // len(versions_in(mask, self.versions)) * self.versions
        if trials == 1:
            self._has_constant_rows = True
        elif self.tiles.trials == 1:
            threads = allowed_threads() if _is_long(len(self._layout.code.words), trials) else 1
            self.tiles = self.tiles.widened(trials, self.versions, threads, self._has_constant_rows)
        (numbers,) = value.data[0]
        self.tiles.write(row, numbers, mask=mask)

    def for_numpy(self, row: int) -> Value:
        """A row, as the steps between the stretches take it."""
        if self.versions == 1:
            return self._value(self.tiles.read(row))
        mask = self.tiles.joined_mask(row)
        return as_versions(self._value(self.tiles.read_many(np.array([row]), mask)[0]), mask, self.versions)

    def _value(self, numbers: Floats) -> Value:
        may_be_constant = self._has_constant_rows and numbers.item(0) == numbers.item(-1)
        if may_be_constant and (boxing.bits(numbers) == boxing.bits(numbers[:1])).all():
            numbers = numbers[:1].copy()  # for which many an operation has a quicker way
        return Value(numbers.reshape(1, 1, -1), boxing.all_numbers(numbers))

    def _do_in_numpy(self, word: int) -> int:
        """Does the step that has a word of the code, for the tiles that halted in it. Gives where it ends."""
        self.halts += 1
        encoder, table, row_at = self._encoder, self._encoder.table, self._layout.row_at
        place, end = self._layout.step_at(word)
        if encoder.is_streamed[place]:
            raise SpeculationError
        tiles: Indexes | None = self.tiles.halted_before(end)
        if tiles is not None and len(tiles) == self.tiles.count:
            tiles = None
        operands = [
            entry
            if isinstance(entry := table.entries[operand], Value)
            else self._value(self.tiles.read(row_at[operand], tiles))
            for operand in table.operands_of(place)
        ]
        try:
            value = self._operation_at(place)(*operands)
        except Recompile as recompile:
            if tiles is None:
                raise
            raise Recompile(self.tiles.trials_in(tiles)[recompile.trials], recompile.guesses) from None
        if (settle := encoder.settle_after[place]) >= 0:
            value = self._operation_at(settle)(value)
        if tiles is None:
            self.load(row_at[place], value)
        else:
            self.tiles.write(row_at[place], value.data[0, 0], tiles)
        return end

    def _operation_at(self, place: int) -> Operation:
        table = self._encoder.table
        return self._operations.get(int(table.slots[place])) or table.step_at(place).operation


def _is_long(words: int, trials: int) -> bool:
    """Whether some code is worth sharing between threads."""
    return words * trials >= _WORK_TO_SHARE
