"""What a run found, as plain data."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rerisk.analyses.result import Analysis
from rerisk.core.arrays import Floats
from rerisk.core.findings import Finding
from rerisk.model.cells.units import without_unit
from rerisk.model.notes.markers import ComparedSides, Direction
from rerisk.model.settings import Settings
from rerisk.stochastic.processes import PATHS
from rerisk.stochastic.statistics import Sample
from rerisk.stochastic.summaries import Summary
from rerisk.stochastic.tails import Tails
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Scalar

PERCENTILES = (1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99)
P_LEVELS = (10, 50, 80, 90)  # those of `Forecast.p` that results quote
JOINT_TAIL = 0.05
CHIEF_DRIVERS = 10  # of a forecast. They are listed however slight they are, and may have a relief.
MOST_LISTED, MOST_DESCRIBED_DRAWS = 1000, 100_000  # assumptions on a page, and the trials of each
SPIDER_STEPS = (0.1, 0.3, 0.5, 0.7, 0.9)


@dataclass(frozen=True, eq=False)
class Assumption:
    """One distribution call. An uncertain parameter is given at the other assumptions' medians."""

    key: str  # names its stream of random numbers
    cell: Cell
    name: str
    distribution: str  # a key of stochastic.processes.SIGNATURES
    # The family's own, then any of truncate_minimum, truncate_maximum and shift.
    parameters: Mapping[str, float | list[float]]
    uncertain_parameters: tuple[str, ...]
    number_format: str
    values: Floats  # its first `Run.kept_trials` trials; NaN where it was an error

    @property
    def is_path(self) -> bool:
        """Whether it is a path, whose `values` are its average over the periods."""
        return self.distribution in PATHS


class Failure(NamedTuple):
    """Trials in which a cell was not a number."""

    shown: str  # "#DIV/0!", "text" or "empty"
    origin: str  # the cell where the error began; empty for text and blanks, which are not traced
    trials: int


@dataclass(frozen=True)
class Sensitivity:
    """How strongly one assumption drives one forecast.

    `in_lowest` and `in_highest` are the assumption's mean percentile (0 to 1; 0.5 is no influence) in the
    trials of the forecast's two tails.
    """

    assumption: Assumption
    rank_correlation: float
    contribution: float
    first_order: float  # the share of the variance that this assumption explains alone, by any shape
    in_lowest: float  # the forecast's lowest 5%
    in_highest: float

    def with_first_order(self, share: float) -> "Sensitivity":
        """The same, with a closer estimate of `first_order`. It takes a third of the time of `replace`."""
        return Sensitivity(
            self.assumption, self.rank_correlation, self.contribution, share, self.in_lowest, self.in_highest
        )


@dataclass(frozen=True)
class Driver:
    """One risk, which may be several assumptions, and what it does to one forecast."""

    name: str
    cells: tuple[Cell, ...]
    share: float  # of the forecast's variance, that this risk explains alone: from 0 to 1
    # The forecast's mean in the tenth of trials where the risk is lowest, and highest. For an event: when it
    # does not occur, and when it does. NaN if no trial tells.
    low_mean: float
    high_mean: float
    # How much better the bad-side P80 is with this risk held at its base; negative if it is worse. Only the
    # chief drivers have one.
    relief: float | None = None
    is_event: bool = False


@dataclass(frozen=True)
class Swing:
    """One assumption at each of SPIDER_STEPS, the others at their medians, and the forecast at each."""

    assumption: Assumption
    inputs: tuple[float, ...]
    outputs: tuple[float, ...]  # NaN where it is an error

    @property
    def swing(self) -> float:
        """How far the forecast moves between the lowest step and the highest."""
        return abs(self.outputs[-1] - self.outputs[0])


@dataclass(frozen=True)
class Intervals:
    """95% confidence intervals."""

    mean: tuple[float, float]
    percentiles: Mapping[int, tuple[float, float]]  # for each of PERCENTILES
    # How many independent runs they come from. With 0 they are those of plain random sampling, which are
    # too wide for a Latin hypercube.
    replicates: int


@dataclass(eq=False)
class Forecast:
    """One forecast cell in one scenario."""

    cell: Cell
    name: str
    scenario: int  # from 1
    number_format: str
    base: Scalar
    values: Floats  # every trial, TRUE as 1; NaN where it was not a number, which `boxing.unbox` explains
    sample: Sample
    failures: Sequence[Failure] = ()  # the commonest first
    certainty: tuple[float, float] | None = (
        None  # the range that the user asked about; an end may be infinite
    )
    filtered: int = field(default=0, kw_only=True)  # trials that were NA() on purpose
    stored: Scalar = field(default=None, kw_only=True)  # what the file holds for the first scenario
    direction: Direction = field(default="gain", kw_only=True)
    is_direction_given: bool = field(default=False, kw_only=True)  # by its marker
    unit: str = field(default="", kw_only=True)
    drivers: Sequence[Driver] = field(default=(), kw_only=True)  # largest share first
    # The share of the variance that no driver explains alone. NaN where that cannot be told.
    interaction_share: float = field(default=np.nan, kw_only=True)
    # How far out a share of 1% may be, for the drivers that were not run again. It is 0 if all were.
    small_share_margin: float = field(default=0.0, kw_only=True)
    # The risks behind it that may not occur, but do in the base case.
    events_in_base: Sequence[str] = field(default=(), kw_only=True)
    # The share that correlated drivers explain only together. It is negative where they overlap.
    hidden_share: float = field(default=0.0, kw_only=True)
    row_label: str = ""
    column_label: str = ""
    intervals: Intervals | None = None
    tails: Tails = field(default=Tails(), kw_only=True)
    sensitivity: Sequence[Sensitivity] = ()  # largest first; only assumptions that can affect the cell
    tornado: Sequence[Swing] = ()  # largest first
    tornado_base: float = np.nan  # with every assumption at its median

    @property
    def bare_name(self) -> str:
        """The name without its unit at the end."""
        return without_unit(self.name, self.unit)

    @property
    def errors(self) -> int:
        """How many trials were not numbers."""
        return len(self.values) - self.sample.count - self.filtered

    @property
    def min_trial(self) -> int | None:
        """The first trial, counted from 1, with the lowest value. None if no trial gave a number."""
        return self._first_trial_with(self.sample.min)

    @property
    def max_trial(self) -> int | None:
        """The same for the highest value."""
        return self._first_trial_with(self.sample.max)

    def p(self, level: float) -> float:
        """A P value. A gain reaches its P90, and a cost stays within its P90, in 90% of trials."""
        return self.sample.percentile(self.percentile_of_p(level) / 100)

    def percentile_of_p(self, level: float) -> float:
        """Which percentile a P value is, from 0 to 100: a cost's P90 is its 90th, and a gain's its 10th."""
        return level if self.direction == "cost" else 100 - level

    def _first_trial_with(self, value: float) -> int | None:
        return int(np.argmax(self.values == value)) + 1 if self.sample.count else None


@dataclass(frozen=True)
class Correlation:
    """The rank correlation of two assumptions, as asked for and as achieved."""

    first: str
    second: str
    first_cell: Cell
    second_cell: Cell
    asked: float
    achieved: float


@dataclass(frozen=True)
class JoinedPair(Correlation):
    """Two assumptions in a copula. `asked` and `achieved` are Kendall's tau."""

    declared_in: Cell
    family: str
    degrees: float | None
    both_low: float  # of the trials in the first's lowest JOINT_TAIL, the share in the second's too
    both_high: float


@dataclass(frozen=True)
class Requirement:
    """The verdict on one RE_REQUIRE."""

    cell: Cell
    name: str
    holds: bool
    margin: float  # by how much a comparison holds, negative if it fails, in its worst trial; else NaN
    failed_trials: int | None = None  # None unless the condition is on uncertain cells
    undecided: bool = False  # it fails only because failed trials count against it
    # The cell whose failed trials leave it undecided, if they reach it in a way that cannot be counted.
    uncounted: Cell | None = field(default=None, kw_only=True)
    # What was compared with what, unless the condition is on uncertain cells.
    comparisons: Sequence[ComparedSides] = field(default=(), compare=False)
    subject: str = ""  # what the condition is about, where `name` is only its text

    @property
    def caption(self) -> str:
        """What to call it for a reader who does not know the cells."""
        return f"{self.subject}: {self.name}" if self.subject else self.name

    @property
    def verdict(self) -> str:
        """The outcome in a word, for a result sheet."""
        if self.holds:
            return "Holds"
        return "UNDECIDED" if self.undecided else "FAILS"


@dataclass(frozen=True)
class Solve:
    """One RE_SOLVE or RE_PASTE in one scenario."""

    cells: Area
    name: str
    scenario: int  # from 1
    is_paste: bool
    number_format: str
    value: float | None  # if one holds for the whole run
    failed_trials: int  # that have no solution
    typed: float | None = None  # what the base case has in its first cell, if that is a number


@dataclass(frozen=True)
class Precision:
    """A tolerance that the run was asked to reach."""

    cell: Cell
    name: str
    percentile: float | None  # from 0 to 1; None for the mean
    tolerance: float
    achieved: float  # half the width of the 95% interval


@dataclass(eq=False)
class RunResults:
    """Everything that a run reports."""

    title: str
    settings: Settings  # `trials` counts all the hypercubes
    date_1904: bool = False
    hypercubes: int = 1  # more under precision control
    simulated: bool = True  # False if there was nothing to simulate
    scenarios: Sequence[str] = ()  # a description of each; empty without RE_SCENARIO
    assumptions: Sequence[Assumption] = ()
    forecasts: Sequence[Forecast] = ()  # each cell's scenarios together
    correlations: Sequence[Correlation] = ()
    copulas: Sequence[JoinedPair] = field(default=(), kw_only=True)
    requirements: Sequence[Requirement] = ()
    precisions: Sequence[Precision] = ()
    analyses: Sequence[Analysis] = ()
    solves: Sequence[Solve] = field(default=(), kw_only=True)
    kept_trials: int = 0  # sensitivity is measured on this many, from the first
    replayed_trials: int = 0  # calculated again in the plain way, as a check
    # The assumptions' keys, in the order in which Sobol sampling gives them its dimensions.
    draw_order: Sequence[str] = field(default=(), kw_only=True)
    findings: list[Finding] = field(default_factory=list)
    # Those of the listed assumptions' that a spare thread has found time for.
    summaries: dict[Assumption, Summary] = field(default_factory=dict, kw_only=True, repr=False)
    # Gives every trial of the assumptions in blocks shaped (assumptions, trials), drawing again if need be.
    assumption_blocks: Callable[[], Iterator[Floats]] = lambda: iter(())
