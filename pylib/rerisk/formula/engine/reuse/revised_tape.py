"""A copy of a tape on which some cells are traced again, while the steps that read them stay as they are."""

from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from rerisk.core.arrays import Indexes
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.tape import Entry, Input, Step, Tape
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.expectation import Expect
from rerisk.formula.evaluation.operands import Diverge, Recompile
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.values.shapes import SINGLE, Shape
from rerisk.formula.values.value import Fail, Unsupported, Value
from rerisk.workbook.address import Cell


class CannotRetrace(Exception):
    """The edit changes more than some cells' own steps, so the model must be compiled afresh."""


class RevisedTape(Tape):
    """Other cells' steps read only a cell's last step, its `Settle`. A reopened cell keeps that slot.

    The pilots that it inherits may be out of date. Few formulas look at one, so they are mended on demand.
    """

    def __init__(self, earlier: Tape) -> None:
        """The earlier tape's pilot is one trial."""
        super().__init__({})
        self.entries, self.examples = list(earlier.entries), dict(earlier.examples)
        self._traced, self._constants = dict(earlier._traced), dict(earlier._constants)
        # With a state for each edit, the steps that it leaves would keep that run's copy of every text.
        self._pilot_state = earlier._pilot_state
        # The slots in order. Later ones are not yet in it.
        self._order: Indexes = (
            earlier._ordered_slots() if isinstance(earlier, RevisedTape) else np.arange(len(self.entries))
        )
        self._reopened: dict[Cell, int] = {}  # the slots of their `Settle`s
        self._pilots: dict[int, Value] = {}
        self._overwritten: set[int] = set()  # since they were last put in order
        self._tried_slots = list(earlier._tried_slots)
        self.inputs_met: dict[Hashable, None] = {}  # in the order that they are to keep
        self.needs_true_pilots = False  # whether the formula in hand may look at them

    def reopen(self, values: Iterable[Value]) -> None:
        """Lets the formulas that gave some cells these values be traced again into the same slots."""
        for value in values:
            step = self.entries[slot := value.slot or 0]
            if isinstance(step, Step) and not isinstance(step.operation, Settle):  # a cell of an array
                step = self.entries[slot := step.operands[0]]
            if isinstance(step, Step) and isinstance(step.operation, Settle):
                self._reopened[step.operation.cell] = slot

    def value_at(self, slot: int) -> TracedValue:
        """The traced value of a slot, with its true pilot. No cell behind it may change after this."""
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
        before = len(self.entries)
        value = super().record(operation, values, result, shape)
        slot = value.slot
        if slot >= before and type(operation) is Settle and operation.cell in self._reopened:
            return self._moved(value, self._reopened.pop(operation.cell))
        return self.value_at(slot) if self.needs_true_pilots and slot < before else value

    def in_order(self) -> dict[int, Entry]:
        order = self._ordered_slots().tolist()
        return dict(zip(order, map(self.entries.__getitem__, order), strict=True))

    def _ordered_slots(self) -> Indexes:
        """The slots, each after its operands. A retraced cell's new steps come just before its last."""
        order = np.concatenate([self._order, np.arange(len(self._order), len(self.entries))])
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        place_of, moved = places.data, dict[int, None]()  # the view gives plain ints
        for slot in sorted(self._overwritten, key=place_of.__getitem__):
            place = place_of[slot]
            for each in self._behind(slot, lambda at: at in moved or place_of[at] < place):  # noqa: B023
                place_of[each], moved[each] = place, None
        # An input that comes too soon has all those that should be before it brought forward.
        inputs = [self._traced[Input(key)].slot for key in self.inputs_met]
        places[inputs] = np.minimum.accumulate(places[inputs][::-1])[::-1]
        first = np.fromiter(dict.fromkeys(inputs) | moved, np.intp)  # among those that share a place
        is_first = np.zeros(len(order), bool)
        is_first[first] = True
        order = np.concatenate([first, order[~is_first[order]]])
        self._order = order = order[np.argsort(places[order], kind="stable")]
        self._overwritten.clear()
        return order

    def _pilot_at(self, slot: int) -> Value:
        """What a slot comes to in the pilot, with the cells that have been traced again so far."""
        pilots = self._pilots
        for each in self._behind(slot, pilots.__contains__):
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
        for slot in self._tried_slots:
            if self._may_change_course(self._step_at(slot)):
                self._pilot_at(slot)

    def _may_change_course(self, step: Step) -> bool:
        """Whether a step with no `result_shape` may give another shape, or fail, for other operands."""
        operation = step.operation
        if hasattr(operation, "on_numbers"):
            return False
        if isinstance(operation, Expect) or (
            isinstance(operation, Application) and operation.function.returns_array
        ):
            return True
        operands = (self.entries[slot] for slot in step.operands)
        return not all(isinstance(each, Input) or each.shape == SINGLE for each in (step, *operands))

    def _step_at(self, slot: int) -> Step:
        step = self.entries[slot]
        assert isinstance(step, Step)
        return step

    def _moved(self, value: TracedValue, slot: int) -> TracedValue:
        """Puts the newest step in the place of an earlier one."""
        step, earlier = self._step_at(-1), self._step_at(slot)
        self.entries.pop()
        # Pilots that have been worked out through the earlier step would be out of date.
        if step.shape != earlier.shape or slot in self._pilots:
            raise CannotRetrace
        del self._traced[earlier.operation, earlier.operands]
        self.entries[slot] = step
        self._overwritten.add(slot)
        moved = self._traced[step.operation, step.operands] = value.moved_to(slot)
        return moved

    def _behind(self, last: int, is_known: Callable[[int], bool]) -> list[int]:
        """A slot and those that it rests on, each after its operands, short of any that are known."""
        found, is_found = list[int](), dict[int, bool]()  # which is False while its operands are sought
        waiting = [(last, False)]
        while waiting:
            slot, is_ready = waiting.pop()
            if is_ready:
                found.append(slot)
                is_found[slot] = True
            elif slot in is_found:
                if not is_found[slot]:  # the edit has closed a loop
                    raise CannotRetrace
            elif not is_known(slot):
                is_found[slot] = False
                waiting.append((slot, True))
                if isinstance(entry := self.entries[slot], Step):
                    waiting += [(operand, False) for operand in reversed(entry.operands)]
        return found
