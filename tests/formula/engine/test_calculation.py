import pytest

from rerisk.core.errors import ReriskError
from rerisk.formula.engine.calculation import Calculation
from rerisk.formula.engine.cells.source import Conditions, Source
from rerisk.formula.engine.program import Program
from rerisk.formula.engine.what_if import WHAT_IF
from rerisk.formula.evaluation.context import Mark
from rerisk.workbook.book import Formula
from tests.formula.books import agreeing, book_of, cell, evaluate, in_blocks, recalculated


def test_a_chain_of_a_hundred_thousand_cells():
    book, next_one = book_of({"A100001": 0}), Formula("A2+1", (1, 1))
    book.sheets[0].formulas = {(row, 1): next_one for row in range(1, 100_001)}
    assert recalculated(book).scalar(cell("A1")) == 100_000


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("[1]Other!A1+A1", "another file"),
        ("MyMacro(A1)", "MYMACRO"),
        ('_FV(A1,"Price")', "linked data type"),
        ("LET(f,LAMBDA(f,f(f)),f(f))", "1,024 deep"),
        ("SUM(SEQUENCE(100000,10000))", "above the limit"),
        ("SUM(SEQUENCE(100000)*SEQUENCE(1,10000))", "above the limit"),
        ("MAKEARRAY(1E6,1E4,LAMBDA(r,c,1))", "above the limit"),
    ],
)
def test_what_cannot_be_computed_keeps_its_stored_value(formula, reason):
    book = book_of({"A1": 1, "B1": "=" + formula, "C1": "=B1*2"})
    book.sheets[0].values[1, 2] = 21.0
    calculation = recalculated(book)
    assert reason in calculation.unsupported[cell("B1")].text
    assert (calculation.scalar(cell("C1")), calculation.marks(cell("C1"))) == (42, Mark.UNSUPPORTED)


def test_a_stored_value_does_not_hold_once_its_input_changes():
    book = book_of({"A1": 1, "B1": "=MyMacro(A1)", "C1": "=B1*2"})
    book.sheets[0].values[1, 2] = 21.0
    calculation = Calculation(Conditions(Source(book), changed=frozenset([cell("A1")])), WHAT_IF)
    calculation.calculate_all()
    assert calculation.origin_of(Mark.BLOCKED, cell("C1")) == cell("B1")


def test_what_cannot_be_computed_in_some_trial_names_its_cell():
    book = book_of({"A1": "a", "B1": '=1+REGEXTEST("a",A1)', "C1": "=B1"})
    with pytest.raises(ReriskError, match="Sheet1!B1: it cannot be computed in some trials"):
        in_blocks(book, {"A1": ["b", "(a{9999}){9999}"]}, ["C1"])


def test_a_recursive_lambda_ends_where_each_trial_does():
    names = {"Factorial": "LAMBDA(n,IF(n<2,1,n*Factorial(n-1)))"}
    book = book_of({"A1": 3, "B1": "=Factorial(A1)"}, names)
    assert agreeing(book, {"A1": [1, 5, 10]}, ["B1"])["B1"] == [1, 120, 3_628_800]
    assert evaluate("Count_(1000)", names={"Count_": "LAMBDA(n,IF(n,1+Count_(n-1),0))"}) == 1000


def test_a_reference_that_moves_reaches_cells_that_the_base_case_does_not():
    cells = {"A1": 0, "A2": 1, "B1": [["=A2"], ["=A2*10"], ["=A2*100"]], "C1": "=SUM(OFFSET(B1,A1,0,2))"}
    assert agreeing(book_of(cells), {"A1": [0, 1, 2], "A2": [1, 2, 3]}, ["C1"])["C1"] == [11, 220, 300]


def test_precision_as_displayed():
    formats = ["0.00", "0%", "#,##0,", "0.0;(0)", "General", "yyyy-mm-dd"]
    book = book_of({"A1": 1, "B1": [["=A1/3"]] * 6}, precision_as_displayed=True)
    book.sheets[0].number_formats = {(row, 2): code for row, code in enumerate(formats, 1)}
    results = agreeing(book, {"A1": [5000, -2]}, [f"B{row}" for row in range(1, 7)])
    whole = [5000 / 3, -2 / 3]
    assert list(results.values()) == [
        [1666.67, -0.67],
        [1666.67, -0.67],
        [2000, 0],
        [1666.7, -1],
        whole,
        whole,
    ]


@pytest.mark.parametrize(
    ("call", "reads_through"),
    [("COUNTIF(A1:A200,{})", True), ("LARGE(A1:A200,{})", True), ("INDEX(A1:A200,B1+{})", False)],
)
def test_each_pass_over_uncertain_cells_costs_as_much_as_there_are_cells(call, reads_through):
    def cost(calls):
        formula = "=" + "+".join(call.format(each + 1) for each in range(calls))
        book = book_of({f"A{row}": f"=B1*{row}" for row in range(1, 201)} | {"B1": 1, "C1": formula})
        conditions = Conditions(Source(book), inputs={cell("B1"): 1.0})
        return Program(conditions, WHAT_IF, [cell("C1")]).plan().cost

    assert cost(3) - cost(2) == pytest.approx(200 if reads_through else 0, abs=10)


def test_the_cost_does_not_depend_on_which_step_reads_an_array_first():
    """After an edit the steps may come in another order, and the drivers' trials follow from the cost."""
    cells = {f"A{row}": f"=B1*{row}" for row in range(1, 51)}
    book = book_of(cells | {"B1": 1, "C1": "=LARGE(A1:A50,2)", "C2": "=SUMPRODUCT(1/A1:A50)"})
    conditions = Conditions(Source(book), inputs={cell("B1"): 1.0})
    one, other = (Program(conditions, WHAT_IF, map(cell, order)) for order in (["C1", "C2"], ["C2", "C1"]))
    assert one.plan().cost == other.plan().cost
