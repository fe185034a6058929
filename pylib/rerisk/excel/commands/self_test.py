"""Self-test: the add-in is tried in a new workbook in the user's own Excel, with a written report."""

import math
import platform
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rerisk.api.document import Document
from rerisk.api.formulas import cells_calling_ours
from rerisk.api.model import Model
from rerisk.core.bundled import bundled
from rerisk.excel.codes import SELF_TEST_FAILED
from rerisk.excel.commands.assumptions import assumption
from rerisk.excel.commands.definitions import clear, forecast
from rerisk.excel.commands.running import start
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import Reply, Request, later, open_page, say, warn
from rerisk.excel.setup.interpreter import this_python
from rerisk.workbook.address import Cell
from rerisk.workbook.read import read_workbook

if TYPE_CHECKING:
    import xlwings as xw

_TABLE = [["Unit", "Input", "Output"], ["A", 2, 1], ["B", 4, 4], ["C", 8, 6]]
# Down column A. The first is marked as an assumption, and the second as a forecast.
_FORMULAS = (
    "=10",
    "=A1*2",
    "=RE_TRIANGULAR(1,2,6)",
    '=RE_NORMAL(0.1,0.3,RE_TRUNCATE(-1,0.2),RE_SHIFT(0.05),RE_NAME("Return"))',
    "=RE_GAMMA_P(2,9,RE_TRUNCATE(3))",
    "=RE_DISCRETE({1,2,7},D2:D4)",
    "=RE_METALOG({1,3,8},{0.1,0.5,0.9})",
    "=RE_SETTINGS(500,7)",
    "=RE_MEAN(A2)",
    "=RE_PERCENTILE(A2,0.9)",
    "=INDEX(RE_DEA(C1:E4),4,2)",
    "=RE_NORMAL(-5,1,RE_TRUNCATE(,-5))",  # a skipped argument must not count as 0
)
_EXAMPLE, _EXAMPLE_COPY = "risk-register.xlsx", "rerisk-self-test.xlsx"
_PASSED, _FAILED = "ok      ", "FAILED  "


def selftest(session: Session, request: Request) -> Reply:
    """The first part: types formulas in a new workbook, marks two cells and starts a run."""
    python = this_python()
    _report(session).write_text(
        f"rerisk {python.rerisk}, xlwings {python.xlwings}\nPython {sys.version} at {python.path}\n"
        f"{platform.platform()}\nExcel {session.app.version}, list separator {request.list_separator}\n\n",
        encoding="utf-8",
    )
    live = session.app.books.add()
    sheet = live.sheets[0]
    request = replace(request, book=live.name, sheet=sheet.name, action="ok")
    started: Reply = []

    def fill() -> None:
        sheet.range("C1").value = _TABLE
        sheet.range("A1").formula = [[each] for each in _FORMULAS]

    entries = {"distribution": "Normal", "mean": "10", "sd": "2"}
    steps: dict[str, Callable[[], object]] = {
        "Typing formulas": fill,
        "Define Assumption": lambda: _require(
            not assumption(session, replace(request, selection="A1", entries=entries))
        ),
        "Define Forecast": lambda: _require(not forecast(session, replace(request, selection="A2"))),
        "Colouring a cell": lambda: _require(sheet.range("A1").color == (205, 235, 197)),
        "Starting a run": lambda: started.extend(start(session, replace(request, action=""))),
    }
    return started if all(_step(session, *each) for each in steps.items()) else _show_report(session)


def selftest_end(session: Session, request: Request) -> Reply:
    """The second part, after the run: checks its results, and opens an example."""
    live = session.book(request)
    sheet = live.sheets[request.sheet]
    _step(session, "Result sheets and charts", lambda: _require(len(live.sheets["RE Summary"].charts) > 0))
    _step(session, "Reading the workbook back", lambda: _compare(session, live, request.sheet))
    _step(session, "Clear", lambda: clear(session, replace(request, selection="A1")))
    _step(session, "Restoring a cell's colour", lambda: _require(sheet.range("A1").color is None))
    live.close()
    if not _step(session, "Opening an example", lambda: _open_example(session)):
        return _show_report(session)
    # By then VBA has had any calls entered again that did not bind on opening.
    return [later(replace(request, book=_EXAMPLE_COPY).context("selftest_example"), 3)]


def selftest_example(session: Session, request: Request) -> Reply:
    """The last part: recalculates the example, and shows the report.

    Only a file shows whether saved formulas find the add-in, and whether a saved store is accepted.
    """
    live = session.book(request)
    _step(session, "Recalculating the example", lambda: _recalculate_example(session, live))
    live.close()
    return _show_report(session)


def _open_example(session: Session) -> None:
    path = session.folder / _EXAMPLE_COPY
    path.unlink(missing_ok=True)
    Model(Document(read_workbook(bundled("workbooks") / _EXAMPLE))).recalculate().save(path)
    session.app.books.open(str(path), add_to_mru=False)


def _recalculate_example(session: Session, live: "xw.Book") -> None:
    """Each of its RE_ formulas must show what the file had."""
    session.call_macro("CalculateBook", live.name)
    saved, shown = read_workbook(session.folder / _EXAMPLE_COPY), session.snapshot(live)
    cells = cells_calling_ours(saved)
    wrong = [cell for cell in cells if not _agree(shown.value(cell), saved.value(cell))]
    listed = "".join(f"\n{each} shows {shown.value(each)}, and not {saved.value(each)}" for each in wrong[:9])
    _note(session, not wrong, f"{len(cells) - len(wrong)} of its {len(cells)} RE_ formulas agree{listed}")


def _agree(shown: object, expected: object) -> bool:
    if isinstance(shown, float) and isinstance(expected, float):
        return math.isclose(shown, expected, rel_tol=1e-8, abs_tol=1e-12)
    return shown == expected


def _compare(session: Session, live: "xw.Book", sheet: str) -> None:
    """Compares what Excel shows for each formula with the engine's value."""
    book = session.snapshot(live)
    run = Model(Document(book)).simulate(replicates=False)
    _require(book.sheet("RE Statistics").result_tag is not None)
    for row, formula in enumerate(_FORMULAS, 1):
        cell = Cell(sheet, row, 1)
        shown, expected = book.value(cell), run[str(cell)]
        _note(session, _agree(shown, expected), f"{formula} shows {shown}, and should show {expected}")


def _require(holds: bool) -> None:
    if not holds:
        raise AssertionError("It did not have its effect.")


def _step(session: Session, name: str, action: Callable[[], object]) -> bool:
    """Does one step, and reports whether it raised. Says whether it passed."""
    try:
        action()
    except Exception:
        _note(session, False, f"{name}\n{traceback.format_exc()}")
        return False
    _note(session, True, name)
    return True


def _note(session: Session, passed: bool, text: str) -> None:
    with _report(session).open("a", encoding="utf-8") as report:
        report.write(f"{_PASSED if passed else _FAILED}{text}\n")


def _report(session: Session) -> Path:
    return session.folder / "self-test.txt"


def _show_report(session: Session) -> Reply:
    report = _report(session)
    if _FAILED in report.read_text(encoding="utf-8"):
        message = (
            f"The self-test failed. This report says which step failed, and has none of your data:\n{report}"
        )
        return [open_page(report), warn([SELF_TEST_FAILED.finding(message)])]
    return [open_page(report), say(f"The self-test passed. Its report is in {report}")]
