"""The histogram of a sample, as a chart."""

import numpy as np

from rerisk.report.charts import Axis, HistogramChart
from rerisk.report.formats import show
from rerisk.report.geometry.scales import bin_ranks
from rerisk.report.typography import counted
from rerisk.stochastic.histogram import Histogram, histogram
from rerisk.stochastic.statistics import Sample

_BINS = 50
_MOST_TRIALS_FOR_EDGES = 100_000
_CLUSTER = 5  # times as many trials far from the bulk as there are just beyond it
_MOST_CUT = 4
_SPIKE = 4  # a bar this many times as tall as the next would flatten the rest


def sample_histogram(
    title: str, sample: Sample, number_format: str, certainty: tuple[float, float] | None = None
) -> HistogramChart:
    """A histogram that shows the shape of the bulk. The axis's title says what that leaves out."""
    trials = sample.sorted
    bars = _readable_bars(sample)
    edges, discrete = bars.edges, bars.discrete
    if discrete and not np.allclose(np.diff(edges), edges[1] - edges[0], rtol=1e-6, atol=0):
        # A few unevenly spaced values, which still need a true scale.
        half = (sample.max - sample.min) / _BINS / 2
        edges, discrete = np.linspace(sample.min - half, sample.max + half, _BINS + 2), False
    ranks = bin_ranks(trials, edges)
    shares = np.diff(ranks) / len(trials)
    ceiling = 1.0 if bars.discrete else _ceiling(shares)
    cut = shares[shares > ceiling]
    remarks = [f"Cut short: {counted(len(cut), 'bar')}, {cut.sum():.0%}"] if len(cut) else []
    below, above = int(ranks[0]), len(trials) - int(ranks[-1])
    if below or above:
        ends = [
            show(end, number_format) for end, count in ((sample.min, below), (sample.max, above)) if count
        ]
        remarks.append(f"Not drawn: {counted(below + above, 'trial')}, out to {' and '.join(ends)}")
    axis = Axis(". ".join(remarks), number_format)
    return HistogramChart(title, axis, edges, shares, (), certainty, trials, discrete, ceiling=ceiling)


@np.errstate(over="ignore")
def _readable_bars(sample: Sample) -> Histogram:
    """Bars without a long thin tail that would crush the rest. They keep the mean, and 5% to 95%."""
    trials = sample.sorted
    if len(trials) >= _MOST_TRIALS_FOR_EDGES:
        trials = np.append(trials[:: len(trials) // _MOST_TRIALS_FOR_EDGES + 1], trials[-1])
    bars = histogram(trials, _BINS)
    lowest, low, high, highest = map(sample.percentile, (0.05, 0.1, 0.9, 0.95))
    first, last = min(lowest, sample.mean, 2 * low - high), max(highest, sample.mean, 2 * high - low)
    bulk = trials[(first <= trials) & (trials <= last)]
    if bars.discrete or low == high or not len(bulk) or 2 * np.ptp(bulk) > np.ptp(bars.edges):
        return bars
    # A cluster far beyond the bulk is no thin tail. It is an event, such as a flood, and must be seen.
    reach = np.ptp(bulk)
    near = int(np.count_nonzero((bulk[0] - reach <= trials) & (trials <= bulk[-1] + reach)))
    is_cluster = len(trials) - near > max(_CLUSTER * (near - len(bulk)), len(trials) // 100)
    return bars if is_cluster else histogram(bulk, _BINS)


def _ceiling(shares: np.ndarray) -> float:
    """The height at which to cut a few bars that would flatten the rest, or else 1."""
    ranked = np.sort(shares)[::-1]
    for tall in range(min(_MOST_CUT, len(ranked) - 1), 0, -1):
        if 0 < _SPIKE * ranked[tall] < ranked[tall - 1]:
            return 1.5 * float(ranked[tall])
    return 1.0
