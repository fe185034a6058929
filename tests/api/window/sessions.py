"""Sessions on small workbooks."""

from contextlib import closing, contextmanager

import numpy as np
import openpyxl

import rerisk
from rerisk.api.document import Document
from rerisk.api.window.answers import Stage
from rerisk.api.window.session import WindowSession

# Profit is 1000 × (60 − 35) − 15000 = 10000.
PLAIN = {
    "A1": "Price",
    "B1": 60,
    "A2": "Units sold",
    "B2": 1000,
    "A3": "Unit cost",
    "B3": 35,
    "A4": "Overheads",
    "B4": 15000,
    "A6": "Profit",
    "B6": "=B2*(B1-B3)-B4",
}
MARKED = PLAIN | {
    "D1": "=RE_ASSUME(B1,RE_TRIANGULAR(45,60,80))",
    "D2": "=RE_ASSUME(B2,RE_NORMAL(E2,F2))",
    "E2": 1000,
    "F2": 120,
    "D6": "=RE_FORECAST(B6)",
    "D7": "=RE_SETTINGS(1000)",
}


def cells_of(rows, top=1):
    """Rows of a table from column A on, by address."""
    return {
        f"{chr(ord('A') + across)}{down}": content
        for down, row in enumerate(rows, top)
        for across, content in enumerate(row)
        if content is not None
    }


def saved(path, cells, formats=None):
    book = openpyxl.Workbook()
    book.active.title = "Model"
    for address, content in cells.items():
        book.active[address] = content
    for address, code in (formats or {}).items():
        book.active[address].number_format = code
    book.save(path)
    return path


@contextmanager
def session_of(path):
    with closing(WindowSession(rerisk.load(path))) as session:
        session.settled()
        yield session


def answers_to(session, change):
    """Makes a change, and gives every answer to it by its stage."""
    answers, found = session.answers, {}
    publish = answers._publish

    def record(question, stage, results):
        found[stage] = results
        publish(question, stage, results)

    answers._publish = record
    change()
    session.settled()
    del answers._publish
    return found


def assert_same_trials(model, *answers):
    """The forecasts that the answers have are those of a run made afresh from the model's edits."""
    fresh = rerisk.Model(Document(model.document.original, model.document.edits)).simulate(
        workers=1, replicates=False
    )
    assert all(results.forecasts for results in answers)
    for each in (forecast for results in answers for forecast in results.forecasts):
        expected = fresh.forecast(each.name, each.scenario)
        np.testing.assert_allclose(each.values, expected.values, rtol=1e-9, atol=1e-9)
        assert each.base == expected.base or np.isclose(each.base, expected.base, rtol=1e-9)


def assert_quick_and_exact(session, change):
    answers = answers_to(session, change)
    assert_same_trials(session.model, answers[Stage.QUICK], answers[Stage.FULL])


def assert_kept_as_shown(session, path):
    shown, run = session.settled().measured, rerisk.load(path).simulate(workers=1)
    assert shown.forecasts
    for one, other in zip(shown.forecasts, run.results.forecasts, strict=True):
        np.testing.assert_array_equal(one.values, other.values)
