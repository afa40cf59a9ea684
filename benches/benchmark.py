"""Times spdsl beside its peers, and writes results.json and the table and figure of docs/performance.md.

Start it with `benches/run`. Exits with 1 if a target is missed or could not be measured.
"""

import argparse
import functools
import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import harness
import kernels
import racing
import scaling
from races import RACES
from section import SUMMARY_HEADER, Section

PAGE = harness.ROOT / "docs" / "performance.md"
FIGURE = harness.ROOT / "docs" / "images" / "error-against-time.svg"
# Each row's latest summary, runs and curves, so that one row can be run without the others.
RESULTS = Path(__file__).with_name("results.json")
TITLE = "# Performance\n"

ROWS: dict[str, Callable[[], Section]] = {
    **{name: functools.partial(racing.run, race) for name, race in RACES.items()},
    "ridge_qr": kernels.ridge_qr,
    "published": kernels.published_scheme,
    "scaling_2d": scaling.in_two_dimensions,
    "scaling_3d": scaling.in_three_dimensions,
    "scaling_separable": scaling.with_separable_features,
    "scaling_points": scaling.with_more_points,
    "threads": scaling.second_thread,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument(
        "rows",
        nargs="*",
        help=f"names or their beginnings, all by default: {', '.join(ROWS)}",
    )
    parser.add_argument(
        "--page-only",
        action="store_true",
        help="run nothing, and write the page from results.json",
    )
    options = parser.parse_args()
    missed = []
    for name in [] if options.page_only else harness.select(ROWS, options.rows):
        section = ROWS[name]()
        record(name, section)
        runs = [list(run.values()) for run in section.runs]
        print(harness.table(list(section.runs[0]), runs), end="\n\n", flush=True)
        missed += [
            f"{name}: {check}" for check, holds in section.checks.items() if not holds
        ]
    if not recorded():
        sys.exit(f"results.json has no row that was measured on {harness.hardware()}")
    summary = [line for row in recorded().values() for line in row["summary"]]
    harness.write_section(
        PAGE, TITLE, "summary", [harness.table(SUMMARY_HEADER, summary)]
    )
    # In its own process: a child's peak memory is never below its parent's.
    drawing = Path(__file__).with_name("draw.py")
    subprocess.run([sys.executable, drawing, RESULTS, FIGURE], check=True)
    if missed:
        sys.exit("\n  ".join(["missed or not measured:", *missed]))


def recorded() -> dict[str, Any]:
    """The rows measured on this kind of machine, in the page's order."""
    rows = json.loads(RESULTS.read_text("utf-8")) if RESULTS.exists() else {}
    return {
        name: rows[name]
        for name in ROWS
        if name in rows and rows[name]["hardware"] == harness.hardware()
    }


def record(name: str, section: Section) -> None:
    rows = recorded()
    rows[name] = {
        "hardware": harness.hardware(),
        "summary": section.summary,
        "runs": section.runs,
        "panel": asdict(section.panel) if section.panel else None,
    }
    # One line to a row, so that a diff shows which rows were measured again.
    lines = (
        f'"{key}": {json.dumps(row, ensure_ascii=False)}' for key, row in rows.items()
    )
    harness.replace_file(RESULTS, "{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
