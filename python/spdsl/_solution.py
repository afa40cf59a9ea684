"""Solved fields as NumPy arrays: `Solution`."""

import functools
import math
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._columns import Columns, headed, real_array

PathLike: TypeAlias = str | os.PathLike[str]

# Preparing an expression checks the whole model again, which a loop over points need not repeat.
KEPT_EXPRESSIONS = 32


class Solution:
    """Fields that can be evaluated anywhere. A `.spsol` file holds one."""

    def __init__(self, native: _native.Solution) -> None:
        self._native = native
        self._quantity = functools.lru_cache(KEPT_EXPRESSIONS)(native.quantity)

    @staticmethod
    def load(path: PathLike) -> "Solution":
        """Reads a `.spsol` file, or the one in a folder of results. Test `solved` before use."""
        file = Path(path)
        return Solution(
            _native.Solution.load(file / "solution.spsol" if file.is_dir() else file)
        )

    @property
    def solved(self) -> bool:
        """Whether the solve that found it met its tolerance."""
        return self._native.is_solved()

    @property
    def coordinates(self) -> dict[str, tuple[float, float]]:
        """The range of each coordinate, in the order of a point: space, then any time."""
        return {name: (low, high) for name, (low, high) in self._native.coordinates()}

    def mode(self, index: int) -> tuple["Solution", "Solution"]:
        """The real and imaginary parts of the mode of `eigenvalues[index]`."""
        parts = self._native.mode(index) if index >= 0 else None
        if parts is None:
            raise IndexError(f"there is no mode {index}; modes are counted from 0")
        return Solution(parts[0]), Solution(parts[1])

    def evaluate(
        self,
        expression: str,
        points: ArrayLike | Columns | None = None,
        *,
        time: ArrayLike | None = None,
    ) -> NDArray[Any]:
        """Any expression that an `output` line could hold, which is NaN outside the domain.

        The last axis of `points` holds the coordinates, and may be left out in 1D. Columns are
        matched to coordinates by name. Points without a time are at `time`, or else the last.
        Without points, the expression must be the same everywhere, as an integral is.

        The result has the shape of the points, then an axis for a vector or two for a tensor.
        """
        quantity, ranges = self._quantity(expression), self.coordinates
        if time is not None and "t" not in ranges:
            raise ValueError("the model is steady, so `time` has no meaning")
        names = quantity.names()
        if points is None:
            values = uniform(
                quantity, ranges["t"][1] if time is None and "t" in ranges else time
            )
        else:
            table = complete(points, ranges, time)
            values = np.empty((*table.shape[:-1], len(names)))
            if values.size:
                quantity.at(table, values)
        # Only a complex quantity has parts: its real ones, and then its imaginary ones.
        if (
            len(names) > 1
            and names[-1].startswith("im(")
            and names[0].startswith("re(")
        ):
            real, imaginary = np.split(values, 2, axis=-1)
            values = real + 1j * imaginary
        return values.reshape(values.shape[:-1] + component_shape(values.shape[-1]))

    def __reduce__(self) -> tuple[Callable[[bytes], "Solution"], tuple[bytes]]:
        return from_bytes, (self._native.to_bytes(),)

    def __repr__(self) -> str:
        verdict = "solved" if self.solved else "NOT SOLVED"
        return f"<spdsl.Solution in {', '.join(self.coordinates)}: {verdict}>"


def from_bytes(content: bytes) -> Solution:
    with tempfile.TemporaryDirectory(prefix="spdsl-") as folder:
        path = Path(folder, "pickled.spsol")
        path.write_bytes(content)
        return Solution.load(path)


def component_shape(count: int) -> tuple[int, ...]:
    """No vector has more than three components."""
    if count > 3:
        return (math.isqrt(count),) * 2
    return (count,) if count > 1 else ()


def uniform(quantity: _native.Quantity, time: ArrayLike | None) -> NDArray[np.float64]:
    times = None if time is None else real_array(time, "`time`")
    rows = [
        quantity.uniform(when) for when in ([None] if times is None else times.flat)
    ]
    if None in rows:
        raise ValueError(
            "the expression varies in space and so needs points, or the solution lacks that time"
        )
    shape = () if times is None else times.shape
    return np.array(rows, dtype=np.float64).reshape(*shape, len(quantity.names()))


def complete(
    points: ArrayLike | Columns,
    ranges: dict[str, tuple[float, float]],
    time: ArrayLike | None,
) -> NDArray[np.float64]:
    """The points with every coordinate along the last axis, laid out as the library reads them."""
    space = [name for name in ranges if name != "t"]
    if (given := headed(points)) is not None:
        headings = [heading for heading, _ in given]
        if twice := [name for name in ranges if headings.count(name) > 1]:
            raise ValueError(f"the points have two columns `{twice[0]}`")
        if missing := [name for name in space if name not in headings]:
            raise ValueError(
                f"the points have no column `{missing[0]}`; they have {headings}"
            )
        if "t" in ranges and "t" not in headings and time is None:
            raise ValueError("the points have no column `t`; add one, or give `time`")
        columns = [
            real_array(dict(given)[name], f"`{name}`")
            for name in ranges
            if name in headings
        ]
        table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    else:
        table = real_array(points, "the points")
        if len(space) == 1 and table.ndim <= 1:
            table = table[..., np.newaxis]
    count = table.shape[-1] if table.ndim else 0
    if count == len(space) and "t" in ranges:
        times = real_array(ranges["t"][1] if time is None else time, "`time`")
        table = np.stack(
            np.broadcast_arrays(*np.moveaxis(table, -1, 0), times), axis=-1
        )
    elif count != len(ranges):
        raise ValueError(
            f"the last axis of the points must hold {', '.join(ranges)}, "
            f"but their shape is {table.shape}"
        )
    elif time is not None:
        raise ValueError("the points hold their own times, so `time` has no meaning")
    return np.require(table, requirements=["C_CONTIGUOUS", "ALIGNED"])
