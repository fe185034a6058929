"""The formula by which RE_ASSUME lays a path along a range."""

from rerisk.core.deferred import deferred_imports
from rerisk.formula.calling.registry import Function, Parameter
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Given
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.evaluation.reshaping import turned
from rerisk.formula.syntax.nodes import Call, Invoke, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.model.codes import BAD_ARGUMENT
from rerisk.model.functions.index import INDEX
from rerisk.model.notes.run_state import reports_errors
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import FormulaKind

with deferred_imports():
    from rerisk.stochastic.processes import path as families

# From the index, so that a model without paths need not import them.
(_PATH_FUNCTIONS,) = (names.split() for listing, names in INDEX.items() if listing.module.endswith(".paths"))


def holds_a_path(parsed: ParsedBook, tree: Node, cell: Cell) -> bool:
    """Whether a formula, or a name that it uses, calls a path's function."""
    return any(
        isinstance(node, Call) and node.name in _PATH_FUNCTIONS for node in parsed.reachable(tree, cell)
    )


def path_job(tree: Node, cell: Cell, area: Area) -> Job:
    """The substitute that sets a row or column from a formula that holds a path, and stands in `cell`."""
    if min(area.height, area.width) > 1:
        raise BAD_ARGUMENT.error(f"A path cannot fill the table {area}. Give it one row or one column.")
    if area.size > families.MAX_PERIODS:
        raise BAD_ARGUMENT.error(
            f"{area} has {area.size:,} cells. Give a path at most {families.MAX_PERIODS:,}."
        )
    lay = Function("RE_ASSUME", _laid_along_its_cells, (Parameter("path"),), "", is_form=True)
    return Job(Invoke(Given(lay), (tree,)), cell, area.corner, FormulaKind.ARRAY, fills=area)


@reports_errors
def _laid_along_its_cells(evaluator: Evaluator, path: Node) -> Value:
    area, value = evaluator.job.fills, evaluator.array(path)
    assert area
    if value.shape == (area.height, area.width):
        return value
    if value.shape == (area.width, area.height):
        return evaluator.apply(turned, value)
    if value.is_single and boxing.is_error(value.data).all():
        return value
    if min(value.shape) > 1:
        raise BAD_ARGUMENT.error(
            f"RE_ASSUME's formula gives a table for {area}, as a path does when it is combined with a "
            "column. A path is a row, so put TRANSPOSE around it."
        )
    raise BAD_ARGUMENT.error(
        f"RE_ASSUME's path gives {value.shape[0] * value.shape[1]:,} values for the {area.size:,} of {area}. "
        "Give it as many periods as there are cells."
    )
