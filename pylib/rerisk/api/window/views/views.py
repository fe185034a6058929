"""All that the page asks to see of a session, as JSON."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache

from rerisk.api.window import sliders
from rerisk.api.window.answers import Finished, Stage
from rerisk.api.window.placeholders import placeholders
from rerisk.api.window.quick import Focus
from rerisk.api.window.register.finding import registers_in
from rerisk.api.window.session import WindowSession
from rerisk.api.window.shapes import AxisRange
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.views import (
    analysis_form,
    analysis_view,
    assumption_view,
    fitting,
    register_view,
    sheet_view,
    trial_view,
)
from rerisk.api.window.views.forecast_view import CHARTS, COMPARISONS, ForecastRequest, Forecasts
from rerisk.api.window.views.gallery import gallery
from rerisk.api.window.views.inputs_view import ranked_inputs
from rerisk.api.window.views.likely_results import likely_results
from rerisk.api.window.views.trial_view import NAMED_TRIALS
from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError
from rerisk.core.findings import doubts_first
from rerisk.core.progress import Activity, watching
from rerisk.model.ownership import is_own_sheet
from rerisk.report.formats import date_system
from rerisk.report.html.as_data import Json, chart_assets
from rerisk.simulation.codes import NO_SUCH_TRIAL
from rerisk.simulation.inputs.constants import ConstantKind
from rerisk.simulation.live.trial_cells import TrialCells
from rerisk.simulation.pages.report import run_settings
from rerisk.workbook.address import Area

__all__ = [
    "CHARTS",
    "COMPARISONS",
    "NAMED_TRIALS",
    "ForecastRequest",
    "Json",
    "Views",
    "chart_assets",
    "gallery",
]

_MOST_FINDINGS = 100
_MOST_DECISIONS = 100
_MOST_INPUTS = 8


class _Replaced(BaseException):
    """Ends work that nobody waits for any more."""


class Views:
    """A session's views. A trial is given by its number and its scenario, both counted from 1."""

    def __init__(self, session: WindowSession) -> None:
        self._session = session
        self._calculating = threading.Lock()  # a trial is calculated as its cells are read
        self._being_ranked = ""
        self._last_to_wait = object()
        self._trial_cells = lru_cache(maxsize=1)(_trial_cells)

    def overview(
        self, request: ForecastRequest | None, analysis: str | None, size: tuple[float, float]
    ) -> Json:
        """The state of the session, with the forecast or the analysis that is in view, if either is."""
        session, revision = self._session, self._session.answers.revision
        with self._looking() as now:
            forecasts = Forecasts(now, request or ForecastRequest())
            shown = analysis_view.analysis_detail(now, analysis, *size) if analysis is not None else None
            session.focus = Focus(forecasts.scenario)
            if shown:
                with suppress(ReriskError):  # a translated one may have no cell
                    session.focus = Focus(analysis=now.cell(shown["cell"]))
            return {
                "revision": revision,
                "title": session.title,
                "dayZero": "1904-01-01" if now.book.date_1904 else "1899-12-30",
                "status": self._status(now),
                "history": self._history(),
                "findings": self._findings(now),
                "placeholders": list(map(str, placeholders(now.version))),
                "sheets": sheet_view.sheet_list(now),
                "hasFormulas": any(each.formulas for each in now.book.sheets if not is_own_sheet(each)),
                "forecasts": forecasts.listing(),
                "analyses": analysis_view.analysis_list(now),
                "forecast": forecasts.detail() if request else None,
                "analysis": shown,
            }

    def assumptions(self, search: str) -> Json:
        return assumption_view.assumption_list(self._session.snapshot(), search)

    def assumption(self, cell: str, axis: AxisRange | None = None) -> Json:
        with self._looking():
            return assumption_view.assumption_editor(self._session.assumption(cell), axis)

    def fits(self, reference: str) -> Json:
        return fitting.fits_view(fitting.fit_range(self._session.snapshot(), reference))

    def use_fit(self, cell: str, reference: str, place: int) -> None:
        """Gives a cell one of a range's fits, counted from 0."""
        fits = fitting.fit_range(self._session.snapshot(), reference).fits
        self._session.use_fit(cell, fits[min(place, len(fits) - 1)].formula)

    def likely_results(self) -> list[Json]:
        return likely_results(self._session.snapshot())

    def registers(self) -> list[Json]:
        return register_view.register_list(self._session.snapshot())

    def register_plan(self, impacts: str) -> Json:
        return register_view.register_plan(self._session.settled(), impacts)

    def analysis_choices(self, sheet: str, place: tuple[int, int]) -> Json:
        return analysis_form.analysis_choices(self._session.snapshot(), sheet, place)

    def analysis_form(self, kind: str, table: str) -> Json:
        return analysis_form.analysis_form(self._session.snapshot(), kind, table)

    def inputs(self, result: str) -> Json:
        """The inputs behind a result. Asking for another result's stops this."""
        self._being_ranked = result

        def stop_if_replaced(_activity: Activity) -> None:
            if self._being_ranked != result:
                raise _Replaced

        with self._looking() as now, watching(stop_if_replaced), suppress(_Replaced):
            return ranked_inputs(self._session.ranking(result), registers_in(now))
        raise BAD_OPTION.error("Another result has been chosen meanwhile. Choose this one again.")

    def sliders_for_forecast(self, cell: str, chosen: Sequence[str]) -> Json:
        """Sliders for the reader's chosen cells, the decisions, and the inputs that move a forecast most."""
        now = self._session.snapshot()
        own, decisions = list(map(now.cell, chosen)), list(now.definitions.decisions)
        groups = sliders.slider_group(now, "Your own", own, len(own))
        groups += sliders.slider_group(
            now, "Decisions", (each for each in decisions if each not in own), _MOST_DECISIONS
        )
        with suppress(ReriskError):  # a result that rests on a statistic has no ranking
            ranked = self._session.ranking(cell, may_be_earlier=True).inputs if cell else []
            others = (each.cell for each in ranked if each.swing > 0 and each.cell not in (*own, *decisions))
            quantities = {each.cell for each in ranked if each.kind is ConstantKind.QUANTITY}
            groups += sliders.slider_group(now, "Inputs that move it most", others, _MOST_INPUTS, quantities)
        return {"groups": groups, "units": [], "unit": ""}

    def sliders_for_analysis(self, cell: str, unit: str, chosen: Sequence[str]) -> Json:
        """Sliders for the reader's chosen cells, and for the inputs of an analysis or of one of its units."""
        now = self._session.snapshot()
        analysis = next((each for each in analysis_view.listed_analyses(now) if each.cell == cell), None)
        inputs = sliders.analysis_inputs(now, analysis) if analysis else {}
        unit = unit if unit in inputs else next(iter(inputs), "")
        own = list(map(now.cell, chosen))
        groups = sliders.slider_group(now, unit or "Inputs behind it", inputs.get(unit, ()))
        groups += sliders.slider_group(
            now, "Your own", (each for each in own if each not in inputs.get(unit, ())), len(own)
        )
        return {"groups": groups, "units": [each for each in inputs if each], "unit": unit}

    def slider_values(self, cells: Sequence[str]) -> list[Json]:
        now = self._session.snapshot()
        return [sliders.slider_value(now, cell) for cell in map(now.cell, cells) if now.is_plain_input(cell)]

    def sheet(
        self, name: str, corner: tuple[int, int], size: tuple[int, int], trial: tuple[int, int] | None
    ) -> Json:
        """Some rows and columns of a sheet, from a corner counted from 1."""
        now = self._session.snapshot()
        name = sheet_view.find_sheet(now, name).name
        area = Area(name, *corner, *corner).resized(*size)
        with self._calculating:
            return sheet_view.sheet_part(now, area, self._session.looks.sheet(name), self._trial(now, trial))

    def cell(self, reference: str, trial: tuple[int, int] | None) -> Json:
        now = self._session.snapshot()
        with self._calculating:
            return sheet_view.cell_detail(now, now.cell(reference), self._trial(now, trial))

    def find_trial(self, request: ForecastRequest, which: float | str) -> int:
        """The trial nearest to a value of a forecast, or one of NAMED_TRIALS. It waits for the whole run."""
        shown = Forecasts(self._once_settled(), request).measured
        if shown is None:
            raise NO_SUCH_TRIAL.error("There are no trials to show. Mark an assumption and a forecast first.")
        return trial_view.nearest_trial(shown, which)

    def trial(self, request: ForecastRequest, number: int) -> Json:
        """What made a forecast what it was in a trial."""
        self._once_settled()
        with self._looking() as now, self._calculating:
            cells = self._trial_cells(now.succeeded, number, request.scenario)
            return trial_view.trial_story(now, cells, Forecasts(now, request).measured)

    def unkept(self) -> Json:
        """What Keep would write, and where."""
        return {"changes": self._session.history.unkept, "destination": self._session.keeper.destination()}

    def _once_settled(self) -> Snapshot:
        """Waits for the whole run. Only the last to ask does, since a browser has but a few connections."""
        answers, own = self._session.answers, object()
        self._last_to_wait = own
        if not answers.is_settled:
            answers.announce()
        if not answers.wait_for(lambda: answers.is_settled or self._last_to_wait is not own):
            raise NO_SUCH_TRIAL.error("The window has been closed.")
        now = self._session.snapshot()
        if self._last_to_wait is not own and not now.is_settled:
            raise NO_SUCH_TRIAL.error("The trial that you chose last will be shown when the run has ended.")
        return now

    @contextmanager
    def _looking(self) -> Iterator[Snapshot]:
        """The session at this moment, with dates shown in its workbook's date system meanwhile."""
        now = self._session.snapshot()
        with date_system(now.book.date_1904):
            yield now

    def _trial(self, now: Snapshot, trial: tuple[int, int] | None) -> TrialCells | None:
        return self._trial_cells(now.succeeded, *trial) if trial else None

    def _status(self, now: Snapshot) -> Json:
        answers = self._session.answers
        error = now.finished.error if now.finished and now.is_settled else None
        return {
            "version": now.question.number,
            "finished": now.finished.question.number if now.finished else -1,
            # It changes with the markers, and not with the numbers alone.
            "markers": id(now.finished.question.version.origin) if now.finished else 0,
            "stage": now.stage.name.lower() if now.stage else "waiting",
            "isSettled": now.is_settled,
            "isMeasured": now.stage is Stage.FULL,
            "activity": answers.activity,
            "done": answers.share_done,
            "settings": ", ".join(run_settings(now.measured)) if now.measured else "",
            "problems": list(dict.fromkeys(each.message for each in error.findings))[:_MOST_FINDINGS]
            if error
            else [],
        }

    def _history(self) -> Json:
        history = self._session.history
        last, undone = history.current.step, history.next_redo
        return {
            "undo": last.description if last else "",
            "redo": undone.step.description if undone and undone.step else "",
            "unkept": history.unkept,
        }

    def _findings(self, now: Snapshot) -> list[Json]:
        found = [*self._session.keeper.findings(), *(now.measured.findings if now.measured else ())]
        distinct = {each.message: each for each in doubts_first(found)}
        return [each.to_dict() | {"affects": []} for each in list(distinct.values())[:_MOST_FINDINGS]]


def _trial_cells(run: Finished | None, number: int, scenario: int) -> TrialCells:
    if not (run and run.simulation):
        raise NO_SUCH_TRIAL.error("There are no trials to show until the model has been run.")
    return TrialCells(run.simulation, number, scenario)
