//! Random programs with few values and cells, so that their threads often meet.

use crate::support::{Subject, claimed};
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

    pub fn pick<T: Copy>(&mut self, among: &[T]) -> T {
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
    Flag,
    For,
    Await,
    Either,
    Any,
    Call,
    Family,
    Ghost,
    Jump,
    Loop,
    Update,
}

#[derive(Clone, Copy)]
struct Scope {
    thread: usize,
    depth: usize,
    is_atomic: bool,
    /// Those that may be made here.
    jumps: &'static [&'static str],
    /// The innermost two families around it.
    families: [Option<usize>; 2],
}

impl Scope {
    /// In something that no jump may leave.
    fn walled(self) -> Scope {
        Scope { jumps: &[], ..self }
    }

    fn in_loop(self) -> Scope {
        let all = &["break;", "break;", "continue;", "return;"];
        Scope { jumps: if self.jumps.contains(&"return;") { all } else { &all[..3] }, ..self }
    }
}

/// Each program has its own mix of forms, so that rare ones meet too.
struct Writer {
    dice: Dice,
    forms: Vec<Form>,
    /// Of 8 variables, how many are shared.
    sharing: usize,
    cells: usize,
    threads: usize,
    families: usize,
    has_oddities: bool,
    /// The variables that were written, once for each time.
    written: Vec<String>,
    /// Whether expressions read cells and ranges vary.
    has_loads: bool,
    /// Of each program that can be called, whether it is tame.
    callees: Vec<bool>,
}

pub struct Sample {
    pub subject: Subject,
    pub text: String,
}

pub fn sample(seed: u64) -> Sample {
    edited_sample(seed, str::to_owned)
}

pub fn edited_sample(seed: u64, edit: impl Fn(&str) -> String) -> Sample {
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
    let is_plain = seed.is_multiple_of(3);
    for form in [Flag, For, Await, Either, Any, Call, Call, Call].into_iter().filter(|_| !is_plain) {
        forms.extend([form].repeat(dice.pick(&[0, 0, 1])));
    }
    if seed % 3 == 2 {
        forms.extend([Family, Ghost]);
    }
    if seed % 5 >= 3 {
        forms.extend([Jump, Jump, Jump, Loop, Loop, Update]);
    }
    let has_loads = !is_plain && dice.below(2) == 0;
    let (sharing, cells, has_oddities) = (dice.pick(&[0, 0, 2, 5]), dice.pick(&[1, 2, 2, 3]), dice.below(6) == 0);
    let mut writer = Writer {
        dice,
        forms,
        sharing,
        cells,
        threads: 0,
        families: 0,
        has_oddities,
        written: Vec::new(),
        has_loads,
        callees: Vec::new(),
    };
    let items: String = (0..2).filter(|_| !is_plain).map(|_| writer.callee()).collect();
    let body = edit(&writer.program());
    let dice = &mut writer.dice;
    let mut heap: Vec<(i64, i64)> = (1..=cells as i64).map(|cell| (cell, dice.pick(&[0, 0, 0, 1, 2]))).collect();
    heap.extend(has_oddities.then_some((257, 1)));
    let count = dice.pick(&[0, 1, 2, 2, 3, 6]).min(writer.written.len());
    let names: Vec<&str> = (0..count).map(|_| &*writer.written[dice.below(writer.written.len())]).collect();
    let (reads_heap, addresses) = (dice.below(3) == 0, dice.pick(&[0, 0, cells + 2]));
    let text =
        format!("seed {seed}: {body}\n{items}heap {heap:?}, addresses {addresses}, post {names:?}, heap: {reads_heap}");
    let score = Box::new(move |values: &[BigInt], heap: &Heap| scatter((seed, values, heap)));
    let mut subject = Subject::with_items(&body, &items, &heap).scoring(&names, reads_heap, score);
    subject.options.addresses = addresses as u64;
    Sample { subject, text }
}

/// A value in 0..=1 with no pattern, so that a final state that is lost or wrong shows.
pub fn scatter(state: impl Hash) -> BigRational {
    BigRational::new((1 + Dice(rustc_hash::FxBuildHasher.hash_one(state)).below(16)).into(), 16.into())
}

impl Writer {
    fn program(&mut self) -> String {
        let scope = Scope { thread: 0, depth: 0, is_atomic: false, jumps: &["return;"], families: [None; 2] };
        let lengths = [self.dice.pick(&[0, 0, 1]), self.dice.pick(&[0, 0, 1])];
        let before = self.block(Scope { depth: 1, ..scope }, lengths[0]);
        let middle = match self.dice.below(12) {
            0 => self.block(scope, 4),
            1 | 2 => self.statement(scope, Form::Rounds),
            3..=8 if self.forms.contains(&Form::Family) => self.statement(scope, Form::Family),
            _ => self.statement(scope, Form::Threads),
        };
        let after = self.block(Scope { depth: 1, ..scope }, lengths[1]);
        format!("{}\n{before} {middle} {after}", self.declarations())
    }

    fn declarations(&mut self) -> String {
        let locals: Vec<String> = (0..=self.threads).map(|thread| format!("a{thread}, b{thread}")).collect();
        format!("s, t, {} := {};", locals.join(", "), self.dice.below(2))
    }

    /// It may call the earlier ones, and itself while `n` is above 0.
    fn callee(&mut self) -> String {
        let (name, is_tame) = (format!("f{}", self.callees.len()), self.dice.below(2) == 0);
        let scope = Scope { thread: 0, depth: 2, is_atomic: is_tame, jumps: &["return;"], families: [None; 2] };
        let length = self.dice.pick(&[0, 1, 1, 2]);
        let mut body = self.block(scope, length);
        let again = format!("if n > 0 {{ b0, t := {name}(n - 1, p, !on, keys); }}");
        let walled = body.replace("return;", "skip;");
        match self.dice.below(9) {
            0 => body = format!("{body} {again}"),
            1 if !is_tame => body = format!("{{ {walled} }} || {{ {again} }};"),
            2 | 3 if !is_tame => body = format!("{{ {walled} }} || {{ {} }};", self.block(scope.walled(), 1)),
            4 => body += "{ a0 := 2; } [p] { skip; };",
            6 | 7 if !is_tame && self.forms.contains(&Form::Family) => body += "thread k in 0..n { r := r + k + 1; }",
            5 => body += "if on && n in keys { a0 := 1 - a0 % 2; }",
            _ => {}
        }
        let start = self.declarations();
        (self.threads, self.families, self.written) = (0, 0, Vec::new());
        self.callees.push(is_tame);
        let (claim, body) = claimed(&body);
        let head = format!("program {name}(n: int, p: prob, on: bool, keys: set) -> (a0, r) {claim}");
        format!("{head} {{ {start} r := r + n; {body} }}\n")
    }

    fn call(&mut self, scope: Scope) -> String {
        let callee = self.dice.below(2);
        if !self.callees.get(callee).is_some_and(|is_tame| *is_tame || !scope.is_atomic) {
            return self.statement(scope, Form::Write);
        }
        let (n, p, on) = (self.value(scope), self.dice.pick(&["1/3", "1"]), self.condition(scope));
        let call = format!("f{callee}(({n}) % 2, {p}, {on}, 0..{} % 3);", self.variable(scope));
        if self.dice.below(3) == 0 { call } else { format!("{}, t := {call}", self.target(scope).replace('t', "s")) }
    }

    /// Its members have the index `k…` and the private variable `m…`.
    fn family(&mut self, scope: Scope) -> String {
        let scope = scope.walled();
        self.families += 1;
        let family = self.families;
        let (before, range) = match (self.dice.below(8), scope.families[0]) {
            (0, _) => (format!("w{family} := ({}) % 3;", self.value(scope)), format!("0..w{family}")),
            (1, _) => (String::new(), "1..1".into()),
            (2..=5, Some(outer)) => (String::new(), format!("0..k{outer}")),
            _ => (String::new(), self.dice.pick(&["0..2", "1..=2", "0..1"]).into()),
        };
        let inner = Scope { depth: scope.depth + 1, families: [Some(family), scope.families[0]], ..scope };
        let length = self.dice.pick(if scope.depth == 0 { &[1, 2, 2] } else { &[0, 1, 1] });
        let (body, last) = (self.block(inner, length), self.variable(scope));
        let beside = if self.dice.below(4) == 0 { format!("|| {{ {} }}", self.inner(scope)) } else { String::new() };
        let own = format!("m{family} := (m{family} + 1) % 3;");
        let body = if self.dice.below(2) == 0 { format!("{own} {body}") } else { format!("{body} {own}") };
        format!("{before} thread k{family} in {range} {{ {body} {last} := m{family}; }} {beside};\n")
    }

    /// It may be empty.
    fn range(&mut self, scope: Scope) -> String {
        let (low, dots) = (self.dice.below(2), self.dice.pick(&["..", "..=", "..="]));
        format!("{low}{dots}1 + ({}) % 2", self.value(scope))
    }

    fn load(&mut self, scope: Scope) -> Option<String> {
        (self.has_loads && self.dice.below(4) == 0).then(|| match self.dice.below(6) {
            0 => format!("sum(<{}> % 3) % 3", self.address(scope)),
            1 => format!("<1 + <1> % {}>", self.cells + 1),
            _ => format!("<{}>", self.address(scope)),
        })
    }

    fn variable(&mut self, scope: Scope) -> String {
        if self.dice.below(8) < self.sharing {
            return self.dice.pick(&["s", "s", "t"]).into();
        }
        if let Some(family) = scope.families[0].and_then(|inner| scope.families[self.dice.below(2)].or(Some(inner)))
            && self.dice.below(4) > 0
        {
            return format!("m{family}");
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
        if let Some(load) = self.load(scope) {
            return load;
        }
        if let Some(family) = scope.families[0].filter(|_| self.dice.below(6) == 0) {
            return self.dice.pick(&["k@ % 2", "sum(k@) % 3"]).replace('@', &family.to_string());
        }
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
        if let Some(load) = self.load(scope) {
            return format!(
                "{}{load} {operator} 1",
                self.dice.pick(&["", "", &format!("{x} == 0 && "), &format!("{x} == 0 || ")])
            );
        }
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
                Form::New | Form::Threads | Form::Await | Form::Either | Form::Any if scope.is_atomic => Form::Write,
                Form::Family if scope.is_atomic || self.families > 3 => Form::Assign,
                Form::Threads if self.threads > 3 => Form::Read,
                Form::Jump => Form::Jump,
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
        let looping = scope.in_loop();
        match form {
            Form::Jump if scope.jumps.is_empty() => self.statement(scope, Form::Write),
            Form::Jump => {
                let jump = self.dice.pick(scope.jumps);
                match self.dice.below(5) {
                    0 | 1 => jump.into(),
                    2 => format!("{{ {jump} }} [1/3] {{ skip; }};"),
                    _ => format!("if {} {{ {jump} }}", self.condition(scope)),
                }
            }
            Form::Loop => {
                let (before, jump) = (self.inner(looping), self.statement(looping, Form::Jump));
                let head = self.dice.pick(&["loop", "loop", "for _ in 0..2"]);
                format!("{head} {{ {before} {jump} {} {} }}", self.inner(looping), self.dice.pick(&["", "break;"]))
            }
            Form::Update if constant == 0 => format!("<{address}> *= <{}> % 2;", self.address(scope)),
            Form::Update => format!("{} %= 2 - {} % 2;", self.target(scope), self.variable(scope)),
            Form::Assign => format!("{} := {};", self.target(scope), self.value(scope)),
            Form::Read => format!("{} := <{address}>;", self.target(scope)),
            Form::Write => format!("<{address}> := {};", self.value(scope)),
            Form::Flag => format!("flag := {}; if flag {{ {} }}", self.condition(scope), self.inner(scope)),
            Form::For => {
                let index = format!("i{}", self.dice.below(1 << 30));
                format!("for {index} in {constant}{}2 {{ {} }}", self.dice.pick(&["..", "..="]), self.inner(looping))
            }
            Form::Await if constant == 0 => format!("await <{address}> != {};", self.dice.below(3)),
            Form::Await => {
                format!(
                    "await {} {{ {} }}",
                    self.condition(scope),
                    self.inner(Scope { is_atomic: true, ..scope.walled() })
                )
            }
            Form::Either => format!("either {{ {} }} or {{ {} }}", self.inner(scope), self.inner(scope)),
            Form::Any => format!("{} := any({});", self.target(scope), self.range(scope)),
            Form::Call => self.call(scope),
            Form::Family => self.family(scope),
            Form::Ghost => format!("ghost g{constant} := g{constant} + {};", self.variable(scope)),
            Form::Uniform if self.has_loads => format!("{} := uniform({});", self.target(scope), self.range(scope)),
            Form::Uniform => format!("{} := uniform({constant}..={});", self.target(scope), 1 + self.dice.below(2)),
            Form::Coin => {
                let above = self.load(scope).unwrap_or_else(|| self.variable(scope));
                let varying = format!("({above} % 3) / {}", self.dice.pick(&[1, 2, 2, 3]));
                let weight = self.dice.pick(&["1/2", "1/2", "1/3", "1/3", "3/4", &varying]);
                format!("{{ {} }} [{weight}] {{ {} }};", self.inner(scope), self.inner(scope))
            }
            Form::If => {
                format!("if {} {{ {} }} else {{ {} }}", self.condition(scope), self.inner(scope), self.inner(scope))
            }
            Form::Count => {
                let (i, body) = (format!("b{}", scope.thread), self.inner(looping));
                format!("{i} := 0; while {i} < 2 {{ {body} {i} := ({i} + 1) % 3; }}")
            }
            Form::While => format!("while {} {{ {} }}", self.condition(scope), self.inner(looping)),
            Form::Spin => {
                let (x, body) =
                    (self.target(scope), if self.dice.below(4) == 0 { self.inner(looping) } else { String::new() });
                format!("{x} := {constant}; while {x} == {constant} {{ {x} := <{address}>; {body} }}")
            }
            Form::Lock => {
                let (x, body) = (self.target(scope), self.inner(scope));
                format!("{x} := 1; while {x} != 0 {{ atomic {{ {x} := <1>; <1> := 1; }} }} {body} <1> := 0;")
            }
            Form::Retry => {
                let (x, body) = (self.target(scope), self.inner(looping));
                format!("{x} := 0; while {x} == 0 {{ {body} {{ {x} := 1; }} [1/2] {{ skip; }} }}")
            }
            Form::Atomic => {
                let length = 1 + self.dice.below(3);
                format!(
                    "atomic {{ {} }}",
                    self.block(Scope { depth: scope.depth.max(1), is_atomic: true, ..scope.walled() }, length)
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
                        self.block(Scope { thread: self.threads, depth: scope.depth + 1, ..scope.walled() }, length)
                    )
                });
                threads.collect::<Vec<_>>().join("\n|| ") + ";\n"
            }
            Form::Rounds => {
                let fork = if self.forms.contains(&Form::Family) { Form::Family } else { Form::Threads };
                let (x, threads) = (self.target(scope), self.statement(Scope { depth: 1, ..scope }, fork));
                let jump =
                    if self.forms.contains(&Form::Jump) { self.statement(looping, Form::Jump) } else { String::new() };
                format!("{x} := {constant}; while {x} == {constant} {{ {threads} {jump} {x} := <{address}>; }}")
            }
        }
    }
}
