"""Telling rounding residue from a true difference between a stored value and a calculated one."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.formula.evaluation.choosing import evaluator_for
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.syntax.nodes import Binary, Call, Literal, Name, Node, Range, TableRange, Unary, walk
from rerisk.formula.values.value import Unsupported
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar

with deferred_imports():
    from rerisk.model.stored_values import StoredValues

_Result = TypeVar("_Result")

TOLERANCE = 1e-9  # of a number's own size
_RESIDUE = 1e-12  # of the largest term: what thousands of additions, or storing 15 digits, can leave

_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
# Functions that add up their arguments, or pass one on, with the arguments that count.
_AS_LARGE_AS = {
    **dict.fromkeys(("SUM", "AVERAGE", "MIN", "MAX", "IFERROR", "IFNA", "MOD"), slice(None)),
    **dict.fromkeys(("STDEV", "STDEV.S", "STDEVP", "STDEV.P", "AVEDEV"), slice(None)),
    **dict.fromkeys(("IF", "CHOOSE", "SUBTOTAL", "NPV"), slice(1, None)),
    **dict.fromkeys(("ABS", "ROUND", "SUMIFS", "AVERAGEIFS"), slice(1)),
    **dict.fromkeys(("SUMIF", "AVERAGEIF"), slice(-1, None)),
    **dict.fromkeys(("FV", "PV"), slice(2, 4)),
    "XNPV": slice(1, 2),
}
# Functions that come near 0 by cancelling numbers near 1.
_NEAR_ZERO_BY_CANCELLING = (
    *("SIN", "COS", "TAN", "LN", "LOG", "LOG10", "GAMMALN", "GAMMALN.PRECISE", "FISHER", "FISHERINV"),
    *("CORREL", "SKEW", "KURT", "MDETERM", "MIRR", "RRI", "EFFECT", "NOMINAL"),
)


def without_residue(calculation: Calculation, differing: Sequence[Cell]) -> list[Cell]:
    """Those of the cells whose differences rounding does not explain. Each comes after those that it reads.

    It explains one if no cell that the formula reads truly differs, and from those cells' *stored* values the
    formula gives what is stored. So a residue excuses whatever follows from it, and nothing else.
    """
    stored_values, unexplained = StoredValues(calculation.source.book), ValueGrid()
    formulas: dict[Cell, _FromStoredValues] = {}
    for cell in differing:
        unexplained.put(cell, 0.0, 1)
    for cell in differing:
        owner = calculation.spills.owner(cell)
        job, stored = calculation.source.jobs.get(owner), calculation.source.stored(cell)
        if not isinstance(job, Job) or stored is None:
            continue
        if any(unexplained.read(area)[1].any() for area in calculation.reads.get(owner, ())):
            continue
        if owner not in formulas:
            formulas[owner] = _FromStoredValues(stored_values.calculation, job)
        if formulas[owner].gives(cell, stored):
            unexplained.put(cell, 0.0, 0)
    return [cell for cell in differing if unexplained.get(*cell)[1]]


class _FromStoredValues:
    """A formula calculated from the stored values of the cells that it reads: once, however many it fills."""

    def __init__(self, constants: Calculation, job: Job) -> None:
        self.constants, self.job = constants, job

    def gives(self, cell: Cell, stored: Scalar) -> bool:
        """Whether it gives the stored value in one of its cells, but for its own rounding."""
        down, across = cell.row - self.job.cell.row, cell.column - self.job.cell.column
        try:
            rows = self._rows
            given = rows[min(down, len(rows) - 1)][min(across, len(rows[0]) - 1)]
            if type(given) is type(stored) and given == stored:
                return True
            if isinstance(given, float) and isinstance(stored, float):
                allowed = max(TOLERANCE * abs(stored), self._residue, sys.float_info.min)
                if abs(given - stored) <= allowed:
                    return True
            is_a_flag = all(isinstance(each, str) or each in (-1, 0, 1) for each in (given, stored))
            return is_a_flag and self._may_go_either_way
        except Unsupported:
            return False

    @cached_property
    def _rows(self) -> Sequence[Sequence[Scalar]]:
        return self._evaluated(lambda evaluator: evaluator.result().rows())

    @cached_property
    def _residue(self) -> float:
        return _RESIDUE * self._evaluated(lambda evaluator: _size(evaluator, self.job.tree))

    @cached_property
    def _may_go_either_way(self) -> bool:
        nodes = list(walk(self.job.tree))
        return self._evaluated(lambda evaluator: any(_turns_on_residue(evaluator, node) for node in nodes))

    def _evaluated(self, work: Callable[[Evaluator], _Result]) -> _Result:
        return self.constants.evaluate(lambda context: work(evaluator_for(context, self.job)))


def _size(evaluator: Evaluator, node: Node) -> float:
    """How large a part of a formula would be if its terms did not cancel."""
    match node:
        case Unary("(" | "-" | "+", operand):
            return _size(evaluator, operand)
        case Binary("+" | "-", left, right):
            return max(_size(evaluator, left), _size(evaluator, right))
        case Binary("*", left, right):
            return _size(evaluator, left) * _size(evaluator, right)
        case Binary("/", left, right):
            divisor = _largest(evaluator, right)
            return _size(evaluator, left) / divisor if divisor else 0.0
        case Call("SUMPRODUCT" | "MMULT", arguments):
            return math.prod(_size(evaluator, each) for each in arguments)
        case Call("IF", (condition, *branches)) if len(chosen := _numbers(evaluator, condition)) == 1:
            taken = branches[:1] if chosen[0] else branches[1:]
            return max((_size(evaluator, each) for each in taken), default=0.0)
        case Call(name, arguments) if name in _AS_LARGE_AS:
            return max((_size(evaluator, each) for each in arguments[_AS_LARGE_AS[name]]), default=0.0)
        case Call(name) if name in _NEAR_ZERO_BY_CANCELLING:
            return max(_largest(evaluator, node), 1.0)
    return _largest(evaluator, node)


def _turns_on_residue(evaluator: Evaluator, node: Node) -> bool:
    """Whether it compares sums of fractions that are level but for rounding, so that it may go either way."""
    match node:
        case Binary(operator, left, right) if operator in _COMPARISONS:
            gap = Binary("-", left, right)
        case Call("SIGN", (operand,)):
            gap = Binary("-", operand, Literal(0.0))
        case _:
            return False
    parts = list(walk(node))
    adds = any(
        (isinstance(each, Binary) and each.operator in ("+", "-"))
        or (isinstance(each, Call) and each.name.startswith("SUM"))
        for each in parts
    )
    terms = (each for each in parts if isinstance(each, Range | Name | TableRange))
    if not (adds and any((_numbers(evaluator, each) % 1).any() for each in terms)):
        return False
    gaps = _numbers(evaluator, gap)
    return len(gaps) == 1 and abs(gaps[0]) <= _RESIDUE * _size(evaluator, gap)


def _largest(evaluator: Evaluator, node: Node) -> float:
    return float(np.abs(_numbers(evaluator, node)).max(initial=0.0))


def _numbers(evaluator: Evaluator, node: Node) -> Floats:
    """The numbers that a part of a formula comes to, with TRUE as 1."""
    rows = evaluator.array(node).rows()
    return np.array([each for row in rows for each in row if isinstance(each, float | bool)], float)
