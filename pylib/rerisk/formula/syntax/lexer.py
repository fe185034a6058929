"""Splitting a formula into tokens."""

import re
from functools import lru_cache
from typing import NamedTuple

from rerisk.core.tuples import new_tuple
from rerisk.workbook.book import CellError
from rerisk.workbook.quoting import BRACKETS, QUOTED_SHEET, TEXT
from rerisk.workbook.references import REFERENCE_ENDS

_NOT_ASCII = r"[^\x00-\x7f]"  # a range up to the last character would take 50 ms to compile
_WORD = rf"(?:[A-Za-z_\\]|{_NOT_ASCII})(?:[\w.\\?]++|{_NOT_ASCII})*+"
_SHEET = rf"(?:[\w.]++|{_NOT_ASCII})++"
_COLUMN = r"\$?(?:[A-Wa-w][A-Za-z]{2}|[Xx][A-Ea-e][A-Za-z]|[Xx][Ff][A-Da-d]|[A-Za-z]{1,2})"
_ROW = r"\$?0*[1-9][0-9]{0,6}"
_CELL = _COLUMN + _ROW
_ERROR = "|".join(re.escape(error.value) for error in CellError)

_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<operator><>|<=|>=|[-+*/^&=<>%@,;:(){{}}])
    | (?P<range>{_CELL}(?::{_CELL}{REFERENCE_ENDS})?{REFERENCE_ENDS}
        | {_COLUMN}:{_COLUMN}{REFERENCE_ENDS} | {_ROW}:{_ROW}{REFERENCE_ENDS})
    | (?P<prefix>(?:{QUOTED_SHEET} | \[[^\[\]]*\](?:{_SHEET}(?::{_SHEET})?)? | {_SHEET}(?::{_SHEET})?)!)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<text>{TEXT})
    | (?P<function>{_WORD}\(|{_CELL}\()
    | (?P<table>(?:{_WORD})?{BRACKETS})
    | (?P<name>{_WORD})
    | (?P<error>(?i:{_ERROR}))
    | (?P<spill>\#)
    | (?P<stray>\S)
    )""",
    re.VERBOSE | re.DOTALL,
)
_MOST_STRAYS = 20  # each can cost a search to the end of the text


class Token(NamedTuple):
    """One word or symbol of a formula, and where it stands in the text."""

    kind: str
    text: str
    start: int
    end: int
    after_space: bool


def tokenise(text: str) -> list[Token]:
    """The tokens of a formula. Never fails: what fits no token is a `stray`. The last token is `end`."""
    tokens, last_end = [], 0
    for match in _matches(text):
        kind = match.lastgroup or "stray"
        start, end = match.span(kind)
        tokens.append(new_tuple(Token, (kind, text[start:end], start, end, start > last_end)))
        last_end = end
    tokens.append(Token("end", "", len(text), len(text), False))
    return tokens


def reference_spans(text: str) -> list[tuple[int, int]]:
    """Where each of the `range` tokens starts and ends."""
    return [match.span("range") for match in _matches(text) if match.lastgroup == "range"]


@lru_cache(maxsize=1)  # a formula that is unlike the others is parsed as soon as its references are found
def _matches(text: str) -> list[re.Match[str]]:
    matches, strays = [], 0
    for match in _TOKEN.finditer(text.rstrip()):
        matches.append(match)
        if match.lastgroup == "stray" and (strays := strays + 1) > _MOST_STRAYS:
            break
    return matches
