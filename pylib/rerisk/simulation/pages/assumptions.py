"""RE Assumptions: what went into a run."""

from collections import defaultdict
from collections.abc import Iterator

from rerisk.report.blocks import Block, Column, FormattedNumber, Heading, Note, Page, ReportValue, Table
from rerisk.report.histograms import sample_histogram
from rerisk.simulation.codes import NO_FORECAST
from rerisk.simulation.pages.figures import difference, distinct_name, repeated_names, sample_format
from rerisk.simulation.pages.limits import Limits, the_rest
from rerisk.simulation.results import JOINT_TAIL, MOST_DESCRIBED_DRAWS, MOST_LISTED, Assumption, RunResults
from rerisk.stochastic.processes import SIGNATURES
from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.summaries import Summary
from rerisk.workbook.address import Cell

SHEET = "RE Assumptions"
_MOST_PRINTED = 10
_MOST_LIST_ITEMS = 6
_OPTIONS = {
    "truncate_minimum": "truncated below",
    "truncate_maximum": "truncated above",
    "shift": "shifted by",
}


def assumptions_page(run: RunResults, limits: Limits) -> Page | None:
    if not run.assumptions:
        return None
    repeated = repeated_names(run.assumptions)
    columns = ["Assumption", "Mean", "Standard deviation", "5%", "Median", "95%", "Cell", "Distribution"]
    rows = [_row(each, run.summaries.get(each), repeated) for each in run.assumptions[:MOST_LISTED]]
    draws = min(run.kept_trials, MOST_DESCRIBED_DRAWS)
    note = "These figures and charts describe the values that were drawn"
    note += f" in the first {draws:,} trials." if draws < run.settings.trials else "."
    if any(assumption.is_path for assumption in run.assumptions):
        note += " A path is described by its average over the periods."
    note += " The columns 5% and 95% are percentiles, counted from the lowest value."
    if len(run.assumptions) > MOST_LISTED:
        note += f" The first {MOST_LISTED:,} of {len(run.assumptions):,} are listed. --json has them all."
    blocks: list[Block] = [Note(note), Table([Column(heading) for heading in columns], rows)]
    has_no_result = any(each.code == NO_FORECAST.code for each in run.findings)
    return Page(
        SHEET,
        "Assumptions",
        [*blocks, *_correlations(run), *_copulas(run), *_shapes(run, repeated, limits)],
        terminal=_for_a_terminal(columns, rows) if has_no_result else (),
    )


def _for_a_terminal(columns: list[str], rows: list[list[ReportValue]]) -> list[Block]:
    """What is printed when there is no forecast, and the assumptions are all that a run has to show."""
    note = "Each row describes the random number itself, such as RAND(), and not the formula around it."
    if len(rows) > _MOST_PRINTED:
        note += f" These are the first {_MOST_PRINTED}."
    return [Table([Column(heading) for heading in columns], rows[:_MOST_PRINTED]), Note(note)]


def _drawn(assumption: Assumption) -> Sample:
    return Sample(assumption.values[:MOST_DESCRIBED_DRAWS])


def _row(assumption: Assumption, summary: Summary | None, repeated: set[str]) -> list[ReportValue]:
    sample = summary or Summary.of(_drawn(assumption))
    code = sample_format(sample, assumption.number_format)
    return [
        distinct_name(assumption, repeated),
        FormattedNumber(sample.mean, code),
        difference(sample.sd, code),
        *(FormattedNumber(sample.percentile(level), code) for level in (0.05, 0.5, 0.95)),
        str(assumption.cell),
        _description(assumption),
    ]


def _family(assumption: Assumption) -> str:
    family = SIGNATURES.get(assumption.distribution)
    return family.title if family else assumption.distribution


def _description(assumption: Assumption) -> str:
    """An assumption in words, such as `Normal: mean 7.8, sd 0.4, truncated below 0`."""
    parts = [
        f"{_OPTIONS.get(name, name.replace('_', ' '))} {_written(value)}"
        + (" (uncertain)" if name in assumption.uncertain_parameters else "")
        for name, value in assumption.parameters.items()
    ]
    return f"{_family(assumption)}: {', '.join(parts)}" if parts else _family(assumption)


def _written(value: float | list[float]) -> str:
    if not isinstance(value, list):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
    more = f"; … {len(value):,} in all" if len(value) > _MOST_LIST_ITEMS else ""
    return f"({'; '.join(map(_written, value[:_MOST_LIST_ITEMS]))}{more})"


def _correlations(run: RunResults) -> Iterator[Block]:
    pairs = run.correlations
    if not pairs:
        return
    yield Heading("Rank correlations")
    if len(pairs) > MOST_LISTED:
        yield Note(f"Of {len(pairs):,} pairs, these {MOST_LISTED:,} are the furthest from what was asked.")
        pairs = sorted(pairs, key=lambda pair: -abs(pair.achieved - pair.asked))[:MOST_LISTED]
    columns = [
        Column("Assumptions"),
        *(Column(heading, "0.000") for heading in ("Asked for", "Achieved", "Difference")),
    ]
    rows: list[list[ReportValue]] = [
        [
            f"{pair.first} and {pair.second}",
            pair.asked,
            pair.achieved,
            round(pair.achieved - pair.asked, 3) + 0.0,
        ]
        for pair in pairs
    ]
    yield Table(columns, rows)


def _copulas(run: RunResults) -> Iterator[Block]:
    if not run.copulas:
        return
    yield Heading("Copulas")
    tail = f"{JOINT_TAIL:.0%}"
    yield Note(
        f"Both low is how often the second assumption is in its lowest {tail} when the first one is. Both "
        f"high is the same for the highest {tail}. Independent assumptions would give {tail}."
    )
    columns = [
        Column("Assumptions"),
        Column("Copula"),
        *(Column(heading, "0.000") for heading in ("Tau asked for", "Tau achieved")),
        *(Column(heading, "0%") for heading in ("Both low", "Both high")),
    ]
    rows: list[list[ReportValue]] = [
        [
            f"{pair.first} and {pair.second}",
            f"t, {pair.degrees:g} degrees" if pair.degrees else pair.family.capitalize(),
            pair.asked,
            pair.achieved,
            pair.both_low,
            pair.both_high,
        ]
        for pair in run.copulas[:MOST_LISTED]
    ]
    yield Table(columns, rows)


def _shapes(run: RunResults, repeated: set[str], limits: Limits) -> Iterator[Block]:
    """A histogram of each different distribution. Of too many, the most influential stay."""
    alike = defaultdict(list)
    for assumption in run.assumptions:
        own = assumption.key if assumption.uncertain_parameters else assumption.number_format
        alike[assumption.distribution, repr(assumption.parameters), own].append(assumption)
    shapes = list(alike.values())
    yield Heading("Shapes")
    if len(shapes) > limits.shapes:
        yield Note(
            f"Of {len(shapes):,} different distributions, these {limits.shapes} matter most to the "
            f"forecasts. {the_rest(limits)}"
        )
        influence: dict[Cell, float] = defaultdict(float)
        for driver in (driver for forecast in run.forecasts for driver in forecast.drivers):
            for cell in driver.cells:
                influence[cell] += driver.share / len(driver.cells)
        shapes.sort(key=lambda group: -sum(influence[assumption.cell] for assumption in group))
    for first, *others in shapes[: limits.shapes]:
        if (sample := _drawn(first)).count:
            name = distinct_name(first, repeated) + (f" and {len(others):,} more" if others else "")
            yield sample_histogram(
                f"{name}: {_family(first)}", sample, sample_format(sample, first.number_format)
            )
