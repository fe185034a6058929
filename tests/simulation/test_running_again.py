"""A run after an edit starts from the run before, and must give what a fresh run gives."""

import gc
import weakref
from collections import Counter
from random import Random

import pytest

from rerisk.analyses.registry import load_own_functions
from rerisk.api.document import Document
from rerisk.api.model import Model
from rerisk.core.errors import ReriskError
from rerisk.core.progress import watching
from rerisk.formula.engine import program
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.reuse import after_edit, changes, earlier_trial, retracing
from rerisk.formula.engine.reuse.changes import Changes
from rerisk.formula.engine.reuse.earlier_trial import EarlierTrial
from rerisk.formula.engine.reuse.for_trials import loan_for_trials
from rerisk.formula.engine.reuse.revised_tape import RevisedTape
from rerisk.formula.engine.reuse.spot_check import sample_holds
from rerisk.formula.values.texts import TextPool
from rerisk.model.checks.reach import Reach
from rerisk.model.memory import RunMemory
from rerisk.model.model import WorkbookModel
from rerisk.simulation.checks import replay
from rerisk.simulation.checks.replay import TrialReplayer
from rerisk.simulation.run_json import run_json
from rerisk.simulation.simulate import measure, simulate
from rerisk.simulation.trials import compiling
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.book import Formula, FormulaKind, Iteration
from tests.formula.books import area, book_of, cell, recalculated
from tests.model.models import doubts_of
from tests.simulation.random_edits import edited, random_book, random_network, rewired

OPTIONS = RunOptions(trials=40, replicates=False, workers=1)
CHECKED = TrialReplayer.checked


@pytest.fixture(autouse=True)
def spot_checks(monkeypatch):
    """One that fails has the run start afresh, which would hide the fault from these tests."""
    verdicts = []
    monkeypatch.setattr(
        after_edit, "sample_holds", lambda *given: verdicts.append(sample_holds(*given)) or verdicts[-1]
    )
    yield verdicts
    assert all(verdicts)


@pytest.fixture(autouse=True)
def resumed_replays(monkeypatch):
    """Keeps even the quickest trials. One that comes out wrong is done again, so each is checked here."""
    monkeypatch.setattr(earlier_trial, "_LEAST_WORK", 0)
    monkeypatch.setattr(replay, "_MOST_REPLAYS", 3)
    resumed, checked, finish = [], TrialReplayer.checked, EarlierTrial.finish

    def noting(self, start, calculation, results):
        if is_finished := finish(self, start, calculation, results):
            resumed.append(calculation)
        return is_finished

    def comparing(self, scenario, trial):
        count, found = len(resumed), checked(self, scenario, trial)
        for again in resumed[count:]:
            whole = self.calculated(scenario, trial)
            assert not again.grid.differences(whole.grid)
            assert again.conditions.work == whole.conditions.work
        return found

    monkeypatch.setattr(EarlierTrial, "finish", noting)
    monkeypatch.setattr(TrialReplayer, "checked", comparing)
    return resumed


def outcome_of(model):
    """All that a run gives, with its numbers spelt to the bit, and whether it revised an earlier tape."""
    try:
        simulation = Simulation(model, OPTIONS)
        simulation.run()
        run, calculated = measure(simulation, [])
    except ReriskError as error:
        return error.findings, "refused"
    programs = [batch.program for batch in simulation.batches]
    stored = calculated.values_to_store()
    found = {
        "json": repr(run_json(run)),
        "trials": [repr(forecast.values.tolist()) for forecast in run.forecasts],
        "values": {
            at: (repr(value), calculated.calculation.marks(at)) for at, value in stored.values.items()
        },
        "spills": stored.spills,
        "programs": [(each.plan().cost, len(each.plan().steps), each.input_keys) for each in programs],
        "orders": [
            (list(each.reads), list(each.notes), list(map(hash, each.observed)), set(each.traced))
            for each in (program.calculation for program in programs)
        ],
    }
    return found, "revised" if isinstance(programs[0].tape, RevisedTape) else "compiled"


def run_after_each_edit(seeds, edits):
    courses = Counter()
    for seed in seeds:
        random, memory, changed = Random(seed), RunMemory(), set()
        book = random_book(random)
        for number in range(edits):
            again, course = outcome_of(WorkbookModel(book, changed, memory=memory))
            assert again == outcome_of(WorkbookModel(book, changed))[0], f"seed {seed}, edit {number}"
            courses[course] += 1
            book, typed = edited(random, book)
            if seed % 2:  # otherwise it is as if Excel had saved the edit
                changed |= set(typed)
    return courses


def test_random_edits_give_what_a_fresh_run_gives(resumed_replays):
    courses = run_after_each_edit((2, 6, 19, 25), 12)
    assert courses["revised"] > 8 and courses["compiled"] > 8
    assert len(resumed_replays) > 8


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 30), marks=pytest.mark.thorough)])
def test_a_program_that_fills_the_memory_gives_what_a_fresh_one_gives(seeds, monkeypatch):
    """Its few constants often come to be equal, so that cells share steps or cease to."""
    monkeypatch.setattr(program, "_BLOCK_VALUES", 5000)
    forms = [
        "{a}*{k}+{b}",
        "{k}-{a}*{j}",
        "IF({a}>{k},{b}*{j},{k})",
        "SUM(B1:{a},{k}:E9)",
        "IF({k}>2,{a},{a}/{j})",
    ]

    revised = 0
    for random in map(Random, seeds):
        memory, cells = RunMemory(), UNCERTAIN_A1 | {"B1": "=A1*E1", "C1": "=B9+B5*B7-B8"}
        for row in range(2, 10):
            a, b, k, j = (
                *(f"B{random.randrange(1, row)}" for _ in "ab"),
                *random.choices(["E1", "E2", "E3", "E4"], k=2),
            )
            cells[f"B{row}"] = "=" + random.choice(forms).format(a=a, b=b, k=k, j=j)
        cells |= {f"E{row}": row for row in range(1, 5)}
        for _ in range(10):
            again, course = outcome_of(WorkbookModel(book_of(cells), memory=memory))
            assert again == outcome_of(WorkbookModel(book_of(cells)))[0]
            revised += course == "revised"
            cells |= {f"E{random.randint(1, 4)}": random.randint(1, 7) for _ in range(random.randint(1, 2))}
    assert revised > 3 * len(seeds)


@pytest.mark.thorough
def test_many_random_edits_give_what_a_fresh_run_gives():
    run_after_each_edit(range(100), 16)


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 60), marks=pytest.mark.thorough)])
def test_new_assumptions_and_other_reads_give_what_a_fresh_run_gives(seeds, monkeypatch):
    reordered, put_in_order = [], retracing.put_in_order
    monkeypatch.setattr(retracing, "put_in_order", lambda *given: reordered.append(put_in_order(*given)))
    monkeypatch.setattr(replay, "_MOST_REPLAYS", 1)
    for seed in seeds:
        random, memory = Random(seed), RunMemory()
        book = random_network(random)
        for number in range(10):
            again = outcome_of(WorkbookModel(book, memory=memory))[0]
            assert again == outcome_of(WorkbookModel(book))[0], f"seed {seed}, edit {number}"
            book = rewired(random, book)
    assert len(reordered) > len(seeds)


def assert_each_runs_as_afresh(*books):
    memory = RunMemory()
    for book in books:
        assert outcome_of(WorkbookModel(book, memory=memory))[0] == outcome_of(WorkbookModel(book))[0]


UNCERTAIN_A1 = {"A1": 1, "I1": "=RE_ASSUME(A1,RE_UNIFORM(1,2))", "I2": "=RE_FORECAST(C1)"}


@pytest.mark.parametrize("formula", ["=A1*SUM(E1#)", "=A1*ROWS(E1#)"])
def test_a_spill_that_changes_size_within_its_saved_range_is_seen(formula):
    def spilling(rows):
        book = book_of(UNCERTAIN_A1 | {"A2": rows, "C1": formula})
        book.sheets[0].formulas[1, 5] = Formula("SEQUENCE(A2)", (1, 5), FormulaKind.DYNAMIC, area("E1:E3"))
        return book

    assert_each_runs_as_afresh(spilling(2), spilling(3), spilling(1))


def test_editing_an_array_formula_that_reads_itself_reaches_all_its_cells():
    cells = UNCERTAIN_A1 | {"A4": [[0, 0, 1], [1]], "C1": "=A1*D5"}
    assert_each_runs_as_afresh(
        *(book_of(cells | {"B5:D5": f"{{IF(A4:C4=1,A5:C5,0)+{added}}}"}) for added in (2, 3))
    )


def chains(length=200):
    """Two long chains, of which only the first is uncertain. C1 enters it at its end."""
    return Model(
        Document(
            book_of(
                {
                    "A1": [[1, 5, 2], *([f"=A{row}+1", f"=B{row}+1"] for row in range(1, length))],
                    "D1": [
                        [f"=A{length}*C1+B{length}"],
                        ["=RE_ASSUME(A1,RE_UNIFORM(0,2))"],
                        ["=RE_FORECAST(D1)"],
                    ],
                }
            )
        )
    )


def mean_and_work(model):
    """The mean of D1, and the work of calculating and compiling it."""
    simulation = Simulation(model.document.model, OPTIONS)
    simulation.run()
    return simulation.first.outcome(cell("D1")).sample.mean, simulation.first.base.conditions.work.reads


def test_only_what_an_edit_reaches_is_evaluated_again():
    model = chains()
    mean, work = mean_and_work(model)
    assert mean == pytest.approx(200 * 2 + 204, abs=0.05)
    assert 1200 < work < 1300  # each formula counts 2: both chains are calculated, and one is compiled
    mean, work = mean_and_work(model.set("Sheet1!C1", 3))
    assert mean == pytest.approx(200 * 3 + 204, abs=0.05) and work < 30
    mean, work = mean_and_work(model.assume("Sheet1!A1", "RE_UNIFORM(10,12)"))
    assert mean == pytest.approx(210 * 3 + 204, abs=0.05) and work < 30
    mean, work = mean_and_work(model.set("Sheet1!A100", "=A99+2"))
    assert mean == pytest.approx(211 * 3 + 204, abs=0.05) and work < 250


def test_a_formula_that_an_edit_makes_uncertain_is_compiled():
    model = chains(5)
    model.simulate(40)
    assert mean_and_work(model.set("Sheet1!B3", "=A1*100"))[0] == pytest.approx(5 * 2 + 102, abs=0.5)


def test_an_earlier_run_keeps_its_values():
    model = chains(5)
    first = model.simulate(40)
    second = model.set("Sheet1!B1", 50).simulate(40)
    assert (first["Sheet1!B5"], second["Sheet1!B5"]) == (9, 54)
    assert second.results.forecasts[0].values - first.results.forecasts[0].values == pytest.approx(45)


@pytest.mark.parametrize("doing", ["calculating", "compiling", "checking", "measuring"])
def test_a_run_that_is_stopped_leaves_the_model_fit_to_run(doing):
    def stop(activity):
        if activity.doing == doing and activity.is_finished:
            raise KeyboardInterrupt

    model = chains(5)
    model.simulate(40)
    with watching(stop), pytest.raises(KeyboardInterrupt):
        model.set("Sheet1!C1", 3).simulate(40)
    again = model.set("Sheet1!B1", 1).simulate(40)
    assert again.to_dict() == chains(5).set("Sheet1!C1", 3).set("Sheet1!B1", 1).simulate(40).to_dict()


def test_compiling_borrows_what_no_assumption_reaches():
    simulation = Simulation(chains(5).document.model, OPTIONS)
    simulation.run()
    assert {each.a1 for each in simulation.batches[0].calculation.reads} == {
        "A1",
        "A2",
        "A3",
        "A4",
        "A5",
        "D1",
    }


def test_the_replay_catches_a_cell_that_was_wrongly_borrowed(monkeypatch):
    def too_generous(base, conditions):
        loan = loan_for_trials(base, conditions)
        loan.grid.put(cell("A3"), 3.0)
        return loan

    monkeypatch.setattr(compiling, "loan_for_trials", too_generous)
    run = chains(5).set("Sheet1!D1", "=A5+A1").simulate(40)
    assert [(each.code, each.cell) for each in run.doubts] == [("replay-differs", "Sheet1!A3")]


def test_the_replay_calculates_only_what_an_edit_reaches(resumed_replays, monkeypatch):
    model, evaluated, calculate = chains(), set(), Calculation.calculate

    def noting(self, cells):
        calculate(self, cells)
        if self.conditions.trial:
            evaluated.update(self.reads)

    model.simulate(40)
    monkeypatch.setattr(Calculation, "calculate", noting)
    monkeypatch.setattr(TrialReplayer, "checked", CHECKED)
    monkeypatch.setattr(earlier_trial, "sample_holds", lambda *_: True)
    run = model.set("Sheet1!C1", 3).simulate(40)
    assert len(resumed_replays) == run.results.replayed_trials > 0
    assert evaluated == {cell("D1")}


def test_a_replay_that_starts_from_the_last_catches_a_cell_that_was_not_traced_again(monkeypatch):
    model = chains(5)
    model.simulate(40)
    monkeypatch.setattr(retracing.EarlierTrace, "_stale", lambda self, changed, certain: [])
    monkeypatch.setattr(retracing.Course, "has_drawn_as", lambda *_: True)
    run = model.set("Sheet1!C1", 3).simulate(40)
    assert ("replay-differs", "Sheet1!D1") in [(each.code, each.cell) for each in run.doubts]


def test_the_replay_catches_an_overlooked_edit_that_only_trials_show(monkeypatch):
    monkeypatch.setattr(changes, "_other_formulas", lambda *_: ())
    memory = RunMemory()
    for factor in (2, 3):
        book = book_of(UNCERTAIN_A1 | {"B1": f"=IF(A1>1,A1*{factor},0)", "C1": "=B1+1"})
        run, _ = simulate(WorkbookModel(book, memory=memory), OPTIONS)
    assert [(each.code, each.cell) for each in doubts_of(run)] == [("replay-differs", "Sheet1!B1")]


def test_the_spot_check_takes_a_formula_that_reads_many_cells():
    calculation = recalculated(book_of({"A1": 1, "Z1000": 1, "AA1": "=SUM(A1:Z1000)"}))
    assert sample_holds(calculation, calculation.reads.by_number)
    calculation.grid.put(cell("AA1"), 3.0)
    assert not sample_holds(calculation, calculation.reads.by_number)


def test_what_rests_on_each_cell_is_worked_out_again_only_if_a_formula_reads_otherwise():
    model = chains(5)
    kept, affected = [], []
    for edit in ({}, {"C1": 3}, {"B3": "=B2+F1"}):
        for address, content in edit.items():
            model.set(f"Sheet1!{address}", content)
        affected.append(Simulation(model.document.model, OPTIONS).reach().reaches_a_result(area("F1")))
        kept.append(model.document.memory.of_checks[Reach])
    assert affected == [False, False, True] and kept[0] is kept[1] is not kept[2]


def test_cells_may_swap_their_steps_or_come_to_share_one():
    cells = UNCERTAIN_A1 | {"B1": [["=A1*E1+A1"], ["=A1*E2-A1"], ["=A1*7/2"]], "C1": "=B1*B2*B3"}
    memory, courses = RunMemory(), []
    # From the fourth on, B1 begins or ceases to share a step with another cell.
    for first, second in ((2, 3), (3, 2), (2, 5), (5, 5), (7, 5), (2, 5)):
        book = book_of(cells | {"E1": first, "E2": second})
        again, course = outcome_of(WorkbookModel(book, memory=memory))
        assert again == outcome_of(WorkbookModel(book))[0]
        courses.append(course)
    assert courses == ["compiled", *["revised"] * 5]


def test_a_run_starts_afresh_if_an_edit_was_overlooked(monkeypatch, spot_checks):
    model = chains(5)
    model.simulate(40)
    for module in (after_edit, retracing):
        monkeypatch.setattr(module, "changes_between", lambda old, new: Changes(set(), [], set()))
    model.document.memory.values._changed = frozenset([cell("C1")])  # which would give the edit away too
    assert mean_and_work(model.set("Sheet1!C1", 3))[0] == pytest.approx(5 * 3 + 9, abs=0.05)
    assert spot_checks.pop() is False


def test_a_finished_run_is_freed_without_the_collector_of_cycles():
    gc.disable()
    try:
        run = chains(5).simulate(40)
        base = weakref.ref(run.calculated.calculation)
        del run
        assert base() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("formula", ["=A3*B3", "=A3", "=B3", "=A3+RE_UNIFORM(0,1)"])
def test_a_new_forecast_is_traced_on_the_last_tape(formula):
    cells = UNCERTAIN_A1 | {"A2": [["=A1+1", 2], ["=A2*2", "=B2+1"]], "C1": "=A2*B2", "C2": formula}
    memory, edited_book = RunMemory(), book_of(cells | {"B2": 5, "I3": "=RE_FORECAST(C2)"})
    outcome_of(WorkbookModel(book_of(cells), memory=memory))
    afresh = outcome_of(WorkbookModel(edited_book))[0]
    assert outcome_of(WorkbookModel(edited_book, memory=memory)) == (afresh, "revised")


def test_a_new_assumption_has_only_the_cells_that_it_makes_uncertain_traced():
    model = chains()
    mean_and_work(model)
    simulation = Simulation(model.assume("Sheet1!C1", "RE_UNIFORM(2,4)").document.model, OPTIONS)
    simulation.run()
    assert simulation.first.outcome(cell("D1")).sample.mean == pytest.approx(200 * 3 + 204, abs=2)
    assert simulation.first.base.conditions.work.reads < 30


@pytest.mark.parametrize(
    "marker",
    [
        "=RE_ASSUME(B1,B1*RE_UNIFORM(1,2))",
        "=RE_ASSUME(B1,RE_NORMAL(A1,1)/2)",
        "=RE_ASSUME(E1,RE_NORMAL(B1,1))",
        "=RE_ASSUME(E1:F1,RE_GBM(B1,0,0.1,2))",
        "=RE_REQUIRE(B1>E1)",
    ],
)
def test_a_new_marker_may_read_an_uncertain_cell(marker):
    cells, memory = UNCERTAIN_A1 | {"B1": "=A1+D1", "C1": "=B1*E1+F1", "D1": [[1, 2, 3]]}, RunMemory()
    outcome_of(WorkbookModel(book_of(cells), memory=memory))
    for book in (
        book_of(cells | {"I3": marker}),
        book_of(cells | {"I3": marker, "I1": "=RE_ASSUME(A1,RE_UNIFORM(4,5))"}),
    ):
        assert outcome_of(WorkbookModel(book, memory=memory)) == (
            outcome_of(WorkbookModel(book))[0],
            "revised",
        )


def test_an_edit_that_closes_a_loop_behind_an_assumptions_mean_is_compiled_afresh():
    cells = UNCERTAIN_A1 | {"B2": "=B1/2", "C1": "=RE_NORMAL(B2,1)"}
    assert_each_runs_as_afresh(
        *(book_of(cells | {"B1": formula}, iteration=Iteration()) for formula in ("=A1+1", "=A1+B2"))
    )


def test_a_draw_keeps_its_place_before_a_read_that_now_draws():
    cells = UNCERTAIN_A1 | {"B1": "=RE_NORMAL(0,1)+A1"}
    assert_each_runs_as_afresh(*(book_of(cells | {"C1": formula}) for formula in ("=A1*B1", "=B1*A1")))


def uncertain_mean(formula, added, **settings):
    """The mean of the assumption in A2 is a formula of the one in A1, whose median is 40,005."""
    cells = {
        "A1": [[40000], [1], [added]],
        "B1": formula,
        "C1": "=A2*2",
        "I1": [["=RE_ASSUME(A1,RE_UNIFORM(40000,40010))"], ["=RE_ASSUME(A2,RE_NORMAL(B1,1))"]],
        "I3": "=RE_FORECAST(C1)",
    }
    return book_of(cells, **settings)


@pytest.mark.parametrize(
    ("formula", "means"),
    [
        ("=YEAR(A1+A3)", [2013, 2014, 2013]),  # day 40,005 is in July 2013
        ('=IF(A1>0,"1904-01-11","1904-01-12")+A3', [10, 375, 10]),
    ],
)
def test_reported_parameters_keep_to_the_workbooks_calendar(formula, means):
    memory, found = RunMemory(), []
    for added in (0, 365, 0):
        simulation = Simulation(
            WorkbookModel(uncertain_mean(formula, added, date_1904=True), memory=memory), OPTIONS
        )
        simulation.run()
        found.append(measure(simulation, [])[0].assumptions[1].parameters["mean"])
    assert found == means
    assert isinstance(simulation.batches[0].program.tape, RevisedTape)


def test_a_revised_tape_does_not_keep_the_texts_of_each_run():
    memory, pools = RunMemory(), weakref.WeakSet[TextPool]()
    for added in range(6):
        simulation = Simulation(WorkbookModel(uncertain_mean("=A1+A3", added), memory=memory), OPTIONS)
        simulation.run()
        pools.add(simulation.first.base.conditions.texts)
    assert isinstance(simulation.batches[0].program.tape, RevisedTape)
    assert len(pools) <= 2  # the first run's and the last's


@pytest.mark.parametrize("own", ["A2", "B2"])  # directly, or through another cell
def test_an_assumption_that_reads_its_own_formula_keeps_its_draw_after_an_edit(own):
    """The formula's last step is not the assumption's, although both are of one cell."""
    cells = UNCERTAIN_A1 | {
        "A2": [["=A1+D1", "=A2"], [1]],
        "C1": "=A2+A3",
        "I3": [[f"=RE_ASSUME(A2,{own}*RE_UNIFORM(10,20))"], ["=RE_ASSUME(A3,RE_NORMAL(A2,1))"]],
    }
    assert_each_runs_as_afresh(*(book_of(cells | {"D1": added}) for added in (1, 2, 1)))


def test_a_dea_reads_its_layout_again_when_an_edit_changes_its_uncertain_cells():
    """The last row is a total, and so no unit, only while D1 is 1."""
    load_own_functions()
    table = [["Unit", "Cost (I)", "Sales (O)"], ["a", 2, "=A1*3"], ["b", 3, 4], ["c", 4, 5]]
    cells = UNCERTAIN_A1 | {
        "K1": [*table, ["Overall", 9, "=(M2+9)*D1"]],
        "C1": "=INDEX(RE_DEA(K1:M5),3,2)",
    }
    memory = RunMemory()
    simulate(WorkbookModel(book_of(cells | {"D1": 1}), memory=memory), OPTIONS)
    run, _ = simulate(WorkbookModel(book_of(cells | {"D1": 10}), memory=memory), OPTIONS)
    # Overall now has the best ratio, which is 10 * (3 * A1 + 9) / 9.
    expected = (4 / 3) / (10 * (3 * 1.5 + 9) / 9)
    assert run.forecasts[0].values.mean() == pytest.approx(expected, rel=0.01)


def test_a_reported_parameter_follows_a_path_whose_history_an_edit_has_lengthened():
    cells = UNCERTAIN_A1 | {
        "E1": [[1], [2], ['=IF(A1>D1,9,"")']],
        "B1": [["=SUM(RE_ARMA(1,0.1,0.5,0,2,E1:E3))"], ["=B1+1"]],
        "C1": "=RE_NORMAL(B2,1)",
    }
    memory = RunMemory()
    runs = [
        simulate(WorkbookModel(book_of(cells | {"D1": at}), memory=memory), OPTIONS)[0] for at in (1.7, 0)
    ]
    # Each period halves the last one's distance from 1.
    assert [run.assumptions[-1].parameters["mean"] for run in runs] == [1.5 + 1.25 + 1, 5 + 3 + 1]
