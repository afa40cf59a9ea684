"""Times spdsl against the published scheme in NumPy and SciPy, to the paper's accuracy.

Our time is the whole process, given only a tolerance. NumPy's leaves out its start-up,
imports and error norms. Exits with 1 if a target is missed. Start it with `benches/run`.
"""

import argparse
import os
import sys
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "scripts"))

import harness
from harness import Run, figure, flags
from paper_figures import TABLES

UNKNOWNS = 2400
MEMORY_LIMIT = 2**30
REPEATS = 3


@dataclass(frozen=True)
class Race:
    table: str
    tolerance: float
    least_speedup: float


RACES = {
    "example6": Race("example6_square", 3.5e-7, 50),
    "example5": Race("example5_mhd", 1e-6, 15),
    "example7": Race("example7_short", 1e-5, 8),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "examples", nargs="*", help=f"all by default: {', '.join(RACES)}"
    )
    names = harness.select(RACES, parser.parse_args().examples)
    missed = [name for name in names if not run_race(name, RACES[name])]
    print(f"Measured on {harness.hardware()}; ours is the median of {REPEATS} runs.")
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


def run_race(name: str, race: Race) -> bool:
    table = next(table for table in TABLES if table.name == race.table)
    model = harness.MODELS / "paper" / table.model
    arguments = flags("--solve", {"tolerance": race.tolerance})
    runs = [harness.run_model(model, arguments) for _ in range(REPEATS)]
    ours = sorted(runs, key=lambda run: run.seconds)[REPEATS // 2]
    peer = run_numpy(name)

    printed = table.series[0].errors[UNKNOWNS]
    columns = list(zip(table.measures, printed, strict=True))
    speedup = peer.number("seconds") / ours.seconds
    peak = max(run.peak_bytes for run in runs)
    checks = {
        "solved": ours.status == "solved",
        "as accurate as the paper": all(m.read(ours) <= paper for m, paper in columns),
        f"at least {race.least_speedup}× faster": speedup >= race.least_speedup,
        "within 1 GiB": peak <= MEMORY_LIMIT,
    }
    rows = [
        [m.label, figure(m.read(ours)), figure(m.read(peer)), figure(paper)]
        for m, paper in columns
    ]
    rows += [
        [
            "Unknowns",
            figure(ours.number("unknowns"), ".0f"),
            str(UNKNOWNS),
            str(UNKNOWNS),
        ],
        ["Seconds", f"{ours.seconds:.3f}", figure(peer.number("seconds"), ".1f"), ""],
        ["Peak MiB", f"{peak / 2**20:.0f}", f"{peer.peak_bytes / 2**20:.0f}", ""],
    ]
    print(f"## {table.title}\n")
    print(
        harness.table(
            ["", f"spdsl, tolerance {race.tolerance:g}", "NumPy", "Paper"], rows
        )
    )
    print(f"\nSpeed-up: {speedup:.1f}×.")
    for check, holds in checks.items():
        print(f"- {check}: {'yes' if holds else '**no**'}")
    print(flush=True)
    return all(checks.values())


def run_numpy(name: str) -> Run:
    # These would hold OpenBLAS to slower kernels than the processor has.
    overrides = {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"}
    environment = {
        key: value for key, value in os.environ.items() if key not in overrides
    }
    script = Path(__file__).with_name("published_scheme.py")
    return harness.run_process(
        [sys.executable, str(script), name, f"--unknowns={UNKNOWNS}"], environment
    )


if __name__ == "__main__":
    main()
