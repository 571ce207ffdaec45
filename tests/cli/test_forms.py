"""The form of the key: what each does, and that a filter remembers it."""

import functools
import random
import subprocess
import sys
import unicodedata
import unittest
from pathlib import Path

from support import EXACT, LINEBLOOM, CommandTest, lines

NUMBERS = lines(range(100, 104))
FORMS = {  # a list, and the same keys as somebody else writes them
    "--trim": (b" a\nb \n", b"a\t\nb\n"),
    "--u64": (b"7\n-1\n", lines(["007", 2**64 - 1])),
    "--ignore-case": ("Straße\nÉ\n".encode(), "STRASSE\ne\u0301\n".encode()),
    "--uuid": (b"123e4567-e89b-12d3-a456-4266141740ff\n", b"{123E4567E89B12D3A4564266141740FF}\n"),
    "--digits": (b"12025550100\n12025550101.0\n", b"+1 (202) 555-0100\n1-202-555-0101\n"),
}


def version(name):
    return Path(name).read_bytes()[8]


class Recorded(CommandTest):
    def test_later_commands_apply_it_unasked(self):
        for option, (listed, asked) in FORMS.items():
            def test(name, size):
                self.ok("dedup", "--filter", name, *size, option)
                self.ok("add", name, input=listed)
                self.ok("copy", name, "copy", "--force")
                self.assertEqual(self.ok("query", "copy", input=asked), asked)
                self.assertEqual(self.ok("dedup", "--filter", name, input=asked), b"")
                self.ok("clear", name)
                self.assertEqual((self.info(name)["form"], version(name)), ([option[2:]], 2))
                self.assertRegex(self.ok("info", name).decode(), f"Form of key +{option}\n")
                self.ok("remove", name)
            self.each_kind(test)
            for extra in [(), ("--counting",)]:
                self.ok("build", "built", option, "--force", *extra, *EXACT, input=listed)
                self.assert_has("built", asked)
                self.assert_has("built", asked, option)
            self.ok("subtract", "built", input=asked)
            self.ok("query", "built", input=listed, status=1)

    def test_a_filter_with_no_form_stays_format_1(self):
        self.ok("build", "f", "-n9", "-f", "a", input=b"a,b\n1,2\n")
        self.ok("add", "f", "--u64", input=NUMBERS)
        self.assertEqual((self.info("f")["form"], version("f")), ([], 1))
        self.assert_has("f", b"1\n")

    def test_another_form_is_refused(self):
        self.ok("create", "f", "-n", "9", "-i")
        for command in [("add", "f"), ("query", "f"), ("dedup", "--filter", "f")]:
            self.fails("form --ignore-case, so --digits conflicts", *command, "--digits", "-e1")
        self.ok("add", "f", "--trim", input=b" A \n")
        self.assert_has("f", b"a\n")
        self.ok("build", "numbers", "--u64", "--trim", input=NUMBERS)
        self.assert_has("numbers", NUMBERS, "--u64")

    def test_merge_and_folding_keep_it_and_never_mix(self):
        for name, bits, form in [("big", "2048", "-i"), ("small", "1024", "-i"),
                                 ("other", "1024", "--trim"), ("none", "1024", "--force")]:
            self.ok("build", name, "-n9", "-k4", "--bits", bits, form, "-e", name)
        self.ok("merge", "out", "big", "small")
        self.assert_has("out", b"BIG\nSmall\n")
        for pair in [("small", "other"), ("small", "none"), ("none", "small")]:
            self.fails("form.*--ignore-case", "merge", "mixed", *pair)
        self.assertFalse(Path("mixed").exists())

    def test_a_filter_that_records_none_is_asked_in_the_wrong_form(self):
        self.ok("build", "text", input=NUMBERS)
        self.warns("probably built without --u64", "query", "text", "--u64", input=NUMBERS,
                   status=1)
        self.ok("create", "old", "-n", "100k")
        self.ok("add", "old", "--u64", input=lines(range(100000)))
        self.warns("probably built with --u64", "query", "old", "-v", input=NUMBERS)
        self.assert_has("old", NUMBERS, "--u64")
        for form in [(), ("--u64",)]:
            self.ok("query", "old", "-v", *form, input=lines(range(200000, 201000)))
        self.warns("records no form.*--ignore-case", "add", "old", "-ie", "A")

    def test_a_filter_down_a_pipe(self):
        self.ok("build", "f", "--u64", input=NUMBERS)
        script = 'gzip -k f && "$0" query <(gzip -dc f.gz) -e 0100'
        self.assertEqual(subprocess.check_output(["bash", "-c", script, LINEBLOOM]), b"0100\n")


class Meaning(CommandTest):
    def assert_keys(self, option, texts, keys, warning=None):
        size = ("-n", str(len(texts)), "--force")
        run = functools.partial(self.warns, warning) if warning else self.ok
        run("build", "ours", "-z", option, *size, input=b"\0".join(texts) + b"\0")
        self.ok("build", "theirs", "-z", *size, input=b"\0".join(keys) + b"\0")
        self.assert_same(Path("ours").read_bytes()[128:], Path("theirs").read_bytes()[128:])

    def test_case_is_folded_as_python_does(self):
        """Characters of Unicode 3.2 are known to both, whatever their versions."""
        known = [chr(point) for point in range(1, sys.maxunicode // 8)
                 if unicodedata.ucd_3_2_0.category(chr(point)) not in ("Cn", "Cs")]
        generator = random.Random(1)
        awkward = "aAßẞİıΣςᾳᾼΐǰÅÅ가각"
        awkward += "\u0345\u0301\u0323\u0308\u1100\u1161\u11a7\u11a8\u0f73\u09c7\u09be"
        texts = known + ["".join(generator.choices(awkward, k=4)) for _ in range(20000)]
        keys = [unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold())
                for text in texts]
        self.assert_keys("-i", [each.encode() for each in texts], [each.encode() for each in keys],
                         "invisible")
        self.assert_keys("-i", [b"A\xc3\x89\xff"], [b"a\xc3\x89\xff"])

    def test_any_number_of_accents_is_put_in_order(self):
        first = ("q" + "\u0301\u0323" * 10**6 + "\n").encode()
        second = ("Q" + "\u0323" * 10**6 + "\u0301" * 10**6 + "\n").encode()
        self.assert_same(self.ok("dedup", "-i", input=first + second), first)

    def test_digits(self):
        pairs = {"+1 (202) 555-0100": "12025550100", "0100": "0100", "5550100.0": "5550100",
                 " 5550100,00 ": "5550100", "5,550,100.00": "5550100", "555.0000": "5550000",
                 "01.23.45.67.00": "0123456700", "x.0": "0", "５५٥²𝟡": "5559", "1 ext 2": "12"}
        self.assert_keys("--digits", [each.encode() for each in pairs],
                         [each.encode() for each in pairs.values()], "1 ext 2")
        output = self.warns("2 records have no key", "dedup", "--digits", input=b"n/a\n \nn/a\n1\n")
        self.assertEqual(output, b"n/a\nn/a\n1\n")
        self.assertEqual(self.ok("dedup", "--digits", "--u64", input=b"0-1\n1\n"), b"0-1\n")

    def test_a_number_that_a_spreadsheet_has_rounded(self):
        for option in ["--digits", "--u64"]:
            for number in ["1.20256E+10", "1,20256E+10", "1e10"]:
                self.fails(":3: .*spreadsheet has rounded.*export", "build", "f", option, "-fphone",
                           input=f"a;phone\n1;2\n3;{number}\n".encode())
        self.assertFalse(Path("f").exists())

    def test_stray_spaces_in_a_list(self):
        for text in ["a \nb \n", "a\nb\nc\u00a0\n", "a\n b\nc\n"]:
            self.warns("--trim", "build", "f", "--force", input=text.encode())
            self.ok("build", "f", "--force", "--trim", input=text.encode())
        self.ok("build", "f", "--force", input=b"a b\n")
        self.warns("--trim", "query", "f", "-v", input=b"x \ny \n")


if __name__ == "__main__":
    unittest.main()
