"""Threads, forks and signals."""

import pickle
import signal
import sys
import threading

import numpy as np
import pyarrow as pa
import pytest
from support import RARE, fork, run_python, succeeded, together, urls

import linebloom
from linebloom import BloomFilter, GrowingFilter


@pytest.fixture
def switch_interval():
    before = sys.getswitchinterval()
    yield sys.setswitchinterval
    sys.setswitchinterval(before)


def test_threads_that_add_in_every_way_lose_nothing(kind, switch_interval):
    switch_interval(1e-5)
    each = 60_000
    seen = GrowingFilter(1024, RARE) if kind is GrowingFilter else kind(5 * each, RARE)
    keys = np.arange(4 * each).reshape(4, 6, -1)

    def read():
        for _ in range(5):
            assert -1 in pickle.loads(pickle.dumps(seen)) and seen.estimated_count() > 0
            assert seen.contains_many(np.full(10_000, -1)).all()

    seen.add(-1)
    together(lambda: [seen.update(part) for part in keys[0]],
             lambda: [seen.add_many(pa.array(part)) for part in keys[1]],
             lambda: [seen.update(part.tolist()) for part in keys[2]],
             lambda: [seen.add(key) for key in keys[3].ravel().tolist()], read)
    assert seen.contains_many(keys).all()


def test_exactly_one_thread_is_told_that_a_key_is_new(kind, switch_interval):
    switch_interval(1e-5)
    seen, keys = kind(50_000, RARE), np.arange(50_000)
    masks = together(*[lambda: seen.add_many(keys)] * 3,
                     lambda: np.array([seen.add(key) for key in range(49_999, -1, -1)])[::-1])
    assert (np.sum(masks, axis=0) == 1).all()


@pytest.mark.parametrize("call", [
    lambda seen, path: seen.contains_many(NUMBERS), lambda seen, path: seen.update(NUMBERS),
    lambda seen, path: seen.add_many(STRINGS), lambda seen, path: seen.update(LIST),
    lambda seen, path: seen.estimated_count(), lambda seen, path: seen.save(path)])
def test_long_calls_let_other_threads_run(call, path, switch_interval):
    """With so long an interval, the other thread runs only if the GIL is given up."""
    seen, start, ran = BloomFilter(5_000_000), threading.Lock(), []
    seen.contains_many([])
    start.acquire()
    other = threading.Thread(target=lambda: (start.acquire(), ran.append(True)))
    other.start()
    switch_interval(1000)
    start.release()
    for _ in range(2000):
        call(seen, path)
        if ran:
            break
    assert ran
    other.join()


NUMBERS = np.arange(200_000)
LIST = urls(1000) * 200
STRINGS = pa.array(LIST)


@pytest.mark.parametrize("mapped", [False, True])
def test_closing_under_other_threads(kind, mapped, path):
    kind(200_000).save(path)
    for _ in range(5):
        seen = (linebloom.open(path, kind is BloomFilter) if mapped else linebloom.load(path))
        started = threading.Barrier(5)

        def use(call):
            started.wait()
            with pytest.raises(ValueError, match="closed"):
                while True:
                    call()

        change = seen.update if not mapped or kind is BloomFilter else seen.contains_many
        together(lambda: use(lambda: seen.contains_many(NUMBERS)), lambda: use(seen.copy),
                 lambda: use(lambda: change(NUMBERS)), lambda: use(lambda: 1 in seen),
                 lambda: (started.wait(), seen.contains_many(NUMBERS), seen.close()))


def test_opposite_unions_do_not_deadlock():
    a, b = BloomFilter(1_000_000), BloomFilter(1_000_000)
    a.add("a"), b.add("b")
    together(lambda: [a.update(b) for _ in range(200)], lambda: [b.update(a) for _ in range(200)])
    assert a == b


def test_a_fork_amid_other_threads_calls_gets_a_sound_filter():
    seen, done, stop = GrowingFilter(1024), [0], threading.Event()

    def add():
        while not stop.is_set():
            first = done[0] % 1_000_000
            seen.update(np.arange(first, first + 50_000))
            done[0] += 50_000

    def ask():
        while not stop.is_set():
            seen.contains_many(NUMBERS)

    def in_child():
        signal.alarm(60)
        assert seen.contains_many(np.arange(min(done[0], 100_000))).all()
        seen.update(-NUMBERS[:10_000])
        assert pickle.loads(pickle.dumps(seen)) == seen

    def forks():
        try:
            return [succeeded(fork(in_child)) for _ in range(8)]
        finally:
            stop.set()

    assert all(together(add, ask, forks)[2])


def test_another_hook_of_a_fork_may_use_a_filter():
    result = run_python("""
        import os
        os.register_at_fork(before=lambda: print(seen.update(range(200_000)), flush=True))
        import linebloom
        seen = linebloom.BloomFilter(200_000)
        if os.fork() == 0:
            os._exit(199_999 not in seen)
        print(os.wait()[1], seen.estimated_count() > 0)""")
    assert (result.stdout, result.stderr) == ("None\n0 True\n", "")


def test_forked_workers_fill_one_file(path, command):
    BloomFilter(200_000).save(path)
    with linebloom.open(path, writable=True) as seen:
        def work(part):
            seen.update(part)
            seen.close()

        workers = [fork(lambda: work(part)) for part in NUMBERS.reshape(4, -1)[:3]]
        seen.update(NUMBERS[150_000:])
        assert all(map(succeeded, workers))
    command("verify", path, statuses=[0])
    assert linebloom.load(path).contains_many(NUMBERS).all()


def test_a_signal_stops_a_long_call_and_its_handler_may_use_the_filter():
    seen = linebloom.ExpiringFilter(1000)
    found = []

    def handle(*unused):
        seen.add("in the handler")
        found.append("in the handler" in seen)  # keys that were already read may yet push it out
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, handle)
    try:
        with pytest.raises(TimeoutError):
            signal.setitimer(signal.ITIMER_REAL, 0.02)
            seen.update(range(10**15))
    finally:
        signal.signal(signal.SIGALRM, before)
    assert found == [True]


def test_python_ends_while_daemon_threads_use_a_filter():
    result = run_python("""
        import linebloom, threading, time
        seen = linebloom.GrowingFilter(2_000_000)
        def work():
            while True:
                seen.clear()
        class Last:
            def __del__(self, seen=seen):
                try:
                    seen.add(1)
                except RuntimeError:
                    pass
        last = Last()
        for _ in range(3):
            threading.Thread(target=work, daemon=True).start()
        time.sleep(0.05)""")
    assert (result.returncode, result.stderr) == (0, "")
