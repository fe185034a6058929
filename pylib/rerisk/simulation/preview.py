"""The values that a distribution would give a cell, before it is written there."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.formula.syntax.parser import parse
from rerisk.model.cells.labels import Labels
from rerisk.model.codes import BAD_PARAMETERS
from rerisk.model.editing.formula_kind import typed_formula
from rerisk.model.functions.assumed_paths import holds_a_path, path_job
from rerisk.model.model import WorkbookModel
from rerisk.model.notes.run_state import RunState
from rerisk.model.settings import Settings
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import Draws
from rerisk.workbook.address import Area
from rerisk.workbook.book import FormulaKind

_POINTS = 4001


def preview_values(model: WorkbookModel, area: Area, formula: str) -> Floats | None:
    """Equally likely values of the formula, with the other assumptions held. None if it needs a statistic.

    For a path they are those of the last cell of its range. Raises for bad parameters, and
    CannotCompute for parameters that only Excel can calculate.
    """
    first, cell = area.corner, area.cell(area.height - 1, area.width - 1)
    job = Job(parse(formula, first.position), first, first)
    if holds_a_path(model.source.parsed, job.tree, first):
        job = path_job(job.tree, first, area)
    elif typed_formula(model.source.parsed, formula, cell).kind is not FormulaKind.PLAIN:
        job = replace(job, kind=FormulaKind.ARRAY, area=area)
    substitutes = dict.fromkeys(area.cells(), job)
    batch = Batch(model.calculation(RunState(), {}), substitutes, [cell], [], Labels(model.book))
    if not batch.cells:
        return None
    assumptions = {key for key, draw in batch.draws.items() if draw.cell == first}
    own = {key for key in map(str, batch.program.input_keys) if assumption_of(key) in assumptions}
    sampled = Draws(Settings(_POINTS), (), ()).feed(0, _POINTS)

    def uniforms(key: Hashable) -> Floats:
        if key not in own:
            return np.array([0.5])
        # One draw is stepped evenly, which gives its percentiles exactly. Several are sampled.
        return sampled(key) if len(own) > 1 else np.linspace(0, 1, _POINTS).clip(1e-4, 1 - 1e-4)

    block = batch.run(uniforms, _POINTS, {cell})
    values: Floats = block.values[cell][np.isfinite(block.values[cell])]
    if not len(values):
        error = next(iter(block.failures[cell]))[0]
        raise BAD_PARAMETERS.error(f"{formula} gives {error}. Check its parameters.", cell)
    return values
