//! The rules within expressions, and within proofs and parameters, which have their form.

use super::rules::{Breaks, Indent, Reader, Rule, Tier};

/// From the loosest.
const LEVELS: [&[&str]; 9] = [
    &["|->"],
    &["||"],
    &["&&"],
    &["==", "!=", "<", "<=", ">", ">=", "in"],
    &["..", "..="],
    &["-*"],
    &["+", "-"],
    &["**"],
    &["*", "/", "%"],
];
const RANGE: u8 = 4;
const SUM: u8 = 6;

impl Reader<'_> {
    pub fn expression(&mut self) -> Option<()> {
        self.operators_from(0)
    }

    fn level(&self) -> Option<u8> {
        let operator = if self.next() == "in" { "in" } else { self.operator() };
        (0..).zip(LEVELS).find(|(_, operators)| operators.contains(&operator)).map(|it| it.0)
    }

    fn operators_from(&mut self, loosest: u8) -> Option<()> {
        let first = self.at;
        self.operand()?;
        while let Some(level) = self.level().filter(|level| *level >= loosest) {
            let mut operators = Vec::new();
            while self.level() == Some(level) {
                let before = self.at;
                self.take_operator()?;
                operators.push((before, self.at));
                self.operators_from(level + 1)?;
            }
            self.chain(first, level, &operators);
        }
        Some(())
    }

    /// Gives the rules to the gaps around the operators of one level. A line breaks before an operator.
    fn chain(&mut self, first: usize, level: u8, operators: &[(usize, usize)]) {
        let is_flush = matches!([self.text(first - 1), self.next()], ["{", "}"] | ["(", ")"] | ["[", "]"]);
        let indent = Indent::Hanging { rank: (self.depth, Tier::Operator(level)), is_flush };
        // A table has a line for each case.
        let fills = level != SUM || operators.iter().any(|(_, after)| self.text(*after) != "[");
        for &(before, after) in operators {
            let plain = Rule { anchor: first, indent, ..Rule::default() };
            if level == RANGE || self.is_fraction(before) {
                // `1...2` would be other tokens.
                self.rules[before] = Rule { is_tight: !self.text(before - 1).ends_with('.'), ..plain.clone() };
                self.rules[after] = Rule { is_tight: true, ..plain };
            } else {
                self.rules[before] = Rule { fills, indent, ..self.breakable(Tier::Operator(level), first) };
                self.rules[after] = Rule { moves_to: Some(before), ..plain };
            }
        }
    }

    /// `1/2`, but not the end of `x / 1 / 2`.
    fn is_fraction(&self, sign: usize) -> bool {
        self.text(sign) == "/"
            && self.tokens[sign - 1].is_number()
            && self.tokens[sign + 1].is_number()
            && !matches!(self.text(sign - 2), "/" | "%")
    }

    fn operand(&mut self) -> Option<()> {
        while matches!(self.next(), "-" | "!") {
            self.take_prefix()?;
        }
        let head = self.at;
        match self.next() {
            "(" | "[" => self.nested(Self::list)?,
            "<" => {
                self.take_prefix()?;
                self.nested(|reader| reader.operators_from(SUM))?;
                self.attach(">")?;
            }
            "if" => self.nested(Self::cases)?,
            _ if self.is_binder() => self.nested(|reader| {
                reader.take()?;
                reader.expression()?;
                reader.braces(head, Self::expression)
            })?,
            _ => self.take()?,
        }
        while matches!(self.next(), "(" | "[") {
            self.rule().is_tight = true;
            self.nested(Self::list)?;
        }
        Some(())
    }

    fn is_binder(&self) -> bool {
        let variable = self.at + 1;
        match self.next() {
            "sup" | "inf" | "star" => true,
            "all" | "sum" => {
                self.is_word(variable)
                    && !matches!(self.text(variable), "in" | "by")
                    && matches!(self.text(variable + 1), "in" | "{")
            }
            _ => false,
        }
    }

    /// An `if` that is too long gets a line for each case.
    fn cases(&mut self) -> Option<()> {
        let rank = (self.depth, Tier::Arm);
        for joint in self.conditional(Self::expression)? {
            self.rules[joint].rank = Some(rank);
            self.rules[joint].indent = Indent::Hanging { rank, is_flush: true };
        }
        Some(())
    }

    /// `(…)` or `[…]`. The closing bracket starts a line if the first element does.
    pub fn list(&mut self) -> Option<()> {
        let opening = self.at;
        self.take()?;
        let inside = Rule { is_tight: true, anchor: opening, ..Rule::default() };
        if !matches!(self.next(), ")" | "]") {
            let has_commas = self.elements(opening)?;
            let rank = (has_commas && self.text(opening) == "(").then_some((self.depth, Tier::Brackets));
            self.rules[opening + 1] = Rule { breaks: Breaks::AsWritten, rank, ..inside.clone() };
        }
        *self.rule() = Rule { with: opening + 1..opening + 2, indent: Indent::Same, ..inside };
        matches!(self.next(), ")" | "]").then(|| self.take())?
    }

    /// Expressions, parameters or named arguments, with commas between them. Gives whether there is a comma.
    pub fn elements(&mut self, anchor: usize) -> Option<bool> {
        let mut has_commas = false;
        loop {
            let first = self.at;
            while self.next() == "#" {
                self.take_prefix()?;
                self.list()?;
            }
            self.expression()?;
            self.type_and_value()?;
            if self.next() != "," {
                return Some(has_commas);
            }
            self.attach(",")?;
            if matches!(self.next(), ")" | "]") {
                return Some(true);
            }
            *self.rule() = Rule { fills: true, with: first + 1..self.at, ..self.breakable(Tier::Comma, anchor) };
            has_commas = true;
        }
    }

    /// `: type` and `= e`, if they come.
    pub fn type_and_value(&mut self) -> Option<()> {
        if self.next() == ":" && self.operator() != ":=" {
            self.attach(":")?;
            self.take()?;
        }
        if self.operator() == "=" { self.value() } else { Some(()) }
    }

    /// A sign such as `:=`, and what it assigns.
    pub fn value(&mut self) -> Option<()> {
        let sign = self.at;
        self.take_operator()?;
        *self.rule() = Rule { breaks: Breaks::AsWritten, anchor: sign, ..Rule::default() };
        self.expression()
    }
}
