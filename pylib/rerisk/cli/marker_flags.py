"""Splitting the text of the flags that change a model, such as --solve, into a `Model` method's arguments."""

import re

from rerisk.core.codes import BAD_OPTION
from rerisk.core.patterns import lazy_pattern

_CELL_AND_REST = lazy_pattern(r"((?:'(?:[^']|'')*'(?=!))?[^=]*)=(.*)", re.DOTALL)
# The goal follows the last equals sign that is outside quotes and brackets. It may be left out.
_SOLVE = lazy_pattern(r"([^:]+):(.+?)(?:=((?:'[^']*'|\([^()]*\)|[^='()])+))?")
_COPULA = lazy_pattern(r"""\s*"?(\w+)"?\s*,((?:\{[^}]*\}|'[^']*'|[^,{'])+)(?:,([^,]+))?""")
_REFERENCE = r"(?:'(?:[^']|'')*'(?=!))?[^,=]+"  # a sheet's name in quotes may hold a comma or an equals sign
_CORRELATION = lazy_pattern(rf"\s*({_REFERENCE}),\s*({_REFERENCE})=([^,]+)")
# A forecast's cell may follow an equals sign, and have commas in an unquoted sheet's name or in brackets.
_FORECAST_CELL = lazy_pattern(r"\s*=?(?:'(?:[^']|'')*'(?=!)|[^!=]*(?=!))?(?:\[[^=]*\]|[^,=])+")
# An option runs up to the next one, so a name or a number may hold a comma.
_FORECAST_OPTION = lazy_pattern(r""",\s*(\w+)\s*=\s*(?:"([^"]*)"\s*|(.*?))(?=,\s*\w+\s*=|$)""")
_FORECAST_KEYS = ("name", "lower", "upper", "direction", "unit")


def forecast_arguments(text: str) -> tuple[str, dict[str, str]]:
    """The cell of a --forecast, and its options by name."""
    cell = _FORECAST_CELL.match(text)
    at, options = cell.end() if cell else 0, {}
    while (option := _FORECAST_OPTION.match(text, at)) and option[1].lower() in _FORECAST_KEYS:
        at, options[option[1].lower()] = option.end(), option[2] or (option[3] or "").strip()
    if not cell or at < len(text):
        raise BAD_OPTION.error(
            f"--forecast {text} cannot be read. Write it like --forecast "
            f"'Results!B1,upper=500,direction=cost'. Its options are {', '.join(_FORECAST_KEYS)}."
        )
    return cell[0].strip(), options


def correlation_arguments(text: str) -> tuple[str, str, str]:
    """The two cells and the coefficient of a --correlate."""
    if not (match := _CORRELATION.fullmatch(text)):
        raise BAD_OPTION.error(
            f"--correlate {text} cannot be read. Give two cells and their rank correlation, like "
            "--correlate 'Inputs!B2,Inputs!B3=-0.4'."
        )
    return match[1], match[2], match[3]


def solve_arguments(text: str) -> tuple[str, str, str]:
    """The cell, target and goal of a --solve."""
    match = _SOLVE.fullmatch(text)
    if not match:
        raise BAD_OPTION.error(
            f"--solve {text} has no target. Write it like --solve 'Inputs!B2:Results!B1=0'."
        )
    return match[1], match[2], match[3] or "0"


def copula_arguments(text: str) -> tuple[str, str, str, str | None]:
    """The cells, family, tau and degrees of a --copula."""
    cells, rest = cell_and_rest("--copula", text, "clayton,0.4")
    if not (match := _COPULA.fullmatch(rest)):
        raise BAD_OPTION.error(
            f"--copula {text} cannot be read. Write it like --copula 'Inputs!B2:B4=clayton,0.4', or "
            "with the degrees for t, like t,0.4,5."
        )
    return cells, match[1], match[2], match[3]


def cell_and_rest(flag: str, text: str, example: str) -> tuple[str, str]:
    """Splits a flag's `CELL=…` at the equals sign. `example` is shown in the error if it has none."""
    match = _CELL_AND_REST.fullmatch(text)
    if not match:
        raise BAD_OPTION.error(
            f"{flag} {text} has no equals sign. Write it like {flag} 'Inputs!B2={example}'."
        )
    return match[1], match[2]


def number_in(text: str) -> float:
    """A flag's number, which may be a percentage such as `7.5%`. Raises ValueError if it is neither."""
    digits = text.strip()
    # Rounded, so that 0.7% is the same number as 0.007.
    return float(f"{float(digits[:-1]) / 100:.15g}") if digits.endswith("%") else float(digits)
