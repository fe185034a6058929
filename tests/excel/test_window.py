"""The live window of a workbook that is open in the spreadsheet."""

import subprocess
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from rerisk.api.live import live_model
from rerisk.api.window.analysis_request import AnalysisRequest
from rerisk.api.window.session import WindowSession
from rerisk.core.errors import ReriskError
from rerisk.excel.commands.live_window import offer_of_window
from rerisk.excel.jobs.job import BackgroundJob
from rerisk.excel.live.keeping import ExcelKeeper
from rerisk.excel.live.open_book import OpenBook
from rerisk.excel.protocol import Request
from tests.api.window.sessions import MARKED, PLAIN, cells_of
from tests.window.test_server import ask


@contextmanager
def window_on(bench):
    book = bench.session.snapshot(bench.book)
    keeper = ExcelKeeper(lambda: bench.session, Request("window", bench.book.name), book)
    with closing(WindowSession(live_model(book), keeper)) as session:
        session.settled()
        yield session


def test_keep_writes_into_the_open_workbook_and_can_take_it_out_again(bench):
    with window_on(bench.new(PLAIN)) as session:
        session.mark("B6", ["Model!B1"])
        session.set_value("B4", 12_000.0)
        assert bench["B4"] == 15_000
        session.keep()
        session.type_parameter("B1", "maximum", "75")
        session.keep()
        run = live_model(bench.session.snapshot(bench.book)).simulate(workers=1)
        assert run.results.assumptions[0].parameters == {"minimum": 54, "likeliest": 60, "maximum": 75}
        np.testing.assert_array_equal(
            run.results.forecasts[0].values, session.settled().measured.forecasts[0].values
        )
        assert bench["B4"] == 12_000 and bench.range("B1").color

        for _ in range(3):
            session.undo()
        session.keep()
    assert (bench["B4"], bench["RE Model!B2"], bench.range("B1").color) == (15_000, None, None)


@pytest.mark.thorough
def test_keep_writes_a_registers_formulas_and_an_analysis(bench):
    rows = [
        ["Risk", "Chance", "Min", "Likely", "Max"],
        ["Rock", 0.5, 60, 120, 300],
        ["Rain", 0.25, 0, 60, 120],
    ]
    with window_on(bench.new(cells_of(rows))) as session:
        session.add_register_formulas("Model!C2:E3")
        session.start_analysis(AnalysisRequest("dea", "A1:E3", {"inputs": ["Chance"], "outputs": ["Max"]}))
        session.keep()
    run = live_model(bench.session.snapshot(bench.book)).simulate(workers=1).results
    assert run.forecasts[0].sample.mean == pytest.approx(70 + 15, abs=1)
    assert [each["score"] for each in run.analyses[0].to_dict()["units"]] == pytest.approx([1, 0.8])


@pytest.mark.parametrize(("cell", "content"), [("B4", 14_000), ("B1", 61), ("A1", "Moved here")])
def test_keep_refuses_cells_that_were_changed_in_excel_meanwhile(bench, cell, content):
    with window_on(bench.new(PLAIN)) as session:
        session.mark("B6", ["Model!B1"])
        session.set_value("B4", 12_000.0)
        bench.set(cell, content)
        with pytest.raises(ReriskError, match=f"meanwhile: Model!B{cell[1]}"):
            session.keep()
        assert bench[cell] == content and bench.sheet_names == ["Model"]

        bench.set(cell, PLAIN[cell])
        bench.set("B3", 36)
        assert "other changes" in session.keep()[-1]
    assert (bench["B3"], bench["B4"]) == (36, 12_000)


def test_a_change_in_excel_is_still_guarded_after_a_keep_that_it_did_not_stop(bench):
    with window_on(bench.new(PLAIN)) as session:
        bench.set("B3", 36)
        session.mark("B6", ["Model!B1"])
        session.keep()
        session.type_parameter("Model!B1", "maximum", "75")
        assert "other changes" in session.keep()[-1]
        session.set_value("Model!B3", 30.0)
        with pytest.raises(ReriskError, match="meanwhile: Model!B3"):
            session.keep()
    assert bench["B3"] == 36


def test_what_a_failed_keep_wrote_is_taken_out_by_the_next_if_it_was_undone(bench, monkeypatch):
    carry_out = OpenBook.carry_out
    with window_on(bench.new(PLAIN)) as session:
        session.set_value("B4", 12_000.0)
        with monkeypatch.context() as patch, pytest.raises(ReriskError, match="only some"):
            patch.setattr(OpenBook, "carry_out", lambda *given: carry_out(*given) or 1 / 0)
            session.keep()
        session.undo()
        session.set_value("B3", 30.0)
        session.keep()
    assert (bench["B3"], bench["B4"]) == (30, 15_000)


def test_a_busy_excel_is_not_waited_for_and_keep_says_that_nothing_was_written(bench, monkeypatch):
    engine, attempts = SimpleNamespace(N_COM_ATTEMPTS=0), []

    def reject(book):
        attempts.append(engine.N_COM_ATTEMPTS)
        raise OSError("Call was rejected by callee.")

    with window_on(bench.new(PLAIN)) as session:
        session.set_value("B4", 12_000.0)
        with monkeypatch.context() as patch, pytest.raises(ReriskError, match="Nothing was written"):
            patch.setitem(sys.modules, "xlwings._xlwindows", engine)
            patch.setattr(bench.session, "snapshot", reject)
            session.keep()
        assert attempts[0] > 0 and engine.N_COM_ATTEMPTS == 0  # to xlwings, 0 is without end
        session.keep()
    assert bench["B4"] == 12_000


@pytest.mark.thorough
def test_run_offers_the_window_whose_process_ends_with_excel(bench, monkeypatch):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as excel:
        monkeypatch.setattr(type(bench.app.impl), "pid", excel.pid, raising=False)
        bench.new(MARKED).press("run")
        assert (bench.offers, bench.pages) == (1, [])

        assert offer_of_window(bench.session, Request("run", bench.book.name)) == []

        bench.wants_window = True
        bench.press("window").press("run")
        (folder,) = bench.session.folder.glob("window-*/job")
        assert bench.offers == 2 and bench.pages == [bench.pages[0]] * 2
        assert '"title":"plant.xlsm"' in ask(bench.pages[0], "api/overview", {})[2]

        BackgroundJob(folder).post("kept", True)  # and then the workbook was closed without saving
        bench.press("window")
        assert bench.pages[2] != bench.pages[0]
        processes = [BackgroundJob(each).process for each in bench.session.folder.glob("window-*/job")]
        excel.communicate(b"\n")
    for process in processes:
        process.wait(60)
    assert not folder.exists()
