"""Filters on real file systems: ones that fill, lose power, or lack what Linux usually has."""

import contextlib
import os
import shutil
import subprocess
import time

from disks import KEYS, MIB, DiskTest, Puppet, ask, cached_pages, do, fill, main, mounted, run

NO_SPACE = "No space left on device"
LARGE = 10000000  # keys, which take 12 MB
NOBODY = 65534
PAGE = os.sysconf("SC_PAGESIZE")


class EveryFileSystem(DiskTest):
    def run_suites(self, *left_out):
        place = {**os.environ, "TMPDIR": os.path.abspath("disk")}
        for number, suite in enumerate(("INTERFERENCE", "PROCESSES")):
            result = subprocess.run([os.environ[suite], *left_out[number:number + 1]], env=place,
                                    capture_output=True, text=True, check=False)
            self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def test_sharing_and_interference(self):
        for name in ("tmpfs", "XFS", "Btrfs"):
            with self.subTest(name), self.disk(name):
                self.run_suites()

    def test_joining_a_writer_whose_unsynced_pages_are_scattered(self):
        for name in ("ext4", "XFS", "Btrfs"):
            with self.subTest(name), self.disk(name), Puppet() as first:
                first.do("create disk/f 300000", "add 50")
                do("open disk/f", "add 2000", "close", "map disk/f", "find 2000")

    def test_sharing_and_interference_on_overlayfs(self):
        with self.overlay():
            self.run_suites()

    def test_the_same_on_exfat_through_fuse(self):
        with self.disk("exFAT"):
            # It has no links, and a kill may leave a temporary file.
            self.run_suites("*a_link*", "a_kill_at*")

    def test_one_of_many_makes_the_file_on_exfat(self):
        with self.disk("exFAT"), contextlib.ExitStack() as stack:
            racers = [stack.enter_context(Puppet()) for _ in range(4)]
            for name in range(10):
                for racer in racers:
                    print(f"create disk/{name} 1000", file=racer.process.stdin)
                answers = [racer.process.stdout.readline() for racer in racers]
                self.assertEqual(sum("taken" in answer for answer in answers), 3, answers)
                racers[answers.index("ok\n")].do("add 1000", "close")
                do(f"verify disk/{name}", f"map disk/{name}", "find 1000")
            self.assertEqual(len(os.listdir("disk")), 10)


class Containers(DiskTest):
    def test_a_reader_learns_that_a_writer_copied_its_file_up(self):
        for lower in ("tmpfs", "ramfs"):  # the second does not know when a file was made
            with self.subTest(lower), mounted(f"-t {lower} none", "lower"):
                do("create lower/f 1000", "close")
                time.sleep(0.02)  # a tick of the clock that stamps files
                with self.overlay(), Puppet() as reader:
                    reader.do("map disk/f", "check")
                    do("open disk/f", "add 1000", "sync", "close", "verify disk/f")
                    self.assertIn("replaced", reader.ask("check"))
                    reader.do("map disk/f", "find 1000", "check")

    def test_a_file_that_is_mounted_on_its_own_is_changed_only_in_place(self):
        do("create f 1000", "close")
        run("mkdir box; touch box/f; mount --bind f box/f")
        self.addCleanup(run, "umount box/f")
        do("open box/f", "add 1000", "sync", "close", "verify f", "map f", "find 1000")
        self.assertIn("busy", ask("save box/f 10"))
        self.assertEqual(os.listdir("box"), ["f"])
        do("map box/f", "find 1000")

    def test_a_read_only_mount_can_be_queried(self):
        do("save f 1000")
        with mounted("--bind -o ro ."):
            do("verify disk/f", "map disk/f", "find 1000", "check")
            for call in ("open disk/f", "save disk/f 10", "create disk/g 10"):
                self.assertEqual(ask(call), "Read-only file system")


class FullDisks(DiskTest):
    def test_what_was_opened_can_be_filled_and_nothing_else_is_begun(self):
        for name in ("tmpfs", "ext4", "XFS", "exFAT"):
            with self.subTest(name), self.disk(name), Puppet() as writer:
                do("save disk/old 1000")
                writer.do(f"create disk/f {LARGE}")
                fill("disk")
                for call in (f"save disk/old {KEYS}", f"create disk/new {KEYS}"):
                    self.assertEqual(ask(call), NO_SPACE)
                writer.do(f"add {KEYS}", "sync", "close", "verify disk/f")
                do("map disk/f", f"find {KEYS}", "verify disk/old", "map disk/old", "find 1000")
                self.assertEqual({*os.listdir("disk")} - {"lost+found"}, {"f", "filler", "old"})

    def test_a_file_that_has_its_space_opens_with_little_to_spare(self):
        for name in ("tmpfs", "ext4", "XFS"):
            with self.subTest(name), self.disk(name):
                do(f"create disk/f {LARGE}", "close")
                fill("disk", 4 * MIB)
                do("open disk/f", f"add {KEYS}", "close", "map disk/f", f"find {KEYS}")

    def test_a_reflinked_or_sparse_copy_gets_its_own_space_or_is_refused(self):
        for name, how in (("XFS", "--reflink=always"), ("XFS", "--reflink=never --sparse=always"),
                          ("ext4", "--sparse=always"), ("tmpfs", "--sparse=always")):
            with self.subTest(name, how=how), self.disk(name), Puppet() as writer:
                do(f"create disk/f {LARGE}", "add 100", "close")
                if "reflink=always" in how:
                    do("open disk/f", f"add {KEYS}", "close")
                run(f"cp {how} disk/f disk/copy")
                fill("disk", 4 * MIB)
                self.assertEqual(ask("open disk/copy"), NO_SPACE)
                do("verify disk/copy")

                run("truncate -s 0 disk/filler; sync -f disk")
                writer.do("open disk/copy")
                fill("disk")
                writer.do(f"add {2 * KEYS}", "close", "map disk/copy", f"find {2 * KEYS}")

    def test_a_disk_that_was_briefly_full_underneath(self):
        # As on a thin volume, the file system believes that it has room until it syncs.
        for name in ("ext4", "XFS"):
            with self.subTest(name), mounted("-t tmpfs -o size=128m tmpfs", "pool"):
                how = self.make_image(name, "pool/image") + " pool/image"
                with mounted(how), Puppet() as writer:
                    writer.do(f"create disk/f {LARGE}", "sync", f"add {KEYS}")
                    fill("pool")
                    failure = writer.ask("sync")
                    self.assertIn(failure, (NO_SPACE, "Input/output error"))
                    os.remove("pool/filler")
                    self.assertEqual(ask("open disk/f"), "Input/output error")
                    self.assertEqual([writer.ask("sync"), writer.ask("close")], [failure] * 2)
                    self.assertIn("not closed cleanly", ask("verify disk/f"))

                    # The keys are in memory still, so this add changes no bit.
                    writer.do("map disk/f", f"find {KEYS}")
                    do("open disk/f", f"add {KEYS}", "close")
                    writer.do("check")
                    self.assertEqual(os.listxattr("disk/f"), [])
                with mounted(how):
                    do("verify disk/f", "map disk/f", f"find {KEYS}")


class ColdFiles(DiskTest):
    def test_a_few_queries_read_a_page_each_and_a_long_run_reads_ahead(self):
        how = f"{self.make_image('XFS')} image"
        with mounted(how):
            do(f"save disk/f {3 * LARGE}")
        with mounted(how), Puppet() as reader:
            reader.do("map disk/f")
            pages, faults = cached_pages("disk/f"), reader.major_faults()
            reader.do("find 100")
            self.assertGreaterEqual(reader.major_faults() - faults, 90)
            self.assertLess(cached_pages("disk/f") - pages, 120)
            reader.do(f"find {KEYS}")
            self.assertLess(reader.major_faults() - faults, os.path.getsize("disk/f") / PAGE / 4)


class PowerCuts(DiskTest):
    def test_a_new_file(self):
        self.after_a_cut(lambda puppet: puppet.do(f"save disk/f {KEYS}"),
                         lambda: do("verify disk/f", "map disk/f", f"find {KEYS}"))

    def test_a_file_that_was_saved_over(self):
        self.after_a_cut(lambda puppet: puppet.do(f"save disk/old {KEYS}"),
                         lambda: do("verify disk/old", "map disk/old", f"find {KEYS}"))

    def test_synced_keys(self):
        for opening in ("open disk/empty", f"create disk/f {KEYS}"):
            path = opening.split()[1]
            self.after_a_cut(lambda puppet: puppet.do(opening, "add 1000", "sync", f"add {KEYS}"),
                             lambda: do(f"open {path}", "close", f"map {path}", "find 1000"))

    def test_a_closed_file(self):
        self.after_a_cut(lambda puppet: puppet.do("open disk/empty", f"add {KEYS}", "close"),
                         lambda: do("verify disk/empty", "map disk/empty", f"find {KEYS}"))

    def test_a_file_in_a_folder_that_may_not_be_listed(self):
        def as_a_user(*calls):
            run("mkdir -m 333 disk/box; mv disk/empty disk/box; chmod 666 disk/box/empty")
            run("sync -f disk; mv disk/box/empty disk/box/moved")
            with Puppet(executable=shutil.copy(os.environ["PUPPET"], "./puppet"),
                        user=NOBODY) as user:
                user.do(*calls)
        self.after_a_cut(lambda _: as_a_user("save disk/box/f 1000"),
                         lambda: do("map disk/box/f", "find 1000"))
        self.after_a_cut(lambda _: as_a_user("open disk/box/moved", "add 1000", "sync"),
                         lambda: do("map disk/box/moved", "find 1000"))


if __name__ == "__main__":
    main()
