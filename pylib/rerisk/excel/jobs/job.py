"""A job is a folder, through which Excel's side and the working process tell each other things."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import psutil

from rerisk.core.findings import Finding, Severity
from rerisk.excel.jobs.idle_process import IdleSign, id_of, running, server_id
from rerisk.excel.protocol import Request
from rerisk.excel.setup.interpreter import this_python
from rerisk.workbook.store import Store

_PROGRESS_INTERVAL = 0.3  # seconds


class Stopped(Exception):
    """The user pressed Stop."""


@dataclass
class JobResult:
    """What the work came to. Its result sheets and web page are files beside it."""

    findings: list[Finding] = field(default_factory=list)
    refused: bool = False  # if so, the findings say why, and nothing is written
    uncomputable: list[str] = field(default_factory=list)  # what Excel could calculate trial by trial
    digest: str = ""  # of the model that was used
    replaces_all_sheets: bool = False  # whether the other result sheets go
    basis: str = ""  # what an analysis's sheet was worked out from
    store: Store | None = None
    decisions: list[tuple[str, int, int, float]] = field(default_factory=list)
    summary: str = ""  # of the decisions, the inputs or the trial
    # The ranked inputs' cells, each with a distribution unless it has one, and the cell of their result.
    inputs: list[tuple[str, int, int, str]] = field(default_factory=list)
    inputs_of: tuple[str, int, int] | None = None
    suggested_ranks: list[int] = field(default_factory=list)  # of those that are likely risks, from 1
    to_open: str = ""  # the path of a workbook

    @staticmethod
    def from_json(fields: dict[str, Any]) -> "JobResult":
        """The result again, from the JSON of its `asdict`."""
        findings = [
            Finding(**each | {"severity": Severity(each["severity"]), "affects": tuple(each["affects"])})
            for each in fields["findings"]
        ]
        store = None if fields["store"] is None else Store(*fields["store"])
        return replace(JobResult(**fields), findings=findings, store=store)


class BackgroundJob:
    """Work that another process does for a button. Excel's side and that process each have one of these."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sheets, self.page = folder / "rerisk-results.xlsx", folder / "report.html"
        self._stop_sign = folder / "stop"
        # These outlast the job, as its process may.
        self._log, self._idle_sign = folder.parent / "work.log", IdleSign(folder.parent)
        self._last_progress = 0.0

    @property
    def exists(self) -> bool:
        return (self.folder / "process").exists()

    def start(self, request: Request, snapshot: Path, role: str = "work") -> None:
        """Hands the job to an idle process, or starts one. `snapshot` is a saved copy in the job's folder."""
        self.post("request", {"request": asdict(request), "snapshot": snapshot.name, "server": server_id()})
        with self._log.open("wb") as log:
            self._idle_sign.claim(self.folder / "process")
            if running(self.read("process")):
                return
            process = subprocess.Popen(
                [*this_python().arguments, role, str(self.folder)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=Path(sys.executable).parent,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self.post("process", id_of(process.pid))
        process.returncode = 0  # it is meant to outlive this object

    @property
    def request(self) -> Request:
        return Request(**self.read("request")["request"])

    @property
    def snapshot(self) -> Path:
        return self.folder / str(self.read("request")["snapshot"])

    @property
    def process(self) -> psutil.Process | None:
        """The working process, or None once it has ended or finished this job."""
        return None if (self.folder / "result").exists() else running(self.read("process"))

    @property
    def result(self) -> JobResult | None:
        fields = self.read("result")
        return JobResult.from_json(fields) if fields else None

    @property
    def last_log_line(self) -> str:
        """The last thing that the process printed, which may say why it ended."""
        return "".join(self._log.read_text("utf-8", "replace").strip().splitlines()[-1:])

    def finish(self, result: JobResult) -> None:
        """Leaves the result for Excel's side."""
        self.post("result", asdict(result))

    def finish_and_wait(self, result: JobResult) -> bool:
        """Finishes, and waits for the next job in this folder. False if this process is not given one."""
        own_id, request = self.read("process"), self.read("request")
        if not (own_id and request):  # no one is waiting for the result
            return False
        BackgroundJob(self.folder.parent).post(self._idle_sign.path.name, own_id)
        self.finish(result)
        self._idle_sign.wait(request["server"])
        self._last_progress = 0.0
        if self.read("process") != own_id:
            return False
        if self.result is not None:
            self._remove_copies()
            return False
        return not self.is_asked_to_stop

    def _remove_copies(self) -> None:
        """Deletes the workbook's copies, which have no password, if Excel has not fetched the result."""
        for copy in set(self.folder.glob("*.xl*")) - {self.sheets}:
            with suppress(OSError):
                copy.unlink()

    def ask_to_stop(self) -> None:
        self._stop_sign.touch()

    @property
    def is_asked_to_stop(self) -> bool:
        """Whether Stop was pressed, or the folder has gone, so that no one waits for the job."""
        return self._stop_sign.exists() or not self.folder.exists()

    def show_progress(self, progress: str) -> None:
        """Leaves a line for the status bar. Raises Stopped if the job is asked to stop."""
        if self.is_asked_to_stop:
            raise Stopped
        if time.monotonic() - self._last_progress > _PROGRESS_INTERVAL:
            self._last_progress = time.monotonic()
            self.post("progress", progress)

    def remove(self) -> None:
        """Deletes the folder. A process that is still working is ended, with its workers."""
        if process := self.process:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                for each in family:
                    each.kill()
                psutil.wait_procs(family, timeout=3)
        (self.folder / "process").unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)

    def post(self, name: str, message: object) -> None:
        """Leaves a message for the other side, which sees all of it or none."""
        draft = self.folder / f"{name}.draft"
        draft.write_text(json.dumps(message), encoding="utf-8")
        for _ in range(50):
            with suppress(PermissionError):  # on Windows, while the old one is being read
                return os.replace(draft, self.folder / name)
            time.sleep(0.02)

    def read(self, name: str) -> Any:
        """The message of that name, or None."""
        try:
            return json.loads((self.folder / name).read_text(encoding="utf-8"))
        except (FileNotFoundError, PermissionError):
            return None

    def take(self, name: str) -> Any:
        """Reads a message and removes it."""
        message = self.read(name)
        if message is not None:
            (self.folder / name).unlink()
        return message
