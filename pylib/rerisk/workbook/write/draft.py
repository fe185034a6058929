"""A package that is being changed."""

import io
import itertools
import posixpath
import re
import zipfile

from rerisk.workbook.ooxml.markup import Element, append, find_all, parse, serialise
from rerisk.workbook.ooxml.package import CONTENT_TYPES, Package, part_key, relationships_part

_RELATIONSHIP_TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_STRICT_RELATIONSHIP_TYPES = "http://purl.oclc.org/ooxml/officeDocument/relationships"
_NO_RELATIONSHIPS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
_COMPRESSION = 2  # zlib's level; the files are about as large as Excel's, in under half the time of level 5


class PackageDraft(Package):
    """A package whose parts can be changed, added and removed. An unchanged part keeps its bytes."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._names = {part_key(part): part for part in super().parts}
        self._replaced: dict[str, bytes] = {}
        self._open: dict[str, tuple[Element, bytes]] = {}  # each tree, and what it said when it was opened

    def __contains__(self, part: str) -> bool:
        return part_key(part) in self._names

    @property
    def parts(self) -> list[str]:
        return list(self._names.values())

    @property
    def is_strict(self) -> bool:
        return "purl.oclc.org" in self.edit(self.workbook_part).tag

    @property
    def relationship_namespace(self) -> str:
        return _STRICT_RELATIONSHIP_TYPES if self.is_strict else _RELATIONSHIP_TYPES

    def read(self, part: str) -> bytes:
        key = part_key(part)
        if key in self._open:
            root, before = self._open[key]
            if (now := serialise(root)) != before:
                return now
        return self._replaced[key] if key in self._replaced else super().read(part)

    def xml(self, part: str) -> Element:
        opened = self._open.get(part_key(part))
        return super().xml(part) if opened is None else opened[0]

    def edit(self, part: str) -> Element:
        """The part's tree, to be changed in place. Change relationships with `relate` and `unrelate`."""
        key = part_key(part)
        self._relationships.pop(key, None)
        if key not in self._open:
            root = parse(self.read(part))
            self._open[key] = root, serialise(root)
        return self._open[key][0]

    def put(self, part: str, data: bytes) -> None:
        key = part_key(part)
        self._names.setdefault(key, part)
        self._open.pop(key, None)
        self._relationships.pop(key, None)
        self._replaced[key] = data

    def add(self, like: str, data: bytes, content_type: str) -> str:
        """Adds a part under the name `like`, renumbered if that is taken, and returns the name."""
        stem, extension = posixpath.splitext(like)
        numbered = (f"{stem.rstrip('0123456789')}{number}{extension}" for number in itertools.count(1))
        names = itertools.chain([like], numbered)
        part = next(name for name in names if name not in self and relationships_part(name) not in self)
        self.put(part, data)
        self.set_content_type(part, content_type)
        return part

    def add_to_workbook(self, like: str, kind: str, root_xml: str) -> tuple[str, str]:
        """Adds a SpreadsheetML part, and returns its name and the id of the workbook's relationship to it."""
        source = self.workbook_part
        uri = self.edit(source).tag[1:].partition("}")[0]
        data = serialise(parse(re.sub(r"(?=/?>)", f' xmlns="{uri}"', root_xml, count=1).encode()))
        content_type = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        part = self.add(posixpath.join(posixpath.dirname(source), like), data, content_type)
        taken = {each.id for each in self.relationships(source)}
        identifier = next(f"rId{n}" for n in itertools.count(1) if f"rId{n}" not in taken)
        kind_uri = f"{self.relationship_namespace}/{kind}"
        self.relate(source, Id=identifier, Type=kind_uri, Target=relative_target(source, part))
        return part, identifier

    def set_content_type(self, part: str, content_type: str) -> None:
        if self.content_type(part) != content_type:
            self._forget_content_type(part)
            append(self.edit(CONTENT_TYPES), "Override", PartName="/" + part, ContentType=content_type)
            self._own_types[part_key(part)] = content_type

    def relate(self, source: str, **attributes: str) -> None:
        listing = relationships_part(source)
        if listing not in self:
            self.put(listing, _NO_RELATIONSHIPS)
            self.set_content_type(listing, "application/vnd.openxmlformats-package.relationships+xml")
        append(self.edit(listing), "Relationship", **attributes)

    def unrelate(self, source: str, identifiers: set[str]) -> None:
        """Drops those relationships, and the parts that only they led to."""
        if not identifiers:
            return
        dropped = [
            each for each in self.relationships(source) if each.id in identifiers and not each.external
        ]
        behind = set[str]().union(*(self.reachable(each.target) for each in dropped))
        listing = self.edit(relationships_part(source))
        listing[:] = [each for each in listing if each.get("Id") not in identifiers]
        if not len(listing):
            self._remove(relationships_part(source))
        for part in behind - self.reachable(""):
            self._remove(part)
            self._remove(relationships_part(part))

    def reachable(self, start: str) -> set[str]:
        """The keys of `start` and of every part that its relationships lead to."""
        found, waiting = set(), [start]
        while waiting:
            part = waiting.pop()
            if part_key(part) not in found:
                found.add(part_key(part))
                waiting += [each.target for each in self.relationships(part) if not each.external]
        return found

    def to_bytes(self, comment: bytes = b"") -> bytes:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            archive.comment = comment
            for part in self.parts:
                # ZipInfo's date is fixed, so the same results make the same file.
                archive.writestr(
                    zipfile.ZipInfo(part), self.read(part), zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION
                )
        return stream.getvalue()

    def _remove(self, part: str) -> None:
        for table in (self._names, self._replaced, self._open, self._relationships):
            table.pop(part_key(part), None)
        self._forget_content_type(part)

    def _forget_content_type(self, part: str) -> None:
        if self._own_types.pop(part_key(part), None) is None:
            return
        types = self.edit(CONTENT_TYPES)
        for override in find_all(types, "Override"):
            if part_key(override.get("PartName", "")) == part_key(part):
                types.remove(override)


def relative_target(source: str, part: str) -> str:
    return posixpath.relpath("/" + part, "/" + posixpath.dirname(source))
