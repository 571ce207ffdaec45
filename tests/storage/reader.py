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
UNCLOSED = int.from_bytes(b"unclosed", "little")
U64, DIGITS, UUID, MIXED = 2, 8, 16, 2**31

PLAIN, GROWING, EXPIRING, COUNTING = 1, 2, 3, 4
HALF_BLOCK = 255
SALTS = (0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947,
         0x5c6bfb31)
FIRST_VERSION = {PLAIN: 1, GROWING: 1, EXPIRING: 1, COUNTING: 2}
LAYER_COUNTS = {PLAIN: range(1, 2), GROWING: range(1, 65), EXPIRING: range(2, 65),
                COUNTING: range(1, 2)}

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


def is_known(form):
    flags, parts, types = form & (MIXED | 255), form >> 8 & 255, form >> 16 & 0x7FFF
    if form >> 32 or parts == 1 or flags & 0xE0 or flags & UUID and flags & (U64 | DIGITS):
        return False
    if not types and not flags & MIXED:
        return True
    return not types >> 3 * max(parts, 1) and (flags == U64 or flags == MIXED and parts > 0)


def words_of(data):
    return [word for (word,) in struct.iter_unpack("<Q", data)]


def unary_counts(bits, word):
    counts = [len(zeros) + 1 for zeros in f"{word >> 1:b}"[::-1].split("1")[:-1]]
    numbers = [bit for bit in range(63, -1, -1) if bits >> bit & 1]
    require(len(counts) == len(numbers), "damaged")
    return dict(zip(numbers, counts))


def spilled_counts(bits, planes):
    counts = {bit: sum((plane >> bit & 1) << p for p, plane in enumerate(planes))
              for bit in range(64)}
    enough = [size for size in (4, 8, 16, 32, 64) if max(counts.values()) < 2**min(size, 63)]
    require(enough[:1] == [len(planes)] and sum(counts.values()) > 63
            and all((count > 0) == bits >> bit & 1 for bit, count in counts.items()), "damaged")
    return {bit: count for bit, count in counts.items() if count}


def read_counts(layer, data):
    """The count of each set bit, by its number."""
    side = words_of(data[len(layer.blocks):])
    counts, used = {}, 0
    for index, (bits, word) in enumerate(zip(words_of(layer.blocks), words_of(data))):
        if word & 1:
            start, used = used, used + (word >> 1)
            require(used <= len(side), "damaged")
            own = spilled_counts(bits, side[start:used])
        else:
            own = unary_counts(bits, word)
        counts.update({64 * index + bit: count for bit, count in own.items()})
    require(used == len(side) and sum(counts.values()) & MASK == layer.keys * layer.hashes & MASK,
            "damaged")
    return counts


class Layer:
    def __init__(self, record):
        (self.capacity, self.fpr, self.bits, self.hashes, self.blocks_per_key, self.limit,
         self.keys, self.form, self.checksum) = struct.unpack("<QdQIIQQQQ", record)
        self.blocks = b""

    def shape_is_in_range(self, kind):
        if self.blocks_per_key == HALF_BLOCK:
            return kind == PLAIN and self.hashes == 8 and self.bits <= 2**36
        return (1 <= self.blocks_per_key <= 32
                and self.hashes in [self.blocks_per_key * n for n in range(1, 17)])

    def is_in_range(self, kind):
        blocks, spare_bits = divmod(self.bits, 512)
        return (1 <= self.capacity <= 2**44 and 0 < self.fpr < 1
                and 1 <= blocks < 2**32 and spare_bits == 0
                and self.shape_is_in_range(kind)
                and (self.limit == 0 if kind == PLAIN else self.limit <= self.bits)
                and (kind in (PLAIN, COUNTING) or self.limit >= 1)
                and (kind == COUNTING or self.keys <= self.limit))

    def bit_numbers(self, h):
        if self.blocks_per_key == HALF_BLOCK:
            half = (h >> 32) * (self.bits // 256) >> 32
            for word, salt in enumerate(SALTS):
                yield 256 * half + 32 * word + (h * salt % 2**32 >> 27)
            return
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
        count = self.read_file_record(data)
        start = end = 64 * (1 + count)
        require(len(data) >= start, "cut short")
        self.read_layer_records(data[:start])

        for layer in self.layers:
            layer.blocks = data[end:end + layer.bits // 8]
            end += layer.bits // 8
        end_of_blocks = end
        if self.kind == COUNTING:
            end += self.layers[0].bits // 8 + 8 * self.layers[0].limit
        require(len(data) >= end, "cut short")
        require(len(data) == end, "damaged")
        checksum = xxh3(data[start:], 0)
        require(self.unclean or self.seal == checksum + (checksum == UNCLOSED), "damaged")
        if self.kind == COUNTING:
            self.counts = read_counts(self.layers[0], data[end_of_blocks:])

    def read_file_record(self, data):
        """Returns the number of layers."""
        require(data and MAGIC.startswith(data[:8]), "not a filter")
        require(len(data) < 12 or int.from_bytes(data[8:12], "little") <= 3, "a newer version")
        require(len(data) >= 64, "cut short")
        (self.version, self.kind, self.blocks_per_key, count, self.seed, self.fpr, self.max_bytes,
         self.rotations, self.checksum, self.seal) = struct.unpack("<IBBHQdQQQQ", data[8:64])
        require(self.checksum == xxh3(data[:48], 0) and self.version and self.kind, "damaged")
        require(self.version >= FIRST_VERSION.get(self.kind, 4), "a newer version")

        self.unclean = self.seal == UNCLOSED
        has_rate = self.kind in (GROWING, EXPIRING)
        require(count in LAYER_COUNTS[self.kind]
                and (0 < self.fpr < 1 if has_rate else data[24:32] == bytes(8))
                and self.blocks_per_key <= (32 if self.kind == GROWING else 0)
                and (self.kind == GROWING or self.max_bytes == 0)
                and (self.kind == EXPIRING or self.rotations == 0)
                and (self.kind == PLAIN or not self.unclean), "damaged")
        return count

    def read_layer_records(self, header):
        records = [header[offset:offset + 64] for offset in range(64, len(header), 64)]
        self.layers = [Layer(record) for record in records]
        self.form = self.layers[0].form
        checksum = self.checksum
        for layer, record in zip(self.layers, records):
            checksum = xxh3(record[:56], checksum)
            require(layer.checksum == checksum and layer.is_in_range(self.kind)
                    and layer.form == self.form
                    and (self.kind != EXPIRING or record[:40] == records[0][:40]), "damaged")
        require(self.version == 1 or is_known(self.form), "a newer version")
        in_halves = self.layers[0].blocks_per_key == HALF_BLOCK
        require(self.version == (3 if in_halves else 2 if self.form else FIRST_VERSION[self.kind]),
                "damaged")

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
