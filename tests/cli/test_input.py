import bz2
import fcntl
import gzip
import io
import lzma
import os
import resource
import struct
import subprocess
import termios
import unittest
import zipfile
from pathlib import Path

from support import MIB, CommandTest, limit, limits_memory, lines, memory_limit, urls

KEYS = ["plain", "café", "Москва", "上海", "😀", " spaced ", "a,b\t\"c\"", "x" * 100]
CLEAN = lines(KEYS)


def saved_forms():
    for end in ["\n", "\r\n", "\r", "\n\n", "\r\r\n"]:
        for text in [end.join(KEYS), end + end.join(KEYS) + end]:
            yield text.encode()
            for encoding in ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]:
                yield ("\ufeff" + text).encode(encoding)


class Saved(CommandTest):
    def setUp(self):
        super().setUp()
        self.ok("create", "empty", "-n", "10")
        self.echo = ("query", "empty", "-v")  # prints every key

    def test_every_form_of_each_of_several_files(self):
        names = []
        for index, form in enumerate(saved_forms()):
            names.append(f"form{index}")
            Path(names[-1]).write_bytes(form)
        self.assert_same(self.ok(*self.echo, *names), CLEAN * len(names))
        self.assert_same(self.ok(*self.echo, "--header", *names), lines(KEYS[1:]) * len(names))

    def test_one_byte_a_read(self):
        for encoding in ["utf-8", "utf-16-le", "utf-16-be"]:
            process = self.start(*self.echo)
            for byte in ("\ufeff" + "\r\n".join(KEYS)).encode(encoding):
                process.stdin.write(bytes([byte]))
                while struct.unpack("i", fcntl.ioctl(process.stdin, termios.FIONREAD, bytes(4)))[0]:
                    self.assertIsNone(process.poll())
            self.assertEqual(self.finish(process), CLEAN)

    def test_line_numbers_survive_crlf_across_reads(self):
        for shift in range(3):
            Path("keys").write_bytes(b"1" * shift + b"1\r\n" * 300000 + b"x\r\n")
            self.fails("keys:300001: ", *self.echo, "--u64", "keys")

    def test_large_files_in_other_encodings(self):
        text = lines(f"{number}号😀" for number in range(100000))
        self.assert_same(self.ok(*self.echo, input=text.decode().encode("utf-16")), text)

    def test_gb18030_is_read_rightly_or_on_musl_refused(self):
        text = lines(f"{number}号😀" for number in range(100000))
        Path("keys").write_bytes(("\ufeff" + text.decode()).encode("gb18030"))
        command = (*self.echo, "--encoding", "gb18030", "keys")
        if b"/ld-musl-" in Path(os.environ["LINEBLOOM"]).read_bytes():
            self.fails("--encoding GBK", *command)
        else:
            self.assert_same(self.ok(*command), text)

    def test_named_encodings(self):
        for name, text in [("GBK", "上海\n"), ("Latin-1", "café\n"), ("latin1", "café\n"),
                           ("Windows-1252", "€5\n"), ("UTF-16LE", "上海\n"), ("utf8", "é\n"),
                           ("Shift_JIS", "東京\n"), ("CP1255", "שלום")]:
            output = self.ok(*self.echo, "--encoding", name, input=text.encode(name))
            self.assertEqual(output.decode(), text.strip("\ufeff\n") + "\n")
        for marked in ["utf-8-sig", "utf-16"]:
            output = self.ok(*self.echo, "--encoding=GBK", input=CLEAN.decode().encode(marked))
            self.assertEqual(output, CLEAN)
        for name in ["klingon", "", "GBK//IGNORE"]:
            self.fails("--encoding needs", *self.echo, "--encoding", name)

    def test_files_with_no_keys(self):
        for text in [b"", b"\n\r\n", b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff\0\n"]:
            self.assertEqual(self.ok("dedup", input=text), b"")

    def test_other_bytes_are_kept(self):
        text = "a\0b\na\0c\nA\na\na \na\ufeff\ne\u0301\né\n\x1a\n\u2028\n".encode()
        self.assertEqual(self.ok("dedup", input=text), text)

    def test_a_cr_inside_a_line_is_a_part_of_it(self):
        for text in [b"1,x\rtail\n2,y\rtail\n", b"1,x\rtail\n", b"a\rb\rc\nd\n"]:
            for saved in [text, text.replace(b"\n", b"\r\n")]:
                self.assertEqual(self.ok("dedup", input=saved), text)
        self.assertEqual(self.ok("dedup", input=b"a\rb\rc\n"), b"a\nb\nc\n")
        text = urls(0, 30000)
        self.assert_same(self.ok("dedup", input=text.replace(b"\n", b"\r")), text)
        self.warns(":2: lines end with LF here", "dedup", input=b"a\nb\rc\rd\re\r")

    def test_files_with_marks_joined_by_cat(self):
        for encoding in ["utf-8-sig", "utf-16"]:
            for end in ["\r\n", ""]:
                text = f"id\r\na{end}".encode(encoding) + "id\r\nb".encode(encoding)
                self.assertEqual(self.ok(*self.echo, input=text), b"id\na\nid\nb\n")
                self.assertEqual(self.ok(*self.echo, "--header", input=text), b"a\nb\n")

    def test_lines_in_no_one_encoding(self):
        text = "naïve\n".encode() + b"caf\xe9\n\xff\n"
        self.assertEqual(self.ok("dedup", input=text * 2), text)
        self.fails(":2: .*--encoding bytes", "dedup", "--filter", "seen", input=text)
        self.ok("build", "f", "--encoding", "bytes", input=text.replace(b"\n", b"\r\n"))
        self.assertEqual(self.ok("query", "f", "--encoding=bytes", input=text), text)
        self.assert_has("f", "naïve".encode())
        self.assertEqual(self.ok("dedup", "--encoding=bytes", input=b"\xff\xfea"), b"\xff\xfea\n")
        self.warns("no NUL byte", "dedup", "-z", input=text)

    def test_trim(self):
        text = " a\t\n \n\u00a0b c\u3000\r\nà\na".encode()
        self.assertEqual(self.ok("dedup", "--trim", input=text).decode(), "a\nb c\nà\n")

    def test_nul_separated_keys_are_not_cleaned(self):
        keys = b"\xef\xbb\xbfa\0a\r\n\0\0\xff\xfe\0 a\0\x1f\x8b"
        self.assertEqual(self.ok("dedup", "-z", input=keys + b"\0" + keys), keys + b"\0")
        self.ok("build", "raw", "-z", input=keys)
        self.assert_has("raw", keys, "-z")

    def test_standard_input_among_files(self):
        Path("-v").write_bytes(b"a")
        self.assertEqual(self.ok(*self.echo, "--", "-v", "-", "-v", input=b"b"), b"a\nb\na\n")


class Refused(CommandTest):
    def test_text_that_is_not_utf8(self):
        before = urls(0, 20000)
        self.ok("create", "empty", "-n", "10")
        for bad in [b"caf\xe9\n", "上海".encode("gbk") + b"\xff", b"\xc0\x80\n", b"\xe0\x9f\xbf\n",
                    b"\xed\xa0\x80\n", b"\xf0\x8f\xbf\xbf\n", b"\xf4\x90\x80\x80\n", b"\xe4\xb8"]:
            Path("keys").write_bytes(before + bad)
            result = self.fails("keys:20001: not UTF-8.*--encoding bytes", "query", "empty", "-v",
                                "keys")
            self.assert_same(result.stdout, before)

    def test_text_that_is_not_in_its_encoding(self):
        for options, text in [(("--encoding", "GBK"), b"a\n\xff\xff\n"),
                              ((), "a\nb".encode("utf-16")[:-1]),
                              ((), b"\xff\xfea\0\n\0\0\xdc\n\0")]:
            result = self.fails(r"\(standard input\):2: .*(GBK|UTF-16)", "dedup", *options,
                                input=text)
            self.assertEqual(result.stdout, b"a\n")

    def test_wide_text_without_a_mark(self):
        for encoding in ["UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"]:
            for text in ["a\n", "one\r\ntwo", "Москва\nКиев\n", "北京\n上海\n广州\n", "no end"]:
                result = self.fails(f"--encoding {encoding}", "dedup", input=text.encode(encoding))
                self.assertEqual(result.stdout, b"")

    def test_nul_separated_keys_without_z(self):
        self.fails("-z", "dedup", input=b"./one\0./two\0")

    def test_other_compressions(self):
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as writer:
            writer.writestr("keys", CLEAN)
        for name, packed in [("bzip2", bz2.compress(CLEAN)), ("xz", lzma.compress(CLEAN)),
                             ("zip", archive.getvalue()),
                             ("gzip", gzip.compress(gzip.compress(CLEAN)))]:
            for options in [(), ("--encoding", "Latin1")]:
                self.fails(f"compressed with {name}; unpack", "dedup", *options, input=packed)
        self.assertEqual(self.ok("dedup", input=b"BZh9\nPK\n"), b"BZh9\nPK\n")

    def test_a_line_of_64_mib_is_whole_and_a_longer_one_is_not(self):
        longest = b"x" * (64 * MIB)
        Path("keys").write_bytes(b"a\n" + longest + b"\r\nb\n" + longest + b"y\n")
        result = self.fails("keys:4: .*64 MiB", "dedup", "keys")
        self.assert_same(result.stdout, b"a\n" + longest + b"\nb\n")

    @limits_memory
    def test_an_endless_line_takes_little_more_memory_than_the_limit(self):
        self.fails("/dev/zero:1: .*64 MiB", "dedup", "-n", "10", "/dev/zero",
                   **memory_limit(80 * MIB))

    def test_a_missing_file_is_found_before_anything_changes(self):
        Path("keys").write_bytes(CLEAN)
        for name, cause in [("gone", "No such file"), (".", "Is a directory")]:
            self.fails(f"{name}: {cause}", "dedup", "--filter", "seen", "keys", name)
        self.assertEqual(os.listdir(), ["keys"])

    def test_more_files_than_descriptors(self):
        Path("keys").write_bytes(b"a\n")
        output = self.ok("dedup", *["keys"] * 100, **limit(resource.RLIMIT_NOFILE, 32))
        self.assertEqual(output, b"a\n")


class Keys(CommandTest):
    def test_keys_are_the_librarys(self):
        numbers = ["0", "1", "007", "+44", str(2**32), str(2**63), str(2**64 - 1), "0" * 30 + "5",
                   "-7", str(-2**63)]
        for form, keys, options in [("u64", numbers, ["--u64"]), ("text", KEYS, [])]:
            subprocess.run([os.environ["LIBRARY_FILTER"], form, form, *keys], check=True)
            self.ok("build", "ours", "--force", "-n", "1000", *options, input=lines(keys))
            self.assertEqual(Path("ours").read_bytes(), Path(form).read_bytes())

    def test_equal_numbers_are_one_key(self):
        self.assertEqual(self.ok("dedup", "--u64", input=b"07\n7\n +7 \n \n8\t"), b"07\n8\n")

    def test_bad_numbers(self):
        for bad in ["x", "1x", "1.5", "1e3", "1,000", "0x10", "+", "-", "1 2", "1234567:9",
                    "12345678/2345678", "１", str(2**64), str(10**20),
                    str(2**64 * 10), str(-2**63 - 1)]:
            result = self.fails(":3: not a decimal integer", "dedup", "--u64",
                                input=lines([1, "", bad, 2]))
            self.assertEqual(result.stdout, b"1\n")
        self.fails(":1: .*--header", "dedup", "--u64", input=b"id\n1\n")


if __name__ == "__main__":
    unittest.main()
