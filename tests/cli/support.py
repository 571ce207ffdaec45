"""Runs the real command, each test in a folder of its own."""

import json
import os
import resource
import select
import socket
import subprocess
import tempfile
import time
import unittest
from collections import namedtuple
from pathlib import Path

LINEBLOOM = os.environ["LINEBLOOM"]
PATIENCE = 60  # seconds; only a hang takes this long
MIB = 1 << 20
EXACT = ("-p", "1e-12")  # so that no test meets a false positive

# The options with which dedup makes each kind of filter.
KINDS = {
    "plain": ("-n", "300k", *EXACT),
    "growing": EXACT,
    "expiring": ("--window", "300k", *EXACT),
}

# A call that the command is about to make. A sync of a mapping has no path.
Step = namedtuple("Step", "call path size")

limits_memory = unittest.skipIf("SANITIZED" in os.environ, "needs no-sanitizer")


def lines(keys):
    return "".join(f"{key}\n" for key in keys).encode()


def urls(start, stop):
    return lines(f"https://example.org/page/{number}" for number in range(start, stop))


def words():
    return Path(os.environ["WORD_LIST"]).read_bytes()


def limit(which, value):
    return {"preexec_fn": lambda: resource.setrlimit(which, (value, value))}


def memory_limit(size):
    """Address space, which is more than the peak of memory in use."""
    return limit(resource.RLIMIT_AS, size)


def file_size_limit(size):
    """A full disk, as far as a writer can tell."""
    return limit(resource.RLIMIT_FSIZE, size)


class CommandTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def each_kind(self, test):
        """Calls test(name, options); the filter's name is its kind."""
        for name, options in KINDS.items():
            with self.subTest(name):
                test(name, options)

    def call(self, *args, input=b"", **options):
        options.setdefault("stdout", subprocess.PIPE)
        if "stdin" not in options:
            options["input"] = input
        return subprocess.run([LINEBLOOM, *args], stderr=subprocess.PIPE, timeout=PATIENCE,
                              check=False, **options)

    def ok(self, *args, status=0, **options):
        """The output of a command that has nothing to complain of."""
        result = self.call(*args, **options)
        self.assertEqual((result.returncode, result.stderr), (status, b""), args)
        return result.stdout

    def fails(self, pattern, *args, **options):
        """The result of a command that ends with one line that names the cause."""
        result = self.call(*args, **options)
        self.assertRegex(result.stderr.decode(), rf"\Alinebloom: .*{pattern}.*\n\Z")
        self.assertEqual(result.returncode, 2, args)
        return result

    def warns(self, pattern, *args, status=0, **options):
        """The output of a command that has exactly one warning."""
        result = self.call(*args, **options)
        self.assertRegex(result.stderr.decode(), rf"\Alinebloom: warning: .*{pattern}.*\n\Z")
        self.assertEqual(result.returncode, status, args)
        return result.stdout

    def info(self, name):
        return json.loads(self.ok("info", name, "--json"))

    def assert_same(self, actual, expected):
        """assertEqual, without printing megabytes."""
        if actual != expected:
            at = len(os.path.commonprefix([actual, expected]))
            self.fail(f"at byte {at}: {actual[at:at + 60]!r} is not {expected[at:at + 60]!r}")

    def assert_has(self, name, keys, *options):
        self.assertEqual(self.ok("query", name, "-vc", *options, input=keys, status=1), b"0\n")

    def start(self, *args, **options):
        for stream in ("stdin", "stdout", "stderr"):
            options.setdefault(stream, subprocess.PIPE)
        process = subprocess.Popen([LINEBLOOM, *args], bufsize=0, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def step_through(self, on_step, *args, **options):
        """See stepping.c. on_step may return an errno. Gives the status and standard error."""
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with ours:
            with theirs:
                options.setdefault("stdin", subprocess.DEVNULL)
                process = self.start(*args, **options, pass_fds=[theirs.fileno()], env={
                    **os.environ, "LD_PRELOAD": os.environ["STEPPING"],
                    "STEPPING_SOCKET": str(theirs.fileno())})
            ours.settimeout(PATIENCE)
            while question := ours.recv(64):
                call, file, size = question.decode().split()
                path = f"/proc/{process.pid}/fd/{file}" if file != "-1" else None
                ours.send(bytes([on_step(Step(call, path, int(size))) or 0]))
        return process.wait(PATIENCE), process.stderr.read().decode()

    def finish(self, process, input=None):
        output, errors = process.communicate(input, PATIENCE)
        self.assertEqual((process.returncode, errors), (0, b""))
        return output

    def read_some(self, stream):
        self.assertTrue(select.select([stream], [], [], PATIENCE)[0], "nothing came")
        return os.read(stream if isinstance(stream, int) else stream.fileno(), MIB)

    def converse(self, process, line, answer=None):
        """The answer must come while the input is still open."""
        process.stdin.write(line)
        self.assertEqual(self.read_some(process.stdout), answer or line)

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertLess(time.monotonic(), deadline, "it never happened")
            time.sleep(0.01)

    def wait_for_key(self, name, key):
        self.wait_until(lambda: self.call("query", name, input=key).returncode == 0)
