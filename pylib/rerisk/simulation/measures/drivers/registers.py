"""Recognising a risk register's rows: whether an event occurs, or how often, beside its impacts."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import permutations
from typing import NamedTuple

from rerisk.formula.engine.cells.cell_numbers import ROW_STEP, area_at, cell_at, corners_of, number_of
from rerisk.formula.engine.cells.cell_set import CellOrRange, spans_of
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.engine.cells.source import Source
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.draws import drawing_calls
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Binary, Call, Name, Node, Range, TableRange, walk
from rerisk.model.cells.references import fixed_area, named_reference
from rerisk.model.model import WorkbookModel
from rerisk.workbook.address import MAX_COLUMN, Area, Cell

_MULTIPLYING = ("PRODUCT", "SUMPRODUCT", "SUMIF", "SUMIFS", "RE_COMPOUND")
_NO_CELL = -1

_Finder = Callable[[Cell], int]  # gives the number of the one cell that a formula's reference points at


class _Factor(NamedTuple):
    """One part of a product in a formula."""

    references: Sequence[Node]
    draws: bool  # whether it calls a distribution itself


class _PlacedFactor(NamedTuple):
    """A factor, with what its references point at from one cell."""

    spans: Sequence[CellOrRange]
    draws: bool


def impacts_of_events(
    events: Collection[Cell],
    drawn: Collection[Cell],
    reads: Reads,
    model: WorkbookModel,
) -> dict[Cell, set[Cell]]:
    """For each event, the other drawn cells of its row that some formula multiplies by it or chooses with it.

    A row with several events is no register's.
    """
    rows: dict[tuple[str, int], list[Cell]] = defaultdict(list)
    for cell in drawn:
        rows[cell.sheet, cell.row].append(cell)
    columns: dict[tuple[str, int], dict[int, _Row]] = defaultdict(dict)
    by_event: dict[int, _Row] = {}
    products = _Products(model.source)
    for cells in rows.values():
        if len(cells) > 1 and (event := _event_among(cells, events)):
            row = columns[event.sheet, event.column][event.row] = _Row(event, cells, reads)
            by_event[number_of(event)] = row
    for number, row in by_event.items():
        row.note_gated(number, products.of(number))  # as in IF(RAND()<p, impact, 0)
    for number, read in reads.by_number.items() if by_event else ():
        rows_read: set[_Row] = set()
        for span in spans_of(read):
            if not isinstance(span, int):
                rows_read.update(_rows_read(area_at(*span), columns))
            elif span in by_event:
                rows_read.add(by_event[span])
        factors = products.of(number) if rows_read else []
        for row in rows_read:
            row.note_gated(number, factors)
    return {row.event: set(map(cell_at, row.impacts)) for row in by_event.values() if row.impacts}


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


class _Products:
    """Finds the products in a workbook's formulas. The cells of a filled formula share the work."""

    def __init__(self, source: Source) -> None:
        self._source, self._in_tree = source, cache(_products)
        self._finders: dict[tuple[Node, str], _Finder] = {}

    def of(self, number: int) -> list[list[_PlacedFactor]]:
        """The factors of each product in a cell's formula."""
        job, cell = self._source.jobs.by_number.get(number), cell_at(number)
        if not isinstance(job, Form | Job):
            return []
        return [[self._placed(each, cell) for each in factors] for factors in self._in_tree(job.tree)]

    def _placed(self, factor: _Factor, cell: Cell) -> _PlacedFactor:
        parsed, spans = self._source.parsed, list[CellOrRange]()
        for node in factor.references:
            if (finder := self._finders.get((node, cell.sheet))) is None:
                finder = self._finders[node, cell.sheet] = _finder(node, cell, parsed)
            if (number := finder(cell)) != _NO_CELL:
                spans.append(number)
            elif area := fixed_area(parsed, node, cell):
                spans.append(corners_of(area))
        return _PlacedFactor(spans, factor.draws)


class _Row:
    """A row with one event and some other drawn cells. It has its cells by their numbers."""

    def __init__(self, event: Cell, drawn: Sequence[Cell], reads: Reads) -> None:
        self.event, self._drawn, self._reads = event, set(map(number_of, drawn)), reads.by_number
        self.impacts: set[int] = set()
        self._event = number_of(event)
        self._last = self._event - event.column + MAX_COLUMN

    def note_gated(self, formula: int, products: Sequence[Sequence[_PlacedFactor]]) -> None:
        """Takes for impacts the drawn cells that count, in a formula, only as far as the event occurs."""
        for factors in products:
            for gate, other in permutations([self._drawn_behind(each, formula) for each in factors], 2):
                if self._event in gate:
                    self.impacts |= other - gate

    def _drawn_behind(self, factor: _PlacedFactor, formula: int) -> set[int]:
        """The drawn cells that a factor rests on, without leaving the row."""
        waiting, reached = list(factor.spans), {formula} if factor.draws else set()
        while waiting:
            for number in self._part_of(waiting.pop()):
                if number not in reached:
                    reached.add(number)
                    waiting += spans_of(self._reads.get(number, ()))
        return reached & self._drawn

    def _part_of(self, span: CellOrRange) -> Sequence[int]:
        """Those cells of a range that are in the row."""
        if isinstance(span, int):
            return (span,) if 0 <= self._last - span < MAX_COLUMN else ()
        first, last = span
        rows_above, (down, across) = (self._last - first) // ROW_STEP, divmod(last - first, ROW_STEP)
        start = first + rows_above * ROW_STEP
        return range(start, start + across + 1) if 0 <= rows_above <= down else ()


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
