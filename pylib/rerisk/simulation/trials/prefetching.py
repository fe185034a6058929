"""Making a wide model's uniform numbers in a second thread, a little before its plan asks for them.

They rest on nothing, so they can be made at any time. The thread makes many streams' in one call of machine
code: with short calls, the two threads would mostly be waiting for the interpreter.
"""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice

from rerisk.core.arrays import Floats
from rerisk.formula.engine.program import Feed
from rerisk.stochastic import special
from rerisk.stochastic.sampling.streams import Fill

# Gives the arrays of those keys that it can fill in one call, and that call.
Prepare = Callable[[Sequence[Hashable]], tuple[dict[Hashable, Floats], Fill] | None]

_VALUES_IN_A_CALL = 400_000  # which take about a millisecond


@contextmanager
def prefetched(feed: Feed, prepare: Prepare, keys: Iterable[Hashable], trials: int) -> Iterator[Feed]:
    """The same feed, which is quicker if it is asked for these keys in about this order."""
    special.load()  # which takes far longer once there is a second thread
    with ThreadPoolExecutor(1) as executor:
        yield _Prefetcher(feed, prepare, keys, max(_VALUES_IN_A_CALL // trials, 1), executor)


class _Prefetcher:
    """A feed that has one lot of keys in the making, while it hands out the lot before."""

    def __init__(
        self, feed: Feed, prepare: Prepare, keys: Iterable[Hashable], lot_size: int, executor: Executor
    ) -> None:
        self._feed, self._prepare, self._lot_size, self._executor = feed, prepare, lot_size, executor
        self._asked: set[Hashable] = set()
        self._later = (key for key in keys if key not in self._asked)
        self._ready: dict[Hashable, Floats] = {}
        self._coming: dict[Hashable, Floats] = {}
        self._filling: Future[None] | None = None
        self._lock = threading.Lock()  # a `ThreadedPlan` asks from several threads

    def __call__(self, key: Hashable) -> Floats:
        with self._lock:
            self._asked.add(key)
            if self._filling and key in self._coming:
                self._filling.result()
                self._ready |= self._coming
                self._coming, self._filling = {}, None
            found = self._ready.pop(key, None)
            # In another order, the arrays that nobody has yet asked for would pile up.
            if not self._filling and len(self._ready) <= 2 * self._lot_size:
                self._begin_next_lot()
        return self._feed(key) if found is None else found

    def _begin_next_lot(self) -> None:
        if (keys := list(islice(self._later, self._lot_size))) and (prepared := self._prepare(keys)):
            self._coming, fill = prepared
            self._filling = self._executor.submit(fill)
