"""Remembering the flags that a file's statistics were run with, so that a check can repeat the run.

They are a hidden name such as `_rerisk_last_run = "trials=100000;seed=7"`. RE_SETTINGS is left alone.
"""

from dataclasses import replace

from rerisk.core.patterns import lazy_pattern
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.book import DefinedName, Workbook
from rerisk.workbook.changes import Edits

_NAME = "_rerisk_last_run"
_FLAG = lazy_pattern(r"((?:trials|hypercubes)(?==\d)|seed(?==-?\d)|sampling)=(-?\d{1,30}|[a-z]+)")


def last_run_edits(book: Workbook, options: RunOptions) -> Edits:
    """The edits that record a run's flags in the workbook, or remove the record if there were none."""
    flags = {flag: getattr(options, flag) for flag in ("trials", "seed", "sampling", "hypercubes")}
    text = ";".join(f"{flag}={value}".lower() for flag, value in flags.items() if value is not None)
    if text:
        return Edits(added_names=[DefinedName(_NAME, f'"{text}"', hidden=True)])
    return Edits(removed_names=[name for name in book.names if name.name == _NAME])


def as_last_run(book: Workbook, options: RunOptions) -> RunOptions:
    """The options, with what they leave open taken from the run that wrote the book."""
    text = next((name.text for name in book.names if name.name == _NAME), "")
    flags = dict(_FLAG.findall(text))
    trials, seed, hypercubes = (
        int(flags[flag]) if flag in flags else None for flag in ("trials", "seed", "hypercubes")
    )
    return replace(
        options,
        trials=options.trials or trials,
        seed=seed if options.seed is None else options.seed,
        sampling=options.sampling or flags.get("sampling"),
        hypercubes=None if options.trials else hypercubes,
    )
