"""What a workbook's cells show, as a calculation had them once."""

from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.values.boxing import unbox
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar


class ShownValues:
    """Gives any cell's value. It holds nothing else of the run, so labels that keep it make no cycle."""

    def __init__(self, calculation: Calculation) -> None:
        self.grid = calculation.grid.copy()
        self._pools = calculation.conditions.texts, calculation.source.texts  # which keep its texts alive

    def __call__(self, cell: Cell) -> Scalar:
        return unbox(self.grid.get(*cell)[0])
