"""The stability of plane Poiseuille flow in Dedalus, from the Orr–Sommerfeld equation.

It is given a target near the answer, and starts the search for the onset where spdsl does.
Prints its time, which leaves out the imports, and the results like `spdsl run --json`.
"""

import argparse
import json
import logging
import time

import numpy as np
from dedalus import public as d3
from scipy.optimize import newton

# Of the wave number, the spacing of the differences; and the last step that is taken.
SPACING, LAST_STEP = 2e-3, 1e-5


class Channel:
    """One solver, whose matrices are built again for each Reynolds and wave number."""

    def __init__(self, modes: int) -> None:
        y = d3.Coordinate("y")
        distributor = d3.Distributor(y, dtype=np.complex128)
        basis = d3.ChebyshevT(y, modes, (-1, 1))
        v, flow = (distributor.Field(bases=basis) for _ in range(2))
        flow["g"] = 1 - distributor.local_grid(basis) ** 2
        speed, self.square, self.viscous, *taus = (
            distributor.Field() for _ in range(7)
        )
        self.square["g"], self.viscous["g"] = 1, 1
        slope = d3.Differentiate(v, y)
        vorticity = d3.Differentiate(slope, y) - self.square * v
        diffusion = d3.Differentiate(d3.Differentiate(vorticity, y), y)
        diffusion -= self.square * vorticity
        equation = flow * vorticity + 2 * v - self.viscous * diffusion
        for k, tau in enumerate(taus):
            equation += d3.Lift(tau, basis.derivative_basis(4), -1 - k)
        problem = d3.EVP([v, *taus], eigenvalue=speed)
        problem.add_equation((equation - speed * vorticity, 0))
        for wall in (-1, 1):
            problem.add_equation((v(y=wall), 0))
            problem.add_equation((slope(y=wall), 0))
        self.solver = problem.build_solver()
        self.target = 0.24 + 0.01j

    def speeds(self, reynolds: float, wave: float, count: int) -> list[complex]:
        self.square["g"], self.viscous["g"] = wave**2, 1 / (1j * wave * reynolds)
        self.solver.solve_sparse(
            self.solver.subproblems[0], count, self.target, rebuild_matrices=True
        )
        return sorted(self.solver.eigenvalues, key=lambda c: abs(c - self.target))

    def growth(self, reynolds: float, wave: float) -> float:
        return wave * self.speeds(reynolds, wave, 1)[0].imag


def spectrum(channel: Channel) -> dict[str, object]:
    speeds = channel.speeds(1e4, 1, 2)
    return {"eigenvalues": [{"re": c.real, "im": c.imag} for c in speeds]}


def onset(channel: Channel) -> dict[str, object]:
    """Secant steps in the Reynolds number alternate with parabolas in the wave number."""
    reynolds, wave, step = 8000.0, 1.0, 1.0
    while abs(step) > LAST_STEP:
        reynolds = newton(
            channel.growth, reynolds, x1=0.99 * reynolds, args=(wave,), rtol=1e-5
        )
        down, centre, up = (
            channel.growth(reynolds, wave + side * SPACING) for side in (-1, 0, 1)
        )
        step = SPACING * (up - down) / (2 * (2 * centre - up - down))
        wave += step
    return {"reports": {"Re": reynolds, "k": wave}}


def main() -> None:
    problems = {"spectrum": spectrum, "onset": onset}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=problems)
    parser.add_argument("--modes", type=int, required=True)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    start = time.perf_counter()
    results = problems[options.problem](Channel(options.modes))
    seconds = time.perf_counter() - start
    summary = {"status": "finished", "seconds": seconds, "unknowns": options.modes}
    print(json.dumps(summary | results))


if __name__ == "__main__":
    main()
