"""One server for all the tests, and a fresh database for each class.

check.sh sets up the environment. LINEBLOOM_PRELOAD names a sanitizer's run-time library.
"""

import atexit
import functools
import os
import subprocess
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

from postgresql_server import SqlError, running_server

BUILD = Path(os.environ["LINEBLOOM_BUILD"])

# Errors become values, so that one statement can try many things.
HELPERS = """
CREATE EXTENSION linebloom;
CREATE FUNCTION ask(filter bytea, key anyelement) RETURNS text LANGUAGE plpgsql AS $$ BEGIN
    RETURN bloom_contains(filter, key);
EXCEPTION WHEN OTHERS THEN RETURN SQLERRM; END $$;
CREATE FUNCTION attempt(query text, OUT result text) LANGUAGE plpgsql AS $$ BEGIN
    EXECUTE query INTO result;
EXCEPTION WHEN OTHERS THEN result := 'error: ' || SQLERRM; END $$;
"""

PARALLEL = """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
    SET min_parallel_table_scan_size = 0; SET parallel_leader_participation = off;"""


@functools.cache
def the_server():
    stack = ExitStack()
    atexit.register(stack.close)
    sanitizer = {"LD_PRELOAD": os.environ.get("LINEBLOOM_PRELOAD", ""),
                 "ASAN_OPTIONS": "detect_leaks=0"}  # the server frees nothing when it exits
    return stack.enter_context(running_server({"jit": "off"}, sanitizer))


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


def blob(data):
    return f"'\\x{data.hex()}'::bytea"


def command(*arguments, lines=(), check=True):
    return subprocess.run([BUILD / "linebloom", *arguments], capture_output=True, check=check,
                          encoding="utf-8", input="".join(f"{line}\n" for line in lines))


class DatabaseTest(unittest.TestCase):
    SETUP = ""

    @classmethod
    def setUpClass(cls):
        cls.server = the_server()
        cls.database = cls.__name__.lower()
        cls.server.sql(f"CREATE DATABASE {cls.database}")
        cls.server.sql(HELPERS + cls.SETUP, cls.database)

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.file = Path(folder.name) / "filter"

    def sql(self, script):
        return self.server.sql(script, self.database)

    def value(self, script):
        [line] = self.sql(script)
        return line

    def stored(self, query):
        """The bytes of the filter that a query gives."""
        return bytes.fromhex(self.value(query).removeprefix("\\x"))

    def from_command(self, lines, *options):
        """A literal of the command's filter of the lines."""
        command("build", "--force", self.file, "-p", "1e-9", *options, lines=lines)
        return blob(self.file.read_bytes())

    def assert_error(self, script, pattern):
        with self.assertRaisesRegex(SqlError, f"ERROR:  linebloom: .*{pattern}"):
            self.sql(script)
