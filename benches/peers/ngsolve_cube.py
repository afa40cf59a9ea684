"""Both parts of the SP-RaNN paper's Example 5 in NGSolve, on a few tetrahedra of high order."""

import itertools
import math

import finite_elements
import ngsolve as ng
from finite_elements import Object, Results
from netgen import meshing
from ngsolve import cos, sin, x, y, z
from ngsolve.meshes import MakeStructured3DMesh

AXES = (x, y, z)
CYCLIC_PAIRS = [(1, 2), (2, 0), (0, 1)]
# Added to the pressure's block so that Cholesky applies. The iteration removes its effect.
PENALTY = 1e-8
STARTING_ORDER = 5
STARTING_TOLERANCE, TOLERANCE = 1e-5, 3e-9

MHD_SOLUTION = {
    "u": ng.CF((sin(z), 2 * cos(x), 0)),
    "B": ng.CF((cos(y), 0, 0)),
    "p": sin(y) - 1 + math.cos(1),
}
FORCE = ng.CF((sin(z), 2 * cos(x) + cos(y) * (1 - sin(y)), 0))
INDUCTION = ng.CF((cos(y) - 2 * cos(x) * sin(y), 2 * sin(x) * cos(y), 0))


def curl_curl(order: int, cells: int) -> Results:
    """Nédélec elements, on six tetrahedra to each of `cells`³ cubes."""
    mesh = MakeStructured3DMesh(hexes=False, nx=cells)
    exact = ng.CF(
        tuple(
            (AXES[j] ** 2 + AXES[k] ** 2) * sin(math.pi * axis)
            for axis, (j, k) in zip(AXES, CYCLIC_PAIRS, strict=True)
        )
    )
    source = curl(curl(exact)) + exact
    space = ng.HCurl(mesh, order=order, dirichlet=".*")
    a, b = space.TnT()
    operator = ng.curl(a) * ng.curl(b) + a * b
    form = ng.BilinearForm(operator * ng.dx, condense=True, symmetric=True)
    residual = ng.BilinearForm(space, nonassemble=True)
    residual += (operator - source * b).Compile() * ng.dx
    state = ng.GridFunction(space)
    state.Set(exact, ng.BND, dual=True, bonus_intorder=2)
    inverse = finite_elements.factorise(form, space.FreeDofs(), "sparsecholesky")
    finite_elements.correct(state, residual, inverse)
    return lambda: {
        "unknowns": space.ndof,
        "fields": {"A": error(state, exact, mesh, order)},
    }


def mhd(order: int, cells: int) -> Results:
    """Taylor–Hood elements, started from a solution of lower order on the same mesh."""
    mesh = centred_cubes(cells)
    start = iterate_mhd(mesh, STARTING_ORDER, STARTING_TOLERANCE, None)
    flow, field = iterate_mhd(mesh, order, TOLERANCE, start)
    *velocity, pressure = flow.components
    found = {
        "u": ng.CF(tuple(velocity)),
        "B": ng.CF(tuple(field.components)),
        "p": pressure - ng.Integrate(pressure, mesh, order=order),
    }
    return lambda: {
        "unknowns": flow.space.ndof + field.space.ndof,
        "fields": {
            name: error(found[name], exact, mesh, order)
            for name, exact in MHD_SOLUTION.items()
        },
    }


def iterate_mhd(
    mesh: Object, order: int, tolerance: float, start: tuple[Object, Object] | None
) -> tuple[Object, Object]:
    """The coupling is weak, so Stokes and Maxwell are factorised once and take turns.

    Vectors are products of scalar spaces, whose blocks assemble several times faster.
    """
    component = ng.H1(mesh, order=order, dirichlet=".*")
    flow = ng.GridFunction(ng.FESpace([component] * 3 + [ng.H1(mesh, order=order - 1)]))
    # In a cube, curl curl of a divergence-free B is −∇²B, and the normal component's
    # condition follows from div B = 0: here its normal derivative is zero.
    tangent_faces = ["y|z", "x|z", "x|y"]
    field = ng.GridFunction(
        ng.FESpace([ng.H1(mesh, order=order - 1, dirichlet=f) for f in tangent_faces])
    )
    for index, (state, name) in enumerate([(flow, "u"), (field, "B")]):
        for i in range(3):
            state.components[i].Set(
                MHD_SOLUTION[name][i], ng.BND, dual=True, bonus_intorder=2
            )
        if start:
            finite_elements.take_interior(state, start[index], state.space.FreeDofs())

    (*u, p), (*v, q) = flow.space.TnT()
    b, c = field.space.TnT()
    old_u, old_b = flow.components[:3], field.components
    grad, space = ng.grad, range(3)
    stokes = [grad(u[i]) * grad(v[i]) for i in space]
    stokes += [-grad(v[i])[i] * p - grad(u[i])[i] * q for i in space]
    maxwell = [grad(b[i]) * grad(c[i]) for i in space]
    current = ng.CF(
        tuple(grad(old_b[k])[j] - grad(old_b[j])[k] for j, k in CYCLIC_PAIRS)
    )
    load = (FORCE + ng.Cross(current, ng.CF(tuple(old_b)))) * ng.CF(tuple(v))
    transport = [
        (
            grad(old_u[i]) * ng.CF(tuple(b))
            - grad(b[i]) * ng.CF(tuple(old_u))
            + INDUCTION[i]
        )
        * c[i]
        for i in space
    ]
    value: Object
    halves = []
    for state, terms, value in [
        (flow, [*stokes, -PENALTY * p * q], sum(stokes) - load),
        (field, maxwell, sum(maxwell) - sum(transport)),
    ]:
        form = ng.BilinearForm(state.space, condense=True, symmetric=True)
        for term in terms:
            form += term * ng.dx
        residual = ng.BilinearForm(state.space, nonassemble=True)
        residual += value.Compile() * ng.dx
        free = state.space.FreeDofs()
        halves.append(
            (state, residual, finite_elements.factorise(form, free, "sparsecholesky"))
        )
    for _ in range(finite_elements.MOST_STEPS):
        _, step = (finite_elements.correct(*half) for half in halves)
        size = math.sqrt(
            ng.Integrate(ng.Norm(ng.CF(tuple(step.components))) ** 2, mesh)
        )
        if size <= tolerance:
            return flow, field
    raise ArithmeticError("the iteration did not converge")


def centred_cubes(cells: int) -> Object:
    """Twelve tetrahedra round the centre of each cube. Faces are named by their normal.

    With six to a cube, a single cube's pressure would have spurious modes.
    """
    mesh = meshing.Mesh(dim=3)
    volume = mesh.AddRegion("cube", dim=3)
    faces = [mesh.AddRegion(name, dim=2) for name in "xyz"]
    points: dict[tuple[float, ...], Object] = {}

    def point(place: list[float]) -> Object:
        if tuple(place) not in points:
            position = meshing.Pnt(*(each / cells for each in place))
            points[tuple(place)] = mesh.Add(meshing.MeshPoint(position))
        return points[tuple(place)]

    for corner in itertools.product(range(cells), repeat=3):
        centre = point([each + 0.5 for each in corner])
        for axis, side in itertools.product(range(3), [0, 1]):
            square = []
            for along in [(0, 0), (1, 0), (1, 1), (0, 1)][:: 1 if side else -1]:
                offset = dict(
                    zip((axis, *CYCLIC_PAIRS[axis]), (side, *along), strict=True)
                )
                square.append(point([corner[i] + offset[i] for i in range(3)]))
            if not side:
                square = square[-1:] + square[:-1]
            for triangle in (square[:3], [square[0], *square[2:]]):
                mesh.Add(meshing.Element3D(volume, [*triangle, centre]))
                if corner[axis] + side in (0, cells):
                    mesh.Add(meshing.Element2D(faces[axis], triangle))
    return ng.Mesh(mesh)


def curl(formula: Object) -> Object:
    return ng.CF(
        tuple(
            formula[k].Diff(AXES[j]) - formula[j].Diff(AXES[k]) for j, k in CYCLIC_PAIRS
        )
    )


def error(found: Object, exact: Object, mesh: Object, order: int) -> dict[str, object]:
    gap, size = (
        ng.Integrate(ng.InnerProduct(each, each), mesh, order=2 * order + 4)
        for each in (found - exact, exact)
    )
    return {"error": {"l2_relative": math.sqrt(gap / size)}}


if __name__ == "__main__":
    finite_elements.main(__doc__, {"curl_curl": curl_curl, "mhd": mhd})
