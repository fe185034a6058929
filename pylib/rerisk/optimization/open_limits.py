"""Decisions with no minimum or no maximum.

The search needs both, so it makes up any that is missing. Such a limit is called lent, and `widening.py`
widens it if the answer presses on it.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from rerisk.formula.engine.calculation import Calculation
from rerisk.model.notes.markers import DecisionMarker
from rerisk.workbook.address import Cell


def with_lent_limits(
    marked: Mapping[Cell, DecisionMarker], base: Calculation, breadth: float
) -> dict[Cell, DecisionMarker]:
    """The decisions, with each missing limit at about `breadth` times the decision's size.

    That is the size of its value or its other limit, or failing those the largest such size of any.
    """
    sizes = {cell: _size(marker, base) for cell, marker in marked.items() if is_open(marker)}
    usual = max(sizes.values(), default=0.0) or 1.0
    limited = dict(marked)
    for cell, size in sizes.items():
        marker = marked[cell]
        far = breadth * 10.0 ** math.ceil(math.log10(size if size > 1e-6 * usual else usual))
        if marker.step:  # steps count from the minimum, and should pass through 0
            far = marker.step * max(math.ceil(far / marker.step), math.ceil(breadth))
        limited[cell] = replace(
            marker,
            minimum=marker.minimum if math.isfinite(marker.minimum) else -far,
            maximum=marker.maximum if math.isfinite(marker.maximum) else far,
        )
    return limited


def is_open(marker: DecisionMarker) -> bool:
    """Whether a decision lacks a minimum or a maximum."""
    return math.isinf(marker.maximum - marker.minimum)


def _size(marker: DecisionMarker, base: Calculation) -> float:
    known = 0.0, base.scalar(marker.cell), marker.minimum, marker.maximum
    return max(abs(each) for each in known if isinstance(each, float) and math.isfinite(each))
