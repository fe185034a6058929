"""A run's check of itself, against faults planted in the compiler."""

import numpy as np
import pytest

from rerisk.formula.engine.plans import on_cells, tape
from rerisk.formula.engine.plans.tape import Tape
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.values.value import Value
from rerisk.model.model import WorkbookModel
from rerisk.optimization.history import SearchLimits
from rerisk.optimization.optimize import optimize
from rerisk.simulation.checks import replay
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.options import RunOptions
from tests.formula.books import book_of, cell
from tests.model.models import run_of

MODEL = {
    "A1": [["=RE_NORMAL(100, 10)"], [5], ["=RE_ASSUME(A2, RE_UNIFORM(4, 6))"]],
    "B1": [["=A1*A2"], ["=SUM(A1:A2, B1)"], ["=B2-50"], ["=RE_FORECAST(B3)"], ["=RE_MEAN(B3)"]],
    "C1": [["=A1+1"], ["=RE_FORECAST(C1)"]],
}


def differences(run):
    return [each for each in run.findings if each.code == "replay-differs"]


def test_a_sound_run_replays_several_trials_and_finds_nothing():
    run = run_of(MODEL, trials=200)
    assert run.replayed_trials >= 4 and run.findings == []


def test_a_cell_that_the_compiler_freezes_is_caught_and_named(monkeypatch):
    record = Tape.record

    def freezing(self, operation, values, *known):
        is_frozen = operation == Settle(cell("B1"))
        return record(self, operation, [values[0].pilot()] if is_frozen else values, *known)

    monkeypatch.setattr(Tape, "record", freezing)
    (finding,) = differences(run_of(MODEL, trials=200))
    assert (finding.severity, finding.cell) == ("doubt", "Sheet1!B1")
    assert set(finding.affects) == {"Sheet1!B3", "Sheet1!B5"}


def test_a_fault_in_only_the_highest_trial_is_caught(monkeypatch):
    on_numbers = on_cells.OnCells.on_numbers

    def one_off(self, *cells):
        total = on_numbers(self, *cells)
        return np.where((total == total.max()) & (total.size == 200), total * 1.001, total)

    monkeypatch.setattr(on_cells.OnCells, "on_numbers", one_off)
    assert differences(run_of(MODEL, trials=200))


def test_steps_that_are_wrongly_shared_are_caught_in_a_later_scenario(monkeypatch):
    slot_of = tape.Tape.slot_of

    def confusing(self, value):
        is_seven = value == 7.0
        return slot_of(self, Value.of(3) if is_seven else value)

    cells = {"A1": "=RE_SCENARIO({3,5,7})", "A2": "=RE_UNIFORM(1,2)*A1", "A3": "=RE_FORECAST(A2)"}
    assert not differences(run_of(cells, trials=50))
    monkeypatch.setattr(tape.Tape, "slot_of", confusing)
    assert "of scenario 3" in differences(run_of(cells, trials=50))[0].message


def test_an_optimum_that_a_run_does_not_bear_out_is_caught(monkeypatch):
    cells = {
        "A1": 1,
        "A2": "=A1*RE_UNIFORM(1,2)",
        "B1": "=RE_DECIDE(A1,0,4,1)",
        "B2": "=RE_MAXIMIZE(RE_MEAN(A2))",
    }
    decide = Batch.decide
    monkeypatch.setattr(
        Batch, "decide", lambda self, values: decide(self, {at: 2 * values[at] for at in values})
    )
    found = optimize(WorkbookModel(book_of(cells)), RunOptions(trials=50), SearchLimits())
    assert [each.cell for each in differences(found)] == ["Sheet1!B2"]


@pytest.mark.parametrize("trials", [1, 2])
def test_no_more_are_replayed_than_were_run(trials):
    assert run_of(MODEL, trials=trials).replayed_trials == trials


@pytest.fixture
def replayed(monkeypatch):
    """The trials that are replayed when the run can spare no work for it."""
    replayed, calculated = [], replay.TrialReplayer.calculated

    def noting(self, scenario, trial):
        replayed.append(trial)
        return calculated(self, scenario, trial)

    monkeypatch.setattr(replay.TrialReplayer, "calculated", noting)
    monkeypatch.setattr(replay, "_SHARE_OF_THE_RUN", 0)
    return replayed


def test_the_lowest_and_highest_trials_are_replayed_whatever_they_add(replayed):
    values = run_of(MODEL, trials=200).forecasts[0].values
    assert replayed == [values.argmin(), values.argmax()]


@pytest.mark.parametrize(("direction", "worst"), [("gain", np.argmin), ("cost", np.argmax)])
def test_where_a_trial_is_slow_only_the_worst_is_replayed(monkeypatch, replayed, direction, worst):
    monkeypatch.setattr(replay, "_WORK_OF_A_SLOW_TRIAL", 1)
    run = run_of({"A1": f'=RE_FORECAST(RE_NORMAL(5, 1), , , , "{direction}")'}, trials=200)
    assert replayed == [worst(run.forecasts[0].values)]
