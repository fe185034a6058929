"""The few statistics that describe an assumption, of one sample or of many at once."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.stochastic.statistics import Sample, whole_if_nearly

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_LARGEST = 1e200  # of the values that are summarised together. `Sample` takes more care with vast ones.


class Summary(NamedTuple):
    """Some of what a `Sample` gives, without its values."""

    min: float
    max: float
    mean: float
    sd: float
    percentiles: Mapping[float, float]

    @staticmethod
    def of(sample: Sample) -> "Summary":
        percentiles = {level: sample.percentile(level) for level in _LEVELS}
        return Summary(sample.min, sample.max, sample.mean, sample.sd, percentiles)

    @property
    def median(self) -> float:
        return self.percentiles[0.5]

    def percentile(self, p: float) -> float:
        return self.percentiles[p]


@np.errstate(all="ignore")
def summaries(samples: Sequence[Floats]) -> list[Summary | None]:
    """`Summary.of` samples of one size, with the same bits, in a few long calls.

    It gives None for one that never varies, or has a value that is missing or vast.
    """
    rows = np.array(samples)
    count, ordered = rows.shape[1], np.sort(rows)
    least, most, means = ordered[:, 0], ordered[:, -1], rows.sum(axis=1) / count
    units = np.ldexp(0.5, np.frexp(most / 2 - least / 2)[1])
    rows -= means[:, np.newaxis]
    rows /= units[:, np.newaxis]
    rows *= rows
    columns = [least, most, means, units * np.sqrt(rows.sum(axis=1) / (count - 1))]
    for level in _LEVELS:
        position = whole_if_nearly(level * (count - 1))
        below, above = ordered[:, math.floor(position)], ordered[:, math.ceil(position)]
        columns.append(below + float(position % 1) * (above - below))
    return [
        Summary(low, high, mean, sd, dict(zip(_LEVELS, rest, strict=True)))
        if -_LARGEST < low < high < _LARGEST
        else None
        for low, high, mean, sd, *rest in np.transpose(columns).tolist()
    ]
