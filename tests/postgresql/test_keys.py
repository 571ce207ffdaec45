"""A filter never drops a row that `=` keeps, whatever the types on the two sides."""

import itertools
import random
import re

from support import DatabaseTest, quoted

SEED = 1

# The limits and special values in chapter 8 of PostgreSQL's manual, and their neighbours. Each type
# takes those of its family that it can read.
NUMBERS = """0 -0 0.000 1 1.000 -1 0.5 0.50 0.1 0.10000000000000001
    0.1000000000000000055511151231257 2147483647 -2147483648
    0.1000000000000000055511151231257827021181583404541015625 0.100000001490116119384765625 1e-5
    1.00000000000000000001 10000 100000000 12345.6789 -12345.6789 32767 -32768
    16777216 16777217 9007199254740991 9007199254740992 9007199254740993 -9007199254740993
    9223372036854775807 -9223372036854775808 9223372036854775808 -9223372036854775809
    18446744073709551615 18446744073709551616 18446744073709551617 1e22 1e23 1e-37 1e37 1e-45
    3.4028235e38 1e-307 1e308 5e-324 1.7976931348623157e308 1e131071 1e-16383 NaN -NaN Infinity
    -Infinity""".split() + [str(2**255 - 1), str(2**255), str(2**300), str(2**300 + 1)]
TEXTS = ["", " ", "  ", "a", "a ", "a  ", " a", "A", "a\t", "ab", "ab ", "é", "e\u0301", "東京",
         "1", "x" * 63, "x" * 5000, "x" * 5000 + " "]
MOMENTS = ["4714-11-24 BC", "4713-01-01 BC", "0001-12-31 BC", "1969-12-31", "epoch",
           "1999-12-31 23:59:59.999999", "2000-01-01", "2000-01-01 00:00:00.000001",
           "2000-01-01 05:00", "2000-01-01 00:00+05", "1999-12-31 19:00", "2024-02-29",
           "294276-12-31", "294276-12-31 23:59:59.999999", "294277-01-01", "5874897-12-31",
           "infinity", "-infinity"]
TIMES = ["allballs", "00:00", "24:00", "23:59:59.999999", "00:00:00.000001", "12:00", "12:00+00",
         "13:00+01", "12:00+05", "12:00+01", "00:00+15:59", "24:00-15:59", "12:00+00:00:01"]
UUIDS = ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "{A0EEBC99-9C0B4EF8-BB6D6BB9-BD380A11}",
         "0" * 32, "f" * 32]

FAMILIES = [
    (["int2", "int4", "int8", "numeric", "numeric(30, 3)", "float4", "float8", "id", "price"],
     NUMBERS),
    (["text", "varchar", "varchar(3)", "char(3)", "bpchar", "name", "code"], TEXTS),
    (["date", "timestamp", "timestamp(0)", "timestamptz", "day"], MOMENTS),
    (["time", "timetz"], TIMES),
    (["uuid"], UUIDS),
    (["bytea"], ["", "\\x00", "\\x0000", "a", "a ", "\\x" + "ff" * 5000]),
    (["boolean"], ["yes", "1", "off"]),
]
DOMAINS = """CREATE DOMAIN big AS int8; CREATE DOMAIN id AS big; CREATE DOMAIN price AS numeric;
    CREATE DOMAIN code AS char(2); CREATE DOMAIN day AS date;"""

FLOATS = {"float4", "float8"}
DECIMALS = {"numeric", "numeric(30, 3)", "price"}
ZONED = {"timestamptz", "timetz"}


def table(type_name):
    return f'"all {type_name}"'


def cast_for(build, probe):
    """The cast that the manual asks for, or None if the pair must work as it is."""
    if probe in FLOATS and build in DECIMALS:
        return "float8"
    return min(ZONED & {build, probe}) if (build in ZONED) != (probe in ZONED) else None


def tables():
    draw = random.Random(SEED)
    numbers = [f"{draw.randrange(-10**n, 10**n)}e{draw.randrange(-6, 4)}" for n in range(1, 25, 2)]
    script = DOMAINS + """CREATE FUNCTION equal(a anyelement, b anycompatible) RETURNS boolean
        LANGUAGE plpgsql AS $$ BEGIN RETURN a = b;
        EXCEPTION WHEN numeric_value_out_of_range THEN RETURN NULL; END $$;"""
    for types, values in FAMILIES:
        for name in types:
            script += f"""CREATE TABLE {table(name)} (id serial, k {name}, filter bytea);
                INSERT INTO {table(name)} (k) VALUES (NULL);"""
            for value in values + numbers * (values is NUMBERS):
                insert = f"INSERT INTO {table(name)} (k) VALUES ({quoted(value)}) RETURNING 1"
                script += f"SELECT attempt({quoted(insert)});"
            script += f"UPDATE {table(name)} SET filter = (SELECT bloom_build(v, 1e-9) " \
                      "FROM (SELECT k AS v) AS one);"
    return script


class Pairs(DatabaseTest):
    SETUP = tables()

    def test_each_value_is_found_by_the_values_that_equal_it(self):
        # A filter for each value, so that no value is found thanks to another.
        pairs = [pair for types, _ in FAMILIES for pair in itertools.product(types, repeat=2)]
        lines = self.sql("SET timezone = 'UTC-5';" + "".join(f"""
            SELECT count(*) FILTER (WHERE equal),
                   count(*) FILTER (WHERE equal AND answer IS DISTINCT FROM 'true'
                                    AND coalesce(answer, '') !~ ' '),
                   count(*) FILTER (WHERE NOT equal),
                   count(*) FILTER (WHERE NOT equal AND answer = 'true'),
                   coalesce(min(answer) FILTER (WHERE answer ~ ' '), '')
            FROM (SELECT equal(b.k, p.k), ask(b.filter, p.k) AS answer
                  FROM {table(build)} b, {table(probe)} p OFFSET 0) AS each;"""
                                                             for build, probe in pairs))
        for (build, probe), line in zip(pairs, lines, strict=True):
            with self.subTest(build=build, probe=probe):
                equal, lost, unequal, passed, error = line.split("|")
                self.assertGreater(int(equal), 0)
                self.assertEqual(lost, "0")
                # Only a few unequal values share a key: -1 and 2^64 - 1, or padded varchars.
                # Floats from 2^53 to 2^64 pass any filter of integers.
                is_rounded = probe in FLOATS and build not in FLOATS
                share = 0.25 if is_rounded else 0.1 if "varchar" in build + probe else 0.005
                self.assertLessEqual(int(passed), share * int(unequal))
                cast = cast_for(build, probe)
                self.assertRegex(error, f"^linebloom: .*key::{cast}$" if cast else "^$")

    def test_drawn_joins_give_the_same_rows_with_a_filter(self):
        draw = random.Random(SEED)
        cases, script = [], "SET timezone = 'UTC+3';"
        for _ in range(400):
            families = draw.choices(FAMILIES, [5, 5, 3, 1, 1, 1, 1], k=draw.choice([1, 1, 2, 3]))
            pairs = [draw.choices(types, k=2) for types, _ in families]
            casts = [cast_for(*pair) for pair in pairs]
            names = [f"k{i}" for i in range(len(pairs))]
            sides = []
            for side in range(2):
                share = draw.choice([1, 2, 4]) if len(pairs) < 3 else 3
                sides.append(", ".join(
                    f"(SELECT k AS {name} FROM {table(pair[side])} "
                    f"WHERE hashint4(id + {draw.randrange(1000)}) % {share} = 0) AS of_{name}"
                    for name, pair in zip(names, pairs)))

            def key(side, with_casts):
                return "(" + ", ".join(f"{side}.{name}" + (f"::{cast}" * with_casts if cast else "")
                                       for name, cast in zip(names, casts)) + ")"

            join = f"""WITH b AS MATERIALIZED (SELECT * FROM {sides[0]}),
                            p AS MATERIALIZED (SELECT * FROM {sides[1]})
                SELECT count(*) FROM p JOIN b ON {key("p", False)} = {key("b", False)}"""
            queries = [join] + [
                f"""{join} WHERE bloom_contains((SELECT bloom_build({key("b", cast)}, 1e-6) FROM b),
                                                {key("p", cast)})""" for cast in (False, True)]
            cases.append((queries[1], any(casts)))
            script += "SELECT " + ", ".join(f"attempt({quoted(q)})" for q in queries) + ";\n"

        matched = refused = 0
        for (query, needs_cast), line in zip(cases, self.sql(script), strict=True):
            plain, filtered, with_casts = line.split("|")
            if "out of range" in plain + with_casts:
                continue  # a numeric that the server cannot make a float
            self.assertEqual(with_casts, plain, query)
            if needs_cast and re.match("error: linebloom: .*cast", filtered):
                refused += 1
            else:
                self.assertEqual(filtered, plain, query)
                matched += int(plain) > 0
        self.assertGreater(matched, 150)
        self.assertGreater(refused, 15)


class Refusals(DatabaseTest):
    SETUP = """CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('ok');
        CREATE TABLE people AS SELECT 'ann' AS plain;"""

    def assert_remedy_works(self, held, asked):
        """Both functions refuse, and name an expression under which the equal values meet."""
        self.assertEqual(self.value(f"SELECT {held} = {asked} FROM people"), "t")
        calls = [f"bloom_build({held})", f"bloom_contains((SELECT bloom_build(1)), {held})"]
        errors = self.sql("".join(f"SELECT attempt($$SELECT {call} FROM people$$);"
                                  for call in calls))
        self.assertEqual(errors[0], errors[1])
        remedy = re.fullmatch("error: linebloom: .*give both functions (.*)", errors[0])[1]
        held, asked = (remedy.replace("key", f"({side})") for side in (held, asked))
        self.assertEqual(self.sql(f"""SELECT bloom_contains((SELECT bloom_build({held}, 1e-9)
            FROM people), {asked}) FROM people"""), ["t"])

    def test_other_types_are_refused_with_a_remedy_that_works(self):
        for name, held, asked in [
            ("interval", "1 year", "360 days"), ("interval", "1 day -1 hour", "23:00"),
            ("interval", "-1 month 31 days", "24:00"), ("citext", "Ann", "aNN"),
            ("jsonb", "[1.0]", "[1.00]"), ("numeric[]", "{1.0}", "{1}"), ("mood", "ok", "ok"),
            ("money", "1", "1.00"), ("inet", "::1", "0::1/128"), ("oid", "-1", "4294967295"),
            ("int4range", "[1,2]", "[1,3)"), ('"char"', "a", "a"), ("varbit", "01", "01"),
        ]:
            with self.subTest(name):
                self.assert_remedy_works(f"'{held}'::{name}", f"'{asked}'::{name}")

    def test_a_nondeterministic_collation_is_refused_wherever_it_is(self):
        if self.value("SELECT count(*) FROM pg_collation WHERE collname = 'en-x-icu'") == "0":
            self.skipTest("needs a server with ICU, without which there are no such collations")
        self.sql("""
            CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2',
                                    deterministic = false);
            CREATE DOMAIN email AS text COLLATE blind;
            ALTER TABLE people ADD name text COLLATE blind DEFAULT 'Ann',
                               ADD address email DEFAULT 'ANN'""")
        for key in ["name", "address", "name::varchar", "name::char(9)", "'ANN' COLLATE blind"]:
            self.assert_remedy_works(key, "plain")
        self.assert_error("SELECT bloom_build((1, name)) FROM people", "nondeterministic")
        self.assert_error("SELECT bloom_build(people) FROM people", "nondeterministic")
        self.assertEqual(self.sql("""SELECT bloom_contains(bloom_build('a' COLLATE "en-x-icu"),
                                                           'a' COLLATE "C")"""), ["t"])

    def test_a_key_of_another_kind_than_the_filter_is_an_error(self):
        uuid = "gen_random_uuid()"
        for held, asked, words in [
            ("current_date", "1", "holds date"), ("current_date", "'2024-01-01'", "holds date"),
            ("1", "current_date", "no type of date"), ("'x'", "now()", "no type of date"),
            ("localtime", "current_date", "holds time"), ("(1, now())", "(now(), 1)", "date"),
            ("1", uuid, "holds numbers"), (uuid, "1", "holds UUIDs"), (uuid, "'x'", "UUID"),
            ("1", "'x'", "integer"), ("(1, 2)", "1", "2 parts"), ("(1, 2)", "(1, 2, 3)", "2 parts"),
            ("current_date", "(current_date, 1)", "1 part,"),
        ]:
            self.assert_error(f"SELECT bloom_contains(bloom_build({held}), {asked})", words)


class Rows(DatabaseTest):
    SETUP = """CREATE TYPE pair AS (a int, gone text, b text); ALTER TYPE pair DROP ATTRIBUTE gone;
        CREATE DOMAIN checked AS pair;
        CREATE TABLE pairs AS SELECT (i % 3, nullif(i % 2, 0) || 'x')::pair AS k
        FROM generate_series(1, 6) i;"""

    def finds(self, held, *asked):
        return self.sql("".join(
            f"SELECT bloom_contains(bloom_build({held}, 1e-9), {key});" for key in asked))

    def test_parts_keep_their_order_and_their_ends(self):
        self.assertEqual(self.finds("('ab', 'c')", "('ab'::text, 'c'::char(5))", "('a', 'bc')",
                                    "('c', 'ab')"), ["t", "f", "f"])

    def test_one_part_is_the_plain_key(self):
        for key in ["7", "0.1", "'a'::text", "current_date"]:
            are_same = f"SELECT bloom_build(ROW({key})) = bloom_build({key})"
            self.assertEqual(self.value(are_same), "t")

    def test_named_types_and_their_domains_are_rows(self):
        self.assertEqual(self.finds("(1, 'x')::pair::checked", "(1.0, 'x')", "(1, 'x')::pair",
                                    "(2, 'x')::pair"), ["t", "t", "f"])

    def test_a_null_part_means_no_key(self):
        self.assertEqual(self.finds("(1, NULL::int)", "(1, NULL::int)", "(1, 0)", "NULL::pair"),
                         ["NULL", "f", "NULL"])

    def test_columns_of_a_composite_type_join_on_their_nulls_too(self):
        self.assertEqual(self.sql("""SELECT count(*) FROM pairs a JOIN pairs b USING (k);
            SELECT count(*) FROM pairs a JOIN pairs b USING (k)
            WHERE bloom_contains((SELECT bloom_build(k) FROM pairs), a.k)"""), ["6", "6"])

    def test_each_part_may_be_padded_in_its_own_way(self):
        held, asked = "('a '::varchar, 'b '::varchar, 'c'::char(3))", \
                      "('a'::char(1), 'b '::text, 'c  '::varchar)"
        self.assertEqual(self.sql(f"SELECT {held} = {asked}"), ["t"])
        self.assertEqual(self.finds(held, asked) + self.finds(asked, held), ["t", "t"])
        self.assertEqual(self.finds("('a '::text, 1)", "('a'::text, 1)"), ["f"])

    def test_records_may_change_their_types_from_row_to_row(self):
        key = "CASE i WHEN 1 THEN (1, 'a'::text) WHEN 2 THEN (1.0, 'a'::char(2)) ELSE ({}) END"
        self.assertEqual(self.sql(f"""SELECT bloom_contains((SELECT bloom_build((1, 'a'), 1e-9)),
            {key.format("2::int8, 'a'")}) FROM generate_series(1, 3) i"""), ["t", "t", "f"])
        self.assert_error(
            f"SELECT bloom_build({key.format('1, 2, 3')}) FROM generate_series(1, 3) i", "differ")

    def test_the_limits_are_errors(self):
        widest = "(" + ", ".join(["1"] * 254 + ["0.1"]) + ")"
        self.assertEqual(self.finds(widest, widest, widest.replace("0.1", "0.2")), ["t", "f"])
        for key, words in [(widest.replace("(", "(1, "), "255 parts"), ("ROW()", "no fields"),
                           ("(1, (2, 3))", "within a row"), ("(1, '1 day'::interval)", "interval"),
                           ("(1, 2, 3, 4, 5, now())", "move it forward")]:
            self.assert_error(f"SELECT bloom_build({key})", words)


class Encodings(DatabaseTest):
    def test_text_is_the_same_key_in_every_encoding(self):
        query = """SELECT bloom_build(k), bloom_build((k, k::char(9))),
                          bloom_contains(bloom_build(k), 'é') FROM (VALUES ('é'), ('a')) v(k)"""
        for encoding in ["LATIN1", "EUC_JP", "SQL_ASCII"]:
            name = encoding.lower()
            self.sql(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
            self.assertEqual(self.server.sql("CREATE EXTENSION linebloom;" + query, name),
                             self.sql(query))
