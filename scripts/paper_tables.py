#!/usr/bin/env python3
"""Regenerates docs/paper.md: our errors beside the SP-RaNN paper's, for both schemes."""

import functools
import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import harness
from ghia import GHIA
from harness import SUMMARY, Run, figure, flags, model_link
from paper_figures import CAVITY_SETTINGS, TABLES
from paper_measures import Series, Table, newton, picard, relative

PAGE = harness.ROOT / "docs" / "paper.md"
INTRODUCTION = """\
# The paper's examples

Our errors beside those of Li, Wang and Li, "Structure-preserving Randomized Neural Networks for
Incompressible Magnetohydrodynamics Equations". `scripts/paper_tables.py` regenerates every table;
its `--help` shows how to run fewer.

- **Published scheme:** `scheme = published` with the paper's settings. The paper's figures are
  means of ten draws; ours are means over the stated number of seeds. A cell reads ours / the
  paper's (their ratio). It is a *match* within a factor of 3, and otherwise *better* or *worse*.
- **Tuned scheme:** the default, given only a tolerance, against the best figure in each column of
  the paper's table.
"""
# Larger solves are slow and vary less between draws, so they get one seed.
LARGEST_AVERAGED = 1200
GHIA_ACCURACY = 0.02


def main() -> None:
    sections: dict[str, Callable[[Effort], list[str]]] = {
        table.name: functools.partial(table_section, table) for table in TABLES
    }
    sections |= {"example3": cavity_section, "example6_l_shape": l_shape_section}
    names = sorted(sections, key=lambda name: name.partition("_")[0])
    parser = harness.section_parser(__doc__, names)
    parser.add_argument(
        "--seeds",
        type=int,
        default=10,
        help=f"seeds up to {LARGEST_AVERAGED} unknowns (10)",
    )
    parser.add_argument(
        "--max-unknowns", type=int, default=math.inf, help="skip larger published runs"
    )
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    effort = Effort(options.seeds, options.max_unknowns, options.resume)
    for name in harness.select(names, options.sections):
        harness.write_section(PAGE, INTRODUCTION, name, sections[name](effort))


@dataclass(frozen=True)
class Effort:
    seeds: int
    max_unknowns: float
    resume: bool

    def run(
        self,
        model: str,
        parameters: Mapping[str, object],
        settings: Mapping[str, object],
    ) -> Run:
        arguments = flags("--set", parameters) + flags("--solve", settings)
        return harness.run_model(
            harness.MODELS / "paper" / model, arguments, self.resume
        )


def published(
    features: int, ranges: Mapping[str, float], points: tuple[int, int]
) -> dict[str, object]:
    # The models' own tolerances are meant for the tuned scheme.
    settings: dict[str, object] = {"scheme": "published", "tolerance": 1e-2}
    settings |= {"interior_points": points[0], "boundary_points": points[1]}
    for name, spread in ranges.items():
        settings |= {f"{name}.features": features, f"{name}.range": spread}
    return settings


def table_section(table: Table, effort: Effort) -> list[str]:
    labels = [measure.label for measure in table.measures]
    rows = [
        published_row(table, series, unknowns, effort)
        for series in table.series
        for unknowns in series.errors
    ]
    return [
        f"## {table.title}",
        f"{model_link('paper/' + table.model)}. {table.note}".strip(),
        harness.table(
            [
                "Published scheme",
                "Unknowns",
                "Seeds",
                *labels,
                "Largest ‖div‖",
            ],
            rows,
        ),
        *tuned_blocks(table, effort),
    ]


def published_row(
    table: Table, series: Series, unknowns: int, effort: Effort
) -> list[str]:
    label = f"γ = {series.settings['boundary_weight']}"
    if method := series.settings.get("method"):
        label = f"{str(method).title()}, {label}"
    printed = series.errors[unknowns]
    if unknowns > effort.max_unknowns:
        return [
            label,
            str(unknowns),
            "0",
            *(f"not run / {x:.2e}" for x in printed),
            "",
        ]
    settings = published(unknowns // table.networks, table.ranges, table.points)
    runs = [
        effort.run(
            table.model, table.parameters, {**settings, **series.settings, "seed": seed}
        )
        for seed in range(effort.seeds if unknowns <= LARGEST_AVERAGED else 1)
    ]
    # At a pinned size `inaccurate` is expected. Any other failure must show in the table.
    failures = sorted({run.status for run in runs} - {"solved", "inaccurate"})
    cells = [
        comparison(statistics.fmean(map(measure.read, runs)), paper)
        for measure, paper in zip(table.measures, printed, strict=True)
    ]
    return [
        ", ".join([label, *(f"**{status}**" for status in failures)]),
        figure(runs[0].number("unknowns"), ".0f"),
        str(len(runs)),
        *cells,
        largest_divergence(runs, list(table.ranges)),
    ]


def comparison(ours: float, paper: float) -> str:
    if math.isnan(ours):
        return f"**none** / {paper:.2e}"
    ratio = ours / paper
    mark = "better" if ratio < 1 / 3 else "match" if ratio <= 3 else "**worse**"
    return f"{ours:.2e} / {paper:.2e} ({ratio:.2g}, {mark})"


def largest_divergence(runs: Sequence[Run], fields: Sequence[str]) -> str:
    norms = [run.number(f"fields.{name}.divergence") for run in runs for name in fields]
    measured = [norm for norm in norms if not math.isnan(norm)]
    return f"{max(measured):.0e}" if measured else ""


def tuned_blocks(table: Table, effort: Effort) -> list[str]:
    settings = {"tolerance": table.tolerance} if table.tolerance else {}
    run = effort.run(table.tuned_model or table.model, table.parameters, settings)
    printed = [row for series in table.series for row in series.errors.values()]
    rows = []
    for measure, column in zip(table.measures, zip(*printed), strict=True):
        ours, best = measure.read(run), min(column)
        mark = "yes" if ours < best else "**no**"
        rows.append(
            [
                measure.label,
                figure(ours),
                figure(best),
                figure(ours / best, ".2g"),
                mark,
            ]
        )
    status, unknowns, seconds = run.summary()
    tolerance = (
        f"tolerance {table.tolerance:g}" if table.tolerance else "the model's tolerance"
    )
    return [
        f"Tuned scheme at {tolerance}: `{status}`, {unknowns} unknowns, {seconds} s.",
        harness.table(["Error", "Ours", "Best published", "Ratio", "Beaten"], rows),
    ]


def cavity_section(effort: Effort) -> list[str]:
    model, features = "example3_cavity.pde", 1000
    rows = []
    for column, (reynolds, (u_range, p_range, steps)) in enumerate(
        CAVITY_SETTINGS.items()
    ):
        runs = {}
        if 2 * features <= effort.max_unknowns:
            settings = published(features, {"u": u_range, "p": p_range}, (4900, 280))
            for name in "up":
                settings |= {
                    f"{name}.activation": "mexican_hat",
                    f"{name}.bias": "centred",
                }
            # The paper iterates from rest, with no continuation.
            parameters = {"Re": reynolds, "first_Re": reynolds}
            runs["published"] = effort.run(
                model, parameters, settings | newton(steps, 10)
            )
        runs["tuned"] = effort.run(model, {"Re": reynolds}, {})
        for scheme, run in runs.items():
            gaps = [distance_from_ghia(run, component, column) for component in "uv"]
            mark = "yes" if all(gap <= GHIA_ACCURACY for gap in gaps) else "**no**"
            cells = [figure(gap, ".4f") for gap in gaps]
            rows.append([str(reynolds), scheme, *cells, mark, *run.summary()[:2]])
    return [
        "## Example 3: lid-driven cavity",
        (
            f"{model_link('paper/' + model)}. The paper gives plots only. These are the largest "
            "differences from Ghia, Ghia and Shin (1982) at their stations on the centre lines, "
            "without their misprinted v at Re = 400, x = 0.9063."
        ),
        harness.table(
            ["Re", "Scheme", "u", "v", f"Within {GHIA_ACCURACY}", *SUMMARY[:2]], rows
        ),
    ]


def distance_from_ghia(run: Run, component: str, column: int) -> float:
    gaps = [
        abs(run.number(f"reports.{station}") - reference)
        for station, values in GHIA.items()
        if station.startswith(component) and (reference := values[column]) is not None
    ]
    return math.nan if any(map(math.isnan, gaps)) else max(gaps)


def l_shape_section(effort: Effort) -> list[str]:
    whole, divided, features = (
        "example6_l_shape.pde",
        "example6_l_shape_subdomains.pde",
        400,
    )
    runs = {}
    if 7 * features <= effort.max_unknowns:
        settings = published(features, {"u": 1, "B": 4, "p": 0.5}, (4800, 400))
        runs["published"] = effort.run(divided, {}, settings | picard(8, 100))
    runs["tuned"] = effort.run(whole, {}, {})
    measures = [relative(name) for name in "uBp"]
    rows = [
        [
            scheme,
            *(figure(measure.read(run)) for measure in measures),
            *run.summary()[:2],
        ]
        for scheme, run in runs.items()
    ]
    return [
        "## Example 6 in an L",
        (
            f"{model_link('paper/' + divided)} for the published scheme and "
            f"{model_link('paper/' + whole)} for the tuned one. The paper gives plots only, and a "
            "total of 5200 points, of which we put 4800 inside."
        ),
        harness.table(
            ["Scheme", *(measure.label for measure in measures), *SUMMARY[:2]], rows
        ),
    ]


if __name__ == "__main__":
    main()
