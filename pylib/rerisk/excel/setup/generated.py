"""The VBA modules that are written from the functions' declarations and the interpreter's path."""

import json
import re
import textwrap
from collections.abc import Iterable

from rerisk.api.declarations import (
    DeclaredFunction,
    DistributionParameter,
    copula_families,
    declared_settings,
    distributions,
    worksheet_functions,
)
from rerisk.excel.setup.interpreter import PythonInstallation

RECORD_MARK = "' Built for "
_LONGEST_HELP = 255
_RESERVED = {"input", "name", "scale", "step", "to", "type"}
_CATEGORIES = {
    "marking": "rerisk model",
    "distribution": "rerisk distributions",
    "process": "rerisk distributions",
    "option": "rerisk distributions",
    "statistic": "rerisk statistics",
    "analysis": "rerisk analyses",
}


def functions_module() -> str:
    """A wrapper for each RE_ function. It is the only module whose functions a worksheet is offered."""
    return "\n".join(["Option Explicit", "", *map(_wrapper, worksheet_functions().values())])


def help_module() -> str:
    """The macro that describes each function to Insert Function."""
    lines = [
        f"    Describe {_text(each.name)}, {_text(_CATEGORIES[each.category])}, {_help(each.help)}, "
        + _array(_help(text) for _, _, text in _slots(each))
        for each in worksheet_functions().values()
    ]
    return _private("Public Sub DescribeEachFunction()", *lines, "End Sub")


def constants_module(python: PythonInstallation) -> str:
    """The settings' defaults and limits, and how to start Python."""
    defaults = declared_settings()
    return _private(
        RECORD_MARK + json.dumps(python),
        f"Public Const DEFAULT_TRIALS As Double = {defaults.trials}",
        f"Public Const DEFAULT_SEED As Double = {defaults.seed}",
        f"Public Const DEFAULT_SAMPLING As String = {_text(defaults.sampling)}",
        f"Public Const SAMPLING_METHODS As String = {_text(' '.join(['', *defaults.sampling_methods, '']))}",
        f"Public Const COPULA_FAMILIES As String = {_text(' '.join(['', *copula_families(), '']))}",
        f"Public Const MAX_TRIALS As Double = {defaults.max_trials}",
        *_words_function("OwnFunctions", *_CATEGORIES),
        *_words_function("StoredFunctions", "statistic", "analysis"),
        *_text_function("ServerCommand", python.server_command),
        *_text_function("LibraryFolder", python.library_folder),
    )


def _private(*lines: str) -> str:
    return "\n".join(["Option Explicit", "Option Private Module", "", *lines, ""])


def _text_function(name: str, text: str) -> list[str]:
    return ["", f"Public Function {name}() As String", f"    {name} = {_text(text)}", "End Function"]


def _words_function(name: str, *categories: str) -> list[str]:
    """A function that gives how a call of each RE_ function of these categories begins."""
    calls = [f"{each.name}(" for each in worksheet_functions().values() if each.category in categories]
    lines = textwrap.wrap(" ".join(calls), 200, drop_whitespace=False)
    text = " & _\n        ".join(map(_text, lines))
    return ["", f"Public Function {name}() As String", f"    {name} = {text}", "End Function"]


def _slots(function: DeclaredFunction) -> list[tuple[str, bool, str]]:
    """Each argument's name, whether it is optional, and its help. VBA needs a fixed place for each option."""
    options = sum(each.category == "option" for each in worksheet_functions().values())
    return [
        (f"{each.name}_" if each.name in _RESERVED else each.name, each.optional, each.help)
        for each in function.parameters
    ] + [(f"{each.name}{n}", True, each.help) for each in function.repeating for n in range(1, options + 1)]


def _wrapper(function: DeclaredFunction) -> str:
    name, slots = function.name, _slots(function)
    declared = ", ".join(f"{'Optional ' if optional else ''}{slot} As Variant" for slot, optional, _ in slots)
    given = f"WithoutNulls(Array({', '.join(slot for slot, _, _ in slots)}))"
    if function.category in ("distribution", "process"):
        family = next(each for each in distributions().values() if each.function == name)
        evaluator = "BaseValue" if function.category == "distribution" else "ProcessValue"
        body = f"{evaluator}({_text(family.name)}, {_array(map(_checks, family.parameters))}, {given})"
    elif function.category == "statistic":
        body = f"StoredValue({_text(name)}, {function.measured_cells}, {given})"
    else:
        handler = {"marking": "MarkerValue", "option": "OptionValue", "analysis": "AnalysisValue"}
        body = f"{handler[function.category]}({_text(name)}, {given})"
    absent = "".join(
        f"    If IsMissing({slot}) Then {slot} = Empty\n" for slot, optional, _ in slots if optional
    )
    return f"Public Function {name}({declared}) As Variant\n{absent}    {name} = {body}\nEnd Function\n"


def _checks(parameter: DistributionParameter) -> str:
    """What VBA checks a parameter against: its kind, its two limits, and its default."""
    kind = "list" if parameter.is_list else "whole" if parameter.is_whole else "number"
    absent = _text("optional" if parameter.optional else "required")
    default = absent if parameter.default is None else _number(parameter.default)
    return f"Array({_text(kind)}, {_number(parameter.low)}, {_number(parameter.high)}, {default})"


def _number(number: float) -> str:
    return f"{number:.15G}"


def _array(items: Iterable[str]) -> str:
    return "Array( _\n        " + ", _\n        ".join(items) + ")"


def _help(text: str) -> str:
    return _text(" ".join(text.split())[:_LONGEST_HELP])


def _text(text: str) -> str:
    """A VBA string. Source is in the computer's code page, so what is not ASCII is spelt in UTF-16."""

    def spelt(match: re.Match[str]) -> str:
        units = memoryview(match[0].encode("utf-16")).cast("H")[1:]
        return '" & ' + " & ".join(f"ChrW({unit})" for unit in units) + ' & "'

    return '"' + re.sub(r"[^ -~]+", spelt, text.replace('"', '""')) + '"'
