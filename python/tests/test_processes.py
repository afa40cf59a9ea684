import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading

import pytest
from conftest import ENDLESS, ROD

import spdsl


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_pickled_model_needs_none_of_its_files(tmp_path, encoding):
    folder = tmp_path / "study"
    (folder / "cases").mkdir(parents=True)
    (folder / "rod.pde").write_text(ROD, encoding)
    (folder / "cases" / "a.pde").write_text('include "../rod.pde"\r\n', encoding)
    model = spdsl.Model.load(folder / "cases" / "a.pde").replace(load=8, tolerance=1e-7)

    (folder / "rod.pde").write_text(ROD.replace("= load", "= 2 * load"))
    assert copied(model).solve().reports["sag"] == pytest.approx(1)
    shutil.rmtree(folder)
    result = copied(copied(model)).solve()
    assert result.reports["sag"] == pytest.approx(1)
    assert result.document["tolerance"] == 1e-7


def test_a_pickle_never_takes_up_a_changed_file(tmp_path):
    (tmp_path / "rod.pde").write_text(ROD)
    model = spdsl.Model.parse(f'include "{tmp_path / "rod.pde"}"')
    assert copied(model).solve().solved
    (tmp_path / "rod.pde").write_text(ROD.replace("= load", "= 2 * load"))
    with pytest.raises(OSError, match="absolute path"):
        copied(model)


def test_results_and_errors_pickle(rod, cooled):
    copy = copied(cooled)
    assert (copy.document, str(copy)) == (cooled.document, str(cooled))
    assert copy.evaluate("dx(u)", 1, time=0.3) == cooled.evaluate("dx(u)", 1, time=0.3)
    assert list(copy.series["heat"]) == list(cooled.series["heat"])
    assert copied(spdsl.NotSolved(cooled)).result.reports == cooled.reports
    sweep = rod.sweep({"load": [8]})
    assert (copied(sweep)["sag"], copied(sweep).solved) == (sweep["sag"], True)
    with pytest.raises(spdsl.ModelError) as caught:
        rod.solve(laod=1)
    assert str(copied(caught.value)) == str(caught.value)


def test_ctrl_c_stops_a_solve_and_keeps_its_result():
    script = """
import sys, spdsl
try:
    spdsl.Model.parse(sys.argv[1]).solve(progress=lambda now: print(now, flush=True))
except spdsl.Interrupted as stop:
    print(stop.result.status, *(found.message for found in stop.result.diagnostics))
"""
    # A shell starts a background job with SIGINT ignored, and Python then sets no handler.
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
        + script
    )
    command = [sys.executable, "-c", script, ENDLESS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("unknowns")
        process.send_signal(signal.SIGINT)
        last = process.stdout.read().splitlines()[-1]
    assert process.returncode == 0
    assert last.startswith("inaccurate")
    assert "interrupted" in last


def test_other_threads_work_during_a_solve(rod):
    begun, sags = threading.Event(), []

    def work():
        begun.wait()
        sags.append(rod.solve(load=8).reports["sag"])

    def listen(progress):
        begun.set()
        if sags:
            raise StopIteration

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    with pytest.raises(StopIteration):
        spdsl.Model.parse(ENDLESS).solve(progress=listen, threads=1)
    assert sags == [pytest.approx(1)]


def sag(model):
    return float(model.solve(load=8).evaluate("u", 0.5))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_forked_process_has_threads_of_its_own(rod):
    own = sag(rod)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(sag, [rod]).get(timeout=120) == pytest.approx(own)
