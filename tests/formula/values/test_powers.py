"""One base to many whole exponents, which is looked up in a table."""

import numpy as np
import pytest

from rerisk.formula.values.powers import power


@pytest.mark.parametrize("base", [0.5812, 1.0, 1.07, 9.0, 1e-300, 0.0, -1.5])
@pytest.mark.parametrize("odd", [0, -0.0, 512, 513, 2.5, -1])
def test_many_exponents_give_the_bits_that_a_few_do(base, odd):
    exponents = np.random.default_rng(1).poisson(3, (2, 1, 1500)).astype(float)
    exponents[1, 0, 7], bases = odd, np.full((1, 1, 1), base)
    with np.errstate(all="ignore"):
        expected = np.array([power(bases, each[None])[0] for each in exponents])
        assert power(bases, exponents).tobytes() == expected.tobytes()
