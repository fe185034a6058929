"""Searching again over wider ranges, while the limits lent to unlimited decisions hold the answer back."""

from collections.abc import Sequence
from dataclasses import replace

from rerisk.core.findings import Finding, doubts_first
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.markers import DecisionTableMarker, FrontierMarker
from rerisk.optimization.codes import LIMITS_LENT, SEARCH_STOPPED, UNBOUNDED
from rerisk.optimization.history import SearchLimits
from rerisk.optimization.optimize import optimize
from rerisk.optimization.results import FINAL_STOPS, Decision, Optimum, StopReason
from rerisk.simulation.trials.options import RunOptions

_WIDER, _MOST_WIDENINGS = 100, 4
_FEWEST_WITH_STEPS = 2
_NEAR = 0.02  # of a range: a search may stop just short of a limit that it is pressing on
_SAME = 1e-7


def optimize_widening(
    model: WorkbookModel,
    options: RunOptions,
    limits: SearchLimits,
    extras: Sequence[DecisionTableMarker | FrontierMarker] = (),
) -> Optimum:
    """Optimizes, and widens any lent limits until the answer lies inside them or stops improving.

    All the searches share the one time limit.
    """
    found = optimize(model, options, limits, extras)
    if found.needs_no_limits or not any(each.lent for each in found.decisions):
        return found
    is_held_back = bool(_pressing(found))
    # Among whole steps a better answer may lie beyond a worse one, as when a fixed charge must be earned.
    fewest = _FEWEST_WITH_STEPS if any(each.step for each in found.decisions) else 0
    stopped = found.stopped
    for done in range(_MOST_WIDENINGS):
        if (found.best.feasible and not is_held_back and done >= fewest) or stopped in FINAL_STOPS:
            break
        if limits.is_past_deadline:  # a search would compile the model and run it twice before it noticed
            stopped = StopReason.OUT_OF_TIME
            break
        options = replace(options, open_breadth=options.open_breadth * _WIDER)
        try:
            latest = optimize(model, options, limits, extras)
        except KeyboardInterrupt:  # outside its search, so it has no answer of its own
            stopped = StopReason.INTERRUPTED
            break
        stopped = latest.stopped
        gain, slack = found.best.loss - latest.best.loss, _SAME * abs(found.best.loss)
        if latest.best.feasible and (not found.best.feasible or gain > slack):
            found, is_held_back = latest, bool(_pressing(latest))
        elif found.best.feasible:
            # A tie shows that the limit costs nothing. A worse answer shows only a poorer search.
            if latest.best.feasible and gain >= -slack and stopped is None:
                is_held_back = False
            if done + 1 >= fewest:
                break
    findings = [*found.findings, _finding(found, is_held_back)]
    if stopped in FINAL_STOPS and found.stopped is None:
        found.stopped = stopped
        message = f"The search of wider ranges ended early, because {found.why_stopped}."
        findings.append(SEARCH_STOPPED.finding(f"{message} This is the best so far."))
    found.findings = doubts_first(findings)
    return found


def _pressing(found: Optimum) -> list[Decision]:
    """The decisions whose best value is at a limit that was lent."""
    return [
        each
        for each, value in zip(found.decisions, found.best.point.tolist(), strict=True)
        if any(abs(value - limit) <= _NEAR * (each.maximum - each.minimum) for limit in each.lent)
    ]


def _finding(found: Optimum, is_held_back: bool) -> Finding:
    is_doubt = is_held_back and found.best.feasible
    first, *others = _pressing(found) if is_doubt else [each for each in found.decisions if each.lent]
    place = first.name if first.name == str(first.cell) else f"{first.cell} ({first.name})"
    searched = f"{place} lacks a limit, and was searched from {first.minimum:g} to {first.maximum:g}" + (
        f", and {len(others):,} more likewise." if others else "."
    )
    if is_doubt:
        return UNBOUNDED.finding(
            f"{searched} The answer is at the end of that range, so the objective may improve without "
            "end. Add the limit or requirement that is missing.",
            first.cell,
        )
    advice = "If the model is not linear, a better answer may lie beyond: give it limits to search there."
    return LIMITS_LENT.finding(f"{searched} {advice}", first.cell)
