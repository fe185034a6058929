"""What a column's heading says about its role: by a mark such as (I), a word, or a symbol such as x1."""

import re
import unicodedata
from collections.abc import Sequence

from rerisk.analyses.dea.solving.units import Role
from rerisk.tables.table import TidyColumn

# Those of EMS and DEA-Solver, and their plain equivalents.
_MARKS = {
    **dict.fromkeys(["i", "input", "ib", "ins"], Role.INPUT),
    **dict.fromkeys(["o", "output", "ogood", "on", "ond", "ob", "onsgood"], Role.OUTPUT),
    **dict.fromkeys(["in", "ind", "fixed"], Role.FIXED),
    **dict.fromkeys(["obad", "onsbad", "uo", "undesirable"], Role.UNDESIRABLE),
}
_PRICE_MARKS = {"c": Role.INPUT, "p": Role.OUTPUT}
# What a mark asks for beyond its role, which no model here gives.
_UNMET_MARKS = {
    **dict.fromkeys(["on", "ond"], "beyond the unit's control"),
    **dict.fromkeys(["ib", "ob"], "bounded"),
    **dict.fromkeys(["ins", "onsgood", "onsbad"], "non-separable"),
}
# Only these may follow a heading: there "(in)" is more likely inches, and "(C)" degrees.
_TRAILING_MARKS = ("i", "o", "input", "output", "fixed", "ogood", "obad", "undesirable")
_MARK = re.compile(
    rf"^[({{\[（] ?(?P<before>{'|'.join([*_MARKS, *_PRICE_MARKS])}) ?[)}}\]）][ :_-]*"
    rf"|[ _-]*[({{\[（] ?(?P<after>{'|'.join(_TRAILING_MARKS)}) ?[)}}\]）]$",
    re.I,
)

OUTPUT_WORD = r"\boutputs?\b|产出|產出|输出|輸出"
_BAD = (
    r"bad|ud|unwanted|unintended|unexpected|unfavou?rable|negative|harmful|adverse|detrimental"
    r"|(?:non|not)\W*(?:expected|wanted|good)"
)
_UNDESIRABLE = (
    rf"\b(?:un|non|not)\W*der?sir|\b(?:{_BAD})\W*outputs?\b|\boutputs?\W+(?:{_BAD})\b"
    r"|[非不](?:期望|期待|合意|预期|預期|理想|意愿|意欲)|(?:坏|壞|不良|负面?|負面?|有害)的?[产產输輸]出"
    r"|\bunerwünscht|\bindésirable|\bindese[aj]|\bno deseado"
)
# An earlier group outranks a later one. A heading with both of a group's roles, "Return/risk", has neither.
_DELIBERATE_WORDS = [
    {Role.UNDESIRABLE: _UNDESIRABLE},
    {Role.INPUT: r"\binputs?\b|投入|输入|輸入", Role.OUTPUT: OUTPUT_WORD},
]
_CASUAL_WORDS = [
    {Role.INPUT: r"\b(risk|cost)s?\b|风险|風險|成本", Role.OUTPUT: r"\breturns?\b|收益|回报|回報"},
]
# The letters of the textbooks' notations.
_NOTATIONS = [
    {"x": Role.INPUT, "y": Role.OUTPUT, "yg": Role.OUTPUT, "yb": Role.UNDESIRABLE, "b": Role.UNDESIRABLE},
    {
        **dict.fromkeys(["i", "in", "inp"], Role.INPUT),
        **dict.fromkeys(["o", "out"], Role.OUTPUT),
        "uo": Role.UNDESIRABLE,
    },
]
_SYMBOL = re.compile(r"([a-z]{1,3})(?:[ _]?\d\d?(?:[ :_.(-]+[^\W\d].*)?)?|.+\(([a-z]{1,3})\d\d?\)")


def plain_name(column: TidyColumn) -> str:
    """Its heading without a mark such as (I)."""
    return _MARK.sub("", column.header) or column.header


def mark_of(column: TidyColumn) -> str:
    """Its mark in lower case and without brackets. Empty if it has none."""
    match = _MARK.search(column.header)
    return (match["before"] or match["after"]).lower() if match else ""


def marked_role(column: TidyColumn) -> Role | None:
    """The role that its mark gives."""
    return _MARKS.get(mark_of(column))


def priced_role(column: TidyColumn) -> Role | None:
    """For a column marked (C) or (P), the role of the column whose prices it holds."""
    return _PRICE_MARKS.get(mark_of(column))


def unmet_mark(column: TidyColumn) -> str | None:
    """What its mark says of it that is not taken into account."""
    return _UNMET_MARKS.get(mark_of(column))


def worded_role(column: TidyColumn, casual_too: bool = True) -> Role | None:
    """The role from a word in its heading, or in one that stands over several columns.

    Risk, cost and return are casual words: they may not be meant to give a role.
    """
    texts = [spaced(text) for text in (*column.captions, column.header)]
    for words in _DELIBERATE_WORDS + (_CASUAL_WORDS if casual_too else []):
        for text in texts:
            found = [role for role, pattern in words.items() if re.search(pattern, text)]
            if len(found) == 1:
                return found[0]
    return None


def symbol_roles(columns: Sequence[TidyColumn]) -> dict[TidyColumn, Role]:
    """The roles from headings such as x1 and y1, or I1 and O1, provided that they give both."""
    matches = {
        each: _SYMBOL.fullmatch(unicodedata.normalize("NFKC", each.header).lower()) for each in columns
    }
    letters = {column: match[1] or match[2] for column, match in matches.items() if match}
    for notation in _NOTATIONS:
        roles = {column: notation[letter] for column, letter in letters.items() if letter in notation}
        if {Role.INPUT, Role.OUTPUT} <= set(roles.values()):
            return roles
    return {}


def spaced(heading: str) -> str:
    """`TotalCost`, `input_1` and `Input2` as separate words, in lower case."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.sub(r"[\d_]", " ", text).lower()
