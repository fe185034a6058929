"""Where a command writes. Each check raises before the work is done, not after it."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.workbook.book import Workbook

with deferred_imports():
    from rerisk.workbook.saving.atomic import check_writable
    from rerisk.workbook.write import check_target, is_own_file, output_path


class Destination(NamedTuple):
    """Where the user has asked for the workbook to be written."""

    output: Path | None
    in_place: bool
    only_if_asked: bool  # as with --json, which otherwise writes nothing
    label: str = "results"  # the default name is `<name>-<label>`
    values_only: bool = False


def checked_target(
    source: Path, book: Workbook | None, asked: Destination, others: Mapping[str, Path | None]
) -> Path | None:
    """The path to write the workbook to, or None, after checking that every output can be written.

    `book` is None for a text file. `others` holds the other output files, by their flags.
    """
    target = _target(source, book, asked)
    if asked.values_only and book and target:
        check_values_only_target(book, target)
    taken = {} if asked.in_place else {source: "the input itself"}
    for flag, path in {"-o": target, **others}.items():
        if path is None:
            continue
        if clash := next((what for other, what in taken.items() if _is_same_file(path, other)), None):
            remedy = "Use --in-place to change it, or choose" if flag == "-o" and book else "Choose"
            raise BAD_OPTION.error(f"{flag} {path} would overwrite {clash}. {remedy} another name.")
        taken[path] = "the workbook" if flag == "-o" else f"the file of {flag}"
        if flag == "-o":
            _check_workbook(book, path)
        else:
            check_writable(path)
    return target


def default_path(book: Workbook, label: str, values_only: bool) -> Path:
    """Where a workbook is written unless the user says."""
    return output_path(book, "values" if values_only else label)


def check_values_only_target(book: Workbook, path: Path) -> None:
    """Refuses to replace a model with its values."""
    if is_own_file(book, path):
        raise BAD_OPTION.error(
            f"A values-only copy would replace {path}, and its RE_ formulas would be lost. "
            "Write the copy under another name."
        )


def _target(source: Path, book: Workbook | None, asked: Destination) -> Path | None:
    if asked.in_place and asked.output:
        raise BAD_OPTION.error("--in-place and -o both say where to write. Give one of them.")
    if asked.in_place and not book:
        raise BAD_OPTION.error(
            f"{source.name} is a text file, which cannot hold a result sheet. Use -o FILE.xlsx."
        )
    if asked.in_place:
        return source
    if asked.output or asked.only_if_asked:
        return asked.output
    return (
        default_path(book, asked.label, asked.values_only)
        if book
        else source.with_name(f"{source.stem}-{asked.label}.xlsx")
    )


def _check_workbook(book: Workbook | None, path: Path) -> None:
    if book:
        return check_target(book, path)
    check_writable(path)
    if path.suffix.lower() != ".xlsx":
        raise BAD_OPTION.error(
            f"{path}: the results are a workbook. Save them as {path.stem}.xlsx, or use --json."
        )


def _is_same_file(one: Path, other: Path) -> bool:
    return one.resolve() == other.resolve() or (one.exists() and other.exists() and one.samefile(other))
