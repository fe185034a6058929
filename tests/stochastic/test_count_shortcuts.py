"""Every quick way to a count's quantile, held to SciPy."""

import numpy as np
import pytest
from scipy import stats

from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.machine import llvm
from rerisk.model.functions.drawing import factory_of
from rerisk.stochastic.distributions import FAMILIES, Distribution
from rerisk.stochastic.distributions.laws import count_kernel
from rerisk.stochastic.distributions.laws.count_kernel import CountKernel
from rerisk.stochastic.distributions.laws.counts import Binomial, NegativeBinomial, Poisson

needs_machine_code = pytest.mark.skipif(
    llvm.is_switched_off() or not llvm.is_available(), reason="There is no machine code here."
)


def random_laws(name, random, trials):
    """Parameters for each trial, and SciPy's law for them."""
    sizes = np.floor(np.exp(random.uniform(0, 7, trials)))
    chances = np.exp(random.uniform(-9, 0, trials))
    if name == "binomial":
        chances = np.where(random.random(trials) < 0.3, 1 - chances, chances)
        return [sizes, chances], stats.binom(sizes, chances)
    if name == "poisson":
        return [sizes * chances], stats.poisson(sizes * chances)
    return [sizes, 1 - 0.99 * chances], stats.nbinom(sizes, 1 - 0.99 * chances, loc=sizes)


@pytest.fixture(
    params=[pytest.param(0, marks=needs_machine_code, id="machine"), pytest.param(10**18, id="numpy")]
)
def either_way(request, monkeypatch):
    monkeypatch.setattr(count_kernel.KERNEL, "_draws_to_repay", request.param)


@pytest.mark.parametrize("name", ["binomial", "poisson", "negbinomial"])
@pytest.mark.parametrize("trials", [2, 15, 17, 3001])
def test_counts_with_their_own_parameters_are_scipys(either_way, name, trials):
    random = np.random.default_rng(trials)
    parameters, law = random_laws(name, random, trials)
    levels = random.random(trials)
    assert (Distribution(FAMILIES[name], parameters).quantile(levels) == law.ppf(levels)).all()


@pytest.mark.parametrize("name", ["binomial", "poisson", "negbinomial"])
def test_counts_with_fixed_parameters_are_scipys_in_a_block_and_one_at_a_time(name):
    random = np.random.default_rng(1)
    for _ in range(25):
        parameters, law = random_laws(name, random, 1)
        levels = np.concatenate([[1e-12, 1e-7, 1 - 1e-7], random.random(200)])
        distribution, expected = Distribution(FAMILIES[name], parameters), law.ppf(levels)
        assert (distribution.quantile(levels) == expected).all()
        assert [distribution.quantile([level]).item() for level in levels[:10]] == expected[:10].tolist()


@pytest.mark.parametrize(("size", "chance"), [(1, 0.3), (4, 0.1), (4, 0.5), (6, 0.9)])
def test_a_probability_on_a_step_gives_that_count_and_one_just_past_it_the_next(either_way, size, chance):
    counts = np.arange(size)
    steps = stats.binom.cdf(counts, size, chance)
    for chances in ([chance], [chance] * size):
        distribution = Distribution(FAMILIES["binomial"], [size, chances])
        assert (distribution.quantile(steps) == counts).all()
        assert (distribution.quantile(steps + 1e-11) == counts + 1).all()


def test_certain_counts_are_certain_beside_uncertain_ones(either_way):
    sizes, chances = np.array([[0, 0.5], [0, 1], [7, 0], [7, 1], [1, 1 - 1e-9], [200, 0.5]]).T
    drawn = Distribution(FAMILIES["binomial"], [sizes, chances]).quantile(np.full(6, 0.5))
    assert drawn.tolist() == [0, 0, 0, 7, 1, 100]


@needs_machine_code
@pytest.mark.parametrize(
    ("law", "scipys"),
    [
        (Binomial(np.array([300.0]), np.array([0.4])), stats.binom(300, 0.4)),
        (Binomial(np.array([1e12]), np.array([2e-11])), stats.poisson(20)),
        (Poisson(np.array([150.0])), stats.poisson(150)),
        (NegativeBinomial(np.array([3.0]), np.array([0.05])), stats.nbinom(3, 0.05)),
    ],
)
def test_machine_code_is_sure_of_a_count_just_outside_its_margin(law, scipys):
    counts = np.arange(scipys.ppf(0.001), scipys.ppf(0.999))
    steps, kernel = scipys.cdf(counts), CountKernel(0)
    assert (kernel.quantile(steps - 1.2e-10, *law._recurrence()) == counts).all()
    assert (kernel.quantile(steps + 1.2e-10, *law._recurrence()) == counts + 1).all()
    assert np.isnan(kernel.quantile(steps, *law._recurrence())).all()


@needs_machine_code
@pytest.mark.parametrize("name", ["binomial", "poisson", "negbinomial"])
def test_machine_code_never_puts_a_level_on_the_wrong_side_of_a_step(name):
    random, kernel = np.random.default_rng(3), CountKernel(0)
    means = np.exp(random.uniform(-3, 4, 20_000) * random.choice([1, 3], 20_000))
    chances = random.uniform(0.02, 0.98, len(means))
    sizes = np.ceil(means / chances)
    law, scipys = {
        "binomial": (Binomial(sizes, chances), stats.binom(sizes, chances)),
        "poisson": (Poisson(means), stats.poisson(means)),
        "negbinomial": (NegativeBinomial(means, chances), stats.nbinom(means, chances)),
    }[name]
    counts = np.maximum(np.rint(scipys.mean() + scipys.std() * random.uniform(-5, 6, len(means))), 0)
    below, above = scipys.cdf(counts - 1), scipys.cdf(counts)
    near = np.exp(random.uniform(-12, 0, len(means)))
    levels = below + (above - below) * np.where(random.random(len(means)) < 0.5, near, 1 - near)
    if name == "binomial":
        found = kernel.binomial_quantile(levels, sizes, chances)
    else:
        found = kernel.quantile(levels, *law._recurrence())
    is_sure = ~np.isnan(found)
    assert (found == counts)[is_sure].all()
    assert is_sure[(above - below > 0.01) & (near > 1e-4) & (scipys.mean() < 100)].all()
    assert is_sure[(scipys.mean() > 1000) & (scipys.var() < 1e6)].mean() > 0.2  # too long to sum


def factory_for(name):
    return factory_of(FAMILIES[name], tuple(each.name for each in FAMILIES[name].parameters))


def as_values(*rows):
    return [Value.of_data(np.array(row, float, ndmin=3)) for row in rows]


@pytest.mark.parametrize("name", ["binomial", "poisson", "yesno"])
def test_direct_draws_are_scipys_and_direct_base_values_the_distributions(either_way, name):
    random, factory = np.random.default_rng(2), factory_for(name)
    levels, chances = random.random((2, 500))
    parameters, law = (
        ([chances], stats.bernoulli(chances)) if name == "yesno" else random_laws(name, random, 500)
    )
    expected, bases = law.ppf(levels), Distribution(FAMILIES[name], parameters).base()
    assert (factory.quantile(*as_values(levels, *parameters)).data == expected).all()
    for level, count, base, *own in np.array([levels, expected, bases, *parameters]).T[:100]:
        assert factory.quantile(*as_values(level, *own)).scalar() == count
        assert factory.direct.one(None, list(map(float, own))) == base


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("binomial", [10, 0.5], [[2.5, 0.5], [-1, 0.5], [2e15, 0], [10, -1e-9], [10, 1 + 1e-9], [0, 2]]),
        ("poisson", [5], [[-1e-9], [2e15]]),
        ("yesno", [0.1], [[-1e-9], [1 + 1e-9]]),
    ],
)
def test_a_direct_draw_fails_in_just_the_trials_with_bad_parameters(either_way, name, good, bad):
    factory = factory_for(name)
    median = factory.quantile(*as_values(0.5, *good)).scalar()
    for parameters in bad:
        drawn = factory.quantile(*as_values(0.5, *zip(good, parameters, strict=True)))
        assert not drawn.numeric
        assert drawn.data.tobytes() == np.array([median, boxing.VALUE]).tobytes()
        assert np.isnan(factory.direct.one(None, list(map(float, parameters))))


@needs_machine_code
def test_machine_code_is_used_only_where_it_compiles_and_agrees(monkeypatch):
    def refuse(source):
        raise RuntimeError("Cannot create target machine")

    compiled = count_kernel._compiled.__wrapped__
    assert count_kernel._compiled(True) and count_kernel._compiled(False)
    monkeypatch.setattr(count_kernel, "_run", lambda code, levels, *_: np.zeros(len(levels)))
    assert not compiled(True)
    monkeypatch.setattr(llvm, "MachineCode", refuse)
    assert not compiled(True)


@needs_machine_code
def test_a_negative_binomial_of_a_tiny_chance_is_the_same_in_machine_code(monkeypatch):
    monkeypatch.setattr(count_kernel.KERNEL, "_draws_to_repay", 0)
    successes, chances = np.full(20, 0.002), np.geomspace(1e-14, 1e-11, 20)
    law, none = NegativeBinomial(successes, chances), chances**successes
    assert law.quantile(none - 1e-9).tolist() == [0] * 20
    assert law.quantile(none + 1e-9).tolist() == [1] * 20
