"""What the NGSolve peers share: their command line, clock and solvers."""

import argparse
import json
import time
from collections.abc import Callable, Mapping
from typing import Any

import ngsolve as ng

# An NGSolve object: the library's types are not complete enough to check.
Object = Any
# Gives what is printed. It is called off the clock, so true errors cost the peer nothing.
Results = Callable[[], dict[str, object]]
# Solves a problem, given the order, the fineness of the mesh and any number of time steps.
Problem = Callable[..., Results]

MOST_STEPS = 60
# A factorisation is kept while each step is at most this fraction of the one before.
CONTRACTION = 0.3


def main(description: str | None, problems: Mapping[str, Problem]) -> None:
    """Times meshing, assembly and solving, and prints them like `spdsl run --json`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("problem", choices=problems)
    parser.add_argument("--order", type=int, required=True)
    parser.add_argument("--mesh", type=int, required=True)
    parser.add_argument("--steps", type=int)
    options = parser.parse_args()
    sizes = [options.order, options.mesh, *([options.steps] if options.steps else [])]
    ng.ngsglobals.msg_level = 0
    ng.SetHeapSize(200_000_000)
    start = time.perf_counter()
    with ng.TaskManager():
        results = problems[options.problem](*sizes)
        seconds = time.perf_counter() - start
        print(json.dumps({"status": "finished", "seconds": seconds, **results()}))


def results(state: Object, reports: dict[str, float]) -> Results:
    return lambda: {"unknowns": state.space.ndof, "reports": reports}


def factorise(form: Object, free: Object, solver: str) -> Object:
    """The inverse of a statically condensed form, as an operator on all the unknowns."""
    form.Assemble()
    skeleton = form.mat.Inverse(free & form.space.FreeDofs(True), inverse=solver)
    identity = ng.IdentityMatrix(form.space.ndof)
    extend = identity + form.harmonic_extension
    restrict = identity + form.harmonic_extension_trans
    return extend @ skeleton @ restrict + form.inner_solve


def correct(state: Object, residual: Object, inverse: Object) -> Object:
    """Subtracts the inverse of the residual from the state, and returns that step."""
    defect, step = state.vec.CreateVector(), ng.GridFunction(state.space)
    residual.Apply(state.vec, defect)
    step.vec.data = inverse * defect
    state.vec.data -= step.vec
    return step


def take_interior(state: Object, coarse: Object, free: Object) -> None:
    """Gives the free unknowns a coarser solution's values, and keeps the others."""
    copy = ng.GridFunction(state.space)
    for new, old in zip(copy.components, coarse.components, strict=True):
        new.Set(old)
    ng.Projector(free, False).Project(state.vec)
    state.vec.data += ng.Projector(free, True) * copy.vec


def newton(
    state: Object, residual: Object, jacobian: Object, free: Object, tolerance: float
) -> None:
    """Iterates until the first field's step is within `tolerance` of its size."""
    defect, step = state.vec.CreateVector(), ng.GridFunction(state.space)
    inverse, last = None, float("inf")
    for _ in range(MOST_STEPS):
        residual.Apply(state.vec, defect)
        size = float("inf")
        if inverse is not None:
            step.vec.data = inverse * defect
            size = step.components[0].vec.Norm()
        if size >= CONTRACTION * last:
            # MKL's PARDISO is no faster at these sizes.
            inverse = factorise(jacobian, free, "umfpack")
            step.vec.data = inverse * defect
            size = step.components[0].vec.Norm()
        state.vec.data -= step.vec
        if size <= tolerance * state.components[0].vec.Norm():
            return
        last = size
    raise ArithmeticError("Newton's method did not converge")
