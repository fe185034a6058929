"""Plans that are made from another, and the costs of variants that have no plan yet."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from rerisk.formula.engine.plans.plan import COST_OF_AN_INPUT, Plan
from rerisk.formula.engine.plans.tape import Input, Step
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.variants import Variants
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value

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
def test_a_variant_costs_what_its_plan_does(seed):
    chance = random.Random(seed)
    entries = {0: Input("x"), 1: Input("y"), 2: Input("z"), 3: Value.of(2)}
    for slot in range(4, 30):
        operands = chance.choice([each for each in range(slot) if each != 3]), chance.randrange(slot)
        entries[slot] = Step(BINARY["+"], operands, chance.choice([(1, 1), (1, 1), (2, 3)]))
    program = SimpleNamespace(entries=entries, plan_for=lambda slots: Plan(entries, slots))
    variants = Variants(
        program, [TracedValue.of_pilot(slot, Value.of(0)) for slot in chance.sample(range(4, 30), 6)]
    )
    variant = variants.add(
        ["x", "y"], lambda _: X, dict.fromkeys(chance.sample(range(4, 30), 4), Value.of(1))
    )
    plan = variants._plan_of(variant)
    assert variant.steps == len(plan.steps)
    assert variant.cost == plan.cost - COST_OF_AN_INPUT * len(variant.kept)
