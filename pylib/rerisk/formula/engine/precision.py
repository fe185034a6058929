"""Excel's "Set precision as displayed", under which a cell keeps only the decimals that its format shows."""

from dataclasses import dataclass

import numpy as np

from rerisk.formula.functions.maths.rounding import round_
from rerisk.formula.values.shapes import first_shape
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Area
from rerisk.workbook.book import Workbook
from rerisk.workbook.number_format import decimals_shown


@dataclass(frozen=True)
class AsDisplayed:
    """For each cell, the decimals of a positive and of a negative number. None keeps them all."""

    decimals: tuple[tuple[int | None, int | None], ...]
    result_shape = staticmethod(first_shape)

    @staticmethod
    def over(area: Area, book: Workbook) -> "AsDisplayed":
        codes = map(book.number_format, area.cells())
        return AsDisplayed(tuple((decimals_shown(1, code), decimals_shown(-1, code)) for code in codes))

    def __call__(self, value: Value) -> Value:
        data, decimals = value.data, np.array(self.decimals, float).reshape(*value.shape, 2)
        digits = np.where(data < 0, decimals[:, :, 1:], decimals[:, :, :1])
        shortened = np.isfinite(data) & np.isfinite(digits)
        if not shortened.any():
            return value
        data = data.copy()
        data[shortened] = round_(data[shortened], digits[shortened])
        return Value.of_data(data)
