#!/usr/bin/env python3
"""Builds this system's wheel and binary archive, and the Python source package, in dist/."""

import argparse
import atexit
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
IS_WINDOWS = os.name == "nt"
BESIDE_THE_COMMAND = ["README.md", "CHANGELOG.md", "CITATION.cff"]
# `license-files` in pyproject.toml takes this into the wheel and the source package.
NOTICES = ROOT / "LICENSE-THIRD-PARTY"


def run(*command: str | Path) -> None:
    subprocess.run(command, cwd=ROOT, check=True)


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def find_maturin(target: Path) -> str | Path:
    """The one on the path, or else one in a virtual environment of its own."""
    if found := shutil.which("maturin"):
        return found
    home = target / "dist-venv"
    scripts = home / ("Scripts" if IS_WINDOWS else "bin")
    venv.create(home, with_pip=True)
    run(scripts / "python", "-m", "pip", "install", "--quiet", "maturin>=1.9.4,<2")
    return scripts / "maturin"


def build_command(target: Path) -> Path:
    # With the wheel's package and feature selected too, cargo compiles the libraries only once.
    packages = ["-p", "hotx", "-p", "hotx-python", "--features", "hotx-python/python"]
    run("cargo", "build", "--release", "--locked", *packages, "--bin", "hotx")
    return target / "release" / ("hotx.exe" if IS_WINDOWS else "hotx")


def pack(command: Path, name: str, out: Path) -> None:
    """An archive of one folder: the command, the manual, the MATLAB functions and the licences."""
    licences = ROOT.glob("LICENSE-*")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / name
        shutil.copytree(ROOT / "docs", folder / "docs")
        shutil.copytree(ROOT / "matlab", folder / "matlab", ignore=shutil.ignore_patterns("tests"))
        for file in [command, *(ROOT / file for file in BESIDE_THE_COMMAND), *licences]:
            shutil.copy(file, folder)
        shutil.make_archive(str(out / name), "zip" if IS_WINDOWS else "gztar", scratch, name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder to write to")
    out = parser.parse_args().out.resolve()
    if not shutil.which("cargo"):
        parser.error("building needs Rust, and `cargo` is not on the path")

    metadata: Any = json.loads(output("cargo", "metadata", "--no-deps", "--format-version", "1"))
    target = Path(metadata["target_directory"])
    version = next(crate["version"] for crate in metadata["packages"] if crate["name"] == "hotx")
    system = output("rustc", "--print", "host-tuple").strip()
    maturin = find_maturin(target)

    NOTICES.write_bytes(subprocess.check_output([sys.executable, ROOT / ".ci" / "notices.py"]))
    atexit.register(NOTICES.unlink)

    # Nothing reaches `out` until everything is built.
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch)
        run(maturin, "build", "--release", "--locked", "--strip", "--out", built)
        run(maturin, "sdist", "--out", built)
        pack(build_command(target), f"hotx-{version}-{system}", built)
        out.mkdir(parents=True, exist_ok=True)
        for file in sorted(built.iterdir()):
            digest = hashlib.sha256(file.read_bytes()).hexdigest()
            print(f"{digest}  {shutil.copy(file, out)}")


if __name__ == "__main__":
    main()
