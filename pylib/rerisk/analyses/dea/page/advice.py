"""What each unit should change, in plain words."""

from collections.abc import Iterator

import numpy as np

from rerisk.analyses.dea.page.figures import MOST_DETAILED_ROWS, column_format, detailed_rows
from rerisk.analyses.dea.page.wording import listing
from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.solving.choices import DeaModel, Orientation, Returns, Span
from rerisk.analyses.dea.solving.lp.program import NO_PEER
from rerisk.analyses.dea.solving.scores import Benchmarks
from rerisk.report.blocks import Block, Column, Heading, Note, Table
from rerisk.report.formats import format_for, show


def advice(analysis: EfficiencyAnalysis) -> Iterator[Block]:
    """A table that says for each unit what to cut or raise, and from whom to learn."""
    found, scores = analysis.scores.benchmarks, analysis.scores.score[0]
    if found is None:
        return
    yield Heading("What each unit should change")
    if analysis.reading.options.only_scale:
        yield Note("These changes would match the best of its own size, and bring its PTE to 1.")
    rows, labels = detailed_rows(analysis), analysis.units.labels
    if len(rows) < len(scores):
        yield Note("These changes, and any targets and slacks below, are for each unit's latest period.")
    if len(rows) > MOST_DETAILED_ROWS:
        order = np.argsort(
            -scores[rows] if analysis.reading.method.model.measures_shortfall else scores[rows]
        )
        rows = [rows[place] for place in order]
        yield Note(f"These are the {MOST_DETAILED_ROWS} with the worst scores, the worst first.")
    formats = [column_format(analysis, index) for index in range(len(analysis.units.columns))]
    yield Table(
        [Column("Unit"), Column("Change")],
        [[labels[unit], _change(analysis, found, unit, formats)] for unit in rows[:MOST_DETAILED_ROWS]],
    )


def _change(analysis: EfficiencyAnalysis, found: Benchmarks, unit: int, formats: list[str]) -> str:
    """One unit's advice, as a sentence or two."""
    method, score = analysis.reading.method, analysis.scores.score[0, unit]
    if method.model.is_super and np.isnan(score):
        return "Nothing. No mix of the other units can match it, so it has no score."
    if method.model is DeaModel.SUPER and score > 1:
        if method.orientation is Orientation.INPUT:
            return f"Nothing. It could use {_share(score - 1)} more input and still be efficient."
        return f"Nothing. It could make {_share(1 - 1 / score)} less and still be efficient."
    if np.isnan(score):
        return "It could not be scored."
    figures = analysis.units.columns, analysis.units.values[0, unit], found.targets[0, unit], formats
    moves = [_move(*each) for each in zip(*figures, strict=True) if each[1] != each[2]]
    if moves:
        text = listing(moves)
        return f"{text[0].upper()}{text[1:]}.{_peers(analysis, found, unit)}"
    scale = analysis.scores.scale
    if scale and method.returns is not Returns.CRS and abs(trend := scale.trend[0, unit]) == 1:
        size = "smaller" if trend > 0 else "larger"
        return f"Nothing at its present size, but it is {size} than the most productive size."
    return "Nothing. It is efficient."


def _move(name: str, now: float, target: float, code: str) -> str:
    code = format_for([now, target], code)  # a target is seldom as round as the table's own figures
    by = f" by {_share(abs(target / now - 1))}" if now > 0 else ""
    return f"{'cut' if target < now else 'raise'} {name}{by} (from {show(now, code)} to {show(target, code)})"


def _peers(analysis: EfficiencyAnalysis, found: Benchmarks, unit: int) -> str:
    used = (found.peers[0, unit] != NO_PEER) & (found.peers[0, unit] != unit)
    peers, shares = found.peers[0, unit, used], found.shares[0, unit, used]
    units = analysis.units
    names = [units.names[peer] for peer in peers]
    if analysis.reading.method.span is not Span.OWN:
        names = [f"{units.names[peer]} in {units.periods[peer]}" for peer in peers]
    if len(names) > 1:
        names = [f"{name} ({share / shares.sum():.0%})" for name, share in zip(names, shares, strict=True)]
    return f" Learn from {listing(names)}." if names else ""


def _share(share: float) -> str:
    return "under 0.1%" if share < 0.0005 else f"{share:,.1%}" if share < 0.1 else f"{share:,.0%}"
