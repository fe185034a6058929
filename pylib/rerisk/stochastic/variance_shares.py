"""Estimates of the variance that some inputs explain alone: that of a result's mean, given those inputs.

`outputs` are shaped (results, trials), and each estimate has an entry for each result. None of them is raised
by chance, so one for an idle input is as likely to be negative as positive.
"""

import math
from functools import lru_cache

import numpy as np

from rerisk.core.arrays import Floats, Indexes
from rerisk.stochastic import special
from rerisk.stochastic.ranks import in_order

_MOST_BINS = 100
_SMALLEST_BIN = 8
# A trial with more leverage than this all but fixes its own fitted value, and says little of its own noise.
HIGH_LEVERAGE = 0.6
# What a fit leaves is looked at again if it is more than this, of a result whose variance is 1.
_SLIGHT = 0.001
_LEAST_FITTED = 0.25  # of an output's variance, for the rest to be possibly the fit's own fault
_MOST_ZIGZAG = 0.02  # likewise, for an output to count as a function of the input
_FEWEST_TO_ZIGZAG = 50  # trials. Fewer may be in order by chance.
_FALSE_ALARMS = 0.01  # of results that have an idle input taken for a driver


def standardised(values: Floats) -> Floats:
    """The values with a mean of 0 and a variance of 1, or all 0 if they are all the same."""
    if not len(values) or (least := values.min()) == (most := values.max()):
        return np.zeros(len(values))
    scaled: Floats = values / max(-least, most)
    scaled -= scaled.sum() / len(values)
    scaled /= math.sqrt(scaled @ scaled / len(values))
    return scaled


def noise_limit(candidates: int) -> float:
    """How many standard errors chance seldom exceeds in any of so many tries."""
    return -float(special.ndtri(_FALSE_ALARMS / 2 / max(candidates, 1)))


@np.errstate(all="ignore")
def explained_by_parabolas(inputs: Floats, outputs: Floats) -> tuple[Floats, Floats]:
    """What a straight line in each input explains of standardised outputs, and what its square adds to that.

    `inputs` are shaped (inputs, trials), and each answer (inputs, results).
    """
    trials = inputs.shape[1]
    means = inputs.sum(axis=1) / trials
    offsets = inputs - means[:, np.newaxis]
    squares = np.vecdot(offsets, offsets)
    is_sound = (1e-100 + 1e-12 * trials * means * means < squares) & (squares < 1e100)
    for row in np.flatnonzero(~is_sound):  # it may overflow, or is mostly rounding
        offsets[row], squares[row] = standardised(inputs[row]), trials
    squared = offsets * offsets
    cubes, fourths = np.vecdot(squared, offsets), np.vecdot(squared, squared)
    along = offsets @ outputs.T
    # The square counts only as far as it is neither level nor a line. With two values, nothing is left.
    across = squared @ outputs.T - (cubes / squares)[:, np.newaxis] * along
    spreads = (fourths - squares**2 / trials - cubes * (cubes / squares))[:, np.newaxis]
    bends = np.where(spreads > 1e-9 * fourths[:, np.newaxis], (across**2 / spreads - 1) / trials, 0)
    return (along**2 / squares[:, np.newaxis] - 1) / trials, bends


def explained_by_curve(values: Floats, outputs: Floats) -> Floats:
    """What one input explains, by a straight line within each of some bins of its values.

    The bins narrow towards the ends, where a skewed input has most of its effect.
    """
    order, ordered = in_order(values)
    outputs = _centred(outputs.take(order, axis=1))
    edges = _bin_edges(ordered)
    starts, sizes = edges[:-1], edges[1:] - edges[:-1]
    offsets = standardised(ordered)
    offsets -= offsets[starts].repeat(sizes)  # exactly 0 throughout a bin of one value
    offsets -= (np.add.reduceat(offsets, starts) / sizes).repeat(sizes)
    lengths = np.sqrt(np.add.reduceat(offsets**2, starts))
    slope = offsets / np.where(lengths, lengths, 1).repeat(sizes)
    fitted = (np.add.reduceat(outputs, starts, axis=1) / sizes).repeat(sizes, axis=1)
    fitted += slope * np.add.reduceat(outputs * slope, starts, axis=1).repeat(sizes, axis=1)
    explained = _explained(outputs, fitted, (1 / sizes).repeat(sizes) + slope**2)
    # The lines miss a jump, or a tail that climbs ever faster. Where there is no noise, that is not noise.
    variances = np.vecdot(outputs, outputs) / len(ordered)
    for row in np.flatnonzero((explained > _LEAST_FITTED * variances) & (explained < variances - _SLIGHT)):
        if (noise := _zigzag(ordered, outputs[row])) < _MOST_ZIGZAG * variances[row]:
            explained[row] = max(explained[row], variances[row] - 2 * noise)
    return explained


def explained_by_plane(inputs: Floats, outputs: Floats) -> Floats:
    """What a weighted sum of several inputs explains. They are shaped (inputs, trials), and may correlate."""
    inputs, outputs = _centred(inputs), _centred(outputs)
    spreads, axes = np.linalg.eigh(inputs @ inputs.T)
    real = spreads > 1e-10 * spreads.max()
    basis = (axes[:, real] / np.sqrt(spreads[real])).T @ inputs
    leverage = 1 / inputs.shape[1] + np.einsum("ij,ij->j", basis, basis)
    return _explained(outputs, outputs @ basis.T @ basis, leverage)


def explained_by_pairs(outputs: Floats, partners: Floats) -> Floats:
    """What any inputs explain, from pairs of trials that share those inputs and nothing else."""
    products: Floats = np.einsum("ij,ij->i", _centred(outputs), _centred(partners))
    return products / outputs.shape[1]


def control_weights(outputs: Floats, controls: Floats) -> Floats:
    """How much of each control to take from its output to leave the least noise, shaped (results, 1).

    A control that does not depend on an input can be taken away without changing what that input explains.
    """
    controls = _centred(controls)
    spreads = np.einsum("ij,ij->i", controls, controls)
    slopes = np.einsum("ij,ij->i", outputs, controls) / np.where(spreads, spreads, 1)
    weights: Floats = slopes.clip(0, 1)[:, np.newaxis]
    return weights


def _zigzag(ordered: Floats, outputs: Floats) -> float:
    """Roughly the variance of the noise in some outputs, which are in the order of their input.

    It counts the moves that are at once turned back, and any between equal inputs. A steady climb or a lone
    jump adds nothing, however steep it is.
    """
    if len(ordered) < _FEWEST_TO_ZIGZAG:
        return math.inf
    moves = outputs[1:] - outputs[:-1]
    among_ties = moves[ordered[1:] == ordered[:-1]]
    return float(among_ties @ among_ties - np.minimum(moves[1:] * moves[:-1], 0).sum()) / len(ordered)


def _centred(rows: Floats) -> Floats:
    centred: Floats = rows - rows.sum(axis=1, keepdims=True) / rows.shape[1]
    return centred


def _bin_edges(ordered: Floats) -> Indexes:
    """Where each bin of some sorted values begins, and where the last ends. Equal values are never parted."""
    trials = len(ordered)
    count = min(max(math.isqrt(trials) // 2, 2), _MOST_BINS)
    changes = ordered[1:] != ordered[:-1]
    if np.count_nonzero(changes) < count:
        return np.concatenate([[0], changes.nonzero()[0] + 1, [trials]])
    values = ordered[_usual_starts(trials, count)]
    firsts, lasts = ordered.searchsorted(values, "left"), ordered.searchsorted(values, "right")
    is_edge = np.zeros(trials + 1, bool)
    is_edge[firsts] = is_edge[lasts[lasts - firsts >= _SMALLEST_BIN]] = is_edge[trials] = True
    return is_edge.nonzero()[0]


@lru_cache(maxsize=16)
def _usual_starts(trials: int, count: int) -> Indexes:
    """Where the bins would begin if no values were equal."""
    places = [each * trials // count for each in range(count)]
    end = trials // count
    while (end := end // 2) >= _SMALLEST_BIN:
        places += end, trials - end
    return np.array(places)


def _explained(outputs: Floats, fitted: Floats, leverage: Floats) -> Floats:
    """The variance of a least-squares fit to centred outputs, less what it owes to each trial's own noise.

    That noise is judged by leaving the trial out of the fit, so it need not be the same in every trial.
    """
    trials = outputs.shape[1]
    if (spare := trials - leverage.sum()) < 0.5:
        return np.zeros(len(outputs))
    own_noise = outputs * (outputs - fitted)
    usual_noise = own_noise.sum(axis=1) / spare
    is_high = leverage > HIGH_LEVERAGE
    weights = leverage.copy()
    weights[is_high] = 0
    weights /= 1 - weights
    # Centring has already taken out the noise of one parameter.
    chance = own_noise @ weights + usual_noise * (leverage[is_high].sum() - 1)
    explained: Floats = (np.einsum("ij,ij->i", fitted, fitted) - chance) / trials
    return explained
