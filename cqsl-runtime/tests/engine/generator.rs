//! Random programs with few values and cells, so that their threads often meet.

use crate::support::Subject;
use cqsl_runtime::{BigInt, BigRational, Heap};
use std::hash::{BuildHasher, Hash};

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ (mixed >> 31)) as usize % bound
    }

    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Assign,
    Read,
    Write,
    Uniform,
    Coin,
    If,
    Count,
    While,
    Spin,
    Lock,
    Retry,
    Atomic,
    New,
    Free,
    Abort,
    Diverge,
    Threads,
    Rounds,
}

#[derive(Clone, Copy)]
struct Scope {
    thread: usize,
    depth: usize,
    is_atomic: bool,
}

/// Each program has its own mix of forms, so that rare ones meet too.
struct Writer {
    dice: Dice,
    forms: Vec<Form>,
    /// Of 8 variables, how many are shared.
    sharing: usize,
    cells: usize,
    threads: usize,
    has_oddities: bool,
    /// The variables that were written, once for each time.
    written: Vec<String>,
}

pub struct Sample {
    pub subject: Subject,
    pub text: String,
}

pub fn sample(seed: u64) -> Sample {
    use Form::*;
    let mut dice = Dice(seed);
    let mut forms = vec![Assign, Read, Write, Write, Coin];
    let optional = [
        Assign, Read, Write, Uniform, Coin, If, If, Count, While, Spin, Spin, Lock, Retry, Atomic, Atomic, New, New,
        Free, Abort, Diverge, Threads,
    ];
    for form in optional {
        forms.extend([form].repeat(dice.pick(&[0, 0, 0, 0, 1, 2])));
    }
    let (sharing, cells, has_oddities) = (dice.pick(&[0, 0, 2, 5]), dice.pick(&[1, 2, 2, 3]), dice.below(6) == 0);
    let mut writer = Writer { dice, forms, sharing, cells, threads: 0, has_oddities, written: Vec::new() };
    let body = writer.program();
    let dice = &mut writer.dice;
    let mut heap: Vec<(i64, i64)> = (1..=cells as i64).map(|cell| (cell, dice.pick(&[0, 0, 0, 1, 2]))).collect();
    heap.extend(has_oddities.then_some((257, 1)));
    let count = dice.pick(&[0, 1, 2, 2, 3, 6]).min(writer.written.len());
    let names: Vec<&str> = (0..count).map(|_| &*writer.written[dice.below(writer.written.len())]).collect();
    let (reads_heap, addresses) = (dice.below(3) == 0, dice.pick(&[0, 0, cells + 2]));
    let text = format!("seed {seed}: {body}\nheap {heap:?}, addresses {addresses}, post {names:?}, heap: {reads_heap}");
    let score = Box::new(move |values: &[BigInt], heap: &Heap| scatter((seed, values, heap)));
    let mut subject = Subject::new(&body, &heap).scoring(&names, reads_heap, score);
    subject.options.addresses = addresses as u64;
    Sample { subject, text }
}

/// A value in 0..=1 with no pattern, so that a final state that is lost or wrong shows.
fn scatter(state: impl Hash) -> BigRational {
    BigRational::new((1 + Dice(rustc_hash::FxBuildHasher.hash_one(state)).below(16)).into(), 16.into())
}

impl Writer {
    fn program(&mut self) -> String {
        let scope = Scope { thread: 0, depth: 0, is_atomic: false };
        let lengths = [self.dice.pick(&[0, 0, 1]), self.dice.pick(&[0, 0, 1])];
        let before = self.block(Scope { depth: 1, ..scope }, lengths[0]);
        let middle = match self.dice.below(12) {
            0 => self.block(scope, 4),
            1 | 2 => self.statement(scope, Form::Rounds),
            _ => self.statement(scope, Form::Threads),
        };
        let after = self.block(Scope { depth: 1, ..scope }, lengths[1]);
        let locals: Vec<String> = (0..=self.threads).map(|thread| format!("a{thread}, b{thread}")).collect();
        format!("s, t, {} := {};\n{before} {middle} {after}", locals.join(", "), self.dice.below(2))
    }

    fn variable(&mut self, scope: Scope) -> String {
        if self.dice.below(8) < self.sharing {
            return self.dice.pick(&["s", "s", "t"]).into();
        }
        // The parent's variables are read by its children, and theirs by it.
        let thread = if self.dice.below(12) == 0 { self.dice.below(self.threads + 1) } else { scope.thread };
        format!("{}{thread}", self.dice.pick(&["a", "a", "b"]))
    }

    fn target(&mut self, scope: Scope) -> String {
        let variable = self.variable(scope);
        self.written.push(variable.clone());
        variable
    }

    fn value(&mut self, scope: Scope) -> String {
        let (x, y, constant) = (self.variable(scope), self.variable(scope), self.dice.below(3));
        match self.dice.below(if self.has_oddities { 12 } else { 7 }) {
            0..=2 => constant.to_string(),
            3 => x,
            4 => format!("({x} + 1) % 3"),
            5 => format!("({x} - {y}) % 2"),
            6 => format!("[{x} == 0]"),
            7 => format!("9223372036854775807 + {x} % 2"),
            8 => format!("-4611686018427387904 - {x} % 2"),
            9 => format!("div({x} * {y} - 3, {constant}) % 3"),
            10 => format!("sum({x} % 3) % 3"),
            _ => format!("if {x} in 1..3 || !({y} > 0) {{ max(-{x}, -1) % 3 }} else {{ min({y}, 2) }}"),
        }
    }

    fn address(&mut self, scope: Scope) -> String {
        let roams = self.forms.contains(&Form::New);
        match self.dice.below(12) {
            0..=2 => format!("1 + {} % {}", self.variable(scope), self.cells),
            3 if roams => format!("max(1, {})", self.variable(scope)),
            4 if roams && self.dice.below(2) == 0 => (self.cells + 1).to_string(),
            5 if self.has_oddities => "257".into(),
            _ => (1 + self.dice.below(self.cells)).to_string(),
        }
    }

    fn condition(&mut self, scope: Scope) -> String {
        let (x, operator) = (self.variable(scope), self.dice.pick(&["==", "==", "!=", "!=", "<", "<=", ">", ">="]));
        match self.dice.below(8) {
            0 => format!("{x} {operator} {}", self.variable(scope)),
            1 => format!("0 < {x} <= 1"),
            2 => format!("1 {operator} {x}"),
            _ => format!("{x} {operator} {}", self.dice.below(2)),
        }
    }

    fn block(&mut self, scope: Scope, length: usize) -> String {
        let statements = (0..length).map(|_| {
            let form = match self.dice.pick(&self.forms) {
                Form::New | Form::Threads if scope.is_atomic => Form::Write,
                Form::Threads if self.threads > 3 => Form::Read,
                _ if scope.depth > 2 => self.dice.pick(&[Form::Assign, Form::Read, Form::Write]),
                form => form,
            };
            self.statement(scope, form)
        });
        statements.collect::<Vec<_>>().join(" ")
    }

    fn inner(&mut self, scope: Scope) -> String {
        let length = self.dice.pick(&[0, 1, 1, 1, 2]);
        self.block(Scope { depth: scope.depth + 1, ..scope }, length)
    }

    fn statement(&mut self, scope: Scope, form: Form) -> String {
        let (address, constant) = (self.address(scope), self.dice.below(2));
        match form {
            Form::Assign => format!("{} := {};", self.target(scope), self.value(scope)),
            Form::Read => format!("{} := <{address}>;", self.target(scope)),
            Form::Write => format!("<{address}> := {};", self.value(scope)),
            Form::Uniform => format!("{} := uniform({constant}..={});", self.target(scope), 1 + self.dice.below(2)),
            Form::Coin => {
                let varying = format!("({} % 3) / {}", self.variable(scope), self.dice.pick(&[1, 2, 2, 3]));
                let weight = self.dice.pick(&["1/2", "1/2", "1/3", "1/3", "3/4", &varying]);
                format!("{{ {} }} [{weight}] {{ {} }};", self.inner(scope), self.inner(scope))
            }
            Form::If => {
                format!("if {} {{ {} }} else {{ {} }}", self.condition(scope), self.inner(scope), self.inner(scope))
            }
            Form::Count => {
                let (i, body) = (format!("b{}", scope.thread), self.inner(scope));
                format!("{i} := 0; while {i} < 2 {{ {body} {i} := ({i} + 1) % 3; }}")
            }
            Form::While => format!("while {} {{ {} }}", self.condition(scope), self.inner(scope)),
            Form::Spin => {
                let (x, body) =
                    (self.target(scope), if self.dice.below(4) == 0 { self.inner(scope) } else { String::new() });
                format!("{x} := {constant}; while {x} == {constant} {{ {x} := <{address}>; {body} }}")
            }
            Form::Lock => {
                let (x, body) = (self.target(scope), self.inner(scope));
                format!("{x} := 1; while {x} != 0 {{ atomic {{ {x} := <1>; <1> := 1; }} }} {body} <1> := 0;")
            }
            Form::Retry => {
                let (x, body) = (self.target(scope), self.inner(scope));
                format!("{x} := 0; while {x} == 0 {{ {body} {{ {x} := 1; }} [1/2] {{ skip; }} }}")
            }
            Form::Atomic => {
                let length = 1 + self.dice.below(3);
                format!(
                    "atomic {{ {} }}",
                    self.block(Scope { depth: scope.depth.max(1), is_atomic: true, ..scope }, length)
                )
            }
            Form::New => {
                let (x, value) = (self.target(scope), self.value(scope));
                match self.dice.below(4) {
                    0 => format!("{x} := new({value}); free({x});"),
                    1 => format!("{x} := new({value}, 1);"),
                    _ => format!("{x} := new({value});"),
                }
            }
            Form::Free => format!("free({address});"),
            Form::Abort if constant == 0 => "{ abort; } [1/4] { skip; };".into(),
            Form::Abort => format!("if {} {{ abort; }}", self.condition(scope)),
            Form::Diverge if constant == 0 => "{ diverge; } [1/4] { skip; };".into(),
            Form::Diverge => format!("if {} {{ diverge; }}", self.condition(scope)),
            Form::Threads => {
                let threads = (0..self.dice.pick(&[2, 2, 3])).map(|_| {
                    self.threads += 1;
                    let length = self.dice.pick(if scope.depth == 0 { &[1, 2, 2, 3, 3] } else { &[0, 1, 1, 2] });
                    format!(
                        "{{ {} }}",
                        self.block(Scope { thread: self.threads, depth: scope.depth + 1, ..scope }, length)
                    )
                });
                threads.collect::<Vec<_>>().join("\n|| ") + ";\n"
            }
            Form::Rounds => {
                let (x, threads) = (self.target(scope), self.statement(Scope { depth: 1, ..scope }, Form::Threads));
                format!("{x} := {constant}; while {x} == {constant} {{ {threads} {x} := <{address}>; }}")
            }
        }
    }
}
