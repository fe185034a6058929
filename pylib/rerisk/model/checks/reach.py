"""Which results rest on each cell. A finding that reaches none can make no reported figure wrong."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress, zip_longest
from operator import ne

from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding, Severity, doubts_first
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Draw
from rerisk.model.cells.labels import Labels
from rerisk.model.memory import RunMemory
from rerisk.model.notes import markers
from rerisk.model.notes.noted import notes_of
from rerisk.model.notes.run_state import TrialsRequest
from rerisk.workbook.address import Area, Cell, parse_area
from rerisk.workbook.references import unquote_sheet

with deferred_imports():
    from rerisk.model.checks.result_masks import Links, ResultMasks


_MOST_OF_A_KIND = {Severity.DOUBT: 10, Severity.NOTE: 5}


class Reach:
    """Follows what formulas read, back from some results. Nothing is worked out until it is asked."""

    def __init__(
        self,
        calculations: Sequence[Calculation],
        results: Iterable[Cell],
        labels: Labels,
        through_solves: bool = True,
        memory: RunMemory | None = None,
    ) -> None:
        """`calculations` are the base case and then the compiled trials, which may read other cells.

        With `through_solves`, a solved cell rests on whatever its RE_SOLVE or RE_PASTE reads. What is
        worked out is left in `memory`, and serves the next run if its formulas read the same cells.
        """
        self._through_solves, self._memory = through_solves, memory
        self._calculations, self._labels = calculations, labels
        self.results = list(dict.fromkeys(results))

    def reaches_a_result(self, area: Area) -> bool:
        """Whether any result rests on a cell of the range, or is one."""
        return bool(self._masks.within(area))

    def results_resting_on(self, area: Area) -> list[Cell]:
        """The results that rest on a cell of the range, or are one."""
        mask = self._masks.within(area)
        return [cell for index, cell in enumerate(self.results) if mask >> index & 1] if mask else []

    def is_harmless(self, finding: Finding) -> bool:
        """Whether it is known to reach no result. One with no cell may touch anything."""
        area = _area_at(finding.cell)
        return bool(self.results and area and not finding.affects and not self.reaches_a_result(area))

    def shown(self, findings: Iterable[Finding], every_cell: bool = False) -> list[Finding]:
        """The findings as users see them: each with what it affects, doubts first, and a few of each kind.

        A doubt that reaches no result becomes a note, unless `every_cell` is reported.
        """
        kinds: dict[tuple[str, Severity], list[Finding]] = defaultdict(list)
        for finding in dict.fromkeys(findings):
            if not every_cell and self.is_harmless(finding):
                finding = replace(finding, severity=Severity.NOTE)
            kinds[finding.code, finding.severity].append(finding)
        return doubts_first(
            replace(finding, affects=self._affected_by(alike))
            for same_kind in kinds.values()
            for finding, alike in _first_few(same_kind)
        )

    def _affected_by(self, findings: Sequence[Finding]) -> tuple[str, ...]:
        named: list[str] = []
        mask = 0
        for finding in findings:
            if finding.affects:  # it begins at a cell that other results may read unharmed
                named += finding.affects
                for result in filter(None, map(_area_at, finding.affects)):
                    mask |= self._masks.within(result)
            elif area := _area_at(finding.cell):
                mask |= self._masks.within(area)
            elif finding.is_doubt:
                mask = -1
        reached = (self._labels.in_file(cell) for index, cell in enumerate(self.results) if mask >> index & 1)
        return tuple(dict.fromkeys([*named, *(str(cell) for cell in reached if cell)]))

    @cached_property
    def _masks(self) -> ResultMasks:
        """For each cell, a bit for each result that rests on it."""
        # What is said of a marker that the file lacks names the user's cell.
        links, results = self._links(), [{cell, self._labels.in_file(cell) or cell} for cell in self.results]
        # What is said of a marker holds for the cell that it marks, though that does not read it.
        marked = [
            (cell, marker.area if isinstance(marker, markers.AssumptionMarker) else marker.cell.area)
            for cell, marker in notes_of(self._calculations[0], markers.Marker)
            if isinstance(marker, markers.AssumptionMarker | markers.DecisionMarker)
        ]
        basis, kept = (links.contents, results, marked), self._memory.of_checks if self._memory else {}
        earlier: tuple[object, ResultMasks] | None = kept.get(Reach)
        if earlier and earlier[0] == basis:
            return earlier[1]
        masks = ResultMasks(links)
        for index, cells in enumerate(results):
            for cell in cells:
                masks.add(cell.area, 1 << index)
        if results:
            masks.spread()
        for cell, area in marked:
            masks.add(cell.area, masks.within(area))
        kept[Reach] = basis, masks
        return masks

    def _links(self) -> Links:
        links = Links(self._extents())
        for calculation in self._calculations:
            # The cells that compiled trials have borrowed, if the lender is not at hand.
            lent, own = calculation.lent_reads, calculation.reads.by_number
            if lent and not any(lent is each.reads for each in self._calculations):
                links.add_formulas({at: read for at, read in lent.by_number.items() if at not in own})
        for calculation, following in zip_longest(self._calculations, self._calculations[1:]):
            reads = calculation.reads.by_number
            if following:  # most formulas read the same cells in trials, and one link says so
                later = following.reads.by_number.get
                reads = dict(compress(reads.items(), map(ne, reads.values(), map(later, reads))))
            _add_links(links, calculation, reads)
        for calculation in self._calculations if self._through_solves else ():
            for cell, solve in notes_of(calculation, markers.SolveMarker):
                links.add(solve.equation.area, [cell.area])
        return links

    def _extents(self) -> dict[int, Area]:
        """What each formula that fills more than a cell fills in any of the calculations."""
        extents: dict[int, Area] = {}
        for calculation in self._calculations:
            for number, area in calculation.extents.items():
                extents[number] = area.enclosing(extents.get(number, area))
        return extents


def _area_at(address: str | None) -> Area | None:
    sheet, _, cells = (address or "").rpartition("!")
    try:
        return parse_area(unquote_sheet(sheet), cells) if sheet else None
    except ValueError:
        return None


def _first_few(findings: Sequence[Finding]) -> Iterator[tuple[Finding, Sequence[Finding]]]:
    """Each finding to show, with those that it stands for."""
    most = _MOST_OF_A_KIND[findings[0].severity]
    shown = findings if len(findings) <= most + 1 else findings[:most]
    yield from ((each, [each]) for each in shown)
    if rest := findings[len(shown) :]:
        example = f", beginning with {rest[0].cell}" if rest[0].cell else ""
        yield replace(rest[0], message=f"There are {len(rest):,} more like that{example}."), rest


def _add_links(links: Links, calculation: Calculation, reads: Mapping[int, object]) -> None:
    """Adds each range that a formula fills or steers, with the ranges that it rests on.

    Of the formulas' own reads it adds those in `reads`.
    """
    for area, read in _correlation_links(calculation):
        links.add(area, read)
    for cell, marker in notes_of(calculation, markers.Marker):
        if steered := _steered_by(marker):
            # The marker shows the cells that it marks, and it is only its other arguments that steer them.
            marked = set(steered)
            arguments = [area for area in calculation.reads.get(cell, ()) if area.corner not in marked]
            for each in steered:
                links.add(each.area, arguments)
    links.add_formulas(reads)
    for cell, request in notes_of(calculation, TrialsRequest):
        links.add(calculation.spills.extent(cell), [measured.area for measured, _ in request.places])


def _correlation_links(calculation: Calculation) -> Iterator[tuple[Area, Sequence[Area]]]:
    """A correlation steers the cells that it names. One that only shows an assumption stands for that too."""
    named: dict[Cell, set[Cell]] = defaultdict(set)
    for cell, correlation in notes_of(calculation, markers.CorrelationMarker):
        named[cell] |= {correlation.first, correlation.second}
    for cell, noted in notes_of(calculation, markers.CorrelatedCells):
        named[cell].update(noted.cells)
    drawing = {key.cell for key in calculation.observed if isinstance(key, Draw)} if named else set()
    paths = _path_ranges(calculation) if named else []
    for marker, seen in named.items():
        waiting = list(seen)
        while waiting:
            cell = waiting.pop()
            yield next((path for path in paths if path.holds(cell)), cell.area), [marker.area]
            if cell not in drawing:
                read = calculation.reads.get(calculation.spills.owner(cell), ())
                unseen = {each for area in read for each in area.cells()} - seen
                seen |= unseen
                waiting += unseen


def _path_ranges(calculation: Calculation) -> list[Area]:
    """The ranges that paths fill. Any one of their cells stands for the whole in a correlation."""
    laid = (marker.job.fills for _, marker in notes_of(calculation, markers.AssumptionMarker))
    spilled = (key.cell for key in calculation.observed if isinstance(key, Draw) and key.shocks)
    return [*filter(None, laid), *map(calculation.spills.extent, spilled)]


def _steered_by(marker: markers.Marker) -> Sequence[Cell]:
    """The cells whose reported figures rest on a marker's limits."""
    if isinstance(marker, markers.ForecastMarker) and marker.certainty:
        return marker.cells or ()
    if isinstance(marker, markers.DecisionMarker | markers.PrecisionMarker):
        return [marker.cell]
    return ()
