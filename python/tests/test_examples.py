import contextlib
import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import ROD
from distributed import Client

import spdsl

EXAMPLES = Path(__file__).parents[1] / "examples"
ROOT = Path(__file__).parents[2]
LOOPBACK = "127.0.0.1"


def execute(notebook, folder):
    resources = {"metadata": {"path": folder}}
    return nbclient.NotebookClient(notebook, resources=resources).execute()


def test_the_notebook_shows_a_verdict_and_figures(tmp_path):
    notebook = execute(nbformat.read(EXAMPLES / "duct.ipynb", as_version=4), tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    page = next(
        own.data["text/html"] for own in outputs if "text/html" in own.get("data", {})
    )
    assert "solved to a tolerance of" in page
    assert re.search('<img alt="field_w" [^>]*src="data:image/png;base64,iVBOR', page)


def test_a_notebook_shows_progress_and_then_clears_it(tmp_path):
    code = f"""
import spdsl
spdsl._progress.QUIET_SECONDS = 0
_ = spdsl.Model.parse({ROD!r}).solve()
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    client = nbclient.NotebookClient(
        notebook, resources={"metadata": {"path": tmp_path}}
    )
    shown, process = [], client.process_message

    def record(message, *rest):
        if message["msg_type"].endswith("display_data"):
            shown.append(message["content"]["data"]["text/plain"])
        return process(message, *rest)

    client.process_message = record
    client.execute()
    assert shown[0].startswith("unknowns")
    assert shown[-1] == ""


def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "duct.pde").write_bytes(
        (ROOT / "models/variants/inductionless_duct.pde").read_bytes()
    )
    names = {}
    for block in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(block, names)  # noqa: S102
    assert isinstance(names["result"], spdsl.Result)
    assert names["result"].reports["flow_rate"] == pytest.approx(0.153287, rel=1e-4)


def shercliff_flow_rate(hartmann):
    """From the series in the modes across the side walls, for each of w + b and w − b."""
    k = (np.arange(2000) + 0.5) * np.pi
    root = np.sqrt(hartmann**2 + 4 * k**2)
    ratio = (
        1 + np.exp(-2 * root) - np.exp(hartmann - root) - np.exp(-hartmann - root)
    ) / (1 - np.exp(-2 * root))
    return np.sum(4 / k**4 * (2 - root / k**2 * ratio))


@contextlib.contextmanager
def started(*command, **options):
    with subprocess.Popen([sys.executable, *map(str, command)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def test_a_study_on_dask_loses_no_point_with_a_killed_worker(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    port, points = free_port(), 12
    address = f"tcp://{LOOPBACK}:{port}"
    # Without a dashboard each still serves its health over HTTP.
    local = [
        "--host",
        LOOPBACK,
        "--no-dashboard",
        "--dashboard-address",
        f"{LOOPBACK}:0",
    ]
    worker = ["-m", "dask", "worker", address, "--no-nanny", "--nthreads", 1, *local]
    study = [EXAMPLES / "dask_study.py", address, "flow.csv", "--points", points]
    with (
        started("-m", "dask", "scheduler", "--port", port, *local),
        started(*worker, "--name", "doomed") as doomed,
        started(*worker, "--name", "spared"),
        Client(address, timeout=120) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        with started(*study, stdout=subprocess.PIPE, text=True) as script:
            assert script.stdout.readline().startswith(f"1/{points}")
            doomed.kill()
            assert script.wait(timeout=600) == 0
        events = [event for own in client.get_events().values() for _, event in own]

    removals = [
        own
        for own in events
        if isinstance(own, dict) and own.get("action") == "remove-worker"
    ]
    assert any(own["processing-tasks"] for own in removals), json.dumps(
        removals, default=str
    )
    table = pd.read_csv("flow.csv")
    assert list(table.Ha) == pytest.approx(np.linspace(1, 20, points))
    assert set(table.status) == {"solved"}
    assert list(table.flow_rate) == pytest.approx(
        list(map(shercliff_flow_rate, table.Ha)), rel=1e-4
    )
