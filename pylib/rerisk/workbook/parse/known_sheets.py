"""Sparing the sheets that have not changed, when a workbook is saved and read again and again."""

import hashlib
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from rerisk.workbook.book import Sheet
from rerisk.workbook.parse.new_numbers import SpeltValues, spelt_values, with_new_numbers
from rerisk.workbook.parse.worksheet import Lookups, SheetReader

_Key = TypeVar("_Key")
_Answer = TypeVar("_Answer")
# What a sheet's XML fills in. Reading its tables adds to the last, so no two sheets may share that.
_SHARED = ("values", "formulas", "number_formats", "data_tables", "merged", "hidden_rows", "linked_data")
_COPIED = ("transition_evaluation", "filtered_rows")


class _Asked(dict[_Key, _Answer], Generic[_Key, _Answer]):
    """A table that remembers which of its entries were looked up."""

    def __init__(self, look_up: Callable[[_Key], _Answer]) -> None:
        self._look_up = look_up

    def __missing__(self, key: _Key) -> _Answer:
        self[key] = answer = self._look_up(key)
        return answer

    def get(self, key: _Key) -> _Answer:  # type: ignore[override]
        return self[key]


class _Reading(NamedTuple):
    """A sheet as it was read, with all that it was read from."""

    sheet: Sheet
    digest: bytes  # of its XML
    strings: dict[int, str]  # those that it uses
    number_formats: dict[str, str | None]
    settings: tuple[object, ...]
    spelt: SpeltValues | None

    def holds_for(self, lookups: Lookups) -> bool:
        """Whether all that its XML refers to is the same."""
        count = len(lookups.strings)
        return (
            self.settings == (lookups.metadata, lookups.date_1904)
            and all(0 <= at < count and lookups.strings[at] == text for at, text in self.strings.items())
            and all(lookups.number_formats.get(style) == code for style, code in self.number_formats.items())
        )


class KnownSheets:
    """The sheets of the workbook that was read last. Give the same one to each reading."""

    def __init__(self) -> None:
        self._readings: dict[str, _Reading] = {}

    def keep_only(self, names: list[str]) -> None:
        self._readings = {name: self._readings[name] for name in names if name in self._readings}

    def fill(self, sheet: Sheet, xml: bytes, lookups: Lookups) -> None:
        """Fills a worksheet from its XML. It may share its cells with an earlier one, so change neither."""
        known = self._readings[sheet.name] = _reading(
            sheet.name, xml, lookups, self._readings.get(sheet.name)
        )
        for name in _SHARED:
            setattr(sheet, name, getattr(known.sheet, name))
        for name in _COPIED:
            setattr(sheet, name, copy(getattr(known.sheet, name)))


def _reading(name: str, xml: bytes, lookups: Lookups, known: _Reading | None) -> _Reading:
    """A sheet's new reading, for which as little is read as the `known` one allows."""
    digest, still_holds = hashlib.sha256(xml).digest(), known and known.holds_for(lookups)
    if known and still_holds and known.digest == digest:
        return known
    spelt = spelt_values(xml, known.spelt if known else None)
    if known and still_holds and known.spelt and spelt:
        values = with_new_numbers(known.sheet.values, known.spelt, spelt)
        if values is not None:
            return known._replace(sheet=replace(known.sheet, values=values), digest=digest, spelt=spelt)
    strings, formats = _Asked[int, str](lookups.strings.__getitem__), _Asked(lookups.number_formats.get)
    read = Sheet(name)
    SheetReader(read, lookups._replace(strings=strings, number_formats=formats)).read(xml)  # type: ignore[arg-type]
    # Often the formulas are as they were. Whoever compares the two then sees that at a glance.
    if known and list(known.sheet.formulas.items()) == list(read.formulas.items()):
        read.formulas = known.sheet.formulas
    return _Reading(read, digest, dict(strings), dict(formats), (lookups.metadata, lookups.date_1904), spelt)
