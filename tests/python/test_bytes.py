"""Filters as bytes, in file objects and in pickles, and copies of them."""

import copy
import gzip
import io
import pickle
import sys

import fsspec
import numpy as np
import pyarrow as pa
import pytest
from support import RARE, filter_of, run_python, urls

import linebloom
from linebloom import BloomFilter, Form, RedisFilter


@pytest.fixture
def seen(kind):
    result = kind(3000, RARE, seed=9, form=Form.TRIM)
    result.update(urls(3000))
    return result


def test_the_bytes_are_those_of_a_file(seen, path):
    seen.save(path)
    data = seen.to_bytes()
    assert data == path.read_bytes() == linebloom.open(path).to_bytes()
    spread = np.repeat(np.frombuffer(data, "u1"), 2)[::2]
    for given in [data, bytearray(data), memoryview(b"x" + data)[1:], pa.py_buffer(data),
                  np.frombuffer(data, "u8"), spread]:
        again = linebloom.from_bytes(given)
        assert type(again) is type(seen) and again == seen and again.add("another")


def test_damaged_bytes_are_named(seen):
    data = seen.to_bytes()

    def flipped(place):
        return data[:place] + bytes([data[place] ^ 0x40]) + data[place + 1:]

    for given, words in [
        (b"", "not a linebloom"), (b"a,b\n" * 99, "not a linebloom"), (gzip.compress(data), "gzip"),
        *[(data[:size], "cut short") for size in (8, 12, 13, 100, 200, len(data) - 1)],
        *[(flipped(place), "damaged") for place in (12, 20, 70, len(data) // 2)],
        (data + b"\0", "damaged"), (flipped(9), "newer"),
    ]:
        for read in [linebloom.from_bytes, lambda given: linebloom.load(io.BytesIO(given))]:
            with pytest.raises(ValueError, match=words):
                read(given)
    with pytest.raises(TypeError, match="bytes-like"):
        linebloom.from_bytes("text")
    with pytest.raises(ValueError, match="from_bytes"):
        linebloom.load(data)


@pytest.mark.parametrize("opener", [
    open, gzip.open, fsspec.open, lambda name, mode: open(name, mode, buffering=0),
    lambda name, mode: fsspec.open(f"memory://{name}", mode, compression="gzip"),
    lambda name, mode: pa.OSFile(name, mode)])
def test_file_objects(seen, opener, path):
    with opener(str(path), "wb") as file:
        file.write(b"head")
        seen.save(file)
        assert not file.closed
    with opener(str(path), "rb") as file:
        assert file.read(4) == b"head" and linebloom.load(file) == seen


def test_a_raw_file_may_move_a_little_at_a_time():
    class Slow(io.RawIOBase):
        data = bytearray()

        def write(self, given):
            self.data += given[:70_000]
            return len(given[:70_000])

        def read(self, size):
            piece, self.data[:70_000] = bytes(self.data[:70_000]), b""
            return piece

    seen = filter_of(urls(100), 500_000)
    seen.save(Slow())
    assert Slow.data == seen.to_bytes() and linebloom.load(Slow()) == seen


def test_what_is_no_binary_file(path):
    for use in [BloomFilter(10).save, linebloom.load]:
        with open(path, "w+") as file, pytest.raises(TypeError, match="mode '[rw]b'"):
            use(file)
        with pytest.raises(TypeError, match="open binary file"):
            use(5)
    with pytest.raises(ValueError, match="'xb'"):
        BloomFilter(10).save(io.BytesIO(), replace=False)
    with open("/dev/zero", "rb") as endless, pytest.raises(ValueError, match="not a linebloom"):
        linebloom.load(endless)


def test_a_file_is_created_in_place(path, command):
    with linebloom.create(path, 1000, RARE, seed=3, form=Form.TRIM, blocks_per_key=2) as made:
        assert made.add(" a ") and command("query", path, lines=["a", "b"]) == ["a"]
        made.save(path)
        made.add("b")
        with pytest.raises(FileExistsError):
            linebloom.create(path, 10)
    command("verify", path, statuses=[0])
    assert linebloom.load(path) == filter_of("ab", 1000, seed=3, form=Form.TRIM, blocks_per_key=2)


@pytest.mark.parametrize("duplicate", [lambda seen: seen.copy(), copy.copy, copy.deepcopy,
                                       lambda seen: copy.deepcopy({"in": [seen]})["in"][0]])
def test_clearing_a_copy_leaves_what_is_stored(duplicate, path, address):
    with linebloom.create(path, 100) as in_place, RedisFilter(address, 100) as shared:
        for stored in [in_place, shared]:
            stored.add("key")
            twin = duplicate(stored)
            assert "key" in twin
            twin.clear()
            assert "key" in stored
        assert shared.to_bytes() == in_place.to_bytes()


def test_a_deep_copy_has_its_own_attributes(seen):
    seen.owners = [seen]
    twin = copy.deepcopy(seen)
    assert twin.owners[0] is twin and seen.owners[0] is seen


def test_a_large_pickle(kind):
    seen = kind(4_000_000)
    seen.update(np.arange(20_000))
    for stored in [pickle.dumps(seen, 1), pickle.dumps(seen, 2), pickle._dumps(seen, 5)]:
        assert pickle.loads(stored) == seen
    assert pickle._loads(stored) == seen
    assert b"linebloom._streams\nUnpickled\n" in pickle.dumps(seen, 2)  # stored pickles need it


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc")
def test_moving_a_filter_takes_one_more_copy(path):
    result = run_python("""
        import gzip, io, pickle, re, sys, numpy, linebloom

        def kilobytes(field):
            return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])

        def copies(job):
            with open("/proc/self/clear_refs", "w") as file:
                file.write("5")
            before = kilobytes("VmRSS")
            result = job()
            print((kilobytes("VmHWM") - before) * 1024 / seen.nbytes)
            return result

        seen = linebloom.BloomFilter(40_000_000)
        seen.update(numpy.arange(300_000))
        data, stored = copies(seen.to_bytes), copies(lambda: pickle.dumps(seen))
        copies(lambda: seen.save(io.BytesIO()))
        with gzip.open(sys.argv[1], "wb", 1) as file:
            copies(lambda: seen.save(file))
        copies(lambda: linebloom.from_bytes(memoryview(data)))
        copies(lambda: linebloom.load(gzip.open(sys.argv[1])))
        copies(lambda: pickle.loads(stored))""", path)
    copies = list(map(float, result.stdout.split()))
    assert len(copies) == 7, result.stderr
    assert max(copies[:5]) < 1.3 and max(copies[5:]) < 2.3  # those two make the filter as well
