"""Array formulas that read their own earlier cells, directly or through other formulas.

Excel calculates an array formula cell by cell, so `{=A1:F1*growth}` in B1:G1 is no circular reference. Here
an array is one job, which is faster, unless the workbook may hold such a recurrence.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.elements import works_by_element
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.evaluation.references import resolve_range, resolve_table_range
from rerisk.formula.syntax import nodes
from rerisk.formula.values.value import Fail
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import DataTable, FormulaKind

_MOST_CELLS = 200_000  # that are given jobs of their own
# Past this many steps of the search for each of those cells, it is quicker to assume a recurrence.
_STEPS_A_CELL = 100

_Jobs = Mapping[Cell, Job | DataTable]


def arrays_to_take_apart(jobs: _Jobs, extents: Mapping[Cell, Area], parsed: ParsedBook) -> list[Job]:
    """The array formulas that need a job for each of their cells. Usually there are none."""
    arrays = {area: job for corner, area in extents.items() if (job := _divisible(jobs[corner], parsed))}
    size = sum(area.size for area in arrays)
    if not 0 < size <= _MOST_CELLS:
        return []
    corners = [area.corner for area in arrays]
    may_loop = _References(jobs, extents, parsed).may_loop(corners, size * _STEPS_A_CELL)
    return list(arrays.values()) if may_loop else []


def _divisible(job: Job | DataTable, parsed: ParsedBook) -> Job | None:
    """The job, if it is an array formula whose cells can be worked out one by one."""
    if not (isinstance(job, Job) and job.kind is FormulaKind.ARRAY):
        return None
    if not (works_by_element(job.tree) or isinstance(job.tree, nodes.Range | nodes.Name)):
        return None
    for node in parsed.reachable(job.tree, job.cell):
        if isinstance(node, nodes.Call):
            function = FUNCTIONS.get(node.name)
            # A form that is not Excel's own may draw or declare something, once for the whole array.
            if function is None or function.draws or (function.is_form and not function.is_built_in):
                return None
    return job


class _References:
    """The graph from each formula to the ranges written in it, and from each range to its formulas."""

    def __init__(self, jobs: _Jobs, extents: Mapping[Cell, Area], parsed: ParsedBook) -> None:
        self._jobs, self._parsed = jobs, parsed
        self._owners = {cell: corner for corner, area in extents.items() for cell in area.cells()}
        self._rows: dict[str, dict[int, list[int]]] = {}  # of the formulas' cells, by sheet and column

    def may_loop(self, starts: list[Cell], most_steps: int) -> bool:
        """Whether a search from these formulas meets a loop, or takes too long to rule one out."""
        finished: set[Cell | Area] = set()
        path: dict[Cell | Area | None, Iterator[Cell | Area]] = {None: iter(starts)}
        for _ in range(most_steps):
            following = next(next(reversed(path.values())), None)
            if following is None:
                last = path.popitem()[0]
                if last is None:
                    return False
                finished.add(last)
            elif following in path:
                return True
            elif following not in finished:
                path[following] = (
                    self._formulas_in(following)
                    if isinstance(following, Area)
                    else self._ranges_in(following)
                )
        return True

    def _ranges_in(self, cell: Cell) -> Iterator[Area]:
        job = self._jobs[cell]
        for node in self._parsed.reachable(job.tree, cell) if isinstance(job, Job) else ():
            with suppress(Fail):
                if isinstance(node, nodes.Range):
                    yield from resolve_range(node, cell, self._parsed).areas
                elif isinstance(node, nodes.TableRange):
                    yield from resolve_table_range(node, cell, self._parsed).areas

    def _formulas_in(self, area: Area) -> Iterator[Cell]:
        columns = self._rows_on(area.sheet)
        for column in range(area.left, area.right + 1) if area.width < len(columns) else list(columns):
            rows = columns.get(column, []) if area.left <= column <= area.right else []
            for row in rows[bisect_left(rows, area.top) : bisect_right(rows, area.bottom)]:
                yield self._owners.get(cell := Cell(area.sheet, row, column), cell)

    def _rows_on(self, sheet: str) -> dict[int, list[int]]:
        if sheet not in self._rows:
            self._rows[sheet] = defaultdict(list)
            filled = (cell.position for cell in self._owners if cell.sheet == sheet)
            for row, column in sorted({*self._parsed.sheets[sheet].formulas, *filled}):
                self._rows[sheet][column].append(row)
        return self._rows[sheet]
