"""The workbook's date system. Calculations on dates use the days of the 1900 system, whichever it is."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rerisk.workbook import dates

# The engine sets this to the workbook's date system while it evaluates.
DATE_1904: ContextVar[bool] = ContextVar("date_1904", default=False)
_STOPPED_AT: ContextVar[datetime.datetime | None] = ContextVar("stopped_at", default=None)


@contextmanager
def calendar_in_force(is_1904: bool) -> Iterator[None]:
    """Sets `DATE_1904` for the current thread."""
    token = DATE_1904.set(is_1904)
    try:
        yield
    finally:
        DATE_1904.reset(token)


def present() -> datetime.datetime:
    """What NOW() shows."""
    return _STOPPED_AT.get() or datetime.datetime.now()


@contextmanager
def clock_stopped_at(moment: datetime.datetime) -> Iterator[None]:
    token = _STOPPED_AT.set(moment)
    try:
        yield
    finally:
        _STOPPED_AT.reset(token)


def day_zero() -> int:
    """The day whose serial number is 0 in this workbook."""
    return dates.DAYS_FROM_1900_TO_1904 if DATE_1904.get() else 0


def serial_of(year: int, month: int, day: int) -> int:
    """The serial number of a date. Raises ValueError if the workbook's calendar has no such date."""
    months = year * 12 + month - 1
    found: int = dates.first_day_of(months) + day - 1
    if not (
        1 <= month <= 12 and max(day_zero(), 1) <= found <= dates.LAST_DAY and dates.month_of(found) == months
    ):
        raise ValueError("no such date")
    return found - day_zero()
