"""Feeds a wide model many inputs at a time, and makes its like draws together, in spare threads.

One array holds a *lot* of inputs, with a row for each. Its few long calls cost less than many short ones, and
let threads run side by side. A draw with fixed parameters rests on nothing but its own uniform numbers, so it
can be made then too. An operation says that it is such a draw with `drawn_with`, which like draws have in
common. That has a method `in_rows`, which takes some of them and their uniform numbers.
"""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rerisk.core.arrays import Floats
from rerisk.core.work_ahead import WorkAhead
from rerisk.stochastic import special

# Gives some inputs' uniform numbers, with a row for each key. Any thread may call it.
RowFeed = Callable[[Sequence[Hashable]], Floats]

_FEWEST_INPUTS, _FEWEST_TRIALS = 100, 2
_VALUES_IN_A_LOT = 400_000  # A simple call on so many takes longer than waking a thread does.
_VALUES_IN_A_WINDOW = 6_000_000  # of the successive inputs among which a lot is gathered
_LOTS_AHEAD = 8


def is_worth_lots(inputs: int, trials: int) -> bool:
    return inputs >= _FEWEST_INPUTS and trials >= _FEWEST_TRIALS


@contextmanager
def fed_in_lots(
    rows: RowFeed, keys: Sequence[Hashable], trials: int, draws: Mapping[Hashable, Any]
) -> Iterator[Callable[[Hashable], Floats]]:
    """A feed that is quickest if it is asked for these keys about in order.

    It may be asked for any key, and more than once. For a key in `draws` it gives the values of that draw,
    in place of its uniform numbers.
    """

    def made(lot: Sequence[Hashable]) -> Floats:
        if lot[0] not in draws:
            return rows(lot)
        drawn: Floats = draws[lot[0]].drawn_with.in_rows([draws[key] for key in lot], rows(lot))
        return drawn

    window = max(_VALUES_IN_A_WINDOW // trials, 1)
    lots = _lots(keys, draws, max(_VALUES_IN_A_LOT // trials, 1), window)
    unfetched = {key: number for number, lot in enumerate(lots) for key in lot}
    ready: dict[Hashable, Floats] = {}
    lock = threading.Lock()  # a `ThreadedPlan` asks from several threads

    def feed(key: Hashable) -> Floats:
        with lock:
            # In another order, the rows that nobody has yet asked for would pile up.
            if key in unfetched and len(ready) <= 2 * window:
                number = unfetched[key]
                for each, row in zip(lots[number], ahead.result(number), strict=True):
                    if unfetched.pop(each, None) is not None:
                        ready[each] = row
            unfetched.pop(key, None)
            found = ready.pop(key, None)
        return made([key])[0] if found is None else found

    special.load()  # which takes far longer once there is a second thread
    with WorkAhead(made, lots, _LOTS_AHEAD) as ahead:
        yield feed


def _lots(
    keys: Sequence[Hashable], draws: Mapping[Hashable, Any], size: int, window: int
) -> list[list[Hashable]]:
    """The keys in lots of like draws, or of no draws, in the order in which the lots are first needed."""
    lots: list[list[Hashable]] = []
    latest: dict[Hashable, tuple[int, list[Hashable]]] = {}  # of each kind, with the place of its first key
    for place, key in enumerate(keys):
        kind = draws[key].drawn_with if key in draws else None
        if kind not in latest or len(latest[kind][1]) == size or place - latest[kind][0] >= window:
            latest[kind] = place, []
            lots.append(latest[kind][1])
        latest[kind][1].append(key)
    return lots
