"""Each kind in memory, and what it shares with a set."""

import copy
import doctest
import inspect
import pickle
import warnings

import numpy as np
import pytest
from support import RARE, filter_of, urls

import linebloom
from linebloom import BloomFilter, CountingFilter, ExpiringFilter, Form, GrowingFilter


class Labelled(BloomFilter):
    def __init__(self, label):
        super().__init__(100)
        self.label = label


def test_the_rate_and_the_estimates(kind):
    seen = kind(50_000, 0.01)
    assert (seen.estimated_count(), seen.current_fpr(), bool(seen)) == (0, 0, False)
    seen.update(np.arange(50_000))
    rate = seen.contains_many(np.arange(-500_000, 0)).mean()
    assert 0 < rate < 0.011
    assert seen.current_fpr() == pytest.approx(rate, rel=0.2)
    assert seen.estimated_count() == pytest.approx(50_000, rel=0.03)


def test_settings_and_repr(kind):
    seen = kind(2e3, fpr=0.001, seed=5, form=Form.TRIM | Form.IGNORE_CASE)
    assert seen.capacity >= 2000 and seen.nbytes > 2000
    assert (seen.fpr, seen.seed, seen.form) == (0.001, 5, Form.TRIM | Form.IGNORE_CASE)
    assert repr(seen).startswith(
        f"<{kind.__name__} capacity={seen.capacity} fpr=0.001 nbytes={seen.nbytes} "
        "form=TRIM|IGNORE_CASE")


def test_blocks_per_key(kind):
    assert kind(1000).blocks_per_key == 1
    seen = kind(50_000, RARE, blocks_per_key=4)
    assert seen.nbytes < kind(50_000, RARE, blocks_per_key=1).nbytes
    assert seen.copy().blocks_per_key == 4 and "blocks_per_key=4" in repr(seen)


def test_half_blocks(kind, path):
    if kind is not BloomFilter:
        with pytest.raises(ValueError, match="[Hh]alf"):
            kind(1000, blocks_per_key=0.5)
        return
    with linebloom.create(path, 50_000, blocks_per_key=0.5) as seen:
        seen.update(np.arange(50_000))
    seen = pickle.loads(pickle.dumps(linebloom.load(path)))
    assert seen.blocks_per_key == 0.5 and 7 in seen and seen.contains_many(np.arange(50_000)).all()
    assert 0.008 < seen.contains_many(np.arange(-500_000, 0)).mean() < 0.011


@pytest.mark.parametrize("settings, error", [
    ({"capacity": 0}, ValueError), ({"capacity": -1}, ValueError), ({"capacity": 1.5}, TypeError),
    ({"capacity": 2**64 + 9}, ValueError), ({"capacity": "9"}, TypeError),
    ({"capacity": 2**44}, ValueError), ({"fpr": 0}, ValueError), ({"fpr": 1}, ValueError),
    ({"fpr": float("nan")}, ValueError), ({"fpr": 1e-30}, ValueError), ({"seed": -1}, ValueError),
    *[({"form": form}, ValueError) for form in (128, Form.UUID | Form.U64, 1 << 8)],
    *[({"blocks_per_key": blocks}, ValueError) for blocks in (0, 1.5, 33, 255, "1")]], ids=str)
def test_bad_settings(kind, settings, error):
    with pytest.raises(error):
        kind(**{"capacity": 100, **settings})


@pytest.mark.parametrize("duplicate", [
    lambda seen: seen.copy(), copy.copy, copy.deepcopy,
    *[lambda seen, number=number: pickle.loads(pickle.dumps(seen, number)) for number in (0, 5)]])
def test_a_copy_is_equal_and_apart(kind, duplicate):
    seen = kind(5000, RARE, seed=3, form=Form.TRIM)
    seen.update(urls(3000))
    twin = duplicate(seen)
    assert type(twin) is kind and twin == seen and twin.form == Form.TRIM
    assert twin.add("another") and "another" not in seen and twin != seen

    labelled = duplicate(Labelled("mine"))
    assert type(labelled) is Labelled and labelled.label == "mine" and labelled.add(1)


def test_a_pickle_names_the_public_class_and_is_checked(kind):
    stored = pickle.dumps(kind(1000), 2)
    assert f"linebloom\n{kind.__name__}\n".encode() in stored
    stored = bytearray(pickle.dumps(kind(1000)))
    stored[len(stored) // 2] ^= 1
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(stored)


def test_equality(kind):
    assert kind(100) == kind(100)
    assert all(kind(100) != other for other in [
        kind(100, seed=1), kind(100, form=Form.TRIM), kind(9000), set(),
        GrowingFilter(100) if kind is BloomFilter else BloomFilter(100)])
    with pytest.raises(TypeError):
        hash(kind(100))


def test_clear(kind):
    seen = kind(1000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", linebloom.CapacityWarning)
        seen.update(range(5000))
    seen.clear()
    assert seen == kind(1000)


def test_union_and_intersection():
    a, b = filter_of([1, 2], 1000), filter_of([2, 3], 1000)
    assert a | b == a.union(b) == a.union([3], [2]) == filter_of([1, 2, 3], 1000)
    assert a & b == a.intersection(b) == filter_of([2], 1000)
    assert a == filter_of([1, 2], 1000)

    same = a
    a |= b
    a |= a
    assert a is same and a == filter_of([1, 2, 3], 1000)
    a &= b
    a &= a
    assert a is same and a == b


def test_filters_that_do_not_match_are_not_combined():
    for other in [BloomFilter(1000, seed=1), BloomFilter(1234), BloomFilter(1000, form=Form.TRIM)]:
        with pytest.raises(ValueError, match="differ"):
            BloomFilter(1000) | other
        with pytest.raises(ValueError, match="differ"):
            BloomFilter(1000) & other
    for other in [{1}, GrowingFilter(1000)]:
        with pytest.raises(TypeError):
            BloomFilter(1000) | other


def test_a_growing_filter_grows():
    seen = GrowingFilter()
    seen.update(np.arange(100_000))
    assert seen.capacity >= 99_000 and seen.current_fpr() < 0.01
    assert seen.contains_many(np.arange(100_000)).all()


def test_a_full_growing_filter_says_which_keys_went_in():
    seen = GrowingFilter(1024, RARE, max_bytes=50_000)
    keys = [None if key % 10 == 0 else key for key in range(50_000)]
    with pytest.raises(MemoryError, match="limit") as caught:
        seen.add_many(keys)
    assert caught.value.partial.sum() > 1024
    assert (caught.value.partial == seen.contains_many(keys)).all()
    with pytest.raises(MemoryError):
        seen.add("another")


def test_an_expiring_filter_forgets():
    recent = ExpiringFilter(100, RARE, generations=3)
    recent.add("key")
    for found in [True, True, False]:
        recent.rotate()
        assert ("key" in recent) == found
    assert recent.generations == 3
    with pytest.raises(ValueError, match="generations"):
        ExpiringFilter(100, generations=0)


def test_a_counting_filter_removes():
    counts = CountingFilter(1000, RARE)
    assert [counts.add("a"), counts.add("a")] == [True, False]
    counts.remove("a")
    assert "a" in counts
    counts.discard("a")
    counts.discard("a")
    with pytest.raises(KeyError, match="'a'"):
        counts.remove("a")

    counts.update(np.arange(1000))
    with pytest.raises(TypeError):
        counts.remove_many([1, object()])
    assert counts.remove_many([1, None, 1, -1, 2]).tolist() == [True, False, False, False, True]
    assert np.flatnonzero(~counts.contains_many(np.arange(1000))).tolist() == [1, 2]


def every_use(seen, path):
    yield from [lambda: seen.add(1), lambda: 1 in seen, lambda: seen.update([]),
                lambda: seen.add_many([1]), lambda: seen.contains_many(np.arange(3)), seen.copy,
                seen.clear, seen.estimated_count, lambda: seen.capacity, lambda: seen.save(path),
                lambda: pickle.dumps(seen), seen.__enter__]
    if isinstance(seen, BloomFilter):
        yield from [seen.sync, lambda: seen | BloomFilter(100), lambda: BloomFilter(100) & seen]
    if isinstance(seen, ExpiringFilter):
        yield seen.rotate
    if isinstance(seen, CountingFilter):
        yield lambda: seen.discard(1)


def test_a_closed_or_unmade_filter_raises(kind, path):
    kind(100).save(path)
    with kind(100) as in_memory, linebloom.open(path) as mapped:
        assert not in_memory.closed
    for seen in [in_memory, mapped, kind.__new__(kind)]:
        assert seen.closed and "closed" in repr(seen) and seen != kind(100)
        seen.close()
        for use in every_use(seen, path):
            with pytest.raises(ValueError, match="closed"):
                use()


def test_a_filter_is_made_once(kind):
    seen = kind(100)
    seen.add(1)
    with pytest.raises(TypeError, match="twice"):
        seen.__init__(200)
    assert 1 in seen


def test_everything_public_has_a_docstring():
    for name in linebloom.__all__:
        each = getattr(linebloom, name)
        assert each.__doc__
        if isinstance(each, type) and issubclass(each, linebloom.Filter):
            assert all(inspect.getdoc(member) for field, member in inspect.getmembers(each)
                       if not field.startswith("_"))
    assert doctest.testmod(linebloom) == (0, 3)
