"""Times the Python package against rbloom: bench/run.sh python

Both filters hold 200,000 keys at 1%, and are asked about 200,000, of which half are present. rbloom
uses hash(), which a str remembers, so its strings have been hashed before the clock starts.
"""

import platform
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa  # type: ignore[import-untyped]
import rbloom

import linebloom

KEYS = 200_000
RATE = 0.01
ROUNDS = 40
WORDS = Path("/usr/share/dict/american-english-insane")

Job = Callable[[], Any]


def make_urls(count: int, pick: random.Random) -> list[str]:
    words = [word.lower() for word in WORDS.read_text().split() if word.isascii()]
    hosts = pick.sample(words, 2000)
    return [
        f"https://{pick.choice(('', 'www.'))}{pick.choice(hosts)}.com/"
        + "/".join(pick.choices(words, k=pick.randint(1, 4))) + f"?id={number}"
        for number in range(count)
    ]


def fresh(keys: list[str]) -> list[str]:
    """New objects, in memory in their order, as when they are read from a file."""
    return "\n".join(keys).split("\n")


def best_times(jobs: dict[str, Job]) -> dict[str, float]:
    """Nanoseconds a key. Taking the jobs in turn puts a noisy moment on all alike."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            start = time.perf_counter_ns()
            job()
            best[name] = min(best[name], (time.perf_counter_ns() - start) / KEYS)
    return best


def filled(keys: Any) -> tuple[linebloom.BloomFilter, rbloom.Bloom]:
    ours, theirs = linebloom.BloomFilter(KEYS, RATE), rbloom.Bloom(KEYS, RATE)
    ours.update(keys)
    theirs.update(keys)
    return ours, theirs


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def time_shared_dictionary(seen: linebloom.BloomFilter, values: list[str]) -> None:
    rows = np.random.default_rng(1).integers(0, len(values), 10 * KEYS, np.int32)
    whole = pa.DictionaryArray.from_arrays(rows, values)
    chunks = pa.chunked_array([whole[first:first + 2048] for first in range(0, len(rows), 2048)])
    times = best_times({"whole": lambda: seen.contains_many(whole),
                        "chunks": lambda: seen.contains_many(chunks)})
    print(f"\n{len(rows):,} rows of a dictionary take {times['whole'] * KEYS / 1e6:.1f} ms whole, "
          f"and {times['chunks'] * KEYS / 1e6:.1f} ms in {chunks.num_chunks} chunks that share it.")


def main() -> None:
    pick = random.Random(1)
    every_url = make_urls(KEYS * 3 // 2, pick)
    every_number = [pick.getrandbits(63) for _ in every_url]
    order = pick.sample(range(KEYS // 2, KEYS * 3 // 2), KEYS)
    urls = fresh([every_url[i] for i in order])
    array = np.array([every_number[i] for i in order])
    numbers = array.tolist()
    arrow, series = pa.array(urls), pl.Series(urls)
    pairs = list(zip(urls, numbers))
    table = pa.table({"url": arrow, "number": array})
    ours, theirs = filled(every_url[:KEYS])
    our_pairs, their_pairs = filled(list(zip(every_url, every_number))[:KEYS])
    our_numbers, their_numbers = filled(every_number[:KEYS])
    folded = linebloom.BloomFilter(KEYS, RATE, form=linebloom.Form.IGNORE_CASE)
    folded.update(every_url[:KEYS])
    with tempfile.NamedTemporaryFile() as file:
        ours.save(file.name)
        mapped = linebloom.open(file.name)

    # The label, what is timed, rbloom's way to do it, and the target.
    rows: list[tuple[str, Job, str, float | None]] = [
        ("`key in filter`", lambda: [url in ours for url in urls], "urls", 1),
        ("The same, in a mapped file", lambda: [url in mapped for url in urls], "urls", None),
        ("`contains_many`, list of `str`", lambda: ours.contains_many(urls), "urls", 3),
        ("`contains_many`, Arrow strings", lambda: ours.contains_many(arrow), "urls", 6),
        ("The same, with `IGNORE_CASE`", lambda: folded.contains_many(arrow), "urls", None),
        ("`contains_many`, Polars strings", lambda: ours.contains_many(series), "urls", None),
        ("`contains_many`, NumPy integers", lambda: our_numbers.contains_many(array), "ints", 15),
        ("`contains_many`, list of pairs", lambda: our_pairs.contains_many(pairs), "pairs", None),
        ("The same, as an Arrow table", lambda: our_pairs.contains_many(table), "pairs", None),
    ]
    for _, job, _, _ in rows:
        if not KEYS / 2 <= np.sum(job()) <= KEYS * (1 / 2 + RATE):
            raise SystemExit("The answers are wrong.")
    rows += [
        ("`update`, list of `str`",
         lambda: linebloom.BloomFilter(KEYS, RATE).update(urls), "update", None),
        ("`add_many`, list of `str`",
         lambda: linebloom.BloomFilter(KEYS, RATE).add_many(urls), "update", None),
    ]
    times = best_times({
        "urls": lambda: [url in theirs for url in urls],
        "ints": lambda: [number in their_numbers for number in numbers],
        "pairs": lambda: [pair in their_pairs for pair in pairs],
        "update": lambda: rbloom.Bloom(KEYS, RATE).update(urls),
        **{label: job for label, job, _, _ in rows},
    })

    print(f"{cpu_name()}, Python {platform.python_version()}, "
          f"URLs of {sum(map(len, urls)) / KEYS:.0f} bytes on average\n")
    print("| Call | ns a key | rbloom | Speed-up | Target |\n| --- | --- | --- | --- | --- |")
    for label, _, rival, target in rows:
        ratio = times[rival] / times[label]
        verdict = "" if target is None else f"{target}×, {'met' if ratio >= target else 'MISSED'}"
        print(f"| {label} | {times[label]:.1f} | {times[rival]:.1f} | {ratio:.1f}× | {verdict} |")
    time_shared_dictionary(ours, every_url[:KEYS])


if __name__ == "__main__":
    main()
