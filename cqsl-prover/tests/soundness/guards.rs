//! Random theorems whose proofs use claims, `fn`s and `pred`s that are well formed only under a guard.

use crate::random::Random;

/// Each is added to a model that names it.
const DEFINITIONS: [(&str, &str); 6] = [
    ("parts(", "pred parts(q: prob) { inf v { q } + (1 - q) }"),
    ("scaled(", "pred scaled(q: prob) { q * [emp] ** 1 }"),
    ("same(", "fn same(q: prob) -> prob { q }"),
    ("one(", "fn one(q: prob) -> int ensures result == 1 { [0 <= q <= 1] }"),
    ("rises(", "fn rises(q: prob) -> int decreases 0 { if q > 1 { rises(q) + 1 } else { 1 } }"),
    ("falls(", "fn falls(q: prob) -> prob decreases 0 { if q < 0 { falls(q) - 1 } else { 1 } }"),
];

/// Code, its chances of `a == 0` and of `a != 0`, and the resource invariants under which it has them.
const PROGRAMS: [(&str, [&str; 2], &[&str]); 5] = [
    ("a := 0;", ["1", "0"], &["[emp]", "[emp]", "[r |-> 0]", "1"]),
    ("a := 1;", ["0", "1"], &["[emp]", "[r |-> _]", "max([emp], [r |-> 0])"]),
    ("{ a := 0; } [1/3] { a := 1; }", ["1/3", "2/3"], &["[emp]", "[emp]", "[r |-> _]"]),
    ("{ diverge; } [1/2] { a := 1; }", ["1/2", "1"], &["[emp]", "[r |-> 0]"]),
    ("a := <r>;", ["1", "0"], &["[r |-> 0]"]),
];

/// A proof, and what it shows if every rule in it applies.
pub struct Proof {
    pub text: String,
    pub requires: String,
    pub ensures: String,
}

/// The items that a theorem on `main`, with `for (m: int) where m >= 0`, rests on.
pub struct Draft {
    pub random: Random,
    items: String,
    chances: [&'static str; 2],
    /// Of `main`.
    pub resource: &'static str,
}

impl Draft {
    pub fn new(mut random: Random) -> Draft {
        let (code, chances @ [zero, other], resources) = random.pick(&PROGRAMS);
        let resource = random.pick(resources);
        let call = match random.below(16) {
            0 => format!("b := rises({});", random.pick(&["1/2", "2", "r + 1"])),
            1 => "if 0 <= r <= 1 { b := rises(r); }".to_owned(),
            _ => String::new(),
        };
        let items = format!(
            "program main(r: int) for (side: bool) resource {resource} requires if side {{ {zero} }} else {{ {other} }} \
            ensures if side {{ [a == 0] }} else {{ [a != 0] }} {{ {call} {code} }}\n"
        );
        Draft { random, items, chances, resource }
    }

    /// The whole model, which ends in `theorem`.
    pub fn model(&self, theorem: &str) -> String {
        let text = format!("{}{theorem}", self.items);
        let used = DEFINITIONS.iter().filter(|(name, _)| text.contains(name));
        used.map(|(_, definition)| format!("{definition}\n")).collect::<String>() + &text
    }

    /// A proof under the resource invariant of `main` if `shared`, or else under `[emp]`. Unless it is `live`, it stands
    /// in a branch that is never taken.
    pub fn proof(&mut self, depth: usize, shared: bool, live: bool) -> Proof {
        let must_share = !shared && self.resource != "[emp]";
        if !shared && (must_share && depth == 0 || depth > 0 && self.random.one_in(2)) {
            let (inner, resource) = (self.proof(depth, true, live), self.resource);
            return beside(&inner, format!("share({})", inner.text), resource);
        }
        if depth == 0 {
            return self.leaf(live);
        }
        let depths = [depth - 1, self.random.below(depth)];
        let first = self.proof(depths[0], shared, live);
        let rule = self.random.below(12);
        if rule == 0 {
            let frame = self.random.pick(&["1/2", "[m == 0]", "[r + 1 |-> 0]", "if m < 0 { inf v { m } } else { 1 }"]);
            return beside(&first, format!("frame({}, {frame})", first.text), frame);
        }
        let second = self.proof(depths[1], shared, live && rule > 5);
        let both = |text: String, join: &dyn Fn(&str, &str) -> String| Proof {
            text,
            requires: join(&first.requires, &second.requires),
            ensures: join(&first.ensures, &second.ensures),
        };
        let (a, b) = (&first.text, &second.text);
        match rule {
            1..=3 => Proof {
                text: format!("if {} {{ {a} }} else {{ {b} }}", self.random.pick(&["true", "m >= 0"])),
                ..first
            },
            4 | 5 => Proof {
                text: format!("if {} {{ {b} }} else {{ {a} }}", self.random.pick(&["false", "m < 0"])),
                ..first
            },
            6 => both(format!("if m == 1 {{ {a} }} else {{ {b} }}"), &|a, b| {
                format!("(if m == 1 {{ {a} }} else {{ {b} }})")
            }),
            7 => both(format!("min({a}, {b})"), &|a, b| format!("min({a}, {b})")),
            8 | 9 => {
                let weight = self.random.pick(&["0", "1", "1/4", "1/4", "[m == 0]", "m"]);
                both(format!("convex({weight}, {a}, {b})"), &|a, b| format!("({weight} * {a} + (1 - {weight}) * {b})"))
            }
            10 if !shared || self.resource == "[emp]" => {
                let factor = self.random.pick(&["0", "1", "1", "1/2", "1 - m"]);
                both(format!("superlin({factor}, {a}, {b})"), &|a, b| format!("(({factor}) * {a} + {b})"))
            }
            _ => both(format!("max({a}, {b})"), &|a, b| format!("max({a}, {b})")),
        }
    }

    fn leaf(&mut self, live: bool) -> Proof {
        let side = if self.random.one_in(4) { self.random.below(2) } else { usize::from(self.chances[0] == "0") };
        let plain = if self.random.one_in(if live { 10 } else { 2 }) {
            Proof { text: "zero".to_owned(), requires: "0".to_owned(), ensures: "0".to_owned() }
        } else {
            let (requires, ensures) = (format!("({})", self.chances[side]), ["[a == 0]", "[a != 0]"][side].to_owned());
            Proof { text: format!("main(side = {})", side == 0), requires, ensures }
        };
        if live && !self.random.one_in(3) {
            return plain;
        }
        let name = self.guarded(&plain, live);
        // The search for a counterexample takes seconds to give up on a call that never ends.
        let may_not_end = ["rises(", "falls("].iter().any(|call| self.items.contains(call));
        let text = if !live || !may_not_end && self.random.one_in(8) {
            let (n, q) = (
                self.random.pick(&["-1", "-1", "-1", "-2", "-1 - m", "0", "3", "m"]),
                self.random.pick(&["-1", "-1", "2", "1/2", "m"]),
            );
            format!("{name}(n = {n}, q = {q})")
        } else if self.random.one_in(2) {
            format!("if m == 1 {{ {name}(n = m, q = m) }} else {{ {} }}", plain.text)
        } else {
            format!("{name}(n = 1, q = 1/2)")
        };
        Proof { text, ..plain }
    }

    /// Adds a theorem that says what `proof` does, but only under its guard. Returns its name.
    fn guarded(&mut self, proof: &Proof, live: bool) -> String {
        let name = format!("guarded{}", self.items.lines().count());
        let resource = match self.resource {
            // `zero` holds under any.
            _ if proof.text == "zero" && self.random.one_in(2) => self.unit(2),
            resource => self.disguised(resource, if live { 2 } else { 1 }),
        };
        let (requires, ensures) = (self.disguised(&proof.requires, 4), self.disguised(&proof.ensures, 4));
        self.items += &format!(
            "theorem {name} on main for (n: int, q: prob) where n == 1 resource {resource} requires {requires} \
            ensures {ensures} by {};\n",
            proof.text
        );
        name
    }

    fn disguised(&mut self, expectation: &str, rarity: usize) -> String {
        if self.random.one_in(rarity) { format!("{} * {expectation}", self.unit(2)) } else { expectation.to_owned() }
    }

    /// It is 1 on every heap if `n == 1` and `q` is a probability. Otherwise it may be negative, above 1 or undefined.
    fn unit(&mut self, depth: usize) -> String {
        match self.random.below([3, 8, 24][depth]) {
            0 | 1 => self.random.pick(&["n", "n", "n", "n", "(2 - n)", "(2 * n - 1)"]).to_owned(),
            2 => {
                let units = ["parts(q)", "scaled(n)", "same(n)", "one(q)", "rises(q)", "falls(q)", "(same(q) + 1 - q)"];
                self.random.pick(&units).to_owned()
            }
            3..=5 => {
                let binder = self.random.pick(&["inf", "inf", "inf", "sup"]);
                format!("{binder} v{depth} {{ {} }}", self.unit(depth - 1))
            }
            6 => format!("([emp] -* {})", self.unit(depth - 1)),
            _ => {
                let (a, b) = (self.unit(depth - 1), self.unit(depth - 1));
                match self.random.below(8) {
                    0 => format!("{}({a}, {b})", self.random.pick(&["min", "max"])),
                    1 => format!("({a} + (1 - n) * {b})"),
                    2 | 3 => format!("({a} ** {b})"),
                    _ => format!("({a} * {b})"),
                }
            }
        }
    }
}

/// `text` shows what `inner` does, with `part` on both sides.
fn beside(inner: &Proof, text: String, part: &str) -> Proof {
    let [requires, ensures] = [&inner.requires, &inner.ensures].map(|side| format!("({side} ** ({part}))"));
    Proof { text, requires, ensures }
}
