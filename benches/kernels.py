"""Equal work on both sides: the ridge QR against a matrix product, and the published scheme."""

import math
import os

import contestants
import harness
import paper_tables
from contestants import PUBLISHED_UNKNOWNS
from harness import figure
from races import PAPER_TABLES, paper_errors
from section import Section, cost, mebibytes, records, speedup

QR_TARGET = 0.75
PUBLISHED_TARGET = 2
# One draw counts as the paper's scheme if no error is above this multiple of the paper's mean.
MATCH = 3


def ridge_qr() -> Section:
    """Runs `benches/ridge_qr.rs`, or the executable that `SPDSL_RIDGE_QR` names."""
    manifest = f"--manifest-path={harness.ROOT / 'Cargo.toml'}"
    cargo = ["cargo", "bench", "--quiet", "--locked", manifest, "--bench", "ridge_qr"]
    named = os.environ.get("SPDSL_RIDGE_QR")
    run = harness.run_process([named] if named else cargo)
    qr, product = run.number("qr_gflops"), run.number("matmul_gflops")
    share = qr / product
    title = "Ridge QR, 16000 × 2400"
    rates = [
        ["Ridge QR", figure(qr, ".1f")],
        ["faer's matrix product", figure(product, ".1f")],
    ]
    summary = [
        title,
        *cost(None),
        "faer's matrix product",
        "not measured: it did not run"
        if math.isnan(share)
        else f"{100 * share:.0f} % of its rate",
        "",
    ]
    checks = {f"At least {100 * QR_TARGET:.0f} % of its rate": share >= QR_TARGET}
    return Section([summary], records(["Kernel", "GFLOP/s"], rates), checks)


def published_scheme() -> Section:
    rows, summary, checks = [], [], {}
    for example, table in PAPER_TABLES.items():
        features = PUBLISHED_UNKNOWNS // table.networks
        settings = paper_tables.published(features, table.ranges, table.points)
        ours = contestants.spdsl(
            f"models/paper/{table.model}", {**settings, **table.series[0].settings}
        )
        peer = contestants.numpy_baseline(example)
        title = example.replace("example", "Example ")
        matches = []
        for name, run in [("spdsl", ours), ("NumPy", peer)]:
            excess = [
                measure.read(run) / paper for measure, paper in paper_errors(example)
            ]
            matches.append(all(each <= MATCH for each in excess))
            errors = ", ".join(figure(each, ".2g") for each in excess)
            rows.append([title, name, *run.summary(), mebibytes(run), errors])
        ratio = peer.seconds / ours.seconds
        checks[f"{title} has the paper's errors"] = all(matches)
        checks[f"{title} is at least {PUBLISHED_TARGET}× as fast"] = (
            ratio >= PUBLISHED_TARGET
        )
        summary.append(
            [
                f"`scheme = published`, {title}",
                *cost(ours),
                "NumPy",
                speedup(ratio)
                + ("" if all(matches) else ", **errors unlike the paper's**"),
                "",
            ]
        )
    header = [
        "Work",
        "Solver",
        *harness.SUMMARY,
        "Peak MiB",
        "Each error over the paper's",
    ]
    return Section(summary, records(header, rows), checks)
