"""--blocks-per-key 0.5, through each command that makes or reads a filter."""

import json
import unittest
from pathlib import Path

from support import CommandTest, urls, words

HALF = ("--blocks-per-key", "0.5")


class HalfBlocks(CommandTest):
    def test_real_words_are_kept_and_others_meet_the_rate(self):
        self.ok("build", "f", *HALF, "-p", "0.01", input=words())
        self.assert_has("f", words())
        self.assertAlmostEqual(int(self.ok("query", "f", "-c", input=urls(0, 200_000))), 2000,
                               delta=250)
        info = self.info("f")
        self.assertEqual((info["blocks_per_key"], info["hashes"]), (0.5, 8))
        self.assertAlmostEqual(info["estimated_keys"] / words().count(b"\n"), 1, delta=0.01)
        self.assertRegex(self.ok("info", "f"), rb"Blocks per key +0\.5\n")
        self.assertEqual(Path("f").read_bytes()[8:12], b"\3\0\0\0")

    def test_in_place_merged_and_copied(self):
        self.ok("create", "small", *HALF, "--bits", "512k")
        bits = self.info("small")["bits"]
        self.ok("create", "large", *HALF, "--bits", str(3 * bits))
        self.ok("add", "small", input=urls(0, 1000))
        self.assertEqual(self.ok("dedup", "--filter", "large", input=urls(1000, 2000) * 2),
                         urls(1000, 2000))
        self.ok("merge", "both", "small", "large")
        self.ok("copy", "both", "copy")
        self.ok("verify", "copy")
        self.assert_has("copy", urls(0, 2000))

    def test_plan_names_the_faster_settings_with_their_cost(self):
        def size(*options):
            return json.loads(self.ok("plan", "-n", "10M", *options, "--json"))["bytes"]

        for rate, options in (("0.01", [HALF]), ("1e-6", [HALF, ("-k", "8")])):
            text = self.ok("plan", "-n", "10M", "-p", rate).decode()
            self.assertEqual(text.count("fast"), len(options), text)
            for option in options:
                more = round(100 * (size("-p", rate, *option) / size("-p", rate) - 1))
                self.assertRegex(text, rf"With {' '.join(option)} it would take .*, {more}% more")
        self.assertNotIn(b"0.5", self.ok("plan", "-n", "10G", "-p", "0.01"))

    def test_what_cannot_have_them_says_why(self):
        self.fails("would be growing.*give -n", "dedup", *HALF)
        self.fails("would be expiring", "dedup", "--window", "1000", *HALF)
        self.fails("would be counting", "create", "f", "--counting", "-n", "1000", *HALF)
        self.fails("at most 8 GiB", "plan", "-n", "10G", "-p", "0.01", *HALF)
        self.fails("always sets 8 bits", "plan", "-n", "1M", "-k", "6", *HALF)
        for value in ("255", "0.25", "1.5"):
            self.fails("0.5, or a whole number", "plan", "-n", "1M", "--blocks-per-key", value)
        self.ok("create", "half", "-n", "1000", *HALF)
        self.fails("has --blocks-per-key 0.5", "dedup", "--filter", "half", "--blocks-per-key", "1")
        self.ok("create", "whole", "-k", "8", "--bits", str(self.info("half")["bits"]))
        self.fails("blocks.per.key", "merge", "both", "half", "whole")


if __name__ == "__main__":
    unittest.main()
