"""Copying sheets, with their styles, drawings and charts, from a scratch workbook or from earlier results."""

import re

from rerisk.workbook.book import DefinedName
from rerisk.workbook.ooxml.markup import Element, as_utf8, ensure, find, find_all, is_on, parse, serialise
from rerisk.workbook.ooxml.package import Package, relationships_part
from rerisk.workbook.ooxml.sheet_list import list_sheets
from rerisk.workbook.parse.strings import read_shared_strings
from rerisk.workbook.parse.workbook_part import read_names
from rerisk.workbook.references import rename_sheets
from rerisk.workbook.result_tags import is_tag_name
from rerisk.workbook.write.cell_xml import set_value
from rerisk.workbook.write.draft import PackageDraft, relative_target
from rerisk.workbook.write.sheet_rows import serialise_with_rows, split_sheet_data
from rerisk.workbook.write.sheet_xml import SHEET_ORDER
from rerisk.workbook.write.styles import StyleSheet

# A cell and a row as result sheets are drawn. Only the cell's style refers to the rest of the workbook.
_DRAWN_CELL = re.compile(
    rb"""(<c\ r="\w+"\ s=") (\d+)
    (" (?: /> | ><v>[^<]*</v></c>
         | \ t="inlineStr"><is><t(?:\ xml:space="preserve")?>[^<]*</t></is></c> ))""",
    re.VERBOSE,
)
_DRAWN_ROW = re.compile(rb'<row r="\d+"(?: (?:ht|hidden|customHeight)="[\d.]+")*(?:/>|></row>)')


class SheetCopier:
    """Copies a scratch workbook's sheets into a package, with their styles and charts."""

    def __init__(self, draft: PackageDraft, scratch: Package, new_names: dict[str, str]) -> None:
        """`new_names` says what each sheet to be copied is called in the draft."""
        self._draft, self._scratch, self._new_names = draft, scratch, new_names
        self._renames = any(old != new for old, new in new_names.items())
        self._strings = read_shared_strings(scratch)
        styles = scratch.related_xml(scratch.workbook_part, "styles")
        self._cell_style, self._conditional_style = StyleSheet(draft).adopt(styles)

    def sheet_names(self) -> list[DefinedName]:
        """The scratch sheets' own names, such as print areas, as the draft needs them."""
        names = read_names(self._scratch.xml(self._scratch.workbook_part), list_sheets(self._scratch))
        return [
            DefinedName(name.name, self._renamed(name.text), self._new_names[name.sheet], name.hidden)
            for name in names
            if name.sheet in self._new_names and not is_tag_name(name.name)
        ]

    def copy_sheet(self, source: str, target: str) -> None:
        """Replaces all that the draft's part `target` holds."""
        start, rows, end = split_sheet_data(as_utf8(self._scratch.read(source)))
        restyled = self._restyled(rows)
        root = parse(start + end if restyled else start + rows + end)
        for cell in root.iter("{*}c"):
            if cell.get("t") == "s":
                set_value(cell, self._strings[int(cell[0].text)], is_result=False)
        for tag, attribute, adopted in (
            ("c", "s", self._cell_style),
            ("row", "s", self._cell_style),
            ("col", "style", self._cell_style),
            ("cfRule", "dxfId", self._conditional_style),
        ):
            for element in root.iter("{*}" + tag):
                if (number := element.get(attribute)) is not None:
                    element.set(attribute, adopted(int(number)))
        for link in find_all(root, "hyperlinks/hyperlink"):
            if link.get("location"):
                link.set("location", self._renamed(link.get("location")))
        self._follow_renaming(root)
        replace_sheet(self._draft, target, root, restyled)
        self._copy_related(source, target)

    def _restyled(self, rows: bytes) -> bytes:
        """Rows with the draft's numbers for their styles, or nothing unless they are just as we draw them."""
        pieces = _DRAWN_CELL.split(rows)
        between_cells, styles = pieces[::4], pieces[2::4]
        if _DRAWN_ROW.sub(b"", b"".join(between_cells)):
            return b""
        adopted = {style: self._cell_style(int(style)).encode() for style in dict.fromkeys(styles)}
        pieces[2::4] = map(adopted.__getitem__, styles)
        return b"".join(pieces)

    def _copy_related(self, source: str, target: str) -> None:
        """Copies the parts that `source` leads to, under the same ids, so that its XML need not change."""
        relationships = self._scratch.relationships(source)
        if not relationships:
            return
        listing = find_all(self._scratch.xml(relationships_part(source)), "Relationship")
        for relationship, element in zip(relationships, listing, strict=True):
            if relationship.kind == "pivotTable":  # a copy would lack its cache, so only its cells are kept
                continue
            if relationship.external or relationship.target not in self._scratch:
                address = self._renamed(element.get("Target"))  # a picture's link may be `#Sheet!A1`
            else:
                address = relative_target(target, self._copy_part(relationship.target, relationship.kind))
            self._draft.relate(target, **{**element.attrib, "Target": address})

    def _copy_part(self, source: str, kind: str) -> str:
        data = self._scratch.read(source)
        if kind == "chart" and self._renames:
            data = serialise(self._follow_renaming(self._scratch.xml(source)))
        part = self._draft.add(source, data, self._scratch.content_type(source))
        self._copy_related(source, part)
        return part

    def _follow_renaming(self, root: Element) -> Element:
        for formula in root.iter("{*}f", "{*}formula"):
            formula.text = formula.text and self._renamed(formula.text)
        return root

    def _renamed(self, text: str) -> str:
        return rename_sheets(text, self._new_names) if self._renames else text


def replace_sheet(draft: PackageDraft, part: str, new: Element, rows: bytes = b"") -> None:
    """Replaces a sheet's contents and charts with `new`, whose rows may be given apart as text.

    It stays selected if it was, and keeps its name in VBA.
    """
    start, _, end = split_sheet_data(as_utf8(draft.read(part)))
    old = parse(start + end)
    for properties in find_all(new, "sheetPr"):  # no two sheets may have the same
        properties.attrib.pop("codeName", None)
    if name := code_name(old):
        ensure(new, "sheetPr", SHEET_ORDER).set("codeName", name)
    for view in find_all(new, "sheetViews/sheetView"):
        view.attrib.pop("tabSelected", None)
        if is_on(find(old, "sheetViews/sheetView"), "tabSelected"):
            view.set("tabSelected", "1")
    draft.unrelate(part, {each.id for each in draft.relationships(part)})
    draft.put(part, serialise_with_rows(new, rows))


def code_name(sheet: Element) -> str | None:
    return next((each.get("codeName") for each in find_all(sheet, "sheetPr")), None)
