"""How the add-in starts Python: `python -P -m rerisk.excel ROLE ARGUMENT`."""

import os
import sys
from pathlib import Path

from rerisk.core.numerical_warnings import hide_numerical_warnings


def main(role: str, argument: str = "") -> None:
    """Does a job, serves a window or on Windows the UDFs, prints the versions, or on macOS answers."""
    if role == "work":
        from rerisk.excel.jobs.job import BackgroundJob
        from rerisk.excel.jobs.tasks import work

        work(BackgroundJob(Path(argument)))
    elif role == "window":
        from rerisk.excel.jobs.job import BackgroundJob
        from rerisk.excel.jobs.window_process import serve

        serve(BackgroundJob(Path(argument)))
    elif role == "versions":
        from rerisk.excel.setup.interpreter import this_python

        python = this_python()
        print(python.rerisk, python.xlwings)
    elif role == "serve":
        from rerisk.excel.setup.code_page import restore_environment
        from rerisk.excel.setup.xlwings_hook import import_xlwings

        restore_environment()
        # Excel's current folder may be a workbook's, and Windows looks there first for programs.
        os.chdir(Path(sys.executable).parent)
        import_xlwings()
        import xlwings

        xlwings.serve(argument)  # type: ignore[call-arg]
    else:
        from rerisk.excel.commands import answer
        from rerisk.excel.live.session import Session

        sys.stdout.buffer.write(answer(Session(Path.cwd()), argument).encode())


if __name__ == "__main__":
    hide_numerical_warnings(owns_process=True)
    main(*sys.argv[1:])
