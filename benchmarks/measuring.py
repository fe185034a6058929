"""Timing work and whole commands, and printing the figures."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

_Answer = TypeVar("_Answer")
# A process's peak memory starts at its parent's, so each command has a small parent of its own.
_STOPWATCH = """
import subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=sys.stderr).returncode
print(status, time.perf_counter() - start)
if sys.platform == "win32":
    print("nan")
else:
    import resource
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Command(NamedTuple):
    seconds: float
    gigabytes: float  # the peak of its largest process; NaN on Windows
    printed: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def timed(work: Callable[[], _Answer], repeats: int = 1) -> tuple[float, _Answer]:
    """The quickest of the repeats, and the answer."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), answer


def command(*arguments: object, repeats: int = 1, package_folder: Path | None = None) -> Command:
    """The quickest run of `rerisk`, from starting Python to its exit. A folder gives another version."""
    environment = os.environ | ({"PYTHONPATH": str(package_folder)} if package_folder else {})
    return program(sys.executable, "-m", "rerisk", *arguments, repeats=repeats, environment=environment)


def program(*arguments: object, repeats: int = 1, environment: dict[str, str] | None = None) -> Command:
    """The quickest run of any program."""
    return min(_run_once(list(map(str, arguments)), environment) for _ in range(repeats))


def show(what: str, figure: object) -> None:
    print(f"  {what:<60} {figure}", flush=True)


def _run_once(arguments: list[str], environment: dict[str, str] | None) -> Command:
    done = subprocess.run(
        [sys.executable, "-c", _STOPWATCH, *arguments], capture_output=True, encoding="utf-8", env=environment
    )
    status, seconds, peak = map(float, done.stdout.split())
    found_stale_cells = status == 1 and "--check" in arguments and "Traceback" not in done.stderr
    if status and not found_stale_cells:
        raise RuntimeError(f"{' '.join(arguments)} failed:\n{done.stderr}")
    return Command(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, done.stderr)
