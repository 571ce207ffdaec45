"""Half blocks against the Bloom filters that pyarrow writes into Parquet files.

Usage: test_parquet.py PARQUET_BITS WORD_LIST
"""

import io
import os
import subprocess
import sys
import unittest
from pathlib import Path

import pyarrow
import pyarrow.parquet

PARQUET_BITS, WORD_LIST = sys.argv[1:3]


def written_by_pyarrow(words):
    """The filter's bytes. They follow a short header, and their count is a power of two."""
    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table({"word": words}), file,
                                bloom_filter_options={"word": {"ndv": len(words), "fpp": 0.01}})
    column = pyarrow.parquet.read_metadata(file).row_group(0).column(0)
    end = column.bloom_filter_offset + column.bloom_filter_length
    return file.getvalue()[end - (1 << column.bloom_filter_length.bit_length() - 1):end]


class Parquet(unittest.TestCase):
    def test_real_words_give_the_same_bytes(self):
        every_word = Path(WORD_LIST).read_bytes().splitlines()
        for words in (every_word[::10_000], every_word[::300], every_word):
            expected = written_by_pyarrow(words)
            self.assertGreater(int.from_bytes(expected, "little").bit_count(), 4 * len(words))
            for kernel in ("", "scalar"):
                with self.subTest(words=len(words), kernel=kernel):
                    ours = subprocess.check_output([PARQUET_BITS, str(len(expected))],
                                                   input=b"\n".join(words),
                                                   env=dict(os.environ, LINEBLOOM_KERNEL=kernel))
                    self.assertTrue(ours == expected)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
