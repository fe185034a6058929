"""An xlwings engine over LibreOffice, with as much of Excel's behaviour as the add-in uses."""

import re
from pathlib import Path
from types import SimpleNamespace

import xlwings as xw

from rerisk.analyses.registry import own_functions
from rerisk.formula.syntax.lexer import tokenise
from rerisk.workbook.address import Area, parse_area
from rerisk.workbook.references import unquote_sheet
from tests.excel import gaps

_ALL_CONTENTS = 1023
_FORMATS = {"General": 0, "@": 100}  # LibreOffice's keys
_LOCKED = b"locked"  # with the file backwards after it, it stands for encryption
_CALC_MARKS = re.compile(r""""[^"]*"|\$('[^']*'|\w+)\.|[;|]""")


class _Engine:
    name, type = "libreoffice", "desktop"

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        return [[empty_as if item in ("", None) else item for item in row] for row in data]

    @staticmethod
    def prepare_xl_data_element(item, options):
        return "" if item is None else item


class _Collection:
    def __len__(self):
        return len(self.items())

    def __iter__(self):
        return iter(self.items())

    def __call__(self, key):
        if isinstance(key, int):
            return self.items()[key - 1]
        return {each.name: each for each in self.items()}[key]


class App:
    pid, version = 1, "16.0"

    def __init__(self, office):
        self.office, self.books, self.engine = office, Books(self), _Engine()
        self.engine.apps = [self]
        self.screen_updating = self.enable_events = self.display_alerts = True
        self.calculation, self.can_spill = "automatic", True
        self.macros_run, self.formula_writes = [], 0

    def activate(self, steal_focus=False):
        pass

    def calculate(self):
        for book in self.books:
            book.document.calculate()

    def run(self, macro, arguments):
        """LibreOffice's VBA cannot run most of the macros that Python calls. test_vba.py runs those."""
        self.macros_run.append(name := macro.partition("!")[2])
        if name not in ("BookOutline", "CellsIn"):
            return getattr(self, name)(*arguments)
        book = self.books(arguments[0])
        if not book.has_vba:
            return ""
        return gaps.unmarked(self.office.macro(book.document, f"Excerpts.{name}", *arguments))

    def PointLinksHere(self, book):
        pass

    def PasswordState(self, book):
        return "set" if self.books(book).has_password else ""

    def RemovePassword(self, book):
        self.books(book).has_password = False

    def CalculateBook(self, book):
        document = self.books(book).document
        document.CurrentController.Frame.activate()
        document.calculateAll()
        self.office.macro(document, "Bench.Calculated")

    def ShowSheet(self, book, sheet):
        self.books(book).sheets(sheet).visible = True

    def HideSheetAgain(self, book, sheet):
        self.books(book).sheets(sheet).visible = False

    def SaveCopy(self, book, path):
        self.books(book).store(path)

    def OpenCopy(self, path, with_macros):
        self.books.open(path)

    def SetHiddenNames(self, book, listing):
        book = self.books(book)
        for name, text in (line.split("\t") for line in listing.splitlines()):
            sheet, _, name = name.rpartition("!")
            names = (book.sheets(unquote_sheet(sheet)).sheet if sheet else book.document).NamedRanges
            if names.hasByName(name):
                names.removeByName(name)
            if text:
                names.addNewByName(name, _for_calc(text), book.origin, 0)


class Books(_Collection):
    def __init__(self, app):
        self.app, self.opened = app, []
        self.template = self.on_opening = None
        self.substitute = lambda path: path

    def items(self):
        return self.opened

    def open(self, path, *_):
        self.opened.append(Book(self.app, Path(path)))
        self.on_opening(self.opened[-1])
        return self.opened[-1]

    def add(self):
        return self.open(self.template)


class Book:
    def __init__(self, app, path):
        self.app, self.name, self.fullname = app, path.name, str(path)
        path = app.books.substitute(path)
        self.has_password = path.read_bytes().startswith(_LOCKED)
        if self.has_password:
            path.write_bytes(path.read_bytes().removeprefix(_LOCKED)[::-1])
        self.document, self.has_vba = app.office.open(path), path.suffix == ".xlsm"
        self.sheets, self.names = Sheets(self), Names(self)
        self.origin = app.office.struct("table.CellAddress")

    def store(self, path):
        self.app.office.store(self.document, Path(path))
        if self.has_password:
            Path(path).write_bytes(_LOCKED + Path(path).read_bytes()[::-1])

    def save(self, path, password=None):
        self.store(path)

    def activate(self):
        pass

    def close(self):
        self.app.books.opened.remove(self)
        self.document.close(True)


class Names:
    def __init__(self, book):
        self.book = book

    def __call__(self, name):
        return Name(self.book.document.NamedRanges.getByName(name))


class Name:
    def __init__(self, named):
        self.named = named

    @property
    def refers_to(self):
        return "=" + _for_excel(self.named.Content)

    @refers_to.setter
    def refers_to(self, text):
        self.named.Content = _for_calc(text)


class Sheets(_Collection):
    def __init__(self, book):
        self.book, self.sheets = book, book.document.Sheets

    def items(self):
        return [Sheet(self.book, self.sheets.getByIndex(index)) for index in range(self.sheets.Count)]

    def __call__(self, key):
        if isinstance(key, str) and self.sheets.hasByName(key):
            return Sheet(self.book, self.sheets.getByName(key))
        return super().__call__(key)

    @property
    def active(self):
        return Sheet(self.book, self.book.document.CurrentController.ActiveSheet)

    def add(self, before, after, name):
        self.sheets.insertNewByName(name, after.index + 1)
        self(name).activate()
        return self(name)


class Sheet:
    def __init__(self, book, sheet):
        self.book, self.sheet = book, sheet

    name = property(lambda self: self.sheet.Name, lambda self, name: self.sheet.setName(name))
    visible = property(
        lambda self: self.sheet.IsVisible, lambda self, to: setattr(self.sheet, "IsVisible", to)
    )
    index = property(lambda self: self.sheet.RangeAddress.Sheet)

    @property
    def charts(self):
        charts = self.sheet.Charts
        return [
            SimpleNamespace(delete=lambda name=name: charts.removeByName(name))
            for name in charts.ElementNames
        ]

    def range(self, first, last=None):
        if isinstance(first, str):
            first = "A1:C1" if first == "A:C" else first
            return Range(self, parse_area("", first))
        last = last or first
        corners = [each if isinstance(each, tuple) else (each.row, each.column) for each in (first, last)]
        return Range(self, Area("", *corners[0], *corners[1]))

    def activate(self):
        self.book.document.CurrentController.setActiveSheet(self.sheet)

    def clear(self):
        self.sheet.clearContents(_ALL_CONTENTS)

    def delete(self):
        self.book.document.Sheets.removeByName(self.name)

    def copy(self, before, after):
        """Through the clipboard, since importing a sheet into a workbook with VBA crashes LibreOffice 7.4."""
        target = (before or after).book
        name = f"{self.name} (2)" if target.document.Sheets.hasByName(self.name) else self.name
        target.document.Sheets.insertNewByName(name, before.index if before else after.index + 1)
        source, view = self.book.document.CurrentController, target.document.CurrentController
        used = self.sheet.createCursor()
        used.gotoEndOfUsedArea(False)
        end = used.RangeAddress
        source.select(self.sheet.getCellRangeByPosition(0, 0, end.EndColumn + 10, end.EndRow + 100))
        view.select(target.sheets(name).sheet.getCellRangeByName("A1"))
        view.insertTransferable(source.getTransferable())


class Range:
    api, max_cells_per_read, max_cells_per_write = True, None, None

    def __init__(self, sheet, area):
        self.sheet, self.area, self.options = sheet, area, {}
        self.row, self.column, self.shape = area.top, area.left, (area.height, area.width)
        self.cells = sheet.sheet.getCellRangeByName(area.a1)

    def __len__(self):
        return self.area.size

    def __call__(self, row, column):
        return Range(self.sheet, self.area.cell(row - 1, column - 1).area)

    @property
    def address(self):
        return re.sub(r"([A-Z]+)(\d+)", r"$\1$\2", self.area.a1)

    @property
    def current_region(self):
        cursor = self.sheet.sheet.createCursorByRange(self.cells)
        cursor.collapseToCurrentRegion()
        at = cursor.RangeAddress
        return Range(
            self.sheet, Area("", at.StartRow + 1, at.StartColumn + 1, at.EndRow + 1, at.EndColumn + 1)
        )

    @property
    def color(self):
        packed = self.cells.CellBackColor
        return None if packed == -1 else tuple(packed.to_bytes(3))

    @color.setter
    def color(self, colour):
        given = bytes.fromhex(colour[1:]) if isinstance(colour, str) else colour and bytes(colour)
        self.cells.CellBackColor = int.from_bytes(given) if given else -1

    @property
    def raw_value(self):
        rows = self.cells.DataArray
        return rows[0][0] if self.area.size == 1 else [list(row) for row in rows]

    @raw_value.setter
    def raw_value(self, given):
        rows = _rows(given)
        self.cells.DataArray = tuple(tuple(map(_constant, row)) for row in rows)
        for down, row in enumerate(rows):
            for across, item in enumerate(row):
                if isinstance(item, str) and item.startswith("#"):
                    self(down + 1, across + 1).formula = "=" + item
                elif item == "":
                    self.cells.getCellByPosition(across, down).Formula = ""

    @property
    def formula(self):
        rows = tuple(tuple(_for_excel(each.strip("{}")) for each in row) for row in self.cells.FormulaArray)
        return rows[0][0] if self.area.size == 1 else rows

    @formula.setter
    def formula(self, given):
        self.sheet.book.app.formula_writes += 1
        for down, row in enumerate(_rows(given)):
            for across, text in enumerate(row):
                cell = self.cells.getCellByPosition(across, down)
                if cell.NumberFormat == _FORMATS["@"]:
                    cell.String = text
                else:
                    cell.Formula = "=" + _for_calc(text)

    def _set_number_format(self, code):
        self.cells.NumberFormat = _FORMATS[code]

    number_format = property(fset=_set_number_format)

    @property
    def formula2(self):
        return self.formula

    @formula2.setter
    def formula2(self, given):
        """LibreOffice cannot spill, so an analysis's table is refused, as in Excel 2019."""
        function = own_functions().get(given.removeprefix("=").partition("(")[0].upper())
        if not self.sheet.book.app.can_spill or (function and function.category == "analysis"):
            raise AttributeError("Formula2")
        self.formula = given

    @property
    def formula_array(self):
        return self(1, 1).formula

    @formula_array.setter
    def formula_array(self, text):
        self.cells.ArrayFormula = "=" + _for_calc(text)


def _for_calc(text):
    """From a formula as Excel spells it to LibreOffice's own spelling."""
    parts, in_array = [], False
    for token in tokenise(gaps.marked(text.removeprefix("="))):
        assert token.kind != "stray", text
        in_array = token.text == "{" or (in_array and token.text != "}")
        marks = {",": ";", ";": "|"} if in_array else {",": ";"}
        parts.append(f"${token.text[:-1]}." if token.kind == "prefix" else marks.get(token.text, token.text))
    return "".join(parts)


def _for_excel(text):
    return _CALC_MARKS.sub(
        lambda mark: f"{mark[1]}!" if mark[1] else {";": ",", "|": ";"}.get(mark[0], mark[0]),
        gaps.unmarked(text),
    )


def _rows(given):
    return given if isinstance(given, list) else [[given]]


def _constant(item):
    return item.removeprefix("'") if isinstance(item, str) else float(item)


def app_over(office, monkeypatch):
    app = App(office)
    monkeypatch.setattr(xw.engines, "active", xw.Engine(impl=app.engine))
    monkeypatch.setitem(xw.engines.engines_by_name, app.engine.name, xw.engines.active)
    return xw.App(impl=app)
