"""Defining a model through forms, with no spreadsheet."""

import pytest

from rerisk.api.editing import SelectionEditor, set_settings, settings_arguments
from rerisk.core.errors import ReriskError
from rerisk.workbook.edit import apply_edits
from tests.api.books import area, book_of, cell

PLANT = {"A1": "Price", "B1": 50.0, "A2": "Volume", "B2": 200.0, "B3": "=B1*B2"}


def editor(book, selected, fill=None):
    return SelectionEditor(book, [area(selected)], lambda cell: fill)


def test_an_assumption_is_read_back_as_it_was_given_and_cleared_to_its_old_fill():
    book = book_of(PLANT)
    parts = {
        "mean": "50",
        "sd": "5",
        "truncate_below": "40",
        "other_options": "RE_SHIFT(1)",
        "name": '"Spot"',
    }
    change = editor(book, "B1", "#FFEECC").assume("normal", parts)
    assert change.fills == {cell("B1"): "#CDEBC5"}
    marked = apply_edits(book, change.edits)
    assert editor(marked, "B1").assumption() == ("normal", parts)
    change = editor(marked, "B1", "#00FF00").clear()
    assert change.fills == {cell("B1"): "#FFEECC"}
    assert not apply_edits(marked, change.edits).sheet("RE Model").formulas


def test_a_preview_gives_the_percentiles():
    preview = editor(book_of(PLANT), "B1").preview("uniform", {"minimum": "0", "maximum": "B2"})
    assert " ".join(preview.caption.split()).startswith("At or below, 10%: 20 50%: 100 90%: 180")
    assert min(preview.bars) > 95


def test_a_refusal_names_no_cell_that_the_user_does_not_have():
    book = book_of(PLANT | {"RE Scratch 1!A1": 5.0})
    with pytest.raises(ReriskError) as refusal:
        editor(book, "B1:B2").correlate("B1", "B2", "'RE Scratch 1'!A1")
    assert refusal.value.cell is None and "Scratch" not in refusal.value.message
    assert "from -1 to 1" in refusal.value.message
    with pytest.raises(ReriskError) as refusal:
        editor(book, "B1").assume("uniform", {"minimum": "9", "maximum": "1"})
    assert refusal.value.code == "bad-parameters" and "The formula is in" not in refusal.value.message


def test_text_that_looks_like_a_marker_is_not_one():
    book = book_of(
        PLANT | {"C1": '="RE_SETTINGS(9)"', "C2": '="RE_CORRELATE(B1,B2,0.5)"', "C3": '="RE_ASSUME(B1)"'}
    )
    assert settings_arguments(book) == ["5000", "1", '"lhs"']
    assert editor(book, "B1:B2").correlation_arguments() == ["Model!$B$1", "Model!$B$2"]
    with pytest.raises(ReriskError) as refusal:
        editor(book, "B1").clear()
    assert refusal.value.code == "bad-selection"
    book = apply_edits(book, set_settings(book, "Model", ["300", "", ""]).edits)
    assert settings_arguments(book) == ["300"] and book.formula(cell("C1")).text == '"RE_SETTINGS(9)"'


def test_correlate_passes_over_a_fixed_input_between_two_assumptions():
    markers = {f"C{row}": f"=RE_ASSUME(B{row},RE_NORMAL(50,5))" for row in (1, 3)}
    book = book_of(PLANT | markers | {"B3": 9.0})
    assert editor(book, "B1:B3").correlation_arguments() == ["Model!$B$1", "Model!$B$3"]


@pytest.mark.parametrize(
    ("joining", "selected"), [("=RE_CORRELATE(B1,B2,0.5)", "B2"), ('=RE_COPULA(B1:B2,"t",0.4,5)', "B1:B2")]
)
def test_clear_removes_a_correlation_with_a_cell_that_is_no_assumption(joining, selected):
    others = {"C3": "=RE_CORRELATE(D1,D2,0.5)", "D1": 1.0, "D2": 2.0}
    book = book_of(PLANT | others | {"C1": "=RE_ASSUME(B1,RE_NORMAL(50,5))", "C2": joining})
    erased = editor(book, selected).clear().edits.contents
    assert erased[cell("C2")] is None and cell("C3") not in erased


def test_a_marker_that_marks_more_than_the_selection_is_kept():
    change = editor(book_of(PLANT | {"C1": "=RE_FORECAST(B1:B3)"}), "B1").clear()
    assert not change.edits.contents
    assert [(each.code, each.cell) for each in change.findings] == [("marker-kept", "Model!C1")]


def test_a_marker_inside_a_summed_range_is_not_cleared():
    book = book_of(PLANT | {"C1": "=RE_ASSUME(B1,RE_NORMAL(50,5))", "D1": "=SUM(C1:C3)"})
    change = editor(book, "B1").clear()
    assert not change.edits.contents and [each.code for each in change.findings] == ["marker-kept"]


def test_empty_cells_are_given_the_distribution_itself():
    book = book_of({"A2": "Flood", "B2": 0.1, "A3": "Strike", "B3": 0.3, "C1": "Occurs"})
    filling = SelectionEditor(book, [area("C1:C3")], takes_empty_cells=True)
    contents = filling.assume("yesno", {"probability": "B2"}).edits.contents
    assert {at.a1: each.text for at, each in contents.items()} == {"C2": "RE_YESNO(B2)", "C3": "RE_YESNO(B3)"}
    named = filling.assume("yesno", {"probability": "$B$2", "name": '"Event"'}).edits.contents
    assert named[cell("C3")].text.startswith('RE_YESNO($B$2,RE_NAME("Event, Strike')
    with pytest.raises(ReriskError, match="holds a number"):
        editor(book, "C1:C3").mark("RE_FORECAST", [])


def test_a_distribution_is_never_typed_over_anything():
    book = book_of({"A1": 5.0, "B1": '=""', "C1": "Text"})
    for selected in ("A1:A2", "B1:B2", "C1"):
        filling = SelectionEditor(book, [area(selected)], takes_empty_cells=True)
        edits = filling.assume("yesno", {"probability": "0.5"}).edits
        assert edits.contents and area(selected).corner not in edits.contents
