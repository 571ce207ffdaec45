#!/usr/bin/env python3
"""Drops the rows of a CSV file that are on a saved blocklist: blocklist.py FILTER FILE COLUMN

    linebloom build blocked.bloom --digits --rate 1e-6 do-not-call.txt
    blocklist.py blocked.bloom customers.csv phone > may-call.csv

The filter recorded --digits, so "+1 (202) 555-0100" and 12025550100 are both blocked. Every listed
row is dropped; at this rate, so is about one other row in a million.
"""

import sys

import polars as pl

import linebloom


def without_blocked(frame: pl.DataFrame, column: str, path: str) -> pl.DataFrame:
    with linebloom.open(path) as blocked:
        return frame.filter(~blocked.contains_many(frame[column]))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    # As text, so that numbers keep their leading zeros.
    rows = pl.read_csv(sys.argv[2], infer_schema=False)
    sys.stdout.write(without_blocked(rows, sys.argv[3], sys.argv[1]).write_csv())
