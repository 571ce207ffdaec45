"""The SQLite extension, from the real shell: test_sqlite.py SQLITE3 EXTENSION COMMAND [PRELOAD]"""

import json
import os
import subprocess
import sys
import tempfile
import unittest

SHELL, EXTENSION, COMMAND = sys.argv[1:4]
PRELOAD = sys.argv[4:5]  # a sanitizer's run-time library, which the shell is not linked with

SHOP = """
CREATE TABLE customers(id INTEGER);
CREATE TABLE orders(customer INTEGER);
INSERT INTO customers SELECT value * 20 FROM generate_series(1, 1000);
INSERT INTO orders SELECT value FROM generate_series(1, 20000);
CREATE TABLE filters AS SELECT bloom_build(id) AS filter FROM customers;
"""

AWKWARD_VALUES = """
NULL | 0 | 0.0 | -0.0 | 1 | 1.0 | -1 | -1.0 | 0.5 | -0.5 | 127 | -2147483648 | -2147483648.0
4294967296 | 9007199254740992 | 9007199254740993 | 9007199254740992.0 | 1e15 | 1e18 | 1e19
1000000000000000000 | 9223372036854775807 | 9223372036854775807.0 | -9223372036854775808
-9223372036854775808.0 | 1e300 | 5e-324 | '' | 'a' | 'A' | 'naïve' | '東京' | 'a' || char(0) || 'b'
'1' | '1.0' | ' 1 ' | '+1' | '01' | '1e0' | '0.5' | '.5' | '-0' | '1x' | '0x1' | '9007199254740993'
'1.' | '1e' | '1e+' | '1E+0' | '.' | '-' | '- 1' | char(9) || '1' || char(10) | '1' || char(0)
'-9223372036854775808' | '-9223372036854775809' | '0.1' | 0.1 | '1e999' | 1e999 | '1e-999' | '1 1'
'000000000000000000000001' | '9007199254740993.0' | '123456789012345678e-3' | '1.0e19'
'9223372036854775808' | x'' | x'00' | x'31' | x'61' | zeroblob(5) | x'0000000000'
""".strip().replace("\n", " | ").split(" | ")


def run_shell(script):
    environment = dict(os.environ)
    if PRELOAD:
        environment["LD_PRELOAD"] = PRELOAD[0]
    return subprocess.run(
        [SHELL, "-batch", "-init", os.devnull, "-nullvalue", "NULL", ":memory:"],
        input=f'.load "{EXTENSION}"\n{script}\n', env=environment, encoding="utf-8",
        capture_output=True, timeout=120, check=False)


def command(*arguments, lines=()):
    return subprocess.run([COMMAND, *arguments], check=True, capture_output=True,
                          input="".join(f"{line}\n" for line in lines).encode()).stdout


def fill(table, values):
    return f"INSERT INTO {table} VALUES " + ", ".join(f"({value})" for value in values) + ";"


class ShellTest(unittest.TestCase):
    def lines(self, script):
        result = run_shell(script)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        return result.stdout.splitlines()

    def assert_error(self, script, words):
        result = run_shell(script)
        self.assertEqual(result.returncode, 1, result.stderr)
        self.assertRegex(result.stderr, f"^(Runtime e|E)rror.*linebloom: .*{words}.*\n$")

    def joins(self, tables, key="{}"):
        """The pairs of rows that join: plainly, and with a filter in front."""
        join = """SELECT group_concat(pair, ' ') FROM (
            SELECT b.rowid || '-' || p.rowid AS pair FROM p JOIN b ON p.k = b.k {} ORDER BY 1);"""
        test = f"""WHERE bloom_contains((SELECT bloom_build({key.format('k')}, 1e-9) FROM b),
                                        {key.format('+p.k')})"""
        return [line.split() for line in self.lines(tables + join.format("") + join.format(test))]


class Keys(ShellTest):
    def test_each_value_joins_alike_under_every_pair_of_affinities(self):
        # A filter for each value, so that no value is found thanks to another.
        affinities = ["", "INTEGER", "REAL", "NUMERIC", "TEXT"]
        for build in affinities:
            for probe in affinities:
                with self.subTest(build=build, probe=probe):
                    [counts] = self.lines(f"""
                        CREATE TABLE b(k {build}); CREATE TABLE p(k {probe});
                        {fill("b", AWKWARD_VALUES)} {fill("p", AWKWARD_VALUES)}
                        CREATE TABLE f AS
                        SELECT rowid AS id, bloom_build(k, 1e-9) AS filter FROM b GROUP BY rowid;
                        SELECT count(*), sum(bloom_contains(filter, +p.k))
                        FROM b JOIN f ON id = b.rowid JOIN p ON p.k = b.k;""")
                    joined, kept = map(int, counts.split("|"))
                    # Text and blobs equal themselves under any pair; numbers do not.
                    self.assertGreaterEqual(joined, sum("'" in v for v in AWKWARD_VALUES))
                    self.assertEqual(kept, joined)

    def test_a_mixed_join_gives_the_same_rows(self):
        plain, filtered = self.joins(f"""CREATE TABLE b(k); CREATE TABLE p(k);
            {fill("b", AWKWARD_VALUES[::2])} {fill("p", AWKWARD_VALUES)}
            INSERT INTO b SELECT value * 7.0 FROM generate_series(1, 500);
            INSERT INTO p SELECT value FROM generate_series(1, 5000);""")
        self.assertGreater(len(plain), 500)
        self.assertEqual(filtered, plain)

    def test_near_values_are_told_apart(self):
        pairs = [("9007199254740993", "9007199254740992.0"), ("1", "1.5"), ("'a'", "'a '"),
                 ("9223372036854775807", "9223372036854775807.0"), ("''", "0"), ("1", "x'31'"),
                 ("'a' || char(0) || 'b'", "'a'"), ("'1x'", "1")]
        script = "".join(f"SELECT bloom_contains(bloom_build({a}, 1e-9), {b});" for a, b in pairs)
        self.assertEqual(self.lines(script), ["0"] * len(pairs))

    def test_null_is_never_added_and_gives_null(self):
        self.assertEqual(self.lines("""
            SELECT bloom_contains(bloom_build(1), NULL);
            SELECT bloom_contains(bloom_build(NULL), 0), bloom_contains(bloom_build(NULL), '');
            """), ["NULL", "0|0"])

    def test_an_empty_build_side_gives_a_filter_that_holds_nothing(self):
        self.assertEqual(self.lines(SHOP + """SELECT count(*), sum(bloom_contains(
            (SELECT bloom_build(id) FROM customers WHERE id < 0), customer)) FROM orders;
            """), ["20000|0"])

    def test_a_constant_text_key_stays_text_on_later_rows(self):
        self.assertEqual(self.lines("""SELECT bloom_contains((SELECT bloom_build(x'37')), '7')
            FROM generate_series(1, 3);"""), ["1"] * 3)

    def test_a_utf16_database_makes_the_same_filter(self):
        script = """CREATE TABLE b(k); INSERT INTO b VALUES ('東京'), ('12');
            SELECT hex(bloom_build(k)), bloom_contains(bloom_build(k), '東京') FROM b;"""
        self.assertEqual(self.lines("PRAGMA encoding = 'UTF-16be';" + script), self.lines(script))

    def test_a_collation_needs_its_function_on_both_sides(self):
        for collation, function, other in [("NOCASE", "lower", "ANN"), ("RTRIM", "rtrim", "ann ")]:
            tables = f"""CREATE TABLE b(k); CREATE TABLE p(k COLLATE {collation});
                INSERT INTO b VALUES ('ann'); INSERT INTO p VALUES ('ann'), ('{other}');
                PRAGMA automatic_index = OFF;"""
            self.assertEqual(self.joins(tables), [["1-1", "1-2"], ["1-1"]])
            self.assertEqual(self.joins(tables, function + "({})"), [["1-1", "1-2"]] * 2)

    def test_a_real_that_is_compared_as_text_is_found_or_built_with_a_cast(self):
        # Beside a TEXT column, an expression is rounded to 15 digits.
        for real in ["0.1 + 0.2", "1.0 / 3", "1e18 + 128", "-1e999", "2.0 * 4"]:
            self.assertEqual(self.lines(f"""CREATE TABLE t(k TEXT); INSERT INTO t VALUES ({real});
                SELECT k = {real}, bloom_contains(bloom_build(k, 1e-9), {real}),
                       bloom_contains(bloom_build(CAST({real} AS TEXT), 1e-9), k) FROM t;
                """), ["1|1|1"])


class FromTheCommand(ShellTest):
    def asking(self, lines, options, keys):
        """A statement that counts which of the keys are in the command's filter of the lines."""
        with tempfile.TemporaryDirectory() as folder:
            command("build", f"{folder}/f", "-p", "1e-9", *options, lines=lines)
            with open(f"{folder}/f", "rb") as file:
                return f"SELECT sum(bloom_contains(x'{file.read().hex()}', k)) FROM ({keys});"

    def test_numeric_lines_match_a_column_of_any_type(self):
        for options in [[], ["--trim"], ["--u64"], ["-i"]]:
            for column in ["INTEGER", "REAL", "TEXT"]:
                for first, found in [(-1000, "2000"), (1000, "0")]:
                    keys = f"""SELECT CAST(value AS {column}) AS k
                               FROM generate_series({first}, {first + 1999})"""
                    self.assertEqual(self.lines(self.asking(range(-1000, 1000), options, keys)),
                                     [found], (options, column))

    def test_fractions_match(self):
        self.assertEqual(self.lines(self.asking(["0.1"], [], "SELECT 0.1 AS k")), ["1"])

    def test_an_integer_that_sqlite_would_round_matches_as_text(self):
        largest = 2**64 - 1
        self.assertEqual(self.lines(self.asking([largest], ["--u64"], f"SELECT '{largest}' AS k")),
                         ["1"])

    def test_the_filters_form_is_applied(self):
        uuid = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
        for options, line, found, absent in [
            (["--digits"], "+1 202-555", ["1202555", "'1 (202) 555'"], ["'202-555'", "'none'"]),
            (["--digits", "--u64"], "+1 202-555", ["1202555.0", "'+1 202 555'"], ["'+1 202'"]),
            (["--trim"], " a b ", ["'a b'", "'a b' || char(160)"], ["'ab'", "' '"]),
            (["-i"], "Straße", ["'STRASSE'", "CAST('Strasse' AS BLOB)"], ["'STRASE'"]),
            (["--u64"], "7", ["' 7'", "'7.0'", "'7e0'"], ["'seven'", "x'37'", "7.5"]),
            (["--uuid"], uuid, [f"'{{{uuid.upper()}}}'", f"x'{uuid.replace('-', '')}'"],
             ["zeroblob(16)"]),
        ]:
            script = "".join(self.asking([line], options, f"SELECT {key} AS k")
                             for key in found + absent)
            self.assertEqual(self.lines(script), ["1"] * len(found) + ["0"] * len(absent), options)

    def test_a_key_that_the_filter_cannot_have_is_an_error(self):
        self.assert_error(self.asking(["1"], ["--digits"], "SELECT '1.2e9' AS k"), "form")
        self.assert_error(self.asking(["0" * 32], ["--uuid"], "SELECT 'none' AS k"), "UUID")
        self.assert_error(self.asking(["a\tb"], ["-f", "1", "-f", "2"], "SELECT 'a' AS k"),
                          "2 parts")

    def test_info_is_what_the_command_says(self):
        with tempfile.TemporaryDirectory() as folder:
            for options in [[], ["-i", "--trim", "--seed", str(2**64 - 1)], ["-n", "10"],
                            ["--digits", "--u64", "--blocks-per-key", "0.5"], ["-p", "1e-9"],
                            ["-f", "1", "-f", "2", "--blocks-per-key", "3"]]:
                command("build", "--force", f"{folder}/f", *options,
                        lines=[f"{n}\t1" for n in range(1000)])
                [ours] = self.lines(f"SELECT bloom_info(readfile('{folder}/f'));")
                self.assertEqual(json.loads(ours),
                                 json.loads(command("info", "--json", f"{folder}/f")))
        self.assertEqual(self.lines("""SELECT bloom_info(NULL),
            json_extract(bloom_info(bloom_open(bloom_build(1, 0.01, 500))), '$.capacity');
            """), ["NULL|500"])

    def test_a_capacity_gives_the_commands_own_file(self):
        with tempfile.TemporaryDirectory() as folder:
            for options, key, prefix in [(["--u64"], "value", ""), ([], "'é' || value", "é")]:
                command("build", "--force", f"{folder}/f", "-n", "5000", "-p", "0.001", *options,
                        lines=[f"{prefix}{n}" for n in range(1, 3001)])
                self.assertEqual(self.lines(f"""
                    SELECT bloom_build({key}, 0.001, 5000) = readfile('{folder}/f')
                    FROM generate_series(1, 3000);"""), ["1"])


class Stored(ShellTest):
    def test_filters_are_those_that_release_1_1_made(self):
        for arguments, rows, digest in [
            ("value", 50000, "A9DF44D1F8D77067"),
            ("value % 700, 0.001", 50000, "901F152FA5320B8B"),
            ("iif(value % 3, 'k' || value, value || '')", 50000, "31BD4E230F90F726"),
            ("value", 0, "BABDF6918D13E17A"),
        ]:
            self.assertEqual(self.lines(f"""
                SELECT substr(hex(sha3(bloom_build({arguments}))), 1, 16)
                FROM generate_series(1, 50000) WHERE value <= {rows};"""), [digest])


class Unions(ShellTest):
    def test_shares_of_a_column_unite_to_the_filter_of_the_whole(self):
        # One share holds only numbers, one only nulls, and the others text too.
        self.assertEqual(self.lines("""
            CREATE TABLE t AS SELECT value % 4 AS share,
                CASE value % 4 WHEN 0 THEN value WHEN 1 THEN NULL ELSE 'k' || value END AS k
            FROM generate_series(1, 4000);
            CREATE TABLE f AS SELECT share, bloom_build(k, 0.01, 4000) AS f FROM t GROUP BY share;
            INSERT INTO f VALUES (4, NULL),
                (-1, (SELECT bloom_build(k, 0.01, 4000) FROM t WHERE 0));
            CREATE TABLE whole AS SELECT bloom_build(k, 0.01, 4000) AS f FROM t;
            SELECT bloom_union(f) = (SELECT f FROM whole) FROM (SELECT f FROM f ORDER BY share);
            SELECT bloom_union(bloom_open(f)) = (SELECT f FROM whole)
            FROM (SELECT f FROM f WHERE f NOTNULL ORDER BY share DESC);
            SELECT bloom_contains(bloom_union(f), 1) FROM f WHERE 0;"""), ["1", "1", "0"])

    def test_other_sizes_and_settings_are_an_error(self):
        for other in ["bloom_build(2, 0.01, 2000)", "bloom_build(2)", "bloom_build(2, 0.1, 2048)"]:
            self.assert_error(f"""SELECT bloom_union(f) FROM (
                SELECT bloom_build(1, 0.01, 1000) AS f UNION ALL SELECT {other});""", "capacity")
        self.assert_error("SELECT bloom_union(x'00');", "not a")


class Sizes(ShellTest):
    def test_the_rate_is_met(self):
        for argument, rate in [("", 0.01), (", 0.001", 0.001)]:
            [hits] = self.lines(f"""SELECT sum(bloom_contains(
                (SELECT bloom_open(bloom_build(-value{argument})) FROM generate_series(1, 50000)),
                value)) FROM generate_series(1, 200000);""")
            self.assertLess(int(hits), 200000 * rate + 5 * (200000 * rate) ** 0.5)
            self.assertGreater(int(hits), 200000 * rate / 2)

    def test_repeated_keys_are_folded_away(self):
        repeated, distinct = map(int, self.lines("""
            SELECT length(bloom_build(value % 30000)) FROM generate_series(1, 300000);
            SELECT length(bloom_build(value)) FROM generate_series(1, 30000);"""))
        self.assertLess(repeated, 2.1 * distinct)

    def test_a_bad_rate_is_an_error(self):
        for rate in ["0", "1", "1.0", "-0.1", "NULL", "'1%'", "'0.5x'", "1e-30"]:
            self.assert_error(f"SELECT bloom_build(1, {rate});", "rate")

    def test_a_bad_capacity_is_an_error(self):
        for capacity in ["0", "-1", "NULL", "1.5", "'many'", "1e12", "9223372036854775807"]:
            self.assert_error(f"SELECT bloom_build(1, 0.01, {capacity});", "capacity")

    def test_a_capacity_keeps_no_keys(self):
        self.assertEqual(self.lines("""PRAGMA hard_heap_limit = 1000000;
            SELECT bloom_contains(bloom_build(value, 0.1, 5e5), 500000)
            FROM generate_series(1, 500000);"""), ["1000000", "1"])

    def test_running_out_of_memory_is_an_error_and_not_a_partial_filter(self):
        for key in ["value", "'key' || value"]:
            result = run_shell(f"""PRAGMA hard_heap_limit = 1000000;
                SELECT length(bloom_build({key})) FROM generate_series(1, 500000);""")
            self.assertEqual((result.returncode, result.stdout), (1, "1000000\n"))
            self.assertIn("out of memory", result.stderr)


class Opening(ShellTest):
    def test_every_source_of_a_blob_is_opened_once_per_statement(self):
        count = "SELECT count(*) FROM {} WHERE bloom_contains({}, customer);"
        answers = set()
        for tables, source in [
            ("orders", ":filter"),
            ("orders", "(SELECT filter FROM filters)"),
            ("orders", "(SELECT bloom_build(id) FROM customers)"),
            ("orders", "(SELECT bloom_open(filter) FROM filters)"),
            ("orders", "(SELECT bloom_open(bloom_build(id)) FROM customers)"),
            ("orders", "bloom_open(:filter)"),
            ("orders CROSS JOIN filters", "filter"),
            ("filters CROSS JOIN orders", "filter"),
            ("orders CROSS JOIN filters", "bloom_open(filter)"),
        ]:
            with self.subTest(tables=tables, source=source):
                statement = count.format(tables, source) + "SELECT bloom_blobs_opened();"
                first, opened, second, opened_again = self.lines(
                    f'{SHOP}.parameter set :filter "(SELECT filter FROM filters)"\n{statement * 2}')
                self.assertEqual((opened, opened_again), ("1", "2"))
                answers |= {int(first), int(second)}
        self.assertEqual(len(answers), 1)
        self.assertIn(answers.pop(), range(1000, 1300))

    def test_a_different_blob_on_each_row_gives_its_own_answers(self):
        # All have the same size. 40 is more than the extension keeps open.
        for groups, opened in [(2, 2), (16, 16), (40, 40 * 40)]:
            for source in ["filter", "bloom_open(filter)",
                           "(SELECT bloom_open(filter) FROM f AS g WHERE g.id = f.id)"]:
                self.assertEqual(self.lines(f"""
                    CREATE TABLE f AS SELECT value AS id, bloom_build(value, 1e-9) AS filter
                    FROM generate_series(1, {groups}) GROUP BY value;
                    SELECT sum(bloom_contains({source}, value) = (value = id))
                    FROM generate_series(1, {groups}) CROSS JOIN f;
                    SELECT bloom_blobs_opened();"""), [str(groups * groups), str(opened)])

    def test_a_handle_outlives_the_filters_that_push_it_out(self):
        self.assertEqual(self.lines("""
            CREATE TABLE f AS SELECT value AS id, bloom_build(value) AS filter
            FROM generate_series(1, 40) GROUP BY value;
            SELECT sum(bloom_contains((SELECT bloom_open(bloom_build('x'))), substr('x', 1, id))
                       + bloom_contains(filter, id)) FROM f;"""), ["80"])

    def test_a_missing_filter_is_an_error_and_not_an_empty_join(self):
        self.assert_error("SELECT bloom_contains(NULL, 1);", "NULL")
        self.assert_error(SHOP + "SELECT bloom_contains((SELECT filter FROM filters WHERE 0), 1);",
                          "no row")
        self.assert_error("""CREATE TABLE t AS SELECT bloom_open(bloom_build(1)) AS handle;
            SELECT bloom_contains(handle, 1) FROM t;""", "stored in a table")
        self.assert_error("SELECT bloom_contains(1, bloom_build(1));", "first argument")


class Damage(ShellTest):
    def setUp(self):
        [text] = self.lines("SELECT hex(bloom_build(value)) FROM generate_series(1, 100);")
        self.blob = bytes.fromhex(text)

    def flipped(self, place):
        blob = bytearray(self.blob)
        blob[place] ^= 1 << place % 8
        return blob

    def test_any_changed_byte_or_length_is_an_error(self):
        blobs = [self.flipped(place) for place in range(len(self.blob))]
        blobs += [self.blob[:size] for size in range(len(self.blob))]
        blobs += [self.blob + b"\0", bytes(len(self.blob)), b"some text"]
        result = run_shell("\n".join(f"SELECT bloom_contains(x'{b.hex()}', 1);" for b in blobs))
        self.assertEqual((result.returncode, result.stdout), (1, ""))
        self.assertEqual(result.stderr.count("linebloom: "), len(blobs))

    def test_damage_is_noticed_after_a_sound_copy_and_with_a_null_key(self):
        self.assert_error(f"""CREATE TABLE f(filter);
            INSERT INTO f VALUES (x'{self.blob.hex()}'), (x'{self.flipped(-1).hex()}');
            SELECT bloom_contains(filter, NULL) FROM f;""", "damaged")

    def test_a_blob_works_through_a_file_in_another_process(self):
        with tempfile.TemporaryDirectory() as folder:
            self.lines(f"SELECT writefile('{folder}/f', bloom_build('key'));")
            self.assertEqual(self.lines(f"SELECT bloom_contains(readfile('{folder}/f'), 'key');"),
                             ["1"])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
