//! Random total programs whose threads signal, wait and retry. The annotations say how far each thread has signalled,
//! which is enough for a proof unless the waits form a cycle, or a loop's body gets in the way. All values stay in 0..=2.

use crate::exact::{HEADER, START};
use crate::random::Random;

const CALLEES: [(&str, &str); 5] = [
    ("flip(", "program flip(q: prob) -> a { { a := 1; } [q] { a := 0; } }"),
    ("wait(", "program wait(s: int, level: int) { await <s> >= level; }"),
    ("copy(", "program copy(a: int) -> a { skip; }"),
    ("one(", "total program one() -> a ensures [a == 1] { a := 1; }"),
    ("put(", "total program put(r: int, v: int) resource [r |-> _] requires [emp] ensures [emp] { <r> := v; }"),
];

/// In these, `A` decides a thread's loop, `B` and `K` are its own too, `X` is shared, and `C` is 0 or 1.
const HARMLESS: [&str; 7] = [
    "",
    "",
    "B := X;",
    "B := uniform(0..2);",
    "X := X;",
    "atomic { X := X; }",
    "for K in 0..2 invariant I { B := K; }",
];
const HARMFUL: [&str; 12] = [
    "if X == C { break; }",
    "X := C;",
    "X := C; X := 1 - C;",
    "atomic { X := C; }",
    "A := C;",
    "A := copy(X);",
    "if X == C { A := 0; }",
    "either { X := C; } or { skip; }",
    "for K in 0..1 invariant I { X := C; }",
    "for K in 0..1 invariant I { A := 2 * C; }",
    "await X == C invariant I;",
    "PUT",
];
const EXITS: [&str; 15] = [
    "{ break; } [1/2] { skip; }",
    "if X == C { continue; } A := 1;",
    "for K in 0..1 invariant I { if X == C { break; } A := 1; }",
    "{ A := 1; } [1/2] { skip; }",
    "{ A := 1; } [p] { X := C; }",
    "A := uniform(0..2);",
    "A := flip(p);",
    "A := flip([X == C] / 2);",
    "A := any(C..2);",
    "B := X; atomic { if X == B { X := C; A := 1; } }",
    "B := X; A := [X == B];",
    "X := C; A := [X == C];",
    "PUT A := [X == C];",
    "A := uniform(0..2); A := [A != X];",
    "B := one(); A := 1;",
];
const WALKS: [&str; 6] = [
    "{ continue; } [p] { A := A - 1; }",
    "A := A - 1;",
    "{ A := A - 1; } [p] { skip; }",
    "{ A := A - 1; } [1/2] { A := 2; }",
    "either { A := A - 1; } or { A := C; }",
    "if X == C { A := A - 1; }",
];

struct Writer<'a> {
    random: &'a mut Random,
    has_cells: bool,
    /// How often each thread signals.
    signals: [usize; 2],
    waits: bool,
}

impl Writer<'_> {
    fn counter(&self, thread: usize) -> String {
        if self.has_cells && thread == 0 { "<s>".to_owned() } else { format!("f{thread}") }
    }

    fn noise(&mut self) -> &'static str {
        if self.random.one_in(4) { self.random.pick(&HARMFUL) } else { self.random.pick(&HARMLESS) }
    }

    fn wait(&mut self, thread: usize) -> String {
        let (counter, noise) = (self.counter(thread), self.noise());
        let level = 1 + self.random.below(self.signals[thread]);
        let passes = self.random.pick(&[">=", ">=", ">=", "=="]);
        self.waits = true;
        match self.random.below(5) {
            0 if counter == "<s>" => format!("wait(s, {level});"),
            0 | 1 => format!("await {counter} {passes} {level} invariant I;"),
            2 | 3 => format!("while !({counter} {passes} {level}) invariant I WITHIN {{ {noise} }}"),
            _ => format!("A := 0; while !(A {passes} {level}) invariant I {{ A := {counter}; {noise} }}"),
        }
    }

    fn retry(&mut self) -> String {
        let noise = self.noise();
        match self.random.below(6) {
            0..=2 => format!("A := 0; while A == 0 invariant I WITHIN {{ {} {noise} }}", self.random.pick(&EXITS)),
            3 | 4 => {
                let (ceiling, walk) = (self.random.pick(&["", "up_to 2"]), self.random.pick(&WALKS));
                format!("A := 2; while A > 0 invariant I * [A <= 2] decreases A {ceiling} {{ {walk} {noise} }}")
                    .replace("invariant I {", "invariant I * [A <= 2] {")
            }
            _ => format!("while X != C invariant I {{ X := C; {noise} }}"),
        }
    }

    /// One wait or loop, of a thread that has signalled so far.
    fn action(&mut self, thread: usize, invariant: &str) -> String {
        let awaited = if thread < 2 { 1 - thread } else { self.random.below(2) };
        let text = if self.random.one_in(2) { self.wait(awaited) } else { self.retry() };
        let (put, shared) = if self.has_cells { ("put(r, C);", "<r>") } else { ("x := copy(C);", "x") };
        let text = text.replace("WITHIN", self.random.pick(&["", "", "", "within 2"])).replace("PUT", put);
        let own = |name: &str| format!("{name}{thread}");
        let names = [("A", own("a")), ("B", own("b")), ("K", own("k")), ("C", self.random.below(2).to_string())];
        let text = names.iter().fold(text, |text, (letter, name)| text.replace(letter, name));
        text.replace('X', shared).replace('I', invariant)
    }

    fn thread(&mut self, thread: usize) -> String {
        let (last, counter) = (self.signals[thread], self.counter(thread));
        let (busy, mut body) = (self.random.below(last + 1), String::new());
        for stage in 0..=last {
            if stage == busy {
                body += &self.action(thread, &format!("[g{thread} == {stage}]"));
            }
            if stage < last {
                body += &format!(" {counter} := {0}; ghost g{thread} := {0}; ", stage + 1);
            }
        }
        format!("thread requires [g{thread} == 0] ensures [g{thread} == {last}] {{ {body} }}\n")
    }
}

/// A claim that the program ends, and whether a thread waits for a signal.
pub fn program(random: &mut Random) -> (String, bool) {
    let (has_cells, signals) = (random.one_in(3), [1 + random.below(2), 1]);
    let mut writer = Writer { random, has_cells, signals, waits: false };
    let pair = format!("{} || {}", writer.thread(0), writer.thread(1));
    let threads = match writer.random.below(8) {
        0 => format!("{pair} || thread i in 0..2 {{ {} }}", writer.action(2, "1")),
        1 => format!(
            "thread requires [g0 == 0 && g1 == 0] ensures [g0 == {} && g1 == 1] {{ {pair} }} || thread {{ {} }}",
            signals[0],
            writer.action(2, "1")
        ),
        _ => pair,
    };
    let shared = if has_cells { "[r |-> _] ** ([f1 == g1] * [s |-> g0])" } else { "[f0 == g0 && f1 == g1]" };
    let source = format!(
        "#[budget(100000)] total {HEADER} where p == 2/5 requires {START} {{
         x, f0, f1 := 0; <s> := 0; ghost g0, g1 := 0; share {shared} {{\n{threads} }} }}"
    );
    let callees = CALLEES.iter().filter(|callee| source.contains(callee.0));
    (callees.fold(source.clone(), |text, callee| text + "\n" + callee.1), writer.waits)
}
