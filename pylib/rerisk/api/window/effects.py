"""What steps do to the workbook, and what a series of them comes to."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto


class Aspect(Enum):
    """What an effect changes."""

    VALUE = auto()
    DISTRIBUTION = auto()
    CORRELATION = auto()
    FORECAST = auto()
    FORMULAS = auto()  # that were added to free cells


@dataclass(frozen=True)
class Effect:
    """One thing in the workbook going from one state to another.

    A value's states are numbers as shown. The others' are words that follow the name: "correlated at 0.5".
    """

    aspect: Aspect
    place: Hashable  # tells it from others of its aspect
    name: str
    before: str
    after: str

    @property
    def subject(self) -> Hashable:
        return self.aspect, self.place

    @property
    def undone(self) -> "Effect":
        return replace(self, before=self.after, after=self.before)

    def __str__(self) -> str:
        if self.aspect is Aspect.VALUE:
            return f"{self.name} changed from {self.before} to {self.after}"
        return f"{self.name} {self.after}"


def net_effects(effects: Iterable[Effect]) -> list[Effect]:
    """One effect for each thing that ends up otherwise than it began, in the order of their first changes."""
    net: dict[Hashable, Effect] = {}
    for each in effects:
        net[each.subject] = replace(each, before=net.get(each.subject, each).before)
    return [each for each in net.values() if each.before != each.after]
