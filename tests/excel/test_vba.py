"""The built add-in: static checks, its ribbon, and, in pyOpenVBA, the VBA that LibreOffice cannot run."""

import re
from importlib.resources import files
from zipfile import ZipFile

import pytest
import pyvbaanalysis
from lxml import etree
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import EMPTY, VBAObject, parse_module
from pyopenvba.interpreter._preprocess import strip_directives

from rerisk.analyses.registry import own_functions
from rerisk.api.analyses import all_analyses
from rerisk.excel import protocol
from rerisk.excel.commands import COMMANDS
from rerisk.excel.setup.build import build, modules
from rerisk.excel.setup.interpreter import PythonInstallation, this_python

SYSTEMS = {
    "win64": {"VBA7": 1, "Win64": 1, "Win32": 1, "Mac": 0},
    "win32": {"VBA7": 1, "Win64": 0, "Win32": 1, "Mac": 0},
    "mac": {"VBA7": 1, "Win64": 0, "Win32": 0, "Mac": 1},
}
PYTHON = PythonInstallation("C:\\Users\\José 李\\env\\python.exe", "9.9", this_python().xlwings, "C:\\env")
SOURCES = modules(PYTHON)
# From the customUI schema: the attributes that each element may have, and what may be inside it.
RIBBON_SCHEMA = {
    "customUI": ("onLoad", "ribbon"),
    "ribbon": ("", "tabs"),
    "tabs": ("", "tab"),
    "tab": ("id label", "group"),
    "group": ("id label", "button labelControl"),
    "button": ("id label imageMso size onAction screentip supertip", ""),
    "labelControl": ("id getLabel", ""),
}
CALLBACKS = {
    "onLoad": r"\w+ As IRibbonUI",
    "onAction": r"\w+ As IRibbonControl",
    "getLabel": r"\w+ As IRibbonControl, ByRef \w+",
}


def for_interpreter(source, system="win64"):
    """pyOpenVBA has no libraries to call and no events to follow."""
    return re.sub(
        r"(?m)^Private Declare .*|WithEvents ", "", strip_directives(source, constants=SYSTEMS[system])
    )


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "rerisk.xlam"
    path.write_bytes(build(PYTHON))
    return path


@pytest.mark.parametrize("system", SYSTEMS)
def test_it_passes_static_checks(addin, system):
    environment = pyvbaanalysis.ConditionalCompilationEnvironment(SYSTEMS[system])
    # The platforms differ only in these, and checking is slow.
    only = None if system == "win64" else ["Python", "Ribbon", "Pages"]
    found = pyvbaanalysis.analyze_workbook(addin, only=only, conditional_compilation=environment)
    complaints = [f"{module}: {each.message}" for module, listed in found.items() for each in listed]
    # The checker knows only Windows' built-in functions.
    assert found and [each for each in complaints if "'AppleScriptTask'" not in each] == []
    for name, source in SOURCES.items():
        parse_module(for_interpreter(source, system), name=name.split(".")[0])


def test_its_source_is_within_what_the_vba_editor_takes(addin):
    with ExcelFile(addin) as book:
        assert book.validate() == [] and [form.name for form in book.forms()] == ["FieldsForm"]
        sources = book.vba_modules()
    procedures = re.findall(r"^Public (?:Sub|Function) (\w+)", "".join(sources.values()), re.MULTILINE)
    assert not {each.lower() for each in procedures} & {each.lower() for each in sources}
    for source in sources.values():
        assert source.isascii() and max(map(len, source.splitlines())) < 1000
        assert not re.search(r"( _\r\n.*){24}", source)


def test_the_ribbon_is_valid_and_every_callback_and_command_exists(addin):
    package = ZipFile(addin)
    assert b"addin.macroEnabled.main+xml" in package.read("[Content_Types].xml")
    (link,) = (
        each
        for each in etree.fromstring(package.read("_rels/.rels"))
        if "ui/extensibility" in each.get("Type")
    )
    root = etree.fromstring(package.read(link.get("Target")))
    assert root.nsmap == {
        None: "http://schemas.microsoft.com/office/2009/07/customui"
    } and "/2007/" in link.get("Type")
    for element in root.iter("{*}*"):
        attributes, children = RIBBON_SCHEMA[etree.QName(element).localname]
        assert sorted(element.attrib) == sorted(attributes.split())
        assert all(etree.QName(child).localname in children.split() for child in element.findall("{*}*"))
        assert element.get("size") in (None, "large", "normal")
        for callback in CALLBACKS.keys() & set(element.attrib):
            assert re.search(
                rf"Public Sub {element.get(callback)}\({CALLBACKS[callback]}\)", SOURCES["Ribbon.bas"]
            )
    ids = root.xpath("//@id")
    buttons = {each.get("id") for each in root.iter("{*}button")}
    commands = {*COMMANDS, *all_analyses()}
    assert len(ids) == len(set(ids)) and commands - buttons == {
        "poll",
        "sample",
        "apply",
        "mark_inputs",
        "rebind",
        "selftest_end",
        "selftest_example",
    }
    assert buttons <= commands


class Anything(VBAObject):
    """Stands in for a control or a COM object. It remembers what is set, and notes what is called."""

    def __init__(self, **members):
        self.members, self.calls = {name.lower(): each for name, each in members.items()}, []

    def vba_get(self, name, args=(), named=None):
        self.calls.append((name.lower(), *args, *(named or {}).values()))
        found = self.members.get(name.lower(), EMPTY)
        return found(*args) if callable(found) else found

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        self.members[name.lower()] = value


class Host:
    """pyOpenVBA's Excel, with some of the add-in's modules and stand-ins for the rest."""

    def __init__(self, system, /, *names, extra="", **given):
        self.excel = ExcelApplication()
        self.excel.add_workbook()
        self.vba, self.given = self.excel.interpreter, {name.lower(): each for name, each in given.items()}
        find = self.vba.host.global_object
        self.vba.host.global_object = lambda name: self.given.get(name) or find(name)
        for name in names:
            self.add(name.split(".")[0], for_interpreter(SOURCES[name], system))
        self.add("StandIns", extra)

    def add(self, name, source, kind="standard"):
        self.vba.add_module(for_interpreter(source), name=name, kind=kind)

    def run(self, name, *arguments):
        return self.vba.run(name, arguments)


def test_every_function_is_described_with_each_argument():
    application = Anything()
    host = Host(
        "win64",
        "Ribbon.bas",
        "FunctionHelp.bas",
        application=application,
        thisworkbook=Anything(Name="rerisk.xlam"),
    )
    host.run("DescribeFunctions")
    described = {call[1]: call[2:] for call in application.calls if call[0] == "macrooptions"}
    assert described.keys() == {f"'rerisk.xlam'!{name}" for name in own_functions()}
    for name, function in own_functions().items():
        text, category, arguments = described[f"'rerisk.xlam'!{name}"]
        signature = re.search(rf"Function {name}\((.*)\) As", SOURCES["Functions.bas"])[1]
        assert text == " ".join(function.help.split()) and category.startswith("rerisk")
        assert all(arguments.items) and len(arguments.items) == signature.count(" As Variant")
    assert host.given["thisworkbook"].members["isaddin"] is True


WINDOWS = """
Function LoadLibraryW(path): LoadLibraryW = system.Load(path): End Function
Function StrPtr(path): StrPtr = path: End Function
Function XLPyDLLActivateAuto(result, config, mode): Set result = system.Start(config): End Function
"""
ALL_THE_WAY = ("Ribbon.bas", "Python.bas", "BuiltFor.bas", "Dialogs.bas")


def test_on_windows_a_button_starts_the_installed_python_whatever_the_workbook_says():
    server = Anything(CallUDF=protocol.encoded([protocol.say("Hello")]))
    system, addin = Anything(Load=1, Start=server), Anything(Name="rerisk.xlam")
    host = Host("win64", *ALL_THE_WAY, extra=WINDOWS, system=system, thisworkbook=addin)
    host.excel.sheet(1).sheet.vba_set("Name", "xlwings.conf")
    host.excel.sheet(1).set_value("A1", "Interpreter_Win")
    host.excel.sheet(1).set_value("B1", "C:\\other\\python.exe")
    host.given["application"] = Anything(International=";")
    host.run("OnButton", Anything(ID="run"))
    assert system.calls == [
        ("load", f"C:\\env\\xlwings64-{PYTHON.xlwings}.dll"),
        ("start", f'"{PYTHON.path}" -P -m rerisk.excel serve $(CLSID)'),
    ]
    ((_, module, entry, sent, book),) = server.calls
    assert (module, entry, book) == ("rerisk.excel.udfs", "command", addin)
    assert protocol.Request.parse(sent.items[0]) == protocol.Request(
        "run", "Book1", "xlwings.conf", " $A$1", ";"
    )
    assert host.vba.dialogs[0][1] == "Hello"

    system.members["load"] = 0
    host.run("OnButton", Anything(ID="run"))
    assert "rerisk addin doctor" in host.vba.dialogs[1][1] and host.run("CanAnalyse") is False


@pytest.mark.parametrize("system", ["win64", "mac"])
def test_vba_opens_a_page_and_says_if_windows_cannot(system):
    extra = """
Function StrPtr(text): StrPtr = text: End Function
Function ShellExecuteW(a, b, target, c, d, e): ShellExecuteW = desktop.Start(target): End Function
Function AppleScriptTask(a, b, target): AppleScriptTask = desktop.Start(target): End Function
"""
    shell, page = Anything(Start=42), "C:\\Łukasz\\report.html"
    host = Host(system, "Ribbon.bas", "Pages.bas", "Dialogs.bas", extra=extra, desktop=shell)
    host.run("Obey", protocol.encoded([protocol.open_page(page)]))
    assert shell.calls == [("start", page)] and not host.vba.dialogs
    shell.members["start"] = 31  # no program is associated with it
    host.run("OpenPage", page)
    assert [page in text for _, text, *_ in host.vba.dialogs] == ([True] if system == "win64" else [])


def test_the_library_is_declared_as_xlwings_declares_it():
    stock = (files("xlwings") / "xlwings_custom_addin.bas").read_text("utf-8")
    ours = re.findall(r"Declare PtrSafe Function XLPy.*", SOURCES["Python.bas"])
    assert len(ours) == 2 and all(line in stock for line in ours)


def test_on_macos_requests_wait_their_turn_and_replies_are_collected():
    replies = ["", protocol.encoded([protocol.say("First")]), protocol.encoded([protocol.later("again", 1)])]
    system = Anything(Script=lambda file, handler, text: replies.pop(0) if handler == "CollectReply" else "")
    extra = "Function AppleScriptTask(a, b, c): AppleScriptTask = system.Script(a, b, c): End Function"
    application = Anything()
    host = Host(
        "mac",
        *ALL_THE_WAY,
        extra=extra,
        system=system,
        application=application,
        thisworkbook=Anything(Name="r.xlam"),
    )
    host.run("Send", "one")
    host.run("Send", "two")
    for _ in range(3):
        host.run("CollectReply")
    host.run("SendLater")
    assert [text or handler for _, _, handler, text in system.calls] == [
        *("one", "CollectReply", "CollectReply", "two", "CollectReply", "again")
    ]
    assert host.vba.dialogs[0][1] == "First" and application.calls[-2][2] == "'r.xlam'!SendLater"


def test_the_form_shows_its_fields_and_gives_back_what_was_typed():
    controls = []

    def add(kind):
        controls.append(Anything(Kind=kind, Tag="", Height=0))
        return controls[-1]

    def labelled(caption):
        return next(each for each in controls if each.members.get("caption") == caption)

    def use():
        """The user picks a cell for the second field, and then presses OK."""
        box = next(each for each in controls if each.members["tag"] == "mean")
        window.members["activecontrol"] = box
        form.vba_get("mOk_Click" if box.members["text"] != "5" else "mPick_Click")

    window = Anything(
        Controls=Anything(Add=add), Show=use, Width=100, InsideWidth=96, Height=100, InsideHeight=80
    )
    host = Host(
        "win64",
        "Ribbon.bas",
        window=window,
        extra="Sub Send(request): window.Sent request: End Sub\nSub Unload(f): End Sub",
    )
    # The interpreter has no forms, so the form's code is a class, and its window a stand-in.
    code = re.sub(r"MSForms\.\w+", "Object", SOURCES["FieldsForm.frm"])
    code = (
        code.replace("Me.", "window.")
        .replace("Private Sub m", "Public Sub m")
        .replace("fmStyleDropDownList", "2")
        .replace("fmScrollBarsVertical", "2")
        .replace("fmTextAlignCenter", "2")
    )
    host.add("FieldsForm", code + "Public Sub Show()\nwindow.Keep Me\nwindow.Show\nEnd Sub", "class")
    host.add("Dialogs", SOURCES["Dialogs.bas"])
    host.given["application"] = Anything(InputBox=host.excel.sheet(1).sheet.vba_get("Range", ["B2"]))

    def keep(shown):
        nonlocal form
        form = shown

    form, window.members["keep"] = None, keep
    fields = [
        protocol.Field("distribution", "Normal", "", ["Normal", "Gamma"], True),
        protocol.Field("mean", "5", "Average."),
    ]
    host.run(
        "Obey",
        protocol.encoded(
            protocol.form(protocol.Request("assumption"), "Title", fields, "Note", [0, 100], ["7"])
        ),
    )
    request = protocol.Request.parse(window.calls[-1][1])
    assert (request.command, request.action) == ("assumption", "ok")
    assert request.entries == {"distribution": "Normal", "mean": "'Sheet1'!$B$2"}
    assert window.members["caption"] == "Title" and labelled("OK").members["default"] is True
    assert all(labelled(each) for each in ("Mean", "Average.", "Note", "7", "Preview", "Cancel"))
    assert sum("backcolor" in each.members for each in controls) == 3  # two bars and a tick


def test_the_macros_that_python_calls_and_the_events():
    opened = Anything(Windows=Anything())
    during = []
    application = Anything(EnableEvents=True, AutomationSecurity=1)
    workbooks = Anything(Open=lambda: during.append(dict(application.members)) or opened)
    host = Host("win64", "CalledByPython.bas")
    assert host.run("SetHiddenNames", "Book1", '_a\t=Sheet1!$A$1\nSheet1!_b\t="tag"\n_c\t=1\n_c\t') == ""
    names = [(each.name, each.refers_to, each.visible) for each in host.excel.named_ranges()]
    assert sorted(names) == [("Sheet1!_b", '="tag"', False), ("_a", "=Sheet1!$A$1", False)]
    assert host.run("SaveCopy", "Closed.xlsx", "copy.xlsx") != ""

    host.given |= {"application": application, "workbooks": workbooks}
    assert host.run("OpenCopy", "copy.xlsm", True) == ""
    assert (during[0]["enableevents"], during[0]["automationsecurity"]) == (False, 2)
    assert application.members == {"enableevents": True, "automationsecurity": 1}
    assert opened.members["windows"].members["visible"] is False


def test_excels_events_reach_the_store_and_saving_raises_none():
    noted = Anything()
    extra = """
Sub NoteEdit(book, target): noted.Edit book.Name, target.Address: End Sub
Sub NoteOpening(book): noted.Opening book.Name: End Sub
Sub BindOnOpening(book): noted.Binding: End Sub
Sub NoteCalculation(book): noted.Calculation book.Name: End Sub
Sub Happen()
    Dim follower As New Events
    follower.mExcel_WorkbookOpen ActiveWorkbook
    follower.mExcel_SheetChange ActiveSheet, Range("C3")
    follower.mExcel_AfterCalculate
End Sub
"""
    host = Host("win64", noted=noted, extra=extra)
    host.add("Events", SOURCES["ThisWorkbook.cls"].replace("Private Sub", "Public Sub"), "class")
    host.run("Happen")
    assert noted.calls == [
        ("binding",),
        ("opening", "Book1"),
        ("edit", "Book1", "$C$3"),
        ("calculation", "Book1"),
    ]
    assert not re.search("BeforeSave|BeforeClose|CalculateFull", "".join(SOURCES.values()))


CALCULATING = """
Function Happen(a, b, c)
    Dim found As New Collection
    found.Add a: found.Add b: found.Add c
    Happen = Recalculate(found)
End Function
"""


def calculating(**given):
    host = Host("win64", "Values.bas", extra=CALCULATING, **given)
    host.add("Calculating", SOURCES["Calculating.bas"].replace("As Range", "As Object"))
    return host


def worksheet(name, shown, visible=-1, book="Plant"):
    return Anything(
        Name=name,
        Index=1,
        Visible=visible,
        Parent=Anything(Name=book),
        EnableCalculation=True,
        Activate=lambda: shown.append(name),
    )


def cell_on(sheet, **more):
    return Anything(Row=1, Worksheet=sheet, **{"HasArray": False} | more)


def done_to(given):
    return [name for name, *_ in given.calls if name in ("dirty", "calculate")]


def test_only_the_given_cells_are_calculated_again_each_with_its_sheet_in_front():
    shown, events = [], []
    first, second = worksheet("A", shown), worksheet("B", shown)
    joined, whole = cell_on(first), cell_on(second)
    application = Anything(EnableEvents=True, ScreenUpdating=True, Union=lambda *_: joined)
    whole.members["dirty"] = lambda: events.append((application.members["enableevents"], shown[-1]))
    host = calculating(application=application, activesheet=first, activeworkbook=Anything(Name="Plant"))
    assert host.run(
        "Happen", cell_on(first), cell_on(first), cell_on(second, HasArray=True, CurrentArray=whole)
    )
    assert done_to(joined) == done_to(whole) == ["dirty", "calculate"] and not done_to(first)
    assert events == [(False, "B")] and shown == ["B", "A"]
    assert application.members["enableevents"] is application.members["screenupdating"] is True


def test_a_sheet_that_cannot_be_in_front_or_be_read_is_calculated_whole():
    shown = []
    hidden, elsewhere = worksheet("A", shown, visible=0), worksheet("B", shown, book="Other")
    unreadable = worksheet("C", shown)
    host = calculating(application=Anything(), activeworkbook=Anything(Name="Plant"))
    assert host.run("Happen", cell_on(hidden), cell_on(elsewhere), unreadable) and not shown
    assert all(done_to(each) == ["calculate"] for each in (hidden, elsewhere, unreadable))
    assert all(each.members["enablecalculation"] is True for each in (hidden, elsewhere, unreadable))


def test_events_come_back_on_when_excel_refuses_to_calculate():
    application = Anything(EnableEvents=True, ScreenUpdating=True, Union=None)
    cell = cell_on(worksheet("A", []), HasArray=True, CurrentArray=5)
    assert calculating(application=application).run("Happen", cell, cell, cell) is False
    assert application.members["enableevents"] is application.members["screenupdating"] is True


def test_array_marks_tell_an_at_sign_and_an_array_formula():
    def marks(formula, is_array):
        cell = Anything(Formula2=formula, HasArray=is_array)
        cell.members["cells"] = cell
        return calculating().run("ArrayMarks", cell)

    kinds = [("=SUM(A1:A3*2)", False), ("=SUM(@A1:A3*2)", False), ("=SUM(A1:A3*2)", True)]
    assert len({marks(*each) for each in kinds}) == 3


def test_the_workbooks_own_name_is_found_though_a_copied_sheet_has_it_too():
    extra = """
Function Found()
    ActiveWorkbook.Names.Add "Sheet1!_area", "=Sheet1!$B$2"
    ActiveWorkbook.Names.Add "_area", "=Sheet1!$A$1"
    Found = NameOfBook(ActiveWorkbook, "_area").RefersTo
End Function
"""
    assert Host("win64", "Scanning.bas", extra=extra).run("Found") == "=Sheet1!$A$1"


def test_a_marker_brings_the_events_back_after_a_reset():
    addin = Anything()
    host = Host("win64", "Values.bas", "Markers.bas", thisworkbook=addin)
    host.add("Stores", SOURCES["Stores.bas"].replace("As BookStore", "As Object"))
    host.run("MarkerValue", "RE_FILTER", 1)
    assert addin.calls == [("follow",)]


def test_a_very_hidden_sheet_is_hidden_again_as_it_was():
    sheet = Anything(Visible=2)
    extra = "Function Workbooks(name): Set Workbooks = book: End Function"
    host = Host("mac", "CalledByPython.bas", extra=extra, book=Anything(Sheets=sheet))
    assert host.run("ShowSheet", "a", "b") == "" and sheet.members["visible"] == -1
    assert host.run("HideSheetAgain", "a", "b") == "" and sheet.members["visible"] == 2


def test_links_to_the_add_in_on_another_computer_are_pointed_at_this_one():
    here = "C:\\Me\\rerisk.xlam"
    others = ["D:\\Ann\\RERISK.XLAM", "/Users/Bo/rerisk.xlam", "rerisk.xlam"]
    sources = ", ".join(f'"{each}"' for each in [here, *others, "D:\\myrerisk.xlam", "prices.xlsx"])
    book = Anything()
    extra = f"""
Function Workbooks(name): Set Workbooks = book: End Function
Function Listed(): Listed = Array({sources}): End Function
"""
    host = Host("win64", "Binding.bas", extra=extra, book=book, thisworkbook=Anything(FullName=here))
    book.members["linksources"] = lambda _: host.vba.run("Listed")
    host.run("PointLinksHere", "a.xlsx")
    assert [call[1:3] for call in book.calls if call[0] == "changelink"] == [(each, here) for each in others]


ANSWERING = """
Function CanAnalyse(): CanAnalyse = True: End Function
Function CallPython(entry, given): CallPython = python.Reply: End Function
Function CanSpill(cell): CanSpill = python.Spills: End Function
Function Shown(place)
    Dim found
    found = AnalysisValue("RE_DEA", Array(1, Empty))
    If IsArray(found) Then Shown = found(1, place) Else Shown = found
End Function
"""


@pytest.mark.parametrize(
    ("formula", "spills", "shown"),
    [
        ("=RE_DEA(A1:C4)", False, "This Excel cannot spill a table. Press Repair Formulas"),
        ("=RE_DEA(A1:C4)", True, "Unit"),
        ("=INDEX(RE_DEA(A1:C4),1,1)", False, "Unit"),
    ],
)
def test_a_table_that_cannot_spill_says_what_to_do(formula, spills, shown):
    python = Anything(Reply="tUnit\ttTE", Spills=spills)
    application = Anything(Caller=Anything(Count=1, Formula=formula))
    host = Host("win64", "Values.bas", extra=ANSWERING, python=python, application=application)
    host.add("Analyses", SOURCES["Analyses.bas"].replace("cell As Range", "cell As Object"))
    assert host.run("Shown", 1).startswith(shown)


def test_text_in_an_array_is_cut_to_what_excel_takes():
    python = Anything(Reply=f"t{'a' * 255}\tt{'b' * 256}", Spills=True)
    host = Host("win64", "Values.bas", "Analyses.bas", extra=ANSWERING, python=python, application=Anything())
    assert [host.run("Shown", place) for place in (1, 2)] == ["a" * 255, "b" * 252 + "..."]
    python.members["reply"] = "t" + ", ".join(["Unit 12 (0.25)"] * 20) + "\tx"
    assert host.run("Shown", 1) == "Unit 12 (0.25), " * 15 + "..."


def test_an_analysis_of_an_excel_table_is_sent_its_headers():
    sent = Anything()
    extra = """
Function CanAnalyse(): CanAnalyse = True: End Function
Function CallPython(entry, given): sent.Keep given(1): CallPython = "n1.5": End Function
Function Scored()
    Range("B2:C2").Value = Array("Input", "Output")
    Range("B3:C4").Value = 1
    ActiveSheet.ListObjects.Add xlSrcRange, Range("B2:C4"), , xlYes
    Scored = AnalysisValue("RE_DEA", Array(Range("B3:C4"), Empty))
End Function
"""
    assert Host("win64", "Values.bas", "Analyses.bas", extra=extra, sent=sent).run("Scored") == 1.5
    assert [sent.calls[0][1].get([row, 1]) for row in (1, 2, 3)] == ["Input", 1, 1]


@pytest.mark.parametrize("gap", ["", "Null"])
def test_a_skipped_argument_reaches_the_function_as_empty(gap):
    wrapper = re.search(r"(?s)Public Function RE_PROBABILITY.*?End Function", SOURCES["Functions.bas"])[0]
    extra = f"""{wrapper}
Function StoredValue(name, cells, given): StoredValue = TypeName(given(1)) & given(2): End Function
Function Shown(): Shown = RE_PROBABILITY(1, {gap}, 3): End Function
"""
    assert Host("win64", "Values.bas", extra=extra).run("Shown") == "Empty3"
