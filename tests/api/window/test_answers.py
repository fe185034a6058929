import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np
import pytest

from rerisk.api.window import quick
from rerisk.api.window.answers import Stage
from rerisk.api.window.views.views import ForecastRequest, Views
from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError
from rerisk.simulation.live import watching
from rerisk.simulation.live.staged_run import StagedRun
from tests.api.window.sessions import (
    MARKED,
    answers_to,
    assert_quick_and_exact,
    assert_same_trials,
    saved,
    session_of,
)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"D3": "=RE_CORRELATE(B1,B2,-0.6)", "D7": '=RE_SETTINGS(512,3,"sobol")'},
        {"B7": "=RE_FORECAST(MAX(RE_MEAN(B6)-B6,0))"},
        {"B7": "=RE_FORECAST(RE_COMPOUND(RE_POISSON(3),B1))"},
        {"B8": "=RE_NORMAL(B3,2)", "B7": "=RE_FORECAST(IF(B3>30,B8,-B8)+B6)"},
        {"B8": 1, "B9": "=B6-B8*B2", "D8": "=RE_SOLVE(B8,B9)", "D9": "=RE_FORECAST(B8)"},
        {"B4": "=RE_SCENARIO({15000,20000})"},
    ],
    ids=["plain", "correlated", "statistic", "compound", "branch", "solve", "scenarios"],
)
def test_a_quick_answer_has_the_trials_of_a_whole_run(tmp_path, more):
    with session_of(saved(tmp_path / "a.xlsx", MARKED | more)) as session:
        for change in (
            lambda: session.type_parameter("B1", "maximum", "95"),
            lambda: session.type_parameter("B1", "truncate_below", "50"),
            lambda: session.choose_family("B1", "lognormal"),
            lambda: session.type_parameter("B2", "sd", "300"),
            lambda: session.set_value("B3", 25.0),
            lambda: session.set_value("B3", 40.0),
        ):
            assert_quick_and_exact(session, change)


@pytest.mark.parametrize(
    ("more", "value"),
    [
        ({"D3": "=RE_CORRELATE(B1,B2,G1)", "G1": 0.2}, 0.9),
        ({"D7": "=RE_SETTINGS(1000,G1)", "G1": 1}, 2.0),
        ({"D3": "=IF(G1>0,RE_ASSUME(B3,RE_UNIFORM(30,40)))", "G1": 0}, 1.0),
        ({"D8": "=RE_SOLVE(B3,RE_MEAN(B6),G1)", "G1": 0}, 500.0),
    ],
    ids=["coefficient", "seed", "switch", "solved statistic"],
)
def test_a_change_that_a_kept_program_cannot_follow_waits_for_the_whole_run(tmp_path, more, value):
    with session_of(saved(tmp_path / "a.xlsx", MARKED | more)) as session:
        answers = answers_to(session, lambda: session.set_value("G1", value))
        assert Stage.QUICK not in answers
        assert_same_trials(session.model, answers[Stage.FULL])


def test_a_drag_compiles_once(tmp_path, monkeypatch):
    made, make = [], quick.HeldRun
    monkeypatch.setattr(quick, "HeldRun", lambda *given: made.append(1) or make(*given))
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        for part, place in (("maximum", 85), ("maximum", 90), ("minimum", 41)):
            drag = lambda: session.drag_parameter("B1", part, place, (30, 100), part)  # noqa: B023, E731
            assert Stage.QUICK in answers_to(session, drag)
    assert len(made) == 1


def test_quick_answers_stop_once_one_is_wrong(tmp_path, monkeypatch):
    answer = quick.QuickModel.answer

    def wrong(*given):
        results = answer(*given)
        results.forecasts[0].values = results.forecasts[0].values + 1
        return results

    monkeypatch.setattr(quick.QuickModel, "answer", wrong)
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        assert Stage.QUICK in answers_to(session, lambda: session.set_value("B3", 30.0))
        assert Stage.QUICK not in answers_to(session, lambda: session.set_value("B3", 31.0))


def test_a_slow_model_first_gives_the_early_trials_of_the_same_draws(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "SLOW_PASS", 0)
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        for change in (lambda: session.set_value("B3", 30.0), lambda: session.correlate("B1", "B2", 0.5)):
            answers = answers_to(session, change)
            rough, whole = (answers[stage].forecasts[0].values for stage in (Stage.ROUGH, Stage.FULL))
            assert 0 < len(rough) < len(whole)
            np.testing.assert_allclose(rough, whole[: len(rough)])


def test_a_newer_change_stops_the_older_run_which_meanwhile_shows_as_pending(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "SLOW_PASS", 0)
    monkeypatch.setattr("rerisk.api.window.answers._GRACE", 0)
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        is_rough, may_go_on, published = threading.Event(), threading.Event(), []
        publish = session.answers._publish

        def pausing(question, stage, results):
            published.append((question.number, stage))
            publish(question, stage, results)
            is_rough.set()
            may_go_on.wait(60)

        session.answers._publish = pausing
        session.correlate("B1", "B2", 0.5)
        assert is_rough.wait(60)
        shown = Views(session).overview(ForecastRequest(), None, (600, 300))
        assert (shown["status"]["isMeasured"], shown["forecast"]["roughTrials"]) == (False, 200)
        session.correlate("B1", "B2", -0.5)
        may_go_on.set()
        assert session.settled().measured.correlations[0].asked == -0.5
    assert [stage for number, stage in published if number == 1] == [Stage.ROUGH]


def test_a_refused_model_says_why_and_undo_mends_it(tmp_path):
    cells = MARKED | {"D1": "=RE_ASSUME(B1,RE_UNIFORM(G1,80))", "G1": 40}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        session.set_value("G1", 90.0)
        assert session.settled().finished.error.code == "bad-parameters"
        shown = Views(session).overview(ForecastRequest(), None, (600, 300))
        assert shown["status"]["problems"] and not shown["forecast"]["isCurrent"]
        session.undo()
        assert session.settled().finished.error is None


def test_what_was_compiled_ahead_holds_no_number_of_a_change_since_undone(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        session.set_value("F2", 300.0)
        now, moving = session.settled(), session.assumption("B2").moving
        kept = quick.QuickModel(now.version, moving, quick.Focus(), now.finished.simulation, lambda *_: None)
        session.undo()
        session.set_value("E2", 900.0)
        version = session.settled().version
        assert kept.can_answer(version, quick.Moving(), quick.Focus())
        assert_same_trials(session.model, kept.answer(version, lambda rough: None))


def test_the_early_answers_of_a_run_that_is_then_refused_are_taken_back(tmp_path, monkeypatch):
    def refuse(run):
        raise BAD_OPTION.error("It is refused late.")

    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        views = Views(session)
        before = views.overview(ForecastRequest(), None, (600, 300))["forecast"]
        monkeypatch.setattr(StagedRun, "finish", refuse)
        assert Stage.TRIALS in answers_to(session, lambda: session.set_value("B4", 0.0))
        after = views.overview(ForecastRequest(), None, (600, 300))["forecast"]
        assert (after["sentence"], after["isCurrent"]) == (before["sentence"], False)
        assert session.history.current.results is None


def test_only_the_last_trial_to_be_chosen_waits_for_a_slow_run(tmp_path, monkeypatch):
    may_finish, finish = threading.Event(), StagedRun.finish
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session, ThreadPoolExecutor(3) as pool:
        monkeypatch.setattr(StagedRun, "finish", lambda run: may_finish.wait(60) and finish(run))
        session.set_value("B4", 0.0)
        views = Views(session)
        ending = as_completed([pool.submit(views.find_trial, ForecastRequest(), "worst") for _ in range(3)])
        for _ in range(2):
            assert isinstance(next(ending).exception(), ReriskError)
        may_finish.set()
        assert next(ending).result() == session.settled().measured.forecasts[0].min_trial


def test_a_rough_answer_has_all_its_trials_although_an_event_happens_in_none(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "SLOW_PASS", 0)
    cells = MARKED | {"D8": "=RE_FORECAST(5+RE_YESNO(B3*1E-12))"}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        rough = answers_to(session, lambda: session.set_value("B3", 30.0))[Stage.ROUGH]
    *_, event = rough.forecasts
    assert event.values.tolist() == [5] * len(rough.forecasts[0].values) != [5]
