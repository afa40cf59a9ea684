"""What one row of the benchmark hands to the page and to results.json, and their shared wording."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from harness import Run

SUMMARY_HEADER = [
    "Work",
    "Seconds",
    "Peak MiB",
    "Against",
    "Ratio",
    "With sizes pinned",
]


@dataclass(frozen=True)
class Panel:
    """A plot of error against time. Each curve is a list of (seconds, error)."""

    title: str
    target: float
    curves: dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Section:
    # Lines of the table that has `SUMMARY_HEADER`.
    summary: list[list[str]]
    runs: list[dict[str, str]]
    # What must hold for the benchmark to exit with 0.
    checks: Mapping[str, bool]
    panel: Panel | None = None


def records(
    header: Sequence[str], rows: Iterable[Sequence[str]]
) -> list[dict[str, str]]:
    return [dict(zip(header, row, strict=True)) for row in rows]


def cost(run: Run | None) -> list[str]:
    return [f"{run.seconds:.2f}", mebibytes(run)] if run else ["", ""]


def speedup(ratio: float) -> str:
    """The peer's time over ours, in words where it is a loss."""
    if math.isnan(ratio):
        return "none"
    text = f"{ratio:.0f}×" if ratio >= 100 else f"{ratio:.3g}×"
    return text if ratio >= 1 else f"{ratio:.2g}×, **{1 / ratio:.3g} times slower**"


def mebibytes(run: Run) -> str:
    return f"{run.peak_bytes / 2**20:.0f}"
