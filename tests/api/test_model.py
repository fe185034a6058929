import datetime

import numpy as np
import pytest

import rerisk
from tests.cli.commands import saved, stored


@pytest.fixture
def model(tmp_path):
    return rerisk.load(
        saved(tmp_path / "b.xlsx", {"S": [["Price", 10], ["Revenue", "=B1*100"], ["Odd", "=1/0"]]})
    )


def test_cells_ranges_and_errors_can_be_read(model):
    values = model.recalculate()
    assert (values["S!B2"], values["A1:B1"], values["B3"]) == (1000, [["Price", 10]], rerisk.CellError.DIV0)


@pytest.mark.parametrize(
    ("given", "held"), [(np.int64(3), 3), (np.True_, True), (datetime.date(2026, 12, 18), 46374)]
)
def test_set_takes_pythons_own_types(model, given, held):
    assert model.set("B1", given).recalculate()["B1"] == held


def test_set_sees_the_markers_that_earlier_calls_have_added_and_removed(model):
    def notes():
        return [each.code for each in model.document.findings].count("set-but-assumed")

    model.set("B1", 11).set("D1", "=RE_ASSUME(B1,RE_NORMAL(10,1))")
    assert notes() == 0
    model.set("B1", 12).set("B1", 13)
    assert notes() == 2
    model.set("D1", None).set("B1", 14)
    assert notes() == 2


@pytest.mark.parametrize("given", [float("nan"), [1, 2]])
def test_set_refuses_what_no_cell_can_hold(model, given):
    with pytest.raises(rerisk.ReriskError, match="cannot hold"):
        model.set("B1", given)


def test_a_run_gives_frames_and_saves(model, tmp_path):
    run = model.assume("B1", "RE_UNIFORM(0, 2)").forecast("B2").simulate(trials=400, seed=7)
    assert run.samples.shape == (400, 2)
    assert run.statistics.loc["Revenue", "sd"] == pytest.approx(run.samples["Revenue"].std())
    assert run.statistics.loc["Revenue", "90%"] == pytest.approx(180, abs=0.5)
    assert run.sensitivity.loc[0, ["assumption", "rank_correlation"]].tolist() == ["Price", pytest.approx(1)]
    assert run.tornado.loc[0, "swing"] == pytest.approx(160)
    assert run.save() == tmp_path / "b-results.xlsx"
    assert stored(tmp_path / "b-results.xlsx", "S", "B2") == 1000


def test_a_later_change_leaves_an_earlier_run_as_it_was(model, tmp_path):
    values = model.set("B1", 2).recalculate()
    model.set("B1", 3)
    assert stored(values.save(tmp_path / "out.xlsx"), "S", "B1") == 2


@pytest.mark.parametrize(
    ("limits", "name"),
    [(("low", 9), "minimum"), ((None, 9, 1), "minimum"), ((0, np.inf), "maximum"), ((0, 9, "1"), "step")],
)
def test_a_decisions_limits_must_be_numbers(model, limits, name):
    with pytest.raises(rerisk.ReriskError, match=f"^S!B1: its {name} is") as caught:
        model.decide("B1", *limits)
    assert (caught.value.code, caught.value.cell) == ("bad-option", "S!B1")
