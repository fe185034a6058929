"""Decides when compiling will repay itself, by counting work and never by a clock."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from rerisk.machine import llvm

# Work is counted in what NumPy takes to do one simple operation on one trial, which is about half a
# nanosecond.
_WORK_OF_A_CALL = 2000
_WORK_AS_BYTECODE = 0.8  # of one operation on one trial. It has no calls to pay for.
_WORK_TO_COMPILE_AN_OPERATION = 550_000
_WORK_TO_COMPILE_ANYTHING = 30_000_000
_WORK_TO_LOAD_LLVM = 300_000_000
# Bytecode saves a few microseconds on each step, and a run makes about five passes.
_STEPS_TO_REPAY_LOADING = 10_000
_STEPS_TO_REPAY_BYTECODE = 2000  # in all of a plan's runs, once LLVM is loaded
_FEWEST_STEPS_FOR_BYTECODE = 60
_STEPS_FOR_AN_INPUT = 15  # With fewer, copying values in and out costs what the steps save.

_current: ContextVar["Outlook | None"] = ContextVar("outlook", default=None)


class Outlook:
    """What is known of the blocks that a compiled model has yet to run. It also owns that model's kernels.

    Nothing is compiled unless one is in force, so a recalculation never is.
    """

    def __init__(self) -> None:
        self.kernels: dict[Hashable, Any] = {}
        self.block = 0  # how many have been begun
        self.blocks_left = 0.0  # for this process, counting this one
        self.draws_in_block = 0  # from all the streams together, where that is known
        self._left_in_pass = 0.0

    @staticmethod
    def current() -> "Outlook | None":
        return _current.get()

    @contextmanager
    def in_force(self, blocks_left: float, draws: int = 0) -> Iterator[None]:
        """Runs one block of a pass that has so many left, counting this one."""
        # Where workers share a pass, several blocks go by between one process's turns.
        processes = max(self._left_in_pass - blocks_left, 1)
        self.block, self.blocks_left, self._left_in_pass = (
            self.block + 1,
            blocks_left / processes,
            blocks_left,
        )
        self.draws_in_block = draws
        token = _current.set(None if llvm.is_switched_off() else self)
        try:
            yield
        finally:
            _current.reset(token)


class Meter:
    """Counts the work that has been done on one piece of code without compiling it."""

    def __init__(self, operations: int) -> None:
        self._operations = operations
        self._work = 0.0
        self._first_block: int | None = None

    def count(self, outlook: Outlook, trials: int, repeats: float = 1, is_bytecode: bool = False) -> None:
        """Counts one run, in which each operation was done so many times."""
        if self._first_block is None:
            self._first_block = outlook.block
        each = trials * _WORK_AS_BYTECODE if is_bytecode else trials + _WORK_OF_A_CALL
        self._work += self._operations * repeats * each

    def is_due(self, outlook: Outlook, trials_to_come: int = 0) -> bool:
        """Whether to compile now: the work in sight would repay it, or the work so far would have."""
        if self._first_block is None:
            return False
        # Only code that has lasted from one block to the next can be expected in those to come.
        blocks = outlook.block - self._first_block
        expected = self._work / blocks * (outlook.blocks_left - 1) if blocks > 0 else 0
        expected = max(expected, self._operations * trials_to_come)
        return max(self._work, expected) >= cost_of_compiling(self._operations) and llvm.is_available()


def is_bytecode_due(steps: int, inputs: int, runs: int) -> bool:
    """Whether to write a plan as bytecode now. `runs` counts the one that is about to begin."""
    if steps < _STEPS_FOR_AN_INPUT * inputs:
        return False
    if llvm.is_loaded():
        is_due = steps >= _FEWEST_STEPS_FOR_BYTECODE and steps * runs >= _STEPS_TO_REPAY_BYTECODE
    else:
        is_due = steps >= _STEPS_TO_REPAY_LOADING
    return is_due and not llvm.is_switched_off() and llvm.is_available()


def cost_of_compiling(operations: int) -> float:
    loading = 0 if llvm.is_loaded() else _WORK_TO_LOAD_LLVM
    return loading + _WORK_TO_COMPILE_ANYTHING + operations * _WORK_TO_COMPILE_AN_OPERATION
