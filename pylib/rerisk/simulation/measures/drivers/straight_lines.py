"""Takes the other assumptions' noise out of a forecast, for a driver that is not run again."""

from collections.abc import Iterable, Mapping

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.stochastic.variance_shares import noise_limit, standardised


class StraightLines:
    """A least-squares fit of some outputs, with a straight line for each input.

    What rests only on independent inputs can be taken from an output without changing what an input explains.
    """

    def __init__(self, inputs: Mapping[str, Floats], outputs: Floats) -> None:
        """`outputs` are shaped (results, trials)."""
        self._places = {key: place for place, key in enumerate(inputs)}
        self._scores = scores = np.array([standardised(each) for each in inputs.values()])
        self._slopes = np.linalg.lstsq(scores @ scores.T, scores @ outputs.T, rcond=1e-10)[0].T

    def of_others(self, keys: Iterable[str], rows: Indexes) -> Floats:
        """The fit of some outputs, without the lines of these inputs."""
        slopes = self._slopes[rows]
        slopes[:, [self._places[key] for key in keys if key in self._places]] = 0
        return slopes @ self._scores

    def stands_out(self, scores: Floats, effects: Floats) -> Mask:
        """Which effects are correlated with any of some standardised inputs by more than chance."""
        trials = effects.shape[1]
        # Anything smaller may be only the rounding of a fit that leaves nothing.
        noise = np.maximum(effects.var(axis=1), 1e-12)
        limit = noise_limit(len(self._places)) ** 2 * noise * trials
        return np.asarray(((scores @ effects.T) ** 2 > limit).any(axis=0))
