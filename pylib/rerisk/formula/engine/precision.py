"""Excel's "Set precision as displayed", under which a cell keeps only the decimals that its format shows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rerisk.formula.functions.maths.rounding import round_
from rerisk.formula.values.shapes import first_shape
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.number_format import decimals_shown


@lru_cache(maxsize=1024)
def decimals_kept(number_format: str) -> tuple[int | None, int | None]:
    """The decimals of a positive and of a negative number. None keeps them all."""
    return decimals_shown(1, number_format), decimals_shown(-1, number_format)


@dataclass(frozen=True)
class AsDisplayed:
    """Rounds each cell of an array to its `decimals_kept`."""

    decimals: tuple[tuple[int | None, int | None], ...]
    result_shape = staticmethod(first_shape)

    @staticmethod
    def over(cells: Iterable[Cell], book: Workbook) -> "AsDisplayed":
        return AsDisplayed(tuple(map(decimals_kept, map(book.number_format, cells))))

    def __call__(self, value: Value) -> Value:
        data, decimals = value.data, np.array(self.decimals, float).reshape(*value.shape, 2)
        digits = np.where(data < 0, decimals[:, :, 1:], decimals[:, :, :1])
        shortened = np.isfinite(data) & np.isfinite(digits)
        if not shortened.any():
            return value
        data = data.copy()
        data[shortened] = round_(data[shortened], digits[shortened])
        return Value.of_data(data)
