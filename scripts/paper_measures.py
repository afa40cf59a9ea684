"""The form of one of the paper's tables, and how its columns are read from a run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from harness import Run


@dataclass(frozen=True)
class Measure:
    """A column of a table, and how to read it from a run."""

    label: str
    read: Callable[[Run], float]


@dataclass(frozen=True)
class Series:
    """Rows that share their settings: the errors by number of unknowns."""

    settings: Mapping[str, object]
    errors: Mapping[int, tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class Table:
    name: str
    title: str
    model: str
    parameters: Mapping[str, object] = field(default_factory=dict)
    # The paper's r for each field.
    ranges: Mapping[str, float]
    # Unknowns per feature: one for each field, but one per component of a plain vector.
    networks: int
    # The paper's N₁ and N₂.
    points: tuple[int, int]
    measures: list[Measure]
    series: list[Series]
    note: str = ""
    # For the tuned scheme, where the model or its own tolerance does not suit.
    tuned_model: str | None = None
    tolerance: float | None = None


def entry(label: str, path: str) -> Measure:
    return Measure(label, lambda run: run.number(path))


def report(label: str, name: str) -> Measure:
    return entry(label, f"reports.{name}")


def absolute(name: str, error: str = "error") -> Measure:
    return entry(f"{name}, L²", f"fields.{name}.{error}.l2")


def relative(name: str) -> Measure:
    return entry(f"{name}, relative", f"fields.{name}.error.l2_relative")


def unsteady(error: str) -> list[Measure]:
    def seminorm(run: Run) -> float:
        h1, l2 = (run.number(f"fields.u.{error}.{norm}") for norm in ("h1", "l2"))
        return math.sqrt(h1**2 - l2**2) if h1 >= l2 else math.nan

    u, p, magnetic = (absolute(name, error) for name in "upB")
    return [u, Measure("∇u, L²", seminorm), p, magnetic]


def picard(iterations: int, weight: float) -> dict[str, object]:
    return {"method": "picard", "iterations": iterations, "boundary_weight": weight}


def newton(iterations: int, weight: float) -> dict[str, object]:
    return picard(iterations, weight) | {"method": "newton"}
