"""The numbers that stand for texts in boxed values, and how long each text is kept.

Equal texts have equal numbers throughout the process, so arrays of them compare without being read. A text
lasts as long as some `TextPool` holds it. Its place in the table is then used again, but never its number, so
a boxed text that has outlived its pools is an error and cannot pass for another text.
"""

import threading
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats
from rerisk.core.codes import OVER_LIMIT

MAX_CHARACTERS = 1_000_000_000  # in all the different texts of one pool
_MOST_INHERITED = 20_000_000  # characters, which would otherwise pile up from edit to edit

# A text's number is its place in the table and, above that, how many texts have had the place before.
NUMBER_BITS = 45
_PLACE_BITS = 28
PLACE_MASK = (1 << _PLACE_BITS) - 1


class ReleasedTextError(RuntimeError):
    """An internal fault: a boxed text was read after every pool that held it had gone."""


class _Table:
    """Every live text, with a count of the pools that hold it. Number 0 is always the empty text."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: list[tuple[int, str] | None] = [(0, "")]  # a number and its text, by place
        self._holders = [1]
        self._numbers = {"": 0}
        self._unused: list[int] = []  # the next numbers of the places that are free
        self._released: deque[dict[str, int]] = deque()

    def __len__(self) -> int:
        with self._lock:
            self._sweep()
            return len(self._numbers)

    def text(self, number: int) -> str:
        entry = self._entries[number & PLACE_MASK]
        if entry is None or entry[0] != number:
            raise ReleasedTextError(f"No live calculation holds text number {number}.")
        return entry[1]

    def hold(self, text: str) -> int:
        """The number of a text, which now has one more holder."""
        with self._lock:
            if self._released:
                self._sweep()
            number = self._numbers.get(text)
            if number is None:
                number = self._numbers[text] = self._unused.pop() if self._unused else self._new_place()
                self._entries[number & PLACE_MASK] = number, text
            self._holders[number & PLACE_MASK] += 1
            return number

    def release(self, numbers: dict[str, int]) -> None:
        """Lets go of a pool's texts. The garbage collector may call this in the middle of `hold`."""
        self._released.append(numbers)
        if self._lock.acquire(blocking=False):
            try:
                self._sweep()
            finally:
                self._lock.release()

    def _new_place(self) -> int:
        if len(self._entries) > PLACE_MASK:
            raise OVER_LIMIT.error(
                f"The formulas make more than {PLACE_MASK:,} different texts, which is the limit. "
                "Run fewer trials."
            )
        self._entries.append(None)
        self._holders.append(0)
        return len(self._entries) - 1

    def _sweep(self) -> None:
        while self._released:
            for text, number in self._released.popleft().items():
                place = number & PLACE_MASK
                self._holders[place] -= 1
                if not self._holders[place]:
                    del self._numbers[text]
                    self._entries[place] = None
                    following = number + (1 << _PLACE_BITS)
                    if following < 1 << NUMBER_BITS:  # or else the place is retired
                        self._unused.append(following)


TABLE = _Table()


class TextPool:
    """Keeps alive the texts that are boxed while it is in use, for as long as it lives itself.

    Whatever stores boxed values must also hold the pool under which they were made.
    """

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._characters = 0
        # What each `PerText` has worked out, by place: the text's number, and the boxed result.
        self.conversions: dict[object, tuple[NDArray[np.int64], Floats]] = {}
        weakref.finalize(self, TABLE.release, self._numbers).atexit = False

    def __reduce__(self) -> tuple[type["TextPool"], tuple[()]]:
        """Pickles as an empty pool, since the numbers mean nothing in another process."""
        return TextPool, ()

    def number(self, text: str) -> int:
        """The number of a text, which the pool holds from now on."""
        number = self._numbers.get(text)
        if number is None:
            if self._characters + len(text) > MAX_CHARACTERS:
                raise OVER_LIMIT.error(
                    f"The formulas make more than {MAX_CHARACTERS:,} characters of text, which is the limit. "
                    "Shorten the texts that they join or repeat, or run fewer trials."
                )
            number = self._numbers[text] = TABLE.hold(text)
            self._characters += len(text)
        return number

    def inherit(self, *pools: "TextPool") -> bool:
        """Holds other pools' texts too, so that values boxed under those can outlive them.

        False if they have grown too many to be worth it.
        """
        if sum(pool._characters for pool in pools) > _MOST_INHERITED:
            return False
        for pool in pools:
            for text in list(pool._numbers.keys() - self._numbers.keys()):
                self.number(text)
        return True

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Makes this the pool for what the current thread boxes."""
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)


# What is boxed outside any calculation, such as a module's constant, lasts as long as the process.
_PERMANENT = TextPool()
_IN_USE = ContextVar("text_pool", default=_PERMANENT)
current_pool = _IN_USE.get
