"""Draws time against filter size, and the measured rate against the predicted one."""

import math
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure  # type: ignore

from results import KERNELS, SIZES, Name, Results, kernels_in, label

# Colours that stay apart for colour-blind readers; the peers are dashed as well.
STYLES = {
    "libbloom": ("#cc79a7", "--", "v"),
    "baseline": ("#d55e00", "--", "s"),
    "prefetch": ("#e69f00", "--", "D"),
    "floor": ("#555555", ":", ""),
    "scalar": ("#009e73", "-", "^"),
    "neon": ("#0072b2", "-", "o"),
    "avx2": ("#56b4e9", "-", "o"),
    "avx512": ("#0072b2", "-", "o"),
}


def tidy(axes: Any) -> None:
    axes.minorticks_off()
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)


def plot_speed(results: Results, path: Path) -> None:
    figure = Figure(figsize=(8.6, 4.8), layout="constrained")
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlabel="Filter size", ylabel="ns a key (lower is faster)")
    axes.set_title("Batch query: 64-bit keys, 1% rate, half hits, hashing included", loc="left")
    axes.set_yticks([0.5, 1, 2, 5, 10, 20, 50, 100], "0.5 1 2 5 10 20 50 100".split())
    ticks = {}
    for contender, (colour, dashes, marker) in STYLES.items():
        rows = {n.size: row for n, row in results.items() if n == Name(contender, n.size)}
        if not rows:
            continue
        ticks.update({rows[size].counters["bytes"]: label(size) for size in SIZES if size in rows})
        points = sorted((row.counters["bytes"], row.ns) for row in rows.values())
        ours = contender in KERNELS
        title = f"linebloom, {label(contender)}" if ours else label(contender)
        title = "baseline (Parquet filter)" if contender == "baseline" else title
        axes.plot(*zip(*points), color=colour, linestyle=dashes, marker=marker, markersize=4,
                  linewidth=2.2 if ours else 1.4, label=title)
    if not ticks:
        return
    axes.set_xticks(list(ticks), list(ticks.values()))
    tidy(axes)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(path, dpi=110)


def plot_accuracy(results: Results, path: Path) -> None:
    figure = Figure(figsize=(8.6, 4.0), layout="constrained")
    direct, relative = figure.subplots(1, 2)
    direct.set(xscale="log", yscale="log", xlabel="Predicted rate", ylabel="Measured rate")
    direct.set_title("False positives at capacity", loc="left")
    direct.plot([5e-7, 0.2], [5e-7, 0.2], color="#555555", linewidth=0.8)
    relative.set(xscale="log", xlabel="Predicted rate", ylabel="Measured ÷ predicted")
    relative.set_title("With two standard errors of the count", loc="left")
    relative.axhline(1, color="#555555", linewidth=0.8)

    best = kernels_in(results)[:1]
    for place, (keys, size, colour, marker) in enumerate((
        ("u64", "0.6MiB", "#0072b2", "o"),
        ("word", "list", "#d55e00", "s"),
        ("url", "0.6MiB", "#009e73", "^"),
        ("phone", "0.6MiB", "#cc79a7", "D"),
    )):
        names = [Name(k, size, keys=keys, rate=f"1e-{n}") for k in best for n in range(1, 7)]
        rows = [results[name].counters for name in names if name in results]
        if not rows:
            continue
        predicted = [row["predicted_fpr"] for row in rows]
        direct.plot(predicted, [row["fpr"] for row in rows], marker, color=colour,
                    fillstyle="none", label=label(keys))
        relative.errorbar(
            [rate * 1.25 ** (place - 1.5) for rate in predicted],  # side by side
            [row["fpr"] / row["predicted_fpr"] for row in rows],
            [2 / math.sqrt(row["predicted_fpr"] * row["fpr_keys"]) for row in rows],
            fmt=marker, color=colour, markersize=4, linewidth=1)
    if not relative.containers:
        return
    for axes in (direct, relative):
        tidy(axes)
    direct.legend(frameon=False)
    figure.savefig(path, dpi=110)


def draw(results: Results, folder: Path) -> None:
    """A plot whose rows were not run is left as it was."""
    folder.mkdir(parents=True, exist_ok=True)
    plot_speed(results, folder / "speed.png")
    plot_accuracy(results, folder / "accuracy.png")
