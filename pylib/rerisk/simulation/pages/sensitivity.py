"""RE Tornado: what moves each forecast. The true drivers lead, and Crystal Ball's measures follow."""

from collections.abc import Iterator, Sequence

import numpy as np

from rerisk.report.blocks import Block, Column, FormattedNumber, Heading, Note, Page, ReportValue, Table
from rerisk.report.charts import Axis, Bars, Chart, Colour, Line, Plot, Points, Series, Tornado
from rerisk.report.formats import SHARE, format_for, percent
from rerisk.report.typography import in_words
from rerisk.simulation.pages import drivers, groups
from rerisk.simulation.pages.figures import ForecastView, distinct_name, repeated_names
from rerisk.simulation.pages.limits import MOST_UNFOLDED_ROWS, Limits, the_rest
from rerisk.simulation.pages.outline import Outline
from rerisk.simulation.results import SPIDER_STEPS, Assumption, Forecast, RunResults, Sensitivity, Swing
from rerisk.stochastic import sensitivity as measures

SHEET = "RE Tornado"
_MOST_LEGS = 6
_MOST_NAMED = 3
_SCATTER_PLOTS = 2
_SCATTER_TRIALS = 300
_LOW, _HIGH = percent(SPIDER_STEPS[0]), percent(SPIDER_STEPS[-1])

_DRIVERS_METHOD = (
    f"{drivers.METHOD} Interactions are the share that no driver explains alone. Relief at P80 is how far "
    "the forecast's P80 improves when the same trials are run with that driver held at its base value. It "
    "is measured for up to ten drivers. A "
    "negative relief means that the base value is worse than the trials. That is so for an opportunity, and "
    "for a threat with a chance of 50% or more, whose base is that it occurs unless it has RE_BASE(0)."
)
_ASSUMPTIONS_METHOD = (
    "Crystal Ball's measures follow the drivers. They take one assumption at a time and can miss a rare "
    "event, so where the two disagree, go by the drivers. Contribution to variance is the squared rank "
    "correlation, scaled to add up to 100%. The columns for the lowest and highest 5% give the "
    "assumption's mean percentile in the forecast's lowest and highest trials, where 50% means no "
    f"influence. The tornado moves one assumption from its {_LOW} to its {_HIGH} percentile, with the "
    "others at their medians. Every measure but the tornado also credits an assumption with the effect of "
    "those that it is correlated with."
)


def sensitivity_page(run: RunResults, outline: Outline) -> Page | None:
    limits = outline.limits
    driven = [shown for shown in outline.forecasts if shown.varies and _is_measured(shown.forecast)]
    if not driven:
        return None
    repeated = repeated_names(run.assumptions)
    overview = _overview(driven, repeated, outline)
    method = " ".join([_DRIVERS_METHOD, *drivers.cautions(driven)])
    if run.kept_trials < run.settings.trials:
        method += f" Sensitivity is measured on the first {run.kept_trials:,} trials."
    if overview.hidden:
        method += " Where forecasts form a row of periods, the sheet hides all but the last period."
    blocks: list[Block] = [overview, Note(method), Note(_ASSUMPTIONS_METHOD)]
    detailed = [shown for shown in outline.to_chart(limits.detailed) if shown in driven]
    if len(detailed) < len(driven):
        blocks.append(
            Note(f"{len(detailed)} of the {len(driven):,} forecasts follow in detail. {the_rest(limits)}")
        )
    for shown in detailed:
        single = _SingleAssumptions(shown, repeated, run.kept_trials, limits)
        blocks.append(Heading(shown.label))
        if shown.forecast.drivers:
            is_in_full = drivers.is_ranked_in_full(shown.forecast, limits)
            ranking = drivers.table(shown, None if is_in_full else limits.driver_rows)
            blocks += [ranking, *drivers.table_remarks(ranking)]
        blocks += [*_driver_charts(shown, outline), *single.blocks()]
    return Page(SHEET, "Drivers and sensitivity", blocks, [overview] if limits.is_full else ())


def _overview(driven: Sequence[ForecastView], repeated: set[str], outline: Outline) -> Table:
    """The first table. Users' formulas may point at it, so its rows and columns A and B stay as released."""

    def contributions(shown: ForecastView) -> str:
        rows = [row for row in shown.forecast.sensitivity[:_MOST_NAMED] if row.contribution >= 0.005]
        return "; ".join(f"{distinct_name(row.assumption, repeated)} {row.contribution:.0%}" for row in rows)

    headings = ("Forecast", "Largest contributions to variance", "Chief drivers, by share of variance")
    rows = [[shown.label, contributions(shown), drivers.in_brief(shown)] for shown in driven]
    is_folded = len(driven) > MOST_UNFOLDED_ROWS and not outline.limits.is_full
    visible = set(groups.folded(driven, outline.timelines) if is_folded else driven)
    hidden = {row for row, shown in enumerate(driven) if shown not in visible}
    return Table([Column(heading) for heading in headings], rows, hidden=hidden, is_prose=True)


def _is_measured(forecast: Forecast) -> bool:
    return bool(forecast.drivers or forecast.sensitivity or forecast.tornado)


def _driver_charts(shown: ForecastView, outline: Outline) -> list[Chart]:
    """The tornado of conditional means unless the summary has it, and then what removing each would buy."""
    most, charts = outline.limits.driver_rows, []
    if shown.forecast.drivers and shown not in outline.headlines:
        charts.append(drivers.tornado(shown, most))
    relief = drivers.relief_bars(shown, most)
    return [*charts, relief] if relief and (outline.limits.is_full or not charts) else list(charts)


class _SingleAssumptions:
    """The single assumptions behind one forecast, as Crystal Ball measures them."""

    def __init__(self, shown: ForecastView, repeated: set[str], kept_trials: int, limits: Limits) -> None:
        self.shown, self.forecast = shown, shown.forecast
        self._repeated, self._kept_trials, self._limits = repeated, kept_trials, limits
        self._most_rows = limits.driver_rows

    def blocks(self) -> Iterator[Block]:
        swings = self.forecast.tornado[: self._most_rows] if np.isfinite(self.forecast.tornado_base) else ()
        charted = swings if any(swing.swing > 0 for swing in swings) else ()
        if charted:
            yield self._tornado(charted)
        rows = self._leading_rows()
        yield self._table(rows)
        if remarks := " ".join(self._remarks(rows, charted)):
            yield Note(remarks)
        if not self._limits.is_full:
            return
        if len(rows) > 1:
            yield from self._bars(rows)
        yield from (self._scatter(row) for row in sorted(rows, key=_weight, reverse=True)[:_SCATTER_PLOTS])
        if swings:
            yield self._spider(swings[:_MOST_LEGS])

    def _name(self, row: Sensitivity | Swing) -> str:
        return distinct_name(row.assumption, self._repeated)

    def _leading_rows(self) -> list[Sensitivity]:
        """The assumptions to show, by contribution, keeping any whose effect rank correlation misses."""
        kept = {
            row.assumption
            for row in sorted(self.forecast.sensitivity, key=_weight, reverse=True)[: self._most_rows]
        }
        return [row for row in self.forecast.sensitivity if row.assumption in kept]

    def _table(self, leading: Sequence[Sensitivity]) -> Table:
        columns = [Column("Assumption"), Column("Rank correlation", "0.00")]
        columns += [Column("Contribution to variance", SHARE), Column("Share of variance", SHARE)]
        columns += [Column(f"In the {end} 5%", "0%") for end in ("lowest", "highest")]
        columns += [Column(f"{what} at {end}") for what in ("Input", "Forecast") for end in (_LOW, _HIGH)]
        figures: dict[Assumption, list[ReportValue]] = {
            row.assumption: [
                row.rank_correlation,
                row.contribution,
                row.first_order,
                row.in_lowest,
                row.in_highest,
            ]
            for row in leading
        }
        for swing in self.forecast.tornado[: self._most_rows] if not leading else ():
            figures[swing.assumption] = [None] * 5
        for swing in self.forecast.tornado:
            if swing.assumption in figures:
                inputs, outputs = (swing.inputs[0], swing.inputs[-1]), (swing.outputs[0], swing.outputs[-1])
                code = format_for(inputs, swing.assumption.number_format)
                figures[swing.assumption] += [FormattedNumber(value, code) for value in inputs]
                figures[swing.assumption] += [
                    *map(self.shown.number, outputs),
                    self.shown.difference(swing.swing),
                ]
        rows = [[distinct_name(assumption, self._repeated), *row] for assumption, row in figures.items()]
        return Table([*columns, Column("Swing")], rows)

    def _remarks(self, listed: Sequence[Sensitivity], charted: Sequence[Swing]) -> Iterator[str]:
        rows = self.forecast.sensitivity
        if listed and {each.assumption for each in charted} - {each.assumption for each in listed}:
            yield (
                f"Of {len(rows):,} assumptions, the table has the {len(listed)} that explain the most "
                f"variance, and the chart the {len(charted)} with the largest swings."
            )
        elif len(rows) > self._most_rows:
            yield f"These are the {self._most_rows} that matter most of {len(rows):,} assumptions."
        trials = int(np.isfinite(self.forecast.values[: self._kept_trials]).sum())
        columns = np.array([(r.rank_correlation, r.first_order, r.in_lowest, r.in_highest) for r in rows])
        measured = measures.SensitivityMeasures(trials, *columns.reshape(-1, 4).T)
        for end, tail, high in (("lowest", measured.low_tail, False), ("highest", measured.high_tail, True)):
            drivers = measured.tail_drivers(high)[:_MOST_NAMED]
            named = [f"{'high' if tail[i] > 0.5 else 'low'} {in_words(self._name(rows[i]))}" for i in drivers]
            if named:
                yield f"The {end} 5% of outcomes come with {'; '.join(named)}."

    def _tornado(self, swings: Sequence[Swing]) -> Tornado:
        return Tornado(
            "One assumption at a time",
            Axis(
                f"All at their medians: {self.shown.text(self.forecast.tornado_base)}",
                self.shown.number_format,
            ),
            [self._name(swing) for swing in swings],
            self.forecast.tornado_base,
            Series(f"Input low ({_LOW})", [swing.outputs[0] for swing in swings], Colour.GREY),
            Series(f"Input high ({_HIGH})", [swing.outputs[-1] for swing in swings], Colour.PURPLE),
        )

    def _spider(self, swings: Sequence[Swing]) -> Plot:
        return Plot(
            f"{self.shown.label}: spider",
            Axis("Assumption's percentile", "0%", 0, 1),
            Axis("", self.shown.number_format),
            [Line(self._name(swing), SPIDER_STEPS, swing.outputs, markers=True) for swing in swings],
        )

    def _bars(self, rows: Sequence[Sensitivity]) -> Iterator[Chart]:
        names, label = [self._name(row) for row in rows], self.shown.label
        correlations = Series("Rank correlation", [round(row.rank_correlation, 2) for row in rows])
        yield Bars(f"{label}: rank correlation", Axis("", "0.00"), names, [correlations])
        shares = [
            Series("Contribution to variance", [row.contribution for row in rows], Colour.BLUE),
            Series("Share of variance", [row.first_order for row in rows], Colour.SKY),
        ]
        yield Bars(f"{label}: shares of variance", Axis("", "0%"), names, shares)

    def _scatter(self, row: Sensitivity) -> Plot:
        inputs = row.assumption.values[:_SCATTER_TRIALS]
        return Plot(
            f"{self.shown.label}: first {len(inputs)} trials",
            Axis(self._name(row), row.assumption.number_format),
            Axis("", self.shown.number_format),
            [Points("", inputs, self.forecast.values[: len(inputs)])],
        )


def _weight(row: Sensitivity) -> float:
    """Roughly the share of variance, by whichever measure finds more. A NaN first-order share loses."""
    return max(row.rank_correlation**2, row.first_order)
