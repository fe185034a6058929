"""A chart's part.

Every switch is spelt out. Excel 2007 omitted those that are off, but in a workbook from any later program an
omitted one may be read as on, and a grafted chart would lose its axes, smooth its lines or label every point.
The schema fixes the order of every element's children.
"""

from collections.abc import Sequence
from functools import cache, lru_cache

from rerisk.report.sheets.xml.chart_parts import (
    NO_LINE,
    UNSEEN,
    Axis,
    ChartCells,
    DataLabels,
    Font,
    Kind,
    LabelPosition,
    Layer,
    NativeChart,
    Series,
    Stroke,
    Title,
)
from rerisk.report.sheets.xml.spelling import (
    CHART,
    DECLARATION,
    DRAWING,
    FONT,
    RELATIONSHIPS,
    as_attribute,
    as_text,
    solid_fill,
)

_MOST_SERIES = 255  # Excel's limit
_EMU_PER_QUARTER_POINT = 3175
_FIRST_AXIS, _SECOND_AXIS = 50010001, 50010002  # any two numbers
_SHOWN = ("LegendKey", "Val", "CatName", "SerName", "Percent", "BubbleSize")
_POSITIONS = {"left": "l", "above": "t", "below": "b", "center": "ctr"}  # a point's label is to its right
_UPRIGHT = ' rot="-5400000" vert="horz"'
_ONE_LINE = ' wrap="none"'  # as labels were measured, to be placed
_PRINT_SETTINGS = (
    '<c:printSettings><c:headerFooter/><c:pageMargins b="0.75" l="0.7" r="0.7" t="0.75" header="0.3"'
    ' footer="0.3"/><c:pageSetup/></c:printSettings>'
)


def chart_xml(chart: NativeChart, date_1904: bool) -> str:
    """The whole part."""
    zoom, layers, first = chart.zoom, [], 0
    for layer in chart.layers:
        if shown := layer.series[: _MOST_SERIES - first]:
            layers.append(_layer(layer._replace(series=shown), first, zoom))
            first += len(shown)
    place = _layout(chart.plot_area, '<c:layoutTarget val="inner"/>')
    background = _shape(UNSEEN, None, zoom) if chart.plot_area else ""
    return (
        f'{DECLARATION}<c:chartSpace xmlns:c="{CHART}" xmlns:a="{DRAWING}" xmlns:r="{RELATIONSHIPS}">'
        f'<c:date1904 val="{date_1904:d}"/><c:lang val="en-US"/><c:roundedCorners val="0"/>'
        f'<c:chart>{_title(chart.title, zoom)}<c:autoTitleDeleted val="0"/>'
        f"<c:plotArea>{place}{''.join(layers)}{_axes(chart)}{background}</c:plotArea>{_legend(chart)}"
        '<c:plotVisOnly val="0"/>'  # in case the user hides the data's columns
        f'<c:dispBlanksAs val="gap"/></c:chart>{_shape("#FFFFFF", chart.border, zoom)}{_PRINT_SETTINGS}'
        "</c:chartSpace>"
    )


def _layer(layer: Layer, first: int, zoom: float) -> str:
    kind, after = layer.kind, ""
    if kind == "scatter":
        before = _setting("scatterStyle", "lineMarker")
    elif kind in ("bar", "column"):
        before = _setting("barDir", "bar" if kind == "bar" else "col")
        before += _setting("grouping", "stacked" if layer.is_stacked else "clustered")
        after = _setting("gapWidth", layer.gap)
        after += _setting("overlap", 100) if layer.is_stacked or layer.overlaps else ""
    else:
        before = _setting("grouping", "stacked" if layer.is_stacked else "standard")
        after = _setting("marker", 1) if kind == "line" else ""
    tag = "barChart" if kind == "column" else f"{kind}Chart"
    series = "".join([_series(each, number, kind, zoom) for number, each in enumerate(layer.series, first)])
    axes = _setting("axId", _FIRST_AXIS) + _setting("axId", _SECOND_AXIS)
    return f'<c:{tag}>{before}<c:varyColors val="0"/>{series}{after}{axes}</c:{tag}>'


def _series(series: Series, number: int, kind: Kind, zoom: float) -> str:
    is_of_points = kind in ("line", "scatter")
    xml = f'<c:ser><c:idx val="{number}"/><c:order val="{number}"/>{_cells("tx", series.name)}'
    xml += _shape(series.fill, series.line, zoom)
    if series.dots:
        size, colour = series.dots
        xml += f'<c:marker><c:symbol val="circle"/><c:size val="{round(size * zoom)}"/>'
        xml += f"{_shape(colour, NO_LINE, zoom)}</c:marker>"
    elif is_of_points:
        xml += '<c:marker><c:symbol val="none"/></c:marker>'
    elif kind != "area":
        xml += _setting("invertIfNegative", 0)
    if series.labels:
        xml += _data_labels(series.labels, zoom)
    if series.drop:
        length, line = series.drop
        xml += '<c:errBars><c:errDir val="y"/><c:errBarType val="minus"/><c:errValType val="fixedVal"/>'
        xml += f'<c:noEndCap val="1"/><c:val val="{length}"/>{_shape("", line, zoom)}</c:errBars>'
    across, up = ("xVal", "yVal") if kind == "scatter" else ("cat", "val")
    xml += _cells(across, series.categories) + _cells(up, series.values)
    return f"{xml}{_setting('smooth', 0) if is_of_points else ''}</c:ser>"


def _cells(tag: str, cells: ChartCells) -> str:
    values = {at: as_text(text) for at, text in cells.values.items()} if cells.are_text else cells.values
    points = "".join([f'<c:pt idx="{at}"><c:v>{value}</c:v></c:pt>' for at, value in values.items()])
    kind, code = ("str", "") if cells.are_text else ("num", "<c:formatCode>General</c:formatCode>")
    return (
        f"<c:{tag}><c:{kind}Ref><c:f>{as_text(cells.reference)}</c:f><c:{kind}Cache>{code}"
        f'<c:ptCount val="{cells.count}"/>{points}</c:{kind}Cache></c:{kind}Ref></c:{tag}>'
    )


def _data_labels(labels: DataLabels, zoom: float) -> str:
    switches, xml = _showing(labels.showing), "<c:dLbls>"
    for point, own in labels.exceptions.items():
        xml += f'<c:dLbl><c:idx val="{point}"/>'
        if own:
            text, position = own
            xml += (
                f'<c:layout/><c:tx><c:rich><a:bodyPr{_ONE_LINE}/><a:lstStyle/><a:p><a:r><a:rPr lang="en-US"'
            )
            xml += f"{_font(labels.font, zoom)}</a:rPr><a:t>{as_text(text)}</a:t></a:r></a:p></c:rich></c:tx>"
            xml += f"{_position(position)}{switches}</c:dLbl>"
        else:
            xml += '<c:delete val="1"/></c:dLbl>'
    xml += _number_format(labels.number_format) if labels.number_format else ""
    return f"{xml}{_lettering(labels.font, zoom, _ONE_LINE)}{_position(labels.position)}{switches}</c:dLbls>"


@cache
def _showing(shown: str) -> str:
    return "".join(_setting(f"show{each}", int(each == shown)) for each in _SHOWN)


def _position(position: LabelPosition) -> str:
    return _setting("dLblPos", _POSITIONS[position]) if position in _POSITIONS else ""


def _axes(chart: NativeChart) -> str:
    """The axis of categories, or a scatter chart's horizontal one, and then that of values."""
    kind = chart.layers[0].kind
    first, second = (
        (chart.vertical, chart.horizontal) if kind == "bar" else (chart.horizontal, chart.vertical)
    )
    first_side, second_side = ("l", "t" if first.is_reversed else "b") if kind == "bar" else ("b", "l")
    start = _axis(first, second, _FIRST_AXIS, first_side, kind == "scatter", chart.zoom)
    end = _axis(second, first, _SECOND_AXIS, second_side, True, chart.zoom)
    between = _setting("crossBetween", "between" if kind in ("bar", "column") else "midCat")

    def of_values(axis: Axis, common: str) -> str:
        return f"<c:valAx>{common}{between}{_setting('majorUnit', axis.step) if axis.step else ''}</c:valAx>"

    if kind == "scatter":
        return of_values(first, start) + of_values(second, end)
    interval = _setting("tickLblSkip", first.label_interval) if first.label_interval else ""
    categories = f'<c:catAx>{start}<c:lblAlgn val="ctr"/><c:lblOffset val="100"/>{interval}</c:catAx>'
    return categories + of_values(second, end)


def _axis(axis: Axis, other: Axis, number: int, side: str, has_values: bool, zoom: float) -> str:
    """What axes of both kinds begin with."""
    ends = _setting("max", axis.ends[1]) + _setting("min", axis.ends[0]) if axis.ends else ""
    xml = f'<c:axId val="{number}"/><c:scaling>'
    xml += f"{_setting('orientation', 'maxMin' if axis.is_reversed else 'minMax')}{ends}</c:scaling>"
    xml += _setting("delete", int(not axis.font)) + _setting("axPos", side)
    if axis.gridlines:
        xml += f"<c:majorGridlines>{_shape('', axis.gridlines, zoom)}</c:majorGridlines>"
    if axis.title:
        xml += _title(axis.title, zoom, _UPRIGHT if side == "l" else "")
    if has_values:
        xml += _number_format(axis.number_format or "General")
    if axis.font:
        xml += '<c:majorTickMark val="none"/><c:minorTickMark val="none"/>'
        xml += _setting("tickLblPos", axis.labels) + _shape("", axis.line, zoom) + _lettering(axis.font, zoom)
    else:
        xml += _setting("tickLblPos", "nextTo")
    xml += _setting("crossAx", _SECOND_AXIS if number == _FIRST_AXIS else _FIRST_AXIS)
    return xml + _setting("crosses" if isinstance(other.crossed_at, str) else "crossesAt", other.crossed_at)


def _legend(chart: NativeChart) -> str:
    if not chart.legend:
        return ""
    unlisted = "".join(
        f'<c:legendEntry><c:idx val="{each}"/><c:delete val="1"/></c:legendEntry>' for each in chart.unlisted
    )
    return (
        f'<c:legend><c:legendPos val="b"/>{unlisted}<c:layout/><c:overlay val="0"/>'
        f"{_lettering(chart.legend, chart.zoom)}</c:legend>"
    )


def _title(title: Title, zoom: float, direction: str = "") -> str:
    return (
        f'<c:title>{_cells("tx", title.text)}{_layout(title.corner)}<c:overlay val="0"/>'
        f"{_lettering(title.font, zoom, direction)}</c:title>"
    )


def _layout(shares: Sequence[float] | None, target: str = "") -> str:
    """A left and a top, and perhaps a width and a height. What would not be on the chart is left to Excel."""
    if not shares or not all(0 <= each <= 1 for each in shares):
        return "<c:layout/>"
    place = "".join(_setting(tag, f"{each:.17g}") for tag, each in zip("xywh", shares, strict=False))
    modes = '<c:xMode val="edge"/><c:yMode val="edge"/>'
    return f"<c:layout><c:manualLayout>{target}{modes}{place}</c:manualLayout></c:layout>"


def _number_format(code: str) -> str:
    return f'<c:numFmt formatCode="{as_attribute(code)}" sourceLinked="{code == "General":d}"/>'


def _lettering(font: Font, zoom: float, body: str = "") -> str:
    """`body` holds the attributes of the text as a whole."""
    return (
        f"<c:txPr><a:bodyPr{body}/><a:lstStyle/><a:p><a:pPr><a:defRPr{_font(font, zoom)}</a:defRPr></a:pPr>"
        '<a:endParaRPr lang="en-US"/></a:p></c:txPr>'
    )


@lru_cache
def _font(font: Font, zoom: float) -> str:
    """The attributes and the children of an element whose start tag is still open."""
    attributes = f' sz="{round(font.size * zoom) * 100}" b="{font.bold:d}" baseline="0"'
    return f'{attributes}>{solid_fill(font.colour)}<a:latin typeface="{FONT}"/>'


@lru_cache
def _shape(fill: str, line: Stroke | None, zoom: float) -> str:
    xml = _paint(fill) if fill else ""
    if line:
        quarters = int(4 * line.width * zoom + 0.5)  # as Excel's own widths are
        width = f' w="{quarters * _EMU_PER_QUARTER_POINT}"' if quarters else ""
        dashes = '<a:prstDash val="dash"/>' if line.dashed else ""
        xml += f"<a:ln{width}>{_paint(line.colour)}{dashes}</a:ln>"
    return xml and f"<c:spPr>{xml}</c:spPr>"


def _paint(colour: str) -> str:
    return "<a:noFill/>" if colour == UNSEEN else solid_fill(colour)


def _setting(tag: str, value: object) -> str:
    """For a number or a word of the schema's, and never for a user's text."""
    return f'<c:{tag} val="{value}"/>'
