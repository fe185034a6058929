"""A copy of a tape on which some cells are traced again, while the steps that read them stay as they are."""

from collections.abc import Collection, Hashable, Mapping, Sequence

from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.tape import Entry, Input, Step, Tape
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.expectation import Expect
from rerisk.formula.evaluation.operands import Diverge, Recompile
from rerisk.formula.evaluation.reshaping import Gather, Settle
from rerisk.formula.values.shapes import Shape
from rerisk.formula.values.value import Fail, Unsupported, Value
from rerisk.workbook.address import Cell


class CannotRetrace(Exception):
    """The edit changes more than some cells' own steps, so the model must be compiled afresh."""


class RevisedTape(Tape):
    """Other cells' steps read only a cell's last step, its `Settle`. A reopened cell keeps that slot.

    The pilots that it inherits may be out of date. Few formulas look at one, so they are mended on demand.
    """

    def __init__(self, earlier: Tape, reopened: Mapping[Cell, int]) -> None:
        """`reopened` has the slot of each such cell's `Settle`. The earlier tape's pilot is one trial."""
        super().__init__({})
        self.entries, self.examples = list(earlier.entries), dict(earlier.examples)
        self._traced, self._constants = dict(earlier._traced), dict(earlier._constants)
        # With a state for each edit, the steps that it leaves would keep that run's copy of every text.
        self._pilot_state = earlier._pilot_state
        self._order, self._reopened = list(earlier.in_order()), dict(reopened)
        self._inherited = len(self.entries)
        self._pilots: dict[int, Value] = {}
        self._overwritten: set[int] = set()
        self.inputs_met: dict[Hashable, None] = {}  # in order
        self.needs_true_pilots = False  # whether the formula in hand may look at them

    def value_at(self, slot: int) -> TracedValue:
        """The traced value of a slot, with its true pilot."""
        operation = entry.operation if isinstance(entry := self.entries[slot], Step) else None
        return TracedValue.of_pilot(slot, self._pilot_at(slot), operation)

    def input(self, key: Hashable, example: float) -> TracedValue:
        self.inputs_met[key] = None
        return super().input(key, example)

    def record(
        self,
        operation: Operation,
        values: Sequence[Value | float],
        result: Value | None = None,
        shape: Shape | None = None,
    ) -> TracedValue:
        count = len(self.entries)
        value = super().record(operation, values, result, shape)
        slot = value.slot
        if slot >= count and type(operation) is Settle and operation.cell in self._reopened:
            return self._moved(value, self._reopened.pop(operation.cell))
        return self.value_at(slot) if self.needs_true_pilots and slot < count else value

    def in_order(self) -> dict[int, Entry]:
        entries, ordered = self.entries, dict[int, Entry]()
        for slot in self._order:
            if slot in self._overwritten:
                ordered |= {each: entries[each] for each in self._behind(slot, ordered)}
            else:
                ordered[slot] = entries[slot]
        ordered |= {slot: entries[slot] for slot in range(self._inherited, len(entries))}
        return ordered

    def _pilot_at(self, slot: int) -> Value:
        """What a slot comes to in the pilot, with the cells that have been traced again so far."""
        pilots = self._pilots
        for each in self._behind(slot, pilots):
            entry = self.entries[each]
            if isinstance(entry, Step):
                try:
                    pilots[each] = entry.operation(*[pilots[operand] for operand in entry.operands])
                except (Diverge, Recompile, Unsupported, Fail):
                    raise CannotRetrace from None
                if pilots[each].shape != entry.shape:
                    raise CannotRetrace
            else:
                pilots[each] = Value.of_boxed(self.examples[entry.key]) if isinstance(entry, Input) else entry
        return pilots[slot]

    def require_the_same_course(self) -> None:
        """Raises if the new pilot would have had some other cell traced otherwise."""
        for slot, entry in enumerate(self.entries):
            if type(entry) is not Step or hasattr(entry.operation, "on_numbers"):
                continue
            if not self._always_succeeds(entry):
                self._pilot_at(slot)

    def _always_succeeds(self, step: Step) -> bool:
        """Whether one that is not plain arithmetic is sure to give one shape, whatever its operands hold."""
        operation = step.operation
        if type(operation) is Gather:
            return True
        if isinstance(operation, Application):
            return not operation.function.returns_array
        operands = (self.entries[slot] for slot in step.operands)
        is_single = all(isinstance(each, Input) or each.shape == (1, 1) for each in (step, *operands))
        return is_single and not isinstance(operation, Expect)

    def _moved(self, value: TracedValue, slot: int) -> TracedValue:
        """Puts the newest step in the place of an earlier one."""
        step, earlier = self.entries.pop(), self.entries[slot]
        assert isinstance(step, Step) and isinstance(earlier, Step)
        if step.shape != earlier.shape or slot in self._pilots:
            raise CannotRetrace
        del self._traced[earlier.operation, earlier.operands]
        self.entries[slot] = step
        self._overwritten.add(slot)
        moved = self._traced[step.operation, step.operands] = value.moved_to(slot)
        return moved

    def _behind(self, last: int, known: Collection[int]) -> dict[int, None]:
        """A slot and those that it rests on, each after its operands, short of any that are known."""
        found: dict[int, None] = {}
        waiting = [(last, False)]
        while waiting:
            slot, is_ready = waiting.pop()
            if is_ready:
                found[slot] = None
            elif slot not in known and slot not in found:
                waiting.append((slot, True))
                if isinstance(entry := self.entries[slot], Step):
                    waiting += [(operand, False) for operand in reversed(entry.operands)]
        return found
