"""Between what a person types in a form's field and a formula's argument."""

import re
from collections.abc import Sequence

from rerisk.api.declarations import DeclaredParameter
from rerisk.api.formulas import is_one_argument
from rerisk.excel.codes import BAD_FIELD
from rerisk.excel.protocol import Field, Request
from rerisk.workbook.limits import MAX_QUOTED_LENGTH
from rerisk.workbook.quoting import TEXT, quote_text, unquote_text

_OUTSIDE_QUOTES = re.compile(r"""("[^"]*"|'[^']*'|\[[^\]]*\])|[.,;]""")
_PICKED = re.compile(r"'.+'!\$[A-Z]+\$\d+(:\$[A-Z]+\$\d+)?")
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?"
_NUMBERS = re.compile(rf"{_NUMBER}(\s*,\s*{_NUMBER})+")
_POINTED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
# The parameters that take words. Any other takes a number, a reference or a formula.
_WORDED = {"name", "sampling", "direction", "unit"}


def typed_formula(request: Request, text: str) -> str:
    """A field's text in Excel's English spelling. Where lists take semicolons, a comma is a decimal mark."""
    return _swapped(request, text.removeprefix("=").strip(), {",": ".", ";": ","})


def argument(request: Request, name: str, is_list: bool = False, is_text: bool = False) -> str:
    """What was typed in a field, as a formula's argument. It is empty if the field is."""
    text = request.entries.get(name, "")
    if (is_text or name in _WORDED) and not (text.startswith("=") or _PICKED.fullmatch(text)):
        return text and quote_text(text[:MAX_QUOTED_LENGTH])
    formula = typed_formula(request, text)
    if is_list and _NUMBERS.fullmatch(formula):
        items = (each.strip() for each in formula.split(","))
        return (
            "{"
            + ",".join(f"{float(each[:-1]) / 100:.15G}" if each.endswith("%") else each for each in items)
            + "}"
        )
    is_ambiguous = request.list_separator == ";" and _POINTED_THOUSANDS.fullmatch(text)
    if is_ambiguous or not is_one_argument(formula):
        raise BAD_FIELD.error(
            f"{name.replace('_', ' ').capitalize()}: {text} cannot be read. Give one number, without "
            "thousands separators, or a cell or a formula."
        )
    return formula


def field_text(request: Request, name: str, argument: str) -> str:
    """A formula's argument, as its field shows it."""
    if name in _WORDED and re.fullmatch(TEXT, argument):
        return unquote_text(argument)
    if argument.startswith("{"):
        argument = argument[1:-1].replace(";", ",")
    text = _swapped(request, argument, {".": ",", ",": ";"})
    return f"={text}" if text and name in _WORDED else text


def fields_of(
    request: Request, parameters: Sequence[DeclaredParameter], arguments: Sequence[str] = ()
) -> list[Field]:
    """A field for each parameter, with what the user has typed in it so far, or else with its argument."""
    given = dict(zip((each.name for each in parameters), arguments, strict=False))
    return [
        Field(
            each.name,
            request.entries.get(each.name, field_text(request, each.name, given.get(each.name, ""))),
            each.help,
        )
        for each in parameters
    ]


def _swapped(request: Request, text: str, marks: dict[str, str]) -> str:
    """Swaps decimal marks and separators outside quotes, if this Excel separates lists by semicolons."""

    def swap(match: re.Match[str]) -> str:
        in_a_name = match[0] == "." and text[match.end() : match.end() + 1].isalpha()
        return match[0] if match[1] or in_a_name else marks.get(match[0], match[0])

    return _OUTSIDE_QUOTES.sub(swap, text) if request.list_separator == ";" else text
