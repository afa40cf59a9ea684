"""Run by check-formats: solves small models here, and reads their files with other tools."""

import csv
import math
import shutil
import subprocess
import xml.etree.ElementTree as ET
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

# Imported by name, so that checking this file's types needs none of them.
meshio = import_module("meshio")
vtk = import_module("vtk")
to_numpy = import_module("vtk.util.numpy_support").vtk_to_numpy
playwright = import_module("playwright.sync_api").sync_playwright

HOSTILE = (
    "</pre><script>document.title = 'run'</script><img src=x onerror=alert(1)> & ]]>"
)


def solve(name: str, model: str, *options: str) -> Path:
    Path(f"{name}.pde").write_text(model, encoding="utf-8")
    command = ["spdsl", "run", f"{name}.pde", "--out", name, "--quiet", *options]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return Path(name)


def check_grid(
    path: Path, name: str, exact: Callable[[Any], Any], measure: float
) -> Any:
    """Both readers give the exact values, on cells of positive size that fill the domain."""
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    sizes = vtk.vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    grid = sizes.GetOutput()
    assert reader.GetErrorCode() == 0
    kind = ["Length", "Area", "Volume"][grid.GetCell(0).GetCellDimension() - 1]
    cells = to_numpy(grid.GetCellData().GetArray(kind))
    assert cells.min() > 0 and abs(cells.sum() / measure - 1) < 2e-3, cells.sum()

    mesh = meshio.read(path)
    values = to_numpy(grid.GetPointData().GetArray(name))
    np.testing.assert_array_equal(values, mesh.point_data[name])
    np.testing.assert_allclose(values, exact(mesh.points.T), atol=1e-3)
    kinds = sorted({block.type for block in mesh.cells})
    print(
        f"{path}: {len(cells)} cells {kinds}, measure off by {cells.sum() / measure - 1:.0e}"
    )
    return mesh


def members(collection: Path) -> list[tuple[float, Path]]:
    sets = ET.parse(collection).iter("DataSet")
    return [
        (float(own.attrib["timestep"]), collection.parent / own.attrib["file"])
        for own in sets
    ]


def plate() -> Path:
    folder = solve(
        "plate <b>&",
        f"""# {HOSTILE}
        domain box([0, 2], [0, 1]) - disk((0.6, 0.5), 0.2)
        field θ: scalar
        equation: lap(θ) = 0
        boundary all: θ = x * y
        report warmth = mean(θ)
        output stress = outer((1, 2), (θ, 5))""",
    )
    area = 2 - math.pi * 0.04
    mesh = check_grid(folder / "solution.vtu", "θ", lambda at: at[0] * at[1], area)
    np.testing.assert_array_equal(
        mesh.point_data["stress"][0, [1, 2, 4, 8]], [5, 0, 10, 0]
    )
    grid = np.load(folder / "grid.npy")
    in_hole = np.hypot(grid["x"] - 0.6, grid["y"] - 0.5) < 0.2 - 1e-9
    expected = np.where(in_hole, np.nan, grid["x"] * grid["y"])
    np.testing.assert_allclose(grid["θ"], expected, atol=1e-3)
    assert grid["stress"].shape == (101, 101, 2, 2) and grid["stress"][0, 0, 1, 1] == 10
    (report,) = csv.DictReader((folder / "reports.csv").read_text().splitlines())
    assert abs(float(report["value"]) - (1 - 0.3 * math.pi * 0.04) / area) < 1e-5
    return folder


def hollow_cube() -> None:
    folder = solve(
        "cube",
        """domain box([-1, 1], [-1, 1], [-1, 1]) - ball((0, 0, 0), 0.5)
        field u: scalar
        equation: lap(u) = 0
        boundary all: u = x * y + z""",
    )
    check_grid(
        folder / "solution.vtu", "u", lambda at: at[0] * at[1] + at[2], 8 - math.pi / 6
    )
    assert np.load(folder / "grid.npy").shape == (33, 33, 33)


def cooling_rod() -> None:
    folder = solve(
        "rod",
        """domain box([0, pi])
        time [0, 1]
        field u: scalar
        equation: dt(u) = lap(u)
        boundary all: u = 0
        initial: u = sin(x)
        report middle = at(u, x = pi / 2)""",
        "--frames=3",
    )
    frames = members(folder / "solution.pvd")
    assert [time for time, _ in frames] == [0, 0.5, 1]
    check_grid(frames[1][1], "u", lambda at: math.exp(-0.5) * np.sin(at[0]), math.pi)
    grid = np.load(folder / "grid.npy")
    np.testing.assert_allclose(
        grid["u"], np.exp(-grid["t"]) * np.sin(grid["x"]), atol=1e-4
    )
    series = np.genfromtxt(folder / "series.csv", delimiter=",", names=True)
    np.testing.assert_allclose(series["middle"], np.exp(-series["t"]), atol=1e-4)


def string_modes() -> None:
    folder = solve(
        "string",
        """domain box([0, pi])
        field u: scalar
        eigenvalue λ near 0
        equation: -lap(u) = λ * u
        boundary all: u = 0
        output square = u^2 / maximum(u^2)""",
    )
    modes = members(folder / "modes.pvd")
    assert [number for number, _ in modes] == [1, 2, 3, 4]
    mesh = check_grid(modes[2][1], "square", lambda at: np.sin(3 * at[0]) ** 2, math.pi)
    assert abs(mesh.field_data["eigenvalue_re"][0] - 9) < 1e-4
    assert np.load(folder / "grid.npy").shape == (4, 401)


def many_names() -> None:
    outputs = "\n".join(f"output θ_at_station_number_{k} = {k}" for k in range(300))
    model = "domain box([0, 1])\noutput u = 2\nfield u: scalar\nequation: u = x\n"
    folder = solve("names", model + outputs, "--formats=npy")
    first, second = (np.load(folder / name) for name in ("grid.npy", "grid-2.npy"))
    np.testing.assert_allclose(first["u"], first["x"], atol=1e-4)
    assert first["u (output)"][0] == 2 and second["θ_at_station_number_299"][0] == 299


def handedness() -> None:
    """VTK's own curl of B = r φ̂ has only the planar part of the true 2 ẑ, but its sign."""
    folder = solve(
        "pinch",
        """coordinates axisymmetric
        domain box([1, 2], [0, 1])
        field B: vector(3)
        equation: B = (0, r, 0)""",
        "--formats=vtu",
    )
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(folder / "solution.vtu"))
    curl = vtk.vtkGradientFilter()
    curl.SetInputConnection(reader.GetOutputPort())
    curl.SetInputArrayToProcess(0, 0, 0, 0, "B")
    curl.ComputeVorticityOn()
    curl.Update()
    found = to_numpy(curl.GetOutput().GetPointData().GetArray("Vorticity"))
    np.testing.assert_allclose(found.mean(axis=0), [0, 1, 0], atol=1e-3)


def page(folder: Path) -> None:
    """Moved away from its folder, it shows every figure, asks for nothing, and runs nothing."""
    alone = Path(shutil.copy(folder / "report.html", "alone.html")).resolve()
    with playwright() as driver:
        offline = [
            "--disable-gpu",
            "--disable-quic",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=offline
        )
        tab = browser.new_page()
        events: list[str] = []
        tab.on("request", lambda request: events.append(request.url))
        tab.on("console", lambda message: events.append(message.text))
        tab.goto(alone.as_uri())
        assert [event for event in events if not event.startswith("data:")] == [
            alone.as_uri()
        ]
        assert (
            tab.title() == f"{folder.name}.pde"
            and tab.locator("script, b").count() == 0
        )
        assert tab.inner_text("#verdict").startswith("solved")
        assert "warmth" in tab.inner_text("#summary") and HOSTILE in tab.inner_text(
            ".listing"
        )
        widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == len(list(folder.glob("*.png"))) and min(widths) > 500
        tab.set_viewport_size({"width": 400, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") <= 400
        print(f"report.html: {len(widths)} figures in Chromium {browser.version}")


if __name__ == "__main__":
    page(plate())
    hollow_cube()
    cooling_rod()
    string_modes()
    many_names()
    handedness()
