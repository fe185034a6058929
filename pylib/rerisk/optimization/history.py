"""Every candidate that a search has tried, and when it must stop."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVarTuple

from threadpoolctl import threadpool_limits

from rerisk.core.arrays import Floats
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.results import StopReason
from rerisk.optimization.scorer import CandidateScorer
from rerisk.optimization.tightening import Tightening

# A search ends by itself after about this many simple operations, counting a candidate's fixed work too.
# It is a count and not a time, so that one seed always gives one answer.
_EFFORT = 20_000_000_000
_FIXED_COST = 1_000_000
_FEWEST_CANDIDATES = 300
# With those that a plain requirement rules out, this many are tried for each that may be simulated.
_TRIED_FOR_EACH = 10

_Arguments = TypeVarTuple("_Arguments")


class StopSearch(Exception):
    """Ends a search, which then gives the best so far."""

    def __init__(self, reason: StopReason = StopReason.INTERRUPTED) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class SearchLimits:
    """How long a search may go on, and whom it tells of its progress."""

    deadline: float | None = None  # by time.monotonic
    candidates: int | None = None
    # Told how many candidates have been tried, and the most that may be. It may raise StopSearch.
    progress: Callable[[int, int], None] | None = None

    @property
    def is_past_deadline(self) -> bool:
        return self.deadline is not None and time.monotonic() > self.deadline


class SearchHistory:
    """Scores each point once, remembers the best, and stops the search at its limits."""

    def __init__(self, scorer: CandidateScorer, limits: SearchLimits) -> None:
        self.scorer, self.space, self.limits = scorer, scorer.space, limits
        self._scored: dict[bytes, Candidate] = {}  # against the limits as they are stated
        self.tighten(None)

    def tighten(self, tightening: Tightening | None) -> None:
        """Judges every candidate, those tried and those to come, against these stricter limits."""
        self.tightening = tightening
        self.tried: dict[bytes, Candidate] = {}
        self.simulated = 0
        self.best: Candidate | None = None
        # At each new best that is feasible: how many candidates had been simulated, and its objective.
        self.improvements: list[tuple[int, float]] = []
        for key in self._scored:
            self._judge(key)
        self._before_tightening = self.simulated

    @property
    def allowance(self) -> int:
        """How many candidates may be simulated. Each tightening adds to it, unless the user has set it."""
        own = max(_EFFORT // (self.scorer.cost + _FIXED_COST), _FEWEST_CANDIDATES)
        return self.limits.candidates or own + self._before_tightening

    def __call__(self, point: Floats) -> Candidate:
        """The candidate at a point. Before scoring a new one, it raises StopSearch if a limit is reached."""
        key = point.tobytes()
        if key not in self.tried:
            if self.best:
                self.check_limits()
            self._scored[key] = self.scorer(point)
            self._judge(key)
        return self.tried[key]

    def check_time(self) -> None:
        """Reports progress, and raises StopSearch if the time is up."""
        if self.limits.progress:
            self.limits.progress(self.simulated, self.allowance)
        if self.limits.is_past_deadline:
            raise StopSearch(StopReason.OUT_OF_TIME)

    def check_limits(self) -> None:
        """Reports progress, and raises StopSearch if the time or the candidates are used up."""
        self.check_time()
        if self.simulated >= self.allowance or len(self.tried) >= _TRIED_FOR_EACH * self.allowance:
            raise StopSearch(StopReason.OUT_OF_CANDIDATES)

    def until_stopped(
        self, work: Callable[[*_Arguments], None], *arguments: *_Arguments
    ) -> StopReason | None:
        """Does some work of the search, and returns why it ended early, if it did."""
        try:
            # On a busy machine, sharing SLSQP's tiny matrices among threads makes it twenty times slower.
            with threadpool_limits(1):
                work(*arguments)
        except StopSearch as stop:
            return stop.reason
        except KeyboardInterrupt:
            if self.best is None:
                raise
            self.scorer.recover()
            return StopReason.INTERRUPTED
        return None

    def _judge(self, key: bytes) -> None:
        """Records a scored point as it fares under the present tightening, and notes if it is the best."""
        candidate = self.tightening.applied(self._scored[key]) if self.tightening else self._scored[key]
        self.tried[key] = candidate
        if candidate.is_simulated:
            self.simulated += 1
        if self.best is None or candidate.rank < self.best.rank:
            self.best = candidate
            if candidate.feasible:
                self.improvements.append((self.simulated, candidate.objective))
