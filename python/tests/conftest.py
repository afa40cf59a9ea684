import pytest

import spdsl

# u = load x (1 - x) / 2
ROD = """
param load = 1
domain box([0, 1])
field u: scalar
equation: -lap(u) = load
boundary all: u = 0
report sag = at(u, x = 0.5)
"""

# u = exp(-t) sin(x)
COOLING = """
domain box([0, pi])
time [0, 1]
field u: scalar
equation: dt(u) = lap(u)
boundary all: u = 0
initial: u = sin(x)
report heat = integral(u)
"""

# Far more periods than any test waits for.
ENDLESS = """
domain box([0, 1])
time [0, 1e6]
field u: scalar
equation: dt(u) = lap(u) - u^3 + 20 * sin(30 * t)
boundary all: u = 0
initial: u = 0
solve marching = steps, max_seconds = 600
"""


@pytest.fixture
def rod():
    return spdsl.Model.parse(ROD, "rod.pde")


@pytest.fixture(scope="session")
def cooled():
    return spdsl.Model.parse(COOLING).solve()


@pytest.fixture(scope="session")
def potential():
    return spdsl.Model.parse(
        """
        domain box([0, 1], [0, 2])
        field f: scalar
        equation: lap(f) = 0
        boundary all: f = x * y + x^2 - y^2
        """
    ).solve()
