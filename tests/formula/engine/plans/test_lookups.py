"""Lookups with uncertain keys give the same in bytecode as in NumPy, whatever their tables hold."""

import datetime
import math
import random
from unittest import mock

import pytest

from rerisk.formula.values import wildcards
from rerisk.workbook.book import CellError
from tests.formula.engine.plans.random_trials import assert_same, in_tiles_of_their_own

# k is a key, p a position, t a fixed table, u a line with uncertain cells, and m a mode.
TEMPLATES = """
    MATCH(k,M1:M9,m) VLOOKUP(k,t,2) VLOOKUP(k,t,3,FALSE) VLOOKUP(k,t,p) VLOOKUP(1,t,p+1,0) HLOOKUP(k,t,p)
    LOOKUP(k,t) LOOKUP(k,M1:M9,N1:N4) XMATCH(k,M1:M9,m) XMATCH(k,M1:M9,m,2) XMATCH(k,M1:M9,m,-1)
    XLOOKUP(k,M1:M9,N1:N9,,m) XLOOKUP(k,M1:M9,u,p,m) INDEX(t,p,p) INDEX(t,2,p) INDEX(N:N,p*3) INDEX(u,p)
    INDEX(u,MATCH(k,M1:M9)) VLOOKUP(k,M:O,2) SUM(INDEX(u,p),1) SUM(INDEX(t,p,0)) INDEX(t,p,2)&1
    SUMPRODUCT(VLOOKUP(2,t,p*{1,0}+{0,2})) SUMPRODUCT(MATCH(k+{0,1},M1:M9,m))
""".split()  # noqa: SIM905
PARTS = {"k": ["A1", "A1/B1"], "p": ["B1", "C1"], "t": ["M1:O9"], "u": ["G1:G9"], "m": ["-1", "0", "1"]}
NUMBERS = [-2.0, -0.0, 0.0, 0.3, 1.0, 2.0, 2.5, 1.7976931348623157e308]
OTHERS = ["a", "A", "b*", "bc", "", "1", True, False, None, CellError.NA]


def check(cells, trials, results=("E1",)):
    (found,) = assert_same(cells, list(results), [trials], fusing=False)
    return found


def random_lookups(chance):
    kinds = NUMBERS + OTHERS * chance.randrange(2)
    cells = {f"{column}{row}": chance.choice(kinds) for column in "MNO" for row in range(1, 10)}
    if chance.random() < 0.5:
        cells |= dict(
            zip((f"M{row}" for row in range(1, 10)), sorted(chance.choices(NUMBERS, k=9)), strict=True)
        )
    cells |= {f"G{row}": chance.choice(["=A2*2", "=1/(B1-2)", *kinds]) for row in range(1, 10)}
    for row in range(1, 5):
        cells[f"E{row}"] = "=" + "".join(
            chance.choice(PARTS.get(each, each)) for each in chance.choice(TEMPLATES)
        )
    return cells


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in range(20, 600, 20))]
)
def test_random_tables(first, bytecode, monkeypatch):
    keys = [math.nextafter(each, way) for each in NUMBERS[:-1] for way in (-math.inf, math.inf)] + NUMBERS
    for seed in range(first, first + 20):
        chance = random.Random(seed)
        cells, blocks = random_lookups(chance), []
        for odd_keys, odd_positions in (
            ([], []),
            (OTHERS, [-1.0, 0.0, 10.0, "a", CellError.REF, CellError.NA]),
        ):
            positions = [1.0, 2.0, 2.9, 3.0] * 3 + odd_positions
            blocks.append({at: chance.choices(positions, k=90) for at in ("B1", "C1", "A2")})
            blocks[-1]["A1"] = chance.choices(keys + odd_keys, k=90)
        blocks[-1] = in_tiles_of_their_own(blocks[-1], monkeypatch)
        assert_same(cells, ["E1", "E2", "E3", "E4"], blocks, fusing=False)
    assert bytecode["steps"] > 2 * bytecode["halts"] > 0


@pytest.mark.parametrize(
    "formula",
    [
        "VLOOKUP(A1,M1:N3,2)",
        "LOOKUP(A1,M1:M3,N1:N3)",
        "INDEX(N1:N3,MATCH(A1,M1:M3))",
        "INDEX(G1:G3,MATCH(A1,M1:M3))",
        "XLOOKUP(A1,M1:M3,N1:N3,NA(),-1)",
        "VLOOKUP(VLOOKUP(A1,M1:O3,3),O1:P3,2,FALSE)",
    ],
)
def test_tax_bands_are_looked_up_without_numpy(formula, bytecode):
    cells = {"E1": "=" + formula}
    for row, (floor, rate, name) in enumerate([(0, 0.1, "low"), (100, 0.2, "middle"), (500, 0.4, "top")], 1):
        cells |= {
            f"M{row}": floor,
            f"N{row}": rate,
            f"O{row}": name,
            f"P{row}": rate,
            f"G{row}": f"=B1*{rate}",
        }
    found = check(cells, {"A1": [-1.0, 0.0, 99.9, 100.0, 500.0, 1e9], "B1": [1.0] * 6})
    assert found["E1"] == [(CellError.NA, "Sheet1!E1"), "0.1", "0.1", "0.2", "0.4", "0.4"]
    assert (bytecode["in numpy"], bytecode["halts"]) == (0, 0)


def test_a_key_that_is_text_where_its_result_is_not_used_halts_nothing(bytecode):
    cells = {
        "M1": [[1, 10], [2, 20]],
        "G1": '=IF(A1>1,A1,"n/a")',
        "E1": '=IF(G1="n/a",0,VLOOKUP(G1,M1:N2,2))',
    }
    assert check(cells, {"A1": [0.0, 1.5, 7.0]})["E1"] == ["0.0", "10.0", "20.0"]
    assert (bytecode["in numpy"], bytecode["halts"]) == (0, 0)


def test_an_uncertain_array_of_columns_gives_a_value_from_each(bytecode):
    cells = {"M1": [[1, 10, 100, 1000], [2, 20, 200, 2000]]}
    cells["E1"] = "=SUMPRODUCT(VLOOKUP(2,M1:P2,IF(A1>0.5,{3,4},{2,3}),FALSE))"
    assert check(cells, {"A1": [0.0, 1.0]})["E1"] == ["220.0", "2200.0"]


def test_the_texts_of_a_table_are_not_each_tried_as_a_pattern(bytecode):
    cells = {f"M{row}": f"Board {row}*6" for row in range(1, 50)} | {"M50": 7, "E1": "=MATCH(A1,M1:M50,0)"}
    with mock.patch.object(wildcards, "matching", wraps=wildcards.matching) as matching:
        assert check(cells, {"A1": [7.0, 7.0]})["E1"] == ["50.0"] * 2
    assert bytecode["steps"] and not matching.called
    assert check(cells, {"A1": ["Board 12*6", 7.0]})["E1"] == ["12.0", "50.0"]


def test_a_position_of_0_in_a_late_trial_has_the_model_compiled_for_that_trial(bytecode):
    cells = {"M1": 1, "M2": 20, "M3": 300, "E1": "=SUM(INDEX(M1:M3,A1))"}
    assert check(cells, {"A1": [2.0] * 200 + [0.0, 3.0]})["E1"][-3:] == ["20.0", "321.0", "300.0"]
    assert bytecode["halts"] == 1


def test_a_fallback_that_was_made_in_one_calendar_does_not_serve_the_other(bytecode):
    cells, trials = {"E1": "=DATE(1905,A1,1)"}, {"A1": [1.0, CellError.NA]}
    for date_1904, expected in ((False, "1828.0"), (True, "366.0")):
        (found,) = assert_same(cells, ["E1"], [trials], fusing=False, date_1904=date_1904)
        assert found["E1"][0] == expected
    assert not bytecode["halts"]


def test_dates_far_outside_the_calendar_are_errors(bytecode, monkeypatch):
    months = [
        sign * (2.0**power + step) for power in range(20, 41) for step in (0, -24_312) for sign in (1, -1)
    ]
    trials = in_tiles_of_their_own({"A1": [1.0, *months]}, monkeypatch)
    found = check({"E1": "=EDATE(46053,A1)"}, trials)["E1"]  # from 31 January 2026
    assert found[0] == "46081.0" and set(found[8:]) == {(CellError.NUM, "Sheet1!E1")}


@pytest.mark.parametrize(("date_1904", "zero"), [(False, (1899, 12, 30)), (True, (1904, 1, 1))])
def test_dates_are_taken_apart_without_numpy(date_1904, zero, bytecode):
    days = [datetime.date(2023, 12, 25) + datetime.timedelta(each) for each in range(0, 40_000, 67)]
    formulas = (
        "YEAR(A1)",
        "MONTH(A1)",
        "DAY(A1)",
        "WEEKDAY(A1,2)",
        "A1-EOMONTH(A1,-1)",
        "YEARFRAC(A1,A1+73,3)",
    )
    cells = {f"E{row}": "=" + each for row, each in enumerate(formulas, 1)}
    trials = {"A1": [float((each - datetime.date(*zero)).days) for each in days]}
    assert_same(cells, list(cells), [trials], fusing=False, date_1904=not date_1904)
    (found,) = assert_same(cells, list(cells), [trials], fusing=False, date_1904=date_1904)
    expected = [(each.year, each.month, each.day, each.isoweekday(), each.day, 0.2) for each in days]
    assert [tuple(map(float, each)) for each in zip(*found.values(), strict=True)] == expected
    assert (bytecode["in numpy"], bytecode["halts"]) == (0, 0)
