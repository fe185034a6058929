"""Live Window: opens the window for the workbook on screen, and offers it after a run."""

import hashlib
import time
from itertools import count
from pathlib import Path

from rerisk.excel.codes import RUN_LOST
from rerisk.excel.jobs.idle_process import id_of
from rerisk.excel.jobs.job import BackgroundJob
from rerisk.excel.live.session import Session, read_copy
from rerisk.excel.protocol import Reply, Request, ask, open_page

OFFER = "Open the live window, where the results follow the assumptions as you drag them?"
_QUIET_AFTER_A_NO = 3600  # seconds
_LONGEST_START = 60  # seconds


def window(session: Session, request: Request) -> Reply:
    """Shows the window that is already open for this version of the workbook, or else starts one.

    Windows of other versions stay open, with their changes.
    """
    from rerisk.workbook.digest import snapshot_digest

    _sign_of_offer(session, request).unlink(missing_ok=True)
    copy = session.save_copy(session.book(request), session.folder)
    try:
        version = snapshot_digest(read_copy(copy, request.book))
        name = f"window-{_short(request.book + version)}"
        jobs = (BackgroundJob(session.folder / f"{name}-{number}" / "job") for number in count(1))
        # A window that has kept changes believes that the workbook has them. If the workbook is at that
        # window's first version again, they were undone in Excel, so it needs a new window.
        job = next(each for each in jobs if not (each.process and each.read("kept")))
        if not job.process:
            job.remove()
            job.folder.mkdir(parents=True, exist_ok=True)
            job.post("excel", id_of(session.app.pid))
            job.start(request, copy.replace(job.folder / copy.name), "window")
    finally:
        copy.unlink(missing_ok=True)
    deadline = time.monotonic() + _LONGEST_START
    while not (address := job.read("address")):
        if not job.process or time.monotonic() > deadline:
            cause = job.read("refusal") or job.last_log_line or "Press Live Window again."
            raise RUN_LOST.error(f"The live window has not started. {cause}")
        time.sleep(0.05)
    return [open_page(address)]


def offer_of_window(session: Session, request: Request) -> Reply:
    """The question with which a run ends, unless it was answered with No within the hour."""
    sign = _sign_of_offer(session, request)
    if sign.exists() and time.time() - sign.stat().st_mtime < _QUIET_AFTER_A_NO:
        return []
    sign.touch()  # a Yes removes it
    return [ask(request.context("window"), OFFER)]


def _sign_of_offer(session: Session, request: Request) -> Path:
    """The file whose age says when the window was last offered for this workbook, and declined."""
    return session.folder / f"offered-{_short(request.book)}"


def _short(text: str) -> str:
    """A file's name for any text."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
