"""Scores units by any method."""

from dataclasses import replace

import numpy as np

from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.models.cross import cross
from rerisk.analyses.dea.solving.models.network import network
from rerisk.analyses.dea.solving.models.plane import in_a_plane, plane_scale
from rerisk.analyses.dea.solving.models.priced import priced
from rerisk.analyses.dea.solving.models.radial import radial, scale
from rerisk.analyses.dea.solving.models.slack_based import additive, slacks_based, super_slacks_based
from rerisk.analyses.dea.solving.panels import Scorer, against_references, meta_frontier_parts
from rerisk.analyses.dea.solving.scores import ScaleScores, Scores
from rerisk.analyses.dea.solving.units import Role, Units
from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports

with deferred_imports():
    from rerisk.analyses.dea.solving.models.bootstrap import bootstrap
    from rerisk.analyses.dea.solving.models.malmquist import malmquist


_MODELS: dict[DeaModel, Scorer] = {
    DeaModel.RADIAL: radial,
    DeaModel.SUPER: radial,
    DeaModel.DIRECTIONAL: radial,
    DeaModel.ADDITIVE: additive,
    DeaModel.SBM: slacks_based,
    DeaModel.SBM_ORIENTED: slacks_based,
    DeaModel.COST: priced,
    DeaModel.REVENUE: priced,
    DeaModel.CROSS: cross,
    DeaModel.CROSS_AGGRESSIVE: cross,
    DeaModel.SUPER_SBM: super_slacks_based,
    DeaModel.SUPER_SBM_ORIENTED: super_slacks_based,
    DeaModel.NETWORK: network,
}


def study(units: Units, method: Method) -> Scores:
    """Everything that the method can say. `data_rules.refusals` must have found nothing."""
    if method.model.is_index:
        return malmquist(units, method)
    scores = against_references(units, method, _in_detail)
    if not units.groups:
        return scores
    meta_score = scores_alone(replace(units, groups=()), replace(method, bootstrap=None))
    return replace(scores, parts=scores.parts | meta_frontier_parts(scores.score, meta_score, method.model))


def scores_alone(units: Units, method: Method) -> Floats:
    if method.model.is_index:
        return malmquist(units, method).score
    return against_references(units, method, _in_brief).score


def scale_alone(units: Units, method: Method) -> ScaleScores:
    """TE, PTE and SE."""
    found = against_references(units, method, _scale).scale
    assert found
    return found


def _in_detail(units: Units, method: Method) -> Scores:
    scores = _MODELS[method.model](units, method)
    if method.bootstrap:
        scores = replace(scores, parts=bootstrap(units, method, scores.score))
    if scores.benchmarks and Role.INPUT in units.roles:
        scores = replace(scores, scale=scale(units, method, scores.score))
    return scores


def _in_brief(units: Units, method: Method) -> Scores:
    model = _MODELS[method.model]
    return radial(units, method, in_detail=False) if model is radial else model(units, method)


def _scale(units: Units, method: Method) -> Scores:
    """Each trial's own figures decide how it is scored, so its last bits never depend on another trial."""
    planar = in_a_plane(units, method)
    figures = np.empty((3, *units.values.shape[:2]))
    for trials, scorer in ((planar, plane_scale), (~planar, scale)):
        if trials.any():
            own = slice(None) if trials.all() else trials  # which copies less
            found = scorer(units.in_trials(own), method)
            figures[:, own] = found.technical, found.pure, found.trend
    return Scores(figures[1], scale=ScaleScores(*figures))
