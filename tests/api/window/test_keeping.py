import shutil

import openpyxl

import rerisk
from rerisk.api.window.views.views import Views
from tests.api.window.sessions import MARKED, PLAIN, assert_kept_as_shown, saved, session_of


def test_nothing_is_written_until_keep_and_then_only_a_copy(tmp_path):
    path = saved(tmp_path / "a.xlsx", PLAIN)
    before = path.read_bytes()
    with session_of(path) as session:
        session.mark("B6", ["Model!B1", "Model!B3"], "cost")
        session.settled()
        session.type_parameter("B1", "maximum", "75")
        session.set_value("B4", "12,000")
        assert list(tmp_path.iterdir()) == [path]
        session.keep()
        assert not session.history.unkept
        assert_kept_as_shown(session, tmp_path / "a-edited.xlsx")
    assert path.read_bytes() == before
    kept = openpyxl.load_workbook(tmp_path / "a-edited.xlsx")
    assert kept["Model"]["B4"].value == 12_000
    assert [each.value for each in kept["RE Model"]["B"][1:]] == [
        '=RE_FORECAST(Model!$B$6,,,,"cost")',
        "=RE_ASSUME(Model!$B$1,RE_TRIANGULAR(54,60,75))",
        "=RE_ASSUME(Model!$B$3,RE_TRIANGULAR(31.5,35,38.5))",
    ]


def test_a_copy_that_someone_else_has_saved_is_never_replaced(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        for value in (30.0, 31.0):
            session.set_value("B3", value)
            session.keep()
        assert sorted(each.name for each in tmp_path.iterdir()) == ["a-edited.xlsx", "a.xlsx"]
        theirs = saved(tmp_path / "a-edited.xlsx", {"A1": "My own work"}).read_bytes()
        session.set_value("B3", 32.0)
        session.keep()
    assert (tmp_path / "a-edited.xlsx").read_bytes() == theirs
    assert rerisk.load(tmp_path / "a-edited-2.xlsx").recalculate()["Model!B3"] == 32


def test_a_file_that_was_saved_meanwhile_is_left_alone_and_pointed_out(tmp_path):
    path = saved(tmp_path / "a.xlsx", MARKED)
    with session_of(path) as session:
        assert not session.keeper.findings()
        theirs = saved(path, MARKED | {"B4": 1}).read_bytes()
        session.set_value("B3", 30.0)
        (finding,) = session.keeper.findings()
        assert finding.code == "source-changed" and finding.message in session.keep()
    assert path.read_bytes() == theirs


def test_a_drag_is_undone_as_one_and_undoing_past_a_keep_is_a_change(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        for value, gesture in ((30.0, "first"), (31.0, "first"), (32.0, "second"), (33.0, "second")):
            session.set_value("B3", value, gesture=gesture)
        session.keep()
        values = []
        for move in (session.undo, session.undo, session.undo, session.redo):
            move()
            values.append(session.model.recalculate()["Model!B3"])
        assert values == [31, 35, 35, 31]
        assert Views(session).unkept()["changes"] == ["Unit cost (Model!B3) changed from 33 to 31"]


def test_keep_lists_each_thing_once_and_nothing_that_was_put_back(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        for cell, value in (("B3", 53.51), ("B4", 1.0), ("B3", 35.0), ("B4", 2.0)):
            session.set_value(cell, value)
        for cell, value in (("B3", 36.0), ("B3", 37.0), ("B3", 35.0)):
            session.set_value(cell, value, gesture="there and back")
        for part, text in (("minimum", "40"), ("maximum", "90"), ("minimum", "45")):
            session.type_parameter("B1", part, text)
        for coefficient in (0.3, 0.5):
            session.correlate("B1", "B2", coefficient)
        assert session.history.unkept == [
            "Overheads (Model!B4) changed from 15,000 to 2",
            "Price (Model!B1) drawn from RE_TRIANGULAR(45,60,90)",
            "Price and Units sold correlated at 0.5",
        ]
        session.settled()
        session.clear("B1")
        assert session.history.unkept[1:] == ["Price (Model!B1) no longer uncertain"]


def test_keep_lists_a_new_assumption_with_its_last_range(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", PLAIN)) as session:
        session.mark("B6", ["Model!B1", "Model!B3"], "gain")
        session.settled()
        session.type_parameter("B1", "maximum", "75")
        session.clear("B3")
        assert session.history.unkept == [
            "Profit (Model!B6) marked as a gain",
            "Price (Model!B1) drawn from RE_TRIANGULAR(54,60,75)",
        ]


def test_a_copy_that_is_open_in_excel_is_left_and_another_is_written(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        session.set_value("B3", 30.0)
        session.keep()
        (tmp_path / "~$a-edited.xlsx").touch()
        session.set_value("B3", 31.0)
        assert session.keep() == [f"Kept in {tmp_path / 'a-edited-2.xlsx'}"]


def test_changes_go_to_the_home_folder_if_the_files_own_has_gone(tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    (folder := tmp_path / "drive").mkdir()
    with session_of(saved(folder / "a.xlsx", MARKED)) as session:
        session.set_value("B3", 30.0)
        shutil.rmtree(folder)
        assert str(tmp_path / "a-edited.xlsx") in session.keeper.destination()
        session.keep()
        assert_kept_as_shown(session, tmp_path / "a-edited.xlsx")


def test_a_cell_that_is_no_longer_marked_loses_its_colour(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", PLAIN)) as session:
        session.mark("B6", ["Model!B1", "Model!B3"])
        session.keep()
    with session_of(tmp_path / "a-edited.xlsx") as session:
        session.clear("Model!B1")
        session.keep()
    kept = openpyxl.load_workbook(tmp_path / "a-edited-edited.xlsx")["Model"]
    assert [kept[cell].fill.patternType for cell in ("B1", "B3")] == [None, "solid"]
