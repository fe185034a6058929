"""Seeded workbooks that use much of Excel, and edits of every kind to make to them."""

from dataclasses import replace

from rerisk.workbook.book import DataTable, DefinedName, Formula, FormulaKind, Iteration, Sheet
from rerisk.workbook.changes import Edits
from rerisk.workbook.edit import apply_edits
from tests.formula.books import area, book_of, cell

ROWS = 12
_CONSTANTS = [0.0, 1.0, 2.0, 3.0, -1.5, 0.125, 7.0, 2.0, 1.0, True, "x", None]
_DISTRIBUTIONS = [
    "RE_NORMAL({own},0.3)",
    "{own}*RE_UNIFORM(0.8,1.3)",
    "RE_TRIANGULAR(0,{number},9)",
    "RE_NORMAL({input},1)",
    "RE_UNIFORM(1,2)+RE_YESNO(0.3)",
]
_ORDINARY = [
    "{above}+{input}",
    "{above}*{number}-{any}",
    "{any}/{input}",
    "SUM($B$1:{above})",
    "SUM(Data!A:A)+{any}",
    "IF({input}>1,{any},{number})",
    "IF({any}>2,{above},{input})",
    "IFERROR({any}/{above},0)",
    "MAX({any},{input})*Rate",
    "LEN({input}&{input})+{above}",
    'INDIRECT("B"&{row})+1',
    'IFERROR(INDIRECT("Extra!A1"),1)+IFERROR(INDIRECT("Spare"),2)+{any}',
    "OFFSET(Data!$A$1,ABS(N({input})),0)+{above}",
    "INDEX(Data!A1:A8,1+({any}>1))",
    "SUBTOTAL(109,Data!A1:A8)+{any}",
    "SUMPRODUCT(A1:A6,Data!A1:A6)",
    "IFERROR(Extra!A1,3)+SHEETS()",
    "ISFORMULA({input})+{any}",
    "SUM(Data!A1:A80,A1:A80)",
]
_RARE = [
    "OFFSET(Data!$A$1,1*({any}>1),0)",
    "RAND()+{any}",
    "{any}*RE_NORMAL(1,0.1)",
    "(TODAY()>1)*{any}",
    "SUM(Data!E1:E9)+{above}",  # which a spill fills
    "SUM(Data!G1:H2)+{any}",  # an array formula
    "SUM(L2:L3)",  # a data table
    "0.1*B{last}+{any}",  # perhaps a loop
    "RE_MEAN(A1)+{any}",
    "NOSUCH({input})",
]


def _filled(random, template, row, **more):
    earlier = [f"B{each}" for each in range(1, row)] or ["A1"]
    return template.format(
        above=earlier[-1],
        any=random.choice([*earlier, "A1", "A2"]),
        input=random.choice([f"A{random.randint(1, 6)}", f"Data!A{random.randint(1, 8)}", "Data!C2"]),
        number=random.choice([2, 3, 0.5]),
        row=random.randint(1, max(row - 1, 1)),
        last=min(row + 2, ROWS),
        **more,
    )


def _formula(random, row):
    templates = _RARE if random.random() < 0.05 else _ORDINARY
    return _filled(random, random.choice(templates if row > 1 else _ORDINARY[:3]), row)


def _assumption(random, row):
    return f"RE_ASSUME(A{row},{_filled(random, random.choice(_DISTRIBUTIONS), 1, own=f'A{row}')})"


def random_book(random):
    cells = {
        "A1": [[random.choice([1, 2, 3.5])] for _ in range(6)],
        "B1": [["=" + _formula(random, row)] for row in range(1, ROWS + 1)],
        "C1": f"=A1+A2+IFERROR(B{ROWS},0)",
        "C2": "=A2*IFERROR(B6+B9,1)",
        "I1": [
            ["=" + _assumption(random, 1)],
            ["=" + _assumption(random, 2)],
            [None],
            ["=RE_FORECAST(C1:C2)"],
        ],
        "K1": [[None, "=B5"], [1], [4]],
        "Data!A1": [[random.choice([1, 2, 3, 0.25])] for _ in range(8)],
        "Data!C1": [["=A1/3"], ["=C1+A2"], ['=C2&"a"']],
        "Data!E1": "~SEQUENCE(1+ABS(N(A3)))*A4",
        "Data!G1:H2": "{A1:A2*Sheet1!A3:A4}",
    }
    book = book_of(
        cells,
        {"Rate": "Data!$A$2"},
        iteration=Iteration() if random.random() < 0.7 else None,
        precision_as_displayed=random.random() < 0.2,
    )
    book.sheets[0].data_tables.append(DataTable(area("L2:L3"), None, cell("A4")))
    return book


def edited(random, book):
    """The book after one edit, and the cells that were typed in."""
    kind, row = random.random(), random.randint(1, ROWS)
    if kind < 0.06:
        return _typed(book, f"I{random.randint(5, 9)}", f"=RE_FORECAST(B{row})")
    if kind < 0.3:
        place = random.choice([f"A{random.randint(1, 6)}", f"Data!A{random.randint(1, 8)}"])
        return _typed(book, place, random.choice(_CONSTANTS[:9] * 3 + _CONSTANTS))
    if kind < 0.45:
        return _typed(book, f"B{row}", "=" + _formula(random, row))
    if kind < 0.55 and (formula := book.formula(cell(f"B{row}"))):
        return _typed(book, f"B{row}", f"=({formula.text})*{random.choice([1.5, 'A5', 'Data!C1'])}")
    if kind < 0.67:
        row = random.choice([1, 1, 2, 2, 3])
        return _typed(book, f"I{row}", "=" + _assumption(random, row))
    if kind < 0.8:
        places = [f"B{row}", "I3", "A1", "Data!A9", "Data!A70", "Data!E3", "Data!C1", "Data!Z5000", "A30"]
        return _typed(book, random.choice(places), random.choice([None, 2.0, "=Data!A1+1"]))
    if kind < 0.86:
        name = DefinedName(
            random.choice(["Rate", "Spare"]), random.choice(["Data!$A$3", "1.5", "Sheet1!$A$1"])
        )
        return apply_edits(book, Edits(added_names=[name])), []
    if kind < 0.9:
        others = [sheet for sheet in book.sheets if sheet.name != "Extra"]
        added = [] if book.find_sheet("Extra") else [Sheet("Extra", {(1, 1): 5.0})]
        return replace(book, sheets=[*others, *added]), []
    if kind < 0.95:
        return _with(book, "Data", hidden_rows={random.randint(1, 8)}), []
    return _with(book, "Data", number_formats={(random.randint(1, 2), 3): random.choice(["0", "0.0"])}), []


_LINKS = [
    "{any}+{any2}*{input}",
    "{input}*{input2}",
    "{input}-{any}",
    "IF({input}>1,{any},{any2})",
    "CHOOSE(1+(N({input})>2),{input2},{any})",
    "SUM($B$1:{any})+{input}",
    "MAX(A1:A8)+SUM(Data!A1:B1)",
    'SUMIF(A1:A8,">1",B1:B8)',
    "SUM(Data!G1:G2)+Data!E2",
    "IFERROR({any}/{input},{any2})",
    "YEAR(40000+{input})+LEN({any}&{input2})",
    "SUM(Sheet1:Data!{input})+{any}",
]
_DRAWING = ["RE_UNIFORM(1,2)", "RAND()+{input}", "RE_NORMAL({any},1)", "RE_NORMAL(0,1)+{any}", "Shock"]
_NEW_MARKERS = [
    "RE_ASSUME({input},RE_UNIFORM(1,3))",
    "RE_ASSUME({input},RE_UNIFORM(1,3)+RE_YESNO(0.5))",
    "RE_ASSUME({input},N({input})*RE_UNIFORM(1,3))",
    "RE_ASSUME({input},RE_NORMAL(N({input2}),1))",
    "RE_ASSUME({any},N({any})*RE_UNIFORM(1,3))",
    "RE_ASSUME({input},RE_NORMAL(B1,1)*2)",
    "RE_ASSUME({any},RE_UNIFORM(1,3)+B1)",
    "RE_REQUIRE({any}>{input})",
    "RE_ASSUME(Data!A1:B1,RE_GBM(A1,0,0.1,2))",
    "RE_FORECAST({any})",
]


def _link(random, row, templates=_LINKS):
    earlier = [f"B{each}" for each in range(1, row)] or ["A1"]
    template = random.choice(_DRAWING if templates is _LINKS and random.random() < 0.05 else templates)
    return "=" + template.replace("B1:B8", "B1:B8" if row > 8 else "A2:A9").format(
        **{name: random.choice(earlier) for name in ("any", "any2")},
        **{name: f"A{random.randint(1, 8)}" for name in ("input", "input2")},
    )


def random_network(random):
    """A workbook that can be revised after most of `rewired`'s edits."""
    cells = {
        "A1": [[random.choice([1, 2, 3.5] * 4 + _CONSTANTS)] for _ in range(8)],
        "B1": [["=A1+A2"], *([_link(random, row)] for row in range(2, ROWS + 1))],
        "C1": f"=IFERROR(B{ROWS}+B7,0)+IFERROR(B{ROWS - 1}*B5,0)+A1",
        "I1": [["=RE_ASSUME(A1,RE_UNIFORM(1,2))"], ["=RE_FORECAST(C1)"]],
        "Data!A1": [[1, 2]],
        "Data!E1:E2": "{Sheet1!A5:A6*2}",
        "Data!G1:G2": "{Sheet1!A7:A8+Sheet1!A1}",
    }
    return book_of(cells, {"Shock": "RE_NORMAL(0,1)"}, date_1904=random.random() < 0.3)


def rewired(random, book):
    """The book after an edit that is likely to change which cells are uncertain, or what they read."""
    kind, row = random.random(), random.randint(2, ROWS)
    if kind < 0.4:
        marker = _link(random, row, _NEW_MARKERS)
        sets = marker.partition(",")[0]
        if any(each.text.startswith(sets[1:]) for each in book.sheets[0].formulas.values()):
            return book
        return _typed(book, f"I{random.randint(3, 30)}", marker)[0]
    if kind < 0.6:
        return _typed(book, f"A{random.randint(2, 8)}", random.choice([*_CONSTANTS, "=RE_NORMAL(2,1)"]))[0]
    return _typed(book, f"B{row}", _link(random, row))[0]


def _typed(book, address, content):
    at = cell(address)
    if isinstance(content, str) and content.startswith("="):
        content = Formula(content[1:], at.position, FormulaKind.PLAIN)
    return apply_edits(book, Edits({at: content})), [at]


def _with(book, name, **fields):
    return replace(
        book, sheets=[replace(each, **fields) if each.name == name else each for each in book.sheets]
    )
