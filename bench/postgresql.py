"""Times joins in a throwaway PostgreSQL, with and without a filter: bench/run.sh postgresql

The server has its default settings. Each time includes building the filter. The ways of writing one
join take turns, and must all give the same rows. Times and gains are the medians of those turns.
"""

import re
import statistics
import sys
from dataclasses import dataclass, field

from postgresql_server import Server, running_server

LOCAL_RUNS, REMOTE_RUNS = 11, 5

# The keys of `big` are the numbers below 30 million that are multiples of 5, shuffled. A fifth of
# those in `small` are among them, which makes 5% of `big`. `twin` has a match for every row.
TABLES = """
CREATE TABLE big AS
SELECT i * 1234577 % 6000000 * 5 AS k, i::int AS amount FROM generate_series(0::bigint, 5999999) i;
CREATE TABLE small AS
SELECT i * 1234577 % 1500000 * 20 + i % 5 AS k, i::int AS weight
FROM generate_series(0::bigint, 1499999) i;
CREATE TABLE tiny AS SELECT * FROM small WHERE weight < 75000;
CREATE TABLE twin AS SELECT k, weight AS amount FROM small ORDER BY weight % 1000;
CREATE TABLE indexed AS TABLE big;
CREATE INDEX ON indexed (k);
VACUUM (FREEZE, ANALYZE);

CREATE DATABASE near;
\\connect near
CREATE EXTENSION linebloom;
CREATE EXTENSION postgres_fdw;
CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host :'HOST', dbname 'postgres', extensions 'linebloom');
CREATE USER MAPPING FOR postgres SERVER far;
IMPORT FOREIGN SCHEMA public LIMIT TO (big, small, tiny) FROM SERVER far INTO public;
ALTER TABLE small RENAME TO far_small;
ALTER TABLE tiny RENAME TO far_tiny;
CREATE TABLE small AS TABLE far_small;
CREATE TABLE tiny AS TABLE far_tiny;
VACUUM (FREEZE, ANALYZE) small, tiny;
ANALYZE big;
"""


def joined(probe: str, build: str, condition: str = "true") -> str:
    return (f"SELECT count(*), sum(amount), sum(weight) FROM {probe} p JOIN {build} b USING (k) "
            f"WHERE {condition};")


@dataclass
class Join:
    name: str
    probe: str
    build: str
    database: str = "postgres"
    setup: str = ""
    rivals: dict[str, str] = field(default_factory=dict)

    def ways(self) -> dict[str, str]:
        test = f"bloom_contains((SELECT bloom_build(k) FROM {self.build}), p.k)"
        return {"no filter": joined(self.probe, self.build),
                "filter": joined(self.probe, self.build, test), **self.rivals}


def local_rivals(build: str) -> dict[str, str]:
    return {"work_mem 256 MB": f"SET work_mem = '256MB'; {joined('big', build)} RESET work_mem;",
            "an index": joined("indexed", build),
            "an index, forced": f"""SET enable_hashjoin = off; SET enable_mergejoin = off;
                {joined('indexed', build)} RESET enable_hashjoin; RESET enable_mergejoin;"""}


def remote_rivals(build: str) -> dict[str, str]:
    return {"= ANY(array)": joined("big", build, f"p.k = ANY(array(SELECT k FROM {build}))")}


JOINS = [
    Join("local: 6M x 1.5M, 5% match", "big", "small", rivals=local_rivals("small")),
    Join("local: 6M x 1.5M, 5% match, no workers", "big", "small",
         setup="SET max_parallel_workers_per_gather = 0;"),
    Join("local: 6M x 75k, 0.25% match", "big", "tiny", rivals=local_rivals("tiny")),
    Join("local: 1.5M x 1.5M, all match", "twin", "small"),
    Join("postgres_fdw: 6M x 1.5M, 5% match", "big", "small", "near",
         rivals=remote_rivals("small")),
    Join("postgres_fdw: 6M x 75k, 0.25% match", "big", "tiny", "near",
         rivals=remote_rivals("tiny")),
]


def time_join(server: Server, join: Join) -> None:
    seconds: dict[str, list[float]] = {way: [] for way in join.ways()}
    results = set()
    for _ in range(LOCAL_RUNS if join.database == "postgres" else REMOTE_RUNS):
        for way, query in join.ways().items():
            lines = server.sql(f"{join.setup}\n\\timing on\n{query}", join.database)
            times = [line for line in lines if line.startswith("Time: ")]
            seconds[way].append(sum(float(line.split()[1]) for line in times) / 1000)
            results.add(tuple(line for line in lines if line not in times))
    if len(results) != 1:
        sys.exit(f"{join.name}: the results differ: {results}")

    print(f"\n{join.name} ({results.pop()[0].split('|')[0]} rows)")
    for way, runs in seconds.items():
        gains = [plain / ours for plain, ours in zip(seconds["no filter"], runs)]
        print(f"  {way:<18}{statistics.median(runs):6.2f} s {statistics.median(gains):6.2f}x"
              f"   ({min(gains):.2f}x to {max(gains):.2f}x)", flush=True)


def main(pattern: str = "") -> None:
    with running_server() as server:
        print(server.sql("SELECT version()")[0])
        server.sql(TABLES)
        for join in JOINS:
            if re.search(pattern, join.name):
                time_join(server, join)


if __name__ == "__main__":
    main(*sys.argv[1:])
