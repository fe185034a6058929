"""The working process's side of a run trial by trial: it leaves trials in the job's folder, and waits.

It never touches Excel itself, so it can be killed at any moment without leaving Excel changed.
"""

import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rerisk.excel.jobs.job import BackgroundJob, Stopped
from rerisk.excel.jobs.trial_answers import ANSWERS, COPY_NAME, QUESTION
from rerisk.workbook.address import Area
from rerisk.workbook.book import CellError, Scalar, Workbook
from rerisk.workbook.changes import Edits, ValuesToStore
from rerisk.workbook.saving.outputs import OutputSource, save_outputs
from rerisk.workbook.write import ResultSheets, output_path, workbook_output

Rows = list[list[Scalar]]

_BUSY_SECONDS = 2.0  # for which Excel is kept busy at a time
_MOST_AT_A_TIME = 5000  # trials
_LONGEST_WAIT = 3600  # seconds, after which Excel has gone
_TYPABLE_ERRORS = list(CellError)[:7]  # newer ones, such as #SPILL!, cannot be typed in a cell


class ExcelCalculator:
    """The user's Excel, as the calculator of `simulate_with_calculator`."""

    def __init__(self, job: BackgroundJob, book: Workbook) -> None:
        self._job, self._book = job, book
        self._copies: list[Edits] = []
        self._at_a_time = 10

    def calculate(
        self, edits: Edits, inputs: Area, outputs: Area, trials: Iterator[Rows], count: int
    ) -> list[Rows]:
        """Asks Excel for the trials, as many at a time as it can do without seeming to hang."""
        place = {"copy": self._copy(edits), "sheet": inputs.sheet, "inputs": inputs.a1, "outputs": outputs.a1}
        answers: list[Rows] = []
        while asked := list(islice(trials, self._at_a_time)):
            typed = [[[_typed(each) for each in row] for row in trial] for trial in asked]
            self._job.post(QUESTION, place | {"trials": typed})
            answered, seconds = self._wait(f"Excel is calculating trial {len(answers) + 1:,} of {count:,}")
            answers += answered
            fitting = int(_BUSY_SECONDS * len(answered) / max(seconds, 0.001))
            self._at_a_time = min(max(fitting, 1), _MOST_AT_A_TIME)
        return answers

    def _copy(self, edits: Edits) -> str:
        """The name of the file that has these edits. It is written when it is first needed."""
        if edits not in self._copies:
            self._copies.append(edits)
        suffix = output_path(self._book, "").suffix.replace("xlt", "xls")  # a template would open as new
        path = self._job.folder / f"{COPY_NAME}{self._copies.index(edits) + 1}{suffix}"
        if not path.exists():
            copy = workbook_output(self._book, path, edits, ValuesToStore(), ResultSheets(), OutputSource())
            save_outputs([copy])
        return path.name

    def _wait(self, progress: str) -> Any:
        """Waits for Excel's answers, and gives them with the seconds that they took."""
        deadline = time.monotonic() + _LONGEST_WAIT
        while (answers := self._job.take(ANSWERS)) is None:
            self._job.show_progress(progress)
            if time.monotonic() > deadline:
                raise Stopped
            time.sleep(0.02)
        return answers


def _typed(value: Scalar) -> Scalar:
    """What to type in a cell to get the value. An apostrophe keeps text from being read as anything else."""
    if isinstance(value, CellError):
        return str(value if value in _TYPABLE_ERRORS else CellError.VALUE)
    if isinstance(value, str):
        return "'" + value
    return 0.0 if value is None else value
