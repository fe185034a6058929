"""Writes a plan's steps as bytecode, in their own order, and gives each value a row while it is needed."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.bytecode.opcodes import (
    Form,
    Kind,
    Opcode,
    Opcodes,
    may_have_opcode,
    takes_any_constants,
)
from rerisk.formula.engine.plans.bytecode.stretch import CodedStep, Stretch
from rerisk.formula.engine.plans.cell_by_cell import OnCells, on_cells
from rerisk.formula.engine.plans.interpreter import Instruction
from rerisk.formula.engine.plans.tape import Input, Step
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value
from rerisk.machine.instruction_set import STOP, Code
from rerisk.workbook.address import Cell

_USES_TO_REPAY_AN_OPCODE = 12  # of an operation with its constants built in
_MOST_WANTED = 64  # of one stretch, each of which keeps a row to its end
_SINGLE = 1, 1
_ANY_SETTLE = Settle(Cell("", 1, 1))  # which cell it is matters only to an error

# An opcode, with the places of the operands that it takes, or None if it takes them all.
_Choice = tuple[Opcode, list[int] | None]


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
        self._constants, self._opcodes = constants, opcodes
        self._words: list[int] = []
        self._numbers: list[float] = []  # the constants that the words refer to
        self._word_of: dict[int, int] = {}  # for each slot that has a row now, and each constant
        self._rows = 0
        # A value is loaded before its stretch runs, so it cannot have a row that the stretch has used.
        self._unused_rows: list[int] = []
        self._used_rows: list[int] = []
        self._held_rows: list[int] = []  # free once the stretch's results have been read
        self._in_numpy: set[int] = set()  # the slots whose values NumPy holds now
        self._logicals: set[int] = set()
        self._inputs: set[int] = set()  # which may be arrays
        # The slots that are not plain single numbers, as far as is known.
        self._unusual = {slot for slot, each in constants.items() if not each.numeric or each.data.size > 1}
        self._choices: dict[object, _Choice | None] = {}
        self._usual_choices: dict[int, _Choice | None] = {}  # by identity, which is quicker to hash
        self._uses: Counter[object] = Counter()

        for instruction in instructions:
            slot, entry, is_wanted, frees, _ = instruction
            if type(entry) is Input or entry.shape != _SINGLE or not self._encode(slot, entry, frees):
                self._leave_to_numpy(instruction)
            else:
                self._finish(slot, is_wanted, frees)
        self._end_code()
        numbers = np.array(self._numbers, float)
        self.code = Code(opcodes.instructions, self._words, numbers, self._rows, len(self.stretches))

    def _encode(self, slot: int, step: Step, frees: Sequence[int]) -> bool:
        """Writes a step's code, if it can have any."""
        operation, operands, _ = step
        kind = type(operation)
        if kind is Settle:
            if operands[0] in frees and self._settle_in_place(slot, step):
                return True
            operation = _ANY_SETTLE
        elif kind is OnCells:
            return self._encode_cell_by_cell(slot, step)
        choice = self._usual_choices.get(id(operation)) if self._unusual.isdisjoint(operands) else None
        if not (choice := choice or self._choose(operation, operands)):
            return False
        opcode, taken = choice
        words, row = self._begin(slot, step)
        self._words += (opcode.number, row, *(words if taken is None else [words[each] for each in taken]))
        if opcode.gives_logicals:
            self._logicals.add(slot)
            self._unusual.add(slot)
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
        if last in self._logicals:
            self._logicals.add(slot)
            self._unusual.add(slot)
        return True

    def _encode_cell_by_cell(self, slot: int, step: Step) -> bool:
        """Writes a sum, minimum or maximum, which takes in one term at a time."""
        operation = step.operation
        assert isinstance(operation, OnCells)
        function, terms = operation.application.function, operation.terms
        last = self._on_numbers(on_cells(function, min(len(terms), 2)), min(len(terms), 2))
        # Only a sum's last addition clears a residue.
        others = self._on_numbers(BINARY["+"], 2) if function.name == "SUM" else last
        if not (last and others):
            return False
        words, row = self._begin(slot, step)
        if len(terms) > len(words):
            cells = iter(words)
            words = [next(cells) if term is None else self._constant(term.item()) for term in terms]
        so_far = words[0]
        for word in words[1:-1]:
            self._words += (others.number, row, so_far, word)
            so_far = row
        self._words += (last.number, row, so_far, words[-1]) if len(words) > 1 else (last.number, row, so_far)
        return True

    def _on_numbers(self, operation: Operation, operands: int) -> Opcode | None:
        if (choice := self._usual_choices.get(id(operation))) is None:
            opcode = self._opcodes.find(operation, (Kind.NUMBER,) * operands)
            choice = self._usual_choices[id(operation)] = opcode and (opcode, None)
        return choice[0] if choice else None

    def _choose(self, operation: Operation, operands: Sequence[int]) -> _Choice | None:
        if not (operation is _ANY_SETTLE or may_have_opcode(operation)):
            return None
        takes_arrays = isinstance(operation, Application) and any(kind.whole for kind in operation.kinds)
        if takes_arrays and not self._inputs.isdisjoint(operands):
            return None
        is_general = operation is _ANY_SETTLE or takes_any_constants(operation)
        forms = tuple([form for each in operands if (form := self._form(each, operation, is_general))])
        if len(forms) < len(operands):
            return None
        if operation is pick_by_truth and forms[0] is Kind.NUMBER:  # NumPy may have made it a logical
            forms = (Kind.CONDITION, *forms[1:])
        if (key := (operation, forms)) not in self._choices:
            self._uses[key] += 1
            is_due = is_general or self._uses[key] >= _USES_TO_REPAY_AN_OPCODE or self._opcodes.knows(*key)
            if not is_due:
                return None
            opcode = self._opcodes.find(operation, forms)
            taken = [place for place, form in enumerate(forms) if isinstance(form, Kind)]
            self._choices[key] = opcode and (opcode, taken if len(taken) < len(forms) else None)
        if is_general and self._unusual.isdisjoint(operands):
            self._usual_choices[id(operation)] = self._choices[key]
        return self._choices[key]

    def _form(self, slot: int, operation: Operation, is_general: bool) -> Form | None:
        """What to expect of an operand, or None if no instruction can take it."""
        if (constant := self._constants.get(slot)) is None:
            if slot in self._logicals:
                return Kind.LOGICAL
            return None if slot in self._unusual else Kind.NUMBER
        if constant.numeric and constant.data.size == 1:
            return Kind.NUMBER if is_general else constant.data.tobytes()
        if constant.data.size > 1:
            return None
        if boxing.is_blank(constant.data).item() or boxing.is_logical(constant.data).item():
            return constant.data.tobytes()
        # Text or an error in a branch that is not taken does no harm.
        return Kind.NUMBER if operation is pick_by_truth else None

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
            word = self._constant(self._constants[slot].data.item())
        else:
            word = self._unused_row()
            self.stretches[-1].loads.append((slot, word))
        self._word_of[slot] = word
        return word

    def _constant(self, boxed: float) -> int:
        self._numbers.append(boxed)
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
        stretch.in_numpy.append(instruction)
        self._in_numpy.add(slot)
        if type(entry) is Input:
            self._inputs.add(slot)
            return
        if entry.shape != _SINGLE:
            self._unusual.add(slot)
        for operand in entry.operands:
            if operand not in self._in_numpy and operand not in self._constants:
                stretch.stores.append((operand, self._word_of[operand]))
                self._in_numpy.add(operand)
        self._unused_rows += [row for freed in frees if (row := self._word_of.pop(freed, -1)) >= 0]

    def _end_code(self) -> None:
        stretch = self.stretches[-1]
        if not stretch.stop and len(self._words) > stretch.start:
            stretch.stop = len(self._words)
            self._words.append(STOP)
            self._unused_rows += self._held_rows + self._used_rows
            self._held_rows, self._used_rows = [], []
