"""Prints the tables of a race against Boost.Bloom, and draws its plot."""

import argparse
import platform
import re
import sys
from pathlib import Path
from typing import NamedTuple

from results import SIZES, label
from tables import Table, format_ns, format_rate, markdown, refresh

HALF = "half blocks"


class Heat(NamedTuple):
    """One kind of key, size and rate, for which every filter holds the same keys."""

    keys: str
    size: str
    fpr: float = 0.01


class Row(NamedTuple):
    heat: Heat
    op: str
    filter: str
    way: str
    ns: float
    bits: float
    rate: float

    @property
    def is_boost(self) -> bool:
        return self.filter.startswith("Boost")

    @property
    def is_batch(self) -> bool:
        return self.way.startswith("batch")

    @property
    def title(self) -> str:
        return f"{self.filter if self.is_boost else 'linebloom, ' + self.filter}, {self.way}"


class Race(NamedTuple):
    setting: str
    rows: list[Row]

    def of(self, heat: Heat, op: str) -> list[Row]:
        return [row for row in self.rows if (row.heat, row.op) == (heat, op)]

    def lead(self, row: Row) -> float:
        """Our speed over Boost's: its faster mode for a batch, and its single call for a key."""
        rivals = [each for each in self.of(row.heat, row.op)
                  if each.is_boost and (row.is_batch or not each.is_batch)]
        return min(each.ns for each in rivals) / row.ns


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"(?m)^model name\s*: (.*)", info.read_text()) if info.exists() else None
    return name[1] if name else platform.machine()


def read_race(path: Path) -> Race:
    (kernel, boost), *lines = (line.split("\t") for line in path.read_text().splitlines())
    rows = [Row(Heat(keys, size, float(fpr)), op, name, way, float(ns), float(bits), float(rate))
            for keys, size, fpr, op, name, way, ns, bits, rate in lines]
    if not rows:
        raise ValueError("no heat has that name")
    setting = f"{cpu_name()}, the {label(kernel)} kernel, Boost {boost.replace('_', '.')}"
    return Race(setting, rows)


# ---- Tables


def cell(race: Race, row: Row | None) -> str:
    if not row:
        return ""
    return format_ns(row.ns) + ("" if row.is_boost else f" ({race.lead(row):.2f}×)")


def by_size(race: Race, corner: str, keys: str, op: str) -> Table:
    lines: dict[str, dict[str, Row]] = {}
    for size in SIZES:
        for row in race.of(Heat(keys, size), op):
            lines.setdefault(row.title, {})[size] = row
    table = [[corner, "Bits a key", "Measured rate", *map(label, SIZES)]]
    for title, rows in sorted(lines.items(), key=lambda item: "batch" not in item[0]):
        last = list(rows.values())[-1]
        table.append([title, f"{last.bits:.2f}", format_rate(last.rate),
                      *(cell(race, rows.get(size)) for size in SIZES)])
    return table


def by_op(race: Race, corner: str, heats: list[Heat], with_single: bool) -> Table:
    table = [[corner, "Bits a key", "Measured rate", "Query", "Add"]]
    for heat in heats:
        adds = {row.title: row for row in race.of(heat, "add")}
        for row in race.of(heat, "query"):
            if row.is_batch or with_single:
                rate = f"{format_rate(heat.fpr).replace('.0e', 'e')}, " if len(heats) > 1 else ""
                table.append([rate + row.title, f"{row.bits:.2f}", format_rate(row.rate),
                              cell(race, row), cell(race, adds.get(row.title))])
    return table


def targets(race: Race) -> Table:
    table = [["Half blocks over Boost (target)", *map(label, SIZES)]]
    for title, keys, op, way, goals in (
        ("Batch query", "u64", "query", "batch", (1.6, 1.4, 1.2, 0.95)),
        ("Batch add", "u64", "add", "batch", (1.3, 1.2, 1.1, 0.95)),
        ("Inlined query", "u64", "query", "inlined", (0.7,) * 4),
        ("The same, given a hash", "hash", "query", "inlined", (0.95,) * 4),
    ):
        table.append([title])
        for size, goal in zip(SIZES, goals):
            leads = [race.lead(row) for row in race.of(Heat(keys, size), op)
                     if (row.filter, row.way) == (HALF, way)]
            table[-1].append("".join(
                f"{lead:.2f}× ({goal:g}×) {'met' if lead >= goal else '**missed**'}"
                for lead in leads))
    return table


def all_tables(race: Race) -> dict[str, Table]:
    """The key names the table's place in docs/performance.md."""
    low_rates = [Heat("u64", "0.6MiB", fpr) for fpr in (1e-4, 1e-6)]
    return {"race_queries": by_size(race, "Query 64-bit keys at 1%", "u64", "query"),
            "race_adds": by_size(race, "Add 64-bit keys at 1%", "u64", "add"),
            "race_hashes": by_size(race, "Query hashes at 1%", "hash", "query"),
            "race_rates": by_op(race, "Lower rates, in about 0.6 MiB", low_rates, False),
            "race_urls": by_op(race, "URLs at 1%, in 0.6 MiB", [Heat("url", "0.6MiB")], True),
            "race_targets": targets(race)}


# ---- The plot


def draw(race: Race, path: Path) -> None:
    from matplotlib.figure import Figure  # type: ignore  # only the plot needs it

    panels = {"Batch query": ("query", ("batch",)), "Batch add": ("add", ("batch",)),
              "Query, one key at a time": ("query", ("inlined",))}
    colours = {HALF: "#0072b2", "default": "#56b4e9", "Boost": "#e69f00"}
    sizes = [size for size in SIZES if race.of(Heat("u64", size), "query")]
    if not sizes:
        return
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    legend = {}
    for axes, (title, (op, ways)) in zip(figure.subplots(1, len(panels)), panels.items()):
        for place, (name, colour) in enumerate(colours.items()):
            boost_ways = ("batch", "single") if "batch" in ways else ("single",)
            rows = [min((row for row in race.of(Heat("u64", size), op)
                         if row.filter.startswith(name)
                         and row.way in (boost_ways if row.is_boost else ways)),
                        key=lambda row: row.ns) for size in sizes]
            bars = axes.bar([index + 0.29 * (place - 1) for index in range(len(sizes))],
                            [row.ns for row in rows], 0.27, color=colour)
            axes.bar_label(bars, [f"{row.ns:.{1 if row.ns < 10 else 0}f}" for row in rows],
                           fontsize=8)
            who = "Boost.Bloom" if rows[-1].is_boost else f"linebloom, {name}"
            legend[f"{who}\n{rows[-1].bits:.1f} bits a key, {rows[-1].rate:.2%} false"] = bars
        axes.set_title(title, loc="left", fontsize=11)
        axes.set_xticks(range(len(sizes)), list(map(label, sizes)))
        axes.set_yticks([])
        axes.spines[["top", "right", "left"]].set_visible(False)
    figure.suptitle(f"Nanoseconds a 64-bit key, by filter size; lower is faster. {race.setting}",
                    fontsize=10)
    figure.get_layout_engine().set(rect=(0, 0.15, 1, 0.85))
    figure.legend(legend.values(), legend, loc="lower center", ncol=3, frameon=False)
    figure.savefig(path, dpi=100)
    print(f"The plot is {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the output of bench_race")
    parser.add_argument("--plot", type=Path, help="draw the plot in this file")
    parser.add_argument("--page", type=Path, help="refresh the tables in this Markdown file")
    arguments = parser.parse_args()
    try:
        race = read_race(arguments.results)
        tables = all_tables(race)
        print(f"{race.setting}.\nNanoseconds a key, and in brackets our speed over Boost's best.\n")
        print("\n".join(filter(None, map(markdown, tables.values()))))
        if arguments.page:
            refresh(arguments.page, tables)
        if arguments.plot:
            draw(race, arguments.plot)
    except (OSError, ValueError) as error:
        sys.exit(f"race: {error}")


if __name__ == "__main__":
    main()
