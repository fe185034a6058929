"""Bytecode takes cells that are text or errors in some trials, and gives NumPy's results without halting."""

import itertools
import math
import random
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal

import pytest

from rerisk.formula.engine.plans.bytecode import choosing, encoder, known_texts, running
from rerisk.formula.engine.quick import running_totals
from rerisk.workbook.book import CellError
from tests.formula.engine.plans.random_trials import assert_same

VALUES = [0.0, 2.0, -0.5, 3.25, "", "yes", "YES", "no", True, False, CellError.NA, CellError.DIV0]
PAIRS = dict(zip(("A1", "B1"), map(list, zip(*itertools.product(VALUES, VALUES), strict=True)), strict=True))
# Each is a number in some of these trials, and something else in others.
COLUMN = {
    "G1": '=IF(A1>0,A1,"")',
    "G2": '=IF(B1>1,"Yes",B1)',
    "G3": 0.25,
    "G4": "=IF(A1>B1,A1-B1)",
    "G5": '=IFERROR(A1/B1,"n/a")',
    "G6": '=IF(B1=2,1/A1,"YES")',
}
NUMBERS = [0.0, 1.0, 2.0, -1.5, 0.3]
NUMBER_PAIRS = {"A1": [each for each in NUMBERS for _ in NUMBERS], "B1": NUMBERS * len(NUMBERS)}


def check(cells, trials, results=("E1",)):
    (found,) = assert_same(cells, list(results), [trials], fusing=False)
    return found


def is_all_bytecode(bytecode):
    return bytecode["steps"] and not (bytecode["halts"] or bytecode["in numpy"] or bytecode["written again"])


@pytest.mark.parametrize(
    "formulas",
    [
        'A1+B1 (A1-B1)*A1 A1/B1 -A1% A1^2 ABS(A1)^B1 A1*Z9 A1*"" A1+#N/A',
        'A1=B1 A1<>B1 A1="" A1="Yes" A1=Z9 A1>0 A1<=TRUE 1>=B1 (A1>1)=B1',
        'IF(A1=2,B1) IF(A1=2,Z9,B1) IF(N(A1),"a",B1) IFERROR(A1,B1) IFNA(A1,"") CHOOSE(A1,B1,"b",Z9,TRUE)',
        "ISNUMBER(A1) ISTEXT(A1) ISERR(A1) ISLOGICAL(B1) AND(A1>0,N(B1)) OR(A1=B1,FALSE) NOT(A1>1)",
        "ROUND(A1,1) INT(A1) LN(A1) SQRT(A1) FLOOR(A1,B1) PMT(A1,10,B1) IPMT(A1,2,10,B1)",
        "MEDIAN(G1,1,G2) MEDIAN(G1,G2) MEDIAN(G1,IF(N(B1),A1,B1),0,G2)",
        'YEAR(IF(A1>0,A1,"")) DATEDIF(5,IF(ISNUMBER(A1),A1*99+99,A1),"m") YEARFRAC(IF(A1=2,A1,"a"),900,1)',
    ],
)
def test_formulas_on_every_pair_of_values(formulas, bytecode):
    cells = {f"E{row}": "=" + each for row, each in enumerate(formulas.split(), 1)}
    check(cells | {"G1": "=IF(A1=9,0,A1)", "G2": "=IF(B1=9,0,B1)"}, PAIRS, cells)
    assert is_all_bytecode(bytecode)


@pytest.mark.parametrize("fewest_streamed", [3, 100])
def test_sums_pass_over_what_is_no_number(fewest_streamed, bytecode, monkeypatch):
    monkeypatch.setattr(encoder, "_FEWEST_STREAMED", fewest_streamed)
    formulas = """
        SUM(G1:G6) SUM(G4:G6,1) SUM(G1) AVERAGE(G1:G6) AVERAGE(G1,G4) MIN(G4:G6) MAX(G1,G4) COUNT(G1:G2,G3:G6)
        COUNTIF(G1:G6,"yes") COUNTIF(G1:G6,"<>n/a") COUNTIF(G1:G6,"") COUNTIF(G1:G6,"<>0") COUNTIF(G1:G6,"<1")
        SUMIF(G1:G6,">=0.3") SUMIF(G1:G3,"yes",G4:G6) SUMPRODUCT(G1:G6) SUMPRODUCT(--ISNUMBER(G1:G6))
        SUMPRODUCT(IF(G1:G6>0.5,G1:G6))
    """.split()  # noqa: SIM905
    cells = {f"E{row}": "=" + each for row, each in enumerate(formulas, 1)}
    check(COLUMN | cells, NUMBER_PAIRS, cells)
    assert is_all_bytecode(bytecode)


def test_the_mean_of_orders_that_are_placed_only_in_some_trials(bytecode):
    cells = {f"G{row}": f'=IF(A1<{row},{row}*10,"")' for row in range(1, 5)} | {"E1": "=AVERAGE(G1:G4)"}
    assert check(cells, {"A1": [0.0, 2.0, 9.0]})["E1"] == ["25.0", "35.0", (CellError.DIV0, "Sheet1!E1")]
    assert is_all_bytecode(bytecode)


def test_long_running_totals_pass_over_text(bytecode, monkeypatch):
    monkeypatch.setattr(running_totals, "_SHORTEST", 2)
    cells = {f"G{row}": f'=IF(A1<{row},{row},"")' for row in range(1, 31)}
    cells |= {f"E{row}": f"=SUM(G$1:G{row})" for row in range(1, 31)}
    assert check(cells, {"A1": [0.0, 28.0]}, ["E29", "E30"]) == {
        "E29": ["435.0", "29.0"],
        "E30": ["465.0", "59.0"],
    }
    assert is_all_bytecode(bytecode) and not bytecode["streamed"]


def test_a_median_of_many_cells_is_not_compiled(bytecode):
    cells = {f"G{row}": f"=A1*{row}" for row in range(1, 22)}
    assert check(cells | {"E1": f"=MEDIAN({','.join(cells)})"}, {"A1": [1.0, 2.0]})["E1"] == ["11.0", "22.0"]
    assert bytecode["in numpy"] == 1


def test_a_sum_clears_the_residue_of_its_last_number(bytecode):
    cells = {"G1": "=A1", "G2": 0.2, "G3": -0.3, "G4": '=IF(B1,"",1E-30)', "E1": "=SUM(G1:G4)"}
    residue = 0.1 + 0.2 - 0.3
    assert check(cells, {"A1": [0.1, 0.1], "B1": [1.0, 0.0]})["E1"] == ["0.0", repr(residue + 1e-30)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [("MAX(-1,G1)", ["-1.0", "-1.0"]), ('MAX(-1,IF(A1,"",TRUE))', [(CellError.VALUE, "Sheet1!E1"), "1.0"])],
)
def test_only_a_reference_has_its_text_passed_over(formula, expected, bytecode):
    assert check({"G1": '=IF(A1,"",TRUE)', "E1": "=" + formula}, {"A1": [1.0, 0.0]})["E1"] == expected


def test_an_overflow_in_a_sum_gives_way_to_a_later_error(bytecode):
    cells = {"G1": '=IF(B1,A1,"")', "G2": "=A1", "G3": "=1/C1", "E1": "=SUM(G1:G3)", "E2": "=SUM(G2,G2,G3)"}
    found = check(cells, {"A1": [1e308, 1e308], "B1": [1.0, 1.0], "C1": [0.0, 1.0]}, ["E1", "E2"])
    for at in ("E1", "E2"):
        assert found[at] == [(CellError.DIV0, "Sheet1!G3"), (CellError.NUM, f"Sheet1!{at}")]


def test_text_that_spells_a_number_is_left_to_numpy(bytecode):
    cells = {"E1": "=A1*2", "G1": "=A1", "G2": "=A1", "E2": "=COUNTIF(G1:G2,5)"}
    found = check(cells, {"A1": ["five", "5", "50%", "Phase 1"]}, ["E1", "E2"])
    assert found["E1"] == [(CellError.VALUE, "Sheet1!E1"), "10.0", "1.0", (CellError.VALUE, "Sheet1!E1")]
    assert found["E2"] == ["0.0", "2.0", "0.0", "0.0"]


@pytest.mark.parametrize("entries", [1, 4096])
def test_texts_that_the_table_has_no_room_for_are_still_compared(entries, bytecode, monkeypatch):
    monkeypatch.setattr(known_texts, "_ENTRIES", entries)
    monkeypatch.setattr(running.opcodes(), "_texts", known_texts.KnownTexts())
    for texts in (["a", "b"], ["a" * 200, "b"], [f"text {number}" for number in range(20)]):
        trials = {"A1": texts * 2, "B1": [each.upper() for each in texts + texts[::-1]]}
        assert check({"E1": "=A1=B1"}, trials)["E1"] == ["True"] * len(texts) + ["False"] * len(texts)
    assert bytecode["halts"] == (3 if entries == 1 else 2)


def test_a_row_that_repeats_one_of_numpys_values_is_one_stretch(bytecode):
    cells = {f"G{row}": "=LEN(A1)" if row % 9 == 1 else f"=G{row - 1}" for row in range(1, 19)}
    cells |= {f"E{row}": f"=E{row - 1}+G{row}" for row in range(2, 19)}
    found = check(cells, {"A1": ["ab", CellError.NA]}, ["E18"])
    assert found["E18"] == ["34.0", (CellError.NA, "Sheet1!G1")]
    assert bytecode["stretches"] <= 2 and not bytecode["halts"]


@pytest.mark.parametrize(
    ("formula", "half", "mode"), [("CEILING(A1,1)", 0, ROUND_CEILING), ("ROUND(A1,0)", 0.5, ROUND_HALF_UP)]
)
def test_rounding_goes_by_the_15_digits_that_show(formula, half, mode, bytecode):
    chance = random.Random(0)
    wholes = [0, *(10**power + step for power in range(14) for step in (-1, 0, chance.randrange(10**power)))]
    marks = [each + half for each in wholes if each + half]
    numbers = [mark + step * math.ulp(mark) / 2 for mark in marks for step in range(-70, 70)]
    expected = [repr(float(Decimal(f"{each:.15g}").to_integral_value(mode))) for each in numbers]
    assert check({"E1": "=" + formula}, {"A1": numbers})["E1"] == expected
    assert is_all_bytecode(bytecode)


def test_powers_whose_whole_exponents_differ_by_trial(bytecode):
    counts = list(map(float, range(515)))
    found = check({"E1": "=A1^B1", "E2": "=2^B1"}, {"A1": [1.003] * 515, "B1": counts}, ["E1", "E2"])
    assert list(map(float, found["E1"])) == pytest.approx([1.003**each for each in counts], rel=1e-13)
    assert found["E2"] == [repr(2**each) for each in counts]
    assert is_all_bytecode(bytecode)


def test_the_interest_and_principal_of_each_period_share_instructions(bytecode, monkeypatch):
    monkeypatch.setattr(choosing, "_USES_TO_REPAY_AN_OPCODE", 12)
    periods, rates = range(1, 25), [0.01, 0.0, 0.07]
    cells = {f"E{each}": f"=IPMT(A1,{each},24,-B1)" for each in periods}
    cells |= {f"F{each}": f"=PPMT(A1,{each},24,-B1)" for each in periods}
    found = check(cells, {"A1": rates, "B1": [1000.0] * 3}, cells)
    for trial, rate in enumerate(rates):
        balance, payment = 1000.0, 1000 * rate / (1 - (1 + rate) ** -24) if rate else 1000 / 24
        for each in periods:
            parts = [float(found[f"{column}{each}"][trial]) for column in "EF"]
            assert parts == pytest.approx([balance * rate, payment - balance * rate])
            balance -= parts[1]
    assert is_all_bytecode(bytecode)
