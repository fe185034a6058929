"""Answering each version in the background: quickly where that is exact, and then in full."""

import os
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np

from rerisk.api.window.quick import Focus, Moving, QuickModel
from rerisk.api.window.versions import Version, without_the_model
from rerisk.core.errors import ReriskError
from rerisk.core.failures import explained
from rerisk.core.progress import Activity, watching
from rerisk.model.calculated import CalculatedBook
from rerisk.simulation.live.held_run import NeedsWholeRun
from rerisk.simulation.live.staged_run import StagedRun
from rerisk.simulation.results import RunResults
from rerisk.simulation.trials.stages import Simulation

_PAUSE = 0.35  # seconds without a change, after which a drag is taken to be over
_GRACE = 0.6  # seconds for which outdated work goes on, or a steady drag would never be answered
_PROGRESS_EVERY = 0.3  # seconds
_RUNNING = "Running the trials"
_DOING = {
    "reading": "Reading the formulas",
    "calculating": "Calculating the base case",
    "compiling": "Compiling",
    "checking": "Finding drivers and checking",
    "measuring": "Finding drivers and checking",
}


class Stage(IntEnum):
    """How much of a run an answer holds."""

    ROUGH = 1  # the first trials
    QUICK = 2  # every trial of what is in focus
    TRIALS = 3  # every trial of everything
    FULL = 4  # and the drivers, requirements and findings


@dataclass(frozen=True, eq=False)
class Question:
    """A version to be answered. Later questions have higher numbers."""

    number: int
    version: Version
    moving: Moving | None  # None unless only numbers have changed
    focus: Focus
    asked_at: float


@dataclass(frozen=True, eq=False)
class Answer:
    """Results, with the version that they are of."""

    question: Question
    stage: Stage
    results: RunResults


@dataclass(frozen=True, eq=False)
class Finished:
    """A whole run that has ended, with its results or else with why it was refused."""

    question: Question
    simulation: Simulation | None  # None if even the base case could not be calculated
    results: RunResults | None = None
    calculated: CalculatedBook | None = None
    error: ReriskError | None = None


class _Outdated(BaseException):
    """Ends work on a question that a later one has replaced. No handler of errors may catch it."""


class _OutdatedBetweenBlocks(_Outdated):
    """The same, where it leaves a compiled model fit to be used again."""


class Answers:
    """Two threads that answer the latest question, and what they have found so far.

    `revision` goes up whenever there is something new to show.
    """

    def __init__(self, version: Version) -> None:
        self._changed = threading.Condition()
        self.revision = 0
        self.question = Question(0, version, None, Focus(), 0.0)
        self.latest: Answer | None = None
        self.whole: Answer | None = None  # the latest that has every forecast
        self.finished: Finished | None = None
        self.succeeded: Finished | None = None  # the latest that has results
        self.activity, self.share_done = "", 0.0

        self._is_closed = False
        self._quick: QuickModel | None = None
        self._trusts_quick = True
        self._to_prepare: tuple[Moving, Focus] | None = None
        self._last_trials: tuple[Version, Simulation] | None = None
        self._quickly_tried, self._quickly_answered = 0, -1  # the numbers of questions
        self._quick_question = self.question
        self._reported_at = 0.0
        self._threads = [
            threading.Thread(target=work, name=name, daemon=True)
            for name, work in (("quick answers", self._answer_quickly), ("whole runs", self._answer_in_full))
        ]
        for thread in self._threads:
            thread.start()

    @property
    def is_settled(self) -> bool:
        """Whether the latest question has had its whole run."""
        return self.finished is not None and self.finished.question is self.question

    def state(self) -> tuple[Question, Answer | None, Answer | None, Finished | None, Finished | None]:
        """`question`, `latest`, `whole`, `finished` and `succeeded`, all at one moment."""
        with self._changed:
            return self.question, self.latest, self.whole, self.finished, self.succeeded

    def ask(self, version: Version, moving: Moving | None, focus: Focus) -> None:
        with self._changed:
            self.question = Question(self.question.number + 1, version, moving, focus, time.monotonic())
            if version.results:  # as after Undo
                self._publish(self.question, Stage.QUICK, version.results)
            elif moving is None:
                self.announce()
            self._changed.notify_all()

    def prepare(self, moving: Moving, focus: Focus) -> None:
        """Compiles ahead for a change that is likely to come."""
        with self._changed:
            self._to_prepare = moving, focus
            self._changed.notify_all()

    def announce(self) -> None:
        """Wakes those who wait for something new."""
        with self._changed:
            self.revision += 1
            self._changed.notify_all()

    def wait_for(self, condition: Callable[[], bool], seconds: float | None = None) -> bool:
        """Waits until the condition holds, the time is up or this is closed. Says whether it holds."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_closed or condition(), seconds)
            return condition()

    def close(self) -> None:
        """Has the threads end at their next chance."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _publish(self, question: Question, stage: Stage, results: RunResults) -> None:
        """Makes results available to the page, unless it already has newer or fuller ones."""
        answer = Answer(question, stage, results)
        with self._changed:
            if stage >= Stage.TRIALS:
                self.whole = answer
                question.version.results = without_the_model(results)
            if not self.latest or (question.number, stage) >= (
                self.latest.question.number,
                self.latest.stage,
            ):
                self.latest = answer
            self.announce()

    # Quick answers

    def _answer_quickly(self) -> None:
        def has_work() -> bool:
            return self._quickly_tried < self.question.number or bool(self._to_prepare and self.is_settled)

        while self.wait_for(has_work) and not self._is_closed:
            question = self._quick_question = self.question
            if self._quickly_tried == question.number:
                (moving, focus), self._to_prepare = self._to_prepare or (Moving(), Focus()), None
                self._try_quickly(question.version, moving, focus, lambda rough: None)
                continue
            results = question.moving and self._try_quickly(
                question.version,
                question.moving,
                question.focus,
                partial(self._publish, question, Stage.ROUGH),
            )
            with self._changed:
                self._quickly_tried = question.number
                if results:
                    self._quickly_answered = question.number
                    self._publish(question, Stage.QUICK, results)
                else:
                    self.announce()

    def _try_quickly(
        self, version: Version, moving: Moving, focus: Focus, on_rough: Callable[[RunResults], None]
    ) -> RunResults | None:
        """A quick answer. None where only a whole run can answer, or can say what is wrong."""
        if not (self._trusts_quick and self._last_trials and self._last_trials[0].origin is version.origin):
            return None
        quick, self._quick = self._quick, None  # one that is stopped in mid-formula cannot be used again
        try:
            with watching(partial(self._watch_quick, version)):
                if not (quick and quick.can_answer(version, moving, focus)):
                    quick = QuickModel(
                        version, moving, focus, self._last_trials[1], self._between_quick_blocks
                    )
                results = quick.answer(version, on_rough)
        except _OutdatedBetweenBlocks:
            results = None
        except (NeedsWholeRun, ReriskError, _Outdated):
            return None
        except Exception:
            _log_fault()
            return None
        self._quick = quick
        return results

    def _watch_quick(self, version: Version, activity: Activity) -> None:
        """Compiling goes on while only numbers change, since it will serve for those too."""
        if self._is_closed or self.question.version.origin is not version.origin:
            raise _Outdated
        if not self.is_settled:
            self._report(_DOING.get(activity.doing, _RUNNING), activity.done, activity.due)

    def _between_quick_blocks(self, done: int, due: int) -> None:
        """Reports a quick answer's progress between blocks of trials, or ends it if it is outdated."""
        question = self._quick_question
        is_late = time.monotonic() - question.asked_at > _GRACE
        is_preparing = self._quickly_tried == question.number
        if done < due and (is_preparing or (is_late and self._is_replaced(question))):
            raise _OutdatedBetweenBlocks
        if not is_preparing:
            self._report(_RUNNING, done, due)

    def _report(self, activity: str, done: int, due: int) -> None:
        now = time.monotonic()
        self.activity, self.share_done = activity, min(done / due, 1) if due else 0.0
        if now - max(self._reported_at, self.question.asked_at) > _PROGRESS_EVERY:
            self._reported_at = now
            self.announce()

    # Whole runs

    def _answer_in_full(self) -> None:
        def is_due() -> bool:
            return not self.is_settled and self._quickly_tried == self.question.number

        while self.wait_for(is_due) and not self._is_closed:
            question = self.question
            if self._quickly_answered == question.number:
                pause = question.asked_at + _PAUSE - time.monotonic()
                if self.wait_for(partial(self._is_replaced, question), max(pause, 0)):
                    continue
            try:
                finished = self._run(question)
            except _Outdated:
                continue
            with self._changed:
                self.finished, self.activity = finished, ""
                if finished.results:
                    self.succeeded = finished
                    self._publish(question, Stage.FULL, finished.results)
                else:
                    self._withdraw(question)
                self.announce()

    def _withdraw(self, question: Question) -> None:
        """Takes back the early answers to a question whose whole run was then refused."""
        question.version.results, earlier = None, self.succeeded
        if self.whole and self.whole.question is question:
            self.whole = (
                Answer(earlier.question, Stage.FULL, earlier.results) if earlier and earlier.results else None
            )
        if self.latest and self.latest.question is question:
            self.latest = self.whole

    def _is_replaced(self, question: Question) -> bool:
        return self.question is not question

    def _run(self, question: Question) -> Finished:
        run, started = None, time.monotonic()
        is_awaited = self._quickly_answered != question.number  # nothing else will show the change

        is_measuring = False

        def check(activity: str, done: int, due: int) -> None:
            may_go_on = is_awaited and not is_measuring and time.monotonic() - started < _GRACE
            if self._is_closed or (self._is_replaced(question) and not may_go_on):
                raise _Outdated
            self._report(*((_DOING["checking"], 0, 0) if is_measuring else (activity, done, due)))

        try:
            with watching(
                lambda activity: check(_DOING.get(activity.doing, _RUNNING), activity.done, activity.due)
            ):
                check(_DOING["reading"], 0, 0)
                run = StagedRun(question.version.document.model, partial(check, _RUNNING))
                trials = run.run_trials(partial(self._publish, question, Stage.ROUGH))
                self._last_trials = question.version, run.simulation
                self._check_quick_answer(question, trials)
                self._publish(question, Stage.TRIALS, trials)
                is_measuring = True
                check("", 0, 0)
                return Finished(question, run.simulation, *run.finish())
        except Exception as error:
            if not isinstance(error, ReriskError):
                _log_fault()
            return Finished(question, run.simulation if run else None, error=explained(error))

    def _check_quick_answer(self, question: Question, trials: RunResults) -> None:
        """Checks the quick answer against the whole run. If they differ, no more quick ones are given."""
        quick = self.latest
        if not (quick and quick.question is question and self._quickly_answered == question.number):
            return
        whole = {(each.cell, each.name, each.scenario): each for each in trials.forecasts}
        for each in quick.results.forecasts:
            other = whole.get((each.cell, each.name, each.scenario))
            allowed = 1e-6 * np.nan_to_num(each.sample.sd) + 1e-9
            if not (other and np.allclose(each.values, other.values, 1e-6, allowed, equal_nan=True)):
                self._trusts_quick = False


def _log_fault() -> None:
    if os.environ.get("RERISK_DEBUG"):
        traceback.print_exc()
