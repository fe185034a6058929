"""Which of many distributions with impossible parameters are named."""

from rerisk.simulation.trials.batch import Batch
from tests.model.models import run_of


def named(cells):
    run = run_of({"A1": "=RE_UNIFORM(-1,3)", "D1": "=RE_FORECAST(SUM(C1:C30))", **cells}, trials=100)
    return [each.cell for each in run.findings if each.code == "bad-parameters"]


GUARDED = {"B1": [["=RE_NORMAL(5,A1)", f"=IF(A1>0,B{row},0)"] for row in range(1, 31)]}


def test_any_number_that_an_if_avoids_are_no_doubt():
    assert named(GUARDED) == []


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
