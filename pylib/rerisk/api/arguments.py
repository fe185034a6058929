"""Checking what a Python user passes to a `Model`, and turning it into what the engine takes."""

from __future__ import annotations

import datetime
import math
import numbers
from contextlib import suppress
from typing import Literal, SupportsFloat, get_args

import numpy as np
from numpy.typing import ArrayLike

from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import ReriskError
from rerisk.model.notes.markers import PrecisionMarker
from rerisk.workbook.address import Area
from rerisk.workbook.book import CellError, Scalar, Workbook

with deferred_imports():
    import secrets

    from rerisk.analyses.option_types import Number, is_blank, items_of
    from rerisk.api.formulas import is_one_argument
    from rerisk.model.cells.references import find_area, find_cell
    from rerisk.model.editing import overrides

Seed = int | Literal["random"] | None
# A forecast's limit. Text is a cell, or a value as it would be typed, such as "8%" or "2027-01-31".
Limit = float | datetime.date | str | None
ReportLength = Literal["summary", "full"]
# A cell's mean must be within this tolerance; or, given as (percentile, tolerance), that percentile.
Tolerance = float | str | tuple[float | str, float | str]


def chosen_seed(seed: Seed) -> int | None:
    """The seed to run with: a new one for "random", and otherwise the one given."""
    return secrets.randbelow(1_000_000_000) if seed == "random" else seed


def report_length(report: str) -> str:
    """The `report` argument, which is refused unless it is one of the two lengths."""
    if report not in get_args(ReportLength):
        raise BAD_OPTION.error(f'report is {report!r}. Make it "summary" or "full".')
    return report


def require_limit(name: str, limit: float | None) -> None:
    """Refuses a limit on a search that is not a number, or is negative. None is no limit."""
    if limit is not None and not (isinstance(limit, numbers.Real) and limit >= 0):
        raise BAD_OPTION.error(
            f"{name} is {limit!r}. Make it a number that is not negative, or leave it out."
        )


def precision_marker(book: Workbook, reference: str, asked: Tolerance) -> PrecisionMarker:
    """The RE_PRECISION that one entry of `simulate`'s `precision` stands for."""
    cell = find_cell(book, reference)
    items = items_of(asked)
    if len(items) not in (1, 2) or is_blank(items[-1]):
        raise BAD_OPTION.error(f"{cell}: give a tolerance, or a percentile and a tolerance.", cell)
    tolerance = Number().parse(items[-1], f"The tolerance for {cell}")
    percentile = None
    if len(items) == 2 and not is_blank(items[0]):
        percentile = Number().parse(items[0], f"The percentile for {cell}")
    if not tolerance > 0 or not (percentile is None or 0 < percentile < 1):
        raise BAD_OPTION.error(f"{cell}: give a tolerance above 0, and any percentile between 0 and 1.", cell)
    return PrecisionMarker(cell, cell, tolerance, percentile, None)


def cell_value(book: Workbook, cell: str, value: object) -> Scalar:
    """A Python value as a cell holds it. `cell` is only for the message that refuses one."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if value is None or isinstance(value, str | CellError):
        return value
    if isinstance(value, datetime.date):
        value = overrides.value_of_typed(book, str(value)[:19])
    if isinstance(value, numbers.Number) and not isinstance(value, complex):
        return float(value)  # type: ignore[arg-type]
    raise BAD_OPTION.error(
        f"{cell}: a cell cannot hold {value!r}. Give a number, text, a date or a formula.", cell
    )


def finite_number(value: object, name: str, subject: Area) -> float:
    """A limit or goal of the subject, which must be a number."""
    if isinstance(value, SupportsFloat) and not isinstance(value, str) and math.isfinite(value):
        return float(value)
    raise BAD_OPTION.error(f"{subject}: its {name} is {value!r}. Give a finite number.", subject.corner)


def limit_argument(book: Workbook, limit: Limit, name: str, subject: Area) -> str:
    """A forecast's lower or upper limit as its marker's argument. None is one that is left out."""
    if limit is None:
        return ""
    if isinstance(limit, datetime.date):
        limit = str(limit)[:19]
    if not isinstance(limit, str):
        return f"{finite_number(limit, f'{name} limit', subject):.15G}"
    if isinstance(number := overrides.value_of_typed(book, limit), float):
        return f"{number:.15G}"
    try:
        return find_cell(book, limit).area.absolute
    except ReriskError:
        raise BAD_OPTION.error(
            f"{subject}: its {name} limit is {limit!r}. Give a number, a date, or a cell such as Inputs!B2.",
            subject.corner,
        ) from None


def numbers_argument(value: ArrayLike, name: str) -> str:
    """A number or a matrix as a formula's argument. Text is one already."""
    if isinstance(value, str):
        return value.strip().removeprefix("=")
    try:
        matrix = np.array(value, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        matrix = np.array([[np.nan]])
    if matrix.ndim > 2 or not (matrix.size and np.isfinite(matrix).all()):
        raise BAD_OPTION.error(f"The {name} is {value!r}. Give finite numbers, or a reference as text.")
    text = ";".join(",".join(f"{number:.15G}" for number in row) for row in matrix)
    return text if matrix.size == 1 else f"{{{text}}}"


def solve_argument(book: Workbook, value: float | str | None, name: str, subject: Area) -> str:
    """A number, cell or formula as a marker's argument. None is one that is left out."""
    if not isinstance(value, str):
        return "" if value is None else f"{finite_number(value, name, subject):.15g}"
    with suppress(ReriskError):
        return find_area(book, value).absolute
    formula = value.removeprefix("=")
    if formula and not is_one_argument(formula):
        raise BAD_OPTION.error(
            f"{subject}: its {name} {value} cannot be read. Give one cell, formula or number, without "
            "thousands separators.",
            subject.corner,
        )
    return formula
