"""The time and memory of whole processes."""

import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


class Failed(Exception):
    """A command did not succeed, so its time says nothing."""


@dataclass(frozen=True)
class Cost:
    """In seconds. `cpu` is user plus system time, with that of child processes. `output` is what it printed."""

    wall: float
    cpu: float
    output: str = ""
    status: int = 0


def run(
    command: Command,
    limit: float,
    folder: Path | None = None,
    variables: Mapping[str, str] = {},
    statuses: Sequence[int] = (0,),
) -> Cost:
    """Runs the command once, for at most `limit` seconds. It must exit with one of the `statuses`."""
    with tempfile.TemporaryFile() as log:
        environment = {**os.environ, **variables}
        start = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True)
        timer = threading.Timer(limit, os.killpg, (child.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
            wall = time.perf_counter() - start
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        if wall >= limit:
            raise Failed(f"over {limit:g} s")
        log.seek(0)
        output = log.read().decode(errors="replace")
        if child.returncode not in statuses:
            print(*command, "\n" + output[:600], file=sys.stderr)
            raise Failed(f"exit status {child.returncode}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, output, child.returncode)


def medians(trials: Sequence[Callable[[], Cost]], repeats: int) -> list[Cost]:
    """Takes the trials in turn, so that a change in the machine's load reaches them alike."""
    rounds = [[trial() for trial in trials] for _ in range(repeats)]
    return [
        Cost(statistics.median(cost.wall for cost in costs), statistics.median(cost.cpu for cost in costs))
        for costs in zip(*rounds)
    ]


def peak_mebibytes(command: Command, limit: float) -> float:
    """By GNU time: the peak that the kernel gives for a child of Python is never below Python's own."""
    program = shutil.which("gtime") or shutil.which("time")
    if program is None:
        raise Failed("needs GNU time")
    with tempfile.NamedTemporaryFile("r") as figure:
        run([program, "--format=%M", f"--output={figure.name}", *command], limit)
        return int(figure.read()) / 1024
