import pickle

import numpy as np
import pandas as pd
import pytest

import spdsl

# With k = 1 + T², the flux is the integral of k from 0 to 1.
WALL = """
data metal = "metal.csv"
domain box([0, 1])
field T: scalar
equation: div(metal.k(T) * grad(T)) = 0
boundary all: T = x
report flux = at(metal.k(T) * dx(T), x = 0)
solve tolerance = 1e-4
"""
FLUX = pytest.approx(4 / 3, rel=3e-4)
T = np.linspace(-0.1, 1.1, 25)
METAL = pd.DataFrame({"T": T, "k": 1 + T**2})


@pytest.fixture
def wall(tmp_path):
    return spdsl.Model.parse(WALL, tmp_path / "wall.pde")


@pytest.mark.parametrize(
    "table",
    [
        METAL,
        METAL[::-1],
        METAL.set_index("T"),
        METAL.set_index("T", drop=False),
        METAL.assign(by="probe", on=pd.Timestamp(0), spare=None),
        METAL.astype("Float64"),
        METAL.astype(str),
        METAL.to_dict("list"),
        METAL.to_records(index=False),
    ],
)
def test_a_table_stands_in_for_a_file(wall, table):
    assert wall.solve(tables={"metal": table}).reports["flux"] == FLUX


@pytest.mark.parametrize(
    ("tables", "error"),
    [
        ({}, spdsl.ModelError),
        ({"steel": METAL}, spdsl.ModelError),
        ({"metal": {}}, spdsl.ModelError),
        ({"metal": METAL[:0]}, spdsl.ModelError),
        ({"metal": {"T": T, "k": T[1:]}}, spdsl.ModelError),
        ({"metal": {"T": T, "k": T + 1j}}, spdsl.ModelError),
        ({"metal": METAL.where(METAL.k < 2)}, spdsl.ModelError),
        ({"metal": {"T": T, "k": 1}}, ValueError),
        ({"metal": METAL.to_numpy()}, TypeError),
    ],
)
def test_a_bad_table_is_refused(wall, tables, error):
    with pytest.raises(error):
        wall.solve(tables=tables)


def test_a_pickle_holds_its_tables_as_they_were(wall, tmp_path):
    table = {"T": T, "k": 1 + T**2}
    given = wall.replace(tables={"metal": table})
    table["k"] *= 2
    METAL.to_csv(tmp_path / "metal.csv", index=False)
    read = spdsl.Model.parse(WALL, tmp_path / "wall.pde")
    (tmp_path / "metal.csv").unlink()
    for model in (given, read):
        result = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model)).solve()))
        assert result.reports["flux"] == FLUX
        assert result.evaluate("metal.k(T)", 1) == pytest.approx(2, rel=1e-3)


def test_a_fit_to_probes_gives_parameters_and_standard_errors():
    x = np.linspace(-0.95, 0.95, 21)
    noise = 1e-3 * np.random.default_rng(2).standard_normal(x.size)
    speed = 60 / 7**2 * (1 - np.cosh(7 * x) / np.cosh(7)) + noise
    result = spdsl.Model.parse(
        """
        param Ha = 2
        param G = 10
        data probes = "probes.csv"
        domain box([-1, 1])
        field w: scalar
        equation: lap(w) - Ha^2 * w = -G
        boundary all: w = 0
        fit Ha, G to probes: w = probes.speed
        """
    ).solve(tables={"probes": pd.DataFrame({"x": x, "speed": speed})})
    for name, true in [("Ha", 7), ("G", 60)]:
        error = result.standard_errors[name]
        assert abs(result.reports[name] - true) < 4 * error < 0.02 * true
