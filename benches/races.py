"""The problems that are raced: their accuracy, their targets and each side's settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from contestants import (
    DEDALUS,
    NGSOLVE_CUBE,
    NGSOLVE_FLOWS,
    NUMPY,
    PUBLISHED_UNKNOWNS,
    Peer,
    Settings,
)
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
    # A lower speed-up that must hold in any case, within 1 GiB.
    floor: float | None = None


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
        floor=50,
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
        floor=15,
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
        floor=8,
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
}
