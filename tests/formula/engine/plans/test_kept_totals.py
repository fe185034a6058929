"""A run after an edit takes the totals that the edit does not reach from the run before."""

import gc
from collections import Counter
from functools import partial
from random import Random

import numpy as np
import pytest

from rerisk.api.document import Document
from rerisk.api.model import Model
from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.plans import kept_totals
from rerisk.formula.engine.plans.runner import Runner
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.model.memory import RunMemory
from rerisk.model.model import WorkbookModel
from tests.formula.books import book_of, cell
from tests.simulation.random_edits import edited, random_book
from tests.simulation.test_running_again import outcome_of

HOURS = range(1, 101)
CELLS = {"A1": "=RE_UNIFORM(1,3)", "A2": "=RE_NORMAL(10,1)", "A3": 2, "A4": 0.5}
CELLS |= {f"B{hour}": f"=MAX(A1*{hour}-A3,0)*A2" for hour in HOURS}
CELLS |= {"C1": "=SUM(B1:B100)", "C2": "=C1*A4+A2", "D1": "=RE_FORECAST(C1)", "D2": "=RE_FORECAST(C2)"}


@pytest.fixture(autouse=True)
def passes(monkeypatch):
    """Keeps the totals of any model, and lists the steps of each pass over one."""
    monkeypatch.setattr(kept_totals, "_FEWEST_STEPS", 0)
    monkeypatch.setattr(kept_totals, "_STEPS_FOR_A_TOTAL", 2)
    plans = []

    def noting(run, plan, *arguments):
        plans.append(plan)
        return run(plan, *arguments)

    for name in ("run_in_parts", "run_side_by_side"):
        monkeypatch.setattr(kept_totals, name, partial(noting, getattr(kept_totals, name)))
    return plans


def new_model(**changed):
    return Model(Document(book_of(CELLS | changed)))


def results_of(model, seed=1):
    run = model.simulate(trials=300, seed=seed, workers=1, replicates=False)
    return run.to_dict()["forecasts"], [each.values.tolist() for each in run.results.forecasts]


def without_keeping(seed=1, **changed):
    model = new_model(**changed)
    model.document.memory.room_for_totals = 0
    return results_of(model, seed)


@pytest.mark.parametrize(
    "change",
    [{"A4": 0.25}, {"C2": "=C1*A4+A1"}, {"A4": "=RE_NORMAL(1,0.1)"}],  # the last two are compiled afresh
)
def test_the_trials_after_an_edit_do_no_step_behind_a_total_that_it_does_not_reach(change, passes):
    model = new_model()
    results_of(model)
    passes.clear()
    found = results_of(model.set(*next(iter(change.items()))))
    # A new assumption changes the made-up trials of the tornado and the tails.
    steps = [len(plan.steps) for plan in (passes[:1] if "RE_" in str(change) else passes)]
    assert len(passes) > 2 and max(steps) < 20
    assert found == without_keeping(**change)


@pytest.mark.parametrize("change", [{"A3": 50}, {"B7": "=A1*A2"}, {"A1": "=RE_UNIFORM(1,4)"}, {"C1": "=B1"}])
def test_a_total_that_an_edit_reaches_is_worked_out_again(change):
    model = new_model()
    before = results_of(model)
    assert before != results_of(model.set(*next(iter(change.items())))) == without_keeping(**change)


@pytest.mark.parametrize("edit", [("A4", 0.25), ("B101", "=RE_UNIFORM(0,1)")])
def test_a_total_that_fails_in_some_trials_is_kept_with_the_cell_where_its_error_began(edit, passes):
    cells = {"B7": "=SQRT(A1-1.1)", "D1": '=IF(A1>1.9,"only here",SUM(B1:B100))', "C2": "=D1+A4+B101"}
    model = new_model(**cells)
    results_of(model)
    passes.clear()
    model.set(*edit)
    gc.collect()
    found = results_of(model)
    assert len(passes[0].steps) < 25 and "Sheet1!B7" in str(found)
    assert str(found) == str(without_keeping(**cells, **dict([edit])))  # in which NaN equals NaN


def test_a_new_discount_rate_does_no_step_behind_its_cash_flow(passes, monkeypatch):
    monkeypatch.setattr(kept_totals, "_STEPS_FOR_A_FLOWS_CELL", 2)
    flow = {"C2": "=NPV(A4,B1:B100)"}
    model = new_model(**flow)
    results_of(model)
    passes.clear()
    found = results_of(model.set("A4", 0.25))
    assert len(passes) > 2 and max(len(plan.steps) for plan in passes) < 20
    assert found == without_keeping(A4=0.25, **flow)
    assert results_of(model.set("A3", 9)) == without_keeping(A4=0.25, A3=9, **flow)


def test_bytecode_takes_a_kept_cash_flow_as_the_array_that_it_is(bytecode, monkeypatch):
    monkeypatch.setattr(kept_totals, "_STEPS_FOR_A_FLOWS_CELL", 2)
    flow = {"C2": "=NPV(A4,B1:B100)+MAX(B1:B100,A4)+SUMPRODUCT(B1:B100*A4)"}
    monkeypatch.setattr(kept_totals, "_MOST_LEFT", 1)
    model = new_model(**flow)
    results_of(model)
    assert results_of(model.set("A4", 0.25)) == without_keeping(A4=0.25, **flow)


def test_a_cash_flow_that_there_is_no_room_for_is_not_copied_out(passes, monkeypatch):
    monkeypatch.setattr(kept_totals, "_STEPS_FOR_A_FLOWS_CELL", 2)
    model = new_model(C2="=NPV(A4,B1:B100)")
    model.document.memory.room_for_totals = 10_000
    results_of(model)
    trials = passes[0]
    assert trials.table.cells[trials.table.places_of(trials.wanted)].max() == 1


def test_other_draws_do_not_take_the_totals_of_the_last():
    model = new_model()
    results_of(model)
    assert results_of(model, seed=2) == without_keeping(seed=2)


def program_of(cells, results, earlier=None, **settings):
    keeping = partial(kept_totals.KeptTotals, room=10_000, earlier=earlier and earlier.kept_totals)
    conditions = Conditions(Source(book_of(cells, **settings)), drawing=True)
    return Program(conditions, WHAT_IF, map(cell, results), keeping=keeping)


def trials_of(program, address, feed, trials):
    values = {}
    program.run(feed, trials, values.__setitem__, frozenset([cell(address)]))
    return np.broadcast_to(values[cell(address)].data[0, 0], trials).tolist()


def test_a_total_of_inputs_that_stand_still_serves_no_pass_of_another_length(monkeypatch):
    monkeypatch.setattr(Runner, "best_trials", lambda _: 10)  # In parts, every value has all the trials.
    cells = {"A1": "=RAND()", "A2": "=RAND()", "C1": "=SUM(B1:B10)", "C2": "=C1+A2"}
    program = program_of(cells | {f"B{row}": f"=A1*{row}" for row in range(1, 11)}, ["C1", "C2"])
    still, moving = program.input_keys
    fed = {still: np.array([0.5]), moving: np.arange(64) / 64}
    assert trials_of(program, "C2", fed.get, 64) == (27.5 + fed[moving]).tolist()
    assert trials_of(program, "C1", fed.get, 3) == [27.5] * 3


def test_the_same_steps_give_other_totals_in_the_other_calendar():
    cells = {"A1": "=RAND()", "C1": "=SUM(B1:B10)"}
    cells |= {f"B{row}": f"=YEAR(A1+{100 + row})" for row in range(1, 11)}
    program = None
    for year in (1900, 1904):
        program = program_of(cells, ["C1"], program, date_1904=year == 1904)
        assert trials_of(program, "C1", lambda _: np.array([0.25, 0.5]), 2) == [10 * year] * 2


def test_changing_the_trials_that_a_run_gave_does_not_change_the_next():
    model = new_model()
    for _ in range(2):
        for forecast in model.simulate(trials=300, seed=1, workers=1, replicates=False).results.forecasts:
            if forecast.values.flags.writeable:
                forecast.values[:] = np.pi
    assert results_of(model) == without_keeping()


def test_it_keeps_no_more_than_there_is_room_for():
    model = new_model()
    model.document.memory.room_for_totals = 700
    for seed in range(3):
        results_of(model, seed)
    kept = [
        value.size for values in model.document.memory.totals._passes.values() for value in values.values()
    ]
    assert 600 <= sum(kept) <= 700


@pytest.mark.parametrize("seeds", [(6,), pytest.param(range(30), marks=pytest.mark.thorough)])
def test_random_edits_give_what_keeping_nothing_gives(seeds, passes, monkeypatch):
    monkeypatch.setattr(kept_totals, "_FEWEST_TERMS", 2)
    monkeypatch.setattr(kept_totals, "_MOST_LEFT", 1)
    monkeypatch.setattr(kept_totals, "_STEPS_FOR_A_FLOWS_CELL", 1)
    for seed in seeds:
        random, memory = Random(seed), RunMemory()
        book = random_book(random)
        for number in range(10):
            fresh = WorkbookModel(book, memory=RunMemory(room_for_totals=0))
            assert outcome_of(WorkbookModel(book, memory=memory))[0] == outcome_of(fresh)[0], (seed, number)
            book, _ = edited(random, book)
    fed = Counter(type(key) for plan in passes for key in plan.input_keys)
    assert fed[kept_totals._Kept] > 10
