"""What the commands that take a workbook share: their flags, loading it, and where results go."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import click

from rerisk.cli.marker_flags import (
    cell_and_rest,
    copula_arguments,
    correlation_arguments,
    forecast_arguments,
    solve_arguments,
)
from rerisk.cli.output import (
    FILE,
    json_option,
    print_json,
    print_outcome,
    say,
    status_of,
    strict_option,
    values_only_option,
)
from rerisk.cli.quick_exit import kept_until_exit
from rerisk.core.collector import collector_paused
from rerisk.core.findings import Finding

if TYPE_CHECKING:
    from rerisk.api.arguments import Seed
    from rerisk.api.model import Model
    from rerisk.api.optimization import Optimization
    from rerisk.api.run import Run
    from rerisk.api.values import Values
    from rerisk.workbook.saving.outputs import Output


def _seed(context: click.Context, option: click.Parameter, text: str | None) -> "Seed":
    if text is None or text.lower() == "random":
        return text and "random"  # type: ignore[return-value]
    if not re.fullmatch(r"-?\d{1,30}", text):
        raise click.BadParameter(f"{text!r} is not a whole number or the word random.")
    return int(text)


def _count(context: click.Context, option: click.Parameter, text: str | None) -> int | None:
    """Parses a whole number of at least 1, written like 100000, 100,000 or 1e5."""
    try:
        number = None if text is None else float(re.sub(r",(?=\d{3}\b)", "", text))
    except ValueError:
        number = 0.0
    if number is not None and not (number >= 1 and number.is_integer()):
        raise click.BadParameter(f"{text!r} is not a whole number of at least 1.")
    return None if number is None else int(number)


_OPTIONS = (
    click.option(
        "--trials",
        callback=_count,
        metavar="N",
        help="How many trials to run. Without it, RE_SETTINGS decides, or else 5,000.",
    ),
    click.option(
        "--seed",
        callback=_seed,
        metavar="N|random",
        help="The start of the random numbers. The same seed gives the same results.",
    ),
    click.option(
        "--sampling",
        metavar="lhs|random|sobol",
        help="How the trials are drawn. The default, lhs, is a Latin hypercube.",
    ),
    click.option(
        "--workers",
        callback=_count,
        metavar="N",
        help="The most processes to use. By default, one for each processor core.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the trials on this Dask cluster."),
    click.option(
        "--set",
        "sets",
        multiple=True,
        metavar="CELL=VALUE",
        help="Put a value in a cell before the run, as in Inputs!B2=7.5. Repeatable.",
    ),
    click.option(
        "--assume",
        "assumes",
        multiple=True,
        metavar="CELL=FORMULA",
        help="Make a cell uncertain, as in Inputs!B2=RE_NORMAL(60,8), or give a row a path. Repeatable.",
    ),
    click.option(
        "--correlate",
        "correlations",
        multiple=True,
        metavar="CELL,CELL=COEFFICIENT",
        help="Give two assumptions a rank correlation, as in Inputs!B2,Inputs!B3=-0.4. Repeatable.",
    ),
    click.option(
        "--copula",
        "copulas",
        multiple=True,
        metavar="CELLS=FAMILY,TAU",
        help="Make assumptions reach their extremes together. For t, add ,DEGREES. Repeatable.",
    ),
    click.option(
        "--forecast",
        "forecasts",
        multiple=True,
        metavar="CELL[,OPTION=VALUE]",
        help="Report on this cell. The options are name, lower, upper, direction and unit, as in "
        "Results!B1,upper=500,direction=cost. Repeatable.",
    ),
    click.option(
        "--solve",
        "solves",
        multiple=True,
        metavar="CELL:TARGET=GOAL",
        help="In each trial, change CELL until TARGET equals GOAL, as Goal Seek does. Repeatable.",
    ),
    click.option(
        "--paste",
        "pastes",
        multiple=True,
        metavar="CELLS=SOURCE",
        help="In each trial, paste the source's values into the cells until they agree. Repeatable.",
    ),
    json_option,
    strict_option,
)
_OUTPUT_OPTIONS = (
    click.option("--in-place", is_flag=True, help="Write into BOOK itself."),
    values_only_option,
    click.option(
        "--get", "gets", multiple=True, metavar="RANGE", help="Print these cells' values. Repeatable."
    ),
    click.option("--html", type=FILE, metavar="FILE", help="Also write the report as one web page."),
    click.option("--samples", type=FILE, metavar="FILE.csv", help="Also write every trial to a CSV file."),
)
OUTPUT_FLAGS = ("output", "in_place", "values_only", "gets", "html", "samples")


class TrialArguments(TypedDict):
    """How to run the trials, as the methods of a Model take it."""

    trials: int | None
    seed: "Seed"
    sampling: str | None
    workers: int | None
    scheduler: str | None


TRIAL_FLAGS = tuple(TrialArguments.__annotations__)


@dataclass(frozen=True)
class BookFlags:
    """The flags that every command on a workbook takes."""

    book: Path
    output: Path | None = None
    in_place: bool = False
    values_only: bool = False
    trials: int | None = None
    seed: "Seed" = None
    sampling: str | None = None
    workers: int | None = None
    scheduler: str | None = None
    sets: Sequence[str] = ()
    assumes: Sequence[str] = ()
    correlations: Sequence[str] = ()
    copulas: Sequence[str] = ()
    forecasts: Sequence[str] = ()
    solves: Sequence[str] = ()
    pastes: Sequence[str] = ()
    gets: Sequence[str] = ()
    html: Path | None = None
    samples: Path | None = None
    as_json: bool = False
    strict: bool = False

    @property
    def trial_arguments(self) -> TrialArguments:
        return TrialArguments(
            trials=self.trials,
            seed=self.seed,
            sampling=self.sampling,
            workers=self.workers,
            scheduler=self.scheduler,
        )

    @property
    def first_forecast(self) -> str | None:
        """The cell of the first --forecast."""
        return forecast_arguments(self.forecasts[0])[0] if self.forecasts else None

    def load(self) -> "Model":
        """Reads the workbook, and makes the changes that the flags ask for."""
        from rerisk.api.model import load

        with collector_paused:
            model = kept_until_exit(load(self.book))
        for cell, text in (cell_and_rest("--set", each, "7.5") for each in self.sets):
            model.type_in(cell, text)
        for cell, formula in (cell_and_rest("--assume", each, "RE_NORMAL(7.8,0.4)") for each in self.assumes):
            model.assume(cell, formula)
        for each in self.solves:
            model.solve(*solve_arguments(each))
        for cells, source in (cell_and_rest("--paste", each, "Debt!B5") for each in self.pastes):
            model.paste(cells, source)
        for each in self.correlations:
            model.correlate(*correlation_arguments(each))
        for each in self.copulas:
            model.copula(*copula_arguments(each))
        for cell, options in map(forecast_arguments, self.forecasts):
            model.forecast(cell, **options)
        for reference in self.gets:
            model.will_show(reference)
        return model

    def target(self, model: "Model", label: str = "results") -> Path | None:
        """Where the workbook goes, if anywhere. Raises now if any output could not be written."""
        from rerisk.api.targets import Destination, checked_target

        asked = Destination(
            self.output, self.in_place, self.as_json and not self.values_only, label, self.values_only
        )
        others = {"--html": self.html, "--samples": self.samples}
        return checked_target(self.book, model.document.original, asked, others)

    def read_values(self, values: "Values | Optimization") -> dict[str, list[list[Any]]]:
        """Reads the ranges that --get asks for.

        Call it before saving, so that nothing is written if a value cannot be given.
        """
        return {each: values.rows(each) for each in self.gets}

    def extras(self, described: "Run | Optimization") -> "list[Output]":
        """The files that --html and --samples ask for."""
        page = [described.html_output(self.html)] if self.html else []
        return page + ([described.samples_output(self.samples)] if self.samples else [])

    def report(
        self,
        outcome: dict[str, Any] | str,
        values: Mapping[str, list[list[Any]]],
        findings: Sequence[Finding],
        paths: Sequence[Path],
    ) -> int:
        """Prints the outcome, as JSON or text, and what was written. Returns the findings' exit status."""
        from rerisk.api.showing import range_json, range_text

        written = [str(path) for path in paths]
        if isinstance(outcome, dict):
            shown = {reference: range_json(rows) for reference, rows in values.items()}
            print_json(outcome | {"values": shown, "written": written}, findings)
            print_outcome(None, findings)
        else:
            ranges = (range_text(*each) for each in values.items())
            print_outcome("\n\n".join([outcome.rstrip(), *ranges]), findings)
        for path in written:
            say(f"Wrote {path}")
        return status_of(findings, self.strict)


def book_command(
    name: str, without: Collection[str] = (), metavar: str = "BOOK", label: str = "results"
) -> Callable[[Callable[..., int | None]], click.Command]:
    """Declares a command that takes a workbook and the shared flags, `without` those that it has no use for.

    The body takes the BookFlags, then any options of its own. It returns the exit status. `label` is that of
    the workbook that it writes by default.
    """

    def declare(body: Callable[..., int | None]) -> click.Command:
        @wraps(body)
        def run(**given: Any) -> int | None:
            shared = {each.name: given.pop(each.name) for each in fields(BookFlags) if each.name in given}
            return body(BookFlags(**shared), **given)

        output = click.option(
            "-o",
            "--output",
            type=FILE,
            metavar="FILE",
            help=f"Write the workbook here, in place of <name>-{label}.",
        )
        for option in reversed(
            [click.argument("book", type=FILE, metavar=metavar), *_OPTIONS, output, *_OUTPUT_OPTIONS]
        ):
            run = option(run)
        command = click.command(name)(run)
        command.params = [each for each in command.params if each.name not in without]
        return command

    return declare
