import subprocess
import sys

import pytest

RUN_VERSION = "sys.argv = ['rerisk', '--version']; runpy.run_module('rerisk', run_name='__main__')"


def outcome(code):
    """The status of a process that runs the code, and the last line that it prints."""
    start = "import atexit, runpy, sys, threading, time\nfrom rerisk.cli.quick_exit import exit_after\n"
    done = subprocess.run([sys.executable, "-c", start + code], capture_output=True, text=True)
    return done.returncode, done.stdout.splitlines()[-1]


@pytest.mark.parametrize(("ending", "status"), [("3", 3), ("1 / 0", 1)])
def test_a_quick_exit_leaves_nothing_undone(ending, status):
    code = f"""
def command():
    atexit.register(print, "tidied", end="")
    threading.Thread(target=lambda: (time.sleep(0.05), print("waited", end=" "))).start()
    return {ending}
exit_after(command)"""
    assert outcome(code) == (status, "waited tidied")


def test_what_was_registered_before_the_command_is_called():
    assert outcome("atexit.register(print, 'tidied'); exit_after(lambda: 3)") == (3, "tidied")


def test_a_program_that_runs_the_command_keeps_its_own_status():
    code = f"try: {RUN_VERSION}\nexcept SystemExit: print('went on')\nsys.exit(7)"
    assert outcome(code) == (7, "went on")
