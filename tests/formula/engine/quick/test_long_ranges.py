"""Long and growing ranges give the right values, and their cells are not gone over for each formula."""

import random
import tracemalloc
from functools import reduce
from operator import add
from unittest import mock

import numpy as np
import pytest

from rerisk.formula.engine.cells.grid import ValueGrid
from rerisk.formula.engine.quick import fill_ranges, fills, lookups, windows
from rerisk.formula.engine.quick.stretches import Stretch
from rerisk.formula.engine.quick.windows import Line
from rerisk.formula.functions.criteria import Criterion
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Cell
from rerisk.workbook.book import CellError, Formula
from tests.formula.books import area, book_of, recalculated
from tests.formula.engine.quick.test_agreement_with_the_evaluator import (
    ERRORS,
    NUMBERS,
    OTHERS,
    assert_calculates_alike,
    assert_same,
    seeds,
    trials_of,
    without_the_quick_path,
)

ROWS = 600


@pytest.mark.parametrize(
    ("formula", "in_row"),
    [
        ("SUM($A$1:A1)", lambda row: row * (row + 1) / 2),
        ("MAX($A$1:A1)", lambda row: row),
        ("AVERAGE($A$1:A1)", lambda row: (row + 1) / 2),
        ('COUNTIF($B$1:B1,"ODD")', lambda row: (row + 1) // 2),
        ('COUNTIF($A$1:A1,">100")', lambda row: max(row - 100, 0)),
        ('SUMIF($B$1:B1,"odd",$A$1:A1)', lambda row: ((row + 1) // 2) ** 2),
        ("COUNTA($B$1:B1)", lambda row: row),
        ("SUBTOTAL(9,$A$1:A1)", lambda row: row * (row + 1) / 2),
        ("SUM(A1:A$600)", lambda row: sum(range(row, ROWS + 1))),
        ("MIN(A1:A$600)", lambda row: row),
        ("SUM(A1:A100)+0*ROW()", lambda row: sum(range(row, min(row + 99, ROWS) + 1))),
        (
            "COUNT(A1:A30)-COUNT(A366:A395)+0*ROW()",
            lambda row: min(601 - row, 30) - min(max(236 - row, 0), 30),
        ),
        ("AVERAGE(OFFSET(A1,0,0,30))", lambda row: (row + min(row + 29, ROWS)) / 2),
        ("MATCH(A1/2+0.5,$A$1:A1)", lambda row: (row + 1) // 2),
        ("MATCH(600,A1:A$600,0)", lambda row: ROWS + 1 - row),
        ("VLOOKUP(A1+50.5,A1:A400,1)", lambda row: min(row + 50, ROWS)),
        ("MATCH(A1,$A:$A,0)", lambda row: row),
        ("VLOOKUP(A1+0.5,$A$1:$A$600,1)", lambda row: row),
    ],
)
def test_a_formula_filled_down_takes_each_cell_once(formula, in_row):
    book = book_of({"A1": [[row, "odd" if row % 2 else "even"] for row in range(1, ROWS + 1)]})
    book.sheets[0].formulas |= dict.fromkeys(
        [(row, 3) for row in range(1, ROWS + 1)], Formula(formula, (1, 3))
    )
    with (
        mock.patch.object(Stretch, "extend", autospec=True, side_effect=Stretch.extend) as extend,
        mock.patch.object(Line, "put", autospec=True, side_effect=Line.put) as put,
        mock.patch.object(ValueGrid, "read", autospec=True, side_effect=ValueGrid.read) as read,
    ):
        calculation = recalculated(book)
    rows = range(1, ROWS + 1)
    assert [calculation.scalar(Cell("Sheet1", row, 3)) for row in rows] == list(map(in_row, rows))
    taken = sum(len(call.args[-1]) for call in extend.call_args_list)
    taken += sum(len(call.args[2]) for call in put.call_args_list)
    assert ROWS <= taken + sum(call.args[1].size for call in read.call_args_list) < 5 * ROWS


def sliding_book(seed):
    """Ranges that slide or shrink, down and across, over cells of every kind and over their own results."""
    chance, size = random.Random(seed), 50

    def content():
        rare = chance.choice([*NUMBERS, *OTHERS, *ERRORS[:1], "=$Z$200/3", "=$Z$201"])
        return rare if chance.random() < 0.15 else chance.uniform(-1, 1) * 10 ** chance.randint(0, 6)

    cells = {"A1": [[content(), content()] for _ in range(size)], "A100": [[content() for _ in range(size)]]}
    book = book_of(cells | {"Z200": 1.0} | ({"A52": "~SEQUENCE($Z$200)"} if seed % 2 else {}))
    formulas = book.sheets[0].formulas
    down = ["A1:A$55", "A1:A30", "A1:B14", "B1:B$50", "OFFSET(A1,0,0,26)", "INDEX($A$1:$A$50,51-ROW()):$A$50"]
    for place, name in enumerate(["SUM", "AVERAGE", "MIN", "MAX", "COUNT", "COUNTA"]):
        below = chance.choice(["", f"ISTEXT({'CDEFGH'[place]}2)+"])  # which has them done from the bottom up
        formula = Formula(f"{below}{name}({chance.choice(down)})", (1, 3 + place))
        formulas |= dict.fromkeys([(row, 3 + place) for row in range(1, size + 1)], formula)
        across = Formula(f"{name}({chance.choice(['A$100:$AX$100', 'A$100:AA$100'])})", (101 + place, 1))
        formulas |= dict.fromkeys([(101 + place, column) for column in range(1, size + 1)], across)
    formulas |= dict.fromkeys([(row, 10) for row in range(31, 61)], Formula("SUM(J1:J30)/3+B1", (31, 10)))
    return book


@pytest.mark.parametrize("seed", seeds(2, 40))
def test_ranges_whose_starts_move(seed, monkeypatch):
    monkeypatch.setattr(windows, "_LONG", 28)
    monkeypatch.setattr(windows, "_USES_TO_REPAY", 7)
    monkeypatch.setattr(windows, "_CELLS_A_USE", 7)
    book = sliding_book(seed)
    with mock.patch.object(Line, "marks", autospec=True, side_effect=Line.marks) as used:
        assert_calculates_alike(book, frozenset([Cell("Sheet1", 9, 1), Cell("Sheet1", 201, 26)]))
    assert used.call_count > 150


@pytest.mark.parametrize("seed", seeds(1, 10))
def test_ranges_whose_starts_move_past_uncertain_cells(seed):
    book, fed = sliding_book(2 * seed), {Cell("Sheet1", 8, 1): np.array([1.0, 0.0, 2.5, -1.0, 1e9])}
    found = trials_of(book, fed)
    with without_the_quick_path():
        assert_same(book, found, trials_of(book, fed))


def test_a_fill_of_long_moving_ranges_is_done_in_parts(monkeypatch):
    monkeypatch.setattr(fill_ranges, "_MOVING_VALUES", 20_000)
    terms = np.random.default_rng(2).lognormal(0, 5, ROWS + 99).tolist()
    book = book_of({"A1": [[term] for term in terms]})
    rows = range(1, ROWS + 1)
    book.sheets[0].formulas |= dict.fromkeys([(row, 2) for row in rows], Formula("AVERAGE(A1:A100)", (1, 2)))
    with mock.patch.object(fills, "Filled", side_effect=fills.Filled) as filled:
        calculation = recalculated(book)
    found = [calculation.scalar(Cell("Sheet1", row, 2)) for row in rows]
    assert found == [reduce(add, terms[row - 1 : row + 99]) / 100 for row in rows]
    assert [len(call.args[0]) for call in filled.call_args_list] == [199] * 3


def test_shrinking_totals_are_added_side_by_side_in_excels_order():
    terms = np.random.default_rng(1).lognormal(0, 5, ROWS).tolist()
    book = book_of({"A1": [[term] for term in terms]})
    rows = range(1, ROWS + 1)
    book.sheets[0].formulas |= dict.fromkeys([(row, 2) for row in rows], Formula("SUM(A1:A$600)", (1, 2)))
    with mock.patch.object(windows, "_totals_to_the_end", side_effect=windows._totals_to_the_end) as together:
        calculation = recalculated(book)
    found = [calculation.scalar(Cell("Sheet1", row, 2)) for row in rows]
    assert found == [reduce(add, terms[row - 1 :]) for row in rows]
    assert together.call_count == 1


@pytest.mark.parametrize("seed", seeds(2, 40))
def test_matches_in_lines_out_of_order(seed):
    chance = random.Random(seed)
    choices = [*NUMBERS[:6], *OTHERS, "k", "K", "m", "z", ERRORS[0]]
    line = [each for each in chance.choices(choices, k=25) for _ in range(chance.choice([1, 1, 2, 3]))]
    book = book_of({"A1": [[each, chance.choice(choices)] for each in line]})
    texts = ["MATCH(B1,$A$1:$A$60)", "MATCH(B1,$A$1:$A$60,-1)", "MATCH(B1,$A$1:A1)", "MATCH(B1,$A$1:A1,-1)"]
    texts += [f"MATCH(B1,{moving},{order})" for moving in ("A1:A$70", "A2:A30") for order in (1, 0, -1)]
    texts += ["ISTEXT(M2)&MATCH(B1,$A2:$A$61)", 'ISTEXT(N2)&XLOOKUP(B1,$A1:$A$61,$B1:$B$61,"none")']  # upward
    for column, text in enumerate(texts, 3):
        rows = range(1, len(line) + 1)
        book.sheets[0].formulas |= dict.fromkeys([(row, column) for row in rows], Formula(text, (1, column)))
    assert_calculates_alike(book)


@pytest.mark.parametrize("modes", ["-1", "1", "0,-1", "1,-1", "-1,2", "1,-2"])
def test_a_line_that_is_searched_often_has_all_its_answers_worked_out_at_once(modes):
    chance, rows = random.Random(modes), range(1, 41)
    cells = {f"A{row}": chance.choice(NUMBERS + OTHERS) for row in rows}
    cells |= {f"B{row}": chance.choice(NUMBERS) + chance.choice([0, 0, 0.1, -9]) for row in rows}
    cells |= {f"C{row}": f"=XMATCH(B{row},A1:A40,{modes})" for row in rows}
    cells |= {f"D{row}": f'=XLOOKUP(B{row},A1:A40,B1:B40,"none",{modes})' for row in rows}
    with mock.patch.object(lookups, "answers_of", wraps=lookups.answers_of) as answers_of:
        assert_calculates_alike(book_of(cells))
    assert 0 < answers_of.call_count < 5


def test_approximate_matches_in_a_growing_line_of_texts_that_falls_out_of_order():
    texts = [f"{'kK'[row % 2]}{row // 2:02}" for row in range(40)] + ["a", None, 3, "k05", "z"]
    book = book_of({"A1": [[text] for text in texts]})
    for column, key in enumerate(["A1", '"k05"', '"K10x"', '"b"'], 2):
        formula = Formula(f"MATCH({key},$A$1:$A1)", (1, column))
        book.sheets[0].formulas |= dict.fromkeys([(row, column) for row in range(1, 46)], formula)
    assert recalculated(book).value(area("B40:E40")).rows() == [[40, 12, 22, CellError.NA]]
    assert_calculates_alike(book)


def test_a_variable_keeps_its_value_while_another_cell_with_the_formula_is_calculated():
    book = book_of({"A1": [[row] for row in range(1, 301)]})
    formula = Formula("LET(own,A1*1,below,B2+0,own+below)", (1, 2))
    book.sheets[0].formulas |= dict.fromkeys([(row, 2) for row in range(1, 301)], formula)
    assert recalculated(book).scalar(Cell("Sheet1", 1, 2)) == 300 * 301 / 2


def test_cells_that_make_the_same_long_text_keep_one_copy():
    book = book_of({"A1": "x" * 30_000})
    book.sheets[0].formulas |= dict.fromkeys(
        [(row, 2) for row in range(1, ROWS + 1)], Formula('CONCATENATE($A$1)&LEFT("y",ROW())', (1, 2))
    )
    recalculated(book)  # which imports what it needs
    tracemalloc.start()
    try:
        calculation = recalculated(book)
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert calculation.scalar(Cell("Sheet1", ROWS, 2)) == "x" * 30_000 + "y"
    assert kept < 30_000 * ROWS / 10


def test_a_total_of_its_own_column_is_right_when_asked_for_from_the_bottom():
    book = book_of({"A1": "=B60", "B1": 1})
    book.sheets[0].formulas |= dict.fromkeys(
        [(row, 2) for row in range(2, 61)], Formula("SUM(B$1:B1)", (2, 2))
    )
    assert recalculated(book).scalar(Cell("Sheet1", 1, 1)) == 2.0**58


def test_references_wrap_round_the_edges_of_a_sheet():
    book = book_of({"XFD1": 3, "A1048576": 4})
    book.sheets[0].formulas[1, 1] = Formula("A2*10+B1", (2, 2))
    calculation = recalculated(book)
    assert calculation.scalar(Cell("Sheet1", 1, 1)) == 34
    assert calculation.reads[Cell("Sheet1", 1, 1)] == [
        Cell("Sheet1", 1, MAX_COLUMN).area,
        Cell("Sheet1", MAX_ROW, 1).area,
    ]


@pytest.mark.parametrize("seed", seeds(1, 30))
def test_criteria_with_limits(seed):
    pick = random.Random(seed).choice
    near = [
        0.3,
        0.1 + 0.2,
        0.3 * (1 - 3e-16),
        0.3 + 1e-15,
        1000.0,
        1000 - 1e-13,
        1000 - 1e-12,
        0.0,
        -0.0,
        -2.5,
    ]
    anything = [*near, *near, *OTHERS, "0.3", ERRORS[0]]
    rows = [
        [pick(anything), pick(["a", "A", 2.0, "2", None]), pick([*near, *OTHERS]), pick(anything)]
        for _ in range(30)
    ]
    book = book_of({"A1": rows}, date_1904=bool(seed % 2))
    for column in range(6, 26):
        span = pick(["$#$1:$#$30", "$#$1:$#$12", "$#:$#", "$#$1:$#1"])
        limited, keys, values = (span.replace("#", letter) for letter in ("A", "B", pick("CCD")))
        limits = [
            '">"&$D1',
            '">="&$A1',
            '"<"&$D1',
            '"<="&$A1',
            '"<1000"',
            '">0.3"',
            '"<>"&$D1',
            '"<1/2/2020"',
            "$D1",
        ]
        criteria = [f"{limited},{pick(limits)}", pick([f"{keys},$B1", f"{limited},{pick(limits)}"])]
        start = pick(["COUNTIFS(", *(f"{name}IFS({values}," for name in ("SUM", "AVERAGE", "MIN", "MAX"))])
        formula = Formula(f"{start}{','.join(criteria[: pick([1, 2, 2])])})", (1, column))
        book.sheets[0].formulas |= dict.fromkeys([(row, column) for row in range(1, 31)], formula)
    with mock.patch.object(Criterion, "limit", autospec=True, side_effect=Criterion.limit) as limit:
        assert_calculates_alike(book, frozenset([Cell("Sheet1", 9, 1)]))
    assert limit.call_count > 20
