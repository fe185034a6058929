"""The procedures in a workbook's VBA project."""

import re
import warnings
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from rerisk.core.deferred import deferred_imports
from rerisk.core.patterns import lazy_pattern

with deferred_imports():
    from rerisk.workbook.vba.syntax import split, statements_of


_START = lazy_pattern(
    r"(?:(?:public|private|friend|static) )*(?:sub|function|property \w+) (\w+)", re.IGNORECASE
)
_PARAMETER = lazy_pattern(r"(?:(?:optional|byval|byref|paramarray) )*(\w+)", re.IGNORECASE)
_END = lazy_pattern(r"end (?:sub|function|property)", re.IGNORECASE)
_CONSTANT = lazy_pattern(r"(?:\w+ )?const ", re.IGNORECASE)


class Procedure(NamedTuple):
    """A Sub or Function. Its statements begin with its module's constants."""

    module: str
    name: str
    statements: Sequence[str]
    parameters: Sequence[str] = ()  # their names, in lower case


@lru_cache(maxsize=2)
def read_procedures(project: bytes) -> Sequence[Procedure] | None:
    """The procedures in `Workbook.vba_project`, or None if it cannot be read."""
    if not project:
        return ()
    from pyopenvba.cfb import CFB  # late: it takes a tenth of a second, and most workbooks have no macros
    from pyopenvba.vba import parse_vba_project

    try:
        with warnings.catch_warnings(action="ignore"):
            sources = {each.name: each.source for each in parse_vba_project(CFB.from_bytes(project)).modules}
    except Exception:  # damage raises all kinds, and must not stop a run that needs no macro
        return None
    return [each for module, source in sources.items() for each in procedures_in(module, source)]


def procedures_in(module: str, source: str) -> Iterator[Procedure]:
    """The procedures in one module's source."""
    constants: list[str] = []
    parameters: list[str] = []
    name, body = "", constants
    for statement in statements_of(source):
        if start := _START.match(statement):
            name, body = start[1], list(constants)
            parameters = _parameters_in(statement[start.end() :])
        elif name and _END.fullmatch(statement):
            yield Procedure(module, name, body, parameters)
            name = ""
        elif name:
            body.append(statement)
        elif _CONSTANT.match(statement):
            constants.append(statement)


def _parameters_in(declaration: str) -> list[str]:
    listed = declaration.partition("(")[2].rpartition(")")[0]
    return [found[1].lower() for each in split(listed, ",") if (found := _PARAMETER.match(each))]
