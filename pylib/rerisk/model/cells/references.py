"""Finding the cells that a user names, without calculating anything."""

from contextlib import suppress

from rerisk.formula.evaluation import references
from rerisk.formula.evaluation.context import Job
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.parser import FormulaSyntaxError, bare_name, parse
from rerisk.formula.values.value import Fail
from rerisk.model.codes import BAD_REFERENCE
from rerisk.model.ownership import users_worksheets
from rerisk.tables.names import did_you_mean
from rerisk.workbook.address import Area, Cell, quote_sheet
from rerisk.workbook.book import Workbook

_LONGEST_CHAIN_OF_NAMES = 32


def find_area(book: Workbook, text: str) -> Area:
    """The range that a user's text names.

    It may be `Sheet!B2`, `'My sheet'!A1:D8`, a defined name or a table.
    With one worksheet, `B2` is enough.
    """
    found = find_readable(book, text)
    if isinstance(found, Job):
        raise BAD_REFERENCE.error(f"{text} is not a fixed cell or range. Give the cell's address.", text)
    return found


def find_readable(book: Workbook, text: str) -> Area | Job:
    """Like `find_area`, but gives a formula for a spill such as `B2#` or a name that must be calculated."""
    if not isinstance(text, str):
        raise BAD_REFERENCE.error(
            f'{text!r} is not a cell. Give its address or name as text, such as "Inputs!B2".'
        )
    prefix, _, rest = text.strip().removeprefix("=").rpartition("!")
    named = prefix[1:-1].replace("''", "'") if len(prefix) > 1 and prefix[0] == prefix[-1] == "'" else prefix
    sheet = book.find_sheet(named)
    if prefix and sheet is None:
        hint = did_you_mean(named, [each.name for each in book.sheets])
        sheets = ", ".join(each.name for each in book.sheets[:20])
        raise BAD_REFERENCE.error(
            f"{text}: there is no sheet called {named}. {hint or f'The sheets are {sheets}.'}", text
        )
    try:
        node = parse(rest)
    except FormulaSyntaxError:
        node = nodes.OMITTED
    inner = node.operand if isinstance(node, nodes.Unary) and node.operator == "#" else node
    parsed, home = ParsedBook(book), Cell(sheet.name if sheet else _default_sheet(book, inner, text), 1, 1)
    area = fixed_area(parsed, inner, home)
    if area and inner is node:
        return area
    if area or (isinstance(inner, nodes.Name) and parsed.defined_name(inner.name, home.sheet)):
        return Job(node, home, home)
    known = [*(each.name for each in book.names if not each.hidden), *(each.name for each in book.tables)]
    hint = did_you_mean(rest, known)
    example = f"Write it like {quote_sheet(book.sheets[0].name)}!B2."
    raise BAD_REFERENCE.error(f"{text} is not a cell, a range or a defined name. {hint or example}", text)


def find_cell(book: Workbook, text: str) -> Cell:
    """The one cell that a user's text names. A larger range is refused."""
    area = find_area(book, text)
    if area.size > 1:
        raise BAD_REFERENCE.error(f"{text} is a range of {area.size:,} cells. Give one cell.", area)
    return area.corner


def fixed_area(parsed: ParsedBook, node: nodes.Node, cell: Cell) -> Area | None:
    """What a reference in `cell`'s formula points at, unless that takes a calculation to know."""
    node = named_reference(parsed, node, cell.sheet)
    with suppress(Fail):
        if isinstance(node, nodes.TableRange):
            return references.resolve_table_range(node, cell, parsed).areas[0]
        if isinstance(node, nodes.Range) and not node.last_sheet:
            return references.resolve_range(node, cell, parsed).areas[0]
    return None


def named_reference(parsed: ParsedBook, node: nodes.Node, own_sheet: str) -> nodes.Node:
    """What a name in a sheet's formulas stands for, through any other names. Any other node is itself."""
    for _ in range(_LONGEST_CHAIN_OF_NAMES):
        if not isinstance(node, nodes.Name):
            break
        sheet = parsed.find_sheet(node.sheet or own_sheet)
        defined = sheet and parsed.defined_name(node.name, sheet.name)
        node = defined or nodes.TableRange(node.name, frozenset(), ())
    return node


def _default_sheet(book: Workbook, node: nodes.Node, text: str) -> str:
    """The sheet that is meant where none is named."""
    if isinstance(node, nodes.Name):
        scopes = [each.sheet for each in book.names if bare_name(each.name) == bare_name(node.name)]
        if None in scopes or not scopes:
            unshadowed = (sheet.name for sheet in book.sheets if sheet.name not in scopes)
            return next(unshadowed, book.sheets[0].name)
        candidates = [scope for scope in scopes if scope]
    else:
        candidates = users_worksheets(book) or [sheet.name for sheet in book.sheets]
    if len(candidates) > 1 and isinstance(node, nodes.Name | nodes.Range):
        raise BAD_REFERENCE.error(
            f"{text} could be on several sheets. Name one, as in {quote_sheet(candidates[0])}!{text}.", text
        )
    return candidates[0]
