"""The settings and figures that the SP-RaNN paper prints. Runs nothing.

Source: Li, Wang and Li, "Structure-preserving Randomized Neural Networks for
Incompressible Magnetohydrodynamics Equations". Each figure is a mean of ten draws.
"""

from paper_measures import (
    Series,
    Table,
    absolute,
    entry,
    newton,
    picard,
    relative,
    report,
    unsteady,
)

U_IN_H1 = entry("u, H¹", "fields.u.error.h1")
STOKES = [U_IN_H1, absolute("u"), absolute("p")]
MHD = [
    relative("u"),
    report("∇u, relative", "u_gradient_error"),
    relative("B"),
    report("∇B, relative", "B_gradient_error"),
    relative("p"),
]
MHD_RANGES = {"u": 1, "B": 1, "p": 0.5}
PLAIN_NOTE = (
    "We give each component of u its own m features. With half as many, our first row has the "
    "paper's errors, so its components may share the m."
)

TABLES = [
    Table(
        name="example1_re1",
        title="Example 1: Stokes flow at Re = 1",
        model="example1_stokes.pde",
        parameters={"Re": 1},
        ranges={"u": 1, "p": 0.5},
        networks=2,
        points=(4900, 280),
        measures=STOKES,
        series=[
            Series(
                {"boundary_weight": 500},
                {
                    200: (2.09e-5, 9.40e-7, 2.35e-5),
                    400: (8.02e-7, 3.00e-8, 1.00e-6),
                    800: (1.79e-7, 6.32e-9, 1.87e-7),
                    1600: (7.39e-8, 3.07e-9, 7.09e-8),
                },
            )
        ],
    ),
    Table(
        name="example1_re1000",
        title="Example 1: Stokes flow at Re = 1000",
        model="example1_stokes.pde",
        parameters={"Re": 1000},
        ranges={"u": 1, "p": 0.5},
        networks=2,
        points=(4900, 280),
        measures=STOKES,
        series=[
            Series(
                {"boundary_weight": 1},
                {
                    200: (4.24e-6, 1.80e-7, 3.43e-9),
                    400: (2.29e-7, 9.36e-9, 2.68e-10),
                    800: (8.13e-8, 3.91e-9, 1.22e-10),
                    1600: (4.21e-8, 2.46e-9, 7.48e-11),
                },
            )
        ],
    ),
    Table(
        name="example1_plain_re1",
        title="Example 1: Stokes flow at Re = 1, plain features",
        model="example1_stokes_plain.pde",
        parameters={"Re": 1},
        ranges={"u": 1, "p": 0.5},
        networks=3,
        points=(4900, 280),
        measures=STOKES + [report("‖∇·u‖", "divergence_error")],
        note=PLAIN_NOTE,
        series=[
            Series(
                {"boundary_weight": 500},
                {
                    300: (2.09e-3, 1.50e-4, 2.57e-3, 1.83e-3),
                    600: (2.70e-5, 1.65e-6, 3.51e-5, 2.13e-5),
                    1200: (3.91e-6, 2.25e-7, 4.81e-6, 3.10e-6),
                    2400: (1.27e-6, 7.47e-8, 1.56e-6, 9.63e-7),
                },
            )
        ],
    ),
    Table(
        name="example1_plain_re1000",
        title="Example 1: Stokes flow at Re = 1000, plain features",
        model="example1_stokes_plain.pde",
        parameters={"Re": 1000},
        ranges={"u": 1, "p": 0.5},
        networks=3,
        points=(4900, 280),
        measures=STOKES + [report("‖∇·u‖", "divergence_error")],
        note=PLAIN_NOTE,
        series=[
            Series(
                {"boundary_weight": 1},
                {
                    300: (1.61e-3, 1.20e-4, 1.03e-6, 1.29e-5),
                    600: (4.16e-5, 2.34e-6, 2.28e-8, 5.14e-7),
                    1200: (1.24e-5, 6.43e-7, 6.01e-9, 1.94e-7),
                    2400: (5.86e-6, 2.86e-7, 3.04e-9, 1.14e-7),
                },
            )
        ],
    ),
    Table(
        name="example2_re1",
        title="Example 2: Beltrami flow at Re = 1, over space-time",
        model="example2_beltrami.pde",
        parameters={"Re": 1},
        ranges={"u": 0.2, "p": 0.2},
        networks=2,
        points=(4800, 1344),
        measures=[relative("u"), relative("p")],
        note="The paper's u is the first component and ours the whole vector; the components are alike by symmetry.",
        series=[
            Series(
                newton(3, 100),
                {
                    200: (1.17e-1, 2.91e-1),
                    400: (3.67e-2, 1.61e-1),
                    800: (5.50e-3, 2.37e-2),
                    1600: (4.48e-4, 2.67e-3),
                    3200: (2.16e-5, 1.49e-4),
                },
            )
        ],
    ),
    Table(
        name="example2_re1000",
        title="Example 2: Beltrami flow at Re = 1000, over space-time",
        model="example2_beltrami.pde",
        parameters={"Re": 1000},
        ranges={"u": 0.2, "p": 0.2},
        networks=2,
        points=(4800, 1344),
        measures=[relative("u"), relative("p")],
        note="The paper's u is the first component and ours the whole vector; the components are alike by symmetry.",
        series=[
            Series(
                newton(3, 10),
                {
                    200: (1.10e-1, 1.91e-1),
                    400: (3.31e-2, 5.58e-2),
                    800: (5.22e-3, 1.00e-2),
                    1600: (4.49e-4, 9.62e-4),
                    3200: (2.68e-5, 7.22e-5),
                },
            )
        ],
    ),
    Table(
        name="example2_times",
        title="Example 2 at Re = 1, relative errors at five times",
        model="example2_beltrami.pde",
        tolerance=1e-5,
        ranges={"u": 0.2, "p": 0.2},
        networks=2,
        points=(4800, 1344),
        measures=[
            report(f"{label}, t = {quarter / 4:g}", f"{name}_error_{quarter}")
            for name, label in [("u", "u.x"), ("p", "p")]
            for quarter in range(5)
        ],
        series=[
            Series(
                newton(3, 100),
                {
                    6400: (7.39e-6, 1.65e-6, 1.38e-6, 2.00e-6, 1.31e-5)
                    + (4.83e-5, 1.48e-5, 2.21e-5, 3.92e-5, 2.25e-4)
                },
            )
        ],
    ),
    Table(
        name="example4",
        title="Example 4: Maxwell's equations, at t = 1",
        model="example4_maxwell.pde",
        ranges={"E": 0.5, "H": 0.2},
        networks=4,
        points=(4800, 1344),
        measures=[absolute("E", "final_error"), absolute("H", "final_error")],
        series=[
            Series(
                {"boundary_weight": 100},
                {
                    400: (1.76e-2, 6.54e-2),
                    800: (1.05e-2, 2.23e-2),
                    1600: (2.15e-3, 2.19e-3),
                    3200: (3.78e-4, 2.35e-4),
                    6400: (5.27e-5, 1.26e-5),
                },
            )
        ],
    ),
    Table(
        name="example5_curl_curl",
        title="Example 5: curl curl A + A",
        model="example5_curl_curl.pde",
        ranges={"A": 1},
        networks=3,
        points=(3375, 1350),
        measures=[absolute("A")],
        note="The paper gives only the total of 4725 points, which is 15³ + 6·15².",
        series=[
            Series(
                {"boundary_weight": 100},
                {
                    300: (2.76e-2,),
                    600: (1.90e-3,),
                    1200: (2.45e-5,),
                    2400: (1.94e-6,),
                },
            )
        ],
    ),
    Table(
        name="example5_mhd",
        title="Example 5: steady MHD in a cube",
        model="example5_mhd.pde",
        ranges=dict.fromkeys("uBp", 1),
        networks=3,
        points=(1000, 600),
        measures=[U_IN_H1, absolute("p"), report("B, H(curl)", "B_hcurl_error")],
        note="The paper gives only the total of 1600 points, which is 10³ + 6·10².",
        series=[
            Series(
                picard(5, 100),
                {
                    300: (1.39e-2, 1.43e-2, 6.55e-3),
                    600: (1.56e-3, 1.78e-3, 5.58e-4),
                    1200: (6.75e-5, 7.98e-5, 2.27e-5),
                    2400: (1.39e-6, 2.72e-6, 5.20e-7),
                    4800: (1.56e-8, 5.08e-8, 8.34e-9),
                },
            )
        ],
    ),
    Table(
        name="example6_square",
        title="Example 6: steady MHD in a square",
        model="example6_mhd.pde",
        ranges=MHD_RANGES,
        networks=3,
        points=(4900, 280),
        measures=MHD,
        series=[
            Series(
                picard(3, 100),
                {
                    300: (9.92e-5, 3.10e-4, 7.70e-5, 2.45e-4, 8.81e-3),
                    600: (3.53e-6, 1.28e-5, 3.11e-6, 9.07e-6, 3.34e-4),
                    1200: (8.31e-7, 3.30e-6, 1.31e-6, 3.19e-6, 8.41e-5),
                    2400: (3.52e-7, 1.19e-6, 8.61e-7, 1.19e-6, 2.72e-5),
                },
            ),
            Series(
                newton(3, 100),
                {
                    300: (9.30e-5, 2.75e-4, 8.97e-5, 2.77e-4, 7.50e-3),
                    600: (3.66e-6, 1.26e-5, 4.11e-6, 9.87e-6, 3.63e-4),
                    1200: (7.41e-7, 2.69e-6, 1.19e-6, 2.83e-6, 5.69e-5),
                    2400: (4.13e-7, 1.34e-6, 8.74e-7, 1.32e-6, 3.05e-5),
                },
            ),
        ],
    ),
    Table(
        name="example6_normal",
        title="Example 6 with B·n = 0",
        model="example6_normal_as_printed.pde",
        tuned_model="example6_normal.pde",
        ranges=MHD_RANGES,
        networks=3,
        points=(4900, 280),
        measures=MHD,
        note="B·n alone leaves a uniform current free, so spdsl calls the model ill-posed though it fits it. The tuned run also gives curl B on the boundary.",
        series=[
            Series(
                picard(3, 10),
                {
                    300: (1.03e-3, 2.48e-3, 1.35e-2, 1.02e-2, 5.67e-2),
                    600: (5.68e-5, 1.74e-4, 1.65e-3, 1.20e-3, 4.93e-3),
                    1200: (8.75e-6, 2.95e-5, 3.65e-4, 2.66e-4, 7.83e-4),
                    2400: (2.84e-6, 9.97e-6, 9.25e-5, 6.85e-5, 2.68e-4),
                },
            ),
            Series(
                picard(3, 100),
                {
                    300: (1.28e-4, 3.87e-4, 3.29e-3, 2.42e-3, 1.03e-2),
                    600: (4.13e-6, 1.49e-5, 6.16e-5, 4.60e-5, 4.50e-4),
                    1200: (8.40e-7, 3.11e-6, 3.22e-5, 2.43e-5, 7.34e-5),
                    2400: (3.78e-7, 1.28e-6, 2.57e-5, 1.90e-5, 2.73e-5),
                },
            ),
            Series(
                picard(3, 1000),
                {
                    300: (2.03e-5, 6.49e-5, 5.17e-4, 3.95e-4, 1.28e-3),
                    600: (1.02e-6, 3.44e-6, 1.74e-5, 1.33e-5, 5.47e-5),
                    1200: (3.77e-7, 1.10e-6, 7.27e-6, 5.49e-6, 1.78e-5),
                    2400: (2.63e-7, 5.39e-7, 3.45e-6, 2.84e-6, 8.76e-6),
                },
            ),
            Series(
                picard(3, 10000),
                {
                    300: (5.41e-5, 1.35e-4, 4.49e-4, 3.50e-4, 1.84e-3),
                    600: (1.47e-6, 4.39e-6, 1.59e-5, 1.25e-5, 5.97e-5),
                    1200: (4.18e-7, 1.16e-6, 6.63e-6, 5.36e-6, 1.87e-5),
                    2400: (2.75e-7, 6.53e-7, 4.39e-6, 3.70e-6, 1.08e-5),
                },
            ),
        ],
    ),
    Table(
        name="example6_ha10",
        title="Example 6 at Ha = 10",
        model="example6_mhd.pde",
        parameters={"Ha": 10},
        tolerance=1e-7,
        ranges=MHD_RANGES,
        networks=3,
        points=(4900, 280),
        measures=MHD,
        series=[
            Series(
                newton(10, 100),
                {
                    2400: (5.72e-7, 1.26e-6, 8.50e-7, 1.14e-6, 1.10e-6),
                },
            )
        ],
    ),
    Table(
        name="example6_ha100",
        title="Example 6 at Ha = 100",
        model="example6_mhd.pde",
        parameters={"Ha": 100},
        tolerance=5e-7,
        ranges=MHD_RANGES,
        networks=3,
        points=(4900, 280),
        measures=MHD,
        series=[
            Series(
                newton(10, 100),
                {
                    2400: (5.08e-4, 8.91e-4, 8.94e-7, 1.37e-6, 8.39e-6),
                },
            )
        ],
    ),
    Table(
        name="example6_ha1000",
        title="Example 6 at Ha = 1000",
        model="example6_mhd.pde",
        parameters={"Ha": 1000},
        tolerance=1e-6,
        ranges=MHD_RANGES,
        networks=3,
        points=(4900, 280),
        measures=MHD,
        series=[
            Series(
                newton(10, 100),
                {
                    2400: (4.81e-3, 7.89e-3, 1.05e-6, 1.38e-6, 8.42e-5),
                },
            )
        ],
    ),
    Table(
        name="example6_annulus",
        title="Example 6 in an annulus",
        model="example6_annulus.pde",
        ranges=MHD_RANGES,
        networks=3,
        points=(4900, 560),
        measures=MHD,
        note="In the first row, the paper's figures for ∇u and p seem to have changed places.",
        series=[
            Series(
                picard(3, 100),
                {
                    300: (7.89e-5, 4.60e-3, 1.38e-4, 1.62e-4, 1.70e-4),
                    600: (3.46e-7, 6.40e-7, 6.83e-7, 5.45e-7, 2.80e-5),
                    1200: (6.03e-8, 9.54e-8, 5.91e-7, 2.97e-7, 4.27e-6),
                    2400: (2.31e-8, 3.78e-8, 6.79e-7, 3.13e-7, 1.93e-6),
                },
            )
        ],
    ),
    Table(
        name="example7_short",
        title="Example 7: unsteady MHD, at t = 0.2",
        model="example7_unsteady_mhd.pde",
        parameters={"T": 0.2},
        ranges=dict.fromkeys("uBp", 0.1),
        networks=3,
        points=(2400, 672),
        measures=unsteady("final_error"),
        series=[
            Series(
                picard(3, 100),
                {
                    300: (3.73e-4, 3.61e-3, 4.19e-3, 5.07e-4),
                    600: (1.55e-4, 1.31e-3, 1.79e-3, 2.04e-4),
                    1200: (4.10e-6, 3.66e-5, 8.35e-5, 3.56e-6),
                    2400: (8.93e-7, 8.75e-6, 1.96e-5, 6.76e-7),
                    4800: (5.31e-7, 4.79e-6, 1.12e-5, 4.06e-7),
                },
            ),
            Series(
                newton(3, 100),
                {
                    300: (3.88e-4, 3.49e-3, 4.46e-3, 5.02e-4),
                    600: (1.78e-4, 1.43e-3, 2.15e-3, 2.28e-4),
                    1200: (3.84e-6, 3.47e-5, 8.14e-5, 3.33e-6),
                    2400: (9.28e-7, 8.99e-6, 2.04e-5, 8.91e-7),
                    4800: (4.02e-7, 3.81e-6, 8.91e-6, 3.69e-7),
                },
            ),
        ],
    ),
    Table(
        name="example7_long",
        title="Example 7 to T = 5, over space-time",
        model="example7_unsteady_mhd.pde",
        parameters={"T": 5},
        tolerance=1e-4,
        ranges=dict.fromkeys("uBp", 0.3),
        networks=3,
        points=(2400, 672),
        measures=unsteady("error"),
        series=[
            Series(
                picard(3, 100),
                {
                    300: (7.51e-2, 3.25e-1, 2.81e-1, 1.32e-1),
                    600: (1.52e-2, 9.88e-2, 9.87e-2, 2.94e-2),
                    1200: (2.13e-3, 1.48e-2, 1.56e-2, 4.17e-3),
                    2400: (3.30e-4, 2.50e-3, 2.94e-3, 7.42e-4),
                    4800: (3.96e-5, 3.50e-4, 3.40e-4, 1.39e-4),
                },
            ),
            Series(
                newton(3, 100),
                {
                    300: (7.29e-2, 3.39e-1, 2.57e-1, 1.24e-1),
                    600: (1.55e-2, 9.72e-2, 9.37e-2, 3.21e-2),
                    1200: (2.12e-3, 1.43e-2, 1.50e-2, 4.87e-3),
                    2400: (3.30e-4, 2.54e-3, 2.89e-3, 7.77e-4),
                    4800: (5.18e-5, 4.28e-4, 4.48e-4, 1.53e-4),
                },
            ),
        ],
    ),
]

# Example 3 by Reynolds number: the ranges of u and p, and the Newton iterations.
CAVITY_SETTINGS = {100: (6, 3, 10), 400: (10, 5, 15), 1000: (15, 10, 25)}
