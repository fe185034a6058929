"""The masks that say which versions of some trials have values of their own.

A mask has a bit for each such version. The others all have the *common* values, which only the first of them
holds.
"""

from functools import lru_cache

import numpy as np

from rerisk.core.arrays import Floats, Indexes


def differing(versions: Floats) -> int:
    """The bits of those versions, along the first axis, that differ from the commonest."""
    patterns = [each.tobytes() for each in versions]
    commonest = max(patterns, key=patterns.count)
    return sum(1 << version for version, pattern in enumerate(patterns) if pattern != commonest)


@lru_cache(maxsize=1024)
def versions_in(mask: int, count: int) -> Indexes:
    """Those of so many versions that hold values, in order."""
    with_common = mask | (mask + 1)
    return np.array([version for version in range(count) if with_common >> version & 1], np.intp)


@lru_cache(maxsize=1024)
def places_for(mask: int, wider: int, count: int) -> Indexes:
    """For each of the `versions_in` a wider mask, the place among those in this one that has its values."""
    common = (~mask & (mask + 1)).bit_length() - 1
    sources = [version if mask >> version & 1 else common for version in versions_in(wider, count).tolist()]
    return np.searchsorted(versions_in(mask, count), sources)
