"""A comparison, as a page and as JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rerisk.core.findings import Finding
from rerisk.report.blocks import Block, Column, FormattedNumber, Heading, Note, Page, ReportValue, Table
from rerisk.report.cell_values import number_json
from rerisk.report.charts import Axis, Colour, Line, Plot
from rerisk.report.findings import finding_paragraphs
from rerisk.report.formats import chance, format_for, in_sentence, show
from rerisk.report.typography import counted
from rerisk.simulation.comparing.compare import ComparedRuns, ForecastChange
from rerisk.simulation.pages.figures import ForecastView, forecast_views
from rerisk.simulation.results import P_LEVELS, Forecast, RunResults
from rerisk.simulation.run_json import run_json

_MOST_IN_DETAIL = 6
_LEVELS = np.linspace(0.005, 0.995, 100)


def comparison_json(compared: ComparedRuns) -> dict[str, Any]:
    before, after = run_json(compared.before), run_json(compared.after)
    described = dict(
        zip(
            [*compared.before.forecasts, *compared.after.forecasts],
            [*before["forecasts"], *after["forecasts"]],
            strict=True,
        )
    )
    forecasts = [
        {
            "name": each.after.name,
            "scenario": each.after.scenario,
            "before": described[each.before],
            "after": described[each.after],
            "chance_better": number_json(each.chance_better),
            "chance_worse": number_json(each.chance_worse),
            "mean_change": number_json(each.mean_change),
            "mean_change_margin": number_json(each.margin),
            "paired_trials": each.paired_trials,
        }
        for each in compared.changes
    ]
    return {
        **{key: before[key] for key in ("trials", "seed", "sampling")},
        "shared_assumptions": compared.shared_assumptions,
        "forecasts": forecasts,
        "requirements": {"before": before["requirements"], "after": after["requirements"]},
    }


def comparison_page(compared: ComparedRuns, findings: Sequence[Finding]) -> Page:
    views = {view.forecast: view for view in forecast_views(compared.after)}
    pairs = [(each, views[each.after]) for each in compared.changes]
    changed = [(each, view) for each, view in pairs if each.chance_better + each.chance_worse > 0]
    blocks: list[Block] = [
        *finding_paragraphs(each for each in findings if each.is_doubt),
        Note(
            f"Before is {compared.before.title}, and after is {compared.after.title}. They have the same "
            f"draws for {counted(compared.shared_assumptions, 'assumption')}, so the two versions are "
            "compared trial by trial. Better is higher for a gain, and lower for a cost. RE_FORECAST's "
            "direction says which a forecast is."
        ),
        _overview(pairs),
        *_requirements(compared.before, compared.after),
    ]
    for change, view in changed[:_MOST_IN_DETAIL]:
        blocks += [Heading(view.label), Note(_sentence(change, view)), _figures(change, view)]
        blocks.append(_curves(change, view))
    blocks += finding_paragraphs(each for each in findings if not each.is_doubt)
    return Page("RE Comparison", "Before and after", blocks)


def _overview(pairs: Sequence[tuple[ForecastChange, ForecastView]]) -> Table:
    headings = (
        "Forecast",
        "Direction",
        "Unit",
        "Mean before",
        "Mean after",
        "Change",
        "Better in",
        "Worse in",
    )
    rows: list[list[ReportValue]] = [
        [
            view.label,
            each.after.direction,
            each.after.unit,
            view.number(each.before.sample.mean),
            view.number(each.after.sample.mean),
            _change(view, each.after.sample.mean - each.before.sample.mean),
            chance(each.chance_better),
            chance(each.chance_worse),
        ]
        for each, view in pairs
    ]
    return Table([Column(heading) for heading in headings], rows)


def _requirements(before: RunResults, after: RunResults) -> Iterator[Table]:
    verdicts = [_verdicts(before), _verdicts(after)]
    if names := list(verdicts[1] | verdicts[0]):
        rows = [[name, *(each.get(name) for each in verdicts)] for name in names]
        yield Table([Column("Requirement"), Column("Before"), Column("After")], rows)


def _verdicts(run: RunResults) -> dict[str, str]:
    """Each requirement's verdict by its name. A name that is repeated gains a number."""
    verdicts, seen = {}, Counter[str]()
    for each in run.requirements:
        seen[each.name] += 1
        verdicts[each.name if seen[each.name] == 1 else f"{each.name} ({seen[each.name]})"] = each.verdict
    return verdicts


def _change(view: ForecastView, value: float) -> FormattedNumber:
    """A change with its format. It may be far smaller than the spread, and then needs more decimals."""
    return FormattedNumber(value, format_for([value], view.difference(abs(value)).number_format))


def _sentence(change: ForecastChange, view: ForecastView) -> str:
    reading = "stays within" if change.after.direction == "cost" else "reaches"
    better, worse = show(chance(change.chance_better)), show(chance(change.chance_worse))
    trials = len(change.after.values)
    paired = f"Only the {change.paired_trials:,} of {trials:,} trials with a number in both versions count. "
    mean = _change(view, change.mean_change)
    return (
        f"{paired if change.paired_trials < trials else ''}It is better in {better} of trials, and worse in "
        f"{worse}. The mean change is {in_sentence(mean.value, mean.number_format)}, give or take "
        f"{show(change.margin, mean.number_format)}. P90 is the figure that it {reading} in 90% of trials."
    )


def _figures(change: ForecastChange, view: ForecastView) -> Table:
    def figures(forecast: Forecast) -> list[float]:
        percentiles = (change.after.percentile_of_p(level) / 100 for level in P_LEVELS)
        return [forecast.sample.mean, *map(forecast.sample.percentile, percentiles)]

    before, after = figures(change.before), figures(change.after)
    rows: list[list[ReportValue]] = [
        ["Before", *map(view.number, before)],
        ["After", *map(view.number, after)],
        ["Change", *(_change(view, second - first) for first, second in zip(before, after, strict=True))],
    ]
    return Table([Column(""), Column("Mean"), *(Column(f"P{level}") for level in P_LEVELS)], rows)


def _curves(change: ForecastChange, view: ForecastView) -> Plot:
    lines = [
        Line(name, [forecast.sample.percentile(level) for level in _LEVELS], _LEVELS, colour)
        for name, forecast, colour in (
            ("Before", change.before, Colour.GREY),
            ("After", change.after, Colour.BLUE),
        )
    ]
    below = Axis("Probability at or below", "0%", 0, 1)
    return Plot(view.label, Axis(change.after.unit, view.number_format), below, lines, wide=True)
