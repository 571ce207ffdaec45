"""Several fields in a record: as the parts of one key, and with --each as keys of their own."""

import json
import os
import random
import subprocess
import unittest
from pathlib import Path

from support import EXACT, CommandTest, lines

PAIR = ("-f", "user", "-f", "item")
BOUGHT = b"user,item,at\n1,a,mon\n2,a,mon\n"


def objects(records):
    return lines(map(json.dumps, records))


class Parts(CommandTest):
    def test_two_fields_are_one_key(self):
        self.assertEqual(self.ok("dedup", *PAIR, input=BOUGHT + b'"1",a,tue\n'), BOUGHT)
        apart = b"ab,c\na,bc\nc,ab\n"
        self.assertEqual(self.ok("dedup", "-f1", "-f2", input=apart), apart)

    def test_the_key_is_that_of_the_library(self):
        pairs = [(str(number), str(number % 7)) for number in range(900)]
        for kind, form in [("text-pairs", ()), ("u64-pairs", ("--u64",))]:
            subprocess.run([os.environ["LIBRARY_FILTER"], kind, kind, *sum(pairs, ())], check=True)
            self.ok("build", "ours", "--force", "-n1000", "-f1", "-f2", *form,
                    input=lines(map(",".join, pairs)))
            self.assert_same(Path("ours").read_bytes(), Path(kind).read_bytes())

    def test_every_way_to_choose_them_gives_the_same_key(self):
        for seed in ["0", "7"]:
            self.ok("build", "f", "--force", "-i", "--seed", seed, *EXACT, *PAIR, input=BOUGHT)
            self.assert_has("f", b"A;1\n", "-f", "-1", "-f", "1")
            self.assert_has("f", b"x\t2\ta\n", "-f", "2-")
            self.assert_has("f", b"item,who\nA,2\n", "-f", "2", "-f", "Item")
            self.assert_has("f", objects([{"i": "A", "u": {"id": 2.0}}]), "-f", "u.id", "-f", "i")
            self.ok("query", "f", "-f1", "-f2", input=b"a,1\n", status=1)

    def test_every_kind_records_their_number(self):
        def test(name, size):
            self.ok("dedup", "--filter", name, *size, *PAIR, input=BOUGHT)
            self.assertEqual(self.ok("dedup", "--filter", name, *PAIR, input=BOUGHT + b"1,b,x\n"),
                             b"user,item,at\n1,b,x\n")
            self.assertEqual((self.info(name)["parts"], self.info(name)["form"]), (2, []))
            for command in [("query", name), ("add", name), ("dedup", "--filter", name)]:
                for fields, count in [(("-f1",), 1), (("-f1", "-f2", "-f3"), 3), (("-ea",), 1),
                                      (("-f1", "-f2", "--each"), 1)]:
                    self.fails(f"keys have 2 parts, and these have {count}", *command, *fields)
                self.fails(":1: -f chooses 3 fields", *command, "-f1-", input=BOUGHT)
                self.fails("--ignore-case conflicts", *command, *PAIR, "-i")
        self.each_kind(test)

    def test_create_subtract_and_merge(self):
        self.ok("create", "f", "-n9", "--counting", "--trim", *PAIR)
        self.assertRegex(self.ok("info", "f"), rb"Form of key +--trim, in 2 parts\n")
        self.ok("add", "f", *PAIR, input=BOUGHT)
        self.ok("subtract", "f", "-f1", "-f2", input=b"1, a\n")
        self.assertEqual(self.ok("query", "f", *PAIR, input=BOUGHT), b"user,item,at\n2,a,mon\n")
        self.ok("create", "pairs", "-n9", *PAIR)
        self.ok("create", "plain", "-n9")
        self.assertEqual(self.info("plain")["parts"], 1)
        self.fails("2 parts", "merge", "out", "plain", "pairs")

    def test_on_a_filter_that_records_none_the_last_counts(self):
        self.ok("build", "f", "-n99", *EXACT, "-f", "item", input=BOUGHT)
        output = self.warns("only the last.*build --force", "dedup", "--filter", "f", *PAIR,
                            input=b"item\na\nb\n")
        self.assertEqual(output, b"item\nb\n")
        self.assert_has("f", b"b\n")

    def test_a_record_that_lacks_a_part_has_no_key(self):
        table = b"user,item\n1,\n1,a\n1, \n,a\n1\n1,\n"
        output = self.warns("5 records have no key, the first at .*:2", "dedup", "--trim", *PAIR,
                            input=table + b"1,a \n")
        self.assertEqual(output, table)

    def test_a_range_takes_as_many_as_there_are(self):
        rows = b"1,a,b\n2,a\n3,a,b,c\n"
        self.assertEqual(self.ok("dedup", "-f2-", input=rows + b"4,a,b\n5,a\n"), rows)
        self.assertEqual(self.ok("dedup", "-f", "-2-", input=rows + b"a,b\n"), rows)
        self.fails("its own -f", "build", "f", "-f2-", input=rows)
        self.fails("its own -f", "dedup", "--filter", "f", "-f2-", input=rows)
        self.fails("its own -f", "create", "f", "-n9", "-f2-")
        self.assertFalse(Path("f").exists())

    def test_a_column_may_be_called_like_a_range(self):
        for records in [b"1-,2-,3-\nx,a,y\n", objects([{"2-": "a"}])]:
            self.ok("build", "f", "--force", *EXACT, "-f2-", input=records)
            self.assert_has("f", b"a\n")

    def test_the_limit_and_other_errors(self):
        wide = lines(",".join([str(row)] + ["a"] * 254) for row in range(200))
        fields = [f"-f{number}" for number in range(1, 256)]
        self.ok("build", "f", *EXACT, *fields, input=wide)
        self.assert_has("f", wide, "-f1-")
        self.fails("limit is 255", "dedup", *fields, "-f1")
        self.fails("at most 255 parts", "dedup", "-f1-", input=b"a," + wide)
        self.fails('no column is named "thing"', "dedup", "-fuser", "-fthing", input=BOUGHT)
        self.fails("its own -f", "dedup", "-fuser,item", input=BOUGHT)
        self.fails("--each needs -f", "dedup", "--each")
        result = self.fails(":4: not a decimal.*: x", "dedup", "--u64", *PAIR,
                            input=b"user,item\n1,2\n1,\n3,x\n4,\n")
        self.assertEqual(result.stdout, b"user,item\n1,2\n1,\n")


class Each(CommandTest):
    def test_a_hosts_file(self):
        hosts = b"0.0.0.0 a.example\tb.example # c.example\n::1 localhost\n"
        self.ok("build", "f", *EXACT, "-d", " ", "-f2-", "--each", "--comment=#", input=hosts)
        self.assertEqual(self.ok("query", "f", input=lines(hosts.decode().split())),
                         b"a.example\nb.example\nlocalhost\n")

    def test_two_phones_in_a_row(self):
        phones = ("-f", "home", "-f", "mobile", "--each")
        self.ok("build", "f", *EXACT, "--digits", *phones, input=b"home,mobile\n1-1,2\n,3\n4,n/a\n")
        self.assert_has("f", b"11\n2\n3\n4\n")
        self.assertEqual(self.info("f")["parts"], 1)
        calls = b"home,mobile\n9,2\n8,9\n11,2\n3,\n"
        self.assertEqual(self.ok("query", "f", *phones, input=calls),
                         b"home,mobile\n9,2\n11,2\n3,\n")
        self.assertEqual(self.ok("query", "f", "-v", *phones, input=calls), b"home,mobile\n8,9\n")
        self.assertEqual(self.ok("query", "f", "-c", *phones, input=calls), b"3\n")
        stats = self.call("query", "f", "--stats", *phones, input=calls).stderr
        self.assertRegex(stats, rb"Records +4\nKeys +7\nFound +4\n")

    def test_arrays(self):
        records = (b'{"t": ["a", "b\\u00e9" , [1.0, [true]], null, {"x": ["]"]}, "", "z"]}\n'
                   b'{"t": ["gone"], "t": "lone"}\n')
        self.ok("build", "f", *EXACT, "-ft", "--each", input=records)
        self.ok("build", "g", *EXACT, input="a\nbé\n1\ntrue\nz\nlone\n".encode())
        self.assertEqual(Path("f").read_bytes(), Path("g").read_bytes())
        self.warns("1 record has no key", "dedup", "-ft", "--each", input=b'{"t":[[ ]]}\n')
        self.fails("--each takes every element", "build", "h", "-ft", input=b'{"t":["a"]}\n')
        self.warns("--each takes every element", "build", "h", "-ft", input=records + b'{"t":[1]}')

    def test_a_field_that_no_record_has(self):
        self.warns('member "mobil".*"home", "mobile"', "build", "f", "-fhome", "-fmobil", "--each",
                   input=objects([{"home": 1, "mobile": 2}]))

    def test_against_a_model(self):
        """Some records have more keys than a batch, and some have none."""
        generator = random.Random(1)
        rows = [[generator.choice([str(generator.randrange(9000)), " "])
                 for _ in range(generator.choice([1, 2, 5] * 300 + [10000]))] for _ in range(4000)]
        rows += [row for row in rows if len(row) > 5]
        Path("in").write_bytes(objects({"t": row} for row in rows))
        listed = {str(number) for number in range(0, 9000, 3)}
        seen, expected = set(), {"new": [], "repeats": [], "found": [], "absent": []}
        for row in rows:
            keys = set(row) - {" "}
            expected["new" if not keys or keys - seen else "repeats"].append({"t": row})
            expected["found" if keys & listed else "absent"].append({"t": row})
            seen |= keys

        def check(name, *command):
            output = self.warns("have no key", *command, "-ft", "--each", "--trim", "in")
            self.assert_same(output, objects(expected[name]))
        check("new", "dedup", *EXACT)
        check("repeats", "dedup", "--repeats", "--seed=3", *EXACT)
        self.each_kind(lambda name, size: check("new", "dedup", "--filter", name, *size))
        self.ok("build", "f", *EXACT, "--seed=3", "--trim", input=lines(listed))
        check("found", "query", "f")
        check("absent", "query", "f", "-v")


if __name__ == "__main__":
    unittest.main()
