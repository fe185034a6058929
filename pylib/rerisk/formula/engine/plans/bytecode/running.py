"""Runs a plan's bytecode on a block of trials, and has NumPy do each step at which some tiles halt."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from operator import itemgetter

from rerisk.core.arrays import Indexes
from rerisk.core.collector import collector_paused
from rerisk.core.threads import allowed_threads
from rerisk.formula.engine.plans.bytecode.encoder import Encoder
from rerisk.formula.engine.plans.bytecode.opcodes import opcodes
from rerisk.formula.engine.plans.bytecode.stretch import RowGather, Stretch
from rerisk.formula.engine.plans.interpreter import Emit, Instruction, with_operations
from rerisk.formula.engine.plans.tape import Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.machine.instruction_set import Tiles

# Does a step in NumPy, given its slot and its operands' values by slot.
InFull = Callable[[int, Step, Mapping[int, Value]], Value]

_STEPS_FOR_A_CROSSING = 2  # Copying a value to or from NumPy costs what bytecode saves on so many steps.
_WORK_TO_SHARE = 30_000_000  # words times trials, which take a few milliseconds
_VALUES_IN_THE_CACHE = 3_500_000  # Larger arrays are also asked of the system anew each time.
_FEWEST_TRIALS = 400
_WORK_TO_HIDE_A_CROSSING = 500_000  # words times trials
_MOST_HALTS = 0.4  # of the coded steps, in one run. With more, NumPy alone is quicker.


class Bytecode:
    """A plan with as many of its steps in bytecode as can be."""

    def __init__(self, instructions: Sequence[Instruction], constants: Mapping[int, Value]) -> None:
        known = opcodes()
        with known.lock, collector_paused:
            encoder = Encoder(instructions, constants, known)
            known.compile()
        self.constants, self.code, self.stretches = constants, encoder.code, encoder.stretches
        self.steps, self.starts, self.settles = encoder.steps, encoder.starts, encoder.settles
        self.operations: Mapping[int, Operation] = {}  # by slot, those that take the place of the steps' own
        crossings = sum(1 + len(each.loads) + len(each.stores) for each in self.stretches)
        self._crossings = crossings + sum(len(each.in_numpy) for each in self.stretches)
        steps_saved = len(self.steps) + len(self.settles)
        self.is_worthwhile = known.is_sound and _STEPS_FOR_A_CROSSING * crossings < steps_saved

    def best_trials(self, largest_array: int) -> int:
        """How many trials to run at once: few enough for the cache, and enough to repay NumPy's calls."""
        that_fit = _VALUES_IN_THE_CACHE // max(self.code.rows, largest_array)
        return max(
            that_fit, _FEWEST_TRIALS, _WORK_TO_HIDE_A_CROSSING * self._crossings // len(self.code.words)
        )

    def with_operations(self, operations: Mapping[int, Operation]) -> "Bytecode":
        """The same with other operations in some slots. NumPy does those, on the whole block."""
        halts = [self.starts[self._numbers[slot]] for slot in operations if slot in self._numbers]
        revised = copy(self)
        revised.code, revised.operations = self.code.halting_at(halts), {**self.operations, **operations}
        revised.stretches = [
            replace(each, in_numpy=with_operations(each.in_numpy, operations)) for each in self.stretches
        ]
        return revised

    @cached_property
    def _numbers(self) -> dict[int, int]:
        """For each slot that the code works out, the number of the step that does."""
        numbers = dict(zip(map(itemgetter(0), self.steps), range(len(self.steps)), strict=True))
        return numbers | {cell: numbers[slot] for slot, (cell, _) in self.settles.items()}

    def run(self, values: dict[int, Value], emit: Emit, in_full: InFull) -> Iterator[Instruction]:
        """Runs the bytecode, and between its stretches gives the caller the steps that are for NumPy.

        The two share `values`, which are by slot.
        """
        block = _Block(self, in_full)
        for stretch in self.stretches:
            if stretch.stop:
                block.run(stretch, values, emit)
            yield from map(block.with_rows, stretch.in_numpy)
        if block.halts > _MOST_HALTS * len(self.steps):
            self.is_worthwhile = False


class _Block:
    """The rows of one run. How many trials it has is known only once a value with several is loaded."""

    def __init__(self, bytecode: Bytecode, in_full: InFull) -> None:
        self.halts = 0
        self._bytecode, self._in_full = bytecode, in_full
        self._tiles = Tiles(bytecode.code, 1)
        self._has_constant_rows = False  # which hold a value of one trial

    def run(self, stretch: Stretch, values: dict[int, Value], emit: Emit) -> None:
        for slot, row in stretch.loads:
            self._load(row, values[slot])
        for slot in stretch.frees:
            del values[slot]
        if self._tiles.trials == 1:
            self._has_constant_rows = True
        place, ahead = stretch.start, stretch.stop - stretch.start
        while (halt := self._tiles.run_from(place, self._threads_for(ahead))) != stretch.stop:
            # The next halt is likely to be about as far off as this one was.
            ahead, place = halt - place, self._do_in_numpy(halt, stretch.stop)
        for slot, row in stretch.wanted:
            emit(slot, self._value(row))
        for slot, row in stretch.stores:
            values[slot] = self._value(row)

    def with_rows(self, instruction: Instruction) -> Instruction:
        """An instruction for NumPy, which is given these rows if it gathers from them."""
        slot, step, is_wanted, frees, _ = instruction
        if type(step) is not Step or type(step.operation) is not RowGather:
            return instruction
        return slot, step._replace(operation=partial(step.operation, self._tiles)), is_wanted, frees, None

    def _threads_for(self, words: int) -> int:
        return allowed_threads() if words * self._tiles.trials >= _WORK_TO_SHARE else 1

    def _load(self, row: int, value: Value) -> None:
        (numbers,) = value.data[0]
        if len(numbers) == 1:
            self._has_constant_rows = True
        elif self._tiles.trials == 1:
            self._tiles = self._tiles.widened(len(numbers), keep_rows=self._has_constant_rows)
        self._tiles.write(row, numbers)

    def _value(self, row: int, tiles: Indexes | None = None) -> Value:
        numbers = self._tiles.read(row, tiles)
        may_be_constant = self._has_constant_rows and numbers.item(0) == numbers.item(-1)
        if may_be_constant and (boxing.bits(numbers) == boxing.bits(numbers[:1])).all():
            numbers = numbers[:1].copy()  # for which many an operation has a quicker way
        # Bytecode itself leaves a row either all numbers or all logicals.
        return Value(numbers.reshape(1, 1, -1), boxing.all_numbers(numbers if self.halts else numbers[:1]))

    def _do_in_numpy(self, place: int, stop: int) -> int:
        """Does the step at a place in the code, for the tiles that halted in it. Gives where the next is."""
        self.halts += 1
        bytecode = self._bytecode
        number = bisect_right(bytecode.starts, place) - 1
        slot, step, words, row = bytecode.steps[number]
        following = min([*bytecode.starts[number + 1 : number + 2], stop])
        tiles: Indexes | None = self._tiles.halted_before(following)
        if tiles is not None and len(tiles) == self._tiles.count:
            tiles = None
        operands = {
            operand: bytecode.constants[operand] if word < 0 else self._value(word, tiles)
            for operand, word in zip(step.operands, words, strict=True)
        }
        value = self._step_in_full(slot, step, operands)
        if slot in bytecode.settles:
            value = self._step_in_full(*bytecode.settles[slot], {slot: value})
        if tiles is None:
            self._load(row, value)
        else:
            self._tiles.write(row, value.data[0, 0], tiles)
        return following

    def _step_in_full(self, slot: int, step: Step, operands: Mapping[int, Value]) -> Value:
        operation = self._bytecode.operations.get(slot)
        return self._in_full(slot, step._replace(operation=operation) if operation else step, operands)
