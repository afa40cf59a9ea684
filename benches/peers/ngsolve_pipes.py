"""Flows along a round pipe in NGSolve, on curved elements of high order with layers at the wall."""

import math

import finite_elements
import ngsolve as ng
from finite_elements import Object, Results
from netgen import occ
from ngsolve import grad

HARTMANN = 1000
VISCOSITY, DURATION = 0.04, 3
# The error in time then falls about as fast with the order as that in space.
STEPS_PER_ORDER = 12
# Hairer and Wanner's L-stable method of order 4. Its stages share one matrix, and its last stage
# is the step.
DIAGONAL = 1 / 4
STAGES = [
    [],
    [1 / 2],
    [17 / 50, -1 / 25],
    [371 / 1360, -137 / 2720, 15 / 544],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12],
]


def insulating(order: int, cells: int) -> Results:
    """The equations for w + b and w − b are separate, and each is solved on its own."""
    space = layered_disk(order, cells, layers=4)
    u, v = space.TnT()
    load = ng.LinearForm(v * ng.dx).Assemble().vec
    state, flow = ng.GridFunction(space), 0.0
    for sign in (1, -1):
        operator = grad(u) * grad(v) - sign * HARTMANN * grad(u)[0] * v
        form = ng.BilinearForm(operator * ng.dx, condense=True)
        inverse = finite_elements.factorise(form, space.FreeDofs(), "umfpack")
        state.vec.data = inverse * load
        flow += ng.InnerProduct(load, state.vec) / 2
    return lambda: {"unknowns": 2 * space.ndof, "reports": {"flow": flow}}


def pulsing(order: int, cells: int) -> Results:
    space = layered_disk(order, cells, layers=1)
    u, v = space.TnT()
    steps = STEPS_PER_ORDER * order
    step = DURATION / steps
    diffusion = VISCOSITY * grad(u) * grad(v)
    stiffness, implicit = (
        ng.BilinearForm(term * ng.dx, symmetric=True).Assemble().mat
        for term in (diffusion, u * v + DIAGONAL * step * diffusion)
    )
    inverse = implicit.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    load = ng.LinearForm(v * ng.dx).Assemble().vec
    state = ng.GridFunction(space)
    stage, force, *rates = (load.CreateVector() for _ in range(2 + len(STAGES)))
    for count in range(steps):
        for weights, rate in zip(STAGES, rates, strict=True):
            stage.data = state.vec
            for weight, earlier in zip(weights, rates, strict=False):
                stage.data += step * weight * earlier
            time = (count + sum(weights) + DIAGONAL) * step
            force.data = 10 * math.cos(2 * math.pi * time) * load - stiffness * stage
            rate.data = inverse * force
        state.vec.data = stage + step * DIAGONAL * rates[-1]
    return finite_elements.results(state, {"flow": ng.InnerProduct(load, state.vec)})


def layered_disk(order: int, cells: int, layers: int) -> Object:
    """With about `cells` elements round the wall. Each layer is a quarter as thick as the last."""
    disk = occ.Circle((0, 0), 1).Face()
    disk.edges.hpref = 1
    geometry = occ.OCCGeometry(disk, dim=2)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=2 * math.pi / cells, curvaturesafety=0.5))
    mesh.RefineHP(layers, factor=0.25)
    mesh.Curve(order)
    return ng.H1(mesh, order=order, dirichlet=".*")


if __name__ == "__main__":
    finite_elements.main(__doc__, {"insulating": insulating, "pulsing": pulsing})
