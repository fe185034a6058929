"""Models with hundreds of assumptions, whose draws are shared between threads and used again."""

import threading
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from rerisk.core.threads import allowed_threads
from rerisk.formula.engine.plans import inputs_in_lots
from rerisk.formula.engine.plans.threaded_plan import ThreadedPlan
from rerisk.model.settings import Settings
from rerisk.simulation.measures import coincidences, made_up_trials
from rerisk.simulation.measures.drivers import variates
from rerisk.simulation.run_json import run_json
from rerisk.simulation.trials import code_ahead
from rerisk.simulation.trials.draws import Draws
from rerisk.stochastic.tails import Tails
from tests.model.models import run_of

ROWS = range(1, 61)
# Draws that rest on a shared one, on their row's and on the row above; some fail, and some are correlated.
TANGLED = {
    "H1": "=RE_TRIANGULAR(0.5,1,1.5)",
    "H2": "=RE_CORRELATE(A1,A2,0.7)",
    "H3": f"=RE_FORECAST(SUM(E1:E{ROWS[-1]}))",
    "H4": "=RE_FORECAST(D60)",
    "H5": "=RE_FORECAST(RE_POISSON(IF(H1>1.4,NA(),H1)))",
    "H6": "=RE_FORECAST(RE_LOGNORMAL(1E307,1E308)/1E300+RE_GAMMA(2,1,RE_TRUNCATE(1),RE_SHIFT(0.5)))",
    **{f"A{row}": f"=RE_PERT(1,2,{3 + row % 3})" for row in ROWS},
    **{f"B{row}": f"=RE_BINOMIAL(ROUND(A{row}*10,0),0.2*H1)" for row in ROWS},
    **{f"C{row}": f"=IF(B{row}>3,RE_YESNO(0.5),RAND())" for row in ROWS},
    **{f"D{row}": f"=RE_NORMAL({f'D{row - 1}' if row > 1 else 0},1)" for row in ROWS},
    **{f"E{row}": f"=B{row}*C{row}+D{row}" for row in ROWS},
}


def test_lots_and_threads_give_the_same_trials_and_the_same_report(monkeypatch):
    threads, run = [], ThreadedPlan.run
    monkeypatch.setattr(ThreadedPlan, "run", lambda *given: threads.append(allowed_threads()) or run(*given))
    shared = run_of(TANGLED, trials=2000, workers=2, replicates=False)
    monkeypatch.setattr(inputs_in_lots, "_FEWEST_INPUTS", 10**9)
    alone = run_of(TANGLED, trials=2000, workers=1, replicates=False)
    assert threads == [2]
    for one, other in zip(
        alone.assumptions + alone.forecasts, shared.assumptions + shared.forecasts, strict=True
    ):
        assert one.values.tobytes() == other.values.tobytes()
    assert run_json(alone) == run_json(shared)
    assert stats.kstest(shared.forecasts[1].values, stats.norm(0, np.sqrt(60)).cdf).pvalue > 0.001


@pytest.mark.parametrize("fewest_inputs", [1, 10**9])
def test_events_that_never_happen_give_the_same_run_as_one_number(monkeypatch, fewest_inputs):
    follow = [
        "=1-0.9^B#",
        "=RE_BINOMIAL(1,C#)",
        '=IF(D#=1,"ill",Z9)',
        "=1/D#",
        "=RE_POISSON(IF(A1>1.9,NA(),B#))",
    ]
    cells = {
        "A1": "=RE_UNIFORM(1,2)",
        "A2": "=RE_SCENARIO(1E-9,0.001)",
        "B1": [
            [each.replace("#", str(row)) for each in (f"=RE_YESNO(A1*A2*{row})", *follow)]
            for row in range(1, 4)
        ],
        "I1": [
            [f"=RE_FORECAST({each})"] for each in ("SUM(B1:D3)+A1", "E1", "F2", "SUM(G1:G3)", "B1>0", "D3")
        ],
    }
    monkeypatch.setattr(inputs_in_lots, "_FEWEST_INPUTS", fewest_inputs)
    shortened = run_of(cells, trials=300, replicates=False)
    monkeypatch.setattr("rerisk.model.functions.drawing._FEWEST_TO_SHARE", 10**9)
    plain = run_of(cells, trials=300, replicates=False)
    for one, other in zip(
        plain.assumptions + plain.forecasts, shortened.assumptions + shortened.forecasts, strict=True
    ):
        assert one.values.tobytes() == other.values.tobytes() and other.values.flags.writeable
    assert run_json(plain) == run_json(shortened)
    assert not shortened.assumptions[1].values.any()


def test_machine_code_that_a_spare_thread_makes_ahead_gives_the_same_run(monkeypatch):
    cells = {"A1": [[f"=RE_PERT(1,2,{2 + row})"] for row in range(1, 6)], "B1": "=RE_FORECAST(SUM(A1:A5))"}
    alone = run_of(cells, trials=1100, workers=1, replicates=False)
    monkeypatch.setattr(code_ahead, "_FEWEST_ASSUMPTIONS", 0)
    monkeypatch.setattr(code_ahead, "_FEWEST_DRAWS", 0)
    threads = threading.active_count()
    assert run_json(run_of(cells, trials=1100, workers=2, replicates=False)) == run_json(alone)
    assert threading.active_count() == threads


def test_a_tornado_moves_a_shared_parameter_through_every_draw_that_rests_on_it():
    cells = {f"A{row}": f"=RE_POISSON({row}*H1)" for row in ROWS}
    cells |= {"H1": "=RE_UNIFORM(0,2)", "H2": "=RE_FORECAST(SUM(A1:A60))"}
    (forecast,) = run_of(cells, trials=200, replicates=False).forecasts
    swings = {each.assumption.cell.a1: each for each in forecast.tornado}
    rates = np.array(ROWS)
    assert list(swings["H1"].outputs) == [
        stats.poisson.median(rates * each).sum() for each in swings["H1"].inputs
    ]
    others = stats.poisson.median(rates[:-1]).sum()
    assert list(swings["A60"].outputs) == [others + each for each in swings["A60"].inputs]


def test_an_uncertain_parameter_is_described_at_the_medians_of_the_others():
    rows = range(1, 121)
    cells = {f"A{row}": f"=RE_UNIFORM(0,{row})" for row in rows}
    cells |= {f"B{row}": f"=RE_POISSON(A{row}*3+1)" for row in rows} | {"H1": "=RE_FORECAST(SUM(B1:B120))"}
    run = run_of(cells, trials=20, replicates=False)
    counts = [each for each in run.assumptions if each.uncertain_parameters]
    assert [[*each.parameters.values()] for each in counts] == [[1.5 * row + 1] for row in rows]


def test_a_coincidence_is_found_in_a_model_too_wide_to_probe_whole(monkeypatch):
    monkeypatch.setattr(made_up_trials, "TRIALS_PER_ASSUMPTION", 1000)  # which leaves room for four
    cells = {f"A{row}": "=RE_NORMAL(1,0.1)" for row in range(1, 11)}
    cells |= {
        "B1": "=RE_YESNO(0.001)",
        "B2": "=RE_YESNO(0.001)",
        "C1": "=RE_FORECAST(SUM(A1:A10)*(1+1E6*B1*B2))",
    }
    (forecast,) = run_of(cells, trials=2000, replicates=False).forecasts
    # Both happen once in a million trials, and then add ten million. The estimate is doubled.
    assert forecast.sample.max < 20 and forecast.tails.above == pytest.approx(2 * 10, rel=0.5)


@pytest.mark.parametrize("is_stacked", [False, True])
def test_a_result_that_is_seldom_stretched_is_run_only_in_the_trials_that_stretch_it(monkeypatch, is_stacked):
    if is_stacked:
        monkeypatch.setattr("rerisk.formula.engine.program.FEWEST_INPUTS", 0)
        monkeypatch.setattr("rerisk.formula.engine.plans.stacking.stacked_plan._MOST_STACKS_A_STEP", 2)
    monkeypatch.setattr(made_up_trials, "TRIALS_PER_ASSUMPTION", 64)  # which leaves room for the 64 events
    cells = {f"A{row}": "=RE_YESNO(0.5)" for row in range(1, 63)}
    cells |= {"B1": "=RE_YESNO(0.00001)", "B2": "=RE_YESNO(0.5)", "B3": "=RE_PERT(1,2,3)"}
    cells |= {"B4": "=RE_NORMAL(1+B1,0.1)", "C1": "=RE_FORECAST(SUM(A1:A62))"}
    cells |= {"C2": "=RE_FORECAST(1E6*B1*B2*B3*B4)"}
    sizes, run = [], made_up_trials.MadeUpTrials.__call__
    monkeypatch.setattr(
        made_up_trials.MadeUpTrials, "__call__", lambda *given: sizes.append(given[2]) or run(*given)
    )
    monkeypatch.setattr(
        "rerisk.simulation.measures.tails._probed", lambda *given: dict.fromkeys(given[2], Tails())
    )
    found = run_of(cells, trials=5000, replicates=False).forecasts[1]
    assert sizes[0] == 4096 and sizes[1] < 400
    monkeypatch.setattr(coincidences, "MOST_STACKED", 0)
    in_every_trial = run_of(cells, trials=5000, replicates=False).forecasts[1]
    assert found.tails.above == pytest.approx(in_every_trial.tails.above, rel=1e-12)
    assert found.sample.max == 0 and found.tails.above > 0


@pytest.mark.usefixtures("machine_code")
def test_uniform_numbers_that_are_made_ahead_give_the_same_drivers(monkeypatch):
    cells = {f"A{row}": f"=RE_POISSON({row}*H1)" for row in range(1, 6)}
    cells |= {"H1": "=RE_UNIFORM(1,2)", "H2": "=RE_FORECAST(SUM(A1:A5))"}
    usual = run_of(cells, trials=2000, workers=1, replicates=False)
    monkeypatch.setattr(inputs_in_lots, "_FEWEST_INPUTS", 1)
    lots, fed_in_lots = [], variates.fed_in_lots
    monkeypatch.setattr(variates, "fed_in_lots", lambda *given: lots.append(given[1]) or fed_in_lots(*given))
    in_lots = run_of(cells, trials=2000, workers=2, replicates=False)
    assert len(lots[-1]) == 5
    assert usual.forecasts[0].drivers == in_lots.forecasts[0].drivers


@pytest.mark.parametrize(
    ("size", "stops"),
    [(1000, [1000, 2000]), (950, [1000, 2000]), (900, [900, 1000, 1900, 2000]), (10**5, [1000, 2000])],
)
def test_a_hypercubes_last_block_takes_a_small_remainder(size, stops):
    assert list(Draws(Settings(1000), [], [], hypercubes=2).blocks(size)) == list(pairwise([0, *stops]))
