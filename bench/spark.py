"""Times linebloom.spark beside what Spark can do alone: bench/run.sh spark

Spark runs in local mode on every core. The ways of doing one job take turns, after a round to warm
Java up, and each time is the median of the rounds.
"""

# mypy: disable-error-code="import-untyped"

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from pathlib import Path
from typing import Any

import numpy
import pyarrow
import pyarrow.parquet
from pyspark.sql import DataFrame, SparkSession, functions

import linebloom
import linebloom.spark

LARGE_ROWS = 10_000_000
SMALL_ROWS = 2_000_000
MATCHES = LARGE_ROWS // 20
LARGEST_ROWS = 50_000_000
FILES = 8
RATE = 0.01


def write_tables(folder: Path) -> None:
    """The keys are distinct, and look random."""
    numbers = numpy.arange(LARGE_ROWS + SMALL_ROWS - MATCHES, dtype=numpy.uint64)
    keys = (numbers * numpy.uint64(0x9E3779B97F4A7C15)).view(numpy.int64)
    random = numpy.random.default_rng(1)
    for name, rows in ("large", keys[:LARGE_ROWS]), ("small", keys[-SMALL_ROWS:]):
        (folder / name).mkdir()
        for index, part in enumerate(numpy.array_split(random.permutation(rows), FILES)):
            table = pyarrow.table({"key": part, name: random.integers(1000, size=len(part))})
            pyarrow.parquet.write_table(table, folder / name / f"{index}.parquet",
                                        compression="none")


def start_spark(folder: Path) -> SparkSession:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    return SparkSession.builder.config(map={
        "spark.master": "local[*]",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "4g",
        "spark.local.dir": str(folder),
        "spark.log.level": "ERROR",
        # Spark would otherwise cut its own filter down to 4 million keys.
        "spark.sql.optimizer.runtime.bloomFilter.maxNumItems": LARGE_ROWS,
        "spark.sql.optimizer.runtime.bloomFilter.maxNumBits": 16 * LARGE_ROWS,
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }).getOrCreate()


def compare(title: str, rounds: int, ways: dict[str, Callable[[], object]]) -> dict[str, object]:
    """Prints a table in which the first way is the baseline, and gives each way's result."""
    results = {name: way() for name, way in ways.items()}
    times: dict[str, list[float]] = {name: [] for name in ways}
    for _ in range(rounds):
        for name, way in ways.items():
            start = time.perf_counter()
            way()
            times[name].append(time.perf_counter() - start)
    baseline = statistics.median(next(iter(times.values())))
    print(f"\n| {title} | Seconds | Range of {rounds} | Relative time |\n| --- | --- | --- | --- |")
    for name, each in times.items():
        median = statistics.median(each)
        print(f"| {name} | {median:.2f} | {min(each):.2f} to {max(each):.2f} "
              f"| {median / baseline:.2f}× |", flush=True)
    return results


def do_nothing(batches: Iterable[Any]) -> Iterator[Any]:
    for _ in batches:
        pass
    yield from ()


def compare_largest_build(large: DataFrame) -> None:
    """Shows how much of the merge is a fixed cost."""
    copies = [large.select(large.key.bitwiseXOR(copy).alias("key"))
              for copy in range(LARGEST_ROWS // LARGE_ROWS)]
    keys = reduce(lambda so_far, copy: so_far.union(copy), copies)
    keys = keys.coalesce(large.sparkSession.sparkContext.defaultParallelism)
    compare(f"Building from {LARGEST_ROWS:,} rows", 3, {
        "`mapInArrow` that does nothing": lambda: keys.mapInArrow(do_nothing, "key long").collect(),
        "`build`, given the capacity":
            lambda: linebloom.spark.build(keys, "key", capacity=LARGEST_ROWS, fpr=RATE),
    })


def compare_builds(large: DataFrame, files: Path) -> None:
    def in_one_process() -> linebloom.BloomFilter:
        result = linebloom.BloomFilter(LARGE_ROWS, RATE)
        for file in files.iterdir():
            result.update(pyarrow.parquet.read_table(file, columns=["key"]))
        return result

    results = compare(f"Building from {LARGE_ROWS:,} rows", 9, {
        "`mapInArrow` that does nothing":
            lambda: large.select("key").mapInArrow(do_nothing, "key long").collect(),
        "`build`, given the capacity":
            lambda: linebloom.spark.build(large, "key", capacity=LARGE_ROWS, fpr=RATE),
        "`build`, counting first": lambda: linebloom.spark.build(large, "key", fpr=RATE),
        "Spark's `stat.bloomFilter`, in the JVM":
            lambda: large._jdf.stat().bloomFilter("key", LARGE_ROWS, RATE).bitSize(),
        "One process, with pyarrow": in_one_process,
    })
    if not (results["`build`, given the capacity"] == results["`build`, counting first"]
            == results["One process, with pyarrow"]):
        sys.exit("The filters differ.")


def compare_joins(large: DataFrame, small: DataFrame) -> None:
    def join(left: DataFrame, right: DataFrame) -> tuple[int, ...]:
        totals = functions.count("*"), functions.sum("large"), functions.sum("small")
        return tuple(left.join(right, "key").agg(*totals).collect()[0])

    def with_keep() -> tuple[int, ...]:
        seen = linebloom.spark.build(small, "key", capacity=SMALL_ROWS, fpr=RATE)
        return join(linebloom.spark.keep(large, seen, "key"), small)

    results = compare(f"Joining {LARGE_ROWS:,} and {SMALL_ROWS:,} rows", 5, {
        "Spark's own plan": lambda: join(large, small),
        "With `build` and `keep`": with_keep,
        "A broadcast join": lambda: join(large, functions.broadcast(small)),
    })
    if len(set(results.values())) != 1:
        sys.exit(f"The joins differ: {results}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_tables(folder)
        with start_spark(folder) as spark:
            print(f"Spark {spark.version} on {spark.sparkContext.defaultParallelism} cores")
            large, small = (spark.read.parquet(str(folder / each)) for each in ("large", "small"))
            compare_builds(large, folder / "large")
            compare_largest_build(large)
            compare_joins(large, small)


if __name__ == "__main__":
    main()
