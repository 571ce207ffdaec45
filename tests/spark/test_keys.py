"""Keys are the same in Spark as on one machine, and what cannot be a key is refused."""

import math
import os
import subprocess
import time
import warnings
from decimal import Decimal

import pytest
from pyspark.errors import AnalysisException, PythonException
from pyspark.sql import functions as F

import linebloom
from linebloom import BloomFilter, Form
from linebloom.spark import build, keep

RATE = 1e-9  # so that the rows kept are just those added

# Spark's type, the values to add, and others.
VALUES = {
    "long": ([2**63 - 1, -2**63, 2**53 + 1, 0], [2**63 - 2, 2**53]),
    "int": ([-1, 2**31 - 1, 7, 8], [0, 9]),
    "tinyint": ([-128, 1, 2, 3], [0, 127]),
    "boolean": ([True] * 4, [False] * 2),
    "double": ([math.nan, -0.0, 0.1, math.inf], [0.2, -math.inf]),
    "float": ([math.nan, 0.5, 3.0, -0.0], [0.25, 4.0]),
    "decimal(38,2)": ([Decimal("0.10"), Decimal(7), Decimal("9" * 36), Decimal("-1.25")],
                      [Decimal("0.11"), Decimal("9" * 35 + "8")]),
    "string": (["", "Straße", "a\0b", "x" * 300], [" ", "STRASSE"]),
    "binary": ([b"", b"\xff\0", b"\0", b"abc"], [b"\xff", b"\0\0"]),
}


def on_one_machine(keys, capacity, fpr=RATE, **settings):
    result = BloomFilter(capacity, fpr, **settings)
    result.update(keys)
    return result


def ids(frame):
    return sorted(row.id for row in frame.select("id").collect())


@pytest.fixture(scope="module")
def every_type(spark):
    """Rows 0 to 3 are to be added, 4 and 5 are not, and 6 is null."""
    columns = [added + others + [None] for added, others in VALUES.values()]
    schema = ", ".join(["id long"] + [f"`{name}` {name}" for name in VALUES])
    return spark.createDataFrame(list(zip(range(7), *columns)), schema).coalesce(1).cache()


@pytest.fixture(params=["arrow", "pandas"])
def either_udf(request, monkeypatch):
    """Spark has had arrow_udf since 4.1."""
    if request.param == "pandas":
        monkeypatch.delattr(F, "arrow_udf", raising=False)


@pytest.mark.parametrize("name", VALUES)
def test_build_makes_the_keys_of_python(every_type, name):
    built = build(every_type.where("id not in (4, 5)"), name, capacity=9, fpr=RATE)
    assert built.to_bytes() == on_one_machine(VALUES[name][0], 9).to_bytes()


def test_keep_finds_the_keys_of_python(every_type, either_udf):
    kept = [keep(every_type, on_one_machine(added, 9), name).select(F.lit(name), "id")
            for name, (added, _) in VALUES.items()]
    while len(kept) > 1:
        kept.append(kept.pop().union(kept.pop()))
    assert sorted(map(tuple, kept[0].collect())) == sorted(
        (name, row) for name in VALUES for row in range(4))


def test_numbers_that_spark_finds_equal_are_one_key(spark):
    frame = spark.sql("""select id, zero, cast(7 as decimal(9, 4)) seven,
                         cast('Infinity' as double) * zero nan
                         from values (1, 0d), (2, -0d) t(id, zero)""")
    seen = on_one_machine([(0, 7, math.nan)], 9)
    assert ids(keep(frame, seen, "zero", "seven", "nan")) == [1, 2]


def test_ids_beside_nulls_are_not_rounded(spark, either_udf):
    frame = spark.range(3000).select(
        "id", F.when(F.col("id") % 7 != 0, F.col("id") + 2**62).alias("key"))
    seen = on_one_machine(range(2**62, 2**62 + 3000, 2), 3000)
    seen.add(0)
    # With no optimiser to take the nulls out first, they reach Python.
    rules = "spark.sql.optimizer.excludedRules"
    spark.conf.set(rules, "org.apache.spark.sql.catalyst.optimizer.PushPredicateThroughNonJoin")
    try:
        assert ids(keep(frame, seen, "key")) == [n for n in range(0, 3000, 2) if n % 7]
    finally:
        spark.conf.unset(rules)


def test_several_columns_are_one_key(spark, either_udf):
    frame = spark.sql("""select *, struct(a, b) pair from values (0, 'ab', 1), (1, 'ab', null),
                         (2, null, 2), (3, 'c', 2), (4, 'c', 1) t(id, a, b)""")
    built = build(frame.where("id < 4"), "a", "b", fpr=RATE)
    assert built == on_one_machine([("ab", 1), ("c", 2)], 2)
    assert ids(keep(frame, built, "pair")) == [0, 3]


def test_a_nan_counts_towards_the_capacity(every_type):
    assert build(every_type, "double").capacity == 6


def test_the_command_asks_a_filter_built_from_parquet(spark, tmp_path):
    people = spark.sql("select * from values (' Ada ', 'Straße'), ('Bob', '  ') t(name, street)")
    people.write.parquet(str(tmp_path / "people"))
    frame = spark.read.parquet(str(tmp_path / "people"))
    form = Form.TRIM | Form.IGNORE_CASE | Form.parts(2)
    build(frame, "name", "street", fpr=RATE, form=form).save(tmp_path / "people.bloom")

    found = subprocess.run(
        [os.environ["LINEBLOOM_COMMAND"], "query", tmp_path / "people.bloom", "-d", ",", "-f", "1",
         "-f", "2"], input="ada,STRASSE\nada,weg\nbob,weg\n", text=True, capture_output=True)
    assert found.stdout == "ada,STRASSE\n", found.stderr
    with linebloom.open(tmp_path / "people.bloom") as mapped:
        kept = keep(frame, mapped, F.upper("name"), "street")
        with pytest.raises((TypeError, ValueError), match="parts"):
            keep(frame, mapped, "name")
    assert [row.name for row in kept.collect()] == [" Ada "]


def test_text_that_the_form_refuses_is_an_error(spark):
    with pytest.raises(PythonException, match="seven"):
        build(spark.sql("select 'seven' n"), "n", capacity=9, form=Form.U64)


def test_names_with_dots_and_backquotes(spark):
    frame = spark.sql("select 0 id, 1 `a.b`, 2 `c``d`, named_struct('b', 3, 'c', 4) a, 5 part0")
    names = "a.b", "c`d", "`a`.b", "a.c", "PART0", "part0"
    built = build(frame, *names, capacity=1, fpr=RATE)
    assert built == on_one_machine([(1, 2, 3, 4, 5, 5)], 1)
    assert ids(keep(frame, built, *names)) == [0]


def test_padded_text_needs_trimming(spark, no_job):
    spark.sql("create table padded (id int, short char(3), wide char(6), free varchar(6)) "
              "using parquet")
    spark.sql("insert into padded values (0, 'ab', 'ab', 'ab')")
    frame = spark.table("padded")
    with no_job(), pytest.raises(TypeError, match=r"char\(3\).*Form.TRIM"):
        build(frame, "short")
    kept = keep(frame, build(frame, "short", capacity=1, fpr=RATE, form=Form.TRIM), "wide")
    plain = on_one_machine(["ab"], 1)
    assert ids(keep(keep(kept, plain, F.rtrim("wide")), plain, "free")) == [0]


@pytest.mark.parametrize("value, advice", [
    ("current_date()", "unix_date"),
    ("current_timestamp()", "unix_micros"),
    ("localtimestamp()", "units"),
    ("interval 1 day", "units"),
    ("array(1)", "not array<int>"),
    ("map(1, 2)", "not map<int,int>"),
    ("struct(1, struct(2, 3))", "not struct"),
    ("parse_json('1')", "not variant"),
    ("'a' collate UTF8_LCASE", "UTF8_LCASE"),
    ("'a' collate UTF8_BINARY_RTRIM", "UTF8_BINARY_RTRIM"),
])
def test_other_types_are_refused_before_any_job(spark, no_job, value, advice):
    frame = spark.range(9).selectExpr(f"{value} as key")
    with no_job():
        with pytest.raises(TypeError, match=advice):
            build(frame, "key")
        with pytest.raises(TypeError, match=advice):
            keep(frame, BloomFilter(9), "key")


def test_bad_arguments_are_refused_before_any_job(spark, no_job):
    frame = spark.range(9).withColumn("other", F.lit(1))
    closed = BloomFilter(9)
    closed.close()
    with no_job():
        for error, words, call in [
            (TypeError, "name the key's columns", lambda: build(frame)),
            (TypeError, "column's name", lambda: build(frame, ["id", "other"])),
            (TypeError, "one by one", lambda: build(frame, "*")),
            (TypeError, "Spark DataFrame", lambda: build([1, 2], "id")),
            (TypeError, "linebloom filter", lambda: keep(frame, "id")),
            (AnalysisException, "missing", lambda: build(frame, "missing")),
            (ValueError, "fpr", lambda: build(frame, "id", fpr=1)),
            (ValueError, "capacity", lambda: build(frame, "id", capacity=0)),
            (ValueError, "blocks_per_key", lambda: build(frame, "id", blocks_per_key=99)),
            ((TypeError, ValueError), "parts", lambda: build(frame, "id", form=Form.parts(2))),
            (ValueError, "closed", lambda: keep(frame, closed, "id")),
        ]:
            with pytest.raises(error, match=words):
                call()


def test_the_driver_gives_the_warnings_of_a_build_once(spark):
    frame = spark.range(5000).select(F.concat("id", F.lit("\n")).alias("line"))
    with pytest.warns() as caught:
        build(frame, "line", capacity=100).add("another")
    ours = [each for each in caught if each.category.__module__ == "linebloom"]
    assert [each.category for each in ours] == [linebloom.KeyWarning, linebloom.CapacityWarning]
    assert "line ending" in str(ours[0].message)
    assert {each.filename for each in ours} == {__file__}


@pytest.mark.parametrize("action", ["always", "error"])
@pytest.mark.cluster
def test_the_driver_gives_the_warnings_of_keep_once(spark, action):
    kept = keep(spark.range(4000), on_one_machine(map(str, range(4000)), 4000), "id")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter(action, linebloom.KeyWarning)
        assert kept.count() == 0
        deadline = time.monotonic() + 60
        while not caught and time.monotonic() < deadline:
            time.sleep(0.05)
    assert len(caught) == 1
    assert "has these integers as text" in str(caught[0].message)
