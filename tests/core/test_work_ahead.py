import threading
from contextvars import ContextVar

import pytest

from rerisk.core.threads import threads_allowed
from rerisk.core.work_ahead import WorkAhead


def test_results_come_in_order_from_threads_that_work_at_once_and_see_the_callers_context():
    offset, together = ContextVar("offset"), threading.Barrier(2, timeout=30)
    offset.set(100)

    def work(item):
        if item < 2:
            together.wait()
        return item + offset.get()

    with threads_allowed(lambda: 2), WorkAhead(work, range(50), most_ahead=3) as ahead:
        assert list(ahead) == list(range(100, 150))


@pytest.mark.parametrize("threads", [1, 3])
def test_a_failure_is_raised_at_its_own_item_and_ends_the_threads(threads):
    before, found = threading.active_count(), []
    with (
        pytest.raises(ZeroDivisionError),
        threads_allowed(lambda: threads),
        WorkAhead(lambda item: 12 / (3 - item), range(50), most_ahead=5) as ahead,
    ):
        for each in ahead:
            found.append(each)
    assert found == [4, 6, 12] and threading.active_count() <= before


def test_each_job_is_done_once_and_only_a_few_ahead():
    begun = []
    with threads_allowed(lambda: 3), WorkAhead(begun.append, range(200), most_ahead=4) as ahead:
        for number, _ in enumerate(ahead, 1):
            assert len(begun) <= number + 4
    assert sorted(begun) == list(range(200))


def test_ctrl_c_while_the_threads_start_leaves_none_running(monkeypatch):
    started, start = [], threading.Thread.start

    def start_only_one(thread):
        if started:
            raise KeyboardInterrupt
        started.append(thread)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_only_one)
    with (
        pytest.raises(KeyboardInterrupt),
        threads_allowed(lambda: 3),
        WorkAhead(abs, range(50), most_ahead=2),
    ):
        pass
    assert not started[0].is_alive()
