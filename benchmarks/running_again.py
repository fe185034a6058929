"""Running a model again after one edit: in Python, and as the add-in does from a newly saved copy."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import rerisk
from benchmarks.measuring import show, timed
from benchmarks.real_models import MODELS, uncertain_model
from benchmarks.recalculation import write_portfolio
from rerisk.api.live import LiveModels, store_contents
from rerisk.api.model import Model
from rerisk.excel.live.session import read_copy
from rerisk.model.cells.references import find_cell

_NAME = "brewery.xlsx"


def _new_distribution(model: Model, step: float) -> Model:
    cell = MODELS[_NAME].inputs[0]
    return model.assume(cell, f"{cell}*RE_UNIFORM({0.9 - step},1.1)")


def _new_value(model: Model, step: float) -> Model:
    """It is of an input on which most of the formulas rest."""
    cell, book = MODELS[_NAME].inputs[1], model.document.original
    return model.set(cell, float(str(book.value(find_cell(book, cell)))) * (1 + step))


def _new_formula(model: Model, step: float) -> Model:
    book = model.document.original
    cell = find_cell(book, "CF!AZ25")
    formula = book.formula(cell)
    assert formula
    return model.set(str(cell), f"=({formula.text_at(cell.position)})*{1 + step}")


EDITS: dict[str, Callable[[Model, float], Model]] = {
    "an assumption": _new_distribution,
    "a value that most rest on": _new_value,
    "a formula": _new_formula,
}
_PLANTS = 4
_STEPS = 0.01, 0.02, 0.03


def main(scratch: Path) -> None:
    seconds, model = timed(partial(uncertain_model, _NAME))
    show(f"Loading and running {_NAME}, 5,000 trials", f"{seconds + timed(model.simulate)[0]:.2f} s")
    for what, edit in EDITS.items():
        quickest = min(timed(partial(_edit_and_run, model, edit, step))[0] for step in _STEPS)
        show(f"  again, after changing {what}", f"{quickest:.2f} s")

    copies = [_new_value(model, step).recalculate().save(scratch / f"copy-{step}.xlsx") for step in _STEPS]
    models = LiveModels()
    first, *later = (timed(partial(_run_in_excel, models, copy))[0] for copy in copies)
    show("The add-in's run of a saved copy, with its sheets drawn", f"{first:.2f} s")
    show("  again, from a copy with that value changed", f"{min(later):.2f} s")
    _monthly_model(scratch)


def _monthly_model(scratch: Path) -> None:
    """A generated model with twice brewery's steps, since most of its formulas are uncertain and longer."""
    write_portfolio(bare := scratch / "bare.xlsx", _PLANTS)
    model = rerisk.load(rerisk.load(bare).recalculate().save(scratch / "monthly.xlsx"))
    for plant in (f"'Plant {number + 1}'" for number in range(_PLANTS)):
        model.assume(f"{plant}!D1", f"{plant}!D1*RE_UNIFORM(0.9,1.1)").forecast(f"{plant}!MX15")
    show(f"Running {_PLANTS} plants, monthly for 30 years", f"{timed(model.simulate)[0]:.2f} s")
    quickest = min(timed(model.set("Prices!B3", price).simulate)[0] for price in (60, 61, 62))
    show("  again, after changing a price", f"{quickest:.2f} s")
    quickest = min(timed(model.set("'Plant 1'!F1", cost).simulate)[0] for cost in (4e7, 4.1e7, 4.2e7))
    show("  again, after changing one plant's cost", f"{quickest:.2f} s")


def _edit_and_run(model: Model, edit: Callable[[Model, float], Model], step: float) -> None:
    edit(model, step).simulate()


def _run_in_excel(models: LiveModels, copy: Path) -> tuple[object, object]:
    model = models.of(read_copy(copy, _NAME))
    run = model.simulate()
    return run.result_sheets, store_contents(model.document, run)
