"""Simar and Wilson's (1998) smoothed bootstrap.

The units seen are a sample, whose frontier lies inside the true one, so radial scores flatter. Each
replication redraws how far every unit lies from the frontier, and scores the real units against the result.
"""

from dataclasses import replace

import numpy as np

from rerisk.analyses.dea.solving.choices import Bootstrap, Orientation
from rerisk.analyses.dea.solving.lp.solver import solve
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.models.radial import pose_radial, read_scores
from rerisk.analyses.dea.solving.scores import ratio, snapped
from rerisk.analyses.dea.solving.units import Units
from rerisk.core.arrays import Floats
from rerisk.core.lots import lots_of

_PARTS = ("bias_corrected", "lower", "upper")
_PROGRAMS_AT_ONCE = 50_000


def bootstrap(units: Units, method: Method, scores: Floats) -> dict[str, Floats]:
    assert method.bootstrap
    each_trial = [
        _intervals(units.in_trials(slice(trial, trial + 1)), method, method.bootstrap, scores[trial])
        for trial in range(len(scores))
    ]
    return dict(zip(_PARTS, np.stack(each_trial, axis=1), strict=True))


def _intervals(units: Units, method: Method, settings: Bootstrap, scores: Floats) -> Floats:
    """Works with the distances 1/score, whose intervals cannot stray outside the scores' range."""
    distances = ratio(1, scores)
    measured = np.isfinite(distances)
    if not measured.any():
        return np.tile(scores, (len(_PARTS), 1))
    drawn = _smoothed_draws(distances[measured], settings, len(scores))
    moves = np.where(measured, drawn / distances, 1)
    at_once = max(1, _PROGRAMS_AT_ONCE // len(scores))
    replicated = np.concatenate([_rescored(units, method, lot) for lot in lots_of(moves, at_once)])
    shortfalls = np.maximum(distances - ratio(1, replicated), 0)
    tail = (1 - settings.confidence) / 2
    corrections = np.vstack([shortfalls.mean(axis=0), np.quantile(shortfalls, [1 - tail, tail], axis=0)])
    return np.where(measured, snapped(1 / (distances + corrections)), scores)


def _smoothed_draws(distances: Floats, settings: Bootstrap, count: int) -> Floats:
    """Draws from a kernel estimate of the distances' density, reflected at 1 and shrunk to their variance."""
    generator = np.random.default_rng(settings.seed)
    reflected = np.concatenate([distances, 2 - distances])
    drawn = generator.choice(reflected, (settings.replications, count))
    if width := _bandwidth(distances):
        mean = drawn.mean(axis=1, keepdims=True)
        noisy = drawn + width * generator.standard_normal(drawn.shape)
        drawn = mean + (noisy - mean) / np.sqrt(1 + width**2 / reflected.var(ddof=1))
    return 1 + np.abs(drawn - 1)


def _bandwidth(distances: Floats) -> float:
    """Silverman's rule, without the heap at 1 that DEA itself creates, rescaled to the whole sample."""
    inefficient = distances[distances > 1]
    if not len(inefficient) or len(distances) < 2:
        return 0.0
    reflected = np.concatenate([inefficient, 2 - inefficient])
    spread = reflected.std(ddof=1)
    lower, upper = np.quantile(reflected, [0.25, 0.75])
    robust = min(spread, (upper - lower) / 1.349)
    return float(0.9 * robust * distances.std(ddof=1) / spread * len(distances) ** -0.2)


def _rescored(units: Units, method: Method, moves: Floats) -> Floats:
    factors = moves if method.orientation is Orientation.INPUT else 1 / moves
    copies = replace(units, values=np.repeat(units.values, len(moves), axis=0))
    program = pose_radial(copies, method)
    reference = copies.signed * np.where(units.having(*method.improved), factors[..., None], 1)
    program = replace(program, technology=replace(program.technology, reference=reference), attainable=False)
    return read_scores(program, solve(program), method)
