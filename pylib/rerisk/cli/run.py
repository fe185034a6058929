"""`rerisk run`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from rerisk.cli.book_command import BookFlags, book_command
from rerisk.cli.marker_flags import number_in
from rerisk.cli.output import CHECK_FAILED, progress_bar, report_option, say
from rerisk.cli.quick_exit import kept_until_exit
from rerisk.core.codes import BAD_OPTION
from rerisk.core.patterns import lazy_pattern

if TYPE_CHECKING:
    from rerisk.api.arguments import ReportLength, Tolerance
    from rerisk.api.run import Run

_PRECISION = lazy_pattern(r"(.+)=(?:([\d.]+)%:)?([^=:]+)")
_ROOM_FOR_ONE_PASS = 4_000_000  # values. No later run will want the totals of the others.


@book_command("run")
@click.option(
    "--precision",
    "precisions",
    multiple=True,
    metavar="CELL=[90%:]TOLERANCE",
    help="Run more trials until the mean, or a percentile, is this precise. Repeatable.",
)
@click.option(
    "--replicates/--no-replicates",
    default=None,
    help="Run ten more times to measure the confidence intervals. By default, only where that is quick.",
)
@report_option
def command(
    flags: BookFlags, precisions: Sequence[str], replicates: bool | None, report: "ReportLength"
) -> int:
    """Simulate a workbook and write its results.

    Runs the trials of BOOK, evaluates its analyses, writes <name>-results beside it and prints a summary.
    Exits with 1 if an RE_REQUIRE fails, and 2 on bad input. With --strict it also exits with 1 on any
    warning, such as trials that are errors or that RE_SOLVE cannot solve.
    """
    model = flags.load()
    model.document.memory.room_for_totals = _ROOM_FOR_ONE_PASS
    target = flags.target(model)
    with progress_bar() as progress:
        run = model.simulate(
            **flags.trial_arguments,
            precision=dict(map(_tolerance, precisions)),
            replicates=replicates,
            progress=progress,
            report=report,
        )
    values = flags.read_values(kept_until_exit(run))
    books = [run.workbook_output(target, flags.values_only)] if target else []
    written = run.save_together([*books, *flags.extras(run)])
    status = flags.report(run.to_dict() if flags.as_json else _summary(run), values, run.findings, written)
    for requirement in run.results.requirements:
        if not requirement.holds:
            say(
                f"{'Undecided' if requirement.undecided else 'Failed'}: {requirement.name} "
                f"({requirement.cell})"
            )
    return status if run.passed else CHECK_FAILED


def _summary(run: "Run") -> str:
    if run.report.pages:
        return str(run)
    return (
        "The workbook has no assumptions or analyses, so it was only recalculated. "
        "Mark cells with RE_ASSUME and RE_FORECAST, or with --assume and --forecast. "
        "Or use `rerisk open` on it: that window helps you to choose them, and adds the formulas to a plain "
        "risk register."
    )


def _tolerance(text: str) -> tuple[str, "Tolerance"]:
    match = _PRECISION.fullmatch(text)
    try:
        if match:
            tolerance = number_in(match[3])
            return match[1], (float(match[2]) / 100, tolerance) if match[2] else tolerance
    except ValueError:
        pass
    raise BAD_OPTION.error(
        f"--precision {text} cannot be read. Write it like 'Results!B1=500' or 'Results!B1=90%:500'."
    )
