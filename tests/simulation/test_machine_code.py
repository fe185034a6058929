"""Whole runs in machine code: the same trials as NumPy's, and only where it is wanted and can be had."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rerisk
from benchmarks.real_models import MODELS, uncertain_model
from benchmarks.wind_farm import BOOK as WIND_FARM
from rerisk.core.errors import ReriskError
from rerisk.machine import llvm
from rerisk.machine.payback import Outlook
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.stages import Simulation
from rerisk.simulation.trials.task import Task
from rerisk.workbook.address import Cell
from rerisk.workbook.read import read_workbook
from tests.conftest import SHARED
from tests.formula.books import cell
from tests.formula.engine.plans.random_trials import blocks_of

ROOT = Path(__file__).parents[2]
BLOCK = 1100


def assert_same_trials(model, monkeypatch):
    """Runs a model, then four more blocks of each of its batches in each way."""
    with monkeypatch.context() as patch:
        patch.setenv(llvm.SWITCH, "0")
        simulation = Simulation(model.document.model, RunOptions(trials=20))
        simulation.run()
    first = simulation.first
    for batch in first.batches:
        draws = replace(first.draws, settings=replace(first.draws.settings, trials=4 * BLOCK))
        task = Task(draws, frozenset([*batch.cells, *batch.conditions]))
        for span in draws.blocks(BLOCK):
            found = task.run(batch, span)
        with monkeypatch.context() as patch:
            patch.setenv(llvm.SWITCH, "0")
            expected = task.run(batch, span)
        assert (found.failures, found.unsettled) == (expected.failures, expected.unsettled)
        for result, values in expected.values.items():
            assert _bits(found.values[result]) == _bits(values), result


def _bits(values):
    return np.broadcast_to(values, BLOCK).view(np.int64).tolist()


def test_the_wind_farm(machine_code, monkeypatch):
    assert_same_trials(rerisk.load(WIND_FARM), monkeypatch)
    assert machine_code["stretches"] and machine_code["hypercubes"] and machine_code["_secant"]
    assert machine_code["settled"] == machine_code["trials"]
    assert machine_code["steps"] > 1980  # of 1,997


@pytest.mark.thorough
def test_a_solve_in_each_trial(machine_code, monkeypatch):
    model = rerisk.load(WIND_FARM).solve("Inputs!B11", "Results!B1").forecast("Inputs!B11")
    assert_same_trials(model, monkeypatch)
    assert machine_code["steps"] > 2500  # more than the outer plan has


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.thorough] if name == "brewery.xlsx" else []) for name in MODELS],
)
def test_real_models(name, shared_data, machine_code, monkeypatch):
    assert_same_trials(uncertain_model(name), monkeypatch)
    assert machine_code["stretches"] and machine_code["settled"] > 0.99 * machine_code["trials"]


@pytest.mark.thorough
@pytest.mark.parametrize(
    "path",
    sorted(
        path
        for folder in (
            ROOT / "workbooks",
            SHARED / "data/vendor-models",
            SHARED / "data/migration",
            SHARED / "cases/simulation",
        )
        for path in folder.glob("*.xls*")
    ),
    ids=lambda path: path.name,
)
def test_models_with_assumptions_of_their_own(path, machine_code, monkeypatch):
    try:
        assert_same_trials(rerisk.load(path), monkeypatch)
    except ReriskError as refusal:
        assert not machine_code["runs"]
        pytest.skip(str(refusal))
    if not machine_code["runs"]:
        pytest.skip("nothing in it is uncertain")


@pytest.mark.thorough
@pytest.mark.parametrize(
    "path", sorted((SHARED / "data/hard-models").glob("*.xls*")), ids=lambda path: path.name
)
def test_hard_models_with_some_of_their_numbers_varied(path, machine_code):
    book, chance = read_workbook(path), np.random.default_rng(1)

    def some(addresses, count):
        return chance.permutation(addresses)[:count].tolist()

    def address(sheet, position):
        return str(Cell(sheet.name, *position))

    fractions = [
        address(sheet, position)
        for sheet in book.sheets
        for position, value in sheet.values.items()
        if type(value) is float and value % 1 and position not in sheet.formulas
    ]
    results = some([address(sheet, position) for sheet in book.sheets for position in sheet.formulas], 300)
    inputs = some(fractions, 40)
    blocks = [
        {each: book.value(cell(each)) * chance.uniform(0.99, 1.01, 70) for each in inputs} for _ in range(4)
    ]
    assert blocks_of(book, results, blocks, Outlook()) == blocks_of(book, results, blocks)


def test_the_switch_turns_it_off(machine_code, monkeypatch):
    monkeypatch.setenv(llvm.SWITCH, "0")
    rerisk.load(WIND_FARM).simulate(trials=1100)
    assert not machine_code


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_a_short_run_does_not_load_llvmlite_and_a_long_one_does_without_it():
    done = run_python(f"""
import sys, rerisk
from rerisk.machine import llvm, payback
model = rerisk.load({str(WIND_FARM)!r})
short = model.simulate(trials=5000).statistics
assert not llvm.is_loaded() and "llvmlite" not in sys.modules
sys.modules["llvmlite"], payback.cost_of_compiling = None, lambda operations: 0
assert rerisk.load({str(WIND_FARM)!r}).simulate(trials=5000).statistics.equals(short) and llvm.is_loaded()
""")
    assert not done.stderr
