"""The hidden defined names, such as `solver_adj`, in which Excel's Solver keeps each sheet's model."""

from enum import IntEnum

from rerisk.workbook.book import Workbook

_PREFIX = "solver_"


class SolverGoal(IntEnum):
    """What Solver does with the objective, as `solver_typ` numbers it."""

    MAX = 1
    MIN = 2
    VALUE_OF = 3


def solver_sheets(book: Workbook) -> list[str]:
    """The sheets on which Solver has cells to change. The workbook's own names count for its first sheet."""
    scopes = {name.sheet or book.sheets[0].name for name in book.names if name.name.lower() == "solver_adj"}
    return [sheet.name for sheet in book.sheets if sheet.name in scopes]


def solver_names(book: Workbook, sheet: str) -> dict[str, str]:
    """What each of a sheet's names refers to, by the part after `solver_`, such as `adj` or `lhs1`.

    The sheet's own name wins over the workbook's. The names of deleted constraints stay in the file, so only
    as many are in use as `num` says.
    """
    return {
        name.name.lower().removeprefix(_PREFIX): name.text
        for scope in (None, sheet)
        for name in book.names
        if name.sheet == scope and name.name.lower().startswith(_PREFIX)
    }
