"""No line is lost, and no file is destroyed."""

import os
import re
import shlex
import signal
import subprocess
import unittest
from pathlib import Path

from support import (EXACT, MIB, PATIENCE, CommandTest, file_size_limit, limits_memory, lines,
                     memory_limit, urls)

MANY = urls(0, 100000)
# Each line again at once, and the first half again at the end.
REPEATED = b"".join(line * 2 for line in MANY.splitlines(keepends=True)) + urls(0, 50000)


class FailedOutput(CommandTest):
    def setUp(self):
        super().setUp()
        Path("keys").write_bytes(REPEATED)

    def assert_resumes(self, name, written):
        self.assertLess(len(written), len(MANY))
        self.assert_same(written + self.ok("dedup", "--filter", name, "keys"), MANY)

    def test_a_full_device(self):
        def test(name, options):
            with open("/dev/full", "wb") as full:
                self.fails("No space", "dedup", "--filter", name, *options, "keys", stdout=full)
                for command in [("dedup", "keys"), ("query", "-v", name, "keys"), ("info", name)]:
                    self.fails("No space", *command, stdout=full)
            self.assert_resumes(name, b"")
        self.each_kind(test)

    def test_a_disk_that_fills_in_the_middle_of_a_line(self):
        def test(name, options):
            self.ok("dedup", "--filter", name, *options)
            start = 64 << 20  # so that the limit stops the output, but not the filter
            with open("out", "wb") as out:
                out.seek(start)
                self.fails("too large", "dedup", "--filter", name, "keys", stdout=out,
                           **file_size_limit(start + 200003))
            with open("out", "rb") as out:
                out.seek(start)
                written = out.read()
            self.assertGreater(len(written), 199900)
            self.assert_resumes(name, written)
        self.each_kind(test)

    def test_a_closed_pipe(self):
        def test(name, options):
            reading, writing = os.pipe()
            os.close(reading)
            command = ("dedup", "--filter", name, *options, "keys")
            result = self.call(*command, stdout=writing)
            self.assertEqual((result.returncode, result.stderr), (-signal.SIGPIPE, b""))
            self.fails("Broken pipe", *command, stdout=writing, restore_signals=False)
            os.close(writing)
            self.assert_resumes(name, b"")
        self.each_kind(test)

    def test_closed_standard_output_is_not_the_filter(self):
        def test(name, options):
            self.fails("standard output", "dedup", "--filter", name, *options, "keys",
                       preexec_fn=lambda: os.close(1))
            self.assert_resumes(name, b"")
        self.each_kind(test)

    def test_output_that_does_not_block(self):
        process = self.start("dedup", "keys", preexec_fn=lambda: os.set_blocking(1, False))
        self.assert_same(self.finish(process), MANY)

    def stop_while_writing(self, name, options, number):
        process = self.start("dedup", "--filter", name, *options, "keys")
        written = self.read_some(process.stdout)
        process.send_signal(number)
        self.assertEqual(process.wait(PATIENCE), -number)
        return written + process.stdout.read()

    def test_a_stop_while_the_reader_is_stuck(self):
        def test(name, options):
            self.assert_resumes(name, self.stop_while_writing(name, options, signal.SIGTERM))
            self.ok("verify", name)
        self.each_kind(test)

    def test_a_kill_may_repeat_lines_but_loses_none(self):
        def test(name, options):
            self.ok("dedup", "--filter", name, *options, input=urls(-500, 0))
            written = self.stop_while_writing(name, options, signal.SIGKILL)
            self.assert_has(name, urls(-500, 0))
            if name == "plain":
                self.fails("unclean", "verify", name)
            written += self.ok("dedup", "--filter", name, "keys")
            self.assertTrue(set(written.split()) == set(MANY.split()))
            self.ok("verify", name)
        self.each_kind(test)


class OutputToAFile(CommandTest):
    def append(self, *args, **options):
        with open("out", "ab") as out:
            return self.call("dedup", "--filter", *args, stdout=out, **options)

    def test_repeats_are_known_before_and_after_their_keys_reach_the_filter(self):
        keys = lines(range(600000))  # more than can be pending at once
        Path("keys").write_bytes(lines(number // 2 for number in range(1200000)) + keys)
        result = self.append("f", "-n", "600k", *EXACT, "keys", "--stats")
        self.assertRegex(result.stderr.decode(), r"New +600,000\n")
        self.assert_same(Path("out").read_bytes(), keys)
        self.assert_has("f", keys)

    def test_strict_counts_keys_that_are_pending(self):
        result = self.append("f", "-n", "10k", *EXACT, "--strict", input=urls(0, 20000))
        self.assertIn(b"reached its capacity", result.stderr)
        self.assertAlmostEqual(Path("out").read_bytes().count(b"\n"), 10000, delta=100)

    def test_half_a_line_does_not_swallow_the_next(self):
        def test(name, options):
            Path("out").write_bytes(b"a\nha")
            result = self.append(name, *options, input=b"half\nb\n")
            self.assertIn(b"middle of a line", result.stderr)
            self.assertEqual(self.append(name, input=b"c\n").stderr, b"")
            self.assertEqual(Path("out").read_bytes(), b"a\nha\nhalf\nb\nc\n")
        self.each_kind(test)


class Interruptions(CommandTest):
    def test_a_signal_keeps_what_was_printed(self):
        def test(name, options):
            for number in [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]:
                process = self.start("dedup", "--filter", name, *options,
                                     preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
                self.converse(process, lines([number]) + b"half", lines([number]))
                process.send_signal(number)
                self.assertEqual(process.wait(PATIENCE), -number)
                self.assertEqual(self.ok("query", name, input=lines([number, "half"])),
                                 lines([number]))
                self.ok("verify", name)
        self.each_kind(test)

    def test_an_ignored_signal_stays_ignored(self):
        process = self.start("dedup", "--filter", "f",
                             preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
        self.converse(process, b"a\n")
        process.send_signal(signal.SIGHUP)
        self.assertEqual(self.finish(process, b"b\n"), b"b\n")

    def test_lines_before_a_bad_one_are_kept(self):
        def test(name, options):
            result = self.fails(":3: ", "dedup", "--filter", name, *options, input=b"a\nb\n\xff\nc")
            self.fails(":2: ", "add", name, input=b"d\n\xff\ne")
            self.assertEqual(result.stdout, b"a\nb\n")
            self.assertEqual(self.ok("query", name, input=lines("abcde")), lines("abd"))
        self.each_kind(test)

    def test_a_failed_build_leaves_the_old_filter(self):
        self.ok("build", "f", input=b"old\n")
        before = Path("f").read_bytes()
        self.fails("UTF-8", "build", "f", "--force", "-n", "9", input=b"a\n\xff\n")
        for command in [("build", "f", "--force"), ("create", "f", "--force"), ("create", "g")]:
            self.fails("too large", *command, "-n", "1M", **file_size_limit(10000))
        self.assertEqual((Path("f").read_bytes(), os.listdir()), (before, ["f"]))


class Mistakes(CommandTest):
    def test_an_empty_input_does_not_empty_a_filter_unsaid(self):
        for size in [(), ("-n", "1000"), ("--counting", "-n", "1000")]:
            self.ok("build", "f", "--force", *size, input=b"old\n")
            for nothing in (b"", b"\n\n"):
                self.fails("no keys.*keeps f", "build", "f", "--force", "--strict", *size,
                           input=nothing)
                self.assert_has("f", b"old\n")
            self.warns("no keys.*f is now empty.*--strict", "build", "f", "--force", *size)
            self.ok("query", "f", "-e", "old", status=1)
        # Neither of these has keys to lose.
        for name in ("f", "new"):
            self.ok("build", name, "--force", "--strict", "-n", "1000")

    def test_the_advice_of_merge_keeps_every_key(self):
        for day in ("mon", "tue", "it's $HOME"):
            self.ok("build", day, "-n", "100", input=lines([day]))
        self.fails("merge OUTPUT OUTPUT FILTER", "merge", "mon", "it's $HOME")
        self.fails("--force to merge the others into it", "merge", "mon", "tue", "mon")
        advice = self.fails("already exists", "merge", "mon", "tue").stderr.decode()
        self.ok(*shlex.split(re.search("`linebloom (.*)`", advice)[1]))
        self.assert_has("mon", b"mon\ntue\n")

    def test_a_small_damaged_file_gives_no_answers(self):
        def test(name, options):
            self.ok("dedup", "--filter", name, *options, input=urls(0, 50000))
            with open(name, "r+b") as file:
                for place in (4096, os.path.getsize(name) // 2 + 4096):
                    file.seek(place)
                    file.write(bytes(65536))
            self.assertEqual(self.fails("damaged", "query", name, "-v", input=MANY).stdout, b"")
            self.fails("damaged", "info", name)
        self.each_kind(test)
        self.ok("create", "counting", "--counting", "-n", "1M")
        test("counting", ())

    @limits_memory
    def test_running_out_of_memory_names_the_size_and_a_remedy(self):
        subprocess.run("seq 6000000 >keys", shell=True, check=True)
        self.fails(r"out of memory.* grown to [\d.]+ MiB.*--window.*-n", "dedup", "keys", *EXACT,
                   stdout=subprocess.DEVNULL, **memory_limit(64 * MIB))
        self.ok("create", "f", "--counting", "--bits", "300M")
        self.fails(r"out of memory.* takes 71.5 MiB.*plain", "add", "f", **memory_limit(64 * MIB))


class OtherFiles(CommandTest):
    def setUp(self):
        super().setUp()
        self.ok("build", "source", input=b"new\n")

    @staticmethod
    def replacing(name):
        return [("build", name, "-n", "9"), ("create", name, "-n", "9"), ("copy", "source", name),
                ("merge", name, "source")]

    def test_a_filter_is_replaced_only_with_force(self):
        for command in self.replacing("f"):
            self.ok("build", "f", "--force", input=b"old\n")
            self.fails("f: already exists.*--force", *command)
            self.assert_has("f", b"old\n")
            self.ok(*command, "--force", input=b"new\n")
            self.ok("query", "f", input=b"old\n", status=1)

    def test_what_is_not_a_filter_is_left_alone(self):
        Path("text").write_bytes(MANY)
        Path("short").write_bytes(b"l")
        os.symlink("text", "link")
        os.mkfifo("fifo")
        os.mkdir("folder")
        for name in ["text", "short", "link", "fifo", "folder"]:
            commands = [(*command, "--force") for command in self.replacing(name)]
            commands += [(verb, name) for verb in "remove clear add query info verify".split()]
            for command in commands + [("dedup", "--filter", name)]:
                self.fails(f"{name}: (not a linebloom filter|Is a directory)", *command)
        self.assertEqual((Path("link").read_bytes(), Path("short").read_bytes()), (MANY, b"l"))
        self.assertTrue(Path("fifo").is_fifo() and Path("folder").is_dir())

    def test_an_empty_file_is_no_filter_but_may_be_replaced(self):
        Path("f").touch()
        for command in [("remove", "f"), ("query", "f"), ("dedup", "--filter", "f")]:
            self.fails("not a linebloom filter", *command)
        self.fails("--force", "copy", "source", "f")
        self.ok("copy", "source", "f", "--force")

    def test_a_link_leads_to_the_filter(self):
        def test(name, options):
            os.symlink(name, name + "-link")
            self.ok("dedup", "--filter", name, *options)
            self.ok("add", name + "-link", input=b"a\n")
            self.assert_has(name, b"a\n")
        self.each_kind(test)

    def test_a_bad_destination_is_found_before_the_input_is_read(self):
        for name in ["source", "missing/f"]:
            process = self.start("build", name, stderr=subprocess.DEVNULL)
            self.assertEqual(process.wait(PATIENCE), 2)

    def test_a_file_in_two_roles(self):
        Path("keys").write_bytes(b"a\n")
        before = Path("source").read_bytes()
        with open("keys", "ab") as out, open("keys", "rb") as same:
            self.fails("keys: .*also the output", "dedup", "keys", stdout=out)
            self.fails("also the output", "query", "source", "-v", stdin=same, stdout=out)
        with open("source", "ab") as out:
            self.fails("also standard output", "dedup", "--filter", "source", "keys", stdout=out)
        self.fails("also the filter", "add", "source", "-z", "./source")
        self.assertEqual((Path("keys").read_bytes(), Path("source").read_bytes()), (b"a\n", before))


if __name__ == "__main__":
    unittest.main()
