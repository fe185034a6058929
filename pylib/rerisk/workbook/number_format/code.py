"""Reads a format code into sections of tokens."""

import operator
import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

_MAX_CODE_LENGTH = 255


class Unformattable(ValueError):
    """The code is not one that Excel accepts, or it cannot show the value."""


class Part(Enum):
    """What a token of a format code stands for."""

    LITERAL = auto()
    DIGIT = auto()  # 0, # or ?
    POINT = auto()
    COMMA = auto()
    PERCENT = auto()
    EXPONENT = auto()
    SLASH = auto()
    TEXT = auto()
    GENERAL = auto()
    DATE = auto()  # a run of y, m, d, h or s
    ELAPSED = auto()
    HALF_DAY = auto()


class FormatToken(NamedTuple):
    """One placeholder or piece of literal text in a format code."""

    part: Part
    text: str


class SectionCondition(NamedTuple):
    """The test, such as `[>100]`, that decides which numbers a section shows."""

    comparison: str
    limit: float

    def holds(self, number: float) -> bool:
        return bool(_COMPARISONS[self.comparison](number, self.limit))


@dataclass(frozen=True, eq=False)
class Section:
    """One of the up to four parts of a format code, which semicolons separate."""

    tokens: tuple[FormatToken, ...]
    condition: SectionCondition | None = None

    def has(self, *parts: Part) -> bool:
        return any(map(self._parts.__contains__, parts))

    @cached_property
    def _parts(self) -> tuple[Part, ...]:
        return tuple({token.part for token in self.tokens})


_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_TOKEN = re.compile(
    r"""
    "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | _(?P<space>.) | \*(?P<fill>.) | (?P<end>;)
    | \[(?P<ELAPSED>h+|m+|s+)\]
    | \[(?P<condition>(?P<comparison><>|[<>]=?|=)\ *(?P<limit>[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\ *)\]
    | \[\$(?P<tag>(?P<currency>[^\]-]*)(?:-(?P<locale>[^\]]*))?)\]
    | \[(?P<look>black|blue|cyan|green|magenta|red|white|yellow|color\ ?\d+|dbnum\d)\]
    | (?P<GENERAL>general) | (?P<HALF_DAY>am/pm|a/p) | (?P<EXPONENT>e[-+]) | (?P<DATE>y+|e+|m+|d+|h+|s+)
    | (?P<DIGIT>[0\#?]) | (?P<POINT>\.) | (?P<COMMA>,) | (?P<PERCENT>%) | (?P<SLASH>/) | (?P<TEXT>@)
    | (?P<refused>[\[\\_*n]) | (?P<LITERAL>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL | re.ASCII,
)
_LONG_DATE, _LONG_TIME = "dddd, mmmm d, yyyy", "h:mm:ss AM/PM"
# These locale tags stand for the system's own formats, whatever follows them.
_SYSTEM_FORMATS = {"f800": _LONG_DATE, "x-sysdate": _LONG_DATE, "f400": _LONG_TIME, "x-systime": _LONG_TIME}


@lru_cache(maxsize=1024)
def sections_of(code: str) -> tuple[Section, ...]:
    sections: list[Section] = []
    tokens: list[FormatToken] = []
    condition = None
    if len(code) > _MAX_CODE_LENGTH:
        raise Unformattable(code)
    for found in _TOKEN.finditer(code):
        name = found.lastgroup or ""
        match name:
            case "end":
                sections.append(Section(tuple(tokens), condition))
                tokens, condition = [], None
            case "condition":
                condition = SectionCondition(found["comparison"], float(found["limit"]))
            case "tag":
                if system_format := _SYSTEM_FORMATS.get((found["locale"] or "").lower()):
                    return sections_of(system_format)
                tokens.append(FormatToken(Part.LITERAL, found["currency"]))
            case "quoted" | "escaped" | "space":
                tokens.append(FormatToken(Part.LITERAL, " " if name == "space" else found[name]))
            case "fill" | "look":
                pass  # plain text has no width to fill and no colour
            case "refused":
                raise Unformattable(code)
            case _:
                tokens.append(FormatToken(Part[name], found[name]))
    if len(sections) > 3:
        raise Unformattable(code)
    return (*sections, Section(tuple(tokens), condition))


def shows_a_date(code: str) -> bool:
    """Whether a format shows a number as a date or a time of day."""
    try:
        return sections_of(code)[0].has(Part.DATE)
    except Unformattable:
        return False
