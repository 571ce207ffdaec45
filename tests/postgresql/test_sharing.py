"""Keys and filters are the same in SQL as in C, the command, Python and another database."""

import json
import subprocess
import uuid
from decimal import Decimal

import linebloom
from support import BUILD, DatabaseTest, blob, command, quoted

UUID = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
OTHER_UUID = UUID.replace("a11", "a12")


class WithC(DatabaseTest):
    def test_filters_are_byte_for_byte_those_of_the_library(self):
        text, as_uuid = "'naïve'", f"'{b'0123456789abcdef'.hex()}'::uuid"
        moment = "'1970-01-03 00:00:01+01'"
        keys = ["-7.00", "0.1::float8", text, as_uuid, "(-7, 0.1::float8)",
                f"(-7, 0.1::float8, {text}, {as_uuid})", f"{moment}::date", f"{moment}::time",
                f"{moment}::timetz", f"{moment}::timestamp", f"{moment}::timestamptz"]
        expected = subprocess.check_output([BUILD / "keys_in_c"])
        self.assertEqual(
            self.sql("".join(f"SELECT encode(bloom_build({k}, 0.01, 100), 'hex');" for k in keys)),
            expected.decode().split())


class WithTheCommand(DatabaseTest):
    def test_its_filters_work_with_their_forms(self):
        two = ["-f", "1", "-f", "2"]
        for options, line, found, absent in [
            ([], "7", ["7", "7.00", "7::float4", "'7'"], ["8", "'07'", "7.5"]),
            ([], "0.1", ["0.10", "0.1::float8", "0.1::float4"], ["0.11"]),
            ([], UUID, [f"'{UUID.upper()}'::uuid"], [f"'{OTHER_UUID}'::uuid"]),
            (["--seed", "99"], "é", ["'é'", "'é'::char(4)", "'\\xc3a9'::bytea"], ["'e'"]),
            (["-i"], "Straße", ["'STRASSE'", "'strasse'::varchar"], ["'STRASE'"]),
            (["--trim"], " a b ", ["'a b' || chr(160)"], ["'ab'", "' '"]),
            (["--u64", "--seed", "5"], "-7", ["-7", "-7::int2", "-7.0", "' -07'"], ["7", "''"]),
            (["--u64"], str(2**64 - 2), [str(2**64 - 2)], [str(2**64 - 3)]),
            (["--digits"], "+1 202-555", ["1202555", "'1 (202) 555'"], ["202555", "'none'"]),
            (["--digits", "--u64"], "+1 202-555", ["1202555", "'1 (202) 555'"], ["202555"]),
            (["--uuid"], UUID, [f"'{UUID}'::uuid", f"'urn:uuid:{UUID.upper()}'",
                                f"uuid_send('{UUID}')"], [f"'{OTHER_UUID}'::uuid"]),
            (two + ["-i", "--seed", "3"], "7\tAnn", ["(7, 'ANN')", "('7', 'ann')"], ["('ann', 7)"]),
            (two + ["--u64"], "7\t8", ["(7, 8.0)", "('7', 8)"], ["(8, 7)"]),
            (two, f"{UUID}\t1", [f"('{UUID}'::uuid, 1)"], [f"('{UUID}'::uuid, 2)"]),
        ]:
            made = self.from_command([line], *options)
            script = "".join(f"SELECT bloom_contains({made}, {key});" for key in found + absent)
            self.assertEqual(self.sql(script),
                             ["t"] * len(found) + ["f"] * len(absent), (options, line))

    def test_it_asks_and_merges_filters_from_sql(self):
        two = ["-f", "1", "-f", "2"]
        for key, options, line, other in [
            ("-7::int2", [], "-7", "7"), ("7::float8", [], "7", "8"), ("'é'", [], "é", "e"),
            (f"'{UUID}'::uuid", [], UUID.upper(), OTHER_UUID), ("(7, 8)", two, "7\t8", "8\t7"),
            ("('a', 'b')", two, "a\tb", "b\ta"),
        ]:
            self.file.write_bytes(self.stored(f"SELECT bloom_build({key}, 1e-9)"))
            self.assertEqual(command("query", self.file, *options, lines=[line, other]).stdout,
                             line + "\n")

        share, whole = "bloom_build(i, 0.01, 1000) FROM generate_series(1, {}) i", self.file
        ours, its = whole.with_name("ours"), whole.with_name("its")
        ours.write_bytes(self.stored("SELECT " + share.format(500)))
        command("build", its, "--u64", "-n", "1000", "--blocks-per-key", "0.5",
                lines=range(501, 1001))
        command("merge", "--force", whole, ours, its)
        self.assertEqual(whole.read_bytes(), self.stored("SELECT " + share.format(1000)))

    def test_it_refuses_keys_that_its_text_cannot_spell(self):
        for key, options, line in [("date '2024-01-01'", [], "20240101"),
                                   ("(7, 'a')", ["-f", "1", "-f", "2"], "7\ta")]:
            self.file.write_bytes(self.stored(f"SELECT bloom_build({key})"))
            for verb in ["query", "add"]:
                result = command(verb, self.file, *options, lines=[line], check=False)
                self.assertEqual(result.returncode, 2)
                self.assertIn("SQL", result.stderr)

    def test_info_is_what_it_says(self):
        for arguments in ["i", "i::text, 1e-9", "i, 0.01, 10", "gen_random_uuid()", "i / 3.0",
                          "(i, 'a', now())", "(i::float8, current_date)"]:
            stored = self.stored(f"SELECT bloom_build({arguments}) FROM generate_series(1, 999) i")
            self.file.write_bytes(stored)
            self.assertEqual(json.loads(self.value(f"SELECT bloom_info({blob(stored)})")),
                             json.loads(command("info", "--json", self.file).stdout))


class WithPython(DatabaseTest):
    DECIMALS = ["0.1", "-12345.67890", "0.5", "1e30", "-1e-30", "18446744073709551616", "NaN",
                "-Infinity", "9" * 76, "-0." + "1234567" * 10 + "123456", str(2**300), "1e9000"]
    VALUES = [("-1::int2", -1), (str(2**63 - 1), 2**63 - 1), (str(2**64 - 2), 2**64 - 2),
              ("true", True), ("0.1::float8", 0.1), ("0.25::float4", 0.25), ("'東京'", "東京"),
              ("'NaN'::float8", float("nan")), ("'a'::char(3)", "a"), ("''", ""),
              ("'\\x00ff'::bytea", b"\0\xff"), (f"'{UUID}'::uuid", uuid.UUID(UUID)),
              ("(1, 2)", (1, 2)), ("('a', 'b')", ("a", "b")),
              (f"(1, 0.1, 'é', '{UUID}'::uuid)", (1, Decimal("0.1"), "é", uuid.UUID(UUID))),
              *((f"'{text}'::numeric", Decimal(text)) for text in DECIMALS)]

    def test_each_finds_the_keys_of_the_other(self):
        for key, value in self.VALUES:
            with self.subTest(key):
                self.assertIn(value,
                              linebloom.from_bytes(self.stored(f"SELECT bloom_build({key}, 1e-9)")))
                made = linebloom.BloomFilter(1, 1e-9, seed=12345)
                made.add(value)
                query = f"SELECT bloom_contains({blob(made.to_bytes())}, {key})"
                self.assertEqual(self.value(query), "t")

    def test_it_refuses_a_filter_of_times(self):
        loaded = linebloom.from_bytes(self.stored("SELECT bloom_build(now())"))
        with self.assertRaisesRegex(Exception, "SQL"):
            loaded.contains_many([1])


class WithAnotherDatabase(DatabaseTest):
    SETUP = """
        CREATE TABLE big AS SELECT i AS k, 'é' || i AS name, date '2000-01-01' + i AS day
        FROM generate_series(1, 20000) i;
        CREATE TABLE small AS SELECT * FROM big WHERE k % 100 = 0;
        CREATE TABLE filters AS SELECT bloom_build(name) AS filter FROM small;
        CREATE VIEW matches AS SELECT count(*) FROM big JOIN small USING (k)
        WHERE bloom_contains((SELECT bloom_build((k, day), 0.001, 200) FROM small),
                             (big.k, big.day))
          AND bloom_contains((SELECT bloom_union(filter) FROM filters), big.name);"""

    def test_postgres_fdw_sends_the_filter_and_gets_few_rows_back(self):
        self.sql("CREATE DATABASE near ENCODING 'LATIN1' TEMPLATE template0")
        self.server.sql(f"""CREATE EXTENSION linebloom; CREATE EXTENSION postgres_fdw;
            CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                host {quoted(str(self.server.socket))}, dbname '{self.database}',
                extensions 'linebloom');
            CREATE USER MAPPING FOR postgres SERVER far;
            IMPORT FOREIGN SCHEMA public LIMIT TO (big) FROM SERVER far INTO public;
            CREATE TABLE small AS SELECT * FROM big WHERE k % 100 = 0;""", "near")
        for key in ["k", "name", "day"]:
            join = f"""SELECT count(*) FROM big JOIN small USING ({key})
                WHERE bloom_contains((SELECT bloom_build({key}) FROM small), big.{key});"""
            count, *plan = self.server.sql(
                f"{join} EXPLAIN (ANALYZE, VERBOSE, COSTS OFF, TIMING OFF) {join}", "near")
            self.assertEqual(count, "200")
            self.assertRegex("\n".join(plan), r"Foreign Scan on public.big \(actual rows=[2-4]\d\d"
                                              r"\b.*\n.*\n.*Remote SQL: .*bloom_contains")

        build = "SELECT bloom_build(name) FROM big;"
        made, *plan = self.server.sql(f"{build} EXPLAIN VERBOSE {build}", "near")
        self.assertRegex("\n".join(plan), "Remote SQL: .*bloom_build")
        self.assertEqual(made, self.value(build))

    def test_a_dump_restores_filters_and_what_uses_them(self):
        self.server.run("pg_dump", "--format=custom", "--file", self.file, self.database)
        self.sql("CREATE DATABASE restored")
        self.server.run("pg_restore", "--exit-on-error", "--dbname=restored", self.file)
        check = "TABLE matches; TABLE filters;"
        self.assertEqual(self.server.sql(check, "restored"), ["200", self.sql(check)[1]])

    def test_an_owner_who_is_no_superuser_can_install_move_and_drop_it(self):
        self.sql("CREATE ROLE owner; CREATE DATABASE owned OWNER owner")
        self.assertEqual(self.server.sql("""SET ROLE owner; CREATE SCHEMA tools;
            CREATE EXTENSION linebloom SCHEMA tools;
            SELECT tools.bloom_contains(tools.bloom_build(1), 1);
            RESET ROLE; ALTER EXTENSION linebloom SET SCHEMA public; SET ROLE owner;
            SELECT bloom_contains(bloom_build(1), 1);
            DROP EXTENSION linebloom;""", "owned"), ["t", "t"])
