"""Several commands on one file."""

import os
import unittest
from pathlib import Path

from support import EXACT, KINDS, PATIENCE, CommandTest, urls


class Sharing(CommandTest):
    def test_racing_dedups_print_each_line_once(self):
        Path("keys").write_bytes(urls(0, 100000))

        def test(name, options):
            with open(name + ".out", "ab") as out:
                processes = [self.start("dedup", "--filter", name, *options, "keys", stdout=out)
                             for _ in range(4)]
            for process in processes:
                self.finish(process)
            printed = Path(name + ".out").read_bytes().split()
            self.assertTrue(sorted(printed) == sorted(urls(0, 100000).split()))
            self.ok("verify", name)
        self.each_kind(test)

    def test_racing_adds_lose_no_key(self):
        for part in range(4):
            Path(str(part)).write_bytes(urls(part * 50000, part * 50000 + 50000))

        def test(name, options):
            self.ok("dedup", "--filter", name, *options)
            for process in [self.start("add", name, str(part)) for part in range(4)]:
                self.finish(process)
            self.assert_has(name, urls(0, 200000))
            self.ok("verify", name)
        self.each_kind(test)

    def test_one_of_several_creators_wins(self):
        processes = [self.start("create", "f", "-n", "1M") for _ in range(6)]
        self.assertEqual(sorted(each.wait(PATIENCE) for each in processes), [0] + [2] * 5)
        for process in [self.start("create", "g", "-n", "1M", "--force") for _ in range(6)]:
            self.finish(process)
        self.assertEqual(sorted(os.listdir()), ["f", "g"])

    def test_an_endless_command_saves_and_lets_others_in(self):
        running = {name: self.start("dedup", "--filter", name, *options)
                   for name, options in KINDS.items()}
        for process in running.values():
            self.converse(process, b"a\n")
        for name, process in running.items():
            self.assertEqual(self.ok("dedup", "--filter", name, input=b"a\nb\n"), b"b\n")
            self.converse(process, b"b\nc\n", b"c\n")
        for name, process in running.items():
            self.wait_for_key(name, b"c\n")
            process.kill()
            self.assert_has(name, b"a\nb\nc\n")

    def test_merging_into_a_file_loses_no_key_of_its_writer(self):
        size = ("-n", "300k", *EXACT)
        self.ok("create", "f", *size)
        self.ok("build", "other", *size, input=urls(-100, 0))
        adding = self.start("add", "f")
        for start in range(0, 200000, 20000):
            merging = self.start("merge", "f", "f", "other", "--force")
            adding.stdin.write(urls(start, start + 20000))
            self.finish(merging)
        self.finish(adding)
        self.assert_has("f", urls(-100, 200000))
        self.ok("verify", "f")

    def test_a_stuck_dedup_does_not_hold_up_an_add(self):
        Path("keys").write_bytes(urls(0, 100000))
        stuck = self.start("dedup", "--filter", "f", "-n", "1M", "keys")
        self.read_some(stuck.stdout)
        self.ok("add", "f", input=b"a\n")

    def test_a_writer_whose_filter_is_removed_stops(self):
        def test(name, options):
            process = self.start("dedup", "--filter", name, *options)
            self.converse(process, b"a\n")
            self.ok("remove", name)
            output, errors = process.communicate(b"b\n", PATIENCE)
            self.assertEqual((process.returncode, output, os.listdir()), (2, b"", []))
            self.assertIn(b"no such filter", errors)
        self.each_kind(test)


if __name__ == "__main__":
    unittest.main()
