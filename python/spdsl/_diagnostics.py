"""What spdsl says about a model: `Diagnostic`, and the `ModelError` that carries faults."""

import json
from dataclasses import dataclass, field, fields
from typing import Literal


@dataclass(frozen=True)
class Diagnostic:
    """One error, warning or note. It prints as drawn on the model's own lines."""

    severity: Literal["error", "warning", "note"]
    code: str
    message: str
    help: str | None
    file: str | None
    line: int | None
    column: int | None
    drawing: str = field(repr=False)

    def __str__(self) -> str:
        return self.drawing


def read_diagnostics(document: str, drawings: list[str]) -> tuple[Diagnostic, ...]:
    keys = [member.name for member in fields(Diagnostic) if member.name != "drawing"]
    entries = json.loads(document)["diagnostics"]
    return tuple(
        Diagnostic(**{key: entry[key] for key in keys}, drawing=drawing.rstrip())
        for entry, drawing in zip(entries, drawings, strict=True)
    )


class ModelError(ValueError):
    """A model, a value or an expression is not valid, or a file cannot be read or written."""

    def __init__(self, document: str, drawings: list[str]) -> None:
        super().__init__(document, drawings)
        self.diagnostics = read_diagnostics(document, drawings)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))
