"""Ctrl-C while the command is still importing."""

import subprocess
import sys

import pytest

SCRIPT = """
import runpy, sys

class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            raise KeyboardInterrupt

sys.meta_path.insert(0, Interrupting())
runpy.run_module("rerisk", run_name="__main__")
"""


@pytest.mark.parametrize("module", ["rerisk.core.findings", "click"])
def test_ctrl_c_during_the_imports_gives_no_traceback(module):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(module=module)], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "Stopped.\n")
