"""The options that come from grep and sort, and what is said of a filter that is too small."""

import json
import os
import re
import signal
import unittest
from pathlib import Path

from support import (EXACT, MIB, CommandTest, file_size_limit, limits_memory, lines, memory_limit,
                     urls)


class Options(CommandTest):
    def test_keys_on_the_command_line(self):
        self.ok("build", "f", *EXACT, "-e", "a", "--key=-5", "-e", "two\nlines", input=b"b\n")
        self.ok("add", "f", "-ec,d")
        self.assertEqual(self.ok("query", "f", "-e", "b", "-e", "-5", "-e", "c,d"), b"-5\nc,d\n")
        self.assertEqual(self.ok("query", "f", "-ze", "two\nlines"), b"two\nlines\0")
        self.fails("500: No such file.*-e", "query", "f", "500")
        self.fails("each key needs an -e", "query", "f", "-e", "a", "b")
        self.fails("-e needs a key", "query", "f", "-e", "")
        self.fails("-e cannot be used with -f", "query", "f", "-ea", "-fa")

    def test_quiet_stops_at_the_first_line(self):
        self.ok("build", "f", *EXACT, "-ea")
        self.assertEqual(self.ok("query", "f", "-qeb", status=1), b"")
        self.assertEqual(self.ok("query", "f", "--quiet", "-vceb"), b"")
        process = self.start("query", "f", "-q")
        process.stdin.write(b"b\na\n")
        self.wait_until(lambda: process.poll() is not None)
        self.assertEqual(self.finish(process), b"")

    def test_repeats(self):
        def test(name, options):
            for extra in [(), ("--filter", name)]:
                output = self.warns("no key", "dedup", "--repeats", "-fk", *options, *extra,
                                    input=b"i,k\n1,a\n2,b\n3,a\n4\n5,a\n")
                self.assertEqual(output, b"i,k\n3,a\n5,a\n")
            self.assert_has(name, b"a\nb\n")
        self.each_kind(test)

    def test_stats(self):
        text = urls(0, 2000) + urls(0, 1000)
        for command, counts in [(("dedup",), "New +2,000\nRepeats +1,000"),
                                (("build", "f", *EXACT), "New +2,000\nRepeats +1,000"),
                                (("add", "f"), "New +0\nRepeats +3,000"),
                                (("dedup", "--filter", "g"), "New +2,000\nRepeats +1,000"),
                                (("query", "f"), "Found +3,000\nNot found +0")]:
            result = self.call(*command, "--stats", input=text)
            self.assertRegex(result.stderr.decode(),
                             f"^Records +3,000\n{counts}\nMemory .*iB\n"
                             "False-positive rate .*\nTime")
            self.assertNotIn(b"Records", result.stdout)

    def test_long_names(self):
        self.ok("build", "f", "--capacity", "99", "--rate=0.1%", "--hashes", "9", "--field", "2",
                "--delimiter", ":", input=b"a:b\n")
        self.assertEqual([self.info("f")[name] for name in ("capacity", "fpr", "hashes")],
                         [99, 0.001, 9])
        self.assertEqual(self.ok("query", "f", "--count", "--invert-match", "-ea", "-eb"), b"1\n")

    def test_help_and_suggestions(self):
        self.assertEqual(self.ok("help"), self.ok("--help"))
        self.assertEqual(self.ok("help", "query"), self.ok("query", "--help"))
        for line, meant in [("biuld", "build"), ("dedupe", "dedup"), ("help qeury", "query"),
                            ("INFO", "info"), ("dedup --feild=2", "--field"),
                            ("add --tri", "--trim")]:
            self.fails(f"did you mean {meant}", *line.split())
        self.fails("linebloom help", "frobnicate")
        for pattern, line in [("-d needs -f", "-d,"), ("-d needs one", "-f1 -d ab"),
                              ("-f needs", "-f --trim"), ("-z cannot", "-z -f1")]:
            self.fails(pattern, "dedup", *line.split())


class Output(CommandTest):
    def test_it_may_be_an_input(self):
        Path("keys").write_bytes(urls(0, 30000) * 2)
        os.chmod("keys", 0o640)
        os.symlink("keys", "link")
        self.assertEqual(self.ok("dedup", "keys", "-o", "link"), b"")
        self.assert_same(Path("keys").read_bytes(), urls(0, 30000))
        self.assertEqual(os.stat("keys").st_mode & 0o777, 0o640)
        self.ok("create", "f", "-n9")
        self.ok("query", "f", "-c", "keys", "--output", "keys", status=1)
        self.assertEqual(Path("keys").read_bytes(), b"0\n")
        self.assertEqual(sorted(os.listdir()), ["f", "keys", "link"])

    def test_it_appears_whole_or_not_at_all(self):
        Path("old").write_bytes(b"old\n")
        text = lines(range(100000))
        for name in ["old", "new"]:
            self.fails("decimal", "dedup", "--u64", "-o", name, input=text + b"x\n")
            self.fails("too large", "dedup", "-o", name, input=text, **file_size_limit(9999))
            process = self.start("dedup", "-o", name)
            process.stdin.write(text)
            process.send_signal(signal.SIGTERM)
            self.assertEqual(process.wait(), -signal.SIGTERM)
        self.assertEqual((os.listdir(), Path("old").read_bytes()), (["old"], b"old\n"))

    def test_a_filter_records_no_line_of_an_output_that_was_dropped(self):
        def test(name, options):
            command = ("dedup", "--filter", name, *options, "-o", "out")
            self.ok(*command, input=urls(0, 1000))
            self.fails("not UTF-8", *command, input=urls(0, 30000) + b"\xff\n")
            self.ok(*command, input=urls(0, 30000) * 2)
            self.assert_same(Path("out").read_bytes(), urls(1000, 30000))
            self.assert_has(name, urls(0, 30000))
        self.each_kind(test)

    def test_other_destinations(self):
        for name in ["-", "/dev/stdout"]:
            self.assertEqual(self.ok("dedup", "-ea", "-o", name), b"a\n")
        self.assertEqual(self.ok("dedup", "-ea", "-o", "/dev/null"), b"")
        self.ok("create", "f", "-n9")
        self.fails("a filter", "query", "f", "-o", "f")
        self.fails("a filter", "dedup", "--filter", "new", "-o", "./new")
        self.fails("No such file", "dedup", "-o", "gone/out")
        self.fails("Is a directory", "dedup", "-o", ".")
        self.fails("does not compress", "dedup", "-o", "out.gz")
        self.assertEqual(os.listdir(), ["f"])


class Capacity(CommandTest):
    def test_dedup_warns_at_once_with_advice_that_suits(self):
        self.ok("build", "full", "-n1000", "-p1e-6", input=urls(-900, 0))
        Path("keys").write_bytes(urls(0, 100000))
        for options, advice in [(("-n1000",), b"filter that grows"),
                                (("--filter", "full"), b"cannot be enlarged")]:
            result = self.call("dedup", *options, "keys")
            self.assertIn(advice, result.stderr)
            keys = re.search(rb"over capacity, with \D+([\d,]+) keys", result.stderr)[1]
            self.assertLess(int(keys.replace(b",", b"")), 6000)

    def test_strict_stops_before_it(self):
        size = ("-n", "5000", *EXACT, "--strict")
        self.assert_same(self.ok("dedup", *size, input=urls(0, 5000) * 3), urls(0, 5000))
        for extra in [(), ("--filter", "f")]:
            result = self.fails("capacity of 5,000", "dedup", *size, *extra, input=urls(0, 9000))
            self.assert_same(result.stdout, urls(0, 5000))
        self.ok("query", "f", input=urls(5000, 9000), status=1)
        self.ok("add", "f", "--strict", input=urls(0, 5000))
        self.fails("capacity", "add", "f", "--strict", input=urls(5000, 5200))
        self.fails("capacity", "build", "g", *size, input=urls(0, 5001))
        self.fails("capacity", "dedup", *size, "--filter=h", "-o", "out", input=urls(0, 5001))
        self.ok("add", "h", "--strict", input=urls(-5000, 0))
        self.fails("over capacity", "merge", "g", "f", "h", "--strict")
        self.assertEqual(sorted(os.listdir()), ["f", "h"])
        self.ok("build", "g", "--strict", input=urls(0, 9000) * 2)
        self.ok("dedup", "--strict", "--window", "9", input=urls(0, 9000))

    def test_query_and_info_say_so(self):
        for capacity in [1000, 300000]:  # the larger is judged by a sample of its bits
            self.ok("build", "f", "--force", "-p1e-6", input=lines(range(capacity)))
            self.ok("query", "f", "-e1")
            self.assertNotIn(b"over capacity", self.ok("info", "f"))
            self.call("add", "f", input=lines(range(capacity * 3)))
            self.assertIn(b"over capacity", self.ok("info", "f"))
            self.assertTrue(self.info("f")["over_capacity"])
            said = re.search(rb"about ([\d,]+) keys", self.call("query", "f", "-e1").stderr)[1]
            self.assertAlmostEqual(int(said.replace(b",", b"")) / capacity, 3, delta=0.2)

    @limits_memory
    def test_out_of_memory_gives_the_size_and_a_remedy(self):
        size = ("-n", "10G", "-p", "1e-6")
        needed = json.loads(self.ok("plan", *size, "--json"))["bytes"] / 2**30
        for command in [("dedup",), ("build", "f")]:
            self.fails(f"out of memory.* {needed:.1f} GiB; lower -n", *command, *size,
                       **memory_limit(100 * MIB))

    def test_a_build_in_bulk_has_every_key(self):
        self.ok("build", "f", "-n9000", "--bits", str(8 << 30), "--seed=3", input=urls(0, 9000))
        self.assert_same(self.ok("query", "f", input=urls(0, 18000)), urls(0, 9000))


if __name__ == "__main__":
    unittest.main()
