"""The golden files, and the library, are as docs/format.md says."""
import collections
import math
import os
import pathlib
import struct
import subprocess
import tempfile
import unittest

import reader

GOLDEN = pathlib.Path(__file__).parent / "golden"


def read(name):
    return (GOLDEN / f"{name}.bloom").read_bytes()


def key_at(index):
    return -index if index % 2 else (b"abcdefghijklmnopqrstuvwxyz" * 60)[:index]


def set_bits(layer):
    return {n for n in range(layer.bits) if layer.blocks[n // 8] >> n % 8 & 1}


def bits_of(stored, layer, indexes):
    return {n for i in indexes for n in layer.bit_numbers(stored.hash(key_at(i)))}


class GoldenFiles(unittest.TestCase):
    def test_plain(self):
        for name, settings in {
            "one-round": (0, 0.01, 3584, 6, 1),
            "two-rounds": (0xFEDCBA9876543210, 1e-4, 7680, 12, 1),
            "three-blocks": (1, 1e-8, 13312, 27, 3),
            "half-blocks": (5, 0.01, 3584, 8, 255),
        }.items():
            with self.subTest(name):
                stored = reader.Filter(read(name))
                (layer,) = stored.layers
                self.assertEqual((stored.kind, layer.capacity), (1, 300))
                self.assertEqual(settings, (stored.seed, layer.fpr, layer.bits, layer.hashes,
                                            layer.blocks_per_key))
                self.assertEqual(set_bits(layer), bits_of(stored, layer, range(300)))
                self.assertTrue(all(key_at(i) in stored for i in range(300)))
                self.assertLess(sum(key in stored for key in range(1000)), 20)

    def test_growing(self):
        stored = reader.Filter(read("growing"))
        self.assertEqual((stored.kind, stored.fpr, stored.max_bytes), (2, 0.1, 1000000))
        self.assertEqual([layer.limit for layer in stored.layers], [1024, 2048])
        self.assertTrue(all(key_at(i) in stored for i in range(1500)))
        first, second = stored.layers
        later = [i for i in range(1500) if not first.has(stored.hash(key_at(i)))]
        self.assertEqual(set_bits(second), bits_of(stored, second, later))

    def test_expiring(self):
        stored = reader.Filter(read("expiring"))
        self.assertEqual((stored.kind, stored.fpr, stored.rotations), (3, 1e-9, 4))
        self.assertEqual([layer.keys for layer in stored.layers], [100, 100, 50])
        for layer, first in zip(stored.layers, (200, 300, 400)):
            indexes = range(first, first + layer.keys)
            self.assertEqual(set_bits(layer), bits_of(stored, layer, indexes))
        self.assertEqual([i for i in range(450) if key_at(i) in stored], list(range(200, 450)))

    def test_counting(self):
        for name, keys, form, sizes in [("counting", 560, 0, {0, 4}),
                                        ("counting-form", 1400, 1, {4, 8})]:
            data = read(name)
            stored = reader.Filter(data)
            (layer,) = stored.layers
            self.assertEqual((stored.version, stored.kind, stored.form, layer.keys),
                             (2, 4, form, keys))
            self.assertEqual(stored.counts, collections.Counter(
                n for i in range(keys) for n in layer.bit_numbers(stored.hash(key_at(i)))))
            words = reader.words_of(data[128 + layer.bits // 8:128 + layer.bits // 4])
            self.assertEqual({word >> 1 if word & 1 else 0 for word in words}, sizes)

    def test_a_form_changes_only_the_header(self):
        for name, formless, form in [("plain-form", "one-round", 2), ("growing-form", "growing", 5),
                                     ("expiring-form", "expiring", 8)]:
            new, old = reader.Filter(read(name)), reader.Filter(read(formless))
            self.assertEqual((new.version, new.form, old.version, old.form), (2, form, 1, 0))
            self.assertEqual([layer.blocks for layer in new.layers],
                             [layer.blocks for layer in old.layers])

    def test_errors(self):
        good = read("one-round")
        for error, data in {
            "not a filter": b"one\ntwo\n",
            "a newer version": good[:8] + b"\4" + good[9:],
            "cut short": good[:-1],
            "damaged": good[:-1] + bytes([good[-1] ^ 1]),
        }.items():
            with self.assertRaisesRegex(ValueError, error):
                reader.Filter(data)


def with_right_checksums(data):
    data, checksum = bytearray(data), 0
    for record in range(min(1 + int.from_bytes(data[14:16], "little"), len(data) // 64)):
        start = 64 * record
        end = start + (56 if record else 48)
        checksum = reader.xxh3(bytes(data[start:end]), checksum)
        data[end:end + 8] = checksum.to_bytes(8, "little")
    return bytes(data)


FILE_FIELDS = [(8, 4), (12, 1), (13, 1), (14, 2), (16, 8), (24, 8), (32, 8), (40, 8), (56, 8)]
LAYER_FIELDS = [(0, 8), (8, 8), (16, 8), (24, 4), (28, 4), (32, 8), (40, 8), (48, 8)]
RATES = [-0.0, -0.5, 5e-324, 0.5, 1.0, math.inf, math.nan]
EDGES = ([n + step for n in (1, 4, 16, 32, 64, 512, 2**41 - 512, 2**41, 2**44, 2**63)
          for step in (-1, 0, 1)]
         + [2**64 - 1, reader.UNCLOSED]
         + [int.from_bytes(struct.pack("<d", rate), "little") for rate in RATES])


def forgeries(data):
    """The file with one field changed: in the file record, in one layer, or in every layer."""
    layers = range(64, 64 * (1 + data[14]), 64)
    places = {((offset,), width) for offset, width in FILE_FIELDS}
    for offset, width in LAYER_FIELDS:
        places |= {((layers[-1] + offset,), width), (tuple(at + offset for at in layers), width)}
    for offsets, width in sorted(places):
        own = int.from_bytes(data[offsets[0]:offsets[0] + width], "little")
        for value in sorted({edge % 256**width for edge in [*EDGES, own - 1, own + 1, 2 * own]}):
            forged = bytearray(data)
            for offset in offsets:
                forged[offset:offset + width] = value.to_bytes(width, "little")
            yield (offsets, value), with_right_checksums(forged)


def forged_counts(data):
    """A counting filter with one word after its header changed, and a seal that is right."""
    for offset in range(128, len(data), 24):
        own = int.from_bytes(data[offset:offset + 8], "little")
        for value in {0, 1, 9, 17, 255, own ^ 1, own ^ 256, own ^ 2**63, own >> 1, own << 1}:
            body = data[128:offset] + (value % 2**64).to_bytes(8, "little") + data[offset + 8:]
            seal = reader.xxh3(body, 0).to_bytes(8, "little")
            yield (offset, value), data[:56] + seal + data[64:128] + body


def verdict(data):
    try:
        return "unclean" if reader.Filter(data).unclean else "whole"
    except ValueError as error:
        return str(error)


class Library(unittest.TestCase):
    VERDICTS = {"0": "whole", "43": "not a filter", "44": "a newer version", "45": "cut short",
                "46": "damaged", "47": "unclean"}

    def test_it_agrees_with_the_reader_on_every_field(self):
        for golden in sorted(GOLDEN.glob("*.bloom")):
            cases = dict(forgeries(golden.read_bytes()))
            if golden.name.startswith("counting"):
                cases.update(forged_counts(golden.read_bytes()))
            with self.subTest(golden.name), tempfile.TemporaryDirectory() as folder:
                names = [str(number) for number in range(len(cases))]
                for name, data in zip(names, cases.values()):
                    pathlib.Path(folder, name).write_bytes(data)
                statuses = subprocess.check_output([os.environ["VERIFY_FILES"], *names],
                                                   cwd=folder, text=True).split()
                self.assertEqual(len(statuses), len(cases))
                self.assertEqual([], [(case, verdict(data), status)
                                      for (case, data), status in zip(cases.items(), statuses)
                                      if verdict(data) != self.VERDICTS[status]])


if __name__ == "__main__":
    unittest.main()
