#!/usr/bin/env python3
"""Checks that Storm gets the values of `cqsl explore` from the DRN of `cqsl export`, and that `--precision` encloses them.

Usage: .ci/storm.py [BINARY]      (needs `pip install stormpy==2.0.0`; builds cqsl if no binary is given)
"""

import json
import shlex
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any

import stormpy

ROOT: Path = Path(__file__).resolve().parent.parent
WIDTH: Fraction = Fraction(1, 10**12)
CASES: list[str] = [
    "accept/handshake.cqsl --set r=1 --heap 1=7",
    "accept/handshake.cqsl --set r=1",
    "accept/lossy_channel.cqsl --set k=2,z1=1,z2=4,p=9/10 --heap 1..=6=0 --post '[2 * l >= 3]'",
    "accept/lossy_channel.cqsl --set k=2,z1=1,z2=4,p=2/3 --heap 1..=6=0 --post '[0 <= l <= 3] * l * l / 9'",
    "accept/fair_coin.cqsl --set p=1/7",
    "accept/spin_lock.cqsl --set l=1,d=2,p=2/3 --heap 1..=3=0",
    "accept/shared_stack.cqsl --set top=1,n=2,p=3/4 --heap 1=0",
    "explore/addresses.cqsl --post '[y == x + 1]' --addresses 4",
    "explore/atomic_divergence.cqsl --set r=1 --heap 1=0 --post 1",
    "explore/consensus.cqsl --set c=1,k=2 --heap 1=0 --post '[d1 == d2 && d2 == d3 && d3 == d4]'",
    "explore/lost_update.cqsl --program lost_update --set c=1,p=1/3 --heap 1=0 --post '[c |-> 2]'",
    "explore/ruin.cqsl --set x=30,n=100,p=2/5 --post '[x == n]'",
    "accept/total_loops.cqsl --program gamble",
    "explorer/deadlock.cqsl",
    "explorer/consensus.cqsl --set n=3,k=2 --post '[0 < heads < n]' --mean heads",
    "explorer/counting.cqsl --set p=1/3 --mean '2 * flips + done'",
    "explorer/counting.cqsl --set p=1/3 --mean looks",
    "explorer/counting.cqsl --set p=1/3 --mean 0",
    "explorer/herman.cqsl --set n=7,a=2,b=2 --heap 1..=7=0 --mean rounds",
    "explore/unsafe_free.cqsl --set r=1,p=1/3 --heap 1=0 --post '[tries < 3] / 2'",
]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def build() -> Path:
    messages = output_of("cargo", "build", "--quiet", "-p", "cqsl-cli", "--message-format=json")
    return Path(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))


def value(model: Any, question: str) -> Fraction | None:
    """None stands for infinity."""
    (query,) = stormpy.parse_properties(question)
    (initial,) = model.initial_states
    result = stormpy.model_checking(model, query, only_initial_states=True)[initial]
    return None if str(result.value) == "inf" else Fraction(str(result.value))


def storms_values(model: Any, has_mean: bool) -> dict[str, Fraction | None]:
    def greatest(goal: str) -> Fraction:
        return value(model, f"Pmax=? [F {goal}]") or Fraction(0)

    values: dict[str, Fraction | None] = {
        "wlp": 1 - greatest('"loss"'),
        "wp": 1 - greatest('"loss" | "stuck"'),
        "abort": greatest('"abort"'),
        "stuck": greatest('"stuck"'),
        "best": greatest('"kept"'),
    }
    if has_mean:
        values |= {"least": value(model, 'Rmin=? [F "kept" | "loss"]'), "greatest": value(model, "Rmax=? [C]")}
    return values


def explored(binary: Path, *arguments: str | Path) -> dict[str, Any]:
    found = json.loads(output_of(binary, "explore", *arguments, "--best", "--json"))
    return found | (found["mean"] or {})


def encloses(bounds: dict[str, str], truth: Fraction | None) -> bool:
    if truth is None:
        return bounds["lower"] == "inf"
    lower, upper = Fraction(bounds["lower"]), Fraction(bounds["upper"])
    return lower <= truth <= upper <= lower + WIDTH


def agrees(binary: Path, case: str) -> bool:
    name, *flags = shlex.split(case)
    arguments = [ROOT / "tests/models" / name, *flags]
    exact, rounded = explored(binary, *arguments), explored(binary, *arguments, "--precision", str(WIDTH))
    with tempfile.NamedTemporaryFile("w", suffix=".drn") as file:
        file.write(output_of(binary, "export", *arguments, "--format", "drn"))
        file.flush()
        model = stormpy.build_model_from_drn[stormpy.Rational](file.name)
    storms = storms_values(model, "--mean" in flags)
    wrong = [
        f"{key} {truth}"
        for key, truth in storms.items()
        if exact[key] != ("inf" if truth is None else str(truth)) or not encloses(rounded[f"{key}_bounds"], truth)
    ]
    ours = ", ".join(f"{key} {exact[key]}" for key in storms)
    print(f"{case}\n    {ours}: {'FAILED, Storm has ' + ', '.join(wrong) if wrong else 'ok'}")
    return not wrong


def main() -> int:
    binary = Path(sys.argv[1]).resolve() if sys.argv[1:] else build()
    results = [agrees(binary, case) for case in CASES]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
