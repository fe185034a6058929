"""Plans that are made from another, and variants of a plan's trials."""

import random
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from rerisk.formula.engine.plans.kept_totals import KeptTotals
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.step_table import COST_OF_AN_INPUT, StepTable
from rerisk.formula.engine.plans.tape import Input, Step, Tape
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.variants import amended_sums
from rerisk.formula.engine.variants.running import VariantRunner
from rerisk.formula.engine.variants.variant import Variants
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value
from tests.model.models import run_of

X = np.array([1.0, 2.0, 4.0])
ENTRIES = {
    0: Input("x"),
    1: Value.of(3),
    2: Step(BINARY["*"], (0, 1), (1, 1)),
    3: Step(BINARY["-"], (1, 2), (1, 1)),
    4: Step(BINARY["/"], (1, 0), (1, 1)),
}


def results(plan):
    found = {}
    plan.run(lambda _: Value(X[None, None], True), found.__setitem__)
    return {slot: value.data.ravel().tolist() for slot, value in found.items()}


def test_a_plan_serves_only_results_that_need_all_its_steps():
    plan = Plan(ENTRIES, [0, 1, 3, 4])
    assert plan.is_just_enough_for({3, 4})
    assert not plan.is_just_enough_for({3})
    assert not plan.is_just_enough_for({2, 3, 4})


def test_a_plan_made_from_another_leaves_it_as_it_was():
    plan = Plan(ENTRIES, [0, 3, 4])
    assert results(plan.giving({3, 4}, {2: BINARY["+"]})) == {3: [-1, -2, -4], 4: [3, 1.5, 0.75]}
    assert results(plan) == {0: [1, 2, 4], 3: [0, -3, -9], 4: [3, 1.5, 0.75]}


@pytest.mark.parametrize(
    ("constant", "expected"),
    [(None, [-1, -2, -4]), (False, [-1, -2, -4]), (True, [0, -1, -3]), ("5", [4, 3, 1])],
)
def test_arithmetic_reads_a_constant_that_is_no_number(constant, expected):
    entries = {0: Input("x"), 1: Value.of(constant), 2: Step(BINARY["-"], (1, 0), (1, 1))}
    assert results(Plan(entries, [2])) == {2: expected}


@pytest.mark.parametrize("seed", range(40))
def test_a_variant_costs_what_its_plan_does(seed, monkeypatch):
    monkeypatch.setattr("rerisk.formula.engine.variants.variant._FEWEST_TO_PLAN", 0)
    chance = random.Random(seed)
    entries = {0: Input("x"), 1: Input("y"), 2: Input("z"), 3: Value.of(2)}
    for slot in range(4, 30):
        operands = chance.choice([each for each in range(slot) if each != 3]), chance.randrange(slot)
        entries[slot] = Step(BINARY["+"], operands, chance.choice([(1, 1), (1, 1), (2, 3)]))
    program = SimpleNamespace(plan_for=lambda slots: Plan(entries, slots))
    variants = Variants(
        program, [TracedValue.of_pilot(slot, Value.of(0)) for slot in chance.sample(range(4, 30), 6)]
    )
    variant = variants.add(
        ["x", "y"], lambda _: X, dict.fromkeys(chance.sample(range(4, 30), 4), Value.of(1))
    )
    plan = variants.plan_of(variant)
    assert variant.steps == len(plan.steps)
    assert variant.cost == plan.cost - COST_OF_AN_INPUT * len(variant.kept)


@pytest.mark.parametrize(("is_whole", "trials_that_fit"), [(False, 100), (True, 100), (True, 2)])
def test_variants_give_what_working_out_every_step_does(is_whole, trials_that_fit, monkeypatch):
    monkeypatch.setattr(VariantRunner, "_are_quicker_side_by_side", lambda *_: is_whole)
    if is_whole:  # however few trials fit, none needs a plan of its own
        monkeypatch.delattr(Variants, "plan_of")
    usual = {key: X + place for place, key in enumerate("wxyz")}
    for seed in range(150):
        chance = random.Random(seed)
        entries = {**dict(enumerate(map(Input, usual))), 4: Value.of(2)}
        for slot in range(5, 16):
            operands = chance.choice([each for each in range(slot) if each != 4]), chance.randrange(slot)
            entries[slot] = Step(BINARY[chance.choice("+-")], operands, (1, 1))
        program = SimpleNamespace(
            plan_for=partial(Plan, entries),
            kept_totals=KeptTotals(StepTable(entries), Tape({}), set()),
            block_size=2,
            trials_that_fit=trials_that_fit,
            calculation=SimpleNamespace(conditions=SimpleNamespace(in_force=nullcontext)),
        )
        slots, held = range(13, 16), dict.fromkeys(chance.sample(range(5, 16), 3), Value.of(100))
        variants = Variants(program, [TracedValue.of_pilot(slot, Value.of(0)) for slot in slots])
        variant = variants.add(["x"], lambda _: -X, held)
        found = VariantRunner(variants, usual.get, len(X), lambda value: value.data[0, 0], {}).run([variant])[
            variant
        ]

        numbers, changed = [*(usual | {"x": -X}).values(), 2], {1}
        for slot in range(5, 16):
            operation, operands, _ = entries[slot]
            if changed.intersection(operands):
                changed.add(slot)
            is_held = slot in held and slot in changed
            numbers.append(
                100 + 0 * X if is_held else operation.on_numbers(*[numbers[at] for at in operands])
            )
        assert found.tolist() == [numbers[slot].tolist() for slot in slots if slot in changed], seed


def test_holding_a_draw_keeps_what_both_its_parameter_and_the_forecast_read():
    cells = {"A1": "=RE_NORMAL(10,1)", "A2": "=RE_NORMAL(A1*2,1)", "A3": "=RE_FORECAST(A1+A2)"}
    (forecast,) = run_of(cells, trials=2000).forecasts  # which is 3 A1 and a unit of noise
    assert [driver.share for driver in forecast.drivers] == pytest.approx([0.9, 0.1], abs=0.02)


@pytest.mark.parametrize(
    ("total", "first"),
    [
        ("SUMPRODUCT(A1:A120,B1:B120)", "=RE_NORMAL(0,30)"),
        ("SUMPRODUCT(B1:B120*A1:A120)+B2", "=B2*RE_NORMAL(1,1)"),
        ('SUMIF(A1:A120,">0",B1:B120)', '=IF(RE_NORMAL(0,1)>1,"none",90)'),
        ("SUM(B1:B120,7)", "=LN(RE_NORMAL(2,1))*99"),
    ],
)
def test_amending_a_long_sum_gives_the_drivers_that_adding_it_up_does(total, first, monkeypatch):
    cells = {f"A{row}": 1 + row % 3 for row in range(1, 121)}
    cells |= {f"B{row}": f"=RE_UNIFORM(0,{200 / row})" for row in range(2, 121)}
    cells |= {"B1": first, "C1": f"=RE_FORECAST(MAX({total},300))"}
    amendments, amend = [], amended_sums._Amended.__call__
    monkeypatch.setattr(
        amended_sums._Amended, "__call__", lambda *given: (amend(*given), amendments.append(1))[0]
    )

    def drivers():
        (forecast,) = run_of(cells, trials=400, replicates=False).forecasts
        return np.array([[each.share, each.low_mean, each.relief or 0] for each in forecast.drivers])

    found = drivers()
    assert bool(amendments) != ("LN" in first)  # whose errors only the sum itself can deal with
    monkeypatch.setattr(Variants, "amending_plan_of", lambda *_: None)
    assert found == pytest.approx(drivers(), rel=1e-9, abs=1e-10)


def test_a_sum_is_not_amended_where_most_of_it_is_taken_away():
    with pytest.raises(Recompile):  # It would give 0.69999999995.
        amended_sums._Amended((1.0,))(*map(Value.of, (1234567.89 + 0.7, 1234567.89, 0.0)))


def test_a_long_ledger_still_balances_when_its_drivers_are_rerun():
    cells = {f"B{row}": f"=RE_UNIFORM(0,{200 / row})" for row in range(1, 81, 2)}
    cells |= {f"B{row + 1}": f"=-B{row}" for row in range(1, 81, 2)}
    cells["C1"] = "=RE_FORECAST(IF(SUM(B1:B80)=0,MAX(B1,60),0))"  # which only B1 moves
    (forecast,) = run_of(cells, trials=400, replicates=False).forecasts
    assert forecast.drivers[0].share > 0.9
    assert [each.share for each in forecast.drivers[1:9]] == pytest.approx([0] * 8, abs=1e-9)
