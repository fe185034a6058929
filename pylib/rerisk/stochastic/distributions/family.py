"""How a family is declared. Checks, messages, Excel's help and the reference page all come from this."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace

import numpy as np

from rerisk.core.arrays import Floats, Mask, Verdict
from rerisk.stochastic.distributions.direct import Direct
from rerisk.stochastic.distributions.laws.law import Placed


@dataclass(frozen=True)
class Domain:
    """The numbers that a parameter may take. `description` completes "It must be ..."."""

    description: str
    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = False
    includes_high: bool = False
    whole: bool = False

    def contains(self, values: Floats) -> Mask:
        inside = values >= self.low if self.includes_low else values > self.low
        inside &= values <= self.high if self.includes_high else values < self.high
        return inside & (values == np.rint(values)) if self.whole else inside

    def contains_all(self, values: Floats) -> bool:
        """Whether it contains every one of some values, of which there is at least one."""
        if values.size == 1:
            least = most = values.item()
        else:
            least, most = values.min(), values.max()
        return bool(
            (least >= self.low if self.includes_low else least > self.low)
            and (most <= self.high if self.includes_high else most < self.high)
            and (not self.whole or (least % 1 == 0 if least == most else (values == np.rint(values)).all()))
        )


ANY = Domain("a number")
POSITIVE = Domain("above 0", low=0)
NOT_NEGATIVE = Domain("0 or more", low=0, includes_low=True)
PROBABILITY = Domain("from 0 to 1", 0, 1, includes_low=True, includes_high=True)
INNER_PROBABILITY = Domain("above 0 and below 1", 0, 1)


@dataclass(frozen=True)
class FamilyParameter:
    """One argument of a family's worksheet function, with its help and the values that it may take."""

    name: str
    help: str
    domain: Domain = ANY
    default: float | None = None
    is_list: bool = False
    omissible: bool = False
    """May be left out although no number stands in for it."""

    @property
    def optional(self) -> bool:
        return self.omissible or self.default is not None


@dataclass(frozen=True)
class Rule:
    """A condition across parameters, which `holds` reads as attributes.

    `message` follows the function's name and "'s"; `{name}` in it stands for that parameter's value.
    """

    holds: Callable[[SimpleNamespace], Verdict]
    message: str


def ordered(lower: str, upper: str, remedy: str = "Swap them.") -> Rule:
    """The rule that one parameter is not above another."""
    return Rule(
        lambda given: getattr(given, lower) <= getattr(given, upper),
        f"{lower} {{{lower}}} is above its {upper} {{{upper}}}. {remedy}",
    )


@dataclass(frozen=True)
class Signature:
    """What users type to make an assumption, such as RE_NORMAL: its parameters and their rules."""

    name: str
    title: str
    help: str
    parameters: tuple[FamilyParameter, ...]
    rules: tuple[Rule, ...] = field(default=(), kw_only=True)
    typed_as: str = field(default="", kw_only=True)
    """Another product's name for it, where a call has been translated from that."""

    @cached_property
    def required(self) -> frozenset[str]:
        """The names of the parameters that must be given."""
        return frozenset(each.name for each in self.parameters if not each.optional)

    @cached_property
    def lists(self) -> tuple[str, ...]:
        """The names of the parameters that are lists."""
        return tuple(each.name for each in self.parameters if each.is_list)

    @cached_property
    def function(self) -> str:
        """The worksheet function's name, as the user typed it."""
        return self.typed_as or f"RE_{self.name.upper()}"


@dataclass(frozen=True)
class Family(Signature):
    """A kind of distribution, with its law."""

    place: Callable[..., Placed]
    """Makes the law from valid parameters, given in order."""
    discrete: bool = field(default=False, kw_only=True)
    direct: Direct | None = field(default=None, kw_only=True)
    """Short cuts, for a call without truncation or a shift."""
    direct_with: Mapping[tuple[str, ...], Direct] = field(default_factory=dict, kw_only=True, compare=False)
    """Those for a call that gives every parameter and then some options, by the options' names."""
