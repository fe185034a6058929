"""Random formulas and awkward trials, for holding machine code to NumPy."""

import os
from unittest import mock

import numpy as np

from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.values import boxing
from rerisk.machine import llvm
from rerisk.machine.payback import Outlook
from rerisk.workbook.book import CellError
from tests.formula import test_every_function as every_function
from tests.formula.books import book_of, cell

INPUTS = every_function.INPUTS
TRIALS = 301  # not a whole number of tiles
TIES = [0.0, -0.0, 1, 1, 2, 3, -1, -2, 0.5, 2.5, 0.1 + 0.2, 0.3, 1 + 2**-52, 2.675]
EXTREME = [1e308, -1e308, 1e160, 1e-300, 5e-324, -5e-324, 2.0**53]
OTHER = ["a", "A", "", "2", True, False, None, CellError.NA, CellError.DIV0]
# x is any value and r a range.
TEMPLATES = """
    x+x x-x x*x x/x x+x x-x x*x x/x x^2 x^x x^-3 -x x% x<x x=x x>=x x<>0 IF(x,x,x) IF(x>x,x,x) IF(x=0,0,x/x)
    IF(x>1,x) IF(x<0,"",x) IF(x<-1,NA(),x) IF(x>x,TRUE,x<x) IFERROR(x,x) IFERROR(x/x,0) IFNA(x,x) ISERROR(x)
    ISNUMBER(x) AND(x>0,x) OR(x<x,x=x) NOT(x) SUM(r) SUM(x,x,x) MIN(r) MAX(x,0) MAX(r,x) MIN(x,x) AVERAGE(r)
    SUMPRODUCT(r,r) SUMPRODUCT(r*x) SUMPRODUCT((r>x)*r) NPV(x,r) ROUND(x,2) ROUNDUP(x,0) INT(x) ABS(x) SQRT(x)
    EXP(x) LN(x) MOD(x,x) SIGN(x) PMT(x,10,x) IPMT(x,2,10,x) FV(x,x,x) CHOOSE(x,x,x) INDEX(r,x) COUNT(r)
    x="" x="a" IF(x>1,"a",x) N(x) CEILING(x,x) MEDIAN(x,1,x) LOOKUP(x,{0,1,2},{5,"a",7})
""".split()  # noqa: SIM905


def blocks_of(book, results, blocks, outlook=None):
    """Each block's results, as what they show and as bits."""
    inputs = {cell(address): book.value(cell(address)) for address in blocks[0]}
    program = Program(Conditions(Source(book), inputs=inputs), WHAT_IF, map(cell, results), observing=[])
    found = []
    for block in blocks:
        fed = {cell(address): np.array(list(map(boxing.box, values))) for address, values in block.items()}
        trials = max(map(len, fed.values()))
        if outlook:
            with outlook.in_force(blocks_left=10):
                values, _ = program.results(fed.__getitem__, trials)
        else:
            values, _ = program.results(fed.__getitem__, trials)
        rows = {each: np.broadcast_to(values[cell(each)].data[0, 0], trials).tolist() for each in results}
        found.append({address: list(map(exactly, row)) for address, row in rows.items()})
    return found


def exactly(boxed):
    shown = boxing.unbox(boxed)
    return (shown, boxing.origin(boxed)) if isinstance(shown, CellError) else repr(shown)


def assert_same(cells, results, blocks, fusing=True, **settings):
    book = book_of({**dict.fromkeys(INPUTS, 1), **cells}, **settings)
    found = blocks_of(book, results, blocks, Outlook() if fusing else None)
    with mock.patch.dict(os.environ, {llvm.SWITCH: "off"}):
        expected = blocks_of(book, results, blocks)
    for number, block in enumerate(blocks):
        for address in results:
            for trial, (ours, theirs) in enumerate(
                zip(found[number][address], expected[number][address], strict=True)
            ):
                assert ours == theirs, (
                    address,
                    cells,
                    {at: row[trial % len(row)] for at, row in block.items()},
                )
    return found


def block(chance, ties=0.0, extreme=0.0, other=0.0, low=-1.0, trials=TRIALS):
    def value():
        for share, values in ((other, OTHER), (extreme, EXTREME), (ties, TIES)):
            if chance.random() < share:
                return chance.choice(values)
        return chance.uniform(low, 3)

    return {address: [value() for _ in range(trials)] for address in INPUTS}


def in_tiles_of_their_own(trials, monkeypatch):
    """Fills a tile with each trial, so that one at which bytecode halts leaves no other to NumPy."""
    for name in ("_SHORT_TILE", "_LONG_TILE"):
        monkeypatch.setattr(f"rerisk.machine.tiles.{name}", 8)
    return {address: [each for each in values for _ in range(8)] for address, values in trials.items()}


def random_formula(chance, depth, earlier):
    if depth == 0 or chance.random() < 0.15:
        return chance.choice([*INPUTS, *earlier, *earlier, "0", "1", "2.5"])
    ranges = ["A1:A3", "B1:B3", "C1:C3", *(["E1:E3"] if len(earlier) > 2 else [])]
    parts = (
        f"({random_formula(chance, depth - 1, earlier)})"
        if each == "x"
        else chance.choice(ranges)
        if each == "r"
        else each
        for each in chance.choice(TEMPLATES)
    )
    return "".join(parts)


def filled_down(chance, rows=14):
    """Three columns of random formulas, each of which may read its neighbours and the row above."""
    formulas = [random_formula(chance, 2, reads) for reads in (["J#", "L#"], ["J@", "K#"], ["J@", "K@"])]
    formulas[2] = f"MIN(MAX(L#*0.5+A1*J@-K@/B2,-9),9)+{formulas[2]}"
    return {
        f"{column}{row}": "=" + formula.replace("#", str(row - 1)).replace("@", str(row))
        for row in range(2, rows + 2)
        for column, formula in zip("JKL", formulas, strict=True)
    }
