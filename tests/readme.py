"""Runs every command and program in the README, and checks what it says that they print.

.ci/readme.sh starts this, with a private PostgreSQL on the path.
"""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from postgresql_server import running_server

ROOT = Path(__file__).resolve().parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
TABLES = """DROP EXTENSION linebloom;
    CREATE TABLE customers AS SELECT 20 * i AS id FROM generate_series(1, 100) i;
    CREATE TABLE orders AS SELECT i AS customer_id FROM generate_series(1, 1000) i;"""


def blocks(language, text=README):
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


class Readme(unittest.TestCase):
    def run_commands(self, section, folder, prefix):
        """`sudo cmake --install` goes under the prefix, where the compiler and the shell look."""
        environment = {**os.environ, "PATH": f"{prefix}/bin:{os.environ['PATH']}",
                       "CPATH": f"{prefix}/include", "LIBRARY_PATH": f"{prefix}/lib"}
        if folder == ROOT:
            del environment["CPATH"]  # or the build could read the installed headers
        lines = "".join(blocks("sh", section)).splitlines()
        self.assertTrue(lines)
        for line in lines:
            print(f"$ {line}", flush=True)
            if line.startswith("tools/test.sh "):
                continue  # it is a step of its own
            output = subprocess.check_output(
                ["bash", "-ec", f'sudo() {{ "$@" --prefix "$0"; }}; {line}', prefix],
                cwd=folder, env=environment, text=True)
            print(output, flush=True)
            if said := re.search("# prints (.*)", line):
                self.assertEqual(output.splitlines(), said[1].split(", "))

    def test_it_works_as_written(self):
        sections = dict(re.findall(r"(?ms)^## ([^\n]*)\n(.*?)(?=^## |\Z)", README))
        build, use = sections["Build and test"], sections["Try it"]
        [program], [query] = blocks("c"), blocks("sql")
        self.assertEqual(README.count("```"), 2 * (2 + len(blocks("sh", build + use))),
                         "the README has a block that this test does not run")
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            self.run_commands(build, ROOT, folder / "prefix")
            (folder / "example.c").write_text(program)
            self.run_commands(use, folder, folder / "prefix")
        with running_server() as server:
            self.assertEqual(server.sql(TABLES + query), ["50"])


if __name__ == "__main__":
    unittest.main()
