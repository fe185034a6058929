"""From a file to a workbook: telling the format by its content, and explaining what cannot be read."""

from __future__ import annotations

import os
import stat
from pathlib import Path

from rerisk.core.codes import UNREADABLE_FILE
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import ReriskError
from rerisk.workbook.book import Workbook
from rerisk.workbook.limits import MAX_UNPACKED_BYTES
from rerisk.workbook.ooxml.damage import explaining_damage
from rerisk.workbook.ooxml.package import Package
from rerisk.workbook.parse.workbook_part import read_package

with deferred_imports():
    from rerisk.workbook.parse.known_sheets import KnownSheets

_ZIP = b"PK"
_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
_SAVE_AS = "Open it in Excel and save it as an Excel Workbook (.xlsx)."


def read_workbook(path: str | os.PathLike[str]) -> Workbook:
    """Reads a workbook of any supported format from a file."""
    path = Path(path)
    book = read_workbook_bytes(_contents(path), str(path))
    book.path = path
    return book


def read_workbook_bytes(
    data: bytes, name: str = "The workbook", known: KnownSheets | None = None
) -> Workbook:
    """Reads a workbook from a file's contents. `name` is what messages call it.

    With `known`, only the sheets that have changed since it was last given are read.
    """
    with explaining_damage(name):
        try:
            return _read(data, known)
        except ReriskError as error:
            raise error.within(name) from None


def _contents(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise UNREADABLE_FILE.error(f"{path}: this is a folder. Name a workbook in it.")
        if not stat.S_ISREG(status.st_mode):
            raise UNREADABLE_FILE.error(f"{path}: this is not an ordinary file. Name a saved workbook.")
        if path.name.startswith("~$") and status.st_size < 1000:
            raise UNREADABLE_FILE.error(
                f"{path}: this is Excel's lock file. The workbook is {path.name[2:]}."
            )
        if status.st_size > MAX_UNPACKED_BYTES:
            raise UNREADABLE_FILE.error(
                f"{path}: the file is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
                "Save a copy without the sheets that the model does not need."
            )
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise UNREADABLE_FILE.error(f"{path}: there is no such file. Check its name and folder.") from None
    except PermissionError:
        raise UNREADABLE_FILE.error(
            f"{path}: permission to read it was denied. Close any program that holds it, or use a copy."
        ) from None
    except OSError as error:
        raise UNREADABLE_FILE.error(
            f"{path}: it cannot be read ({error.strerror}). Try a local copy."
        ) from None


def _read(data: bytes, known: KnownSheets | None) -> Workbook:
    if data.startswith(_COMPOUND_FILE):
        return _read_converted(data, ".xls")
    if not data.startswith(_ZIP):
        raise UNREADABLE_FILE.error(_what_it_is_instead(data))
    package = Package(data)
    if "mimetype" in package and b"opendocument.spreadsheet" in package.read("mimetype"):
        return _read_converted(data, ".ods")
    main_parts = package.related("", "officeDocument")
    if main_parts and main_parts[0].lower().endswith(".bin"):
        return _read_converted(data, ".xlsb")
    if not main_parts or main_parts[0].startswith(("word/", "ppt/")):
        raise UNREADABLE_FILE.error(
            "this is a zip archive or another kind of document. Name an Excel workbook (.xlsx)."
        )
    return read_package(data, known)


def _read_converted(data: bytes, extension: str) -> Workbook:
    from rerisk.workbook.convert.conversion import read_converted  # late: it loads xlrd and the writer

    return read_converted(data, extension)


def _what_it_is_instead(data: bytes) -> str:
    if not data:
        return "the file is empty. If it is still being copied or synced, wait; otherwise save it again."
    utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    start = data[:2000].decode("utf-16" if utf16 else "utf-8-sig", "replace").lstrip()
    if start.startswith(("<", "MIME-Version")):
        return f"this is a web page or XML text, not an Excel workbook. {_SAVE_AS}"
    if start.startswith("%PDF") or any(character < "\t" for character in start):
        return "this is not an Excel workbook, or it is damaged. Name a file that Excel saved as .xlsx."
    return f"this is plain text such as CSV, not an Excel workbook. {_SAVE_AS}"
