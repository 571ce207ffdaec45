import gzip
import os
import random
import subprocess
import unittest
import zlib
from pathlib import Path

from support import MIB, CommandTest, limits_memory, memory_limit, urls


def zstd(data, *options):
    return subprocess.check_output(["zstd", "-qc", *options], input=data)


PACKERS = {"gzip": gzip.compress, "zstd": zstd}
SKIPPABLE = b"\x50\x2a\x4d\x18\4\0\0\0abcd"


class Compressed(CommandTest):
    def test_files_and_pipes_of_several_members(self):
        text = urls(0, 40000)
        self.ok("build", "clean", input=text)
        parts = [text[:7], b"", text[7:500000], text[500000:]]
        for packed in [b"".join(map(gzip.compress, parts)) + bytes(512), b"".join(map(zstd, parts)),
                       SKIPPABLE + zstd(text) + SKIPPABLE,
                       zstd(text[:7]) + gzip.compress(text[7:])]:
            Path("keys").write_bytes(packed)
            self.assert_same(self.ok("query", "clean", "keys", "keys"), text * 2)
            for files in [["keys"], []]:
                self.ok("build", "f", "--force", *files, input=packed)
                self.assert_same(Path("f").read_bytes(), Path("clean").read_bytes())

    def test_any_text_inside(self):
        for pack in PACKERS.values():
            self.assertEqual(self.ok("dedup", input=pack("a\r\na".encode("utf-16"))), b"a\n")
            self.assertEqual(self.ok("dedup", "-z", input=pack(b"a\0a\0")), b"a\0")
            self.assertEqual(self.ok("dedup", input=pack(b"")), b"")

    def test_text_that_only_starts_like_a_signature(self):
        for text in [b"(", b"P", b"P*M", b"(\xb5/"]:
            self.assertEqual(self.ok("dedup", input=text), text + b"\n")

    def test_a_cut_stream_is_an_error_and_makes_no_filter(self):
        text = urls(0, 30000)
        for name, pack in PACKERS.items():
            packed = pack(text)
            for cut in [4, 11, len(packed) // 2, len(packed) - 5, len(packed) - 1]:
                self.fails(f"{name} data is cut short", "build", "f", "-n1M", input=packed[:cut])
                output = self.fails("cut short", "dedup", input=packed[:cut]).stdout
                self.assertTrue(text.startswith(output))
            for extra in [packed[:1], packed[:9], b"text\n"]:
                self.fails(f"{name} data is", "build", "f", input=packed + extra)
        self.assertEqual(os.listdir(), [])

    def test_a_damaged_stream_is_an_error(self):
        generator = random.Random(1)
        for name, pack in PACKERS.items():
            packed = pack(urls(0, 3000))
            for _ in range(10):
                damaged = bytearray(packed)
                damaged[generator.randrange(20, len(packed))] ^= 0x55
                self.fails(f"{name} data is (damaged|cut)", "build", "f", "-n1M", input=damaged)
        self.assertEqual(os.listdir(), [])

    def test_a_flushed_line_comes_out_at_once(self):
        packer = zlib.compressobj(wbits=31)
        process = self.start("dedup")
        for line in [b"a\n", b"b\n"]:
            self.converse(process, packer.compress(line) + packer.flush(zlib.Z_SYNC_FLUSH), line)
        self.finish(process, packer.flush())

    def test_the_limit_on_the_window(self):
        self.assertEqual(self.ok("dedup", input=zstd(b"a\n", "--long=27")), b"a\n")
        self.fails("128 MiB.*--long", "dedup", input=zstd(b"a\n", "--long=28"))

    def test_archives_and_other_files(self):
        Path("keys").write_bytes(b"a\n")
        subprocess.run(["tar", "czf", "keys.tgz", "keys"], check=True)
        self.fails("tar archive", "dedup", "keys.tgz")
        self.ok("build", "f", "keys")
        self.fails("a linebloom filter, where", "dedup", "f")

    @limits_memory
    def test_gigabytes_with_no_line_end_are_refused_in_bounded_memory(self):
        for pack in PACKERS.values():
            Path("bomb").write_bytes(pack(b"x" * (8 * MIB)) * 384)
            for options in [(), ("-f1",), ("-f", "url"), ("-z",), ("-i",)]:
                self.fails("bomb:1: .*64 MiB", "dedup", "-n9", *options, "bomb",
                           **memory_limit(90 * MIB))

    @limits_memory
    def test_memory_does_not_grow_with_the_input(self):
        for header, record in [(b"a,b\n", b'1,"A""\nb"\n'), (b"", b'{"b":"\\n1"}\n')]:
            Path("big").write_bytes(gzip.compress(header) + gzip.compress(record * 100000) * 40)
            output = self.ok("dedup", "-n9", "-if", "b", "big", **memory_limit(16 * MIB))
            self.assertEqual(output, header + record)


if __name__ == "__main__":
    unittest.main()
