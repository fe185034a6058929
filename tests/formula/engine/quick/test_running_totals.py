import numpy as np
import pytest

from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.workbook.book import CellError
from tests.formula.books import agreeing, book_of, cell, in_blocks


def totals(rows, special=None):
    cells = {f"A{row}": f"=$C$1*{row}/7" if row % 5 else row / 3 for row in range(1, rows + 1)}
    cells |= {f"B{row}": f"=SUM($A$1:A{row})" for row in range(1, rows + 1)}
    return book_of(cells | {"C1": 1} | (special or {}))


def test_they_are_what_sum_gives_with_gaps_text_errors_and_residue():
    special = {
        "A3": None,
        "A4": "heading",
        "A410": '=IF(C1>1,"text",TRUE)',
        "A420": "=-B419*(1+2^-51)",
        "A421": '=IF(C1>1,"",0)',
        "A430": "=1/(C1-2)",
        "A440": "=IF(C1>0,NA(),1)",
    }
    wanted = [f"B{row}" for row in (399, 400, 410, 419, 420, 421, 430, 450)]
    found = agreeing(totals(450, special), {"C1": [0.1, 2, 3.3, -1]}, wanted)
    assert found["B420"] == [0] * 4
    assert found["B450"][:3] == [CellError.NA, CellError.DIV0, CellError.NA]


def test_each_further_total_takes_a_few_steps():
    def cost(rows):
        conditions = Conditions(Source(totals(rows)), inputs={cell("C1"): 1.0})
        program = Program(conditions, WHAT_IF, [cell(f"B{row}") for row in range(400, rows + 1)])
        values, _ = program.results(lambda key: np.array([7.0]), 1)
        expected = sum(row if row % 5 else row / 3 for row in range(1, rows + 1))
        assert np.isclose(values[cell(f"B{rows}")].scalar(), expected)
        return program.plan().cost

    assert cost(1000) - cost(500) < 500 * 10


@pytest.mark.parametrize(
    ("terms", "check", "expected"),
    [
        ({}, "=B1=SUM(A1:A450)", True),
        ({"A449": "=-SUM(A1:A448)", "A450": 0}, "=B1", 0),
        ({f"A{row}": '=IF($C$1>0,"",1)' for row in range(1, 451)}, "=B1", 0),
    ],
    ids=["is equal to the same total", "is 0 with a balancing item", "is 0 with no number"],
)
def test_a_long_shrinking_total(terms, check, expected):
    """Adding it from its end would be quicker, and would fail these in some trials."""
    cells = {f"A{row}": f"=$C$1*1.003^{row}" for row in range(1, 451)} | terms
    book = book_of(cells | {"B1": [["=SUM(A1:A$450)"], ["=SUM(A2:A$450)"]], "C1": 1, "D1": check})
    assert in_blocks(book, {"C1": np.linspace(1, 2, 100).tolist()}, ["D1"]) == {"D1": [expected] * 100}
