"""A plain run with the best decisions in their cells, which checks the search's own arithmetic."""

import math
from dataclasses import replace

import numpy as np

from rerisk.core.findings import Finding
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.markers import ObjectiveMarker
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.setup import OptimizationSetup
from rerisk.simulation.checks.findings import harmless_problems, trial_findings
from rerisk.simulation.checks.replay import replay
from rerisk.simulation.checks.trials import undecided_requirements
from rerisk.simulation.codes import CORRELATION_HELD, REPLAY_DIFFERS
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.changes import Edits
from rerisk.workbook.edit import apply_edits

_TOLERANCE = 1e-6


def run_of_the_answer(setup: OptimizationSetup, best: Candidate) -> Simulation:
    """A simulation of the objective and requirements at the best decisions, on the searched draws."""
    searched = setup.simulation
    model, settings = searched.model, searched.settings
    edits = Edits(dict(zip(setup.space.cells, best.point.tolist(), strict=True)))
    decided = WorkbookModel(
        apply_edits(model.book, edits), model.changed | set(edits.contents), model.foreign, model.aliases
    )
    decided.cells_asked_for = model.cells_asked_for
    options = replace(
        searched.options, trials=settings.trials, seed=settings.seed, sampling=settings.sampling
    )
    simulation = Simulation(decided, options, reporting=False, optimizing=True)
    simulation.precisions.clear()
    simulation.cells_to_run = [each.declared_in for each in simulation.first.definitions.requirements]
    simulation.run()
    return simulation


def findings_of_the_answer(setup: OptimizationSetup, best: Candidate, run: Simulation) -> list[Finding]:
    """What a run of the best decisions finds, and whether it bears out the search's objective."""
    findings = [
        *replay(run).findings,
        *undecided_requirements(best.requirements),
        *trial_findings(run, {}, ()),
        *harmless_problems(run),
    ]
    cell, first = setup.objective.declared_in, run.first
    plain = next(
        (each.value for each in first.base.notes.get(cell, ()) if isinstance(each, ObjectiveMarker)), None
    )
    # The search counts failed trials against the objective, and keeps the correlations that it began with.
    is_comparable = not any(outcome.failures for outcome in run.outcomes.values()) and not any(
        each.code == CORRELATION_HELD.code for each in setup.findings
    )
    if is_comparable and isinstance(plain, float) and math.isfinite(best.objective):
        size = np.nanmax(np.abs([plain, setup.starting_candidate.objective, _TOLERANCE]))
        if abs(plain - best.objective) > _TOLERANCE * size:
            message = (
                f"the search found {best.objective:.9g} for these decisions, but a run of them gives "
                f"{plain:.9g}. That is a fault in rerisk: do not rely on this answer, and please report it."
            )
            findings.append(first.labels.finding(REPLAY_DIFFERS, cell, message))
    return findings
