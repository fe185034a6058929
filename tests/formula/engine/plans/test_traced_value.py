"""A traced value's pilot is worked out only when it is looked at, and has the shape that was declared."""

from unittest import mock

import numpy as np
import pytest

from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.plans import traced_value
from rerisk.formula.engine.plans.tape import Tape
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.reshaping import Element
from rerisk.formula.functions import load_functions
from rerisk.formula.functions.criteria import folded
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.texts import TextPool
from rerisk.formula.values.value import Value
from tests.formula.books import book_of, cell


def test_a_long_chain_is_worked_out_once_and_only_when_asked_for():
    tape = Tape({"x": np.array([1.0, 2.0])})
    with mock.patch.object(traced_value, "on_the_pilot", side_effect=traced_value.on_the_pilot) as done:
        value = tape.input("x", 0.5)
        for _ in range(3000):
            value = tape.record(BINARY["+"], (value, 1.0))
        doubled = tape.record(BINARY["+"], (value, value))
        assert doubled.shape == (1, 1) and done.call_count == 0
        assert doubled.data.ravel().tolist() == [6002, 6004] and value.numeric
    assert done.call_count == 3001


def test_a_pilot_is_worked_out_by_its_own_workbooks_calendar():
    book = book_of({"A1": 0, "B1": "=YEAR(A1)", "C1": '=IF(A1=0,"1904-01-03",0)+A1'}, date_1904=True)
    program = Program(Conditions(Source(book), inputs={cell("A1"): 0.0}), WHAT_IF, map(cell, ["B1", "C1"]))
    assert [program.calculation.traced[cell(each)].pilot().scalar() for each in ("B1", "C1")] == [1904, 2]


def test_a_pilots_text_outlives_a_later_tape_that_asked_for_it():
    tape, earlier, later = Tape({}), TextPool(), TextPool()
    with earlier.in_use():
        inherited = tape.record(folded, (tape.input("x", boxing.box("MADE ONLY HERE")),))
    with later.in_use():
        assert Tape({}).record(Element(0, 0), (inherited,)).pilot().scalar() == "made only here"
    del later
    assert inherited.pilot().scalar() == "made only here"


def test_constants_share_a_slot_only_if_they_have_the_same_bits():
    tape = Tape({})
    constants = [0.0, -0.0, 1.0, boxing.TRUE, boxing.BLANK, boxing.NA, boxing.DELIBERATE_NA]
    assert [tape.slot_of(each) for each in constants] == list(range(7))
    assert [tape.slot_of(Value.of_boxed(each)) for each in constants] == list(range(7))


@pytest.mark.parametrize("shape", [(1, 1), (2, 2)])
@pytest.mark.parametrize("number", [2.0, pytest.param(boxing.NA, marks=pytest.mark.thorough)])
def test_each_function_gives_the_shape_that_is_foreseen_for_it(shape, number):
    load_functions()
    value, foreseen = Value.of_data(np.full((*shape, 1), number)), 0
    for function in FUNCTIONS.declared_in("rerisk.formula.functions").values():
        kinds = [each.kind for each in function.parameters]
        call = Application(function, tuple(Argument(kind, kind.whole) for kind in kinds))
        if kinds and not function.is_form and (expected := call.result_shape([value] * len(kinds))):
            with np.errstate(all="ignore"):
                assert call(*[value] * len(kinds)).shape == expected, function.name
            foreseen += 1
    assert foreseen > 200
