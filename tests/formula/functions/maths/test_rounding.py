from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Decimal

import numpy as np
import pytest

from rerisk.formula.functions.maths.decimals import to_15_digits
from rerisk.workbook.book import CellError
from tests.formula.books import book_of, evaluate, in_blocks


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("ROUND(2.675,2)", 2.68),
        ("ROUND(1.005,2)", 1.01),
        ("ROUND(-2.5,0)", -3),
        ("ROUND(626.3,-3)", 1000),
        ("ROUND(0.499999999999999,0)", 0),
        ("ROUND(1E+300,400)", 1e300),
        ("ROUND(5,-400)", 0),
        ("ROUNDUP(0.1+0.2,1)", 0.3),
        ("ROUNDDOWN(4.35*100,0)", 435),
        ("TRUNC(-8.9)", -8),
        ("INT(-8.9)", -9),
        ("EVEN(-1)", -2),
        ("ODD(0)", 1),
        ("ODD(-2)", -3),
        ("MROUND(10,3)", 9),
        ("MROUND(5,-2)", CellError.NUM),
        ("MROUND(,2)", CellError.NA),
        ("CEILING(-2.5,2)", -2),
        ("CEILING(-2.5,-2)", -4),
        ("CEILING(2.5,-2)", CellError.NUM),
        ("FLOOR(3,0)", CellError.DIV0),
        ("CEILING.MATH(-5.5,2,-1)", -6),
        ("FLOOR.MATH(-5.5,2,-1)", -4),
        ("FLOOR.PRECISE(-3.2,-1)", -4),
        ("MOD(-3,2)", 1),
        ("MOD(3,-2)", -1),
        ("MOD(3,0)", CellError.DIV0),
        ("QUOTIENT(-10,3)", -3),
    ],
)
def test_documented_results(formula, expected):
    assert evaluate(formula) == expected


@pytest.mark.parametrize(
    ("name", "mode"), [("ROUND", ROUND_HALF_UP), ("ROUNDUP", ROUND_UP), ("ROUNDDOWN", ROUND_DOWN)]
)
@pytest.mark.parametrize("digits", [-1, 0, 2, 3])
def test_rounding_goes_by_the_decimal_digits(name, mode, digits):
    typed = [
        Decimal(whole).scaleb(-3)
        for whole in np.random.default_rng(1).integers(-(10**7), 10**7, 3000).tolist()
    ]
    book = book_of({"A1": 1, "B1": f"={name}(A1,{digits})"})
    results = in_blocks(book, {"A1": list(map(float, typed))}, ["B1"])["B1"]
    assert results == [float(each.quantize(Decimal(1).scaleb(-digits), mode)) for each in typed]


def test_15_digits_are_those_of_the_text():
    generator = np.random.default_rng(2)
    powers = 10.0 ** np.arange(-12, 20)
    numbers = generator.normal(size=20_000) * generator.choice(powers, 20_000)
    numbers = np.concatenate([numbers, powers, np.nextafter(powers, 0), powers * (1 - 2e-15), [0]])
    numbers = np.concatenate([numbers, 1e13 + np.arange(20) / 4, 1e14 + np.arange(20) / 2])  # true ties
    assert to_15_digits(numbers).tolist() == [float(f"{number:.14e}") for number in numbers]
