"""The project's speed and memory targets, each a ratio of two rows of one run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from results import IN_CACHE, SIZES, STRINGS, Name, Results, kernels_in, label


class Target(NamedTuple):
    """The time of `over` divided by that of `under` must be at least, or at most, `bound`."""

    what: str
    over: Name
    under: Name
    bound: float
    at_least: bool


class Verdict(NamedTuple):
    what: str
    size: str
    goal: str
    measured: str
    met: bool


def faster(what: str, ours: Name, theirs: Name, times: float) -> Target:
    return Target(what, theirs, ours, times, True)


def within(what: str, ours: Name, theirs: Name, times: float) -> Target:
    return Target(what, ours, theirs, times, False)


def query_targets() -> Iterator[Target]:
    table: tuple[tuple[str, str, dict[str, float]], ...] = (
        ("avx512", "baseline", {"24KiB": 2, "0.6MiB": 1.8}),
        ("avx512", "floor", {"12MiB": 1.25, "225MiB": 1.15}),
        ("avx2", "baseline", {"12MiB": 3}),
        ("avx2", "scalar", {"24KiB": 2.5}),
        ("avx2", "floor", {"225MiB": 1.15}),
        ("scalar", "libbloom", dict.fromkeys(SIZES, 3)),
    )
    for kernel, rival, bounds in table:
        compare, figure = (within, "time") if rival == "floor" else (faster, "speed")
        for size, bound in bounds.items():
            what = f"{label(kernel)} query: {figure} over {rival}"
            yield compare(what, Name(kernel, size), Name(rival, size), bound)


def worst_batch(results: Results, single: Name) -> Name:
    """The slowest batch of 8 keys or more that does the work of these single calls."""
    batches = [
        name
        for name in results
        if name._replace(calls="single") == single and name.calls.isdigit() and int(name.calls) >= 8
    ]
    return max(batches, key=lambda name: results[name].ns, default=single._replace(calls="8"))


def kernel_targets(results: Results, kernel: str) -> Iterator[Target]:
    ours = label(kernel)
    for size in SIZES:
        query = Name(kernel, size)
        for op, bound in (("add", 1.4), ("test-and-add", 2)):
            yield within(f"{ours} {op}: time over query", query._replace(op=op), query, bound)
        k16, k8 = query._replace(rate="k16"), query._replace(rate="k8")
        yield within(f"{ours} query: time of k = 16 over k = 8", k16, k8, 2.2)
        for op in ("query", "add", "test-and-add"):
            single = query._replace(op=op, calls="single")
            what = f"{ours} {op}: time of the worst batch from 8 keys over single calls"
            yield within(what, worst_batch(results, single), single, 1)
    large = Name(kernel, "225MiB")
    yield faster(f"{ours} query: speed over single calls", large, large._replace(calls="single"), 2)


def avx2_targets(results: Results) -> Iterator[Target]:
    """Against the faster form of the baseline, built without AVX-512."""
    suffix = "-avx2" if "avx512" in kernels_in(results) else ""
    for size in IN_CACHE:
        forms = [Name(form + suffix, size) for form in ("baseline", "prefetch")]
        best = min(forms, key=lambda name: results[name].ns if name in results else math.inf)
        long = Name("avx2", size)
        yield faster("AVX2 query: speed over the faster baseline", long, best, 1.2)
        yield within("AVX2 batches of 16: time over long ones",
                     long._replace(calls="16"), long, 1.15)


def service_targets(kernel: str) -> Iterator[Target]:
    ours = label(kernel)
    wide = kernel == "avx512"
    for size in IN_CACHE:
        batch = Name(kernel, size)
        for path, name, bound in (
            ("concurrent query", batch._replace(contender=f"{kernel}-concurrent"), 1.15),
            ("query of hashes", batch._replace(keys="hash"), 0.9 if wide else 0.85),
            ("single queries", batch._replace(calls="single"), 4.2 if wide else 2.15),
            ("absent keys at 1e-6", batch._replace(rate="1e-6-absent"), 1.25),
        ):
            yield within(f"{ours} {path}: time over batch", name, batch, bound)
    for keys, size in STRINGS.items():
        strings = Name(kernel, size, keys=keys)
        bare = strings._replace(contender=f"{kernel}-xxh3")
        yield within(f"{ours} {label(keys)}: time over bare XXH3 and hashes", strings, bare, 1.1)


def default_kernel_targets(kernel: str) -> Iterator[Target]:
    words = Name(kernel, "list", keys="word")
    yield faster("Words: speed over libbloom", words, words._replace(contender="libbloom"), 5)
    for size in SIZES:
        union = Name(kernel, size, op="union", calls="whole")
        yield within("Union: time over memcpy", union, union._replace(contender="memcpy"), 1.5)


def verdicts(results: Results) -> Iterator[Verdict]:
    """One for each target whose rows were run."""
    kernels = kernels_in(results)
    targets = [*query_targets(), *avx2_targets(results)]
    for kernel in kernels[:1]:
        targets += default_kernel_targets(kernel)
    for kernel in kernels:
        targets += kernel_targets(results, kernel)
        if kernel != "scalar":
            targets += service_targets(kernel)

    for what, over, under, bound, at_least in targets:
        if over in results and under in results:
            ratio = results[over].ns / results[under].ns
            goal = f"{'≥' if at_least else '≤'} {bound:g}×"
            met = ratio >= bound if at_least else ratio <= bound
            yield Verdict(what, over.size, goal, f"{ratio:.2f}×", met)

    for size in SIZES:
        row = results.get(Name("linebloom", size, op="create", calls="whole"))
        if row:
            extra = row.counters["overhead_bytes"]
            what = "Memory beyond the bit array"
            yield Verdict(what, size, "< 1024 B", f"{extra:.0f} B", extra < 1024)
