"""What part of a formula can come to, besides a Value."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.errors import ReriskError
from rerisk.formula.calling.registry import Function
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.values.value import Unsupported, Value
from rerisk.workbook.address import Area


@dataclass(frozen=True, slots=True)
class Reference:
    """Cells that have not been read yet. A union or a 3-D reference has several areas."""

    areas: tuple[Area, ...]

    @staticmethod
    def to(area: Area) -> "Reference":
        return Reference((area,))


@dataclass(frozen=True, slots=True)
class Picked:
    """The contents of a reference that differs by trial, as INDEX gives for an uncertain position."""

    value: Value


@dataclass(frozen=True, slots=True)
class Lambda:
    """A LAMBDA, with the names that were bound where it was written."""

    parameters: tuple[str, ...]
    required: int
    body: Node
    scope: "Scope"

    def accepts(self, count: int) -> bool:
        return self.required <= count <= len(self.parameters)


@dataclass(frozen=True, slots=True)
class ReferenceArray:
    """An array of references, or errors, row by row."""

    items: tuple["Operand", ...]
    shape: tuple[int, int]


Operand = Value | Reference | Picked | ReferenceArray | Lambda | Function
# The names bound by LET and LAMBDA. None is a parameter that was omitted.
Scope = Mapping[str, Operand | None]


@dataclass(slots=True, eq=False)
class Given(Node):
    """An operand where a tree is expected."""

    operand: Operand


class Diverge(Exception):
    """The formula takes a different course in different trials, so they must be evaluated in groups.

    `keys`, shaped (cells, trials), is what each group must agree on. It is not needed while compiling.
    """

    def __init__(self, cause: str, keys: Floats | None = None) -> None:
        self.cause = cause
        self.keys = keys


class Recompile(Exception):
    """A recorded step does not hold for some trials, so the model is compiled again with them in its pilot.

    `guesses` holds the loops' values in those trials when it happened.
    """

    def __init__(self, trials: np.ndarray, guesses: Mapping[Any, Floats] | None = None) -> None:
        self.trials = trials
        self.guesses = guesses or {}


# What a plan may raise in a trial that takes a course for which it was not compiled.
CANNOT_BE_RUN = Recompile, Unsupported, ReriskError
