"""Choosing Excel number formats that suit the figures, and showing values in them."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache

from rerisk.report.blocks import FormattedNumber, ReportValue, Table
from rerisk.report.typography import printable
from rerisk.workbook.dates import LAST_DAY
from rerisk.workbook.number_format import format_value

GENERAL = "General"
SHARE = "0.0%"
COUNT = "#,##0"
_SCIENTIFIC = "0.000E+00"
_MOST_TYPED_DECIMALS = 4  # beyond those that a format shows

_LITERAL = r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]'
_LITERALS = re.compile(_LITERAL)
_FIRST_SECTION = re.compile(rf"(?:{_LITERAL}|[^;])+")
_COLOUR = re.compile(r"\[(?:black|blue|cyan|green|magenta|red|white|yellow|color ?\d+)\]", re.IGNORECASE)
_DIGITS = re.compile(rf"{_LITERAL}|(?P<whole>[#0?][#0?,]*(?<!,)|(?=\.[#0?]))(?:\.(?P<decimals>[#0?]*))?")

_NOT_PLAIN = FormattedNumber, str, type(None)

_date_1904 = ContextVar("date_1904", default=False)


@dataclass(frozen=True)
class _Digits:
    """What a plain decimal format shows."""

    decimals: int
    unit: float  # the value that is shown as 1: 0.01 for a percentage, 1000 for `#,##0,`


def format_for(values: Iterable[float], own: str = GENERAL, *, exact: bool = True) -> str:
    """A cell's `own` format, with more decimals if it is too coarse to tell the values apart.

    General, and a format that shows no number, give way to digits that suit the values. Decimals that
    would all be zeros are dropped, unless the values are not `exact` but only typical of those to be shown.
    """
    sizes = [float(value) for value in values if math.isfinite(value)]
    digits = _digits(own)
    if digits is None and _shows_a_number(own):
        return own
    largest = max(map(abs, sizes), default=0.0)
    if largest == 0:
        return own if digits else "0"
    spread = max(sizes) - min(sizes)
    if spread < largest * 1e-9:  # only rounding
        spread = largest
    if largest >= 1e15 or largest < 1e-7:
        return _SCIENTIFIC
    if digits:
        needed = _decimals(spread / digits.unit, 2)
        if exact:
            needed = _fewest_decimals([size / digits.unit for size in sizes], needed)
        return with_decimals(own, needed) if needed > digits.decimals else own
    telling = sorted(abs(size) for size in sizes if abs(size) > largest * 1e-6)
    typical = telling[len(telling) // 2]
    decimals = max(_decimals(spread, 3), _decimals(typical, 3))
    if exact:
        decimals = _fewest_decimals(sizes, decimals)
    # Years and the like read badly with a separator.
    code = with_decimals("#,##0" if largest >= 10_000 or (decimals and largest >= 1000) else "0", decimals)
    # A unit stays, as in `General" MW"`.
    return code + own.removeprefix(GENERAL) if re.fullmatch(rf"{GENERAL}(?:{_LITERAL}| )+", own) else code


def format_for_ticks(own: str, ticks: Sequence[float], step: float) -> str:
    """The format for an axis: just the decimals that its ticks need, and millions abbreviated."""
    own, largest = _COLOUR.sub("", printable(own)), max(map(abs, ticks)) or step
    digits = _digits(own)
    if digits is None and _shows_a_number(own):
        return own
    if largest >= 1e15 or largest < 1e-7:
        return with_decimals(_SCIENTIFIC, max(1, _decimals(step / largest, 1)))
    if digits is None:
        own, digits = "#,##0" if largest >= 10_000 else "0", _Digits(0, 1)
    unit, suffix = digits.unit, ""
    if unit == 1 and largest >= 1e6 and step >= 1e4:
        unit, suffix = (1e9, ',,,"bn"') if step >= 1e8 and largest >= 1e9 else (1e6, ',,"M"')
    return with_decimals(
        own, _fewest_decimals([tick / unit for tick in ticks], _decimals(step / unit, 3)), suffix
    )


def with_decimals(code: str, decimals: int, suffix: str = "") -> str:
    def rewrite(match: re.Match[str]) -> str:
        if match["whole"] is None or set(match["whole"]) == {"?"}:  # `??` only pads an accountant's dash
            return match[0]
        whole = match["whole"] if "0" in match["whole"] else match["whole"][:-1] + "0"
        return whole + ("." + "0" * decimals if decimals else "") + suffix

    mantissa, exponent, rest = code.partition("E+") if code == _SCIENTIFIC else (code, "", "")
    return _DIGITS.sub(rewrite, mantissa) + exponent + rest


def without_idle_decimals(code: str, value: float) -> str:
    """The format without the decimals that would be zeros for this value: a limit of `5%`, not `5.00%`."""
    digits = _digits(code)
    return with_decimals(code, _fewest_decimals([value / digits.unit], digits.decimals)) if digits else code


def with_decimals_for(code: str, limit: float) -> str:
    """The format with the further decimals that a typed limit has, so that 7.5% is not shown as 8%."""
    digits = _digits(code)
    if digits is None:
        return code
    endless = digits.decimals + _MOST_TYPED_DECIMALS + 1  # as a calculated figure is, which may be rounded
    needed = _fewest_decimals([limit / digits.unit], endless)
    return with_decimals(code, needed) if digits.decimals < needed < endless else code


def without_silent_scaling(code: str) -> str:
    """The format in whole units, if it shows thousands or millions with no letter that says so."""
    digits = _digits(code)
    quoted = (text for text in _LITERALS.findall(code) if text[0] in '"\\')
    if not digits or digits.unit <= 1 or any(character.isalpha() for text in quoted for character in text):
        return code
    return re.sub(rf"({_LITERAL})|(?<=[#0?]),+(?![#0?,])", lambda match: match[1] or "", code)


@lru_cache(maxsize=1024)
def is_date(code: str) -> bool:
    return re.search("[dy]", _LITERALS.sub("", code), re.IGNORECASE) is not None


@lru_cache(maxsize=1024)
def is_date_or_time(code: str) -> bool:
    return _shows_a_number(code) and re.search("[dmyhs]", _LITERALS.sub("", code), re.IGNORECASE) is not None


def is_percentage(code: str) -> bool:
    return "%" in _LITERALS.sub("", code)


def column_formats(table: Table) -> list[str]:
    """Each column's number format, with General replaced by digits that suit its numbers."""
    return [
        format_for(_plain_numbers(table.rows, index))
        if column.number_format == GENERAL
        else column.number_format
        for index, column in enumerate(table.columns)
    ]


def numeric_columns(table: Table) -> list[bool]:
    """Which columns hold figures, and so are set against the right edge."""
    return [
        index > 0 and any(index < len(row) and _is_number(row[index]) for row in table.rows)
        for index in range(len(table.columns))
    ]


def resolve(value: ReportValue, number_format: str = GENERAL) -> FormattedNumber | str:
    """What a cell holds in the end: a finite number with a definite format, or printable text."""
    if isinstance(value, FormattedNumber):
        if type(value.value) is float and abs(value.value) < 1e15 and _suits_any_number(value.number_format):
            return value
        return resolve(value.value, value.number_format)
    if value is None:
        return ""
    if isinstance(value, str):
        return printable(value)
    if not _is_number(value):
        return "Yes" if value else "No"
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else "∞" if value > 0 else "-∞"
    # Excel fills a cell with #### for a date or time outside its calendar.
    off_calendar = not 0 <= value < LAST_DAY + 1 and is_date_or_time(number_format)
    if off_calendar or abs(value) >= 1e15 or not _shows_a_number(number_format):
        number_format = format_for([value])
    return FormattedNumber(float(value), printable(number_format))


@contextmanager
def date_system(date_1904: bool) -> Iterator[None]:
    """Sets the date system in which `show` counts days, so that every axis and cell need not be told."""
    token = _date_1904.set(date_1904)
    try:
        yield
    finally:
        _date_1904.reset(token)


def show(value: ReportValue, number_format: str = GENERAL) -> str:
    """The value as Excel would show it."""
    resolved = resolve(value, number_format)
    if isinstance(resolved, str):
        return resolved
    return _shown_number(resolved.value, resolved.number_format, _date_1904.get())


def in_sentence(number: float, number_format: str = GENERAL) -> str:
    """A number for running text, in which brackets, red or a dash would not read as a minus or a zero."""
    positive = _FIRST_SECTION.match(number_format)
    is_conditional = re.search(r"\[[<>=]", number_format)
    if not (positive and _digits(number_format) and number <= 0) or is_conditional:
        return show(number, number_format)
    size = show(abs(number), positive[0]).removeprefix("+")
    return size if size == show(0.0, positive[0]).removeprefix("+") else f"-{size}"


@lru_cache(maxsize=4096)  # fitting a scale tries the same labels many times
def _shown_number(number: float, number_format: str, date_1904: bool) -> str:
    return " ".join(printable(format_value(number, number_format, date_1904)).split())


def percent(share: float) -> str:
    """A share as `5%` or `2.5%`: for a level that someone chose, not one that was measured."""
    return f"{share * 100:.6g}%"


def _is_number(value: ReportValue) -> bool:
    # NumPy's boolean is no subclass of Python's, but has the same name.
    return value is not None and type(value).__name__ != "bool" and not isinstance(value, str)


def _plain_numbers(rows: Sequence[Sequence[ReportValue]], index: int) -> list[float]:
    cells = (row[index] for row in rows if index < len(row))
    return [cell for cell in cells if not isinstance(cell, _NOT_PLAIN) and _is_number(cell)]


@lru_cache(maxsize=1024)
def _shows_a_number(code: str) -> bool:
    first = _LITERALS.sub("", code).split(";")[0].lower()
    return "general" not in first and re.search("[#0?dmyhs]", first) is not None


@lru_cache(maxsize=1024)
def _suits_any_number(code: str) -> bool:
    """Whether `resolve` keeps the format as it is, for all numbers of up to 15 digits."""
    return _shows_a_number(code) and not is_date_or_time(code) and code == printable(code)


@lru_cache(maxsize=1024)
def _digits(code: str) -> _Digits | None:
    """What a plain decimal format shows, or None for General, text, dates, fractions and exponents."""
    bare = _LITERALS.sub("", code).split(";")[0]
    match = _DIGITS.search(bare)
    if match is None or re.search("[/edmyhs]", bare, re.IGNORECASE):
        return None
    after = bare[match.end() :]
    thousands = len(after) - len(after.lstrip(","))
    return _Digits(len(match["decimals"] or ""), 1000.0**thousands / 100 ** bare.count("%"))


def _decimals(size: float, significant: int) -> int:
    return max(0, significant - 1 - math.floor(math.log10(size) + 1e-9))


def _fewest_decimals(values: Sequence[float], most: int) -> int:
    """No more decimals than it takes to show the values exactly."""
    noise = 10.0 ** -(most + 6)
    for decimals in range(most):
        if all(math.isclose(round(value, decimals), value, rel_tol=1e-11, abs_tol=noise) for value in values):
            return decimals
    return most


def chance(share: float) -> FormattedNumber:
    """A rare event is not rounded to never, nor a likely one to always."""
    nearest_end = min(share, 1 - share)
    return FormattedNumber(share, format_for([nearest_end], SHARE) if nearest_end < 0.001 else SHARE)
