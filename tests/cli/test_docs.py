"""The manual, the help and the completion tell the truth."""

import re
import subprocess
import sys
import unittest
from pathlib import Path

from support import CommandTest, lines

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
        values = {"-p": "1%", "--rate": "1%", "--encoding": "GBK"}
        self.assertGreater(len(options), 10)
        for command in COMMANDS:
            taken = {option for option in options if b"does not take" not in
                     self.call(command, option, values.get(option, "1"),
                               *["-f1"] * (option in ("-d", "--delimiter"))).stderr}
            rows = re.findall(r"(?m)^  (-[\w-]+)(?:, (--[\w-]+))?", self.ok("help", command).decode())
            self.assertEqual({name for row in rows for name in row if name}, taken, command)
            self.assertEqual(set(complete(command, "-")), taken | {"--help"}, command)

    def test_completion(self):
        self.assertEqual(complete(""), COMMANDS)
        self.assertEqual(complete("c"), ["create", "copy", "clear"])
        self.assertIn("GBK", complete("add", "--encoding", "=", "gb"))
        self.assertEqual(complete("add", ""), [])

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
