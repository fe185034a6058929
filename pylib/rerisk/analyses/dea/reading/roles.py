"""Which columns of a table are the inputs and which the outputs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rerisk.analyses.dea.declaration import DeaOptions
from rerisk.analyses.dea.reading.headings import (
    marked_role,
    plain_name,
    priced_role,
    symbol_roles,
    worded_role,
)
from rerisk.analyses.dea.reading.role_checks import left_out, role_findings
from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.analyses.dea.solving.units import Role
from rerisk.analyses.option_types import Texts
from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError
from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.codes import BAD_TABLE
from rerisk.tables.grid import quoted
from rerisk.tables.names import folded
from rerisk.tables.table import ColumnKind, TidyColumn, TidyTable

_PRICED = {DeaModel.COST: Role.INPUT, DeaModel.REVENUE: Role.OUTPUT}
_CODE = lazy_pattern(r"(?:\b|_)(id|no|code)\.?$|[代编編][码碼号號]$|年份$", re.I)
_LIST_SEPARATOR = lazy_pattern(r"[,;，；、](?![^(]*\))")


class RoleGuess(NamedTuple):
    """What was guessed about the columns that nothing gives a role."""

    sentence: str
    in_brief: str


@dataclass
class Roles:
    """The role of each column that has one."""

    of: dict[TidyColumn, Role] = field(default_factory=dict)
    guess: RoleGuess | None = None
    prices: list[TidyColumn] = field(default_factory=list)  # marked (C) or (P), if the model wants them
    findings: list[Finding] = field(default_factory=list)  # besides the guess

    def having(self, role: Role) -> list[TidyColumn]:
        return [column for column, each in self.of.items() if each is role]


def assign_roles(table: TidyTable, options: DeaOptions, reserved: list[TidyColumn]) -> Roles:
    """Gives the columns their roles. `reserved` ones hold prices, periods or the like."""
    roles = Roles()
    for role, choice in ((Role.FIXED, options.fixed), (Role.UNDESIRABLE, options.undesirable)):
        roles.of |= dict.fromkeys(named_columns(table, choice), role)
    pool = [column for column in table.columns if column not in reserved and _holds_data(column, table)]
    chosen = {
        Role.INPUT: _chosen(table, options.inputs, pool, "inputs"),
        Role.OUTPUT: _chosen(table, options.outputs, pool[::-1], "outputs"),
    }
    for column in chosen[Role.INPUT]:
        if column in chosen[Role.OUTPUT]:
            raise table.grid.error(
                BAD_OPTION, f"{quoted(column.header)} is both an input and an output. Choose one."
            )
    for role, columns in chosen.items():
        for column in columns:
            hint = marked_role(column) or worded_role(column)
            refines = hint is Role.UNDESIRABLE or (hint is Role.FIXED and role is Role.INPUT)
            roles.of.setdefault(column, hint if hint and refines else role)

    choices = {Role.INPUT: options.inputs, Role.OUTPUT: options.outputs}
    counted = [column for role in chosen if _count(table, choices[role]) for column in chosen[role]]
    rest = [column for column in pool if column not in roles.of]
    if all(chosen.values()) and len(counted) == sum(map(len, chosen.values())):
        # Counts that leave columns over are likely a slip, so the user is told. Names that do are meant.
        _guess(roles, rest)
    elif not all(chosen.values()):
        _follow_headers(roles, rest, [role for role in chosen if chosen[role]], bool(counted))
        if not any(chosen.values()) and not roles.of:
            _refuse_units_in_columns(table)
        _guess(roles, [column for column in rest if column not in roles.of])
    for role, example in ((Role.INPUT, "(I)Risk"), (Role.OUTPUT, "(O)Return")):
        may_all_be_fixed = role is Role.INPUT and options.model.is_directional
        if not roles.having(role) and not (may_all_be_fixed and roles.having(Role.FIXED)):
            raise table.grid.error(
                BAD_TABLE,
                f"no column of numbers is left to be an {role.value}. DEA needs at least one input and one"
                f' output: name them in inputs and outputs, or mark their headings, as in "{example}".',
            )
    roles.of = dict(sorted(roles.of.items(), key=lambda item: (list(Role).index(item[1]), item[0].offset)))
    roles.prices = [] if options.prices else _marked_prices(table, roles, _PRICED.get(options.model))
    accounted_for = {*roles.of, *roles.prices, *reserved, *(rest if roles.guess else ())}
    unused = [column for column in table.columns if column not in accounted_for]
    roles.findings = [*role_findings(table, roles.of, counted), *left_out(table, unused)]
    return roles


def _marked_prices(table: TidyTable, roles: Roles, priced: Role | None) -> list[TidyColumn]:
    """The columns of prices, in the order of the inputs or outputs that they are named after."""
    prices = [
        each for each in table.columns if priced and priced_role(each) is priced and each not in roles.of
    ]
    by_name = {folded(plain_name(column)): column for column in prices}
    names = [folded(plain_name(column)) for column, role in roles.of.items() if role is priced]
    return [by_name[name] for name in names] if by_name.keys() >= set(names) else prices


def find_column(table: TidyTable, name: str) -> TidyColumn:
    """The column with this heading, with or without its mark."""
    return _matching(table, name) or table.column(name)


def named_columns(table: TidyTable, choice: Texts) -> list[TidyColumn]:
    """The columns that an option names."""
    names = [name for item in choice for name in names_in(table, item)]
    return [find_column(table, name) for name in names]


def columns_found(table: TidyTable, choice: Sequence[str]) -> dict[str, TidyColumn | None]:
    """The column for each name in an option, or None where the table has none."""
    found: dict[str, TidyColumn | None] = {}
    for name in (name for item in choice for name in names_in(table, item)):
        try:
            found[name] = find_column(table, name)
        except ReriskError:
            found[name] = None
    return found


def names_in(table: TidyTable, text: str) -> list[str]:
    """The names in a list with commas, unless all of it is one heading."""
    names = [text] if _matching(table, text) else _LIST_SEPARATOR.split(text)
    return [name.strip() for name in names if name.strip()]


def _matching(table: TidyTable, name: str) -> TidyColumn | None:
    exact = [column for column in table.columns if column.header == name]
    near = [each for each in table.columns if folded(name) in (folded(each.header), folded(plain_name(each)))]
    return next(iter(exact or near), None)


def _count(table: TidyTable, choice: Texts) -> float | None:
    """The number of columns that an option asks for, or None if it gives headings."""
    if len(choice) != 1 or _matching(table, choice[0]):
        return None
    (item,) = choice
    return float(item) if re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", item.strip()) else None


def _chosen(table: TidyTable, choice: Texts, pool: list[TidyColumn], argument: str) -> list[TidyColumn]:
    """The columns that `inputs` or `outputs` chooses: by name, or as the first so many of `pool`."""
    count = _count(table, choice)
    if count is None:
        return named_columns(table, choice)
    if count % 1 or not 0 < count < len(pool):
        raise table.grid.error(
            BAD_OPTION,
            f"{argument} is {count:g}, but the table has {len(pool)} columns of numbers. Give a count that"
            " leaves at least one input and one output, or give the columns' names.",
        )
    return pool[: int(count)]


def _holds_data(column: TidyColumn, table: TidyTable) -> bool:
    """Whether a column can be an input or output.

    Numbers that run 1, 2, 3 are taken for labels, unless their heading gives a role.
    """
    if priced_role(column) and any(map(marked_role, table.columns)):
        return False
    if column.kind is ColumnKind.SERIAL and worded_role(column) and not _CODE.search(column.header):
        return True
    return column.kind is ColumnKind.NUMBERS or marked_role(column) is not None


def _follow_headers(roles: Roles, rest: list[TidyColumn], overridden: list[Role], counted: bool) -> None:
    """Gives the `rest` of the columns the roles that their headings suggest.

    If marks such as (I) give both an input and an output, only marks count. Otherwise words and symbols do
    too. No column is added to a role in `overridden`, whose columns the user has chosen.
    """
    marks = {column: marked_role(column) for column in rest}
    hints = marks
    if not {Role.INPUT, Role.OUTPUT} <= set(marks.values()):
        symbols = {} if overridden else symbol_roles(rest)
        hints = {
            column: mark
            or worded_role(column, casual_too=False)
            or symbols.get(column)
            or worded_role(column)
            for column, mark in marks.items()
        }
    if counted and not any(marks.values()) and not all(hints.values()):
        return  # a count splits the columns in two
    # Naming the outputs of Staff, Cost and Sales leaves Staff an input too: "Cost" was not meant as a mark.
    is_casual = not any(mark or worded_role(column, casual_too=False) for column, mark in marks.items())
    if overridden and is_casual and not set(hints.values()) & set(overridden):
        hints = hints if all(hints.values()) else {}
    roles.of |= {column: hint for column, hint in hints.items() if hint and hint not in overridden}


def _refuse_units_in_columns(table: TidyTable) -> None:
    """Refuses a table with a column for each unit, as textbooks print it. Its rows are no units."""
    labels = [replace(table.columns[0], header=label, captions=()) for label in table.row_labels()]
    symbols = symbol_roles(labels) if all(label.header[-1:].isdigit() for label in labels) else {}
    hints = {marked_role(label) or worded_role(label) or symbols.get(label) for label in labels}
    if None not in hints and {Role.INPUT, Role.OUTPUT} <= hints:
        raise table.grid.error(
            BAD_TABLE,
            f"its rows, such as {quoted(labels[0].header)}, are the inputs and outputs. Transpose it, so that"
            " each unit has a row.",
        )


def _guess(roles: Roles, rest: list[TidyColumn]) -> None:
    """Gives the `rest` of the columns any role that no column has yet, and records that as a guess."""
    if not rest:
        return
    missing = [role for role in (Role.INPUT, Role.OUTPUT) if not roles.having(role)]
    if len(missing) == 2:
        roles.of |= dict.fromkeys(rest[:-1], Role.INPUT) | {rest[-1]: Role.OUTPUT}
        roles.guess = RoleGuess(
            f"nothing says which columns are inputs and outputs, so the last, {_names(rest[-1:])}, is guessed"
            f" to be the output, and {_names(rest[:-1])} the {'inputs' if len(rest) > 2 else 'input'}.",
            f"output is {rest[-1].header}",
        )
    elif missing:
        roles.of |= dict.fromkeys(rest, missing[0])
        role = missing[0].value
        noun, verb = (f"{role}s", "are") if len(rest) > 1 else (role, "is")
        roles.guess = RoleGuess(
            f"no {role} is named, so {_names(rest)} {verb} guessed to be the {noun}.",
            f"{noun} {verb} {_headers(rest)}",
        )
    else:
        subject = "are left out: nothing gives them" if len(rest) > 1 else "is left out: nothing gives it"
        roles.guess = RoleGuess(f"{_names(rest)} {subject} a role.", f"{_headers(rest)} left out")


def _names(columns: list[TidyColumn]) -> str:
    return ", ".join(quoted(column.header) for column in columns)


def _headers(columns: list[TidyColumn]) -> str:
    return ", ".join(column.header for column in columns[:4]) + (", …" if len(columns) > 4 else "")
