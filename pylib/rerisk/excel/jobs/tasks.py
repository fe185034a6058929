"""What the working process does for each button."""

import traceback
from collections.abc import Callable
from itertools import count
from pathlib import Path

from rerisk.api.check_sheet import check_sheet
from rerisk.api.document import Document
from rerisk.api.external_run import simulate_with_calculator, uncomputable_causes
from rerisk.api.formula_analysis import analyse_table
from rerisk.api.live import LiveModels, optimize_while, store_contents, table_basis
from rerisk.api.model import Model
from rerisk.core.errors import ReriskError
from rerisk.core.failures import explained
from rerisk.core.findings import Finding
from rerisk.core.progress import Activity, Watcher, watching
from rerisk.excel.codes import BAD_FIELD, NOTHING_MARKED, REQUIREMENT_FAILS
from rerisk.excel.jobs.job import BackgroundJob, JobResult, Stopped
from rerisk.excel.jobs.shown_errors import shown_errors
from rerisk.excel.jobs.trial_questions import ExcelCalculator
from rerisk.excel.live.session import read_copy
from rerisk.workbook.address import Cell
from rerisk.workbook.digest import snapshot_digest
from rerisk.workbook.write import output_path


def work(job: BackgroundJob) -> None:
    """Does the job and leaves its result, and then does the same for each that follows soon after."""
    models = LiveModels()
    while job.finish_and_wait(_result(job, models)):
        pass


def _result(job: BackgroundJob, models: LiveModels) -> JobResult:
    """Does the job's task. Whatever goes wrong becomes a finding."""
    request = job.request
    try:
        with watching(_watcher(job)):
            book = read_copy(job.snapshot, request.book)
            result = _TASKS[request.command](job, models.of(book))
        result.digest = snapshot_digest(book)
    except Stopped:
        result = JobResult()
    except Exception as error:
        traceback.print_exc()  # to the job's log
        result = JobResult(explained(error).findings, refused=True)
    return result


def _watcher(job: BackgroundJob) -> Watcher:
    return lambda activity: job.show_progress(str(activity))


def _progress(job: BackgroundJob) -> Callable[[int, int], None]:
    return lambda done, due: job.show_progress(f"trial {done:,} of {due:,}")


def _failed_requirement(cell: Cell, name: str) -> Finding:
    return REQUIREMENT_FAILS.finding(f"{cell}: the requirement {name} does not hold.", cell)


def _run(job: BackgroundJob, model: Model) -> JobResult:
    by_excel = job.request.action == "ok"  # the user has accepted a run trial by trial
    if by_excel:
        calculator = ExcelCalculator(job, model.document.original)
        run = simulate_with_calculator(model, calculator, progress=_progress(job))
    else:
        try:
            run = model.simulate(progress=_progress(job))
        except ReriskError as error:
            return JobResult(error.findings, refused=True, uncomputable=uncomputable_causes(error))
    job.show_progress("drawing the charts")
    if not run.result_sheets:
        raise NOTHING_MARKED.error(
            "There is nothing to simulate yet. Select an uncertain cell and press Assumption, then select a "
            "result and press Forecast. For a risk register, press Live Window, which adds the formulas."
        )
    job.sheets.write_bytes(run.result_sheets)
    run.save_html(job.page)
    failed = [_failed_requirement(each.cell, each.name) for each in run.failed]
    store = store_contents(model.document, run, with_bases=not by_excel)
    return JobResult([*failed, *run.findings], replaces_all_sheets=True, store=store)


def _refresh(job: BackgroundJob, model: Model) -> JobResult:
    """Works out the stored statistics and analyses again, and writes no result sheet."""
    values = model.recalculate(progress=_progress(job))
    return JobResult(values.findings, store=store_contents(model.document, values))


def _check(job: BackgroundJob, model: Model) -> JobResult:
    book, check = model.document.original, model.check(progress=_progress(job))
    failed = [_failed_requirement(each.cell, each.name) for each in check.failed_requirements]
    job.sheets.write_bytes(check_sheet(book, [*failed, *check.findings, *shown_errors(book)], check.refused))
    return JobResult()


def _optimize(job: BackgroundJob, model: Model) -> JobResult:
    has_candidates = False

    def until_the_search(activity: Activity) -> None:
        if not has_candidates:  # after which Stop keeps the best so far
            _watcher(job)(activity)

    def goes_on(tried: int) -> bool:
        nonlocal has_candidates
        has_candidates = True
        try:
            job.show_progress(f"candidates tried: {tried:,}. Stop keeps the best so far.")
        except Stopped:
            return False
        return True

    limit = job.request.entries.get("time_limit")
    with watching(until_the_search):
        found = optimize_while(model, goes_on, float(limit) if limit else None)
    job.sheets.write_bytes(found.result_sheets())
    if not found.feasible:
        return JobResult(found.findings)
    chosen = list(zip(found.results.decisions, found.results.best.point.tolist(), strict=True))
    return JobResult(
        found.findings, summary=found.in_brief, decisions=[(*each.cell, value) for each, value in chosen]
    )


def _analyse(job: BackgroundJob, model: Model) -> JobResult:
    entries = job.request.entries
    analysis = analyse_table(model, entries["formula"], entries["table"], _progress(job))
    job.sheets.write_bytes(analysis.result_sheets)
    return JobResult(analysis.findings, basis=table_basis(model.document.original, analysis.record))


def _convert(job: BackgroundJob, model: Model) -> JobResult:
    conversion = Model(Document(model.document.original)).convert()
    if not conversion.count:
        why = [each for each in conversion.findings if each.code == "nothing-to-convert"]
        return JobResult(why, refused=True)
    written = conversion.save(_free_path(job, model, "converted"))
    return JobResult(conversion.findings, to_open=str(written))


def _values_copy(job: BackgroundJob, model: Model) -> JobResult:
    run = model.simulate(progress=_progress(job))
    written = run.save(_free_path(job, model, "values"), values_only=True)
    return JobResult(run.findings, to_open=str(written))


def _inputs(job: BackgroundJob, model: Model) -> JobResult:
    found = model.inputs(job.request.entries["result"], job.request.entries["vary"])
    job.sheets.write_bytes(found.result_sheets())
    ranked = found.ranking.inputs
    return JobResult(
        found.findings,
        summary="\n".join(f"{rank}. {each.name} ({each.cell})" for rank, each in enumerate(ranked[:10], 1)),
        inputs=[(*each.cell, "" if each.is_assumed else each.distribution) for each in ranked],
        inputs_of=found.ranking.result.cell,
        suggested_ranks=found.suggested_ranks,
    )


def _trial(job: BackgroundJob, model: Model) -> JobResult:
    entries = job.request.entries
    scenario = entries.get("scenario", "")
    if scenario and not scenario.isdecimal():
        raise BAD_FIELD.error(f"Scenario: {scenario} cannot be read. Give its number, or leave it empty.")
    trial = model.trial(
        entries.get("trial") or "worst",
        forecast=entries.get("forecast"),
        scenario=int(scenario) if scenario else None,
        progress=_progress(job),
    )
    written = trial.save(_free_path(job, model, trial.label))
    return JobResult(trial.doubts, summary=trial.description, to_open=str(written))


def _free_path(job: BackgroundJob, model: Model, label: str) -> Path:
    """`<name>-<label>` beside the workbook, numbered if that is taken."""
    usual = Path(job.request.entries["folder"], output_path(model.document.original, label).name)
    numbered = (usual.with_stem(f"{usual.stem} {n}") if n > 1 else usual for n in count(1))
    return next(each for each in numbered if not each.exists())


_TASKS: dict[str, Callable[[BackgroundJob, Model], JobResult]] = {
    "run": _run,
    "report": _run,
    "selftest": _run,
    "refresh": _refresh,
    "check": _check,
    "optimize": _optimize,
    "analyse": _analyse,
    "inputs": _inputs,
    "trial": _trial,
    "convert": _convert,
    "values_copy": _values_copy,
}
