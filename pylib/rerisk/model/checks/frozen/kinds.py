"""The ways in which a constant can stand for something that Excel works out.

Each has its frozen `cells`, the ranges that they should follow, and `by`: what sets them, such as "Solver".
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.workbook.address import Area, Cell


@dataclass(frozen=True)
class GoalSeek:
    """A cell is set so that a target equals a goal."""

    cells: Area
    target: Cell
    goal: float | Cell | None  # None if it cannot be read
    by: str = field(compare=False)

    @property
    def follows(self) -> Sequence[Area]:
        return [self.target.area, *([self.goal.area] if isinstance(self.goal, Cell) else [])]


@dataclass(frozen=True)
class Paste:
    """Cells take the values of a range of the same size."""

    cells: Area
    source: Area
    by: str = field(compare=False)

    @property
    def follows(self) -> Sequence[Area]:
        return [self.source]


@dataclass(frozen=True)
class PastedFormula:
    """Cells are given a formula, and then its values are pasted over it."""

    cells: Area
    formula: str  # as in their first cell, without the =
    follows: Sequence[Area] = field(compare=False)
    by: str = field(compare=False)


@dataclass(frozen=True)
class SolverChoice:
    """Solver chooses the cells, in a way that one goal seek cannot."""

    cells: Area
    follows: Sequence[Area] = field(compare=False)  # the objective and the constraints
    by: str = field(compare=False)


Frozen = GoalSeek | Paste | PastedFormula | SolverChoice


def is_unround(number: object) -> bool:
    """Whether it has more digits than people type."""
    if not isinstance(number, float) or (number.is_integer() and abs(number) < 1e7):
        return False
    return abs(float(f"{number:.7g}") - number) > 1e-13 * abs(number)


def are_unround(boxed: Floats) -> Mask:
    """`is_unround` for each of some boxed values."""
    found = np.isfinite(boxed) & (boxed != 0)
    numbers = boxed[found]
    with np.errstate(all="ignore"):
        scaled = np.abs(numbers) / 10.0 ** (np.floor(np.log10(np.abs(numbers))) - 6)
        beyond = np.abs(np.rint(scaled) - scaled) / scaled
    unround = beyond > 1e-13
    unsure = np.flatnonzero(~((beyond < 0.9e-13) | (beyond > 1.1e-13)) | (np.abs(numbers) < 1e-290))
    unround[unsure] = list(map(is_unround, numbers[unsure].tolist()))
    found[found] = unround
    return found
