"""Takes the other assumptions' noise out of a forecast, for a driver that is not run again."""

from collections.abc import Iterable, Mapping

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.stochastic.variance_shares import HIGH_LEVERAGE, noise_limit, standardised


class StraightLines:
    """A least-squares fit of some outputs, with a straight line for each input.

    What rests only on independent inputs can be taken from an output without changing what an input explains.
    """

    def __init__(self, inputs: Mapping[str, Floats], outputs: Floats) -> None:
        """`outputs` are shaped (results, trials), and centred."""
        self._places = {key: place for place, key in enumerate(inputs)}
        self._scores = scores = np.array([standardised(each) for each in inputs.values()])
        self._inverse = np.linalg.pinv(scores @ scores.T, rcond=1e-10, hermitian=True)
        self._slopes = outputs @ scores.T @ self._inverse
        self._leverage = self._leverage_of(slice(None))
        # How far each trial is from a fit to all the other trials, where those can say.
        is_high = self._leverage > HIGH_LEVERAGE
        self._misses = (outputs - self._slopes @ scores) / np.where(is_high, np.inf, 1 - self._leverage)

    def of_others(self, keys: Iterable[str], rows: Indexes) -> Floats:
        """The fit of some outputs, without the lines of these inputs.

        Each trial's slopes are fitted without it, or they would by chance take part of these inputs' curves.
        """
        own = [self._places[key] for key in keys if key in self._places]
        slopes = self._slopes[rows]
        slopes[:, own] = 0
        fitted: Floats = slopes @ self._scores
        return fitted - (self._leverage - self._leverage_of(own)) * self._misses[rows]

    def stands_out(self, scores: Floats, effects: Floats) -> Mask:
        """Which effects go with any of some standardised inputs, or its square, by more than chance."""
        trials = effects.shape[1]
        # Anything smaller may be only the rounding of a fit that leaves nothing.
        noise = np.maximum(effects.var(axis=1), 1e-12)
        limit = noise_limit(len(self._places)) ** 2 * noise * trials
        squares = scores * scores
        squares -= squares.sum(axis=1, keepdims=True) / trials
        spreads = np.vecdot(squares, squares)[:, np.newaxis] / trials + 1e-12
        is_bent = (squares @ effects.T) ** 2 > limit * spreads
        return np.asarray((((scores @ effects.T) ** 2 > limit) | is_bent).any(axis=0))

    def _leverage_of(self, places: list[int] | slice) -> Floats:
        """How much each trial's output moves its own fitted value, through the lines of some inputs."""
        leverage: Floats = np.einsum("ij,ij->j", self._scores[places], self._inverse[places] @ self._scores)
        return leverage
