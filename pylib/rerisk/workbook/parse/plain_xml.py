"""Reading strings and attributes by their spelling, which is several times as fast as building elements.

Spreadsheet programs all spell these alike. XML allows many other spellings: on meeting one, these functions
raise `NotPlain`, and the caller gives the whole part to the XML parser instead.
"""

import re

from rerisk.workbook.ooxml.markup import may_hide_tags

_STRING = re.compile(r'<si><t(?: xml:space="preserve")?>([^<]*)</t></si>')
_ATTRIBUTES = re.compile(r'(?: [\w:]+="[^"<&\t\r\n]*")* ?/?')
_ATTRIBUTE = re.compile(r' ([\w:]+)="([^"]*)"')
_ENTITY = re.compile(r"&(?:(amp|lt|gt|quot|apos);|#([0-9]{1,7});|#x([0-9A-Fa-f]{1,6});)?")
_NAMED = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}

Attributes = dict[str, str]


class NotPlain(Exception):
    """The XML has a spelling that only a parser can be trusted with."""


def plain_strings(xml: bytes) -> tuple[list[str | None], bytes]:
    """The shared strings, with None for each that is not plain, and the XML that is left with those."""
    if may_hide_tags(xml) or b":si" in xml or b"<si " in xml or b"<si/" in xml:
        raise NotPlain
    parts = _STRING.split(xml.decode())
    strings: list[str | None] = []
    for between, text in zip(parts[::2], parts[1::2], strict=False):
        if between:
            strings += [None] * between.count("<si>")
        strings.append(text_of(text))
    return strings + [None] * parts[-1].count("<si>"), "".join(parts[::2]).encode()


def attributes_of(spelling: str) -> Attributes:
    if not _ATTRIBUTES.fullmatch(spelling):
        raise NotPlain
    return dict(_ATTRIBUTE.findall(spelling))


def text_of(spelling: str) -> str:
    """An element's text as a parser would give it."""
    if "\r" in spelling:
        spelling = spelling.replace("\r\n", "\n").replace("\r", "\n")
    return _ENTITY.sub(_character, spelling) if "&" in spelling else spelling


def _character(entity: re.Match[str]) -> str:
    name, decimal, hexadecimal = entity.groups()
    if name:
        return _NAMED[name]
    code = int(decimal) if decimal else int(hexadecimal or "0", 16)
    if code in (0x9, 0xA, 0xD) or 0x20 <= code < 0xD800 or 0xE000 <= code < 0xFFFE:
        return chr(code)
    raise NotPlain
