"""How far a solve has come: `Progress`, and the line that shows it."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

# A solve that is over sooner shows nothing.
QUIET_SECONDS = 1.0
# A notebook gets a message for each update.
UPDATE_SECONDS = 0.25


@dataclass(frozen=True)
class Progress:
    """The state of a running solve."""

    unknowns: int
    patches: int
    iteration: int
    residual: float
    error_estimate: float | None
    last_point: str
    """In a sweep, the count and verdict of the point that ended last."""

    def __str__(self) -> str:
        parts = [
            f"unknowns {self.unknowns}, patches {self.patches}",
            f"iteration {self.iteration}, residual {self.residual:.1e}",
        ]
        if self.error_estimate is not None:
            parts.append(f"error {self.error_estimate:.1e}")
        return "; ".join(filter(None, [self.last_point, ", ".join(parts)]))


class Listener:
    """Passes progress to the user's function, or shows it in a notebook or on a terminal."""

    def __init__(self, choice: bool | Callable[[Progress], object]) -> None:
        if not isinstance(choice, bool) and not callable(choice):
            raise TypeError("`progress` must be True, False or a function")
        self.choice = choice
        self.due = time.monotonic() + QUIET_SECONDS
        self.cell: Any = None
        self.width = 0

    def __call__(self, *state: Any) -> None:
        if callable(self.choice):
            self.choice(Progress(*state))
        elif self.choice and time.monotonic() >= self.due:
            self.due = time.monotonic() + UPDATE_SECONDS
            self.show(str(Progress(*state)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self.cell is not None or self.width:
            self.show("")

    def show(self, line: str) -> None:
        # IPython is never imported from here: a notebook has done so already.
        ipython = sys.modules.get("IPython")
        if self.cell is not None:
            self.cell.update({"text/plain": line}, raw=True)
        elif ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
            display = ipython.display.display
            self.cell = display({"text/plain": line}, raw=True, display_id=True)
        elif sys.stderr is not None and sys.stderr.isatty():
            print(line.ljust(self.width), end="\r", file=sys.stderr, flush=True)
            self.width = len(line)
