"""`rerisk recalc`."""

from dataclasses import replace

import click

from rerisk.cli.book_command import BookFlags, book_command
from rerisk.cli.output import CHECK_FAILED, progress_bar
from rerisk.cli.quick_exit import kept_until_exit
from rerisk.core.codes import BAD_OPTION


@book_command("recalc")
@click.option(
    "--check",
    is_flag=True,
    help="Write nothing, and list the cells whose saved values differ from their formulas' results.",
)
@click.option(
    "--trial", metavar="N|worst|best|failed", help="Write <name>-trial-N, a copy with that trial's draws."
)
@click.option(
    "--scenario",
    type=click.IntRange(1),
    metavar="N",
    help="The scenario from which --trial is taken, counted from 1.",
)
def command(flags: BookFlags, check: bool, trial: str | None, scenario: int | None) -> int:
    """Recalculate every cell of a workbook.

    Writes BOOK with its values as <name>-results, without result sheets. It simulates only if statistics
    need it. With --check it exits with 1 if any stored value is stale. The worst and best trials are
    those of the first --forecast, or else of the workbook's first forecast.
    """
    from rerisk.api.showing import differences_json, recalculation_text

    if trial is not None:
        return _show_trial(flags, trial, scenario, check)
    if scenario:
        raise BAD_OPTION.error("--scenario says which scenario a trial is of. Add --trial, or leave it out.")

    if check and (flags.output or flags.in_place or flags.values_only):
        raise BAD_OPTION.error(
            "--check writes nothing. Leave out -o, --in-place and --values-only, or leave out --check."
        )
    model = flags.load()
    target = replace(flags, as_json=flags.as_json or check).target(model)
    with progress_bar() as progress:
        values = kept_until_exit(model.recalculate(**flags.trial_arguments, progress=progress))
        run = model.run(values.options) if flags.html or flags.samples else None
    if run:
        values.add_doubts_of(run)
    asked = flags.read_values(values)
    books = [values.workbook_output(target, flags.values_only)] if target else []
    written = values.save_together([*books, *(flags.extras(run) if run else [])])
    if flags.as_json:
        status = flags.report(
            values.to_dict() | (differences_json(values) if check else {}), asked, values.findings, written
        )
    else:
        status = flags.report(recalculation_text(values, check), asked, values.findings, written)
    return CHECK_FAILED if check and values.differences else status


def _show_trial(flags: BookFlags, which: str, scenario: int | None, check: bool) -> int:
    if flags.in_place:
        raise BAD_OPTION.error(
            "--trial writes a copy, since the assumptions are lost in it. Leave out --in-place."
        )
    if check or flags.html or flags.samples:
        raise BAD_OPTION.error(
            "--trial writes only a copy of the workbook. Leave out --check, --html and --samples."
        )
    model = flags.load()
    replace(flags, as_json=True, values_only=False).target(model)  # a bad -o is refused before the run
    with progress_bar() as progress:
        trial = model.trial(
            which,
            **flags.trial_arguments,
            forecast=flags.first_forecast if which.isalpha() else None,
            scenario=scenario,
            progress=progress,
        )
    asked = flags.read_values(trial)
    target = replace(flags, values_only=False).target(model, trial.label)
    written = trial.save_together([trial.workbook_output(target)] if target else [])
    return flags.report(trial.to_dict() if flags.as_json else str(trial), asked, trial.findings, written)
