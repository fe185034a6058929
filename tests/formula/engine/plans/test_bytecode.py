"""Formulas give the same bits as bytecode as in NumPy, whatever the trials hold."""

import random
import re

import numpy as np
import pytest

from rerisk.core.threads import threads_allowed
from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.plans import cell_by_cell
from rerisk.formula.engine.plans.bytecode import choosing, encoder, layout, opcodes, rows, running
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Input, Step
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value
from rerisk.machine import operations
from rerisk.workbook.book import CellError, Iteration
from tests.formula import test_every_function as every_function
from tests.formula.books import cell
from tests.formula.engine.plans.random_trials import (
    INPUTS,
    assert_same,
    block,
    filled_down,
    in_tiles_of_their_own,
    random_formula,
)

ONE = 1, 1
NUMBERS = "0", "1", "2", "3", "-1", "0.5", "0.07", "12", "360"


def may_be_coded(function):
    return opcodes.may_have_opcode(
        Application(function, tuple(Argument(each.kind) for each in function.parameters))
    )


def check(cells, results, blocks, **settings):
    return assert_same(cells, results, blocks, fusing=False, **settings)


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in range(15, 450, 15))]
)
def test_random_tapes(first, bytecode, monkeypatch):
    for seed in range(first, first + 15):
        monkeypatch.setattr(layout, "_MOST_WANTED", 2 if seed % 2 else 64)
        chance, cells = random.Random(seed), {}
        for row in range(1, 13):
            cells[f"E{row}"] = "=" + random_formula(chance, 2, list(cells))
        blocks = [block(chance, low=0.1), block(chance, ties=0.9), block(chance, 0.1, 0.002, 0.002)]
        blocks += [block(chance, 0.3, 0.03, 0.1, trials=trials) for trials in (1, 5)]
        blocks.append(block(chance, ties=0.3) | {address: [2.0] for address in chance.sample(INPUTS, 6)})
        check(cells, chance.sample(list(cells), 5), blocks)
        with monkeypatch.context() as patch:
            check(
                cells,
                list(cells)[-4:],
                [in_tiles_of_their_own(block(chance, 0.3, 0.03, 0.2, trials=30), patch)],
            )
    assert bytecode["steps"] > bytecode["halts"] > 10


@pytest.mark.thorough
@pytest.mark.parametrize("name", [name for name in every_function.NAMES if may_be_coded(FUNCTIONS[name])])
def test_every_function_that_may_have_an_opcode(name, bytecode, monkeypatch):
    chance = random.Random(name)

    def pick(_):
        return chance.choice([*INPUTS, "1", "2", "0.5", "TRUE", "Z9", "(A1>1)"])

    blocks = [block(chance, low=0.1), block(chance, 0.2), block(chance, 0.1, 0.01, 0.01)]
    cells = {f"E{row}": "=" + every_function.call_of(name, chance, pick) for row in range(1, 5)}
    check(cells, list(cells), blocks)
    # Each row has constants of its own, and an instruction that was made in the other calendar.
    monkeypatch.setattr(choosing, "_USES_TO_REPAY_AN_OPCODE", 3)
    for _ in range(2):
        call = every_function.call_of(name, chance, lambda _: chance.choice([*INPUTS[:2], "#", "#"]))
        filled = {f"E{row}": "=" + re.sub("#", lambda _: chance.choice(NUMBERS), call) for row in range(1, 9)}
        for date_1904 in (False, True):
            check(filled, list(filled), blocks[:2], date_1904=date_1904)


def test_a_tape_of_loans_with_terms_of_their_own_shares_one_instruction(bytecode, monkeypatch):
    monkeypatch.setattr(choosing, "_USES_TO_REPAY_AN_OPCODE", 12)
    cells = {f"E{row}": f"=PMT(A1/100,{10 * row},-{1000 + row})" for row in range(1, 13)}
    (found,) = check(cells, list(cells), [{"A1": [0.0, 1.0, 5.0]}])
    # The annuity formula, for 1,012 over 120 periods.
    expected = [1012 / 120, *(1012 * rate / (1 - (1 + rate) ** -120) for rate in (0.01, 0.05))]
    assert list(map(float, found["E12"])) == pytest.approx(expected, rel=1e-13)
    assert (bytecode["in numpy"], bytecode["halts"]) == (0, 0)


def test_a_schedule_does_not_compile_an_instruction_for_each_period(bytecode, monkeypatch):
    monkeypatch.setattr(choosing, "_USES_TO_REPAY_AN_OPCODE", 2)
    loans = {"E": "A1", "F": "B1"}
    cells = {f"{at}{row}": f"=FV({rate},{row},0,-1)" for at, rate in loans.items() for row in range(1, 21)}
    (found,) = check(cells, list(cells), [{"A1": [0.0, 1.0], "B1": [1.0, 0.0]}])
    assert found["E20"] == ["1.0", repr(2.0**20)]
    assert not bytecode["in numpy"] and len(running.opcodes().instructions.definitions) == 2


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in range(3, 120, 3))]
)
def test_random_formulas_filled_down_run_in_bundles(first, bytecode):
    for seed in range(first, first + 3):
        chance = random.Random(seed)
        cells = filled_down(chance)
        blocks = [block(chance, low=0.1), block(chance, ties=0.9), block(chance, 0.1, 0.002, 0.002)]
        check(cells, [*chance.sample(list(cells), 2), *list(cells)[-3:]], blocks)
    assert bytecode["bundles"] > 10


@pytest.mark.parametrize("term", ["1/(A1*#)", "IF(A1*#,1,2)", "MIN(A1*#,1)", "(A1*#>0)"])
def test_a_fault_inside_a_bundle_is_not_lost_on_the_way_to_a_finite_result(term, bytecode):
    cells = {f"E{row}": f"=E{row - 1}+" + term.replace("#", str(row)) for row in range(3, 60)}
    faults = 1e308, CellError.NA, False, "2", None
    check(cells, ["E59"], [{"A1": [2.0] * 50 + [fault] + [3.0] * 9} for fault in faults])
    assert bytecode["bundles"] > 10


def test_a_sum_that_halts_in_its_second_bundle_still_has_the_cells_of_its_first(bytecode):
    *others, last = "FGHIJKLMNOPQRS"
    cells = {}
    for row in range(2, 30):
        cells |= {f"{column}{row}": f"=A1*{row + place}" for place, column in enumerate(others)}
        cells[f"{last}{row}"] = "=C1"
        cells[f"E{row}"] = f"=SUM(F{row}:{last}{row})*2+E{row - 1}"
    (found,) = check(cells, [f"E{row}" for row in range(2, 30)], [{"A1": [1.0, 1.0], "C1": [0.0, ""]}])
    total = sum(2.0 * (row + place) for row in range(2, 30) for place in range(len(others)))
    assert found["E29"] == [repr(total)] * 2
    assert bytecode["bundles"] and bytecode["halts"]


def test_an_instruction_with_more_operands_than_a_word_has_bits(bytecode):
    conditions = ",".join(f"A1={number}" for number in range(1, 71))
    trials = {"A1": [70.0, 71.0], "B1": [2.0, 2.0]}
    (found,) = check({"E1": f"=IF(OR({conditions}),A1*B1-1,A1/B1)"}, ["E1"], [trials])
    assert found["E1"] == ["139.0", "35.5"]
    assert not bytecode["in numpy"]


@pytest.mark.parametrize(
    "formula",
    [
        "IF(AND(A1>1,OR(B1<2,NOT(C1>=A2))),A1-B1,-C1%)+(A1>B1)*Z9",
        'IFERROR(A1/B1,0)+IF(C1=0,"",A2/C1)+(MIN(A1,1)=1)',
        "MIN(A1:C3)+MAX(A1:A3,0)+SUM(A1:B3,5)+SUM(A1)",
        "ROUND(A1,2)+INT(B1)+ABS(C1-2)+A1^3+B1^0.3+C1^A2+EXP(A3)+LN(B3)+SQRT(C3)",
    ],
)
def test_common_formulas_run_whole_as_bytecode(formula, bytecode):
    check({"E1": "=" + formula}, ["E1"], [block(random.Random(0), low=0.1)])
    assert bytecode["steps"] and (bytecode["in numpy"], bytecode["halts"]) == (0, 0)


def test_a_condition_that_numpy_works_out_halts_nothing(bytecode):
    check({"E1": "=IF(ISODD(A1),B1,C1)+IF(A1-1,B1,C1)"}, ["E1"], [block(random.Random(0), ties=0.5)])
    assert (bytecode["in numpy"], bytecode["halts"]) == (1, 0)


def test_an_error_in_one_trial_keeps_the_cell_where_it_began(bytecode):
    trials = block(random.Random(0), low=0.1)
    trials["B1"][7], trials["A1"][300] = 0.0, "text"
    (found,) = check({"E1": "=A1/B1", "E2": "=SUM(E1,C1,C2)*2"}, ["E2"], [trials])
    assert found["E2"][7] == (CellError.DIV0, "Sheet1!E1")
    assert found["E2"][300] == (CellError.VALUE, "Sheet1!E1")
    assert (bytecode["steps"], bytecode["halts"]) == (3, 0)


def test_a_sum_that_cancels_all_but_its_last_bits_is_zero(bytecode):
    trials = {"A1": [0.1, 1.0], "A2": [0.2, 2.0], "A3": [-0.3, 3.0]}
    assert check({"E1": "=SUM(A1:A3)"}, ["E1"], [trials]) == [{"E1": ["0.0", "6.0"]}]


def test_every_power_that_is_multiplied_out(bytecode):
    cells = {f"E{count}": f"=A1^{count}" for count in range(1, 515)}
    (found,) = check(cells, list(cells), [{"A1": [1.001, -0.9, 0.5, 2.0]}])
    assert [found[f"E{count}"][3] for count in range(1, 515)] == [repr(2.0**n) for n in range(1, 515)]
    assert bytecode["steps"] == 514


@pytest.mark.parametrize("other", [0, 0.002])
def test_a_long_sumproduct_takes_its_cells_singly(other, bytecode, monkeypatch):
    numbers, blocks = range(1, 61), [block(random.Random(1), ties=0.1, other=other)]
    cells = {f"E{row}": f"=A1*{row}" for row in numbers} | {
        f"F{row}": f"=IF(B1>{row % 3},B2,C1)" for row in numbers
    }
    cells |= {f"G{row}": row / 7 for row in numbers[3:]} | {"G1": "text", "G2": True, "F9": None}
    cells["H1"] = "=SUMPRODUCT(E1:E60,G1:G60,F1:F60)"
    found = check(cells, ["H1"], blocks)
    assert not bytecode["in numpy"]
    monkeypatch.setattr(cell_by_cell, "_LONG_RANGE", 1000)
    monkeypatch.setattr(encoder, "may_be_spelt", lambda _: False)
    assert check(cells, ["H1"], blocks) == found
    assert bytecode["in numpy"]


@pytest.mark.parametrize("seed", range(4))
def test_a_range_is_gathered_from_rows_constants_and_numpy_a_part_at_a_time(seed, bytecode, monkeypatch):
    monkeypatch.setattr(running.Bytecode, "best_trials", lambda *_: 90)
    chance = random.Random(seed)
    formulas = ["=A1*{}", "=B1/(C1-1)+{}", "=A2>{}/4", "=LEN(A3)+{}", "=B2+{}"]
    cells = {f"E{row}": formulas[row % 5].format(row) for row in range(1, 16)}
    cells |= {"E4": 7, "E6": "text", "E9": None, "F1": '=SUMIF(E1:E16,">1")', "F2": "=INDEX(E1:E16,B3*4+1)"}
    cells |= {"F3": "=COUNT(E2:E16)+E1", "F4": "=MEDIAN(E1:E16)*E5"}
    blocks = [block(chance, low=0), block(chance, ties=0.2, other=0.01)]
    blocks += [block(chance) | {address: [2.0] for address in INPUTS if address != "A3"}]
    check(cells, ["F1", "F2", "F3", "F4", "E10"], blocks)
    assert bytecode["gathers"] > len(blocks)


def test_threads_share_the_tiles(bytecode, monkeypatch):
    monkeypatch.setattr(rows, "_WORK_TO_SHARE", 0)
    cells = {"E1": "=A1/B1", "E2": "=SUM(E1,C1:C3)*2"}
    with threads_allowed(lambda: 3):
        check(cells, ["E2"], [block(random.Random(0), ties=0.01, other=0.001, trials=1000)])
    assert bytecode["halts"]


def test_a_circular_reference(bytecode):
    cells = {"E1": "=A1+E2*0.1", "E2": "=MAX(E1*B1,C1)"}
    check(cells, ["E1"], [block(random.Random(0))], iteration=Iteration(100, 1e-9))
    assert bytecode["steps"] > 10


def test_an_instruction_that_differs_from_numpy_is_never_used(bytecode, monkeypatch):
    monkeypatch.setitem(operations.INSTRUCTIONS["f"], "multiply", "fadd")
    check({"E1": "=A1*B1"}, ["E1"], [block(random.Random(0))])
    assert not bytecode["steps"]
    bytecode["is to be contradicted"] = 1


def results(plan, **inputs):
    found = {}
    plan.run(lambda key: Value(np.array([[inputs[key]]], float), True), found.__setitem__)
    return {slot: value.data.ravel().tolist() for slot, value in found.items()}


def test_what_is_worked_out_before_the_trials_are_known_reaches_them_all(bytecode):
    entries = {0: Value.of(3), 1: Step(BINARY["*"], (0, 0), ONE), 2: Input("x")}
    entries[3] = Step(BINARY["-"], (1, 2), ONE)
    assert results(Plan(entries, [1, 3]), x=[1, 2, 4]) == {1: [9], 3: [8, 7, 5]}


@pytest.mark.parametrize(("slot", "expected"), [(2, [1, 2, 3]), (3, [1, 2, 3]), (4, [0, 1, 2])])
def test_a_plan_with_another_operation_gives_it_the_whole_block(slot, expected, bytecode):
    entries = {0: Input("x"), 1: Value.of(1), 2: Step(BINARY["*"], (0, 0), ONE)}
    entries |= {3: Step(Settle(cell("A1")), (2,), ONE), 4: Step(BINARY["+"], (3, 1), ONE)}
    plan = Plan(entries, [0, 4])
    assert results(plan, x=[2, 3, 4])[4] == [5, 10, 17]
    revised = plan.giving({4}, {slot: lambda *_: Value(np.arange(3.0)[None, None], True)})
    assert results(revised, x=[2]) == results(revised, x=[2, 3, 4]) == {4: expected}
    assert results(plan, x=[2, 3, 4])[4] == [5, 10, 17]
