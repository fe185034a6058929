"""A forecast's true drivers, as charts and a table."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from rerisk.report.blocks import Column, FormattedNumber, Note, ReportValue, Table
from rerisk.report.charts import Axis, Bars, Colour, Series, Tornado
from rerisk.report.formats import SHARE, is_date
from rerisk.simulation.pages.figures import ForecastView
from rerisk.simulation.pages.limits import Limits
from rerisk.simulation.results import CHIEF_DRIVERS, Driver, Forecast

METHOD = (
    "A driver is one risk. Its bars show the forecast's mean in the tenth of trials where that driver is "
    "lowest and highest, or where an event is absent and occurs. Its percentage is the share of the "
    "forecast's variance that it explains alone. Correlated drivers may overlap, or hide part of "
    "each other's effect."
)
_INTERACTIONS = "Interactions"
_OVERLAP = "Overlap of correlated drivers"
_HIDDEN = "Hidden by offsetting drivers"
_UNASSIGNED = "Cannot be assigned"
_NOT_MEASURED = "Not measured"
_LEAST_UNASSIGNED = 0.05  # below it, sampling error is as large
_LEAST_MARGIN = 0.0025  # of a small share, for a note to give it
_LEAST_OVERLAP = 0.02  # below it, rounding and sampling error are as large
_LEAST_SHARE = 0.005  # below it a share would read as 0%
_SLIGHT_REST = 0.1  # of the variance
_MOST_NAMED = 3
_MOST_CELLS = 3


def chief_drivers(shown: ForecastView, most: int) -> list[Driver]:
    """Those worth a row. The largest always is."""
    drivers = shown.forecast.drivers
    return [*drivers[:1], *(driver for driver in drivers[1:most] if driver.share >= _LEAST_SHARE)]


def in_brief(shown: ForecastView, spelt: Callable[[str], str] = str) -> str:
    """The largest shares on one line, as in `Wind 61%; Price 22%; interactions 4%`.

    A table gives names as the workbook does. A sentence may have them `spelt` as words.
    """
    parts = [f"{spelt(driver.name)} {driver.share:.0%}" for driver in chief_drivers(shown, _MOST_NAMED)]
    if shown.forecast.interaction_share >= _LEAST_SHARE:
        parts.append(f"interactions {shown.forecast.interaction_share:.0%}")
    parts += [f"{name.lower()} {share:.0%}" for name, share in _balance(shown)]
    return "; ".join(parts)


def tornado(shown: ForecastView, most: int) -> Tornado:
    """The tornado of conditional means. Its labels give the shares, down to what is left over."""
    # A sole driver left over would take a row anyway, so it gets its bars.
    drivers = chief_drivers(shown, most + 1 if len(shown.forecast.drivers) == most + 1 else most)
    rest = left_over(shown, drivers)
    shares = [*((driver.name, driver.share) for driver in drivers), *rest]
    no_bars = [math.nan] * len(rest)
    low, high = "Driver low", "Driver high"
    if any(driver.is_event for driver in drivers):
        low, high = "Low or absent", "High or occurs"
    return Tornado(
        shown.title("drivers"),
        Axis(shown.failures_caption, shown.number_format),
        [f"{name} · {share:.0%}" for name, share in shares],
        shown.sample.mean,
        Series(low, [*(driver.low_mean for driver in drivers), *no_bars], Colour.SKY),
        Series(high, [*(driver.high_mean for driver in drivers), *no_bars], Colour.BLUE),
    )


def relief_bars(shown: ForecastView, most: int) -> Bars | None:
    """What holding each chief driver at its base would buy, where that was measured."""
    reliefs = [
        (driver.relief, driver.name) for driver in chief_drivers(shown, most) if driver.relief is not None
    ]
    if not reliefs:
        return None
    values, names = zip(*sorted(reliefs, reverse=True), strict=True)
    unit = "Days" if is_date(shown.number_format) else shown.forecast.unit
    return Bars(
        "How far P80 improves with each driver at its base value",
        Axis("Points" if unit == "%" else unit, shown.difference(max(values)).number_format),
        names,
        [Series("Relief", values, Colour.GREEN)],
    )


def is_ranked_in_full(forecast: Forecast, limits: Limits) -> bool:
    """Whether its table lists every driver. A short report spares the room if the rest are few and slight."""
    rest = forecast.drivers[limits.driver_rows :]
    is_slight = len(rest) <= limits.driver_rows and sum(each.share for each in rest) < _SLIGHT_REST
    return limits.is_full or not is_slight


def table(shown: ForecastView, most: int | None = None) -> Table:
    """The chief drivers, or without `most` every one that was measured. The largest is first."""
    drivers = chief_drivers(shown, most) if most else list(shown.forecast.drivers)
    rows: list[list[ReportValue]] = [
        [
            driver.name,
            FormattedNumber(driver.share, SHARE),
            shown.number(driver.low_mean),
            shown.number(driver.high_mean),
            _relief(shown, driver) if rank < CHIEF_DRIVERS else None,
            _cells(driver),
        ]
        for rank, driver in enumerate(drivers)
    ]
    rows += [[name, FormattedNumber(share, SHARE)] for name, share in left_over(shown, drivers)]
    headings = ("Driver", "Share of variance", "Mean when low", "Mean when high", "Relief at P80", "Cells")
    return Table([Column(heading) for heading in headings], rows)


def _relief(shown: ForecastView, driver: Driver) -> ReportValue:
    return _NOT_MEASURED if driver.relief is None else shown.difference(driver.relief)


def table_remarks(ranking: Table) -> Iterator[Note]:
    """Why a table of drivers lacks some reliefs, if it does."""
    if any(_NOT_MEASURED in row[1:] for row in ranking.rows):
        yield Note(
            "A relief that was not measured may be large. A large model is run again only for the drivers "
            "that rank highest in any forecast, and a driver has none if holding it makes trials fail."
        )


def left_over(shown: ForecastView, listed: list[Driver]) -> list[tuple[str, float]]:
    """The rows, each a name and a share, that bring the listed drivers' shares to 100%."""
    rest = [_others(shown.forecast, listed), (_INTERACTIONS, shown.forecast.interaction_share)]
    return [(name, share) for name, share in rest if share >= _LEAST_SHARE] + _balance(shown)


def _balance(shown: ForecastView) -> list[tuple[str, float]]:
    """The row that brings the total to 100% where correlated drivers overlap, or the shares fall short."""
    forecast = shown.forecast
    lacking = _unexplained(forecast, forecast.drivers)
    if lacking <= -_LEAST_OVERLAP:
        return [(_OVERLAP, lacking)]
    if not (forecast.drivers and are_all_ranked(forecast)):
        return []
    if math.isnan(forecast.interaction_share):
        name, least = _UNASSIGNED, _LEAST_SHARE
    elif forecast.hidden_share > lacking / 2:
        name, least = _HIDDEN, _LEAST_OVERLAP
    else:
        name, least = _UNASSIGNED, _LEAST_UNASSIGNED
    return [(name, lacking)] if lacking >= least else []


def _unexplained(forecast: Forecast, drivers: Iterable[Driver]) -> float:
    """What some drivers, and any interactions that are known, leave of the variance."""
    interactions = 0 if math.isnan(forecast.interaction_share) else forecast.interaction_share
    return 1 - sum(each.share for each in drivers) - interactions


def cautions(forecasts: Sequence[ForecastView]) -> Iterator[str]:
    """Sentences on what could not be measured closely in some forecasts."""
    margin = max(shown.forecast.small_share_margin for shown in forecasts)
    if margin >= _LEAST_MARGIN:
        yield (
            "Some drivers were judged from the trials alone, without running the model again. For those, a "
            f"share of 1% may be out by {100 * margin:.1f} points, and a smaller one may show as 0."
        )
    unassigned = [shown for shown in forecasts if _UNASSIGNED in dict(_balance(shown))]
    if unassigned:
        yield (
            "A share that cannot be assigned may be interactions, or part of a driver's own effect that the "
            "trials show poorly, such as a very heavy tail."
        )
    if any(shown.sample.count < len(shown.forecast.values) for shown in unassigned):
        yield "Leaving out failed or filtered trials can also link the drivers, and so hide some effects."


def are_all_ranked(forecast: Forecast) -> bool:
    """Whether every assumption behind the forecast is in one of its drivers."""
    ranked = {cell for driver in forecast.drivers for cell in driver.cells}
    return all(row.assumption.cell in ranked for row in forecast.sensitivity)


def _others(forecast: Forecast, listed: list[Driver]) -> tuple[str, float]:
    """What to call the risks that are not listed, and their share together."""
    others = forecast.drivers[len(listed) :]
    share = sum(each.share for each in others)
    if not are_all_ranked(forecast):
        # Risks that are too slight to rank can hold most of the variance between them.
        name = "All others, and any interactions" if math.isnan(forecast.interaction_share) else "All others"
        return name, max(share, _unexplained(forecast, listed))
    return others[0].name if len(others) == 1 else f"{len(others):,} others", share


def _cells(driver: Driver) -> str:
    first, *others = driver.cells or [""]
    if len(others) >= _MOST_CELLS:
        return f"{first} and {len(others):,} more"
    return ", ".join(map(str, driver.cells))
