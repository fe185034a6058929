"""Appending to a workbook's styles. What is there keeps its number, and nothing is added twice."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from functools import cache

from lxml import etree

from rerisk.core.codes import OVER_LIMIT
from rerisk.workbook.ooxml.markup import Element, append, ensure, find, find_all
from rerisk.workbook.write.draft import PackageDraft

_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs")
_FIRST_CUSTOM_FORMAT = 164
_MOST_CELL_STYLES = 65_490  # with more, Excel drops all of a workbook's formatting
_PLAIN = {"numFmtId": 0, "fontId": 0, "fillId": 0, "borderId": 0}


class StyleSheet:
    """A workbook's styles, to which more can be added."""

    def __init__(self, draft: PackageDraft) -> None:
        parts = draft.related(draft.workbook_part, "styles")
        self._root = draft.edit(
            parts[0] if parts else draft.add_to_workbook("styles.xml", "styles", "<styleSheet/>")[0]
        )
        self._places: dict[str, dict[Hashable, int]] = {}
        self._cell_styles = self._supply_defaults()

    def with_fill(self, style: str, colour: str | None) -> str:
        """The style that is `style` with a solid fill of RRGGBB, or with none."""
        fill = etree.Element(self._root.tag.replace("styleSheet", "fill"))
        pattern = append(fill, "patternFill", patternType="solid" if colour else "none")
        if colour:
            append(pattern, "fgColor", rgb="FF" + colour.removeprefix("#").upper())
            append(pattern, "bgColor", indexed=64)
        place = int(style) if int(style) < len(self._cell_styles) else 0
        filled = deepcopy(self._cell_styles[place])
        filled.attrib.update({"fillId": self._place("fills", fill), "applyFill": "1"})
        return self._place("cellXfs", filled)

    def adopt(self, other: Element) -> tuple[Callable[[int], str], Callable[[int], str]]:
        """Two functions that give the number here of another workbook's cell style, and conditional style.

        Only the styles that are asked for are added.
        """
        codes = {each.get("numFmtId"): each.get("formatCode") for each in find_all(other, "numFmts/numFmt")}
        styles = find_all(other, "cellXfs/xf")

        @cache
        def own_number(item: str, number: int) -> str:
            return self._place(item + "s", find_all(other, f"{item}s/{item}")[number])

        @cache
        def cell_style(number: int) -> str:
            style = styles[number]
            for item in ("font", "fill", "border"):
                own = own_number(item, int(style.get(item + "Id", 0)))
                style.attrib.update({item + "Id": own, "apply" + item.title(): "1"})
            if style.get("numFmtId") in codes:
                style.set("numFmtId", self._number_format(codes[style.get("numFmtId")]))
            style.set("xfId", "0")
            return self._place("cellXfs", style)

        @cache
        def conditional_style(number: int) -> str:
            style = find_all(other, "dxfs/dxf")[number]
            for number_format in find_all(style, "numFmt"):
                number_format.set("numFmtId", self._number_format(number_format.get("formatCode")))
            return self._place("dxfs", style)

        return cell_style, conditional_style

    def _supply_defaults(self) -> Element:
        """Adds any missing first entries of each list, which Excel reserves. Returns `cellXfs`."""
        lists = {name: ensure(self._root, name, _ORDER) for name in _ORDER[1:-1]}
        if not len(lists["fonts"]):
            font = append(lists["fonts"], "font")
            append(font, "sz", val=11)
            append(font, "name", val="Calibri")
        for pattern in ("none", "gray125")[len(lists["fills"]) :]:
            append(append(lists["fills"], "fill"), "patternFill", patternType=pattern)
        if not len(lists["borders"]):
            append(lists["borders"], "border")
        for name in ("cellStyleXfs", "cellXfs"):
            if not len(lists[name]):
                append(lists[name], "xf", **_PLAIN)
        if not len(lists["cellStyles"]):
            append(lists["cellStyles"], "cellStyle", name="Normal", xfId=0, builtinId=0)
        for items in lists.values():
            _recount(items)
        return lists["cellXfs"]

    def _place(self, list_name: str, item: Element) -> str:
        items = ensure(self._root, list_name, _ORDER)
        if list_name not in self._places:
            self._places[list_name] = {_meaning(each): n for n, each in enumerate(items.iterchildren("*"))}
        places, meaning = self._places[list_name], _meaning(item)
        if meaning not in places:
            if list_name == "cellXfs" and len(items) >= _MOST_CELL_STYLES:
                raise OVER_LIMIT.error(
                    f"The workbook has no room for the results' formats: Excel allows {_MOST_CELL_STYLES:,}. "
                    "Delete unused cell styles in Excel, or use --html with --json."
                )
            items.append(deepcopy(item))
            places[meaning] = _recount(items) - 1
        return str(places[meaning])

    def _number_format(self, code: str) -> str:
        for each in find_all(find(self._root, "numFmts"), "numFmt"):
            if each.get("formatCode") == code:
                return each.get("numFmtId")
        taken = [int(each.get("numFmtId", 0)) for each in self._root.iter("{*}numFmt")]
        number = max(_FIRST_CUSTOM_FORMAT - 1, *taken, 0) + 1
        formats = ensure(self._root, "numFmts", _ORDER)
        append(formats, "numFmt", numFmtId=number, formatCode=code)
        _recount(formats)
        return str(number)


def _meaning(element: Element) -> Hashable:
    """What two elements share if they say the same, in whichever namespace."""
    return tuple(
        [(each.tag.rpartition("}")[2], len(each), *sorted(each.items())) for each in element.iter("*")]
    )


def _recount(items: Element) -> int:
    count = len(items.findall("*"))
    items.set("count", str(count))
    return count
