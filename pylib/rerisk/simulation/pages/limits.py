"""How much a report charts. The tables' main rows are the same at either length."""

from dataclasses import dataclass

MOST_UNFOLDED_ROWS = 30  # in a longer table of forecasts, a short report shows only a timeline's last period


@dataclass(frozen=True)
class Limits:
    """The most of each kind of thing that the pages after the summary show."""

    is_full: bool
    distributions: int  # forecasts with charts of their own
    comparisons: int  # of each kind
    detailed: int  # forecasts whose drivers are shown in detail
    driver_rows: int  # in a chart of drivers, or a table of single assumptions
    shapes: int  # of assumptions


SHORT = Limits(is_full=False, distributions=6, comparisons=4, detailed=3, driver_rows=5, shapes=2)
FULL = Limits(is_full=True, distributions=24, comparisons=12, detailed=8, driver_rows=10, shapes=24)


def the_rest(limits: Limits) -> str:
    """The sentence that says where to find what a limit left out."""
    return "--json has every figure." if limits.is_full else "--report full shows more."
