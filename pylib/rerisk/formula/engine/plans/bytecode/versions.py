"""Lets NumPy's steps, like the bytecode between them, do only the versions of a block that differ."""

from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from rerisk.formula.engine.plans.interpreter import fitted
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values.shapes import Shape
from rerisk.formula.values.value import Value
from rerisk.machine.masks import differing, places_for, versions_in


class Versions(Value):
    """A value in `count` versions of some trials. It is a `Value` only so that steps can hand it on.

    `distinct` has the trials of each of the `versions_in` its `mask`, one after another.
    """

    __slots__ = ("count", "distinct", "mask")

    def __init__(self, distinct: Value, mask: int, count: int) -> None:
        self.distinct, self.mask, self.count = distinct, mask, count
        self.numeric, self.slot = False, None

    @property
    def dimensions(self) -> tuple[int, ...]:
        return self.distinct.dimensions


def shared(value: Value, count: int) -> Value:
    """The value of a whole block, less the versions that are alike."""
    if value.trials == 1:
        return value
    data = value.data.reshape(*value.shape, count, -1)
    mask = differing(np.moveaxis(data, 2, 0))
    distinct = data.take(versions_in(mask, count), axis=2).reshape(*value.shape, -1)
    return as_versions(Value(distinct, value.numeric), mask, count)


def as_versions(distinct: Value, mask: int, count: int) -> Value:
    return distinct if distinct.trials == 1 else Versions(distinct, mask, count)


def joined_mask(values: tuple[Value, ...]) -> int:
    return reduce(or_, (each.mask for each in values if type(each) is Versions), 0)


def spread_over(value: Value, mask: int = -1) -> Value:
    """A plain value, with the trials of each version in a mask that includes its own. By default, of all."""
    if type(value) is not Versions:
        return value
    if value.mask == mask:
        return value.distinct
    distinct, own = value.distinct, versions_in(value.mask, value.count)
    data = distinct.data.reshape(*distinct.shape, len(own), -1).take(
        places_for(value.mask, mask, value.count), axis=2
    )
    return Value(data.reshape(*distinct.shape, -1), distinct.numeric)


@dataclass(frozen=True, slots=True)
class OnVersions:
    """Does an operation for the versions in which any operand differs, and once for all the others."""

    operation: Operation
    shape: Shape

    def __call__(self, *operands: Value) -> Value:
        mask = joined_mask(operands)
        value = self.operation(*[spread_over(each, mask) for each in operands])
        count = next((each.count for each in operands if type(each) is Versions), 0)
        if not count:
            return value
        return as_versions(fitted(value, self.operation, self.shape), mask, count)


def on_whole_block(operation: Operation, shape: Shape, count: int, *operands: Value) -> Value:
    """Does an operation that tells the versions apart."""
    return shared(fitted(operation(*map(spread_over, operands)), operation, shape), count)
