"""Counting filters: --counting, subtract, and the other commands on them."""

import signal
import unittest
from pathlib import Path

from support import EXACT, PATIENCE, CommandTest, file_size_limit, lines, urls, words

SIZE = ("-n", "30k", *EXACT)


class Counting(CommandTest):
    def build(self, keys, *options, name="f"):
        self.ok("build", name, "--counting", "--force", *(options or SIZE), input=keys)

    def assert_holds(self, keys, *options):
        """To the byte, as if it had only ever had these."""
        self.build(keys, *options, name="expected")
        self.assert_same(Path("f").read_bytes(), Path("expected").read_bytes())

    def warns(self, pattern, *args, **options):
        result = self.call(*args, **options)
        self.assertRegex(result.stderr.decode(), rf"\Alinebloom: warning: .*{pattern}.*\n\Z")
        self.assertEqual(result.returncode, 0)

    def test_what_remains_is_the_plain_filter_of_the_remaining_lines(self):
        every = words().splitlines(keepends=True)[:100_000]
        Path("gone").write_bytes(b"".join(every[::2]))
        self.build(b"".join(every), "-n", "100k")
        self.ok("subtract", "f", "gone")
        self.assert_has("f", b"".join(every[1::2]))
        self.assertLess(int(self.ok("query", "f", "-c", "gone")), 100)
        self.ok("verify", "f")

        self.ok("build", "plain", "-n", "100k", input=b"".join(every[1::2]))
        self.ok("copy", "f", "part", "--plain")
        self.assert_same(Path("part").read_bytes(), Path("plain").read_bytes())

    def test_every_line_counts(self):
        self.ok("create", "f", "--counting", "-n", "10", *EXACT)
        self.ok("add", "f", input=b"pear\n" * 10_000 + b"fig\n")
        self.assertEqual(self.info("f")["total"], 10_001)
        self.ok("subtract", "f", input=b"pear\n" * 9_999)
        self.assert_has("f", b"pear\nfig\n")
        self.ok("subtract", "f", input=b"pear\n")
        self.assertEqual(self.ok("query", "f", input=b"pear\nfig\n"), b"fig\n")

    def test_build_sizes_it_for_the_distinct_lines(self):
        self.ok("build", "f", "--counting", input=urls(0, 1000) * 3)
        info = self.info("f")
        self.assertEqual((info["kind"], info["total"]), ("counting", 3000))
        self.assertLess(info["capacity"], 1100)
        self.assertEqual(info["bytes"], Path("f").stat().st_size - 128)
        self.assertRegex(self.ok("info", "f"), rb"(?s)Kind +counting\n.*Total count +3,000\n")

    def test_over_capacity_it_warns_and_stays_exact(self):
        self.build(urls(0, 900), "-n", "1000")
        self.warns("over capacity", "add", "f", input=urls(900, 10_000))
        self.ok("subtract", "f", input=urls(0, 9_500))
        self.assert_holds(urls(9_500, 10_000), "-n", "1000")

    def test_absent_lines_are_counted_and_change_nothing(self):
        self.build(urls(0, 100))
        self.warns("1,001 of 1,051 lines were certainly not in f",
                   "subtract", "f", input=urls(50, 1100) + urls(50, 51))
        self.assert_holds(urls(0, 50))

    def test_other_kinds_are_refused_with_the_way_to_rebuild(self):
        def refuse(name, options):
            self.ok("dedup", "--filter", name, *options, input=b"a\n")
            before = Path(name).read_bytes(), Path(name).stat().st_mtime_ns
            self.fails(f"is {name}.*build FILTER --counting", "subtract", name, input=b"a\n")
            self.assertEqual((Path(name).read_bytes(), Path(name).stat().st_mtime_ns), before)
        self.each_kind(refuse)
        self.fails("no such filter", "subtract", "missing")
        self.fails("needs a path", "subtract", "-")

    def test_files_are_subtracted_whole_or_not_at_all(self):
        self.build(urls(0, 20_000))
        Path("good").write_bytes(urls(0, 10_000))
        Path("bad").write_bytes(urls(10_000, 15_000) + b"caf\xe9\n")
        result = self.call("subtract", "f", "good", "bad")
        self.assertRegex(result.stderr, rb"bad.*5,?001.*\n.*nothing was subtracted from f\n\Z")
        self.assertEqual(result.returncode, 2)
        self.assert_holds(urls(0, 20_000))

        result = self.call("subtract", "f", "good", **file_size_limit(1000))
        self.assertEqual(result.returncode, 2)
        self.assert_holds(urls(0, 20_000))

    def test_a_pipe_that_fails_says_how_far_it_got(self):
        self.build(urls(0, 20_000))
        result = self.call("subtract", "f", input=urls(0, 5000) + b"caf\xe9\n" + urls(5000, 6000))
        self.assertIn(b"the first 5,000 keys were subtracted from f", result.stderr)
        self.assertEqual(result.returncode, 2)
        self.assert_holds(urls(5000, 20_000))

    def start_subtracting(self):
        self.build(b"a\nb\nc\n")
        process = self.start("subtract", "f")
        process.stdin.write(b"a\n")
        self.wait_until(lambda: self.info("f")["total"] == 2)
        return process

    def test_a_slow_pipe_takes_turns_and_a_signal_ends_it(self):
        process = self.start_subtracting()
        self.ok("add", "f", input=b"d\n")
        process.stdin.write(b"d\nb\n")
        self.wait_until(lambda: self.info("f")["total"] == 1)
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), -signal.SIGTERM)
        self.assertIn(b"the first 3 keys were subtracted", process.stderr.read())
        self.assert_holds(b"c\n")

    def test_a_plain_filter_that_takes_its_place_is_left_alone(self):
        process = self.start_subtracting()
        self.ok("copy", "f", "f", "--plain", "--force")
        _, errors = process.communicate(b"b\n", PATIENCE)
        self.assertIn(b"replaced by a filter that has no counts", errors)
        self.assertEqual(process.returncode, 2)
        self.assert_has("f", b"b\nc\n")

    def test_writers_that_run_together_lose_no_count(self):
        self.build(urls(0, 20_000))
        processes = []
        for part in range(4):
            Path(f"old{part}").write_bytes(urls(4000 * part, 4000 * (part + 1)))
            Path(f"new{part}").write_bytes(urls(20_000, 22_000))
            processes += [self.start("subtract", "f", f"old{part}"),
                          self.start("add", "f", f"new{part}")]
        for process in processes:
            self.finish(process)
        self.assert_holds(urls(16_000, 20_000) + 4 * urls(20_000, 22_000))

    def test_dedup_counts_only_what_it_prints(self):
        self.build(b"a\n")
        self.assertEqual(self.ok("dedup", "--filter", "f", input=b"a\nb\nb\nc\nb\n"), b"b\nc\n")
        self.assert_holds(b"a\nb\nc\n")
        self.ok("subtract", "f", input=b"b\n")
        self.assertEqual(self.ok("dedup", "--filter", "f", input=b"a\nb\nc\n"), b"b\n")
        self.fails("is counting", "dedup", "--filter", "f", "--window", "10")

    def test_options_for_the_input_apply(self):
        self.build(lines(range(10)), *SIZE, "--u64")
        self.ok("subtract", "f", "--u64", "--header", input=b"\xef\xbb\xbfid\r\n+1\r\n002\r\n")
        self.assertEqual(self.ok("query", "f", "--u64", "-v", input=lines(range(10))), b"1\n2\n")

    def test_copies_keep_the_counts_and_clear_drops_them(self):
        self.build(urls(0, 50) * 200)
        whole = Path("f").read_bytes()
        self.ok("copy", "f", "g")
        self.assert_same(Path("g").read_bytes(), whole)
        self.assert_same(self.ok("copy", "-", "/dev/stdout", "--force", input=whole), whole)
        self.ok("verify", "-", input=whole)
        self.ok("clear", "f")
        self.assert_holds(b"")

    def test_damage_to_the_counts_is_never_passed_on(self):
        self.build(urls(0, 50))
        damaged = bytearray(Path("f").read_bytes())
        damaged[-9] ^= 4
        Path("f").write_bytes(damaged)
        for command in ("verify f", "copy f g", "copy f g --plain", "add f", "subtract f"):
            self.fails("f: .*damaged", *command.split(), input=urls(0, 1))
        self.assertEqual((Path("f").read_bytes(), Path("g").exists()), (damaged, False))

    def test_what_cannot_count_says_so(self):
        self.build(b"a\n")
        self.fails("copy --plain", "merge", "out", "f")
        self.ok("dedup", "--filter", "growing")
        self.fails("needs a plain filter", "copy", "growing", "out", "--plain")
        self.fails("in Redis cannot count", "build", "redis://127.0.0.1:1/f", "--counting")


if __name__ == "__main__":
    unittest.main()
