"""RE Optimization: the decisions chosen, how sure that is, and what else was tried."""

import math
from collections.abc import Iterator, Sequence

from rerisk.optimization.candidate import Candidate
from rerisk.optimization.confirmation_blocks import confirmation_blocks, frontier_confirmation_blocks
from rerisk.optimization.results import Decision, DecisionTable, Frontier, Optimum, SearchMethod
from rerisk.report.blocks import (
    Block,
    Column,
    Facts,
    FormattedNumber,
    Heading,
    Note,
    Page,
    ReportValue,
    Table,
)
from rerisk.report.charts import Axis, Colour, Line, Plot
from rerisk.report.findings import finding_paragraphs
from rerisk.report.formats import COUNT, format_for, in_sentence, show
from rerisk.report.typography import counted, in_words
from rerisk.simulation.pages.figures import margin_of
from rerisk.simulation.pages.sentences import standing
from rerisk.simulation.results import Requirement

_MOST_COLUMNS = 9  # of decisions side by side; more are listed downwards
_MOST_LINES = 6
_MOST_NAMED = 5  # decisions in the sentence for a run's summary


def optimization_page(optimum: Optimum) -> Page:
    """The result sheet of an optimization."""
    page = _PageBuilder(optimum)
    main = [
        page.headline(),
        page.decisions(),
        Note(page.verdict(), not optimum.best.feasible),
        *page.requirements(),
        *confirmation_blocks(optimum.confirmation),
    ]
    tables = [block for table in optimum.tables for block in page.table(table)]
    frontiers = [block for frontier in optimum.frontiers for block in page.frontier(frontier)]
    findings = finding_paragraphs(optimum.findings)
    blocks = [*main, *findings, *page.runners_up(), *page.progress(), *tables, *frontiers]
    summary = [*main, *(block for block in (*tables, *frontiers) if not isinstance(block, Plot))]
    return Page("RE Optimization", "Optimization", blocks, summary, [page.choice(), page.verdict()])


def optimum_in_brief(optimum: Optimum) -> str:
    """A line for each decision, for the objective and for each requirement, in the cells' own formats."""
    decisions = [
        f"{each.name}: {show(value, _format_of(each))}"
        + (f" (now {show(each.start, _format_of(each))})" if isinstance(each.start, float) else "")
        for each, value in zip(optimum.decisions, optimum.best.point.tolist(), strict=True)
    ]
    failing = {(each.cell, each.name) for each in optimum.fresh.requirements if not each.holds}
    requirements = []
    for each in optimum.best.requirements:
        verdict = "holds" if each.holds else "fails"
        if each.holds and (each.cell, each.name) in failing:
            verdict = "held in the search, but fails on fresh draws"
        requirements.append(f"Requirement {each.caption}: {verdict}")
    paragraphs = decisions, [_PageBuilder(optimum).outcome()], requirements
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


class _PageBuilder:
    """Makes each part of the page, with one number format for the objective throughout."""

    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum
        figures = [each.objective for each in (optimum.start, optimum.best, *optimum.runners_up)]
        self.format = format_for(figures, optimum.number_format, exact=False)
        may_be_bettered = optimum.method is SearchMethod.SEARCH or optimum.close_miss is not None
        self.best_label = "Best found" if may_be_bettered else "Best"
        if not optimum.best.feasible:
            self.best_label = "Nearest miss"

    def headline(self) -> Facts:
        optimum = self.optimum
        items: list[tuple[str, ReportValue]] = [
            ("Maximize" if optimum.best.maximizing else "Minimize", in_words(optimum.objective_name)),
            (
                "At the start" if optimum.start.feasible else "At the start (infeasible)",
                FormattedNumber(optimum.start.objective, self.format),
            ),
            (self.best_label, FormattedNumber(optimum.best.objective, self.format)),
        ]
        if optimum.is_uncertain:
            items.append(("On fresh draws", FormattedNumber(optimum.fresh.objective, self.format)))
        return Facts([*items, ("Candidates", FormattedNumber(optimum.simulated, COUNT))])

    def decisions(self) -> Table:
        rows: list[list[ReportValue]] = []
        for decision, value in zip(self.optimum.decisions, self.optimum.best.point.tolist(), strict=True):
            code = _format_of(decision)
            start = decision.start if isinstance(decision.start, float) else math.nan
            figures = [
                FormattedNumber(each, code)
                for each in (start, value, value - start, decision.minimum, decision.maximum)
            ]
            step = "any" if decision.step is None else FormattedNumber(decision.step, code)
            rows.append([decision.name, *figures, step, str(decision.cell)])
        headings = ("Decision", "Start", self.best_label, "Change", "Minimum", "Maximum", "Step", "Cell")
        return Table([Column(heading) for heading in headings], rows)

    def choice(self) -> str:
        """The decisions that change, and what that does to the objective."""
        optimum = self.optimum
        changes = [
            f"{in_words(each.name)} {in_sentence(value, _format_of(each))} (from "
            f"{in_sentence(each.start, _format_of(each))})"
            if isinstance(each.start, float)
            else f"{in_words(each.name)} {in_sentence(value, _format_of(each))}"
            for each, value in zip(optimum.decisions, optimum.best.point.tolist(), strict=True)
            if value != each.start
        ]
        more = f" and {len(changes) - _MOST_NAMED:,} more" if len(changes) > _MOST_NAMED else ""
        chosen = ", ".join(changes[:_MOST_NAMED]) or "the decisions as they stand"
        return f"{self.best_label}: {chosen}{more}. {self.outcome()}"

    def outcome(self) -> str:
        """What the best decisions do to the objective."""
        optimum = self.optimum
        start, best, fresh = (
            in_sentence(each.objective, self.format) for each in (optimum.start, optimum.best, optimum.fresh)
        )
        text = f"{in_words(optimum.objective_name)} is then {best}, against {start} at the start"
        text += f", and {fresh} on fresh draws." if optimum.is_uncertain else "."
        # Without this, an answer that is worse than the start looks like a mistake.
        broken = [each.name for each in optimum.start.requirements if not each.holds]
        if broken:
            others = f" and {counted(len(broken) - 1, 'other')}" if broken[1:] else ""
            text += f" The start broke the requirement {broken[0]}{others}."
        return text

    def verdict(self) -> str:
        """Says how sure the answer is to be the best, and what was done to check it."""
        optimum = self.optimum
        if not optimum.best.feasible:
            parts = [
                "No choice meets every requirement."
                if optimum.exhaustive
                else "No choice was found that meets every requirement."
            ]
        elif optimum.exhaustive:
            parts = ["Every allowed choice was tried."]
        elif optimum.method is SearchMethod.LINEAR:
            parts = ["The model is linear in its decisions, and this is its optimum."]
        else:
            parts = ["This is the best that the search found, and a better choice may exist."]
        if optimum.close_miss:
            parts.append(self._close_miss(optimum.close_miss))
        if optimum.ruled_out:
            parts.append(
                f"{counted(optimum.ruled_out, 'choice')} broke a requirement on the decisions themselves, "
                "such as a budget, and needed no simulation."
            )
        if optimum.is_uncertain:
            parts.append(
                "All the choices were tested on the same random draws, so the winner may have been a "
                "little lucky. It was run again on fresh draws, and that is the figure to expect."
            )
        return " ".join(parts)

    def _close_miss(self, rival: Candidate) -> str:
        optimum = self.optimum
        values = zip(optimum.decisions, rival.point.tolist(), optimum.best.point.tolist(), strict=True)
        changes = [
            f"{in_words(each.name)} {in_sentence(value, _format_of(each))}"
            for each, value, chosen in values
            if value != chosen
        ]
        more = f" and {len(changes) - _MOST_NAMED:,} more changes" if changes[_MOST_NAMED:] else ""
        broken = next(each for each in rival.requirements if not each.holds)
        return (
            f"But {', '.join(changes[:_MOST_NAMED])}{more} would give "
            f"{in_sentence(rival.objective, self.format)}, and missed {broken.name} by less than the "
            f"sampling error: {standing(broken, optimum.settings.trials)}. It may truly hold. To find out, "
            "optimize with more trials."
        )

    def requirements(self) -> Iterator[Block]:
        optimum = self.optimum
        if not optimum.best.requirements:
            return
        fresh = {(each.cell, each.name): each for each in optimum.fresh.requirements}
        at_start = {each.name: each.margin for each in optimum.start.requirements}
        on_fresh = ["Margin on fresh draws", "Holds on fresh draws"] if optimum.is_uncertain else []
        headings = ["Requirement", "Margin", "Holds", *on_fresh]
        rows = [
            [
                each.name,
                *_outcome(each, at_start.get(each.name, 0)),
                *(_outcome(fresh.get((each.cell, each.name), each), 0) if optimum.is_uncertain else ()),
                str(each.cell),
            ]
            for each in optimum.best.requirements
        ]
        failed = [index for index, each in enumerate(optimum.best.requirements) if not each.holds]
        yield Heading("Requirements")
        yield Table([Column(heading) for heading in (*headings, "Cell")], rows, failed)
        yield Note(
            "The margin is the room that is left before a limit, in the limit's own units. A negative "
            "margin means that the limit is broken."
        )

    def runners_up(self) -> Iterator[Block]:
        if self.optimum.runners_up:
            candidates = [self.optimum.best, *self.optimum.runners_up]
            yield Heading("Runners-up")
            yield self._side_by_side(
                Column("Rank"), [str(rank) for rank in range(1, len(candidates) + 1)], candidates
            )

    def progress(self) -> Iterator[Block]:
        optimum = self.optimum
        if not optimum.improvements:
            return
        counts, objectives = zip(*optimum.improvements, strict=True)
        # A staircase: each best holds until the next is found.
        x = [count for pair in zip(counts, [*counts[1:], optimum.simulated], strict=True) for count in pair]
        y = [objective for objective in objectives for _ in range(2)]
        yield Heading("The search")
        yield Plot(
            "Best feasible objective so far",
            Axis("Candidates tried", COUNT),
            self._axis(),
            [Line("", x, y, Colour.BLUE)],
            wide=True,
        )

    def table(self, table: DecisionTable) -> Iterator[Block]:
        first, *second = table.decisions
        names = (
            [show(value, _format_of(second[0])) for value in table.values[1]]
            if second
            else [self.optimum.objective_name]
        )
        columns = [Column(first.name, _format_of(first)), *(Column(name, self.format) for name in names)]
        rows = [
            [value, *map(self._tabulated, row)]
            for value, row in zip(table.values[0], table.candidates, strict=True)
        ]
        yield Heading(f"Decision table: {first.name}" + (f" down, {second[0].name} across" if second else ""))
        yield Table(columns, rows)
        yield Note(self._note_on(table))
        feasible = [
            index for index in range(len(names)) if any(row[index].feasible for row in table.candidates)
        ]
        if not feasible:
            return
        lines = [
            Line(
                f"{second[0].name} {names[index]}" if second else "",
                table.values[0],
                [row[index].objective if row[index].feasible else math.nan for row in table.candidates],
                markers=True,
            )
            for index in feasible[:: math.ceil(len(feasible) / _MOST_LINES)]
        ]
        yield Plot(
            f"{self.optimum.objective_name} by {first.name}",
            Axis(first.name, _format_of(first)),
            self._axis(),
            lines,
            wide=True,
        )

    def _note_on(self, table: DecisionTable) -> str:
        candidates = [each for row in table.candidates for each in row]
        parts = [f"Each figure is the objective, {self.optimum.objective_name}."]
        if len(self.optimum.decisions) > len(table.decisions):
            parts.append(
                "The other decisions stay at their best values, or as near as the requirements allow."
            )
        if any(each.is_simulated and not each.feasible for each in candidates):
            parts.append("A figure marked * breaks a requirement.")
        if not all(each.is_simulated for each in candidates):
            parts.append(
                "An empty cell was not simulated, since its decisions break a requirement by themselves."
            )
        return " ".join(parts)

    def _tabulated(self, candidate: Candidate) -> ReportValue:
        """A cell of a decision table: the objective, with a * if it breaks a requirement."""
        if not candidate.is_simulated:
            return None
        if candidate.feasible:
            return FormattedNumber(candidate.objective, self.format)
        # The mark can only lead a format that has one section, with no colour.
        plain = self.format if {";", "["}.isdisjoint(self.format) else format_for([candidate.objective])
        return FormattedNumber(candidate.objective, f'"* "{plain}')

    def frontier(self, frontier: Frontier) -> Iterator[Block]:
        limits, candidates, _ = zip(*frontier.points, strict=True)
        code = format_for(limits, frontier.number_format)
        yield Heading(f"Efficient frontier: {frontier.name}")
        yield self._side_by_side(
            Column("Limit"), [FormattedNumber(limit, code) for limit in limits], candidates
        )
        yield from frontier_confirmation_blocks(frontier, code)
        if reached := sorted((limit, each.objective) for limit, each, _ in frontier.points if each.feasible):
            line = Line(
                "", [limit for limit, _ in reached], [objective for _, objective in reached], markers=True
            )
            yield Plot(
                "Best found at each limit",
                Axis(f"Limit of {frontier.name}", code),
                self._axis(),
                [line],
                wide=True,
            )

    def _side_by_side(
        self, corner: Column, labels: Sequence[ReportValue], candidates: Sequence[Candidate]
    ) -> Table:
        """A table of candidates with a row for each, or with a column for each if the decisions are many."""
        decisions = self.optimum.decisions
        rows = [
            [
                label,
                self._objective(candidate),
                *(
                    FormattedNumber(value, _format_of(each)) if candidate.feasible else None
                    for each, value in zip(decisions, candidate.point.tolist(), strict=True)
                ),
            ]
            for label, candidate in zip(labels, candidates, strict=True)
        ]
        headings = [self.optimum.objective_name, *(each.name for each in decisions)]
        if len(decisions) <= max(_MOST_COLUMNS, len(candidates)):
            return Table([corner, *map(Column, headings)], rows)
        downwards = [
            [heading, *values] for heading, *values in zip(headings, *(row[1:] for row in rows), strict=True)
        ]
        return Table([corner, *(Column(show(label)) for label in labels)], downwards)

    def _objective(self, candidate: Candidate) -> ReportValue:
        return FormattedNumber(candidate.objective, self.format) if candidate.feasible else "infeasible"

    def _axis(self) -> Axis:
        return Axis(self.optimum.objective_name, self.format)


def _format_of(decision: Decision) -> str:
    """A number format with enough digits to tell a decision's values apart."""
    low, high = decision.minimum, decision.maximum
    if decision.step:
        return format_for([low, high, low + decision.step], decision.number_format)
    return format_for([high - (high - low) / 10, high], decision.number_format, exact=False)


def _outcome(requirement: Requirement, typical: float) -> list[ReportValue]:
    """A requirement's margin, and whether it holds. A margin that is tiny beside `typical` is shown as 0."""
    # What a solver leaves to a limit that is just met is not worth showing.
    is_just_met = requirement.holds and requirement.margin < max(1e-9, 1e-5 * abs(typical))
    margin = 0.0 if is_just_met else requirement.margin
    return [margin_of(requirement, margin), requirement.holds]
