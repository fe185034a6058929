"""The analyses in a workbook's cells, such as DEA and portfolios, as the page shows them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import lru_cache

import numpy as np

from rerisk.analyses.discovery import all_analyses
from rerisk.analyses.result import Analysis, distinct_titles
from rerisk.api.window.snapshot import Snapshot
from rerisk.core.errors import ReriskError
from rerisk.report.blocks import Block, Note, Page
from rerisk.report.charts import Colour, Line, Plot, Points
from rerisk.report.html.as_data import Json, blocks_json
from rerisk.simulation.results import RunResults

_FIRST_KINDS = ("dea", "cvar")
_FUNCTION_FIRST = re.compile(r"^RE_\w+: ")
_MOST_LISTED = 50
_MOST_TRAILS = 8  # with more points moved, lines back to where they were would hide the chart


def listed_analyses(now: Snapshot) -> list[Analysis]:
    """One of each set of formulas that have the same figures, with efficiency and portfolios first."""
    distinct: dict[object, Analysis] = {}
    for each in now.whole.results.analyses if now.whole else ():
        distinct.setdefault(each.identity(), each)
    return sorted(distinct.values(), key=lambda each: each.kind not in _FIRST_KINDS)[:_MOST_LISTED]


def analysis_list(now: Snapshot) -> list[Json]:
    listed = listed_analyses(now)
    return [
        {
            "cell": each.cell,
            "name": all_analyses()[each.kind].title,
            "label": _label(now, each, title),
            "source": each.source,
        }
        for each, title in zip(listed, distinct_titles(listed), strict=True)
    ]


def _label(now: Snapshot, analysis: Analysis, title: str) -> str:
    """Its title, unless that is only its formula's address and a caption stands above the formula."""
    with suppress(ReriskError):  # a translated one may have no cell
        cell = now.cell(analysis.cell)
        above = now.book.value(cell._replace(row=cell.row - 1)) if cell.row > 1 else None
        if analysis.source == analysis.cell and isinstance(above, str) and above.strip():
            return _FUNCTION_FIRST.sub("", above)
    return title


def analysis_detail(now: Snapshot, cell: str, width: float, height: float) -> Json | None:
    """An analysis's own page, with its first plot at the top. That shows where its points were at first."""
    listed = listed_analyses(now)
    chosen = next((each for each in listed if each.cell == cell), next(iter(listed), None))
    if chosen is None or now.whole is None:
        return None
    answer = now.latest if now.latest and _analysis_in(now.latest.results, chosen.cell) else now.whole
    shown = _analysis_in(answer.results, chosen.cell) or chosen
    page = _page_of(shown)
    plots = [each for each in page.blocks if isinstance(each, Plot)][:1]
    rest = [each for each in page.blocks if not (plots and each is plots[0])]
    earlier = (_analysis_in(each.results, chosen.cell) for each in answer.question.version.lineage[:0:-1])
    before = next(filter(None, earlier), None)
    if plots and before:
        plots = [_with_earlier_points(plots[0], _page_of(before).blocks)]
    blocks: list[Block] = [*plots, *rest]
    for conclusion in page.conclusions[:1]:
        # The page's own sentence may go on, to point at its warnings.
        own = next(
            (each for each in rest if isinstance(each, Note) and each.text.startswith(conclusion)), None
        )
        headline = Note(own.text if own else conclusion, is_answer=True)
        blocks = [headline, *(each for each in blocks if each is not own)]
    return {
        "cell": chosen.cell,
        "name": page.title,
        "request": _request_behind(now, chosen),
        "source": _label(now, shown, distinct_titles(listed)[listed.index(chosen)]),
        "isCurrent": answer.question is now.question,
        "blocks": blocks_json(blocks, width, height),
    }


def _request_behind(now: Snapshot, analysis: Analysis) -> Json | None:
    """What its form was filled in with, if this window started it."""
    with suppress(ReriskError):  # a translated one may have no cell, and nor has one that was just undone
        if request := now.version.analysis_started_in(now.cell(analysis.cell)):
            return asdict(request)
    return None


def _analysis_in(results: RunResults | None, cell: str) -> Analysis | None:
    return next((each for each in (results.analyses if results else ()) if each.cell == cell), None)


@lru_cache(maxsize=8)
def _page_of(analysis: Analysis) -> Page:
    """An analysis's page. It is cached, since making a portfolio's solves its whole frontier."""
    return all_analyses()[analysis.kind].page([analysis])


def _with_earlier_points(plot: Plot, earlier: Sequence[Block]) -> Plot:
    """The plot, with a mark where each named point that has moved was, and a line from there."""
    was = _named_points(next((each for each in earlier if isinstance(each, Plot)), None))
    moved = [
        (was[name], at)
        for name, at in _named_points(plot).items()
        if name in was and not np.allclose(was[name], at)
    ]
    if not moved:
        return plot
    starts = np.array([start for start, _ in moved])
    trails = [
        Line("", [start[0], end[0]], [start[1], end[1]], Colour.PURPLE, dashed=True)
        for start, end in (moved if len(moved) <= _MOST_TRAILS else [])
    ]
    return replace(
        plot, layers=[*trails, Points("Before", starts[:, 0], starts[:, 1], Colour.PURPLE), *plot.layers]
    )


def _named_points(plot: Plot | None) -> dict[tuple[str, str], tuple[float, float]]:
    return {
        (layer.name, label): (float(x), float(y))
        for layer in (plot.layers if plot else ())
        if isinstance(layer, Points) and layer.markers
        for label, x, y in zip(
            layer.labels if len(layer.x) > 1 else [layer.name], layer.x, layer.y, strict=False
        )
        if label
    }
