"""Saving, loading and mapping, and files that pass between Python and the command."""

import io
import os
import pickle
import shutil
import signal

import numpy as np
import pytest
from support import RARE, filter_of, run_python, urls

import linebloom
from linebloom import BloomFilter


def test_the_version_is_the_librarys(command):
    assert linebloom.__version__ in command("--version")[0].split()


@pytest.mark.parametrize("reader", [linebloom.load, linebloom.open])
def test_every_kind_comes_back(kind, reader, tmp_path):
    seen = kind(3000, RARE, seed=9)
    seen.update(urls(3000))
    for path in [tmp_path / "a", str(tmp_path / "naïve"), os.fsencode(tmp_path) + b"/\xff"]:
        seen.save(path)
        with reader(path) as again:
            assert type(again) is kind and again == seen
            assert again.contains_many(urls(2, 2999)).tolist() == [True, False]
            assert urls(1)[0] in again and "other" not in again
            assert again.copy().add("other") and pickle.loads(pickle.dumps(again)).add("other")


def test_the_command_reads_every_kind(kind, path, command):
    seen = kind(3000, RARE, seed=9)
    seen.update(urls(3000))
    seen.save(path)
    assert command("query", path, lines=urls(200, 2900)) == urls(100, 2900)


@pytest.mark.parametrize("arguments, kind", [
    (["build"], BloomFilter), (["dedup", "--filter"], linebloom.GrowingFilter),
    (["build", "--counting"], linebloom.CountingFilter)])
def test_the_commands_files_are_read(arguments, kind, path, command):
    command(*arguments, path, "-p", RARE, lines=urls(3000))
    for reader in [linebloom.load, linebloom.open]:
        assert type(reader(path)) is kind
        assert reader(path).contains_many(urls(200, 2900)).tolist() == [True] * 100 + [False] * 100


def test_python_and_the_command_add_to_one_file_together(path, command):
    BloomFilter(1000, RARE).save(path)
    with linebloom.open(path, writable=True) as writer, linebloom.open(path) as reader:
        assert writer.add("from python")
        command("add", path, lines=["from the shell"])
        assert command("query", path, lines=["from python", "neither"]) == ["from python"]
        assert reader.contains_many(["from python", "from the shell"]).all()
        assert not writer.add("from the shell")
    command("verify", path, statuses=[0])


def test_a_read_only_file_refuses_changes(kind, path):
    kind(100).save(path)
    with linebloom.open(path) as mapped:
        assert "read-only" in repr(mapped) and str(path) in repr(mapped)
        changes = [lambda: mapped.add(1), lambda: mapped.update([]), mapped.clear,
                   lambda: mapped.add_many([1]), lambda: mapped.remove(1), lambda: mapped.rotate(),
                   lambda: mapped.__ior__(kind(100))]
        refused = 0
        for change in changes:
            with pytest.raises((io.UnsupportedOperation, AttributeError)) as caught:
                change()
            refused += caught.type is io.UnsupportedOperation
        assert refused >= 4 and mapped == kind(100)


def test_only_a_plain_file_is_changed_in_place(path):
    linebloom.GrowingFilter().save(path)
    with pytest.raises(ValueError, match="load it"):
        linebloom.open(path, writable=True)


def test_a_writer_that_is_dropped_or_killed_loses_nothing(path, command):
    BloomFilter(1000, RARE).save(path)
    linebloom.open(path, writable=True).add("dropped")
    command("verify", path, statuses=[0])
    result = run_python("""
        import linebloom, os, sys
        writer = linebloom.open(sys.argv[1], writable=True)
        writer.add("killed")
        os.kill(os.getpid(), 9)""", path)
    assert result.returncode == -signal.SIGKILL
    assert linebloom.load(path).contains_many(["dropped", "killed"]).all()


def test_a_writer_stays_on_its_file_when_saved_or_pickled(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    BloomFilter(1000, RARE).save(path.name)
    with linebloom.open(path.name, writable=True) as writer:
        monkeypatch.chdir("/")
        writer.save(path)
        writer.add(1)
        with pickle.loads(pickle.dumps(writer)) as twin:
            twin.add(2)
        writer |= filter_of([3], 1000)
    assert linebloom.load(path) == filter_of([1, 2, 3], 1000)


def test_a_writer_is_told_that_its_file_was_replaced(path):
    filter_of([1], 1000).save(path)
    reader, writer = linebloom.open(path), linebloom.open(path, writable=True)
    BloomFilter(1000).save(path)
    assert reader.contains_many([1]).all()
    for call in [lambda: writer.update([2]), writer.sync, writer.close]:
        with pytest.raises(OSError, match="replaced"):
            call()
    assert writer.closed


def test_errors_are_the_usual_exceptions(path, tmp_path):
    for reader in [linebloom.load, linebloom.open]:
        with pytest.raises(FileNotFoundError) as caught:
            reader(path)
        assert caught.value.filename == str(path)
        with pytest.raises((IsADirectoryError, ValueError)):
            reader(tmp_path)
        with pytest.raises(ValueError, match="null"):
            reader("a\0b")
    with pytest.raises(FileNotFoundError):
        BloomFilter(10).save(tmp_path / "missing" / "filter")

    BloomFilter(1000).save(path)
    with pytest.raises(FileExistsError):
        BloomFilter(10).save(path, replace=False)
    whole = path.read_bytes()
    for content, words in [(b"text", "not a linebloom"), (whole[:-1], "cut short"),
                           (whole[:-1] + b"\1", "damaged")]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=f"{words}.*filter.bloom"):
            linebloom.load(path)


def test_a_small_file_is_checked_when_it_is_mapped(kind, path):
    kind(1000).save(path)
    data = bytearray(path.read_bytes())
    data[400] ^= 1
    path.write_bytes(data)
    with pytest.raises(ValueError, match="damaged.*filter.bloom"):
        linebloom.open(path)


def test_a_lack_of_memory_is_a_memory_error():
    result = run_python("""
        import linebloom, resource
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        linebloom.BloomFilter(10**10)""")
    assert "MemoryError" in result.stderr


@pytest.mark.parametrize("size", [0, 100, 200_000, 400_000])
def test_a_file_that_is_written_over_is_an_error(kind, size, path, tmp_path):
    original = kind(200_000)
    original.add("key")
    original.save(path)
    uses = [lambda seen: "key" in seen, lambda seen: seen.contains_many(np.arange(50_000)),
            lambda seen: seen.estimated_count(), lambda seen: seen.copy(),
            lambda seen: seen.save(tmp_path / "saved"), lambda seen: original == seen]
    mappings = [linebloom.open(path) for _ in uses]
    if size:
        kind(size).save(tmp_path / "other")
        shutil.copy(tmp_path / "other", path)
    else:
        path.write_bytes(b"")
    for use, mapped in zip(uses, mappings):
        with pytest.raises(OSError, match="overwritten"):
            use(mapped)
        assert "overwritten" in repr(mapped)
        mapped.close()
    assert not (tmp_path / "saved").exists()


def test_a_writer_leaves_alone_what_was_copied_over_its_file(path, tmp_path):
    for each in [path, tmp_path / "other"]:
        BloomFilter(1000).save(each)
    writer = linebloom.open(path, writable=True)
    shutil.copy(tmp_path / "other", path)
    for call in [lambda: writer.add(1), writer.close]:
        with pytest.raises(OSError, match="overwritten"):
            call()
    assert linebloom.load(path) == BloomFilter(1000)


@pytest.mark.parametrize("faulthandler", ["", "faulthandler.enable()"])
def test_a_file_that_loses_only_its_end_does_not_end_python(path, faulthandler):
    BloomFilter(1_000_000).save(path)
    result = run_python(f"""
        import faulthandler, linebloom, os, sys
        mapped = linebloom.open(sys.argv[1])
        {faulthandler}
        os.truncate(sys.argv[1], 8192)
        try:
            any(key in mapped for key in range(1000))
        except OSError as error:
            print(error)""", path)
    assert result.returncode == 0 and "overwritten" in result.stdout


def test_a_bus_error_elsewhere_is_not_hidden(path, tmp_path):
    BloomFilter(10).save(path)
    result = run_python("""
        import linebloom, mmap, resource, sys
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        assert 1 not in linebloom.open(sys.argv[1])
        with open(sys.argv[2], "w+b") as file:
            file.truncate(10)
            mapped = mmap.mmap(file.fileno(), 10)
            file.truncate(0)
            mapped[0]""", path, tmp_path / "other")
    assert result.returncode == -signal.SIGBUS
