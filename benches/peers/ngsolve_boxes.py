"""Flows in 3D boxes in NGSolve, on graded hexahedra with Taylor–Hood elements of high order.

Each solves the whole domain. A vector is a product of scalar spaces, and a form is added term by
term, since small blocks assemble several times faster.
"""

import math
from collections.abc import Sequence

import finite_elements
import ngsolve as ng
from finite_elements import Object, Results
from ngsolve import grad, x, y
from ngsolve.meshes import MakeStructured3DMesh

AXES = range(3)
# Continuation and the early Newton steps run at this order, on the same mesh.
STARTING_ORDER = 2
# For Newton's last step. The error that it leaves is far smaller.
STARTING_TOLERANCE, TOLERANCE = 3e-2, 1e-4
# Between even spacing and Chebyshev's points.
GRADING = 0.7
PRANDTL = 0.71
HARTMANN = 100
# Added to the pressure's block so that Cholesky applies. Two corrections remove its effect.
PENALTY = 1e-10


def driven_cube(order: int, cells: int) -> Results:
    lid = 256 * (x * (1 - x) * y * (1 - y)) ** 2
    state = convect(order, cells, 1e-2, lid=lid)
    u = ng.CF(tuple(state.components[:3]))
    energy = ng.Integrate(u * u / 2, state.space.mesh, order=2 * order)
    return finite_elements.results(state, {"energy": energy})


def heated_cube(order: int, cells: int) -> Results:
    state = convect(order, cells, PRANDTL, rayleighs=[2e3, 1e4])
    speed, *_, temperature = state.components
    flux = speed * temperature - grad(temperature)[0]
    nusselt = ng.Integrate(flux, state.space.mesh, order=2 * order)
    return finite_elements.results(state, {"Nu": nusselt})


def convect(
    order: int,
    cells: int,
    viscosity: float,
    lid: Object = None,
    rayleighs: Sequence[float] = (),
) -> Object:
    """The components of u, then p, then T if there are Rayleigh numbers to go through."""

    def cluster(s: float) -> float:
        return (1 - GRADING) * s + GRADING * math.sin(math.pi * s / 2) ** 2

    mesh = MakeStructured3DMesh(
        hexes=True, nx=cells, mapping=lambda *point: tuple(map(cluster, point))
    )
    rayleigh, before = ng.Parameter(0), None
    for degree, steps, tolerance in [
        (STARTING_ORDER, rayleighs, STARTING_TOLERANCE),
        (order, rayleighs[-1:], TOLERANCE),
    ]:
        spaces = [ng.H1(mesh, order=degree, dirichlet=".*")] * 3
        spaces.append(ng.H1(mesh, order=degree - 1))
        if rayleighs:
            spaces.append(ng.H1(mesh, order=degree, dirichlet="back|front"))
        state = ng.GridFunction(ng.FESpace(spaces))
        free = ng.BitArray(state.space.FreeDofs())
        if rayleighs:
            state.components[4].Set(0.5 - x)
        else:
            state.components[0].Set(mesh.BoundaryCF({"top": lid}, default=0), ng.BND)
        if before is not None:
            finite_elements.take_interior(state, before, free)
        free.Clear(state.space.Range(3).start)
        residual, jacobian = convection_forms(state, viscosity, rayleigh)
        for value in steps or [0]:
            rayleigh.Set(value)
            finite_elements.newton(state, residual, jacobian, free, tolerance)
        before = state
    return state


def convection_forms(
    state: Object, viscosity: float, rayleigh: Object
) -> tuple[Object, Object]:
    """The residual and its Jacobian."""
    (new, test), old = state.space.TnT(), state.components
    u, old_u = ng.CF(tuple(new[:3])), ng.CF(tuple(old[:3]))
    linear = continuity(new, test)
    diffusivities = dict.fromkeys(AXES, viscosity)
    if len(old) > 4:
        linear.append(-PRANDTL * rayleigh * new[4] * test[2])
        diffusivities[4] = 1
    values, slopes = list(linear), list(linear)
    for k, diffusivity in diffusivities.items():
        diffusion = diffusivity * grad(new[k]) * grad(test[k])
        values += [diffusion, u * grad(new[k]) * test[k]]
        slopes += [diffusion, old_u * grad(new[k]) * test[k]]
        slopes += [grad(old[k])[i] * new[i] * test[k] for i in AXES]
    residual = ng.BilinearForm(state.space, nonassemble=True)
    residual += sum(values[1:], values[0]).Compile() * ng.dx
    jacobian = ng.BilinearForm(state.space, condense=True)
    for term in slopes:
        jacobian += term * ng.dx
    return residual, jacobian


def duct(order: int, cells: int) -> Results:
    """With the current eliminated, the problem in u, p and φ is symmetric."""

    def crowd(s: float, power: int) -> float:
        return math.copysign(1 - (1 - abs(2 * s - 1)) ** power, s - 0.5)

    mesh = MakeStructured3DMesh(
        hexes=True,
        nx=cells,
        ny=cells,
        nz=2 * math.ceil(3 * cells / 8),
        periodic_x=True,
        mapping=lambda a, b, c: (8 * a - 4, crowd(b, 3), crowd(c, 2)),
    )
    spaces = [ng.H1(mesh, order=order, dirichlet="left|right|top|bottom")] * 3
    spaces += [ng.H1(mesh, order=order - 1), ng.H1(mesh, order=order)]
    space = ng.FESpace([ng.Periodic(each) for each in spaces])
    new, test = space.TnT()
    field = (1 + ng.cos(math.pi * x / 4)) / 2
    stokes = [grad(new[i]) * grad(test[i]) for i in AXES] + continuity(new, test)
    # (u × B − ∇φ)·(v × B − ∇ψ), where u × B = (−u_z, 0, u_x) B.
    ohm = [grad(new[4]) * grad(test[4])]
    for i, j, sign in [(0, 2, -1), (2, 0, 1)]:
        ohm.append(field**2 * new[i] * test[i])
        ohm.append(
            sign * field * (new[i] * grad(test[4])[j] + grad(new[4])[j] * test[i])
        )
    terms = stokes + [HARTMANN**2 * term for term in ohm]
    form = ng.BilinearForm(space, condense=True, symmetric=True)
    for term in [*terms, -PENALTY * new[3] * test[3]]:
        form += term * ng.dx
    residual = ng.BilinearForm(space, nonassemble=True)
    residual += (sum(terms) - test[0]).Compile() * ng.dx
    free = ng.BitArray(space.FreeDofs())
    free.Clear(space.Range(4).start)
    inverse = finite_elements.factorise(form, free, "sparsecholesky")
    state = ng.GridFunction(space)
    for _ in range(3):
        finite_elements.correct(state, residual, inverse)
    flow = ng.Integrate(state.components[0], mesh, order=order) / 8
    return finite_elements.results(state, {"flow": flow})


def continuity(new: Sequence[Object], test: Sequence[Object]) -> list[Object]:
    """The terms that join the pressure to each component of the velocity."""
    return [-grad(test[i])[i] * new[3] - grad(new[i])[i] * test[3] for i in AXES]


if __name__ == "__main__":
    finite_elements.main(
        __doc__, {"driven_cube": driven_cube, "heated_cube": heated_cube, "duct": duct}
    )
