import json
import random
import unittest
from decimal import Decimal
from pathlib import Path

from support import EXACT, CommandTest, lines


def key_of(value):
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, Decimal):
        return f"{value.normalize():f}" if value else "0"
    return str(value) if isinstance(value, (str, int)) else ""


def random_value(generator, depth):
    kind = generator.randrange(7 if depth < 3 else 4)
    if kind < 2:
        pieces = [*'ab/"\\\n\t\x01\x7fé上😀\ud800{}[]:, ', "x" * 40]
        return "".join(generator.choices(pieces, k=generator.randrange(6)))
    if kind == 2:
        return generator.choice([generator.randrange(-10**20, 10**20), -0.0, 7.0,
                                 generator.uniform(-9, 9) * 10 ** generator.randrange(-30, 30)])
    if kind == 3:
        return generator.choice([True, False, None])
    if kind == 4:
        return [random_value(generator, depth + 1) for _ in range(generator.randrange(3))]
    return random_object(generator, depth + 1)


def random_object(generator, depth=0):
    names = generator.sample(["a", "é", "ab", "", "b", '"'], generator.randrange(7))
    return {name: random_value(generator, depth) for name in names}


def random_line(generator):
    separators = generator.choice([(",", ":"), (", ", ": "), (" ,\t", " : ")])
    value = random_object(generator)
    text = json.dumps(value, separators=separators, ensure_ascii=False)
    if generator.randrange(2) or "\ud800" in text:
        text = json.dumps(value, separators=separators).replace("/", "\\/")
    return text.replace('"b"', '"a"') if generator.randrange(4) == 0 else text


class Members(CommandTest):
    def assert_one_key(self, field, records, *options):
        self.assertEqual(self.ok("dedup", "-f", field, *options, input=lines(records)),
                         lines(records[:1]))

    def test_the_first_record_alone_byte_for_byte(self):
        self.assert_one_key("url", [
            r' { "ts": 1.0, "url" : "http:\/\/a\/\u00E9" }', '{"url":"http://a/é","ts":NaN}',
            r'{"x":{"url":1},"\u0075rl":"http://a/é"}', '{"url":2,"url":"http://a/é"}'])

    def test_paths(self):
        records = ['{"a":{"b":{"c":1}},"c":2}', '{"a.b":{"c":1}}', '{"a":{"b.c":1},"b":[{"c":3}]}']
        self.assert_one_key("a.b.c", records)
        self.assert_one_key(".a.b.c", records)

    def test_numbers(self):
        self.assert_one_key("n", [f'{{"n":{n}}}' for n in ["150", "1.50e2", '"150"', "15000E-2"]])
        self.assert_one_key("n", ['{"n":1e400}', '{"n":10e399}'])
        self.assert_one_key("n", ['{"n":-1}', '{"n":-1.0}', f'{{"n":{2**64 - 1}}}'], "--u64")
        text = lines(f'{{"n":{n}}}' for n in [2**63, 2**63 + 1, "1e999999999998", "1e999999999999"])
        self.assertEqual(self.ok("dedup", "-fn", input=text), text)
        self.fails("rounded", "dedup", "-fn", "--digits", input=b'{"n":1.20256E+10}')

    def test_records_without_a_key(self):
        text = lines(["{}", '{"a":null}', '{"a":""}', '{"a":[1]}', '{"a":{"a":1}}', "null",
                      '[{"a":1}]', '{"A":1}'] * 2)
        self.assertEqual(self.warns("16 records have no key", "dedup", "-fa", input=text), text)

    def test_saved_forms(self):
        clean = '{"a":"é"}\n{"a":2}\n'
        for text in [clean.replace("\n", "\r\n").encode("utf-16"),
                     clean.replace("\n", "\r").encode(),
                     ("\n \n" + clean + " \n").encode("utf-8-sig"),
                     clean[:-1].encode("utf-8-sig") * 2]:
            self.assertEqual(self.ok("dedup", "-fa", input=text).decode(), clean)
        text = b'// note\n{"a":"x//1"} // one\n{"a":"x//2"}\n'
        self.assertEqual(self.ok("dedup", "-fa", "--comment=//", input=text), text[8:])

    def test_other_shapes_are_named(self):
        for pattern, text in [
                (":1: .*array.*jq -c", '[\n {"a":1}\n]'), (":1: .*array", '[{"a":1}]'),
                (":1: .*several lines.*jq -c", '{\n "a":1\n}'),
                (":2: .*cut short", '{"a":1}\n{"a":"ht'), (":1: .*byte 8", '{"a":1,}'),
                (":1: .*byte 8", '{"a":1}{"a":2}'), (":1: .*--comment", '// x\n{"a":1}')]:
            self.fails(pattern, "dedup", "-fa", input=text.encode())
        self.fails("give -f a name", "dedup", "-f1", input=b'{"a":1}')

    def test_the_limit_on_nesting(self):
        def nested(depth):
            return b'{"a":1,"b":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}\n"
        self.assertEqual(self.ok("dedup", "-fa", input=nested(1000)), nested(1000))
        for depth in [1001, 1000000]:
            self.fails("1,000 levels", "dedup", "-fa", input=nested(depth))

    def test_json_read_as_lines_gets_one_warning(self):
        text = b'{"url":"a","ts":1}\n{"url":"a","ts":2}\n'
        self.assertEqual(self.warns("looks like JSON.*--field", "dedup", input=text), text)
        self.assertEqual(self.ok("dedup", "-f0", input=text * 2), text)


class AgainstPython(CommandTest):
    def test_random_records(self):
        generator = random.Random(1)
        records = [random_line(generator) for _ in range(6000)]
        values = [json.loads(record, parse_float=Decimal) for record in records]
        for path in ["a", "é", '"', "a.a", "ab.é", "é.a.b"]:
            found = values
            for name in path.split("."):
                found = [each.get(name) if isinstance(each, dict) else None for each in found]
            keys = [key.encode(errors="surrogatepass") for key in map(key_of, found) if key]
            self.assertGreater(len(keys), 10)
            size = ("-n", "6000", "--force", *EXACT)
            self.ok("build", "theirs", "-z", *size, input=b"\0".join(keys))
            result = self.call("build", "ours", "-f", path, *size, input=lines(records))
            self.assertIn(f"{len(records) - len(keys):,} records have".encode(), result.stderr)
            self.assert_same(Path("ours").read_bytes(), Path("theirs").read_bytes())

    def test_damaged_records(self):
        generator = random.Random(2)
        valid, invalid = [], []
        while len(invalid) < 300:
            text = random_line(generator)
            at = generator.randrange(len(text))
            text = text[:at] + generator.choice([*'"\\{}[],:0-.eu \x01', ""]) + text[at + 1:]
            try:
                json.loads(text)
                valid.append(text)
            except ValueError:
                invalid.append(text)
        self.assertEqual(self.call("dedup", "-fa", input=lines(["{}"] + valid)).returncode, 0)
        for text in invalid:
            self.fails(":2: .*JSON", "dedup", "-n9", "-fa", input=lines(["{}", text]))


if __name__ == "__main__":
    unittest.main()
