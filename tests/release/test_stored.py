"""An earlier release stores filters, and today's opens them, and the reverse. See check.sh."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PATIENCE = 120  # seconds; only a hang takes this long
WORDS = Path("/usr/share/dict/american-english-insane").read_bytes().splitlines(keepends=True)
STORED, LATER, ABSENT = (b"".join(WORDS[start::4]) for start in range(3))
ROOM = ("-n", "400k")

SHAPES = {
    "default": ROOM,
    "one hash": (*ROOM, "-k", "1"),
    "two rounds": (*ROOM, "-p", "1e-5", "-k", "13"),
    "three blocks": (*ROOM, "-p", "1e-10", "--blocks-per-key", "3"),
    "seeded": (*ROOM, "-p", "1e-4", "--seed", "12345678901234567890"),
}

# The first release's command cannot set an expiry, but its library can.
EXPIRE = """
import ctypes, sys
library, handle = ctypes.CDLL("liblinebloom-redis.so.1"), ctypes.c_void_p()
sys.exit(library.bloom_redis_open(ctypes.byref(handle), sys.argv[1].encode(), None)
         or library.bloom_redis_expire(handle, ctypes.c_uint64(3600000)))
"""


class Release:
    """A command, with the libraries of its own build."""

    def __init__(self, build):
        self.command = f"{build}/linebloom"
        folders = (f"{build}/{folder}" for folder in ("src", "src/redis", "integrations/redis"))
        self.environment = dict(os.environ, LD_LIBRARY_PATH=":".join(folders))
        loaded = subprocess.check_output(["ldd", self.command], env=self.environment, text=True)
        ours = [line for line in loaded.splitlines() if "liblinebloom" in line]
        assert len(ours) >= 2 and all(f"=> {build}/" in line for line in ours), loaded

    def __call__(self, *args, input=b"", status=0):
        result = subprocess.run([self.command, *args], input=input, env=self.environment,
                                capture_output=True, timeout=PATIENCE, check=False)
        assert result.returncode == status, (self.command, args, result.returncode, result.stderr)
        return result.stdout


old, new = Release(os.environ["OLD_BUILD"]), Release(os.environ["NEW_BUILD"])


class Stored(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def assert_has(self, release, name, keys, *form):
        self.assertEqual(release("query", name, "-vc", *form, input=keys, status=1), b"0\n")

    def check(self, name, keys=STORED, later=LATER, absent=ABSENT, form=()):
        """It is the same filter to both releases, also after today's has added to it."""
        self.assert_has(new, name, keys, *form)
        self.assertTrue(new("query", name, "-v", *form, input=absent)
                        == old("query", name, "-v", *form, input=absent))
        before, now = (json.loads(release("info", name, "--json")) for release in (old, new))
        # An earlier release's last digits of this estimate depend on the CPU.
        self.assertAlmostEqual(now["current_fpr"] / before.pop("current_fpr"), 1, places=12)
        self.assertEqual({member: now[member] for member in before}, before)

        new("add", name, *form, input=later)
        for release in (old, new):
            release("verify", name)
            self.assert_has(release, name, keys + later, *form)

    def check_shapes(self, prefix):
        for shape, options in SHAPES.items():
            with self.subTest(shape):
                name = prefix + shape.replace(" ", "-")
                old("build", name, *options, input=STORED)
                new("verify", name)
                self.check(name)

    def check_refused(self, name, *options, input=b"a\n"):
        """The earlier release says that the filter is too new, and leaves it as it is."""
        new("build", name, "--force", *options, input=input)
        for command in ("query", "add", "info", "verify"):
            result = subprocess.run([old.command, command, name], input=input, env=old.environment,
                                    capture_output=True, timeout=PATIENCE, check=False)
            self.assertEqual((result.returncode, result.stdout), (2, b""), (command, options))
            self.assertRegex(result.stderr, b"newer|later", (command, options))
        new("verify", name)

    def check_new_forms_are_refused(self, name):
        self.check_refused(name, "--uuid", input=b"123e4567-e89b-12d3-a456-426614174000\n")
        self.check_refused(name, "-f", "1", "-f", "2", "-d", ",", input=b"a,b\n")


class Files(Stored):
    def test_what_is_new_is_refused(self):
        self.check_refused("f", "--blocks-per-key", "0.5")
        self.check_refused("f", "--blocks-per-key", "0.5", "-i")
        self.check_new_forms_are_refused("f")

    def test_what_it_could_write_is_written_the_same(self):
        shapes = list(SHAPES.values())
        if os.environ["OLD_VERSION"] != "1.0":
            shapes += [(*ROOM, "-i", "--trim"), (*ROOM, "--counting")]
        for options in shapes:
            with self.subTest(options):
                old("build", "old", "--force", *options, input=STORED)
                new("build", "new", "--force", *options, input=STORED)
                self.assertTrue(Path("old").read_bytes() == Path("new").read_bytes())

    def test_plain(self):
        self.check_shapes("")

    def test_integers(self):
        thirds = [b"".join(b"%d\n" % (n * 0x9e3779b97f4a7c15 % 2**64)
                           for n in range(start, 90000, 3)) for start in range(3)]
        old("build", "f", *ROOM, "--u64", input=thirds[0])
        self.check("f", *thirds, form=("--u64",))

    def test_trimmed(self):
        old("build", "f", *ROOM, "--trim", input=STORED.replace(b"\n", b" \n\t"))
        self.check("f", form=("--trim",))

    def test_growing_and_expiring(self):
        for name, options in {"growing": (), "expiring": ("--window", "400k")}.items():
            with self.subTest(name):
                old("dedup", "--filter", name, "-p", "1e-9", *options, input=STORED)
                self.assertGreater(json.loads(old("info", name, "--json"))["layers"], 1)
                new("verify", name)
                self.check(name)

    def test_left_unclean_by_a_killed_writer(self):
        old("build", "f", *ROOM, input=STORED)
        with subprocess.Popen([old.command, "dedup", "--filter", "f"], env=old.environment,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as writer:
            writer.stdin.write(b"not a word\n")
            self.assertEqual(writer.stdout.readline(), b"not a word\n")
            writer.kill()
        new("verify", "f", status=2)
        self.check("f")


class Redis(Stored):
    nodes = 1

    def setUp(self):
        super().setUp()
        host = subprocess.Popen([os.environ["OLD_BUILD"] + "/tests/redis/redis_host",
                                 str(self.nodes)], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(host.__exit__, None, None, None)
        self.server = f"redis://127.0.0.1:{int(host.stdout.readline().split()[0])}/"

    def test_what_is_new_is_refused(self):
        self.check_new_forms_are_refused(self.server + "f")

    def test_built(self):
        self.check_shapes(self.server)

    def test_added_to_with_an_expiry(self):
        """Few keys in a large filter leave pieces blank or short. Paths are names."""
        few = [b"".join(WORDS[start:start + 50]) for start in (0, 50, 100)]
        for name in ("sparse", "3/seen", "%7Ba%7D%25%20b"):
            with self.subTest(name):
                address = self.server + name
                old("create", address, "-n", "20M")
                old("add", address, input=few[0][:few[0].index(b"\n")])
                subprocess.run([sys.executable, "-c", EXPIRE, address], env=old.environment,
                               timeout=PATIENCE, check=True)
                old("add", address, input=few[0])
                self.check(address, *few)

    def test_replaced_and_downloaded(self):
        old("create", self.server + "f", *ROOM)
        old("build", "f", *ROOM, input=STORED)
        old("copy", "f", self.server + "f", "--force")
        new("copy", self.server + "f", "downloaded")
        self.assertTrue(Path("downloaded").read_bytes() == Path("f").read_bytes())
        self.check(self.server + "f")


class Cluster(Redis):
    nodes = 3


if __name__ == "__main__":
    unittest.main()
