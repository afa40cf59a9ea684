"""Writes docs/gallery.md and its pictures from the files in models/. Needs Pillow.

It solves one model at a time, on one thread and at the lowest priority. `--times` also measures
each on all cores, which needs an idle machine.
"""

import argparse
import io
import json
import math
import os
import re
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

import harness

PAGE = harness.ROOT / "docs" / "gallery.md"
PICTURES = harness.ROOT / "docs" / "images" / "gallery"
# What each model gave, so that some can be solved again without the others.
RECORDS = PICTURES / "records.json"
# The model whose patches docs/method.md shows.
PATCHES_OF = "benchmarks/cylinder"
# Where the usual choice is a component that is out of phase, whose real part is zero.
CHOSEN = {
    "stability/magnetoconvection": "mode1_u_z",
    "stability/rayleigh_benard": "mode1_u_z",
    "stability/tayler": "mode1_u_r",
}
# The labels can just be read, and a picture takes about 20 kB.
MOST_PIXELS = (560, 340)
# Beyond these, the model's own file is the better place to look.
MOST_VALUES = 6

INTRODUCTION = """\
# Gallery

Every model in [`models/`](../models), with its equations, its reference and what spdsl finds. \
`spdsl new mine --from NAME` copies one to start from. `scripts/gallery.py` writes this page."""
GROUPS = {
    "": "To start with",
    "variants": "Variants of MHD",
    "stability": "Instabilities and dynamos",
    "benchmarks": "Benchmarks",
    "paper": "The paper's examples",
}


def main() -> None:
    models = {
        path.relative_to(harness.MODELS).with_suffix("").as_posix(): path
        for path in sorted(harness.MODELS.rglob("*.pde"))
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "models", nargs="*", help="paths in models/, or their beginnings"
    )
    parser.add_argument(
        "--missing", action="store_true", help="skip those that have a record"
    )
    parser.add_argument(
        "--times", action="store_true", help="measure the run times too"
    )
    options = parser.parse_args()
    if not options.times and hasattr(os, "nice"):
        os.nice(19)

    kept = json.loads(RECORDS.read_text("utf-8")) if RECORDS.exists() else {}
    records = {name: kept[name] for name in models if name in kept}
    for name in harness.select(models, options.models):
        if not (options.missing and name in records):
            records[name] = solve(name, models[name], options.times)
            save(records)
    save(records)
    for picture in set(PICTURES.glob("*.png")) - set(map(picture_of, models)):
        picture.unlink()
    harness.replace_file(PAGE, page(models, records))


def save(records: dict[str, Any]) -> None:
    lines = (
        f'"{name}": {json.dumps(records[name], ensure_ascii=False)}'
        for name in sorted(records)
    )
    harness.replace_file(RECORDS, "{\n" + ",\n".join(lines) + "\n}\n")


def solve(name: str, model: Path, is_timed: bool) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "result")
        threads = [] if is_timed else ["--threads", "1"]
        run = harness.run_model(
            model, ["--out", str(folder), "--formats", "png", *threads]
        )
        if "fields" not in run.document:
            raise SystemExit(f"{name} ended {run.status}")
        picture_of(name).unlink(missing_ok=True)
        if figure := best_figure(folder, name, list(run.document["fields"])):
            shrink(figure, picture_of(name), MOST_PIXELS)
        if name == PATCHES_OF:
            shrink(
                folder / "patches.png", PICTURES.with_name("patches.png"), (900, 900)
            )
    record: dict[str, object] = {"status": run.status, "values": values(run.document)}
    if is_timed:
        record |= {
            "seconds": harness.run_model(model).seconds,
            "hardware": harness.hardware(),
        }
    return record


def picture_of(name: str) -> Path:
    return PICTURES / f"{name.replace('/', '-')}.png"


def best_figure(folder: Path, name: str, fields: list[str]) -> Path | None:
    """What the model is about: its branch or fit, or else the mode or state of its first field."""
    patterns = [CHOSEN[name]] if name in CHOSEN else ["branch*", "fit*"]
    for kind in ("mode1", "field"):
        for field in fields:
            patterns += [
                f"{kind}_{field}{ending}" for ending in ("_y_xt", "_xt", "", "_*")
            ]
    found = (
        path for pattern in patterns for path in sorted(folder.glob(f"{pattern}.png"))
    )
    return next(found, None)


def shrink(source: Path, target: Path, size: tuple[int, int]) -> None:
    image = Image.open(source).convert("RGB")
    image.thumbnail(size, Image.Resampling.LANCZOS)
    content = io.BytesIO()
    # The default method would give the rare colours of a colour bar the wrong hue.
    reduced = image.quantize(
        method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
    )
    reduced.save(content, "PNG", optimize=True)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content.getvalue())


def values(document: dict[str, Any]) -> list[str]:
    """Eigenvalues, then true errors, then reports. A long list of those is cut at its start."""
    found = []
    if eigenvalues := document.get("eigenvalues", [])[:MOST_VALUES]:
        found.append(
            "eigenvalues "
            + ", ".join(digits(own, own["error_estimate"]) for own in eigenvalues)
        )
    errors = [
        f"{name} {field['error']['l2_relative']:.1e}"
        for name, field in document["fields"].items()
        if field.get("error", {}).get("l2_relative") is not None
    ]
    if errors:
        found.append("true relative L² errors " + ", ".join(errors))
    estimates = document["report_error_estimates"]
    reports = [
        f"`{name}` = {digits(value, estimates[name])}"
        for name, value in document["reports"].items()
    ]
    return found + reports[-MOST_VALUES:]


def digits(value: Any, error: float | None) -> str:
    """To the first digit that the error estimate leaves in doubt, and to eight at most."""
    if isinstance(value, dict):
        real, imaginary = (digits(value[part], error) for part in ("re", "im"))
        if imaginary == "0":
            return real
        return f"{real} + {imaginary}i".replace("+ -", "- ")
    if value is None:
        return "none"
    if abs(value) <= (error or 0):
        return "0"
    count = (
        math.floor(math.log10(abs(value))) - math.floor(math.log10(error or 1e-300)) + 1
    )
    return f"{value:.{min(count, 8)}g}"


def page(models: dict[str, Path], records: dict[str, Any]) -> str:
    blocks = [INTRODUCTION]
    if machines := sorted(
        {own["hardware"] for own in records.values() if "hardware" in own}
    ):
        blocks.append(
            f"Times are those of the whole `spdsl run`, on {' and '.join(machines)}."
        )
    folders = {name: name.rpartition("/")[0] for name in models}
    groups = GROUPS | {
        own: own.capitalize() for own in folders.values() if own not in GROUPS
    }
    for folder, title in groups.items():
        blocks.append(f"## {title}")
        for name, model in models.items():
            if folders[name] == folder:
                blocks += entry(name, model, records.get(name))
    return "\n\n".join(blocks) + "\n"


def entry(name: str, model: Path, record: dict[str, Any] | None) -> list[str]:
    blocks = [f"### [{name}](../models/{name}.pde)", *description(model)]
    if picture_of(name).exists():
        blocks.append(
            f"![The result of {name}](images/gallery/{picture_of(name).name})"
        )
    blocks.append("\n".join(["```pde", *equations(statements(model)), "```"]))
    if record:
        time = f" in {record['seconds']:.2f} s" if "seconds" in record else ""
        found = "; ".join(record["values"])
        blocks.append(
            f"Result: `{record['status']}`{time}{', with ' if found else ''}{found}."
        )
    return blocks


def description(model: Path) -> list[str]:
    """The opening comment as paragraphs. An indented line is a formula, and stands alone."""
    comment = re.match(r"(?:#.*\n)*", model.read_text("utf-8"))
    text = comment[0] if comment else ""
    text = re.sub(r"^#   +(.*)", r"\n> \1\n", text, flags=re.MULTILINE)
    text = re.sub(r"^# (Reference|Best published)", r"\n\1", text, flags=re.MULTILINE)
    paragraphs = re.sub(r"^# ?", "", text, flags=re.MULTILINE).split("\n\n")
    return [
        own.strip().replace("\n", " ").replace("   ", " \N{EM SPACE}")
        for own in paragraphs
        if own.strip()
    ]


def statements(model: Path) -> list[str]:
    """With their continued lines, and those of included files."""
    found: list[str] = []
    for statement in re.findall(
        r"^\w.*(?:\n[ \t]+\S.*)*", model.read_text("utf-8"), re.MULTILINE
    ):
        included = re.match(r'include "(.*?)"', statement)
        found += statements(model.parent / included[1]) if included else [statement]
    return found


def equations(all_statements: list[str]) -> list[str]:
    """The equations, after the definitions that they use."""
    shown: list[str] = []
    for statement in reversed(all_statements):
        defined = re.match(r"let (\w+)", statement)
        used = re.findall(r"\w+", re.sub("#.*", "", "\n".join(shown)))
        if statement.startswith("equation") or (defined and defined[1] in used):
            shown.insert(0, statement)
    return shown


if __name__ == "__main__":
    main()
