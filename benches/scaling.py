#!/usr/bin/env python3
"""Measures how time and memory grow with ten times the patches, on 2D Stokes flow.

Exits with 1 unless 100,000 unknowns fit in 4 GiB and cost at most 35 times the time.
"""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "scripts"))

import harness
from harness import Run, figure

GRIDS = [(8, 7), (28, 20)]
# The domain grows with the grid, so that every patch has the same work to do.
MODEL = """\
domain box([0, {columns}], [0, {rows}])
field u: vector, div_free
field p: scalar
exact u = curl(sin(x) * cos(y))
exact p = cos(x) * sin(y)
equation momentum: grad(p) - lap(u) = manufactured
boundary all: u = exact(u)
constraint: mean(p) = manufactured
patches x = {x_cuts}, y = {y_cuts}
basis u: features = 105
basis p: features = 75
"""


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    small, large = (solve(columns, rows) for columns, rows in GRIDS)
    header = ["Patches", *harness.SUMMARY, "Peak MiB", "u, relative error"]
    print(harness.table(header, map(cells, [small, large])))
    ratio = large.seconds / small.seconds
    print(f"\nTime ratio: {ratio:.1f}, on {harness.hardware()}.")
    checks = {
        "both solved": small.status == large.status == "solved",
        "at least 100,000 unknowns": large.number("unknowns") >= 100_000,
        "within 4 GiB": large.peak_bytes <= 4 * 2**30,
        "at most 35 times the time": ratio <= 35,
    }
    for check, holds in checks.items():
        print(f"- {check}: {'yes' if holds else '**no**'}")
    sys.exit(0 if all(checks.values()) else 1)


def solve(columns: int, rows: int) -> Run:
    x_cuts, y_cuts = list(range(columns + 1)), list(range(rows + 1))
    with tempfile.TemporaryDirectory() as directory:
        model = Path(directory) / "stokes.pde"
        model.write_text(
            MODEL.format(columns=columns, rows=rows, x_cuts=x_cuts, y_cuts=y_cuts)
        )
        return harness.run_model(model)


def cells(run: Run) -> list[str]:
    return [
        figure(run.number("patches"), ".0f"),
        *run.summary(),
        f"{run.peak_bytes / 2**20:.0f}",
        figure(run.number("fields.u.error.l2_relative")),
    ]


if __name__ == "__main__":
    main()
