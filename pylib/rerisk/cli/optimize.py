"""`rerisk optimize`."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from rerisk.cli.book_command import BookFlags, book_command
from rerisk.cli.marker_flags import cell_and_rest, number_in
from rerisk.cli.output import CHECK_FAILED, progress_bar, report_option, say
from rerisk.core.codes import BAD_OPTION

if TYPE_CHECKING:
    from rerisk.api.arguments import ReportLength
    from rerisk.api.model import Model

_MOST_POINTS = 100


@book_command("optimize")
@click.option(
    "--apply", is_flag=True, help="Put the best decisions in their cells, in the file that is written."
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0),
    metavar="SECONDS",
    help="Stop after this many seconds, and give the best choice so far.",
)
@click.option(
    "--max-candidates",
    type=click.IntRange(1),
    metavar="N",
    help="Stop after simulating this many choices of the decisions.",
)
@click.option(
    "--decide",
    "decides",
    multiple=True,
    metavar="CELL=MIN:MAX[:STEP]",
    help="Let the optimizer choose this cell, between a minimum and a maximum. Repeatable.",
)
@click.option("--maximize", metavar="FORMULA", help="Set the objective, such as 'RE_MEAN(Results!B1)'.")
@click.option("--minimize", metavar="FORMULA", help="Likewise.")
@click.option(
    "--require",
    "requires",
    multiple=True,
    metavar="CONDITION",
    help="Add a condition that the answer must meet, such as 'RE_MEAN(Results!B2)>=0'. Repeatable.",
)
@click.option(
    "--table",
    multiple=True,
    metavar="CELL",
    help="Also list the objective at each value of this decision. Give it once or twice.",
)
@click.option(
    "--frontier",
    metavar="CELL=FROM:TO:POINTS",
    help="Also optimize at each of several limits of a requirement.",
)
@report_option
def command(
    flags: BookFlags,
    apply: bool,
    time_limit: float | None,
    max_candidates: int | None,
    decides: Sequence[str],
    maximize: str | None,
    minimize: str | None,
    requires: Sequence[str],
    table: Sequence[str],
    frontier: str | None,
    report: "ReportLength",
) -> int:
    """Choose a workbook's decisions under uncertainty.

    Searches the RE_DECIDE cells of BOOK for the best RE_MAXIMIZE or RE_MINIMIZE that meets every RE_REQUIRE.
    Ctrl-C gives the best so far. --get, --html and --samples describe the best decisions. Exits with 1 if no
    feasible choice is found.
    """
    model = flags.load()
    _define(model, decides, maximize, minimize, requires)
    target = flags.target(model)
    with progress_bar("candidates") as progress:
        found = model.optimize(
            **flags.trial_arguments,
            time_limit=time_limit,
            max_candidates=max_candidates,
            table=table,
            frontier=_frontier(frontier) if frontier else None,
            progress=progress,
            report=report,
        )
    values = flags.read_values(found)
    books = [found.workbook_output(target, apply, flags.values_only)] if target else []
    written = found.save_together([*books, *flags.extras(found)])
    status = flags.report(found.to_dict() if flags.as_json else str(found), values, found.findings, written)
    if target and found.feasible and not apply:
        say("The decision cells keep their starting values. Add --apply to change them.")
    return status if found.feasible else CHECK_FAILED


def _define(
    model: "Model",
    decides: Sequence[str],
    maximize: str | None,
    minimize: str | None,
    requires: Sequence[str],
) -> None:
    if maximize and minimize:
        raise BAD_OPTION.error("--maximize and --minimize both set the objective. Give one of them.")
    for text in decides:
        cell, numbers = _numbers("--decide", text, "0:100:5", (2, 3))
        model.decide(cell, *numbers)
    if maximize:
        model.maximize(maximize)
    if minimize:
        model.minimize(minimize)
    for condition in requires:
        model.require(condition)


def _frontier(text: str) -> tuple[str, list[float]]:
    cell, (first, last, points) = _numbers("--frontier", text, "800:1200:5", (3,))
    if not (points.is_integer() and 2 <= points <= _MOST_POINTS):
        raise BAD_OPTION.error(f"--frontier {text} asks for {points:g} points. Ask for 2 to {_MOST_POINTS}.")
    return cell, [
        float(f"{first + (last - first) * index / (points - 1):.14g}") for index in range(int(points))
    ]


def _numbers(flag: str, text: str, example: str, counts: tuple[int, ...]) -> tuple[str, list[float]]:
    cell, rest = cell_and_rest(flag, text, example)
    try:
        numbers = [number_in(part) for part in rest.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise BAD_OPTION.error(f"{flag} {text} cannot be read. Write it like {flag} 'Inputs!B2={example}'.")
    return cell, numbers
