"""Cells found by their spelling must be exactly those that the XML parser finds."""

import random

import pytest

from rerisk.core.errors import ReriskError
from rerisk.workbook.parse import plain_cells
from rerisk.workbook.read import read_workbook_bytes
from tests.workbook.packages import MAIN, by_hand, unzipped, zipped

STRINGS = (
    f'<sst xmlns="{MAIN}"><si><t>a &amp;lt; b</t></si><si><r><t>in </t></r><r><t>runs</t></r></si>'
    '<si><t xml:space="preserve"> two\r\nlines&#13;_x0007_</t></si><si><t/></si><si><t>最后</t></si></sst>'
)
STYLES = f'<styleSheet xmlns="{MAIN}"><cellXfs><xf numFmtId="0"/><xf numFmtId="9"/></cellXfs></styleSheet>'
PLAIN = (
    *('<c r="@"/>', '<c r="@" s="1" />', '<c r="@"></c>', '<c r="@"><v/></c>', '<c r="@"><v> </v></c>'),
    *(
        f'<c r="@" s="1" t="n"><v>{number}</v></c>'
        for number in ("1.5", "-0", "1E+400", " 2 ", "3.", "&#49;2")
    ),
    *(f'<c r="@" t="s"><v>{index}</v></c>' for index in range(5)),
    '<c r="@" t="b"><v>1</v></c>',
    '<c r="@" t="e"><f>1/0</f><v>#DIV/0!</v></c>',
    '<c r="@" t="d"><v>2024-02-29</v></c>',
    '<c r="@" t="str"><f ca="1">A1&amp;"&lt;c r=&quot;B2&quot;/>\r\n"</f><v></v></c>',
    '<c r="@" t="str"><f>""</f><v /></c>',
    '<c r="@" t="str"><f>" 12"</f><v xml:space="preserve"> 12</v></c>',
    '<c r="@" t="inlineStr"><is><t>12</t></is></c>',
    '<c r="@" t="inlineStr"><is><t xml:space="preserve"> é </t></is></c>',
    '<c r="@" t="str"><f>1>0</f><v>é>_x0041_&lt;v></v></c>\n',
    '<c r="@"><f t="shared" ref="@" si="0">B1/2</f><v>4</v></c>',
    '<c r="@"><f t="shared" si="0"/><v>5</v></c>',
    '<c r="@"><f t="shared" si="0"></f></c>',
    '<c r="@"><f t="array" ref="@">SUM(A1:A2)</f><v>6</v></c>',
    '<c r="@"><f t="dataTable" ref="@" dt2D="0" dtr="1" r1="A1"/><v>7</v></c>',
)
UNUSUAL = (
    "<c><v>8</v></c>",
    "<c r='@'><v>8</v></c>",
    '<c t="s" r="@"><v>1</v></c>',
    '<c r="@" t="&#115;"><v>1</v></c>',
    '<c r="@">\n  <v>8</v>\n</c>',
    '<c r="@" t="str"><v><![CDATA[<c r="Z1"><v>9</v></c>]]></v></c>',
    '<!-- <c r="@"><v>9</v></c> -->',
    '<c r="@" t="str"><v>&#x1F600;</v></c>',
    '<c r="@" t="inlineStr"><is><r><t>a</t></r><r><t>b</t></r></is></c>',
    '<c r="@"><is><t>12</t></is></c>',
    f'<x:c xmlns:x="{MAIN}" r="@"><x:v>8</x:v></x:c>',
)


def contents(parts):
    """The sheets as text, which tells -0 from 0 and True from 1, and shows the order of the cells."""
    return repr(read_workbook_bytes(zipped(parts)).sheets)


def for_the_parser(parts):
    """The same workbook, with comments that leave it all to the XML parser."""
    return {
        name: data.replace(b"</sheetData>", b"<!-- --></sheetData>").replace(b"</sst>", b"<!-- --></sst>")
        for name, data in parts.items()
    }


def book_of(rows):
    xml = "".join(
        f'<row r="{row}" hidden="{row % 2}">'
        + "".join(
            cell.replace("@", f"{letter}{row}") for letter, cell in zip("ABCDEFGHIJ", cells, strict=False)
        )
        + "</row>"
        for row, cells in enumerate(rows, 1)
    )
    return parts_of(xml)


def parts_of(rows):
    parts = by_hand(rows, related={"sharedStrings": STRINGS, "styles": STYLES})
    return {name: data.encode() for name, data in parts.items()}


@pytest.mark.parametrize("piece", [1, 3000])
def test_a_long_plain_sheet_is_read_as_the_parser_reads_it(piece, monkeypatch):
    monkeypatch.setattr(plain_cells, "_PIECE", piece)
    chance = random.Random(1)
    parts = book_of([chance.choices(PLAIN, k=10) for _ in range(150)])
    runs = list(plain_cells.PlainCells(parts["xl/one.xml"]).runs())
    assert len(runs) > 1 and sum(len(run.rows) for run in runs) == 1500
    assert contents(parts) == contents(for_the_parser(parts))


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="1048576"><c r="A1048576"><v>1</v></c><c r="XFD1048576" s="1"><v>2</v></c></row>',
        '<row r="9"><c r="Z9"/><c r="AA9"><v>1</v></c></row><row r="2"><c r="ZZ2"><v>2</v></c></row>',
        '<row r="4"><c r="A4"><v>1</v></c></row><row hidden="1"/><row r="7" hidden="true"/><row r="8"/>',
        '<row r="1" hidden="false"/><row r="2" hidden=\'1\'/><row r="3" hidden="&#49;"/><row r="4"/>',
        '<row r="1"><c r="a1"><v>1</v></c><c r="B01"><v>2</v></c></row>',
        '<row r="1"><c r="A1"><v>1E308</v></c><c r="B1"><v>1E308</v></c><c r="A1"><v>3</v></c></row>',
        '<row r="1"><c r="A1"/></row><!-- <row r="2"><c r="A2"><v>one</v></c></row> -->',
        "",
    ],
)
def test_addresses_and_rows_are_read_as_the_parser_reads_them(rows):
    parts = parts_of(rows)
    assert contents(parts) == contents(for_the_parser(parts))


@pytest.mark.parametrize("cell", UNUSUAL)
def test_an_unusual_spelling_is_read_as_the_parser_reads_it(cell):
    parts = book_of([PLAIN[-10:], [PLAIN[5], cell, PLAIN[-4]]])
    assert contents(parts) == contents(for_the_parser(parts))


@pytest.mark.parametrize(
    "cell",
    [
        '<c r="@"><v>1</v>',
        '<c r="@"><v>',
        '<c r="@"/></c>',
        '<c r="@"/>\0/>',
        '<c r="@"><v>one1</v></c>',
        '<c r="@" t="str"><v>a & b</v></c>',
        '<c r="@" t="str"><v>&#0;</v></c>',
        '<c r="@" t="s"><v>5</v></c>',
        '<c r="XFE1"><v>1</v></c>',
        '<c r="A0"><v>1</v></c>',
        '<c r="A1048577"><v>1</v></c>',
    ],
)
def test_a_damaged_cell_is_refused(cell):
    with pytest.raises(ReriskError, match="damaged"):
        contents(book_of([[cell]]))


@pytest.mark.thorough
@pytest.mark.parametrize("folder", ["excel-results", "models", "hard-models", "vendor-models"])
def test_real_files_are_read_as_the_parser_reads_them(folder, shared_data):
    paths = sorted((shared_data / folder).rglob("*.xls[xm]"))
    assert paths
    for path in paths:
        parts = unzipped(path)
        is_alike = contents(parts) == contents(for_the_parser(parts))  # too long for pytest to show
        assert is_alike, path.name
