"""The explorer's questions beside Storm's, and what each of the two answers."""

import json
import statistics
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from measure import Command, Failed, run

FOLDER: Path = Path(__file__).resolve().parent
MODELS: Path = FOLDER.parent / "tests/models"
LIMIT: float = 900
FLOAT_TOLERANCE: Fraction = Fraction(1, 10**6)


@dataclass(frozen=True)
class Question:
    name: str
    model: str
    flags: Sequence[str]
    peer: Sequence[str]

    def ours(self, binary: Path) -> Command:
        return [binary, "explore", MODELS / self.model, *self.flags, "--json"]

    def storms(self, *flags: str) -> Command:
        return [sys.executable, FOLDER / self.peer[0], *self.peer[1:], *flags]


def lossy(k: int) -> Question:
    values, heap = f"k={k},z1=1,z2={k + 2},p=9/10", f"1..={2 * k + 2}=0"
    flags = ["--set", values, "--heap", heap, "--post", f"[2 * l >= {k + 1}]"]
    return Question(f"`lossy_channel`, k = {k}", "accept/lossy_channel.cqsl", flags, ["storm_lossy.py", str(k)])


def ruin(n: int, p: str) -> Question:
    flags = ["--set", f"x={n // 2},n={n},p={p}", "--post", "[x == n]"]
    peer = ["storm_models.py", "ruin", str(n // 2), str(n), p]
    return Question(f"`ruin`, n = {n:,}, p = {p}", "explore/ruin.cqsl", flags, peer)


def consensus(k: int) -> Question:
    flags = ["--set", f"c=1,k={k}", "--heap", "1=0", "--post", "[d1 == d2 && d2 == d3 && d3 == d4]"]
    return Question(f"`consensus`, k = {k}", "explore/consensus.cqsl", flags, ["storm_models.py", "consensus", "4", str(k)])


LOSSY: Question = lossy(7)
CYCLES: list[Question] = [ruin(2000, "1/2"), ruin(2000, "2/5"), consensus(8), consensus(32)]

PRECISION: str = "--precision=1e-9"
FLOATING: list[Question] = [
    Question(
        "`consensus_family`, n = 6, k = 2, exact",
        "explore/consensus_family.cqsl",
        ["--set=n=6,k=2", "--post=[heads == 0 || heads == n]"],
        ["storm_models.py", "consensus", "6", "12"],
    ),
    Question(
        "`queues`, 150 jobs, room for 9",
        "explore/queues.cqsl",
        ["--set=jobs=150,room=9", "--post=[lost == 0]", PRECISION],
        ["storm_models.py", "queues", "150", "9"],
    ),
    Question(
        "`zeroconf`, 1,000 hosts, 4 probes",
        "explorer/zeroconf.cqsl",
        ["--set=hosts=1000,k=4,flush=false", "--post=[addr != 1]", PRECISION],
        ["storm_models.py", "zeroconf", "1000", "4"],
    ),
    Question(
        "`herman`, n = 11, mean rounds",
        "explorer/herman.cqsl",
        ["--set=n=11,a=3,b=4", "--heap=1..=11=0", "--mean=rounds", PRECISION],
        ["storm_models.py", "herman", "11", "3", "4"],
    ),
    Question(
        "`stairs`, n = 1,000,000",
        "explore/stairs.cqsl",
        ["--set=n=1000000", "--post=[doubles == 0]", PRECISION],
        ["storm_models.py", "stairs", "1000000"],
    ),
]


@dataclass(frozen=True)
class Answer:
    value: Fraction
    states: int
    seconds: float
    mebibytes: float | None


def ask(command: Command, cpu: bool) -> Answer:
    """Storm's scripts time themselves, which leaves out the start of Python. Ours is the time of the process."""
    cost = run(command, LIMIT)
    printed: dict[str, Any] = json.JSONDecoder().raw_decode(cost.output, ("\n" + cost.output).index("\n{"))[0]
    seconds = printed.get("cpu_seconds", cost.cpu) if cpu else printed.get("seconds", cost.wall)
    bounds = printed["mean"]["least_bounds"] if printed.get("mean") else printed.get("wlp_bounds")
    return Answer(Fraction(bounds["lower"] if bounds else printed["wlp"]), printed["states"], seconds, printed.get("mebibytes"))


def median_answers(trials: Sequence[Callable[[], Answer]], repeats: int) -> list[Answer]:
    rounds = [[trial() for trial in trials] for _ in range(repeats)]
    return [
        Answer(first.value, first.states, statistics.median(answer.seconds for answer in [first, *rest]), first.mebibytes)
        for first, *rest in zip(*rounds)
    ]


def check_agreement(ours: Answer, peer: Answer, tolerance: Fraction = Fraction(0)) -> None:
    if abs(ours.value - peer.value) > tolerance * max(1, ours.value):
        raise Failed(f"the values differ, {float(ours.value)} and Storm's {float(peer.value)}")
