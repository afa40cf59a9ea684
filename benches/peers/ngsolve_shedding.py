"""The wake of a cylinder in time (DFG 2D-3) in NGSolve, on Taylor–Hood elements.

The scheme is the IMEX backward differentiation formula of order 3. Advection is
extrapolated, so one Cholesky factor of the Stokes operator serves every step.
"""

import finite_elements
import ngsolve as ng
import numpy as np
from finite_elements import Object, Results
from ngsolve_flows import channel_with_cylinder

VISCOSITY, DURATION = 1e-3, 8.0
PEAK_TIMES = {"drag": 3.93625, "lift": 5.693125}
# On the new velocity, then on the last three velocities and on their advection.
LEADING, PAST, EXTRAPOLATED = 11 / 6, (3, -3 / 2, 1 / 3), (3, -3, 1)


def shedding(order: int, fineness: int, steps: int) -> Results:
    mesh = channel_with_cylinder(order, fineness, 1.2 / fineness)
    velocity = ng.VectorH1(mesh, order=order, dirichlet="wall|inlet|body")
    space = velocity * ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    step, grad = DURATION / steps, ng.grad
    stokes = VISCOSITY * ng.InnerProduct(grad(u), grad(v)) - ng.div(v) * p
    # The small term in p lets Cholesky's method factor a saddle point.
    stokes += LEADING / step * u * v - ng.div(u) * q - 1e-10 * p * q
    implicit = ng.BilinearForm(stokes * ng.dx, symmetric=True).Assemble().mat
    inverse = implicit.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    mass = ng.BilinearForm(u * v * ng.dx, symmetric=True).Assemble().mat
    advection = ng.BilinearForm(space, nonassemble=True)
    advection += ((grad(u) * u) * v).Compile() * ng.dx

    inflow = on_side(space, "inlet", (6 * ng.y * (0.41 - ng.y) / 0.41**2, 0))
    tests = [on_side(space, "body", unit) for unit in ((1, 0), (0, 1))]
    state = ng.GridFunction(space)
    lifted, right, work = (state.vec.CreateVector() for _ in range(3))
    lifted.data = implicit * inflow
    velocities, advected = np.zeros((2, 3, space.ndof))
    forces, times = [], step * np.arange(1, steps + 1)
    for index, time in enumerate(times):
        # The last three states lie in a ring.
        ages = (index - 1 - np.arange(3)) % 3
        work.FV().NumPy()[:] = np.take(PAST, ages) / step @ velocities
        right.data = mass * work
        right.FV().NumPy()[:] -= np.take(EXTRAPOLATED, ages) @ advected
        strength = float(np.sin(np.pi * time / DURATION))
        right.data -= strength * lifted
        state.vec.data = inverse * right
        if any(abs(time - peak) < 2 * step for peak in PEAK_TIMES.values()):
            work.data = right - implicit * state.vec
            forces.append([time, *(20 * ng.InnerProduct(work, own) for own in tests)])
        state.vec.data += strength * inflow
        advection.Apply(state.vec, work)
        velocities[index % 3] = state.vec.FV().NumPy()
        advected[index % 3] = work.FV().NumPy()

    known, pressure = np.transpose(forces), state.components[1]
    reports = {
        name: float(np.interp(peak, known[0], force))
        for (name, peak), force in zip(PEAK_TIMES.items(), known[1:], strict=True)
    }
    reports["drop"] = pressure(mesh(0.15, 0.2)) - pressure(mesh(0.25, 0.2))
    return finite_elements.results(state, reports)


def on_side(space: Object, side: str, velocity: tuple[Object, Object]) -> Object:
    """The coefficients of a velocity on one side, which are zero elsewhere."""
    field = ng.GridFunction(space)
    field.components[0].Set(ng.CF(velocity), definedon=space.mesh.Boundaries(side))
    return field.vec


if __name__ == "__main__":
    finite_elements.main(__doc__, {"shedding": shedding})
