"""Every path lets go of what it takes: references, Python's memory, Arrow's, and descriptors."""

import contextlib
import gc
import os
import pickle
import sys
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import linebloom
from linebloom import BloomFilter, Form, GrowingFilter

ROUNDS = 200

pytestmark = pytest.mark.filterwarnings("ignore::linebloom.KeyWarning")


def check_no_leak(job, *watched):
    watched += (None, True, False, BloomFilter)

    def counts():
        gc.collect()
        # The cache of attributes holds on to a few thousand names.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return np.array([sys.getallocatedblocks(), pa.total_allocated_bytes(),
                         len(os.listdir("/dev/fd")), *map(sys.getrefcount, watched)])

    for _ in range(ROUNDS):
        job()
    before = counts()
    for _ in range(ROUNDS):
        job()
    assert abs(counts() - before).max() < ROUNDS / 2


def attempt(call, *arguments):
    with contextlib.suppress(TypeError, ValueError, OverflowError, OSError, MemoryError):
        call(*arguments)


@pytest.mark.parametrize("form", [Form(0), Form.IGNORE_CASE, Form.DIGITS, Form.U64, Form.parts(2)])
def test_keys_good_and_bad(form):
    seen = BloomFilter(100, form=form)
    keys = ["12", "É1", "\xa0", "1E+10", b"bytes", 10**6, 2**63, 2**64, 0.5, Decimal("0.1"),
            Decimal(12), Decimal("1E40000"), np.int32(5), bytearray(b"1"), "\ud800", object(), None,
            np.float32(2), uuid.UUID(int=1), ("1", 2), ("1", object()), ("x", "\ud800"),
            ((1, 2), 3)]

    def job():
        for key in keys:
            attempt(seen.add, key)
            attempt(seen.__contains__, key)
            attempt(seen.add_many, ["1", key])
            attempt(seen.update, iter(["1", key]))
            attempt(seen.contains_many, [(1, key), (key, 1)])

    check_no_leak(job, seen, *keys)


def test_batches_good_and_bad():
    seen, full = BloomFilter(100), GrowingFilter(max_bytes=3000)
    arrays = [np.arange(5), np.arange(5)[::2], np.ma.masked_equal([1, 2], 2), np.array(["\ud800"]),
              np.zeros(2, "i4,O")]

    def job():
        text = pa.array(["a", None, "b"])
        for batch in [*arrays, text, pa.chunked_array([text, text]), text.dictionary_encode(),
                      pa.table({"a": text, "b": text}), pa.chunked_array([[[1]]]),
                      pa.table({"a": pa.chunked_array([text.dictionary_encode()] * 2)}),
                      pa.DictionaryArray.from_arrays([5], text, safe=False)]:
            for call in [seen.update, seen.add_many, seen.contains_many]:
                attempt(call, batch)
        seen.update(pd.DataFrame({"a": [1, 2, 3], "b": pd.arrays.ArrowExtensionArray(text)}))
        attempt(full.add_many, np.arange(5000))

    check_no_leak(job, seen, *arrays)


def test_whole_filters_and_files(kind, path):
    name, missing = str(path), str(path) + "/missing"
    kind(100).save(name)

    def job():
        for reader in [linebloom.load, linebloom.open]:
            seen = reader(name)
            assert pickle.loads(pickle.dumps(seen)) == seen.copy()
            repr(seen), seen.current_fpr()
            attempt(seen.add, 1), attempt(seen.save, missing), attempt(seen.__init__, 5)
            attempt(reader, missing)
        seen.close()

    check_no_leak(job, name, missing, kind)
