"""Versions of some trials give the same bits side by side as each does alone in NumPy."""

import os
import random
from unittest import mock

import numpy as np
import pytest

from rerisk.core.threads import threads_allowed
from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.plans import kept_totals, side_by_side
from rerisk.formula.engine.plans.bytecode import opcodes, rows, running
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.side_by_side import Version, run_side_by_side
from rerisk.formula.engine.plans.tape import Input, Step
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.variants.running import VariantRunner
from rerisk.formula.engine.variants.variant import Variants
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.operands import Recompile
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value
from rerisk.machine import llvm, tiles
from tests.formula.books import book_of, cell
from tests.formula.engine.plans.random_trials import INPUTS, assert_same, block, exactly, filled_down

TRIALS = 75


def as_value(values):
    return Value.of_data(np.array(list(map(boxing.box, values)))[None, None])


def shown(value):
    return list(map(exactly, np.broadcast_to(value.data[0, 0], TRIALS).tolist()))


def alone(plan, version):
    entries = {**plan.table.by_slot, **version.held}
    found = {}
    with mock.patch.dict(os.environ, {llvm.SWITCH: "off"}):
        Plan(entries, plan.wanted).run(version.feed, found.__setitem__)
    return found


def random_version(chance, usual, slots, results):
    others = block(chance, 0.1, 0.002, 0.002, trials=chance.choice([1, TRIALS, TRIALS]))
    fed = usual | {address: others[address] for address in chance.sample(INPUTS, chance.randrange(3))}
    held = dict.fromkeys(chance.sample(slots, chance.choice([0, 0, 1])), Value.of(1.5))
    feed = {cell(address): as_value(values) for address, values in fed.items()}.__getitem__
    return Version(feed, held, results - {chance.choice(sorted(results))})


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in range(4, 120, 4))]
)
def test_random_versions_of_random_formulas(first, bytecode, monkeypatch):
    monkeypatch.setattr(side_by_side, "_MOST_TOGETHER", 5)
    monkeypatch.setattr(rows, "_WORK_TO_SHARE", 10_000)
    monkeypatch.setattr(running, "_FEWEST_TRIALS", 1)
    monkeypatch.setattr(tiles, "_LARGE_MEMORY", 0)  # so that each run finds another's values in its rows
    for seed in range(first, first + 4):
        chance = random.Random(seed)
        cells = filled_down(chance, rows=8)
        book = book_of(dict.fromkeys(INPUTS, 1) | cells)
        conditions = Conditions(Source(book), inputs={cell(address): 1.0 for address in INPUTS})
        program = Program(conditions, WHAT_IF, map(cell, list(cells)[-5:]))
        plan, usual = program.plan(), block(chance, 0.1, other=chance.choice([0, 0.005]), trials=TRIALS)
        slots = plan.table.slots[plan.is_needed & plan.table.is_settle].tolist()
        versions = [random_version(chance, usual, slots, plan.wanted) for _ in range(chance.randrange(2, 9))]
        with conditions.in_force(), threads_allowed(lambda: 2):
            try:
                expected = [alone(plan, each) for each in versions]
            except Recompile:  # an uncertain lookup has taken a new course
                continue
            found = run_side_by_side(plan, versions, TRIALS, most=chance.choice([200, 1000]))
            for version, ours, theirs in zip(versions, found, expected, strict=True):
                assert ours.keys() == version.wanted  # All the results of every version might not fit.
                assert all(shown(ours[slot]) == shown(theirs[slot]) for slot in ours), seed
    assert bytecode["halts"] and bytecode["bundles"]


def test_what_no_version_changes_is_worked_out_for_only_one(bytecode, monkeypatch):
    memories = []

    def marked(numbers):
        memories.append(np.full(numbers, -7.0))
        return memories[-1]

    entries = {0: Input("x"), 1: Input("y"), 2: Step(BINARY["*"], (0, 0), (1, 1))}
    plan = Plan(entries | {3: Step(BINARY["+"], (1, 2), (1, 1))}, [2, 3])
    versions = [
        Version({"x": as_value([3.0] * 8), "y": as_value([y] * 8)}.get, {}, {3}) for y in (1, 1, 2, 1)
    ]
    run_side_by_side(plan, versions, 8, 100)
    monkeypatch.setattr(tiles, "_memory_for", marked)
    found = run_side_by_side(plan, versions, 8, 100)
    assert [each[3].data.ravel().tolist() for each in found] == [[total] * 8 for total in (10, 10, 11, 10)]
    assert [np.count_nonzero(memories[-1] == number) for number in (9, 10, 11)] == [8, 8, 8]


def test_numpy_does_a_step_only_for_the_versions_that_change_it(bytecode):
    sizes = []

    def halved(value):
        sizes.append(value.trials)
        return Value(value.data / 2, True)

    entries = {
        0: Input("x"),
        1: Input("y"),
        2: Step(BINARY["*"], (0, 0), (1, 1)),
        3: Step(halved, (2,), (1, 1)),
    }
    entries |= {4: Step(BINARY["+"], (1, 3), (1, 1)), 5: Step(halved, (4,), (1, 1))}
    versions = [
        Version({"x": as_value([x] * 8), "y": as_value([y, 0] * 4)}.get, {}, {5})
        for x, y in ((4, 2), (2, 2), (2, 4), (2, 2), (2, 2))
    ]
    found = run_side_by_side(Plan(entries, [5]), versions, 8, 100)
    assert [each[5].data.ravel().tolist()[:2] for each in found] == [[5, 4], [2, 1], [3, 1], [2, 1], [2, 1]]
    assert sizes == [2 * 8, 3 * 8]


@pytest.mark.parametrize(("formula", "expected"), [("=LEN(A1)", [200, 300]), ("=A1*3", [400, 6700])])
def test_a_repeated_cell_is_held_although_there_is_no_room_for_its_opcode(
    formula, expected, bytecode, monkeypatch
):
    assert_same({"E1": "=A1*3+2"}, ["E1"], [{"A1": [1.0, 2.0]}], fusing=False)
    monkeypatch.setattr(opcodes, "_MOST_OPCODES", 0)
    cells = {"A1": 1, "J1": formula, "J9": formula, "E1": "=J4*J9+J5"}
    cells |= {f"J{row}": f"=J{row - 1}" for row in range(2, 6)}
    conditions = Conditions(Source(book_of(cells)), inputs={cell("A1"): 1.0})
    program = Program(conditions, WHAT_IF, [cell("E1")])
    plan, held = program.plan(), {program.calculation.slot_of(cell("J4")): Value.of(100)}
    versions = [Version(lambda _: as_value([1.0, 22.0]), each, plan.wanted) for each in ({}, held)]
    with conditions.in_force():
        found = run_side_by_side(plan, versions, 2, 100)[1]
    assert found[program.calculation.slot_of(cell("E1"))].data.ravel().tolist() == expected


def test_variants_that_each_change_a_twentieth_of_the_steps_run_only_those(bytecode, monkeypatch):
    columns, usual = "ABCDEFGHIJKLMNOPQRST", np.arange(1950.0)
    cells = {f"{column}{row}": f"={column}{row - 1}+1" for column in columns for row in range(2, 62)}
    inputs, results = {cell(f"{each}1"): 1.0 for each in columns}, [cell(f"{each}61") for each in columns]
    program = Program(Conditions(Source(book_of(cells)), inputs=inputs), WHAT_IF, results)
    program.results(lambda _: usual, len(usual))
    variants = Variants(program, [program.calculation.value(each.area) for each in results])
    doubled = [variants.add([key], lambda _: 2 * usual, {}) for key in inputs]
    monkeypatch.delattr(kept_totals, "run_side_by_side")
    found = VariantRunner(variants, lambda _: usual, len(usual), lambda each: each.data[0, 0], {}).run(
        doubled
    )
    assert all((found[each] == 2 * usual + 60).all() for each in doubled)
