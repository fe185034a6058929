"""All that a search of a fixed line can answer, worked out at once for the many keys that will be sought."""

from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.functions.lookup.searches import LookupSearch
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value


class Answers(NamedTuple):
    """Each of the `positions` holds from one of the `keys` up to the next, in the order of `sortable`."""

    keys: Floats
    positions: Floats  # or errors. It is `PENDING` for keys that the search was not asked.


def answers_of(search: LookupSearch, line: Value) -> Answers:
    """A search only compares its key with the line's values. So it is asked at each number and just above.

    Of text and logicals, it is asked only those that the line holds.
    """
    cells = line.data.ravel()
    cells = cells[~(boxing.is_blank(cells) | boxing.is_error(cells))]
    own = np.sort(sortable(boxing.bits(np.concatenate([cells, [0.0, -0.0]]))))
    ends = sortable(boxing.bits(np.array([np.finfo(float).min, np.inf])))
    starts = np.sort(np.concatenate([own, own + 1, ends]))
    keys = sortable(starts).view(np.float64)
    is_asked = np.isfinite(keys) | (np.searchsorted(own, starts) < np.searchsorted(own, starts, "right"))
    positions = np.full(len(keys), boxing.PENDING)
    positions[is_asked] = search(Value.of_data(keys[is_asked][np.newaxis, np.newaxis]), line).data.ravel()
    is_new = np.append(True, np.diff(boxing.bits(positions)) != 0)
    return Answers(keys[is_new], positions[is_new])


def sortable(patterns: Any) -> Any:
    """Turns boxed values' bits into integers that are in the order of the numbers, or turns them back."""
    return patterns ^ (patterns >> 63 & np.iinfo(np.int64).max)
