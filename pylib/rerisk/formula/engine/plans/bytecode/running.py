"""A plan with as many of its steps in bytecode as can be."""

from collections.abc import Mapping, Set
from contextlib import closing
from itertools import compress

import numpy as np

from rerisk.core.arrays import Mask
from rerisk.formula.engine.plans.bytecode.crossing import Crossings
from rerisk.formula.engine.plans.bytecode.encoder import Encoder
from rerisk.formula.engine.plans.bytecode.layout import Layout
from rerisk.formula.engine.plans.bytecode.opcodes import opcodes
from rerisk.formula.engine.plans.bytecode.rows import Rows, SpeculationError
from rerisk.formula.engine.plans.interpreter import Emit, ValueFeed
from rerisk.formula.engine.plans.step_table import StepTable
from rerisk.formula.evaluation.context import Operation

_STEPS_FOR_A_CROSSING = 2  # Copying a value to or from NumPy costs what bytecode saves on so many steps.
_VALUES_IN_THE_CACHE = 3_500_000  # Larger arrays are also asked of the system anew each time.
_FEWEST_TRIALS = 336
_WORK_TO_HIDE_A_CROSSING = 500_000  # words times trials
_CROSSINGS_FOR_A_HALT = 4
_MANY_ROWS = 1000
_MOST_HALTS = 0.4  # of the coded steps, in one run. With more, NumPy alone is quicker.


class Bytecode:
    """The needed entries of a table, as stretches of bytecode with NumPy's steps between them."""

    def __init__(self, table: StepTable, is_needed: Mask, wanted: Set[int]) -> None:
        self._table, self._is_needed, self._wanted = table, is_needed, wanted
        self._halts = 0  # in the last run
        self._write(speculates=True)

    def run(self, feed: ValueFeed, emit: Emit, operations: Mapping[int, Operation], versions: int) -> bool:
        """Like `Interpreter.run`, unless it has had to write itself again. Says whether it finished."""
        encoder = self.encoder
        # Those of coded steps are for the rows to do, since a step that reads such a row has the same slot.
        in_numpy = dict(compress(operations.items(), encoder.is_for_numpy[self._table.places_of(operations)]))
        try:
            with closing(Rows(encoder, self.layout, operations, versions)) as rows:
                self.crossings.run(rows, feed, emit, in_numpy)
        except SpeculationError:
            self._write(speculates=False)
            return False
        self._halts = rows.halts
        if rows.halts > _MOST_HALTS * self._coded_steps:
            self.is_worthwhile = False
        return True

    def best_trials(self, versions: int) -> int:
        """How many trials to run at once: few enough for the cache, and enough to repay NumPy's calls."""
        code = self.layout.code
        that_fit = _VALUES_IN_THE_CACHE // max(code.rows, self._largest_array)
        calls = self._calls + _CROSSINGS_FOR_A_HALT * self._halts
        that_repay = _WORK_TO_HIDE_A_CROSSING * calls // max(len(code.words), 1)
        return max(max(that_fit, that_repay) // versions, _FEWEST_TRIALS)

    def _write(self, speculates: bool) -> None:
        table, known = self._table, opcodes()
        with known.lock:
            encoder = Encoder(table, self._is_needed, table.mask_of(self._wanted), known, speculates)
            layout = Layout(encoder, known.instructions)
            # Each streamed sum holds a row from its first term on. Thousands may start at the same few cells.
            if min(layout.code.rows, int(np.count_nonzero(encoder.is_streamed))) > _MANY_ROWS:
                in_turn = Layout(encoder, known.instructions, is_eager=False)
                layout = min(layout, in_turn, key=lambda each: each.code.rows)
            known.compile()
        encoder.listing.groups.clear()  # which take more room than the words
        self.encoder, self.layout = encoder, layout
        self.crossings = Crossings(encoder, layout, self._wanted)
        self._largest_array = int(table.cells[encoder.is_for_numpy].max(initial=1))
        self._coded_steps: int = int(np.count_nonzero(encoder.is_coded))
        self._calls = len(self.crossings.interpreter.steps) + sum(
            len(each.loads) for each in self.layout.stretches
        )
        crossings = self._calls - int(np.count_nonzero(encoder.is_for_numpy))
        self.cost_in_numpy = table.cost_of(encoder.is_for_numpy) + _STEPS_FOR_A_CROSSING * crossings
        saved = self._coded_steps + int(table.cells[encoder.is_elided & ~encoder.is_coded].sum())
        self.is_worthwhile = known.is_sound and _STEPS_FOR_A_CROSSING * crossings < saved
