"""Reading boxed values in traced code, in which a trial's value may be of any type."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.formula.engine.plans.bytecode.known_texts import KnownTexts
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_numbers
from rerisk.formula.values.value import Value
from rerisk.machine.graph import UntraceableError
from rerisk.machine.lanes import Lanes


class BoxedReader:
    """Converts and compares values for one instruction, which halts where it cannot be sure.

    Looking texts up is slow, so without the `KnownTexts` it knows only the empty one. `wants_texts` says
    whether they would have made a difference.
    """

    def __init__(self, texts: KnownTexts | None) -> None:
        self._texts = texts
        self.wants_texts = False

    def as_number(self, value: Value) -> Floats:
        """What `to_numbers` gives."""
        boxed = value.data
        if value.numeric or not isinstance(boxed, Lanes):
            return to_numbers(value).data
        self.halt_at_digits(boxed)
        other = np.where(boxing.is_text(boxed), boxing.VALUE, boxing.is_exactly(boxed, boxing.TRUE))
        return np.where(np.isfinite(boxed) | boxing.is_error(boxed), boxed, other)

    def halt_at_digits(self, boxed: Floats) -> None:
        """Halts at any text that might stand for a number."""
        self.wants_texts = True
        if self._texts:
            facts = self._texts.facts_of(boxed)
            is_harmless = facts.is_known & facts.has_no_digit
        else:
            is_harmless = _is_empty_text(boxed)
        halt_where(boxing.is_text(boxed) & ~is_harmless)

    def are_different_texts(self, left: Floats, right: Floats) -> Mask:
        """Where both are text, and differ by more than their case."""
        differ = boxing.is_text(left) & boxing.is_text(right) & (boxing.bits(left) != boxing.bits(right))
        if not (isinstance(left, Lanes) and isinstance(right, Lanes)):  # no text is built into an instruction
            return differ
        self.wants_texts = True
        if not self._texts:
            halt_where(differ & ~(_is_empty_text(left) | _is_empty_text(right)))
            return differ
        first, second = self._texts.facts_of(left), self._texts.facts_of(right)
        halt_where(differ & ~(first.is_known & second.is_known))
        return np.logical_and(differ, first.spelling != second.spelling)


def halt_where(mask: Any) -> None:
    if isinstance(mask, Lanes):
        mask.graph.guards += mask.nodes
    elif mask.any():
        raise UntraceableError("a constant at which every trial would halt")


def halt_unless(mask: Any) -> None:
    halt_where(~mask)


def is_true(boxed: Floats) -> Mask:
    """Whether each is TRUE, or a number other than 0."""
    return np.logical_or(np.isfinite(boxed) & (boxed != 0), boxing.is_exactly(boxed, boxing.TRUE))


def boxed_truth(mask: Mask) -> Floats:
    return np.where(mask, boxing.TRUE, boxing.FALSE)


def unless_error(sources: Sequence[Floats], result: Floats) -> Floats:
    """The first of the sources that is an error, or else the result."""
    for source in reversed(sources):
        if isinstance(source, Lanes) or boxing.is_error(source).any():
            result = np.where(boxing.is_error(source), source, result)
    return result


def _is_empty_text(boxed: Floats) -> Mask:
    return boxing.is_exactly(boxed, boxing.EMPTY_TEXT)
