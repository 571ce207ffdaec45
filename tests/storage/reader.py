"""A reader of stored filters that follows docs/format.md and shares no code with the library.

Usage: reader.py FILTER [KEY...]    prints the keys that may be in the filter
"""
import ctypes
import ctypes.util
import os
import struct
import sys

MAGIC = bytes.fromhex("894C424C4D0D0A1A")
GOLDEN = 0x9E3779B97F4A7C15
MASK = 2**64 - 1

xxhash = ctypes.CDLL(ctypes.util.find_library("xxhash") or "libxxhash.so.0")
xxh3_with_seed = xxhash.XXH3_64bits_withSeed
xxh3_with_seed.argtypes = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64]
xxh3_with_seed.restype = ctypes.c_uint64


def xxh3(data, seed):
    return xxh3_with_seed(data, len(data), seed)


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def require(condition, otherwise):
    if not condition:
        raise ValueError(otherwise)


class Layer:
    def __init__(self, record):
        (self.capacity, self.fpr, self.bits, self.hashes, self.blocks_per_key, self.limit,
         self.keys, _, self.checksum) = struct.unpack("<QdQIIQQQQ", record)
        self.blocks = b""

    def bit_numbers(self, h):
        for _ in range(self.blocks_per_key):
            block = h * (self.bits // 512) >> 64
            for left in range(self.hashes // self.blocks_per_key, 0, -8):
                g = h * GOLDEN & MASK
                for j in range(min(left, 8)):
                    word = ((h >> 29) + j) % 8
                    yield 512 * block + 64 * word + (g >> 8 * word) % 64
                h = mix(h + GOLDEN & MASK)

    def has(self, h):
        return all(self.blocks[n // 8] >> n % 8 & 1 for n in self.bit_numbers(h))


class Filter:
    def __init__(self, data):
        require(data and MAGIC.startswith(data[:8]), "not a filter")
        require(len(data) < 12 or int.from_bytes(data[8:12], "little") <= 1, "a newer version")
        require(len(data) >= 64, "cut short")
        (self.kind, self.blocks_per_key, count, self.seed, self.fpr, self.max_bytes,
         self.rotations, checksum, seal) = struct.unpack("<BBHQdQQQQ", data[12:64])
        require(checksum == xxh3(data[:48], 0), "damaged")
        require(self.kind <= 3, "a newer version")
        start = end = 64 * (1 + count)
        require(len(data) >= start, "cut short")

        self.layers = []
        for offset in range(64, start, 64):
            layer = Layer(data[offset:offset + 64])
            checksum = xxh3(data[offset:offset + 56], checksum)
            require(layer.checksum == checksum, "damaged")
            layer.blocks = data[end:end + layer.bits // 8]
            end += layer.bits // 8
            self.layers.append(layer)
        require(len(data) >= end, "cut short")
        require(len(data) == end, "damaged")

        unclosed = int.from_bytes(b"unclosed", "little")
        checksum = xxh3(data[start:], 0)
        self.unclean = seal == unclosed
        require(self.unclean or seal == checksum + (checksum == unclosed), "damaged")

    def hash(self, key):
        if isinstance(key, int):
            return mix(key & MASK ^ xxh3(b"", self.seed))
        return xxh3(key, self.seed)

    def __contains__(self, key):
        h = self.hash(key)
        return any(layer.has(h) for layer in self.layers)


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        stored = Filter(file.read())
    for argument in sys.argv[2:]:
        if os.fsencode(argument) in stored:
            print(argument)
