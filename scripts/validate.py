#!/usr/bin/env python3
"""Regenerates docs/validation.md: our benchmark results beside their references.

Exits with 1 if a run is not `solved` or a result misses its reference.
"""

import itertools
import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass

import harness
from harness import SUMMARY, Run, figure

PAGE = harness.ROOT / "docs" / "validation.md"
INTRODUCTION = """\
# Validation

Standard benchmarks beside their reference values. `scripts/validate.py` regenerates every table,
running each model as it stands but for the parameters shown. *Estimate* is the solver's own
estimate of its absolute error. A row *agrees* if the run is `solved` and its difference from the
reference is at most *Allowed*, which covers the reference's precision and the model's tolerance.
Published values were read from public transcriptions of the papers.
"""


@dataclass(frozen=True)
class Case:
    """One run, and for each report its reference value and the difference allowed."""

    parameters: Mapping[str, float]
    references: Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Benchmark:
    title: str
    model: str
    source: str
    cases: list[Case]


def duct(hartmann: float, printed: float) -> Case:
    """One unit of the fourth digit is allowed: the table's 3.965e-4 is 3.96556e-4 cut short."""
    unit = 10.0 ** (math.floor(math.log10(printed)) - 3)
    return Case({"Ha": hartmann}, {"flow_rate": (printed, unit)})


def heated(rayleigh: float, nusselt: float, allowed: float) -> Case:
    return Case({"Ra": rayleigh}, {"nusselt": (nusselt, allowed)})


BENCHMARKS = {
    "cylinder": Benchmark(
        "Cylinder in a channel, Re = 20",
        "benchmarks/cylinder.pde",
        "Schäfer and Turek's benchmark DFG 2D-1",
        [
            Case(
                {},
                {
                    "drag": (5.57953523384, 6e-5),
                    "lift": (0.0106189, 5e-5),
                    "pressure_drop": (0.11752016697, 2e-6),
                },
            )
        ],
    ),
    "lid_driven_cavity": Benchmark(
        "Lid-driven cavity",
        "benchmarks/lid_driven_cavity.pde",
        "Botella and Peyret (1998), mirrored to a lid that moves right",
        [
            Case(
                {"Re": 1000},
                {
                    "u_min": (-0.3885698, 4e-4),
                    "v_max": (0.3769447, 4e-4),
                    "v_min": (-0.5270771, 5e-4),
                    "u_centre": (-0.0620561, 1e-4),
                    "v_centre": (0.0257995, 1e-4),
                },
            )
        ],
    ),
    "smoothed_cavity": Benchmark(
        "Cavity with a smoothed lid",
        "paper/example3_cavity.pde",
        "finite elements of order 8",
        [
            Case(
                {"Re": 1000},
                {
                    "u_min": (-0.386519, 4e-4),
                    "v_max": (0.374570, 4e-4),
                    "v_min": (-0.524539, 5e-4),
                },
            )
        ],
    ),
    "heated_cavity": Benchmark(
        "Heated cavity, Pr = 0.71",
        "benchmarks/heated_cavity.pde",
        "de Vahl Davis (1983), good to 1 %, and Le Quéré (1991) at Ra = 1e6",
        [
            heated(1e3, 1.118, 0.011),
            heated(1e4, 2.243, 0.022),
            heated(1e5, 4.519, 0.045),
            heated(1e6, 8.825, 1.4e-3),
        ],
    ),
    "mhd_cavity": Benchmark(
        "MHD cavity",
        "benchmarks/mhd_cavity.pde",
        "finite elements of order 8",
        [
            Case(
                {},
                {
                    "kinetic_energy": (0.00642066574, 7e-8),
                    "magnetic_energy": (0.0093378529, 1e-7),
                },
            )
        ],
    ),
    "shercliff_duct": Benchmark(
        "Shercliff's duct",
        "benchmarks/shercliff_duct.pde",
        "table 1 of Smolentsev et al. (2015)",
        [
            duct(500, 7.680e-3),
            duct(5000, 7.902e-4),
            duct(10000, 3.965e-4),
            duct(15000, 2.648e-4),
        ],
    ),
    "hunt_duct": Benchmark(
        "Hunt's duct, c = 0.01",
        "benchmarks/hunt_duct.pde",
        "table 1 of Smolentsev et al. (2015)",
        [
            duct(500, 1.405e-3),
            duct(5000, 1.907e-5),
            duct(10000, 5.169e-6),
            duct(15000, 2.425e-6),
        ],
    ),
    "stokes_sphere": Benchmark(
        "Stokes flow past a sphere",
        "benchmarks/stokes_sphere.pde",
        "Stokes's law, 6πμaU",
        [Case({}, {"drag": (6 * math.pi, 1e-4 * 6 * math.pi)})],
    ),
}

THICKNESSES = [0.3, 0.1, 0.03, 0.01]
# The sum of Hunt's series at Ha = 100, c = 0.01.
THIN_WALL_FLOW_RATE = 1.930959107e-2


def main() -> None:
    names = [*BENCHMARKS, "thinning_wall"]
    options = harness.section_parser(__doc__, names).parse_args()
    missed = []
    for name in harness.select(names, options.sections):
        if name in BENCHMARKS:
            blocks, holds = benchmark_section(BENCHMARKS[name], options.resume)
        else:
            blocks, holds = thinning_wall_section(options.resume)
        harness.write_section(PAGE, INTRODUCTION, name, blocks)
        if not holds:
            missed.append(name)
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


def solve(model: str, parameters: Mapping[str, float], resume: bool) -> Run:
    return harness.run_model(
        harness.MODELS / model, harness.flags("--set", parameters), resume
    )


def compared(run: Run, report: str, reference: float) -> list[str]:
    ours = run.number(f"reports.{report}")
    estimate = run.number(f"report_error_estimates.{report}")
    return [
        figure(ours, ".8g"),
        f"{reference:.12g}",
        figure(ours - reference, ".1e"),
        figure(estimate, ".1e"),
    ]


COMPARED = ["Ours", "Reference", "Difference", "Estimate"]


def benchmark_section(benchmark: Benchmark, resume: bool) -> tuple[list[str], bool]:
    rows, holds = [], True
    for case in benchmark.cases:
        run = solve(benchmark.model, case.parameters, resume)
        where = [f"{name} = {value:g}" for name, value in case.parameters.items()]
        for report, (reference, allowed) in case.references.items():
            difference = abs(run.number(f"reports.{report}") - reference)
            agrees = run.status == "solved" and difference <= allowed
            holds &= agrees
            verdict = [f"{allowed:.1e}", "yes" if agrees else "**no**"]
            label = ", ".join([f"`{report}`", *where])
            rows.append(
                [label, *compared(run, report, reference), *verdict, *run.summary()]
            )
    blocks = [
        f"## {benchmark.title}",
        f"{harness.model_link(benchmark.model)}. Reference: {benchmark.source}.",
        harness.table(["Report", *COMPARED, "Allowed", "Agrees", *SUMMARY], rows),
    ]
    return blocks, holds


def thinning_wall_section(resume: bool) -> tuple[list[str], bool]:
    model = "benchmarks/hunt_duct_thick_wall.pde"
    runs = [solve(model, {"thickness": thickness}, resume) for thickness in THICKNESSES]
    gaps = [
        abs(run.number("reports.flow_rate") / THIN_WALL_FLOW_RATE - 1) for run in runs
    ]
    holds = (
        all(run.status == "solved" for run in runs)
        and all(thinner < thicker for thicker, thinner in itertools.pairwise(gaps))
        and gaps[-1] < 1e-3
    )
    rows = [
        [
            f"{thickness:g}",
            *compared(run, "flow_rate", THIN_WALL_FLOW_RATE),
            *run.summary(),
        ]
        for thickness, run in zip(THICKNESSES, runs)
    ]
    blocks = [
        "## Hunt's duct with its walls resolved",
        (
            f"{harness.model_link(model)}, at Ha = 100 and c = 0.01. Reference: the flow rate "
            "for thin walls, from Hunt's series."
        ),
        harness.table(["Wall thickness", *COMPARED, *SUMMARY], rows),
        "Every run is solved, and the difference falls at each step to below 0.1 %: "
        + ("yes." if holds else "**no**."),
    ]
    return blocks, holds


if __name__ == "__main__":
    main()
