import json
import os
import pty
import re
import socket
import unittest
from pathlib import Path

from support import PATIENCE, CommandTest


class Numbers(CommandTest):
    def plan(self, *size):
        return json.loads(self.ok("plan", "--json", *size))

    def test_counts(self):
        for text in ["1000000", "1e6", "1E+6", "1,000,000", "1M", "1000k", "1,000K", "0.001G",
                     "1.0e6", ".1e7", "10000000e-1"]:
            self.assertEqual(self.plan("-n", text)["capacity"], 1000000, text)
        self.assertEqual(self.plan("-n", "4.35M")["capacity"], 4350000)
        self.assertEqual(self.plan("-n1", "--seed", str(2**64 - 1))["seed"], 2**64 - 1)

    def test_rates(self):
        for text in ["0.0007", "7e-4", "0.07%", ".07%", "7e-2%"]:
            self.assertEqual(self.plan("-n", "1M", "-p", text)["fpr"], 0.0007, text)

    def test_doubtful_counts(self):
        for text in ["", "0", "-5", "1.5", "1.000", "1.000.000", "1,5M", "10,00", "0,100", "1,0000",
                     "1000,000", "1m", "1B", "1MB", "1Mi", "1e3k", "1e", "M", "1e-1", "1.2345k",
                     "0x10", "1 000", "nan", "inf", "1e20", str(2**64), "9" * 200, "1e99999"]:
            for option in ["-n", "--bits", "--window"]:
                self.fails(f"{option} needs .* such as 1000000", "dedup", option, text)

    def test_doubtful_rates(self):
        for text in ["", "0", "1", "2", "100%", "-0.1", "0,01", "1,000e-9", "nan", "inf", "1e-999",
                     "1/100", "1%%", "%", "0x0.1", "1e6"]:
            self.fails("-p needs .* such as 0.01", "plan", "-n", "1M", "-p", text)

    def test_sizes_that_cannot_be_made(self):
        for pattern, size in [
                ("no rate under 2.71e-11", "-n 5e8 -p 1e-12"), ("-n", f"-n {2**64 - 1}"),
                ("256 GiB.*--bits", "--bits 1e15"), ("256 GiB.*-n", "-n 1e12"),
                ("--bits 512 is too few", "-n 1M -p 1% --bits 512"), ("-k must", "-n 1M -k 17"),
                ("-k needs", f"-n 1M -k {2**32 + 8}"), ("-k must", "-n 9 -k 7 --blocks-per-key 2"),
                ("--blocks-per-key needs", "-n 1M --blocks-per-key 33")]:
            for command in [["plan"], ["create", "f"], ["build", "f"], ["dedup", "--filter", "f"]]:
                self.fails(pattern, *command, *size.split())
        self.fails("no rate under", "dedup", "-p", "1e-30")
        self.fails("lower --window", "dedup", "--window", "1e12")
        self.assertEqual(os.listdir(), [])

    def test_plan_for_people(self):
        text = self.ok("plan", "-n", "1M", "-p", "1e-4").decode()
        self.assertRegex(text, r"(?s)1,000,000.*0\.01% \(1 in 10,000\).*classic.*2\.29 MiB")

    def test_plan_as_json(self):
        plan = self.plan("-n", "1e9")
        self.assertEqual((plan["fpr"], plan["classic_hashes"]), (0.01, 7))
        self.assertEqual(plan["blocks_per_key"], 1)
        self.assertAlmostEqual(plan["classic_bits"] / 1e9, 9.585, 2)
        self.assertAlmostEqual(plan["bits"] / 1e9, 9.93, delta=0.2)
        self.assertEqual(plan["bits"], plan["bytes"] * 8)

    def test_more_blocks_are_suggested_when_they_save_a_tenth(self):
        for rate in ["1e-2", "1e-3", "1e-4", "1e-5", "1e-8"]:
            size = ("-n", "1M", "-p", rate)
            sizes = [self.plan(*size, "--blocks-per-key", str(b))["bytes"] for b in range(1, 33)]
            first = next((i + 1 for i, each in enumerate(sizes) if each < 0.9 * sizes[0]), None)
            self.assertEqual(self.plan(*size)["suggested_blocks_per_key"], first)
            said = re.findall(rb"--blocks-per-key (\d+) ", self.ok("plan", *size))
            self.assertEqual([int(number) for number in said], [first] if first else [])


class Usage(CommandTest):
    def test_options_go_anywhere(self):
        Path("keys").write_bytes(b"a\nb\n")
        strict = {**os.environ, "POSIXLY_CORRECT": "1"}
        self.ok("-n", "9", "build", "f", "keys", "-p0.1%", "--seed=3", env=strict)
        self.assertEqual([self.info("f")[name] for name in ("capacity", "fpr", "seed")],
                         [9, 0.001, 3])

    def test_mistakes(self):
        for pattern, line in [
                ("unknown command", "dedupe"), ("unknown option --tri;", "dedup --tri"),
                ("unknown option -x", "query f -vx"), ("-n needs", "dedup -n"),
                ("--trim takes no value", "dedup --trim=1"), ("add does not take -n", "add f -n 5"),
                ("missing; usage: linebloom copy FROM TO", "copy f"), ("missing", "merge f"),
                ("extra operand g", "remove f g"), ("-n 1M", "create f"), ("-n 1M", "plan -p 1%"),
                ("--window cannot be used with -n", "dedup --window 5 -n 5"),
                ("-z cannot be used with --trim", "dedup -z --trim"), ("-k needs -n", "dedup -k 8"),
                ("--filter needs", "dedup --filter --trim"), ("needs a path", "build -"),
                ("no such filter", "add f"), ("no such filter", "query f")]:
            self.fails(pattern, *line.split())
        self.assertEqual((self.call().returncode, os.listdir()), (2, []))

    def test_version_names_the_kernel(self):
        self.assertRegex(self.ok("--version"), rb"^linebloom \d+\.\d+\.\d+ .*(scalar|avx|neon)")
        self.assertIn(b"scalar", self.ok("--version", env={"LINEBLOOM_KERNEL": "scalar"}))
        for command in ["--version", "dedup"]:
            self.fails("LINEBLOOM_KERNEL", command, env={"LINEBLOOM_KERNEL": "abacus"})

    def test_names_cannot_steer_the_terminal(self):
        result = self.fails("", "dedup", b"a\nb\x1b[2J\xc2\x9b\xff%s\xc3\xa9")
        self.assertIn(r"a\x0ab\x1b[2J\xc2\x9b\xff%sé: ", result.stderr.decode())

    def test_a_message_is_written_whole(self):
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)  # a packet a write
        with ours, theirs:
            name = "long-name/" * 30
            self.assertEqual(self.start("info", name, stderr=theirs).wait(PATIENCE), 2)
            self.assertRegex(ours.recv(4096).decode(), rf"\Alinebloom: .*{name}.*\n\Z")

    def test_progress_shows_on_a_terminal_and_is_wiped(self):
        master, terminal = pty.openpty()
        self.addCleanup(os.close, master)
        self.addCleanup(os.close, terminal)
        process = self.start("dedup", stderr=terminal)
        self.converse(process, b"a\nb\n")
        shown = self.read_some(master)
        self.assertIn(b"2 lines", shown)
        process.communicate()
        while not shown.endswith(b"\r\x1b[K"):
            shown += self.read_some(master)


class Addresses(CommandTest):
    """None of these is a valid address, so none is ever dialled."""

    MISTYPED = [
        "rediss://:hunter2@127.0.0.1", "redis:/user:hunter2@127.0.0.1/x",
        "redis//:hunter2@127.0.0.1/x", "redis:hunter2@127.0.0.1", "reddis://hunter2@127.0.0.1/x",
        "REDIS:/user:hunter2/x", "tcp://127.0.0.1/x?password=hunter2", "tcp://:hunter2",
        "tcp://127.0.0.1/x?password=a@hunter2", "tcp://u:a@b/hunter2@127.0.0.1/x",
        "tcp://127.0.0.1@user:hunter2/x", "user:hunter2@127.0.0.1/x", " redis:/:hunter2@127.0.0.1"]

    def assert_discreet(self, *args):
        self.assertNotIn(b"hunter2", self.fails("", *args).stderr, args)

    def test_a_mistyped_address_is_no_path_and_shows_no_password(self):
        for address in self.MISTYPED:
            for line in ["create @ -n 9", "build @", "dedup --filter @", "query @", "remove @",
                         "copy @ f", "merge f @", "verify @"]:
                self.assert_discreet(*[address if word == "@" else word for word in line.split()])
        self.assertEqual(os.listdir(), [])

    def test_a_misplaced_address_shows_no_password(self):
        for address in self.MISTYPED + ["redis://user:hunter2@127.0.0.1:1/x"]:
            for line in ["@", "dedup @", "plan @", "dedup -n @", "dedup -p@", "dedup --filtr=@",
                         "dedup --filter@", "dedup -@", "dedup --encoding @", "dedup --trim=@"]:
                self.assert_discreet(*[word.replace("@", address) for word in line.split()])
        self.assert_discreet("dedup", "--password=hunter2")
        self.assert_discreet("info", "tcp://:two", "hunter2@127.0.0.1/x")

    @unittest.skipIf(os.environ["WITH_REDIS"] == "1", "needs no-redis")
    def test_without_redis_an_address_is_an_error(self):
        os.makedirs("redis:/127.0.0.1:1")
        self.fails("redis://127.0.0.1:1/x: .*without Redis", "build", "redis://127.0.0.1:1/x")
        self.assertEqual(os.listdir("redis:/127.0.0.1:1"), [])


if __name__ == "__main__":
    unittest.main()
