"""tools/abi_diff.py lets additions through, and nothing else."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ABI_DIFF = Path(__file__).parents[2] / "tools/abi_diff.py"

LIBRARY = """
enum status { OK, FAILED };
struct allocator { void *context; };
struct options { long struct_size; double rate; struct allocator *allocator; int last; };
struct plan { long bits; };
enum status make(struct plan *plan, const struct options *options) { return OK; }
int version(void) { return 1; }
"""
APPENDED = ("int last;", "int last; long form;")

ADDITIONS = {
    "a member at the end": APPENDED,
    "an enumerator": ("FAILED", "FAILED, LATE"),
    "a function": ("int version", "void added(void) {} int version"),
}

BREAKS = {
    "a member in the middle": ("double rate;", "long first; double rate;"),
    "a member in the padding": ("int last;", "int last; int hidden;"),
    "a member of another type": ("double rate;", "long rate;"),
    "a member renamed": ("double rate;", "double fpr;"),
    "a member removed": ("int last;", ""),
    "a struct with no size grows": ("long bits;", "long bits; long form;"),
    "a struct behind the options grows": ("void *context;", "void *context; long form;"),
    "an enumerator renumbered": ("OK, FAILED", "OK, EARLY, FAILED"),
    "an enumerator renamed": ("FAILED", "BROKEN"),
    "a parameter added": ("version(void)", "version(int part)"),
    "a function removed": ("int version", "static int version"),
}


class AbiDiff(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.baseline = self.describe("old.abi", LIBRARY)

    def describe(self, name, source):
        (self.folder / "library.c").write_text(source)
        for command in ("cc -g -shared -fPIC library.c -o library.so",
                        f"abidw --no-show-locs --out-file {name} library.so"):
            subprocess.run(command.split(), cwd=self.folder, check=True)
        return self.folder / name

    def compare(self, *changes):
        source = LIBRARY
        for change in changes:
            source = source.replace(*change)
        command = [sys.executable, ABI_DIFF, self.baseline, self.describe("new.abi", source)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def test_additions_pass(self):
        for name, addition in ADDITIONS.items():
            with self.subTest(name):
                result = self.compare(addition)
                self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def test_breaks_fail_alone_and_beside_an_addition(self):
        changed = 4  # the bit of abidiff's status
        for name, change in BREAKS.items():
            with self.subTest(name):
                self.assertTrue(self.compare(change).returncode & changed)
                self.assertTrue(self.compare(APPENDED, change).returncode & changed)


if __name__ == "__main__":
    unittest.main()
