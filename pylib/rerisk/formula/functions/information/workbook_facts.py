"""Facts about cells, sheets and the workbook."""

from collections.abc import Callable

import numpy as np

from rerisk.core.deferred import deferred_imports
from rerisk.formula.calling.registry import form
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Diverge, Picked, Reference
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.syntax.spelling import as_typed
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_texts
from rerisk.formula.values.value import Fail, Unsupported, Value, require_room
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError, FormulaKind, Scalar

with deferred_imports():
    from rerisk.formula.functions.lookup.addresses import address, sheet_prefix


_OF_APPEARANCE = "color", "format", "parentheses", "prefix", "protect", "width"
_OF_THE_MACHINE = "directory", "origin", "osversion", "recalc", "release", "system"


@form("ISREF")
def isref(evaluator: Evaluator, value: Node) -> Value:
    operand = evaluator.evaluate(value)
    if isinstance(operand, Picked):
        raise Diverge("ISREF")
    return Value.of(isinstance(operand, Reference))


@form("ISFORMULA")
def isformula(evaluator: Evaluator, reference: Node) -> Value:
    return _of_each_cell(evaluator, reference, lambda cell: _formula_shown(evaluator, cell) is not None)


@form("FORMULATEXT", category="lookup")
def formulatext(evaluator: Evaluator, reference: Node) -> Value:
    return _of_each_cell(evaluator, reference, lambda cell: _formula_shown(evaluator, cell) or CellError.NA)


@form("SHEET")
def sheet(evaluator: Evaluator, value: Node = OMITTED) -> Value:
    parsed = evaluator.context.parsed
    operand = Reference.to(evaluator.cell.area) if value is OMITTED else evaluator.evaluate(value)
    if isinstance(operand, Reference | Picked):
        name = evaluator.reference(operand).areas[0].sheet
    else:
        name = str(evaluator.scalar(operand, to_texts))
    found = parsed.find_sheet(name)
    return Value.of(list(parsed.sheets).index(found.name) + 1 if found else CellError.NA)


@form("SHEETS")
def sheets(evaluator: Evaluator, reference: Node = OMITTED) -> Value:
    if reference is OMITTED:
        return Value.of(len(evaluator.context.parsed.sheets))
    return Value.of(len({area.sheet for area in evaluator.reference(reference).areas}))


@form("CELL")
def cell(evaluator: Evaluator, info_type: Node, reference: Node = OMITTED) -> Value:
    """A fact about a cell, such as its address or contents. Without a reference Excel means the cell that is
    selected, and rerisk the formula's own.
    """
    wanted = str(evaluator.scalar(info_type, to_texts)).lower()
    place = evaluator.cell if reference is OMITTED else evaluator.reference(reference).areas[0].corner
    path = evaluator.context.parsed.book.path
    elsewhere = place.sheet != evaluator.cell.sheet
    if reference is OMITTED or wanted == "filename" or (wanted == "address" and elsewhere):
        evaluator.context.mark(Mark.VOLATILE)
    match wanted:
        case "row":
            return Value.of(place.row)
        case "col":
            return Value.of(place.column)
        case "address":
            prefix = sheet_prefix(f"[{path.name if path else 'Book1'}]{place.sheet}") if elsewhere else ""
            return Value.of(prefix + address(place.row, place.column))
        case "filename":
            return Value.of(f"{path.absolute().parent / f'[{path.name}]'}{place.sheet}" if path else "")
        case "contents":
            return evaluator.read(place.area)
        case "type":
            return evaluator.apply(_type_letter, evaluator.read(place.area))
    if wanted in _OF_APPEARANCE:
        evaluator.context.mark(Mark.VOLATILE)
        raise Unsupported(f'it asks CELL for "{wanted}", which depends on how the cell is formatted')
    raise Fail(CellError.VALUE)


@form("INFO", volatile=True)
def info(evaluator: Evaluator, type_text: Node) -> Value:
    wanted = str(evaluator.scalar(type_text, to_texts)).lower()
    if wanted in _OF_THE_MACHINE:
        raise Unsupported(f'it asks INFO for "{wanted}", which only the running Excel knows')
    return Value.of(len(evaluator.context.parsed.sheets) if wanted == "numfile" else CellError.VALUE)


def _of_each_cell(evaluator: Evaluator, reference: Node, fact: Callable[[Cell], Scalar]) -> Value:
    area = evaluator.area(reference)
    area = evaluator.clipped(area) if evaluator.in_array else area.corner.area
    require_room(area.height, area.width)
    return Value.of_rows(
        [[fact(area.cell(row, column)) for column in range(area.width)] for row in range(area.height)]
    )


def _formula_shown(evaluator: Evaluator, cell: Cell) -> str | None:
    """A formula's text, as the formula bar shows it."""
    parsed = evaluator.context.parsed
    holder = next((area.corner for area in parsed.array_areas if area.holds(cell)), cell)
    formula = parsed.sheets[cell.sheet].formulas.get(holder.position)
    if formula is None:
        return None
    text = formula.text_at(holder.position)
    return f"{{={as_typed(text)}}}" if formula.kind is FormulaKind.ARRAY else f"={as_typed(text)}"


def _type_letter(value: Value) -> Value:
    kinds = [boxing.is_blank(value.data), boxing.is_text(value.data)]
    return Value(np.select(kinds, [boxing.box("b"), boxing.box("l")], boxing.box("v")), False)
