"""Steady 2D flows in NGSolve, on Taylor–Hood elements of high order.

Continuation and the early Newton steps run at a low order on the same mesh, so that the
full order usually needs one factorisation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import finite_elements
import ngsolve as ng
from finite_elements import Object, Results
from netgen.geom2d import SplineGeometry
from ngsolve.meshes import MakeStructured2DMesh

STARTING_ORDER = 3
STARTING_TOLERANCE = 3e-2
WAKE_SHIFT = 0.5 + 10j


@dataclass(frozen=True)
class Flow:
    mesh: Object
    # The sides where the velocity is given, and its values where they are not zero.
    walls: str
    driven: dict[str, Object]
    # The last is the problem's own; any before it are steps of a continuation.
    viscosities: Sequence[float]
    # For Newton's last step. The error that it leaves is far smaller.
    tolerance: float
    closed: bool = True
    # Rm and S, for a conducting fluid under a unit field along y.
    magnetic: tuple[float, float] | None = None


def channel_with_cylinder(order: int, fineness: int, largest: float) -> Object:
    geometry = SplineGeometry()
    geometry.AddRectangle((0, 0), (2.2, 0.41), bcs=("wall", "outlet", "wall", "inlet"))
    geometry.AddCircle(
        (0.2, 0.2), 0.05, leftdomain=0, rightdomain=1, bc="body", maxh=0.32 / fineness
    )
    mesh = ng.Mesh(
        geometry.GenerateMesh(maxh=largest, grading=0.45, curvaturesafety=0.5)
    )
    mesh.Curve(order)
    return mesh


def cylinder(order: int, fineness: int) -> Results:
    mesh = channel_with_cylinder(order, fineness, 0.2)
    inflow = ng.CF((1.2 * ng.y * (0.41 - ng.y) / 0.41**2, 0))
    flow = Flow(mesh, "wall|inlet|body", {"inlet": inflow}, [1e-3], 1e-4, closed=False)
    state, residual = solve(flow, order)
    # The residual tested with a unit velocity on the body converges at twice the order.
    test, defect = ng.GridFunction(state.space), state.vec.CreateVector()
    test.components[0].Set(ng.CF((1, 0)), definedon=mesh.Boundaries("body"))
    residual.Apply(state.vec, defect)
    return finite_elements.results(
        state, {"drag": -500 * ng.InnerProduct(defect, test.vec)}
    )


def wake(order: int, fineness: int) -> Results:
    """The eigenvalue nearest a shift that is almost the answer, by shift and invert."""
    mesh = channel_with_cylinder(order, fineness, 1.2 / fineness)
    inflow = ng.CF((3.6 * ng.y * (0.41 - ng.y) / 0.41**2, 0))
    walls, viscosities = "wall|inlet|body", [3e-3, 1e-3]
    flow = Flow(mesh, walls, {"inlet": inflow}, viscosities, 1e-3, closed=False)
    state, _ = solve(flow, order)
    space = ng.FESpace(
        [
            ng.VectorH1(mesh, order=order, dirichlet=walls, complex=True),
            ng.H1(mesh, order=order - 1, complex=True),
        ]
    )
    (u, p), (v, q) = space.TnT()
    base, grad = state.components[0], ng.grad
    slope = 1e-3 * ng.InnerProduct(grad(u), grad(v)) - ng.div(v) * p - ng.div(u) * q
    slope += (grad(u) * base + grad(base) * u + WAKE_SHIFT * u) * v
    shifted = ng.BilinearForm(space, condense=True)
    shifted += slope * ng.dx
    mass = ng.BilinearForm(u * v * ng.dx, nonassemble=True)
    inverse = finite_elements.factorise(shifted, space.FreeDofs(), "umfpack")
    mode, image = (ng.GridFunction(space).vec for _ in range(2))
    mode.SetRandom()
    value, before = WAKE_SHIFT, 0j
    # So near an eigenvalue, inverse iteration gains more than a digit in each step.
    while abs(value - before) > 1e-4 * abs(value):
        mode /= mode.Norm()
        mass.Apply(mode, image)
        last = mode.FV().NumPy().copy()
        mode.data = inverse * image
        value, before = WAKE_SHIFT - 1 / (last.conj() @ mode.FV().NumPy()), value
    eigenvalues = [{"re": value.real, "im": value.imag}]
    return lambda: {"unknowns": space.ndof, "eigenvalues": eigenvalues}


def mhd_cavity(order: int, cells: int) -> Results:
    mesh = graded_square(cells, 0.6)
    lid = ng.CF((16 * ng.x**2 * (1 - ng.x) ** 2, 0))
    flow = Flow(mesh, ".*", {"top": lid}, [1e-2], 1e-4, magnetic=(10, 0.4))
    state, _ = solve(flow, order)
    u, _, potential = state.components
    fields = {"kinetic_energy": u, "magnetic_energy": ng.grad(potential)}
    energies = {
        name: ng.Integrate(field * field / 2, mesh, order=2 * order)
        for name, field in fields.items()
    }
    return finite_elements.results(state, energies)


def smooth_cavity(order: int, cells: int) -> Results:
    mesh = graded_square(cells, 0.9)
    lid = ng.CF((1 - ng.cosh(50 * (ng.x - 0.5)) / math.cosh(25), 0))
    state, _ = solve(Flow(mesh, ".*", {"top": lid}, [1e-2, 1 / 400, 1e-3], 3e-5), order)
    u = state.components[0]
    probes = {
        "u_min": u(mesh(0.5, 0.1717))[0],
        "v_max": u(mesh(0.1578, 0.5))[1],
        "v_min": u(mesh(0.9092, 0.5))[1],
    }
    return finite_elements.results(state, probes)


def graded_square(cells: int, grading: float) -> Object:
    """Quadrilaterals, evenly spaced at a grading of 0 and at Chebyshev's points at 1."""

    def cluster(s: float) -> float:
        return (1 - grading) * s + grading * math.sin(math.pi * s / 2) ** 2

    return MakeStructured2DMesh(
        nx=cells, ny=cells, mapping=lambda x, y: (cluster(x), cluster(y))
    )


def solve(flow: Flow, order: int) -> tuple[Object, Object]:
    """The solution, and the form whose `Apply` gives its residual."""
    viscosity = ng.Parameter(flow.viscosities[0])
    stages = [
        (STARTING_ORDER, flow.viscosities, STARTING_TOLERANCE),
        (order, flow.viscosities[-1:], flow.tolerance),
    ]
    before = None
    for degree, viscosities, tolerance in stages:
        state, free = starting_state(flow, degree, before)
        residual, jacobian = forms(flow, state, viscosity)
        for value in viscosities:
            viscosity.Set(value)
            finite_elements.newton(state, residual, jacobian, free, tolerance)
        before = state
    return state, residual


def starting_state(flow: Flow, order: int, before: Object) -> tuple[Object, Object]:
    """A state with the boundary's values, and the unknowns that are free to change."""
    mesh = flow.mesh
    spaces = [
        ng.VectorH1(mesh, order=order, dirichlet=flow.walls),
        ng.H1(mesh, order=order - 1),
    ]
    if flow.magnetic:
        spaces.append(ng.H1(mesh, order=order))
    space = ng.FESpace(spaces)
    state, free = ng.GridFunction(space), ng.BitArray(space.FreeDofs())
    state.components[0].Set(
        mesh.BoundaryCF(flow.driven, default=ng.CF((0, 0))), ng.BND, dual=True
    )
    if before is not None:
        finite_elements.take_interior(state, before, free)
    if flow.closed:
        # The pressure and the potential are known only up to constants.
        for index in range(1, len(spaces)):
            free.Clear(space.Range(index).start)
    return state, free


def forms(flow: Flow, state: Object, viscosity: Object) -> tuple[Object, Object]:
    """The residual and its Jacobian, which is faster written out than derived."""
    space, grad = state.space, ng.grad
    (u, p, *rest), (v, q, *rest_tests) = space.TnT()
    old_u = state.components[0]
    stokes = (
        viscosity * ng.InnerProduct(grad(u), grad(v)) - ng.div(v) * p - ng.div(u) * q
    )
    value = stokes + (grad(u) * u) * v
    slope = stokes + (grad(u) * old_u + grad(old_u) * u) * v
    if flow.magnetic:
        # B = (0, 1) + curl a. With w = ∇a − (1, 0), Ohm's law is −∇²a = J = −Rm u·w,
        # and J × B = J w.
        (a,), (b,), (reynolds, coupling) = rest, rest_tests, flow.magnetic
        w, old_w = (grad(each) - ng.CF((1, 0)) for each in (a, state.components[2]))
        diffusion, force = grad(a) * grad(b) / reynolds, coupling * reynolds
        value += diffusion + (u * w) * (b + force * (w * v))
        slope += diffusion + (u * old_w + old_u * grad(a)) * (b + force * (old_w * v))
        slope += force * (old_u * old_w) * (grad(a) * v)
    residual = ng.BilinearForm(space, nonassemble=True)
    residual += value.Compile() * ng.dx
    jacobian = ng.BilinearForm(space, condense=True)
    jacobian += slope.Compile() * ng.dx
    return residual, jacobian


if __name__ == "__main__":
    finite_elements.main(
        __doc__,
        {
            "cylinder": cylinder,
            "wake": wake,
            "mhd_cavity": mhd_cavity,
            "smooth_cavity": smooth_cavity,
        },
    )
