"""Chooses the opcodes for many uses of one operation, from what is known of their operands."""

from collections.abc import Iterable
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.calling.adapter import Application
from rerisk.formula.calling.kinds import PYTHON_KINDS
from rerisk.formula.engine.plans.bytecode.definitions import Form, Kind
from rerisk.formula.engine.plans.bytecode.mixed_rules import is_choice
from rerisk.formula.engine.plans.bytecode.opcodes import Opcode, Opcodes, takes_any_constants
from rerisk.formula.engine.plans.bytecode.operands import is_logical_node, is_node, of_nodes, with_nodes_alike
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import groups_of_trials
from rerisk.formula.values.operators import ComparisonOperator

_USES_TO_REPAY_AN_OPCODE = 12  # of an operation that has some constants built in
_ANY_NUMBER = of_nodes(np.zeros(1, np.intp))


class Choice(NamedTuple):
    uses: Indexes
    opcode: Opcode
    taken: list[int]  # the operands that it takes. The others are built into it.


def choices(opcodes: Opcodes, operation: Operation, operands: Floats) -> list[Choice]:
    """`operands` are shaped (uses, operands). The uses that can have no opcode are left out."""
    patterns = with_nodes_alike(operands)
    if takes_any_constants(operation):
        is_given = np.isfinite(patterns)
        if isinstance(operation, ComparisonOperator):  # which is twice as quick if it knows of a 0
            is_given[:, 1] &= boxing.bits(patterns[:, 1]) != 0
        return _by_pattern(opcodes, operation, np.where(is_given, _ANY_NUMBER, patterns), repeat(1))
    # Each further opcode must have more uses, or a schedule would compile one for every period.
    found = _by_pattern(
        opcodes, operation, patterns, count(_USES_TO_REPAY_AN_OPCODE, _USES_TO_REPAY_AN_OPCODE)
    )
    is_left = np.ones(len(patterns), bool)
    for each in found:
        is_left[each.uses] = False
    if len(left := np.flatnonzero(is_left)) >= _USES_TO_REPAY_AN_OPCODE:
        # Each may have constants of its own, as the loans of a tape have their terms.
        patterns = patterns[left]
        is_given = np.isfinite(patterns) & (boxing.bits(patterns) != boxing.bits(patterns[0])).any(axis=0)
        general = np.where(is_given, _ANY_NUMBER, patterns)
        for each in _by_pattern(opcodes, operation, general, repeat(_USES_TO_REPAY_AN_OPCODE)):
            found.append(each._replace(uses=left[each.uses]))
    return found


def _by_pattern(
    opcodes: Opcodes, operation: Operation, patterns: Floats, fewest_uses: Iterable[int]
) -> list[Choice]:
    """An opcode for each pattern of operands that is common enough, or has one already.

    `fewest_uses` are those that the commonest pattern must have, then the next, and so on.
    """
    found = []
    commonest_first = sorted(groups_of_trials(patterns.T), key=len, reverse=True)
    for uses, fewest in zip(commonest_first, fewest_uses, strict=False):
        forms = _forms(operation, patterns[uses[0]])
        repays = forms and (len(uses) >= fewest or opcodes.knows(operation, forms))
        if forms and repays and (opcode := opcodes.find(operation, forms)):
            taken = [place for place, form in enumerate(forms) if isinstance(form, Kind)]
            found.append(Choice(uses, opcode, taken))
    return found


def _forms(operation: Operation, operands: Floats) -> tuple[Form, ...] | None:
    """What to expect of each operand, or None if no instruction can take them."""
    forms: list[Form] = []
    for place, operand in enumerate(operands.reshape(-1, 1)):
        if is_node(operand):
            forms.append(Kind.LOGICAL if is_logical_node(operand) else Kind.NUMBER)
        elif is_choice(operation) and not boxing.is_logical(operand):
            forms.append(Kind.NUMBER)  # In a branch that is not taken, any value does no harm.
        elif not (boxing.is_text(operand) or boxing.is_error(operand)):
            forms.append(operand.tobytes())
        elif takes_any_constants(operation):
            forms.append(Kind.ANY)
        elif _is_a_switch(operation, place) and boxing.is_text(operand):
            forms.append(str(boxing.unbox(operand.item())))
        else:
            return None
    if operation is pick_by_truth and forms[0] is Kind.NUMBER:  # NumPy may have made it a logical
        forms[0] = Kind.CONDITION
    return tuple(forms)


def _is_a_switch(operation: Operation, place: int) -> bool:
    """Whether an operand is text that tells a function what to do, as the unit of DATEDIF does."""
    return isinstance(operation, Application) and operation.kinds[place] is PYTHON_KINDS[str]
