"""Sparing deep calls the cost of growing and shrinking Python's stack.

CPython keeps frames in chunks of 16 kB. It asks the system for a chunk when a call does not fit, and gives it
back when that call returns. A loop whose calls cross the end of a chunk so runs many times more slowly, and
the evaluator's recursion crosses one thousands of times.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def with_roomy_stack(
    work: Callable[_Arguments, _Result], /, *arguments: _Arguments.args, **named: _Arguments.kwargs
) -> _Result:
    """Calls `work` with a megabyte of stack in one chunk."""
    return work(*arguments, **named)


# A chunk's size is a power of two. This frame, which is never filled, takes just over half of its chunk.
with_roomy_stack.__code__ = with_roomy_stack.__code__.replace(co_stacksize=2**17)
