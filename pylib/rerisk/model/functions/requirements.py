"""RE_REQUIRE. It looks inside its condition, to allow for rounding and to measure the margin."""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.registry import FUNCTIONS, form
from rerisk.formula.evaluation.choosing import evaluator_for
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.draws import drawing_calls
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Operand, Reference
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.arrays import joined
from rerisk.formula.values.coercion import to_logicals
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.shapes import always_single, broadcast_shape
from rerisk.formula.values.value import Value, aligned
from rerisk.model.codes import REQUIREMENT_ERROR
from rerisk.model.functions import arguments
from rerisk.model.functions.compared_figures import comparison_format, has_limit_on_the_left
from rerisk.model.notes.markers import ComparedSides, RequirementKey, RequirementMarker
from rerisk.model.notes.run_state import reports_errors, warn
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError, FormulaKind

ROUNDING = 1e-9
COMPARISONS = frozenset({"=", "<", ">", "<=", ">="})


@dataclass(frozen=True)
class _Comparison:
    """A comparison in the formula of `cell`, with the values of its sides."""

    node: nodes.Binary
    cell: Cell
    left: Value
    right: Value

    def sides(self, parsed: ParsedBook) -> ComparedSides:
        left, right = (side[:, 0] for side in _sides(self.left, self.right))
        code = comparison_format(parsed, self.node, self.cell)
        return ComparedSides(self.node.operator, left, right, code, has_limit_on_the_left(self.node))


@form(
    "RE_REQUIRE",
    category="marking",
    help={
        "condition": "Such as RE_MEAN(B9) > 0. A condition such as B9 > 0 must hold in every trial.",
        "name": "What to call it in the results.",
        "optimize_only": "TRUE if it only constrains Optimize, and a run is not to check it.",
    },
)
@reports_errors
def require(
    evaluator: Evaluator, condition: Node, name: Node = OMITTED, optimize_only: Node = OMITTED
) -> Value:
    """States what must hold after a run: a check, and a constraint for Optimize. Shows TRUE or FALSE."""
    assert evaluator.current_call
    arguments.require_unconditional(evaluator)
    key = RequirementKey(evaluator.cell, evaluator.current_call.span)
    compared: list[_Comparison] = []
    holds = evaluator.contents(
        evaluator.call(FUNCTIONS["AND"], [_evaluate_condition(evaluator, condition, compared)])
    )
    margins = [evaluator.apply(_Margin(each.node.operator), each.left, each.right) for each in compared]
    margin = evaluator.apply(_smallest_margin, *margins) if margins else Value.of_boxed(boxing.NA)
    if (
        evaluator.context.is_base
        and isinstance(shown := holds.scalar(), CellError)
        and not boxing.is_deliberate_na(holds.data).all()
    ):
        message = f"the requirement's condition is {shown}, and an error counts as failing."
        warn(evaluator, REQUIREMENT_ERROR.finding(message))
    evaluator.context.observe(key, holds)
    evaluator.context.observe(key._replace(margin=True), margin)
    label, is_for_optimizing = arguments.name(evaluator, name), evaluator.value(optimize_only)
    # Only the base case's marker is read. The trials are judged by what was observed, and one of their
    # markers would have the pilot worked out for every step behind the condition.
    if not (holds.traced and evaluator.context.is_drawing):
        evaluator.context.note(
            RequirementMarker(
                evaluator.cell,
                key,
                label,
                _as_typed(evaluator),
                holds.pilot().scalar(),
                margin.pilot().data.item(0),
                tuple(each.sides(evaluator.context.parsed) for each in compared),
                evaluator.apply(to_logicals, is_for_optimizing).pilot().scalar() is True,
            )
        )
    return holds


def _evaluate_condition(evaluator: Evaluator, node: Node, compared: list[_Comparison]) -> Operand:
    """Evaluates a condition, allowing for rounding. Comparisons that must hold are added to `compared`."""
    if isinstance(node, nodes.Unary) and node.operator == "(":
        return _evaluate_condition(evaluator, node.operand, compared)
    if isinstance(node, nodes.Call) and node.name in ("AND", "OR") and node.arguments:
        binding = compared if node.name == "AND" else []  # no one side of an OR has to hold
        return evaluator.call(
            FUNCTIONS[node.name], [_evaluate_condition(evaluator, each, binding) for each in node.arguments]
        )
    if isinstance(node, nodes.Binary) and node.operator in COMPARISONS:
        left, right = evaluator.array(node.left), evaluator.array(node.right)
        compared.append(_Comparison(node, evaluator.cell, left, right))
        return evaluator.apply(_TolerantComparison(node.operator), left, right)
    operand = evaluator.evaluate_as_array(node)
    if isinstance(operand, Reference) and len(operand.areas) == 1 and operand.areas[0].size == 1:
        evaluator.contents(operand)  # read it first, so that a circular reference is detected as usual
        cell, parsed = operand.areas[0].corner, evaluator.context.parsed
        formula = parsed.sheets[cell.sheet].formulas.get(cell.position)
        tree = formula and formula.kind is FormulaKind.PLAIN and parsed.tree(formula)
        if isinstance(tree, nodes.Binary) and tree.operator in COMPARISONS and not drawing_calls(tree):
            check = evaluator_for(evaluator.context, Job(tree, cell, cell))
            left, right = check.first(check.value(tree.left)), check.first(check.value(tree.right))
            compared.append(_Comparison(tree, cell, left, right))
            return evaluator.apply(_TolerantComparison(tree.operator), left, right)
    return operand


def _as_typed(evaluator: Evaluator) -> str:
    """The condition's text, where the cell holds nothing but this call."""
    formula = evaluator.context.parsed.sheets[evaluator.cell.sheet].formulas.get(evaluator.cell.position)
    if not formula or evaluator.job.tree is not evaluator.current_call:
        return ""
    text = formula.text_at(evaluator.cell.position)
    return text.partition("(")[2].rstrip().removesuffix(")")


@dataclass(frozen=True)
class _TolerantComparison:
    """Excel's comparison, except that numbers within rounding of each other satisfy =, <= and >=."""

    operator: str
    result_shape = staticmethod(broadcast_shape)

    def __call__(self, left: Value, right: Value) -> Value:
        left, right = aligned((left, right))
        strict = BINARY[self.operator](left, right)
        if "=" not in self.operator:
            return strict
        first, second = (boxing.blank_as_zero(side.data) for side in (left, right))
        size = np.maximum(np.abs(first), np.abs(second))
        # The tolerance is relative, except in a comparison with 0, where it is absolute.
        close = np.abs(first - second) <= ROUNDING * np.where((first == 0) | (second == 0), 1, size)
        return Value(np.where(close, boxing.TRUE, strict.data), False)


@dataclass(frozen=True)
class _Margin:
    """By how much a comparison holds in its worst element. It is negative if the comparison fails."""

    operator: str
    result_shape = staticmethod(always_single)

    def __call__(self, left: Value, right: Value) -> Value:
        first, second = _sides(left, right)
        excess = first - second
        room = 0 - np.abs(excess) if self.operator == "=" else excess if ">" in self.operator else 0 - excess
        return Value.of_data(room.min(axis=0)[None, None])


def _sides(left: Value, right: Value) -> list[Floats]:
    """A comparison's two sides as numbers, each shaped (elements, trials).

    An empty cell is 0, and whatever else is not a number is NaN.
    """
    sides = np.broadcast_arrays(*(side.data for side in aligned((left, right))))
    numbers = [
        np.where(np.isfinite(side), side, np.where(boxing.is_blank(side), 0, np.nan)) for side in sides
    ]
    return [side.reshape(-1, side.shape[2]) for side in numbers]


def _smallest_margin(*margins: Value) -> Value:
    return Value.of_data(joined([margin.data[0] for margin in margins]).min(axis=0)[None, None])


_smallest_margin.result_shape = always_single  # type: ignore[attr-defined]
