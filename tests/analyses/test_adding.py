"""The manual's example of a new analysis works at every door, with no other file edited."""

import json
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.cli.commands import saved

MANUAL = Path(__file__).parents[2] / "docs" / "development" / "extending.md"
ROWS = [["Plant", "Output"], ["North", 60], ["South", 30], ["West", 10]]
SHARES = {"North": 0.6, "South": 0.3}
# It runs in a process of its own, since a worksheet function cannot be taken back once it is declared.
SCRIPT = """
import contextlib, inspect, io, json
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import rerisk.analyses
rerisk.analyses.__path__.append("added")
from rerisk.analyses.registry import own_functions
own_functions()  # in place of writing the index of functions again
from rerisk.cli.main import main
from rerisk.excel.commands import analyses, answer
from rerisk.excel.protocol import Request

def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main(line.split()) == 0
    return text.getvalue()

run = rerisk.load("book.xlsx").simulate()
run.save("run.xlsx")
with mock.patch.object(analyses, "_selected_table", return_value="Data!A1:B4"):
    form = answer(SimpleNamespace(folder=Path()), Request("shares").context())
print(json.dumps({
    "cell": run.rows("Data!D1:E3"),
    "run": run.to_dict()["analyses"],
    "command": json.loads(printed("shares book.xlsx --at-least 20% --json -o command.xlsx")),
    "help": printed("--help") + printed("shares --help"),
    "python": rerisk.shares("book.xlsx", at_least="20%").values.tolist(),
    "parameters": list(inspect.signature(rerisk.shares).parameters),
    "doc": rerisk.shares.__doc__,
    "names": rerisk.__all__,
    "form": form,
}))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("adding")


@pytest.fixture(scope="module")
def seen(folder):
    (folder / "added" / "shares").mkdir(parents=True)
    (folder / "added" / "shares" / "__init__.py").touch()
    for name, code in re.findall(r"(?ms)^```py (shares/\S+)\n(.*?)^```", MANUAL.read_text("utf-8")):
        (folder / "added" / name).write_text(code, "utf-8")
    saved(folder / "book.xlsx", {"Data": [[*ROWS[0], None, '=RE_SHARES(A1:B4,"20%")'], *ROWS[1:]]})
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_in_a_cell(seen, folder):
    assert seen["cell"] == [["Name", "Share"], ["North", 0.6], ["South", 0.3]]
    assert [(each["cell"], each["kind"], each["shares"]) for each in seen["run"]] == [
        ("Data!D1", "shares", SHARES)
    ]
    assert "RE Shares" in openpyxl.load_workbook(folder / "run.xlsx").sheetnames


def test_on_the_command_line(seen, folder):
    assert seen["command"]["shares"] == SHARES
    assert "RE Shares" in openpyxl.load_workbook(folder / "command.xlsx").sheetnames
    assert re.search(r"shares +Give each row's share", seen["help"])
    assert re.search(r"--at-least NUMBER +Smaller shares are left out\. 0 if omitted", seen["help"])


def test_in_python(seen):
    assert dict(seen["python"]) == SHARES and "shares" in seen["names"]
    assert seen["parameters"] == ["data", "at_least", "range", "encoding", "decimal"]
    assert "at_least: Smaller shares are left out." in seen["doc"]


def test_on_the_ribbon(seen):
    assert "at_least" in seen["form"] and "=RE_SHARES(" in seen["form"]
