"""How two versions of a workbook differ, as far as any formula's value could."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at, number_of
from rerisk.formula.engine.cells.cell_set import CellSet
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.engine.cells.source import Source
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.parser import bare_name
from rerisk.formula.values import boxing
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell
from rerisk.workbook.book import DataTable, DefinedName, Sheet, Workbook

_READING_FORMULAS = ("FORMULATEXT", "ISFORMULA")  # which record no read of the cells that they look at
_COUNTING_SHEETS = ("SHEET", "SHEETS")
_OUR_NAMES = "_RERISK_"  # they change at each run, and no INDIRECT can be meant to find one


class Changes(NamedTuple):
    """What must be calculated again after an edit, besides all that rests on it."""

    numbers: set[int]  # cells that hold something else, or whose formulas may mean something else
    areas: list[Area]  # whoever reads one of these may see something else
    sheets: set[str]  # on which anything may be otherwise

    def as_set(self) -> CellSet:
        cells = CellSet(self.numbers)
        for area in self.areas:
            cells.add_area(area)
        return cells

    def reached(self, reads: Reads, extents: Mapping[int, Area]) -> list[int]:
        """Its cells, and the formulas that rest on it. `extents` are as in `CellSet.add_dependants`."""
        changed = self.as_set()
        for number in self.numbers & extents.keys():
            changed.add_area(extents[number])
        return [*self.numbers, *changed.add_dependants(reads, extents)]


def changes_between(old: Source, new: Source) -> Changes | None:
    """What differs between two workbooks.

    None if a setting of the whole does, so that nothing can be reused.
    """
    if old is new:
        return Changes(set(), [], set())
    if _settings(old.book) != _settings(new.book):
        return None
    changes = Changes(set(old.grid.differences(new.grid)), [], old.used.keys() ^ new.used.keys())
    filled_or_emptied = {
        cell.sheet for cell in map(cell_at, changes.numbers) if _is_empty(old, cell) != _is_empty(new, cell)
    }
    changes.sheets.update(filled_or_emptied & {*old.spill_zones, *new.spill_zones})  # which moves obstacles
    for cell, area in old.extents.items() ^ new.extents.items():
        changes.numbers.add(number_of(cell))
        changes.areas.append(area)
    changes.sheets.update(cell.sheet for cell in {*old.anchors} ^ {*new.anchors})
    has_new_formulas = False
    for name in old.used.keys() & new.used.keys():
        before, after = old.parsed.sheets[name], new.parsed.sheets[name]
        if _layout(before, old.book) != _layout(after, new.book):
            changes.sheets.add(name)
        if before.formulas is not after.formulas and before.formulas != after.formulas:
            has_new_formulas = True
            changes.numbers.update(map(number_of, _other_formulas(old.parsed, new.parsed, name)))
        changes.areas.extend(_past_the_end(name, old.used[name], new.used[name]))
    changes.areas.extend(Area(name, 1, 1, MAX_ROW, MAX_COLUMN) for name in changes.sheets)
    for source in (old, new) if changes.sheets else ():
        for name in changes.sheets & source.used.keys():
            sheet = source.parsed.sheets[name]
            changes.numbers.update(number_of(Cell(name, *position)) for position in sheet.formulas)
    changes.numbers.update(_meaning_otherwise(old, new, has_new_formulas))
    changes.numbers.update(_rest_of_their_arrays(new, changes.numbers))
    return changes


def keeps_its_spills(calculation: Calculation, earlier: Mapping[Cell, Area]) -> bool:
    """Whether the spills that it has are of their earlier sizes.

    A formula sees the size of a spill, as in `SUM(A1#)`, without reading the cells that it has gained.
    """
    return all(earlier.get(anchor, area) == area for anchor, area in calculation.spills.actual.items())


def formulas_with(
    source: Source, numbers: Iterable[int], test: Callable[[nodes.Node], bool]
) -> Iterator[int]:
    """Those of some cells whose formulas have a node which passes a test, counting those of their names."""
    known: dict[object, bool] = {}
    for number in numbers:
        job = source.jobs.by_number.get(number)
        if job and job not in known and not isinstance(job, DataTable):
            known[job] = any(map(test, source.parsed.reachable(job.tree, cell_at(number))))
        if known.get(job):
            yield number


def _settings(book: Workbook) -> tuple[object, ...]:
    return (
        *(book.date_1904, book.iteration, book.precision_as_displayed, book.application),
        *(book.tables, book.links, book.path),
    )


def _layout(sheet: Sheet, book: Workbook) -> tuple[object, ...]:
    """All of a sheet that formulas can see, other than its cells' contents."""
    formats = sheet.number_formats if book.precision_as_displayed else None
    return (
        *(sheet.hidden_rows, sheet.filtered_rows, sheet.merged, sheet.linked_data, sheet.data_tables),
        *(sheet.transition_evaluation, sheet.is_worksheet, formats),
    )


def _is_empty(source: Source, cell: Cell) -> bool:
    return boxing.bits_of(source.grid.get(*cell)[0]) == boxing.bits_of(boxing.BLANK)


def _other_formulas(old: ParsedBook, new: ParsedBook, sheet: str) -> Iterator[Cell]:
    """The cells whose formulas differ. Excel may share the same ones otherwise each time that it saves."""
    before, after = old.sheets[sheet].formulas, new.sheets[sheet].formulas
    yield from (Cell(sheet, *position) for position in before.keys() ^ after.keys())
    for position, one in before.items():
        other = after.get(position, one)
        if other is one or other == one:
            continue
        if (old.tree(one), one.kind, one.area) != (new.tree(other), other.kind, other.area):
            yield Cell(sheet, *position)


def _rest_of_their_arrays(source: Source, numbers: set[int]) -> list[int]:
    """An array formula stands in its first cell, even where each cell has a job of its own and no extent."""
    jobs = ((number, source.jobs.by_number.get(number)) for number in numbers)
    arrays = [
        job.part_of
        for number, job in jobs
        if isinstance(job, Job) and job.part_of and number == number_of(job.part_of.corner)
    ]
    return [number_of(cell) for area in arrays for cell in area.cells()]


def _past_the_end(sheet: str, before: tuple[int, int], after: tuple[int, int]) -> Iterator[Area]:
    """Whole rows and columns are read only to just past the used cells. This is where those reads end."""
    if before[0] != after[0]:
        yield Area(sheet, min(before[0], after[0]) + 1, 1, MAX_ROW, MAX_COLUMN)
    if before[1] != after[1]:
        yield Area(sheet, 1, min(before[1], after[1]) + 1, MAX_ROW, MAX_COLUMN)


def _meaning_otherwise(old: Source, new: Source, has_new_formulas: bool) -> Iterator[int]:
    """The formulas that read as they did, but use a name, a sheet or a formula's text that has changed."""
    names = {bare_name(each.name) for each in _other_names(old.book.names, new.book.names)}
    has_new_sheets = list(old.used) != list(new.used)
    sheets = {name.casefold() for name in old.used.keys() ^ new.used.keys()}
    functions = set(_COUNTING_SHEETS if has_new_sheets else ())
    if has_new_sheets or any(not name.startswith(_OUR_NAMES) for name in names):
        functions.add("INDIRECT")
    if has_new_formulas or has_new_sheets:
        # Singly, since the search is quick only for names that begin alike.
        for function in _READING_FORMULAS:
            yield from (number_of(cell) for cell, _ in new.parsed.cells_calling([function]))
        if any(word in each.text.upper() for each in new.book.names for word in _READING_FORMULAS):
            functions.update(_READING_FORMULAS)

    def is_affected(node: nodes.Node) -> bool:
        if isinstance(node, nodes.Call):
            return node.name in functions or bare_name(node.name) in names
        if isinstance(node, nodes.Name) and bare_name(node.name) in names:
            return True
        if isinstance(node, nodes.Range) and node.last_sheet:
            return has_new_sheets
        return isinstance(node, nodes.Range | nodes.Name) and (node.sheet or "").casefold() in sheets

    if names or functions:
        yield from formulas_with(new, new.jobs.by_number, is_affected)


def _other_names(old: list[DefinedName], new: list[DefinedName]) -> set[DefinedName]:
    return set() if old == new else set(old) ^ set(new)
