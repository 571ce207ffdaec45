import json
import random
import subprocess
import unittest
from pathlib import Path

from support import EXACT, MIB, CommandTest, limits_memory, lines, memory_limit, urls, words


class Dedup(CommandTest):
    def test_real_words_given_twice(self):
        Path("words").write_bytes(words())
        for size in [("-n", "700k"), (), ("--window", "1M"), ("--filter", "seen")]:
            with self.subTest(size):
                self.assert_same(self.ok("dedup", *size, "-p", "1e-10", "words", "words"), words())

    def test_the_default_rate_is_one_in_a_million(self):
        total = words().count(b"\n")
        for size in [(), ("-n", str(total))]:
            self.assertLess(total - self.ok("dedup", *size, input=words()).count(b"\n"), 6)
        self.ok("dedup", "--filter", "seen")
        self.assertEqual(self.info("seen")["fpr"], 1e-6)

    def test_repeats_near_and_far(self):
        generator = random.Random(1)
        keys = [generator.randrange(generator.choice([5, 500, 200000])) for _ in range(200000)]

        def test(name, options):
            for extra in [(), ("--u64",), ("--filter", name), ("--filter", name + "64", "--u64")]:
                output = self.ok("dedup", *options, *extra, input=lines(keys))
                self.assert_same(output, lines(dict.fromkeys(keys)))
        self.each_kind(test)

    def test_a_filter_remembers_between_runs(self):
        def test(name, options):
            self.ok("dedup", "--filter", name, *options, input=urls(0, 100000))
            self.assertEqual(self.info(name)["kind"], name)
            for given, stop in [((), 150000), (options, 200000)]:
                output = self.ok("dedup", "--filter", name, *given, input=urls(0, stop))
                self.assert_same(output, urls(stop - 50000, stop))
            self.ok("verify", name)
        self.each_kind(test)

    def test_a_window_remembers_recent_lines_and_forgets_old_ones(self):
        generator = random.Random(2)
        keys = [generator.randrange(400) for _ in range(20000)]
        for extra in [(), ("--filter", "seen")]:
            # A line that is always new follows each key, and shows whether that was printed.
            text = lines(f"{key}\nafter {index}" for index, key in enumerate(keys))
            output = self.ok("dedup", "--window", "100", *EXACT, *extra, input=text)
            printed = iter(output.decode().splitlines())
            last_seen = {}
            for index, key in enumerate(keys):
                was_printed = next(printed) == str(key)
                if was_printed:
                    self.assertEqual(next(printed), f"after {index}")
                age = index - last_seen.get(key, -1000)
                if age <= 50 or age > 300:
                    self.assertEqual(was_printed, age > 300, (extra, index))
                last_seen[key] = index

    def test_options_must_agree_with_an_existing_filter(self):
        self.ok("create", "plain", "-n", "1000", "-p", "0.07%", "--seed", "7", "-k", "8")
        self.ok("dedup", "--filter", "growing")
        self.ok("dedup", "--filter", "expiring", "--window", "1000")
        self.ok("dedup", "--filter", "plain", "-n1k", "-p", "0.0007", "--seed=7", "-k8",
                "--bits", str(self.info("plain")["bits"] - 1), "--blocks-per-key", "1")
        for name, option, value in [
                ("plain", "-n", "2000"), ("plain", "-p", "1%"), ("plain", "--seed", "0"),
                ("plain", "-k", "7"), ("plain", "--bits", "1M"), ("plain", "--window", "1000"),
                ("plain", "--blocks-per-key", "2"), ("growing", "-n", "1000"),
                ("growing", "-p", "1%"), ("growing", "--window", "1000"),
                ("expiring", "--window", "999"), ("expiring", "-n", "1000")]:
            before = Path(name).read_bytes()
            result = self.fails(f"{name}: .*{option} conflicts", "dedup", "--filter", name, option,
                                value, input=b"a\n")
            self.assertEqual((result.stdout, Path(name).read_bytes()), (b"", before))

    def test_lines_from_a_slow_pipe_come_out_at_once(self):
        def test(name, options):
            for extra in [(), ("--filter", name)]:
                process = self.start("dedup", *options, *extra)
                self.converse(process, b"a\n")
                self.converse(process, b"a\nb\r\nc\r", b"b\n")
                self.converse(process, b"\nhal", b"c\n")
                self.assertEqual(self.finish(process, b"f"), b"half\n")
            self.converse(self.start("query", name), b"z\nb\n", b"b\n")
        self.each_kind(test)

    def test_a_slow_pipe_of_cr_lines(self):
        process = self.start("dedup")
        self.converse(process, b"a\r", b"a\n")
        self.converse(process, b"a\rb\r", b"b\n")

    def test_an_endless_run_is_warned_once_when_over_capacity(self):
        process = self.start("dedup", "-n", "100", stdout=subprocess.DEVNULL)
        process.stdin.write(urls(0, 300))
        self.assertIn(b"over capacity", self.read_some(process.stderr))
        self.finish(process, urls(300, 600))

    def test_a_filter_that_cannot_grow_stops_after_an_unbroken_prefix(self):
        text = lines(range(700000))
        result = self.fails("cannot grow", "dedup", "--filter", "f", "-p", "3e-14", input=text)
        self.assertTrue(len(result.stdout) > 65536 and text.startswith(result.stdout))
        self.ok("query", "f", input=text[len(result.stdout):], status=1)

    @limits_memory
    def test_memory_is_the_filter_and_16_mib(self):
        text = urls(0, 100000) * 20
        size = ("-n", "1M", "-p", "1e-9")
        within = memory_limit(json.loads(self.ok("plan", *size, "--json"))["bytes"] + 16 * MIB)
        self.assert_same(self.ok("dedup", *size, input=text, **within), urls(0, 100000))
        self.ok("build", "sized", *size, input=text, **within)
        self.ok("build", "unsized", input=text, **memory_limit(16 * MIB))


if __name__ == "__main__":
    unittest.main()
