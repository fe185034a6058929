"""Writes the steps of lookups whose keys or positions are uncertain."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.engine.plans.bytecode import lookup_parts as parts
from rerisk.formula.engine.plans.bytecode.listing import Listing, Positions
from rerisk.formula.engine.plans.bytecode.operands import of_nodes
from rerisk.formula.engine.plans.bytecode.spelling import GivenCells
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.functions.lookup.answers import CELLS_FOR_A_SEARCH, MOST_TEXTS, answers_of
from rerisk.formula.functions.lookup.lookups import UnlessErrors
from rerisk.formula.functions.lookup.searches import LookupSearch, RegularExpression
from rerisk.formula.functions.lookup.table import Moving, Position
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value

_MOST_UNCERTAIN_CELLS = 32  # of a line that is gone through in turn


def is_part_of_a_lookup(operation: Operation) -> bool:
    if isinstance(operation, LookupSearch):
        return not isinstance(operation.method, RegularExpression)
    return isinstance(operation, Moving | Position | UnlessErrors)


class LookupWriter:
    """Says which of some steps are `coded`, and which of those are `streamed`.

    The code reads its `tables`, which must be kept for as long as it is.
    """

    def __init__(self, given: GivenCells, listing: Listing, places: Indexes, speculates: bool) -> None:
        """Each of the steps gives one value."""
        self.coded: list[int] = []
        self.streamed: list[int] = []
        self.tables: dict[Hashable, Floats] = {}
        self._given, self._table, self._listing = given, given.table, listing
        # By operation, each instruction's step, number in that step, result and operands.
        self._due: dict[Operation, list[tuple[int, int, int, list[float]]]] = defaultdict(list)
        searches: dict[tuple[LookupSearch, int], list[int]] = defaultdict(list)
        for place in places.tolist():
            operation, operands = self._table.step_at(place).operation, self._table.operands_of(place)
            if isinstance(operation, LookupSearch):
                searches[operation, operands[1]].append(place)
            elif isinstance(operation, Moving):
                self._write_pick(place, operation, operands, speculates)
            elif isinstance(operation, Position):
                self._add(parts.Bounded(), place, [*self._operands(operands), *operation.bounds])
            else:
                self._add(parts.UNLESS_ERRORS, place, self._operands(operands))
        for (search, line), own in searches.items():
            self._write_searches(search, line, own)
        for operation, due in self._due.items():
            steps, terms, results, each = map(np.array, zip(*due, strict=True))
            listing.write_all(operation, list(each.T), Positions(steps, terms), results)

    def _write_searches(self, search: LookupSearch, line: int, places: list[int]) -> None:
        cells = self._table.entries[line]
        if not isinstance(cells, Value) or cells.size > CELLS_FOR_A_SEARCH * len(places):
            return
        if np.count_nonzero(boxing.is_text(cells.data)) > MOST_TEXTS:  # the keys are then likely to be text
            return
        answers = self.tables[search, line] = parts.table_of(answers_of(search, cells, self._likely_texts))
        operation, address = parts.Search(answers.shape[1]), parts.address_of(answers)
        for place in places:
            self._add(operation, place, [*self._operands(self._table.operands_of(place)[:1]), address])

    @cached_property
    def _likely_texts(self) -> Floats:
        """Those that the formulas name. A key is often "" where its result will not be used."""
        constants = self._given.operand_at[self._table.is_constant]
        return constants[boxing.is_text(constants)]

    def _write_pick(self, place: int, pick: Moving, operands: list[int], speculates: bool) -> None:
        source, (row, column) = operands[0], self._operands(operands[1:])
        if (cells := self._given.at(source)) is None or self._table.is_input[source]:
            return
        if self._table.is_constant[source]:
            if source not in self.tables:
                self.tables[source] = np.ascontiguousarray(cells)
            positions = row if pick.by_row else 1.0, column if pick.by_column else 1.0
            self._add(parts.FETCH, place, [*positions, *cells.shape, parts.address_of(self.tables[source])])
        elif speculates and pick.by_row != pick.by_column and 1 < cells.size <= _MOST_UNCERTAIN_CELLS:
            self._go_through(place, row if pick.by_row else column, cells.ravel().tolist())

    def _go_through(self, place: int, position: float, cells: list[float]) -> None:
        nodes = np.append(self._listing.new_nodes(len(cells) - 1), place)
        results, earlier = nodes.tolist(), of_nodes(nodes).tolist()
        self._due[parts.FIRST_CELL].append((place, 0, results[0], [position, cells[0]]))
        for number in range(1, len(cells)):
            operands = [position, number + 1.0, cells[number], earlier[number - 1]]
            self._due[parts.LATER_CELL].append((place, number, results[number], operands))
        self.coded.append(place)
        self.streamed.append(place)

    def _operands(self, places: list[int]) -> list[float]:
        return list(map(self._given.operand_at.item, places))

    def _add(self, operation: Operation, place: int, operands: list[float]) -> None:
        self._due[operation].append((place, 0, place, operands))
        self.coded.append(place)
