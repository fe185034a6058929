"""What an optimization found, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from rerisk.core.findings import Finding
from rerisk.model.settings import Settings
from rerisk.optimization.candidate import Candidate
from rerisk.simulation.results import Requirement
from rerisk.stochastic.intervals import Interval
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar

CONFIDENCE = 0.95
"""With which a confirmed answer meets its requirements on statistics."""


class SearchMethod(Enum):
    """How an answer was found, which says how sure it is to be the best. The values are those in JSON."""

    ENUMERATION = "enumeration"  # every allowed choice was tried
    LINEAR = "linear"  # the optimum of a linear or mixed-integer program
    SEARCH = "search"


class StopReason(Enum):
    """Why a search ended before it was done."""

    INTERRUPTED = auto()  # by the user
    OUT_OF_TIME = auto()
    OUT_OF_CANDIDATES = auto()


# After these no further search may begin. Each search has its own allowance of candidates.
FINAL_STOPS = StopReason.INTERRUPTED, StopReason.OUT_OF_TIME


@dataclass(frozen=True)
class Decision:
    """A cell whose value the search chooses, with its limits and the value that it had."""

    cell: Cell
    name: str
    minimum: float
    maximum: float
    step: float | None
    start: Scalar
    number_format: str
    lent: tuple[float, ...] = ()  # those of its limits that the workbook left open


@dataclass(frozen=True)
class DecisionTable:
    """The objective at a grid of values of one or two decisions.

    The other decisions stay as near their best values as the requirements on the decisions allow.
    """

    decisions: Sequence[Decision]
    values: Sequence[Sequence[float]]  # of each of the one or two decisions
    candidates: Sequence[Sequence[Candidate]]  # by the first's value, then the second's


@dataclass(frozen=True)
class CheckedLimit:
    """A statistic compared with its limit. Of two statistics, the difference is compared with 0."""

    cell: Cell
    name: str
    operator: str  # with the statistic on its left
    limit: float
    tightened_by: float
    searched: float  # the statistic on the draws that were searched
    fresh: Interval
    confirmed: bool | None  # None for an equality, which no sample can confirm
    number_format: str

    @property
    def tightened_limit(self) -> float:
        """The limit that the search kept to."""
        return self.limit + (self.tightened_by if ">" in self.operator else -self.tightened_by)


@dataclass(frozen=True)
class Confirmation:
    """How an answer's requirements on statistics fared on many draws that the search never saw."""

    trials: int
    limits: Sequence[CheckedLimit]
    unconfirmed: Sequence[Requirement]  # those not shown to hold with the stated confidence


class FrontierPoint(NamedTuple):
    """A limit, and the best found within it."""

    limit: float
    best: Candidate
    confirmation: Confirmation | None


@dataclass(frozen=True)
class Frontier:
    """An efficient frontier: the best candidate at each of several limits of one requirement."""

    cell: Cell
    name: str
    number_format: str
    points: Sequence[FrontierPoint]


@dataclass
class Optimum:
    """All that an optimization found: the best decisions, how sure that is, and what else was tried."""

    title: str
    settings: Settings
    objective_cell: Cell
    objective_name: str
    number_format: str
    decisions: Sequence[Decision]
    start: Candidate
    best: Candidate  # or the nearest miss
    fresh: Candidate  # the same decisions on draws that the search never saw
    is_uncertain: bool  # False if nothing that was judged depends on the draws
    runners_up: Sequence[Candidate]
    improvements: Sequence[tuple[int, float]]
    simulated: int
    ruled_out: int  # by a requirement on the decisions alone
    method: SearchMethod
    stopped: StopReason | None = None
    confirmation: Confirmation | None = None  # None if there was nothing to test, or no time
    needs_no_limits: bool = False  # a linear program showed that the limits lent to it cost nothing
    close_miss: Candidate | None = None  # a better choice that missed a limit by less than its sampling error
    tables: list[DecisionTable] = field(default_factory=list)
    frontiers: list[Frontier] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def exhaustive(self) -> bool:
        """Whether every allowed choice was tried."""
        return self.method is SearchMethod.ENUMERATION

    @property
    def why_stopped(self) -> str | None:
        """The reason for ending early, in words that follow "because"."""
        match self.stopped:
            case StopReason.INTERRUPTED:
                return "it was stopped"
            case StopReason.OUT_OF_TIME:
                return "the time limit was reached"
            case StopReason.OUT_OF_CANDIDATES:
                return f"{self.simulated + self.ruled_out:,} candidates had been tried"
        return None
