"""The file that holds the parts. It is short-lived, so it is not compressed."""

import io
import posixpath
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from zipfile import ZipFile, ZipInfo

from rerisk.report.sheets.xml.cell_formats import CellFormats
from rerisk.report.sheets.xml.chart import chart_xml
from rerisk.report.sheets.xml.drawing import drawing_xml
from rerisk.report.sheets.xml.spelling import (
    DECLARATION,
    DRAWING,
    FONT,
    RELATIONSHIPS,
    SCHEMAS,
    SPREADSHEET,
    as_attribute,
    as_text,
)
from rerisk.report.sheets.xml.worksheet import Worksheet
from rerisk.workbook.ooxml.package import CONTENT_TYPES, relationships_part

_WORKBOOK = "xl/workbook.xml"
_CONTENT_TYPES = {  # by the kind of relationship that leads to a part
    "officeDocument": "spreadsheetml.sheet.main",
    "worksheet": "spreadsheetml.worksheet",
    "styles": "spreadsheetml.styles",
    "theme": "theme",
    "drawing": "drawing",
    "chart": "drawingml.chart",
}
_THEME_COLOURS = {
    **{"dk1": "000000", "lt1": "FFFFFF", "dk2": "1F497D", "lt2": "EEECE1"},
    **{"accent1": "4F81BD", "accent2": "C0504D", "accent3": "9BBB59", "accent4": "8064A2"},
    **{"accent5": "4BACC6", "accent6": "F79646", "hlink": "0000FF", "folHlink": "800080"},
}


def workbook_file(sheets: Sequence[Worksheet], formats: CellFormats, date_1904: bool) -> bytes:
    """An .xlsx file with these sheets."""
    parts, drawings, charts = _Parts(), count(1), count(1)
    parts.add("", "officeDocument", _WORKBOOK, _workbook_xml(sheets, date_1904))
    for number, sheet in enumerate(sheets, 1):
        name = f"xl/worksheets/sheet{number}.xml"
        parts.add(_WORKBOOK, "worksheet", name, sheet.xml(is_selected=number == 1))
        if sheet.has_drawing:
            drawing = f"xl/drawings/drawing{next(drawings)}.xml"
            xml = drawing_xml(sheet.charts, sheet.boxes, sheet.widths, sheet.cells.heights)
            parts.add(name, "drawing", drawing, xml)
            for each in sheet.charts:
                parts.add(
                    drawing, "chart", f"xl/charts/chart{next(charts)}.xml", chart_xml(each.chart, date_1904)
                )
    parts.add(_WORKBOOK, "theme", "xl/theme/theme1.xml", _theme_xml())
    parts.add(_WORKBOOK, "styles", "xl/styles.xml", formats.xml())
    return parts.zipped()


class _Parts:
    """The parts of a package, each of which one other leads to."""

    def __init__(self) -> None:
        self._xml: dict[str, str] = {}
        self._types: list[str] = []
        self._relationships: dict[str, list[str]] = defaultdict(list)

    def add(self, source: str, kind: str, name: str, xml: str) -> None:
        """The source's relationships are rId1 and so on, in the order in which they are added."""
        self._xml[name] = xml
        content_type = f"application/vnd.openxmlformats-officedocument.{_CONTENT_TYPES[kind]}+xml"
        self._types.append(f'<Override PartName="/{name}" ContentType="{content_type}"/>')
        listed = self._relationships[source]
        target = posixpath.relpath("/" + name, "/" + posixpath.dirname(source))
        listed.append(
            f'<Relationship Id="rId{len(listed) + 1}" Type="{RELATIONSHIPS}/{kind}" Target="{target}"/>'
        )

    def zipped(self) -> bytes:
        types = (
            f'{DECLARATION}<Types xmlns="{SCHEMAS}/package/2006/content-types">'
            '<Default Extension="rels"'
            ' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{"".join(self._types)}</Types>'
        )
        start = f'{DECLARATION}<Relationships xmlns="{SCHEMAS}/package/2006/relationships">'
        listings = {
            relationships_part(source): f"{start}{''.join(listed)}</Relationships>"
            for source, listed in self._relationships.items()
        }
        stream = io.BytesIO()
        with ZipFile(stream, "w") as archive:
            for name, xml in {CONTENT_TYPES: types, **listings, **self._xml}.items():
                archive.writestr(ZipInfo(name), xml)
        return stream.getvalue()


def _workbook_xml(sheets: Sequence[Worksheet], date_1904: bool) -> str:
    listed = "".join(
        f'<sheet name="{as_attribute(sheet.cells.name)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, sheet in enumerate(sheets, 1)
    )
    names = sorted(
        (name, sheet.cells.name.lower(), place, text)
        for place, sheet in enumerate(sheets)
        for name, text in sheet.print_names().items()
    )
    defined = "".join(
        f'<definedName name="{name}" localSheetId="{place}">{as_text(text)}</definedName>'
        for name, _, place, text in names
    )
    return (
        f'{DECLARATION}<workbook xmlns="{SPREADSHEET}" xmlns:r="{RELATIONSHIPS}">'
        f'<workbookPr date1904="{date_1904:d}"/>'
        '<bookViews><workbookView xWindow="240" yWindow="15" windowWidth="16095" windowHeight="9660"/>'
        f"</bookViews><sheets>{listed}</sheets><definedNames>{defined}</definedNames></workbook>"
    )


def _theme_xml() -> str:
    """The least theme that the schema allows, for the sake of the cells' font, which is the theme's."""
    colours = "".join(
        f'<a:{name}><a:srgbClr val="{rgb}"/></a:{name}>' for name, rgb in _THEME_COLOURS.items()
    )
    typefaces = f'<a:latin typeface="{FONT}"/><a:ea typeface=""/><a:cs typeface=""/>'
    fill = '<a:solidFill><a:schemeClr val="phClr"/></a:solidFill>'
    styles = {
        "fillStyleLst": fill,
        "lnStyleLst": f'<a:ln w="9525">{fill}</a:ln>',
        "effectStyleLst": "<a:effectStyle><a:effectLst/></a:effectStyle>",
        "bgFillStyleLst": fill,
    }
    formats = "".join(f"<a:{tag}>{style * 3}</a:{tag}>" for tag, style in styles.items())
    return (
        f'{DECLARATION}<a:theme xmlns:a="{DRAWING}" name="Plain"><a:themeElements>'
        f'<a:clrScheme name="Plain">{colours}</a:clrScheme><a:fontScheme name="Plain">'
        f"<a:majorFont>{typefaces}</a:majorFont><a:minorFont>{typefaces}</a:minorFont></a:fontScheme>"
        f'<a:fmtScheme name="Plain">{formats}</a:fmtScheme></a:themeElements></a:theme>'
    )
