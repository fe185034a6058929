"""The quick path must leave what the evaluator leaves: values, origins of errors, marks and reads."""

import random
import re
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest

from rerisk.core.progress import stage, watching
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.quick import fills, reader
from rerisk.formula.engine.quick.items import UNKNOWN
from rerisk.formula.engine.quick.runner import QuickRunner
from rerisk.formula.engine.scheduler import Scheduler
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.values import boxing
from rerisk.workbook.address import Cell
from rerisk.workbook.book import (
    CellError,
    DataTable,
    DefinedName,
    ExcelTable,
    Formula,
    FormulaKind,
    Iteration,
    LinkedBook,
)
from rerisk.workbook.read import read_workbook
from tests.conftest import SHARED
from tests.formula.books import area, book_of, cell, recalculated
from tests.formula.engine.plans.test_lookups import random_lookups

NUMBERS = [0.0, -0.0, 1.0, 1.0, 2.0, 3.0, -1.0, 0.5, -2.5, 2.675, 0.1 + 0.2, 0.3, 1e308, 1e-300, 45000.0, 7.0]
OTHERS = [None, None, "", "a", "A", "b", "a*", "2", "TRUE", ">1", "<>a", "=2", "B3", True, False]
ERRORS = [CellError.NA, CellError.DIV0, CellError.REF, CellError.NUM]
ROWS = 40
# Each letter is an argument: a value, a range, a line of 5 or 30 cells or one that grows, an operation on
# arrays, a small number, a flag, the number of a subtotal, or a variable.
CALLS = """
    SUM:r SUM:vr SUM:rvv SUM:L MIN:vv MAX:vv MIN:r MAX:rv MAX:L AVERAGE:r AVERAGE:vr COUNT:r COUNT:vv COUNTA:r
    AND:vv OR:vv OR:r NOT:v ISNUMBER:v ISTEXT:v ISERROR:v ISBLANK:v ISNA:v ABS:v SQRT:v MOD:vv INT:v
    ROUND:vn ROUND:vv ROUNDUP:vn ROUNDDOWN:vn TRUNC:v EXP:v LEFT:vn YEAR:v PMT:vnv SUMPRODUCT:ll MEDIAN:r NA:
    IF:vvv IF:vv IF:vrr IF:vvv IFS:vvvv SWITCH:vvvv SWITCH:vvv IFERROR:vv IFNA:vv CHOOSE:nvr CHOOSE:vvv
    INDEX:rn INDEX:rnn INDEX:rvv INDEX:Lv OFFSET:rnn OFFSET:rvvnn INDIRECT:v ROW: COLUMN:r ROWS:r N:v N:r
    MATCH:vl MATCH:vLf MATCH:vlv MATCH:vrf VLOOKUP:vrn VLOOKUP:vrnf VLOOKUP:vrvv HLOOKUP:vrnf
    LOOKUP:vll LOOKUP:vr LOOKUP:vLL XLOOKUP:vll XLOOKUP:vLLv XLOOKUP:vrr XLOOKUP:vLLvf XLOOKUP:vllvfn
    XMATCH:vL XMATCH:vLf XMATCH:vlnn MEDIAN:vvv MEDIAN:vv CEILING:vv NPER:vvv
    COUNTIF:rv COUNTIF:Lv COUNTIFS:lvlv SUMIF:rv SUMIF:Lvl SUMIF:lvl SUMIFS:LLvLv SUMIFS:llv SUMIFS:rrv
    SUMPRODUCT:a SUMPRODUCT:al SUM:a MAX:av COUNT:a OR:a SUMIFS:llv
    MID:vnv CONCATENATE:vvv CONCAT:vr TEXTJOIN:vfr TEXT:vv FIXED:vnv FIND:vv SUBSTITUTE:vvvf LEN:v COUNTA:vr
    SUMIF:gv COUNTIF:gv SUM:g MATCH:vgf AVERAGEIF:LvL AVERAGEIFS:llv MINIFS:LLv MAXIFS:llv
    SUBTOTAL:sr SUBTOTAL:sg SUBTOTAL:slL COUNTA:g MATCH:vg LOOKUP:vg LET:xvv LET:xrv LET:xvxrv LET:xrx
    MOD:vn NORM.DIST:vnnf WEEKDAY:vn LN:v POWER:vv MONTH:v HOUR:v EDATE:vn EOMONTH:vv DATE:vvn VALUE:v
""".split()  # noqa: SIM905
OPERATORS = ["+", "-", "*", "/", "^", "&", "=", "<>", "<", ">", "<=", ">="]
NAMES = {
    "one": "Sheet1!$B$2",
    "line": "Sheet1!$C$1:$C$5",
    "twice": "Sheet1!$A$3*2",
    "above": "Sheet1!B1048576",
}


class RandomFormulas:
    """Formulas for the columns from H on. A to F hold data, and G formulas of the data."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def data(self):
        pick = self.random.choice
        mixed = NUMBERS + OTHERS
        return [
            [
                float(row // 2),
                pick(NUMBERS),
                pick(mixed),
                pick(mixed + ERRORS),
                pick(OTHERS),
                pick(NUMBERS[:9]),
            ]
            for row in range(ROWS)
        ]

    def argument(self, kind, depth):
        pick, number = self.random.choice, self.random.randint
        column, row = pick("ABCDEFG"), number(1, 9)
        if kind == "n":
            return pick(["0", "1", "1", "2", "3", "-1", "1.5", f"$A{row}"])
        if kind == "s":
            return pick(["1", "2", "3", "4", "5", "6", "9", "9", "103", "109", "12"])
        if kind == "x":
            return pick(["one", "line", "missing"])  # which hide the names that values and ranges use
        if kind == "f":
            return pick(["0", "FALSE", "TRUE", "1", "-1", ""])
        if kind == "l":
            return pick(
                [f"{column}{row}:{column}{row + 4}", f"$A${row}:$E${row}", "line", f"${column}$1:${column}$5"]
            )
        if kind == "a":
            left, right = self.argument(pick("llr"), depth), self.argument(pick("lv"), depth)
            return f"{pick(['', '--'])}({left}{pick(OPERATORS)}{right})"
        if kind == "g":
            return f"${column}$1:{column}{number(24, 30)}"
        if kind == "L":
            return f"${column}$1:${column}${pick(['30', '30', '35'])}"
        if kind == "r":
            return pick(
                [
                    f"{column}{row}",
                    f"{column}{row}:{column}{row + number(1, 3)}",
                    f"${column}$1:{column}{number(22, 36)}",
                    f"$A$1:${column}${number(2, 30)}",
                    f"{column}$5:{column}{row}",
                    f"${column}:${column}",
                    pick(["$A:$C", "Data[x]", "Data", "line", "Nowhere!A1:A2", "A1:INDEX(A1:C9,2,2)"]),
                    pick(["Sheet1:Other!", "other:sheet1!", "Other:Other!", "Other:Nowhere!"])
                    + pick([f"{column}{row}", f"$B{row}:$D{row + 9}", f"{column}:{column}"]),
                    self.value(depth - 1),
                ]
            )
        return self.value(depth - 1)

    def value(self, depth):
        pick, chance = self.random.choice, self.random.random()
        if depth <= 0 or chance < 0.2:
            place = f"{pick(['', '$'])}{pick('ABCDEFG')}{pick(['', '$'])}{self.random.randint(1, 30)}"
            literal = pick(["0", "1", "2", "0.3", '"a"', '""', '"line"', '"$A$2:$A$4"', "TRUE", "#N/A"])
            odd = pick(
                ["one", "twice", "above", "missing", "Data[[#This Row],[y]]", "B1:B40", f'">"&{place}']
            )
            rare = pick(["one", "missing", f"[1]Far!{place}"])
            return pick([place, place, place, place, place, literal, literal, odd, rare])
        if chance < 0.45:
            terms = [self.value(depth - 1) for _ in range(pick([2, 2, 2, 3, 9]) if depth == 1 else 2)]
            return "".join(term + pick(OPERATORS) for term in terms[:-1]) + terms[-1]
        if chance < 0.52:
            return pick(["-({})", "({})%", "({})", "+{}"]).format(self.value(depth - 1))
        name, kinds = pick(CALLS).split(":")
        return f"{name}({','.join(self.argument(kind, depth) for kind in kinds)})"

    def book(self, count, spills):
        cells = {"A1": self.data(), **{f"G{row}": f"=C{row}" for row in range(1, ROWS, 2)}}
        cells["G6"] = "=SUBTOTAL(9,A1:A5)"
        cells["Other!A1"] = self.data()
        if spills:
            cells["G40"] = "~SEQUENCE(2)"
        book = book_of(cells, application=self.random.choice(["Excel", ""]))
        book.links = {1: LinkedBook("far.xlsx", [book_of({"Far!A1": self.data()}).sheet("Far")])}
        book.sheets[0].hidden_rows, book.sheets[0].filtered_rows = {3, 27}, {7}
        book.names += [DefinedName(*each) for each in NAMES.items()]
        book.tables.append(ExcelTable("Data", area("B1:C3"), ("x", "y")))
        # The formulas stand before the cells of column G that they read, and each fills three rows. In
        # the fourth it is an array formula.
        sheet, formulas = book.sheets[0], {}
        for column in range(8, 8 + count):
            formula = Formula(self.value(self.random.choice([1, 1, 2, 3])), (1, column))
            formulas |= {(row, column): formula for row in (1, 2, 3)}
            kind = FormulaKind.DYNAMIC if spills and column % 2 else FormulaKind.ARRAY
            formulas[4, column] = Formula(formula.text, (1, column), kind, Cell("Sheet1", 4, column).area)
            sheet.values[5, column] = "so that nothing spills downward"
        sheet.formulas |= formulas
        return book


@contextmanager
def without_the_quick_path():
    with mock.patch.object(QuickRunner, "_result", return_value=UNKNOWN):
        yield


def described(boxed):
    scalar = boxing.unbox(boxed)
    if isinstance(scalar, CellError):
        return scalar, boxing.origin(boxed), bool(boxing.is_deliberate_na(np.array(boxed)))
    # Which of two zeros MIN and MAX give depends on the processor.
    return repr(scalar + 0.0 if type(scalar) is float else scalar)


def all_that_is_left(book, changed=frozenset()):
    calculation = Calculation(Conditions(Source(book), changed=changed), WHAT_IF)
    calculation.calculate_all()
    left = {}
    for at, reads in calculation.reads.items():
        boxed, marks = calculation.grid.get(*at)
        notes = [type(note) for note in calculation.notes.get(at, ())]
        left[at] = None if marks & Mark.VOLATILE else described(boxed), marks, reads, notes
    return left, dict(calculation.unsupported)


def assert_same(book, found, expected):
    for at in expected:
        assert found[at] == expected[at], (
            f"{at}: {book.formula(at) and book.formula(at).text_at(at.position)}"
        )
    assert len(found) == len(expected)


def assert_calculates_alike(book, changed=frozenset()):
    found, unsupported = all_that_is_left(book, changed)
    with without_the_quick_path():
        expected, expected_unsupported = all_that_is_left(book, changed)
    assert_same(book, found, expected)
    assert unsupported == expected_unsupported
    # Only a long fill may be finished sooner than the evaluator would, and even that after what it reads.
    places = {at: place for place, at in enumerate(found)}
    for at, (_, marks, reads, _) in found.items() if list(found) != list(expected) else ():
        if not marks & (Mark.LOOP | Mark.UNSUPPORTED):
            assert all(places.get(each.corner, 0) <= places[at] for each in reads), at


def trials_of(book, fed):
    conditions = Conditions(Source(book), inputs=dict.fromkeys(fed, 1.0))
    program = Program(conditions, WHAT_IF, conditions.source.jobs)
    values, _ = program.results(fed.__getitem__, 5)
    for at, traced in program.calculation.traced.items():  # the pilot is the first trial
        if at in values and not program.tape.feedback:  # but goes round a loop only once
            assert described(traced.data.item(0)) == described(values[at].data.item(0)), at
    return {
        at: (
            list(map(described, np.broadcast_to(values[at].data[0, 0], 5).tolist())),
            program.marks(at),
            program.calculation.reads.get(at),  # a formula that is fed reads nothing
        )
        for at in program.cells
    }


def seeds(quick, thorough):
    slow = (pytest.param(seed, marks=pytest.mark.thorough) for seed in range(quick, thorough))
    return [*range(quick), *slow]


@pytest.mark.parametrize("seed", seeds(3, 60))
def test_random_formulas(seed):
    book = RandomFormulas(seed).book(400, spills=seed % 2)
    assert_calculates_alike(book, frozenset(map(cell, ["B2", "E4", "C28", "G3"])))


@pytest.mark.parametrize("seed", seeds(2, 30))
def test_random_formulas_of_uncertain_cells(seed):
    book = RandomFormulas(1000 + seed).book(150, spills=False)
    if seed % 2:
        with_settings(book, seed // 2)
    trials = np.array([1.0, 0.0, 2.5, boxing.DIV0])
    fed = {
        Cell("Sheet1", row, column): np.append(1.0, np.roll(trials, row))
        for row in (2, 5, 9, 27)
        for column in (2, 3)
    }
    found = trials_of(book, fed)
    with without_the_quick_path():
        assert_same(book, found, trials_of(book, fed))


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_random_lookups_with_uncertain_keys(seed):
    chance = random.Random(seed)
    rows = {"A1": [1, 0, 2.5, boxing.DIV0, -9], "B1": [1, 2, 3, 12, -1], "C1": [1, 3, 2, 2, seed % 2]}
    fed = {cell(at): np.array(values, float) for at, values in rows.items()}
    for _ in range(15):
        cells = dict.fromkeys([*rows, "A2"], 1) | random_lookups(chance)
        cells |= {"G9": "=E1"} if chance.random() < 0.2 else {}  # which only some positions reach
        book = book_of(cells, iteration=Iteration(3, 0.001))
        found = trials_of(book, fed)
        with without_the_quick_path():
            assert_same(book, found, trials_of(book, fed))


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_random_array_formulas_that_are_taken_apart(seed):
    formulas = RandomFormulas(5000 + seed)
    book, pick = formulas.book(0, spills=False), formulas.random.choice
    leaves = ["A1:A3", "B$2:C$4", "$C5:$D9", "D1:E1", "C2:C3", "G3", "B:B", "line", "one", "above", "twice"]
    leaves += ["2", '"a"', "Nowhere!A1:A3", "MAX(B1:B3)", "F1:G3"]
    shapes = ["#+#", "#-#*#", "-#/#", "(#&#)", "#>=#", "IF(#,#,#)", "IF(#>1,,#)", "IFERROR(#/#,#)", "ABS(#)"]
    shapes += ["CHOOSE(#,#,#)", "ROUND(#,#)", "LEFT(#,#)", "IFS(#=#,#)", "#"]
    arrays = {"H2:H3": "H1:H2+1"}  # which reads itself, so that all are taken apart
    for place in range(60):
        text = re.sub("#", lambda _: pick(leaves), pick(shapes).replace("#", pick(shapes), 1))
        arrays[f"J{1 + 3 * place}:K{3 + 3 * place}"] = text
    for array, text in zip(map(area, arrays), arrays.values(), strict=True):
        at = array.corner.position
        book.sheets[0].formulas[at] = Formula(text, at, FormulaKind.ARRAY, array)
    if seed % 2:
        with_settings(book, seed // 2)
    assert len(Source(book).jobs.array_forms) > 60
    assert_calculates_alike(book, frozenset([cell("B2")]))
    fed = {cell(name): np.array([1.0, 0.0, 2.5, boxing.DIV0, -1.0]) for name in ("B2", "C3")}
    found = trials_of(book, fed)
    with without_the_quick_path():
        assert_same(book, found, trials_of(book, fed))


def with_settings(book, seed):
    """The book with Lotus 1-2-3's rules, precision as displayed, or both."""
    sheet, pick = book.sheets[0], random.Random(seed).choice
    sheet.transition_evaluation, book.precision_as_displayed = seed % 3 != 1, seed % 3 != 2
    formats = ["General", "0", "0.0", "0.00;(0)", "0%", "#,##0,", "0." + "0" * 25, "0.0E+00"]
    sheet.number_formats = {position: pick(formats) for position in sheet.formulas}
    return book


@pytest.mark.parametrize("seed", seeds(1, 30))
def test_random_formulas_under_settings_that_change_results(seed):
    book = with_settings(RandomFormulas(4000 + seed).book(200, spills=seed % 2), seed)
    assert_calculates_alike(book, frozenset(map(cell, ["B2", "E4"])))


@pytest.mark.parametrize("seed", seeds(2, 30))
def test_random_formulas_filled_far(seed, monkeypatch):
    monkeypatch.setattr(fills, "SHORTEST_FILL", 8)
    monkeypatch.setattr(fills, "_SMALLEST_GROUP", 2)
    formulas = RandomFormulas(2000 + seed)
    book = formulas.book(0, spills=seed % 2)
    sheet = book.sheets[0]
    for place in range(150):
        text = formulas.value(formulas.random.choice([1, 1, 2]))
        if place % 5:
            formula = Formula(text, (1, 8 + place))
            sheet.formulas |= {(row, 8 + place): formula for row in range(1, 11)}
        else:
            formula = Formula(text, (50 + place, 1))
            sheet.formulas |= {(50 + place, column): formula for column in range(1, 9)}
    if seed % 2:
        with_settings(book, seed // 2)
    with mock.patch.object(fills, "Filled", side_effect=fills.Filled) as filled:
        assert_calculates_alike(book, frozenset(map(cell, ["B2", "E4", "I3"])))
    assert filled.call_count > 20


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_at_the_edges_of_days_months_and_the_calendar(date_1904):
    pick = random.Random(date_1904).choice
    days = [-1, 0, 1, 31, 59, 60, 61, 1461, 45322, 45351, 45657, 2957002, 2957003, 2958465, 2958466]
    times = [0, 0, 0.25, 1 / 24 - 4e-6, 1 / 24 - 8e-6, 1 - 4e-6, 1 - 8e-6]
    steps = [0, 1, -1, 1.9, -1.9, 13, -48, 60, 29_999, -29_999, 40_000]
    years = [0, 1899, 1900, 1903.9, 1904, 2024.5, 6999, 9999]
    calls = [f"{name}(A#)" for name in ("YEAR", "MONTH", "DAY", "HOUR", "MINUTE")]
    calls += ["EDATE(A#,B#)", "EOMONTH(A#,B#)", "DATE(D#,B#,C#)"]
    rows = [
        [pick(days) + pick(times), pick(steps), pick(steps), pick(years)]
        + [f"=ROW()*0+{call}".replace("#", str(row)) for call in calls]  # ROW keeps it from being a fill
        for row in range(1, 151)
    ]
    assert_calculates_alike(book_of({"A1": rows}, date_1904=date_1904))


@pytest.mark.parametrize("application", ["Excel", "LibreOffice", ""])
def test_operators_on_ranges_where_an_array_argument_takes_one_cell(application):
    formulas = [
        "SUMPRODUCT(IF(SUM(A1:A3*1)>4,10,20))",
        "SUMPRODUCT(A1:A3*INDEX(A1:A3,MAX(A1:A3*1)))",
        "SUMPRODUCT(A1:A3*IFERROR(SUM(-A1:A3),0))",
        "SUMPRODUCT(A1:A3*CHOOSE(MAX(A1:A3+0),4,5,6))",
        "SUMPRODUCT(A1:A3*VLOOKUP(MAX(A1:A3+0),A1:A3,1,0))",
        "INDEX(INDEX(A1:A3,MAX(A1:A3*1)),1)",
        "SUMPRODUCT(IF(SUMPRODUCT(A1:A3*1)>4,10,20))",
    ]
    book = book_of(
        {"A1": [[1], [2], [3]], "B2": [[f"={each}" for each in formulas]]}, application=application
    )
    assert_calculates_alike(book)
    if application == "Excel":  # each inner range is the 2 that is in line with the formula
        assert recalculated(book).value(area("B2:H2")).rows() == [[20, 12, -12, 30, 12, 2, 10]]


@pytest.mark.parametrize(
    "formula",
    [
        'LOOKUP(A1,{0,1,2.5},{"low",2,#N/A})',
        'IFERROR(LOOKUP(A1,{0,1;2,3;"a",5}),B1)',
        'MATCH(A1,{"A",1,TRUE,"b"},0)&MATCH(B1,{3,1,-5},-1)',
        'IFNA(VLOOKUP(A1,{1,10,11;"a",20,21;7,30,31},B1,FALSE),HLOOKUP(B1,{0,2;5,6},2))',
        'INDEX({1,"a";3,4},B1,A1)',
        "SUM(INDEX({1,2;3,4},B1-1,0))",
        'IF(OR(A1={1,"a"},AND({0;2}<B1)),B1,SUM(B1*{1,2,3}))',
    ],
)
def test_array_constants_filled_far(formula, monkeypatch):
    monkeypatch.setattr(fills, "_SMALLEST_GROUP", 2)
    keys = [*NUMBERS, *OTHERS, *ERRORS]
    book = book_of({"A1": [[keys[row % len(keys)], row % 4] for row in range(140)]})
    book.sheets[0].formulas |= dict.fromkeys([(row, 3) for row in range(1, 141)], Formula(formula, (1, 3)))
    with mock.patch.object(fills, "Filled", side_effect=fills.Filled) as filled:
        assert_calculates_alike(book, frozenset([cell("B9")]))
    assert sum(len(call.args[0]) for call in filled.call_args_list) > 10


@pytest.mark.parametrize("last_row", [100, 110])
def test_the_calculated_columns_of_a_table(last_row):
    """With the later row, the formulas are filled past the table's end."""
    pick = random.Random(last_row).choice
    book = book_of({"A2": [[pick(NUMBERS), pick(NUMBERS + OTHERS + ERRORS)] for _ in range(99)]})
    book.tables.append(ExcelTable("T", area("A1:H100"), tuple("abcdefgh")))
    texts = ["T[@a]*T[[#This Row],b]", "IF(T[@a]>1,SUM(T[@[a]:[b]]),T[@b])", "T[@a]/SUM(T[a])", "T[a]+1"]
    for column, text in enumerate([*texts, "[@a]&[@b]", "T[@z]", "[@a]", "T[@d]&T[[#Headers],[a]]"], 3):
        rows = range(2, last_row + 1)
        book.sheets[0].formulas |= dict.fromkeys([(row, column) for row in rows], Formula(text, (2, column)))
    with mock.patch.object(fills, "Filled", side_effect=fills.Filled) as filled:
        assert_calculates_alike(book, frozenset([cell("B9")]))
    assert (filled.call_count >= 3) == (last_row == 100)


@pytest.mark.parametrize("has_lotus_rules", [False, True])
def test_a_fill_follows_the_settings_that_change_results(has_lotus_rules):
    book = book_of({"A1": [[-1.26]] * 70}, precision_as_displayed=not has_lotus_rules)
    sheet, positions = book.sheets[0], [(row, 2) for row in range(1, 71)]
    sheet.transition_evaluation = has_lotus_rules
    sheet.formulas |= dict.fromkeys(positions, Formula("MOD(A1,2)", (1, 2)))
    sheet.number_formats = dict.fromkeys(positions, "0.0")
    assert recalculated(book).scalar(cell("B70")) == (-1.26 if has_lotus_rules else 0.7)


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_random_formulas_filled_along_short_rows(seed):
    formulas = RandomFormulas(6000 + seed)
    book = formulas.book(0, spills=seed % 2)
    for row in range(50, 130):  # Each crosses from one of the grid's tiles to the next.
        formula = Formula(formulas.value(formulas.random.choice([1, 1, 2])), (1, 30))
        book.sheets[0].formulas |= {(row, column): formula for column in (29, 30, 31, 32, 33, 35)}
    book.date_1904 = seed % 3 == 0
    assert_calculates_alike(book, frozenset(map(cell, ["B2", "E4", "AE60"])))


def test_a_row_goes_on_after_one_of_its_cells_has_had_a_data_table_calculated():
    book = book_of({"A1": 1, "B3": 0, "D4": "=A1*10", "C5": 7})
    book.sheets[0].data_tables.append(DataTable(area("D5"), None, cell("A1")))
    book.sheets[0].formulas |= dict.fromkeys(
        [(3, column) for column in range(3, 9)], Formula("B3+IF(B3=2,$D$5,1)", (3, 3))
    )
    calculation = recalculated(book)
    found = [calculation.scalar(each) for each in area("C3:H3").cells()]
    assert found == [1, 2, 72, 73, 74, 75]


def test_formulas_count_towards_progress_however_few_are_asked_for_at_once():
    book, seen = book_of({"A1": [[f"=B{row}+1"] for row in range(1, 257)]}), []
    calculation = Calculation(Conditions(Source(book)), WHAT_IF)
    with watching(seen.append), stage("calculating", "formulas"):
        for top in range(1, 257, 64):
            calculation.calculate(area(f"A{top}:A{top + 63}").cells())
    assert seen[-1].done == 256


def test_a_fill_that_reads_itself_or_is_waiting_is_finished_in_order():
    book = book_of({"A1": "=C70", "B1": 1, "C1": 1})
    sheet = book.sheets[0]
    for column, text in ((2, "B1+1"), (3, "C$2*0+B2"), (4, "IF(B2>30,D1+1,B2)")):
        sheet.formulas |= dict.fromkeys([(row, column) for row in range(2, 200)], Formula(text, (2, column)))
    sheet.formulas[2, 3] = Formula("B199", (2, 3))
    assert_calculates_alike(book)


def test_a_chain_is_finished_ahead_so_that_the_fills_that_read_it_are_done_at_once():
    book = book_of({"A1": "=SUM(D2:D100)", "B1": 1})
    rows = range(2, 101)
    for column, text in ((2, "B1+1"), (3, "B2^2"), (4, "D1+IF(B2<50,C2,E2)"), (5, "D1*0")):
        book.sheets[0].formulas |= dict.fromkeys([(row, column) for row in rows], Formula(text, (2, column)))
    with mock.patch.object(fills, "Filled", side_effect=fills.Filled) as filled:
        assert_calculates_alike(book, frozenset([cell("D70")]))
    assert [row**2 for row in rows[1:]] in [call.args[1].tolist() for call in filled.call_args_list]


def test_a_chain_is_not_run_ahead_over_cells_that_a_spill_is_about_to_fill():
    book = book_of({"A10": "~SEQUENCE(B2*50)", "B1": 1, "C3": 1})
    book.sheets[0].formulas |= dict.fromkeys(
        [(row, 2) for row in range(2, 101)], Formula("B1+IF(C2=0,0,A12)", (2, 2))
    )
    with mock.patch.object(Scheduler, "restart") as restart:
        assert recalculated(book).scalar(cell("B100")) == 1 + 4
    assert not restart.called


def test_random_formulas_when_little_may_be_kept(monkeypatch):
    monkeypatch.setattr(reader, "_MOST_KEPT_CELLS", 100)
    monkeypatch.setattr(reader, "_MOST_REMEMBERED", 5)
    assert_calculates_alike(RandomFormulas(3000).book(200, spills=False))


def test_the_quick_path_takes_most_of_the_random_formulas():
    book = RandomFormulas(0).book(200, spills=False)
    with mock.patch.object(
        Scheduler, "_evaluate", autospec=True, side_effect=Scheduler._evaluate
    ) as evaluator:
        all_that_is_left(book)
        declined = evaluator.call_count
        with without_the_quick_path():
            all_that_is_left(book)
    assert declined < 0.3 * len(book.sheets[0].formulas) <= 0.3 * (evaluator.call_count - declined)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "path",
    [
        path
        for folder in ("excel-results", "models", "hard-models")
        for path in sorted((SHARED / "data" / folder).rglob("*.xls[xm]"))
    ],
    ids=lambda path: path.name,
)
def test_real_workbooks(path):
    assert_calculates_alike(read_workbook(path))
