"""CSV and TSV, as spreadsheets and programs save them."""

import csv
import gzip
import io
import random
import unittest
from pathlib import Path

from support import EXACT, MIB, CommandTest, lines

PHONES = ["12025550100", "12025550101", "442079460000"]
CLEAN = "name,phone\nAda,12025550100\nJosé,12025550101\n\"Li, W\",442079460000\n"
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)

SAVED = {
    "clean": CLEAN,
    "one column": 'phone\n"12025550100"\n12025550101,,\n442079460000',
    "title": "Blocked numbers\n" + CLEAN,
    "title and empty rows": "\n,\nBlocked, by phone\n,\n" + CLEAN,
    "title that is the name": "Phone,\n" + CLEAN,
    "title over one column": "Blocked numbers\n\nphone\n" + "\n".join(PHONES),
    "details": "# Exported: 2024-01-31\n# By: Ada, sales\n" + CLEAN,
    "details in cells": "Exported,2024-01-31\n,\n" + CLEAN,
    "details as wide as the table": "Source,CRM 7\nBlocked, by us\n" + CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": "sum;phone\n" + "".join(f"1,5;{each},0\n" for each in PHONES),
    "sep": "sep=:\n" + CLEAN.replace(",", ":"),
    "sep saved again": '"sep=;";\n' + CLEAN.replace(",", ";"),
    "case and padding": 'NAME," Phone\u00a0"\n' + BODY,
    "wrapped heading": '"full\nname","phone\n"\n' + BODY,
    "spaces": 'name, phone\n' + "".join(f'"a, b", "{each}"\n' for each in PHONES),
    "unnamed index": ",kind,phone\n" + "".join(f"0,phone,{each}\n" for each in PHONES),
    "floats": "phone\n" + "".join(f"{each}.0\n" for each in PHONES),
    "written out": "phone\n+1 (202) 555-0100\n1.202.555.0101\n４４ ２０ ٧٩٤٦ 0000\n",
    "empty rows": HEADER + ",\n \n\"\",\"\"\n".join(ROWS) + ",\n\n\x1a",
    "last delimiter": CLEAN.replace("\n", ",\n"),
    "line breaks": CLEAN.replace("Ada", '"A\n\nda\r\n""x"",1"'),
    "joined": CLEAN + CLEAN,
}


class Saved(CommandTest):
    def test_every_form_builds_the_clean_lists_filter(self):
        size = ("-n", "10", "--digits", "--force")
        self.ok("build", "clean", *size, input=lines(PHONES))
        for name, text in SAVED.items():
            for data in [text.encode(), text.replace("\n", "\r").encode(),
                         gzip.compress(text.replace("\n", "\r\n").encode("utf-16")),
                         text.encode("utf-8-sig")]:
                with self.subTest(name, data=data):
                    self.ok("build", "f", "-f", "phone", *size, input=data)
                    self.assertEqual(Path("f").read_bytes(), Path("clean").read_bytes())

    def test_a_cr_file_with_lf_in_its_cells(self):
        text = b'a,b\r1,"x\ny"\r2,"x\ny"\r3,z\r'
        self.assertEqual(self.ok("dedup", "-f", "b", input=text), b'a,b\n1,"x\ny"\n3,z\n')

    def test_a_named_encoding(self):
        text = "姓名,电话\n甲,1\n乙,1\n"
        output = self.ok("dedup", "-f", "电话", "--encoding", "GBK", input=text.encode("gbk"))
        self.assertEqual(output.decode(), "姓名,电话\n甲,1\n")

    def test_columns_by_number(self):
        for delimiter in ",;|\t":
            text = b"a,1,x\na,2,y\nb,2,x\n".replace(b",", delimiter.encode())
            rows = text.splitlines(keepends=True)
            for field, kept in [("1", [0, 2]), ("2", [0, 1]), ("-1", [0, 1]), ("-3", [0, 2]),
                                ("0", [0, 1, 2])]:
                output = self.ok("dedup", "-f", field, input=text)
                self.assertEqual(output, b"".join(rows[i] for i in kept))
        for title in [b"Title,\n,\n", b"Title\n", b""]:
            output = self.ok("dedup", "-f2", "--header", input=title + b"id,k\n1,k\n2,k\n")
            self.assertEqual(output, b"id,k\n1,k\n")
        self.assertEqual(self.ok("dedup", "-f2", "-d", r"\t", input=b"a,b\tc\nd,e\tc\n"),
                         b"a,b\tc\n")

    def test_a_doubtful_delimiter(self):
        self.warns("both ';' and ','.*-d", "dedup", "-f1", input=b"a;1,5\nb;2,5\n")
        self.ok("dedup", "-f1", input=b'"a,b";"c"\n"d,e";"f"\n')
        text = b"http://a/\nhttp://a/;x\nhttp://b/\nhttp://c/\n"
        self.assertEqual(self.ok("dedup", "-f1", input=text), text)
        self.warns(":2: the header has one column", "dedup", "-f", "url", input=b"url\na?1,2\n")

    def test_blanks_and_comments(self):
        hosts = b"# title\n0.0.0.0 \t ads.example # note\n  ::1 \"six#x\n \t# more\n"
        self.ok("build", "f", "-d", " ", "-f", "-1", "--comment", "#", *EXACT, input=hosts)
        asked = lines(["ads.example", "# title", "title", "note", '"six', "0.0.0.0"])
        self.assertEqual(self.ok("query", "f", input=asked), b'ads.example\n"six\n')
        text = b'// "a\n"a//b",1 // "x\na//b\n"a//b",2\n'
        self.assertEqual(self.ok("dedup", "-f1", "-d,", "--comment", "//", input=text),
                         b'"a//b",1 // "x\na//b\n')
        self.assertEqual(self.ok("dedup", "--comment", "#", input=b"#\na # 1\na\n"), b"a # 1\n")

    def test_a_password_list(self):
        self.ok("build", "f", "-d", ":", "-f", "1", "-i", *EXACT, input=b"7C4A8D:9\r\nF7C3BC:2\r\n")
        self.assert_has("f", b"7c4a8d\nf7c3bc\n")


class Printing(CommandTest):
    def test_records_stay_whole(self):
        text = b'1,"hello\nthanks"\n2,"bye\nthanks"\n'
        for field in "012":
            self.assertEqual(self.ok("dedup", "-f", field, input=text + text), text)

    def test_the_header_comes_once(self):
        first, second = "Title\nid,url\n1,a\n".encode("utf-8-sig"), b"\xef\xbb\xbfID,URL\n2,a\n3,b"
        Path("first").write_bytes(first)
        Path("second").write_bytes(second)
        for files, text in [(["first", "second"], b""), ([], first + second),
                            ([], first[:-1] + second)]:
            self.assertEqual(self.ok("dedup", "-f", "url", *files, input=text),
                             b"id,url\n1,a\n3,b\n")
        self.ok("create", "empty", "-n", "9")
        self.assertEqual(self.ok("query", "empty", "-f", "url", "first", status=1), b"id,url\n")
        self.assertEqual(self.ok("query", "empty", "-vcf", "url", "first", "second"), b"3\n")

    def test_each_file_has_its_own_columns(self):
        Path("first").write_bytes(b"id,url\n1,a\n")
        Path("second").write_bytes(b"url;id\na;2\nb;3\n")
        output = self.warns("second has other columns", "dedup", "-f", "url", "first", "second")
        self.assertEqual(output, b"id,url\n1,a\nb;3\n")
        self.ok("build", "f", "-f", "url", "first", "second")
        self.assert_has("f", b"a\nb\n")

    def test_a_heading_may_be_a_key_too(self):
        self.ok("build", "f", "-f", "word", input=b"word\nan\nword\n")
        self.assert_has("f", b"an\nword\n")

    def test_records_without_a_key(self):
        rows = [f"{i}" if i % 3 == 0 else f"{i}," if i % 7 == 0 else f"{i},k{i // 2}"
                for i in range(20000)]
        keyless = [row for row in rows if "k" not in row]
        first = {row.partition("k")[2] or row + "!": row for row in reversed(rows)}
        kept = sorted(first.values(), key=lambda row: int(row.split(",")[0]))
        Path("in").write_bytes(lines(["id,key"] + rows))
        pattern = f"{len(keyless):,} records have no key, the first at in:2"

        def test(name, options):
            for extra in [(), ("--filter", name)]:
                output = self.warns(pattern, "dedup", "-f", "key", *options, *extra, "in")
                self.assert_same(output, lines(["id,key"] + kept))
            output = self.warns(pattern, "query", name, "-vf", "key", "in")
            self.assert_same(output, lines(["id,key"] + keyless))
            output = self.warns(pattern, "query", name, "-cf", "key", "in")
            self.assertEqual(int(output), len(rows) - len(keyless))
        self.each_kind(test)
        output = self.warns(pattern, "dedup", "-fkey", "--window=99", "--filter=w", *EXACT, "in")
        self.assert_same(output, lines(["id,key"] + kept))
        self.warns("1 record has no key.*check --field", "dedup", "-f9", input=b"a,b\n")

    def test_records_from_a_slow_pipe_come_out_at_once(self):
        for field, header in [("b", b"a,b\n"), ("2", b"0,0\n")]:
            process = self.start("dedup", "-f", field)
            self.converse(process, header)
            self.converse(process, b'1,x\n2,"y\n', b"1,x\n")
            self.converse(process, b'z"\n3,x\n', b'2,"y\nz"\n')


class Refused(CommandTest):
    def test_an_unknown_name_lists_the_columns(self):
        for text in [CLEAN, "Title\n" + CLEAN.replace(",", ";"), CLEAN + "Bo,tel\n"]:
            result = self.fails('"tel"; the columns are "name", "phone" ', "dedup", "-f", "tel",
                                input=text.encode())
            self.assertEqual(result.stdout, b"")
        self.fails("and more", "dedup", "-fx", input=b"column," * 100000 + b"\n")

    def test_a_name_that_two_columns_have(self):
        self.fails("columns 1 and 3 are both", "dedup", "-f", "id", input=b"id,a,id\n")
        self.assertEqual(self.ok("dedup", "-f", "ID", input=b"id,ID\n1,2\n3,2\n"), b"id,ID\n1,2\n")

    def test_a_quote_that_is_never_closed(self):
        for rest in [b"", b'3,"c"\n']:
            result = self.fails(":3: a quote opens", "dedup", "-fb",
                                input=b'a,b\n1,5" disk\n2,"b\n9,x\n' + rest)
            self.assertEqual(result.stdout, b'a,b\n1,5" disk\n')
        self.fails(":2: a quote opens.*64 MiB", "dedup", "-fb",
                   input=b'a,b\n1,"' + (b"x" * 63 + b"\n") * (MIB + 1))

    def test_a_fault_in_the_text_is_not_blamed_on_the_name(self):
        self.fails(":2: not UTF-8", "build", "f", "-f", "phone", input=b"Title\nn\xe9,phone\n")


class Unasked(CommandTest):
    def test_a_table_read_as_lines_gets_one_warning(self):
        for name in ["clean", "one column", "title", "semicolons", "tabs", "bars"]:
            Path("list").write_text(SAVED[name], encoding="utf-8")
            self.warns("list looks like a table.*--field", "build", "f", "--force", "--header",
                       "--trim", "list", "list")
            self.ok("dedup", "-f0", "list")
        Path("x.CSV").write_bytes(b'1,"hello\nthanks"\n2,"bye\nthanks"\n')
        self.warns("--field", "dedup", "x.CSV")

    def test_plain_lines_get_none(self):
        for keys in [["Smith, John", "Li, Wei", "Roe, Ada", "Doe, Jo"], PHONES,
                     [f"https://maps.example/@{i},{i},9z" for i in range(9)],
                     ["\tone", "\ttwo", "\tthree"], ["[INFO] a", "{x}", "a,b", "c", "d"]]:
            self.ok("dedup", input=lines(keys))
        Path("one.csv").write_bytes(lines(PHONES))
        self.ok("dedup", "one.csv")

    def test_padded_fields(self):
        self.warns("--trim", "dedup", "-fb", input=b"a,b\n1,x\n2, x \n3,y\n")
        self.assertEqual(self.ok("dedup", "-fb", "--trim", input=b"a,b\n1, x \n2,x\n"),
                         b"a,b\n1, x \n")


class AgainstPython(CommandTest):
    def compare(self, text, delimiter, column, *options):
        """The filters are equal only if the keys are."""
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))[1:]
        keys = b"".join(row[column].encode() + b"\0" for row in rows if row[column])
        size = ("-n", "5000", "--force")
        self.ok("build", "theirs", "-z", *size, input=keys)
        result = self.call("build", "ours", *options, *size, input=text.encode())
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assert_same(Path("ours").read_bytes(), Path("theirs").read_bytes())

    def test_random_records(self):
        generator = random.Random(1)
        pieces = [*'ab,;|\t" \n\ré上\\\'#', "\r\n", '""', "x" * 200]
        for _ in range(40):
            delimiter = generator.choice(",;|\t")
            text = io.StringIO()
            writer = csv.writer(text, delimiter=delimiter,
                                quoting=generator.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
            writer.writerow(["id", "one", "two"])
            for number in range(generator.choice([3, 3000])):
                writer.writerow([number] + ["".join(generator.choices(
                    pieces, k=generator.randrange(8))) for _ in range(2)])
            self.compare(text.getvalue(), delimiter, 1, "-f", "one")
            self.compare(text.getvalue(), delimiter, 2, "-f", "-1", "--header")

    def test_quotes_out_of_place(self):
        generator = random.Random(2)
        fields = ['a"b', '"a"b', '"a" ', ' "a"', '"a"b"c', 'a""', '""a', '"""a"', '"a,"","', "a"]
        rows = [f"{i},{generator.choice(fields)}{i},{generator.choice(fields)}" for i in range(999)]
        for column in [1, 2]:
            self.compare("\n".join(["a,b,c"] + rows), ",", column, "-f", "abc"[column])


if __name__ == "__main__":
    unittest.main()
