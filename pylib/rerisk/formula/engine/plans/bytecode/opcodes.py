"""The instructions for each kind of step, each made when it is first needed.

An instruction takes boxed values, and gives what the operation would or else halts. A *plain* one halts
unless each is of the kind for which it was made, and its result is a number or a logical. Once one has
halted it is given a fallback for *mixed* values, and then if need be another that looks texts up.
"""

import threading
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.adapter import Application
from rerisk.formula.engine.plans.bytecode.boxed_reader import BoxedReader
from rerisk.formula.engine.plans.bytecode.definitions import (
    SAMPLE_TRIALS,
    Form,
    Kind,
    mixed_definition,
    plain_definition,
    samples_for,
)
from rerisk.formula.engine.plans.bytecode.known_texts import KnownTexts
from rerisk.formula.engine.plans.bytecode.mixed_rules import (
    is_choice,
    is_test_of_type,
    mixed_rule_for,
    takes_plain_numbers,
)
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.functions.information.kinds_of_value import number_or_zero
from rerisk.formula.functions.logical.choices import pick_by_position
from rerisk.formula.functions.statistical.order import FEW
from rerisk.formula.values import boxing, operators
from rerisk.formula.values.calendar import DATE_1904
from rerisk.formula.values.coercion import to_integers, to_numbers
from rerisk.formula.values.value import Value
from rerisk.machine.bundle_writer import ROW, Member
from rerisk.machine.instruction_set import STOP, InstructionList, InstructionSet
from rerisk.machine.tiles import Tiles
from rerisk.workbook.address import Cell

# Instructions serve every workbook with the same calendar, so no function that looks further may have one.
_CATEGORIES = "maths", "logical", "date"
_CATEGORIES_WITH_OTHERS = "financial", "statistical"  # in which only functions of plain numbers may
ANY_SETTLE = Settle(Cell("", 1, 1))  # which cell it is matters only to an error
_MOST_OPCODES = 512


class Opcode(NamedTuple):
    number: int
    gives_logicals: bool


class _Recipe(NamedTuple):
    """What an instruction is made from."""

    operation: Operation
    forms: tuple[Form, ...]
    date_1904: bool
    is_mixed: bool = False
    looks_up_texts: bool = False


def takes_any_constants(operation: Operation) -> bool:
    """Whether one instruction serves whatever its constants are. Others are quicker with theirs built in."""
    if hasattr(operation, "on_numbers"):
        return not hasattr(operation, "cost")  # which is more than one instruction's work
    return is_choice(operation) or type(operation) is operators.ComparisonOperator


def may_have_opcode(operation: Operation) -> bool:
    if is_test_of_type(operation):
        return True
    if isinstance(operation, Application):
        function = operation.function
        is_of_a_category = (
            function.category in _CATEGORIES
            or (function.category in _CATEGORIES_WITH_OTHERS and takes_plain_numbers(operation))
            or (function.name == "MEDIAN" and len(operation.kinds) <= FEW)
        )
        return is_of_a_category and function.is_built_in and not function.returns_array
    return takes_any_constants(operation) or operation in (to_numbers, to_integers, number_or_zero)


def works_cell_by_cell(operation: Operation) -> bool:
    """Whether it may have an opcode, and does to each cell of an array what it would to that cell alone."""
    takes_arrays = isinstance(operation, Application) and any(kind.whole for kind in operation.kinds)
    return may_have_opcode(operation) and not takes_arrays and not isinstance(operation, Settle)


def gives_logicals(operation: Operation) -> bool:
    """Whether it gives TRUE or FALSE, unless it fails."""
    if isinstance(operation, Application) and operation.function.category == "logical":
        return True
    return isinstance(operation, operators.ComparisonOperator) or is_test_of_type(operation)


class Opcodes:
    """The instructions that this process has made. Hold `lock` from the first `find` until `compile`."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.instructions, self._texts = InstructionSet(), KnownTexts()
        # It is sound until an instruction disagrees with NumPy, as on an untested processor it might.
        self.is_sound = True
        self._known: dict[_Recipe, Opcode | None] = {}
        self._mixed: dict[_Recipe, int | None] = {}
        self._recipes: dict[int, _Recipe] = {}  # by opcode
        self._wanting_texts: set[int] = set()
        self._unchecked: list[tuple[int, list[Floats], Floats]] = []

    def knows(self, operation: Operation, forms: tuple[Form, ...]) -> bool:
        return _Recipe(operation, forms, DATE_1904.get()) in self._known

    def find(self, operation: Operation, forms: tuple[Form, ...]) -> Opcode | None:
        """The instruction for an operation on such operands, or None if it cannot have one."""
        recipe = _Recipe(operation, forms, DATE_1904.get())
        if recipe not in self._known and len(self._known) < _MOST_OPCODES:
            self._known[recipe] = self._made(recipe)
        return self._known.get(recipe)

    def compile(self) -> None:
        """Compiles the new instructions, and checks each plain one against NumPy."""
        try:
            self.instructions.compile()
            self.is_sound &= all(self._agrees(*each) for each in self._unchecked)
        except RuntimeError:  # LLVM's
            self.is_sound = False
        self._unchecked = []

    def add_fallback(self, function: int) -> bool:
        """Gives a function that has halted one more fallback, if there is any that can take more."""
        with self.lock:
            member = self.instructions.last_resort(function)
            recipe = self._recipes[member.opcode]
            if not recipe.is_mixed:
                opcode = self._find_mixed(_for_any_values(recipe, member.sources))
            elif member.opcode in self._wanting_texts:
                opcode = self._find_mixed(recipe._replace(looks_up_texts=True))
            else:
                return False
            if opcode is None or not self.is_sound:
                return False
            try:
                self.instructions.give_fallback(member, opcode)
            except RuntimeError:
                self.is_sound = False
            return self.is_sound

    def looks_up_texts(self, function: int) -> bool:
        """Whether a function's last fallback does."""
        return self._recipes[self.instructions.last_resort(function).opcode].looks_up_texts

    def learn_texts(self, boxed: Floats) -> bool:
        """Lets instructions look up the texts among some values. Says whether any was new."""
        with self.lock:
            return self._texts.learn(boxed)

    def _made(self, recipe: _Recipe) -> Opcode | None:
        operation, forms, *_ = recipe
        is_for_any = Kind.ANY in forms or _is_for_any_values(operation)
        if not is_for_any and (opcode := self._made_plain(recipe)):
            return opcode
        number = self._find_mixed(_for_any_values(recipe, [ROW] * len(forms)))
        return None if number is None else Opcode(number, gives_logicals(operation))

    def _made_plain(self, recipe: _Recipe) -> Opcode | None:
        operation, forms, *_ = recipe
        samples = samples_for(operation, forms)
        try:
            with np.errstate(all="ignore"):
                definition, gives_logicals = plain_definition(operation, forms, samples)
                expected = operation(*[Value.of_data(each[None, None]) for each in samples]).data
        except Exception:  # the code was written for arrays, and may fail in any way at what lanes cannot do
            return None
        given = [sample for sample, form in zip(samples, forms, strict=True) if isinstance(form, Kind)]
        number = self.instructions.add(definition)
        self._recipes[number] = recipe
        function = self.instructions.number_of((Member(number, (ROW,) * len(given)),))
        self._unchecked.append((function, given, np.broadcast_to(expected.ravel(), SAMPLE_TRIALS)))
        return Opcode(number, gives_logicals)

    def _find_mixed(self, recipe: _Recipe) -> int | None:
        if recipe not in self._mixed:
            self._mixed[recipe] = self._made_mixed(recipe)
        return self._mixed[recipe]

    def _made_mixed(self, recipe: _Recipe) -> int | None:
        if not (rule := mixed_rule_for(recipe.operation)):
            return None
        reader = BoxedReader(self._texts if recipe.looks_up_texts else None)
        try:
            with np.errstate(all="ignore"):
                definition = mixed_definition(recipe.operation, recipe.forms, rule, reader)
        except Exception:  # as for a plain one
            return None
        number = self.instructions.add(definition)
        self._recipes[number] = recipe
        if reader.wants_texts and not recipe.looks_up_texts:
            self._wanting_texts.add(number)
        return number

    def _agrees(self, function: int, operands: Sequence[Floats], expected: Floats) -> bool:
        """Whether an instruction gives NumPy's results on those trials of its sample that have no error."""
        result = len(operands)
        words, none = np.array([function, result, *range(result), STOP]), np.zeros(0, np.intp)
        sound = np.flatnonzero(~boxing.is_error(expected))
        if not len(sound):
            return True
        notes = np.zeros(len(words), np.int64)
        tiles = Tiles(
            InstructionList(self.instructions, words, notes, np.empty(0), result + 1, 1, none, none),
            len(sound),
        )
        for row, operand in enumerate(operands):
            tiles.write(row, operand[sound])
        has_halted = tiles.run_from(0) == 0
        return has_halted or tiles.read(result).tobytes() == expected[sound].tobytes()


@cache
def opcodes() -> Opcodes:
    return Opcodes()


def _is_for_any_values(operation: Operation) -> bool:
    """Whether it has no plain instruction."""
    if hasattr(operation, "on_boxed"):
        return not hasattr(operation, "on_numbers")
    return is_test_of_type(operation) or operation in (pick_by_position, number_or_zero)


def _for_any_values(recipe: _Recipe, sources: Sequence[int]) -> _Recipe:
    """The mixed instruction with the same operands. A constant is a number, unless it is to be chosen."""
    operation, remaining = recipe.operation, iter(sources)
    forms = [
        Kind.ANY if isinstance(form, Kind) and (next(remaining) == ROW or is_choice(operation)) else form
        for form in recipe.forms
    ]
    return recipe._replace(forms=tuple(forms), is_mixed=True)
