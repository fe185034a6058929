"""Whether what the shares leave of a forecast's variance is interaction, and how far they can be trusted.

The *first look* is the screening of every assumption in `ranking.py`. A cluster is *held* when the model is
run again with it at its base. docs/methods/simulation.md gives the rules.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from rerisk.simulation.measures.drivers.risks import Risk

_MISFIT = 0.15  # of a curved effect: about the most that a fit misses of a jump, or a parabola of a V
_TAIL_ERRORS = 3  # times what a heavy tail adds to the error of a variance, which a fit may miss too
_INSIDE = 4  # times the share that is seen of a cluster of many draws: what its own interactions may add
_CHANCE_DECIDES = 400  # a share times the trials. Below it, chance moves the first look by a tenth or more.
_MOST_LINKED = 0.25  # of a remainder that is called interaction: what leaving trials out may account for
_ROUNDING = 1e-9
_SMALL_SHARE = 0.01


class Fit(NamedTuple):
    """How one cluster's share of one forecast was found. The figures are shares of the variance."""

    risk: Risk  # the whole cluster
    share: float
    # What is left once that and the controls are taken away. It holds every interaction with the cluster.
    noise: float
    is_held: bool  # whether it was run again
    # What the first look gave it, with all the others' noise: by lines, and what squares added to those.
    linear: float = 0.0
    bend: float = 0.0


class Slight(NamedTuple):
    """The clusters that were too slight to measure, taken together."""

    assumptions: int  # how many they hold
    linear: float  # the share that the first look gave them by lines
    bend: float  # and what squares added to that
    of_many_draws: float  # the part of `linear` that is from clusters of many draws
    has_a_path: bool


def interaction_share(
    fits: Collection[Fit], slight: Slight, trials: int, kurtosis: float, unadded: Callable[[], float]
) -> float:
    """What no cluster explains alone. It is 0 if chance could explain that, and NaN if it cannot be told.

    If every cluster was held, `unadded` gives the share by which their effects fail to add up.
    """
    parts = np.array([each.share for each in fits])
    unmeasured = max(slight.linear + slight.bend, 0)
    total = float(parts.sum()) + unmeasured
    not_held = [each for each in fits if not each.is_held]
    are_all_held = not (not_held or slight.assumptions)
    # Those that chance favoured were chosen for a closer look. What it lent them is missing from the rest.
    small = (each for each in fits if each.share * trials < _CHANCE_DECIDES and not each.risk.has_many_draws)
    lent = 0 if are_all_held else max(sum(each.linear + each.bend - each.share for each in small), 0)
    remainder = min(1 - total - lent, _most_interaction(fits, slight))

    # Independent risks are slightly correlated in any sample, which moves their sum either way.
    variance = (2 * max(min(total, 1) ** 2 - parts @ parts, 0) + 4 * unmeasured) / trials
    variance += 4 * slight.assumptions / trials**2 + sum(
        _fitting_variance(each.noise, trials) for each in fits
    )
    error = math.sqrt(variance)
    if remainder <= 2 * error + 2 / trials:
        return 0.0
    if are_all_held:
        if (confirmed := unadded()) < _ROUNDING:
            return 0.0
        if confirmed > remainder / 2:
            return remainder
    if slight.has_a_path or any(each.risk.has_a_path for each in not_held):
        return math.nan  # Only its average was looked at, and its shape may explain the rest.
    curved = max(slight.bend, 0) + sum(max(each.share - each.linear, 0) for each in not_held)
    of_many = max(slight.of_many_draws, 0) + sum(each.share for each in not_held if each.risk.has_many_draws)
    misfit = _MISFIT * curved + _INSIDE * of_many + _TAIL_ERRORS * math.sqrt(max(kurtosis - 3, 0) / trials)
    return remainder if remainder > 3 * error + misfit else math.nan


def may_be_from_lost_trials(remainder: float, lost: float, linked: Callable[[], float | None]) -> bool:
    """Whether much of a remainder may be there only because a share of the trials, `lost`, is left out.

    In the trials that are kept the drivers may be correlated, so that even a plain sum's shares fall short.
    `linked` gives by how much, if that can be measured.
    """
    if not remainder > 0:
        return False
    # About the most that it can be, which is for a count of rare events that fails when two of them meet.
    if math.sqrt(2 * lost) <= _MOST_LINKED * remainder:
        return False
    measured = linked()
    return measured is None or measured > _MOST_LINKED * remainder


def small_share_margin(fits: Collection[Fit], slight: Slight, trials: int) -> float:
    """The 95% margin of a share of 1%, for the drivers that were not run again. It is 0 if all were."""
    noise = 1.0 if slight.assumptions else max((each.noise for each in fits if not each.is_held), default=0.0)
    return 2 * math.sqrt(4 * _SMALL_SHARE * noise / trials + _fitting_variance(noise, trials))


def _most_interaction(fits: Collection[Fit], slight: Slight) -> float:
    """An interaction takes two, so it is in the noise of at least two clusters."""
    if slight.assumptions:
        return 1.0
    noises = [each.noise for each in fits]
    return min(sum(noises) / 2, sum(noises) - max(noises, default=0.0))


def _fitting_variance(noise: float, trials: int) -> float:
    """That of a share which is found by fitting a curve, with its √trials or so parameters, to noise."""
    return 2.4 * noise**2 / (trials * math.sqrt(trials))
