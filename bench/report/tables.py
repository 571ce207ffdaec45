"""The report's Markdown tables. A table leaves out whatever was not run."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from results import IN_CACHE, SIZES, STRINGS, Name, Results, Row, kernels_in, label
from targets import verdicts

PEERS = ("baseline", "prefetch", "libbloom")
Table = list[list[str]]


def markdown(table: Table) -> str:
    """Pads the cells, so that it reads well in a terminal too."""
    body = [line for line in table[1:] if any(line[1:])]
    if not body:
        return ""
    columns = [column for column in zip(table[0], *body) if any(column[1:])]
    widths = [max(3, *map(len, column)) for column in columns]
    lines = [[cell.ljust(width) for cell, width in zip(line, widths)] for line in zip(*columns)]
    lines.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def refresh(page: Path, tables: dict[str, Table]) -> None:
    """Rewrites what stands between `<!-- table: NAME -->` and `<!-- end -->`, for these names."""

    def replace(match: re.Match[str]) -> str:
        if not (table := markdown(tables[match[1]])):
            raise ValueError(f"this run has no rows for the table of {match[1]}")
        return f"<!-- table: {match[1]} -->\n{table}<!-- end -->"

    place = rf"(?s)<!-- table: ({'|'.join(tables)}) -->.*?<!-- end -->"
    page.write_text(re.sub(place, replace, page.read_text(encoding="utf-8")), encoding="utf-8")


def format_ns(time: float) -> str:
    return f"{time:.{2 if time < 10 else 1}f}"


def format_rate(fpr: float) -> str:
    return f"{fpr:.2%}" if fpr >= 0.005 else f"{fpr:.1e}".replace("e-0", "e-")


def ns(row: Row | None) -> str:
    return format_ns(row.ns) if row else ""


def bits(row: Row | None) -> str:
    return f"{row.counters['bits_per_key']:.2f}" if row and "fpr" in row.counters else ""


def rate(row: Row | None) -> str:
    return format_rate(row.counters["fpr"]) if row and "fpr" in row.counters else ""


def line(results: Results, title: str, names: Sequence[Name]) -> list[str]:
    """The times of the rows, after the memory and the rate of the last one that was run."""
    rows = [results.get(name) for name in names]
    last = next((row for row in reversed(rows) if row), None)
    return [title, bits(last), rate(last), *map(ns, rows)]


def heading(corner: str, columns: Iterable[str]) -> list[str]:
    return [corner, "Bits a key", "Measured rate", *map(label, columns)]


def by_size(name: Name) -> list[Name]:
    return [name._replace(size=size) for size in SIZES]


def targets(results: Results) -> Table:
    lines: dict[str, dict[str, str]] = {}
    for what, size, goal, measured, met in verdicts(results):
        column = "0.6MiB" if size == "list" else size
        lines.setdefault(what, {})[column] = f"{measured} ({goal}) {'met' if met else '**missed**'}"
    return [["Measured (target)", *map(label, SIZES)]] + [
        [what, *(cells.get(size, "") for size in SIZES)] for what, cells in lines.items()
    ]


def queries(results: Results) -> Table:
    return [heading("Query", SIZES)] + [
        line(results, label(contender), by_size(Name(contender, "")))
        for contender in (*kernels_in(results), *PEERS, "floor")
    ]


def adds(results: Results) -> Table:
    return [heading("Add", SIZES)] + [
        line(results, f"{label(contender)}, {op}", by_size(Name(contender, "", op)))
        for op in ("add", "test-and-add")
        for contender in (*kernels_in(results), *PEERS)
    ]


def paths(results: Results) -> Table:
    ways: dict[str, Callable[[Name], Name]] = {
        "Batch of 64-bit keys": lambda name: name,
        "The same, concurrent": lambda it: it._replace(contender=it.contender + "-concurrent"),
        "Batch of hashes": lambda name: name._replace(keys="hash"),
        "Batches of 16 keys": lambda name: name._replace(calls="16"),
        "Single calls": lambda name: name._replace(calls="single"),
        "Absent keys at 1e-6": lambda name: name._replace(rate="1e-6-absent"),
        "The same, 3 blocks a key": lambda name: name._replace(rate="1e-6x3-absent"),
        "Batch add": lambda name: name._replace(op="add"),
        "The same, saying which were new": lambda name: name._replace(op="test-and-add"),
    }
    cells = [Name(kernel, size) for kernel in kernels_in(results) for size in IN_CACHE]
    return [["Path", *(f"{label(cell.contender)}, {label(cell.size)}" for cell in cells)]] + [
        [title, *(ns(results.get(way(cell))) for cell in cells)] for title, way in ways.items()
    ]


def batches(results: Results) -> Table:
    lengths = ("single", "1", "8", "9", "16", "65", "256", "4096")
    return [["Keys a call", *lengths]] + [
        [f"{label(kernel)}, {label(size)}"]
        + [ns(results.get(Name(kernel, size, calls=length))) for length in lengths]
        for size in SIZES
        for kernel in kernels_in(results)
        if Name(kernel, size, calls="1") in results
    ]


def strings(results: Results) -> Table:
    kinds = {"16B": "0.6MiB", **STRINGS}
    kernels = kernels_in(results)
    ways = [(label(kernel), kernel, "4096") for kernel in kernels]
    ways += [(f"{label(kernel)}, single calls", kernel, "single") for kernel in kernels[:1]]
    ways += [(f"bare XXH3, then {label(k)} hashes", f"{k}-xxh3", "4096") for k in kernels[:1]]
    ways += [(label(peer), peer, "4096") for peer in PEERS]
    return [heading("Query", kinds)] + [
        line(results, title, [Name(who, size, keys=k, calls=calls) for k, size in kinds.items()])
        for title, who, calls in ways
    ]


def rates(results: Results) -> Table:
    kernels = kernels_in(results)
    table = [heading("Query", ["ns a key"])]
    for target in ("1e-4", "1e-6"):
        for contender in (*kernels, *PEERS):
            name = Name(contender, "0.6MiB", rate=target)
            table.append(line(results, f"{target}, {label(contender)}", [name]))
    for kernel in kernels[:1]:
        for blocks in (2, 3):
            name = Name(kernel, "0.6MiB", rate=f"1e-6x{blocks}")
            table.append(line(results, f"1e-6, {label(kernel)}, {blocks} blocks a key", [name]))
    return table


def hashes(results: Results) -> Table:
    kinds = {"word": "list", "url": "3MiB", "phone": "3MiB"}
    kernels = kernels_in(results)
    on_urls = [name for name in results if name == Name(name.contender, "3MiB", keys="url")]
    found = {name.contender: results[name].ns for name in on_urls}
    table = [["Hash", *(f"{label(keys)}: {what}" for keys in kinds for what in ("ns", "rate"))]]
    for contender in sorted(found, key=lambda who: (who not in kernels, found[who])):
        rows = [results.get(Name(contender, size, keys=keys)) for keys, size in kinds.items()]
        title = "`bloom_query_batch`" if contender in kernels else contender
        table.append([title, *(cell(row) for row in rows for cell in (ns, rate))])
    return table


def threads(results: Results) -> Table:
    cells = [(size, count) for size in SIZES for count in (1, 2)]
    ways = [
        (title, kernel + variant, op)
        for kernel in kernels_in(results)[:1]
        for title, variant, op in (
            ("Query", "", "query"),
            ("Query, concurrent", "-concurrent", "query"),
            ("Add, concurrent", "-concurrent", "add"),
        )
    ]
    return [["Threads", *(f"{label(size)}: {count}" for size, count in cells)]] + [
        [title, *(ns(results.get(Name(who, size, op, calls=f"threads{n}"))) for size, n in cells)]
        for title, who, op in ways
    ]


def unions(results: Results) -> Table:
    return [["Union", *map(label, SIZES)]] + [
        [label(who), *(ns(results.get(Name(who, size, "union", calls="whole"))) for size in SIZES)]
        for who in (*kernels_in(results), "memcpy")
    ]


def every_row(results: Results) -> Table:
    return [["Row", "ns", "Noise", "Bits a key", "Measured rate"]] + [
        [str(name), ns(row), f"{row.noise:.0%}", bits(row), rate(row)]
        for name, row in sorted(results.items(), key=lambda item: str(item[0]))
    ]


# The key names the table's place in docs/performance.md.
TABLES: dict[str, tuple[str, Callable[[Results], Table]]] = {
    "queries": ("Batch queries of 64-bit keys at 1%, ns a key", queries),
    "paths": ("Other paths at 1%, ns a key", paths),
    "adds": ("Batch adds of 64-bit keys at 1%, ns a key", adds),
    "batches": ("Queries by batch length, ns a key", batches),
    "strings": ("Byte strings at 1%, ns a key", strings),
    "rates": ("Lower rates at 0.6 MiB", rates),
    "hashes": ("Hashes fed through the 64-bit calls at 1%", hashes),
    "threads": ("Threads, wall-clock ns a key", threads),
    "unions": ("Union, ns a 64-byte block", unions),
    "targets": ("Targets", targets),
}
