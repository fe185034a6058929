import openpyxl
import pytest

import rerisk
from rerisk.api.window.analysis_request import AnalysisRequest
from rerisk.api.window.views.views import Views
from rerisk.core.errors import ReriskError
from tests.api.window.sessions import cells_of, saved, session_of

# With one input and one output, a score is the unit's ratio over the best ratio.
PLANTS = [
    ["Plant", "Staff, all", "Power (GWh)", "Age"],
    ["A", 10, 40, 7],
    ["B", 10, 20, 3],
    ["C", 20, "=6*10", 9],
]
ROLES = {"inputs": ["Staff, all"], "outputs": ["Power (GWh)"]}
LONG = [["Plant", "Year", "Staff", "Power (GWh)"]]
LONG += [
    [name, year, 10, power + year - 2022] for name, power in (("A", 40), ("B", 20)) for year in (2022, 2023)
]
WIDE = [["Plant", "Staff 2022", "Staff 2023", "Power (GWh) 2022", "Power (GWh) 2023"]]
WIDE += [["A", 10, 10, 40, 41], ["B", 10, 10, 20, 21]]
MERGED = [[None if row[1] == 2023 else row[0], *row[1:]] for row in LONG]
INDICATORS = [["Plant", "Indicator", 2022, 2023], ["A", "Staff", 10, 10], ["A", "Power (GWh)", 40, 41]]
INDICATORS += [["B", "Staff", 10, 10], ["B", "Power (GWh)", 20, 21]]


def scores(session):
    (analysis,) = session.settled().measured.analyses
    return [each["score"] for each in analysis.to_dict()["units"]]


def test_a_dea_is_started_changed_moved_and_kept_on_a_sheet_of_its_own(tmp_path):
    path = saved(tmp_path / "a.xlsx", {"A1": "Our plants", "A8": "Source: us"} | cells_of(PLANTS, 3))
    book = openpyxl.load_workbook(path)
    book.create_sheet("efficiency")["A3"] = "Mine"
    book.save(path)
    with session_of(path) as session:
        views = Views(session)
        (table,) = views.analysis_choices("Model", (0, 0))["tables"]
        assert table == "Model!A3:D6"
        assert views.analysis_form("dea", table)["figures"] == PLANTS[0][1:]
        cell = session.start_analysis(
            AnalysisRequest("dea", table, ROLES | {"inputs": ["Staff, all", "Age"]})
        )
        assert scores(session)[1] == pytest.approx(1)  # B has the most power for its age
        assert (
            session.start_analysis(AnalysisRequest("dea", table, ROLES), cell) == cell == "'Efficiency 2'!A3"
        )
        assert scores(session) == pytest.approx([1, 0.5, 0.75])
        assert views.overview(None, cell, (600, 300))["analysis"]["request"]["entries"] == ROLES
        session.set_value("Model!C5", 30.0)
        assert len(session.history.unkept) == 2
        session.keep()
        for _ in range(3):
            session.undo()
        assert not session.settled().measured.analyses and session.history.unkept[1].endswith("removed")
    kept = openpyxl.load_workbook(tmp_path / "a-edited.xlsx", data_only=True)
    assert [each.value for each in kept["Efficiency 2"]["B"][3:]] == pytest.approx([1, 0.75, 0.75])
    assert kept["efficiency"]["A3"].value == "Mine"
    assert len(rerisk.load(tmp_path / "a-edited.xlsx").simulate(workers=1).results.analyses) == 1


@pytest.mark.parametrize("rows", [LONG, WIDE, MERGED, INDICATORS])
def test_a_panels_period_is_suggested_and_names_its_sliders(tmp_path, rows):
    with session_of(saved(tmp_path / "a.xlsx", cells_of(rows))) as session:
        views = Views(session)
        (table,) = views.analysis_choices("Model", (0, 0))["tables"]
        form = views.analysis_form("dea", table)
        assert form["figures"] == ["Staff", "Power (GWh)"]
        cell = session.start_analysis(
            AnalysisRequest("dea", table, form["suggested"] | {"inputs": ["Staff"]})
        )
        assert sorted(scores(session)) == pytest.approx([0.5, 21 / 41, 1, 1])
        (group,) = views.sliders_for_analysis(cell, "B 2023", [])["groups"]
    assert [(each["name"], each["unit"], each["value"]) for each in group["sliders"]] == [
        ("B 2023, Staff", "", 10),
        ("B 2023, Power (GWh)", "", 21),
    ]


def test_every_analysis_has_a_form_and_a_portfolio_takes_numbers_and_shares(tmp_path):
    with session_of(
        saved(tmp_path / "a.xlsx", cells_of([["Wind", "Solar"], [0.1, -0.1], [-0.1, 0.1]]))
    ) as session:
        views = Views(session)
        for kind, _ in views.analysis_choices("", (0, 0))["kinds"]:
            form = views.analysis_form(kind, "A1:B3")
            names = [each["name"] for each in form["chief"] + form["others"]]
            assert sorted(names) == sorted(AnalysisRequest(kind, "").options)
        entries = {"confidence": ["50%"], "max_weights": ["Wind=30%; Solar=90%"]}
        session.start_analysis(AnalysisRequest("cvar", "A1:B3", entries))
        (analysis,) = session.settled().measured.analyses
    assert list(analysis.rows()[1][:2]) == pytest.approx([0.3, 0.7])


def test_a_bad_form_is_explained_and_changes_nothing(tmp_path):
    refused = [
        (AnalysisRequest("dea", " "), "", "Say where the table is"),
        (AnalysisRequest("dea", "Nowhere!A1:B2"), "", "no sheet called Nowhere"),
        (AnalysisRequest("sums", "A1:D4"), "", "no analysis called"),
        (AnalysisRequest("dea", "A1:D4", {"inputs": ["Age"], "outputs": ["Age"]}), "", "both an input and"),
        (AnalysisRequest("dea", "A1:D4", {"inputs": ['"&B2&"']}), "", "there is no column"),
        (AnalysisRequest("cvar", "A1:D4", {"confidence": ["B2"]}), "", "not a number"),
        (AnalysisRequest("dea", "A1:D4", ROLES), "B2", "not started in this window"),
    ]
    with session_of(saved(tmp_path / "a.xlsx", cells_of(PLANTS))) as session:
        for request, replacing, message in refused:
            with pytest.raises(ReriskError, match=message):
                session.start_analysis(request, replacing)
        assert session.history.current.parent is None
        assert "empty" in Views(session).analysis_form("dea", "K20:L30")["problem"]


def test_a_headline_that_points_at_a_warning_is_shown_once(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", cells_of(LONG))) as session:
        cell = session.start_analysis(AnalysisRequest("dea", "Model!A1:D5", {"inputs": ["Staff"]}))
        session.settled()
        shown = str(Views(session).overview(None, cell, (600, 300))["analysis"]["blocks"])
    assert shown.count("The mean") == shown.count("at the foot of these results") == 1
