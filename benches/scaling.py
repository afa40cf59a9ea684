"""How time and memory grow with ten times the patches or points, and what a second thread gains."""

import functools
import tempfile
from collections.abc import Sequence
from pathlib import Path

import contestants
import harness
from harness import Run, figure
from races import RACES
from section import Section, cost, mebibytes, records

# The domain grows with the grid, so that every patch has the same work to do.
STOKES = """\
domain box({extents})
field u: vector, div_free
field p: scalar
exact u = {velocity}
exact p = cos(x) * sin(y)
equation momentum: grad(p) - lap(u) = manufactured
boundary all: u = exact(u)
constraint: mean(p) = manufactured
patches {cuts}
basis u: features = {features[0]}
basis p: features = {features[1]}
"""
# By dimension: the exact velocity, and the features of u and p on each patch.
VELOCITY = {
    2: "curl(sin(x) * cos(y))",
    3: "(sin(y) * cos(z), sin(z) * cos(x), sin(x) * cos(y))",
}
FEATURES = {2: (105, 75), 3: (420, 180)}
CUBE_TOLERANCES = (3e-2, 1e-4)
POINTS = (10_000, 100_000)
THREADED_RACES = {"example7": 1e-5, "curl_curl": 1e-7, "cylinder": 1e-5}


def in_two_dimensions() -> Section:
    small, large = stokes((8, 7)), stokes((28, 20))
    checks = {
        "At least 100,000 unknowns": large.number("unknowns") >= 100_000,
        "Within 4 GiB": large.peak_bytes <= 4 * 2**30,
        "At most 35 times the time": large.seconds <= 35 * small.seconds,
    }
    return growth("Ten times the patches in 2D", "patches", small, large, checks)


def in_three_dimensions() -> Section:
    return growth(
        "Ten times the patches in 3D",
        "patches",
        stokes((2, 2, 1)),
        stokes((5, 4, 2)),
        {},
    )


def with_separable_features() -> Section:
    """The same flow at two tolerances, so each time includes choosing the degrees."""
    model = RACES["cube_cavity"].model
    solves = [
        functools.partial(contestants.spdsl, model, {"tolerance": tolerance})
        for tolerance in CUBE_TOLERANCES
    ]
    small, large = (contestants.median(solve(), solve) for solve in solves)
    times = large.number("unknowns") / small.number("unknowns")
    title = f"{times:.1f} times the unknowns in the driven cube"
    return growth(title, "unknowns", small, large, {})


def with_more_points() -> Section:
    small, large = (
        stokes((1, 1, 1), "--solve", f"interior_points={count}") for count in POINTS
    )
    added_rows = large.number("rows") - small.number("rows")
    share = (large.peak_bytes - small.peak_bytes) / (
        8 * added_rows * large.number("unknowns")
    )
    checks = {"Memory grows by less than a tenth of the added matrix": share < 0.1}
    return growth("Ten times the points", "rows", small, large, checks)


def stokes(grid: Sequence[int], *arguments: str) -> Run:
    text = STOKES.format(
        extents=", ".join(f"[0, {count}]" for count in grid),
        velocity=VELOCITY[len(grid)],
        cuts=", ".join(
            f"{axis} = {list(range(count + 1))}" for axis, count in zip("xyz", grid)
        ),
        features=FEATURES[len(grid)],
    )
    with tempfile.TemporaryDirectory() as directory:
        model = Path(directory) / "stokes.pde"
        model.write_text(text, "utf-8")
        solve = functools.partial(harness.run_model, model, arguments)
        return contestants.median(solve(), solve)


def growth(
    title: str, key: str, small: Run, large: Run, checks: dict[str, bool]
) -> Section:
    """`key` names the count in the result that has grown."""
    checks = {"Both `solved`": small.status == large.status == "solved", **checks}
    rows = [
        [
            figure(run.number(key), ".0f"),
            *run.summary(),
            mebibytes(run),
            figure(run.number("fields.u.error.l2_relative")),
            figure(run.number("fields.u.error_estimate")),
        ]
        for run in (small, large)
    ]
    ratios = (
        f"{large.seconds / small.seconds:.1f} times the time and "
        f"{large.peak_bytes / small.peak_bytes:.1f} times the memory"
    )
    summary = [title, *cost(large), "The smaller run", ratios, ""]
    header = [key.title(), *harness.SUMMARY, "Peak MiB", "u, relative", "Estimate"]
    return Section([summary], records(header, rows), checks)


def second_thread() -> Section:
    rows, summary, solved = [], [], []
    for name, tolerance in THREADED_RACES.items():
        model = RACES[name].model
        solves = [
            functools.partial(
                contestants.spdsl, model, {"tolerance": tolerance}, "--threads", count
            )
            for count in ("1", "2")
        ]
        one, two = (contestants.median(solve(), solve) for solve in solves)
        solved.append(one.status == two.status == "solved")
        seconds = [f"{run.seconds:.2f}" for run in (one, two)]
        gain = f"{one.seconds / two.seconds:.2f}×" if solved[-1] else "**not solved**"
        rows.append([f"`{Path(model).name}`", f"{tolerance:g}", *seconds, gain])
        work = f"`{Path(model).name}` to {tolerance:g}, on two threads"
        summary.append([work, *cost(two), "One thread", gain, ""])
    header = ["Model", "Tolerance", "Seconds on one thread", "On two", "Gain"]
    return Section(summary, records(header, rows), {"All `solved`": all(solved)})
