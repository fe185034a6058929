import gc
import sys
import weakref

import pytest

from rerisk.core.collector import collector_paused


def test_the_collector_comes_back_when_the_outermost_pause_ends_even_by_an_error():
    with pytest.raises(KeyError), collector_paused:
        with collector_paused:
            pass
        assert not gc.isenabled()
        raise KeyError
    assert gc.isenabled()


def test_a_collector_that_the_caller_has_turned_off_stays_off():
    gc.disable()
    try:
        with collector_paused:
            pass
        assert not gc.isenabled()
    finally:
        gc.enable()


def test_a_large_pause_promotes_its_objects_until_a_full_collection_is_due(monkeypatch):
    events, unfreeze, collect = [], gc.unfreeze, gc.collect
    monkeypatch.setattr(gc, "unfreeze", lambda: events.append(unfreeze() or "promoted"))
    monkeypatch.setattr(gc, "collect", lambda: events.append("collected"))
    collect()
    collector_paused.collect_after(100_000)
    for count in (10, 60_000, 60_000, 150_000, 60_000):  # what has been freed meanwhile does not count
        collect(0)
        with collector_paused:
            made = [[] for _ in range(count)]
        del made
    assert events == ["promoted", "promoted", "collected", "promoted"]
    assert not gc.get_freeze_count()


def test_objects_that_the_caller_has_frozen_stay_frozen():
    gc.freeze()
    try:
        with collector_paused:
            made = [[] for _ in range(20_000)]
        assert gc.get_freeze_count() > len(made)
    finally:
        gc.unfreeze()


def test_small_runs_do_not_keep_the_callers_garbage_for_long(monkeypatch):
    class Figure:
        pass

    monkeypatch.setattr(sys, "getallocatedblocks", lambda: 300_000)  # as if the tests were not loaded

    collector_paused.collect_after(5_000_000)
    figure, made = Figure(), []
    figure.itself, held = figure, weakref.ref(figure)
    for _ in range(21):
        with collector_paused:
            made.append([[] for _ in range(11_000)])
        figure = None
    assert held() is None
