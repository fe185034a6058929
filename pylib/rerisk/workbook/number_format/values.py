"""Chooses the section of a format code that shows a value."""

import math

from rerisk.core.deferred import deferred_imports
from rerisk.workbook.book import Scalar
from rerisk.workbook.number_format.code import Part, Section, SectionCondition, Unformattable, sections_of
from rerisk.workbook.number_format.numbers import fixed_decimals, format_number, general

with deferred_imports():
    from rerisk.workbook.number_format.date_times import format_date_time


_POSITIVE, _NOT_NEGATIVE, _NEGATIVE = (
    SectionCondition(">", 0),
    SectionCondition(">=", 0),
    SectionCondition("<", 0),
)


def format_value(value: Scalar, code: str, date_1904: bool = False) -> str:
    """What a cell shows. Where the code is faulty or cannot show the value, the General format is used."""
    try:
        return format_strictly(value, code or "General", date_1904)
    except Unformattable:
        return format_strictly(value, "General")


def format_strictly(value: Scalar, code: str, date_1904: bool = False) -> str:
    """A value in a format. Raises `Unformattable` where Excel's TEXT gives #VALUE!."""
    sections = sections_of(code)
    for_text = sections[-1] if len(sections) == 4 or sections[-1].has(Part.TEXT) else None
    if isinstance(value, str | bool):
        text = value if isinstance(value, str) else str(value).upper()
        if for_text is None:
            return text
        return "".join(text if part in (Part.TEXT, Part.GENERAL) else own for part, own in for_text.tokens)
    if not isinstance(value, float | int):
        return "" if value is None else str(value)
    if not math.isfinite(value):
        return "#NUM!"

    for_numbers = sections[:-1] if for_text else sections
    if not for_numbers:
        return ("-" if value < 0 else "") + general(abs(value))
    section, signed = _section_for(value, for_numbers)
    number = float(value if signed else abs(value))
    if section.has(Part.DATE, Part.ELAPSED, Part.HALF_DAY):
        return format_date_time(number, section, date_1904)
    return format_number(number, section)


def decimals_shown(number: float, code: str) -> int | None:
    """How many decimals a format shows of a number, or None if that is not fixed, as under General."""
    try:
        return fixed_decimals(_section_for(number, sections_of(code)[:3])[0])
    except Unformattable:
        return None


def _section_for(number: float, sections: tuple[Section, ...]) -> tuple[Section, bool]:
    """The section, and whether it shows a minus sign: one that is only for negative numbers does not."""
    first = sections[0].condition or (_POSITIVE if len(sections) > 2 else _NOT_NEGATIVE)
    if len(sections) == 1 or first.holds(number):
        return sections[0], not (first.holds(number) and _only_negative(first))
    if len(sections) == 2 and not sections[1].condition:
        return sections[1], not (first.comparison in (">", ">=") and first.limit <= 0)
    second = sections[1].condition or _NEGATIVE
    if second.holds(number):
        return sections[1], not _only_negative(second)
    if len(sections) == 2:
        raise Unformattable("no section's condition holds")
    return sections[2], True


def _only_negative(condition: SectionCondition) -> bool:
    return condition.comparison in ("<", "<=", "=") and condition.limit <= 0 and not condition.holds(0)
