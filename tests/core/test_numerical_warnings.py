import subprocess
import sys

import numpy as np
import pytest

import rerisk
from rerisk.formula.functions import criteria
from rerisk.simulation import recalculate
from tests.cli.commands import saved

# The product overflows in a module of ours, and the sum in one of NumPy's.
OVERFLOWS = """
import numpy as np
from rerisk.stochastic import statistics
exec("np.array([1e308]) * 10", vars(statistics))
np.array([1e308, 1e308]).sum()
"""
AS_A_COMMAND = "import sys, rerisk.cli.main as cli; sys.argv[1:] = ['--version']; cli.main()"


@pytest.mark.parametrize(
    ("start", "flags", "shown"),
    [
        (AS_A_COMMAND, [], []),
        (AS_A_COMMAND, ["-W", "default"], ["multiply", "reduce"]),
        ("import rerisk.api", [], ["reduce"]),  # which may be the caller's own
    ],
)
def test_warnings_are_hidden_unless_asked_for_or_not_ours(start, flags, shown):
    done = subprocess.run([sys.executable, *flags, "-c", start + OVERFLOWS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [line.split()[-1] for line in done.stderr.splitlines() if "RuntimeWarning" in line] == shown


@pytest.mark.filterwarnings("error")
def test_no_step_of_a_run_warns(tmp_path, monkeypatch):
    sums = []
    monkeypatch.setattr(recalculate, "kept_as_typed", lambda _: sums.append(np.full(2, 1e308).sum()) or [])
    rerisk.load(saved(tmp_path / "book.xlsx", {"Data": [["=1+1"]]})).recalculate()
    assert sums == [np.inf]


@pytest.mark.filterwarnings("error")
def test_a_criterion_of_zero_is_planned_without_a_warning():
    assert criteria._edge(0.0, -1) == criteria._edge(0.0, 1) == 0
