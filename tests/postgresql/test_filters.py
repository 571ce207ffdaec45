"""Building, uniting and opening filters, in the plans that the server makes."""

import json
import random
import shutil

import linebloom
from postgresql_server import SqlError
from reader import xxh3
from support import PARALLEL, DatabaseTest, blob, command

NUMBERS = """CREATE TABLE numbers AS SELECT i, i % 7 AS few FROM generate_series(1, 100000) i;
    ANALYZE;"""

# What the backend has from malloc, which its memory contexts come from too.
MEMORY = """CREATE FUNCTION private_kib() RETURNS bigint LANGUAGE sql RETURN
    substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\\s*(\\d+)')::bigint;"""


class Building(DatabaseTest):
    SETUP = NUMBERS

    def info(self, arguments, rows="numbers"):
        return json.loads(self.value(f"SELECT bloom_info(bloom_build({arguments})) FROM {rows}"))

    def test_the_rate_is_met_for_each_kind_of_key(self):
        for key, rate in [("{}", 0.01), ("{}", 1e-3), ("{}", 0.2), ("{} / 7.0", 0.01),
                          ("hashint8extended({}, 0)", 0.01), ("{}::text::varchar", 0.01),
                          ("({}, 'a')", 0.01), ("md5({}::text)::uuid", 0.01)]:
            held, absent = key.format("i"), key.format("(-i)")
            found, passed = map(int, self.value(f"""
                SELECT count(*) FILTER (WHERE bloom_contains(filter, {held})),
                       count(*) FILTER (WHERE bloom_contains(filter, {absent}))
                FROM numbers, (SELECT bloom_build({held}, {rate}) AS filter FROM numbers) f
                """).split("|"))
            self.assertEqual(found, 100000)
            self.assertLess(passed, 100000 * rate + 5 * (100000 * rate) ** 0.5, key)
            self.assertGreater(passed, 100000 * rate / 2, key)

    def test_half_blocks_are_used_where_they_cost_little_memory(self):
        for rate, layout in [(0.1, 1), (0.05, 0.5), (0.01, 0.5), (1e-4, 0.5), (1e-5, 1)]:
            info = self.info(f"i, {rate}")
            usual = json.loads(command("plan", "--json", "-n", "100000", "-p", str(rate)).stdout)
            self.assertEqual(info["blocks_per_key"], layout)
            self.assertLessEqual(info["bytes"], 1.2 * usual["bytes"])

    def test_repeated_keys_are_folded_away(self):
        self.assertLess(self.info("i % 10000")["bytes"],
                        2.1 * self.info("i", "numbers WHERE i <= 10000")["bytes"])

    def test_no_keys_give_a_filter_that_holds_none_of_any_type(self):
        for rows in ["i) FROM numbers WHERE false", "NULL::date) FROM numbers",
                     "NULL::int, 0.1, 1000) FROM numbers"]:
            self.assertEqual(self.sql(f"""SELECT bloom_contains(f, 0), bloom_contains(f, ''),
                bloom_contains(f, now()), bloom_contains(f, (1, 2)), bloom_contains(f, NULL::int)
                FROM (SELECT bloom_build({rows}) AS built(f)"""), ["f|f|f|f|NULL"])

    def test_bad_sizes_are_errors(self):
        for arguments in ["0", "1", "-0.1", "NULL", "'NaN'", "1e-30", "0.5 / i"]:
            self.assert_error(f"SELECT bloom_build(i, {arguments}) FROM numbers", "rate")
        for capacity in ["0", "-1", "NULL", "i", "1000000000", "9223372036854775807"]:
            self.assert_error(f"SELECT bloom_build(i, 0.01, {capacity}) FROM numbers", "capacity")

    def test_past_its_limit_it_asks_for_a_capacity(self):
        self.assert_error("SELECT bloom_build(i) FROM (SELECT generate_series(0, 50000000) i) s",
                          "at most 50000000 keys.*capacity")

    def test_parallel_plans_make_the_same_filters(self):
        for query in [
            "SELECT md5(bloom_build(i)) FROM numbers",
            "SELECT md5(bloom_build((i, i::text, date 'epoch' + i), 1e-6)) FROM numbers",
            "SELECT md5(bloom_build(i, 0.01, 200000)) FROM numbers",
            "SELECT md5(bloom_build(i, 0.01, 1000)) FROM numbers WHERE i % 1000 = 0",
            "SELECT md5(bloom_build(CASE i WHEN 99999 THEN 0.1 ELSE i END)) FROM numbers",
            "SELECT md5(bloom_build(CASE i WHEN 99999 THEN date 'epoch' END)) FROM numbers",
            "SELECT md5(bloom_build(i)) FROM numbers WHERE i < 0",
            "SELECT md5(bloom_build(i)) FROM numbers GROUP BY few ORDER BY 1",
        ]:
            with self.subTest(query):
                self.assertRegex("\n".join(self.sql(f"{PARALLEL} EXPLAIN ANALYZE {query}")),
                                 r"(?s)Workers Launched: [1-9].*Partial \w*Aggregate")
                self.assertEqual(self.sql(PARALLEL + query),
                                 self.sql("SET max_parallel_workers_per_gather = 0;" + query))

    def test_workers_ask_the_filter(self):
        query = """SELECT count(*) FROM numbers WHERE bloom_contains(
            (SELECT bloom_build(i, 1e-9) FROM numbers WHERE i % 10 = 0), i);"""
        count, *plan = self.sql(f"{PARALLEL} {query} EXPLAIN {query}")
        self.assertEqual(count, "10000")
        self.assertRegex("\n".join(plan), r"Parallel Seq Scan.*\n *Filter: bloom_contains")

    def test_each_group_gets_its_own_keys_though_the_groups_spill(self):
        for setting, size in [("enable_sort", ""), ("enable_hashagg", ""), ("enable_sort", ", 50")]:
            self.assertEqual(self.sql(f"""SET work_mem = '64kB'; SET {setting} = off;
                SELECT count(*) FROM (SELECT i % 2000 AS g, bloom_build(i, 1e-9{size}) AS f
                                      FROM numbers GROUP BY 1) s
                WHERE bloom_contains(f, g + 2000) AND NOT bloom_contains(f, g + 2001)"""), ["2000"])

    def test_a_window_gets_the_keys_so_far(self):
        for size in ["", ", 600"]:
            self.assertEqual(self.sql(f"""SELECT count(*) FROM (
                SELECT i, bloom_build(i, 1e-9{size}) OVER (ORDER BY i) AS f
                FROM numbers LIMIT 600) s
                WHERE bloom_contains(f, i) AND bloom_contains(f, 1) AND NOT bloom_contains(f, i + 1)
                """), ["600"])

    def test_every_function_is_immutable_and_parallel_safe(self):
        self.assertEqual(self.sql("""SELECT DISTINCT provolatile, proparallel FROM pg_proc
            WHERE proname ~ '^(line)?bloom_'"""), ["i|s"])


class Unions(DatabaseTest):
    SETUP = NUMBERS + """CREATE TABLE shares AS
        SELECT bloom_build(CASE i WHEN 1 THEN 0.1 ELSE i END, 0.01, 100000) AS filter
        FROM numbers GROUP BY i % 50;
        INSERT INTO shares VALUES (NULL), ((SELECT bloom_build(1, 0.01, 100000) WHERE false));"""

    def test_shares_unite_to_the_filter_of_the_whole(self):
        whole = self.value("""
            SELECT md5(bloom_build(CASE i WHEN 1 THEN 0.1 ELSE i END, 0.01, 100000))
            FROM numbers""")
        union = "SELECT md5(bloom_union(filter)) FROM shares;"
        self.assertIn("Partial Aggregate", "".join(self.sql(f"{PARALLEL} EXPLAIN {union}")))
        self.assertEqual(self.sql(f"""{union} {PARALLEL} {union}
            SELECT md5(bloom_union(filter ORDER BY length(filter), filter)) FROM shares"""),
                         [whole] * 3)

    def test_no_filters_give_one_that_holds_nothing(self):
        self.assertEqual(self.sql(f"""{PARALLEL} SELECT bloom_contains(bloom_union(filter), 1)
            FROM shares WHERE filter IS NULL"""), ["f"])

    def test_other_sizes_and_settings_are_an_error(self):
        for other in ["bloom_build(1)", "bloom_build(1, 0.01, 200000)",
                      "bloom_build('a', 0.01, 100000)", "bloom_build(current_date, 0.01, 100000)",
                      self.from_command([1], "--u64", "-n", "100000", "-p", "0.01", "--seed", "1",
                                        "--blocks-per-key", "0.5")]:
            self.assert_error(f"""SELECT bloom_union(filter)
                FROM (TABLE shares UNION ALL SELECT {other}) s""", "capacity")


class Opening(DatabaseTest):
    # Within a table, the filters have one size and differ by a key.
    STORAGES = {"tiny": (1, "PLAIN"), "inline": (2000, "PLAIN"), "compressed": (30000, "MAIN"),
                "toasted": (30000, "EXTERNAL"), "both": (2000000, "EXTENDED")}
    SETUP = NUMBERS + MEMORY + "".join(f"""
        CREATE TABLE "{name}" (id int, filter bytea);
        ALTER TABLE "{name}" ALTER filter SET STORAGE {storage};
        INSERT INTO "{name}" SELECT i, bloom_build(i, 0.0001, {capacity})
        FROM generate_series(1, 20) i GROUP BY i;
        """ for name, (capacity, storage) in STORAGES.items())

    # Each open filter has a memory context, whose number shows in a count taken at the last row.
    COUNT = """CREATE FUNCTION pg_temp.open_filters() RETURNS bigint LANGUAGE sql VOLATILE
        RETURN (SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'linebloom filter');"""

    def test_the_tables_store_their_filters_in_each_way(self):
        self.assertEqual(self.sql("".join(f"""
            SELECT pg_column_compression(filter) IS NOT NULL, pg_relation_size(reltoastrelid) > 0
            FROM "{name}", pg_class WHERE id = 1 AND relname = '{name}';
            """ for name in self.STORAGES)),
                         ["f|f", "f|f", "t|f", "f|t", "t|t"])

    def test_a_filter_that_changes_from_row_to_row_gives_its_own_answers(self):
        # 20 is more than are kept open.
        for name in self.STORAGES:
            for rows in [3, 20]:
                right = "count(*) FILTER (WHERE bloom_contains({}, i) = (i = id))"
                pairs = f'generate_series(1, {rows}) i, (SELECT * FROM "{name}" LIMIT {rows}) f'
                self.assertEqual(self.sql("".join(
                    f"SELECT {right.format(source)} FROM {pairs};" for source in [
                        "filter", "filter || ''",
                        f'(SELECT filter FROM "{name}" g WHERE g.id = f.id + 0 * i)'])),
                                 [str(rows * rows)] * 3, name)

    def test_a_correlated_subquery_builds_each_filter_where_the_last_was(self):
        for size in ["", ", 5000"]:
            self.assertEqual(self.sql(f"""SELECT count(*) FROM generate_series(1, 1000) i,
                LATERAL (SELECT bloom_build(j, 1e-6{size}) FROM (SELECT i) v(j)) b(f)
                WHERE bloom_contains(f, i) AND NOT bloom_contains(f, i - 1);
                SELECT count(*) FROM generate_series(1, 1000) i
                WHERE bloom_contains((SELECT bloom_build(j, 1e-6{size}) FROM (SELECT i) v(j)), i)
                """), ["1000"] * 2)

    def test_prepared_statements_and_variables_get_each_new_filter(self):
        for name in self.STORAGES:
            self.assertEqual(self.sql(f"""SET plan_cache_mode = force_generic_plan;
                CREATE FUNCTION pg_temp.nth(int) RETURNS bytea LANGUAGE sql
                RETURN (SELECT filter FROM "{name}" WHERE id = $1);
                PREPARE found AS SELECT i FROM generate_series(1, 20) i WHERE bloom_contains($1, i);
                EXECUTE found(pg_temp.nth(1)); EXECUTE found(pg_temp.nth(2));
                DO $$ DECLARE f bytea; BEGIN FOR i IN 1..20 LOOP
                    f := NULL; f := pg_temp.nth(i);
                    ASSERT bloom_contains(f, i) AND NOT bloom_contains(f, i + 1);
                    COMMIT;
                END LOOP; END $$"""), ["1", "2"])

    def test_a_parameter_with_no_type_is_text(self):
        self.assertEqual(self.sql("""PREPARE found AS SELECT bloom_contains(bloom_build(7), $1);
            EXECUTE found('7')"""), ["t"])

    def test_a_filter_is_opened_once_however_it_arrives(self):
        for name in self.STORAGES:
            for source in [f'(SELECT filter FROM "{name}" WHERE id = 1)', "f.filter",
                           "(SELECT bloom_build(i) FROM numbers)"]:
                self.assertEqual(self.sql(f"""{self.COUNT}
                    SELECT max(pg_temp.open_filters()) FILTER (WHERE i = 500),
                           bool_or(bloom_contains({source}, i))
                    FROM generate_series(1, 500) i, "{name}" f WHERE id = 1;
                    SELECT pg_temp.open_filters()"""), ["1|t", "0"], (name, source))

    def test_a_toasted_filter_is_read_once(self):
        plan = self.value("""SELECT attempt($$
            EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT count(*) FROM generate_series(1, 9999) i,
            toasted WHERE id = 1 AND bloom_contains(filter, i)$$)::jsonb -> 0 -> 'Plan'""")
        self.assertLess(json.loads(plan)["Shared Hit Blocks"], 200)

    def test_a_missing_filter_is_an_error_and_not_an_empty_join(self):
        self.assert_error("SELECT bloom_contains((SELECT filter FROM tiny WHERE false), 1)", "NULL")
        self.assertEqual(self.sql("SELECT bloom_info(NULL)"), ["NULL"])


class Leaks(DatabaseTest):
    SETUP = MEMORY + """CREATE TABLE filters AS SELECT bloom_build(i, 0.01, 100000) AS filter
        FROM generate_series(1, 50000) i;"""

    def assert_no_growth(self, statement, condition, times):
        before, after = map(int, self.sql(f"""
            CREATE PROCEDURE pg_temp.fail(times int) LANGUAGE plpgsql AS $$
            DECLARE f bytea := (SELECT filter || '' FROM filters); b boolean; BEGIN
                FOR n IN 1..times LOOP
                    BEGIN {statement}; RAISE 'no error'; EXCEPTION WHEN {condition} THEN END;
                END LOOP;
            END $$;
            CALL pg_temp.fail({times} / 10); SELECT private_kib();
            CALL pg_temp.fail({times}); SELECT private_kib();"""))
        self.assertLess(after - before, 1000, statement)

    def test_errors_leak_nothing(self):
        for statement, condition, times in [
            ("b := bloom_contains(set_byte(f, 999, 1), n)", "invalid_binary_representation", 500),
            ("PERFORM bloom_contains(substr(f, 1), 1 / (2 - i)) FROM generate_series(1, 2) i",
             "division_by_zero", 500),
            # What the library itself allocates for an open filter is some 300 bytes.
            ("PERFORM bloom_contains(g, 'x') FROM (SELECT bloom_build(1, 0.5)) s(g)",
             "invalid_parameter_value", 10000),
            ("PERFORM bloom_build(1 / (9999 - i)) FROM generate_series(1, 9999) i",
             "division_by_zero", 100),
            ("PERFORM bloom_union(g) FROM (SELECT f UNION ALL SELECT bloom_build(1)) s(g)",
             "invalid_parameter_value", 500),
        ]:
            self.assert_no_growth(statement, condition, times)

    def test_a_cancelled_build_stops_and_leaks_nothing(self):
        endless = """SELECT bloom_build(i{}) FROM (SELECT generate_series(1, 1e15::bigint) i) s;
            \\echo :SQLSTATE\n"""
        builds = endless.format("") + endless.format(", 0.01, 5000000")
        lines = self.sql(f"""\\set ON_ERROR_STOP off
            SET statement_timeout = 200; {builds * 3} RESET statement_timeout;
            SELECT count(*) FROM pg_backend_memory_contexts WHERE total_bytes > 4000000;""")
        self.assertEqual(lines, ["57014"] * 6 + ["0"])


class Damage(DatabaseTest):
    """CI also runs these with the sanitizers on."""

    def test_any_changed_bit_or_length_is_an_error(self):
        # The sound filter is asked first, so each is compared with one that is open.
        for call in ["bloom_contains(f, 1)", "bloom_contains(f, NULL::int)", "bloom_info(f)",
                     "bloom_union(g) FROM (VALUES (sound), (f)) v(g)"]:
            self.sql(f"""DO $$
                DECLARE sound bytea := (SELECT bloom_build(i) FROM generate_series(1, 99) i);
                        f bytea; damaged bytea; result text;
                BEGIN FOR damaged IN
                    SELECT set_bit(sound, i, 1 - get_bit(sound, i))
                    FROM generate_series(0, 8 * length(sound) - 1) i
                    UNION ALL SELECT substr(sound, 1, i)
                    FROM generate_series(0, length(sound) - 1) i
                    UNION ALL VALUES (sound || '\\x00'), ('some text')
                LOOP BEGIN
                    FOREACH f IN ARRAY ARRAY[sound, damaged] LOOP result := {call}; END LOOP;
                    RAISE 'no error for %', damaged;
                EXCEPTION WHEN invalid_binary_representation OR invalid_parameter_value THEN END;
                END LOOP; END $$""")

    def test_forged_headers_with_right_checksums_are_refused_or_usable(self):
        sound = self.stored("SELECT bloom_build(i) FROM generate_series(1, 99) i")
        draw = random.Random(1)
        fields = [(8, 4), (12, 1), (13, 1), (14, 2), (16, 8), (64, 8), (72, 8), (80, 8), (88, 4),
                  (92, 4), (96, 8), (112, 2), (114, 2), (112, 8)]
        forged = []
        for _ in range(1500):
            data = bytearray(sound)
            for offset, width in draw.sample(fields, draw.choice([1, 1, 2])):
                value = draw.choice([draw.randrange(40), 2 ** draw.randrange(8 * width),
                                     2 ** (8 * width) - 1, draw.getrandbits(8 * width)])
                data[offset:offset + width] = value.to_bytes(width, "little")
            forged.append(f"({blob(with_checksums(data))})")
        answers = self.sql(f"""CREATE TEMPORARY TABLE forged(f) AS VALUES {", ".join(forged)};
            SELECT DISTINCT unnest(ARRAY[ask(f, 1), ask(f, 0.1), ask(f, 'a'::text), ask(f, now()),
                ask(f, (1, 'a'::text)), ask(f, gen_random_uuid()),
                attempt(format('SELECT bloom_info(%L) IS NULL', f)),
                attempt(format('SELECT bloom_union(f) IS NULL FROM (VALUES (%L::bytea), (%L)) v(f)',
                               f, f))]) FROM forged""")
        self.assertLess({"true", "false"}, set(answers))
        for answer in set(answers) - {"true", "false"}:
            self.assertRegex(answer, "^(error: )?linebloom: ")
            self.assertNotIn("memory", answer)

    def test_unclean_files_and_other_kinds_are_refused_by_name(self):
        self.from_command(["a"])
        with linebloom.open(self.file, writable=True):
            unclean = shutil.copy(self.file, self.file.with_name("unclean"))
        self.assert_error(f"SELECT bloom_contains({blob(unclean.read_bytes())}, 'a')",
                          "linebloom copy")
        command("copy", "--force", unclean, self.file)
        sealed = blob(self.file.read_bytes())
        self.assertEqual(self.value(f"SELECT bloom_contains({sealed}, 'a')"), "t")
        self.assert_error(f"SELECT bloom_contains({self.from_command(['a'], '--counting')}, 'a')",
                          "counting")

    def test_the_aggregates_own_functions_cannot_be_called(self):
        for call in ["build_step(NULL, 1)", "build_combine(NULL, NULL)", "build_final(NULL)",
                     "union_step(NULL, '')", "union_final(NULL)"]:
            with self.assertRaisesRegex(SqlError, "only for bloom_build|internal|does not exist"):
                self.sql(f"SELECT linebloom_{call}")


def with_checksums(data):
    file_checksum = xxh3(bytes(data[:48]), 0)
    data[48:56] = file_checksum.to_bytes(8, "little")
    data[120:128] = xxh3(bytes(data[64:120]), file_checksum).to_bytes(8, "little")
    return data
