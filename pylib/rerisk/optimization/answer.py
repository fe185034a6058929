"""Searching until the answer also holds on fresh draws: search, test, tighten the limits, and search on."""

import math
import time
from dataclasses import dataclass, replace

from rerisk.core.arrays import Floats
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.confirming import MOST_TESTS, FreshTest
from rerisk.optimization.history import SearchHistory, SearchLimits, StopSearch
from rerisk.optimization.results import FINAL_STOPS, Confirmation, SearchMethod, StopReason
from rerisk.optimization.search import Search
from rerisk.optimization.setup import OptimizationSetup

_MOST_SEARCHES = 3
_SEARCH_SHARE = 0.8  # of a time limit or a number of candidates, where an answer may need tightening


@dataclass
class BestDecisions:
    """The best decisions found, with the search that found them and their test on fresh draws."""

    best: Candidate  # judged against the limits as they are stated
    history: SearchHistory  # judged against the tightened ones
    method: SearchMethod
    stopped: StopReason | None
    test: FreshTest | None = None
    confirmation: Confirmation | None = None


def find_answer(setup: OptimizationSetup, limits: SearchLimits, start: Floats) -> BestDecisions:
    """Searches from `start`, and tightens the limits on statistics until the answer holds on fresh draws."""
    may_tighten = setup.is_uncertain and bool(setup.starting_candidate.on_statistics)
    for _ in range(_MOST_SEARCHES):
        history = SearchHistory(setup.scorer, _part_of(limits) if may_tighten else limits)
        search = Search(history, setup.simulation.settings.seed)
        stopped = history.until_stopped(search.run, start)
        assert history.best
        # A nearest miss may never have been simulated. And if some of its trials fail, later candidates may
        # have shown how bad those can be: then it was scored too kindly, and the search starts again.
        best = setup.scorer(history.best.point, always_simulate=True)
        if stopped or not best.loss > history.best.loss:
            break
    answer = BestDecisions(best, history, search.method, stopped)
    if setup.is_uncertain and best.feasible and best.on_statistics and stopped is not StopReason.INTERRUPTED:
        history.limits = limits
        if cut_short := history.until_stopped(_confirm, answer, search):
            answer.stopped = cut_short
    return answer


def _confirm(answer: BestDecisions, search: Search) -> None:
    """Tests the answer, and replaces it by one within stricter limits for as long as it fails."""
    history = answer.history
    for number in range(MOST_TESTS):
        answer.test = FreshTest(history.scorer, answer.best, number, history.check_time)
        answer.confirmation = answer.test.confirmation(history.tightening)
        looser, stricter = history.tightening, answer.test.stricter(history.tightening)
        if stricter is None or number == MOST_TESTS - 1:
            return
        history.tighten(stricter)
        stopped = history.until_stopped(search.refine, answer.best.point)
        assert history.best
        if history.best.feasible:
            answer.best = history.scorer(history.best.point)
            answer.method, answer.test, answer.confirmation = search.method, None, None
        else:
            history.tighten(looser)
        if stopped in FINAL_STOPS:
            raise StopSearch(stopped)
        answer.stopped = answer.stopped or stopped
        if answer.test:
            return


def _part_of(limits: SearchLimits) -> SearchLimits:
    """The limits of the first search, which leave something for testing and tightening its answer."""
    now = time.monotonic()
    return replace(
        limits,
        deadline=None if limits.deadline is None else now + _SEARCH_SHARE * (limits.deadline - now),
        candidates=limits.candidates and math.ceil(_SEARCH_SHARE * limits.candidates),
    )
