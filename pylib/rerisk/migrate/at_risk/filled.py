"""Formulas that are filled copies of a plain one, and so are translated by filling its translation.

A wide model has thousands of them, and each would otherwise be parsed and translated on its own.
"""

import string
from collections.abc import Sequence

from rerisk.formula.syntax.nodes import Call, Name, Node, Range, TableRange
from rerisk.migrate.at_risk.distributions import COSMETIC, FAMILIES, TRUNCATIONS
from rerisk.migrate.calls import LISTS, CallSite, VendorCall
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Formula, FormulaKind
from rerisk.workbook.references import shift_formula

_LONGEST = 500  # characters. A translation of this cannot come near to Excel's limit in any cell.
# Their translations rest on no cell's value, and tie no cell to another.
_PLAIN = {*FAMILIES, *COSMETIC, "NAME", "SHIFT", "STATIC", *TRUNCATIONS} - {"RESAMPLE"}
_WITHOUT_DIGITS = str.maketrans("", "", string.digits)


class PlainSites:
    """The last plain formula in each row of one sheet, and the last of each kind in each column.

    A plain one calls only @RISK's distributions and simplest properties, and gives them no range but
    as a list.
    """

    def __init__(self) -> None:
        self._in_row: dict[int, CallSite] = {}
        self._in_column: dict[tuple[int, str], CallSite] = {}  # by `_kind`
        self._elastic: dict[CallSite, list[Node]] = {}  # the arguments that might be ranges in another cell

    def add(self, site: CallSite) -> None:
        """Remembers a formula, if it is plain."""
        calls = [VendorCall(site, call) for call in site.calls]
        arguments = [node for call in site.calls for node in _outside_lists(call)]
        names = {call.name for call in calls}
        if (
            site.formula
            and site.formula.kind is FormulaKind.PLAIN
            and len(site.text) <= _LONGEST
            and all(call.node.name.startswith("RISK") and call.name in _PLAIN for call in calls)
            and not {"TRUNCATE", "SHIFT"} <= names  # The limits' translation then rests on their values.
            and _has_no_range(site, arguments)
        ):
            self._in_row[site.cell.row] = self._in_column[_kind(site.cell, site.text)] = site
            self._elastic[site] = [node for node in arguments if _may_change_size(site, node)]

    def copy_at(self, cell: Cell, formula: Formula, text: str) -> CallSite | None:
        """The site of a formula that is a copy of one of them, with that one's text and tree."""
        for plain in (self._in_column.get(_kind(cell, text)), self._in_row.get(cell.row)):
            if plain and formula.kind is FormulaKind.PLAIN and filled(plain.text, plain, cell) == text:
                copy = CallSite(
                    plain.text, cell, plain.tree, plain.calls, plain.stored, formula=formula, copy_of=plain
                )
                return copy if _has_no_range(copy, self._elastic[plain]) else None
        return None


def filled(text: str, site: CallSite, cell: Cell) -> str:
    """Some text of a site's, as it reads when it is filled to another cell."""
    return shift_formula(text, cell.row - site.cell.row, cell.column - site.cell.column)


def _kind(cell: Cell, text: str) -> tuple[int, str]:
    """What a formula has in common with its copies down its column."""
    return cell.column, text.translate(_WITHOUT_DIGITS)


def _outside_lists(call: Call) -> Sequence[Node]:
    """A call's arguments, but for those that are sure to be lists. A property before one would move it."""
    places = LISTS.get(call.name, ())
    if any(isinstance(each, Call) for each in call.arguments[: max(places, default=0)]):
        return call.arguments
    return [each for place, each in enumerate(call.arguments) if place not in places]


def _may_change_size(site: CallSite, node: Node) -> bool:
    """Whether an argument could be a range in a filled copy, as `A$1:A1` or a relative name could."""
    if isinstance(node, Range):
        return (node.top, node.left) != (node.bottom, node.right)
    if isinstance(node, Name):
        area, elsewhere = site.stored.area(node, site.cell), site.cell.area.cell(1, 1)
        return area is None or area != site.stored.area(node, elsewhere)
    return isinstance(node, TableRange)


def _has_no_range(site: CallSite, arguments: list[Node]) -> bool:
    areas = (site.stored.area(node, site.cell) for node in arguments)
    return all(area is None or area.size == 1 for area in areas)
