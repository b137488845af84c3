#!/usr/bin/env python3
"""Builds and runs the macro and the command line with the oldest version of each dependency that the manifests allow.

It does so in a crate of its own under target/floors, which pins those versions, so Cargo.lock stays as it is.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CRATE = ROOT / "target" / "floors"

# With one set of features and one profile for macros and programs, cargo builds what they share once.
MANIFEST = f"""\
[package]
name = "floors"
edition = "2024"

[workspace]
resolver = "1"

[profile.dev]
debug = false
incremental = false

[[bin]]
name = "user"
path = "user.rs"

[[bin]]
name = "cli"
path = {json.dumps(str(ROOT / "cqsl-cli/src/main.rs"))}

[dependencies]
"""

# The line shows that proc-macro2 passes on the positions of tokens, which a build alone does not.
USER = """\
cqsl::chpgcl! {
    program coin() requires 1/2 ensures [x == 1] { { x := 1; } [1/2] { x := 0; } }
}

fn main() {
    assert_eq!(coin().explore().unwrap().wlp().unwrap(), cqsl::ratio(1, 2));
    assert_eq!(coin().run(cqsl::RoundRobin).unwrap().trace().last().unwrap().line(), 2);
}
"""


def floor(dependency: dict[str, Any]) -> str:
    version = re.fullmatch(r"\^(\d+\.\d+\.\d+)", dependency["req"])
    if not version:
        sys.exit(f"error: give `{dependency['name']}` its oldest version in full, not `{dependency['req']}`")
    return version[1]


def pins(packages: list[dict[str, Any]]) -> list[str]:
    """A line for each use of a crate by the workspace, but for its tests."""
    lines = {package["name"]: f"path = {json.dumps(str(Path(package['manifest_path']).parent))}" for package in packages}
    del lines["cqsl-cli"]
    for dependency in (dependency for package in packages for dependency in package["dependencies"]):
        if dependency["kind"] == "dev" or dependency["source"] is None:
            continue
        line = (
            f'version = "={floor(dependency)}", features = {json.dumps(dependency["features"])}, '
            f"default-features = {json.dumps(dependency['uses_default_features'])}"
        )
        if lines.setdefault(dependency["name"], line) != line:
            sys.exit(f"error: state `{dependency['name']}` once, in [workspace.dependencies]")
    return [f"{name} = {{ {line} }}\n" for name, line in sorted(lines.items())]


def run(program: str, *arguments: str) -> None:
    command = ["cargo", "run", "--quiet", "--target-dir", "target", "--bin", program, "--", *arguments]
    if subprocess.run(command, cwd=CRATE, check=False).returncode != 0:
        sys.exit(f"error: `{program}` fails with the versions in {CRATE / 'Cargo.toml'}")


def main() -> None:
    metadata = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version", "1"], cwd=ROOT)
    CRATE.mkdir(parents=True, exist_ok=True)
    (CRATE / "Cargo.toml").write_text(MANIFEST + "".join(pins(json.loads(metadata)["packages"])))
    (CRATE / "Cargo.lock").unlink(missing_ok=True)
    (CRATE / "user.rs").write_text(USER)
    run("user")
    run("cli", "check", "--no-cache", "user.rs")
    print("the oldest versions that the manifests allow build and run")


if __name__ == "__main__":
    main()
