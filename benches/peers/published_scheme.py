"""The SP-RaNN paper's scheme for MHD in NumPy and SciPy: the baseline that spdsl is timed against.

Tanh features, central differences, uniform random points, Picard iteration and
`scipy.linalg.lstsq`. Feature tables and linear terms are computed once, not per
iteration. Prints its time and errors in the layout of `spdsl run --json`.
"""

import argparse
import functools
import itertools
import json
import time
from collections.abc import Callable

import numpy as np
import scipy.linalg
from mhd_examples import EXAMPLES, Array, Example

FIRST_STEP, SECOND_STEP = 1e-6, 5e-4
# For error norms: with a shorter step, rounding would swamp the error's gradient.
NORM_STEP = 1e-3
BOUNDARY_WEIGHT = 100
TIME_SLICES = 200

# From points [point, axis] to a table [component, point, ...].
Function = Callable[[Array], Array]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("example", choices=EXAMPLES)
    parser.add_argument("--unknowns", type=int, default=2400)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    example = EXAMPLES[options.example]
    start = time.perf_counter()
    solution = solve(
        example, options.unknowns // 3, np.random.default_rng(options.seed)
    )
    seconds = time.perf_counter() - start
    print(
        json.dumps(
            {
                "status": "finished",
                "seconds": seconds,
                "unknowns": options.unknowns,
                **errors(example, solution),
            }
        )
    )


def solve(
    example: Example, features: int, random: np.random.Generator
) -> dict[str, Function]:
    dimension, space = example.dimension, range(example.dimension)
    extent = np.array(
        [1.0] * dimension + ([example.end_time] if example.end_time else [])
    )
    shape = (len(extent), features)
    u, magnetic = (
        divergence_free(dimension, shape, r, random) for r in example.ranges[:2]
    )
    p = neurons(shape, example.ranges[2], random)[1]
    points = random.random((example.points[0], len(extent))) * extent
    exact = example.exact(points)

    u_table, b_table = u(points), magnetic(points)
    u_slopes = [first_difference(u, points, j) for j in space]
    b_slopes = [first_difference(magnetic, points, j) for j in space]
    p_gradient = np.array([first_difference(p, points, j) for j in space])
    u_linear = -np.sum([second_difference(u, points, j, j) for j in space], axis=0)
    b_linear = curl_curl(magnetic, points, dimension)
    if example.end_time:
        u_linear += first_difference(u, points, dimension)
        b_linear += first_difference(magnetic, points, dimension)
    fixed_rows, fixed_data = side_conditions(example, (u, magnetic, p), extent, random)

    data = np.concatenate([exact["f"].ravel(), exact["g"].ravel(), fixed_data])
    matrix = np.zeros((len(data), 3 * features))
    matrix[-len(fixed_rows) :] = fixed_rows
    # A view of the interior rows: [equation, component, point, field, feature].
    blocks = matrix[: -len(fixed_rows)].reshape(2, dimension, len(points), 3, features)
    blocks[0, :, :, 2] = p_gradient
    weights = np.zeros((3, features))
    for _ in range(example.iterations):
        old_u, old_b = (
            (u_table @ weights[0])[..., None],
            (b_table @ weights[1])[..., None],
        )
        # The paper's terms in div u and div B vanish by construction.
        for i in space:
            inertia = (
                sum(old_u[j] * u_slopes[j][i] for j in space) if example.inertia else 0
            )
            blocks[0, i, :, 0] = u_linear[i] + inertia
            blocks[0, i, :, 1] = sum(
                old_b[j] * (b_slopes[i][j] - b_slopes[j][i]) for j in space if j != i
            )
            blocks[1, i, :, 0] = sum(-old_b[j] * u_slopes[j][i] for j in space)
            blocks[1, i, :, 1] = b_linear[i] + sum(
                old_u[j] * b_slopes[j][i] for j in space
            )
        weights = scipy.linalg.lstsq(matrix, data, check_finite=False)[0].reshape(
            3, features
        )
    return {
        "u": lambda at: u(at) @ weights[0],
        "B": lambda at: magnetic(at) @ weights[1],
        "p": lambda at: (p(at) @ weights[2])[None],
    }


def neurons(
    shape: tuple[int, int], spread: float, random: np.random.Generator
) -> tuple[Array, Function]:
    """Weights [axis, feature], and the activations [point, feature] that they give."""
    weights = random.uniform(-spread, spread, shape)
    biases = random.uniform(-spread, spread, shape[1])
    return weights, lambda points: np.tanh(points @ weights + biases)


def divergence_free(
    dimension: int, shape: tuple[int, int], spread: float, random: np.random.Generator
) -> Function:
    """The curl of a potential with one neuron for each of its components."""
    if dimension == 2:
        w, activation = neurons(shape, spread, random)
        return lambda points: np.array([w[1], -w[0]])[:, None] * activation(points)
    weights, activations = zip(*(neurons(shape, spread, random) for _ in range(3)))

    def table(points: Array) -> Array:
        values = [activation(points) for activation in activations]
        result = np.empty((3, *values[0].shape))
        for i, j, k in [(0, 1, 2), (1, 2, 0), (2, 0, 1)]:
            result[i] = weights[k][j] * values[k] - weights[j][k] * values[j]
        return result

    return table


def first_difference(
    function: Function, points: Array, axis: int, step: float = FIRST_STEP
) -> Array:
    shift = step * np.eye(points.shape[1])[axis]
    return (function(points + shift) - function(points - shift)) / (2 * step)


def second_difference(function: Function, points: Array, i: int, j: int) -> Array:
    a, b = SECOND_STEP * np.eye(points.shape[1])[[i, j]]
    if i == j:
        return (
            function(points + a) - 2 * function(points) + function(points - a)
        ) / SECOND_STEP**2
    along = function(points + a + b) + function(points - a - b)
    across = function(points + a - b) + function(points - a + b)
    return (along - across) / (4 * SECOND_STEP**2)


def curl_curl(function: Function, points: Array, dimension: int) -> Array:
    """Component i is the sum over j ≠ i of ∂ᵢ∂ⱼBⱼ − ∂ⱼ∂ⱼBᵢ."""
    result = np.zeros_like(function(points))
    for i, j in itertools.combinations_with_replacement(range(dimension), 2):
        table = second_difference(function, points, i, j)
        if i == j:
            table[i] = 0
            result -= table
        else:
            result[i] += table[j]
            result[j] += table[i]
    return result


def side_conditions(
    example: Example,
    networks: tuple[Function, Function, Function],
    extent: Array,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """The rows and data for u and tangential B on each face, both at t = 0, and ∫p = 0."""
    dimension = example.dimension
    rows, data = [], []

    def add(field: int, table: Array, values: Array) -> None:
        block = np.zeros((values.size, 3, table.shape[-1]))
        block[:, field] = table.reshape(values.size, -1)
        rows.append(block.reshape(values.size, -1))
        data.append(values.ravel())

    faces = list(itertools.product(range(dimension), [0, 1]))
    faces += [(dimension, 0)] if example.end_time else []
    for axis, position in faces:
        points = random.random((example.points[1] // len(faces), len(extent))) * extent
        points[:, axis] = position
        exact = example.exact(points)
        tangents = [i for i in range(dimension) if i != axis]
        add(0, BOUNDARY_WEIGHT * networks[0](points), BOUNDARY_WEIGHT * exact["u"])
        add(
            1,
            BOUNDARY_WEIGHT * networks[1](points)[tangents],
            BOUNDARY_WEIGHT * exact["B"][tangents],
        )

    times = (
        example.end_time * random.random(TIME_SLICES) if example.end_time else [None]
    )
    for moment in times:
        points, weights = gauss_rule(dimension, 6 if example.end_time else 10, moment)
        add(2, weights @ networks[2](points), np.zeros(1))
    return np.concatenate(rows), np.concatenate(data)


def gauss_rule(dimension: int, order: int, moment: float | None) -> tuple[Array, Array]:
    """Points and weights on the unit box, with a last column for the time if there is one."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    axes = [(nodes + 1) / 2] * dimension + (
        [] if moment is None else [np.array([moment])]
    )
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    return points, functools.reduce(
        np.multiply.outer, [weights / 2] * dimension
    ).ravel()


def errors(example: Example, solution: dict[str, Function]) -> dict[str, object]:
    """The paper's norms, at the last time if the example is unsteady."""
    points, weights = gauss_rule(
        example.dimension, 20 if example.dimension == 2 else 10, example.end_time
    )

    def norm(values: Array) -> float:
        return float(np.sqrt(np.sum(values**2 @ weights)))

    def gradient(function: Function) -> Array:
        return np.array(
            [
                first_difference(function, points, j, NORM_STEP)
                for j in range(example.dimension)
            ]
        )

    def exact(name: str) -> Function:
        return lambda at: example.exact(at)[name]

    fields, reports = {}, {}
    for name, found in solution.items():
        l2 = norm(found(points) - exact(name)(points))
        slopes = gradient(found) - gradient(exact(name))
        norms = {
            "l2": l2,
            "l2_relative": l2 / norm(exact(name)(points)),
            "h1": np.hypot(l2, norm(slopes)),
        }
        fields[name] = {"final_error" if example.end_time else "error": norms}
        reports[f"{name}_gradient_error"] = norm(slopes) / norm(gradient(exact(name)))
        if name == "B":
            curl = norm(slopes - slopes.swapaxes(0, 1)) / np.sqrt(2)
            reports["B_hcurl_error"] = np.hypot(l2, curl)
    return {"fields": fields, "reports": reports}


if __name__ == "__main__":
    main()
