"""Turning a Strict Open XML workbook into an ordinary one.

Result sheets are drawn in the ordinary (transitional) format. That allows all that the strict one does but
not the other way round, so a workbook that gets them changes its namespaces.
"""

import re

from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.ooxml.markup import as_utf8
from rerisk.workbook.write.draft import PackageDraft

_STRICT_URI = lazy_pattern(rb"""(?<==["'])http://purl\.oclc\.org/ooxml/(\w+)/([\w/]+)""")
_HYPHENATED = lazy_pattern(rb"(extended|custom)Properties$")


def make_transitional(draft: PackageDraft) -> None:
    for part in draft.parts:
        if part.lower().endswith((".xml", ".rels")) and b"purl.oclc.org" in (data := draft.read(part)):
            draft.put(part, _STRICT_URI.sub(_transitional_uri, as_utf8(data)))
    draft.edit(draft.workbook_part).attrib.pop("conformance", None)


def _transitional_uri(match: re.Match[bytes]) -> bytes:
    name = _HYPHENATED.sub(rb"\1-properties", match[2])
    return b"http://schemas.openxmlformats.org/%b/2006/%b" % (match[1], name)
