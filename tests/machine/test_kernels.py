"""NumPy code, traced and compiled, gives NumPy's bits or is left to NumPy."""

import gc
import weakref

import numpy as np
import pytest
from scipy import special

from rerisk.machine import llvm, operations, payback
from rerisk.machine.compiled_function import compiled
from rerisk.machine.iteration import iterate
from rerisk.machine.kernels import kernel
from rerisk.machine.payback import Meter, Outlook
from rerisk.stochastic.sampling import stream_kernels
from rerisk.stochastic.sampling.streams import Stream

SPECIAL = [0.0, -0.0, 1.0, -1.0, 0.5, 1.5, -2.5, 1e308, -1e308, 5e-324, 2.0**52 + 1, np.inf, -np.inf, np.nan]
PAIRS = np.concatenate(
    [np.array(np.meshgrid(SPECIAL, SPECIAL)).reshape(2, -1), np.random.default_rng(1).normal(0, 3, (2, 999))],
    axis=1,
)


def same_bits(found, expected):
    return (np.where(np.isnan(found), np.nan, found).tobytes()) == np.where(
        np.isnan(expected), np.nan, expected
    ).tobytes()


def many_operations(x, y):
    words, halves = x.view(np.uint64), y.view(np.int64).astype(np.uint32)
    return [
        *(each(x, y) for each in (np.add, np.subtract, np.multiply, np.divide, np.minimum, np.maximum)),
        *(each(x, y) for each in (np.copysign, np.float_power, np.mod, np.arctan2, np.fmin)),
        *(each(x) for each in (np.negative, np.abs, np.sqrt, np.floor, np.ceil, np.trunc, np.rint, np.sign)),
        *(each(x) for each in (np.exp, np.log, np.log1p, np.expm1, np.sin, np.square, special.ndtr)),
        *(each(x, y) + 0.0 for each in (np.less, np.greater_equal, np.equal, np.not_equal, np.logical_xor)),
        x * y + x,  # which a fused multiply-add would round once
        x + 0.0,
        0 - x,
        x / 3,
        np.clip(x, 0, 1),
        np.where(np.isfinite(x) & ~np.isnan(y), x, 7),
        np.add.reduce(np.concatenate([x[None], y[None], x[None]]), axis=0),
        ((words * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(3)).astype(float),
        (x.view(np.int64) >> 40).astype(float),
        np.minimum(halves, halves - 9) + (x < y) + 0.5,
    ]


@np.errstate(all="ignore")
def test_each_operation_gives_numpys_bits(machine_code):
    made = compiled(many_operations, PAIRS, [0, 1])
    for number, pair in enumerate(zip(made(*PAIRS), many_operations(*PAIRS), strict=True)):
        assert same_bits(*pair), number


def test_where_numpy_orders_zeros_by_sign_machine_code_does_too(machine_code, monkeypatch):
    monkeypatch.setattr(operations, "_of_two_zeros", lambda name: "by sign")
    made = compiled(lambda x, y: [np.minimum(x, y), np.maximum(x, y)], [np.ones(2), np.zeros(2)], [0, 1])
    least, greatest = made(np.array([0.0, -0.0, np.nan]), np.array([-0.0, 0.0, 1.0]))
    assert same_bits(least, [-0.0, -0.0, np.nan]) and same_bits(greatest, [0.0, 0.0, np.nan])


def changes_a_view(x):
    whole = x + 0.0
    row = whole[None]
    row += 1
    return whole


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x[::-1],
        lambda x: x - x[0],
        lambda x: x - x.min(),
        lambda x: x + np.arange(len(x)),
        lambda x: np.cumsum(x),
        lambda x: x + np.add.reduce(x),
        lambda x: x + np.count_nonzero(x),
        lambda x: x + x[x > 1].size,
        lambda x: x.astype(int) + 0.0,
        changes_a_view,
    ],
)
def test_code_that_mixes_trials_or_cannot_be_followed_is_refused(function, machine_code):
    assert compiled(function, [np.ones(10)], [0]) is None  # on which a wrong translation would agree


def halvings(x, limit):
    def halve(number, x, total, limit):
        return x / 2 < limit, x / 2, total + number

    ended, (x, total) = iterate(halve, np.arange(1, 6), [x, x * 0], [limit])
    return [ended + 0.0, x, total]


@pytest.mark.parametrize("trials", [2, 63, 64, 65, 1000])
def test_a_loop_keeps_each_trials_state_from_when_it_ended(trials, machine_code):
    x, limit = np.resize([1.0, 4, 1024, 1.5, 3, 16], trials), np.ones(1)
    expected = [
        np.resize(row, trials)
        for row in ([1, 1, 0, 1, 1, 1], [0.5, 0.5, 32, 0.75, 0.75, 0.5], [1, 6, 15, 1, 3, 15])
    ]
    np.testing.assert_array_equal(halvings(x, limit), expected)
    np.testing.assert_array_equal(compiled(halvings, [x, limit], [0])(x, limit), expected)


@pytest.mark.parametrize("trials", [1025, 5000, 2**20, 2**29 - 3])
def test_draws_are_the_same(trials, machine_code):
    def draws():
        streams = [Stream(name) for name in "abc"]
        return [
            (each.hypercube(trials, trials - 1000, trials), each.random(trials - 1000, trials))
            for each in streams
        ]

    with Outlook().in_force(blocks_left=1):
        found = draws()
    np.testing.assert_array_equal(found, draws())
    assert machine_code["hypercubes"] >= 2
    assert machine_code["random"] >= 2


def test_any_span_of_any_stream_is_the_same(machine_code):
    random = np.random.default_rng(1)
    for count in [4096, 10_000, *(2 ** random.uniform(10.1, 29.9, 40)).astype(int).tolist()]:
        stream, start = Stream(str(count)), int(random.integers(count))
        stop = min(start + int(random.integers(300)), count)
        found = stream_kernels.uniforms([stream._digest], count, start, stop)
        assert found.tobytes() == stream.hypercube(count, start, stop).tobytes()
        found = stream_kernels.uniforms([stream._digest], None, start, stop)
        assert found.tobytes() == stream.random(start, stop).tobytes()


def test_code_is_released_with_its_model(machine_code, monkeypatch):
    made, make = [], llvm.MachineCode.__init__
    monkeypatch.setattr(
        llvm.MachineCode, "__init__", lambda self, text: made.append(weakref.ref(self)) or make(self, text)
    )
    doubled, outlook = kernel(operations=1)(lambda x: x * 2), Outlook()
    with outlook.in_force(blocks_left=1):
        assert [doubled(np.ones(2)).tolist() for _ in range(3)] == [[2, 2]] * 3
    assert made[0]()
    del outlook
    gc.collect()
    assert not made[0]()


def test_an_array_of_another_shape_never_reaches_the_code(machine_code):
    made = compiled(lambda x, y: x + y, [np.ones(100), np.ones(100)], [0, 1])
    with pytest.raises(ValueError, match="is not"):
        made(np.ones(100), np.ones(99))


def test_numpy_makes_the_draws_where_llvm_refuses_their_code(machine_code, monkeypatch):
    def refuse(is_hypercube):
        raise RuntimeError("Cannot create target machine")

    monkeypatch.setattr(stream_kernels, "_compiled", refuse)
    monkeypatch.setattr("rerisk.stochastic.sampling.streams._kernel_agrees", {})
    expected = Stream("a").hypercube(2000, 0, 2000)
    with Outlook().in_force(blocks_left=9):
        for _ in range(3):
            assert (Stream("a").hypercube(2000, 0, 2000) == expected).all()


def test_numpy_serves_where_executable_memory_is_refused(machine_code, monkeypatch):
    def refuse():
        raise OSError(1, "cannot allocate executable memory")

    monkeypatch.setattr("llvmlite.binding.check_jit_execution", refuse)
    assert llvm._binding.__wrapped__() is None


@pytest.mark.parametrize(
    ("blocks", "workers", "first_due"), [(10, 1, None), (40, 1, 2), (40, 8, None), (400, 8, 9)]
)
def test_compiling_is_due_only_if_the_blocks_left_repay_it(blocks, workers, first_due, monkeypatch):
    monkeypatch.setattr(llvm, "is_available", lambda: True)
    outlook, meter = Outlook(), Meter(operations=2000)
    for number in range(1, blocks + 1, workers):
        with outlook.in_force(blocks_left=blocks - number + 1):
            if meter.is_due(outlook):
                break
            meter.count(outlook, 32_768)
    else:
        number = None
    assert number == first_due


def test_many_short_passes_come_to_be_compiled(monkeypatch):
    monkeypatch.setattr(llvm, "is_available", lambda: True)
    outlook, meter, passes = Outlook(), Meter(operations=2000), 0
    while not meter.is_due(outlook):
        with outlook.in_force(blocks_left=1):
            meter.count(outlook, 5000)
            passes += 1
    assert 2000 * 5000 * passes == pytest.approx(payback.cost_of_compiling(2000), rel=0.5)
