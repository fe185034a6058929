"""The zip behind a workbook: its parts, their content types, and the relationships between them."""

import io
import posixpath
import zipfile
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from rerisk.core.codes import OVER_LIMIT
from rerisk.workbook.limits import MAX_UNPACKED_BYTES
from rerisk.workbook.ooxml.markup import Element, Malformed, find_all, parse

CONTENT_TYPES = "[Content_Types].xml"
_NAMES_KEPT = 4096  # grafting a sheet with its charts asks about every part many times


class Relationship(NamedTuple):
    """A link from one part of a package to another, or to something outside it."""

    id: str
    kind: str  # the last word of its type: worksheet, drawing, vmlDrawing, comments, …
    target: str  # a part's name, or the address of something external
    external: bool


class Package:
    """A workbook's zip, opened for reading.

    Part names have no leading slash and ignore case. The package itself is the source called "".
    """

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = [entry for entry in self._zip.infolist() if not entry.filename.endswith("/")]
        size = sum(entry.file_size for entry in entries)
        if size > MAX_UNPACKED_BYTES:
            raise OVER_LIMIT.error(
                f"it unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
                "Save a copy without the sheets that the model does not need."
            )
        self._entries = {part_key(entry.filename): entry for entry in entries}
        self._relationships: dict[str, Sequence[Relationship]] = {}  # by the key of the part that lists them

    def __contains__(self, part: str) -> bool:
        return part_key(part) in self._entries

    @property
    def parts(self) -> list[str]:
        return [_tidy(entry.filename) for entry in self._entries.values()]

    def read(self, part: str) -> bytes:
        entry = self._entries.get(part_key(part))
        if entry is None:
            raise Malformed(f"its part {part} is missing")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Malformed(f"its part {part} is compressed in a way that Excel does not read")
        with self._zip.open(entry) as stream:
            # Asking for the declared size bounds the memory that an entry which lies about it can take.
            return stream.read(entry.file_size)

    def xml(self, part: str) -> Element:
        return parse(self.read(part))

    def relationships(self, source: str) -> Sequence[Relationship]:
        listing = relationships_part(source)
        key = part_key(listing)
        if key not in self._relationships:
            elements = find_all(self.xml(listing), "Relationship") if listing in self else []
            self._relationships[key] = [_relationship(source, element) for element in elements]
        return self._relationships[key]

    def related(self, source: str, kind: str) -> list[str]:
        """The parts, of those that exist, to which `source` has a relationship of that kind."""
        return [
            each.target
            for each in self.relationships(source)
            if each.kind.lower() == kind.lower() and not each.external and each.target in self
        ]

    def related_xml(self, source: str, kind: str) -> Element | None:
        return next(map(self.xml, self.related(source, kind)), None)

    def content_type(self, part: str) -> str:
        key = part_key(part)
        if key in self._own_types:
            return self._own_types[key]
        return next((kind for ending, kind in self._default_types if key.endswith(ending)), "")

    @cached_property
    def _own_types(self) -> dict[str, str]:
        """The content types that are given for single parts, by the parts' keys. The first for each holds."""
        overrides = reversed(find_all(self.xml(CONTENT_TYPES), "Override"))
        return {part_key(each.get("PartName", "")): each.get("ContentType", "") for each in overrides}

    @cached_property
    def _default_types(self) -> list[tuple[str, str]]:
        """The ending of a part's name, and the content type that it has by default."""
        defaults = find_all(self.xml(CONTENT_TYPES), "Default")
        return [("." + each.get("Extension", "").lower(), each.get("ContentType", "")) for each in defaults]

    @property
    def workbook_part(self) -> str:
        for part in self.related("", "officeDocument"):
            return part
        raise Malformed("it holds no workbook")


@lru_cache(maxsize=_NAMES_KEPT)
def part_key(part: str) -> str:
    """What all spellings of a part's name have in common."""
    return unquote(_tidy(part)).lower()


@lru_cache(maxsize=_NAMES_KEPT)
def relationships_part(source: str) -> str:
    folder, name = posixpath.split(source)
    return posixpath.join(folder, "_rels", name + ".rels")


def _tidy(part: str) -> str:
    return part.replace("\\", "/").lstrip("/")


def _relationship(source: str, element: Element) -> Relationship:
    target, external = element.get("Target", ""), element.get("TargetMode") == "External"
    if not external:
        target = _part_at(source, target)
    return Relationship(element.get("Id", ""), element.get("Type", "").rpartition("/")[2], target, external)


@lru_cache(maxsize=_NAMES_KEPT)
def _part_at(source: str, target: str) -> str:
    folder = "/" + posixpath.dirname(source)
    return _tidy(posixpath.normpath(posixpath.join(folder, target.replace("\\", "/"))))
