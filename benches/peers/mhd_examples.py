"""Three MHD examples of the SP-RaNN paper on the unit box, with sources worked by hand.

Every coefficient is 1. Knows nothing of how they are solved.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, sin
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

Array = NDArray[np.float64]
# From points [point, axis] to values [component, point] of u, B and p, and of the
# sources f in the momentum equation and g in the induction equation.
Fields = Callable[[Array], dict[str, Array]]


@dataclass(frozen=True)
class Example:
    exact: Fields
    dimension: int
    end_time: float | None
    inertia: bool
    # The paper's r for u, B and p; its N₁ and N₂; its number of Picard iterations.
    ranges: tuple[float, float, float]
    points: tuple[int, int]
    iterations: int


def example5(points: Array) -> dict[str, Array]:
    x, y, z = points.T
    zero = np.zeros_like(x)
    return {
        "u": np.array([sin(z), 2 * cos(x), zero]),
        "B": np.array([cos(y), zero, zero]),
        "p": np.array([sin(y) - 1 + cos(1)]),
        "f": np.array([sin(z), 2 * cos(x) + cos(y) * (1 - sin(y)), zero]),
        "g": np.array([cos(y) - 2 * cos(x) * sin(y), 2 * sin(x) * cos(y), zero]),
    }


def example6(points: Array) -> dict[str, Array]:
    x, y = points.T
    bump, cubic = Polynomial.fromroots([0, 0, 1, 1]), Polynomial.fromroots([0, 0.5, 1])

    def swirl(i: int, j: int) -> Array:
        """∂ₓⁱ ∂ᵧʲ of the curl of bump(x) bump(y) / 2."""
        first = bump.deriv(i)(x) * bump.deriv(j + 1)(y)
        second = bump.deriv(i + 1)(x) * bump.deriv(j)(y)
        return np.array([first / 2, -second / 2])

    u = swirl(0, 0)
    diffusion = -swirl(2, 0) - swirl(0, 2)
    pressure_gradient = np.array(
        [cubic.deriv()(x) * cubic(y), cubic(x) * cubic.deriv()(y)]
    )
    # With B = u, advection less the Lorentz force is ∇|u|²/2, and u × B vanishes.
    energy_gradient = np.array([(u * swirl(1, 0)).sum(0), (u * swirl(0, 1)).sum(0)])
    return {
        "u": u,
        "B": u,
        "p": np.array([cubic(x) * cubic(y)]),
        "f": diffusion + pressure_gradient + energy_gradient,
        "g": diffusion,
    }


def example7(points: Array) -> dict[str, Array]:
    x, y, z, t = points.T
    zero, one = np.zeros_like(x), np.ones_like(x)
    speed, wave, slope = sin(t) * sin(y), cos(t + x), -sin(t + x)
    return {
        "u": np.array([speed, zero, zero]),
        "B": np.array([zero, zero, wave]),
        "p": np.array([x + y + z - 1.5]),
        "f": np.array([cos(t) * sin(y) + speed + 1 + wave * slope, one, one]),
        "g": np.array([zero, zero, slope + wave + speed * slope]),
    }


EXAMPLES = {
    "example5": Example(example5, 3, None, False, (1, 1, 1), (1000, 600), 5),
    "example6": Example(example6, 2, None, True, (1, 1, 0.5), (4900, 280), 3),
    "example7": Example(example7, 3, 0.2, True, (0.1, 0.1, 0.1), (2400, 672), 3),
}
