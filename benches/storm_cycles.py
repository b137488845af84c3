#!/usr/bin/env python3
"""Storm's exact answer and time for ruin.cqsl and consensus.cqsl of tests/models/explore.

Usage: benches/storm_cycles.py ruin X N P      the probability of reaching N from X
       benches/storm_cycles.py consensus K     the least probability that all four threads agree

Needs `pip install stormpy==2.0.0`. The PRISM models have a command for each coin and shared access, and no dead variables.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable

import stormpy


def ruin(x: str, n: str, p: str) -> tuple[str, str]:
    step = f"[] x>0 & x<{n} -> {p}:(x'=x+1) + 1-{p}:(x'=x-1);"
    return f"dtmc\nmodule ruin x : [0..{n}] init {x};\n{step}\nendmodule", f"P=? [F x={n}]"


def consensus(k: str) -> tuple[str, str]:
    """A thread is about to flip (0), push up (1), push down (2) or look (3), or has decided (4, 5)."""
    model = f"""mdp
        const int k = {k};
        global c : [-k-3..k+3] init 0;
        module thread1
            s1 : [0..5] init 0;
            [] s1=0 -> 1/2:(s1'=1) + 1/2:(s1'=2);
            [] s1=1 -> (c'=c+1) & (s1'=3);
            [] s1=2 -> (c'=c-1) & (s1'=3);
            [] s1=3 -> (s1'=c>=k ? 4 : (c<=-k ? 5 : 0));
        endmodule
    """
    model += "".join(f"module thread{i} = thread1 [s1=s{i}] endmodule\n" for i in (2, 3, 4))
    return model, "Pmin=? [F s1>3 & s1=s2 & s2=s3 & s3=s4]"


MODELS: dict[str, Callable[..., tuple[str, str]]] = {"ruin": ruin, "consensus": consensus}


def main() -> None:
    text, question = MODELS[sys.argv[1]](*sys.argv[2:])
    with tempfile.NamedTemporaryFile("w", suffix=".nm") as file:
        file.write(text)
        file.flush()
        start, cpu_start = time.perf_counter(), time.process_time()
        program = stormpy.parse_prism_program(file.name)
    query = stormpy.parse_properties(question, program)
    model = stormpy.build_model[stormpy.Rational](program, query)
    wlp = stormpy.model_checking(model, query[0], only_initial_states=True)[model.initial_states[0]].value
    times = {"seconds": time.perf_counter() - start, "cpu_seconds": time.process_time() - cpu_start}
    print(json.dumps({"wlp": str(wlp), "states": model.nr_states, **times}))


if __name__ == "__main__":
    main()
