"""A sheet's part, set up to print on A4. Rows and columns count from 0."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from rerisk.report.sheets.xml.cells import SheetCells
from rerisk.report.sheets.xml.drawing import PlacedChart, TextBox
from rerisk.report.sheets.xml.spelling import DECLARATION, RELATIONSHIPS, SPREADSHEET, as_text, opaque
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, column_letters, quote_sheet

_A4 = 9
_MOST_BREAKS = 1023  # Excel's limit
_DIGIT_PIXELS = 7  # the unit of a column's width
_MARGINS = '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.6" header="0.3" footer="0.3"/>'
_FOOTER = "&L&8&F, &A&R&8Page &P of &N"


@dataclass
class Worksheet:
    """All that a result sheet holds."""

    cells: SheetCells
    widths: Sequence[int]  # in pixels, of the columns that are printed
    tab_colour: str
    is_upright: bool
    fits_one_page: bool
    charts: list[PlacedChart] = field(default_factory=list)
    boxes: list[TextBox] = field(default_factory=list)
    printed_rows: int = 0
    frozen_rows: int = 0
    repeated_row: int | None = None  # on each printed page
    # The first row and column of each further page. The first column is repeated on each.
    row_breaks: Sequence[int] = ()
    column_breaks: Sequence[int] = ()

    @property
    def has_drawing(self) -> bool:
        return bool(self.charts or self.boxes)

    def print_names(self) -> dict[str, str]:
        """What each of the sheet's built-in names refers to."""
        sheet, last_row = quote_sheet(self.cells.name), min(self.printed_rows, MAX_ROW)
        names = {"_xlnm.Print_Area": f"{sheet}!$A$1:${column_letters(len(self.widths))}${last_row}"}
        titles = [f"{sheet}!$A:$A"] if self.column_breaks else []
        if self.repeated_row is not None:
            titles.append(f"{sheet}!${self.repeated_row + 1}:${self.repeated_row + 1}")
        return names | ({"_xlnm.Print_Titles": ",".join(titles)} if titles else {})

    def xml(self, is_selected: bool) -> str:
        """The whole part. It refers to its drawing as rId1."""
        dimension, cells = self.cells.dimension_and_xml()
        drawing = '<drawing r:id="rId1"/>' if self.has_drawing else ""
        return (
            f'{DECLARATION}<worksheet xmlns="{SPREADSHEET}" xmlns:r="{RELATIONSHIPS}">'
            f'<sheetPr><tabColor rgb="{opaque(self.tab_colour)}"/><pageSetUpPr fitToPage="1"/></sheetPr>'
            f'<dimension ref="{dimension}"/><sheetViews>{self._view(is_selected)}</sheetViews>'
            f'<sheetFormatPr defaultRowHeight="15"/><cols>{"".join(self._columns())}</cols>{cells}'
            f"{_MARGINS}{self._page_setup()}<headerFooter><oddFooter>{as_text(_FOOTER)}</oddFooter></headerFooter>"
            f"{_breaks('rowBreaks', self.row_breaks, MAX_COLUMN)}"
            f"{_breaks('colBreaks', self.column_breaks, MAX_ROW)}"
            '<ignoredErrors><ignoredError sqref="A1:XFD1048576" numberStoredAsText="1"/></ignoredErrors>'
            f"{drawing}</worksheet>"
        )

    def _view(self, is_selected: bool) -> str:
        selected, frozen = ' tabSelected="1"' if is_selected else "", ""
        if rows := self.frozen_rows:
            frozen = (
                f'<pane ySplit="{rows}" topLeftCell="A{rows + 1}" activePane="bottomLeft" state="frozen"/>'
            )
            frozen += '<selection pane="bottomLeft"/>'
        return f'<sheetView showGridLines="0"{selected} workbookViewId="0">{frozen}</sheetView>'

    def _columns(self) -> Iterator[str]:
        last = 0
        for pixels, alike in groupby(self.widths):
            first, last = last + 1, last + len(list(alike))
            width = pixels * 256 // _DIGIT_PIXELS / 256
            yield f'<col min="{first}" max="{last}" width="{width:.16g}" customWidth="1"/>'

    def _page_setup(self) -> str:
        across = f' fitToWidth="{len(self.column_breaks) + 1}"' if self.column_breaks else ""
        down = "" if self.fits_one_page else ' fitToHeight="0"'
        orientation = "portrait" if self.is_upright else "landscape"
        return f'<pageSetup paperSize="{_A4}"{across}{down} orientation="{orientation}"/>'


def _breaks(tag: str, starts: Sequence[int], length: int) -> str:
    """`length` is the number of cells along a break."""
    breaks = [f'<brk id="{start}" max="{length - 1}" man="1"/>' for start in starts[:_MOST_BREAKS]]
    counts = f'count="{len(breaks)}" manualBreakCount="{len(breaks)}"'
    return f"<{tag} {counts}>{''.join(breaks)}</{tag}>" if breaks else ""
