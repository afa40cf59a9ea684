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
from section import Panel, Section, cost, mebibytes, records, speedup

TOLERANCE_ONLY, PINNED = "spdsl", "spdsl, pinned"
# The language's default for pinned sizes, given because a model may set its own.
PINNED_TOLERANCE = 1e-2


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
            functools.partial(ours, race, race.model),
        ),
        PINNED: climb(
            race,
            race.pinned,
            functools.partial(ours, race, race.pinned_model or race.model),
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
    checks = {
        "spdsl is `solved` and within every limit": best is not None,
        f"At least {race.target:g}× as fast": ratio >= race.target,
    }
    if race.most_mebibytes:
        peak = best.peak_bytes / 2**20 if best else math.inf
        checks[f"Within {race.most_mebibytes} MiB"] = peak <= race.most_mebibytes

    def outcome(own: Run | None, value: float) -> str:
        if not race.peer.installed():
            return f"not measured: {race.peer.name} is not installed"
        if peer is None:
            return f"not measured: {race.peer.name} gave no accurate result"
        return speedup(value) if own else "**accuracy not reached**"

    summary = [
        f"[{race.title}](../{race.model})",
        *cost(best),
        race.peer.name,
        outcome(best, ratio),
        outcome(pinned, pinned_ratio) if race.pinned else "",
    ]
    curves = panel(race, ladders) if race.peer_ladder else None
    return Section([summary], runs(race, ladders), checks, curves)


def ours(race: Race, model: str, settings: Settings) -> Run:
    return contestants.spdsl(
        model,
        {"tolerance": PINNED_TOLERANCE, "max_seconds": race.most_seconds, **settings},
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
        if len(accurate) == 2 or result.seconds > race.most_seconds / 2:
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


def runs(race: Race, ladders: dict[str, list[Rung]]) -> list[dict[str, str]]:
    labels = [measure.label for measure, _ in race.limits]
    rows = [
        ["Limit", "", "", "", "", "", "", *(figure(limit) for _, limit in race.limits)]
    ]
    for name, ladder in ladders.items():
        for rung in ladder:
            rows.append(
                [
                    name,
                    ", ".join(f"{key} {value}" for key, value in rung.settings.items()),
                    rung.run.status,
                    figure(rung.run.number("unknowns"), ".0f"),
                    figure(rung.run.seconds, ".3f"),
                    mebibytes(rung.run),
                    "yes" if rung.counts else "no",
                    *(figure(measure.read(rung.run)) for measure, _ in race.limits),
                ]
            )
    return records(
        ["Solver", "Settings", *harness.SUMMARY, "Peak MiB", "Counts", *labels], rows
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
