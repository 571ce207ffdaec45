"""The golden files hold exactly the bits that docs/format.md gives for their keys."""
import pathlib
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

    def test_errors(self):
        good = read("one-round")
        for error, data in {
            "not a filter": b"one\ntwo\n",
            "a newer version": good[:8] + b"\2" + good[9:],
            "cut short": good[:-1],
            "damaged": good[:-1] + bytes([good[-1] ^ 1]),
        }.items():
            with self.assertRaisesRegex(ValueError, error):
                reader.Filter(data)


if __name__ == "__main__":
    unittest.main()
