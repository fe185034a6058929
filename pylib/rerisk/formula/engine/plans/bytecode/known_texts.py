"""What machine code needs to know of a text, in a table that it can read."""

from typing import Any, NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, distinct_values
from rerisk.formula.values import boxing

# An entry is one word, so that no thread can see half of it: the text's number, its spelling, and a last bit.
_SPELLING_BITS = 16
_ENTRIES = 4096  # a power of two
_MOST_AT_ONCE = 16  # More are likely to be made anew in each trial.
_LONGEST = 100  # characters


class Facts(NamedTuple):
    """What the table has on each of some boxed values. The others mean nothing where it `is_known` not."""

    is_known: Any
    spelling: Any  # the same for texts that differ only in case
    has_no_digit: Any  # so that it cannot stand for a number


class KnownTexts:
    """The texts at which instructions have halted. No text's number is used again, so none goes stale."""

    def __init__(self) -> None:
        self._table = np.full(_ENTRIES, -1, np.int64)
        self._spellings: dict[str, int] = {}
        self.learn(np.array([boxing.EMPTY_TEXT]))

    def learn(self, boxed: Floats) -> bool:
        """Enters the texts among some values, in place of any with the same low bits. Says if one was new."""
        texts = distinct_values(boxing.bits(boxed[boxing.is_text(boxed)])).view(np.float64)
        return len(texts) <= _MOST_AT_ONCE and sum(map(self._enter, texts.reshape(-1, 1))) > 0

    def facts_of(self, lanes: Any) -> Facts:
        """Traces the looking up of some boxed values."""
        number: Any = boxing.text_number(lanes)
        address = self._table.ctypes.data + (number & len(self._table) - 1) * self._table.itemsize
        entry = address.words_there()
        return Facts(entry >> _SPELLING_BITS + 1 == number, entry & (2 << _SPELLING_BITS) - 2, entry & 1 == 1)

    def _enter(self, boxed: Floats) -> bool:
        number, text = boxing.text_number(boxed).item(), str(boxing.unbox(boxed.item()))
        if len(text) > _LONGEST or len(self._spellings) == 1 << _SPELLING_BITS:
            return False
        spelling = self._spellings.setdefault(text.lower(), len(self._spellings))
        entry = (number << _SPELLING_BITS | spelling) << 1 | (not any(map(str.isdigit, text)))
        is_new = self._table.item(number % _ENTRIES) != entry
        self._table[number % _ENTRIES] = entry
        return bool(is_new)
