import errno
import os
import subprocess
import sys

import pytest

from rerisk.cli import output
from rerisk.core.failures import explained
from rerisk.core.progress import stage


def test_a_terminal_is_shown_each_stage_and_the_line_is_cleared(capsys, monkeypatch):
    monkeypatch.setattr(output, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with output.status_line(), stage("calculating", "formulas", 1200):
        pass
    line = "Calculating: 0 of 1,200 formulas"
    assert capsys.readouterr().err == f"\r{line}\r\r{' ' * len(line)}\r"


def test_a_pipe_is_shown_nothing(capsys, monkeypatch):
    monkeypatch.setattr(output, "_QUIET_SECONDS", 0)
    with output.status_line(), stage("calculating", "formulas", 1200):
        pass
    assert capsys.readouterr().err == ""


def printing_to(stream, *arguments, errors=subprocess.PIPE):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-m", "rerisk", *arguments]
    done = subprocess.run(command, stdout=stream, stderr=errors, text=True, env=buffered)
    return done.returncode, done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device stands in for a full disk")
def test_output_to_a_full_disk_gets_one_message():
    with open("/dev/full", "w") as full:
        status, said = printing_to(full, "--version")
        assert status == 2 and said.count("\n") == 1 and "output cannot be written: No space left" in said
        status, said = printing_to(full, "nonsense", "--json")
        assert status == 2 and said.count("\n") == 1 and "nonsense" in said
        assert printing_to(full, "--version", errors=full) == (2, None)


def test_a_full_disk_is_no_fault_of_ours():
    assert explained(OSError(errno.ENOSPC, "No space left on device")).code == "unwritable-file"
