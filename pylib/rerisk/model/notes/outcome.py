"""What one cell came to in each trial."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError

with deferred_imports():
    from rerisk.stochastic.statistics import Sample

# Trials that failed, by what the cell showed and the cell where an error began.
Failures = Counter[tuple[str, str]]


@dataclass(eq=False)
class Outcome:
    """One cell's value in every trial, with a count of the trials that failed."""

    values: Floats  # one for each trial, with TRUE as 1; NaN where it was not a number
    uncertain: bool  # whether any assumption can affect it
    failures: Failures = field(default_factory=Counter)
    # A cell whose failed trials were left out of a statistic that these trials rest on.
    failing_behind: Cell | None = None
    # Whether its formula reads an assumption. A SUMIFS may, although today's criteria pick none of them.
    reads_draws: bool = False

    @cached_property
    def sample(self) -> Sample:
        """The values as a sample, for taking statistics."""
        return Sample(self.values)

    @cached_property
    def filtered(self) -> int:
        """How many trials were NA() on purpose. They are left out, but have not failed."""
        if self.sample.count == len(self.values):
            return 0
        return int(np.count_nonzero(boxing.is_deliberate_na(self.values)))

    @property
    def failed(self) -> int:
        return self.failures.total()


def numbers_of(value: Value, trials: int) -> tuple[Floats, Failures]:
    """One cell's block of trials as numbers, with a count of those that failed.

    Errors stay boxed but lose their origin, so that any process can read them.
    """
    boxed = value.data[0, 0]
    failures: Failures = Counter()
    if value.numeric:
        return boxed, failures
    numbers = np.where(boxing.is_logical(boxed), boxing.is_exactly(boxed, boxing.TRUE), boxed)
    numbers = np.where(boxing.is_text(numbers), boxing.EMPTY_TEXT, numbers)
    others = ~np.isfinite(numbers)
    patterns, which, counts = np.unique(boxing.bits(numbers[others]), return_inverse=True, return_counts=True)
    plain = []
    for pattern, count in zip(patterns.view(np.float64).tolist(), counts.tolist(), strict=True):
        if boxing.is_deliberate_na(np.array(pattern)):
            plain.append(boxing.DELIBERATE_NA)
            continue
        shown = boxing.unbox(pattern)
        if isinstance(shown, CellError):
            cause = str(shown), boxing.origin(pattern)
        else:
            cause, shown = ("empty" if shown is None else "text", ""), None
        failures[cause] += count if len(boxed) == trials else trials
        plain.append(boxing.box(shown))
    numbers[others] = np.array(plain)[which]
    return numbers, failures
