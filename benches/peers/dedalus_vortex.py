"""The Orszag–Tang vortex in Dedalus, as a stream function and a magnetic potential.

Prints its time, which leaves out the imports, and the energies like `spdsl run --json`.
"""

import argparse
import json
import logging
import time

import numpy as np
from dedalus import public as d3
from dedalus.tools.config import config

VISCOSITY, END_TIME = 0.05, 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modes", type=int, required=True)
    parser.add_argument("--steps", type=int, required=True)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    # The run is too short to repay measuring FFT plans.
    config["transforms-fftw"]["PLANNING_RIGOR"] = "estimate"
    start = time.perf_counter()
    reports = energies(options.modes, options.steps)
    seconds = time.perf_counter() - start
    unknowns = 2 * options.modes**2
    print(
        json.dumps(
            {
                "status": "finished",
                "seconds": seconds,
                "unknowns": unknowns,
                "reports": reports,
            }
        )
    )


def energies(modes: int, steps: int) -> dict[str, float]:
    coordinates = d3.CartesianCoordinates("x", "y")
    distributor = d3.Distributor(coordinates, dtype=np.float64)
    bases = [
        d3.RealFourier(coordinates[axis], modes, (0, 2 * np.pi), dealias=3 / 2)
        for axis in "xy"
    ]
    stream, potential = (distributor.Field(bases=bases) for _ in range(2))
    # The stream function's mean is free, so its equation needs a multiplier.
    gauge = distributor.Field()
    u, magnetic = (-d3.skew(d3.grad(field)) for field in (stream, potential))
    vorticity, current = -d3.lap(stream), -d3.lap(potential)
    problem = d3.IVP([stream, potential, gauge])
    problem.add_equation(
        (
            d3.dt(vorticity) - VISCOSITY * d3.lap(vorticity) + gauge,
            magnetic @ d3.grad(current) - u @ d3.grad(vorticity),
        )
    )
    problem.add_equation(
        (d3.dt(potential) + VISCOSITY * current, -u @ d3.grad(potential))
    )
    problem.add_equation((d3.integ(stream), 0))
    solver = problem.build_solver(d3.RK443)

    x, y = distributor.local_grids(*bases)
    stream["g"] = np.cos(y) + np.cos(x)
    potential["g"] = np.cos(y) + np.cos(2 * x) / 2
    for _ in range(steps):
        solver.step(END_TIME / steps)
    return {
        name: float(d3.Average(field @ field / 2).evaluate()["g"].item())
        for name, field in [("kinetic", u), ("magnetic", magnetic)]
    }


if __name__ == "__main__":
    main()
