#!/usr/bin/env python3
"""Measures proofs, builds, runs and explorations, and prints the tables of book/src/benchmarks.md."""

import argparse
import importlib.metadata
import json
import math
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path

import scaling
import storm
from measure import Command, Cost, Failed, medians, peak_mebibytes, run

ROOT: Path = Path(__file__).resolve().parent.parent
MODELS: Path = ROOT / "tests/models/accept"
INFERRED: Path = ROOT / "tests/models/inferred"
UNPROVED: Path = ROOT / "benches/unproved"
PAGE: Path = ROOT / "book/src/benchmarks.md"
BUILD_LIMIT: float = 900
WORST_NAMED: int = 3
STEEPEST_NAMED: int = 4

# The models of shared variables, ghost state, weights and families, which also get a sum of their own.
SHARING: frozenset[str] = frozenset(
    "family_fill greatest hash_threads lock_calls lossy_binomial n_increments peterson random_counter two_increments "
    "two_slots value_at_the_fork votes weight_and_own".split()
)

# The label, the model, its flags and the number of runs. The reference interpreter makes a hundredth of them.
LOSSY: list[str] = ["--set=k=7,z1=1,z2=9,p=9/10,J=0..=7", "--heap=1..=16=0"]
SIMULATIONS: list[tuple[str, str, list[str], int]] = [
    ("k = 7, its own claim", "lossy_channel", LOSSY, 500_000),
    ("p = 2/3", "spin_lock", ["--set=l=1,d=2,p=2/3", "--heap=1..=3=0"], 1_000_000),
    ("n = 5", "retransmit", ["--set=n=5,tries=3,q=1/10"], 2_000_000),
]


def row(*cells: str) -> str:
    return "| " + " | ".join(cells) + " |"


def head(*cells: str) -> str:
    return row(*cells) + "\n" + row(*["---"] * len(cells))


def ratio(value: float) -> str:
    """Three decimals, or as many more as two significant digits need."""
    decimals = 1 - math.floor(math.log10(value)) if value > 0 else 0
    return f"{value:.{max(3, decimals)}f}"


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.1f} ms"


def comparison(label: str, ours: float, peer: float) -> str:
    return row(label, milliseconds(ours), milliseconds(peer), ratio(ours / peer))


def summary(times: dict[str, tuple[float, float]], named: int) -> Iterator[str]:
    """Of our time and Z3's for each model: the sum, the median, and the models with the worst ratios."""
    ours, peer = zip(*times.values())
    yield comparison(f"Sum of the {len(times)} that both prove", sum(ours), sum(peer))
    yield comparison("Median", statistics.median(ours), statistics.median(peer))
    if sharing := [times[name] for name in sorted(SHARING & times.keys())]:
        label = f"Sum of {len(sharing)} of the {len(SHARING)} on shared state"
        yield comparison(label, sum(pair[0] for pair in sharing), sum(pair[1] for pair in sharing))
    for name in sorted(times, key=lambda name: times[name][1] / times[name][0])[:named]:
        yield comparison(f"`{name}`", *times[name])
    yield f"\nZ3 is faster on {sum(z3 < builtin for builtin, z3 in times.values())} of them."


def inference_row(label: str, times: list[tuple[float, float | None]]) -> str:
    def spread(seconds: list[float]) -> list[str]:
        return [milliseconds(statistics.median(seconds)), milliseconds(max(seconds))] if seconds else ["", ""]

    proved = [ours for ours, peer in times if peer is not None]
    peers = [peer for _, peer in times if peer is not None]
    factor = f"{statistics.median(proved) / statistics.median(peers):.1f}" if proved else ""
    given_up = spread([ours for ours, peer in times if peer is None])
    return row(label, f"{len(proved)} of {len(times)}", *spread(proved), spread(peers)[0], factor, *given_up)


def output_of(*command: str) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def storm_version() -> str:
    try:
        return f"The peer is Storm, through stormpy {importlib.metadata.version('stormpy')}.\n"
    except importlib.metadata.PackageNotFoundError:
        raise Failed("needs `pip install stormpy==2.0.0`") from None


@dataclass
class Benchmark:
    work: Path
    given_binary: Path | None
    folder: Path
    only: str
    each: bool
    cpu: bool
    repeats: int
    limit: float
    complete: bool = True

    @cached_property
    def binary(self) -> Path:
        if self.given_binary:
            return self.given_binary.resolve()
        messages = output_of("cargo", "build", "--release", "--quiet", "-p", "cqsl-cli", "--message-format=json")
        return Path(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))

    def check(self, model: Path, solver: str = "builtin") -> Command:
        return [self.binary, "check", model, "--no-cache", "--solver", solver]

    def seconds(self, trials: Sequence[Callable[[], Cost]], repeats: int) -> list[float]:
        return [cost.cpu if self.cpu else cost.wall for cost in medians(trials, repeats)]

    def time(self, *commands: Command) -> list[float]:
        return self.seconds([partial(run, command, self.limit) for command in commands], self.repeats)

    def failure(self, error: Failed) -> str:
        self.complete = False
        return f"failed: {error}"

    def models(self) -> Iterator[str]:
        z3 = os.environ.get("CQSL_Z3") or "z3"
        if shutil.which(z3) is None:
            raise Failed("needs Z3, on the PATH or in CQSL_Z3")
        yield f"The peer is {output_of(z3, '--version')}.\n"
        yield head("Model", "Built in", "Z3", "Ratio")
        times: dict[str, tuple[float, float]] = {}
        for model in sorted(model for model in self.folder.glob("*.cqsl") if self.only in model.stem):
            try:
                ours, peer = self.time(self.check(model), self.check(model, "z3"))
            except Failed:
                yield row(f"`{model.stem}`", self.alone(model, "builtin"), self.alone(model, "z3"), "")
                continue
            times[model.stem] = ours, peer
        if times:
            yield from summary(times, len(times) if self.each else WORST_NAMED)

    def alone(self, model: Path, solver: str) -> str:
        try:
            return milliseconds(*self.time(self.check(model, solver)))
        except Failed as error:
            return self.failure(error) if solver == "builtin" else f"failed: {error}"

    def retransmit(self) -> Iterator[str]:
        commands = self.check(MODELS / "retransmit.cqsl"), [self.binary, "--version"]
        proof, idle = self.seconds([partial(run, command, self.limit) for command in commands], 10 * self.repeats)
        yield head("`retransmit`", "`cqsl --version`", "Ratio")
        yield row(milliseconds(proof), milliseconds(idle), f"{proof / idle:.1f}")

    def inferred(self, model: Path) -> tuple[float, float | None]:
        """The time to check a model, and if that proves it, the time to check it with its annotations written down."""
        check = partial(run, self.check(model), self.limit, statuses=(0, 1))
        if check().status != 0:
            return self.seconds([check], self.repeats)[0], None
        annotated = self.work / model.name
        annotated.write_text(output_of(str(self.binary), "annotate", str(model)))
        ours, peer = self.time(self.check(model), [*self.check(annotated), "--no-infer"])
        return ours, peer

    def inference(self) -> Iterator[str]:
        groups: dict[str, list[tuple[float, float | None]]] = {}
        for folder in INFERRED, UNPROVED:
            for model in sorted(model for model in folder.glob("*/*.cqsl") if self.only in model.stem):
                groups.setdefault(model.parent.name, []).append(self.inferred(model))
        yield head("Group", "Proved", "Median", "Greatest", "Annotated, median", "Ratio", "Giving up, median", "Greatest")
        for label, times in [*sorted(groups.items()), ("All", [it for times in groups.values() for it in times])]:
            yield inference_row(label, times)

    def build(self, model: str | None, forget: bool) -> Cost:
        """Builds a user's crate after a change to its Rust code, with or without a model and the cache."""
        crate, name = self.work / "user", model or "without_macro"
        source = "cqsl::chpgcl! {\n" + (MODELS / f"{model}.cqsl").read_text() + "}\n" if model else ""
        source += f'fn main() {{ println!("{{}} {os.urandom(4).hex()}", cqsl::ratio(1, 2)); }}\n'
        (crate / f"src/bin/{name}.rs").write_text(source)
        if forget:
            shutil.rmtree(crate / "target/cqsl-cache", ignore_errors=True)
        target = str(crate / "target")
        variables = {"CARGO_TARGET_DIR": target, "CARGO_BUILD_BUILD_DIR": target, "CQSL_SOLVER": "builtin"}
        command = ["cargo", "build", "--quiet", "--offline", "--jobs", "2", "--bin", name]
        return run(command, BUILD_LIMIT, crate, {**variables, "RUSTC_WRAPPER": ""})

    def builds(self) -> Iterator[str]:
        crate = self.work / "user"
        (crate / "src/bin").mkdir(parents=True)
        dependency = f"cqsl = {{ path = {json.dumps(str(ROOT), ensure_ascii=False)} }}"
        package = '[package]\nname = "user"\nedition = "2024"\n\n[workspace]\n'
        (crate / "Cargo.toml").write_text(f"{package}\n[dependencies]\n{dependency}\n")
        shutil.copy(ROOT / "Cargo.lock", crate)
        output_of("cargo", "fetch", "--quiet")

        plain = partial(self.build, None, False)
        yield head("Build", "Time", "Without the macro", "Added", "Ratio")
        (first,) = self.seconds([plain], 1)
        yield row("First, of `cqsl` and its dependencies", f"{first:.1f} s", "", "", "")
        for model in "lossy_channel", "lossy_binomial", "total_lossy":
            cold, warm = (partial(self.build, model, forget) for forget in (True, False))
            cold()
            peer, *times = self.seconds([plain, cold, warm], self.repeats)
            for case, ours in zip(("empty cache", "only Rust changed"), times):
                figures = f"{ours:.2f} s", f"{peer:.2f} s", f"{ours - peer:.2f} s", f"{ours / peer:.1f}"
                yield row(f"`{model}`, {case}", *figures)

    def scaling(self) -> Iterator[str]:
        scaling.write(self.work)
        sizes = scaling.SIZES
        yield head("Family", *(f"Time, {n}" for n in sizes), "Ratio", *(f"Memory, {n}" for n in sizes), "Ratio")
        rows: list[tuple[float, str]] = []
        for family in (family for family in scaling.FAMILIES if self.only in family):
            commands = [self.check(self.work / f"{family}_{size}.cqsl") for size in sizes]
            cells: list[str] = []
            try:
                small, large = self.time(*commands)
                growth = large / small
                cells += [milliseconds(small), milliseconds(large), f"{growth:.1f}"]
                small, large = (peak_mebibytes(command, self.limit) for command in commands)
                cells += [f"{small:.1f} MiB", f"{large:.1f} MiB", f"{large / small:.1f}"]
            except Failed as error:
                cells.append(self.failure(error))
                yield row(f"`{family}`", *cells, *[""] * (6 - len(cells)))
                continue
            rows.append((growth, row(f"`{family}`", *cells)))
        yield from (text for _, text in sorted(rows, reverse=True)[: None if self.each else STEEPEST_NAMED])

    def simulation(self) -> Iterator[str]:
        yield head("Model", "Runs", "Steps in a run", "Million steps a second", "Reference interpreter", "Ratio")
        for label, model, flags, runs in (case for case in SIMULATIONS if self.only in case[1]):
            common = [str(self.binary), "run", str(MODELS / f"{model}.cqsl"), *flags, "--cores=1", "--json"]
            commands = [*common, f"--runs={runs}"], [*common, f"--runs={runs // 100}", "--reference"]
            times = self.time(*commands)
            steps = [json.loads(output_of(*command))["steps"] for command in commands]
            ours, peer = (count / seconds / 1e6 for count, seconds in zip(steps, times))
            figures = f"{runs:,}", f"{steps[0] / runs:.0f}", f"{ours:.1f}", f"{peer:.2f}", f"{ours / peer:.0f}"
            yield row(f"`{model}`, {label}", *figures)

    def lossy(self) -> Iterator[str]:
        yield storm_version()
        command = storm.LOSSY.ours(self.binary)
        (ours,) = storm.median_answers([partial(storm.ask, command, self.cpu)], self.repeats)
        memory = peak_mebibytes(command, storm.LIMIT)
        yield head("Tool", "States", "Time", "Ratio", "Memory", "Ratio")
        yield row("`cqsl explore`, exact", f"{ours.states:,}", milliseconds(ours.seconds), "", f"{memory:,.0f} MiB", "")
        for mode, flags, tolerance in ("floating point", [], storm.FLOAT_TOLERANCE), ("exact", ["--exact"], Fraction(0)):
            peer = storm.ask(storm.LOSSY.storms(*flags), self.cpu)
            storm.check_agreement(ours, peer, tolerance)
            time = f"{peer.seconds:.2f} s", ratio(ours.seconds / peer.seconds)
            space = (f"{peer.mebibytes:,.0f} MiB", ratio(memory / peer.mebibytes)) if peer.mebibytes else ("", "")
            yield row(f"Storm, {mode}", f"{peer.states:,}", *time, *space)

    def floating(self) -> Iterator[str]:
        yield storm_version()
        yield head("Model", "States", "Time", "Memory", "Storm's states", "Storm's time", "Storm's memory", "Ratio of times")
        for question in (question for question in storm.FLOATING if self.only in question.name):
            commands = question.ours(self.binary), question.storms("--float")
            try:
                ours, peer = storm.median_answers([partial(storm.ask, it, self.cpu) for it in commands], self.repeats)
                storm.check_agreement(ours, peer, storm.FLOAT_TOLERANCE)
                sides = (ours, peak_mebibytes(commands[0], storm.LIMIT)), (peer, peer.mebibytes)
            except Failed as error:
                yield row(question.name, self.failure(error), *[""] * 6)
                continue
            cells = ((f"{it.states:,}", milliseconds(it.seconds), f"{memory:,.0f} MiB") for it, memory in sides)
            yield row(question.name, *(cell for side in cells for cell in side), ratio(ours.seconds / peer.seconds))

    def cycles(self) -> Iterator[str]:
        yield storm_version()
        yield head("Model", "States", "Time", "Storm's states", "Storm, exact", "Ratio")
        for question in (question for question in storm.CYCLES if self.only in question.name):
            trials = [partial(storm.ask, command, self.cpu) for command in (question.ours(self.binary), question.storms())]
            try:
                ours, peer = storm.median_answers(trials, self.repeats)
                storm.check_agreement(ours, peer)
            except Failed as error:
                yield row(question.name, self.failure(error), *[""] * 4)
                continue
            cells = (cell for answer in (ours, peer) for cell in (f"{answer.states:,}", milliseconds(answer.seconds)))
            yield row(question.name, *cells, ratio(ours.seconds / peer.seconds))


TABLES: dict[str, Callable[[Benchmark], Iterator[str]]] = {
    "models": Benchmark.models,
    "retransmit": Benchmark.retransmit,
    "inference": Benchmark.inference,
    "builds": Benchmark.builds,
    "scaling": Benchmark.scaling,
    "lossy": Benchmark.lossy,
    "cycles": Benchmark.cycles,
    "floating": Benchmark.floating,
    "simulation": Benchmark.simulation,
}


def conditions(cpu: bool) -> str:
    processor, details = platform.machine(), Path("/proc/cpuinfo")
    for line in details.read_text().splitlines() if details.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    rust = " ".join(output_of("rustc", "--version").split()[:2])
    return f"{'CPU' if cpu else 'Wall-clock'} time on {cores} cores of {processor}, {platform.system()}, {rust}."


def update_page(sections: dict[str, str]) -> None:
    page = PAGE.read_text()
    for name, text in sections.items():
        start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
        page = f"{page[: page.index(start)]}{start}\n{text}\n\n{page[page.index(end) :]}"
    PAGE.write_text(page)


def fits_page(tables: Iterable[str], cpu: bool) -> bool:
    """The page states its conditions once, so under others all of its tables must be replaced."""
    return set(tables) == set(TABLES) or conditions(cpu) in PAGE.read_text()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"{', '.join(TABLES)}; all if none is named")
    parser.add_argument("--only", default="", metavar="TEXT", help="just the models and families with this in the name")
    parser.add_argument("--each", action="store_true", help="a row for each model and family, not just the worst")
    parser.add_argument("--models", type=Path, default=MODELS, metavar="DIR", help="other models to compare with Z3 on")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine, in place of wall-clock time")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="runs for each median")
    parser.add_argument("--limit", type=float, default=30, metavar="SECONDS", help="for one check")
    parser.add_argument("--binary", type=Path, help="a cqsl to measure, in place of a release build")
    parser.add_argument("--update", action="store_true", help="also put the tables into the book")
    parser.add_argument("--write-models", type=Path, metavar="DIR", help="write the scaling models, and stop")
    arguments = parser.parse_args()
    for name in arguments.tables:
        if name not in TABLES:
            parser.error(f"there is no table `{name}`; the tables are {', '.join(TABLES)}")
    if arguments.repeats < 1 or arguments.limit <= 0:
        parser.error("--repeats and --limit must be positive")
    if arguments.update and (arguments.only or arguments.each or arguments.models != MODELS):
        parser.error("--update needs the tables that the book describes, so it goes without --only, --each and --models")
    if arguments.update and not fits_page(arguments.tables or TABLES, arguments.cpu):
        parser.error("the book's figures were measured under other conditions, so --update needs every table")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    if arguments.write_models:
        scaling.write(arguments.write_models)
        return 0
    print(conditions(arguments.cpu), flush=True)
    tables: dict[str, str] = {}
    with tempfile.TemporaryDirectory() as work:
        settings = arguments.binary, arguments.models, arguments.only, arguments.each, arguments.cpu
        benchmark = Benchmark(Path(work), *settings, arguments.repeats, arguments.limit)
        for name in dict.fromkeys(arguments.tables or TABLES):
            lines: list[str] = []
            print(f"\n## {name}\n", flush=True)
            try:
                for line in TABLES[name](benchmark):
                    print(line, flush=True)
                    lines.append(line)
            except Failed as error:
                print(benchmark.failure(error), flush=True)
                continue
            tables[name] = "\n".join(lines)
    if arguments.update and fits_page(tables, arguments.cpu):
        update_page({"conditions": conditions(arguments.cpu), **tables})
    elif arguments.update:
        print("The book is unchanged: a table failed, and its old figures are for other conditions.", file=sys.stderr)
    return 0 if benchmark.complete else 1


if __name__ == "__main__":
    sys.exit(main())
