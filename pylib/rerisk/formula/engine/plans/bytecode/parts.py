"""Operations that only bytecode has, each of which does a step or a part of one.

One with `on_numbers` has a quick instruction for plain numbers. One with `on_boxed` takes values of any type
(`mixed_rules.py`).
"""

from collections.abc import Callable
from dataclasses import dataclass

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.bytecode.boxed_reader import BoxedReader
from rerisk.formula.values.value import Value


class Part:
    """An operation that is on no tape. NumPy calls one only to check its plain instruction."""

    on_numbers: Callable[..., Floats]

    def __call__(self, *numbers: Value) -> Value:
        return Value.of_data(self.on_numbers(*(each.data for each in numbers)))


@dataclass(frozen=True, eq=False)
class OfNumbers(Part):
    """Arithmetic that converts nothing, unlike an operator: in a range, TRUE is not 1."""

    on_numbers: Callable[..., Floats]
    passes_errors_on: bool = True


@dataclass(frozen=True, eq=False)
class OfAny(Part):
    """A function of boxed values."""

    of_boxed: Callable[..., Floats]

    def on_boxed(self, _: BoxedReader, *boxed: Floats) -> Floats:
        return self.of_boxed(*boxed)
