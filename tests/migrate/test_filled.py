"""Filled copies of an @RISK formula, which share one translation."""

from rerisk.migrate.at_risk.filled import PlainSites
from tests.formula.books import cell
from tests.migrate.books import model_of, refusal


def texts_of(cells, *addresses):
    book = model_of(cells).document.model.book
    return [book.formula(cell(address)).text for address in addresses]


def test_each_copy_down_or_across_gets_its_own_references():
    cells = {
        "A1": [[1, 2], [3, 4]],
        "D1": '=_xll.RiskNormal(A1,$B$1,_xll.RiskName("A1"))+A1',
        "E1": '=_xll.RiskNormal(B1,$B$1,_xll.RiskName("A1"))+B1',
        "D2": '=_xll.RiskNormal(A2,$B$1,_xll.RiskName("A1"))+A2',
        "E2": '=_xll.RiskNormal(B2,$B$1,_xll.RiskName("A1"))+A2',  # which is no copy
    }
    assert texts_of(cells, "E1", "D2", "E2") == [
        'RE_NORMAL(B1,$B$1,RE_NAME("A1"))+B1',
        'RE_NORMAL(A2,$B$1,RE_NAME("A1"))+A2',
        'RE_NORMAL(B2,$B$1,RE_NAME("A1"))+A2',
    ]


def test_a_copy_whose_reference_has_grown_to_a_range_is_translated_on_its_own():
    cells = {"A1": [[1], [2]], "B1": "=_xll.RiskPoisson(A$1:A1)", "B2": "=_xll.RiskPoisson(A$1:A2)"}
    assert texts_of(cells, "B1", "B2") == ["RE_POISSON(A$1:A1)", "RE_POISSON(_xlfn.SINGLE(A$1:A2))"]


def test_a_message_about_a_copy_names_the_function_that_was_typed():
    cells = {"A1": [[1], [-1]], "B1": "=_xll.RiskPoisson(A1)", "B2": "=_xll.RiskPoisson(A2)"}
    assert "B2: RiskPoisson's rate is -1" in str(refusal(model_of(cells).forecast("B2")))


def test_copies_of_a_formula_that_cannot_be_translated_are_each_quoted_as_typed():
    cells = {"A1": [[1], [2]], "B1": "=_xll.RiskNormal(A1)", "B2": "=_xll.RiskNormal(A2)"}
    assert "RiskNormal(A2)" in str(refusal(model_of(cells).forecast("B2")))


def test_copies_among_other_formulas_are_translated_as_each_would_be_alone(monkeypatch):
    kinds = [
        "RiskDiscrete(A#:C#,{1,2,3})",
        "RiskCumulD(0,9,A$1:A#,B$1:B#)",
        "RiskDiscrete(RiskName(A#),A#:C#,A$1:A$3)",
        "RiskNormal(B#,1,RiskTruncate(C#,))",
        "RiskNormal(B#,1,RiskTruncate(C#,),RiskShift(1))",
        "RiskNormal(B#,#)",
        "RiskHistogrm(A$1:A#,9,A#:C#)",
    ]
    cells = {"A1": [[1, 2, row % 2 or None] for row in range(21)]}
    cells |= {f"E{row}": "=_xll." + kinds[(row - 1) % 7].replace("#", str(row)) for row in range(1, 22)}
    copies, copy_at = [], PlainSites.copy_at
    monkeypatch.setattr(PlainSites, "copy_at", lambda *given: copies.append(copy_at(*given)) or copies[-1])
    found = texts_of(cells, *list(cells)[1:])
    monkeypatch.setattr(PlainSites, "copy_at", lambda *given: None)
    assert found == texts_of(cells, *list(cells)[1:])
    assert {each.cell.row for each in copies if each} >= {8, 9, 11, 15, 16, 18}
