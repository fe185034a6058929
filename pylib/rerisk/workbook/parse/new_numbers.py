"""Reading only the numbers of a sheet whose XML is otherwise as it was, as after most recalculations."""

import hashlib
import math
import re
from itertools import compress
from operator import ne
from typing import NamedTuple

from rerisk.workbook.book import Position, Scalar
from rerisk.workbook.ooxml.markup import may_hide_tags

_VALUE = re.compile(rb'<v(?:/>|(?: xml:space="preserve")?>([^<]*)</v>)')
# A value that is spelt in any other way, or an inline string. Two searches are quicker here than one.
_OTHER_VALUES = re.compile(rb"<(?:v|is)[\s/>]"), re.compile(rb":(?:v|is)[\s/>]")


class SpeltValues(NamedTuple):
    """The texts of a worksheet's `<v>` elements in order, and a digest of all the rest."""

    texts: list[bytes | None]
    frame: bytes


def spelt_values(xml: bytes, earlier: SpeltValues | None) -> SpeltValues | None:
    """None if a cell might take its value from anything but one of the texts."""
    parts = _VALUE.split(xml)
    frame = b"<>".join(parts[::2])  # which is no XML, and so marks their places
    spelt = SpeltValues(parts[1::2], hashlib.sha256(frame).digest())
    if earlier and earlier.frame == spelt.frame:
        return spelt
    return None if may_hide_tags(frame) or any(each.search(frame) for each in _OTHER_VALUES) else spelt


def with_new_numbers(
    values: dict[Position, Scalar], before: SpeltValues, after: SpeltValues
) -> dict[Position, Scalar] | None:
    """A copy of the values that were read from `before`, if `after` differs from that only in numbers."""
    # Each value came from one text, in order. So if they are as many, each text gave the value in its place.
    if before.frame != after.frame or not len(values) == len(before.texts) == len(after.texts):
        return None
    differs = list(map(ne, before.texts, after.texts))
    held = list(compress(values.values(), differs))
    try:
        old, new = (
            [float(text or b"") for text in compress(each.texts, differs)] for each in (before, after)
        )
    except ValueError:
        return None
    # What looks like a number may be a logical, a text or a shared string's index.
    if old != held or set(map(type, held)) - {float} or not all(map(math.isfinite, new)):
        return None
    changed = dict(values)
    changed.update(zip(compress(values, differs), new, strict=True))
    return changed
