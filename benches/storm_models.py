#!/usr/bin/env python3
"""Storm's answer and time for models of tests/models. It is exact, or in floating point after `--float`.

Usage: benches/storm_models.py ruin X N P           the probability of reaching N from X
       benches/storm_models.py consensus N K        the least probability that all N threads agree, with barriers at K
       benches/storm_models.py queues JOBS ROOM     the least probability that no job is lost
       benches/storm_models.py zeroconf HOSTS K     the least probability of never using an address that is taken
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


def zeroconf(hosts: str, k: str) -> tuple[str, str]:
    """As `queues`, with the variables of zeroconf.cqsl, and no flush."""
    odds = ((1, f"{hosts}/65024"), (2, f"(1-{hosts}/65024)"))
    pick = " + ".join(f"{p}/3:(addr'={addr}) & (x'={x}) & (phase'=2)" for addr, p in odds for x in range(3))
    send = "(queue'=len<8 ? queue+addr*pow(3,len) : queue) & (len'=min(len+1,8))"
    pop = "(queue'=floor(queue/3)) & (len'=len-1)"
    clear = "(wire'=0) & (age'=0) & (about'=0)"
    give_up = f"(phase'=0) & (probes'=0) & (x'=0) & {clear}"
    model = f"""mdp
        formula busy = phase>0 & phase<4;
        formula attacked = wire=2 & phase=3 & owes=0 & about=addr;
        module zeroconf
            phase : [0..4] init 1; addr : [1..2] init 1; x : [0..60]; y : [0..10]; probes : [0..{k}]; clashes : [0..10];
            owes : [0..1]; defending : [0..1]; len : [0..8]; queue : [0..6560];
            wire : [0..2]; about : [0..2]; age : [0..1]; stale : [0..20]; live : [0..8];
            [] phase=0 -> (stale'=min(20,stale+live)) & (live'=0) & (about'=0) & (queue'=0) & (phase'=1);
            [] phase=1 & (clashes<10 | x=60) -> {pick};
            [] phase=2 & x=2 & probes={k} -> (phase'=3) & (probes'=0) & (clashes'=0) & (x'=0);
            [] phase=3 & owes=1 -> {send} & (owes'=0);
            [] phase=3 & owes=0 & x=2 & probes=1 -> {send} & (phase'=4) & (x'=0) & (y'=0) & (probes'=0);
            [] x=2 & (phase=2 & probes<{k} | phase=3 & owes=0 & probes=0) -> {send} & (x'=0) & (probes'=probes+1);
            [] (wire=0 ? len+stale+live=0 : age=0) & (phase=1 & clashes=10 & x<60 | x<2 & (phase=2 | phase=3 & owes=0))
                -> (x'=x+1) & (age'=min(wire,1)) & (y'=phase=3 & defending=1 ? min(y+1,10) : y);
            [] busy & wire=0 & len>0 -> 9/10:(wire'=1) & (about'=mod(queue,3)) & {pop} + 1/10:{pop};
            [] busy & wire=0 & stale>0 -> 9/10:(stale'=stale-1) & (wire'=2) & (about'=0) + 1/10:(stale'=stale-1);
            [] busy & wire=0 & live>0 -> 9/10:(live'=live-1) & (wire'=2) & (about'=1) + 1/10:(live'=live-1);
            [] busy & wire=1 -> (stale'=about=0 ? min(stale+1,20) : stale) & (live'=about=1 ? min(live+1,8) : live) & {clear};
            [] wire=2 & (phase=1 | about!=addr & (phase=2 | phase=3 & owes=0)) -> {clear};
            [] wire=2 & phase=2 & about=addr -> (clashes'=min(clashes+1,10)) & {give_up};
            [] attacked & (defending=0 | y=10) -> (defending'=1) & (owes'=1) & (y'=0) & {clear};
            [] attacked & (defending=0 | y<10) -> (defending'=0) & (y'=0) & {give_up};
        endmodule
    """
    return model, "Pmin=? [G !(phase=4 & addr=1)]"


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


MODELS: dict[str, Callable[..., tuple[str, str]]] = {
    it.__name__: it for it in (ruin, consensus, queues, zeroconf, herman, stairs)
}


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
