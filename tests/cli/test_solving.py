"""--solve and --paste."""

import openpyxl
import pytest

from tests.cli.commands import as_json, saved, stored

SHEETS = {
    "In=put": [["Cost", "=RE_UNIFORM(80,120)"], ["Price", 1], ["Pasted", 0], ["Goal", 10]],
    "Out": [
        ["Profit", "=4*'In=put'!B2-'In=put'!B1", "=RE_FORECAST('In=put'!B2:B3)"],
        ["Half", "='In=put'!B2/2"],
    ],
}


@pytest.fixture
def book(tmp_path):
    return saved(tmp_path / "plant.xlsx", SHEETS)


@pytest.mark.parametrize(
    ("rest", "price"),
    [
        ("Out!B1", 25),
        ("Out!B1=20", 30),
        ("Out!B1='In=put'!B4", 27.5),
        ("RE_PROBABILITY(Out!B1,,0)=25%", 27.5),
    ],
)
def test_the_forms_of_a_solve(capsys, book, rest, price):
    run = as_json(capsys, "run", book, "--trials=400", "--solve", f"'In=put'!B2:{rest}")
    assert run["forecasts"][0]["mean"] == pytest.approx(price, abs=0.05)


def test_the_flags_are_recorded_and_replace_their_own_earlier_markers(capsys, book, tmp_path):
    first, second = tmp_path / "first.xlsx", tmp_path / "second.xlsx"
    flags = "--solve", "'In=put'!B2:Out!B1=0", "--paste", "'In=put'!B3=Out!B2"
    as_json(capsys, "run", book, "--trials=200", *flags, "-o", first)
    flags = "--solve", "'In=put'!B2:RE_MEAN(Out!B1)=20"
    run = as_json(capsys, "run", first, "--trials=200", "--strict", *flags, "-o", second)
    assert [each["value"] for each in run["solves"]] == pytest.approx([30, 15], abs=0.01)
    written = openpyxl.load_workbook(second)
    assert [row[1] for row in written["RE Model"].values][1:] == [
        "=RE_SOLVE('In=put'!$B$2,RE_MEAN(Out!B1),20)",
        "=RE_PASTE('In=put'!$B$3,Out!$B$2)",
    ]
    assert stored(second, "In=put", "B2") == 1
    (row,) = (row for row in written["RE Statistics"].values if row[3] == "'In=put'!B2")
    assert row[:3] == ("Price", run["solves"][0]["value"], 0)


def test_a_recalculation_says_that_it_does_not_solve(capsys, book):
    printed = as_json(capsys, "recalc", book, "--solve", "'In=put'!B2:Out!B1")
    assert [each["code"] for each in printed["findings"]] == ["kept-as-typed"]


@pytest.mark.parametrize("flag", ["Out!B1=0", "'In=put'!B2:Out!B1=1,000", "'In=put'!B2:B1=0"])
def test_a_flag_that_cannot_be_read_is_refused(capsys, book, flag):
    assert as_json(capsys, "run", book, "--solve", flag, status=2)["findings"]


@pytest.mark.parametrize(
    ("marker", "code"),
    [
        ("=RE_SOLVE(B2,B3,-1)", "no-solution"),
        ("=RE_SOLVE(B2,RE_MEAN(B3),-1)", "no-solution"),
        ("=RE_FORECAST(B4)", "error-trials"),
    ],
)
def test_failing_in_every_trial_is_a_doubt_that_strict_makes_a_failed_check(tmp_path, capsys, marker, code):
    rows = [["Cost", "=RE_UNIFORM(1,2)"], ["Price", 1], ["Gap", "=B2^2+B1"], ["Root", "=SQRT(-B1)"], [marker]]
    path = saved(tmp_path / "hopeless.xlsx", {"Model": rows})
    for flags, status in (([], 0), (["--strict"], 1)):
        printed = as_json(capsys, "run", path, "--trials=20", *flags, status=status)
        assert code in [each["code"] for each in printed["findings"]]
