"""The passes that may be run stacked."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

from rerisk.core.arrays import Floats

FEWEST_INPUTS = 200  # With fewer, a pass is over before the steps are stacked.


class Moves(NamedTuple):
    """A pass in which each of some inputs in turn takes the same levels, and the rest are as usual.

    It has `width` trials for each of the `keys`, or just `width` if there are none.
    """

    usual: Callable[[Hashable], Floats]  # gives any input one value, or `width` of them
    width: int
    keys: Sequence[Hashable] = ()
    levels: Sequence[float] | Floats = ()
    known: Mapping[int, Floats] = {}  # by slot, the `width` values of steps that are not to be run
