import errno
import os
import stat
import struct
import threading

import openpyxl
import pytest

import rerisk
from rerisk.core.errors import ReriskError
from rerisk.workbook.saving import outputs
from rerisk.workbook.saving.lock import locked
from tests.cli.commands import as_json, saved, stored

linux_only = pytest.mark.skipif(not hasattr(os, "setxattr"), reason="needs Linux's permissions")
MODEL = [[10, "=RE_NORMAL(A1,1)", "=RE_FORECAST(B1*2)", "=RE_MEAN(C1)"]]
DATA = [["Cost"], *([value] for value in (3, 5, 4, 8, 6, 7, 5, 9, 4, 6, 5, 7))]


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path / "trial.xlsx", {"M": MODEL, "Data": DATA})


@pytest.fixture
def run(book, capsys):
    def run(*flags, command="run", source=book, status=0):
        usual = ["--range", "Data"] if command == "fit" else ["--trials", 200]
        where = [] if "--in-place" in flags else ["-o", "out.xlsx"]
        return as_json(capsys, command, source, *usual, *where, *flags, status=status)

    return run


def codes(answer):
    return [each["code"] for each in answer["findings"]]


def backups(book):
    return {each.name: each.read_bytes() for each in book.parent.glob("*.backup-*")}


def sheets(path):
    return openpyxl.load_workbook(path).sheetnames


def retype(path, sheet, cell, value):
    edited = openpyxl.load_workbook(path)
    edited[sheet][cell] = value
    edited.save(path)


EXTRAS = ("--html", "out.html", "--samples", "out.csv")
FILES = ("out.xlsx", "out.html", "out.csv")


def test_other_files_are_kept_and_our_own_do_not_pile_up(book, run):
    for name in (*FILES, "out.backup-1.csv"):
        book.with_name(name).write_text(name)
    assert codes(run(*EXTRAS)).count("backup-kept") == 3
    retype(book, "M", "A1", 11)
    for seed in (1, 2):
        assert "backup-kept" not in codes(run(*EXTRAS, "--seed", seed))
    assert backups(book) == {
        "out.backup-1.xlsx": b"out.xlsx",
        "out.backup-1.html": b"out.html",
        "out.backup-1.csv": b"out.backup-1.csv",
        "out.backup-2.csv": b"out.csv",
    }


def test_results_that_were_changed_since_are_kept(book, run):
    run(*EXTRAS)
    retype("out.xlsx", "M", "F1", "mine")
    for name in FILES[1:]:
        lines = book.with_name(name).read_bytes().split(b"\n")
        book.with_name(name).write_bytes(b"\n".join([lines[0], *lines[2:]]))
    changed = {book.with_name(name).read_bytes() for name in FILES}
    run(*EXTRAS)
    assert set(backups(book).values()) == changed


def test_results_of_another_source_are_kept_once(book, run):
    other = saved(book.with_name("other.xlsx"), {"M": MODEL, "Data": DATA})
    for source in (book, other) * 2:
        run(*EXTRAS, source=source)
    assert len(backups(book)) == 2 * len(FILES)


def test_python_keeps_a_workbook_that_a_page_replaces(book):
    before, found = book.read_bytes(), rerisk.load(book).simulate(100)
    found.save_html(book)
    assert backups(book) == {"trial.backup-1.xlsx": before}
    assert "trial.backup-1.xlsx" in found.warnings[-1]


@pytest.mark.parametrize("name", ["out.lp", "out.mps"])
def test_an_exported_programme_is_known_and_still_solves(book, capsys, name):
    import highspy

    book.with_name("returns.csv").write_text("A,B\n0.1,0.02\n-0.1,0.01\n0.2,0.03\n0.05,0.0\n")
    book.with_name(name).write_text("mine")
    for last in ("0.3,0.01\n", "0.1,0.02\n"):
        with open("returns.csv", "a") as table:
            table.write(last)
        as_json(capsys, "cvar", "returns.csv", "--export-lp", name)
    assert list(backups(book).values()) == [b"mine"]
    solver = highspy.Highs()
    assert solver.readModel(name) == solver.run() == highspy.HighsStatus.kOk


def test_the_sheets_of_different_commands_live_together(book, run):
    run()
    mean, figures = (
        stored("out.xlsx", "M", "D1"),
        list(openpyxl.load_workbook("out.xlsx")["RE Statistics"].values),
    )
    for command in ("fit", "recalc"):
        run(command=command)
        assert {"RE Statistics", "RE Fit"} <= set(sheets("out.xlsx"))
        assert list(openpyxl.load_workbook("out.xlsx")["RE Statistics"].values) == figures
        assert stored("out.xlsx", "M", "D1") == mean
    run("--set", "M!A1=20")
    assert "RE Fit" in sheets("out.xlsx") and not backups(book)


def test_sheets_of_other_inputs_are_left_out_and_later_edits_are_not(book, run):
    run()
    retype(book, "M", "A1", 11)
    assert "results-left-out" in codes(run(command="fit"))
    assert "RE Statistics" not in sheets("out.xlsx") and stored("out.xlsx", "M", "A1") == 11
    assert "results-left-out" in codes(run("--set", "Data!A2=30"))
    assert "RE Fit" not in sheets("out.xlsx")


def test_a_run_keeps_a_tables_sheet_in_the_workbook(book, run):
    run("--in-place", command="fit")
    assert "old-result-sheets" not in codes(run("--in-place"))
    assert "old-result-sheets" in codes(run("--in-place", "--set", "Data!A2=30"))
    assert "RE Fit" in sheets(book) and not backups(book)


def test_a_formula_that_takes_over_a_tables_sheet_is_noted(run):
    run("--in-place", command="fit")
    assert "both-analyses-kept" in codes(run("--in-place", "--set", "M!A5==RE_FIT(Data!A2:A13)"))


def test_of_two_saves_in_place_at_once_one_is_refused(book, monkeypatch):
    both_prepared, outcomes = threading.Barrier(2), {}
    monkeypatch.setattr(outputs, "locked", lambda folders: (both_prepared.wait(30), locked(folders))[1])

    def save(cell, values):
        try:
            outcomes[cell] = values.save(book) and "saved"
        except ReriskError as error:
            outcomes[cell] = error.findings[0].code

    edited = {cell: rerisk.load(book).set(f"M!{cell}", 1).recalculate(50) for cell in ("F1", "G1")}
    threads = [threading.Thread(target=save, args=each) for each in edited.items()]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert {outcomes[cell]: stored(book, "M", cell) for cell in edited} == {"saved": 1, "file-changed": None}
    assert os.listdir() == [book.name]


def test_a_held_lock_refuses_another_in_the_end(tmp_path, monkeypatch):
    monkeypatch.setattr("rerisk.workbook.saving.lock._PATIENCE", 0.1)
    with locked([tmp_path]), pytest.raises(ReriskError, match="Another program"), locked([tmp_path]):
        pass


def failing_the_second_time(monkeypatch, step):
    real, calls = getattr(os, step), []

    def fail(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(*arguments)

    monkeypatch.setattr(os, step, fail)


def test_a_disk_that_fills_up_changes_nothing(book, run, monkeypatch):
    before = book.read_bytes()
    failing_the_second_time(monkeypatch, "fsync")
    assert "nothing was changed" in run("--in-place", "--samples", "out.csv", status=2)["error"]["message"]
    assert book.read_bytes() == before and os.listdir() == [book.name]


def test_a_late_failure_says_what_was_written(book, run, monkeypatch):
    book.with_name("out.html").write_text("mine")
    failing_the_second_time(monkeypatch, "replace")
    message = run(*EXTRAS, status=2)["error"]["message"]
    assert message.startswith("Written: out.xlsx. Not written: out.csv. out.html was not written.")
    assert book.with_name("out.html").read_text() == "mine" and not backups(book)


@linux_only
@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_results_are_never_more_readable_than_their_input(book, run, monkeypatch, mode):
    book.chmod(mode)
    book.with_name("out.html").touch(0o644)
    fill, while_empty = outputs._fill, []
    monkeypatch.setattr(outputs, "_fill", lambda f, o: (while_empty.append(os.fstat(f.fileno())), fill(f, o)))
    run(*EXTRAS)
    assert {stat.S_IMODE(each.st_mode) for each in (*while_empty, *map(os.stat, FILES))} == {mode}


@linux_only
def test_a_rewrite_keeps_the_owner_and_attributes(book, run):
    nobody = 0xFFFFFFFF
    entries = [(1, 6, nobody), (2, 4, 4321), (4, 0, nobody), (16, 4, nobody), (32, 0, nobody)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *each) for each in entries)
    attributes = {"user.project": b"wind", "system.posix_acl_access": acl}
    try:
        for each in attributes.items():
            os.setxattr(book, *each)
    except OSError:
        pytest.skip("the disk has no extended attributes")
    if os.geteuid() == 0:
        os.chown(book, 1234, 5678)
    before = book.stat()
    for flags in (["--in-place"], [], []):
        run(*flags)
    assert (book.stat().st_uid, book.stat().st_gid) == (before.st_uid, before.st_gid)
    assert {name: os.getxattr(book, name) for name in attributes} == attributes
    assert os.getxattr("out.xlsx", "system.posix_acl_access") == acl


def test_writing_past_a_protection_is_said(book, run):
    protected = openpyxl.load_workbook(book)
    protected["M"].protection.sheet = True
    protected["M"]["F1"].protection = openpyxl.styles.Protection(locked=False)
    protected.save(book)
    assert "protection-passed" not in codes(run("--set", "M!F1=2"))
    assert "protection-passed" in codes(run("--set", "M!A1=2"))
    protected.security = openpyxl.workbook.protection.WorkbookProtection(lockStructure=True)
    protected.save(book)
    assert "protection-passed" in codes(run())
