"""Starting the add-in's Python as Excel would, and having it work out an analysis whose answer is known."""

import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from rerisk.excel.protocol import ITEM, Request
from rerisk.excel.setup.interpreter import PythonInstallation

# Unit B makes as much as A from 8 where A needs 3, so its efficiency is 3/8.
SAMPLE_FUNCTION = "RE_DEA"
SAMPLE_TABLE = (("Unit", "Cost (I)", "Output (O)"), ("A", 3.0, 5.0), ("B", 8.0, 5.0))
_SAMPLE_ANSWER = 0.375
_PATIENCE = 180  # seconds. A virus scanner can make the first start very slow.
_TOO_SLOW = f"It did not answer in {_PATIENCE} seconds."


class ServerFault(Exception):
    """Why the add-in's Python did not answer, or answered wrongly."""


def check_com_server(python: PythonInstallation) -> None:
    """On Windows: goes through xlwings' DLL and COM, in a process that can be ended if it hangs."""
    client = [python.path, "-P", "-m", "rerisk.excel.setup.com_client"]
    _check_answer(_output_of([*client, python.library, python.server_command]))


def check_relay(relay: Path) -> None:
    """On macOS: goes through the shell script that Excel's AppleScript runs."""
    _output_of(["/bin/sh", relay, "begin", Request("sample").context()])
    deadline = time.monotonic() + _PATIENCE
    while not (reply := _output_of(["/bin/sh", relay, "collect"])):
        if time.monotonic() > deadline:
            raise ServerFault(_TOO_SLOW)
        time.sleep(0.2)
    _check_answer(reply.rpartition(ITEM)[2])


def _output_of(command: list[str | Path]) -> str:
    # Not pipes, which what the command starts would inherit, and could hold open for ever.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        try:
            status = subprocess.call(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, timeout=_PATIENCE
            )
        except subprocess.TimeoutExpired:
            raise ServerFault(_TOO_SLOW) from None
        except OSError as error:
            raise ServerFault(str(error)) from None
        printed = errors if status else output
        printed.seek(0)
        text = printed.read().decode(errors="replace")
    if status:
        raise ServerFault(text.strip().rpartition("\n")[2] or f"It ended with status {status}.")
    return text


def _check_answer(table: str) -> None:
    """Raises ServerFault unless the table holds the sample's answer. As in the store, n begins a number."""
    for code in table.split():
        with suppress(ValueError):
            if code.startswith("n") and abs(float(code[1:]) - _SAMPLE_ANSWER) < 1e-9:
                return
    raise ServerFault(f"It answered: {' '.join(table.split())[:300] or 'nothing'}")
