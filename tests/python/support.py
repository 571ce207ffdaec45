import os
import subprocess
import sys
import textwrap
import traceback
from concurrent.futures import ThreadPoolExecutor

import linebloom

RARE = 1e-9  # a rate at which no test meets a false positive


def urls(count, first=0):
    return [f"https://example.com/{i}/{'é' * (i % 3)}{'x' * (i % 40)}"
            for i in range(first, first + count)]


def filter_of(keys, capacity=None, **settings):
    """Built by single adds, so that batches have something else to agree with."""
    result = linebloom.BloomFilter(capacity or len(keys) + 1, RARE, **settings)
    for key in keys:
        if key is not None:
            result.add(key)
    return result


def check_batch(make, keys, **settings):
    """`make()` gives a batch that must act exactly as the single calls on `keys` do."""
    half = filter_of(keys[::2], len(keys) + 1, **settings)
    assert list(half.contains_many(make())) == [key is not None and key in half for key in keys]

    updated, added, expected = (filter_of([], len(keys) + 1, **settings) for _ in range(3))
    new = [key is not None and expected.add(key) for key in keys]
    updated.update(make())
    assert updated == expected
    assert list(added.add_many(make())) == new
    assert added == expected


def together(*jobs):
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [each.result() for each in [pool.submit(job) for job in jobs]]


def fork(job):
    pid = os.fork()
    if pid == 0:
        try:
            job()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    return pid


def succeeded(pid):
    return os.waitpid(pid, 0)[1] == 0


def run_python(program, *arguments):
    return subprocess.run([sys.executable, "-c", textwrap.dedent(program), *map(str, arguments)],
                          capture_output=True, text=True, timeout=120, check=False)
