"""How a cell element holds a value."""

from lxml import etree

from rerisk.workbook.book import Scalar
from rerisk.workbook.ooxml.cell_values import spell
from rerisk.workbook.ooxml.markup import Element, namespace

_KEEP_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def set_value(cell: Element, value: Scalar, *, is_result: bool) -> None:
    """Sets a cell's value, and leaves its formula and style. Text goes inline, not in the shared strings."""
    prefix = namespace(cell)
    for old in list(cell.iterchildren(prefix + "v", prefix + "is")):
        cell.remove(old)
    cell.attrib.pop("vm", None)
    cell.attrib.pop("t", None)
    if value is None:
        return
    kind, text = spell(value)
    if kind == "str" and not is_result:
        kind, holder = "inlineStr", etree.SubElement(cell, prefix + "is")
        leaf = etree.SubElement(holder, prefix + "t")
    else:
        holder = leaf = etree.SubElement(cell, prefix + "v")
    leaf.text = text
    if text != text.strip():
        leaf.set(_KEEP_SPACE, "preserve")
    if kind:
        cell.set("t", kind)
    if len(cell) > 1 and cell[-2].tag == prefix + "extLst":
        cell[-2].addprevious(holder)
