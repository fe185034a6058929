"""Parsing and spelling XML. Elements are matched by local name, so strict files and any prefix work."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from lxml import etree

from rerisk.core.patterns import lazy_pattern

Element: TypeAlias = etree._Element

_SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False}
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n'
_DECLARED = lazy_pattern(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["'][^>]*>""")
_DOCTYPE = lazy_pattern(rb"(?>(?:\s+|<\?.*?\?>|<!--.*?-->)*)<!DOCTYPE", re.DOTALL)
_ESCAPED = lazy_pattern(r"_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = lazy_pattern(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


class Malformed(ValueError):
    """A part that breaks the format. The message completes "the file is damaged: …"."""


def as_utf8(data: bytes) -> bytes:
    """The document in UTF-8. One with a DTD is refused: packages may not hold any, and it brings entities."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = re.sub(rb"^<\?xml[^>]*>", b"", data.decode("utf-16").encode())
    data = data.removeprefix(codecs.BOM_UTF8)
    declared = _DECLARED.match(data)
    if declared and declared[1].lower() not in (b"utf-8", b"utf8", b"utf-16"):
        data = data[declared.end() :].decode(declared[1].decode()).encode()
    if _DOCTYPE.match(data):
        raise Malformed("it declares XML entities, which no spreadsheet program writes")
    return data


def may_hide_tags(xml: bytes) -> bool:
    """Whether it has a comment, CDATA or the like, inside which what looks like an element is none."""
    return b"<!" in xml or xml.find(b"<?", 1) >= 0


def parse(data: bytes) -> Element:
    return etree.fromstring(as_utf8(data), etree.XMLParser(encoding="utf-8", **_SAFE))


def stream(data: bytes, *names: str) -> Iterator[Element]:
    """Each element with one of the names, which is freed once the next is asked for."""
    source, tags = io.BytesIO(as_utf8(data)), ["{*}" + name for name in names]
    for _, element in etree.iterparse(source, tag=tags, encoding="utf-8", remove_comments=True, **_SAFE):
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


def serialise(root: Element) -> bytes:
    return _DECLARATION + etree.tostring(root, encoding="UTF-8", xml_declaration=False)


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def namespace(element: Element) -> str:
    """The `{uri}` that a tag starts with."""
    return element.tag[: element.tag.find("}") + 1]


def find_all(parent: Element | None, path: str) -> list[Element]:
    """The elements at a path of local names, such as `sheets/sheet`."""
    return [] if parent is None else parent.findall("{*}" + path.replace("/", "/{*}"))


def find(parent: Element | None, path: str) -> Element | None:
    return None if parent is None else parent.find("{*}" + path.replace("/", "/{*}"))


def is_on(element: Element | None, attribute: str, default: bool = False) -> bool:
    value = None if element is None else element.get(attribute)
    return default if value is None else value in ("1", "true")


def relationship_id(element: Element) -> str | None:
    return next((value for key, value in element.items() if key.endswith("}id")), None)


def append(parent: Element, tag: str, /, **attributes: object) -> Element:
    """A new last child, in its parent's namespace."""
    return etree.SubElement(parent, namespace(parent) + tag, {k: str(v) for k, v in attributes.items()})


def ensure(parent: Element, name: str, order: Sequence[str]) -> Element:
    """The child of that name. A missing one is added where the schema's order of children wants it."""
    child = find(parent, name)
    if child is None:
        earlier = order[: order.index(name)]
        places = [place for place, other in enumerate(parent, 1) if local_name(other) in earlier]
        child = append(parent, name)
        parent.insert(max(places, default=0), child)
    return child


def unescape(text: str) -> str:
    """Undoes the `_x000D_` spelling of characters that XML cannot hold."""
    if "_x" not in text:
        return text
    text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def escape(text: str) -> str:
    if text.isprintable() and "_x" not in text:
        return text
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def with_entities(text: str) -> str:
    """An element's text as XML spells it, once `escape` has dealt with the control characters."""
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
