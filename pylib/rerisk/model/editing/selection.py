"""The cells that a person has selected, and the markers that point at them."""

from collections.abc import Sequence
from functools import cached_property

from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.model.codes import BAD_SELECTION
from rerisk.model.editing.formula_text import TypedCall, call_at
from rerisk.model.editing.model_sheet import markers_in
from rerisk.stochastic.processes import PATH_FUNCTIONS
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.codes import BAD_EDIT

# The functions that mark cells, and what the `RE Model` sheet calls each.
CELL_MARKERS = {"RE_ASSUME": "Assumption", "RE_FORECAST": "Forecast", "RE_DECIDE": "Decision"}
_MOST_CELLS = 2000


def _require_few(count: int) -> None:
    if count > _MOST_CELLS:
        raise BAD_SELECTION.error(f"{count:,} cells are selected. Mark at most {_MOST_CELLS:,} at a time.")


class Selection:
    """One or more ranges on one sheet of a workbook."""

    def __init__(self, book: Workbook, areas: Sequence[Area], takes_empty_cells: bool = False) -> None:
        """`takes_empty_cells` is for an assumption, which can give an empty cell its content."""
        self.book, self.areas, self._takes_empty_cells = book, list(areas), takes_empty_cells

    @cached_property
    def cells(self) -> list[Cell]:
        """The cells to mark. Among many, labels are passed over, and so are gaps if there are numbers."""
        areas, sheet = self.areas, self.book.sheet(self.areas[0].sheet)
        if sheet.result_tag:
            raise BAD_SELECTION.error(
                f"{sheet.name} is rewritten by every run. Select cells of your own model."
            )
        if len(areas) == 1 and areas[0].size == 1:
            return [areas[0].corner]
        numbers = [
            at for at, value in sheet.values.items() if not isinstance(value, str) or at in sheet.formulas
        ]
        filled = [Cell(sheet.name, *at) for at in sorted(numbers)]
        cells = list(dict.fromkeys(cell for area in areas for cell in filled if area.holds(cell)))
        if not cells and self._takes_empty_cells:
            _require_few(sum(area.size for area in areas))
            cells = list(
                dict.fromkeys(cell for area in areas for cell in area.cells() if self._is_empty(cell))
            )
        if not cells:
            raise BAD_SELECTION.error(
                "None of the selected cells holds a number or a formula. Select some that do."
            )
        _require_few(len(cells))
        return cells

    @property
    def is_to_be_filled(self) -> bool:
        """Whether the cells are all empty and unmarked, so that a distribution goes into each one itself."""
        return self._takes_empty_cells and all(
            self._is_empty(cell) and self.is_fixed(cell) for cell in self.cells
        )

    def _is_empty(self, cell: Cell) -> bool:
        return self.book.value(cell) is None and self.book.formula(cell) is None

    @property
    def line(self) -> Area:
        """The row or column for a path: the selected one, less any labels at its ends.

        One cell of a range that has a path stands for all of it.
        """
        area, *others = self.areas
        if others or min(area.height, area.width) > 1:
            raise BAD_SELECTION.error("A path fills one row or one column. Select its cells.")
        if area.size == 1:
            marker = self.marker_of("RE_ASSUME", area.corner)
            return marker[1] if marker else area
        first, last = self.cells[0], self.cells[-1]
        return Area(area.sheet, first.row, first.column, last.row, last.column)

    @cached_property
    def one_cell_of_each_path(self) -> list[Cell]:
        """The cells to mark, but of those that one path fills, only the path's first."""
        book, parsed = self.book, ParsedBook(self.book)
        spills = (book.formula(cell) for cell, _ in parsed.cells_calling(PATH_FUNCTIONS))
        paths = [area for _, area, _ in self.markers["RE_ASSUME"] if area.size > 1]
        paths += [formula.area for formula in spills if formula and formula.area]
        firsts = (next((area.corner for area in paths if area.holds(cell)), cell) for cell in self.cells)
        return list(dict.fromkeys(firsts))

    @property
    def is_one_cell(self) -> bool:
        return len(self.cells) == 1

    @cached_property
    def markers(self) -> dict[str, list[tuple[Cell, Area, bool]]]:
        """The workbook's markers by function, each as `markers_in` gives it."""
        return {function: list(markers_in(self.book, function)) for function in CELL_MARKERS}

    def is_fixed(self, cell: Cell) -> bool:
        """Whether the cell has neither a formula nor an RE_ASSUME, and so no distribution."""
        is_assumed = any(area.holds(cell) for _, area, _ in self.markers["RE_ASSUME"])
        return not (is_assumed or self.book.formula(cell))

    def marker_of(self, function: str, cell: Cell) -> tuple[Cell, Area] | None:
        """Where a cell's marker is, and all that it marks. Refuses one that is inside a larger formula."""
        for marker, area, is_whole in self.markers[function]:
            if area.holds(cell):
                if not is_whole:
                    raise BAD_EDIT.error(f"{cell} is marked inside the formula in {marker}. Edit that.", cell)
                return marker, area
        return None

    def first_marker(self, function: str) -> TypedCall | None:
        """The call that marks the first cell."""
        found = self.marker_of(function, self.cells[0])
        return call_at(self.book, found[0]) if found else None
