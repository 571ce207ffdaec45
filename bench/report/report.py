"""Prints the tables and the targets from a run of the suite, and draws the plots."""

import argparse
import statistics
import sys
from pathlib import Path

from results import Results, read_results
from tables import TABLES, every_row, markdown, refresh
from targets import verdicts


def print_report(results: Results, with_rows: bool) -> None:
    sections = [("Rows", every_row)] if with_rows else []
    for title, make in (*sections, *TABLES.values()):
        if table := markdown(make(results)):
            print(f"{title}\n\n{table}")
    met = [verdict.met for verdict in verdicts(results)]
    noise = statistics.median(row.noise for row in results.values())
    print(f"{sum(met)} of {len(met)} measured targets met.")
    print(f"Times are 10th percentiles. Noise: a typical row's median is {noise:.0%} slower.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="+", help="--benchmark_out files")
    parser.add_argument("--rows", action="store_true", help="also list every row")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="draw the plots there")
    parser.add_argument("--page", type=Path, help="refresh the tables in this Markdown file")
    arguments = parser.parse_args()
    try:
        results: Results = {}
        for path in arguments.results:
            results.update(read_results(path))
        print_report(results, arguments.rows)
        if arguments.page:
            refresh(arguments.page, {name: make(results) for name, (_, make) in TABLES.items()})
        if arguments.plots:
            from plots import draw  # only the plots need matplotlib

            draw(results, arguments.plots)
    except (OSError, ValueError) as error:
        sys.exit(f"report: {error}")


if __name__ == "__main__":
    main()
