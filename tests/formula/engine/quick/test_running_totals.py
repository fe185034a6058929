import random
from unittest import mock

import numpy as np
import pytest

from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.quick import running_totals
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.workbook.book import CellError, Formula
from tests.formula.books import agreeing, book_of, cell
from tests.formula.engine.quick.test_agreement_with_the_evaluator import (
    assert_same,
    seeds,
    trials_of,
    without_the_quick_path,
)


def totals(rows, special=None, total="=SUM($A$1:A{row})"):
    cells = {f"A{row}": f"=$C$1*{row}/7" if row % 5 else row / 3 for row in range(1, rows + 1)}
    cells |= {f"B{row}": total.format(row=row) for row in range(1, rows + 1)}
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


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_shrinking_totals_are_what_sum_gives(seed, monkeypatch):
    """The terms are sums of a few powers of two, so that the order of adding them changes no bit."""
    monkeypatch.setattr(running_totals, "_SHORTEST", 5)
    chance = random.Random(seed)
    common = [1.5, -2.0, "=$C$1*3", "=-$C$1", None, "text", True, '=IF($C$1>1,"",$C$1)', "=$C$1>1"]
    rare = ["=4/$C$1", "=IF($C$1<0,NA(),1)", CellError.REF]
    terms = [[chance.choice(rare if chance.random() < 0.04 else common) for _ in "AB"] for _ in range(30)]
    book = book_of({"A1": terms, "C1": 1, "A40": [[row[0] for row in terms]]})
    down = ["SUM(A1:A$30)", "SUM($A1:$B$28)", "ISTEXT(F2)+SUM($B1:$B$30)", "SUM($B1:$B$1048576)"]
    for column, text in enumerate(down, 4):
        book.sheets[0].formulas |= {(row, column): Formula(text, (1, column)) for row in range(1, 31)}
    book.sheets[0].formulas |= {(41, column): Formula("SUM(A40:$AD40)", (41, 1)) for column in range(1, 31)}
    fed = {cell("C1"): np.array([1.0, 0.0, 2.0, -0.5, 8.0])}
    with mock.patch.object(
        running_totals, "_shrinking_total", side_effect=running_totals._shrinking_total
    ) as shared:
        found = trials_of(book, fed)
    assert shared.call_count > 80
    with without_the_quick_path():
        assert_same(book, found, trials_of(book, fed))


def test_a_shrinking_total_that_cancels_is_exactly_0():
    special = {f"A{row}": None for row in range(2, 450)} | {
        "A1": "=C1",
        "A448": "=-C1*(1+2^-51)",
        "A450": '=IF(C1>1,"",0)',
    }
    assert agreeing(totals(450, special, "=SUM(A{row}:A$450)"), {"C1": [2, 3]}, ["B1"]) == {"B1": [0, 0]}


def test_each_further_shrinking_total_takes_a_few_steps():
    def cost(rows):
        book = totals(rows, total=f"=SUM(A{{row}}:A${rows})")
        conditions = Conditions(Source(book), inputs={cell("C1"): 1.0})
        program = Program(conditions, WHAT_IF, [cell(f"B{row}") for row in range(1, rows - 400)])
        values, _ = program.results(lambda key: np.array([7.0]), 1)
        expected = sum(row if row % 5 else row / 3 for row in range(1, rows + 1))
        assert values[cell("B1")].scalar() == pytest.approx(expected, rel=1e-14)
        return program.plan().cost

    assert cost(900) - cost(500) < 400 * 10
