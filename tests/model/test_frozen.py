"""Cells that Excel would solve, paste or draw again, and that a simulation leaves as they are."""

import numpy as np
import pytest

import rerisk
from rerisk.formula.values import boxing
from rerisk.model.checks.frozen import check, distributions
from rerisk.model.checks.frozen.kinds import are_unround, is_unround
from rerisk.model.checks.frozen.macros import MacroReadings
from rerisk.model.memory import RunMemory
from rerisk.model.model import WorkbookModel
from rerisk.simulation.simulate import simulate
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.book import DefinedName
from rerisk.workbook.read import read_workbook
from rerisk.workbook.vba.project import procedures_in, read_procedures
from tests.formula.books import book_of, cell

# A price of 5 breaks even on an uncertain cost of 50.
MODEL = {"A1": 50, "A2": 5, "A3": "=A2*10-A1", "A4": "=A1/10", "A5": 0, "Other!A1": 1}
MARKERS = {"D1": "=RE_ASSUME(A1,RE_UNIFORM(40,60))", "D2": "=RE_FORECAST(A3)"}
NAMES = {"Price": "Sheet1!$A$2", "Profit": "Sheet1!$A$3", "Live": "Sheet1!$A$4"}
SOLVE, PASTE = "=RE_SOLVE(Sheet1!A2, Sheet1!A3, 0)", "=RE_PASTE(Sheet1!A2, Sheet1!A4)"


@pytest.fixture
def with_vba(monkeypatch):
    def use(source):
        for module in (check, distributions):
            monkeypatch.setattr(module, "read_procedures", lambda _: list(procedures_in("Module1", source)))

    return use


def frozen_in(book):
    run, _ = simulate(WorkbookModel(book), RunOptions(trials=10, replicates=False))
    return [each for each in run.findings if each.code.startswith(("frozen", "macro", "stored"))]


def remedies(findings):
    return [each.message.rpartition(": ")[2] for each in findings]


@pytest.mark.parametrize(
    ("macro", "remedy"),
    [
        ('Range("Profit").GoalSeek Goal:=0, ChangingCell:=Range("Price")', SOLVE),
        ("[Profit].GoalSeek 0, [Price] ' a comment", SOLVE),
        ('Range("a3").GoalSeek ChangingCell:=Range("A2"), _\n Goal:=0', SOLVE),
        ('With Sheets("Sheet1")\n ok = .Cells(3, 1).GoalSeek(0, .Cells(2, "A"))\nEnd With', SOLVE),
        ('Set s = Worksheets(1): r = 2\nCall s.Range("A" & r + 1).GoalSeek(0, s.Cells(r, 1))', SOLVE),
        ("For i = 1 To 3\nCells(3, i).GoalSeek 0, Cells(3, i).Offset(-1, 0)\nNext i", SOLVE),
        ('If x Then [A3].GoalSeek Range("A5").Value, [A2]', "=RE_SOLVE(Sheet1!A2, Sheet1!A3, Sheet1!A5)"),
        ('SolverOk SetCell:="$A$3", MaxMinVal:=3, ValueOf:="0", ByChange:="$A$2"', SOLVE),
        ('Do\nRange("Price").Value = Range("Live").Value\nLoop Until [Profit] = 0', PASTE),
        ('v = [Live]\nSheets("Sheet1").Range("A2") = v', PASTE),
        (
            'Range("A4").Select\nSelection.Copy\n[A2].Select\nSelection.PasteSpecial Paste:=xlPasteValues',
            PASTE,
        ),
        ('[Price].FormulaR1C1 = "=R[-1]C/10"\n[Price].Value = [Price].Value', "=A1/10"),
    ],
)
def test_a_macro_is_found_with_the_formula_that_mends_it(with_vba, macro, remedy):
    with_vba(f"Sub Mend()\n{macro}\nEnd Sub")
    found = frozen_in(book_of(MODEL | MARKERS, NAMES))
    assert remedies(found) == [remedy]
    assert (found[0].code, found[0].cell, found[0].affects) == ("frozen-solve", "Sheet1!A2", ("Sheet1!A3",))


@pytest.mark.parametrize(
    "macro",
    [
        "' [Profit].GoalSeek 0, [Price]",
        'goal = InputBox("Profit?")\n[Profit].GoalSeek goal, [Price]',
        "[Live].GoalSeek 0, [Price]",  # which does not depend on it
        '[Price].Value = Sheets("Other").Range("A1").Value',  # an input is loaded
        'Sheets("Sheet1").Range("A5").Value = [Profit].Value',  # a result is recorded
        "If [Price].Value = [Live].Value Then Beep",
        "[Live].Copy\n[Price].PasteSpecial xlPasteFormats",
        'Sheets("Sheet1").Select\n[A4].Copy\nWorkbooks.Add\n[A5].PasteSpecial xlPasteValues',  # an export
    ],
)
def test_other_macros_raise_no_alarm(with_vba, macro):
    with_vba(f"Sub Other()\n{macro}\nEnd Sub")
    assert frozen_in(book_of(MODEL | MARKERS, NAMES)) == []


def test_a_macro_that_names_no_sheet_is_taken_for_the_one_where_it_stands_solved(with_vba):
    with_vba('Sub Seek()\nRange("A3").GoalSeek 0, Range("A2")\nEnd Sub')
    alike = {"Other!A2": 7, "Other!A3": "=A2*Sheet1!A1", "D3": "=RE_FORECAST(Other!A3)"}
    assert remedies(frozen_in(book_of(MODEL | MARKERS | alike))) == [SOLVE]


def test_a_real_workbooks_macros_are_read(shared_data):
    assert read_procedures(read_workbook(shared_data / "models/cash-flow.xlsm").vba_project)


def test_what_cannot_be_read_is_said(with_vba):
    book = book_of(MODEL | MARKERS, vba_project=b"damaged")
    assert [each.code for each in frozen_in(book)] == ["macro-not-read"]
    with_vba("Sub Seek(a, b)\na.GoalSeek 0, b\nEnd Sub")
    assert [each.code for each in frozen_in(book)] == ["macro-not-read"]


def solved(cells):
    book = book_of(MODEL | MARKERS | cells)
    texts = {"adj": "Sheet1!$A$2", "opt": "Sheet1!$A$3", "typ": "3", "val": "0"}
    book.names += [DefinedName(f"solver_{name}", text, "Sheet1") for name, text in texts.items()]
    return book


def test_solvers_cell_matters_only_if_its_target_moves_and_nothing_else_sets_it():
    assert remedies(frozen_in(solved({}))) == [SOLVE]
    assert frozen_in(solved({"D1": None, "D3": "=RE_FORECAST(A2*RAND())"})) == []
    assert frozen_in(solved({"D3": "=RE_DECIDE(A2,0,9)"})) == []
    assert frozen_in(solved({"D3": "=RE_ASSUME(A2,5)"})) == []


def test_a_sheets_own_solver_name_wins_over_the_workbooks():
    book = solved({})
    book.names.append(DefinedName("solver_val", "7"))
    assert remedies(frozen_in(book)) == [SOLVE]


def test_a_pasted_copy_is_found_in_a_run_and_after_a_change(cases):
    model = rerisk.load(cases / "pasted-debt.xlsx")
    assert list(model.recalculate().findings) == []
    run = model.assume("B1", "RE_UNIFORM(80,120)").forecast("B8").simulate(10)
    assert remedies(run.findings) == ["=RE_PASTE(S!B4, S!B5)"]
    changed = rerisk.load(cases / "pasted-debt.xlsx").set("B1", 120).recalculate()
    assert remedies(changed.findings) == ["=RE_PASTE(S!B4, S!B5)"]


def test_a_pasted_row_needs_a_tie_and_is_one_finding():
    cells = {
        "A1": 50,
        "A2": [[0, 50 / 7, 50 / 3]],
        "A4": [["=A1*0", "=A1/7", "=A1/3"]],
        "A3": "=SUM(A2:C2)+A1",
    }
    assert frozen_in(book_of(cells | MARKERS)) == []
    checked = book_of(cells | MARKERS | {"A5": "=SUM(A2:C2)-SUM(A4:C4)"})
    assert remedies(frozen_in(checked)) == ["=RE_PASTE(Sheet1!A2:C2, Sheet1!A4:C4)"]


def test_a_constant_times_an_uncertain_factor_of_one_is_no_copy():
    assert frozen_in(book_of({"A1": 1, "A2": 50 / 7, "A4": "=A2*A1", "A3": "=A4-A2"} | MARKERS)) == []


@pytest.mark.parametrize(
    ("call", "code"),
    [
        ("_xll.VoseOutput()+_xll.VosePERT(1,5,9)", "frozen-distribution"),
        ("_xll.PsiNormal(5,1)", "frozen-distribution"),
        ("RandTriangular(1,5,9)", "frozen-distribution"),
        ("_xll.NormalValue(5,1)", "frozen-distribution"),
        ("_xll.RtaUniform(1,9)", "frozen-distribution"),
        ("genNormal(5,1)", "frozen-distribution"),
        ("Dice()", "frozen-distribution"),
        ("_xll.VoseNormalProb(1,0,1,TRUE)", "stored-value-used"),
        ("Tariff()", "stored-value-used"),
    ],
)
def test_another_add_ins_distribution_is_named_as_one(with_vba, call, code):
    functions = {"Dice": "Die() + Die()", "Die": "Int(Rnd * 6) + 1", "Tariff": "5"}
    with_vba(
        "\n".join(f"Function {name}()\n{name} = {body}\nEnd Function" for name, body in functions.items())
    )
    book = book_of(MODEL | MARKERS | {"A2": f"={call}"})
    book.sheets[0].values[cell("A2").position] = 5.0
    assert [(each.code, each.is_doubt) for each in frozen_in(book)] == [(code, True)]


def test_of_several_sheets_a_goal_seek_is_for_the_one_that_holds_an_old_answer(with_vba):
    with_vba('Sub Seek()\nRange("A3").GoalSeek 0, Range("A2")\nEnd Sub')
    other = {"Other!A2": 0, "Other!A3": "=A2+Sheet1!A3-1", "D3": "=RE_FORECAST(Other!A3)"}
    cells = MODEL | MARKERS | other | {"A2": 4.718293746512}
    assert remedies(frozen_in(book_of(cells))) == [SOLVE]
    assert frozen_in(book_of(cells | {"D4": SOLVE, "D5": "=RE_FORECAST(A2)"})) == []


def test_a_sipmath_index_is_frozen_until_it_is_drawn():
    cells = {"A1": 1, "B1": [[3], [4]], "A3": "=INDEX(B1:B2,PM_Index)", "D2": "=RE_FORECAST(A3)"}
    names = {"PM_Index": "Sheet1!$A$1", "PM_Trials": "2"}
    (remedy,) = remedies(frozen_in(book_of(cells, names)))
    assert frozen_in(book_of(cells | {"D1": remedy}, names)) == []


@pytest.mark.thorough
def test_a_real_goal_seek_is_found_though_no_result_moves(shared_data):
    model = rerisk.load(shared_data / "hard-models/sam-finance.xlsm").forecast("'Inputs & Results'!E83")
    run = model.assume("GenerationEquipment", "RE_UNIFORM(16e6,17e6)").simulate(10, replicates=False)
    assert remedies(each for each in run.findings if each.code == "frozen-solve") == [
        "=RE_SOLVE('Inputs & Results'!E76, 'Inputs & Results'!E82, 'Inputs & Results'!E211)"
    ]


@pytest.mark.parametrize(
    ("call", "helper", "remedy"),
    [
        ("Work [Profit], [Price]", "a.GoalSeek 0, b", SOLVE),
        ('Call Work(b:="A2", a:="A3")', "Range(a).GoalSeek 0, Range(b)", SOLVE),
        (
            "For i = 1 To 2\nModule1.Work Cells(2, i), Cells(4, i)\nNext",
            "a.Value = b.Value\nWork a, b",
            PASTE,
        ),
    ],
)
def test_a_call_is_followed_into_a_helper(with_vba, call, helper, remedy):
    with_vba(f"Sub Mend()\n{call}\nEnd Sub\nPrivate Sub Work(ByVal a, Optional b = 1)\n{helper}\nEnd Sub")
    assert remedies(frozen_in(book_of(MODEL | MARKERS, NAMES))) == [remedy]


def test_macros_are_read_again_only_if_an_edit_changes_what_they_mean(with_vba):
    with_vba('Sub Go()\nr = Sheets(1).Range("A6").Value\n[Profit].GoalSeek 0, Sheets(1).Cells(r, 1)\nEnd Sub')
    memory, readings = RunMemory(), []
    edits = [
        ({"A6": 2}, {}),
        ({"A6": 2, "A5": 7}, {}),
        ({"A6": 5}, {}),
        ({"A6": 2}, {"Profit": "Sheet1!$A$4"}),
    ]
    for cells, names in edits:
        book = book_of(MODEL | MARKERS | cells, NAMES | names)
        run, _ = simulate(WorkbookModel(book, memory=memory), RunOptions(trials=10, replicates=False))
        found = [each for each in run.findings if each.code == "frozen-solve"]
        assert found == frozen_in(book) and remedies(found) == ([SOLVE] if len(readings) < 2 else [])
        readings.append(memory.of_checks[MacroReadings])
    assert readings[0] is readings[1] and len(set(readings)) == 3


def test_many_numbers_are_told_to_be_unround_as_one_is():
    random = np.random.default_rng(1)
    typed = [float(f"{each:.{digits}g}") for digits in range(1, 17) for each in random.normal(size=100)]
    numbers = np.array(typed) * 10.0 ** random.choice([-320, -300, -9, 0, 0, 3, 8, 300], len(typed))
    near = 1.5 * (1 + np.linspace(0, 2e-13, 200))
    numbers = np.concatenate([numbers, near, [0, 1e7 + 1, 9_999_999, 999.9999999999999, 1.7e308]])
    assert are_unround(numbers).tolist() == list(map(is_unround, numbers.tolist()))
    assert not are_unround(np.array([boxing.BLANK, boxing.PENDING, boxing.TRUE])).any()
