"""Rows that are changed or kept as text must come out as they do through the XML parser."""

import math
import random

import pytest
from lxml import etree

from rerisk.workbook.address import column_letters
from rerisk.workbook.book import CellError, Formula, Sheet
from rerisk.workbook.read import read_workbook_bytes
from rerisk.workbook.write.cell_changes import CellChanges
from rerisk.workbook.write.cells import CellWriter
from rerisk.workbook.write.draft import PackageDraft
from rerisk.workbook.write.sheet_rows import split_rows
from tests.workbook.packages import MAIN, by_hand, zipped

CELLS = [
    '<c r="{}"><f>1+1</f><v>2</v></c>',
    '<c r="{}" s="0" t="str"><f t="shared" si="0"/><v xml:space="preserve"> a &amp; b</v></c>',
    '<c r="{}" t="e" cm="1" vm="1"><f t="array" ref="A1">A9&gt;"c"</f><v>#VALUE!</v></c>',
    '<c r="{}"><f ca="1" xml:space="preserve"> A9</f><v /></c>',
    '<c r="{}" t="b"><f>A9</f></c>',
    '<c r="{}" s="0"/>',
    '<c r="{}" t="s"><v>0</v></c>',
]
ODD_CELLS = [
    "",
    '<c r="{}" t="inlineStr"><is><t>a</t></is></c>',
    '<c t="n" r="{}"><v>1</v></c>',
    "<c r='{}'>\n<v>1</v></c>",
    '<c r="{}"><v>1</v><extLst/></c>',
    '<c r="{0}"><v>1</v></c><c r="{0}"><v>2</v></c>',
]
VALUES = [
    None,
    0.1,
    -0.0,
    1e300,
    math.inf,
    True,
    "",
    " <a&b> ",
    "_x0041_\r\n\0é😀",
    CellError.NA,
    CellError.CALC,
]
PLACES = [(row, column) for row in range(1, 13) for column in (1, 2, 27)]


def random_rows(chance):
    spellings = CELLS * 4 + ODD_CELLS
    return "".join(
        f'<row r="{row}" spans="1:27">'
        + "".join(chance.choice(spellings).format(f"{column_letters(each)}{row}") for each in (1, 2, 27))
        + chance.choice(["</row>", "</row>\n"])
        for row in sorted(chance.sample(range(1, 13), 9))
    )


def written(rows, changes, after=""):
    draft = PackageDraft(zipped(by_hand(rows, after=after)))
    CellWriter(draft).write("xl/one.xml", Sheet("S"), changes, is_new=False)
    return draft.read("xl/one.xml")


def read_back(xml):
    return read_workbook_bytes(zipped(by_hand("") | {"xl/one.xml": xml.decode()})).sheets[0]


def meaning(xml):
    root = etree.fromstring(xml, etree.XMLParser(remove_comments=True))
    return [(each.tag, dict(each.attrib), each.text or "", len(each)) for each in root.iter()]


def test_changes_come_out_as_they_do_through_the_parser():
    chance = random.Random(1)
    for _ in range(100):
        rows = random_rows(chance)
        changes = CellChanges(
            formulas={at: Formula("A1&1", at) for at in chance.sample(PLACES, chance.randrange(2))},
            constants={at: chance.choice(VALUES) for at in chance.sample(PLACES, chance.randrange(3))},
            results={at: chance.choice(VALUES) for at in chance.sample(PLACES, chance.randrange(1, 20))},
        )
        parsed_whole = written(rows, changes, after="<!-- -->")
        assert meaning(written(rows, changes)) == meaning(parsed_whole)


def test_rows_that_need_no_parser_keep_their_bytes():
    kept = "<row r=\"1\" ht='9'><c r='A1' /></row>"  # a parser would spell it otherwise
    stored = '<row r="2" ><c r="A2"><f xml:space="preserve"> A1</f><v>{}</v></c></row>'
    changes = CellChanges(results={(2, 1): 7.0}, constants={(3, 1): 1.0})
    expected = f'<sheetData>{kept}{stored.format(7)}<row r="3"><c r="A3"><v>1</v></c></row></sheetData>'
    assert expected.encode() in written(kept + stored.format(0), changes)


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="2"/><row r="1"/>',
        '<row r="1"/><row r="1"/>',
        '<row r="1"/><row/>',
        '<row r="1"/><row ht="9" r="2"/>',
        '<row r="1"/><row r="2.0"/>',
        f'<row r="1"/><x:row xmlns:x="{MAIN}" r="2"/>',
        '<row r="1"/><!-- <row r="2"/> -->',
        '<row r="1"/><?note <row r="2"/> ?>',
    ],
)
def test_a_sheet_with_oddly_spelt_rows_is_left_whole(rows):
    xml = by_hand(rows)["xl/one.xml"].encode()
    assert split_rows(xml, 2) == (xml, {}, b"", b"")


@pytest.mark.parametrize(
    "later",
    [
        '<c r="A1"><v>2</v></c>',
        '<c r="A1" s="0"/>',
        '<c t="n" r="A1"><v>2</v></c>',
        '<c r="a1"><f>1+1</f></c>',
    ],
)
@pytest.mark.parametrize(
    ("changes", "value", "has_formula"),
    [
        (CellChanges(results={(1, 1): 7.0, (1, 2): 8.0}), 7.0, True),
        (CellChanges(results={(1, 1): None}), None, True),
        (CellChanges(constants={(1, 1): 7.0}), 7.0, False),
    ],
)
def test_a_cell_that_is_given_twice_is_read_as_it_was_changed(later, changes, value, has_formula):
    row = f'<row r="1"><c r="A1" t="str"><f>1+1</f><v>a</v></c><c r="B1"><f>1</f></c>{later}</row>'
    sheet = read_back(written(row, changes))
    assert (sheet.values.get((1, 1)), (1, 1) in sheet.formulas) == (value, has_formula)


def test_a_cell_that_is_given_twice_outlasts_a_change_beside_it():
    row = '<row r="1"><c r="B1" t="str"><f>"a"</f><v>a</v></c><c r="B1" s="0"/></row>'
    sheet = read_back(written(row, CellChanges(constants={(1, 1): 7.0})))
    assert (sheet.values, sheet.formulas[1, 2].text) == ({(1, 1): 7.0, (1, 2): "a"}, '"a"')
