"""Changing the workbook's lists of sheets and names."""

from collections.abc import Callable

from lxml import etree

from rerisk.core.patterns import lazy_pattern
from rerisk.workbook.book import DefinedName
from rerisk.workbook.ooxml.markup import (
    Element,
    append,
    as_utf8,
    ensure,
    escape,
    find,
    find_all,
    parse,
    unescape,
)
from rerisk.workbook.ooxml.sheet_list import SheetEntry, list_sheets
from rerisk.workbook.write.draft import PackageDraft
from rerisk.workbook.write.sheet_rows import serialise_with_rows, split_sheet_data

_ORDER = (
    *("fileVersion", "fileSharing", "workbookPr", "AlternateContent", "revisionPtr", "workbookProtection"),
    *("bookViews", "sheets", "functionGroups", "externalReferences", "definedNames", "calcPr"),
)
_SELECTED = lazy_pattern(rb"""(<(?:\w+:)?sheetView\b[^<>]*?)\stabSelected\s*=\s*["'](?:1|true)["']""")
_CURRENT_CALCULATION_ENGINE = 191029


class WorkbookPart:
    """The workbook's own XML: its lists of sheets and names, and its calculation settings."""

    def __init__(self, draft: PackageDraft) -> None:
        self._draft = draft
        self._root = draft.edit(draft.workbook_part)

    @property
    def sheets(self) -> list[SheetEntry]:
        return list_sheets(self._draft)

    def sheet(self, name: str) -> SheetEntry:
        return self.sheets[self._place(name)]

    def add_sheet(self, name: str, *, hidden: bool = False) -> None:
        """Adds an empty sheet at the end."""
        part = "worksheets/sheet1.xml"
        empty = '<worksheet><dimension ref="A1"/><sheetData/></worksheet>'
        _, identifier = self._draft.add_to_workbook(part, "worksheet", empty)
        sheets = ensure(self._root, "sheets", _ORDER)
        number = max(int(each.get("sheetId", 0)) for each in find_all(sheets, "sheet")) + 1
        attributes = {"name": escape(name), "sheetId": str(number), **({"state": "hidden"} if hidden else {})}
        uri = self._draft.relationship_namespace
        attributes[f"{{{uri}}}id"] = identifier
        etree.SubElement(sheets, sheets.tag.removesuffix("s"), attributes, {"r": uri})
        # A sheet's view, such as a result sheet has, needs a window to belong to.
        views = ensure(self._root, "bookViews", _ORDER)
        if not len(views):
            append(views, "workbookView")
        self._list_titles()

    def remove_sheet(self, name: str) -> None:
        place, part = self._place(name), self.sheet(name).part
        self.remove_names(lambda _, scope: scope == name)
        element = find_all(self._root, "sheets/sheet")[place]
        element.getparent().remove(element)
        source = self._draft.workbook_part
        self._draft.unrelate(source, {r.id for r in self._draft.relationships(source) if r.target == part})

        first_visible = next(n for n, each in enumerate(self.sheets) if not each.hidden)
        views = find_all(self._root, "bookViews/workbookView")
        counting_sheets = [
            *((each, "localSheetId") for each in find_all(self._root, "definedNames/definedName")),
            *((view, attribute) for view in views for attribute in ("activeTab", "firstSheet")),
        ]
        for holder, attribute in counting_sheets:
            number = int(holder.get(attribute, -1))
            if number >= place:
                holder.set(attribute, str(number - 1 if number > place else first_visible))
        for view in find_all(self._root, "customWorkbookViews/customWorkbookView"):
            if view.get("activeSheetId") == element.get("sheetId"):
                view.set("activeSheetId", find_all(self._root, "sheets/sheet")[first_visible].get("sheetId"))
        self._list_titles()

    def open_on(self, name: str) -> None:
        """Makes a sheet the active one, unless it is hidden.

        No other stays selected, or Excel would repeat on it whatever is typed on this one.
        """
        front = self.sheet(name)
        views = find_all(self._root, "bookViews/workbookView")
        if front.hidden or not views:
            return
        # Patched as text, so that the rest of a user's sheet stays as it is, and need not be parsed.
        for sheet in self.sheets:
            data = self._draft.read(sheet.part) if sheet.part in self._draft else b""
            is_other = sheet.part != front.part
            if is_other and b"tabSelected" in data and (patched := _SELECTED.sub(rb"\1", data)) != data:
                self._draft.put(sheet.part, patched)
        start, rows, end = split_sheet_data(as_utf8(self._draft.read(front.part)))
        root = parse(start + end)
        for view in find_all(root, "sheetViews/sheetView"):
            view.set("tabSelected", "1")
        self._draft.put(front.part, serialise_with_rows(root, rows))
        for view in views:
            view.set("activeTab", str(self._place(name)))

    def add_names(self, names: list[DefinedName]) -> None:
        for name in names:
            element = append(ensure(self._root, "definedNames", _ORDER), "definedName", name=name.name)
            if name.sheet is not None:
                element.set("localSheetId", str(self._place(name.sheet)))
            if name.hidden:
                element.set("hidden", "1")
            element.text = escape(name.text)

    def remove_names(self, is_unwanted: Callable[[str, str | None], bool]) -> None:
        """Removes the names for which `is_unwanted`, given the name and the sheet of its scope, is true."""
        names = find(self._root, "definedNames")
        scopes = {str(place): sheet.name for place, sheet in enumerate(self.sheets)}
        for each in find_all(names, "definedName"):
            if is_unwanted(unescape(each.get("name", "")), scopes.get(each.get("localSheetId"))):
                each.getparent().remove(each)
        if names is not None and not find_all(names, "definedName"):  # Excel refuses an empty list
            self._root.remove(names)

    def recalculate_on_opening(self) -> None:
        ensure(self._root, "calcPr", _ORDER).set("fullCalcOnLoad", "1")

    def set_calculation_mode(self, mode: str) -> None:
        ensure(self._root, "calcPr", _ORDER).set("calcMode", mode)

    def mark_calculated(self) -> None:
        """Stops Excel recalculating on opening, which would show #NAME? to whoever lacks the add-in."""
        settings = ensure(self._root, "calcPr", _ORDER)
        settings.attrib.pop("fullCalcOnLoad", None)
        # Excel also recalculates what an older engine calculated.
        engine = settings.get("calcId", "")
        if not engine.isdecimal() or int(engine) < _CURRENT_CALCULATION_ENGINE:
            settings.set("calcId", str(_CURRENT_CALCULATION_ENGINE))

    def _place(self, name: str) -> int:
        listed = [unescape(each.get("name", "")).casefold() for each in find_all(self._root, "sheets/sheet")]
        return listed.index(name.casefold())

    def _list_titles(self) -> None:
        """Updates the sheets' names in the document's properties, which repeat them for file browsers."""
        for part in self._draft.related("", "extended-properties"):
            root = self._draft.edit(part)
            groups, titles = find(root, "HeadingPairs/vector"), find(root, "TitlesOfParts/vector")
            if groups is None or titles is None:
                continue
            names = [sheet.name for sheet in self.sheets]
            _fill_vector(titles, "lpstr", names)
            _fill_vector(groups, "variant", [None, None])
            append(groups[0], "lpstr").text = "Worksheets"
            append(groups[1], "i4").text = str(len(names))


def _fill_vector(vector: Element, tag: str, texts: list[str] | list[None]) -> None:
    vector[:] = []
    vector.set("size", str(len(texts)))
    for text in texts:
        append(vector, tag).text = text and escape(text)
