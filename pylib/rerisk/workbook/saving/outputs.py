"""Saving a command's files together: all are prepared before any replaces what was there."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rerisk.core.codes import UNWRITABLE_FILE
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.workbook.book import Workbook
from rerisk.workbook.codes import BACKUP_KEPT
from rerisk.workbook.saving.lock import locked
from rerisk.workbook.saving.sharing import replace
from rerisk.workbook.saving.stamps import BLANK, IN_COMMENT, Stamp

with deferred_imports():
    import hashlib

    from rerisk.workbook.saving.atomic import check_writable, explain, finish, is_device, temporary_for
    from rerisk.workbook.saving.backups import have_same_bytes, replace_keeping

# How each kind of text file spells a comment.
HTML_COMMENT, LP_COMMENT, MPS_COMMENT = b"<!-- %b -->\n", b"\\ %b\n", b"* %b\n"


class OutputSource(NamedTuple):
    """What an output is made from."""

    path: Path | None = None
    marks: tuple[str, ...] = ()  # tell it from another file that had its name, and outlast most edits
    version: bytes = b""  # a digest of a workbook's file

    @classmethod
    def of(cls, book: Workbook) -> "OutputSource":
        shown = (sheet.name for sheet in book.sheets if not (sheet.hidden or sheet.result_tag))
        return cls(book.path, tuple(sorted(shown)), hashlib.sha256(book.package).hexdigest()[:32].encode())

    def origin(self, target: Path) -> bytes:
        """The source as a stamp names it. The path is relative, so a moved folder's stamps still hold."""
        place = os.path.realpath(self.path) if self.path else ""
        folder = Path(os.path.realpath(target)).parent
        if Path(place).drive == folder.drive and place:
            place = Path(os.path.relpath(place, folder)).as_posix()
        return ascii((place, self.marks)).encode()


@dataclass(frozen=True)
class Output:
    """A file to be written."""

    path: Path
    chunks: Iterable[bytes]
    source: OutputSource
    # None when the source itself is rewritten: that needs no backup, and must never pass for mere results.
    stamp: Stamp | None = IN_COMMENT
    findings: Sequence[Finding] = ()  # what the user should know once it is written
    last_check: Callable[[], None] = lambda: None  # may refuse; it runs while nobody else can save there


def text_output(path: str | os.PathLike[str], text: bytes, comment: bytes, source: OutputSource) -> Output:
    """A text file, which is stamped in a last line that is spelt like `comment`."""
    return Output(Path(path), [text if text.endswith(b"\n") else text + b"\n", comment % BLANK], source)


def save_outputs(outputs: Sequence[Output]) -> list[Finding]:
    """Writes the files, keeping a backup of anything there but untouched results of the same source.

    Returns what the user should know of that. A refusal says which files, if any, were written.
    """
    for output in outputs:
        check_writable(output.path)
    devices = [each for each in outputs if is_device(each.path)]
    files = [each for each in outputs if not is_device(each.path)]
    progress = _Progress(outputs)
    with ExitStack() as cleanup:
        prepared = []
        for output in files:
            with progress.explaining_failure(output):
                temporary, stream = cleanup.enter_context(temporary_for(_real(output), output.source.path))
                _fill(stream, output)
                prepared.append(temporary)
        for output in devices:
            with progress.explaining_failure(output), open(output.path, "wb") as device:
                device.writelines(output.chunks)
            progress.written.append(output)
        with locked(each.parent for each in prepared):
            for output in files:
                output.last_check()
            for output, temporary in zip(files, prepared, strict=True):
                with progress.explaining_failure(output):
                    progress.backups += _put_in_place(temporary, output)
                progress.written.append(output)
    return [*(finding for output in outputs for finding in output.findings), *progress.backups]


class _Progress:
    """How far saving has got, so that a failure can be told truly."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self._outputs = outputs
        self.written: list[Output] = []
        self.backups: list[Finding] = []

    @contextmanager
    def explaining_failure(self, output: Output) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UNWRITABLE_FILE.error(f"{self._outcome(output)} {explain(error)}") from None

    def _outcome(self, failed: Output) -> str:
        if not self.written:
            return f"{failed.path} was not written, and nothing was changed."
        written = [str(each.path) for each in self.written]
        others = [str(each.path) for each in self._outputs if each is not failed]
        left = [path for path in others if path not in written]
        return " ".join(
            [
                f"Written: {', '.join(written)}.",
                *(each.message for each in self.backups),
                *([f"Not written: {', '.join(left)}."] if left else []),
                f"{failed.path} was not written.",
            ]
        )


def _real(output: Output) -> Path:
    return Path(os.path.realpath(output.path))


def _fill(stream: BinaryIO, output: Output) -> None:
    stream.writelines(output.chunks)
    if output.stamp:
        output.stamp.apply(stream, output.source.origin(output.path))
    finish(stream)


def _put_in_place(temporary: Path, output: Output) -> list[Finding]:
    target = _real(output)
    if not _needs_backup(temporary, target, output):
        replace(temporary, target)
        return []
    backup = replace_keeping(temporary, target)
    shown = backup if output.path.is_symlink() else output.path.with_name(backup.name)
    message = f"{output.path} was already there, and may hold work of yours. That file is kept as {shown}."
    return [BACKUP_KEPT.finding(message)]


def _needs_backup(temporary: Path, target: Path, output: Output) -> bool:
    if output.stamp is None or not target.exists() or target.stat().st_size == 0:
        return False
    return not (
        output.stamp.holds(target, output.source.origin(target)) or have_same_bytes(temporary, target)
    )
