"""What results call things, and whether they say what is out of date."""

import openpyxl
import pytest

from rerisk.cli.main import main
from tests.cli.commands import as_json, saved, stored

LOAN = [
    ["Cost", 100, "=RE_ASSUME(B1,RE_UNIFORM(90,110))"],
    ["Share", 0.5, "=RE_DECIDE(B2,0.4,0.8,0.1)"],
    ["Loan", 52.63, "=RE_PASTE(B3,B4)"],
    ["Needed", "=B2*(B1+0.1*B3)", "=RE_FORECAST(B4)"],
]
NAMES = {"Build_cost": "S!$B$1", "Loan_needed": "S!$B$4"}
MOST_LOAN = "--trials=200", "--maximize", "RE_MEAN(B4)"


@pytest.fixture
def book(tmp_path):
    return saved(tmp_path / "loan.xlsx", {"S": LOAN}, NAMES)


def old_pastes(printed):
    return [each["message"] for each in printed["findings"] if each["code"] == "old-paste"]


def test_applying_decisions_says_that_a_paste_is_out_of_date(capsys, book, tmp_path):
    best = tmp_path / "best.xlsx"
    assert not old_pastes(as_json(capsys, "run", book, "--trials=200"))
    assert not old_pastes(as_json(capsys, "optimize", book, *MOST_LOAN, "-o", best))
    (message,) = old_pastes(as_json(capsys, "optimize", book, *MOST_LOAN, "--apply", "-o", best))
    assert f"holds 52.63 and its source S!B4 gives {0.8 * (100 + 5.263):g}." in message
    assert any(
        "S!B3 needs pasting" in str(row[0]) for row in openpyxl.load_workbook(best)["RE Summary"].values
    )
    assert old_pastes(as_json(capsys, "run", best, "--trials=200", "--strict")) == [message]


def test_a_requirement_from_a_flag_is_called_by_its_condition_or_its_name(capsys, book):
    flags = "--require", "RE_MEAN(B4)<=70", "--require", 'RE_MEAN(B4)>=10, "Worth the fee"'
    printed = as_json(capsys, "optimize", book, *MOST_LOAN, *flags)
    assert [each["name"] for each in printed["requirements"]] == ["RE_MEAN(S!B4)<=70", "Worth the fee"]


def test_sentences_write_defined_names_as_words_and_data_keeps_them(capsys, book):
    assert main(["run", str(book), "--trials=200"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "Loan needed averages" in text and "Build cost 100%" in text
    assert as_json(capsys, "run", book, "--trials=200")["forecasts"][0]["name"] == "Loan_needed"


def test_result_sheets_say_when_a_recalculation_leaves_them_out_of_date(capsys, book):
    def title_after(command, *flags):
        as_json(capsys, command, book, "--trials=200", "--in-place", *flags)
        return stored(book, "RE Summary", "A1")

    assert title_after("run") == title_after("recalc") == "Summary"
    for cost in (120, 130):
        assert title_after("recalc", "--set", f"S!B1={cost}") == "Summary (out of date: run again)"
    assert stored(book, "RE Statistics", "A1").endswith("(out of date: run again)")
    assert title_after("recalc", "--set", "S!B1=100") == "Summary"
    assert title_after("recalc", "--set", "S!B1=120") != title_after("run") == "Summary"


def test_a_likely_threat_with_a_base_of_0_has_its_whole_cost_as_relief(capsys, tmp_path):
    rows = [
        ["Estimate", "=RE_UNIFORM(99,101)"],
        ["Steel", "=RE_YESNO(0.99,RE_BASE(0))*50"],
        ["Total", "=B1+B2", '=RE_FORECAST(B3,,,,"cost")'],
    ]
    (total,) = as_json(capsys, "run", saved(tmp_path / "r.xlsx", {"S": rows}), "--trials=500")["forecasts"]
    assert total["drivers"][0]["relief"] == pytest.approx(50, abs=0.1)


def test_the_first_run_of_the_readme_prints_a_short_answer(capsys, tmp_path):
    assert main(["examples", str(tmp_path)]) == 0
    capsys.readouterr()
    assert main(["run", str(tmp_path / "investment-efficiency.xlsx"), "--trials=500"]) == 0
    text = capsys.readouterr().out
    assert len(text.splitlines()) <= 16
    assert "Solar has the highest mean" in text and "Every requirement holds" in text


def test_a_distribution_on_a_blank_row_gets_one_warning(capsys, tmp_path):
    rows = [[1, 2, 3, "=RE_PERT(A1,B1,C1)", "=RE_FORECAST(D1+D2)"], [None, None, None, "=RE_PERT(A2,B2,C2)"]]
    printed = as_json(capsys, "run", saved(tmp_path / "r.xlsx", {"S": rows}), "--trials=200")
    (message,) = (each["message"] for each in printed["findings"] if each["code"] == "empty-parameter")
    assert "minimum, likeliest and maximum are empty cells" in message and "blank row" in message


@pytest.mark.parametrize(
    ("figures", "status", "said"),
    [
        ([10, None, 70], 2, "likeliest is an empty cell (B1), which counts as 0, and the distribution is"),
        ([10, None, None], 2, "likeliest and maximum are empty cells (B1, C1)"),
        ([None, 40, 70], 0, "minimum is an empty cell (A1), which counts as 0. Fill it in."),
    ],
)
def test_an_empty_parameter_is_named_by_its_cell(capsys, tmp_path, figures, status, said):
    book = saved(tmp_path / "r.xlsx", {"S": [[*figures, "=RE_PERT(A1,B1,C1)", "=RE_FORECAST(D1)"]]})
    printed = as_json(capsys, "run", book, "--trials=50", status=status)
    assert said in printed["findings"][0]["message"]
