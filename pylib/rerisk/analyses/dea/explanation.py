"""The second stage of a DEA: a regression of the units' inefficiency on other columns of the table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rerisk.analyses.dea.codes import EXPLANATION_UNRELIABLE, UNEXPLAINABLE
from rerisk.analyses.dea.reading.method import regression_settings
from rerisk.analyses.dea.reading.table import DeaTable
from rerisk.analyses.dea.solving.choices import Bootstrap, DeaModel, Regression
from rerisk.analyses.dea.solving.scores import is_efficient, ratio
from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.report.typography import counted
from rerisk.tables import CellGrid
from rerisk.tables.grid import quoted

with deferred_imports():
    from rerisk.analyses.dea.reading.explanatory import regression_terms
    from rerisk.analyses.dea.solving.regression import RegressionFit, tobit, truncated

HEADINGS = ("Term", "Coefficient", "Standard error", "Lower", "Upper")
_KEYS = ("term", "coefficient", "standard_error", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Explanation:
    """A regression of 1 / score, or of a score whose best is 0. Either way, more is less efficient."""

    regression: Regression
    response: str
    terms: tuple[str, ...]  # the intercept first
    fit: RegressionFit
    settings: Bootstrap
    scored: int  # the rows that have a response
    efficient: int  # those of them that are censored, or truncated away
    unscored: int

    def rows(self) -> list[list[str | float]]:
        """Under HEADINGS: a row for each term, and the last for the errors' standard deviation."""
        fit = self.fit
        figures = np.column_stack([fit.estimates, fit.standard_errors, fit.lower, fit.upper]).tolist()
        return [[term, *each] for term, each in zip((*self.terms, "Sigma"), figures, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        return {
            "regression": self.regression.value,
            "response": self.response,
            "rows": self.scored,
            "efficient": self.efficient,
            "confidence": self.settings.confidence,
            "terms": [dict(zip(_KEYS, row, strict=True)) for row in self.rows()[:-1]],
            "sigma": float(self.fit.estimates[-1]),
        }

    def findings(self, grid: CellGrid) -> Iterator[Finding]:
        if self.unscored:
            message = (
                f"the regression leaves out {counted(self.unscored, 'row')} whose score is 0 or missing."
            )
            yield grid.finding(EXPLANATION_UNRELIABLE, message)
        failed, settings = self.fit.failed_replications, self.settings
        if failed > settings.replications * (1 - settings.confidence) / 2:
            yield grid.finding(
                EXPLANATION_UNRELIABLE,
                f"{failed:,} of the truncated regression's {settings.replications:,} replications had no"
                f" estimate, so its intervals are too narrow. {EXPLANATION_UNRELIABLE.remedy}",
            )


def explain(reading: DeaTable, scores: Floats) -> Explanation:
    """The regression that the options ask for. One that has no estimate is refused."""
    options, model, grid = reading.options, reading.method.model, reading.table.grid
    settings, is_tobit = regression_settings(options), options.regression is Regression.TOBIT
    shortfalls = _shortfalls(scores, model)
    scored = np.isfinite(shortfalls)
    used = scored if is_tobit else scored & (shortfalls > 0)
    terms = {"Intercept": np.ones(len(scores))} | regression_terms(reading.table, reading.explanatory)
    design, inefficient = np.column_stack(list(terms.values())), scored & (shortfalls > 0)
    _refuse_too_little(grid, list(terms), design[inefficient])
    if is_tobit:
        fit = tobit(design[used], shortfalls[used], settings.confidence)
    else:
        fit = truncated(design[used], shortfalls[used], settings)
    if fit is None:
        raise grid.error(
            UNEXPLAINABLE,
            f"the {options.regression} regression has no estimate: its likelihood rises without end, as when"
            f" the scores crowd against the frontier. {UNEXPLAINABLE.remedy}",
        )
    if not model.measures_shortfall:  # from 1 / score − 1 to 1 / score
        for figures in (fit.estimates, fit.lower, fit.upper):
            figures[0] += 1
    response = "score" if model.measures_shortfall else "1 / score"
    counts = (int(each.sum()) for each in (scored, scored & ~inefficient, ~scored))
    return Explanation(options.regression, response, tuple(terms), fit, settings, *counts)


def _shortfalls(scores: Floats, model: DeaModel) -> Floats:
    """How far each row is from the frontier. A super-efficient one is on it."""
    if model.measures_shortfall:
        return scores
    return np.where(is_efficient(scores, model), 0, ratio(1, scores) - 1)


def _refuse_too_little(grid: CellGrid, terms: list[str], design: Floats) -> None:
    """`design` has the rows that are not efficient, which alone can pin a coefficient down."""
    if len(design) < len(terms) + 2:
        raise grid.error(
            UNEXPLAINABLE,
            f"the regression has {len(terms)} terms, and only {counted(len(design), 'row')} short of the"
            " frontier to estimate them from. Explain by fewer columns, or add units.",
        )
    sizes = np.abs(design).max(axis=0)
    scaled = design / np.where(sizes > 0, sizes, 1)
    for count, term in enumerate(terms, 1):
        if np.linalg.matrix_rank(scaled[:, :count], rtol=1e-9) < count:
            raise grid.error(
                UNEXPLAINABLE,
                f"among the units that are not efficient, {quoted(term)} never varies, or follows from the"
                " columns before it. Leave it out of explain.",
            )
