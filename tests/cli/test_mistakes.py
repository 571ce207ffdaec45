"""Input whose keys are probably not those that were meant: each gets a warning, and clean input
gets none."""

import csv
import hashlib
import io
import json
import lzma
import sqlite3
import struct
import unittest
import uuid
from pathlib import Path

from support import EXACT, CommandTest, lines, words

DIGESTS = [hashlib.sha1(b"%d" % number).hexdigest() for number in range(100)]
BUILD = ("build", "f", "--force", *EXACT)


class Options(CommandTest):
    def test_a_repeated_option(self):
        self.warns("--comment is given more than once", "dedup", "--comment=#", "--comment=;",
                   "--comment=//")
        self.warns("--capacity is given more than once", "plan", "-n1", "--capacity=2")
        self.assertNotIn(b"4242", self.call("dedup", "--seed=4242", "--seed=42423").stderr)
        self.ok("dedup", "-n5", "-n", "5", "-i", "-i", "-ea", "-eb")

    def test_a_uuid_is_no_number(self):
        self.fails("--uuid cannot be used with --u64", "dedup", "--uuid", "--u64")
        self.fails(r":1: not a UUID.*: id \(--header", "dedup", "--uuid", input=b"id\n")
        self.ok("create", "f", "-n9", "--uuid")
        self.fails("--digits conflicts", "add", "f", "--digits")

    def test_uuids_that_a_program_added_as_bytes(self):
        ids = [uuid.UUID(digest[:32]) for digest in DIGESTS]
        ids = [each for each in ids if 0 not in each.bytes]
        self.ok(*BUILD, "-z", input=b"".join(each.bytes + b"\0" for each in ids))
        self.assert_has("f", lines(ids), "--uuid")
        self.warns("probably built with --uuid", "query", "f", input=lines(ids), status=1)


class Fields(CommandTest):
    def test_one_name_of_several_in_a_hosts_file(self):
        clean = b"127.0.0.1 localhost\n0.0.0.0 a.example # b.example\n"
        for field in ["-f-1", "-f2"]:
            self.warns(":3: .*-f 2- --each", *BUILD, "-d ", field, "--comment=#",
                       input=clean + b"0.0.0.0 a.example b.example\n")
            self.ok(*BUILD, "-d ", field, input=clean + b"10.0.0.1 alice login\n1.2.3.4 GET /\n")

    def test_a_delimiter_that_is_not_found(self):
        log = '10.0.0.{} - - [10/Oct/2024:13:55:36 +0000] "GET / HTTP/1.1" 200 5 "-" "{}"'
        agents = ["curl/8", "Mozilla/5.0 (KHTML, like Gecko)"]
        for delimiter, rows in [(":", [f"{each}:3" for each in DIGESTS]),
                                (":", [DIGESTS[0] + ":3"]),
                                (":", ["ada:hunter2", "bob:12345"]),
                                (" ", [f"{each}  file.txt" for each in DIGESTS]),
                                (" ", [log.format(1, agents[0])]),
                                (" ", [log.format(n, agents[n % 2]) for n in range(99)]),
                                (" ", [log.format(n, agents[1]) for n in range(99)])]:
            self.warns(f"-d '{delimiter}'", *BUILD, "-f1", input=lines(rows))
            self.ok(*BUILD, "-f1", "-d", delimiter, input=lines(rows))
            self.ok(*BUILD, "-f0", input=lines(rows))

    def test_a_table_of_one_column(self):
        for cells in [("Ada Lovelace", "J. R. Smith"), ("+1 202 555 0100", "202-555-0101 x1"),
                      ("https://a.example:8080/", "ftp://b.example/x:y"), ("12 Main St", "1 A Rd"),
                      ("2024-01-01 12:00:00", "01.02.2024 13:00"), ("12:30", "13:45"),
                      ("2024-01-01T12:00:00Z", "2024-01-02T13:00:00Z"), ("fe80::1", "2001:db8::2"),
                      ("00:1a:2b:3c:4d:5e", "02:1a:2b:3c:4d:5f"), ("urn:a:1", "urn:b:2"),
                      ("C:\\a", "D:\\b")]:
            self.ok(*BUILD, "-f1", input=lines(cells * 5))
        self.ok(*BUILD, "-f1", input=b"a.example:80,x\nb.example:443,y\n")

    def test_quotes_that_are_only_characters(self):
        table = b'"Heroes\tk1\nplain\tk2\n12"\tk3\n'
        self.warns(":1: .*--no-quotes", *BUILD, "-f2", input=table)
        self.ok(*BUILD, "-f2", "--no-quotes", input=table)
        self.assert_has("f", b"k1\nk2\nk3\n")
        self.ok(*BUILD, "-f", '"a"', "--no-quotes", "--comment=#", input=b'"a",b\n""\n"x,y\n"z#"\n')
        self.assert_has("f", b'""\n"x\n"z\n', "--no-quotes", "-f0")
        for broken in [b'a,b\n"x,1\ny,2\n', b'a,b\n"x,1\n"y" z,2\n']:
            self.fails("--no-quotes", "dedup", "-fb", input=broken)
        self.ok(*BUILD, "-f1", input=b'1,"Flat 1, A Road\nLeeds, UK",x\n2,"a\nb",y\n')

    def test_a_field_that_no_record_has_keeps_the_old_filter(self):
        self.ok(*BUILD, "-ea")
        record = b'{"id": [1], "meta\\u0064ata": {"url": "u", "none": {}, "n": null}, "z": 1}\n'
        for size in [(), ("-n9",)]:
            self.fails(r'members are "id", "metadata.url", "metadata.n", "z"', *BUILD, *size,
                       "-f", "$.metadata.url", input=record * 2)
        self.fails("and more", *BUILD, "-fa", input=json.dumps(dict.fromkeys(DIGESTS)).encode())
        self.fails("field 3.*--delimiter", *BUILD, "-f1", "-f3", input=b"a,b\n")
        self.assert_has("f", b"a\n")
        self.warns('members are "id"', "add", "f", "-furl", input=record)
        self.warns("no key", "build", "g", "-n9", "-fmetadata.n", input=record)


class Keys(CommandTest):
    def test_integers_that_have_been_floats(self):
        table = b"id,name\n1001.0,a\n1002.0,b\n"
        self.warns("--u64", *BUILD, "-fid", input=table)
        self.warns("--u64", *BUILD, "-fname", "-fid", input=table)
        self.warns("--u64", *BUILD, "-fname", "-fid", "--each", input=table)
        self.warns("--u64", "dedup", "-fid", input=table + b"1001,c\n")
        self.ok("dedup", "-fid", input=table)
        self.ok(*BUILD, "-fid", input=table + b"10.5,c\n")
        self.ok(*BUILD, "-fid", "--u64", input=table)
        self.assert_has("f", b"1001\n1002.00\n")
        self.warns(r"past 2\^53", *BUILD, "--u64", input=b"1234567890123456768.0\n")
        self.fails("not a decimal integer", *BUILD, "--u64", input=b"1.000\n")

    def test_digits_of_something_else(self):
        clean = ["+1 (202) 555-0100", "tel:+44-20-7946-0018", "030/1234567", "01.23.45.67.00",
                 "2025550100.0", "2025550100,00", "+1.2025550100", "5,550,100.00", "202 5550100",
                 "4111 1111 1111 1111", "DE89 3704 0044 0532 0130 00", "12.345.678/0001-95",
                 "202\u2011555\u20110100", "202-555-0100 (home)", "+86 138 0013 8000"]
        self.ok(*BUILD, "--digits", "-f0", input=lines(clean))
        for text in ["202-555-0104 x12", "202-555-0100 / 202-555-0101", "5550100 5550101",
                     "202-555-0100, 202-555-0101", "202 555 0100 202 555 0101", "5550100;5550101",
                     "202-555-0100 # added 2024", "2025550100.000", "2025550100.5", "1 доб. 2",
                     "(202) 555-0100 (202) 555-0101", "2025550100,2025550101"]:
            self.warns(":3: --digits makes one number", *BUILD, "--digits", "-fphone",
                       input=f'n,phone\n1,2\n2,"{text}"\n3,"{text}"\n'.encode())
        self.warns("--digits makes one number", "add", "f", "-e", "555-0104 x12")

    def test_invisible_characters(self):
        for point in "\u200b\u202a\u202c\u200e\ufeff\xad":
            pattern = rf":50001: .*U\+{ord(point):04X}.*remove"
            keys = [*range(50000), f"a{point}@example.org", *range(9)]
            self.warns(pattern, *BUILD, "--trim", "-i", input=lines(keys))
            self.warns(pattern, *BUILD, input=lines(keys))
            self.warns(pattern, "dedup", "-i", input=lines(keys))
        self.warns(r":1: .*U\+200B.*jq", *BUILD, "-fa", input=b'{"a": "x\\u200b"}')
        self.fails("invisible", *BUILD, "--u64", input="1\u202c".encode())
        self.ok(*BUILD, "--digits", input="\u202a+1 202\u202c".encode())
        self.ok(*BUILD, "-i", "-f1", input="می\u200cروم,\u200b\n👩\u200d💻 – it’s,x\n".encode())

    def test_digests_in_upper_case(self):
        upper = lines(DIGESTS).upper()
        self.warns("-i", *BUILD, input=upper)
        self.warns("--uuid", *BUILD, input=lines([uuid.UUID(DIGESTS[0][:32])]).upper())
        self.warns("-i", "dedup", input=upper + lines(DIGESTS))
        self.ok("dedup", input=upper)
        self.ok(*BUILD, input=lines(DIGESTS))
        self.warns("-i", "query", "f", input=upper, status=1)
        self.ok(*BUILD, "-i", input=upper)
        self.assert_has("f", lines(DIGESTS))

    def test_real_words_get_no_warning(self):
        everything = words().decode().splitlines()
        for form in [(), ("--trim", "-i")]:
            self.ok(*BUILD, *form, input=words())
        for start in range(0, len(everything), 60000):
            some = everything[start:start + 999]
            self.ok(*BUILD, "-f1", input=lines(some))
            for delimiter in ",\t":
                table = io.StringIO()
                csv.writer(table, delimiter=delimiter).writerows(
                    (one, f'{two}, "{three}"\n{one}', three)
                    for one, two, three in zip(some, some[1:], some[2:]))
                self.ok(*BUILD, "-f1", "-f2", "-f3", input=table.getvalue().encode())


class OtherFormats(CommandTest):
    def test_each_is_named(self):
        database = sqlite3.connect("db")
        database.execute("create table t(a)")
        database.close()
        packed = lzma.compress(b"a\n", lzma.FORMAT_ALONE)
        for name, content in [("SQLite", Path("db").read_bytes()), ("lzma.*xz -dc", packed),
                              ("lzma", packed[:5] + struct.pack("<Q", 2) + packed[13:]),
                              ("Feather", b"ARROW1\0\0\xff\xff\xff\xffp\0\0\0\x10\0\0\0\0\0\n\0"),
                              ("Arrow stream", b"\xff\xff\xff\xffp\0\0\0\x10\0\0\0\0\0\n\0"),
                              ("ORC", b"ORC\n\x06\x12\x04\x08\x03P\0\n"),
                              ("ORC", b"ORC\x11\0\0\n\x06\x12\x04\x08\x03P\0")]:
            for command in [BUILD, ("dedup",)]:
                self.fails(name, *command, input=content)

    def test_text_that_starts_alike(self):
        for text in [b"ORC\nELF\n", b"ORCHID\n", b"ARROW1\n", b"SQLite format 3\n"]:
            self.assertEqual(self.ok("dedup", input=text), text)
        self.ok("dedup", "--encoding=UTF-32LE", input="]\nab\n".encode("utf-32-le"))


if __name__ == "__main__":
    unittest.main()
