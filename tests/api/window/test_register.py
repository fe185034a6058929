import openpyxl
import pytest

from rerisk.api.window.register.finding import registers_in
from rerisk.api.window.register.rows import RegisterRows
from rerisk.api.window.views.views import Views
from rerisk.core.errors import ReriskError
from tests.api.window.sessions import PLAIN, assert_kept_as_shown, cells_of, saved, session_of

REGISTER = [
    ["Risk", "Type", "Probability", "Cost impact (£k)", None, None, "Expected"],
    [None, None, None, "Min", "Most likely", "Max"],
    ["Ground"],
    ["Rock", "Threat", 0.6, 60, 120, 300, "=C4*E4"],  # the mean of a PERT is (60 + 4 × 120 + 300) / 6 = 140
    ["Total loss of rig", "Threat", 0.1, 100, None, 300, "=C5*F5"],
    ["Reuse", "Opportunity", 0.5, -30, -60, -90],
    ["Early start", "Opportunity", 0.5, 10, 20, 30],
    ["Ground, in all", None, "=SUM(C4:C7)", "=SUM(D4:D7)", "=SUM(E4:E7)", "=SUM(F4:F7)"],
    [],
    ["Fee", "Threat", 1, None, 25, None],
    ["Protest", "Threat"],
    ["Crane", "Closed", 0.5, 10, 20, 30],
    ["Flood", "Threat", 0.5, 10, 50, 30],
    ["Strike", "Threat", "High", 10, 20, 30],
    ["Total", None, None, "=D8+SUM(D10:D14)", "=E8+SUM(E10:E14)", "=F8+SUM(F10:F14)", "=SUM(G4:G14)"],
]
HEADINGS = ["Risk", "Chance", "Low", "Likeliest", "High"]


def plan_of(session):
    views = Views(session)
    (found,) = views.registers()
    return found["impacts"], views.register_plan(found["impacts"])


def test_a_register_gets_its_formulas_in_free_columns_and_its_total_is_a_cost(tmp_path):
    cells = cells_of(REGISTER) | {"H20": "A note"}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        views = Views(session)
        assert views.likely_results() == []
        behind = views.inputs("G15")
        assert behind["restsOnRegister"] and behind["isRegistersOwn"]
        assert not any(each["isSuggested"] for each in behind["inputs"])
        impacts, plan = plan_of(session)
        assert [each["row"] for each in plan["risks"] if not each["formulas"]] == [11, 12, 13, 14]
        assert session.add_register_formulas(impacts) == "Model!L15"
        run = session.settled().measured
        (total,) = run.forecasts
        assert total.sample.mean == pytest.approx(0.6 * 140 + 0.1 * 200 - 0.5 * 60 - 0.5 * 20 + 25, abs=1)
        assert (total.name, total.direction, total.unit, total.base) == (
            "Total cost impact",
            "cost",
            "£k",
            25,
        )
        assert not any(each.is_doubt for each in run.findings) and views.registers() == []
        session.keep()
        assert_kept_as_shown(session, tmp_path / "a-edited.xlsx")
        session.undo()
        assert not session.settled().definitions.forecasts and len(views.registers()) == 1
    kept = openpyxl.load_workbook(tmp_path / "a-edited.xlsx")["Model"]
    assert {address: kept[address].value for address in cells} == cells
    assert [each.value for each in kept[4][9:12]] == [
        "=RE_YESNO(C4,RE_BASE(0))",
        "=RE_PERT(D4,E4,F4,RE_BASE(E4))",
        "=J4*K4",
    ]
    assert kept["M13"].value == "Left out: its impacts are not in order"


def test_the_risks_below_one_that_is_left_out_keep_their_names(tmp_path):
    names = [
        "Rock in the cutting",
        "Old pipes",
        "Steel prices",
        "Protest",
        "Flooding of works",
        "Late permit",
    ]
    rows = [[name, "Threat", "Owen", *([] if name == "Protest" else [0.5, 10, 25, 70])] for name in names]
    cells = cells_of([["Risk description", "Type", "Owner", *HEADINGS[1:]], *rows])
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        session.add_register_formulas(plan_of(session)[0])
        drivers = session.settled().measured.forecasts[0].drivers
    assert {each.name for each in drivers} == set(names) - {"Protest"}


def test_whole_percentages_and_a_second_part_of_opportunities(tmp_path):
    headings = ["Risk", "Chance (%)", "Best case", "Worst case"]
    rows = [headings, ["Rock", 50, 10, 30], ["Rain", 1, 0, 200], [], ["2. Opportunities"], headings]
    with session_of(saved(tmp_path / "a.xlsx", cells_of([*rows, ["Reuse", 25, 4, 12]]))) as session:
        assert session.add_register_formulas(plan_of(session)[0]) == "Model!H9"
        assert session.settled().measured.forecasts[0].sample.mean == pytest.approx(10 + 1 - 2, abs=0.3)


def test_sections_with_codes_give_their_rows_a_sign_and_risks_without_figures_do_not(tmp_path):
    figures, headings = [0.5, 10, 20, 30], HEADINGS[1:]
    rows_and_kinds = [
        (["A", "Ground"], None),
        (["R-1", "Rock", *figures], "cost"),
        (["R-2", "Missed opportunities"], "listed"),
        (["R-3", "Rain", *figures], "cost"),
        (["B", "Opportunities"], None),
        (["O-1", "Reuse", *figures], "saving"),
        (["O-2", "Share the risk of delay"], "listed"),
        (["B.1", "Design"], None),
        (["O-3", "Thinner slab", *figures], "saving"),
        (["C", "Threats"], None),
        (["R-4", "Strike", *figures], "cost"),
        (["Part 4", "Cost opportunities"], None),
        (["O-4", "Early start", *figures], "saving"),
        ([5, "Commercial"], None),
        (["R-5", "Claim", *figures], "cost"),
        (["VI. Opportunities", "Type savings as positive amounts"], None),
        (["O-5", "Rebate", *figures], "saving"),
        (["G", "Threats", *headings], None),
        (["R-6", "Flood", *figures], "cost"),
        (["H", "Opportunities", None, "=SUM(D22:D23)", "=SUM(E22:E23)", "=SUM(F22:F23)"], None),
        (["O-6", "Resale", *figures], "saving"),
        (["O-7", "Grant", *figures], "saving"),
        ([None, "Protest"], "listed"),  # a heading or a risk, so the user is told which it was taken for
        (["R-7", "Theft", *figures], "cost"),
    ]
    cells = cells_of([["ID", *HEADINGS], *(row for row, _ in rows_and_kinds)])
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        now = session.settled()
        risks = RegisterRows(now, *registers_in(now)).risks()
    kinds = {each.row: "saving" if each.is_saving else "cost" if each.occurs else "listed" for each in risks}
    assert kinds == {row: kind for row, (_, kind) in enumerate(rows_and_kinds, 2) if kind}


def test_a_numbered_risk_without_figures_is_listed_and_a_threat_is_never_subtracted(tmp_path):
    rows = [
        ["No.", "Risk", "Type", "Chance", "Low", "High"],
        [2, "Opportunities"],
        [1, "Reuse", None, 1, 10, 30],
        [2, "Early start"],
        [3, "Resale", None, 1, 0, 10],
        [4, "Rock", "Threat", 1, 50, 150],
    ]
    with session_of(saved(tmp_path / "a.xlsx", cells_of(rows))) as session:
        impacts, plan = plan_of(session)
        assert [each["row"] for each in plan["risks"] if not each["formulas"]] == [4]
        session.add_register_formulas(impacts)
        assert session.settled().measured.forecasts[0].sample.mean == pytest.approx(100 - 20 - 5, abs=0.3)


def test_the_formulas_stay_out_of_ranges_that_other_formulas_read(tmp_path):
    cells = cells_of([HEADINGS, ["Rock", 0.5, 1, 2, 3], ["Rain", 0.5, 1, 2, 3]])
    with session_of(saved(tmp_path / "a.xlsx", cells | {"A9": "=SUM(C2:K2)"})) as session:
        assert plan_of(session)[1]["area"] == "Model!M1:P5"
    path = saved(tmp_path / "b.xlsx", cells | {"A9": "=SUM(2:2)"})
    with session_of(path) as session, pytest.raises(ReriskError, match="reads whole rows"):
        plan_of(session)


def test_scores_are_not_taken_for_chances(tmp_path):
    cells = cells_of([HEADINGS, ["Rock", 3, 1, 2, 3], ["Rain", 1, 1, 2, 3], ["Wind", 2, 1, 2, 3]])
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        impacts, _ = plan_of(session)
        with pytest.raises(ReriskError, match="No row has a chance"):
            session.add_register_formulas(impacts)


@pytest.mark.parametrize(
    "cells",
    [
        PLAIN,
        cells_of([["Risk", "Chance", "Low (P10)", "Likely", "High (P90)"], *[["Rock", 0.5, 1, 2, 3]] * 2]),
        cells_of([HEADINGS, *[["Rock", 0.5, 1, 2, 3, "=RE_PERT(C2,D2,E2)"]] * 2]),
    ],
)
def test_nothing_is_offered_for_what_is_no_plain_register(tmp_path, cells):
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        assert Views(session).registers() == []
