"""Recognising a risk register's rows: whether an event occurs, or how often, beside its impacts."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import permutations
from typing import NamedTuple

from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, cell_at, number_of
from rerisk.formula.engine.cells.cell_set import spans_of
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.draws import drawing_calls
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Binary, Call, Name, Node, Range, TableRange, walk
from rerisk.model.cells.references import fixed_area, named_reference
from rerisk.model.model import WorkbookModel
from rerisk.workbook.address import Area, Cell

_MULTIPLYING = ("PRODUCT", "SUMPRODUCT", "SUMIF", "SUMIFS", "RE_COMPOUND")
_NO_CELL = -1

_Finder = Callable[[Cell], int]  # gives the number of the one cell that a formula's reference points at


class _Factor(NamedTuple):
    """One part of a product in a formula."""

    references: Sequence[Node]
    draws: bool  # whether it calls a distribution itself


def impacts_of_events(
    events: Collection[Cell],
    drawn: Collection[Cell],
    reads: Mapping[Cell, Sequence[Area]],
    model: WorkbookModel,
) -> dict[Cell, set[Cell]]:
    """For each event, the other drawn cells of its row that some formula multiplies by it or chooses with it.

    A row with several events is no register's.
    """
    rows: dict[tuple[str, int], list[Cell]] = defaultdict(list)
    for cell in drawn:
        rows[cell.sheet, cell.row].append(cell)
    columns: dict[tuple[str, int], dict[int, _Row]] = defaultdict(dict)
    found: dict[Cell, set[Cell]] = {}
    products = cache(_products)  # A filled formula's cells share a tree.
    for cells in rows.values():
        if len(cells) > 1 and (event := _event_among(cells, events)):
            row = columns[event.sheet, event.column][event.row] = _Row(event, cells, reads, model, products)
            found[event] = row.gated_in(event)  # as in IF(RAND()<p, impact, 0)
    for cell, areas in reads.items() if columns else ():
        for row in {row for area in areas for row in _rows_read(area, columns)}:
            found[row.event] |= row.gated_in(cell)
    return {event: impacts for event, impacts in found.items() if impacts}


def factors_of_events(
    events: Collection[Cell], others: Collection[Cell], reads: Reads, model: WorkbookModel
) -> Iterator[tuple[Cell, Cell]]:
    """Each event, with each of the `others` that a formula multiplies by it or chooses with it."""
    if not (events and others):
        return
    event_at, other_at = ({number_of(cell): cell for cell in cells} for cells in (events, others))
    jobs, event_spans = model.source.jobs.by_number, {*event_at, *zip(event_at, event_at, strict=True)}
    pairs: dict[tuple[Node, str], list[tuple[_Finder, list[_Finder]]]] = {}
    for number, read in reads.by_number.items():
        job = jobs.get(number)
        if not isinstance(job, Form | Job) or event_spans.isdisjoint(spans_of(read)):
            continue
        cell = cell_at(number)
        if (form := (job.tree, cell.sheet)) not in pairs:
            pairs[form] = list(_gates_and_gated(job.tree, cell, model.source.parsed))
        for gate, gated in pairs[form]:
            if event := event_at.get(gate(cell)):
                yield from [(event, other) for each in gated if (other := other_at.get(each(cell)))]


def _gates_and_gated(tree: Node, cell: Cell, parsed: ParsedBook) -> Iterator[tuple[_Finder, list[_Finder]]]:
    """Each reference in a factor of a product, with those in one of its other factors."""
    for factors in _products(tree):
        found = [[_finder(node, cell, parsed) for node in each.references] for each in factors]
        for gates, gated in permutations(found, 2):
            yield from ((gate, gated) for gate in gates if gated)


def _finder(reference: Node, example: Cell, parsed: ParsedBook) -> _Finder:
    """Follows a reference from any cell that has the same formula as `example`."""
    node = named_reference(parsed, reference, example.sheet)

    def resolved(cell: Cell) -> int:
        area = fixed_area(parsed, node, cell)
        return number_of(area.corner) if area and area.size == 1 else _NO_CELL

    is_own_cell_reference = isinstance(reference, Range) and reference.bottom is reference.top
    if not isinstance(node, Range):
        return resolved
    first = resolved(example)
    if not any(bound.relative for bound in (node.top, node.left, node.bottom, node.right)):
        return lambda _: first
    if first == _NO_CELL or not is_own_cell_reference:  # A name's references may wrap round the sheet.
        return resolved
    down, across = ROW_STEP if node.top.relative else 0, 1 if node.left.relative else 0
    origin = first - down * example.row - across * example.column
    return lambda cell: origin + down * cell.row + across * cell.column


def _event_among(cells: Sequence[Cell], events: Collection[Cell]) -> Cell | None:
    own = [cell for cell in cells if cell in events]
    return own[0] if len(own) == 1 else None


def _rows_read(area: Area, columns: Mapping[tuple[str, int], Mapping[int, "_Row"]]) -> Iterator["_Row"]:
    """The rows whose events are in an area."""
    for (sheet, column), rows in columns.items():
        if sheet == area.sheet and area.left <= column <= area.right:
            numbers = range(area.top, area.bottom + 1) if area.height < len(rows) else rows
            yield from (rows[each] for each in numbers if each in rows and area.top <= each <= area.bottom)


class _Row:
    """A row with one event and some other drawn cells."""

    def __init__(
        self,
        event: Cell,
        drawn: Sequence[Cell],
        reads: Mapping[Cell, Sequence[Area]],
        model: WorkbookModel,
        products: Callable[[Node], list[list[_Factor]]],
    ) -> None:
        self.event, self._drawn, self._reads, self._source = event, set(drawn), reads, model.source
        self._products = products

    def gated_in(self, cell: Cell) -> set[Cell]:
        """The row's drawn cells that count, in this cell's formula, only as far as the event occurs."""
        job, gated = self._source.jobs.get(cell), set()
        for factors in self._products(job.tree) if isinstance(job, Job) else ():
            for gate, other in permutations([self._drawn_behind(each, cell) for each in factors], 2):
                if self.event in gate:
                    gated |= other - gate
        return gated - {self.event}

    def _drawn_behind(self, factor: _Factor, cell: Cell) -> set[Cell]:
        """The drawn cells that a factor rests on, without leaving the row."""
        waiting = [
            area for node in factor.references if (area := fixed_area(self._source.parsed, node, cell))
        ]
        reached = {cell} if factor.draws else set()
        sheet, row = self.event.sheet, self.event.row
        while waiting:
            area = waiting.pop()
            if area.sheet == sheet and area.top <= row <= area.bottom:
                unseen = {Cell(sheet, row, column) for column in range(area.left, area.right + 1)} - reached
                reached |= unseen
                waiting += [read for each in unseen for read in self._reads.get(each, ())]
        return reached & self._drawn


def _products(tree: Node) -> list[list[_Factor]]:
    """The factors of each product in a formula. IF's condition is a factor of each of its branches."""
    products: list[Sequence[Node]] = []
    for node in walk(tree):
        if isinstance(node, Binary) and node.operator == "*":
            products.append((node.left, node.right))
        elif isinstance(node, Call) and node.name in _MULTIPLYING:
            products.append(node.arguments)
        elif isinstance(node, Call) and node.name == "IF":
            products += [(node.arguments[0], branch) for branch in node.arguments[1:]]
    return [list(map(_factor, parts)) for parts in products]


def _factor(part: Node) -> _Factor:
    references: list[Node] = [node for node in walk(part) if isinstance(node, Range | TableRange | Name)]
    return _Factor(references, bool(drawing_calls(part)))
