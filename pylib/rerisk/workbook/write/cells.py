"""Putting changed formulas, values and fills into worksheets."""

from collections import defaultdict
from functools import cached_property

from rerisk.core.codes import OVER_LIMIT
from rerisk.core.deferred import deferred_imports
from rerisk.workbook.address import Cell
from rerisk.workbook.book import DataTable, Formula, FormulaKind, Position, Sheet
from rerisk.workbook.limits import MAX_FORMULA_LENGTH
from rerisk.workbook.ooxml.markup import Element, append, ensure, escape, find
from rerisk.workbook.write.cell_changes import CellChanges
from rerisk.workbook.write.cell_xml import set_value
from rerisk.workbook.write.draft import PackageDraft
from rerisk.workbook.write.sheet_rows import split_rows
from rerisk.workbook.write.sheet_xml import SHEET_ORDER, SheetXml
from rerisk.workbook.write.stored_values import store_values
from rerisk.workbook.write.styles import StyleSheet

with deferred_imports():
    from rerisk.workbook.write.dynamic_arrays import dynamic_array_mark


_NARROWEST, _WIDEST = 14, 60  # characters


class CellWriter:
    """Applies CellChanges to the worksheets of a package."""

    def __init__(self, draft: PackageDraft) -> None:
        self._draft = draft

    @cached_property
    def _styles(self) -> StyleSheet:
        return StyleSheet(self._draft)

    @cached_property
    def _dynamic_mark(self) -> str:
        return dynamic_array_mark(self._draft)

    def write(self, part: str, before: Sheet, changes: CellChanges, *, is_new: bool) -> None:
        # A constant's cell may have been part of a spill, where Excel can leave an empty formula.
        formulas = dict.fromkeys(changes.constants) | _orphaned_sharers(before, changes) | changes.formulas
        corners = [table.area.corner.position for table in changes.data_tables]
        edited_rows = {row for row, _ in (*formulas, *corners, *changes.fills)}
        sheet = split_rows(self._draft.read(part), changes.last_row)
        results = store_values(sheet.rows, changes.results, passed_over=edited_rows)
        grid = SheetXml(sheet, edited_rows | {row for row, _ in results})
        for position, formula in formulas.items():
            cell = Cell(before.name, *position)
            _check_length(cell, formula, before.formulas.get(position))
            self._set_formula(grid.cell(position), cell, formula)
        for table in changes.data_tables:
            _set_data_table(grid.cell(table.area.corner.position), table)
        for position, value in changes.constants.items():
            set_value(grid.cell(position), value, is_result=formulas[position] is not None)
        for position, value in results.items():
            set_value(grid.cell(position), value, is_result=True)
        for position, colour in changes.fills.items():
            cell = grid.cell(position)
            cell.set("s", self._styles.with_fill(cell.get("s", "0"), colour))
        if is_new:
            _fit_columns(grid.root, changes)
        self._draft.put(part, grid.to_bytes())

    def _set_formula(self, element: Element, cell: Cell, formula: Formula | None) -> None:
        old = find(element, "f")
        if old is not None:
            element.remove(old)
        element.attrib.pop("cm", None)
        if formula is None:
            return
        text = formula.text_at(cell.position)
        new = append(element, "f")
        element.insert(0, new)
        new.text = escape(text)
        if formula.area is not None:
            new.attrib.update({"t": "array", "ref": formula.area.a1})
        if old is not None:  # Excel's notes that the formula is volatile
            new.attrib.update({key: value for key, value in old.items() if key == "ca"})
        if formula.kind is FormulaKind.DYNAMIC:
            element.set("cm", self._dynamic_mark)


def _check_length(cell: Cell, formula: Formula | None, old: Formula | None) -> None:
    """Refuses a new formula that is too long. An old one may be longer: Excel does not count `_xlfn.`."""
    if formula and len(formula.text) > MAX_FORMULA_LENGTH and not (old and old.text == formula.text):
        raise OVER_LIMIT.error(
            f"{cell}: the formula is longer than Excel's limit of {MAX_FORMULA_LENGTH:,} characters. "
            "Move some of it to other cells.",
            cell,
        )


def _set_data_table(corner: Element, table: DataTable) -> None:
    inputs = [cell.a1 for cell in (table.row_input, table.column_input) if cell]
    layout = {"dt2D": len(inputs) - 1, "dtr": int(table.row_input is not None)}
    references = dict(zip(("r1", "r2"), inputs, strict=False))
    corner.insert(0, append(corner, "f", t="dataTable", ref=table.area.a1, **layout, **references))


def _orphaned_sharers(sheet: Sheet, changes: CellChanges) -> dict[Position, Formula | None]:
    """The cells that share the formula of a cell which changes. Each needs a copy of its own."""
    if not changes.formulas:
        return {}
    return {at: formula for at, formula in sheet.formulas.items() if formula.origin in changes.formulas}


def _fit_columns(root: Element, changes: CellChanges) -> None:
    widths: dict[int, int] = defaultdict(lambda: _NARROWEST)
    for (_, column), value in (changes.constants | changes.results).items():
        length = len(value) + 2 if isinstance(value, str) else 0
        widths[column] = min(max(widths[column], length), _WIDEST)
    for column, width in sorted(widths.items()):
        append(ensure(root, "cols", SHEET_ORDER), "col", min=column, max=column, width=width, customWidth=1)
