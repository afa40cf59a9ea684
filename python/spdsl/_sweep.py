"""The points of a parameter study as columns: `Sweep`."""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._result import number, numbers


class Sweep(dict[str, NDArray[Any]]):
    """Columns with a row for each point, which `pandas.DataFrame` takes as they are."""

    def __init__(self, document: str, summary: str) -> None:
        self._summary = summary
        self.document: dict[str, Any] = json.loads(document)
        """All that `spdsl sweep --json` prints."""
        points = self.document["points"]
        results = [point["result"] or {} for point in points]
        for name in points[0]["parameters"]:
            self[name] = np.array([point["parameters"][name] for point in points])
        self._add("status", [point["status"] for point in points])
        rows = [measures(result) for result in results]
        for name in dict.fromkeys(name for row in rows for name in row):
            self._add(name, [row.get(name, math.nan) for row in rows])
        for name in ("unknowns", "iterations", "seconds"):
            self._add(name, [result.get(name, math.nan) for result in results])
        self._add("message", [first_error(result) for result in results])

    @property
    def solved(self) -> bool:
        """Whether every point was solved."""
        return bool(self.document["status"] == "solved")

    def _add(self, name: str, values: list[Any]) -> None:
        """A model may have used the name already, as for a report called `status`."""
        while name in self:
            name += "_"
        self[name] = np.array(values)

    def __repr__(self) -> str:
        return self._summary


def measures(result: dict[str, Any]) -> dict[str, Any]:
    """After a failure the numbers describe no solution, so there are none."""
    if result.get("status") not in ("solved", "inaccurate"):
        return {}
    values, errors = (
        numbers(result["reports"]),
        numbers(result["report_error_estimates"]),
    )
    for count, entry in enumerate(result.get("eigenvalues", []), 1):
        values[f"eigenvalue{count}"] = number(entry)
        errors[f"eigenvalue{count}"] = number(entry["error_estimate"])
    return values | {f"{name}.error_estimate": error for name, error in errors.items()}


def first_error(result: dict[str, Any]) -> str:
    found = result.get("diagnostics", [])
    return next((own["message"] for own in found if own["severity"] == "error"), "")
