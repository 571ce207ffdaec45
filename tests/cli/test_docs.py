"""The manual, the help and the completion tell the truth."""

import gzip
import hashlib
import os
import re
import subprocess
import sys
import unittest
from pathlib import Path

from support import LINEBLOOM, CommandTest, lines

ROOT = Path(__file__).resolve().parents[2]
CLI = ROOT / "tools" / "cli"
COMMANDS = ("dedup build create add subtract query info plan merge copy verify clear remove "
            "help").split()


def complete(*words):
    script = ('source "$0"; COMP_WORDS=(linebloom "$@"); COMP_CWORD=$#; _linebloom;'
              'echo "${COMPREPLY[*]}"')
    completion = CLI / "generated" / "linebloom.bash"
    return subprocess.check_output(["bash", "-c", script, completion, *words], text=True).split()


class Docs(CommandTest):
    def test_the_generated_files_are_current(self):
        self.assertEqual(subprocess.call([sys.executable, CLI / "doc/generate.py", "--check"]), 0)

    def test_each_command_has_help_with_an_example(self):
        overview = self.ok("--help").decode()
        self.assertEqual(re.findall(r"(?m)^  ([a-z]+)  ", overview), COMMANDS)
        for command in COMMANDS:
            text = self.ok(command, "--help").decode()
            self.assertRegex(text, rf"(?s)^Usage: linebloom {command} .*Example:.* {command} ")
            self.assertLessEqual(max(map(len, text.splitlines())), 80)
        self.assertRegex(self.ok("dedup", "-h"), rb"unique\s+lines\s+may\s+be\s+dropped")

    def test_help_and_completion_list_exactly_the_options_that_are_taken(self):
        source = (CLI / "arguments.c").read_text()
        options = set(re.findall(r'\{"(-[\w-]+)",\s*OPTION_(?!HELP|VERSION)', source))
        values = {"-p": "1%", "--rate": "1%", "--encoding": "GBK", "--expire": "1h"}
        needs_field = ("-d", "--delimiter", "--each", "--no-quotes")
        self.assertGreater(len(options), 10)
        for command in COMMANDS:
            taken = {option for option in options if b"does not take" not in
                     self.call(command, option, values.get(option, "1"),
                               *["-f1"] * (option in needs_field)).stderr}
            text = self.ok("help", command).decode()
            rows = re.findall(r"(?m)^  (-[\w-]+)(?:, (--[\w-]+))?", text)
            self.assertEqual({name for row in rows for name in row if name}, taken, command)
            self.assertEqual(set(complete(command, "-")), taken | {"--help"}, command)

    def test_completion(self):
        self.assertEqual(complete(""), COMMANDS)
        self.assertEqual(complete("c"), ["create", "copy", "clear"])
        self.assertIn("GBK", complete("add", "--encoding", "=", "gb"))
        self.assertEqual(complete("add", ""), [])

    def test_the_recipes_work_as_written(self):
        def crawl(*pages):
            return lines(f'{{"ts":{ts},"request":{{"url":"{url}"}}}}' for ts, url in pages)

        digest = hashlib.sha1(b"hunter2").hexdigest().upper()
        Path("ranges").mkdir()
        files = {
            "blocklist.csv": "Blocked;\r\nName;Phone\r\nAda;12025550100\r\n".encode("utf-8-sig"),
            "calls.csv": b"at,caller\n1,1-202-555-0100\n2,1-202-555-0199\n",
            "monday.jsonl.gz": gzip.compress(crawl((1, "a/"), (2, "a\\/"))),
            "tuesday.jsonl.zst": subprocess.check_output(["zstd", "-qc"],
                                                         input=crawl((3, "a/"), (4, "b"))),
            "pwned-passwords.txt": f"{digest}:9".encode(),
            f"ranges/{digest[:5]}.txt": f"{'0' * 35}:1\r\n{digest[5:]}:9".encode(),
            "ranges/00000.txt": f"{'A' * 35}:2".encode(),
            "purchases.csv": b"user,item,at\n1,a,mon\n2,a,mon\n1,a,tue\n",
            "hosts": b"# example.org\n0.0.0.0 ads.example www.ads.example # example.org\n"}
        for name, content in files.items():
            Path(name).write_bytes(content)
        manual = (ROOT / "docs" / "cli.md").read_text()
        recipes = re.findall(r"(?s)```sh\n(.*?)```", manual.split("\n## ")[1])
        path = f"{Path(LINEBLOOM).parent}:{os.environ['PATH']}"
        outputs = [subprocess.check_output(["bash", "-ec", recipe], stderr=subprocess.STDOUT,
                                           env={**os.environ, "PATH": path}) for recipe in recipes]
        self.assertEqual(outputs, [b"+1 (202) 555-0100\n", b"", b"user,item,at\n1,a,mon\n2,a,mon\n",
                                   b"pwned\n", b"pwned\n", b"", b"ADS.example\n"])
        self.assertEqual(self.ok("query", "week.bloom", "-c", "-epear", "-efig", "-eplum"), b"3\n")
        self.assertEqual(Path("allowed.csv").read_bytes(), b"at,caller\n2,1-202-555-0199\n")
        self.assertEqual(Path("new.jsonl").read_bytes(), crawl((1, "a/"), (4, "b")))

    def test_the_man_page_cites_no_other_page(self):
        self.assertNotIn(".md", (CLI / "generated" / "linebloom.1").read_text().split("\n", 1)[1])

    def test_the_examples_run(self):
        examples = re.findall(r"(?m)^linebloom ([^A-Z\[\n]*(?:\d[Mk]\b[^\n]*)?)$",
                              (ROOT / "docs" / "cli.md").read_text().split("## Description")[1])
        examples = [each for each in examples if "redis://" not in each]  # no server here
        self.assertGreater(len(examples), 10)
        for example in examples:
            words = re.sub(r"\dM\b", "1k", example.split(" > ")[0]).replace("crawl/", "").split()
            for word in words:
                if word.endswith((".txt", ".csv")):
                    Path(word).write_bytes(lines(["phone", "5550199"]))
                elif word.endswith(".bloom"):
                    Path(word).unlink(missing_ok=True)
                    if words[0] not in ("build", "create", "merge") or word != words[1]:
                        self.ok("create", word, "-n", "100")
            if words[0] == "subtract":
                self.ok("build", *words[1:], "--counting", "--force")
            with self.subTest(example):
                self.ok(*words)


if __name__ == "__main__":
    unittest.main()
