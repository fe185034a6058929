"""Evaluating one cell of an array formula, reading only the cells that line up with it."""

from dataclasses import replace

from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.evaluation.context import Context, Job
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Operand, Reference
from rerisk.formula.evaluation.reference_arrays import element
from rerisk.formula.syntax.nodes import ON_REFERENCES, Binary, Call, Node, Unary
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_CHOICES = frozenset({"IF", "IFS", "SWITCH", "IFERROR", "IFNA", "CHOOSE"})


def works_by_element(node: object) -> bool:
    """Whether each element of an operator's or a call's result needs only that element of its operands."""
    if isinstance(node, Binary | Unary):
        return node.operator not in ON_REFERENCES
    if not (isinstance(node, Call) and (function := FUNCTIONS.get(node.name))):
        return False
    if function.is_form or function.returns_array:
        return node.name in _CHOICES
    return not any(each.kind.whole for each in (*function.parameters, *function.repeating))


class ElementEvaluator(Evaluator):
    """Evaluates a job that is `part_of` an array. What does not work by element is evaluated whole."""

    def __init__(self, context: Context, job: Job) -> None:
        super().__init__(context, replace(job, area=job.part_of))
        self.in_array = False
        self._down, self._across = job.subject.row - job.cell.row, job.subject.column - job.cell.column

    def result(self) -> Value:
        return self._evaluated()

    def evaluate(self, node: Node | Operand) -> Operand:
        if self.in_array or works_by_element(node):
            return super().evaluate(node)
        operand = self.evaluate_as_array(node)
        if not (isinstance(operand, Reference) and len(operand.areas) == 1):
            return element(self, self.contents(operand), self._down, self._across)
        area = operand.areas[0]
        cell = area.cell(self._down if area.height > 1 else 0, self._across if area.width > 1 else 0)
        return Reference.to(cell.area) if area.holds(cell) else Value.of_boxed(boxing.NA)
