"""Reads the suite's JSON output, and reduces each row's repetitions to one figure."""

import json
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

SIZES = ("24KiB", "0.6MiB", "12MiB", "225MiB")
IN_CACHE = SIZES[:2]
STRINGS = {"digits": "0.6MiB", "36chars": "0.6MiB", "word": "list", "url": "0.6MiB"}  # and sizes
KERNELS = ("avx512", "avx2", "neon", "scalar")
LABELS = {
    "avx512": "AVX-512",
    "avx2": "AVX2",
    "neon": "NEON",
    "prefetch": "baseline with prefetching",
    "u64": "64-bit keys",
    "16B": "16-byte keys",
    "digits": "11 digits",
    "36chars": "36 characters",
    "word": "words",
    "url": "URLs",
    "phone": "phone numbers",
}


def label(name: str) -> str:
    return LABELS.get(name, name.replace("KiB", " KiB").replace("MiB", " MiB"))


class Name(NamedTuple):
    """The parts of a row's name. The defaults are the setting that the targets speak of."""

    contender: str
    size: str
    op: str = "query"
    keys: str = "u64"
    rate: str = "1e-2"
    calls: str = "4096"

    def __str__(self) -> str:
        return "/".join((self.op, self.keys, self.size, self.rate, self.contender, self.calls))


@dataclass
class Row:
    times: list[float]
    counters: dict[str, float]

    @property
    def ns(self) -> float:
        """The time that a tenth of the repetitions beat. Other work on the machine only ever
        adds time, and can do so for most of a run, so the median repeats far less well."""
        return sorted(self.times)[len(self.times) // 10]

    @property
    def noise(self) -> float:
        """How much slower the median repetition was."""
        return statistics.median(self.times) / self.ns - 1


Results = dict[Name, Row]


def read_results(path: Path) -> Results:
    """Raises ValueError if a row failed, since its time then means nothing."""
    results: Results = {}
    for run in json.loads(path.read_text())["benchmarks"]:
        if run.get("error_occurred"):
            raise ValueError(f"{run['name']}: {run['error_message']}")
        if run["run_type"] != "iteration":
            continue
        op, keys, size, rate, contender, calls = run["name"].split("/")[:6]
        counters = {key: value for key, value in run.items() if isinstance(value, float)}
        row = results.setdefault(Name(contender, size, op, keys, rate, calls), Row([], counters))
        row.times.append(run["real_time"])
    return results


def kernels_in(results: Results) -> list[str]:
    """Fastest first."""
    return [kernel for kernel in KERNELS if any(name.contender == kernel for name in results)]
