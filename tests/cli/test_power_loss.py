"""The power is cut, or a sync fails, at each step of a command."""

import errno
import itertools
import os
import shutil
import unittest
from pathlib import Path

from support import EXACT, MIB, CommandTest, urls

# In two folders, so that syncing the one does nothing for the other.
FILTER, OUTPUT = "filters/seen", "lines/new"
KINDS = {"plain": ("-n", "20k", *EXACT), "growing": EXACT, "expiring": ("--window", "20k", *EXACT)}
EARLIER, KEYS = urls(0, 100), urls(0, 9000) + urls(0, 200)
IO_ERROR = "(?:Input/output|I/O) error"  # glibc's words, or musl's


class Disk:
    """What a disk may hold after a power cut.

    A file may have any contents that it has had since its last sync, and a path may lead wherever
    it has led since its folder's last sync. A file that had no name at its last sync may vanish.
    Files whose sectors are of mixed ages are left to tests/storage/faults."""

    def __init__(self):
        self.files, self.contents, self.nameless = {}, {}, set()
        self.targets = {path: [self.identify(path)] for path in (FILTER, OUTPUT)}
        for number, file in self.files.items():
            self.contents[number] = [self.read(file)]

    def identify(self, path):
        """Files are kept open, so that their numbers are not reused."""
        if not os.path.exists(path):
            return None
        number = os.stat(path).st_ino
        if number not in self.files:
            self.files[number], self.contents[number] = os.open(path, os.O_RDONLY), [b""]
        return number

    @staticmethod
    def read(file):
        return os.pread(file, os.fstat(file).st_size, 0)

    def observe(self):
        for path, targets in self.targets.items():
            if self.identify(path) != targets[-1]:
                targets.append(self.identify(path))
        for number, file in self.files.items():
            if self.read(file) != self.contents[number][-1]:
                self.contents[number].append(self.read(file))

    def sync(self, path):
        if os.path.isdir(path):
            for named, targets in self.targets.items():
                if os.path.samefile(os.path.dirname(named), path):
                    del targets[:-1]
            return
        number = self.identify(path)
        self.contents[number] = [self.read(self.files[number])]
        (self.nameless.discard if os.stat(path).st_nlink else self.nameless.add)(number)

    def states(self, path):
        """None stands for no file."""
        targets = self.targets[path]
        missing = {None} if None in targets or self.nameless & {*targets} else set()
        return missing.union(*(self.contents[number] for number in targets if number))

    def close(self):
        for file in self.files.values():
            os.close(file)


@unittest.skipIf("SANITIZED" in os.environ, "needs no-sanitizer")
class SteppingTest(CommandTest):
    def setUp(self):
        super().setUp()
        Path("keys").write_bytes(KEYS)
        self.start_afresh()

    @staticmethod
    def start_afresh():
        for folder in ("filters", "lines"):
            shutil.rmtree(folder, ignore_errors=True)
            os.mkdir(folder)

    def dedup(self, on_step, way, *options):
        command = ("dedup", "--filter", FILTER, *options, "keys")
        if way == "-o":
            return self.step_through(on_step, *command, "-o", OUTPUT)
        with open(OUTPUT, {">": "wb", ">>": "ab"}[way]) as out:
            return self.step_through(on_step, *command, stdout=out)

    def each_way(self, test):
        for (kind, options), way in itertools.product(KINDS.items(), ("-o", ">", ">>")):
            with self.subTest(kind=kind, way=way):
                self.start_afresh()
                test(options, way)


def syncs(step, folder):
    """Whether the step syncs this folder, or a file in it."""
    place = os.path.realpath(step.path or FILTER) + "/"
    return step.call.endswith("sync") and place.startswith(os.path.abspath(folder) + "/")


def syncs_folder(step, folder):
    return syncs(step, folder) and os.path.isdir(step.path or FILTER)


class PowerCuts(SteppingTest):
    def setUp(self):
        super().setUp()
        self.reruns = {None: frozenset(KEYS.split())}

    def printed_by_a_rerun(self, stored):
        if stored not in self.reruns:
            Path("rerun").write_bytes(stored)
            self.reruns[stored] = frozenset(self.ok("dedup", "--filter", "rerun", "keys").split())
        return self.reruns[stored]

    def count_losses(self, options, way, is_dropped=lambda step: False):
        """The states in which a line is neither in the output nor printed by a rerun."""
        judged, losses, partial = set(), set(), set()
        if way == ">>":
            Path(OUTPUT).write_bytes(self.ok("dedup", "--filter", FILTER, *options, input=EARLIER))
        disk = Disk()
        self.addCleanup(disk.close)

        def cut():
            disk.observe()
            for state in itertools.product(disk.states(FILTER), disk.states(OUTPUT)):
                if state in judged:
                    continue
                judged.add(state)
                recorded = self.reruns[None] - self.printed_by_a_rerun(state[0])
                if not recorded <= set((state[1] or b"").split(b"\n")[:-1]):
                    losses.add(state)

        def on_step(step):
            cut()
            if way == "-o":
                partial.update(disk.states(OUTPUT) - {None, urls(0, 9000)})
            if step.call.endswith("sync") and not is_dropped(step):
                disk.sync(step.path or FILTER)

        self.assertEqual(self.dedup(on_step, way, *options), (0, ""))
        cut()
        # -o is whole or absent. After status 0 there is one state, with nothing left to print.
        finished = not partial and disk.states(OUTPUT) == {urls(0, 9000)} and all(
            not self.printed_by_a_rerun(stored) for stored in disk.states(FILTER))
        return len(losses), finished

    def test_each_line_is_in_the_output_or_is_printed_again(self):
        self.each_way(lambda options, way:
                      self.assertEqual(self.count_losses(options, way), (0, True)))

    def test_the_same_for_a_counting_filter(self):
        self.ok("create", FILTER, "--counting", *KINDS["plain"])
        self.assertEqual(self.count_losses((), ">"), (0, True))

    def test_the_same_when_the_input_pauses(self):
        """Then the filter is synced in the middle of the run."""
        def test(name, options):
            self.start_afresh()
            reading, writing = os.pipe()
            os.write(writing, b"a\n")
            unsynced, saves = [], []

            def on_step(step):
                if step.call == "write":
                    unsynced.append(step)
                elif syncs(step, "lines"):
                    if unsynced:
                        self.assertEqual(self.ok("query", FILTER, "-e", "a", status=1), b"")
                        saves.append(step)
                        os.close(writing)
                    unsynced.clear()

            with open(OUTPUT, "wb") as out, open(reading, "rb") as keys:
                result = self.step_through(on_step, "dedup", "--filter", FILTER, *options,
                                           stdin=keys, stdout=out)
            self.assertEqual((result, len(saves)), ((0, ""), 1))
            self.assert_has(FILTER, b"a\n")
        self.each_kind(test)

    def test_dropping_the_sync_of_the_output_or_of_its_name_loses_lines(self):
        def test(options, way):
            def is_of_contents(step):
                return syncs(step, "lines") and not syncs_folder(step, "lines")
            self.assertGreater(self.count_losses(options, way, is_of_contents)[0], 0)
            if way != ">>":  # whose name is on disk already
                self.start_afresh()
                losses, _ = self.count_losses(options, way, lambda at: syncs_folder(at, "lines"))
                self.assertGreater(losses, 0)
        self.each_way(test)

    def test_a_filter_sent_to_standard_output_and_a_removal_last(self):
        disk = Disk()
        self.addCleanup(disk.close)

        def on_step(step):
            disk.observe()
            if step.call == "sync":
                disk.sync(step.path or FILTER)

        with open(FILTER, "wb") as out:
            result = self.step_through(on_step, "build", "/dev/stdout", "keys", stdout=out)
        self.assertEqual((result, disk.states(FILTER)), ((0, ""), {Path(FILTER).read_bytes()}))
        result = self.step_through(on_step, "remove", FILTER)
        self.assertEqual((result, disk.states(FILTER)), ((0, ""), {None}))


def fail_once(is_chosen, error=errno.EIO):
    """As the system does: the next sync succeeds, though the pages were never written."""
    failures = [error]
    return lambda step: failures.pop() if failures and is_chosen(step) else 0


class FailedSyncs(SteppingTest):
    def test_lines_that_could_not_be_synced_are_not_recorded(self):
        for chosen in (syncs, syncs_folder):
            def test(options, way):
                failing = fail_once(lambda step: chosen(step, "lines"))
                status, errors = self.dedup(failing, way, *options)
                self.assertEqual(status, 2)
                on_disk = "left as it was" if (way, chosen) == ("-o", syncs) else "not recorded"
                self.assertRegex(errors, rf"\Alinebloom: (?=.*{IO_ERROR}).*{on_disk}.*\n\Z")
                self.assertEqual(os.path.exists(OUTPUT), on_disk != "left as it was")
                self.assert_same(self.ok("dedup", "--filter", FILTER, "keys"), urls(0, 9000))
            self.each_way(test)

    def test_an_interrupted_sync_is_tried_again(self):
        def test(options, way):
            turns = itertools.cycle([errno.EINTR, 0])
            result = self.dedup(lambda step: step.call.endswith("sync") and next(turns), way,
                                *options)
            self.assertEqual((result, os.listxattr(FILTER)), ((0, ""), []))
            self.ok("verify", FILTER)
        self.each_way(test)

    def test_a_failed_save_says_which_filter_is_there(self):
        self.ok("build", "other", "keys")
        commands = [("build", FILTER, "keys", "--force"), ("copy", "other", FILTER, "--force"),
                    ("merge", FILTER, "other", "--force"), ("add", FILTER, "keys")]
        for command, chosen in itertools.product(commands, (syncs, syncs_folder)):
            self.start_afresh()
            self.ok("dedup", "--filter", FILTER, *EXACT, input=b"old\n")
            before = Path(FILTER).read_bytes()
            failing = fail_once(lambda step: chosen(step, "filters"))
            status, errors = self.step_through(failing, *command)
            self.assertEqual(status, 2)
            self.assertRegex(errors, IO_ERROR)
            if chosen is syncs:
                self.assertIn("left as it was", errors)
                self.assertTrue(Path(FILTER).read_bytes() == before)
            else:
                self.assertIn("the new filter is in place", errors)
                self.assert_has(FILTER, KEYS)

    def test_so_does_a_failed_removal(self):
        self.ok("build", FILTER, "keys")
        status, errors = self.step_through(fail_once(lambda _: True), "remove", FILTER)
        self.assertEqual((status, os.listdir("filters")), (2, []))
        self.assertIn("it was removed, but", errors)

    def test_a_large_filter_is_written_in_bounded_parts(self):
        with open(FILTER, "wb") as out:
            result = self.step_through(lambda step: step.size > 16 * MIB and errno.EINVAL,
                                       "create", "/dev/stdout", "--bits", "300M", stdout=out)
        self.assertEqual(result, (0, ""))
        self.ok("verify", FILTER)


if __name__ == "__main__":
    unittest.main()
