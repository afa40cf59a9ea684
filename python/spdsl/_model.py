"""Reading, changing and solving a model: `Model`."""

import cmath
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, SupportsComplex, SupportsFloat, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._columns import Columns, Sheet, read_table, real_array
from ._diagnostics import Diagnostic, read_diagnostics
from ._progress import Listener, Progress
from ._result import Result
from ._solution import PathLike, Solution
from ._sources import Sources
from ._sweep import Sweep

Value: TypeAlias = SupportsFloat | SupportsComplex | str
"""A number, or text such as `"2*pi"` or `"picard"`."""
Values: TypeAlias = Mapping[str, Value] | None
Tables: TypeAlias = Mapping[str, Columns | NDArray[np.void]] | None
Watcher: TypeAlias = bool | Callable[[Progress], object]
Ending = TypeVar("Ending", Result, Sweep)

# More than any machine has cores, and few enough for any to start.
MOST_THREADS = 4096


class NotSolved(RuntimeError):
    """The verdict is not `solved`. `result` is the `Result` or `Sweep` as far as it came."""

    def __init__(self, result: Result | Sweep) -> None:
        super().__init__(result)
        self.result: Any = result

    def __str__(self) -> str:
        reasons = self.result.diagnostics if isinstance(self.result, Result) else ()
        return "\n\n".join(map(str, [self.result, *reasons]))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. `result` is the `Result` or `Sweep` as far as it came."""

    def __init__(self, result: Result | Sweep) -> None:
        super().__init__(result)
        self.result: Any = result


@dataclass(frozen=True)
class Changes:
    """What the caller has put in place of the model's own text."""

    parameters: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    tables: dict[str, Sheet] = field(default_factory=dict)

    def apply(self, model: _native.Model) -> _native.Model:
        if self.parameters or self.settings:
            model = model.with_values(
                [*self.parameters.items()], [*self.settings.items()]
            )
        for name, sheet in self.tables.items():
            model = model.with_table(name, sheet)
        return model

    def then(self, later: "Changes") -> "Changes":
        # A setting for one field and the same for all overlap, so the order counts.
        earlier = {
            key: text
            for key, text in self.settings.items()
            if key not in later.settings
        }
        return Changes(
            self.parameters | later.parameters,
            earlier | later.settings,
            self.tables | later.tables,
        )


class Model:
    """A `.pde` model. Get one from `load` or `parse`. No call changes it."""

    def __init__(
        self, sources: Sources, changes: Changes, native: _native.Model
    ) -> None:
        self._sources, self._changes, self._native = sources, changes, native

    @staticmethod
    def load(path: PathLike) -> "Model":
        """Reads a model file and the files that it names."""
        native = _native.Model.load(Path(path))
        return Model(Sources.gather(Path(path), None), Changes(), native)

    @staticmethod
    def parse(text: str, name: PathLike = "model.pde") -> "Model":
        """Reads a model from text. Messages call it `name`, and its files are found beside that."""
        native = _native.Model.parse(str(Path(name)), text)
        return Model(Sources.gather(Path(name), text), Changes(), native)

    def replace(
        self,
        /,
        *,
        parameters: Values = None,
        settings: Values = None,
        tables: Tables = None,
        **values: Value,
    ) -> "Model":
        """A copy with other values, as `--set` and `--solve` give.

        A keyword is a `param` or a setting, whichever has that name. If both do, or if it is a
        word of Python or of these calls, put it in `parameters` or `settings`. Each of `tables`
        stands in for the file of the `data` line with its name.
        """
        own = {"parameters": dict(parameters or {}), "settings": dict(settings or {})}
        for name, value in values.items():
            kind = self._kind(name)
            if name in own[kind]:
                raise TypeError(f"`{name}` is given twice")
            own[kind][name] = value
        changes = Changes(
            {
                name: self._spell(name, value)
                for name, value in own["parameters"].items()
            },
            {name: self._spell(name, value) for name, value in own["settings"].items()},
            {name: read_table(name, table) for name, table in (tables or {}).items()},
        )
        return Model(
            self._sources, self._changes.then(changes), changes.apply(self._native)
        )

    def check(self) -> tuple[Diagnostic, ...]:
        """The warnings and notes of a valid model. An invalid one raises `ModelError`."""
        return read_diagnostics(*self._native.check())

    def explain(self) -> str:
        """The scalar equations, their linearisation and the starting sizes."""
        return self._native.explain()

    def solve(
        self,
        /,
        *,
        parameters: Values = None,
        settings: Values = None,
        tables: Tables = None,
        start: Result | Solution | None = None,
        require_solved: bool = True,
        progress: Watcher = True,
        threads: int | None = None,
        **values: Value,
    ) -> Result:
        """Solves the model with the changes that `replace` takes.

        A nonlinear iteration begins at `start`, if given. A result that is not solved raises
        `NotSolved`, unless `require_solved` is false. `progress` may be a function, which is
        called up to 20 times a second.
        """
        model = self.replace(
            parameters=parameters, settings=settings, tables=tables, **values
        )
        self._check_options(threads, require_solved, parameters)
        with Listener(progress) as listener:
            outcome, interruption = model._starting(start).solve(listener, threads)
        return conclude(Result(outcome), interruption, require_solved)

    def sweep(
        self,
        vary: Mapping[str, ArrayLike],
        /,
        *,
        parameters: Values = None,
        settings: Values = None,
        tables: Tables = None,
        keep_in: PathLike | None = None,
        start: Result | Solution | None = None,
        require_solved: bool = True,
        progress: Watcher = True,
        threads: int | None = None,
        **values: Value,
    ) -> Sweep:
        """Solves at every combination of the values in `vary`, the first changing fastest.

        Each point starts from a solved neighbour. `keep_in` is a folder that records the points,
        from which the same call goes on after a stop. The rest is as for `solve`.
        """
        model = self.replace(
            parameters=parameters, settings=settings, tables=tables, **values
        )
        self._check_options(threads, require_solved, parameters)
        axes = [
            (name, real_array(own, f"`{name}`").ravel().tolist())
            for name, own in vary.items()
        ]
        if not axes:
            raise ValueError("a sweep needs a parameter to vary")
        folder = None if keep_in is None else Path(keep_in)
        with Listener(progress) as listener:
            native = model._starting(start)
            document, summary, interruption = native.sweep(
                listener, threads, axes, folder
            )
        return conclude(Sweep(document, summary), interruption, require_solved)

    def _kind(self, name: str) -> str:
        no_parameter, no_setting = self._native.objections(name)
        if no_parameter is None and no_setting is None:
            raise TypeError(
                f"`{name}` is both a parameter and a setting; "
                f"write `parameters={{{name!r}: ...}}` or `settings={{{name!r}: ...}}`"
            )
        if no_parameter is not None and no_setting is not None:
            no_parameter.diagnostics += no_setting.diagnostics
            raise no_parameter
        return "parameters" if no_parameter is None else "settings"

    def _has_parameter(self, name: str) -> bool:
        return self._native.objections(name)[0] is None

    def _spell(self, name: str, value: Value) -> str:
        """As the language writes it, with every digit."""
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, str):
            return value
        if isinstance(value, bool) or not isinstance(value, numbers.Number):
            raise TypeError(
                f"`{name}` must be a number or text, not {type(value).__name__}"
            )
        if isinstance(value, numbers.Integral):
            return str(int(value))
        number = complex(value)
        if not cmath.isfinite(number):
            raise ValueError(f"`{name}` must be finite, not {value}")
        if number.imag == 0:
            return repr(number.real)
        if self._has_parameter("i"):
            raise ValueError(
                f"`{name}` cannot be complex, as the model has its own `i`"
            )
        return f"{number.real!r} + ({number.imag!r}) * i"

    def _check_options(
        self, threads: int | None, require_solved: bool, parameters: Values
    ) -> None:
        """A value that was meant for a parameter must not pass for an option."""
        if not isinstance(require_solved, bool):
            raise TypeError("`require_solved` must be True or False")
        if threads is None:
            return
        if self._has_parameter("threads") and "threads" not in (parameters or {}):
            raise TypeError("`threads` is also a parameter; give that in `parameters`")
        if not 1 <= threads <= MOST_THREADS:
            raise ValueError(f"`threads` must be from 1 to {MOST_THREADS}")

    def _starting(self, start: Result | Solution | None) -> _native.Model:
        if start is None:
            return self._native
        solution = start.solution if isinstance(start, Result) else start
        if not isinstance(solution, Solution):
            raise TypeError(
                "`start` must be a Result or a Solution; "
                "a parameter of that name goes in `parameters`"
            )
        return self._native.with_start(solution._native)

    def __reduce__(self) -> tuple[Callable[..., "Model"], tuple[Sources, Changes]]:
        return restore, (self._sources, self._changes)

    def __repr__(self) -> str:
        changes = [*self._changes.parameters.items(), *self._changes.settings.items()]
        words = [self._sources.path.name, *(f"{name}={text}" for name, text in changes)]
        return f"<spdsl.Model {' '.join(words)}>"


def restore(sources: Sources, changes: Changes) -> Model:
    return Model(sources, changes, changes.apply(sources.reread()))


def conclude(
    ending: Ending, interruption: BaseException | None, require_solved: bool
) -> Ending:
    if isinstance(interruption, KeyboardInterrupt):
        raise Interrupted(ending)
    if interruption is not None:
        raise interruption
    if require_solved and not ending.solved:
        raise NotSolved(ending)
    return ending
