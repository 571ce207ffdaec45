"""How the work is spread, merged and retried."""

import os
import re
import sys
from pathlib import Path

import numpy
import pytest
from pyspark import TaskContext
from pyspark.errors import PythonException
from pyspark.sql import functions as F

import linebloom
import linebloom.spark
from linebloom import BloomFilter
from linebloom.spark import build, keep

ROWS = 20_000


def on_one_machine(rows, *arguments, **settings):
    result = BloomFilter(*arguments, **settings)
    result.update(numpy.arange(rows))
    return result


def plan_of(frame):
    return frame._jdf.queryExecution().executedPlan().toString()


@pytest.mark.parametrize("partitions, tasks, settings", [
    (1, None, {}),
    (50, None, {"seed": 2**64 - 1, "blocks_per_key": 2}),
    (7, 7, {"fpr": 1e-4}),
])
def test_partitions_do_not_change_the_bits(spark, monkeypatch, partitions, tasks, settings):
    if tasks:  # as on a larger cluster
        monkeypatch.setattr(linebloom.spark, "_task_count", lambda context: tasks)
        monkeypatch.setattr(linebloom.spark, "_MERGE_TASK_BYTES", 100_000)
    built = build(spark.range(0, ROWS, 1, partitions), "id", **settings)
    assert type(built) is BloomFilter
    assert built.to_bytes() == on_one_machine(ROWS, ROWS, **settings).to_bytes()


def test_a_frame_with_no_keys_gives_an_empty_filter(spark):
    for frame in spark.range(0), spark.range(9).select(F.expr("nullif(id, id) as id")):
        built = build(frame, "id", seed=5)
        assert built == BloomFilter(1, seed=5)
    assert keep(spark.range(9), built, "id").count() == 0


@pytest.mark.cluster
def test_a_retried_task_does_not_change_the_bits(spark, tmp_path):
    def fail_once(batches):
        task = TaskContext.get()
        for number, batch in enumerate(batches):
            if number == 3 and task.attemptNumber() == 0:
                (tmp_path / "failed").touch()
                raise OSError("the disk is gone")
            yield batch

    built = build(spark.range(ROWS).mapInArrow(fail_once, "id long"), "id", capacity=ROWS)
    assert (tmp_path / "failed").exists()
    assert built == on_one_machine(ROWS, ROWS)


def test_pieces_from_different_rows_are_an_error(spark, monkeypatch):
    merged_pieces = linebloom.spark._merged_pieces

    def as_if_rerun(keys, *arguments):
        first, second = (merged_pieces(each, *arguments)
                         for each in (keys, keys.where("part0 > 0")))
        return first.where("number = 0").union(second.where("number > 0"))

    monkeypatch.setattr(linebloom.spark, "_merged_pieces", as_if_rerun)
    with pytest.raises(RuntimeError, match="different rows"):
        build(spark.range(ROWS), "id", capacity=ROWS)


def peak_bytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) << 10


def test_the_driver_holds_under_three_filters(spark, monkeypatch):
    """The filter is also larger than the session's spark.driver.maxResultSize."""
    monkeypatch.setattr(linebloom.spark, "_task_count", lambda context: 5)
    frame = spark.range(0, 500_000, 1, 40)
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_bytes()
    built = build(frame, "id", capacity=2e7)
    assert built.nbytes < peak_bytes() - before < 3 * built.nbytes
    assert built == on_one_machine(500_000, 2e7)


def test_the_drivers_jvm_keeps_no_copy(spark):
    def heap_in_use():
        runtime = spark._jvm.java.lang.Runtime.getRuntime()
        runtime.gc()
        return runtime.totalMemory() - runtime.freeMemory()

    before = heap_in_use()
    built = build(spark.range(1000), "id", capacity=1e8)
    assert heap_in_use() - before < built.nbytes / 2


def test_only_the_key_crosses_to_python(spark):
    frame = spark.range(9).withColumn("other", F.expr("cast(raise_error('was read') as string)"))
    seen = build(frame, "id")
    assert keep(frame, seen, "id").select("id").count() == 9


def test_keep_leaves_the_schema_and_the_values(spark):
    frame = spark.range(300).selectExpr(
        "id", "map(id, array(named_struct('a.b', id, 'c', null))) `nested.map`",
        "timestamp_micros(1699162200000001 + id * 60000000) clocks_go_back",
        "timestamp_ntz'1500-01-01 00:00:00' old", "make_ym_interval(1, 2) months",
        "cast(id / 7 as decimal(38, 18)) exact", "if(id % 4 = 0, -0d, double('NaN')) odd",
        "cast(unhex('ff') as string) not_utf8", "1 twice", "2 twice",
    ).select("*", F.lit(3).alias("described", metadata={"comment": "kept"}))
    seen = BloomFilter(300, 1e-9)
    seen.update(range(0, 300, 2))
    kept = keep(frame, seen, "id")
    assert kept.schema == frame.schema

    def as_text(rows):
        rows = rows.toDF(*map("c{}".format, range(len(rows.columns))))
        return sorted(rows.select([F.hex(rows[c].cast("string")) for c in rows.columns]).collect())

    assert as_text(kept) == as_text(frame.where("id % 2 = 0"))


@pytest.mark.cluster
def test_keep_does_not_change_a_join(spark):
    small = spark.range(0, ROWS, 20).withColumnRenamed("id", "key")
    large = spark.range(ROWS)
    kept = keep(large, build(small, "key", capacity=ROWS / 20), "id")
    assert ROWS / 20 <= kept.count() < ROWS / 10
    joined = kept.join(small, kept.id == small.key)
    assert joined.count() == ROWS / 20


def test_a_condition_after_keep_still_prunes_the_scan(spark, tmp_path):
    spark.range(9).selectExpr("id", "id % 2 AS day").write.partitionBy("day").parquet(
        str(tmp_path / "days"))
    kept = keep(spark.read.parquet(str(tmp_path / "days")), linebloom.BloomFilter(9), "id")
    assert "PartitionFilters: [isnotnull(day" in plan_of(kept.where("day = 1"))


@pytest.mark.parametrize("kind", ["growing", "file"])
def test_keep_uses_the_filter_as_it_was(spark, tmp_path, kind):
    seen = (linebloom.GrowingFilter(fpr=1e-9) if kind == "growing"
            else linebloom.create(tmp_path / "seen.bloom", 9, 1e-9))
    frame = spark.range(9)
    seen.add(1)
    first = keep(frame, seen, "id")
    seen.add(2)
    second = keep(frame, seen, "id")
    seen.clear()
    seen.close()
    assert [row.id for row in first.union(second).collect()] == [1, 1, 2]


@pytest.mark.cluster
def test_a_worker_opens_the_filter_once(spark, tmp_path, monkeypatch):
    log = tmp_path / "opened"
    from_bytes = linebloom.from_bytes

    class Logged:
        """A broadcast's pickle can name only what the workers can import."""

        def __reduce__(self):
            note = f"print(__import__('os').getpid(), file=open({str(log)!r}, 'a'), flush=True)"
            return eval, (f"{note} or data", {"data": self.data})

    def logged_reduce(snapshot):
        function, (logged.data,) = original(snapshot)
        assert function is from_bytes
        return function, (logged,)

    logged, original = Logged(), linebloom.spark._Snapshot.__reduce__
    monkeypatch.setattr(linebloom.spark._Snapshot, "__reduce__", logged_reduce)
    assert keep(spark.range(0, ROWS, 1, 8), on_one_machine(ROWS, ROWS), "id").count() == ROWS
    workers = log.read_text().split()
    assert 0 < len(workers) == len(set(workers)) < 8
    assert str(os.getpid()) not in workers


def test_an_executor_without_the_package_says_so(spark, tmp_path, monkeypatch):
    package = Path(linebloom.__file__).parent.parent
    python = tmp_path / "python"
    python.write_text(f"""#!{sys.executable}
import os, sys
paths = os.environ["PYTHONPATH"].split(":")
os.environ["PYTHONPATH"] = ":".join(each for each in paths if each != {str(package)!r})
os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
""")
    python.chmod(0o755)
    monkeypatch.setattr(spark.sparkContext, "pythonExec", str(python))
    with pytest.raises(PythonException, match="No module named 'linebloom'"):
        build(spark.range(0, 9, 1, 1), "id", capacity=9)
