"""RedisFilter, on a real server."""

import pickle
import socket
import time
import warnings

import numpy as np
import pyarrow as pa
import pytest
from support import RARE, filter_of, fork, succeeded, together, urls

import linebloom
from linebloom import Form, RedisFilter


def test_it_has_the_bits_of_a_local_filter(address, path):
    keys = [*urls(9000), 7, None]
    with RedisFilter(address, 10_000, RARE, seed=4) as shared:
        assert not shared and shared.add(7.0) and 7 in shared and 8 not in shared
        assert shared.add_many(keys).tolist() == [True] * 9000 + [False] * 2
        assert shared.contains_many(pa.array(urls(2, 8999) * 2).dictionary_encode()).tolist() == [
            True, False] * 2
        assert shared.copy() == filter_of(keys, 10_000, seed=4)
        assert shared.estimated_count() == pytest.approx(9000, rel=0.02)
        shared.save(path)
        assert linebloom.load(path) == shared.copy()
        shared.clear()
        assert 7 not in shared
    with pytest.raises(ValueError, match="closed"):
        shared.add(1)


def test_making_and_opening(address):
    with pytest.raises(FileNotFoundError):
        RedisFilter(address)
    RedisFilter(address, 1000).add("key")
    for again in [RedisFilter(address), RedisFilter(address, 1000)]:
        assert "key" in again and again.capacity == 1000
        assert pickle.loads(pickle.dumps(again)) == again
    with pytest.raises(FileExistsError):
        RedisFilter(address, 2000)
    with pytest.raises(ValueError):
        RedisFilter("http://127.0.0.1/seen")


def test_it_is_shared_with_the_command_form_and_all(address, command):
    shared = RedisFilter(address, 1000, RARE, form=Form.IGNORE_CASE)
    shared.add("Straße")
    command("add", address, lines=["ÉCOLE"])
    assert command("query", address, lines=["STRASSE", "other"]) == ["STRASSE"]
    assert "école" in RedisFilter(address)


def test_threads_and_forks_share_a_handle(address):
    shared, keys = RedisFilter(address, 30_000, RARE), np.arange(10_000)
    masks = together(*[lambda: shared.add_many(keys)] * 3,
                     lambda: [succeeded(fork(lambda: shared.add(-key))) for key in (1, 2, 3)])
    assert (np.sum(masks[:3], axis=0) == 1).all() and all(masks[3])

    def ask():
        assert shared.contains_many(np.arange(-3, 10_000)).all()

    workers = [fork(ask) for _ in range(3)]
    ask()
    assert all(map(succeeded, workers))


def test_it_expires(address):
    shared = RedisFilter(address, 1000)
    shared.expire(3600)
    shared.expire(None)
    with pytest.raises(ValueError):
        shared.expire(0)
    shared.expire(0.5)
    with pytest.raises(FileNotFoundError):
        for _ in range(3000):
            "key" in shared
            time.sleep(0.02)


def test_a_password_is_never_shown(start_server):
    server = start_server("--requirepass", "hunter2")
    shared = RedisFilter(server.address("seen", ":hunter2@"), 1000)
    assert server.address("seen") in repr(shared) and "hunter" not in repr(shared)
    with pytest.raises(OSError, match="WRONGPASS") as caught:
        RedisFilter(server.address("seen", ":hunter3@"))
    assert "hunter" not in str(caught.value)


def test_an_at_sign_after_the_host_names_no_other_host(start_server):
    server = start_server("--requirepass", "hunter2")
    shared = RedisFilter(server.address("bob@other", ":hunter2@"), 1000)
    assert server.address("bob@other") in repr(shared)
    with socket.create_server(("127.0.0.1", 0)) as other:
        other.setblocking(False)
        with pytest.raises(ValueError, match="ambiguous") as caught:
            RedisFilter(f"redis://:hunter2@127.0.0.1:{server.port}"
                        f"?filter=bob@127.0.0.1:{other.getsockname()[1]}/x", 1000)
        assert "hunter" not in str(caught.value)
        pytest.raises(BlockingIOError, other.accept)


def test_the_password_of_the_sentinels_is_not_shown(address):
    shared = RedisFilter(address, 1000)
    shared._address = "redis+sentinel://:hunter2@127.0.0.1/f?sentinel_password=hunter@3&master=m"
    assert "'redis+sentinel://127.0.0.1/f?sentinel_password=***&master=m'" in repr(shared)


def test_a_server_that_may_evict_it_is_warned_of(start_server):
    cache = start_server("--maxmemory", "1gb", "--maxmemory-policy", "allkeys-lru")
    with pytest.warns(RuntimeWarning, match="allkeys-lru.*noeviction") as caught:
        RedisFilter(cache.address("seen"), 1000)
    assert caught[0].filename == __file__

    hosted = start_server("--maxmemory", "1gb", "--maxmemory-policy", "volatile-lru")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        shared = RedisFilter(hosted.address("seen"), 1000)
        shared.expire(None)
    with pytest.warns(RuntimeWarning, match="volatile-lru"):
        shared.expire(3600)


def test_half_blocks_are_refused(address):
    with pytest.raises(ValueError, match="half blocks"):
        RedisFilter(address, 1000, blocks_per_key=0.5)
    with pytest.raises(FileNotFoundError):
        RedisFilter(address)


def test_a_lost_server_never_reads_as_absent(start_server, monkeypatch):
    server = start_server()
    RedisFilter(server.address("seen"), 1000)
    monkeypatch.setenv("LINEBLOOM_REDIS_TIMEOUT_MS", "700")
    shared = RedisFilter(server.address("seen"))
    server.stop()
    with pytest.raises(ConnectionError):
        "key" in shared
    with pytest.raises(ConnectionError) as caught:
        shared.add_many(["a", None])
    assert caught.value.partial.tolist() == [False, False]
