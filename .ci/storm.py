#!/usr/bin/env python3
"""Checks that Storm gets the values of `cqsl explore` from the DRN of `cqsl export`.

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
    "explore/unsafe_free.cqsl --set r=1,p=1/3 --heap 1=0 --post '[tries < 3] / 2'",
]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def build() -> Path:
    messages = output_of("cargo", "build", "--quiet", "-p", "cqsl-cli", "--message-format=json")
    return Path(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))


def greatest_probability(model: Any, label: str) -> Fraction:
    (query,) = stormpy.parse_properties(f'Pmax=? [F "{label}"]')
    (initial,) = model.initial_states
    return Fraction(str(stormpy.model_checking(model, query, only_initial_states=True)[initial].value))


def agrees(binary: Path, case: str) -> bool:
    name, *flags = shlex.split(case)
    arguments = [ROOT / "tests/models" / name, *flags]
    found = json.loads(output_of(binary, "explore", *arguments, "--json"))
    with tempfile.NamedTemporaryFile("w", suffix=".drn") as file:
        file.write(output_of(binary, "export", *arguments, "--format", "drn"))
        file.flush()
        model = stormpy.build_model_from_drn[stormpy.Rational](file.name)
    ours = Fraction(found["wlp"]), Fraction(found["abort"])
    storms = 1 - greatest_probability(model, "loss"), greatest_probability(model, "abort")
    verdict = "ok" if ours == storms else f"FAILED, Storm has wlp {storms[0]} and abort {storms[1]}"
    print(f"{case}\n    wlp {ours[0]}, abort {ours[1]}: {verdict}")
    return ours == storms


def main() -> int:
    binary = Path(sys.argv[1]).resolve() if sys.argv[1:] else build()
    results = [agrees(binary, case) for case in CASES]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
