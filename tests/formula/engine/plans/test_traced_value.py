"""A traced value's pilot is worked out only when it is looked at, and has the shape that was declared."""

from unittest import mock

import numpy as np
import pytest

from rerisk.formula.calling.adapter import Application, Argument
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.plans import traced_value
from rerisk.formula.engine.plans.tape import Tape
from rerisk.formula.functions import load_functions
from rerisk.formula.values import boxing
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value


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
