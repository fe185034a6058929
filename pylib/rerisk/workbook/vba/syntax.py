"""As much of VBA's syntax as it takes to see which cells a macro works on."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rerisk.core.patterns import lazy_pattern

_CONTINUATION = lazy_pattern(r"[ \t]_[ \t]*\r?\n")
_PIECE = lazy_pattern(r""""[^"]*"|\[[^\]]*\]|'.*|:=|:|\b(?:then|else)\b|\s+""", re.IGNORECASE)
_TOKEN = lazy_pattern(r'"[^"]*"|\[[^\]]*\]|:=|.')
_MEMBER = lazy_pattern(r"(\w+|\[[^\]]*\])[$%&#!]? ?(?:\((.*)\))?")


class Member(NamedTuple):
    """One link of a chain such as `Sheets("S").Range("A1").Value`."""

    name: str  # in lower case; empty before a With block's leading dot
    arguments: Sequence[str]


def statements_of(source: str) -> Iterator[str]:
    """Each statement, without comments and with single spaces. What follows Then or Else is its own."""
    for line in _CONTINUATION.sub(" ", source).splitlines():
        if not line.lstrip().lower().startswith("rem "):
            yield from filter(None, map(str.strip, _PIECE.sub(_tidied, line).split("\n")))


def _tidied(piece: re.Match[str]) -> str:
    text = piece[0]
    if text.isspace():
        return " "
    return "\n" if text[0] == "'" or text.lower() in (":", "then", "else") else text


def split(text: str, separator: str) -> list[str]:
    """The parts between the separators that stand outside brackets and quotes."""
    if separator not in text:
        return [text.strip()]
    parts, start, depth = [], 0, 0
    for token in _TOKEN.finditer(text):
        if token[0] == "(":
            depth += 1
        elif token[0] == ")":
            depth -= 1
        elif token[0] == separator and not depth:
            parts.append(text[start : token.start()].strip())
            start = token.end()
    return [*parts, text[start:].strip()]


def members(expression: str) -> list[Member] | None:
    """The links of a chain, or None if the expression is something else."""
    found = []
    for part in split(expression, "."):
        if not part:
            found.append(Member("", ()))
        elif match := _MEMBER.fullmatch(part):
            found.append(Member(match[1].lower(), split(match[2], ",") if match[2] else ()))
        else:
            return None
    return found


def call_in(statement: str) -> tuple[str, str, Sequence[str]]:
    """A statement that calls something, as the object, the method in lower case, and the arguments."""
    head, *rest = split(re.sub(r"(?i)^call ", "", statement), " ")
    *owner, last = split(head, ".")
    method, bracket, inside = last.partition("(")
    arguments = " ".join([bracket + inside, *rest]).strip()
    if arguments.startswith("(") and arguments.endswith(")") and len(split(arguments, ",")) == 1:
        arguments = arguments[1:-1]
    # A lone dot is the With block's object.
    return "." if owner == [""] else ".".join(owner), method.lower(), split(arguments, ",")


def named(arguments: Sequence[str], *parameters: str) -> list[str]:
    """The argument for each parameter, whether it is given by place or by name; "" if it is left out."""
    found = {}
    for place, argument in enumerate(arguments):
        if match := re.fullmatch(r"(\w+) ?:= ?(.*)", argument):
            found[match[1].lower()] = match[2]
        elif place < len(parameters):
            found[parameters[place]] = argument
    return [found.get(each, "") for each in parameters]
