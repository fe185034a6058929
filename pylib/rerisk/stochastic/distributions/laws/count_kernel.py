"""The quantiles of counts whose parameters differ by trial, in the vector machine code of `count_code`.

It is a short cut like those of `count_shortcuts`, and gives NaN where it is unsure.
"""

import struct
from functools import cache

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.machine import llvm
from rerisk.stochastic.distributions.laws.count_shortcuts import summed_quantile

with deferred_imports():
    from rerisk.stochastic.distributions.laws import count_code

_DRAWS_TO_REPAY = 1_000_000  # NumPy makes about so many in the time that loading LLVM and compiling take
_DRAWS_IN_A_CALL = 2000  # and so many in the time that it spends on any call
_SOONER_ONCE_LOADED = 2  # as loading is half of that time
_POINTERS = struct.Struct("PPP")


class CountKernel:
    """Compiles itself once it has been asked for enough draws to repay that."""

    def __init__(self, draws_to_repay: int = _DRAWS_TO_REPAY) -> None:
        self._draws_to_repay = draws_to_repay

    def quantile(self, p: Floats, a: Floats, b: Floats) -> Floats | None:
        """Each trial's count, where P(k) = (a + b / k) P(k - 1), or None if NumPy is to find them.

        Any array may have one entry for all.
        """
        return self._counts(False, p, a, b)

    def binomial_quantile(self, p: Floats, trials: Floats, probability: Floats) -> Floats | None:
        """Like `quantile`, from a binomial's own parameters. It gives NaN too where those are bad."""
        return self._counts(True, p, trials, probability)

    def _counts(self, is_binomial: bool, *given: Floats) -> Floats | None:
        if self._draws_to_repay > 0:
            draws = max(map(len, given)) + _DRAWS_IN_A_CALL
            self._draws_to_repay -= draws * (_SOONER_ONCE_LOADED if llvm.is_loaded() else 1)
        if self._draws_to_repay > 0 or llvm.is_switched_off() or not (code := _compiled(is_binomial)):
            return None
        return _run(code, *given)


KERNEL = CountKernel()


@cache
def _compiled(is_binomial: bool) -> llvm.MachineCode | None:
    """The code, if it can be made and agrees with plain floats: a guard on untested processors."""
    if not llvm.is_available():
        return None
    try:
        code = llvm.MachineCode(count_code.source(is_binomial))
    except RuntimeError:  # LLVM's
        return None
    levels = np.linspace(0.001, 0.999, 200)
    for tries, chance in (20, 0.3), (3, 0.15):  # of which it estimates the first, and sums the second
        a, b = -chance / (1 - chance), (tries + 1) * chance / (1 - chance)
        expected = [summed_quantile(level, (1 - chance) ** tries, a, b) for level in levels.tolist()]
        parameters = np.array([[tries], [chance]] if is_binomial else [[a], [b]])
        if _run(code, levels, *parameters).tolist() != expected:
            return None
    return code


def _run(code: llvm.MachineCode, *given: Floats) -> Floats:
    trials = max(map(len, given))
    length = max(trials, count_code.LANES)
    arrays = [_of_length(each, length) for each in given]
    counts = np.empty(length)
    code.run(_POINTERS.pack(*[each.ctypes.data for each in arrays]), counts.ctypes.data, length)
    return counts[:trials]


def _of_length(values: Floats, length: int) -> Floats:
    """The code trusts that it has this many contiguous floats."""
    if values.shape != (length,):
        padded = np.empty(length)
        padded[:] = values.item(0)
        padded[: len(values)] = values
        return padded
    return np.ascontiguousarray(values, float)
