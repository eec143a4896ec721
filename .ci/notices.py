#!/usr/bin/env python3
"""Prints the licence notices of the crates and the font that the command and the wheel contain."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
NOTICE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
NOT_COMPILED = {"benches", "examples", "scripts", "tests"}
HEAD = """Third-party notices

hotx contains the Rust crates below, and the font DejaVu Sans, whose licence is listed under the
crate dejavu. It also contains Rust's standard library, which is copyright The Rust Project
Contributors, under MIT OR Apache-2.0. Each text follows the crates that it applies to.
"""


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked", "--features", "hotx-python/python"]
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def linked_crates() -> list[Any]:
    """The metadata of other people's crates in this system's builds, without the build tools."""
    packages = ["-p", "hotx", "-p", "hotx-python"]
    tree = cargo("tree", *packages, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version", "1"))["packages"]
    return [c for c in crates if c["source"] and (c["name"], f"v{c['version']}") in linked]


def texts(crate: Any) -> list[str]:
    """A crate's licence files. Those in its subfolders cover the fonts and tables it embeds."""
    folder = Path(crate["manifest_path"]).parent
    found = []
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        is_notice = any(map(NOTICE_FILE.match, parts)) and file.suffix != ".rs"
        if is_notice and file.is_file() and parts[0] not in NOT_COMPILED:
            found.append(file.read_text(encoding="utf-8", errors="replace").strip())
    return found or [standard_text(crate)]


def standard_text(crate: Any) -> str:
    """The MIT licence in the authors' names, for a crate that declares it but has no file."""
    if "MIT" not in re.split(r" OR |/", crate["license"] or ""):
        sys.exit(f"the crate {crate['name']} has no licence file, and is not under MIT")
    mit = (ROOT / "LICENSE-MIT").read_text(encoding="utf-8")
    authors = ", ".join(crate["authors"]) or f"the authors of {crate['name']}"
    return f"Copyright (c) {authors}\n\n{mit[mit.index('Permission is') :].strip()}"


def notices() -> str:
    """Each distinct text once, under the crates that have it."""
    sections: dict[str, tuple[str, dict[str, None]]] = {}
    for crate in linked_crates():
        for text in texts(crate):
            _, names = sections.setdefault(" ".join(text.split()), (text, {}))
            names[f"{crate['name']} {crate['version']} ({crate['license']})"] = None
    rule = "=" * 100
    parts = ["\n".join([rule, *names, rule, "", text, ""]) for text, names in sections.values()]
    return "\n".join([HEAD, *parts])


if __name__ == "__main__":
    sys.stdout.buffer.write(notices().encode())
