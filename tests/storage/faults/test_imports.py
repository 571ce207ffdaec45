"""What the library asks of the C library, by the symbols that it leaves undefined."""
import os
import re
import subprocess
import unittest
from collections import defaultdict
from pathlib import Path

SOURCE = Path(__file__).parents[3] / "src"
SYSTEM_FILES = {path.stem for path in (SOURCE / "os").glob("*.c")}

# These never reach the system, or cannot fail.
HARMLESS = re.compile(r"_.*|(line)?bloom1?_.*|mem\w+|str\w+|bcmp|snprintf|getenv|getpid|sysconf"
                      r"|ceil|floor|round|exp\w*|log\w*|pow|sqrt|fm(in|ax)|frexp|ldexp|lgamma\w*")
ALLOCATION = {"calloc", "free"}


def imports(path):
    """The names that each member of an archive, or a program, needs."""
    listing = subprocess.check_output([os.environ["NM"], "-uAP", path], text=True)
    names = defaultdict(set)
    for member, name in re.findall(r"(?m)^.*?(?:\[(\w+)\S*\])?: (\w+)", listing):
        name = re.sub(r"^__(\w+)_chk$|^(\w+)64$", lambda found: found[1] or found[2], name)
        if not HARMLESS.fullmatch(name):
            names[member].add(name)
    return names


class Imports(unittest.TestCase):
    def test_only_src_os_calls_the_system(self):
        found = imports(os.environ["LIBRARY"])
        self.assertEqual({member: found[member] for member in found.keys() - SYSTEM_FILES},
                         {"allocate": ALLOCATION})

    def test_every_such_call_can_be_made_to_fail(self):
        redirect = Path(__file__).with_name("redirect.h").read_text()
        called = set().union(*imports(os.environ["LIBRARY"]).values())
        self.assertIn("openat", called)
        self.assertEqual(called - set(re.findall(r"#define (\w+)\(", redirect)), set())

    def test_a_program_with_no_files_imports_no_call_on_them(self):
        subprocess.run([os.environ["PROGRAM"]], check=True)
        self.assertEqual(imports(os.environ["PROGRAM"])[""],
                         ALLOCATION | {"mmap", "munmap", "madvise"})


if __name__ == "__main__":
    unittest.main()
