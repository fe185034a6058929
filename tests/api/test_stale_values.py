"""How closely a stored value must match its formula, by the rules in docs/methods/checks.md."""

from zipfile import ZipFile

import pytest
import xlsxwriter

import rerisk
from rerisk.api.document import Document
from rerisk.api.model import Model
from rerisk.model.checks import residue
from tests.formula.books import book_of


def book_storing(tmp_path, cells):
    """`cells` maps addresses to a constant, or to a formula and its stored value."""
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("S")
        for address, content in cells.items():
            if isinstance(content, tuple):
                sheet.write_formula(address, content[0], None, content[1])
            else:
                sheet.write(address, content)
    return tmp_path / "book.xlsx"


def stale_cells(path):
    return [each.cell.removeprefix("S!") for each in rerisk.load(path).recalculate().differences]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("value", "allowed"), [(5e6, 5e-3), (-5e6, 5e-3), (1, 1e-9), (0.001, 1e-12), (1e-10, 1e-19)]
)
def test_numbers_agree_within_a_billionth_of_their_size(tmp_path, value, allowed, sign):
    cells = {
        "A1": value,
        "B1": ("=A1", value + sign * 0.9 * allowed),
        "B2": ("=A1", value + sign * 1.1 * allowed),
    }
    assert stale_cells(book_storing(tmp_path, cells)) == ["B2"]


@pytest.mark.parametrize(
    "search",
    [
        "IRR({-100,110})",
        "XIRR({-100,110},{44927,45292})",
        "RATE(1,0,-100,110)",
        "YIELD(44927,45292,0.1,100,100,1)",
    ],
)
def test_a_rate_that_is_searched_for_and_what_follows_from_it_agree_within_1e_7(tmp_path, search):
    # Each is the return on 100 that has become 110 a year later.
    cells = {
        "A1": (f"={search}", 0.1 + 0.9e-7),
        "A2": ("=A1", 0.1 - 0.9e-7),
        "B1": (f"={search}", 0.1 + 1.1e-7),
        "B2": ("=A1", 0.1 - 1.1e-7),
        "C1": ("=1/10", 0.1 + 0.9e-7),
    }
    assert stale_cells(book_storing(tmp_path, cells)) == ["B1", "C1", "B2"]


def test_values_of_different_types_differ_even_where_python_finds_them_equal(tmp_path):
    cells = {
        "A1": ("=1=1", 1),
        "A2": ("=1=1", True),
        "A3": ('="a"', "b"),
        "A4": ('="a"', "a"),
        "A5": ('=""', "a"),
        "A6": ("=1/0", "#N/A"),
        "A7": ("=1/0", "#DIV/0!"),
        "A8": ("=1/0", "#VALUE!"),
        "A9": ("=2", "#VALUE!"),
    }
    assert stale_cells(book_storing(tmp_path, cells)) == ["A1", "A3", "A5", "A6", "A8", "A9"]


def test_an_error_too_new_for_the_file_format_agrees_with_a_stored_value_error(tmp_path):
    nothing_found = "=SUM(_xlfn._xlws.FILTER({1;2},{0;0}))"  # is #CALC!
    assert stale_cells(
        book_storing(tmp_path, {"A1": (nothing_found, "#VALUE!"), "A2": (nothing_found, 3)})
    ) == ["A2"]


def test_a_run_names_each_cell_where_a_difference_begins_and_not_its_dependants(tmp_path):
    cells = {"A1": ("=A8+A9", 7), "A8": ("=2*5", 6), "A9": ("=2*2", 1), "B1": 0}
    model = rerisk.load(book_storing(tmp_path, cells)).assume("S!B1", "RAND()").forecast("S!B1")
    assert [each.cell for each in model.simulate(10).findings] == ["S!A8", "S!A9"]


def test_only_a_loop_may_differ_by_the_workbooks_own_tolerance(tmp_path):
    # Both loops settle at 1.
    cells = {"A1": ("=0.99+A1/100", 1.0009), "B1": ("=0.99+B1/100", 1.0012), "C1": ("=1", 1.0009)}
    iterating = tmp_path / "iterating.xlsx"
    with ZipFile(book_storing(tmp_path, cells)) as plain, ZipFile(iterating, "w") as copy:
        for part in plain.namelist():
            copy.writestr(
                part, plain.read(part).replace(b"<calcPr", b'<calcPr iterate="1" iterateDelta="0.001"')
            )
    assert stale_cells(iterating) == ["B1", "C1"]


BALANCE = {"A1": 1_000_000_000.1, "A2": 2_000_000_000.2, "A3": 3_000_000_000.3}


@pytest.mark.parametrize("formula", ["=A1+A2-A3", "=SUM(A1:A2)-A3", "=IF(A1>0,ABS(A1+A2-A3),5)*2"])
def test_residue_and_what_follows_from_it_are_no_difference(tmp_path, formula):
    cells = {
        **BALANCE,
        "B1": (formula, -4e-7),
        "B2": ("=IF(B1<0,1,0)", 1),
        "B3": ("=B2*1000", 1000),
        "B4": ('=IF(B1<0,"Short","OK")', "Short"),
        "B5": ("=IF(A1+A2-A3<0,1,0)", 1),
    }
    assert stale_cells(book_storing(tmp_path, cells)) == []


def test_residue_excuses_nothing_else(tmp_path):
    cells = {
        **BALANCE,
        "B1": ("=A1+A2-A3", -4e-7),
        "C1": ("=B1+10", 11),
        "C2": ("=A1+A2-A3", 0.01),
        "C3": ("=(A2-A1)/A3", 0.33334),
        "C4": ("=IF(A1+A2>A1,1,0)", 0),
        "C5": ("=IF(A1<0,A3,0.001)", 0.002),
        "C6": ("=1/A1/10", 2e-10),
    }
    assert stale_cells(book_storing(tmp_path, cells)) == ["C1", "C2", "C3", "C4", "C5", "C6"]


def test_a_small_number_that_is_wrong_differs(tmp_path):
    cells = {
        "A1": 4e-11,
        "A2": 6e-11,
        "B1": ("=A1+A2", 2e-10),
        "B2": ("=B1*2", 4e-10),
        "B3": ("=A1+A2", 1e-10),
    }
    assert stale_cells(book_storing(tmp_path, cells)) == ["B1", "B2"]


def test_a_real_model_with_residues_passes(shared_data):
    assert stale_cells(shared_data / "hard-models/crest-solar.xlsx") == []


def test_a_forecast_that_differs_is_quoted_with_the_cell_where_that_begins(tmp_path):
    cells = {"A1": ("=1+1", 3), "A2": ("=2*5", 6), "A3": 4, "A4": ("=A2*A3", 24)}
    model = rerisk.load(book_storing(tmp_path, cells)).assume("A3", "RE_UNIFORM(3,5)").forecast("A4")
    run = model.simulate(10)
    doubt, note = run.findings
    assert (doubt.code, doubt.cell, doubt.is_doubt, doubt.affects) == (
        "base-differs",
        "S!A2",
        True,
        ("S!A4",),
    )
    assert "The base case of S!A4 is 40, where the file stores 24." in doubt.message
    assert (note.cell, note.is_doubt) == ("S!A1", False)
    assert [(each["base"], each["stored"]) for each in run.to_dict()["forecasts"]] == [(40, 24)]


def test_a_forecast_has_no_stored_value_in_a_workbook_that_was_never_calculated(tmp_path):
    run = rerisk.load(book_storing(tmp_path, {"A1": ("=RAND()", 0)})).forecast("A1").simulate(10)
    assert run.to_dict()["forecasts"][0]["stored"] is None


def test_a_formula_with_no_stored_value_hides_no_stale_cell_after_it():
    book = book_of(
        {
            "A1": [["=1+1"], ["=A1*2"], ["=A1*3"], ["=A3+1"]],
            "B1": [["=RE_FORECAST(A4)"], ["=5"]],
        }
    )
    book.sheets[0].values |= {(2, 1): 1.0, (3, 1): 1.0, (4, 1): 2.0, (2, 2): 6.0}
    found = [each for each in Model(Document(book)).simulate(10).findings if each.code == "base-differs"]
    assert {each.cell: each.is_doubt for each in found} == {
        "Sheet1!A3": True,
        "Sheet1!A2": False,
        "Sheet1!B2": False,
    }


def test_an_array_formula_is_not_calculated_again_for_each_stale_cell(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("S")
        sheet.write_column("A1", range(1, 21))
        sheet.write_array_formula("B1:B20", "{=A1:A20*2}", None, 99)
        sheet.write_column("B2", [99] * 19)
    made, evaluator_for = [], residue.evaluator_for
    monkeypatch.setattr(residue, "evaluator_for", lambda *given: made.append(1) or evaluator_for(*given))
    assert len(stale_cells(tmp_path / "book.xlsx")) == 20
    assert 0 < len(made) <= 3
