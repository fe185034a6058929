"""All that a search of a fixed line can answer, worked out at once for the many keys that will be sought."""

from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.functions.lookup.searches import LookupSearch
from rerisk.formula.values import boxing, wildcards
from rerisk.formula.values.value import Value

MOST_TEXTS = 200
CELLS_FOR_A_SEARCH = 500  # Working out all the answers for so many takes about as long as one search.
_NO_TEXTS = np.zeros(0)
_ALWAYS_ASKED = np.array([0.0, -0.0, boxing.TRUE, boxing.FALSE, boxing.BLANK])


class Answers(NamedTuple):
    """Each of the `positions` holds from one of the `keys` up to the next, in the order of `sortable`."""

    keys: Floats
    positions: Floats  # or errors. It is `PENDING` for keys that the search was not asked.


def answers_of(search: LookupSearch, line: Value, likely_texts: Floats = _NO_TEXTS) -> Answers:
    """A search only compares its key with the line's values. So it is asked at each number and just above.

    It is also asked TRUE, FALSE and a blank, and up to `MOST_TEXTS` of the line's texts and the likely ones.
    """
    cells = line.data.ravel()
    texts = np.concatenate([cells[boxing.is_text(cells)][:MOST_TEXTS], likely_texts[:MOST_TEXTS]])
    # One with wildcards would be tried on every cell.
    texts = texts[~wildcards.texts_where(wildcards.has_wildcards, texts)]
    asked = np.concatenate([cells[boxing.is_number(cells)], texts, _ALWAYS_ASKED])
    own = np.sort(sortable(boxing.bits(asked)))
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
