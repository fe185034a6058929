import io
from random import Random

import pytest
import xlsxwriter

from rerisk.core.progress import watching
from rerisk.workbook.book import Sheet
from rerisk.workbook.ooxml.metadata import CellMetadata
from rerisk.workbook.parse.known_sheets import KnownSheets
from rerisk.workbook.parse.worksheet import Lookups, SheetReader
from rerisk.workbook.read import read_workbook_bytes


def saved(number=1, text="rate", code="0.0%"):
    """The second sheet's XML is the same whatever these are."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet("First").write_row("A1", [number, "=A1+1"])
        second = book.add_worksheet("Second")
        second.write("A1", text)
        second.write("B1", 0.5, book.add_format({"num_format": code}))
    return data.getvalue()


def test_only_a_changed_sheet_is_read_again():
    known = KnownSheets()
    before, after = (read_workbook_bytes(saved(number), known=known) for number in (1, 2))
    assert after.sheets[1].values is before.sheets[1].values
    assert (before.sheets[0].values[1, 1], after.sheets[0].values[1, 1]) == (1, 2)


@pytest.mark.parametrize("change", [{"text": "price"}, {"code": "0.000"}])
def test_a_sheet_is_read_again_if_what_it_refers_to_has_changed(change):
    known = KnownSheets()
    read_workbook_bytes(saved(), known=known)
    assert (
        read_workbook_bytes(saved(**change), known=known).sheets
        == read_workbook_bytes(saved(**change)).sheets
    )


def test_reading_shows_progress_and_can_be_stopped():
    seen = []
    with watching(seen.append):
        read_workbook_bytes(saved())
    assert (str(seen[0]), str(seen[-1])) == ("reading: 0 of 2 sheets", "reading: 2 of 2 sheets")

    def stop(activity):
        raise KeyboardInterrupt

    with watching(stop), pytest.raises(KeyboardInterrupt):
        read_workbook_bytes(saved())


NUMBERS = [f"><v>{text}</v>" for text in ("0", "1", "-0", "2.5", "1E-3")]
# The spellings within each group differ only in the text of their values.
CELLS = [
    [*NUMBERS, "><v/>", "><v></v>", "><v>1e999</v>", "><v>&#49;</v>"],
    [' t="s"><v>0</v>', ' t="s"><v>1</v>'],
    [' t="b"><v>0</v>', ' t="b"><v>1</v>'],
    [' t="str"><v>0</v>', ' t="str"><v>1</v>', ' t="str"><v/>', ' t="str"><v xml:space="preserve">1 </v>'],
    [' t="inlineStr"><is><t>0</t></is>'],
    ["><v >0</v>"],
    ["><!--<v>0</v>-->", "><!--<v>1</v>-->"],
]


def test_reading_only_the_new_numbers_gives_what_reading_afresh_does():
    random, lookups, spared = Random(1), Lookups(["0", "1"], {}, CellMetadata([], {}, set()), False), 0
    for _ in range(80):
        groups = [random.choice(CELLS) if random.random() < 0.4 else NUMBERS for _ in range(5)]
        cells, known, last = [random.choice(group) for group in groups], KnownSheets(), Sheet("S")
        for _ in range(4):
            row = "".join(f'<c r="{column}1"{cell}</c>' for column, cell in zip("ABCDE", cells, strict=True))
            xml = f'<worksheet><sheetData><row r="1">{row}</row></sheetData></worksheet>'.encode()
            known.fill(again := Sheet("S"), xml, lookups)
            SheetReader(afresh := Sheet("S"), lookups).read(xml)
            assert repr(again.values) == repr(afresh.values), xml
            spared += again.merged is last.merged and again.values != last.values
            last, cells[place] = again, random.choice(groups[place := random.randrange(5)])
    assert spared > 30
