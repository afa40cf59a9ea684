import json
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROD

import spdsl

NO_SOLUTION = ROD.replace("boundary all: u = 0", "boundary all: dn(u) = 0") + (
    "constraint: mean(u) = 0"
)


def test_a_file_solves_with_parameters_and_settings(tmp_path):
    (tmp_path / "rod.pde").write_text(ROD)
    model = spdsl.Model.load(tmp_path / "rod.pde")
    result = model.solve(load=8, tolerance=1e-7)
    assert (result.status, result.document["tolerance"]) == ("solved", 1e-7)
    assert result.reports == {"sag": pytest.approx(1)}
    assert result.error_estimates["sag"] < 1e-7
    assert model.solve().reports["sag"] == pytest.approx(1 / 8)


@pytest.mark.parametrize(
    "load", [-2.5, "-5/2", np.float32(-2.5), np.array(-2.5), Fraction(-5, 2)]
)
def test_any_kind_of_number_sets_a_parameter(rod, load):
    assert rod.solve(load=load).reports["sag"] == pytest.approx(-2.5 / 8)


def test_a_shared_name_must_be_placed():
    model = spdsl.Model.parse(ROD.replace("load", "tolerance"))
    with pytest.raises(TypeError, match="both a parameter and a setting"):
        model.solve(tolerance=8)
    result = model.solve(parameters={"tolerance": 8}, settings={"tolerance": 1e-4})
    assert result.reports["sag"] == pytest.approx(1)
    assert result.document["tolerance"] == 1e-4


@pytest.mark.parametrize("name", ["start", "threads", "progress", "require_solved"])
def test_a_parameter_is_not_taken_for_an_option(name):
    model = spdsl.Model.parse(ROD.replace("load", name))
    with pytest.raises(TypeError, match=name):
        model.solve(**{name: 8})
    assert model.solve(parameters={name: 8}).reports["sag"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("typed", "meant"), [("laod", "load"), ("tolerence", "tolerance")]
)
def test_a_misspelt_keyword_gets_a_suggestion(rod, typed, meant):
    with pytest.raises(spdsl.ModelError, match=f"did you mean `{meant}`"):
        rod.solve(**{typed: 1})


def test_an_invalid_model_is_drawn_on_its_line():
    with pytest.raises(spdsl.ModelError) as caught:
        spdsl.Model.parse(ROD.replace("= load", "= lod"), "rod.pde").solve()
    (fault,) = caught.value.diagnostics
    assert (fault.severity, fault.file, fault.line) == ("error", "rod.pde", 5)
    assert "5 │ equation: -lap(u) = lod" in str(caught.value)


def test_an_unsolved_model_raises_with_its_result():
    model = spdsl.Model.parse(NO_SOLUTION)
    with pytest.raises(spdsl.NotSolved) as caught:
        model.solve()
    result = caught.value.result
    assert result.status == "ill_posed"
    assert result.diagnostics[-1].message in str(caught.value)
    assert not model.solve(require_solved=False).solved


def test_a_start_picks_the_solution():
    text = """
        domain box([0, 1])
        field u: scalar
        equation: lap(u) + exp(u) = 0
        boundary all: u = 0
        report peak = at(u, x = 0.5)
        """
    upper = spdsl.Model.parse(text + "guess u = 4 * sin(pi * x)").solve()
    model = spdsl.Model.parse(text)
    assert model.solve().reports["peak"] == pytest.approx(0.140539, rel=1e-4)
    assert model.solve(start=upper).reports["peak"] == pytest.approx(4.091467, rel=1e-4)


def test_eigenvalues_come_with_their_modes():
    result = spdsl.Model.parse(
        """
        domain box([0, pi])
        field u: scalar
        eigenvalue k near 0
        equation: -lap(u) = k * u
        boundary all: u = 0
        """
    ).solve(modes=3)
    assert result.eigenvalues == pytest.approx([1, 4, 9], rel=1e-5)
    x = np.array([0.3, 1.0, 2.0])
    shape = result.solution.mode(1)[0].evaluate("u", x) / np.sin(2 * x)
    assert shape == pytest.approx(shape[0], rel=1e-4)
    with pytest.raises(IndexError):
        result.solution.mode(3)


def test_a_series_is_a_table(cooled):
    table = pd.DataFrame(cooled.series)
    assert list(table) == ["t", "heat"]
    assert np.allclose(table.heat, 2 * np.exp(-table.t), rtol=1e-4)


def test_a_sweep_is_a_table_that_goes_on_from_its_folder(rod, tmp_path):
    first = rod.sweep({"load": [8, 16]}, keep_in=tmp_path)
    table = pd.DataFrame(rod.sweep({"load": np.array([8, 16, 24])}, keep_in=tmp_path))
    assert list(table.sag) == pytest.approx([1, 2, 3])
    assert list(table.status) == ["solved"] * 3
    assert list(table.seconds[:2]) == list(first["seconds"])


def test_a_failed_point_keeps_its_row():
    with pytest.raises(spdsl.NotSolved) as caught:
        spdsl.Model.parse(ROD.replace("= load", "= 1 / load")).sweep({"load": [0, 1]})
    sweep = caught.value.result
    assert sweep["status"][0] != "solved"
    assert sweep["message"][0]
    assert list(sweep["sag"]) == pytest.approx([math.nan, 1 / 8], nan_ok=True)


def test_no_column_hides_another():
    sweep = spdsl.Model.parse(ROD.replace("sag", "status")).sweep({"load": [8]})
    assert (sweep["status"][0], sweep["status_"][0]) == ("solved", pytest.approx(1))


def test_the_command_is_installed_and_shares_files_with_the_module(rod, tmp_path):
    page = rod.solve(load=8).write(tmp_path / "rod")
    command = [
        Path(sys.executable).with_name("spdsl"),
        "eval",
        page.parent,
        "sag",
        "--json",
    ]
    printed = subprocess.run(command, check=True, capture_output=True, env={}).stdout
    assert json.loads(printed)["rows"] == [[pytest.approx(1)]]
    assert spdsl.Solution.load(page.parent).evaluate("sag") == pytest.approx(1)
    version = subprocess.check_output([command[0], "--version"], text=True)
    assert version.split() == ["spdsl", spdsl.__version__]


@pytest.mark.parametrize(
    "call",
    [
        lambda rod: spdsl.Model.load("no such file.pde"),
        lambda rod: spdsl.Model.load("."),
        lambda rod: spdsl.Model.load("a\0b"),
        lambda rod: spdsl.Model.parse("\0"),
        lambda rod: spdsl.Model.parse("\ud800"),
        lambda rod: spdsl.Model.parse(b"bytes"),
        lambda rod: spdsl.Model.parse("").solve(),
        lambda rod: spdsl.Model.parse("let a = " + "(" * 100_000).solve(),
        lambda rod: spdsl.Model.parse("let a = 1" + "^-1" * 50_000).solve(),
        lambda rod: spdsl.Solution.load(__file__),
        lambda rod: rod.solve(load=math.nan),
        lambda rod: rod.solve(load=10**400),
        lambda rod: rod.solve(load=[1, 2]),
        lambda rod: rod.solve(load=None),
        lambda rod: rod.solve(load="1 +"),
        lambda rod: rod.solve(load=1, parameters={"load": 2}),
        lambda rod: rod.solve(parameters={1: 2}),
        lambda rod: rod.solve(tolerance=-1),
        lambda rod: rod.solve(threads=0),
        lambda rod: rod.solve(threads=10**9),
        lambda rod: rod.sweep({}),
        lambda rod: rod.sweep({"load": []}),
        lambda rod: rod.sweep({"load": [1j]}),
        lambda rod: rod.solve().evaluate("v", 0.5),
        lambda rod: rod.solve().evaluate("u"),
        lambda rod: rod.solve().evaluate("u", "0.5"),
        lambda rod: rod.solve().evaluate("u", [[1, 2]]),
        lambda rod: rod.solve().evaluate("u", 0.5, time=1),
        lambda rod: rod.solve().write(Path(__file__) / "folder"),
    ],
)
def test_bad_input_raises_an_ordinary_error(rod, call):
    with pytest.raises((TypeError, ValueError)):
        call(rod)
