"""Which assumptions count as one risk."""

import pytest

import rerisk
from tests.model.models import refusal, run_of

SHOCK = "=RE_NORMAL(1,0.1)"


def risks(rows, total, more=None):
    """Each driver's name, by its cells."""
    run = run_of({"A1": rows, "Z99": f"=RE_FORECAST({total})"} | (more or {}), trials=200, replicates=False)
    return {" ".join(cell.a1 for cell in each.cells): each.name for each in run.forecasts[0].drivers}


@pytest.mark.parametrize(
    "heading",
    [
        ["Year", 1, 2, 3],
        [None, 2027, 2028, 2029],
        [None, "FY27", "FY28", "FY29"],
        [None, "Q3 2027", "Q4 2027", "Q1 2028"],
        [None, "Jan", "Feb", "Mar"],
        ["Ends", 46418, 46446, 46477],
    ],
)
def test_a_row_of_shocks_under_periods_is_one_risk(heading):
    rows = [heading, ["Phase", "Build", "Run", "Run"], ["Wind", *(f"=RE_NORMAL(1,0.{n})" for n in (1, 2, 3))]]
    assert risks(rows, "SUM(B3:D3)") == {"B3 C3 D3": "Wind"}


@pytest.mark.parametrize(
    "heading", [[None, "Wind", "Solar", "Gas"], ["Plant", 1, 2, 3], [None, "Site 1", "Site 2", "Site 3"]]
)
def test_a_row_of_different_things_is_not(heading):
    assert set(risks([heading, ["Cost", SHOCK, SHOCK, SHOCK]], "SUM(B2:D2)")) == {"B2", "C2", "D2"}


def test_without_headings_only_identical_shocks_are_one_risk():
    rows = [["Wind", SHOCK, SHOCK, SHOCK], ["Costs", SHOCK, SHOCK, "=RE_NORMAL(5,1)"]]
    assert set(risks(rows, "SUM(B1:D2)")) == {"B1 C1 D1", "B2", "C2", "D2"}


def test_a_spilled_distribution_stays_apart():
    rows = [["Mean", 1, 2, 3], ["Price", "~RE_NORMAL(B1:D1,1)"]]
    assert set(risks(rows, "SUM(B2:D2)")) == {"B2", "C2", "D2"}


def test_years_may_run_down():
    rows = [["Year", "Wind", "Sun"], *([year, SHOCK, SHOCK] for year in (1, 2, 3))]
    assert risks(rows, "SUM(B2:C4)") == {"B2 B3 B4": "Wind", "C2 C3 C4": "Sun"}


def test_a_numbered_column_of_unrelated_inputs_stays_apart():
    rows = [[n, name, SHOCK] for n, name in enumerate(["Price", "Volume", "Cost"], 1)]
    assert risks(rows, "SUM(C1:C3)") == {"C1": "Price", "C2": "Volume", "C3": "Cost"}


@pytest.mark.parametrize(
    ("cost", "total"),
    [("=B{0}*C{0}", "D1+D2"), ("=IF(B{0}=1,C{0},0)", "D1+D2"), ("=1.1*C{0}", "SUMPRODUCT(B1:B2,D1:D2)")],
)
def test_an_event_and_its_impact_in_one_row_are_one_risk(cost, total):
    rows = [[name, "=RE_YESNO(0.3)", SHOCK, cost.format(n)] for n, name in enumerate(["Fire", "Flood"], 1)]
    assert risks(rows, total) == {"B1 C1": "Fire", "B2 C2": "Flood"}


def test_a_register_may_lie_on_its_side():
    rows = [["Risk", "Fire", "Flood"], ["Occurs", *["=RE_YESNO(0.3)"] * 2], ["Impact", SHOCK, SHOCK]]
    assert risks(rows, "B2*B3+C2*C3") == {"B2 B3": "Fire", "C2 C3": "Flood"}


def test_an_impact_in_another_table_joins_the_event_of_its_name():
    rows = [["Fire", "=RE_YESNO(0.3)"], ["Flood", "=RE_YESNO(0.3)"], ["Fire", SHOCK], ["Inflation", SHOCK]]
    assert risks(rows, "(B1*B3+B2)*B4") == {"B1 B3": "Fire", "B2": "Flood", "B4": "Inflation"}


def test_an_event_that_is_only_added_to_its_neighbour_stays_apart():
    assert set(risks([["Costs", "=RE_YESNO(0.3)", SHOCK, "=2*(5*B1+C1)"]], "D1")) == {"B1", "C1"}


def test_a_group_takes_what_is_behind_it_but_not_what_it_shares():
    rows = [["Inflation", SHOCK], ["Steel", SHOCK], ["Labour", SHOCK], ["Cable", SHOCK]]
    rows += [["Civil", "=B1*(B2+B3)", "=RE_GROUP(B5,A5)"], ["Grid", "=B1*B4", "=RE_GROUP(B6,A6)"]]
    assert risks(rows, "B5+B6") == {"B1": "Inflation", "B2 B3": "Civil", "B4": "Grid"}


def test_a_group_needs_cells_and_a_name():
    cells = {"A1": "=RE_FORECAST(RE_NORMAL(0,1))"}
    assert "name is empty" in refusal(cells | {"A2": '=RE_GROUP(A1,"")'}).message
    assert "not a reference" in refusal(cells | {"A2": '=RE_GROUP(1,"a")'}).message


def test_python_groups_the_flood_with_its_damage(cases):
    drivers = rerisk.load(cases / "flood-drivers.xlsx").group(["B2", "B3"], "River").simulate().drivers
    assert dict(zip(drivers.driver, drivers.share, strict=True)) == pytest.approx(
        {"River": 0.9955, "Base cost": 0.0045}, abs=0.003
    )


@pytest.mark.parametrize("product", ["B{0}*B{1}", "$B{0}*$B{1}", "$B${0}*B${1}", "PRODUCT(B{0},B{1}:B{1})"])
def test_filled_products_join_each_event_to_its_own_namesake(product):
    names = ["Fire", "Flood", "Strike"]
    rows = [[name, f"=RE_YESNO(0.{n})"] for n, name in enumerate(names, 3)] + [
        [name, SHOCK] for name in names
    ]
    costs = {f"E{row + 10}": "=" + product.format(row, row + 3) for row in (1, 2, 3)}
    assert risks(rows, "SUM(E11:E13)", costs) == {"B1 B4": "Fire", "B2 B5": "Flood", "B3 B6": "Strike"}
