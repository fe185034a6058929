"""What all paths share: how one is declared, and how its uniform numbers become shocks.

A parameter is shaped (trials,) or (1,), and a list or a path (periods, trials) or (periods, 1).
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.stochastic import special
from rerisk.stochastic.distributions.family import Domain, FamilyParameter, Signature

MAX_PERIODS = 10_000
PERIODS = FamilyParameter(
    "periods",
    "How many values to give, from period 1.",
    Domain(f"a whole number from 1 to {MAX_PERIODS:,}", 1, MAX_PERIODS, True, True, whole=True),
)
# As a path's own uniform number, this leaves its shocks as they were drawn. No sampler gives it by chance.
UNSTEERED = 0.5


class Path(ABC):
    """A random path with valid parameters, which a subclass takes by name."""

    periods: int

    @classmethod
    def streams(cls, periods: int, sizes: Mapping[str, int]) -> tuple[list[str], list[str]]:
        """Names the uniform numbers of one trial: those of its normal shocks, and any others.

        `sizes` has the length of each parameter that is given.
        """
        return numbered("shock", periods), []

    @abstractmethod
    def mean(self) -> Floats:
        """The expected value in each period."""

    def log_sd(self) -> Floats:
        """The standard deviation that shocks give the last period's logarithm. It is 0 if they add."""
        return np.zeros(1)

    @abstractmethod
    def _effects(self) -> Floats:
        """In proportion, how much each normal shock adds to the path's average."""

    @abstractmethod
    def _values(self, shocks: Floats, others: Floats) -> Floats:
        """The path, from standard normal shocks and its other uniform numbers."""

    def draw(self, overall: Floats, uniforms: Floats) -> Floats:
        """The path, from a row of `uniforms` for each of its `streams`.

        `overall` says how high it runs: it replaces the shocks' component in the direction that moves the
        average most. They remain independent and normal. So a path is stratified, and moved for a tornado,
        through one number like any other assumption.
        """
        effects = self._effects()
        direction = effects / np.sqrt(_summed(effects**2))
        shocks = special.ndtri(uniforms[: len(effects)])
        change = special.ndtri(overall) - _summed(direction * shocks)
        shocks = shocks + direction * np.where(overall == UNSTEERED, 0.0, change)
        return self._values(shocks, uniforms[len(effects) :])


@dataclass(frozen=True)
class PathFamily(Signature):
    """A kind of path, such as RE_GBM."""

    path: type[Path]


def numbered(label: str, count: int) -> list[str]:
    return [f"{label} {number}" for number in range(1, count + 1)]


def from_gaps(level: Floats, gaps: Floats, of_logs: Floats) -> Floats:
    """A path from its gaps to a level, which are between logarithms where `of_logs`."""
    return np.where(of_logs, level * np.exp(gaps), level + gaps)


def _summed(rows: Floats) -> Floats:
    """Adds the rows in order, so that a trial's sum does not depend on how many trials there are."""
    total: Floats = np.cumsum(rows, axis=0)[-1]
    return total
