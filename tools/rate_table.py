#!/usr/bin/env python3
"""Prints src/rate_table.h from the exact false-positive rate of one block.

Keys fall on a block in a Poisson stream. The rate is a sum, by inclusion and exclusion, over
the sets of probed bits that could all be clear. It has up to 6,561 terms that nearly cancel, so
it is worked out here, in decimals, and the planner interpolates.
"""

import itertools
import math
from collections import defaultdict
from decimal import Decimal, getcontext
from fractions import Fraction

getcontext().prec = 90
WORDS, WORD_BITS, MAX_PROBES = 8, 64, 16
LOWEST_LOG2, HIGHEST_LOG2, STEPS = -16, 12, 2
PER_LINE = 8

# By probes in a word: the signed weights of "0, 1, 2 of its probed bits are clear".
# Two probes name the same bit once in 64 times.
WEIGHTS = [
    [Fraction(1)],
    [Fraction(1), Fraction(-1)],
    [Fraction(1), Fraction(-127, 64), Fraction(63, 64)],
]


def decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def terms(probes: int, word_bits: int) -> list[tuple[Decimal, Decimal]]:
    """Pairs of the chance that one key sets some bit of a set, and such sets' weight."""
    in_word = [probes // WORDS + (word < probes % WORDS) for word in range(WORDS)]
    rotations = [in_word[by:] + in_word[:by] for by in range(WORDS)]
    weights: dict[Fraction, Fraction] = defaultdict(Fraction)
    for clear in itertools.product(*(range(count + 1) for count in in_word)):
        misses = sum(math.prod((word_bits - c) ** p for c, p in zip(clear, t)) for t in rotations)
        hit = 1 - Fraction(misses, WORDS * word_bits**probes)
        weights[hit] += math.prod(WEIGHTS[p][c] for p, c in zip(in_word, clear))
    return [(decimal(hit), decimal(weight)) for hit, weight in weights.items()]


def curve(probes: int, word_bits: int = WORD_BITS, alike: Decimal = Decimal(0)) -> list[Decimal]:
    """`alike` is the chance that two keys of a block take their bits from the same number."""
    summands = terms(probes, word_bits)
    points = []
    for step in range(LOWEST_LOG2 * STEPS, HIGHEST_LOG2 * STEPS + 1):
        load = 2 ** (Decimal(step) / STEPS)
        rate = sum((weight * (-load * hit).exp() for hit, weight in summands), Decimal(0))
        points.append((load * alike - (1 - rate).ln()).ln())
    return points


def main() -> None:
    print("/* Made by tools/rate_table.py. Row c - 1 is log(-log(1 - rate)) for a block with c")
    print(" * probes a key, against log2 of its mean count of keys. The last is for a half. */")
    print("#ifndef LINEBLOOM_RATE_TABLE_H\n#define LINEBLOOM_RATE_TABLE_H\n")
    print("/* clang-format off */")
    points = (HIGHEST_LOG2 - LOWEST_LOG2) * STEPS + 1
    print(f"enum {{ LOWEST_LOG2_LOAD = {LOWEST_LOG2}, STEPS_PER_DOUBLING = {STEPS}, ", end="")
    print(f"CURVE_POINTS = {points} }};\n")
    print(f"static const double rate_curves[{MAX_PROBES + 1}][CURVE_POINTS] = {{")
    half_block = curve(WORDS, WORD_BITS // 2, Decimal(2) ** -32)
    for row in [*map(curve, range(1, MAX_PROBES + 1)), half_block]:
        cells = [f"{point:10.6f}" for point in row]
        lines = [",".join(cells[at:at + PER_LINE]) for at in range(0, points, PER_LINE)]
        print("    {" + ",\n     ".join(lines) + "},")
    print("};\n/* clang-format on */\n\n#endif")


if __name__ == "__main__":
    main()
