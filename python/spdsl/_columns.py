"""The caller's arrays and tables as plain real numbers: `real_array` and `read_table`."""

import math
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

# Under each heading, in order.
Sheet: TypeAlias = list[tuple[str, NDArray[np.float64]]]


@runtime_checkable
class Columns(Protocol):
    """Numbers under headings, such as a dict of arrays or a pandas DataFrame."""

    def items(self) -> Any: ...


def real_array(values: object, what: str) -> NDArray[np.float64]:
    """NumPy alone would drop a mask or an imaginary part, and count dates in nanoseconds."""
    array = np.asarray(values)
    if array.dtype.kind not in "iufO":
        raise TypeError(f"{what} must be real numbers, not {array.dtype}")
    array = array.astype(np.float64, copy=False)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def headed(table: Any) -> list[tuple[str, Any]] | None:
    """The columns of a dict, a DataFrame or a structured array, or `None` for anything else."""
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    # A pandas Series has items too, but is one column.
    if not isinstance(table, Columns) or getattr(table, "ndim", 2) != 2:
        return None
    # An index that has a name is a first column which pandas holds apart.
    index: Any = getattr(table, "index", None)
    columns = [(str(heading), values) for heading, values in table.items()]
    names = [name for name in getattr(index, "names", []) if name is not None]
    apart = [name for name in names if str(name) not in dict(columns)]
    return [(str(name), index.get_level_values(name)) for name in apart] + columns


def read_table(name: str, table: object) -> Sheet:
    """A copy. As in a file, a cell that is no number is a fault only if the model uses its column."""
    columns = headed(table)
    if columns is None:
        raise TypeError(
            f"the table `{name}` needs headings: give a DataFrame, a dict of arrays "
            f"or a structured array, not {type(table).__name__}"
        )
    sheet = []
    for heading, values in columns:
        if np.ndim(values) != 1:
            raise ValueError(f"the column `{heading}` of `{name}` must have one axis")
        try:
            sheet.append((heading, real_array(values, heading).copy()))
        except (TypeError, ValueError):
            sheet.append((heading, np.array([cell(value) for value in values])))
    return sheet


def cell(value: Any) -> float:
    try:
        return float(value) if isinstance(value, str | int | float) else math.nan
    except ValueError:
        return math.nan
