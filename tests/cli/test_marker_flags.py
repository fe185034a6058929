"""--correlate, and the options of --forecast."""

import openpyxl
import pytest

from rerisk.cli.marker_flags import forecast_arguments
from tests.cli.commands import as_json, saved

ROWS = [
    ["Steel", "=RE_UNIFORM(0,100)"],
    ["Copper", "=RE_UNIFORM(0,100)", "=RE_FORECAST(B2:B3,,10)"],
    ["Budget", 75],
]
STEEL, COPPER = "'a,b=c'!B1", "'a,b=c'!B2"


@pytest.fixture
def book(tmp_path):
    return saved(tmp_path / "plant.xlsx", {"a,b=c": ROWS})


def test_the_flags_are_recorded_and_replace_their_own_earlier_markers(capsys, book, tmp_path):
    first, second = tmp_path / "first.xlsx", tmp_path / "second.xlsx"
    forecast = f"{STEEL},name=Steel, rolled,lower=20,direction=cost,unit=£k"
    flags = "--correlate", f"{STEEL},{COPPER}=0.8", "--forecast", forecast
    as_json(capsys, "run", book, "--trials=200", *flags, "-o", first)
    flags = "--correlate", "B2, B1=-60%", "--forecast", "B1,upper=B3"
    run = as_json(capsys, "run", first, "--trials=400", *flags, "-o", second)
    assert [each["achieved"] for each in run["correlations"]] == pytest.approx([-0.6], abs=0.05)
    (steel,) = (each for each in run["forecasts"] if each["name"] == "Steel, rolled")
    assert (steel["direction"], steel["unit"]) == ("cost", "£k")
    written = openpyxl.load_workbook(second)
    assert len(list(written["RE Model"].values)) == 3
    assert any("It is above £75.0k in 25.0% of trials" in str(row[0]) for row in written["RE Summary"].values)


@pytest.mark.parametrize(("typed", "stored"), [("8%", "0.08"), ("1,200", "1200"), ("2027-01-31", "46418")])
def test_a_limit_is_read_as_excel_would(capsys, book, tmp_path, typed, stored):
    as_json(capsys, "recalc", book, "--forecast", f"B1,lower={typed}", "-o", tmp_path / "out.xlsx")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["RE Model"]["B2"].value.endswith(f",,{stored})")


def test_quotes_keep_a_name_whole():
    assert forecast_arguments('B1, name="Cost, unit=1", Unit=$') == (
        "B1",
        {"name": "Cost, unit=1", "unit": "$"},
    )


@pytest.mark.parametrize(
    ("flag", "text", "said"),
    [
        ("--forecast", "B1,cost", "direction=cost"),
        ("--forecast", "B1>=1.2", "Its options are"),
        ("--forecast", "B1,limit=3", "Its options are"),
        ("--forecast", "B1,lower=high", "lower limit is 'high'"),
        ("--forecast", "B2,lower=5", "already has a limit"),
        ("--correlate", "B1:B2=0.5", "Give two cells"),
        ("--correlate", "B1,B2=0,5", "Give two cells"),
    ],
)
def test_a_flag_that_cannot_be_followed_is_refused(capsys, book, flag, text, said):
    assert said in as_json(capsys, "run", book, flag, text, status=2)["findings"][0]["message"]


@pytest.mark.parametrize("cell", ["Costs, 2024!B1", "='Costs, 2024'!B1", "Plan[[#Totals],[Cost]]", "B1"])
def test_a_forecast_is_still_spelt_as_in_the_first_release(cell):
    assert forecast_arguments(cell) == (cell, {})
    assert forecast_arguments(f"{cell},upper=Inputs!B2") == (cell, {"upper": "Inputs!B2"})
