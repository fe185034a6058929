"""What the page can ask for. Each call reads its fields, and hands them to the session or its views."""

from collections.abc import Callable
from dataclasses import replace

from rerisk.api.editing import DIRECTIONS
from rerisk.api.window.analysis_request import AnalysisRequest
from rerisk.api.window.session import WindowSession
from rerisk.api.window.views.views import CHARTS, COMPARISONS, NAMED_TRIALS, ForecastRequest, Views, gallery
from rerisk.window.fields import Fields

_LONGEST_WAIT = 20  # seconds, after which the page asks again
_MOST_TRIALS = 10**9
_MOST_SCENARIOS = 1000
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_MOST_ROWS, _MOST_COLUMNS = 200, 100  # of a sheet at a time


class Calls:
    """Each public method is the call of its name."""

    def __init__(self, session: WindowSession) -> None:
        self._session, self._views = session, Views(session)

    def wait(self, given: Fields) -> object:
        """Answers when there is something newer to show than the page has."""
        answers, seen = self._session.answers, given.whole("after", -1, 2**53)
        answers.wait_for(lambda: answers.revision > seen, _LONGEST_WAIT)
        return {"revision": answers.revision}

    def overview(self, given: Fields) -> object:
        view = given.choice("view", ("forecasts", "sheets", "analyses"), "forecasts")
        return self._views.overview(
            _forecast_request(given) if view == "forecasts" else None,
            given.text("analysis", "") if view == "analyses" else None,
            _chart_size(given),
        )

    def assumptions(self, given: Fields) -> object:
        return self._views.assumptions(given.text("search", ""))

    def assumption(self, given: Fields) -> object:
        shown = self._views.assumption(given.text("cell"))
        self._session.expect_assumption(given.text("cell"))
        return shown

    def type_parameter(self, given: Fields) -> object:
        cell, axis = given.text("cell"), given.span("axis") if given.has("axis") else None
        self._session.type_parameter(cell, given.text("name"), given.text("text"), given.text("gesture", ""))
        return self._views.assumption(cell, axis)

    def drag_parameter(self, given: Fields) -> object:
        cell, axis = given.text("cell"), given.span("axis")
        self._session.drag_parameter(
            cell, given.text("name"), given.number("place"), axis, given.text("gesture", "")
        )
        return self._views.assumption(cell, axis)

    def type_percentile(self, given: Fields) -> object:
        self._session.type_percentile(given.text("cell"), _percentile(given), given.text("text"))
        return self._views.assumption(given.text("cell"))

    def drag_percentile(self, given: Fields) -> object:
        cell, axis = given.text("cell"), given.span("axis")
        self._session.drag_percentile(
            cell, _percentile(given), given.number("place"), axis, given.text("gesture", "")
        )
        return self._views.assumption(cell, axis)

    def gallery(self, given: Fields) -> object:
        return gallery()

    def choose_family(self, given: Fields) -> None:
        self._session.choose_family(given.text("cell"), given.text("family"))

    def fits(self, given: Fields) -> object:
        return self._views.fits(given.text("range"))

    def use_fit(self, given: Fields) -> None:
        self._views.use_fit(given.text("cell"), given.text("range"), given.whole("place", 0, 100))

    def correlate(self, given: Fields) -> None:
        self._session.correlate(given.text("cell"), given.text("other"), given.number("correlation", -1, 1))

    def likely_results(self, given: Fields) -> object:
        return self._views.likely_results()

    def registers(self, given: Fields) -> object:
        return self._views.registers()

    def register_plan(self, given: Fields) -> object:
        return self._views.register_plan(given.text("impacts"))

    def add_register_formulas(self, given: Fields) -> object:
        return self._session.add_register_formulas(given.text("impacts"))

    def analysis_choices(self, given: Fields) -> object:
        place = given.whole("row", 0, _LAST_ROW, 0), given.whole("column", 0, _LAST_COLUMN, 0)
        return self._views.analysis_choices(given.text("sheet", ""), place)

    def analysis_form(self, given: Fields) -> object:
        return self._views.analysis_form(given.text("kind"), given.text("table"))

    def start_analysis(self, given: Fields) -> object:
        request, entries = AnalysisRequest(given.text("kind"), given.text("table")), given.nested("entries")
        request = replace(request, entries={name: entries.texts(name) for name in request.options})
        return self._session.start_analysis(request, given.text("replacing", ""))

    def inputs(self, given: Fields) -> object:
        return self._views.inputs(given.text("cell"))

    def mark(self, given: Fields) -> None:
        direction = given.choice("direction", ("", *DIRECTIONS), "")
        self._session.mark(given.text("cell"), given.texts("inputs"), direction)

    def clear(self, given: Fields) -> None:
        self._session.clear(given.text("cell"))

    def sliders(self, given: Fields) -> object:
        if given.has("analysis"):
            return self._views.sliders_for_analysis(
                given.text("analysis"), given.text("unit", ""), given.texts("chosen")
            )
        return self._views.sliders_for_forecast(given.text("cell", ""), given.texts("chosen"))

    def slider_values(self, given: Fields) -> object:
        return self._views.slider_values(given.texts("cells"))

    def expect_value(self, given: Fields) -> None:
        self._session.expect_value(given.text("cell"), given.flag("keepsTotal"))

    def set_value(self, given: Fields) -> object:
        value = given.text("text") if given.has("text") else given.number("value")
        self._session.set_value(
            given.text("cell"), value, given.flag("keepsTotal"), given.text("gesture", "")
        )
        return self.slider_values(given)

    def sheet(self, given: Fields) -> object:
        corner = given.whole("row", 1, _LAST_ROW), given.whole("column", 1, _LAST_COLUMN)
        size = given.whole("rows", 1, _MOST_ROWS), given.whole("columns", 1, _MOST_COLUMNS)
        return self._views.sheet(given.text("sheet"), corner, size, _trial(given))

    def cell(self, given: Fields) -> object:
        return self._views.cell(given.text("cell"), _trial(given))

    def trial(self, given: Fields) -> object:
        """A trial by its number, by a forecast's value, or by a name such as `worst`."""
        request = _forecast_request(given)
        if given.has("trial"):
            return self._views.trial(request, given.whole("trial", 1, _MOST_TRIALS))
        which = given.number("value") if given.has("value") else given.choice("which", NAMED_TRIALS)
        return self._views.trial(request, self._views.find_trial(request, which))

    def undo(self, given: Fields) -> None:
        self._session.undo()

    def redo(self, given: Fields) -> None:
        self._session.redo()

    def unkept(self, given: Fields) -> object:
        return self._views.unkept()

    def keep(self, given: Fields) -> object:
        return self._session.keep()


def calls_of(session: WindowSession) -> dict[str, Callable[[Fields], object]]:
    """The calls by their names."""
    calls = Calls(session)
    return {name: getattr(calls, name) for name in vars(Calls) if not name.startswith("_")}


def _forecast_request(given: Fields) -> ForecastRequest:
    return ForecastRequest(
        given.text("forecast", ""),
        given.whole("scenario", 1, _MOST_SCENARIOS, 1),
        given.choice("chart", CHARTS, CHARTS[0]),
        given.choice("comparison", COMPARISONS, COMPARISONS[0]),
        given.text("across", ""),
        *_chart_size(given),
    )


def _chart_size(given: Fields) -> tuple[int, int]:
    return given.whole("width", 300, 3000, 720), given.whole("height", 200, 2000, 320)


def _percentile(given: Fields) -> int:
    return int(given.choice("name", ("0", "1", "2")))


def _trial(given: Fields) -> tuple[int, int] | None:
    if not given.has("trial"):
        return None
    return given.whole("trial", 1, _MOST_TRIALS), given.whole("scenario", 1, _MOST_SCENARIOS, 1)
