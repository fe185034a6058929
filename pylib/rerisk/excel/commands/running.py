"""Starting a job, looking in on it, and bringing what it made into the workbook."""

import shutil
import time
from dataclasses import replace
from pathlib import Path

from rerisk.core.findings import Finding
from rerisk.excel.codes import CHANGED_MEANWHILE, COPY_WITHOUT_PASSWORD, OLD_FORMAT, RUN_LOST
from rerisk.excel.commands.live_window import offer_of_window
from rerisk.excel.jobs.job import BackgroundJob, JobResult
from rerisk.excel.jobs.trial_answers import answer_trials, close_copies
from rerisk.excel.live.session import Session, read_copy
from rerisk.excel.protocol import Reply, Request, ask, later, open_page, reload, say, status, warn
from rerisk.workbook.store import (
    STORE_SHEET,
    area_names,
    has_store,
)

# The messages in which a finished job leaves its findings for the button that follows it.
DECISIONS, INPUTS = "decisions", "inputs"
_WITHOUT_RESULT_SHEETS = ("convert", "values_copy", "trial", "refresh")
_HAS_PASSWORD = "has_password"
_OFFER = (
    "Excel can calculate it instead, trial by trial and on the same draws, in a temporary copy of the "
    "workbook. That is much slower, and Excel may ask you to enable the copy's macros. Go on?"
)


def start(session: Session, request: Request) -> Reply:
    """Starts a job for the request, on a saved copy of the workbook."""
    job = _job(session)
    if job.process:
        return [
            later(request.context("poll"), 1),
            say("rerisk is still working. Wait for it, or press Stop."),
        ]
    live = session.book(request)
    if request.book.lower().endswith((".xls", ".xlt")) and request.command not in _WITHOUT_RESULT_SHEETS:
        raise OLD_FORMAT.error(
            f"{request.book} is in Excel's old format, into which result sheets cannot be copied. "
            "Save it as .xlsx or .xlsm, then close and reopen it."
        )
    _discard(session, job)
    job.folder.mkdir(exist_ok=True)
    try:
        job.start(request, session.save_copy(live, job.folder))
    except BaseException:
        job.remove()  # with the copy, which has no password
        raise
    return [status("starting"), later(request.context("poll"), 1)]


run = refresh = check = start


def start_copy(session: Session, request: Request) -> Reply:
    """Starts a job that writes a new workbook beside this one."""
    entries = {**request.entries, "folder": str(_folder_of(session, request))}
    if session.has_password(request.book):
        entries[_HAS_PASSWORD] = "yes"
    return start(session, replace(request, entries=entries))


convert = values_copy = start_copy


def report(session: Session, request: Request) -> Reply:
    """Opens the results as a web page. It runs first, unless the last run was of this very model."""
    from rerisk.workbook.digest import snapshot_digest

    page = _page(session, snapshot_digest(session.snapshot(session.book(request))))
    if not page.exists():
        return start(session, request)
    return [open_page(page)]


def stop(session: Session, request: Request) -> Reply:
    """Ends the job, and leaves the workbook as it is."""
    job = _job(session)
    if not job.exists:
        return [status()]
    # The optimizer is left to finish with its best so far, unless Stop is pressed twice.
    if job.request.command == "optimize" and not job.is_asked_to_stop:
        job.ask_to_stop()
        return [status("stopping"), later(request.context("poll"), 1)]
    job.ask_to_stop()
    _discard(session, job)
    return [status()]


def poll(session: Session, request: Request) -> Reply:
    """Looks in on the job: shows its progress, calculates any trials for it, or delivers its result."""
    job = _job(session)
    if not job.exists:
        return [status()]
    is_over = True
    try:
        is_alive, result = bool(job.process), job.result
        if result:
            close_copies(session, job)
            return [status(), *_deliver(session, job, result)]
        if not is_alive:
            raise RUN_LOST.error(
                f"The run ended unexpectedly, and the workbook is as it was. Try again. {job.last_log_line}"
            )
        if has_answered := answer_trials(session, job):
            time.sleep(0.1)  # for the next trials to be ready
        is_over = False
        return [
            status(job.read("progress") or "starting"),
            later(request.context(), 0 if has_answered else 1),
        ]
    finally:
        if is_over:
            _discard(session, job)


def reset(session: Session, request: Request) -> Reply:
    """Removes the result sheets and the stored statistics."""
    from rerisk.excel.live.result_sheets import remove_result_sheets

    live = session.book(request)
    book = session.snapshot(live)
    with session.quietly():
        remove_result_sheets(session, live, book)
        if has_store(book):
            live.sheets[STORE_SHEET].delete()
            session.set_hidden_names(live, [], area_names(book))
    return [reload(request.book)]


def documents_folder() -> Path:
    folder = Path.home() / "Documents"
    return folder if folder.is_dir() else Path.home()


def _folder_of(session: Session, request: Request) -> Path:
    """The workbook's folder, or the user's documents if it has none on this computer."""
    try:
        path = Path(session.book(request).fullname)
    except Exception:  # xlwings cannot always find a OneDrive book on the disk
        return documents_folder()
    return path.parent if path.is_absolute() and path.is_file() else documents_folder()


def _job(session: Session) -> BackgroundJob:
    return BackgroundJob(session.folder / "job")


def _page(session: Session, digest: str) -> Path:
    return session.folder / f"report-{digest}.html"


def _discard(session: Session, job: BackgroundJob) -> None:
    """Ends a job, closes its copies of the workbook and deletes its folder."""
    try:
        close_copies(session, job)
    finally:
        job.remove()


def _deliver(session: Session, job: BackgroundJob, result: JobResult) -> Reply:
    """Brings a finished job's work into Excel, and tells the user its findings."""
    request = job.request
    if result.uncomputable:
        return [ask(request.context(), "\n".join(result.uncomputable[:3]) + f"\n\n{_OFFER}")]
    reply = [later(request.context("selftest_end"), 1)] if request.command == "selftest" else []
    if result.refused:
        return [*reply, warn(result.findings)]
    findings = result.findings
    if job.sheets.exists() or result.store is not None:
        findings = [*_write_results(session, job, result), *findings]
    if result.store is not None:
        reply.append(reload(request.book, sealing=True))
    if job.page.exists():
        for earlier in session.folder.glob(_page(session, "*").name):
            earlier.unlink()
        page = Path(shutil.move(job.page, _page(session, result.digest)))
        if request.command == "report":
            reply.append(open_page(page))
    if result.to_open:
        if _HAS_PASSWORD in request.entries:
            message = (
                f"{result.to_open} has no password, though {request.book} has one. Give it one under File, "
                "Info, Protect Workbook, or delete it when you have done with it."
            )
            reply.append(warn([COPY_WITHOUT_PASSWORD.finding(message)]))
        session.app.books.open(result.to_open)
    if findings:
        reply.append(warn(findings))
    if result.decisions:
        BackgroundJob(session.folder).post(DECISIONS, [result.digest, result.decisions])
        reply.append(
            ask(request.context("apply"), f"{result.summary}\n\nPut these decisions in their cells?")
        )
    elif result.inputs:
        BackgroundJob(session.folder).post(
            INPUTS, [result.digest, result.inputs_of, result.inputs, result.suggested_ranks]
        )
        question = f"{result.summary}\n\nRE Inputs has them all. Choose some to make assumptions?"
        reply.append(ask(request.context("mark_inputs"), question))
    elif result.summary:
        reply.append(say(result.summary))
    elif request.command == "run" and request.action != "ok":  # the window cannot have Excel run its trials
        reply += offer_of_window(session, request)
    return reply


def _write_results(session: Session, job: BackgroundJob, result: JobResult) -> list[Finding]:
    """Puts the result sheets and the store in the workbook."""
    from rerisk.api.live import has_same_results, storing_edits
    from rerisk.excel.live.editing import apply
    from rerisk.excel.live.result_sheets import put_result_sheets
    from rerisk.workbook.digest import snapshot_digest

    live = session.book(job.request)
    book = session.snapshot(live)
    is_current, findings = snapshot_digest(book) == result.digest, []
    if not is_current and result.store is not None and job.snapshot.exists():
        is_current = has_same_results(read_copy(job.snapshot, job.request.book), book)
    if not is_current:
        message = (
            "The workbook was changed meanwhile. These results are from before that. For current ones, press "
            "the button again."
        )
        findings.append(CHANGED_MEANWHILE.finding(message))
    with session.quietly():
        if job.sheets.exists():
            findings += put_result_sheets(
                session, live, book, job.sheets, result.replaces_all_sheets, result.basis
            )
        if result.store is not None:
            apply(session, live, book, storing_edits(book, result.store, is_current))
    return findings
