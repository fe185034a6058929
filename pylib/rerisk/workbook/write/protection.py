"""Telling the user when a change goes past a protection that Excel would have enforced."""

from collections.abc import Collection, Iterator

from rerisk.core.findings import Finding
from rerisk.workbook.address import Cell
from rerisk.workbook.codes import PROTECTION_PASSED
from rerisk.workbook.ooxml.markup import Element, find, find_all, is_on
from rerisk.workbook.ooxml.package import Package
from rerisk.workbook.ooxml.sheet_list import list_sheets
from rerisk.workbook.write.sheet_rows import split_rows
from rerisk.workbook.write.sheet_xml import SheetXml


def protection_findings(
    before: Package, after: Package, edited: Collection[Cell], refilled: Collection[str], in_place: bool
) -> Iterator[Finding]:
    """A note for each protection passed. `edited` are the cells typed in, and `refilled` whole sheets."""
    root, sheets = before.xml(before.workbook_part), list_sheets(before)
    same_sheets = [each.name for each in sheets] == [each.name for each in list_sheets(after)]
    if is_on(find(root, "workbookProtection"), "lockStructure") and not same_sheets:
        yield PROTECTION_PASSED.finding(
            "The workbook's structure is protected, and sheets were added or removed all the same."
        )
    sharing = find(root, "fileSharing")
    if in_place and sharing is not None and {"reservationPassword", "hashValue"} & set(sharing.keys()):
        yield PROTECTION_PASSED.finding(
            "The workbook has a password to modify, and was changed all the same."
        )
    for sheet in sheets:
        cells = sorted(cell for cell in edited if cell.sheet.casefold() == sheet.name.casefold())
        if not (cells or sheet.name in refilled) or b"sheetProtection" not in before.read(sheet.part):
            continue
        rows = {cell.row for cell in cells}
        grid = SheetXml(split_rows(before.read(sheet.part), max(rows, default=0)), rows)
        if not is_on(find(grid.root, "sheetProtection"), "sheet"):
            continue
        styles = find_all(before.related_xml(before.workbook_part, "styles"), "cellXfs/xf")
        if sheet.name in refilled:
            yield PROTECTION_PASSED.finding(
                f"The result sheet {sheet.name!r} was protected, and was replaced all the same."
            )
        elif locked := [cell for cell in cells if _is_locked(grid.cell(cell.position), styles)]:
            more = f", with {len(locked) - 1:,} more" if len(locked) > 1 else ""
            yield PROTECTION_PASSED.finding(
                f"{locked[0]} is locked on a protected sheet, and was changed all the same{more}.", locked[0]
            )


def _is_locked(cell: Element, styles: list[Element]) -> bool:
    number = int(cell.get("s", 0))
    return number >= len(styles) or is_on(find(styles[number], "protection"), "locked", default=True)
