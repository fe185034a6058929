"""Which way a forecast's mean is moved by leaving out its failed trials."""

import math
from typing import Literal

import numpy as np

from rerisk.formula.values import boxing
from rerisk.simulation.results import Forecast
from rerisk.stochastic.variance_shares import standardised

_MOST_ASSUMPTIONS = 8
_MOST_TRIALS = 20_000
_LEAST_CORRELATION = 0.6  # of the stand-in with the forecast
_LEAST_SHIFT = 0.5  # of the failed trials from the others, in the stand-in's standard deviations
_STANDARD_ERRORS = 3


def likely_bias(forecast: Forecast) -> Literal["low", "high"] | None:
    """Whether its mean is probably too low or too high, or None if the trials do not tell.

    A failed trial has no value, but it has inputs. The chief assumptions, each weighted by its rank
    correlation, stand in for the forecast, if they follow it in the trials that gave a number.
    """
    if not (forecast.errors and forecast.sensitivity):
        return None
    trials = min(len(forecast.sensitivity[0].assumption.values), _MOST_TRIALS)
    values = forecast.values[:trials]
    is_valid = np.isfinite(values)
    is_failed = ~(is_valid | boxing.is_deliberate_na(values))
    valid, failed = np.count_nonzero(is_valid), np.count_nonzero(is_failed)
    if not (valid and failed):
        return None
    # The effect of an event that happens only in failed trials is never seen, and may outweigh the rest.
    for row in forecast.sensitivity:
        if not abs(row.rank_correlation) > 0 and np.ptp(row.assumption.values[:trials]) > 0:
            return None
    stand_in = np.zeros(trials)
    for row in forecast.sensitivity[:_MOST_ASSUMPTIONS]:
        if np.isfinite(drawn := row.assumption.values[:trials]).all():
            stand_in += row.rank_correlation * standardised(drawn)
    if not standardised(stand_in[is_valid]) @ standardised(values[is_valid]) / valid >= _LEAST_CORRELATION:
        return None
    of_failed, is_filtered = stand_in[is_failed].mean(), ~(is_valid | is_failed)
    shift = (of_failed - stand_in[is_valid].mean()) / stand_in.std()
    if is_filtered.any() and abs(of_failed - stand_in[is_filtered].mean()) < abs(shift) * stand_in.std():
        return None  # The filter would probably have left them out too.
    if abs(shift) < max(_LEAST_SHIFT, _STANDARD_ERRORS * math.sqrt(1 / valid + 1 / failed)):
        return None
    return "low" if shift > 0 else "high"
