"""Whether a DEA tells its units apart."""

from dataclasses import replace

import numpy as np

from rerisk.analyses.dea.codes import NEARLY_ALL_EFFICIENT
from rerisk.analyses.dea.reading.table import DeaTable
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.references import comparisons
from rerisk.analyses.dea.solving.scores import is_efficient
from rerisk.analyses.dea.solving.study import scale_alone, scores_alone
from rerisk.analyses.dea.solving.units import Units
from rerisk.core.findings import Finding

_NEARLY_ALL = 0.8
_FEWEST_UNITS = 3
# Where four rows in five are efficient, a sample of this size all but surely shows half.
_SAMPLED_ROWS, _SAMPLED_SHARE = 60, 0.5


def discrimination_findings(reading: DeaTable, units: Units) -> list[Finding]:
    """A finding if nearly every unit is efficient."""
    method, count = reading.method, len(units.names)
    if method.model.is_index or method.model.is_cross or count < _FEWEST_UNITS:
        return []
    method = replace(method, bootstrap=None)
    if count > 2 * _SAMPLED_ROWS and _efficient_share_of_a_sample(units, method) < _SAMPLED_SHARE:
        return []
    scores = (
        scale_alone(units, method).technical if reading.options.only_scale else scores_alone(units, method)
    )
    efficient = int(is_efficient(scores, method.model).sum())
    if efficient < _NEARLY_ALL * count:
        return []
    message = (
        f"{efficient} of {count} units are efficient, so the scores hardly tell them apart."
        f" {NEARLY_ALL_EFFICIENT.remedy}"
    )
    return [reading.table.grid.finding(NEARLY_ALL_EFFICIENT, message)]


def _efficient_share_of_a_sample(units: Units, method: Method) -> float:
    """The share of a random sample of rows that is efficient, each against all its usual rivals.

    It spares most large tables from being scored twice.
    """
    sample = np.random.default_rng(0).choice(len(units.names), _SAMPLED_ROWS, replace=False)
    scores = [
        scores_alone(units.in_rows(rows, np.setdiff1d(each.observed, rows)), method)[0]
        for each in comparisons(units, method)
        if len(rows := np.intersect1d(each.rows, sample))
    ]
    return float(is_efficient(np.concatenate(scores), method.model).mean())
