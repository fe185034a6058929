"""A sheet's drawing: where its charts and text boxes stand. Sizes are in pixels."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from rerisk.report.sheets.xml.chart_parts import Font, NativeChart
from rerisk.report.sheets.xml.spelling import (
    CHART,
    DECLARATION,
    DRAWING,
    FONT,
    RELATIONSHIPS,
    SCHEMAS,
    as_attribute,
    as_text,
    solid_fill,
)

_EMU_PER_PIXEL = 9525
_DECORATIVE = (  # so that a screen reader passes over it
    '<a:extLst><a:ext uri="{C183D7F6-B498-43B3-948B-1728B52AA6E4}"><adec:decorative'
    ' xmlns:adec="http://schemas.microsoft.com/office/drawing/2017/decorative" val="1"/></a:ext></a:extLst>'
)


class Place(NamedTuple):
    """A rectangle that starts a pixel below the top of a row. Rows count from 0."""

    row: int
    left: int  # from the sheet's edge
    width: int
    height: int


class PlacedChart(NamedTuple):
    """A chart on a sheet."""

    place: Place
    chart: NativeChart
    description: str


class TextBox(NamedTuple):
    """A filled box with one paragraph."""

    place: Place
    text: str
    font: Font
    fill: str
    is_flush_right: bool


def drawing_xml(
    charts: Sequence[PlacedChart], boxes: Sequence[TextBox], widths: Sequence[int], heights: Sequence[int]
) -> str:
    """The whole part. It refers to the charts as rId1 and so on. `widths` and `heights` are the sheet's."""
    lefts, tops = [0, *accumulate(widths)], [0, *accumulate(heights)]

    def corner(tag: str, x: int, y: int) -> str:
        column, row = bisect_right(lefts, x) - 1, bisect_right(tops, y) - 1
        across, down = (x - lefts[column]) * _EMU_PER_PIXEL, (y - tops[row]) * _EMU_PER_PIXEL
        return (
            f"<xdr:{tag}><xdr:col>{column}</xdr:col><xdr:colOff>{across}</xdr:colOff>"
            f"<xdr:row>{row}</xdr:row><xdr:rowOff>{down}</xdr:rowOff></xdr:{tag}>"
        )

    anchors = []
    items: list[PlacedChart | TextBox] = [*charts, *boxes]
    for number, item in enumerate(items, 1):
        row, left, width, height = item.place
        top = tops[row] + 1
        corners = corner("from", left, top) + corner("to", left + width, top + height)
        shape = _chart_frame(item, number) if isinstance(item, PlacedChart) else _text_box(item, number, top)
        anchors.append(f"<xdr:twoCellAnchor>{corners}{shape}<xdr:clientData/></xdr:twoCellAnchor>")
    spaces = f'xmlns:xdr="{SCHEMAS}/drawingml/2006/spreadsheetDrawing" xmlns:a="{DRAWING}"'
    return f"{DECLARATION}<xdr:wsDr {spaces}>{''.join(anchors)}</xdr:wsDr>"


def _chart_frame(chart: PlacedChart, number: int) -> str:
    description = f' descr="{as_attribute(chart.description)}"' if chart.description else ""
    return (
        '<xdr:graphicFrame macro=""><xdr:nvGraphicFramePr>'
        f'<xdr:cNvPr id="{number + 1}" name="Chart {number}"{description}/><xdr:cNvGraphicFramePr/>'
        '</xdr:nvGraphicFramePr><xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
        f'<a:graphic><a:graphicData uri="{CHART}">'
        f'<c:chart xmlns:c="{CHART}" xmlns:r="{RELATIONSHIPS}" r:id="rId{number}"/>'
        "</a:graphicData></a:graphic></xdr:graphicFrame>"
    )


def _text_box(box: TextBox, number: int, top: int) -> str:
    place, font = box.place, box.font
    x, y, width, height = (each * _EMU_PER_PIXEL for each in (place.left, top, place.width, place.height))
    return (
        f'<xdr:sp macro="" textlink=""><xdr:nvSpPr><xdr:cNvPr id="{number + 1}" name="TextBox {number}">'
        f'{_DECORATIVE}</xdr:cNvPr><xdr:cNvSpPr txBox="1"/></xdr:nvSpPr>'
        f'<xdr:spPr><a:xfrm><a:off x="{x}" y="{y}"/><a:ext cx="{width}" cy="{height}"/></a:xfrm>'
        f'<a:prstGeom prst="rect"><a:avLst/></a:prstGeom>{solid_fill(box.fill)}'
        '<a:ln w="9525" cmpd="sng"><a:noFill/></a:ln></xdr:spPr>'
        '<xdr:txBody><a:bodyPr wrap="square" rtlCol="0" anchor="ctr" anchorCtr="0"/><a:lstStyle/>'
        f'<a:p><a:pPr algn="{"r" if box.is_flush_right else "l"}"/>'
        f'<a:r><a:rPr lang="en-US" sz="{font.size * 100}" b="{font.bold:d}">{solid_fill(font.colour)}'
        f'<a:latin typeface="{FONT}"/><a:cs typeface="{FONT}"/></a:rPr><a:t>{as_text(box.text)}</a:t></a:r>'
        "</a:p></xdr:txBody></xdr:sp>"
    )
