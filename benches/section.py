"""What one row of the benchmark hands to the page, and the wording that rows share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from harness import Run

SUMMARY_HEADER = ["Work", "Against", "Ratio", "With sizes pinned", "Target", "Met"]


@dataclass(frozen=True)
class Panel:
    """A plot of error against time. Each curve is a list of (seconds, error)."""

    title: str
    target: float
    curves: dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Section:
    blocks: list[str]
    holds: bool
    # Lines of the table that has `SUMMARY_HEADER`.
    summary: list[list[str]] = field(default_factory=list)
    panel: Panel | None = None


def speedup(ratio: float) -> str:
    """The peer's time over ours, in words where it is a loss."""
    if math.isnan(ratio):
        return "none"
    text = f"{ratio:.0f}×" if ratio >= 100 else f"{ratio:.3g}×"
    return text if ratio >= 1 else f"{ratio:.2g}×, **{1 / ratio:.3g} times slower**"


def mark(holds: bool) -> str:
    return "yes" if holds else "**no**"


def checklist(checks: Mapping[str, bool]) -> str:
    return "\n".join(f"- {check}: {mark(holds)}" for check, holds in checks.items())


def mebibytes(run: Run) -> str:
    return f"{run.peak_bytes / 2**20:.0f}"
