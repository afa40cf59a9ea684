"""The problems that are raced: their accuracy, their targets and each side's settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from contestants import (
    DEDALUS,
    DEDALUS_CHANNEL,
    NGSOLVE_BOXES,
    NGSOLVE_CUBE,
    NGSOLVE_FLOWS,
    NGSOLVE_PIPES,
    NGSOLVE_SHEDDING,
    NUMPY,
    PUBLISHED_UNKNOWNS,
    Peer,
    Settings,
)
from harness import Run
from paper_figures import TABLES
from paper_measures import Measure, Table, relative


@dataclass(frozen=True, kw_only=True)
class Race:
    title: str
    model: str
    # Each true error, with the most that it may be.
    limits: Sequence[tuple[Measure, float]]
    # Every ladder runs from coarse to fine.
    tolerances: Sequence[float]
    pinned: Sequence[Settings] = ()
    # The same model with its patches given, where one patch will not do.
    pinned_model: str | None = None
    peer: Peer
    problem: str | None = None
    # Empty for NumPy, which runs at the paper's size whatever its error.
    peer_ladder: Sequence[Settings] = ()
    target: float
    most_mebibytes: int | None = None
    # A solve gets this long, and a ladder ends at a run that takes half of it.
    most_seconds: float = 30


def paper_table(name: str) -> Table:
    return next(table for table in TABLES if table.name == name)


PAPER_TABLES = {
    "example6": paper_table("example6_square"),
    "example5": paper_table("example5_mhd"),
    "example7": paper_table("example7_short"),
}


def paper_errors(example: str) -> list[tuple[Measure, float]]:
    table = PAPER_TABLES[example]
    return list(
        zip(table.measures, table.series[0].errors[PUBLISHED_UNKNOWNS], strict=True)
    )


def reports(
    limit: float, references: Mapping[str, float]
) -> list[tuple[Measure, float]]:
    def measure(name: str, reference: float) -> Measure:
        return Measure(
            f"`{name}`, relative",
            lambda run: abs(run.number(f"reports.{name}") / reference - 1),
        )

    return [(measure(*reference), limit) for reference in references.items()]


def first_eigenvalue(limit: float, reference: complex) -> list[tuple[Measure, float]]:
    def error(run: Run) -> float:
        parts = (run.number(f"eigenvalues.0.{part}") for part in ("re", "im"))
        return abs(complex(*parts) / reference - 1)

    return [(Measure("The eigenvalue, relative", error), limit)]


def features(fields: str, *sizes: tuple[int, int]) -> list[Settings]:
    """From pairs of the features of each vector field and of the pressure."""
    return [
        {**{f"{name}.features": vector for name in fields}, "p.features": pressure}
        for vector, pressure in sizes
    ]


def half_digits(first: int, last: int) -> list[float]:
    """The tolerances 10^-first, 3 × 10^-(first + 1), ... down to 10^-last."""
    steps = [f"{lead}e-{k}" for k in range(first, last + 1) for lead in (3, 1)]
    return [float(step) for step in steps[1:]]


def elements(*sizes: tuple[int, int]) -> list[Settings]:
    return [{"order": order, "mesh": mesh} for order, mesh in sizes]


RACES = {
    "example6": Race(
        title="Example 6, to the paper's accuracy",
        model="models/paper/example6_mhd.pde",
        limits=paper_errors("example6"),
        tolerances=half_digits(3, 7),
        pinned=features("uB", (90, 70), (105, 75), (120, 90), (150, 100)),
        peer=NUMPY,
        problem="example6",
        target=300,
        most_mebibytes=1024,
    ),
    "example5": Race(
        title="Example 5 MHD, to the paper's accuracy",
        model="models/paper/example5_mhd.pde",
        limits=paper_errors("example5"),
        tolerances=half_digits(3, 7),
        pinned=features("uB", (250, 130), (280, 170), (330, 200), (400, 240)),
        peer=NUMPY,
        problem="example5",
        target=60,
        most_mebibytes=1024,
    ),
    "example7": Race(
        title="Example 7, to the paper's accuracy",
        model="models/paper/example7_unsteady_mhd.pde",
        limits=paper_errors("example7"),
        tolerances=half_digits(3, 6),
        pinned=features("uB", (480, 200), (560, 240), (650, 300), (800, 400)),
        peer=NUMPY,
        problem="example7",
        target=30,
        most_mebibytes=1024,
    ),
    "curl_curl": Race(
        title="Example 5 curl-curl, to 1e-7",
        model="models/paper/example5_curl_curl.pde",
        limits=[(relative("A"), 1e-7)],
        tolerances=half_digits(4, 7),
        pinned=[{"features": count} for count in (450, 530, 600, 700)],
        peer=NGSOLVE_CUBE,
        problem="curl_curl",
        peer_ladder=elements((5, 2), (6, 2), (7, 2), (8, 2)),
        target=3,
    ),
    "mhd_3d": Race(
        title="Example 5 MHD, to 1e-8",
        model="models/paper/example5_mhd.pde",
        limits=[(relative(name), 1e-8) for name in "uBp"],
        tolerances=half_digits(4, 8),
        pinned=[
            {**sizes, "range": 0.6}
            for sizes in features("uB", (330, 200), (400, 240), (450, 280), (520, 330))
        ],
        peer=NGSOLVE_CUBE,
        problem="mhd",
        peer_ladder=elements((6, 1), (7, 1), (8, 1), (9, 1)),
        target=10,
    ),
    "cube_cavity": Race(
        title="Driven cube's energy, to 1e-4",
        model="benches/models/cube_cavity.pde",
        limits=reports(1e-4, {"energy": 0.0061737041}),
        tolerances=half_digits(1, 4),
        peer=NGSOLVE_BOXES,
        problem="driven_cube",
        peer_ladder=elements(
            (3, 3),
            (3, 4),
            (4, 3),
            (4, 4),
            (5, 3),
            (4, 5),
            (5, 4),
            (6, 3),
            (5, 5),
            (6, 4),
        ),
        target=5,
        most_mebibytes=1024,
        most_seconds=240,
    ),
    "heated_cube": Race(
        title="Heated cube's Nusselt number, to 1e-4",
        model="benches/models/heated_cube.pde",
        limits=reports(1e-4, {"Nu": 2.0551083}),
        tolerances=half_digits(1, 4),
        peer=NGSOLVE_BOXES,
        problem="heated_cube",
        peer_ladder=elements(
            (3, 3),
            (3, 4),
            (4, 3),
            (4, 4),
            (5, 3),
            (4, 5),
            (5, 4),
            (6, 3),
            (5, 5),
            (6, 4),
        ),
        target=5,
        most_mebibytes=1024,
        most_seconds=240,
    ),
    "duct_through_magnets": Race(
        title="Duct through magnets at Ha = 100, to 1e-3",
        model="benches/models/duct_through_magnets.pde",
        limits=reports(1e-3, {"flow": 0.01692836}),
        tolerances=half_digits(1, 3),
        peer=NGSOLVE_BOXES,
        problem="duct",
        peer_ladder=elements(
            (3, 4), (3, 6), (4, 4), (3, 8), (5, 4), (4, 6), (4, 8), (5, 6)
        ),
        target=5,
        most_mebibytes=2048,
        most_seconds=240,
    ),
    "insulating_pipe": Race(
        title="Insulating pipe at Ha = 1000, to 1e-4",
        model="benches/models/insulating_pipe.pde",
        limits=reports(1e-4, {"flow": 0.0026549886}),
        tolerances=half_digits(1, 4),
        peer=NGSOLVE_PIPES,
        problem="insulating",
        peer_ladder=elements(
            (2, 8), (2, 12), (3, 8), (2, 16), (3, 12), (4, 8), (3, 16), (4, 16), (5, 16)
        ),
        target=2,
        most_mebibytes=300,
    ),
    "pulsing_pipe": Race(
        title="Pulsating pipe flow, to 1e-5",
        model="benches/models/pulsing_pipe.pde",
        limits=reports(1e-5, {"flow": 0.46521114}),
        tolerances=half_digits(2, 5),
        peer=NGSOLVE_PIPES,
        problem="pulsing",
        peer_ladder=elements(
            (4, 8), (5, 8), (6, 8), (6, 12), (7, 8), (7, 12), (8, 12), (9, 16)
        ),
        target=2,
    ),
    "shedding_cylinder": Race(
        title="Peak forces on a shedding cylinder, to 3 %",
        model="benches/models/shedding_cylinder.pde",
        limits=reports(3e-2, {"drag": 2.95092, "lift": 0.47795, "drop": -0.1116}),
        tolerances=[1e-2],
        peer=NGSOLVE_SHEDDING,
        problem="shedding",
        peer_ladder=[
            {"order": order, "mesh": mesh, "steps": steps}
            for order, mesh, steps in [(4, 12, 12000), (5, 12, 20000)]
        ],
        target=1,
        most_seconds=1200,
    ),
    "cylinder": Race(
        title="Cylinder drag, to 1e-6",
        model="benches/models/cylinder_drag.pde",
        limits=reports(1e-6, {"drag": 5.57953523384}),
        tolerances=half_digits(3, 6),
        pinned=features("u", (85, 60), (105, 75), (125, 90), (150, 110)),
        pinned_model="benches/models/cylinder_drag_pinned.pde",
        peer=NGSOLVE_FLOWS,
        problem="cylinder",
        peer_ladder=elements((4, 12), (5, 12), (7, 8), (6, 12), (8, 12)),
        target=2,
    ),
    "mhd_cavity": Race(
        title="MHD cavity energies, to 1e-6",
        model="models/benchmarks/mhd_cavity.pde",
        limits=reports(
            1e-6, {"kinetic_energy": 0.00642066574, "magnetic_energy": 0.0093378529}
        ),
        tolerances=half_digits(2, 6),
        pinned=features("uB", (85, 60), (105, 75), (125, 90), (150, 110)),
        pinned_model="benches/models/mhd_cavity_pinned.pde",
        peer=NGSOLVE_FLOWS,
        problem="mhd_cavity",
        peer_ladder=elements((4, 4), (5, 4), (5, 5), (5, 6), (7, 4)),
        target=2,
    ),
    "smooth_cavity": Race(
        title="Smoothed-lid cavity at Re = 1000, to 1e-4",
        model="benches/models/smooth_cavity.pde",
        limits=reports(
            1e-4, {"u_min": -0.386519, "v_max": 0.374570, "v_min": -0.524539}
        ),
        tolerances=half_digits(1, 4),
        pinned=features("u", (85, 60), (105, 75), (125, 90), (150, 110)),
        pinned_model="benches/models/smooth_cavity_pinned.pde",
        peer=NGSOLVE_FLOWS,
        problem="smooth_cavity",
        peer_ladder=elements((4, 8), (5, 8), (5, 9), (6, 10)),
        target=2,
    ),
    "orszag_tang": Race(
        title="Orszag–Tang energies, to 1e-5",
        model="benches/models/orszag_tang.pde",
        limits=reports(1e-5, {"kinetic": 0.382460043, "magnetic": 0.430559165}),
        tolerances=half_digits(1, 5),
        peer=DEDALUS,
        peer_ladder=[
            {"modes": modes, "steps": steps}
            for modes, steps in [(16, 20), (24, 30), (24, 46), (32, 80)]
        ],
        target=1,
    ),
    "orr_sommerfeld": Race(
        title="Orr–Sommerfeld wave speed, to 1e-5",
        model="benches/models/orr_sommerfeld.pde",
        limits=first_eigenvalue(1e-5, 0.23752649 + 0.00373967j),
        tolerances=half_digits(2, 5),
        peer=DEDALUS_CHANNEL,
        problem="spectrum",
        peer_ladder=[{"modes": modes} for modes in (40, 48, 56, 64, 80)],
        target=1,
    ),
    "poiseuille_onset": Race(
        title="Onset in plane Poiseuille flow, to 1e-5",
        model="benches/models/poiseuille_onset.pde",
        limits=reports(1e-5, {"Re": 5772.2218, "k": 1.020547}),
        tolerances=half_digits(2, 5),
        peer=DEDALUS_CHANNEL,
        problem="onset",
        peer_ladder=[{"modes": modes} for modes in (48, 56, 64, 80, 96)],
        target=1,
    ),
    "wake_stability": Race(
        title="Growing mode of a cylinder's wake, to 1e-3",
        model="benches/models/wake_stability.pde",
        limits=first_eigenvalue(1e-3, 0.5034 + 10.2452j),
        tolerances=half_digits(1, 3),
        peer=NGSOLVE_FLOWS,
        problem="wake",
        peer_ladder=elements((5, 12), (4, 16), (6, 12), (5, 16), (7, 12), (6, 16)),
        target=1,
        most_seconds=120,
    ),
}
