"""Write partial differential equations as on paper, and get NumPy arrays with a verdict.

Start at `Model.load` or `Model.parse`.
"""

from ._diagnostics import Diagnostic, ModelError
from ._model import Interrupted, Model, NotSolved
from ._native import VERSION
from ._progress import Progress
from ._result import Result
from ._solution import Solution
from ._sweep import Sweep

__version__: str = VERSION

__all__ = [
    "Diagnostic",
    "Interrupted",
    "Model",
    "ModelError",
    "NotSolved",
    "Progress",
    "Result",
    "Solution",
    "Sweep",
]
