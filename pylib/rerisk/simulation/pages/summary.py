"""RE Summary: the answer, on one printed page."""

import math
from collections.abc import Iterator, Sequence

from rerisk.report.blocks import Block, Column, Heading, Note, Page, Panel, ReportValue, Table
from rerisk.report.findings import finding_paragraphs
from rerisk.report.formats import chance, format_for, in_sentence
from rerisk.report.typography import counted, in_words, shorten
from rerisk.simulation.codes import OLD_PASTE
from rerisk.simulation.pages import checks, drivers, forecast_charts, groups, sentences
from rerisk.simulation.pages.figures import P90_IN_BRIEF, P_CONVENTION, ForecastView, differs_from_typed
from rerisk.simulation.pages.main_table import base_case
from rerisk.simulation.pages.outline import Outline
from rerisk.simulation.results import P_LEVELS, RunResults, Solve

SHEET = "RE Summary"
# What one page holds. Each list says how many it leaves out, and where they are.
_MOST_DOUBTS = 3
_MOST_FORECASTS = 6
_MOST_SCENARIOS = 4  # of the leading forecast
_MOST_REQUIREMENTS = 6
_MOST_SOLVED = 3
_MOST_CONCLUSIONS = 2  # of each page
_MOST_DRIVERS = 5
_MOST_PANELS = 60  # in the web page's picker
_LONGEST_PARAGRAPH = 2400  # pixels: about three lines
_MOST_HEADLINES = 3
_LINES_FOR_A_HEADLINE = 14  # of text, that take the room of one forecast's charts
_SPARE_LINES = 9  # beside the most headlines


def room_for_headlines(run: RunResults, others: Sequence[Page]) -> int:
    """How many forecasts can have charts beside the doubts, requirements and `others`' conclusions."""
    doubts = min(sum(finding.is_doubt for finding in run.findings), _MOST_DOUBTS + 1)
    conclusions = sum(min(len(page.conclusions), _MOST_CONCLUSIONS) for page in others)
    lines = 3 * doubts + 4 * conclusions + min(len(run.requirements), _MOST_REQUIREMENTS)
    displaced = math.ceil(max(lines - _SPARE_LINES, 0) / _LINES_FOR_A_HEADLINE)
    return max(_MOST_HEADLINES - displaced, 1)


def summary_page(
    run: RunResults, outline: Outline, optimization: Page | None, analyses: Sequence[Page]
) -> Page | None:
    """The summary, unless there is nothing to say."""
    answer = [*_conclusions([optimization] if optimization else []), *_solved(run)]
    figures = [*_at_a_glance(outline), *_requirements(run)]
    conclusions = list(_conclusions(analyses))
    if not (answer or figures or conclusions):
        return None
    in_brief = _beside_forecasts(run, outline, analyses) if outline.forecasts else [*figures, *conclusions]
    method = f" {drivers.METHOD}" if outline.headlines else ""
    key = [Note(P_CONVENTION + method)] if outline.forecasts else []
    charts = [*_rivals(outline), *_panels(outline)]
    return Page(
        SHEET,
        "Summary",
        [*_doubts(run), *answer, *figures, *_old_pastes(run), *charts, *conclusions, *key],
        # A terminal has the doubts in full on standard error.
        [*_doubts_counted(run), *answer, *_in_text(outline), *in_brief],
        fits_one_page=True,
    )


def _beside_forecasts(run: RunResults, outline: Outline, analyses: Sequence[Page]) -> list[Block]:
    """A terminal's figures. With several analyses too, it only says where they are, so as to stay short."""
    figures = list(_at_a_glance(outline))
    sheets = [page.sheet for page in analyses if page.conclusions]
    if len(sheets) < 2:
        return [*figures, *_requirements(run), *_conclusions(analyses, 1)]
    where = f"The analyses are on the sheets {', '.join(sheets[:-1])} and {sheets[-1]}."
    if run.requirements and all(each.holds for each in run.requirements):
        return [*figures, Note(f"Every requirement holds. {where}")]
    return [*figures, *_requirements(run), Note(where)]


def _doubts(run: RunResults) -> Iterator[Note]:
    doubts = [each for each in finding_paragraphs(run.findings) if each.warning]
    for doubt in doubts[:_MOST_DOUBTS]:
        yield Note(f"Warning: {shorten(doubt.text, _LONGEST_PARAGRAPH)}", warning=True)
    if more := doubts[_MOST_DOUBTS:]:
        yield Note(f"And {counted(len(more), 'more warning')}, on the sheets that follow.", warning=True)


def _doubts_counted(run: RunResults) -> Iterator[Note]:
    if count := sum(finding.is_doubt for finding in run.findings):
        yield Note(f"read the {counted(count, 'doubt')} before relying on these figures.", warning=True)


def _conclusions(pages: Sequence[Page], most: int = _MOST_CONCLUSIONS) -> Iterator[Block]:
    for page in (page for page in pages if page.conclusions):
        texts = [shorten(text, _LONGEST_PARAGRAPH) for text in page.conclusions[:most]]
        if more := page.conclusions[most:]:
            texts[-1] += f" {page.sheet} has {len(more):,} more."
        yield Heading(page.title)
        yield from (Note(text, is_answer=True) for text in texts)


def _solved(run: RunResults) -> Iterator[Note]:
    """The values that RE_SOLVE found for the whole run. Their cells go on showing what was typed."""
    solves = [each for each in run.solves if each.value is not None and not each.is_paste]
    if not solves:
        return
    found = [
        f"{in_words(each.name)}{f' in scenario {each.scenario}' if run.scenarios else ''} is "
        + _solved_figure(each, each.value)
        for each in solves[:_MOST_SOLVED]
    ]
    text = f"Solved for the whole run: {'; '.join(found)}."
    if more := solves[_MOST_SOLVED:]:
        text += f" RE Statistics has {len(more):,} more."
    if any(map(differs_from_typed, solves)):
        if len(solves) == 1 and (typed := _solved_figure(solves[0], solves[0].typed)):
            text += f" The trials use that, but the base case keeps the {typed} that was typed."
        else:
            text += " The trials use what was solved, but the base case keeps what was typed."
    yield Note(text, is_answer=True)


def _solved_figure(solve: Solve, value: float | None) -> str:
    return "" if value is None else in_sentence(value, format_for([value], solve.number_format))


def _old_pastes(run: RunResults) -> Iterator[Note]:
    """The summary has no notes, but compares each forecast with the base case."""
    if cells := [each.cell for each in run.findings if each.code == OLD_PASTE.code]:
        yield Note(f"The base case is out of date: {cells[0]} needs pasting again. The trials are right.")


def _at_a_glance(outline: Outline) -> Iterator[Block]:
    """The leading forecasts in the first scenario, and the very first in the other scenarios too."""
    firsts = [shown for shown in outline.ranked if shown.forecast.scenario == 1][:_MOST_FORECASTS]
    if not firsts:
        return
    listed = [*outline.scenarios_of(firsts[0])[:_MOST_SCENARIOS], *firsts[1:]]
    headings = ("Forecast", "Base case", "Mean", *(f"P{level}" for level in P_LEVELS), "Direction")
    columns, rows = [Column(heading) for heading in headings], [_glance(shown) for shown in listed]
    if any(shown.forecast.errors for shown in listed):
        columns.append(Column("Failed trials"))
        for row, shown in zip(rows, listed, strict=True):
            row.append(chance(shown.failed_share) if shown.forecast.errors else None)
    yield Table(columns, rows)
    if len(listed) < len(outline.forecasts):
        yield Note(
            f"These are {len(listed)} of {len(outline.forecasts):,} results. RE Statistics has them all."
        )
    # A headline's sentence says it, and a yes or no has no P80.
    others = (shown for shown in firsts if shown not in outline.headlines and not shown.is_yes_or_no)
    if doubtful := [shown for shown in others if shown.varies and sentences.may_be_a_cost(shown)]:
        names = ", ".join(shown.subject for shown in doubtful)
        yield Note(
            f"Taken as a gain, though named like a cost: {names}. If lower is better, P80 and P90 are on the "
            'wrong side: give RE_FORECAST the direction "cost".'
        )


def _glance(shown: ForecastView) -> list[ReportValue]:
    start: list[ReportValue] = [shown.title(), base_case(shown)]
    if shown.is_yes_or_no:
        return [*start, chance(shown.sample.mean), *(None for _ in P_LEVELS), "Chance of yes"]
    return [
        *start,
        shown.number(shown.sample.mean),
        *(shown.number(shown.forecast.p(level)) for level in P_LEVELS),
        _direction(shown),
    ]


def _direction(shown: ForecastView) -> str:
    if not shown.forecast.is_direction_given:
        return f"Taken as a {shown.forecast.direction}"
    return "Lower is better" if shown.forecast.direction == "cost" else "Higher is better"


def _requirements(run: RunResults) -> Iterator[Block]:
    if not run.requirements:
        return
    unmet_first = sorted(run.requirements, key=lambda requirement: requirement.holds)
    listed, more = unmet_first[:_MOST_REQUIREMENTS], unmet_first[_MOST_REQUIREMENTS:]
    yield Table(
        [Column("Requirement"), Column("Result"), Column("Found")],
        [[each.caption, each.verdict, checks.standing(run, each)] for each in listed],
        flagged=[row for row, each in enumerate(listed) if not each.holds],
    )
    if more:
        unmet = sum(not each.holds for each in more)
        text = f"RE Statistics has {len(more):,} more, " + (f"{unmet:,} not met." if unmet else "all met.")
        yield Note(text, warning=unmet > 0)


def _rivals(outline: Outline) -> Iterator[Block]:
    if rivals := outline.rivals:
        name = groups.shared_name(rivals)
        yield Heading(name)
        yield Note(sentences.among_rivals(rivals), is_answer=True)
        yield from forecast_charts.side_by_side(name, [shown.name for shown in rivals], rivals)


def _panels(outline: Outline) -> Iterator[Panel]:
    """The headline forecasts, and for the web page's picker the others, each in all its scenarios."""
    firsts = [shown for shown in outline.ranked if shown.forecast.scenario == 1]
    count = 0
    for first in dict.fromkeys([*outline.headlines, *firsts]):
        scenarios = outline.scenarios_of(first)
        count += min(len(scenarios), _MOST_PANELS // _MOST_HEADLINES)
        if count > _MOST_PANELS:
            return
        for shown in scenarios[: _MOST_PANELS // _MOST_HEADLINES]:
            blocks = list(_in_full(shown, scenarios, outline))
            yield Panel(shown.name, shown.scenario, blocks, shown in outline.headlines)


def _in_full(shown: ForecastView, scenarios: Sequence[ForecastView], outline: Outline) -> Iterator[Block]:
    yield Heading(shown.label)
    parts = [sentences.outcome(shown), sentences.across_scenarios(scenarios), sentences.chief_driver(shown)]
    yield Note(" ".join(filter(None, parts)) + _where_ranked(shown, outline), is_answer=True)
    if shown.varies:
        yield forecast_charts.forecast_histogram(shown)
        if shown.forecast.drivers:
            yield drivers.tornado(shown, _MOST_DRIVERS)


def _where_ranked(shown: ForecastView, outline: Outline) -> str:
    """A further sentence, which says where the drivers are that the summary has no room for."""
    count = len(shown.forecast.drivers)
    if count <= _MOST_DRIVERS + 1 or shown not in outline.to_chart(outline.limits.detailed):
        return ""
    if not drivers.is_ranked_in_full(shown.forecast, outline.limits):
        return ""
    which = (
        f"all {count} drivers" if drivers.are_all_ranked(shown.forecast) else f"the {count} largest drivers"
    )
    return f" RE Tornado ranks {which}."


def _in_text(outline: Outline) -> Iterator[Block]:
    if outline.rivals:
        yield Note(f"{sentences.among_rivals(outline.rivals)} {P90_IN_BRIEF}")
    for shown in outline.headlines:
        driven = (
            f" Drivers, by share of variance: {drivers.in_brief(shown, in_words)}."
            if shown.forecast.drivers
            else ""
        )
        scenario = f"[{shown.scenario}] " if shown.scenario else ""
        yield Note(scenario + sentences.outcome(shown) + driven + _where_ranked(shown, outline))
