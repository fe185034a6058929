"""What a run makes of the answers that Excel gives for a formula that only it can calculate."""

import pytest

import rerisk
from rerisk.api.external_run import simulate_with_calculator
from tests.excel.bench import write_book

DIVISION_BY_ZERO = 2.0  # its number for ERROR.TYPE


class Answering:
    """Gives 3, except in every fourth trial."""

    def __init__(self, value, error=0.0):
        self._other = [value, error]

    def calculate(self, edits, inputs, outputs, trials, count):
        return [[[3.0, 0.0] if trial % 4 else self._other] for trial in range(count)]


def run(tmp_path, forecast, calculator):
    rows = [["=RE_NORMAL(10,1)"], ["=InVba(A1)"], [f"=RE_FORECAST({forecast})"]]
    model = rerisk.load(write_book(tmp_path / "model.xlsx", {"A1": rows}))
    return simulate_with_calculator(model, calculator, trials=20)


@pytest.mark.parametrize(
    ("forecast", "calculator", "mean"),
    [
        ("IFERROR(A2,7)", Answering(0.0, DIVISION_BY_ZERO), 4),
        ("A2*2", Answering(True), 5),
        ("SUM(A2,1)", Answering("n/a"), 3.25),
    ],
)
def test_an_answer_that_is_no_number_is_read_as_excel_would(forecast, calculator, mean, tmp_path):
    found = run(tmp_path, forecast, calculator)
    assert found.statistics["mean"].tolist() == [mean]
    assert not found.findings


def test_an_answer_that_is_an_error_is_a_doubt(tmp_path):
    (finding,) = run(tmp_path, "A2+A1", Answering(0.0, DIVISION_BY_ZERO)).findings
    assert finding.code == "error-trials" and "#DIV/0! in 5, beginning at Model!A2" in finding.message
