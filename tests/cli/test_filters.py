import os
import random
import re
import unittest
from pathlib import Path

from support import EXACT, CommandTest, file_size_limit, lines, urls, words


class Building(CommandTest):
    def test_real_words_from_a_file_and_from_a_pipe(self):
        Path("words").write_bytes(words())
        self.ok("build", "file", "words")
        self.ok("build", "pipe", input=words(), env={**os.environ, "TMPDIR": "."})
        self.assertEqual(sorted(os.listdir()), ["file", "pipe", "words"])
        self.assert_same(Path("pipe").read_bytes(), Path("file").read_bytes())
        self.assert_same(self.ok("query", "file", "words"), words())

        count = words().count(b"\n")
        info = self.info("file")
        self.assertEqual((info["capacity"], info["fpr"], info["saturated"]), (count, 0.01, False))
        self.assertAlmostEqual(info["estimated_keys"] / count, 1, delta=0.02)
        false = int(self.ok("query", "file", "-c", input=words().replace(b"\n", b"#\n")))
        self.assertAlmostEqual(false / count, info["current_fpr"], delta=0.0006)
        self.assertAlmostEqual(false / count, 0.0095, delta=0.001)

    def test_repeats_take_no_room(self):
        for count in [1, 1000, 200000]:
            self.ok("build", "f", "--force", input=urls(0, count) * 3)
            self.assertTrue(count <= self.info("f")["capacity"] <= count * 1.05 + 10)

    def test_a_pipe_is_cleaned_once(self):
        text = "id\r\n\ufeffa\r\n b\r\n".encode("utf-16")
        self.ok("build", "f", "--header", "--trim", *EXACT, input=text)
        self.assertEqual(self.ok("query", "f", input=lines(["id", "a", "b"])), b"a\nb\n")
        self.ok("build", "numbers", "--u64", input=b"007\n")
        self.assert_has("numbers", b"7\n", "--u64")

    def test_empty_input(self):
        result = self.call("build", "f")
        self.assertEqual(result.returncode, 0)
        self.assertIn(b"no keys", result.stderr)
        self.ok("query", "f", input=b"a\n", status=1)

    def test_no_room_for_the_copy_of_a_pipe(self):
        self.fails("TMPDIR", "build", "f", input=urls(0, 50000), **file_size_limit(100000))
        self.fails("TMPDIR", "build", "f", env={"TMPDIR": "missing"})
        self.assertEqual(os.listdir(), [])

    def test_the_size_options_reach_the_file(self):
        size = ("--bits", "20480", "-k", "10", "--blocks-per-key", "10", "--seed", "5")
        self.ok("build", "built", *size, input=urls(0, 1000))
        self.ok("create", "added", "-n", "1000", *size)
        self.ok("add", "added", input=urls(0, 1000))
        self.assertEqual(Path("built").read_bytes(), Path("added").read_bytes())
        info = self.info("built")
        self.assertEqual([info[name] for name in ("bits", "bytes", "hashes", "blocks_per_key")],
                         [20480, 2560, 10, 10])

    def test_over_capacity_gives_one_warning_with_the_rate(self):
        self.ok("create", "added", "-n", "10k")
        size = ("-n", "10k", "-p", "1%")
        for command in [("build", "built", *size), ("add", "added"), ("dedup", *size),
                        ("dedup", *size, "--filter", "seen")]:
            result = self.call(*command, input=urls(0, 30000))
            match = re.fullmatch(rb"linebloom: warning: .*capacity.* now ([\d.]+)%.*\n",
                                 result.stderr)
            self.assertEqual((result.returncode, bool(match)), (0, True), result.stderr)
            if command[0] == "dedup":  # it is told at once, within a batch of the capacity
                self.assertTrue(1 <= float(match[1]) < 5, match[1])
            else:
                self.assertAlmostEqual(float(match[1]), self.info("built")["current_fpr"] * 100, 0)
        self.assertIn(b"over capacity", self.call("merge", "merged", "built").stderr)

    def test_capacity_is_counted_across_runs(self):
        for count in [1, 10, 100, 1000, 20000]:
            self.ok("build", "f", "--force", "-n", str(count), input=urls(0, count) * 2)
        self.assertIn(b"over capacity", self.call("add", "f", input=urls(-2000, 0)).stderr)

    def test_a_saturated_filter(self):
        self.call("build", "f", "-n", "1", input=urls(0, 10000))
        info = self.info("f")
        self.assertEqual((info["saturated"], info["fill"]), (True, 1))
        self.assertIn(b"saturated", self.ok("info", "f"))


class Using(CommandTest):
    def test_query(self):
        self.ok("build", "f", *EXACT, input=b"a\nb\n")
        for options, text, status, output in [
                ([], b"b\nc\nb\n", 0, b"b\nb\n"), (["-v"], b"b\nc\n", 0, b"c\n"),
                (["-c"], b"a\nb\nc\n", 0, b"2\n"), (["-vc"], b"a\nb\nc\n", 0, b"1\n"),
                ([], b"c\n", 1, b""), (["-c"], b"", 1, b"0\n"), (["-v"], b"a\n", 1, b"")]:
            self.assertEqual(self.ok("query", "f", *options, input=text, status=status), output)

    def test_info_for_people(self):
        self.ok("create", "f", "-n", "1M", "-p", "1e-4")
        self.assertRegex(self.ok("info", "f"), rb"(?s)plain.*1,000,000.*1 in 10,000.*2\.\d\d MiB")

    def test_add_copy_clear_and_remove(self):
        def test(name, options):
            self.ok("dedup", "--filter", name, *options)
            empty = self.info(name)
            self.ok("add", name, input=urls(0, 100000))
            self.assertAlmostEqual(self.info(name)["estimated_keys"], 100000, delta=2000)
            self.ok("copy", name, "copy")
            self.ok("copy", "copy", "copy", "--force")
            self.assert_same(Path("copy").read_bytes(), Path(name).read_bytes())
            self.ok("clear", name)
            self.assertEqual(self.info(name), empty)
            self.ok("verify", name)
            self.assert_has("copy", urls(0, 100000))
            self.ok("remove", "copy")
            self.fails("no such filter", "remove", "copy")
        self.each_kind(test)

    def test_merge_equals_one_build(self):
        for name, bits, keys in [("two", 2, urls(0, 300)), ("three", 3, urls(300, 600)),
                                 ("one", 1, urls(600, 900)), ("all", 1, urls(0, 900))]:
            self.ok("build", name, "-n", "1000", "--bits", str(bits * 10240), "-k", "7", input=keys)
        self.ok("merge", "two", "two", "three", "one", "--force")
        self.assertEqual(Path("two").read_bytes(), Path("all").read_bytes())

    def test_filters_that_do_not_merge(self):
        self.ok("create", "f", "-n", "1000")
        self.ok("create", "seeded", "-n", "1000", "--seed", "1")
        self.ok("create", "larger", "-n", "1500")
        self.ok("dedup", "--filter", "growing")
        for other in ["seeded", "larger", "growing", "missing"]:
            self.fails(other, "merge", "out", "f", other)
        self.assertFalse(os.path.exists("out"))

    def test_a_flipped_bit_is_caught_and_never_passed_on(self):
        generator = random.Random(3)

        def test(name, options):
            self.ok("dedup", "--filter", name, *options, input=urls(0, 1000))
            sound = Path(name).read_bytes()
            places = [*range(0, 200, 7), *generator.sample(range(len(sound)), 5), len(sound) - 1]
            for place in places:
                damaged = bytearray(sound)
                damaged[place] ^= 1 << generator.randrange(8)
                Path(name).write_bytes(damaged)
                self.fails(f"{name}: ", "verify", name)
            for command in [("copy", name, "out"), ("add", name), ("dedup", "--filter", name)]:
                self.fails(f"{name}: .*damaged", *command, input=b"a\n")
            self.assertFalse(os.path.exists("out"))
            Path(name).write_bytes(sound[:-1])
            self.fails("short", "query", name)
            self.ok("remove", name)
        self.each_kind(test)


if __name__ == "__main__":
    unittest.main()
