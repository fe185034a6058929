import io
import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pytest
from lxml import etree

from rerisk.core.version import VERSION
from rerisk.report.blocks import Column, FormattedNumber, Page, Report, Table
from rerisk.report.charts import Axis, Line, Plot
from rerisk.report.sheets.book import render_sheets
from tests.report.gallery import HOSTILE, gallery, histogram

SPACES = {"c": "http://schemas.openxmlformats.org/drawingml/2006/chart"}


@pytest.fixture(scope="module")
def package():
    return render_sheets(gallery(HOSTILE))


@pytest.fixture(scope="module")
def sheet(package):
    return openpyxl.load_workbook(io.BytesIO(package))["RE Gallery"]


def charts_of(package):
    with zipfile.ZipFile(io.BytesIO(package)) as parts:
        return [etree.fromstring(parts.read(name)) for name in parts.namelist() if "/charts/" in name]


def test_a_sheet_records_how_it_was_made(sheet):
    assert sheet["A2"].value.endswith(f"5,000 trials · seed 1 · rerisk {VERSION}")


def test_figures_are_numbers_in_their_formats(sheet):
    assert [(cell.value, cell.number_format) for cell in sheet[6][1:3]] == [
        (0.125, "0.0%"),
        (-1234.5, "#,##0.00"),
    ]


def test_labels_stay_text(sheet):
    assert [row[0].value for row in sheet["A5:A13"]] == [*HOSTILE[:7], "bell [31m ", HOSTILE[8]]
    cells = [cell for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)


def test_every_chart_reads_its_own_sheet_and_caches_what_is_there(package, sheet):
    charts = charts_of(package)
    assert len(charts) == 9
    for formula in (formula for chart in charts for formula in chart.iterfind(".//c:f", SPACES)):
        name, _, address = formula.text.partition("!")
        assert name == "'RE Gallery'"
        cells = [row[0] for row in sheet[address if ":" in address else f"{address}:{address}"]]
        held = {index: cell.value for index, cell in enumerate(cells) if cell.value is not None}
        points = formula.getparent().iterfind(".//c:pt", SPACES)
        cached = {int(point.get("idx")): point[0].text for point in points}
        assert cached.keys() == held.keys()
        for index, value in held.items():
            assert cached[index] == value if isinstance(value, str) else float(cached[index]) == value


@pytest.mark.parametrize("name", ["RE a&b<'>c", "RE _x0041_"])
def test_a_chart_caches_its_numbers_whatever_its_sheet_is_called(name):
    (chart,) = charts_of(render_sheets(Report("", [Page(name, "", [histogram(np.arange(1000), None)])])))
    assert sum(float(value.text) for value in chart.iterfind(".//c:val//c:v", SPACES)) == pytest.approx(1)


def test_the_shaded_bars_add_up_to_the_certainty():
    report = Report("", [Page("RE Statistics", "", [histogram(np.arange(1000), (123, 622))])])
    inside, outside, _ = charts_of(render_sheets(report))[0].iterfind(".//c:ser", SPACES)
    assert inside.findtext("c:tx//c:v", namespaces=SPACES) == "50.0% from 123.0 to 622.0"
    for series in (inside, outside):
        assert sum(float(value.text) for value in series.iterfind("c:val//c:v", SPACES)) == pytest.approx(0.5)


def test_a_low_chart_keeps_room_to_plot_above_a_long_legend():
    lines = [Line(f"Global total of every region ('Impacts'!D{row})", [0, 1], [0, row]) for row in range(8)]
    plot = Plot("Cumulative", Axis("Total"), Axis("Probability"), lines)
    package = render_sheets(Report("", [Page("RE Summary", "", [plot, plot], fits_one_page=True)]))
    for chart in charts_of(package):
        assert float(chart.find(".//c:plotArea/c:layout//c:h", SPACES).get("val")) > 0.25


def test_no_chart_is_split_across_printed_pages(sheet):
    breaks = [page_break.id for page_break in sheet.row_breaks.brk]
    assert breaks
    for anchor in (chart.anchor for chart in sheet._charts):
        assert not any(anchor._from.row < row <= anchor.to.row for row in breaks)


def test_a_chart_in_a_1904_workbook_says_so():
    chart = histogram(np.arange(1000), (1, 2), "d mmm yyyy")
    (native,) = charts_of(render_sheets(Report("", [Page("RE Dates", "", [chart])], date_1904=True)))
    assert native.xpath("c:date1904/@val", namespaces=SPACES) == ["1"]


def test_libreoffice_prints_every_figure_in_full(libreoffice, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    accounting = '_($* #,##0.00_);_($* (#,##0.00);_($* "-"??_);_(@_)'
    figures = [
        FormattedNumber(-98765432109.5, accounting),
        FormattedNumber(45_200, "dddd d mmmm yyyy"),
        1e300,
        1.25e-12,
    ]
    wide = Page("RE Wide", "Wide", [Table([Column("x")] * 13, [["Label", *figures * 3]])])
    (tmp_path / "book.xlsx").write_bytes(render_sheets(Report("", [wide, *gallery(HOSTILE).pages])))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [libreoffice, profile, "--headless", "--convert-to", "pdf", "book.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    text = subprocess.check_output(["pdftotext", "book.pdf", "-"], cwd=tmp_path, encoding="utf-8")
    assert "##" not in text
    assert text.count("(98,765,432,109.50)") == text.count("Sunday 1 October 2023") == 3
    assert "from 7.0 to 12.0" in text


def test_charts_leave_no_switch_to_the_reader(package):
    for chart in charts_of(package):
        assert chart.xpath("c:chart/c:dispBlanksAs/@val", namespaces=SPACES) == ["gap"]
        for unsaid in (
            "//c:valAx[not(c:delete)] | //c:catAx[not(c:delete)]",
            "//c:barChart/c:ser[not(c:invertIfNegative[@val=0])]",
            "//c:scatterChart/c:ser[not(c:smooth[@val=0])] | //c:lineChart/c:ser[not(c:smooth[@val=0])]",
            "//c:dLbls[not(c:showSerName[@val=0])]",
            "//c:dLbl[c:delete and c:showVal]",
        ):
            assert not chart.xpath(unsaid, namespaces=SPACES)


def test_a_header_is_repeated_on_the_tables_own_pages_and_moves_no_row():
    table = Table([Column("Name"), Column("Figure")], [[f"Row {row}", row] for row in range(130)])
    charts = [histogram(np.arange(1000), None)] * 16
    package = render_sheets(Report("", [Page("RE Long", "Long", [table, *charts])]))
    sheet = openpyxl.load_workbook(io.BytesIO(package))["RE Long"]
    assert [sheet.cell(5 + row, 2).value for row in range(130)] == list(range(130))
    starts = [each.id for each in sheet.row_breaks.brk]  # the first row of each further page, from 0
    drawing = etree.fromstring(zipfile.ZipFile(io.BytesIO(package)).read("xl/drawings/drawing1.xml"))
    boxes = [each for each in drawing if each.findtext(".//{*}t") == "Figure"]
    assert [int(each.findtext("{*}from/{*}row")) for each in boxes] == [row for row in starts if row < 134]
    assert len(boxes) == 2 < len(starts) and not sheet.print_title_rows


@pytest.mark.parametrize(("columns", "orientation"), [(6, "portrait"), (18, "landscape")])
def test_a_sheet_prints_upright_if_its_tables_fit(columns, orientation):
    table = Table([Column("Figure")] * columns, [[1.5] * columns])
    package = render_sheets(Report("", [Page("RE Table", "Table", [table])]))
    assert openpyxl.load_workbook(io.BytesIO(package))["RE Table"].page_setup.orientation == orientation
