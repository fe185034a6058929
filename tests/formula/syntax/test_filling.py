"""Formulas share a tree only if parsing each by itself would give the same one."""

import dataclasses
import random

import pytest

from rerisk.formula.evaluation.parsed_book import ParsedBook, Unreadable
from rerisk.formula.syntax.filling import filled_form
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW
from rerisk.workbook.book import Formula, Workbook
from rerisk.workbook.references import shift_formula

OPERANDS = (
    *("A1", "$B2", "C$3", "$D$4", "e5", "A1:B2", "$A$1:A9", "A:A", "$B:C", "2:2", "$1:3", "XFD1", "A1048576"),
    *(
        "A1048577",
        "ZZZ1",
        "Q1!B1",
        "Data1!$A:$A",
        "'A1 %s'!B2",
        '"A1"',
        '"50%d"',
        "T[A1]",
        "LOG10(A1)",
        "1E5",
    ),
    *("2A1", "2E1", "tax1x", "5%", "€A1"),
)


@pytest.mark.parametrize(
    ("first", "second", "origin", "is_shared"),
    [
        ("A1+$B$1", "A2+$B$1", (2, 3), True),
        ("SUMIF(Data1!$A:$A,B1,Data1!C:C)", "SUMIF(Data1!$A:$A,C2,Data1!D:D)", (2, 4), True),
        ('"A1"', '"A2"', (2, 3), False),
        ("SUM(A:A)", "SUM(A:A)", (1, 4), False),
        ("Q1!B1", "Q2!B2", (2, 3), False),
    ],
)
def test_only_formulas_filled_from_one_another_share_a_form(first, second, origin, is_shared):
    form = filled_form(first, (1, 3))
    assert (form == filled_form(second, origin)) == form.reads_as(second, *origin) == is_shared


def test_a_column_that_mixes_forms_gives_each_formula_its_own_tree():
    chance, parsed = random.Random(1), ParsedBook(Workbook())
    for row in range(1, 200):
        text = chance.choice(["A#*2", "A#*3", "A1*2", "A$#*2", "LOG10(A#)", "LOG(A#)", '"A#"', "Q#!A#"])
        text = text.replace("#", str(row))
        assert described(parsed.tree(Formula(text, (row, 3)))) == described(parse(text, (row, 3))), text


def test_a_shared_tree_is_the_one_that_the_text_itself_parses_to():
    chance, parsed, trees = random.Random(1), ParsedBook(Workbook()), []
    for _ in range(400):
        text = chance.choice(["+", "&", " ", ":"]).join(chance.choices(OPERANDS, k=chance.randint(1, 3)))
        row, column = chance.choice([(1, 1), (3, 2), (MAX_ROW - 5, MAX_COLUMN - 5)])
        for down, across in [(0, step) for step in range(5)] + [(step, 0) for step in range(1, 3)]:
            origin = row + down, column + across
            filled = shift_formula(text, down, across) if chance.random() < 0.8 else text
            trees.append(parsed.tree(Formula(filled, origin)))
            try:
                assert described(trees[-1]) == described(parse(filled, origin)), filled
            except FormulaSyntaxError:
                assert isinstance(trees[-1], Unreadable), filled
    assert len(set(trees)) < 0.6 * len(trees)


def described(node):
    """A tree as plain data, without its places in the text."""
    if isinstance(node, Node):
        fields = (each.name for each in dataclasses.fields(node) if "span" not in each.name)
        return type(node), [described(getattr(node, name)) for name in fields]
    return [described(each) for each in node] if isinstance(node, tuple) else node
