#!/usr/bin/env python3
"""Storm's answer and time for models of tests/models. It is exact, or in floating point after `--float`.

Usage: benches/storm_models.py ruin X N P           the probability of reaching N from X
       benches/storm_models.py consensus N K        the least probability that all N threads agree, with barriers at K
       benches/storm_models.py queues JOBS ROOM     the least probability that no job is lost
       benches/storm_models.py herman N A B         the mean number of rounds
       benches/storm_models.py stairs N             the probability that 3 divides the number of double steps

Needs `pip install stormpy==2.0.0`. The PRISM models have a command for each coin and shared access, and no dead variables.
"""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable

import stormpy


def ruin(x: str, n: str, p: str) -> tuple[str, str]:
    step = f"[] x>0 & x<{n} -> {p}:(x'=x+1) + 1-{p}:(x'=x-1);"
    return f"dtmc\nmodule ruin x : [0..{n}] init {x};\n{step}\nendmodule", f"P=? [F x={n}]"


def consensus(n: str, k: str) -> tuple[str, str]:
    """A thread is about to flip (0), push up (1), push down (2) or look (3), or has decided (4, 5)."""
    model = f"""mdp
        const int k = {k};
        global c : [-k-{n}+1..k+{n}-1] init 0;
        module thread1
            s1 : [0..5] init 0;
            [] s1=0 -> 1/2:(s1'=1) + 1/2:(s1'=2);
            [] s1=1 -> (c'=c+1) & (s1'=3);
            [] s1=2 -> (c'=c-1) & (s1'=3);
            [] s1=3 -> (s1'=c>=k ? 4 : (c<=-k ? 5 : 0));
        endmodule
    """
    others = range(2, int(n) + 1)
    model += "".join(f"module thread{i} = thread1 [s1=s{i}] endmodule\n" for i in others)
    return model, f"Pmin=? [F s1>3 & {' & '.join(f's1=s{i}' for i in others)}]"


def queues(jobs: str, room: str) -> tuple[str, str]:
    """A command for each thread, and none for a look that finds nothing to do."""
    model = f"""mdp
        module queues
            left : [0..{jobs}] init {jobs}; a : [0..{room}]; b : [0..{room}]; c : [0..{room}]; lost : bool;
            [] left>0 & a<{room} -> (left'=left-1) & (a'=a+1);
            [] a>0 & b<{room} -> (a'=a-1) & (b'=b+1);
            [] b>0 & c<{room} -> (b'=b-1) & (c'=c+1);
            [] c>0 -> 1/100:(c'=c-1) & (a'=min(a+1,{room})) & (lost'=lost|a={room}) + 99/100:(c'=c-1);
        endmodule
    """
    return model, "Pmin=? [F left+a+b+c=0 & !lost]"


def herman(n: str, a: str, b: str) -> tuple[str, str]:
    """A process has a token if its bit equals that of the one before it."""
    size, bit, model = int(n), 0, "dtmc\n"
    for i in range(size):
        bit, before = bit if i in (0, int(a), int(a) + int(b)) else 1 - bit, f"x{(i - 1) % size}"
        model += f"""module process{i}
            x{i} : [0..1] init {bit};
            [round] x{i}={before} -> 1/2:(x{i}'=0) + 1/2:(x{i}'=1);
            [round] x{i}!={before} -> (x{i}'={before});
        endmodule
        """
    tokens = "+".join(f"(x{i}=x{(i - 1) % size} ? 1 : 0)" for i in range(size))
    return model + "rewards true : 1; endrewards", f"R=? [F {tokens}=1]"


def stairs(n: str) -> tuple[str, str]:
    step = f"[] x<{n} -> 1/3:(x'=x+1) + 2/3:(x'=x+2) & (d'=mod(d+1,3));"
    return f"dtmc\nmodule stairs x : [0..{n}+1]; d : [0..2];\n{step}\nendmodule", f"P=? [F x>={n} & d=0]"


MODELS: dict[str, Callable[..., tuple[str, str]]] = {it.__name__: it for it in (ruin, consensus, queues, herman, stairs)}


def main() -> None:
    name, *values = (word for word in sys.argv[1:] if word != "--float")
    text, question = MODELS[name](*values)
    with tempfile.NamedTemporaryFile("w", suffix=".nm") as file:
        file.write(text)
        file.flush()
        start, cpu_start = time.perf_counter(), time.process_time()
        program = stormpy.parse_prism_program(file.name)
    query = stormpy.parse_properties(question, program)
    model = stormpy.build_model[float if "--float" in sys.argv else stormpy.Rational](program, query)
    found = stormpy.model_checking(model, query[0], only_initial_states=True)[model.initial_states[0]]
    times = {"seconds": time.perf_counter() - start, "cpu_seconds": time.process_time() - cpu_start}
    mebibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    value = str(getattr(found, "value", found))
    print(json.dumps({"wlp": value, "states": model.nr_states, "mebibytes": mebibytes, **times}))


if __name__ == "__main__":
    main()
