"""The columns by which the scores are to be explained, as the terms of a regression."""

from collections.abc import Sequence

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.tables.codes import BAD_TABLE_CELL
from rerisk.tables.table import ColumnKind, TidyColumn, TidyTable


def regression_terms(table: TidyTable, columns: Sequence[TidyColumn]) -> dict[str, Floats]:
    """Each term's value in each row.

    A column of text gives a term of 0 or 1 for each of its values, except the first in alphabetical order.
    """
    terms = {}
    for column in columns:
        if column.kind is not ColumnKind.TEXT:
            terms[column.header] = table.numbers([column])[:, 0]
            continue
        texts = column.texts
        if "" in texts:
            problem = "the cell is empty. Enter a value, or remove the row."
            raise table.error_at(BAD_TABLE_CELL, texts.index(""), column, problem)
        base, *others = sorted(set(texts))
        for value in others or [base]:  # a lone value is kept, for the regression to refuse by name
            terms[f"{column.header}: {value} against {base}"] = np.where(np.array(texts) == value, 1.0, 0.0)
    return terms
