"""The doubts about an answer whose requirements were not confirmed on fresh draws."""

import math
from collections.abc import Iterator

from rerisk.core.findings import Finding
from rerisk.optimization.codes import FAILS_ON_FRESH_DRAWS
from rerisk.optimization.results import CONFIDENCE, Confirmation, Frontier, Optimum
from rerisk.simulation.results import Requirement


def answer_doubts(optimum: Optimum) -> Iterator[Finding]:
    """A doubt for each requirement that holds on the searched draws but may not on others."""
    best, confirmation = optimum.best, optimum.confirmation
    for index, (searched, fresh) in enumerate(
        zip(best.requirements, optimum.fresh.requirements, strict=False)
    ):
        is_testable = best.feasible and optimum.is_uncertain and index in best.on_statistics
        if confirmation and searched in confirmation.unconfirmed:
            yield _unconfirmed(searched, confirmation, "")
        elif searched.holds and not fresh.holds:
            by = "" if math.isnan(fresh.margin) else f" by {abs(fresh.margin):.3g}"
            is_equality = any(each.operator == "=" for each in searched.comparisons)
            remedy = "run more trials" if is_equality else "tighten its limit a little or run more trials"
            yield FAILS_ON_FRESH_DRAWS.finding(
                f"{fresh.cell} ({fresh.name}) holds on the draws that were searched, but fails{by} on fresh "
                f"ones. If that matters, {remedy}.",
                fresh.cell,
            )
        elif is_testable and confirmation is None:
            yield FAILS_ON_FRESH_DRAWS.finding(
                f"{searched.cell} ({searched.name}) holds on the draws that were searched, but the search "
                "ended before that was tested on enough fresh ones. Allow it more time.",
                searched.cell,
            )


def frontier_doubts(frontier: Frontier) -> Iterator[Finding]:
    """A doubt for each requirement that is not confirmed at some point of the frontier."""
    for limit, _, confirmation in frontier.points:
        if confirmation:
            for requirement in confirmation.unconfirmed:
                yield _unconfirmed(requirement, confirmation, f" at the frontier's limit of {limit:g}")


def _unconfirmed(requirement: Requirement, confirmation: Confirmation, where: str) -> Finding:
    evidence = "It fails in some fresh runs."
    for each in confirmation.limits:
        if each.cell == requirement.cell and each.confirmed is False and math.isfinite(each.fresh.margin):
            evidence = (
                f"On {confirmation.trials:,} fresh trials it is {each.fresh.estimate:.5g} ± "
                f"{each.fresh.margin:.2g}, against a limit of {each.limit:g}."
            )
            break
    return FAILS_ON_FRESH_DRAWS.finding(
        f"{requirement.cell} ({requirement.name}) holds on the draws that were searched{where}, but no "
        f"answer was found that meets it with {CONFIDENCE:.0%} confidence. {evidence} Run more trials, or "
        "loosen the requirement.",
        requirement.cell,
    )
