import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spdsl

POINTS = np.random.default_rng(1).random((4, 5, 2)) * [1, 2]
X, Y = POINTS[..., 0], POINTS[..., 1]
F = X * Y + X**2 - Y**2


def test_values_have_the_shape_of_the_points_and_then_their_own(potential):
    def check(expression, expected):
        assert_allclose(
            potential.evaluate(expression, POINTS), expected, atol=1e-3, strict=True
        )

    check("f", F)
    check("grad(f)", np.stack([Y + 2 * X, X - 2 * Y], axis=-1))
    check(
        "grad((f, 3 * x))",
        np.stack([Y + 2 * X, X - 2 * Y, 3 + 0 * X, 0 * X], -1).reshape(4, 5, 2, 2),
    )
    assert potential.evaluate("f", [0.5, 1]).shape == ()
    assert potential.evaluate("grad(f)", np.empty((0, 2))).shape == (0, 2)


@pytest.mark.parametrize(
    "arrange",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        lambda points: points.astype(">f8"),
        lambda points: points.astype(np.float32),
        lambda points: np.repeat(points, 2, axis=-1)[..., ::2],
        lambda points: {"y": points[..., 1], "x": points[..., 0]},
    ],
)
def test_the_layout_in_memory_makes_no_difference(potential, arrange):
    assert_allclose(potential.evaluate("f", arrange(POINTS)), F, atol=1e-4)


def test_columns_are_matched_by_name(potential):
    table = pd.DataFrame({"probe": list("abcde"), "y": Y[0], "x": X[0]})
    assert_allclose(potential.evaluate("f", table), F[0], atol=1e-4)
    with pytest.raises(ValueError, match="no column `x`"):
        potential.evaluate("f", table.rename(columns={"x": "x (mm)"}))


def test_nothing_is_extrapolated(potential):
    points = [[0.5, 1], [0.5, 3], [np.nan, 1], [np.inf, 1], [0.5, 1]]
    points = np.ma.array(points, mask=[[0, 0]] * 4 + [[1, 0]])
    assert_allclose(potential.evaluate("f", points), [-0.25] + [np.nan] * 4, atol=1e-4)


def test_times_are_given_beside_the_points_or_among_them(cooled):
    x, t = np.array([1.0, 2.0]), np.array([[0.0], [0.5], [1.0]])
    exact = np.exp(-t) * np.sin(x)
    assert_allclose(cooled.evaluate("u", x, time=t), exact, atol=1e-4)
    assert_allclose(cooled.evaluate("u", {"x": x, "t": t}), exact, atol=1e-4)
    assert_allclose(cooled.evaluate("u", pd.Series(x)), exact[-1], atol=1e-4)
    assert_allclose(cooled.evaluate("u", [[2, 0.5]]), [exact[1, 1]], atol=1e-4)
    assert_allclose(cooled.evaluate("heat", time=t), 2 * np.exp(-t), atol=1e-4)
    assert np.isnan(cooled.evaluate("u", 1, time=2))
    with pytest.raises(ValueError, match="their own times"):
        cooled.evaluate("u", [[2, 0.5]], time=1)
    with pytest.raises(ValueError, match="no column `t`"):
        cooled.evaluate("u", {"x": x, "time": t})


def test_a_complex_model_gives_complex_numbers():
    result = spdsl.Model.parse(
        """domain box([0, 1])
        field u: scalar, complex
        equation: lap(u) = 8 * i * u
        boundary all: u = 1 - x
        report slope = at(dx(u), x = 0)"""
    ).solve()
    k, x = np.sqrt(8j), np.linspace(0, 1, 5)
    assert abs(result.reports["slope"] + k / np.tanh(k)) < 1e-5
    wanted = np.sinh(k * (1 - x)) / np.sinh(k)
    assert_allclose(result.evaluate("u", x), wanted, atol=1e-5)


def test_a_branch_comes_as_columns():
    branch = (
        spdsl.Model.parse(
            """param a = 1
            domain box([0, 1])
            field u: scalar
            equation: u^3 - lap(u) = a
            boundary all: dn(u) = 0
            guess u = 1
            report level = mean(u)
            follow a to 8"""
        )
        .solve()
        .branch
    )
    assert branch["a"][-1] == pytest.approx(8)
    assert_allclose(branch["level"], np.cbrt(branch["a"]), rtol=1e-5)
