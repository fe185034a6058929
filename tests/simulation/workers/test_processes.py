import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from rerisk.core.threads import allowed_threads
from rerisk.formula.engine import program
from rerisk.simulation import simulate
from rerisk.simulation.trials import stages
from rerisk.simulation.workers import processes
from tests.cli.commands import saved
from tests.core.blas import blas_threads, two_blas_threads
from tests.model.models import refusal, run_of
from tests.simulation.workers.runs import AWKWARD, everything, optimized

PLAIN = {"A1": "=RE_FORECAST(RE_NORMAL(0,1))"}
SOLVING = {
    "A1": [["=RE_NORMAL(100,20)"], ["=RE_FORECAST(B1:B5)"]],
    "B1": [
        [1, "=RE_SOLVE(B1,B1^2,A1-70,0)"],
        [0, "=RE_PASTE(B2,D2)", "=B3+A1+B2/20"],
        [1, "=RE_SOLVE(B3,RE_MEAN(D3),50)", "=B3*A1"],
        [1, "=RE_SOLVE(B4,B4*B5,A1)"],
        [1, "=RE_SOLVE(B5,B4-3*B5)"],
    ],
}
PROCESSES = {
    "A1": [[5, 6, "=RE_ASSUME(A1:B1,RE_GBM(A1,0,0.2,2))"], ["=RE_ARMA(5,1,0.5,0.3,2)"]],
    "A3": [["=RE_LOGNORMAL(B1,2)", '=RE_COPULA(A1:B2,"t",0.5)']],
    "A4": "=RE_FORECAST(B2+RE_COMPOUND(RE_POISSON(4),A3))",
}
# Each trial makes a text in Python, so that a long run takes little memory.
SLOW_ROWS = [["=RE_FORECAST(LEN(" + "&".join(["RE_NORMAL(0,1)"] * 4) + "))"]]


def workers_of(pid=None):
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        try:
            found += [child] * ("rerisk.simulation.workers.serve" in child.cmdline())
        except (psutil.Error, OSError):  # Wine gives the second for a process that is starting or ending
            continue
    return found


def until(found, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.fixture
def eager(monkeypatch):
    """Any run is long enough for workers, and while they live this process leaves every block to them."""
    take = processes._BlockQueue.take

    def unless_left_to_workers(queue):
        if threading.current_thread() is threading.main_thread():
            until(lambda: not (queue.finished.empty() and queue.waiting and workers_of()))
            if workers_of() or not queue.finished.empty():
                return None
        return take(queue)

    monkeypatch.setattr(processes.ProcessPool, "_worthwhile_processes", lambda *_: 99)
    monkeypatch.setattr(processes._BlockQueue, "take", unless_left_to_workers)


def test_the_awkward_model_is_as_awkward_as_intended(alone):
    _, failures, reported = alone
    causes = {(each.shown, each.origin) for forecast in failures for each in forecast}
    assert causes >= {("text", ""), ("#NUM!", "Sheet1!C2"), ("#DIV/0!", "Sheet1!C3")}
    assert {each["scenario"] for each in reported["forecasts"]} == {1, 2}
    assert any(each["filtered"] for each in reported["forecasts"])
    assert any("OFFSET" in warning for warning in reported["warnings"])


@pytest.mark.parametrize("size", [97, 1000, 5999])
def test_the_size_of_a_block_changes_nothing(alone, monkeypatch, size):
    monkeypatch.setattr(program, "_BLOCK_TRIALS", size)
    assert everything(workers=1) == alone


@pytest.mark.parametrize("workers", [2, 3])
def test_the_number_of_workers_changes_nothing(alone, eager, run_here, workers):
    assert everything(workers=workers) == alone
    assert len(run_here) < 24  # of 48
    assert not workers_of()


def test_the_threads_come_back_for_measuring_once_the_workers_are_idle(eager, monkeypatch):
    measure, found = simulate.measure, []

    def counting(*arguments):
        found.append((len(workers_of()), until(lambda: allowed_threads() == 2, seconds=20)))
        return measure(*arguments)

    monkeypatch.setattr(program, "_BLOCK_TRIALS", 100)
    monkeypatch.setattr(simulate, "measure", counting)
    run_of(PLAIN, trials=500, workers=2)
    assert found == [(1, True)]


def test_workers_agree_on_sobol_points_several_hypercubes_and_the_first_few_draws(
    eager, run_here, monkeypatch
):
    monkeypatch.setattr(stages, "_MOST_KEPT_TRIALS", 1234)
    cells = {key: AWKWARD[key] for key in ("A1", "A2", "B1")} | {
        "C1": "=RE_FORECAST(A1*A2)",
        "C2": "=RE_PRECISION(C1,100)",
    }
    options = {"trials": 700, "sampling": "sobol"}
    assert everything(cells, workers=2, **options) == everything(cells, workers=1, **options)


def test_an_optimization_is_the_same_with_workers(eager, run_here):
    together, blocks = optimized(workers=2), len(run_here)
    assert together == optimized(workers=1)
    assert blocks < len(run_here) / 4


def test_workers_read_the_same_clock(eager, run_here):
    (forecast,) = run_of({"A1": "=RE_FORECAST(NOW()+0*RAND())"}, workers=2, replicates=False).forecasts
    assert set(forecast.values) == {forecast.base}


def test_an_error_in_a_workers_block_is_the_callers_error(eager, run_here):
    cells = {"A1": '=RE_FORECAST(INDIRECT(IF(RAND()>0.9998,"B2","B1")))', "B1": 1, "B2": "=MACRO(B1)"}
    assert refusal(cells, workers=2).message == refusal(cells, workers=1).message


def test_a_worker_that_dies_costs_only_a_warning(eager, run_here):
    def kill(done, due):
        if done == 1500:
            for worker in workers_of():
                worker.kill()

    cells, options = {"A1": SLOW_ROWS}, {"trials": 10_000, "replicates": False}
    run = run_of(cells, workers=2, progress=kill, **options)
    assert (run.forecasts[0].values == run_of(cells, workers=1, **options).forecasts[0].values).all()
    assert sum("A worker process stopped" in warning.message for warning in run.findings) == 1


def test_a_small_run_starts_no_process(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a process was started"))
    assert run_of(PLAIN, trials=50_000, workers=8).forecasts[0].sample.count == 50_000


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2"])
def test_a_bad_number_of_workers_is_refused(workers):
    assert "Make it a whole number of at least 1" in refusal(PLAIN, workers=workers).message


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    book = saved(tmp_path / "slow.xlsx", {"Model": SLOW_ROWS})
    script = tmp_path / "script.py"
    script.write_text(
        f"""import psutil, rerisk
print("started", flush=True)
def progress(done, due):
    if any(child.cpu_times().user > 1 for child in psutil.Process().children(recursive=True)):
        raise SystemExit(7)
rerisk.load({str(book)!r}).simulate(10_000_000, workers=2, progress=progress)
""",
        encoding="utf-8",
    )
    done = subprocess.run([sys.executable, script], capture_output=True, encoding="utf-8", timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (7, "started\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_stopping_a_run_leaves_no_process_and_no_file(tmp_path, how):
    book = saved(tmp_path / "slow.xlsx", {"Model": SLOW_ROWS})
    command = [
        sys.executable,
        "-m",
        "rerisk",
        "run",
        book,
        "--trials=2e7",
        "--workers=2",
        "--samples=all.csv",
    ]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as run:
        try:
            (worker,) = until(lambda: workers_of(run.pid))
            until(lambda: worker.cpu_times().user > 0.1)  # by when the run has its handle
            run.send_signal(getattr(signal, how))
            said = run.communicate(timeout=10)[1]  # the run itself would take minutes
        finally:
            run.kill()
    if how == "SIGINT":
        assert (run.returncode, said.strip(), worker.is_running()) == (130, "Stopped.", False)
    until(lambda: worker not in psutil.process_iter() or worker.status() == psutil.STATUS_ZOMBIE)
    assert list(tmp_path.iterdir()) == [book]


def test_blocks_and_workers_change_nothing_that_is_solved(request):
    alone = everything(SOLVING, trials=1500, workers=1)
    request.getfixturevalue("eager")
    run_here = request.getfixturevalue("run_here")
    assert everything(SOLVING, trials=1500, workers=2) == alone
    assert alone[2]["solves"][0]["failed_trials"] == 100  # A1 is below 70 in 6.68% of the trials
    assert (1000, 1500) not in run_here


def test_paths_compound_losses_and_copulas_are_the_same_with_workers(eager):
    assert everything(PROCESSES, workers=2) == everything(PROCESSES, workers=1)


def test_one_worker_keeps_numpys_products_of_matrices_to_one_core_too():
    counts = set()
    with two_blas_threads():
        run_of(PLAIN, trials=10, workers=1, progress=lambda *_: counts.add(blas_threads()))
        assert (counts, blas_threads()) == ({1}, 2)
