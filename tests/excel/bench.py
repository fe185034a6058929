"""The add-in at work in a live workbook: its VBA runs in LibreOffice, and its Python through xlwings."""

import io
import re
import time
from functools import cache, reduce
from pathlib import Path
from typing import NamedTuple, get_origin, get_type_hints
from zipfile import ZipFile

import xlsxwriter
import xlwings as xw

from rerisk.excel import udfs
from rerisk.excel.commands import answer
from rerisk.excel.commands.live_window import OFFER
from rerisk.excel.jobs.idle_process import IdleSign
from rerisk.excel.jobs.job import BackgroundJob
from rerisk.excel.live.session import Session
from rerisk.excel.protocol import ITEM, RECORD
from rerisk.excel.setup.build import modules, with_vba
from rerisk.excel.setup.interpreter import this_python
from tests.excel.uno_engine import app_over

# A cell in LibreOffice shows CVErr as text.
NOT_AVAILABLE, BAD_VALUE = "Error 2042", "Error 2015"
_YES, _NO = 6, 7
_TIMED = {"SendLater": "Ribbon.SendLater", "AskToRebind": "Binding.AskToRebind"}
_LEFT_OUT = (
    "Python.bas",
    "Dialogs.bas",
    "Pages.bas",
    "Calculating.bas",
    "FieldsForm.frm",
    "CalledByPython.bas",
    "ThisWorkbook.cls",
    "FunctionHelp.bas",
)
_SWAPS = {
    ".Value2": ".Value",
    "IsNull(given(i))": "IsGap(given(i))",
    "Application.OnTime": "SetTimer",
    "Application.StatusBar": "StatusShown",
    ".Date1904": ".PrecisionAsDisplayed",
    "GridOf(filled.Formula": "GridOf(Readable(filled).Formula",
    "Application.Iteration": "ThisComponent.IsIterationEnabled",
    "Application.MaxIterations": "ThisComponent.IterationCount",
    "Application.MaxChange": "ThisComponent.IterationEpsilon",
    "sheet.Cells": 'sheet.Range("A1:AZ999")',  # LibreOffice takes half a second to count a whole sheet
    "    sheet = home\n    at = 1": "    sheet = home\n    at = 1\n    formula = AsInExcel(formula)",
}
_FOR_MACROS = {
    "[Content_Types].xml": {
        "openxmlformats-officedocument.spreadsheetml.sheet.main": "ms-excel.sheet.macroEnabled.main",
        "</Types>": '<Default Extension="bin" ContentType="application/vnd.ms-office.vbaProject"/></Types>',
    },
    "xl/_rels/workbook.xml.rels": {
        "</Relationships>": '<Relationship Id="rIdMacros" Target="vbaProject.bin" Type="http://schemas.'
        'microsoft.com/office/2006/relationships/vbaProject"/></Relationships>'
    },
}
_USERS_OWN = """
Public Function Capped(x As Variant, cap As Variant) As Variant
    If x > cap Then Capped = CDbl(cap) Else Capped = CDbl(x)
End Function
"""


@cache
def _vba_project():
    """LibreOffice has no add-ins, so each workbook holds the modules itself. It has no Value2, either."""
    sources = {
        name: reduce(lambda text, swap: text.replace(*swap), _SWAPS.items(), source)
        for name, source in modules(this_python()).items()
        if name not in _LEFT_OUT
    }
    sources |= {"Bench.bas": Path(__file__).with_name("Bench.bas").read_text("utf-8"), "Own.bas": _USERS_OWN}
    return ZipFile(io.BytesIO(with_vba(sources, ".xlsm"))).read("xl/vbaProject.bin")


def write_book(path, cells, fills=None, names=None, charted=None, iterating=False):
    """`cells` maps addresses such as "Model!A1" to a value, a formula, "{=…}" or a list of rows."""
    with xlsxwriter.Workbook(path) as book:
        if path.suffix == ".xlsm":
            book.add_vba_project(io.BytesIO(_vba_project()), is_stream=True)
        for address, content in cells.items():
            name, _, a1 = address.rpartition("!")
            sheet = book.get_worksheet_by_name(name or "Model") or book.add_worksheet(name or "Model")
            if str(content).startswith("{="):
                sheet.write_array_formula(a1, content, None, "")
                continue
            look = book.add_format({"bg_color": fills[address]}) if address in (fills or {}) else None
            top, left = xlsxwriter.utility.xl_cell_to_rowcol(a1)
            for down, row in enumerate(content if isinstance(content, list) else [[content]]):
                sheet.write_row(top + down, left, row, look)
        # LibreOffice gives a new sheet the code name Sheet2 even if that is taken, which confuses VBA.
        for number, each in enumerate(book.worksheets()[1:], 2):
            each.set_vba_name(f"Written{number}")
        for name, text in (names or {}).items():
            book.define_name(name, text)
        if charted:
            chart = book.add_chart({"type": "line"})
            chart.add_series({"values": charted, "values_data": [0]})
            sheet.insert_chart("L1", chart)
    if iterating:
        with ZipFile(path) as source:
            parts = {name: source.read(name) for name in source.namelist()}
        with ZipFile(path, "w") as target:
            for name, part in parts.items():
                target.writestr(name, part.replace(b"<calcPr ", b'<calcPr iterate="1" iterateDelta="0.01" '))
    return path


class Form(NamedTuple):
    title: str
    note: str
    bars: list
    fields: dict
    axis: list
    choices: list  # of its first field


class Bench:
    """Plays the user. `forms` and `messages` are what the last button showed."""

    def __init__(self, office, folder, monkeypatch):
        self.office, self.folder, self.app = office, folder, app_over(office, monkeypatch)
        self.session = Session(folder / "work", self.app)
        self.offers, self.wants_window = 0, False  # of the live window, after a run
        self.has_udfs = True  # as on Windows
        self.forms, self.messages, self.statuses, self.pages = [], [], [], []
        self._requests, self._answers, self._timers, self._consents = [], [], [], True
        self._mistakes = []  # in the answers to forms
        callback = office.callback(lambda name, given: getattr(self, f"_{name}")(*given))
        self.app.books.impl.on_opening = lambda book: (
            book.has_vba and office.macro(book.document, "Bench.Connect", callback)
        )

    def open(self, path):
        self.close()
        self.book = self.app.books.open(str(path))
        self._book = self.book.impl
        self._book.document.calculateAll()
        if self._book.has_vba:
            self.macro("Bench.Opened")
        return self

    def with_addin(self, path):
        """A copy of an .xlsx file that holds the add-in's VBA."""
        copy = self.folder / f"{path.stem}.xlsm"
        with ZipFile(path) as source, ZipFile(copy, "w") as target:
            for name in source.namelist():
                part = source.read(name)
                for old, new in _FOR_MACROS.get(name, {}).items():
                    part = part.replace(old.encode(), new.encode())
                target.writestr(name, part)
            target.writestr("xl/vbaProject.bin", _vba_project())
        return copy

    def new(self, cells, **more):
        return self.open(write_book(self.folder / "plant.xlsm", cells, **more))

    def close(self):
        BackgroundJob(self.session.folder / "job").remove()
        IdleSign(self.session.folder).path.unlink(missing_ok=True)
        for book in list(self.app.books):
            book.close()

    def macro(self, name, *arguments):
        return self.office.macro(self._book.document, name, *arguments)

    def range(self, address):
        sheet, _, a1 = address.rpartition("!")
        return self.book.sheets[sheet or "Model"].range(a1)

    def __getitem__(self, address):
        return self.range(address).value

    def set(self, address, content):
        """Changes a cell without an event."""
        setattr(self.range(address), "formula" if str(content).startswith("=") else "value", content)

    def redefine(self, name, text):
        self.book.names[name].refers_to = text

    def type(self, address, content):
        cells = self.range(address)
        self.set(address, content)
        self.macro("Bench.Edited", cells.sheet.name, cells.address)

    def saved(self, name="saved.xlsm"):
        self._book.store(self.folder / name)
        return self.folder / name

    @property
    def sheet_names(self):
        return [sheet.name for sheet in self.book.sheets]

    def press(self, button, selected=None, *answers, consenting=True, waiting=True):
        """Each answer fills in one showing of the form, and presses OK unless its "action" says otherwise."""
        controller = self._book.document.CurrentController
        controller.Frame.activate()
        if selected:
            controller.select(self.range(selected).impl.cells)
        self.forms, self.messages, self._mistakes = [], [], []
        self._answers, self._consents = list(answers), consenting
        self.macro("Ribbon.Press", button)
        self._relay()
        while waiting and self.tick():
            pass
        if self._mistakes:
            raise ValueError(self._mistakes[0])
        return self

    def tick(self):
        """Fires the timers that are set."""
        due, self._timers = self._timers, []
        for name in due:
            time.sleep(0.15)
            self.macro(_TIMED[name])
            self._relay()
        return bool(due)

    def _relay(self):
        while self._requests:
            reply = answer(self.session, self._requests.pop(0))
            fault = self.session.folder / "fault.txt"
            assert not fault.exists(), fault.read_text("utf-8")
            self.macro("Ribbon.Obey", reply)
            if named := re.search(f"reload{ITEM}(new.xlsm)", reply):  # here each book has its own VBA
                document = self.app.books[named[1]].impl.document
                document.CurrentController.Frame.activate()
                self.office.macro(document, "Bench.Reload")
            self.statuses.append(self.macro("Bench.StatusText"))

    # What Bench.bas calls

    def _send(self, request):
        self._requests.append(request)

    def _timer(self, macro):
        self._timers.append(macro.partition("!")[2])

    def _page(self, address):
        self.pages.append(address)

    def _tell(self, message, buttons):
        if message == OFFER:
            self.offers += 1
            return _YES if self.wants_window else _NO
        self.messages.append(message)
        return _YES if self._consents else _NO

    def _form(self, described):
        (_, _, title, note, bars, *axis), *fields = (record.split(ITEM) for record in described.split(RECORD))
        heights, texts = [int(each) for each in bars.split()], {each[1]: each[3] for each in fields}
        self.forms.append(
            Form(title, note, heights, texts, "".join(axis).split("\t"), fields[0][5].split("\t"))
        )
        if not self._answers:
            return ""
        answer = self._answers.pop(0)
        for _, name, _, _, _, choices, is_closed_list, *_ in fields:
            if is_closed_list and name in answer and answer[name] not in (offered := choices.split("\t")):
                self._mistakes.append(f"{title} does not offer {answer[name]!r} as its {name}: {offered}.")
        if unknown := answer.keys() - {"action", *texts}:
            self._mistakes.append(f"{title} has no field {sorted(unknown)}: {list(texts)}.")
        if self._mistakes:  # An exception would be lost on its way through LibreOffice.
            return ""
        entries = self.forms[-1].fields | answer
        action = entries.pop("action", "ok")
        return RECORD.join([action, *(f"{name}{ITEM}{text}" for name, text in entries.items())])

    def _analysis(self, name, *given):
        """The arguments go through xlwings' own conversion, as in its server."""
        if not self.has_udfs:
            return ""
        options = {"convert": get_origin(get_type_hints(udfs.analysis)["given"]), "ndim": 2}
        return udfs.analysis(
            name, *(xw.conversion.read(None, each, options, "libreoffice") for each in given)
        )
