"""Tornadoes and probes whose like steps run as one array give what they give step by step."""

import numpy as np
import pytest

from rerisk.formula.engine import program
from rerisk.formula.engine.plans.stacking import stacked_plan, stacks, table
from rerisk.formula.engine.plans.stacking.stacked_plan import StackedPlan
from rerisk.simulation.run_json import run_json
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.stages import Simulation
from tests.model.models import run_of
from tests.simulation.random_models import random_model

ROWS = range(1, 7)
# Like steps with unlike constants; errors, texts, logicals and blanks; arrays; and a result with a pole.
MIXED = {
    "J1": "=RE_LOGNORMAL(1,0.5)",
    "J2": "=RE_FORECAST(SUM(F1:F6)+MAX(B1:B6))",
    "J3": "=RE_FORECAST(SUMPRODUCT(A1:A6,B1:B6*2)+COUNT(D1:E6)+INDEX(A1:A6,1+MOD(B1,6)))",
    "J4": "=RE_FORECAST(1/(A1-A2))",
    "J5": "=RE_FORECAST(C3)",
    "J6": "=RE_FORECAST(7)",
    "J7": "=RE_FORECAST(SUM(G1:G6)>1)",
    **{f"A{row}": f"=RE_PERT(1,2,{3 + row % 2})" for row in ROWS},
    **{f"B{row}": f"=RE_BINOMIAL(ROUND(A{row}*{row},{row % 2 - 1}),MIN(0.2*J1,1))" for row in ROWS},
    **{f"C{row}": f"=SQRT(A{row}-1.{row})^{row}" for row in ROWS},
    **{f"D{row}": f'=IF(A{row}>2.{row},"high",{row})' for row in ROWS},
    **{f"E{row}": f"=IF(RAND()<0.{row},Z1,A{row}>2)" for row in ROWS},
    **{f"F{row}": f"=IFERROR(C{row},-1)+LEN(D{row})+E{row}*B{row}" for row in ROWS},
    **{f"G{row}": f"=RE_YESNO(0.001*{row}*J1/(1+J1))" for row in ROWS},
    "J8": "=RE_FORECAST(SUM(H1:I6))",
    **{
        f"H{row}": f"=RE_GAMMA({row},2,RE_TRUNCATE(1))+RE_POISSON({row})+RE_RESAMPLE({{1,{row}}})"
        for row in ROWS
    },
    **{f"I{row}": f"=RE_TRIGEN(0,1,{row})+RE_PARETO(1,0.0{row})/1E300" for row in ROWS},  # which can overflow
}


@pytest.fixture
def stack_all(monkeypatch):
    """Call it to have any model stacked. It gives a list of whether each pass was, to be filled."""

    def start():
        passes, run = [], StackedPlan.run

        def watched(*given):
            values = run(*given)
            passes.append(values is not None)
            return values

        monkeypatch.setattr(StackedPlan, "run", watched)
        monkeypatch.setattr(program, "FEWEST_INPUTS", 0)
        monkeypatch.setattr(stacked_plan, "_MOST_STACKS_A_STEP", 2)
        return passes

    return start


def report(cells):
    return run_json(run_of(cells, trials=300, replicates=False))


@pytest.mark.parametrize("all_are_long", [False, True])
def test_the_report_is_the_same(stack_all, monkeypatch, all_are_long):
    if all_are_long:
        monkeypatch.setattr(stacked_plan, "_FEWEST_CELLS_OF_A_LONG_SUM", 2)
        monkeypatch.setattr(stacks, "_FEWEST_CELLS_TO_SHARE", 2)
        monkeypatch.setattr(stacks, "_FEWEST_READERS", 1)
    monkeypatch.setattr("rerisk.stochastic.tails._MOST_BACKGROUNDS", 1)  # as in a wide model
    expected, passes = report(MIXED), stack_all()
    monkeypatch.setattr(stacked_plan, "_MOST_GATHERED", 1000)
    assert report(MIXED) == expected
    assert len(passes) > 2
    assert all(passes)


def test_a_pass_that_is_too_large_runs_step_by_step(stack_all, monkeypatch):
    cells = {"A1": "=RE_NORMAL(0,1)", "B1": "=RE_FORECAST(A20)"}
    cells |= {f"A{row}": f"=A{row - 1}+RE_NORMAL(0,1)" for row in range(2, 21)}
    expected, passes = report(cells), stack_all()
    monkeypatch.setattr(table, "_MOST_VALUES", 1000)
    assert report(cells) == expected
    assert not passes[0]


def test_a_move_that_takes_a_new_course_is_compiled(stack_all):
    cells = {"A1": "=RE_UNIFORM(0,1)", "B1": "=RE_UNIFORM(0,1)", "C1": "=A1+1", "C2": "=A1+20"}
    cells["D1"] = "=RE_FORECAST(OFFSET(C1,IF(AND(A1=0.5,B1>0.8),1,0),0))"
    passes = stack_all()
    (forecast,) = run_of(cells, trials=100, replicates=False).forecasts
    assert forecast.tornado[0].outputs == (1.5, 1.5, 1.5, 1.5, 20.5)
    assert not passes[0]


def test_a_wide_model_is_stacked_unasked(monkeypatch):
    passes, run = [], StackedPlan.run
    monkeypatch.setattr(StackedPlan, "run", lambda *given: passes.append(run(*given)) or passes[-1])
    cells = {f"A{row}": f"=RE_UNIFORM(0,H1)*{row}" for row in range(1, 201)}
    cells |= {"H1": "=RE_UNIFORM(0,2)", "H2": "=RE_FORECAST(SUM(A1:A200))"}
    (forecast,) = run_of(cells, trials=30, replicates=False).forecasts
    levels = [0.1, 0.3, 0.5, 0.7, 0.9]
    assert passes[0]
    assert forecast.tornado[0].outputs == pytest.approx([20_100 * level for level in levels])
    assert forecast.tornado[1].outputs == pytest.approx([19_900 / 2 + 200 * level for level in levels])


def test_a_range_that_many_formulas_read_is_not_copied_for_each(stack_all, monkeypatch):
    cells = {f"A{row}": "=RANDBETWEEN(1,50)" for row in range(1, 61)}
    cells |= {f"B{row}": f"=COUNTIF($A$1:$A$60,{row})" for row in range(1, 26)}
    cells |= {f"B{row}": f"=COUNTIF($A$1:$A$60,A{row})" for row in range(26, 51)}
    cells["C1"] = "=RE_FORECAST(MAX(B1:B50)+SUM(B1:B50))"
    monkeypatch.setattr("rerisk.stochastic.tails._MOST_BACKGROUNDS", 1)
    expected, passes, copies, copy = report(cells), stack_all(), [], table.Table._value

    def counted(self, rows, shape):
        copies.append(shape)
        return copy(self, rows, shape)

    monkeypatch.setattr(table.Table, "_value", counted)
    assert report(cells) == expected
    assert passes and all(passes)
    assert 0 < copies.count((60, 1)) < 5 * len(passes)  # and not 50


def test_like_sums_and_maximums_of_cells_are_one_stack(stack_all, monkeypatch):
    cells = {f"A{row}": "=MAX(RE_NORMAL(0,1),0)" for row in range(1, 41)} | {
        "B1": "=RE_FORECAST(SUM(A1:A40))"
    }
    sizes, run = [], StackedPlan._run_together
    monkeypatch.setattr(
        StackedPlan, "_run_together", lambda *given: sizes.append(len(given[2].steps)) or run(*given)
    )
    passes = stack_all()
    report(cells)
    assert 0 < len(sizes) < 10 * len(passes)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(each, marks=pytest.mark.thorough) for each in range(4, 60))]
)
def test_random_models_move_as_they_do_step_by_step(seed, stack_all, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(stacks, "_FEWEST_CELLS_TO_SHARE", 2)
        monkeypatch.setattr(stacks, "_FEWEST_READERS", 1)
    simulation = Simulation(random_model(seed), RunOptions(trials=8, seed=1))
    simulation.run()
    batch = simulation.first.batches[0]
    keys = [key for key, draw in batch.draws.items() if draw in batch.ready_draws]
    expected, passes = batch.one_at_a_time(keys, (0.1, 0.5, 0.9), batch.cells), stack_all()
    found = batch.one_at_a_time(keys, (0.1, 0.5, 0.9), batch.cells)
    assert passes and found.keys() == expected.keys()
    for result, values in expected.items():
        np.testing.assert_array_equal(found[result], values, str(result))
