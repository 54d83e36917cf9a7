"""Work that is spread over threads is done once, in order, and stops when it should."""

import threading

import pytest

import core
from core import pool


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("seconds", [0, 1e-3, 0.05, 10])
@pytest.mark.parametrize("count", [0, 1, 3, 1000])
def test_slices_cover_the_range_in_order(threads, seconds, count):
    with pool.using_threads(threads):
        slices = pool.spread(range, count, seconds)
    assert [at for piece in slices for at in piece] == list(range(count))


def test_two_threads_work_at_once():
    meeting = threading.Barrier(2, timeout=30)
    with pool.using_threads(2):
        assert sorted(pool.spread(lambda *_: meeting.wait(), 2, 1)) == [0, 1]


@pytest.mark.parametrize("by_caller", [True, False])
def test_a_fault_on_either_thread_reaches_the_caller(by_caller):
    caller, meeting = threading.get_ident(), threading.Barrier(2, timeout=30)

    def work(first, stop):
        meeting.wait()
        if (threading.get_ident() == caller) == by_caller:
            raise ZeroDivisionError

    with pool.using_threads(2), pytest.raises(ZeroDivisionError):
        pool.spread(work, 2, 1)


@pytest.mark.parametrize("threads", [1, 3])
def test_cancelled_work_starts_no_further_slice(threads):
    event, started = threading.Event(), []

    def work(first, stop):
        started.append(first)
        event.set()

    with (
        pool.using_threads(threads),
        core.cancellation(event),
        pytest.raises(core.QueryCancelledError),
    ):
        pool.spread(work, 1000, 10)
    assert 1 <= len(started) <= threads
