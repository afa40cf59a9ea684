"""Draws error against time from the benchmark's results: `draw.py RESULTS FIGURE`."""

import json
import math
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

COLUMNS = 3
# The colour, marker and line of spdsl, of spdsl with sizes pinned, and of the peer.
STYLES = [("#0072b2", "o", "-"), ("#56b4e9", "s", "--"), ("#d55e00", "^", "-")]


def main() -> None:
    results, path = map(Path, sys.argv[1:])
    rows = json.loads(results.read_text("utf-8")).values()
    panels = [
        row["panel"]
        for row in rows
        if row["panel"] and any(row["panel"]["curves"].values())
    ]
    if not panels:
        return
    # Text stays text, and the same results give the same file.
    matplotlib.rcParams.update(
        {"font.size": 8, "svg.fonttype": "none", "svg.hashsalt": "spdsl"}
    )
    lines = math.ceil(len(panels) / COLUMNS)
    figure = Figure(figsize=(3.2 * COLUMNS, 2.6 * lines), layout="constrained")
    for index, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(lines, COLUMNS, index)
        for (name, curve), (colour, marker, line) in zip(
            panel["curves"].items(), STYLES, strict=True
        ):
            if curve:
                seconds, errors = zip(*curve, strict=True)
                axes.loglog(
                    seconds,
                    errors,
                    color=colour,
                    marker=marker,
                    linestyle=line,
                    markersize=4,
                    label=name,
                )
        axes.axhline(panel["target"], color="grey", linestyle=":")
        axes.set_title(panel["title"], fontsize=9)
        axes.set(xlabel="Seconds", ylabel="Largest relative error")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    main()
