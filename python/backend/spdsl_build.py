"""The build backend that pip calls: maturin's, with the `spdsl` command added to the wheel.

maturin packs an extension module or a binary, but not both.
"""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

import maturin

Options = Mapping[str, object] | None

CRATE = Path(__file__).resolve().parents[1]
SCRIPTS = CRATE / "spdsl.data" / "scripts"


def build_wheel(
    wheel_directory: str,
    config_settings: Options = None,
    metadata_directory: str | None = None,
) -> str:
    prepare()
    build_command(maturin.get_maturin_pep517_args(config_settings))
    return maturin.build_wheel(wheel_directory, config_settings, metadata_directory)


def build_sdist(sdist_directory: str, config_settings: Options = None) -> str:
    prepare()
    return maturin.build_sdist(sdist_directory, config_settings)


def prepare_metadata_for_build_wheel(
    metadata_directory: str, config_settings: Options = None
) -> str:
    prepare()
    return maturin.prepare_metadata_for_build_wheel(metadata_directory, config_settings)


def prepare() -> None:
    """Takes the library's own versions of its dependencies, to which cargo adds PyO3."""
    if shutil.which("cargo") is None:
        raise SystemExit("Building spdsl needs Rust: see https://rustup.rs")
    shutil.copyfile(CRATE.parent / "Cargo.lock", CRATE / "Cargo.lock")
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("CARGO_TARGET_DIR", str(CRATE.parent / "target"))
    os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def build_command(maturin_arguments: list[str]) -> None:
    """Builds it as a dependency of this crate, so that the library is compiled once for both."""
    given = iter("=".join(maturin_arguments).split("="))
    options = {"--profile": "release"}
    for word in given:
        if word in ("--profile", "--target"):
            options[word] = next(given)
    messages = subprocess.check_output(
        [
            os.environ.get("CARGO", "cargo"),
            "build",
            f"--manifest-path={CRATE / 'Cargo.toml'}",
            "--package=spdsl",
            "--bin=spdsl",
            "--message-format=json-render-diagnostics",
            *(f"{key}={value}" for key, value in options.items()),
        ]
    )
    built = [json.loads(line).get("executable") for line in messages.splitlines()]
    shutil.copy(next(path for path in built if path), SCRIPTS)
