"""Times `spdsl check` on models that grow in one way each, up to and past the limits.

Below a limit, twice the size should take about twice the time. Past it, the model
should be refused within a second. Times are processor seconds.
"""

import resource
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import binary, run_process

HEAD = "domain box([0, 1], [0, 1])\nfield u: scalar\n"
WALLS = "boundary all: u = 0\n"
TAIL = "equation: lap(u) = 1\n" + WALLS


def lines(count: int, line: Callable[[int], str]) -> str:
    return "".join(line(k) + "\n" for k in range(1, count + 1))


def chain(count: int, first: str, step: str) -> str:
    """A source that is the last of a chain of definitions, each made from the one before."""
    steps = lines(count, lambda k: f"let a{k} = " + step.format(a=f"a{k - 1}", k=k))
    return f"{HEAD}let a0 = {first}\n{steps}equation: lap(u) = a{count}\n{WALLS}"


def doubling(count: int) -> str:
    steps = lines(count, lambda k: f"let f{k}(a) = f{k - 1}(f{k - 1}(a))")
    return f"{HEAD}let f0(a) = sin(a)\n{steps}equation: lap(u) = f{count}(x)\n{WALLS}"


def fields(count: int) -> str:
    own = "field v{0}: scalar\nequation: lap(v{0}) = u\nboundary all: v{0} = x"
    return HEAD + TAIL + lines(count, own.format)


def holes(count: int) -> str:
    def hole(k: int) -> str:
        return f"shape s{k} = s{k - 1} - disk(({k}, 0.5), 0.25)"

    plate = f"shape s0 = box([0, {count + 1}], [0, 1])\n{lines(count, hole)}"
    return f"{plate}domain s{count}\nfield u: scalar\n{TAIL}"


def vertices(count: int) -> str:
    turn = f"2*pi/{count}"
    points = ", ".join(f"(cos({k}*{turn}), sin({k}*{turn}))" for k in range(count))
    return f"domain polygon({points})\nfield u: scalar\n{TAIL}"


def stretches(count: int) -> str:
    def stretch(k: int) -> str:
        return f"boundary all where x >= {k - 1}/{count} and x <= {k}/{count}: u = {k}"

    return f"{HEAD}equation: lap(u) = 1\n{lines(count, stretch)}"


GROWTH: dict[str, tuple[Callable[[int], str], list[int]]] = {
    "comment lines": (
        lambda n: HEAD + TAIL + "# a remark\n" * n,
        [20_000, 40_000, 80_000, 1_000_000],
    ),
    "parameters": (
        lambda n: lines(n, "param p{0} = {0}".format) + HEAD + TAIL,
        [10_000, 20_000, 40_000, 80_000],
    ),
    "misspelt names": (
        lambda n: lines(n, "param p{0} = 1".format) + lines(n, "let r{0} = q".format),
        [5_000, 10_000, 20_000],
    ),
    "terms of a sum": (
        lambda n: chain(n, "x", "{a} + sin({k}*x)"),
        [5_000, 10_000, 20_000, 30_000],
    ),
    "nested functions": (
        lambda n: chain(n, "x", "sin({a})"),
        [10_000, 20_000, 40_000],
    ),
    "nested switches": (
        lambda n: chain(n, "x*y", "abs({a} - 0.5)"),
        [5_000, 10_000, 20_000],
    ),
    "reports": (
        lambda n: HEAD + TAIL + lines(n, "report r{0} = mean(u^{0})".format),
        [500, 1_000, 2_000, 20_000],
    ),
    "brackets": (
        lambda n: f"param a = {'(' * n}1{')' * n}\n{HEAD}{TAIL}",
        [60, 400_000],
    ),
    "signs": (lambda n: f"param a = {'-' * n}1\n{HEAD}{TAIL}", [150, 900_000]),
    "doublings of a function": (doubling, [12, 13, 14, 60]),
    "Laplacians of data": (
        lambda n: chain(n, "exp(x*y)", "lap(sin({a}))"),
        [3, 4, 100],
    ),
    "derivatives of a field": (lambda n: chain(n, "u", "dx({a})"), [1, 10_000]),
    "fields": (fields, [49, 99, 199, 10_000]),
    "holes": (holes, [120, 240, 480, 10_000]),
    "vertices": (vertices, [250, 500, 1_000, 20_000]),
    "stretches of boundary": (stretches, [50, 100, 200, 10_000]),
}


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    program = str(binary())
    print("| Growing | Size | Status | Seconds | Peak MiB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.pde"
        for name, (write, sizes) in GROWTH.items():
            for size in sizes:
                model.write_text(write(size), "utf-8")
                start = processor_seconds()
                run = run_process([program, "check", str(model), "--json", "--quiet"])
                seconds = processor_seconds() - start
                cells = f"{run.status} | {seconds:.2f} | {run.peak_bytes >> 20}"
                print(f"| {name} | {size} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
