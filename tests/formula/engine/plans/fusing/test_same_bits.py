"""Formulas give the same bits in machine code as in NumPy, whatever the trials hold."""

import random

import pytest

from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.plans.fusing import arranging, stretch
from rerisk.machine import assembly, operations
from rerisk.workbook.book import CellError, Iteration
from tests.formula import test_every_function as every_function
from tests.formula.engine.plans.random_trials import INPUTS, TRIALS, assert_same, block, random_formula


def check_random_tape(seed):
    chance, cells = random.Random(seed), {}
    for row in range(1, 9):
        cells[f"E{row}"] = "=" + random_formula(chance, 2, list(cells))
    # What the second block holds decides what is traced, and the later ones then surprise the machine code.
    seen = block(
        chance,
        ties=chance.choice([0, 0, 0.5]),
        other=chance.choice([0, 0, 0.002]),
        low=chance.choice([-1, 0.1]),
    )
    later = [block(chance, ties=0.9), block(chance, 0.3, 0.03, 0.01), block(chance, ties=0.02, trials=5)]
    later.append(block(chance, ties=0.3) | {"A1": [2.0], "B2": [0.0]})
    assert_same(cells, chance.sample(list(cells), 3), [seen, seen, *later])


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in range(30, 600, 30))]
)
def test_random_tapes(first, machine_code, monkeypatch):
    for seed in range(first, first + 30):
        monkeypatch.setattr(assembly, "_PIECE_NODES", 7 if seed % 2 else 250)
        monkeypatch.setattr(arranging, "_WINDOW_OPERATIONS", 20 if seed % 5 == 0 else 5000)
        check_random_tape(seed)
    assert machine_code["settled"] > 30 * TRIALS


@pytest.mark.parametrize(
    ("first", "second"),
    [("COUNT(A1:A3)", "B1"), ("SUM(A1,A2)", "A1+A2"), ("N(A1)", "A1"), ("MAX(A1)", "ABS(A1)")],
)
def test_what_numpy_finds_in_an_odd_trial_reaches_a_later_stretch(first, second, machine_code):
    # Text stays in NumPy, and so parts the stretches.
    cells = {"E1": f"={first}", "E2": f"={second}", "E3": "=LEN(E1&E2)"}
    cells["E4"] = "=(E1*E3+1)*2-(E2*E3+3)*4"
    chance = random.Random(1)
    seen = block(chance, low=0.1)
    assert_same(cells, ["E4"], [seen, seen, block(chance, other=0.05, low=0.1)])
    assert machine_code["settled"]


@pytest.mark.thorough
@pytest.mark.parametrize("name", [name for name in every_function.NAMES if not FUNCTIONS[name].returns_array])
def test_every_function(name, machine_code):
    chance = random.Random(name)

    def pick(parameter):
        if parameter.kind.whole:
            return chance.choice(["A1:A3", "B1:B3", "C1:C3"])
        return chance.choice(INPUTS) if chance.random() < 0.7 else chance.choice(["1", "2", "0.5"])

    seen = block(chance, low=0.1, trials=70)
    later = [block(chance, 0.2, low=0.1, trials=70), block(chance, 0.1, 0, 0.02, trials=70)]
    assert_same({"E1": "=" + every_function.call_of(name, chance, pick)}, ["E1"], [seen, seen, *later])


@pytest.mark.parametrize(
    "formula",
    [
        "IF(AND(A1>1,OR(B1<2,NOT(C1>=A2))),A1-B1,-C1%)",
        "IFERROR(A1/MAX(B1-2,0),0)+IF(MAX(C1-2,0)=0,0,A2/MAX(C1-2,0))",
        "IFERROR(PPMT(A1,11,10,B1),0)+IFERROR(LN(A1-1)*2,B1)",
        "(MIN(A1,1)=1)+(INT(A1)>=INT(B1))",
        "MIN(A1:C3)+MAX(A1:A3,0)+SUM(A1:B3)+AVERAGE(A1:A3)",
        "SUMPRODUCT(A1:A3,B1:B3)+SUMPRODUCT((A1:A3>1)*C1:C3)+NPV(A1,B1:C3)",
        "ROUND(A1,2)+ROUNDDOWN(B1,1)+ABS(C1-2)+A1^3+B1^0.3+C1^A2+EXP(A3)+LN(B3)+SQRT(C3)",
        "PMT(A1,10,B1)+IPMT(A1,2,10,B1)+PPMT(A1,2,10,B1)+PV(A1,9,B1)+FV(A1,B2,B1)",
    ],
)
def test_common_formulas_run_whole_in_machine_code(formula, machine_code):
    blocks = [block(random.Random(seed), low=0.1) for seed in range(3)]
    assert_same({"E1": "=" + formula}, ["E1"], blocks)
    assert (machine_code["runs"], machine_code["settled"]) == (1, TRIALS)


def test_text_and_errors_in_many_trials_are_left_to_numpy_and_the_rest_still_gains(machine_code):
    cells = {
        "E1": '=IF(A1*2+B1>3,"n/a",A1*B1)',
        "E2": "=1/MAX(A1*B1-2,0)",
        "E3": "=SUM(E1,C1)*2+IFERROR(E2,0)",
    }
    blocks = [block(random.Random(seed), low=0.1) for seed in range(3)]
    found = assert_same(cells, list(cells), blocks)
    assert "'n/a'" in found[2]["E1"] and (CellError.DIV0, "Sheet1!E2") in found[2]["E2"]
    assert machine_code["settled"] == machine_code["runs"] * TRIALS > 0


def test_a_few_odd_trials_do_not_cost_the_others_their_machine_code(machine_code):
    blocks = [block(random.Random(seed), low=0.1) for seed in range(3)]
    blocks[2]["B1"][7], blocks[2]["A1"][300] = 0.0, "text"
    found = assert_same({"E1": "=A1/B1", "E2": "=E1*2+1"}, ["E2"], blocks)[2]["E2"]
    assert (found[7], found[300]) == ((CellError.DIV0, "Sheet1!E1"), (CellError.VALUE, "Sheet1!E1"))
    assert (machine_code["runs"], machine_code["settled"]) == (1, TRIALS - 2)


def test_machine_code_that_keeps_meeting_odd_trials_is_given_up(machine_code):
    usual = block(random.Random(0), low=0.1)
    assert_same({"E1": "=A1/B1+1"}, ["E1"], [usual, usual, *[usual | {"B1": [0.0] * TRIALS}] * 8])
    assert machine_code["runs"] == stretch._MOST_WASTED_BLOCKS


def test_machine_code_that_differs_from_numpy_is_never_used(machine_code, monkeypatch):
    monkeypatch.setitem(operations.INSTRUCTIONS["f"], "multiply", "fadd")
    assert_same({"E1": "=A1*B1"}, ["E1"], [block(random.Random(seed)) for seed in range(5)])
    assert machine_code.pop("contradicted") == machine_code["runs"] == 1


def test_a_trial_that_has_the_model_compiled_again(machine_code):
    usual = block(random.Random(0), low=1.5)
    cells = {"E1": "=SUMPRODUCT(INDEX(B1:C3,A1*1+0,0)*2)", "E2": "=E1*2+A2"}
    assert_same(cells, ["E2"], [usual, usual, usual, usual | {"A1": [*usual["A1"][1:], 0.0]}])
    assert machine_code["settled"]


def test_a_circular_reference(machine_code):
    cells = {"E1": "=A1+E2*0.1", "E2": "=MAX(E1*B1,C1)"}
    blocks = [block(random.Random(seed)) for seed in range(2)]
    assert_same(cells, ["E1"], blocks, iteration=Iteration(100, 1e-9))
    assert machine_code["runs"] > 10


@pytest.mark.parametrize(
    "formula", ["IRR(A1:C3)", "XIRR(A1:A3,{40000;40200;41000})", "RATE(12,A1,-9*B1)", "RATE(4*A2,A1,B1,C1,1)"]
)
def test_root_finders(formula, machine_code):
    blocks = [block(random.Random(seed), ties=0.1, low=-3) for seed in range(3)]
    found = assert_same({"E1": "=" + formula}, ["E1"], blocks)[2]["E1"]
    assert {type(each) for each in found} == {str, tuple}  # some have a root and some none
    assert machine_code["_secant"] and machine_code["_enclosed"]
    assert not machine_code["refused"]


def test_no_text_from_the_workbook_reaches_the_generated_code(machine_code, monkeypatch):
    sources, make = [], assembly.Assembly.__init__

    def keep_source(self, *arguments):
        make(self, *arguments)
        sources.append(self.source)

    monkeypatch.setattr(assembly.Assembly, "__init__", keep_source)
    cells = {"Zebra!A1": '=IF(Sheet1!A1*2>Quagga,"Okapi",Sheet1!B1*3)', "E1": "=N(Zebra!A1)*2"}
    assert_same(cells, ["E1"], [block(random.Random(0))] * 3, names={"Quagga": "Sheet1!$C$1"})
    assert sources and not any(word in "".join(sources) for word in ("Zebra", "Quagga", "Okapi", "Sheet1"))
