"""Searching a line whose start moves as its formula is filled, as in `MATCH(A5,A6:A$9000,0)`."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from rerisk.formula.engine.quick.items import Item
from rerisk.formula.engine.quick.windows import Line, Window
from rerisk.formula.values.ordering import collation_key


def identity_of(item: Item) -> Hashable:
    """What is equal where an exact match finds items equal."""
    return item.lower() if type(item) is str else (item,) if type(item) is bool else item


def level_of(item: Item) -> Any:
    """What orders the items of one type in an approximate match."""
    return collation_key(item) if type(item) is str else item


def first_equal(key: Item, window: Window) -> int:
    """The place in a window, counting from 0, at which an exact match finds the key. Otherwise -1."""
    line, start, stop = window
    places_of = line.derived.setdefault(identity_of, defaultdict(list))
    is_indexed, place = _flags(line, first_equal), start
    while (place := is_indexed.find(False, place, stop)) >= 0:
        insort(places_of[identity_of(line.items[place])], place)
        is_indexed[place] = True
    places = places_of.get(identity_of(key), ())
    at = bisect_left(places, start)
    return places[at] - start if at < len(places) and places[at] < stop else -1


def nearest(key: Item, window: Window, descending: bool) -> int:
    """The place in a window that `Halving` gives."""
    line, start, stop = window
    wanted, low, high = level_of(key), start - 1, stop
    while high - low > 1:
        middle = (low + high) // 2
        if (place := line.find(type(key), middle, high)) < 0:
            high = middle
        elif (level := level_of(line.items[place])) == wanted:
            return _end_of_run(window, place, descending) - start
        elif (level < wanted) != descending:
            low = place
        else:
            high = middle
    return low - start


def _end_of_run(window: Window, place: int, backward: bool) -> int:
    """The last of the equal items that follow a place without a gap, or the first of those before it."""
    line, start, stop = window
    is_like_the_next = _flags(line, _end_of_run)  # where that is known
    while True:
        if backward:
            at = is_like_the_next.rfind(False, start, place)
        else:
            at = is_like_the_next.find(False, place, stop - 1)
        if at < 0:
            return start if backward else stop - 1
        one, following = line.items[at : at + 2]
        if type(one) is not type(following) or level_of(one) != level_of(following):
            return at + 1 if backward else at
        is_like_the_next[at] = True


def _flags(line: Line, name: object) -> bytearray:
    """A flag for each place, which is kept with the line."""
    flags: bytearray = line.derived.setdefault(name, bytearray())
    flags += bytes(line.room - len(flags))
    return flags
