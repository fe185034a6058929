"""Chooses the opcodes for many uses of one operation, from what is known of their operands."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.engine.plans.bytecode.opcodes import Form, Kind, Opcode, Opcodes, takes_any_constants
from rerisk.formula.engine.plans.bytecode.operands import is_logical_node, is_node, of_nodes, with_nodes_alike
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.functions.branching import pick_by_truth
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import groups_of_trials
from rerisk.formula.values.operators import ComparisonOperator

_USES_TO_REPAY_AN_OPCODE = 12  # of an operation with its constants built in
_ANY_NUMBER = of_nodes(np.zeros(1, np.intp))


class Choice(NamedTuple):
    uses: Indexes
    opcode: Opcode
    taken: list[int]  # the operands that it takes. The others are built into it.


def choices(opcodes: Opcodes, operation: Operation, operands: Floats) -> Iterator[Choice]:
    """`operands` are shaped (uses, operands). The uses that can have no opcode are left out."""
    is_general, patterns = takes_any_constants(operation), with_nodes_alike(operands)
    if is_general:
        is_given = np.isfinite(patterns)
        if isinstance(operation, ComparisonOperator):  # which is twice as quick if it knows of a 0
            is_given[:, 1] &= boxing.bits(patterns[:, 1]) != 0
        patterns = np.where(is_given, _ANY_NUMBER, patterns)
    for uses in groups_of_trials(patterns.T):
        forms = _forms(operation, patterns[uses[0]])
        if not forms:
            continue
        repays = is_general or len(uses) >= _USES_TO_REPAY_AN_OPCODE or opcodes.knows(operation, forms)
        if repays and (opcode := opcodes.find(operation, forms)):
            yield Choice(uses, opcode, [place for place, form in enumerate(forms) if isinstance(form, Kind)])


def _forms(operation: Operation, operands: Floats) -> tuple[Form, ...] | None:
    """What to expect of each operand, or None if no instruction can take them."""
    forms: list[Form] = []
    is_choice = operation is pick_by_truth
    for operand in operands.reshape(-1, 1):
        if is_node(operand):
            forms.append(Kind.LOGICAL if is_logical_node(operand) else Kind.NUMBER)
        elif not (boxing.is_text(operand) or boxing.is_error(operand)):
            forms.append(operand.tobytes())
        elif is_choice:  # Text or an error in a branch that is not taken does no harm.
            forms.append(Kind.NUMBER)
        else:
            return None
    if is_choice and forms[0] is Kind.NUMBER:  # NumPy may have made it a logical
        forms[0] = Kind.CONDITION
    return tuple(forms)
