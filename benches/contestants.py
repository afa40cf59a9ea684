"""Starts and times spdsl and its peers. Knows no particular problem."""

import dataclasses
import functools
import importlib.util
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import harness
from harness import Run, flags

Settings = Mapping[str, object]


@dataclass(frozen=True)
class Peer:
    """A script in `peers/`, which prints its own time without start-up and imports."""

    name: str
    package: str
    script: str
    environment: Mapping[str, str] = dataclasses.field(default_factory=dict)

    def installed(self) -> bool:
        return importlib.util.find_spec(self.package) is not None

    def run(self, problem: str | None, settings: Settings) -> Run:
        # These would hold OpenBLAS to slower kernels than the processor has.
        overrides = {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"}
        inherited = {k: v for k, v in os.environ.items() if k not in overrides}
        script = Path(__file__).with_name("peers") / self.script
        command = [sys.executable, str(script), *([problem] if problem else [])]
        command += [f"--{key}={value}" for key, value in settings.items()]
        run = harness.run_process(command, {**inherited, **self.environment})
        return dataclasses.replace(run, seconds=run.number("seconds"))


# NGSolve's own threads call BLAS, whose threads would compete with them.
SERIAL_BLAS = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# One MPI process needs no daemon and no network.
LONE_PROCESS = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_btl": "self"}

NUMPY = Peer("NumPy", "scipy", "published_scheme.py")
NGSOLVE_CUBE = Peer("NGSolve", "ngsolve", "ngsolve_cube.py", SERIAL_BLAS)
NGSOLVE_FLOWS = Peer("NGSolve", "ngsolve", "ngsolve_flows.py", SERIAL_BLAS)
NGSOLVE_BOXES = Peer("NGSolve", "ngsolve", "ngsolve_boxes.py", SERIAL_BLAS)
NGSOLVE_PIPES = Peer("NGSolve", "ngsolve", "ngsolve_pipes.py", SERIAL_BLAS)
NGSOLVE_SHEDDING = Peer("NGSolve", "ngsolve", "ngsolve_shedding.py", SERIAL_BLAS)
DEDALUS = Peer("Dedalus", "dedalus", "dedalus_vortex.py", SERIAL_BLAS | LONE_PROCESS)
DEDALUS_CHANNEL = dataclasses.replace(DEDALUS, script="dedalus_channel.py")
PUBLISHED_UNKNOWNS = 2400


@functools.cache
def numpy_baseline(example: str | None) -> Run:
    """The published scheme, which is slow enough to run once and share between rows."""
    return NUMPY.run(example, {"unknowns": PUBLISHED_UNKNOWNS})


def spdsl(model: str, settings: Settings, *arguments: str) -> Run:
    """The whole process, on a model whose path is relative to the repository."""
    return harness.run_model(
        harness.ROOT / model, [*flags("--solve", settings), *arguments]
    )


def median(first: Run, again: Callable[[], Run]) -> Run:
    """The middle of five runs, or of three if they take a second, or one if five seconds."""
    repeats = 4 if first.seconds < 1 else 2 if first.seconds < 5 else 0
    runs = sorted(
        [first, *(again() for _ in range(repeats))], key=lambda run: run.seconds
    )
    return runs[len(runs) // 2]
