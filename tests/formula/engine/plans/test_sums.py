"""Sums over many uncertain cells give the same bits whole, cell by cell, and streamed in bytecode."""

import random
from unittest import mock

import numpy as np
import pytest

from rerisk.formula.engine import program
from rerisk.formula.engine.plans import cell_by_cell
from rerisk.formula.engine.plans.bytecode import encoder, running
from rerisk.formula.functions.criteria import meeting, numbers_meeting
from rerisk.formula.values import boxing
from rerisk.workbook.book import CellError, Iteration
from tests.formula.books import book_of, values_of
from tests.formula.engine.plans.random_trials import (
    INPUTS,
    assert_same,
    block,
    blocks_of,
    in_tiles_of_their_own,
)
from tests.model.models import run_of

ROWS = range(1, 9)
# u is a range with uncertain cells, f a fixed one, x a single value and c a criterion.
TEMPLATES = """
    SUM(u) SUM(u,x,f) AVERAGE(u) AVERAGE(x,u) MIN(u) MAX(u,f) SUMPRODUCT(u) SUMPRODUCT(u,f) SUMPRODUCT(u,u,f)
    SUMPRODUCT((u>0)*u) SUMPRODUCT((f=1)*u) SUMPRODUCT(--(u<x),u) SUMPRODUCT(u/(1+x)^N1:N8) SUMPRODUCT(u>x)
    SUMPRODUCT(u*f) SUMPRODUCT(u*u) SUMPRODUCT(--(f=1),u) SUMPRODUCT(f=1,u) SUMPRODUCT((f=2)*u)
    SUMPRODUCT(u*x)
    SUMPRODUCT(ABS(u-f)) SUMPRODUCT(ROUND(u*x,2),f) SUMPRODUCT(IF(u>f,u,0)) SUMPRODUCT(u*M1:O1) SUM(u*f)
    SUMPRODUCT(IF(f=1,u,"no")) MAX(u-x) MIN(u^2) AVERAGE(u*u) SUMPRODUCT(IFERROR(u/u,0)) SUMPRODUCT(G:G,H:H)
    SUMIF(f,c,u) SUMIF(u,c) SUMIF(u,c,f) SUMIF(u,c,u) COUNTIF(u,c) COUNTIF(G:G,c) COUNTIFS(u,c,f,c,u,c)
    SUMIFS(u,f,c,u,c) SUMIFS(u,f,c,f,c) SUMIFS(H:H,M:M,c) AVERAGEIF(f,c,u) MINIFS(u,f,c) MAXIFS(u,f,c)
    AVERAGEIF(u,c) SUMIF(u,">"&x) SUMIF(u,"<="&0.3,u) SUMIF(G1:H8,c)
""".split()  # noqa: SIM905
PARTS = {
    "u": ["G1:G8", "H1:H8", "I1:I8"],
    "f": ["M1:M8", "N1:N8"],
    "x": ["A1", "B2", "G2", "0.5"],
    "c": ['">0"', '"<1"', '">=0.3"', '"<=0.3"', '"<>0"', '"=1"', "1", "2", '"a"', '"<>a"', '""', "9", "TRUE"],
}
CELLS = ["=A1*{}", "=B1-C1+{}", "=IF(A2>1,B2,{})", "=A3", "=MAX(B3,{}/4)", "=C2/C3", "=ATAN2(A1,{})"]
ODD_CELLS = [1, 0.3, 0, None, "a", "1", True, CellError.NA, "=A1>{}", '=IF(A1>2.9,"a",{})']


def random_model(chance, oddness):
    def pick(usual, row):
        chosen = chance.choice(ODD_CELLS if chance.random() < oddness else usual)
        return chosen.format(row) if isinstance(chosen, str) else chosen

    cells = {f"{column}{row}": pick(CELLS, row) for column in "GHI" for row in ROWS}
    cells |= {f"M{row}": chance.choice([1, 1, 2, 0, *(["a", None] if oddness else [])]) for row in ROWS}
    cells |= {f"N{row}": row - 1 for row in ROWS} | {"O1": 3}
    for row in range(1, 5):
        formula = "".join(chance.choice(PARTS.get(each, each)) for each in chance.choice(TEMPLATES))
        cells[f"E{row}"] = "=" + formula
    return cells


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in range(25, 1000, 25))]
)
def test_random_sums(first, bytecode, monkeypatch):
    monkeypatch.setattr(encoder, "_FEWEST_STREAMED", 3)
    monkeypatch.setattr(cell_by_cell, "_LONG_RANGE", 6)
    results = ["G3", "E1", "E2", "E3", "E4"]
    for seed in range(first, first + 25):
        chance = random.Random(seed)
        cells = random_model(chance, oddness=chance.choice([0, 0, 0.05, 0.2]))
        blocks = [block(chance, low=0.1, trials=90), block(chance, ties=0.5, low=0.1, trials=50)]
        blocks += [block(chance, 0.1, 0.01, 0.01, trials=50), block(chance, trials=1)]
        if seed > first + 15:
            blocks.append(in_tiles_of_their_own(block(chance, 0.3, other=0.1, trials=20), monkeypatch))
        iteration = Iteration(3, 0.001)
        if seed % 5 == 0:  # a loop that is entered in the middle of a range
            cells["G3"] = "=A1+IFERROR(ATAN(E1),0)"
        found = assert_same(cells, results, blocks, fusing=False, iteration=iteration)
        with mock.patch.object(program, "cell_by_cell", lambda *_: {}):
            whole = blocks_of(book_of(dict.fromkeys(INPUTS, 1) | cells, iteration=iteration), results, blocks)
        assert found == whole, cells
    assert bytecode["streamed"] > 25 and bytecode["written again"] > 5


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(G1:G60)", lambda cells: cells.sum(axis=0)),
        ("AVERAGE(G1:G60)", lambda cells: cells.mean(axis=0)),
        ("SUMIF(H1:H60,0,G1:G60)", lambda cells: cells[::2].sum(axis=0)),
        ('SUMIFS(G:G,H:H,1,G:G,">20")', lambda cells: (cells * (cells > 20))[1::2].sum(axis=0)),
        ('COUNTIF(G1:G60,"<=20")', lambda cells: (cells <= 20).sum(axis=0)),
        ("SUMPRODUCT((G1:G60>20)*G1:G60)", lambda cells: (cells * (cells > 20)).sum(axis=0)),
        ("SUMPRODUCT(J1^H1:H60*G1:G60)", lambda cells: cells[::2].sum(axis=0) + cells[1::2].sum(axis=0) * 2),
    ],
)
def test_a_long_sum_keeps_few_of_its_cells_at_once(formula, expected, bytecode):
    cells = {f"G{row + 1}": f"=A1+{row}" for row in range(60)} | {f"H{row + 1}": row % 2 for row in range(60)}
    trials = {"A1": [0.5, -3.0, 11.0], "B1": [2.0]}
    (found,) = assert_same(cells | {"J1": "=B1*1", "E1": "=" + formula}, ["E1"], [trials], fusing=False)
    numbers = np.arange(60)[:, np.newaxis] + trials["A1"]
    assert list(map(float, found["E1"])) == pytest.approx(expected(numbers), rel=1e-14)
    assert not bytecode["in numpy"]
    assert bytecode["rows"] < (40 if "SUMIF(" in formula else 10)


@pytest.mark.parametrize(("total", "rewritings"), [("SUM(G1:G40)", 0), ("SUMPRODUCT(G1:G40,G1:G40)", 1)])
def test_a_streamed_sum_that_meets_an_error_gives_the_first(total, rewritings, bytecode):
    cells = {f"G{row}": f"=1/(A1-{row})" for row in range(1, 41)} | {"E1": "=" + total}
    (found,) = assert_same(cells, ["E1"], [{"A1": [0.5, 7.0]}], fusing=False)
    assert found["E1"][1] == (CellError.DIV0, "Sheet1!G7")
    assert bytecode["written again"] == rewritings


def test_yearly_totals_of_one_row_look_at_each_month_only_twice(bytecode):
    months, years = range(120), [f"E{year + 1}" for year in range(10)]
    cells = {f"G{month + 1}": f"=1/(A1-{month})" for month in months}
    cells |= {f"H{month + 1}": month // 12 for month in months}
    cells |= {at: f"=SUMPRODUCT((H1:H120={year})*G1:G120)" for year, at in enumerate(years)}
    (found,) = assert_same(cells, years, [{"A1": [-1.0, -2.0]}], fusing=False)
    expected = -(1 / np.arange(1, 121)).reshape(10, 12).sum(axis=1)
    assert [float(found[at][0]) for at in years] == pytest.approx(expected)
    assert bytecode["instructions"] < 7 * len(months)
    (found,) = assert_same(cells, years, [{"A1": [-1.0, 50.0]}], fusing=False)
    assert {found[at][1] for at in years} == {(CellError.DIV0, "Sheet1!G51")}


@pytest.mark.parametrize("total", ["SUMPRODUCT(G1:G120,H1:H120)", "SUMPRODUCT(G1:G120*H1:H120)"])
def test_a_loop_that_is_entered_in_the_middle_of_a_range_keeps_each_cell_with_its_weight(total):
    rows = range(1, 121)
    cells = {f"G{row}": f"=G60/2+{row}" for row in rows} | {f"H{row}": row for row in rows}
    cells |= {"A1": "=G60", "G60": "=E1/100000", "E1": "=" + total}
    others = [row for row in rows if row != 60]
    expected = sum(row * row for row in others) / (100_000 - 60 - sum(others) / 2)
    assert values_of(cells, "A1", iteration=Iteration(100, 1e-9)) == [pytest.approx(expected, rel=1e-9)]


def test_an_array_that_a_formula_uses_many_times_is_spelt_out_once(bytecode):
    steps = "".join(f"x_{number + 1},x_{number}+x_{number}," for number in range(8))
    cells = {"G1": "=A1*1", "G2": "=A1*2", "E1": f"=LET(x_0,G1:G2,{steps}SUMPRODUCT(x_8))"}
    assert assert_same(cells, ["E1"], [{"A1": [1.0, 2.0]}], fusing=False) == [{"E1": ["768.0", "1536.0"]}]
    assert not bytecode["in numpy"] and bytecode["instructions"] < 30


def test_many_sums_of_the_same_few_cells_do_not_all_hold_a_row_at_once(bytecode, monkeypatch):
    monkeypatch.setattr(running, "_MANY_ROWS", 10)
    cells = {"G1": "=A1*1", "H1": "=A1*2"}
    for row in range(2, 42):
        cells |= {f"G{row}": row, f"H{row}": 1, f"E{row}": f"=E{row - 1}+SUMPRODUCT(G1:H1,G{row}:H{row})"}
    assert assert_same(cells, ["E41"], [{"A1": [1.0, 2.0]}], fusing=False) == [{"E41": ["940.0", "1880.0"]}]
    assert bytecode["streamed"] == 40 and bytecode["rows"] < 10


def test_no_more_terms_are_written_than_there_is_room_for(bytecode, monkeypatch):
    monkeypatch.setattr(encoder, "_MOST_TERMS", 10)
    cells = {f"G{row}": f"=A1*{row}" for row in range(1, 21)}
    cells["E1"] = "=SUM(G1:G4)+SUM(G1:G20)+SUMPRODUCT(G1:G20*2)"
    assert assert_same(cells, ["E1"], [{"A1": [1.0, 2.0]}], fusing=False) == [{"E1": ["640.0", "1280.0"]}]
    assert bytecode["in numpy"] == 4


@pytest.mark.parametrize("prefix", ["", "=", "<>", "<", "<=", ">", ">="])
@pytest.mark.parametrize("number", [0.0, 0.3, -0.3, 1.0, 1000.0, 1e-300, -1e300])
def test_the_bounds_of_a_criterion_hold_the_numbers_that_meet_it(prefix, number):
    near = np.array([number]).view(np.int64) + np.arange(-60 if number else 0, 60)
    cells = np.concatenate([near.view(np.float64), [-1e308, -5e-324, -0.0, 1e308]])[:, np.newaxis]
    with np.errstate(all="ignore"):
        low, high, is_inside, takes_others = numbers_meeting(number, prefix)
        met = meeting(cells, cells, np.array([number]), prefix)
        others = boxing.box_each(["a", True, None, CellError.NA])[:, np.newaxis]
        assert (meeting(others, others, np.array([number]), prefix) == takes_others).all()
    assert ((((cells >= low) & (cells <= high)) == is_inside) == met).all()
    assert numbers_meeting(boxing.box("a"), prefix) is None


@pytest.mark.parametrize("lines", [6, 300])
def test_a_total_by_category_rests_on_its_own_lines_alone(lines):
    cells = {f"A{row}": "ab"[row % 2] for row in range(1, lines + 1)}
    cells |= {f"B{row}": f"=RE_UNIFORM(0,{row})" for row in range(1, lines + 1)}
    cells |= {"A1": "c", "B1": 5}
    for row, name in enumerate("abc", 1):
        cells[f"D{row}"] = f'=RE_FORECAST(SUMIF(A1:A{lines},"{name}",B1:B{lines})*2,"{name}")'
    even, odd, fixed = run_of(cells, trials=500).forecasts
    assert {each.assumption.cell.row % 2 for each in even.sensitivity} == {0}
    assert {each.assumption.cell.row % 2 for each in odd.sensitivity} == {1}
    assert even.sample.mean == pytest.approx(sum(range(2, lines + 1, 2)), rel=1e-3)
    assert (fixed.sample.min, fixed.sample.max) == (10, 10)


def test_a_model_whose_only_total_picks_no_uncertain_line_still_runs():
    cells = {"A1": [["fixed", 7], ["risky", "=RE_UNIFORM(1,2)"]], "C1": "fixed"}
    run = run_of(cells | {"D1": "=RE_FORECAST(SUMIF(A1:A2,C1,B1:B2))"}, trials=20)
    assert run.forecasts[0].sample.mean == 7
    assert [each.code for each in run.findings] == ["constant-forecast"]
