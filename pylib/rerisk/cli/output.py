"""What commands print: results on standard output, and messages and progress on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click

from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding, doubts_first, findings_json
from rerisk.core.progress import Activity, watching

with deferred_imports():
    import json
    import traceback

CHECK_FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
_QUIET_SECONDS = 1  # before any progress is shown

FILE = click.Path(path_type=Path, readable=False)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of text.")

strict_option = click.option(
    "--strict", is_flag=True, help="Exit with status 1 if a warning says that a figure may be wrong."
)

report_option = click.option(
    "--report",
    type=click.Choice(["summary", "full"]),
    default="summary",
    help="How many charts the result sheets hold. The default, summary, has the chief ones.",
)

values_only_option = click.option(
    "--values-only", is_flag=True, help="Write <name>-values, a copy with values in place of RE_ formulas."
)


def status_of(findings: Iterable[Finding], strict: bool) -> int:
    """The exit status that the findings call for."""
    return CHECK_FAILED if strict and any(each.is_doubt for each in findings) else 0


def print_outcome(text: str | None, findings: Sequence[Finding]) -> None:
    """Prints any doubts, then the text, then the notes. Without a text, JSON has been printed instead."""
    print_findings(each for each in findings if each.is_doubt)
    if text is not None:
        click.echo(text)
    print_findings(each for each in findings if not each.is_doubt)


def print_json(fields: Mapping[str, Any], findings: Iterable[Finding] = ()) -> None:
    """Prints one JSON object, with the findings. It is in ASCII, which every console can show."""
    click.echo(json.dumps({**fields, **findings_json(findings)}, allow_nan=False, indent=1))


def print_findings(findings: Iterable[Finding]) -> None:
    """Prints findings on standard error, doubts first."""
    for finding in doubts_first(findings):
        say(f"{'Warning' if finding.is_doubt else 'Note'}: {finding.message}")


def say(message: str) -> None:
    """Prints on standard error. A workbook's text must not be able to steer the terminal."""
    click.echo("".join(each if each.isprintable() or each == "\n" else " " for each in message), err=True)


def arose_in_printing(error: OSError) -> bool:
    """Whether it came from `click.echo`, which prints everything, Click's own help included."""
    return any(frame.f_code is click.echo.__code__ for frame, _ in traceback.walk_tb(error.__traceback__))


def discard_unwritable_output() -> None:
    """Drops what a standard stream holds and cannot write. Python would try again on exit, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def status_line() -> Iterator[None]:
    """Shows on a terminal what is being read, calculated or compiled, once the work has taken a second."""
    shown_from, width = time.monotonic() + _QUIET_SECONDS, 0

    def write(text: str) -> None:
        nonlocal width
        if text or width:
            click.echo(f"\r{text:<{width}}\r", nl=False, err=True)
        width = len(text)

    def show(activity: Activity) -> None:
        if time.monotonic() >= shown_from:
            write("" if activity.is_finished else str(activity).capitalize())

    try:
        with watching(show) if sys.stderr.isatty() else nullcontext():
            yield
    finally:
        write("")


@contextmanager
def progress_bar(unit: str = "trials") -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the work done and the work due, which draws a progress bar.

    The bar appears only on a terminal, once the work has taken a second.
    """
    if not sys.stderr.isatty():
        yield lambda done, due: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would rule out the quick way to load `stochastic.special`
    with tqdm(unit=f" {unit}", unit_scale=True, delay=_QUIET_SECONDS, leave=False) as bar:

        def show(done: int, due: int) -> None:
            bar.total = due
            bar.update(done - bar.n)

        yield show
