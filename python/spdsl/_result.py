"""What a solve gave: `Result`, which reads the library's JSON document."""

import base64
import html
import json
import math
import tempfile
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._columns import Columns
from ._diagnostics import Diagnostic, read_diagnostics
from ._solution import PathLike, Solution

Status: TypeAlias = Literal["solved", "inaccurate", "diverged", "ill_posed"]
Table: TypeAlias = dict[str, NDArray[Any]]

# A notebook shows these at once, and folds the others away.
LEADING_FIGURES = ("field_", "series_", "spectrum", "branch", "fit")


class Result:
    """The verdict, reports and fields of a solve. It prints as `spdsl run` does."""

    def __init__(self, outcome: _native.Outcome) -> None:
        self._outcome: _native.Outcome | None = outcome
        self._summary = outcome.summary()
        text, fields = outcome.json(), outcome.solution()
        self._solution = None if fields is None else Solution(fields)
        self.document: dict[str, Any] = json.loads(text)
        """All that `spdsl run --json` prints."""
        self.diagnostics: tuple[Diagnostic, ...] = read_diagnostics(
            text, outcome.drawings()
        )
        """Warnings and notes, and the reason for any status but `solved`."""

    @property
    def status(self) -> Status:
        status: Status = self.document["status"]
        return status

    @property
    def solved(self) -> bool:
        """Whether every field and report is within the tolerance."""
        return self.status == "solved"

    @property
    def reports(self) -> dict[str, Any]:
        """Each `report`, `unknown` and fitted parameter, as a float or a complex number."""
        return numbers(self.document["reports"])

    @property
    def error_estimates(self) -> dict[str, float]:
        """The absolute error of each report."""
        return numbers(self.document["report_error_estimates"])

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of each parameter that a `fit` adjusted."""
        fitted = self.document.get("fit", {}).items()
        return {name: number(own["standard_error"]) for name, own in fitted}

    @property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """In the order of the modes."""
        entries = self.document.get("eigenvalues", [])
        return np.array([number(entry) for entry in entries], dtype=np.complex128)

    @property
    def branch(self) -> Table:
        """The columns of the branch that `follow` traced, if any."""
        columns = self.document.get("branch", {}).get("columns", {})
        return {name: np.array(list(map(number, own))) for name, own in columns.items()}

    @cached_property
    def series(self) -> Table:
        """The column `t` and one for each report that varies in time, if any does."""
        series = self._outcome.series() if self._outcome else None
        if series is None:
            return {}
        return {
            name: np.array(values) for name, values in [("t", series[0]), *series[1]]
        }

    @property
    def solution(self) -> Solution:
        """The fields, which stand without the rest of the result."""
        if self._solution is None:
            raise ValueError(f"the solve ended {self.status} before it had any fields")
        return self._solution

    def evaluate(
        self,
        expression: str,
        points: ArrayLike | Columns | None = None,
        *,
        time: ArrayLike | None = None,
    ) -> NDArray[Any]:
        """See `Solution.evaluate`."""
        return self.solution.evaluate(expression, points, time=time)

    def write(self, folder: PathLike, *, frames: int | None = None) -> Path:
        """Writes the files of `spdsl run --out`, and gives the path of the page."""
        if self._outcome is None:
            raise ValueError(
                "a pickled result cannot write its files; do so where it is solved"
            )
        if frames is not None and not 0 < frames < 2**16:
            raise ValueError("`frames` must be from 1 to 65535")
        return self._outcome.write(Path(folder), frames)

    @cached_property
    def figures(self) -> dict[str, bytes]:
        """Each figure as PNG. A pickle holds them only if they were drawn before."""
        if self._outcome is None:
            return {}
        with tempfile.TemporaryDirectory(prefix="spdsl-") as folder:
            written = Path(folder, "figures")
            self._outcome.draw(written)
            return {
                file.stem: file.read_bytes() for file in sorted(written.glob("*.png"))
            }

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "series": self.series, "_outcome": None}

    def __repr__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        leading, others = [], []
        for name, png in self.figures.items():
            source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
            image = f'<img alt="{html.escape(name)}" width="380" src="{source}">'
            is_component = name.rpartition("_")[0] in self.figures
            if name.startswith(LEADING_FIGURES) and not is_component:
                leading.append(image)
            else:
                others.append(image)
        verdict, _, rest = self._summary.partition("\n")
        colour = "#2a8a3e" if self.solved else "#d0342c"
        parts = [
            f'<p><strong style="color: {colour}">{html.escape(verdict)}</strong></p>',
            *(
                f"<pre>{html.escape(str(text))}</pre>"
                for text in (rest, *self.diagnostics)
            ),
            *leading,
        ]
        if others:
            parts += ["<details><summary>More figures</summary>", *others, "</details>"]
        return "\n".join(parts)


def number(value: Any) -> Any:
    """The JSON has `null` for a number that is not finite, and a complex one in parts."""
    if isinstance(value, dict):
        return complex(number(value["re"]), number(value["im"]))
    return math.nan if value is None else value


def numbers(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {name: number(value) for name, value in entries.items()}
