//! Random programs whose threads poll shared state, or are members that do not name their index.

use crate::generator::{Dice, Sample, scatter};
use crate::support::Subject;
use cqsl_runtime::{BigInt, Heap};

/// `@` stands for a variable that a thread has to itself.
const TESTS: [&str; 9] =
    ["s < 2", "s < 2", "s == 0", "t == 0", "s != 2", "s + t < 3", "<1> == 0", "s < 2 && @ < 2", "s < 2 || <1> == 0"];
const GUARDS: [&str; 8] = ["s == 0", "s > 0", "t == 0", "t == 1", "s == t", "<1> == 0", "@ == 0", "true"];
const EFFECTS: [&str; 12] = [
    "s := min(s + 1, 2);",
    "s := min(s + 1, 2);",
    "s := (s + 1) % 3;",
    "s := 2;",
    "t := 1;",
    "t := 1 - t;",
    "<1> := 1;",
    "<1> := 1 - <1>;",
    "@ := (@ + 1) % 3;",
    "@ := s;",
    "u := (2 * u + @) % 3;",
    "u := 1;",
];

const CALLEE: &str = "program swap(new_value: int) -> old_value { atomic { old_value := <1>; <1> := new_value; } }";

/// With whether its loops have jumps.
struct Writer(Dice, bool);

impl Writer {
    fn effect(&mut self) -> String {
        let (first, second) = (self.0.pick(&EFFECTS), self.0.pick(&EFFECTS));
        match self.0.below(12) {
            0 | 1 => format!("{{ {first} }} [1/3] {{ {second} }};"),
            2 => format!("{{ {first} }} [1/2] {{ skip; }};"),
            3 => format!("{first} {second}"),
            _ => first.into(),
        }
    }

    /// Most bodies do nothing once the test fails, and some just miss that.
    fn poll(&mut self, usual: &str) -> String {
        let test = if self.0.below(4) == 0 { self.0.pick(&TESTS) } else { usual };
        let (guard, effect) = (self.0.pick(&GUARDS), self.effect());
        let body = match self.0.below(12) {
            0..=4 => format!("atomic {{ if ({test}) && {guard} {{ {effect} }} }}"),
            5 => format!("atomic {{ if {guard} {{ {effect} }} }}"),
            6 => format!("await !({test}) || {guard} {{ if {test} {{ {effect} }} }}"),
            7 => format!("await {guard} {{ if {test} {{ {effect} }} }}"),
            8 => format!("if ({test}) && {guard} {{ {effect} }}"),
            9 => format!("atomic {{ @ := <1>; if ({test}) && @ == 0 {{ {effect} }} }}"),
            10 => format!("atomic {{ if {test} {{ {effect} }} else {{ if {guard} {{ u := 0; }} }} }}"),
            _ => format!("atomic {{ if ({test}) && {guard} {{ {effect} }} }} @ := t;"),
        };
        if !self.1 {
            return format!("while {test} {{ {body} }}");
        }
        let (guard, jump) = (self.0.pick(&GUARDS), self.0.pick(&["break;", "break;", "continue;"]));
        match self.0.below(6) {
            0 => format!("while {test} {{ {body} {jump} }}"),
            1 => format!("while {test} {{ {body} if {guard} {{ {jump} }} }}"),
            2 => format!("while {test} {{ if ({test}) && {guard} {{ {jump} }} {body} }}"),
            3 => format!("while {test} {{ while {guard} {{ {body} break; }} }}"),
            4 => format!("loop {{ if !({test}) {{ break; }} {body} }}"),
            _ => format!("while {test} {{ if {guard} {{ {jump} }} }}"),
        }
    }

    fn statement(&mut self, test: &str) -> String {
        let (guard, effect) = (self.0.pick(&GUARDS), self.effect());
        match self.0.below(16) {
            0..=2 => self.poll(test),
            3 => format!("await {guard} || s == 2 {{ {effect} }}"),
            4 => format!("while ({test}) && {guard} {{ {effect} }}"),
            5 => format!("while t == 0 {{ s := {}; }}", self.0.pick(&["2 - s", "(s + 1) % 3"])),
            6 => format!("@ := 1; while @ == 1 {{ @ := swap(1); }} {effect} <1> := 0;"),
            7 => format!("either {{ {effect} }} or {{ skip; }}"),
            8 => format!("@ := {}(0..=1); await @ == t || s == 2;", self.0.pick(&["any", "uniform"])),
            9 => format!("atomic {{ @ := t; t := 1; }} while @ == {} {{ {effect} }}", self.0.below(2)),
            10 => format!("@ := t; t := 1; while @ < 40 && @ > 0 {{ @ := @ + {}; }} @ := 0;", self.0.below(2)),
            11 => format!("if {guard} {{ {{ abort; }} [1/4] {{ skip; }} }}"),
            _ => effect,
        }
    }

    fn thread(&mut self, test: &str, polls: bool, own: &str) -> String {
        let first = if polls { self.poll(test) } else { self.statement(test) };
        let body = match self.0.below(8) {
            0 | 1 => format!("{first} {}", self.statement(test)),
            2 => format!("{} {first}", self.effect()),
            3 => format!("{first} u := (u + @) % 3;"),
            4 if polls => format!("while u == 0 {{ {first} {} }}", self.effect()),
            _ => first,
        };
        format!("{{ @ := 0; {body} }}").replace('@', own)
    }

    /// A thread that makes every test fail, for without one most programs may run for ever.
    fn ender(&mut self) -> String {
        let end = self.0.pick(&[
            "atomic { s := 2; t := 1; <1> := 1; }",
            "atomic { s := 2; t := 1; <1> := 1; }",
            "s := 2; atomic { t := 1; <1> := 1; }",
            "atomic { t := 1; <1> := 1; } s := 2;",
        ]);
        let (before, after) = (self.effect(), self.effect());
        let body = match self.0.below(6) {
            0 => format!("{before} {end}"),
            1 => format!("{end} {after}"),
            2 => format!("while u == 0 && s < 2 && t == 0 {{ s := 2; s := 0; }} {end}"),
            _ => end.into(),
        };
        format!("{{ {body} }}").replace('@', "t")
    }

    fn program(&mut self) -> String {
        let test = self.0.pick(&TESTS);
        let mut threads = Vec::new();
        let (members, has_ender) = (self.0.pick(&[0, 0, 0, 2, 2, 3]), self.0.below(4) > 0);
        if members > 0 {
            let polls = self.0.below(3) == 0;
            threads.push(format!("thread k in 0..{members} {}", self.thread(test, polls, "own")));
        }
        for thread in 0..[1 + self.0.below(2) + usize::from(!has_ender), 0, self.0.pick(&[0, 0, 1]), 0][members] {
            let polls = self.0.below(3) > thread;
            threads.push(self.thread(test, polls, &format!("a{thread}")));
        }
        threads.extend(has_ender.then(|| self.ender()));
        let fork = threads.join("\n|| ");
        let fork = if self.0.below(8) == 0 { format!("for round in 0..2 {{ {fork}; s := 0; }}") } else { fork };
        format!("s, t, u := 0;\n{fork};")
    }
}

pub fn crowd(seed: u64, edit: impl Fn(&str) -> String) -> Sample {
    let mut writer = Writer(Dice(seed), seed % 4 == 3);
    let body = edit(&writer.program());
    let names = writer.0.pick::<&[&str]>(&[&["s", "t", "u"], &["s", "t", "u", "a0"], &["u"], &["t"]]);
    let reads_heap = writer.0.below(2) == 0;
    let score = Box::new(move |values: &[BigInt], heap: &Heap| scatter((seed, values, heap)));
    let subject = Subject::with_items(&body, CALLEE, &[(1, 0)]).scoring(names, reads_heap, score);
    Sample { subject, text: format!("seed {seed}: {body}\npost {names:?}, heap: {reads_heap}") }
}
