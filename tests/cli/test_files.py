"""What other programs, and unusual places, do to a filter's file."""

import fcntl
import os
import re
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import EXACT, KINDS, LINEBLOOM, PATIENCE, CommandTest, urls

NOBODY = 65534
AS_A_USER = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
CAN_MOUNT = subprocess.run("unshare --mount mount -t tmpfs tmpfs /tmp", shell=True, check=False,
                           capture_output=True).returncode == 0


class FileTest(CommandTest):
    def make(self, name, options, keys):
        self.ok("dedup", "--filter", name, *options, input=keys)

    def assert_stops(self, process, keys, pattern):
        output, errors = process.communicate(keys, PATIENCE)
        self.assertRegex(errors.decode(), rf"\A(linebloom: .*{pattern}.*\n)+\Z")
        self.assertEqual((process.returncode, output), (2, b""))


class Overwriting(FileTest):
    def rebuilds(self, options):
        """The names of a larger filter, a smaller one, and one with the same settings."""
        sizes = {"larger": ("-n", "5M"), "smaller": ("-n", "10"), "same": options}
        for name, size in sizes.items():
            Path(name).unlink(missing_ok=True)
            self.make(name, size, b"other\n")
            yield name

    def test_a_query_never_answers_from_a_file_that_was_copied_over(self):
        def test(name, options):
            for rebuild in self.rebuilds(options):
                self.make(name, options, urls(0, 10000))
                process = self.start("query", name, "-v")
                self.converse(process, b"absent\n")
                shutil.copyfile(rebuild, name)
                self.assert_stops(process, urls(0, 10000), "with mv")
                os.remove(name)
        self.each_kind(test)

    def test_a_query_keeps_a_file_that_was_moved_over(self):
        def test(name, options):
            self.make(name, options, urls(0, 1000))
            process = self.start("query", name, "-v")
            self.converse(process, b"absent\n")
            os.replace(next(self.rebuilds(options)), name)
            self.assertEqual(self.finish(process, urls(0, 1000) + b"other\n"), b"other\n")
        self.each_kind(test)

    def test_a_writer_stops_and_leaves_the_copy_whole(self):
        def test(name, options):
            for rebuild, later in zip(self.rebuilds(options), (b"", b"b\n", urls(0, 1000))):
                process = self.start("dedup", "--filter", name, *options)
                self.converse(process, b"a\n")
                self.wait_for_key(name, b"a\n")
                shutil.copyfile(rebuild, name)
                self.assert_stops(process, later, "with mv")
                self.assertTrue(Path(name).read_bytes() == Path(rebuild).read_bytes())
                os.remove(name)
        self.each_kind(test)

    @unittest.skipIf("SANITIZED" in os.environ, "needs no-sanitizer")
    def test_a_copy_is_noticed_while_a_save_is_being_synced(self):
        copying = {**os.environ, "LD_PRELOAD": os.environ["COPY_WHILE_SYNCING"]}
        self.make("f", EXACT, b"a\n")
        self.make("other", EXACT, b"other\n")
        result = self.call("add", "f", input=b"b\n", env=copying)
        self.assertEqual(result.returncode, 2)
        self.assertIn(b"with mv", result.stderr)

    def test_an_add_notices_its_own_older_self(self):
        self.ok("create", "f", "-n", "1k")
        process = self.start("add", "f")
        process.stdin.write(b"a\n")
        self.wait_for_key("f", b"a\n")
        shutil.copyfile("f", "backup")
        process.stdin.write(b"b\n")
        self.wait_for_key("f", b"b\n")
        shutil.copyfile("backup", "f")
        self.assert_stops(process, b"", "with mv")


class Following(FileTest):
    def test_a_writer_follows_its_path_to_any_kind(self):
        for name, options in KINDS.items():
            self.make(name, options, name.encode())
        process = self.start("dedup", "--filter", "f")
        self.converse(process, b"a\n")
        for name in [*KINDS, "plain"]:
            self.ok("copy", name, "f", "--force")
            self.converse(process, name.encode() + b"\na\n", b"a\n")
        self.finish(process)
        self.assert_has("f", b"plain\na\n")
        self.ok("verify", "f")

    def test_but_not_to_another_form_of_key(self):
        process = self.start("dedup", "--filter", "f", "-n", "1k")
        self.converse(process, b"1\n")
        self.ok("copy", Path(__file__).parents[1] / "storage/golden/plain-form.bloom", "f",
                "--force")
        self.assert_stops(process, b"2\n", "another form")

    def test_unsaved_keys_neither_undo_a_move_nor_vanish_unsaid(self):
        self.make("new", EXACT, b"moved in\n")
        Path("keys").write_bytes(urls(0, 100000))
        process = self.start("dedup", "--filter", "f", *EXACT, "keys")
        self.read_some(process.stdout)  # it keeps its turn while its output is blocked
        os.replace("new", "f")
        errors = process.communicate(None, PATIENCE)[1]
        self.assertRegex(errors.decode(), "another program replaced it")
        self.assertEqual(process.returncode, 2)
        self.assert_has("f", b"moved in\n")


class Places(FileTest):
    def call_as_a_user(self, *args, **options):
        """Root may write anywhere. The user may not reach the build, so runs a copy."""
        os.chmod(".", 0o777)
        return self.call(*args, executable=shutil.copy(LINEBLOOM, "./program"),
                         **AS_A_USER, **options)

    def test_a_filter_that_cannot_be_saved_is_refused_before_any_line(self):
        os.mkdir("shut")
        self.addCleanup(os.chmod, os.path.abspath("shut"), 0o700)
        self.make("shut/f", EXACT, b"a\n")
        os.chmod("shut/f", 0o666)
        os.chmod("shut", 0o555)
        os.symlink("shut/f", "link")
        for name in ("shut/f", "link"):
            result = self.call_as_a_user("dedup", "--filter", name, input=b"b\n")
            self.assertEqual((result.returncode, result.stdout), (2, b""))
            self.assertRegex(result.stderr.decode(), "folder is read-only|Permission denied")

    @unittest.skipUnless(CAN_MOUNT, "needs mounts")
    def test_so_is_one_that_is_mounted_on_its_own(self):
        def test(name, options):
            self.make(name, options, b"a\n")
            Path("mounted").touch()
            script = 'mount --bind "$1" mounted && exec "$0" dedup --filter mounted'
            result = subprocess.run(["unshare", "--mount", "sh", "-c", script, LINEBLOOM, name],
                                    input=b"a\nb\n", capture_output=True, check=False)
            if name == "plain":
                self.assertEqual((result.returncode, result.stdout), (0, b"b\n"))
                self.assert_has(name, b"a\nb\n")
            else:
                self.assertEqual((result.returncode, result.stdout), (2, b""))
                self.assertIn(b"mount its folder", result.stderr)
        self.each_kind(test)

    def test_a_copy_goes_down_standard_output(self):
        def test(name, options):
            self.make(name, options, b"a\n")
            stored, before = Path(name).read_bytes(), os.listdir()
            self.assertTrue(self.ok("copy", name, "/dev/stdout") == stored)
            for opener in (tempfile.TemporaryFile, tempfile.NamedTemporaryFile):
                with opener(dir=".") as out:
                    self.ok("copy", name, "/dev/stdout", "--force", stdout=out)
                    out.seek(0)
                    self.assertTrue(out.read() == stored)
            self.assertEqual(os.listdir(), before)

            Path(name).write_bytes(stored[:-1] + bytes([stored[-1] ^ 1]))
            self.assertEqual(self.fails("damaged", "copy", name, "/dev/stdout").stdout, b"")
        self.each_kind(test)

    def test_so_does_a_new_filter(self):
        for command in ("create", "build"):
            self.ok(command, command, "-n", "1k", input=b"a\n")
            self.assertEqual(self.ok(command, "/dev/stdout", "-n", "1k", input=b"a\n"),
                             Path(command).read_bytes())

    def test_a_umask_may_shut_out_the_owner(self):
        for command in ("create", "build"):
            result = self.call_as_a_user(command, command, "-n", "1k", umask=0o222, input=b"a\n")
            self.assertEqual((result.returncode, result.stderr), (0, b""))
            self.assertEqual(os.stat(command).st_mode & 0o777, 0o444)
            self.ok("verify", command)

    def test_a_query_waits_for_a_lease(self):
        self.ok("build", "f", input=b"a\n")
        asked_to_let_go = []
        earlier = signal.signal(signal.SIGIO, lambda *_: asked_to_let_go.append(True))
        self.addCleanup(signal.signal, signal.SIGIO, earlier)
        with open("f", "r+b") as leased:
            fcntl.fcntl(leased, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            process = self.start("query", "f")
            self.wait_until(lambda: asked_to_let_go)
            self.assertRaises(subprocess.TimeoutExpired, process.wait, 0.2)
        self.assertEqual(self.finish(process, b"a\n"), b"a\n")

    def test_a_signal_ends_a_wait_for_any_lock(self):
        """The first byte is the library's, and the others are the command's."""
        self.ok("create", "f", "-n", "1k")
        for command in (("add", "f"), ("dedup", "--filter", "f")):
            for length in (1, 0):
                with open("f", "r+b") as held:
                    fcntl.lockf(held, fcntl.LOCK_EX, length)
                    fcntl.flock(held, fcntl.LOCK_EX)
                    process = self.start(*command)
                    waiting = rf"->.*:{os.stat('f').st_ino} "
                    self.wait_until(lambda: re.search(waiting, Path("/proc/locks").read_text()))
                    self.ok("query", "f", "-e", "a", status=1)  # which never waits
                    process.terminate()
                    self.assertEqual(process.wait(PATIENCE), -signal.SIGTERM)
                self.assertEqual(process.stderr.read(), b"")
                self.ok("verify", "f")

    def test_removing_a_link_keeps_the_filter(self):
        self.ok("build", "f", input=b"a\n")
        os.symlink("f", "link")
        self.ok("remove", "link")
        self.assertEqual(os.listdir(), ["f"])

    @unittest.skipIf("SANITIZED" in os.environ, "needs no-sanitizer")
    def test_without_locks_only_sharing_is_refused(self):
        lockless = {"env": {**os.environ, "LD_PRELOAD": os.environ["NO_LOCKS"]}}
        self.ok("create", "f", "-n", "1k", **lockless)
        self.ok("build", "f", "--force", input=b"a\n", **lockless)
        self.ok("copy", "f", "g", **lockless)
        self.ok("copy", "f", "g", "--force", **lockless)
        self.assertEqual(self.ok("query", "g", input=b"a\n", **lockless), b"a\n")
        for args in (["add", "f"], ["dedup", "--filter", "f"], ["merge", "f", "f", "g", "--force"]):
            result = self.fails("no locks.*local disk", *args, input=b"b\n", **lockless)
            self.assertEqual(result.stdout, b"")
        self.ok("verify", "f", **lockless)
        self.ok("remove", "f", **lockless)
        self.assertEqual(os.listdir(), ["g"])


if __name__ == "__main__":
    unittest.main()
