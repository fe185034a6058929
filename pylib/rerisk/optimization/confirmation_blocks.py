"""The part of RE Optimization that says how far limits were tightened, and how they hold on fresh draws."""

import math
from collections.abc import Iterator

from rerisk.optimization.results import CONFIDENCE, CheckedLimit, Confirmation, Frontier
from rerisk.report.blocks import Block, Column, FormattedNumber, Heading, Note, ReportValue, Table
from rerisk.report.formats import GENERAL, format_for
from rerisk.simulation.pages.figures import difference

_HEADINGS = ("Requirement", "Limit", "Tightened by", "On fresh draws", "95% from", "95% to", "Confirmed")
_MOST_DECIMALS = 10


def confirmation_blocks(confirmation: Confirmation | None) -> Iterator[Block]:
    """The answer's limits on statistics, each with its estimate from fresh draws."""
    if not (confirmation and confirmation.limits):
        return
    failed = [index for index, each in enumerate(confirmation.limits) if each.confirmed is False]
    yield Heading("Limits on fresh draws")
    yield Table([Column(each) for each in _HEADINGS], [_row(each) for each in confirmation.limits], failed)
    parts = [
        f"A confirmed limit holds with {CONFIDENCE:.0%} confidence, on {confirmation.trials:,} trials that "
        "the search never saw."
    ]
    if any(each.tightened_by for each in confirmation.limits):
        parts.append("To get there, the search kept to limits that were tightened by the amounts shown.")
    yield Note(" ".join(parts))


def frontier_confirmation_blocks(frontier: Frontier, limit_format: str) -> Iterator[Block]:
    """The same for each point of a frontier."""
    checked = [
        (point.limit, each)
        for point in frontier.points
        if point.confirmation
        for each in point.confirmation.limits
    ]
    if checked:
        yield Table(
            [Column(each) for each in ("Point", *_HEADINGS)],
            [[FormattedNumber(limit, limit_format), *_row(each)] for limit, each in checked],
            [index for index, (_, each) in enumerate(checked) if each.confirmed is False],
        )


def _row(checked: CheckedLimit) -> list[ReportValue]:
    fresh = checked.fresh
    figures = (checked.limit, checked.tightened_by, fresh.estimate, fresh.low, fresh.high)
    code = format_for(figures, checked.number_format)
    # Two digits of the margin, so that the interval's ends differ.
    if fresh.margin > 0 and checked.number_format == GENERAL:
        decimals = min(1 - math.floor(math.log10(fresh.margin)), _MOST_DECIMALS)
        code = "#,##0." + "0" * decimals if decimals > 0 else "#,##0"
    elif fresh.margin > 0:
        code = format_for([fresh.low, fresh.high], checked.number_format, exact=False)
    limit, _, *estimates = (FormattedNumber(each, code) for each in figures)
    return [checked.name, limit, difference(checked.tightened_by, code), *estimates, checked.confirmed]
