"""Following what formulas read: back to the cells that they rest on, or on to those that rest on them."""

from collections import ChainMap, deque
from collections.abc import Callable, Collection, Iterable, Iterator

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.cell_numbers import cell_at
from rerisk.formula.engine.cells.cell_set import CellSet
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.evaluation.context import Mark
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell


def precedent_among(
    calculation: Calculation, cell: Cell, sources: Collection[Cell], passed_over: Collection[Cell] = ()
) -> Cell | None:
    """One of `sources` that is the cell or that its formula rests on, other than through `passed_over`."""
    waiting, seen = [cell], {cell, *passed_over}
    reads = ChainMap(calculation.reads, calculation.lent_reads or {})
    while waiting:
        reached = waiting.pop()
        if reached in sources:
            return reached
        for area in reads.get(calculation.spills.owner(reached), ()):
            unseen = [each for each in area.cells() if each not in seen]
            seen.update(unseen)
            waiting += unseen
    return None


def cells_reached(starts: Iterable[Cell], reads_of: Callable[[Cell], Iterable[Area]]) -> list[Cell]:
    """These cells and all that they rest on, nearest first. Those read singly come before those in ranges."""
    reached, singly, seen = dict.fromkeys(starts), set[Cell](), set[Area]()
    waiting = deque(reached)
    while waiting:
        for area in reads_of(waiting.popleft()):
            if area.size == 1:
                singly.add(area.corner)
            if area not in seen:
                seen.add(area)
                new = [each for each in area.cells() if each not in reached]
                reached |= dict.fromkeys(new)
                waiting += new
    return sorted(reached, key=lambda cell: cell not in singly)


def dependants(calculation: Calculation, cells: Iterable[Cell], inclusive: bool = True) -> set[Cell]:
    """The cells that depend on any of these."""
    starts = list(cells)
    if not starts:
        return set()
    extents, found = calculation.extents, set(starts) if inclusive else set()
    for number in dependant_formulas(calculation, starts):
        found.update(extents[number].cells() if number in extents else [cell_at(number)])
    return found


def dependant_formulas(calculation: Calculation, cells: Iterable[Cell]) -> list[int]:
    """The numbers of the formulas that depend on any of these cells."""
    reached = CellSet()
    for cell in cells:
        reached.add_area(calculation.spills.extent(cell))
    in_loops = set(calculation.grid.numbers_marked(Mark.LOOP))
    return reached.add_dependants(calculation.reads, calculation.extents, in_loops)


def readers_of_sheets(reads: Reads, sheets: Iterable[str]) -> Iterator[Cell]:
    """The formulas that read any cell of some sheets."""
    cells = CellSet()
    for name in sheets:
        cells.add_area(Area(name, 1, 1, MAX_ROW, MAX_COLUMN))
    return map(cell_at, cells.readers(reads.by_number) if cells else ())
