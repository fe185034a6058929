"""Which of many distributions with impossible parameters are named."""

import pytest

from rerisk.simulation.trials.batch import Batch
from tests.model.models import run_of


def named(cells):
    run = run_of({"A1": "=RE_UNIFORM(-1,3)", "D1": "=RE_FORECAST(SUM(C1:C30))", **cells}, trials=100)
    return [each.cell for each in run.findings if each.code == "bad-parameters"]


GUARDED = {"B1": [["=RE_NORMAL(5,A1)", f"=IF(A1>0,B{row},0)"] for row in range(1, 31)]}


def test_any_number_that_an_if_avoids_are_no_doubt():
    assert named(GUARDED) == []


def test_a_draw_that_is_only_an_index_is_named_too():
    assert named({"B1": "=RE_POISSON(A1)", "C1": "=IFERROR(CHOOSE(B1,5,6,7),0)"}) == ["Sheet1!B1"]


def test_the_one_that_iferror_hides_is_found_among_them():
    assert named(GUARDED | {"C27": "=IFERROR(B27,0)"}) == ["Sheet1!B27"]


def test_two_that_fail_together_do_not_hide_each_other():
    cells = {"B1": [["=RE_NORMAL(5,A1)"], ["=RE_NORMAL(6,A1)"]], "C1": "=IFERROR(B1-B2,0)"}
    assert named(cells) == ["Sheet1!B1", "Sheet1!B2"]


def test_neither_the_count_nor_the_cell_depends_on_the_room_that_there_is(monkeypatch):
    # B27's error is hidden only in the few trials in which A1 is lowest. Elsewhere the IF avoids it.
    cells = {"A1": "=RE_UNIFORM(-1,3)", "D1": "=RE_FORECAST(SUM(C1:C30))", **GUARDED}
    cells["C27"] = "=IF(A1<-0.96,IFERROR(B27,0),IF(A1>0,B27,0))"

    def messages():
        return [each.message for each in run_of(cells, trials=100).findings if each.code == "bad-parameters"]

    (usual,) = messages()
    assert usual.startswith("Sheet1!B27") and "in 25 of 100 trials," in usual
    monkeypatch.setattr(Batch, "block_size", 30)
    monkeypatch.setattr("rerisk.formula.engine.plans.step_table._MOST_KEPT_VALUES", 500)
    assert messages() == [usual]


# A formula with this in it is evaluated for each group of trials that read the same cell.
BY_GROUPS = {"A2": "=RE_UNIFORM(0,1)", "F1": [[1], [2]]}
LOOKED_UP = 'INDIRECT("F"&IF(A2>0.5,2,1))'


@pytest.mark.parametrize(
    ("drawing", "using", "is_named"),
    [
        (f"RE_NORMAL({LOOKED_UP},A1)", "IFERROR(B1,0)", True),
        (f"RE_NORMAL(5,A1)+{LOOKED_UP}", "IFERROR(B1,0)", True),
        (f"IFERROR(RE_NORMAL(5,A1),0)+{LOOKED_UP}", "B1", True),
        (f"LET(x,RE_NORMAL(5,A1),y,2*x,IFERROR(y,0))+{LOOKED_UP}", "B1", True),
        (f"LET(x,IF(A1>0,RE_NORMAL(5,A1),0),y,A2,x+IFERROR(y,0))+{LOOKED_UP}", "B1", False),
        (f"IFERROR(RE_NORMAL(5,A1),0)+{LOOKED_UP}", "IF(A1>0,B1,0)", False),
        (f"RE_NORMAL({LOOKED_UP},A1)", "IF(A1>0,B1,0)", False),
        (f"IF(A1>0,RE_NORMAL(5,A1),0)+{LOOKED_UP}", "B1", False),
        (f"IFERROR(RE_NORMAL(5,A1),0)+{LOOKED_UP}", "A1", False),
    ],
)
def test_in_a_formula_whose_course_differs_by_trial(drawing, using, is_named):
    assert named(BY_GROUPS | {"B1": f"={drawing}", "C1": f"={using}"}) == (["Sheet1!B1"] if is_named else [])


def test_a_draw_that_would_need_compiling_again_takes_nothing_from_the_count_of_another(monkeypatch):
    monkeypatch.setattr("rerisk.simulation.trials.stages._MOST_KEPT_TRIALS", 100)
    monkeypatch.setattr(Batch, "block_size", 100)
    cells = {"A1": "=RE_UNIFORM(-1,3)", "A2": "=RE_UNIFORM(0,1)", "F1": [["=A1+1"], ["=A1+2"]]}
    cells |= {"B1": "=RE_NORMAL(5,A1)", "B2": '=RE_NORMAL(INDIRECT("F"&IF(A2>0.998,2,1)),A1)'}
    run = run_of(cells | {"D1": "=RE_FORECAST(IFERROR(B1,0))"}, trials=1000)
    (message,) = (each.message for each in run.findings if each.code == "bad-parameters")
    assert "impossible in 250 of 1,000 trials," in message


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("IFERROR(RE_COMPOUND(RE_POISSON(A1),RE_NORMAL(9,1)),0)", ["Sheet1!C1"]),
        ("IFERROR(RE_COMPOUND(2,RE_NORMAL(9,A1)),0)", ["Sheet1!C1"]),
        ("IF(A1>0,RE_COMPOUND(RE_POISSON(A1),RE_NORMAL(9,A1)),0)", []),
        ("RE_COMPOUND(2,IF(A1>0,RE_NORMAL(9,A1),0))", []),
        ("IFERROR(RE_COMPOUND(B1,RE_NORMAL(9,1)),0)", ["Sheet1!B1"]),  # whose error it only passes on
        ("IFERROR(RE_COMPOUND(2,RE_NORMAL(B1,1)),0)", ["Sheet1!B1"]),
    ],
)
def test_a_compound_loss_answers_for_the_distributions_within_it(formula, expected):
    assert named({"B1": "=RE_POISSON(A1)", "C1": f"={formula}"}) == expected
