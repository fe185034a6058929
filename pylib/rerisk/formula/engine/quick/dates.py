"""The short cuts of the commonest functions of dates, as `functions/date/` has them.

Each gives UNKNOWN unless its arguments are numbers, and they and its result are within the calendar.
"""

from collections.abc import Callable
from functools import partial

from rerisk.formula.engine.quick.items import UNKNOWN, Item
from rerisk.formula.functions.date.days import HALF_A_SECOND
from rerisk.formula.values.calendar import day_zero
from rerisk.workbook import dates

_END = dates.LAST_DAY - dates.DAYS_FROM_1900_TO_1904  # of the serial numbers that both calendars have
_MOST_CARRIED = 30_000  # months or days


def _part_of_date(part: Callable[[int], int], serial: Item) -> Item:
    if type(serial) is float and 0 <= serial < _END:
        return float(part(int(serial + HALF_A_SECOND) + day_zero()))
    return UNKNOWN


def _on_dial(seconds_each: int, marks: int, serial: Item) -> Item:
    if type(serial) is float and 0 <= serial < _END:
        return float(int((serial % 1 + HALF_A_SECOND) * dates.SECONDS_A_DAY) // seconds_each % marks)
    return UNKNOWN


def _months_later(day_then: Callable[[int, int], int], start: Item, months: Item) -> Item:
    """EDATE or EOMONTH. `day_then` takes the later month, and the start's day of the month."""
    if type(start) is float and type(months) is float and 0 <= start < _END and abs(months) < _MOST_CARRIED:
        month, day = dates.month_and_day(int(start) + day_zero())
        return _serial_of(day_then(month + int(months), day))
    return UNKNOWN


def _date(year: Item, month: Item, day: Item) -> Item:
    if type(year) is not float or type(month) is not float or type(day) is not float:
        return UNKNOWN
    if 1900 <= year < 7000 and abs(month) < _MOST_CARRIED and abs(day) < _MOST_CARRIED:
        return _serial_of(dates.first_day_of(int(year) * 12 + int(month // 1) - 1) + int(day // 1) - 1)
    return UNKNOWN


def _serial_of(day: int) -> Item:
    serial = day - day_zero()
    return float(serial) if 0 < serial < _END else UNKNOWN


DATE_SHORT_CUTS: dict[str, Callable[..., Item]] = {
    "YEAR": partial(_part_of_date, lambda day: dates.month_of(day) // 12),
    "MONTH": partial(_part_of_date, lambda day: dates.month_of(day) % 12 + 1),
    "DAY": partial(_part_of_date, lambda day: dates.month_and_day(day)[1]),
    "HOUR": partial(_on_dial, 3600, 24),
    "MINUTE": partial(_on_dial, 60, 60),
    "EDATE": partial(_months_later, dates.day_in),
    "EOMONTH": partial(_months_later, lambda month, _: dates.last_day_of(month)),
    "DATE": _date,
}
