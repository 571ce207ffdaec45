"""One session serves every test, since starting Spark takes longer than most of them.

SPARK_MASTER chooses it: local mode by default, or executor processes with local-cluster[2,1,512].
"""

import contextlib
import os
import sys
import uuid

import pytest
from pyspark.sql import SparkSession

# Short runs are faster without Java's optimising compiler.
JAVA_OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spark")
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1",
                      PYSPARK_PYTHON=sys.executable, SPARK_SCALA_VERSION="2.13")
    session = SparkSession.builder.config(map={
        "spark.master": os.environ.get("SPARK_MASTER", "local[2,2]"),  # two tries for a task
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.maxResultSize": "8m",
        "spark.driver.extraJavaOptions": f"{JAVA_OPTIONS} -Dderby.system.home={folder}",
        "spark.executor.extraJavaOptions": JAVA_OPTIONS,
        "spark.executor.memory": "512m",
        "spark.executorEnv.PYTHONPATH": os.environ.get("PYTHONPATH", ""),
        "spark.local.dir": str(folder),
        "spark.log.level": "OFF",
        "spark.sql.ansi.enabled": "true",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "1000",
        # Java's Snappy takes any machine that has musl installed for one that runs on it.
        "spark.sql.parquet.compression.codec": "gzip",
        "spark.sql.session.timeZone": "America/New_York",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }).getOrCreate()
    yield session
    session.stop()


@pytest.fixture
def no_job(spark):
    @contextlib.contextmanager
    def check():
        group = str(uuid.uuid4())
        spark.sparkContext.setJobGroup(group, "must stay empty")
        yield
        spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
        assert not spark.sparkContext.statusTracker().getJobIdsForGroup(group)
    return check
