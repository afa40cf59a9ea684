"""Runs `spdsl` and writes what it measured into Markdown pages. Knows no particular model."""

import argparse
import functools
import hashlib
import json
import math
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MODELS = ROOT / "models"
CACHE = ROOT / "target" / "run-cache"


@dataclass(frozen=True)
class Run:
    """A process's JSON document, its wall-clock time and its peak resident memory."""

    document: dict[str, Any]
    seconds: float
    peak_bytes: int

    @property
    def status(self) -> str:
        return str(self.document["status"])

    def number(self, path: str) -> float:
        """The number at a path such as `reports.drag`, or NaN if the run gave none."""
        value: Any = self.document
        for key in path.split("."):
            if isinstance(value, list):
                value = {str(index): own for index, own in enumerate(value)}
            value = value.get(key) if isinstance(value, dict) else None
        return float(value) if isinstance(value, (int, float)) else math.nan

    def summary(self) -> list[str]:
        """Cells for the columns of `SUMMARY`."""
        return [
            self.status,
            figure(self.number("unknowns"), ".0f"),
            f"{self.seconds:.2f}",
        ]


SUMMARY = ["Status", "Unknowns", "Seconds"]


def run_model(model: Path, arguments: Sequence[str] = (), resume: bool = False) -> Run:
    """Solves a model. With `resume`, an identical earlier run is reused and this one kept."""
    command = [str(binary()), "run", str(model), "--json", "--quiet", *arguments]
    if not resume:
        return run_process(command)
    key = json.dumps([installation_digest(), model.read_text("utf-8"), list(arguments)])
    saved = CACHE / f"{hashlib.sha256(key.encode()).hexdigest()}.json"
    if saved.exists():
        return Run(**json.loads(saved.read_text("utf-8")))
    run = run_process(command)
    if run.status != "crashed":
        replace_file(saved, json.dumps(asdict(run)))
    return run


def run_process(
    command: Sequence[str], environment: Mapping[str, str] | None = None
) -> Run:
    """Times a whole process. One that prints no JSON has the status `crashed`."""
    print("$", *command, file=sys.stderr, flush=True)
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    try:
        document = json.loads(output)
    except ValueError:
        document = {"status": "crashed"}
    # macOS counts bytes and Linux kibibytes.
    return Run(
        document, seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    )


@functools.cache
def binary() -> Path:
    """The program that `SPDSL` names, or else a fresh release build."""
    if named := os.environ.get("SPDSL"):
        return Path(named).resolve()
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "spdsl"


@functools.cache
def installation_digest() -> str:
    """Covers the binary and every bundled model, since one model may include another."""
    digest = hashlib.sha256()
    for path in [binary(), *sorted(MODELS.rglob("*.pde"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def flags(option: str, values: Mapping[str, object]) -> list[str]:
    """`flags("--set", {"Re": 400})` is `["--set", "Re=400"]`."""
    return [
        word for key, value in values.items() for word in (option, f"{key}={value}")
    ]


def section_parser(
    description: str | None, names: Iterable[str]
) -> argparse.ArgumentParser:
    """The options of a script that writes a page section by section."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "sections",
        nargs="*",
        help=f"names or their beginnings, all by default: {', '.join(names)}",
    )
    parser.add_argument(
        "--resume",
        action="store_true",
        help="keep each run under target/, and reuse those of the same binary and models",
    )
    return parser


def select(names: Iterable[str], prefixes: Sequence[str]) -> list[str]:
    chosen = [name for name in names if name.startswith(tuple(prefixes or [""]))]
    for prefix in prefixes:
        if not any(name.startswith(prefix) for name in chosen):
            sys.exit(f"no section begins with `{prefix}`; --help lists them")
    return chosen


def write_section(
    page: Path, introduction: str, name: str, blocks: Sequence[str]
) -> None:
    """Replaces the text between a section's markers, or appends it. Other text is kept."""
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    section = "\n\n".join([begin, *blocks, f"Measured on {hardware()}.", end])
    text = page.read_text("utf-8") if page.exists() else introduction
    if begin in text and end in text:
        text = text.partition(begin)[0] + section + text.partition(end)[2]
    else:
        text = f"{text.rstrip()}\n\n{section}\n"
    replace_file(page, text)
    print(*blocks, sep="\n\n", end="\n\n", flush=True)


def replace_file(path: Path, text: str) -> None:
    """An interrupted script leaves the old file or the new one, never half of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(text, "utf-8")
    partial.replace(path)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def figure(value: float, form: str = ".2e") -> str:
    return "none" if math.isnan(value) else format(value, form)


def model_link(model: str) -> str:
    """A link from a page in `docs/` to a model, given relative to `models/`."""
    return f"[`models/{model}`](../models/{model})"


def hardware() -> str:
    processor = platform.machine()
    information = Path("/proc/cpuinfo")
    for line in information.read_text().splitlines() if information.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return f"{cores} cores of {processor}"
