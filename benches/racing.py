"""Runs one race: each side climbs its ladder, and its fastest accurate run counts."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import contestants
import harness
from contestants import Settings
from harness import Run, figure
from races import Race
from section import Panel, Section, checklist, mark, mebibytes, speedup

TOLERANCE_ONLY, PINNED = "spdsl", "spdsl, pinned"
# A solve gets this long, and a ladder ends at a run that takes half of it.
MOST_SECONDS = 30
# The language's default for pinned sizes, given because a model may set its own.
PINNED_TOLERANCE = 1e-2
MEMORY_LIMIT = 2**30


@dataclass(frozen=True)
class Rung:
    settings: Settings
    run: Run
    counts: bool = False


def run(race: Race) -> Section:
    ladders = {
        TOLERANCE_ONLY: climb(
            race,
            [{"tolerance": tolerance} for tolerance in race.tolerances],
            functools.partial(ours, race.model),
        ),
        PINNED: climb(
            race, race.pinned, functools.partial(ours, race.pinned_model or race.model)
        ),
        race.peer.name: peer_ladder(race),
    }
    best, pinned, peer = (
        next((rung.run for rung in ladder if rung.counts), None)
        for ladder in ladders.values()
    )
    ratio, pinned_ratio = (
        peer.seconds / each.seconds if peer and each else math.nan
        for each in (best, pinned)
    )
    checks = {"spdsl is `solved` and within every limit": best is not None}
    if race.floor:
        checks[f"At least {race.floor:g}× as fast"] = ratio >= race.floor
        checks["Within 1 GiB"] = best is not None and best.peak_bytes <= MEMORY_LIMIT

    def outcome(own: Run | None, value: float) -> str:
        if not race.peer.installed():
            return f"not measured: {race.peer.name} is not installed"
        if peer is None:
            return f"not measured: {race.peer.name} gave no accurate result"
        return speedup(value) if own else "**accuracy not reached**"

    summary = [
        race.title,
        race.peer.name,
        outcome(best, ratio),
        outcome(pinned, pinned_ratio) if race.pinned else "",
        f"{race.target:g}×",
        mark(ratio >= race.target),
    ]
    links = [
        f"[`{model}`](../{model})" for model in (race.model, race.pinned_model) if model
    ]
    blocks = [f"### {race.title}", " and ".join(links) + ".", table(race, ladders)]
    if peer is None:
        blocks.append(f"The ratio is {outcome(best, ratio)}.")
    if race.floor or best is None:
        blocks.append(checklist(checks))
    holds = all(checks.values()) and ratio >= race.target
    return Section(
        blocks, holds, [summary], panel(race, ladders) if race.peer_ladder else None
    )


def ours(model: str, settings: Settings) -> Run:
    return contestants.spdsl(
        model, {"tolerance": PINNED_TOLERANCE, "max_seconds": MOST_SECONDS, **settings}
    )


def peer_ladder(race: Race) -> list[Rung]:
    if not race.peer.installed():
        return []
    if race.peer_ladder:
        return climb(
            race, race.peer_ladder, functools.partial(race.peer.run, race.problem)
        )
    baseline = contestants.numpy_baseline(race.problem)
    return [Rung({"scheme": "published"}, baseline, baseline.status == "finished")]


def climb(
    race: Race, ladder: Sequence[Settings], solve: Callable[[Settings], Run]
) -> list[Rung]:
    """Climbs to the second accurate run. The faster of the two is repeated, and counts."""
    rungs: list[Rung] = []
    accurate: list[int] = []
    for settings in ladder:
        result = solve(settings)
        if is_accurate(race, result):
            accurate.append(len(rungs))
        rungs.append(Rung(settings, result))
        if len(accurate) == 2 or result.seconds > MOST_SECONDS / 2:
            break
    if accurate:
        index = min(accurate, key=lambda index: rungs[index].run.seconds)
        best = rungs[index]
        middle = contestants.median(best.run, lambda: solve(best.settings))
        rungs[index] = dataclasses.replace(
            best, run=middle, counts=is_accurate(race, middle)
        )
    return rungs


def is_accurate(race: Race, result: Run) -> bool:
    # A peer gives no verdict: it has only `finished`.
    return result.status in ("solved", "finished") and all(
        measure.read(result) <= limit for measure, limit in race.limits
    )


def table(race: Race, ladders: dict[str, list[Rung]]) -> str:
    labels = [measure.label for measure, _ in race.limits]
    rows = [["Limit", "", "", "", "", "", *(figure(limit) for _, limit in race.limits)]]
    for name, ladder in ladders.items():
        for rung in ladder:
            seconds = figure(rung.run.seconds, ".3f")
            rows.append(
                [
                    name,
                    ", ".join(f"{key} {value}" for key, value in rung.settings.items()),
                    rung.run.status,
                    figure(rung.run.number("unknowns"), ".0f"),
                    f"**{seconds}**" if rung.counts else seconds,
                    mebibytes(rung.run),
                    *(figure(measure.read(rung.run)) for measure, _ in race.limits),
                ]
            )
    return harness.table(
        ["Solver", "Settings", *harness.SUMMARY, "Peak MiB", *labels], rows
    )


def panel(race: Race, ladders: dict[str, list[Rung]]) -> Panel:
    """The largest of each run's errors. A run that spdsl did not call `solved` is left out."""
    curves = {
        name: [
            (
                rung.run.seconds,
                max(measure.read(rung.run) for measure, _ in race.limits),
            )
            for rung in ladder
            if rung.run.status in ("solved", "finished")
        ]
        for name, ladder in ladders.items()
    }
    return Panel(race.title, race.limits[0][1], curves)
