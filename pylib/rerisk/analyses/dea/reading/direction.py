"""The direction in which a directional model moves a unit."""

from collections.abc import Mapping

import numpy as np

from rerisk.analyses.dea.declaration import DeaOptions
from rerisk.analyses.dea.reading.headings import plain_name
from rerisk.analyses.dea.reading.roles import find_column, names_in
from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.analyses.dea.solving.units import Role
from rerisk.analyses.option_types import Number
from rerisk.core.codes import BAD_OPTION
from rerisk.tables.grid import quoted
from rerisk.tables.names import folded
from rerisk.tables.numerals import read_numbers
from rerisk.tables.table import TidyColumn, TidyTable

_OUTPUTS = (Role.OUTPUT, Role.UNDESIRABLE)
_WORDS = {
    "all": (Role.INPUT, *_OUTPUTS),
    "inputs": (Role.INPUT,),
    "input": (Role.INPUT,),
    "outputs": _OUTPUTS,
    "output": _OUTPUTS,
}


def direction_of(
    table: TidyTable, options: DeaOptions, roles: Mapping[TidyColumn, Role]
) -> tuple[float, ...]:
    """A share for each column, or nothing for the model's usual direction."""
    items = [item for text in options.direction for item in names_in(table, text)]
    if not items and options.model is DeaModel.MALMQUIST_LUENBERGER:
        items = ["outputs"]
    if not items:
        return ()
    shares = _shares(table, items, roles)
    for column, share in shares.items():
        name, role = quoted(plain_name(column)), roles.get(column)
        if share and role in (None, Role.FIXED):
            raise BAD_OPTION.error(
                f"direction moves {name}, which is no input or output that can change. Leave it out."
            )
        if share < 0 and role is Role.OUTPUT:
            raise BAD_OPTION.error(
                f"direction lowers {name}, which is a good output. Make it undesirable, or give it 0 or more."
            )
    if not any(shares.values()):
        raise BAD_OPTION.error("direction moves nothing. Give at least one column a share above 0.")
    # Papers write what falls with a minus sign, or without.
    return tuple(abs(shares.get(column, 0.0)) for column in roles)


def _shares(table: TidyTable, items: list[str], roles: Mapping[TidyColumn, Role]) -> dict[TidyColumn, float]:
    """Reads `direction` as a number for every column, or else as headings and words with optional shares."""
    numbers = read_numbers(items).values
    if not np.isnan(numbers).any():
        columns = sorted(roles, key=lambda column: column.offset)
        if len(numbers) != len(columns):
            raise BAD_OPTION.error(
                f"direction needs a number for each of {', '.join(map(plain_name, columns))}, and was given"
                f" {len(numbers)}. Give them in that order, or give the headings of those that move."
            )
        return dict(zip(columns, numbers.tolist(), strict=True))
    shares: dict[TidyColumn, float] = {}
    for item in items:
        name, _, given = item.rpartition("=") if "=" in item else (item, "", "1")
        if moved := _WORDS.get(folded(name)):
            columns = [column for column, role in roles.items() if role in moved]
        else:
            columns = [find_column(table, name.strip())]
        shares |= dict.fromkeys(columns, Number().parse(given, f"the direction of {quoted(name)}"))
    return shares
