"""Working out which cells of a sheet differ from the file, as plain data."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import DataTable, Formula, FormulaKind, Position, Scalar, Sheet, Workbook
from rerisk.workbook.changes import Edits, ValuesToStore
from rerisk.workbook.codes import BAD_EDIT

_Item = TypeVar("_Item")


@dataclass
class CellChanges:
    """What must change in one sheet's XML, by position."""

    formulas: dict[Position, Formula | None] = field(default_factory=dict)  # None removes the formula
    constants: dict[Position, Scalar] = field(default_factory=dict)  # None empties the cell
    results: dict[Position, Scalar] = field(default_factory=dict)
    fills: dict[Position, str | None] = field(default_factory=dict)
    data_tables: list[DataTable] = field(default_factory=list)  # new ones, over cells without formulas

    @property
    def last_row(self) -> int:
        """The lowest row that changes, or 0 if none does."""
        return max((*self.formulas, *self.constants, *self.results, *self.fills), default=(0, 0))[0]


def cell_changes(
    book: Workbook, edited: Workbook, edits: Edits, computed: ValuesToStore
) -> dict[str, CellChanges]:
    """The changes to each sheet that has any, by its name. `edited` is `book` after the edits."""
    contents, fills = _by_sheet(edited, edits.contents), _by_sheet(edited, edits.fills)
    all_values, all_spills = _by_sheet(edited, computed.values), _by_sheet(edited, computed.spills)
    touched = {*contents, *fills, *all_values, *all_spills}
    changes = {}
    for sheet in edited.sheets:
        if sheet.name not in touched and not book.never_calculated:
            continue
        change = _edited(book.find_sheet(sheet.name) or Sheet(sheet.name), sheet)
        change.fills = fills.get(sheet.name, {})
        values, spills = all_values.get(sheet.name, {}), all_spills.get(sheet.name, {})
        _add_results(change, sheet, values, _add_spills(change, sheet, spills))
        if book.never_calculated:  # in a file with real values, a placeholder would pass for one
            change.results |= dict.fromkeys((sheet.formulas.keys() & sheet.values.keys()) - values.keys())
        if change.last_row:
            changes[sheet.name] = change
    return changes


def _by_sheet(book: Workbook, by_cell: Mapping[Cell, _Item]) -> dict[str, dict[Position, _Item]]:
    """The items by their sheet's own name, however their cells spell it, and then by position."""
    by_spelling: dict[str, dict[Position, _Item]] = defaultdict(dict)
    for (spelling, row, column), item in by_cell.items():
        by_spelling[spelling][row, column] = item
    by_name: dict[str, dict[Position, _Item]] = {}
    for spelling, items in by_spelling.items():
        by_name.setdefault(book.sheet(spelling).name, {}).update(items)
    return by_name


def _edited(before: Sheet, after: Sheet) -> CellChanges:
    change = CellChanges()
    if before is not after:
        for position in before.formulas.keys() | after.formulas.keys():
            if before.formulas.get(position) is not after.formulas.get(position):
                change.formulas[position] = after.formulas.get(position)
        for position in before.values.keys() | after.values.keys() | change.formulas.keys():
            value = after.values.get(position)
            if position in change.formulas or not same_value(before.values.get(position), value):
                change.constants[position] = value
    return change


def _add_spills(change: CellChanges, sheet: Sheet, spills: dict[Position, Area]) -> set[Position]:
    """Adds the spills' new extents. Returns the cells that arrays, spills and data tables now fill."""
    areas = {position: formula.area for position, formula in sheet.formulas.items() if formula.area}
    vacated, claimed = set(), []
    for position, area in spills.items():
        formula, area = sheet.formulas.get(position), area._replace(sheet=sheet.name)
        if formula is None or formula.kind is FormulaKind.ARRAY or formula.area == area:
            continue
        vacated |= _positions(formula.area or area.corner.area) - {position}
        claimed.append(area)
        areas[position] = area
        change.formulas[position] = replace(formula, kind=FormulaKind.DYNAMIC, area=area)
    for area in claimed:
        for position in _positions(area) - {area.corner.position}:
            if position in sheet.formulas or (position in sheet.values and position not in vacated):
                raise BAD_EDIT.error(
                    f"{area.corner} would spill over {Cell(sheet.name, *position)}. Clear {area.a1} for it.",
                    area.corner,
                )
    change.constants |= dict.fromkeys(vacated & sheet.values.keys())
    filled = (*areas.values(), *(table.area for table in sheet.data_tables))
    return {position for area in filled for position in _positions(area)}


def _add_results(
    change: CellChanges, sheet: Sheet, values: dict[Position, Scalar], filled: set[Position]
) -> None:
    """Adds the results that differ from the file's. None lands on a cell that the user typed."""
    stored = sheet.values.get
    for position, value in values.items():
        result = 0.0 if value is None else value  # a formula shows an empty cell as 0
        is_stored = same_value(stored(position), result) and position not in change.constants
        if not is_stored and (position in sheet.formulas or position in filled):
            change.results[position] = result


def _positions(area: Area) -> set[Position]:
    return {cell.position for cell in area.cells()}


def same_value(first: Scalar, second: Scalar) -> bool:
    return first == second and isinstance(first, bool) == isinstance(second, bool)
