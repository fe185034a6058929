"""Declaring an analysis's options, once for every door.

They are the fields of a frozen dataclass, each written `name: Annotated[type, Option(…)] = default`. A field
without an `Option` is for the analysis's own functions to preset.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Annotated, Any

from rerisk.analyses.option_types import OptionType, Text, Word, is_omitted


@dataclass(frozen=True)
class Option:
    """One option: how its value is read, its help, and its spelling where that is not its name."""

    type: OptionType
    help: str  # one text for every door. The type adds the choices and the default.
    flag: str = ""  # by default the name, with dashes
    argument: str = ""  # of a worksheet function. By default the name.
    metavar: str = ""  # by default the type's
    label: str = ""  # in the live window's form. By default the argument.
    examples: tuple[str, ...] = ()  # which that form offers, where any text may be typed
    name: str = ""  # the field's, which Python uses. `options_of` fills it in.
    # The field's too. Where that is None to tell an omitted option from a given one, what None stands for.
    default: Any = None

    @property
    def full_help(self) -> str:
        """The help with the type's hint, unless it explains each choice itself."""
        choices = self.type.choices
        if choices and all(f'"{choice}"' in self.help for choice in choices):
            return self.help
        return f"{self.help} {self.type.hint(self.default)}".strip()


@cache
def options_of(options_class: type) -> dict[str, Option]:
    """The options that a dataclass declares, by name and in order."""
    return {
        field.name: replace(
            option,
            name=field.name,
            default=option.default if field.default is None else field.default,
            flag=option.flag or "--" + field.name.replace("_", "-"),
            argument=option.argument or field.name,
            metavar=option.metavar or option.type.metavar,
        )
        for field in fields(options_class)
        for option in getattr(field.type, "__metadata__", ())
    }


def parsed(options_class: type, given: Mapping[str, Any], spelling: str = "name") -> dict[str, Any]:
    """The values of those of the class's options that are given and not blank, by name.

    `spelling` is the attribute of `Option` by which a refusal calls one: "name", "flag" or "argument".
    """
    values = {}
    for name, option in options_of(options_class).items():
        item = given.get(name)
        if isinstance(item, Iterator):  # which can be read only once
            item = list(item)
        if spelling == "flag" and item not in (None, ()):
            item = option.type.from_flag(item, option.flag)
        if not is_omitted(item):
            values[name] = option.type.parse(item, getattr(option, spelling))
    return values


@dataclass(frozen=True)
class ReadingOptions:
    """How to find and read the table. Every analysis's command and Python functions take these too."""

    range: Annotated[
        str | None,
        Option(Text(), "In a workbook: Sheet1!A1:D8, a sheet, a name or a table.", metavar="RANGE"),
    ] = None
    encoding: Annotated[
        str | None, Option(Text(), "Of a CSV file, such as gbk, where it is read wrongly.", metavar="NAME")
    ] = None
    decimal: Annotated[
        str | None,
        Option(
            Word([".", ","], {".": "point", ",": "comma"}),
            "The decimal mark, where the table does not show it.",
        ),
    ] = None
