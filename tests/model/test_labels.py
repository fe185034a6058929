"""Names and units, on small layouts like those of real models."""

import re
from random import Random

import numpy as np
import pytest

from rerisk.model.cells.labels import Labels
from rerisk.model.cells.references import find_cell
from rerisk.model.cells.sheet_labels import may_be_labelled_by
from rerisk.model.cells.units import as_unit, unit_in_format, unit_in_label
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Sheet, Workbook
from rerisk.workbook.read import read_workbook
from tests.formula.books import book_of
from tests.model.models import run_of


def book_with(rows, formats=None):
    values = {
        (row, column): value if isinstance(value, str) else float(value)
        for row, line in enumerate(rows, 1)
        for column, value in enumerate(line, 1)
        if value is not None
    }
    return Workbook([Sheet("S", values, number_formats=formats or {})])


def described(rows, address, formats=None):
    book = book_with(rows, formats)
    cell, labels = find_cell(book, address), Labels(book)
    return labels.name(cell), labels.unit(cell)


_ = None
TIMELINE = [["Period number", _, 1, 2, 3, 4], *[[]] * 10]
LAYOUTS = {
    "a unit before the number": ([["Tax payable", "US$'000", 40]], "C1", "Tax payable", "US$'000"),
    "a unit after it": ([["Tenor", 5, _, "years"]], "B1", "Tenor", "years"),
    "the next block's label is no unit": ([["Tenor", 5, _, "Years", 9]], "B1", "Tenor", ""),
    "a unit column": ([["Input", "Unit", "Value"], ["Crowd", "people", 9]], "C2", "Crowd", "people"),
    "a large unit": ([["Demand", "TWh", 310]], "C1", "Demand", "TWh"),
    "a ratio is no unit": ([["EV/EBITDA", 12], ["Multiple", "P/E", 9]], "B1", "EV/EBITDA", ""),
    "brackets": ([["Capacity (MW)", 50]], "B1", "Capacity (MW)", "MW"),
    "brackets with no unit": ([["Yield (P50)", 50]], "B1", "Yield (P50)", ""),
    "a heading's unit": ([["Item", "Cost $k", "Days"], ["Road", 7, 30]], "B2", "Road, Cost $k", "$k"),
    "a row of units": ([[_, "Power", "Flow"], [_, "kW", "kg/h"], ["Pump", 7, 3]], "B3", "Pump, Power", "kW"),
    "a choice": ([["Construction", 900, "S-Curve", 450]], "D1", "Construction", ""),
    "a repeated choice": ([[name, "Spread", 5] for name in ("Land", "Roof", "Fees")], "C2", "Roof", ""),
    "a joining word": ([["2nd tier", 0.1, "up to", 0.15]], "D1", "2nd tier", ""),
    "a placeholder": ([["Lighting", "na", "-", 3]], "D1", "Lighting", ""),
    "blocks side by side": ([["Capacity", 50, _, "Debt tenor", 12]], "E1", "Debt tenor", ""),
    "a table beside another": (
        [[_, _, _, _, "Year", "World"], *(["Case", "Yes", _, _, 2020 + n, 7.5] for n in range(3))],
        "F3",
        "World, 2021",
        "",
    ),
    "a count of periods": ([*TIMELINE, ["Price", _, 7, 7, 7, 7]], "D12", "Price, Period 2", ""),
    "a year with the count": (
        [["Year", 2027, 2028, 2029], ["Counter", 1, 2, 3], ["Price", 7, 7, 7]],
        "C3",
        "Price, 2028",
        "",
    ),
    "one figure under a timeline": ([*TIMELINE, ["IRR", _, 0.11, 0.13]], "C12", "IRR", ""),
    "a dash is no heading": ([[_, "Low", "High"], ["Fee", "-", "-"], ["Tax", 5, 9]], "B3", "Tax, Low", ""),
    "a label on the right": ([[97, "Condenser cost"]], "A1", "Condenser cost", ""),
    "no label": ([[97]], "A1", "S!A1", ""),
}


@pytest.mark.parametrize(("rows", "address", "name", "unit"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(rows, address, name, unit):
    assert described(rows, address) == (name, unit)


def test_a_share_is_not_in_its_rows_unit_and_a_date_has_none():
    rows = [["Cost (USD)", 0.02], ["Delay (days)", 46000]]
    formats = {(1, 2): "0.0%", (2, 2): "d mmm yyyy"}
    assert [described(rows, cell, formats)[1] for cell in ("B1", "B2")] == ["%", ""]


def test_a_marker_beside_a_figure_does_not_put_it_in_the_table_above():
    rows = [
        ["Year", 2027, 2028, 2029],
        ["Sales", *["=RE_NORMAL(9,1)"] * 3],
        ["NPV", "=NPV(0.1,B2:D2)", "=RE_FORECAST(B3)"],
        ["Tax", *(f"=RE_FORECAST({column}2/5)" for column in "BCD")],
    ]
    names = [each.name for each in run_of({"A1": rows}, trials=20, replicates=False).forecasts]
    assert names == ["NPV", "Tax, 2027", "Tax, 2028", "Tax, 2029"]


def test_a_register_names_its_risks_from_the_risk_column(cases):
    labels = Labels(read_workbook(cases / "risk-register.xlsx"))
    assert labels.name(Cell("Register", 6, 12)) == "Transformer late delivery, Occurs"
    assert labels.row(Cell("Schedule", 3, 4)) == "Procurement"
    assert labels.unit(Cell("Summary", 5, 2)) == "$k"


RISKS = ["Hard rock", "Late permit", "Steel price", "Severe winter", "Flood"]
TEXT_COLUMNS = {
    "id": ["R01", "R02", "R03", "R04", "R05"],
    "number": [1, 2, 3, 4, 5],
    "risk": RISKS,
    "story": [f"It may be that we meet {risk.lower()}" for risk in RISKS],
    "kind": ["Risk", "Opportunity", "Risk", "Risk", "Opportunity"],
    "owner": ["M. Owen", "S. Clarke", "J. Patel", "M. Owen", "A. Khan"],
    "status": ["Open", "Closed", "Live", "Open", "Watch"],
    "response": ["Survey", "Apply early", "Hedge", "Add float", "Insure"],
}
REGISTERS = [
    {"id": "ID", "risk": "Risk description", "kind": "Type", "owner": "Owner"},
    {"number": "No.", "kind": "Category", "risk": "Description", "owner": "Who", "status": "State"},
    {"id": "Risk", "risk": "Description of risk", "response": "Mitigation", "owner": "Owner name"},
    {"risk": "Risk title", "story": "Risk description", "owner": "Risk owner", "status": "Status"},
    {"id": "Ref", "risk": "What could go wrong", "owner": "Assigned to", "response": "Response plan"},
    {"owner": "Owner", "risk": "Risk / opportunity (short)", "kind": "T/O", "response": "What we will do"},
]


@pytest.mark.parametrize("headings", REGISTERS, ids=lambda each: each["risk"])
@pytest.mark.parametrize("text_row", [0, 1], ids=["upper", "lower"])
@pytest.mark.parametrize("formula_row", [0, 1, None], ids=["upper", "lower", "unheaded"])
@pytest.mark.parametrize("spacer", [[], [_]], ids=["adjoining", "apart"])
def test_a_register_with_two_rows_of_headings(headings, text_row, formula_row, spacer):
    rows = [
        [
            *(heading if row == text_row else _ for heading in headings.values()),
            *figures,
            *spacer,
            *(["Occurs", "Impact"] if row == formula_row else []),
        ]
        for row, figures in enumerate([["Chance", "Cost impact", _, _], [_, "Min", "Likely", "Max"]])
    ]
    places = []
    for index in range(len(RISKS)):
        rows += {0: [["Ground"]], 2: [[], [_, "Commercial"]]}.get(index, [])
        rows.append([*(TEXT_COLUMNS[each][index] for each in headings), 0.3, 10, 40, 70, *spacer, 0, 40])
        places.append((len(rows), len(rows[-1])))
    labels = Labels(book_with(rows))
    for back in (0, 1):
        assert [labels.row(Cell("S", row, column - back)) for row, column in places] == RISKS


@pytest.mark.parametrize("kind_heading", ["Type", "T/O"])
@pytest.mark.parametrize("first", [[], None], ids=["no figures", "figures"])
@pytest.mark.parametrize("figures", [[0.3, 10, 40, 70], [0.3, 1, 2, 3], [_, 1, 2, 3]], ids=str)
def test_an_entry_that_reads_like_a_heading_is_none(kind_heading, first, figures):
    rows = [["ID", "Description", kind_heading, "Owner", "Chance", "Min", "Likely", "Max", "Cost"]]
    for index, risk in enumerate(RISKS):
        own = first if index == 0 and first is not None else [*figures, 12.5]
        kind = "Opportunity" if index == 2 else "Threat"
        rows.append([f"R{index}", risk, kind, TEXT_COLUMNS["owner"][index], *own])
    labels = Labels(book_with(rows))
    for column in (6, 7, 8, 9):
        assert [labels.row(Cell("S", row, column)) for row in range(3, 7)] == RISKS[1:]
    assert described(rows, "I4")[0].startswith(RISKS[2])


def test_the_description_of_a_response_does_not_name_the_risk():
    rows = [
        ["Risk", _, "Response", _, "Cost"],
        ["ID", "Description", "Strategy", "Description", "Likely"],
        ["R01", "Hard rock", "Reduce", "Survey", 40],
    ]
    assert described(rows, "E3")[0] == "Hard rock"


@pytest.mark.parametrize(
    ("read", "text", "unit"),
    [
        *((as_unit, each, each) for each in ("$/MWh", "€m", "Mt CO2e", "% p.a.", "$ per visitor", "万元")),
        *((as_unit, each, "") for each in ("G&A/Legal", "Real", "2030", "Cost per unit", "")),
        (as_unit, "[in GWh]", "GWh"),
        (unit_in_label, "Revenue in $ millions", "$ millions"),
        (unit_in_label, "Base days", "days"),
        (unit_in_label, "Cost per MWh", ""),
        (unit_in_label, "First year", ""),
        (unit_in_label, "Plan B", ""),
        (unit_in_label, "v(t)", ""),
        (unit_in_label, "Size (AC)", ""),
        (unit_in_format, '#,##0.0" MWh"', "MWh"),
        (unit_in_format, "[$€-407] #,##0;[Red]-#,##0", "€"),
        (unit_in_format, '_("$"* #,##0_)', "$"),
        (unit_in_format, '$0.0,,"m"', "$"),
        (unit_in_format, "#,##0.00", ""),
    ],
)
def test_units(read, text, unit):
    assert read(text) == unit


@pytest.mark.parametrize("label", ["  - Vacancy", "+ Vacancy", "= Vacancy", "(-) Vacancy", "•Vacancy"])
def test_a_bullet_or_sign_is_no_part_of_a_name(label):
    assert described([[label, 5]], "B1")[0] == "Vacancy"


@pytest.mark.parametrize("label", ["- 10% case", "> Five years", "+/- change", "-ln(p)", "- x"])
def test_a_sign_that_means_something_stays(label):
    assert described([[label, 5]], "B1")[0] == label


def test_every_text_in_a_name_is_one_that_may_label_its_cell():
    for random in map(Random, range(12)):
        rows = [
            [
                random.choice([None, None, random.random(), row, row, f"Word{row}x{column}y"])
                for column in range(1, 17)
            ]
            for row in range(1, 13)
        ]
        book = book_of({"A1": rows})
        labels, found = Labels(book), 0
        for (row, column), value in book.sheets[0].values.items():
            name = labels.name(Cell("Sheet1", row, column)) if isinstance(value, float) else ""
            for text in re.findall(r"Word(\d+)x(\d+)y", name):
                assert may_be_labelled_by([tuple(map(int, text))], np.array([row]), np.array([column]))[0]
                found += 1
        assert found > 50
    assert not may_be_labelled_by([(5, 3)], np.array([4, 6, 6]), np.array([3, 2, 16])).any()
