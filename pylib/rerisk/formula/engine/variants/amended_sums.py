"""Amends a long sum for the few of its cells that have changed, and so spares adding up all the others.

The last digits may differ from those of the sum itself. So this is for estimates, and never for trials.
"""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from rerisk.formula.engine.plans.on_cells import OnCells
from rerisk.formula.engine.plans.tape import Entry, Input, Step
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.arrays import added_up
from rerisk.formula.values.value import Value

_CELLS_FOR_A_CHANGE = 20  # With fewer, it is as quick to add them up.


@dataclass(frozen=True)
class _Amended:
    """Takes the unchanged sum, and then each changed cell as it was and as it is."""

    weights: tuple[float, ...]

    def __call__(self, total: Value, *cells: Value) -> Value:
        """It raises where only the sum itself will do, so that the variant is run the plain way."""
        if total.numeric and all(cell.numeric for cell in cells):
            pairs = zip(self.weights, cells[::2], cells[1::2], strict=True)
            with np.errstate(all="ignore"):
                changes = [weight * (new.data - old.data) for weight, old, new in pairs]
                amended = total.data + added_up(changes)
                # Cancelling would leave rounding errors that a test such as SUM(...)=0 can see.
                keeps_its_digits = np.abs(amended) >= added_up(map(np.abs, changes))
            if keeps_its_digits.all() and np.isfinite(amended).all():
                return Value(amended, True)
        raise Recompile(np.zeros(1, int))


def with_sums_amended(
    entries: Mapping[int, Entry], unchanged: Container[int], spare_slots: Iterator[int]
) -> dict[int, Entry] | None:
    """The entries with their long sums amended, or None if they have none.

    An input whose key is an int is the value that such a slot had before, as the `unchanged` still do.
    """
    amended: dict[int, Entry] = {}

    def earlier_value(slot: int) -> int:
        amended[spare := next(spare_slots)] = Input(slot)
        return spare

    for slot, entry in entries.items():
        if (
            type(entry) is Step
            and isinstance(entry.operation, OnCells)
            and (weights := entry.operation.weights)
        ):
            cells = zip(entry.operands, weights, strict=True)
            changed = [(cell, weight) for cell, weight in cells if cell not in unchanged]
            if len(changed) * _CELLS_FOR_A_CHANGE <= len(entry.operands):
                operands = [each for cell, _ in changed for each in (earlier_value(cell), cell)]
                operation = _Amended(tuple(weight for _, weight in changed))
                entry = Step(operation, (earlier_value(slot), *operands), entry.shape)
        amended[slot] = entry
    return amended if len(amended) > len(entries) else None
