"""Writes a plan's steps as bytecode, in their own order, and gives each value a row while it is needed."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.bytecode import expansions
from rerisk.formula.engine.plans.bytecode.choosing import Chooser
from rerisk.formula.engine.plans.bytecode.opcodes import ANY_SETTLE, Opcodes
from rerisk.formula.engine.plans.bytecode.stretch import CodedStep, RowGather, Stretch
from rerisk.formula.engine.plans.cell_by_cell import OnCells, OnProducts, on_cells
from rerisk.formula.engine.plans.interpreter import Instruction
from rerisk.formula.engine.plans.tape import Input, Step
from rerisk.formula.evaluation.reshaping import Gather, Settle
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.powers import MULTIPLIED_OUT
from rerisk.formula.values.shapes import SINGLE
from rerisk.formula.values.value import Value
from rerisk.machine.instruction_set import STOP, InstructionList

_MOST_WANTED = 64  # of one stretch, each of which keeps a row to its end
_FEWEST_GATHERED = 4  # cells that are worth copying together
_ADD, _MULTIPLY, _POWER = (BINARY[sign] for sign in "+*^")


class Encoder:
    """The `stretches` of a plan, and their `code`."""

    def __init__(
        self, instructions: Iterable[Instruction], constants: Mapping[int, Value], opcodes: Opcodes
    ) -> None:
        self.stretches = [Stretch()]
        self.steps: list[CodedStep] = []
        self.starts: list[int] = []  # of each of those steps' code
        # For the slot of a step, that of the `Settle` which follows it and has no code of its own.
        self.settles: dict[int, tuple[int, Step]] = {}
        self._constants, self._chooser = constants, Chooser(constants, opcodes)
        self._words: list[int] = []
        self._numbers: list[float] = []  # the constants that the words refer to
        self._word_of: dict[int, int] = {}  # for each slot that has a row now, and each constant
        self._rows = 0
        # A value is loaded before its stretch runs, so it cannot have a row that the stretch has used.
        self._unused_rows: list[int] = []
        self._used_rows: list[int] = []
        self._held_rows: list[int] = []  # free once the stretch's results have been read
        self._spare_rows: list[int] = []  # for what a step works out on its way
        self._in_numpy: set[int] = set()  # the slots whose values NumPy holds now

        for instruction in instructions:
            slot, entry, is_wanted, frees, _ = instruction
            if type(entry) is Input or entry.shape != SINGLE or not self._encode(slot, entry, frees):
                self._leave_to_numpy(instruction)
            else:
                self._finish(slot, is_wanted, frees)
        self._end_code()
        numbers = np.array(self._numbers, float)
        self.code = InstructionList(
            opcodes.instructions, self._words, numbers, self._rows, len(self.stretches)
        )

    def _encode(self, slot: int, step: Step, frees: Sequence[int]) -> bool:
        """Writes a step's code, if it can have any."""
        operation, operands, _ = step
        kind = type(operation)
        if kind is Settle:
            if operands[0] in frees and self._settle_in_place(slot, step):
                return True
            operation = ANY_SETTLE
        elif kind is OnCells:
            return self._encode_cell_by_cell(slot, step)
        elif kind is OnProducts:
            return self._encode_products(slot, step)
        elif operation is _POWER and (count := self._whole_exponent(operands[1])):
            return self._encode_whole_power(slot, step, count)
        if not (choice := self._chooser.choose(operation, operands)):
            return False
        opcode, taken = choice
        words, row = self._begin(slot, step)
        self._words += (opcode.number, row, *(words if taken is None else [words[each] for each in taken]))
        if opcode.gives_logicals:
            self._chooser.note_logical(slot)
        return True

    def _settle_in_place(self, slot: int, step: Step) -> bool:
        """Gives a cell the row of the step before, if that is its formula's last and serves nothing else."""
        (last,), stretch = step.operands, self.stretches[-1]
        if not self.steps or self.steps[-1][0] != last or stretch.stop:
            return False
        if (stretch.wanted and stretch.wanted[-1][0] == last) or self.starts[-1] < stretch.start:
            return False
        self.settles[last] = slot, step
        self._word_of[slot] = self._word_of.pop(last)
        self._chooser.note_copy(slot, last)
        return True

    def _encode_cell_by_cell(self, slot: int, step: Step) -> bool:
        operation = step.operation
        assert isinstance(operation, OnCells)
        function, taken = operation.application.function, min(len(operation.terms), 2)
        last = self._chooser.for_numbers(on_cells(function, taken), taken)
        # Only a sum's last addition clears a residue.
        others = self._chooser.for_numbers(_ADD, 2) if function.name == "SUM" else last
        if not (last and others):
            return False
        words, row = self._begin(slot, step)
        self._words += expansions.folded(others, last, row, operation.terms_with(words, self._constant))
        return True

    def _encode_products(self, slot: int, step: Step) -> bool:
        operation = step.operation
        assert isinstance(operation, OnProducts)
        add, multiply = self._chooser.for_numbers(_ADD, 2), self._chooser.for_numbers(_MULTIPLY, 2)
        if not (add and multiply):
            return False
        words, row = self._begin(slot, step)
        products, zero = operation.by_product(operation.terms_with(words, self._constant)), np.zeros(1)
        self._words += expansions.summed_products(
            add, multiply, row, self._spares()[0], self._constant(zero), products
        )
        return True

    def _whole_exponent(self, slot: int) -> int:
        """The exponent in a slot if it is a constant that is multiplied out, and otherwise 0."""
        exponent = self._constants[slot].data.item() if slot in self._constants else 0.0
        return int(exponent) if 0 < exponent <= MULTIPLIED_OUT and exponent.is_integer() else 0

    def _encode_whole_power(self, slot: int, step: Step, count: int) -> bool:
        if not (multiply := self._chooser.for_numbers(_MULTIPLY, 2)):
            return False
        (base, exponent), row = self._begin(slot, step)
        if count == 1:
            self._words += (multiply, row, base, exponent)
        else:
            self._words += expansions.whole_power(multiply, row, self._spares(), base, count)
        return True

    def _spares(self) -> list[int]:
        if not self._spare_rows:
            self._spare_rows = list(range(self._rows, self._rows + expansions.MOST_SPARE_ROWS))
            self._rows += expansions.MOST_SPARE_ROWS
        return self._spare_rows

    def _begin(self, slot: int, step: Step) -> tuple[list[int], int]:
        """Notes where a step's code begins. Gives the words for its operands, and the row for its result."""
        if self.stretches[-1].stop or self.stretches[-1].in_numpy:
            self.stretches.append(Stretch(len(self._words)))
        word_of = self._word_of
        words = [word_of[each] if each in word_of else self._load(each) for each in step.operands]
        row = word_of[slot] = self._used_rows.pop() if self._used_rows else self._unused_row()
        self.starts.append(len(self._words))
        self.steps.append((slot, step, words, row))
        return words, row

    def _load(self, slot: int) -> int:
        if slot in self._constants:
            word = self._constant(self._constants[slot].data)
        else:
            word = self._unused_row()
            self.stretches[-1].loads.append((slot, word))
        self._word_of[slot] = word
        return word

    def _constant(self, boxed: Floats) -> int:
        self._numbers.append(boxed.item())
        return -len(self._numbers)

    def _unused_row(self) -> int:
        if self._unused_rows:
            return self._unused_rows.pop()
        self._rows += 1
        return self._rows - 1

    def _finish(self, slot: int, is_wanted: bool, frees: Sequence[int]) -> None:
        """Notes what is to become of a coded step's result, and frees what nothing later reads."""
        stretch, word_of = self.stretches[-1], self._word_of
        if is_wanted:
            stretch.wanted.append((slot, word_of[slot]))
        for freed in frees:
            if (row := word_of.pop(freed, -1)) >= 0:
                is_held = stretch.wanted and (freed, row) in stretch.wanted
                (self._held_rows if is_held else self._used_rows).append(row)
                if freed in self._in_numpy:
                    stretch.frees.append(freed)
        if is_wanted and len(stretch.wanted) == _MOST_WANTED:
            self._end_code()

    def _leave_to_numpy(self, instruction: Instruction) -> None:
        slot, entry, _, frees, _ = instruction
        self._end_code()
        stretch = self.stretches[-1]
        self._in_numpy.add(slot)
        if type(entry) is Input:
            self._chooser.inputs.add(slot)
            stretch.in_numpy.append(instruction)
            return
        if entry.shape != SINGLE:
            self._chooser.note_array(slot)
        if type(entry.operation) is Gather:
            instruction = self._gathering_from_rows(instruction)
        stretch.in_numpy.append(instruction)
        for operand in instruction[1].operands:
            if not self._is_with_numpy(operand):
                stretch.stores.append((operand, self._word_of[operand]))
                self._in_numpy.add(operand)
        self._unused_rows += [row for freed in frees if (row := self._word_of.pop(freed, -1)) >= 0]

    def _is_with_numpy(self, slot: int) -> bool:
        return slot in self._in_numpy or slot in self._constants

    def _gathering_from_rows(self, instruction: Instruction) -> Instruction:
        """The instruction of a `Gather`, changed to spare making a value of each cell that is in a row."""
        slot, step, is_wanted, frees, _ = instruction
        constants, *cells = step.operands
        placed = dict(zip(step.operation.places, cells, strict=True))
        rest = {place: cell for place, cell in placed.items() if self._is_with_numpy(cell)}
        rows = {place: self._word_of[cell] for place, cell in placed.items() if place not in rest}
        if len(rows) < _FEWEST_GATHERED:
            return instruction
        row_at, is_fixed = np.zeros(math.prod(step.shape), np.intp), np.ones(math.prod(step.shape), bool)
        row_at[list(rows)], is_fixed[list(placed)] = list(rows.values()), False
        gather = RowGather(row_at, np.flatnonzero(is_fixed), list(rest))
        step = step._replace(operation=gather, operands=(constants, *rest.values()))
        return slot, step, is_wanted, list(filter(self._is_with_numpy, frees)), None

    def _end_code(self) -> None:
        stretch = self.stretches[-1]
        if not stretch.stop and len(self._words) > stretch.start:
            stretch.stop = len(self._words)
            self._words.append(STOP)
            self._unused_rows += self._held_rows + self._used_rows
            self._held_rows, self._used_rows = [], []
