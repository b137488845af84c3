"""Families of true models that grow in one respect. Each takes a size and returns the text of a model."""

from collections.abc import Callable, Iterable
from pathlib import Path

SIZES: tuple[int, int] = (10, 100)


def program(header: str, statements: Iterable[str]) -> str:
    return f"program {header}\n{{\n" + "".join(f"    {statement}\n" for statement in statements) + "}\n"


def bit(address: str) -> str:
    return f"max([{address} |-> 0], [{address} |-> 1])"


def accesses_cell(size: int) -> str:
    """Reads and writes in turn of one shared cell."""
    steps = ("<r> := 1 - x;" if step % 2 else "x := <r>;" for step in range(size))
    return program(f"accesses(r: int) resource {bit('r')} requires 1 ensures [0 <= x <= 1]", steps)


def accesses_array(size: int) -> str:
    """Reads and writes in turn, each of another cell of a shared array."""
    steps = (f"<a + {step}> := 1 - x;" if step % 2 else f"x := <a + {step}>;" for step in range(size))
    resource = f"star i in 0..n {{ {bit('a + i')} }}"
    return program(f"accesses(a: int, n: int) where n >= {size} resource {resource} ensures [0 <= x <= 1]", steps)


def branches_if(size: int) -> str:
    """Independent conditions, each of which adds 1 or 2."""
    inputs = ", ".join(f"c{step}: int" for step in range(size))
    steps = (f"if c{step} > 0 {{ x := x + 1; }} else {{ x := x + 2; }}" for step in range(size))
    return program(f"branches({inputs}) ensures [{size} <= x <= {2 * size}]", ["x := 0;", *steps])


def branches_if_shared(size: int) -> str:
    """Branches on the last value read, with a shared access on each side."""
    steps = ["if x == 0 { x := <r>; } else { <r> := x; x := 0; }"] * size
    return program(f"branches(r: int) resource {bit('r')} ensures [0 <= x <= 1]", ["x := <r>;", *steps])


def branches_choice(size: int) -> str:
    """Coin flips that must all succeed. The bound is tight."""
    steps = ["{ skip; } [p] { x := 1; }"] * size
    return program(f"flips(p: prob) requires pow(p, {size}) ensures [x == 0]", ["x := 0;", *steps])


def branches_choice_count(size: int) -> str:
    """Fair coin flips that are counted. The bound is tight."""
    steps = ["{ x := x + 1; } [1/2] { skip; }"] * size
    return program(f"flips() requires 1 - pow(1/2, {size}) ensures [x >= 1]", ["x := 0;", *steps])


def branches_choice_shared(size: int) -> str:
    """Coin flips with a shared access on each side."""
    steps = ["{ x := <r>; } [p] { <r> := 1 - x; }"] * size
    return program(f"flips(r: int, p: prob) resource {bit('r')} ensures [0 <= x <= 1]", ["x := 0;", *steps])


def threads_shared(size: int) -> str:
    """Threads that each read and write the same cell."""
    threads = (f"thread ensures [0 <= x{n} <= 1] {{ x{n} := <r>; <r> := 1 - x{n}; }}" for n in range(size))
    ensures = " && ".join(f"0 <= x{n} <= 1" for n in (0, size - 1))
    return program(f"threads(r: int) resource {bit('r')} ensures [{ensures}]", ["\n    || ".join(threads)])


def threads_own(size: int) -> str:
    """Threads that each write a cell of their own."""
    threads = (f"thread requires [a + {n} |-> _] ensures [a + {n} |-> 1] {{ <a + {n}> := 1; }}" for n in range(size))
    before, after = (", ".join([value] * size) for value in ("_", "1"))
    return program(f"threads(a: int) requires [a |-> {before}] ensures [a |-> {after}]", ["\n    || ".join(threads)])


def threads_choice(size: int) -> str:
    """Threads that each flip a coin and break the resource invariant if it fails. The bound is tight."""
    threads = ["thread { { <r> := 0; } [p] { <r> := 2; } }"] * size
    header = f"threads(r: int, p: prob) resource {bit('r')} requires pow(p, {size})"
    return program(header, ["\n    || ".join(threads)])


def calls_chain(size: int) -> str:
    """Calls in a row, each through the claim of a callee that may fail. The bound is tight."""
    callee = program(
        "step(n: int, p: prob) -> next requires p ensures [next == n + 1]", ["{ next := n + 1; } [p] { next := n; }"]
    )
    steps = ["x := step(x, p);"] * size
    return callee + program(f"chain(p: prob) requires pow(p, {size}) ensures [x == {size}]", ["x := 0;", *steps])


TRY_TO_COUNT: str = "atomic { { c := c + 1; } [p] { skip; } }"


def weighted(size: int, ghost: str, invariant: str, threads: Iterable[str]) -> str:
    """Threads under one weighted invariant, in which all of `size` tries to count must succeed. The bound is tight."""
    share = f"share {invariant} {{\n        " + "\n        || ".join(threads) + "\n    }"
    return program(f"count(p: prob) requires pow(p, {size}) ensures [c == {size}]", ["c := 0;", ghost, share])


def weighted_steps(size: int) -> str:
    """One thread makes all the tries, and another reads the count."""
    steps = " ".join([f"{TRY_TO_COUNT} ghost s := s + 1;"] * size)
    threads = f"thread requires [s == 0] ensures [s == {size}] {{ {steps} }}", "{ x := c; }"
    return weighted(size, "ghost s := 0;", f"pow(p, {size} - s) * [c == s]", threads)


def weighted_threads(size: int) -> str:
    """Each thread draws on one weight for a coin that may abort. The invariant has a fixed size. The bound is tight."""
    thread = f"thread {{ atomic {{ if s < {size} {{ s := s + 1; {{ skip; }} [p] {{ abort; }} }} }} }}"
    threads = "\n        || ".join([thread] * size)
    share = f"share pow(p, {size} - s) * [0 <= s <= {size}] {{\n        {threads}\n    }}"
    return program(f"count(p: prob) requires pow(p, {size}) ensures [s <= {size}]", ["s := 0;", share])


def weighted_threads_ghost(size: int) -> str:
    """Each thread makes one try, and the invariant names a ghost variable of each."""
    flags = [f"s{n}" for n in range(size)]
    done = " + ".join(f"[{flag}]" for flag in flags)
    threads = (f"thread requires [!{flag}] ensures [{flag}] {{ {TRY_TO_COUNT} ghost {flag} := true; }}" for flag in flags)
    return weighted(size, f"ghost {', '.join(flags)} := false;", f"pow(p, {size} - ({done})) * [c == {done}]", threads)


def waiting_threads(size: int) -> str:
    """Threads that each wait in three places for one that opens a gate, which makes 4^size ways to stand."""
    waits = "await gate >= 1; while gate < 2 invariant 1 { skip; } await gate >= 3;"
    opener = "thread requires [s == 0] ensures [s == 1] { gate := 1; gate := 2; gate := 3; ghost s := 1; }"
    threads = "\n        || ".join([opener, *[f"thread {{ {waits} }}"] * size])
    share = f"share [s == 0 || gate == 3] {{\n        {threads}\n    }}"
    return "total " + program("gates()", ["gate := 0;", "ghost s := 0;", share])


def mean_steps(size: int) -> str:
    """Coin flips in a row that are counted. The bound on the mean is tight."""
    steps = ["{ c := c + 1; } [p] { skip; }"] * size
    return program(f"flips(p: prob) mean c <= {size} * p", ["c := 0;", *steps])


def mean_steps_shared(size: int) -> str:
    """One thread counts coin flips under a `share` with a mean, and another reads the count. The bound is tight."""
    steps = " ".join(["{ c := c + 1; } [1/2] { skip; }"] * size)
    share = f"share [c >= 0] mean c {{\n        thread requires 1 mean {size} / 2 {{ {steps} }}\n        || {{ x := c; }}\n    }}"
    return program(f"flips() mean c <= {size} / 2", ["c := 0;", share])


def mean_threads(size: int) -> str:
    """Threads that each try until they succeed, and count their tries together. The bound is tight."""
    loop = "while !d{0} invariant 1 mean [!d{0}] / p {{ c := c + 1; {{ d{0} := true; }} [p] {{ skip; }} }}"
    threads = "\n        || ".join(f"thread requires 1 mean 1 / p {{ {loop.format(n)} }}" for n in range(size))
    share = f"share [c >= 0] mean c {{\n        {threads}\n    }}"
    return program(f"workers(p: prob) where p > 0 mean c <= {size} / p", ["c := 0;", share])


def mean_calls(size: int) -> str:
    """Calls in a row, each through the claim of a callee with a mean. The bound is tight."""
    callee = program("step(p: prob) -> n ensures [n >= 0] mean n <= p", ["{ n := 1; } [p] { n := 0; }"])
    steps = ["x := step(p); c := c + 3 * x;"] * size
    return callee + program(f"chain(p: prob) mean c <= {3 * size} * p", ["c := 0;", *steps])


def measure_steps(size: int) -> str:
    """Two threads take steps of one bounded walk, in loops that end only by the measure of their `share`."""
    step = "atomic { if 0 < x < n { { x := x - 1; } [1/2] { x := x + 1; } } }"
    loop = f"while 0 < x < n invariant 1 {{ {' '.join([step] * (size // 2))} }}"
    share = f"share [0 <= x <= n] decreases x up_to n {{\n        {{ {loop} }}\n        || {{ {loop} }}\n    }}"
    return "total " + program("walk(x: int, n: int) requires [0 <= x <= n]", [share])


FAMILIES: dict[str, Callable[[int], str]] = {
    family.__name__: family
    for family in (
        accesses_cell,
        accesses_array,
        branches_if,
        branches_if_shared,
        branches_choice,
        branches_choice_count,
        branches_choice_shared,
        calls_chain,
        threads_shared,
        threads_own,
        threads_choice,
        weighted_steps,
        weighted_threads,
        weighted_threads_ghost,
        waiting_threads,
        mean_steps,
        mean_steps_shared,
        mean_threads,
        mean_calls,
        measure_steps,
    )
}


def write(folder: Path) -> None:
    """Writes `FAMILY_SIZE.cqsl` for each family and size."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, family in FAMILIES.items():
        for size in SIZES:
            (folder / f"{name}_{size}.cqsl").write_text(family(size))
