"""A workbook as plain data: what a file says, before any formula is parsed."""

from collections.abc import MutableMapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

from rerisk.core.findings import Finding
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.references import shift_formula


class CellError(Enum):
    """Excel's error values, in the order of ERROR.TYPE."""

    NULL = "#NULL!"
    DIV0 = "#DIV/0!"
    VALUE = "#VALUE!"
    REF = "#REF!"
    NAME = "#NAME?"
    NUM = "#NUM!"
    NA = "#N/A"
    GETTING_DATA = "#GETTING_DATA"
    SPILL = "#SPILL!"
    CONNECT = "#CONNECT!"
    BLOCKED = "#BLOCKED!"
    UNKNOWN = "#UNKNOWN!"
    FIELD = "#FIELD!"
    CALC = "#CALC!"

    def __str__(self) -> str:
        return self.value


ERRORS_BY_TEXT = {error.value: error for error in CellError}

# What a cell can hold. Dates are serial numbers and None is an empty cell.
Scalar = float | str | bool | CellError | None
Position = tuple[int, int]  # row, column


class FormulaKind(Enum):
    """How many cells a formula's result fills."""

    PLAIN = "plain"  # one value, with implicit intersection
    ARRAY = "array"  # Ctrl+Shift+Enter: fills `area`
    DYNAMIC = "dynamic"  # spills; `area` is how far it last reached


@dataclass(slots=True, unsafe_hash=True)  # It is never changed, but a frozen one takes far longer to make.
class Formula:
    """A cell's formula. `text` is spelt as in a file (`_xlfn.` and all), without the `=`.

    Its relative references are as seen from `origin`. That is the formula's own cell, except that the cells
    of a shared formula all hold the first cell's Formula.
    """

    text: str
    origin: Position
    kind: FormulaKind = FormulaKind.PLAIN
    area: Area | None = None

    def text_at(self, position: Position) -> str:
        """The formula's text as it reads in one of the cells that share it."""
        return shift_formula(self.text, position[0] - self.origin[0], position[1] - self.origin[1])


@dataclass(frozen=True)
class DataTable:
    """A what-if table. `area` is its body; the trial inputs and formulas lie above it and to its left."""

    area: Area
    row_input: Cell | None  # takes the values in the row above
    column_input: Cell | None  # takes the values in the column to the left


@dataclass(frozen=True)
class ExcelTable:
    """A table that structured references can name. `area` includes its header and totals rows."""

    name: str
    area: Area
    columns: tuple[str, ...]
    header_rows: int = 1
    totals_rows: int = 0


@dataclass(frozen=True)
class DefinedName:
    """A named range or formula. `text` is spelt like a Formula's, and is relative to A1."""

    name: str
    text: str
    sheet: str | None = None  # its scope; None for the whole workbook
    hidden: bool = False


@dataclass(frozen=True)
class Iteration:
    """The workbook's settings for circular references."""

    count: int = 100
    tolerance: float = 0.001


@dataclass
class Sheet:
    """One sheet's values, formulas and formats, by position."""

    name: str
    # Constants, and the values last stored for formulas and for the cells that they fill. Never None.
    values: dict[Position, Scalar] = field(default_factory=dict)
    # An array formula stands at its top left cell only.
    formulas: dict[Position, Formula] = field(default_factory=dict)
    data_tables: list[DataTable] = field(default_factory=list)
    # Only where it is not General.
    number_formats: MutableMapping[Position, str] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    filtered_rows: set[int] = field(default_factory=set)  # those of them that a filter hides
    linked_data: set[Position] = field(default_factory=set)  # stocks, geography, pictures in cells
    code_name: str = ""  # what VBA calls it
    hidden: bool = False
    transition_evaluation: bool = False  # its formulas follow Lotus 1-2-3's rules
    is_worksheet: bool = True  # not so a chart, macro or dialog sheet, which has no formulas here
    # Set on the sheets that rerisk wrote, to the name that it gave them. Never on a user's copy of one.
    result_tag: str | None = None
    result_basis: str = ""  # what a result sheet was worked out from, where that is on record


@dataclass
class LinkedBook:
    """What a workbook remembers of another file that its formulas link to."""

    location: str
    sheets: list[Sheet] = field(default_factory=list)  # with values only, of the cells that are linked to
    names: list[DefinedName] = field(default_factory=list)
    refreshed_sheets: list[str] = field(default_factory=list)  # whose last update did not fail


@dataclass
class Workbook:
    """A workbook's sheets, names, tables and settings, with the file that they were read from."""

    sheets: list[Sheet] = field(default_factory=list)
    names: list[DefinedName] = field(default_factory=list)
    tables: list[ExcelTable] = field(default_factory=list)
    links: dict[int, LinkedBook] = field(default_factory=dict)  # by the number in `[1]Sheet1!A1`
    date_1904: bool = False
    iteration: Iteration | None = None  # None when circular references are not allowed
    precision_as_displayed: bool = False
    # A clause, if a setting of the file lets its stored values lag behind its formulas.
    why_stale: str = ""
    # The formulas' stored values are absent or placeholders, as openpyxl and XlsxWriter leave them.
    never_calculated: bool = False
    application: str = ""  # what saved it: Excel, LibreOffice, openpyxl, XlsxWriter, or the name it gives
    path: Path | None = None
    # The .xlsx or .xlsm bytes that were read, which writing patches. For an .xls, its conversion.
    package: bytes = b""
    vba_project: bytes = b""  # the compound file that holds its macros, if it has any
    converted_from: str = ""  # .xls, .xlsb or .ods
    # Digests of the files written from it, which tell our own saving over `path` from someone else's.
    written_versions: set[bytes] = field(default_factory=set)
    findings: list[Finding] = field(default_factory=list)

    def find_sheet(self, name: str) -> Sheet | None:
        """The sheet of that name, if there is one. As in Excel, case is ignored."""
        for sheet in self.sheets:  # it is asked for every cell, nearly always by its own spelling
            if sheet.name == name:
                return sheet
        wanted = name.casefold()
        return next((sheet for sheet in self.sheets if sheet.name.casefold() == wanted), None)

    def sheet(self, name: str) -> Sheet:
        found = self.find_sheet(name)
        if found is None:
            raise KeyError(name)
        return found

    def value(self, cell: Cell) -> Scalar:
        """The cell's constant, or the value stored for its formula."""
        return self.sheet(cell.sheet).values.get(cell.position)

    def formula(self, cell: Cell) -> Formula | None:
        return self.sheet(cell.sheet).formulas.get(cell.position)

    def number_format(self, cell: Cell) -> str:
        return self.sheet(cell.sheet).number_formats.get(cell.position, "General")
