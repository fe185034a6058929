"""The short cuts in plain floats, held to each family's own law."""

import math

import numpy as np
import pytest

from rerisk.stochastic.distributions import FAMILIES, Distribution

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ODD = [0.0, -0.0, 1.0, 1.0, -1.0, 5e-324, 1e-300, 1e-9, 1e9, 1e150, 1.7e308, -1.7e308]
LEVELS = [0.5, 1e-12, 1 - 2.0**-53, 1e-300, 1e-310]


@pytest.mark.parametrize(
    "name", [name for name, each in FAMILIES.items() if each.direct and not each.discrete]
)
def test_a_short_cut_gives_the_laws_bits_or_nothing(name):
    family, random, taken = FAMILIES[name], np.random.default_rng(1), 0
    for case in range(100):
        count = random.integers(len(family.required), len(family.parameters) + 1)
        parameters = np.exp(random.normal(1, 1, count))
        if case % 2:
            parameters = np.where(random.random(count) < 0.6, random.choice(ODD, count), parameters)
        if case % 5:
            parameters.sort()
        if name == "trigen" and case % 3:
            parameters[3:] = [random.choice([0, 0.05, 0.3]), random.choice([0.3, 0.95, 1])][: count - 3]
        levels = [*random.random(2).tolist(), LEVELS[case // 2 % 5]]
        found = np.array([family.direct.one(level, parameters.tolist()) for level in (None, *levels)])
        distribution, is_taken = Distribution(family, parameters), np.isfinite(found)
        expected = np.array(
            [distribution.base(), *[distribution.quantile([each]) for each in levels]]
        ).ravel()
        assert found[is_taken].tobytes() == expected[is_taken].tobytes(), parameters
        assert not (distribution.problem() and math.isfinite(found[0]))
        taken += is_taken.sum()
    assert taken > 100


@pytest.mark.parametrize("options", FAMILIES["normal"].direct_with)
def test_a_truncated_normals_short_cut_gives_the_laws_bits_or_nothing(options):
    family, random, taken = FAMILIES["normal"], np.random.default_rng(1), 0
    for case in range(200):
        numbers = random.normal(0, 3, 2 + len(options))
        if case % 2:
            numbers = np.where(random.random(len(numbers)) < 0.4, random.choice(ODD, len(numbers)), numbers)
        limits = {
            name.removeprefix("truncate_"): each for name, each in zip(options, numbers[2:], strict=True)
        }
        distribution, levels = (
            Distribution(family, numbers[:2], **limits),
            [random.random(), LEVELS[case // 2 % 5]],
        )
        found = np.array(
            [family.direct_with[options].one(level, numbers.tolist()) for level in (None, *levels)]
        )
        expected, is_taken = np.append(distribution.base(), distribution.quantile(levels)), np.isfinite(found)
        assert found[is_taken].tobytes() == expected[is_taken].tobytes(), numbers
        assert not (distribution.problem() and is_taken.any())
        taken += is_taken.sum()
    assert taken > 80
