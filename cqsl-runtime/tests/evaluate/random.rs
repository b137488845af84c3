//! Random expectations, with constants so small that the windows of the naive evaluator hold all that matters.

pub struct Random {
    state: u64,
    /// The bound variables in scope.
    bound: Vec<String>,
}

/// Binders, wands and `new`s, one inside another.
pub const DEEPEST: u32 = 2;

impl Random {
    pub fn new(seed: u64) -> Random {
        Random { state: seed, bound: Vec::new() }
    }

    pub fn below(&mut self, count: u64) -> i64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (((mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB) >> 32) % count) as i64
    }

    pub fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.below(choices.len() as u64) as usize].into()
    }

    fn atom(&mut self) -> String {
        if !self.bound.is_empty() && self.below(3) > 0 {
            let index = self.below(self.bound.len() as u64) as usize;
            return self.bound[index].clone();
        }
        self.pick(&["x", "y", "x", "y", "0", "1", "2", "3"])
    }

    pub fn term(&mut self) -> String {
        let a = self.atom();
        match self.below(16) {
            0 | 1 => format!("({a} + 1)"),
            2 => format!("(2 - {a})"),
            3 => format!("({a} % 2)"),
            4 => format!("{}({a}, {})", self.pick(&["min", "max"]), self.atom()),
            _ => a,
        }
    }

    pub fn condition(&mut self, size: u32) -> String {
        let comparison = self.pick(&["==", "!=", "<", "<=", ">", ">="]);
        match self.below(if size == 0 { 6 } else { 10 }) {
            0 => format!("({} in {}..=2)", self.term(), self.atom()),
            1 => format!("({} / 2 {comparison} p)", self.term()),
            2..6 => format!("({} {comparison} {})", self.term(), self.term()),
            6 => format!("!{}", self.condition(size - 1)),
            _ => format!("({} {} {})", self.condition(size - 1), self.pick(&["&&", "||"]), self.condition(size - 1)),
        }
    }

    pub fn cell(&mut self) -> String {
        let content = if self.below(2) == 0 { "_".into() } else { self.term() };
        format!("[{} |-> {content}]", self.term())
    }

    fn binding(&mut self, body: impl FnOnce(&mut Random) -> String) -> String {
        let name = format!("v{}", self.bound.len());
        self.bound.push(name.clone());
        let body = body(self);
        self.bound.pop();
        format!("{name} {{ {body} }}")
    }

    /// Qualitative, and 1 only on heaps of at most one cell.
    pub fn extension(&mut self, size: u32, depth: u32) -> String {
        match self.below(if size == 0 { 3 } else { 9 }) {
            0 => "[emp]".into(),
            1..4 => self.cell(),
            4 => format!("max({}, {})", self.extension(size - 1, depth), self.extension(size - 1, depth)),
            5 => format!("([{}] * {})", self.condition(0), self.extension(size - 1, depth)),
            6 => format!("(({} ** 1) * {})", self.cell(), self.extension(size - 1, depth)),
            7 if depth < DEEPEST => {
                format!("sup {}", self.binding(|random| format!("[{}] * {}", random.condition(0), random.cell())))
            }
            _ => format!("({} ** [emp])", self.extension(size - 1, depth)),
        }
    }

    /// Lies in 0..=1.
    pub fn expectation(&mut self, size: u32, depth: u32) -> String {
        let part = |random: &mut Random| random.expectation(size - 1, depth);
        let kinds = if depth < DEEPEST { 26 } else { 18 };
        match if size == 0 { self.below(9) } else { 7 + self.below(kinds - 7) } {
            0 => self.pick(&["[emp]", "p", "1", "(1/2)", "list(x)", "weighted(y, p)"]),
            1 => self.cell(),
            2 => format!("[{} |-> _, {}]", self.term(), self.term()),
            3 => format!("star i in {}..3 {{ [1 + i |-> _] }}", self.term()),
            4 => format!("(min(max({}, 0), 3) / 3)", self.term()),
            5 => format!("cell({}, {})", self.term(), self.term()),
            6 | 7 => format!("[{}]", self.condition(1)),
            8 => format!("({} ** 1)", self.cell()),
            9 | 10 => format!("({} * {})", part(self), part(self)),
            11 => format!("min({}, {})", part(self), part(self)),
            12 => format!("max({}, {})", part(self), part(self)),
            13 | 14 => format!("(p * {} + 1/2 * {})", part(self), part(self)),
            15 => format!("if {} {{ {} }} else {{ {} }}", self.condition(1), part(self), part(self)),
            16 | 17 => format!("({} ** {})", part(self), part(self)),
            18..21 => format!("sup {}", self.binding(|random| random.expectation(size - 1, depth + 1))),
            21..24 => format!("inf {}", self.binding(|random| random.expectation(size - 1, depth + 1))),
            _ => format!("({} -* {})", self.extension(2, depth + 1), self.expectation(size - 1, depth + 1)),
        }
    }
}
