"""From a formula as a file spells it to the formula as Excel shows it, and from values to a formula."""

import re

from rerisk.core.patterns import lazy_pattern
from rerisk.formula.syntax.lexer import tokenise
from rerisk.formula.syntax.parser import FILE_PREFIXES
from rerisk.workbook.book import CellError, Scalar
from rerisk.workbook.limits import MAX_FORMULA_LENGTH
from rerisk.workbook.quoting import quote_text

_THIS_ROW = lazy_pattern(r"\[\[#This Row\],(?:\[(\w+)\]\]|(\[.*))", re.DOTALL)
# The functions that stand for operators: what is shown before and after the argument.
_OPERATORS = {"_XLFN.SINGLE(": ("@", ""), "_XLFN.ANCHORARRAY(": ("", "#")}
_LONGEST_LITERAL = 255


def as_typed(text: str) -> str:
    shown: list[str] = []
    closers, end = [], 0
    for token in tokenise(text):
        piece = token.text
        if token.kind == "function" or piece == "(":
            piece, closer = _OPERATORS.get(piece.upper(), (piece, ")"))
            closers.append(closer)
        elif piece == ")" and closers:
            piece = closers.pop()
        elif token.kind == "table":
            piece = _THIS_ROW.sub(lambda match: f"[@{match[1]}]" if match[1] else f"[@{match[2]}", piece)
        elif piece.startswith("_xlop."):
            piece = f"[{FILE_PREFIXES.sub('', piece)}]"
        shown += text[end : token.start], FILE_PREFIXES.sub("", piece)
        end = token.end
    return "".join(shown)


def constant_text(rows: list[list[Scalar]]) -> str | None:
    """The values as a formula spells them, or None if they do not fit in one."""
    if any(isinstance(value, str) and len(value) > _LONGEST_LITERAL for row in rows for value in row):
        return None
    text = ";".join(",".join(map(_literal, row)) for row in rows)
    text = text if len(rows) == 1 == len(rows[0]) else f"{{{text}}}"
    return text if len(text) <= MAX_FORMULA_LENGTH else None


def _literal(value: Scalar) -> str:
    if isinstance(value, str):
        return quote_text(value)
    if isinstance(value, CellError):
        return str(CellError.NA)  # the newer errors cannot be typed
    return str(0 if value is None else value).upper().removesuffix(".0")
