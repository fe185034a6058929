"""`rerisk inputs`."""

from collections.abc import Sequence
from dataclasses import replace

import click

from rerisk.cli.book_command import TRIAL_FLAGS, BookFlags, book_command
from rerisk.cli.marker_flags import forecast_arguments
from rerisk.cli.output import say
from rerisk.core.codes import BAD_OPTION


@book_command("inputs", without=(*TRIAL_FLAGS, "assumes", "values_only", "gets", "samples"), label="marked")
@click.option("--vary", default="10%", metavar="SHARE", help="How far to move each input. 10% if omitted.")
@click.option(
    "--mark-top", type=click.IntRange(0), default=0, metavar="N", help="Make the first N inputs assumptions."
)
@click.option(
    "--mark", "marks", multiple=True, metavar="CELL", help="Make this input an assumption. Repeatable."
)
def command(flags: BookFlags, vary: str, mark_top: int, marks: Sequence[str]) -> int:
    """Find the inputs that move a result most.

    Moves each typed number down and up in turn, and ranks the numbers by their effect on the --forecast
    cell, or else on the first forecast. With --mark-top or --mark it writes <name>-marked, in which those
    inputs are assumptions.
    """
    is_marking = bool(mark_top or marks)
    if flags.forecasts[1:]:
        raise BAD_OPTION.error("The inputs of one result are ranked at a time. Give --forecast once.")
    if (flags.output or flags.in_place) and not is_marking:
        raise BAD_OPTION.error("-o and --in-place write the marked workbook. Add --mark-top or --mark.")
    model = replace(flags, forecasts=()).load()
    target = replace(flags, as_json=not is_marking).target(model, "marked")
    found = model.inputs(flags.first_forecast, vary)
    outputs = [found.html_output(flags.html)] if flags.html else []
    chosen = found.chosen(mark_top, marks)
    if target:
        for cell, options in map(forecast_arguments, flags.forecasts):
            if options:
                model.forecast(cell, **options)
        values = model.assume_inputs(found, mark_top, marks).recalculate()
        outputs.append(values.workbook_output(target, values_only=False))
    written = found.save_together(outputs)
    marked = [{"cell": str(each.cell), "distribution": each.distribution} for each in chosen]
    outcome = found.to_dict() | {"marked": marked} if flags.as_json else str(found)
    status = flags.report(outcome, {}, found.findings, written)
    for each in chosen:
        say(f"Marked {each.cell} ({each.name}) as {each.distribution}")
    if chosen:
        say("These ranges are placeholders. Put your own on the RE Model sheet before you rely on a run.")
    return status
