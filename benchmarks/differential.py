"""Trials of real models against a plain recalculation with the same inputs, and against LibreOffice."""

from typing import NamedTuple

import numpy as np

from benchmarks import peers
from benchmarks.agreement import DATA
from benchmarks.measuring import show
from benchmarks.real_models import MODELS, uncertain_model
from rerisk.api.document import Document
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.values import boxing
from rerisk.model.cells.references import find_cell
from rerisk.model.notes.run_state import RunState
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.changes import Edits

_TRIALS = 200  # run as one block, of which a few are checked
_MOST_FOR_LIBREOFFICE = 300  # cells


class Trials(NamedTuple):
    """Boxed values, with a row for each trial."""

    name: str
    book: Workbook
    inputs: list[Cell]
    drawn: np.ndarray
    cells: list[Cell]  # all that depend on the inputs and on nothing else that is random
    simulated: np.ndarray
    batch: Batch  # whose pool holds the texts of those values


def sampled_trials(name: str, count: int) -> Trials:
    model = uncertain_model(name)
    book = model.document.original
    inputs = [find_cell(book, cell) for cell in MODELS[name].inputs]
    simulation = Simulation(model.document.model, RunOptions(trials=_TRIALS))
    simulation.run()
    case, plain = simulation.first, _recalculated(book, {cell: book.value(cell) for cell in inputs})
    cells = [
        cell
        for owner in plain.source.jobs
        for cell in plain.spills.extent(owner).cells()
        if plain.marks(cell) & (Mark.CHANGED | Mark.BLOCKED | Mark.DRAWN | Mark.VOLATILE) == Mark.CHANGED
    ]
    batch = Batch(case.base, case.definitions.substitutes, [*inputs, *cells], (), case.labels)
    results, _ = batch.program.results(case.draws.feed(0, _TRIALS), _TRIALS)
    table = np.array(
        [np.broadcast_to(results[cell].data[0, 0], _TRIALS)[:count] for cell in [*inputs, *cells]]
    )
    drawn, simulated = np.hsplit(table.T, [len(inputs)])
    return Trials(name, book, inputs, drawn, cells, simulated, batch)


def unlike_a_recalculation(trials: Trials) -> list[Cell]:
    """Values must be the same to the last bit, and errors begin in the same cell. Only a circular reference,
    which is iterated from another start, is allowed 1e-9."""
    differing = np.zeros(len(trials.cells), bool)
    for drawn, simulated in zip(trials.drawn, trials.simulated, strict=True):
        plain = _recalculated(trials.book, dict(zip(trials.inputs, drawn.tolist(), strict=True)))
        expected, marks = map(np.array, zip(*(plain.grid.get(*cell) for cell in trials.cells), strict=True))
        same = (simulated == expected) | (boxing.bits(simulated) == boxing.bits(expected))
        differing |= ~(same | ((marks & Mark.LOOP > 0) & np.isclose(simulated, expected, 1e-9, 1e-9)))
    return [trials.cells[index] for index in np.flatnonzero(differing)]


def agreeing_with_libreoffice(trials: Trials) -> np.ndarray:
    """For each trial, and each of an even spread of the cells that are numbers.

    A cell is left out if LibreOffice differs from Excel even with the inputs as they were saved.
    """
    numbers = np.flatnonzero(np.isfinite(trials.simulated).all(axis=0))
    chosen = numbers[:: len(numbers) // _MOST_FOR_LIBREOFFICE + 1]
    path, cells = DATA / "models" / trials.name, [trials.cells[index] for index in chosen]
    saved, stored = (
        [boxing.box(trials.book.value(cell)) for cell in each] for each in (trials.inputs, cells)
    )
    theirs = peers.run_in("LibreOffice", path, trials.inputs, np.vstack([saved, trials.drawn]), cells).results
    return peers.agreeing(trials.simulated[:, chosen], theirs[1:])[
        :, peers.agreeing(np.array(stored), theirs[0])
    ]


def _recalculated(book: Workbook, inputs: dict[Cell, float]) -> Calculation:
    calculation = Document(book, Edits(inputs)).model.calculation(RunState(), {})
    calculation.calculate_all()
    return calculation


def main() -> None:
    for name in MODELS:
        trials = sampled_trials(name, 3)
        differing = unlike_a_recalculation(trials)
        assert not differing, f"{name}: {differing[:5]} differ from a plain recalculation"
        verdict = peers.why_skipped("LibreOffice")
        if not verdict:
            agree = agreeing_with_libreoffice(trials)
            verdict = f"agrees on {agree.sum():,} of {agree.size:,}"
        show(name, f"{trials.simulated.size:,} values equal; LibreOffice {verdict}")
