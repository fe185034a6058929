"""Spelling out what XlsxWriter leaves unsaid in a chart.

It writes as Excel 2007 did, omitting switches that are off. In a workbook from any later program an omitted
switch may be read as on, and a grafted chart would lose its axes, smooth its lines or label every point.
"""

from functools import cache

from lxml import etree

_CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
_DRAWING = "{http://schemas.openxmlformats.org/drawingml/2006/main}"

_SHOWN = "showLegendKey=0 showVal=0 showCatName=0 showSerName=0 showPercent=0 showBubbleSize=0"
# Each element's children in the schema's order, as far as the last that is given a value.
_CHILDREN = {
    "chartSpace": "date1904=0 lang roundedCorners=0",
    "chart": "title autoTitleDeleted=0 plotArea legend plotVisOnly=0 dispBlanksAs=gap",
    "title": "tx layout overlay=0",
    "legend": "legendPos legendEntry layout overlay=0",
    "areaChart": "grouping varyColors=0",
    "barChart": "barDir grouping varyColors=0",
    "lineChart": "grouping varyColors=0",
    "scatterChart": "scatterStyle varyColors=0",
    "barChart/ser": "idx order tx spPr invertIfNegative=0",
    "lineChart/ser": "idx order tx spPr marker dLbls errBars cat val smooth=0",
    "scatterChart/ser": "idx order tx spPr marker dLbls xVal yVal smooth=0",
    "catAx": "axId scaling delete=0",
    "valAx": "axId scaling delete=0",
    "dLbls": f"dLbl numFmt spPr txPr dLblPos {_SHOWN}",
    "dLbl": f"idx layout tx numFmt spPr txPr dLblPos {_SHOWN}",
}
_TAGS = {_CHART + path.rpartition("/")[2] for path in _CHILDREN}


def with_explicit_defaults(part: bytes, date_1904: bool) -> bytes:
    root = etree.fromstring(part)
    for element in list(root.iter(*_TAGS)):
        name = element.tag.removeprefix(_CHART)
        if name == "ser":
            name = f"{element.getparent().tag.removeprefix(_CHART)}/ser"
        is_deleted_label = name == "dLbl" and element.find(f"{_CHART}delete") is not None
        if name in _CHILDREN and not is_deleted_label:
            _complete(element, _CHILDREN[name])
    root[0].set("val", str(int(date_1904)))
    # Labels were placed as single lines.
    for text in root.iterfind(f".//{_CHART}dLbls//{_DRAWING}bodyPr"):
        text.set("wrap", "none")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def _complete(element: etree._Element, children: str) -> None:
    # Where each kind of child ends, before any is added.
    ends = {child.tag: index for index, child in enumerate(element, 1)}
    place, missing = 0, []
    for tag, value in _tags_and_values(children):
        if tag in ends:
            place = ends[tag]
        elif value:
            missing.append((place, element.makeelement(tag, val=value)))
    for place, child in reversed(missing):
        element.insert(place, child)


@cache
def _tags_and_values(children: str) -> list[tuple[str, str]]:
    return [(_CHART + name, value) for name, _, value in (child.partition("=") for child in children.split())]
