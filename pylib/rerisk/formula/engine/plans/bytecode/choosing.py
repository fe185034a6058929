"""Chooses the opcode for a step, from its operation and from what is known of its operands."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.bytecode.opcodes import (
    Form,
    Kind,
    Opcode,
    Opcodes,
    may_have_opcode,
    takes_any_constants,
)
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_USES_TO_REPAY_AN_OPCODE = 12  # of an operation with its constants built in


class Choice(NamedTuple):
    opcode: Opcode
    taken: list[int] | None  # the places of the operands that it takes, unless it takes them all


class Chooser:
    """Chooses for one plan's steps, in their order. It is told which slots are not plain single numbers."""

    def __init__(self, constants: Mapping[int, Value], opcodes: Opcodes) -> None:
        self._constants, self._opcodes = constants, opcodes
        self.inputs: set[int] = set()  # which may be arrays
        self._logicals: set[int] = set()
        self._unusual = {slot for slot, each in constants.items() if not each.numeric or each.data.size > 1}
        self._choices: dict[object, Choice | None] = {}
        self._usual_choices: dict[int, Choice | None] = {}  # by identity, which is quicker to hash
        self._uses: Counter[object] = Counter()

    def note_array(self, slot: int) -> None:
        self._unusual.add(slot)

    def note_logical(self, slot: int) -> None:
        self._logicals.add(slot)
        self._unusual.add(slot)

    def note_copy(self, slot: int, original: int) -> None:
        if original in self._logicals:
            self.note_logical(slot)

    def for_numbers(self, operation: Operation, operands: int) -> int | None:
        """The opcode of a lasting operation, for operands that are all numbers."""
        if id(operation) not in self._usual_choices:
            opcode = self._opcodes.find(operation, (Kind.NUMBER,) * operands)
            self._usual_choices[id(operation)] = opcode and Choice(opcode, None)
        choice = self._usual_choices[id(operation)]
        return choice.opcode.number if choice else None

    def choose(self, operation: Operation, operands: Sequence[int]) -> Choice | None:
        is_usual = self._unusual.isdisjoint(operands)
        if is_usual and (choice := self._usual_choices.get(id(operation))):
            return choice
        if not may_have_opcode(operation):
            return None
        takes_arrays = isinstance(operation, Application) and any(kind.whole for kind in operation.kinds)
        if takes_arrays and not self.inputs.isdisjoint(operands):
            return None
        is_general = takes_any_constants(operation)
        forms = tuple([form for each in operands if (form := self._form(each, operation, is_general))])
        if len(forms) < len(operands):
            return None
        if operation is pick_by_truth and forms[0] is Kind.NUMBER:  # NumPy may have made it a logical
            forms = (Kind.CONDITION, *forms[1:])
        if (key := (operation, forms)) not in self._choices:
            self._uses[key] += 1
            if not (is_general or self._uses[key] >= _USES_TO_REPAY_AN_OPCODE or self._opcodes.knows(*key)):
                return None
            opcode = self._opcodes.find(operation, forms)
            taken = [place for place, form in enumerate(forms) if isinstance(form, Kind)]
            self._choices[key] = opcode and Choice(opcode, taken if len(taken) < len(forms) else None)
        if is_general and is_usual:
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
