//! The rules within items and statements.

use super::rules::{Blank, Breaks, Indent, Reader, Rule, Tier};
use super::tokens::partner;

const CLAUSES: &[&str] = &["uses", "where", "resource", "requires", "ensures", "invariant", "decreases", "mean", "by"];
/// These stay on the line of what they follow while they fit.
const MINOR_CLAUSES: &[&str] = &["for", "within", "up_to", "chance"];
const ASSIGNMENTS: &[&str] = &[":=", "+=", "-=", "*=", "%="];

impl Reader<'_> {
    pub fn model(&mut self) -> Option<()> {
        let is_file = self.text(0).is_empty();
        let (indent, mut was_short) = (if is_file { Indent::Same } else { Indent::Deeper }, false);
        self.depth = 1;
        while self.at + 1 < self.tokens.len() {
            let first = self.at;
            let is_short = self.item()?;
            let blank = if was_short && is_short { Blank::Anywhere } else { Blank::Wanted };
            self.rules[first] = Rule { breaks: Breaks::Always, indent, blank, ..Rule::default() };
            was_short = is_short;
        }
        self.depth = 0;
        self.enclose(0, 1..self.at + 1);
        for gap in [1, self.at] {
            let rule = &mut self.rules[gap];
            rule.is_tight |= self.tokens[0].text != "{";
            if is_file {
                (rule.breaks, rule.indent) = (Breaks::Always, Indent::Same);
            }
        }
        Some(())
    }

    /// Gives whether it is a `use` or a `const`.
    fn item(&mut self) -> Option<bool> {
        self.start = self.at;
        self.attributes()?;
        if self.at + 1 == self.tokens.len() {
            return Some(true);
        }
        let head = self.at;
        self.start = head;
        self.visibility()?;
        if self.next() == "total" {
            self.take()?;
        }
        let kind = self.next();
        self.take()?;
        self.take()?;
        match kind {
            "use" if self.next() == ":" => {
                self.attach(":")?;
                self.attach(":")?;
                self.attach(self.next())?;
            }
            "use" => {}
            "const" => self.type_and_value()?,
            "theorem" => {
                self.take()?;
                self.take()?;
                self.clauses(head)?;
            }
            _ => self.definition(head, kind)?,
        }
        self.semicolon()?;
        Some(matches!(kind, "use" | "const"))
    }

    /// From the parameters on.
    fn definition(&mut self, head: usize, kind: &str) -> Option<()> {
        self.rule().is_tight = true;
        self.nested(Self::list)?;
        if self.operator() == "->" {
            *self.rule() = Rule { rank: None, ..self.breakable(Tier::MinorClause, head) };
            self.take_operator()?;
            self.nested(Self::expression)?;
        }
        self.clauses(head)?;
        self.braces(head, if kind == "program" { Self::statements } else { Self::expression })?;
        if self.next() == "by" {
            self.joint(head)?;
            self.rules[self.at - 1].indent = Indent::Deeper;
            self.braces(self.at, Self::statements)?;
        }
        Some(())
    }

    fn attributes(&mut self) -> Option<()> {
        while self.next() == "#" {
            let anchor = self.at;
            self.take_prefix()?;
            if self.next() == "!" {
                self.take_prefix()?;
            }
            self.list()?;
            *self.rule() = Rule { breaks: Breaks::Always, anchor, indent: Indent::Same, ..Rule::default() };
        }
        Some(())
    }

    fn visibility(&mut self) -> Option<()> {
        if self.next() == "pub" {
            self.take()?;
            let end = if self.next() == "(" { partner(self.tokens, self.at) + 1 } else { self.at };
            while self.at < end {
                self.rule().is_tight = self.text(self.at - 1) != "in";
                self.take()?;
            }
        }
        Some(())
    }

    fn semicolon(&mut self) -> Option<()> {
        if self.next() == ";" { self.attach(";") } else { Some(()) }
    }

    fn clause_tier(&self) -> Option<Tier> {
        let tiers = [(CLAUSES, Tier::Clause), (MINOR_CLAUSES, Tier::MinorClause)];
        tiers.into_iter().find(|(words, _)| words.contains(&self.next())).map(|it| it.1)
    }

    /// What follows a clause of several lines starts a line.
    fn clauses(&mut self, head: usize) -> Option<()> {
        let mut previous = self.at;
        self.attributes()?;
        while let Some(tier) = self.clause_tier() {
            let word = self.at;
            *self.rule() = Rule { with: previous + 1..word, ..self.breakable(tier, head) };
            self.take()?;
            *self.rule() = Rule { rank: None, ..self.breakable(tier, word) };
            self.elements(word)?;
            self.attributes()?;
            previous = word;
        }
        Some(())
    }

    /// A statement of several lines shares none of them.
    fn statements(&mut self) -> Option<()> {
        let (opening, outer, mut previous) = (self.at - 1, self.start, self.at);
        while self.next() != "}" {
            let first = self.at;
            // Ghost code joins the step before it. The other statements part as the block opens.
            let rank = if self.is_ghost() { (self.depth, Tier::Ghost) } else { (self.depth - 1, Tier::Brackets) };
            self.start = first;
            self.attributes()?;
            if self.next() != "}" {
                self.statement()?;
            }
            let with = previous + 1..self.at;
            self.rules[first] =
                Rule { with, rank: Some(rank), blank: Blank::Anywhere, ..self.breakable(Tier::Brackets, opening) };
            previous = first;
        }
        self.start = outer;
        Some(())
    }

    fn is_ghost(&self) -> bool {
        self.next() == "ghost" && (self.is_word(self.at + 1) || matches!(self.text(self.at + 1), "{" | "<"))
    }

    /// Whether `await` is no variable or callee here.
    fn is_await(&self) -> bool {
        let mut after = self.at + 1;
        if self.text(after) == "(" {
            after = partner(self.tokens, after) + 1;
            return !matches!(self.text(after), ";" | "by");
        }
        while self.text(after) == "[" {
            after = partner(self.tokens, after) + 1;
        }
        self.text(after) != "," && !ASSIGNMENTS.contains(&self.operator_at(after))
    }

    fn statement(&mut self) -> Option<()> {
        while self.is_ghost() {
            self.take()?;
        }
        let (head, before_block, before_word) = (self.at, self.text(self.at + 1) == "{", self.is_word(self.at + 1));
        match self.next() {
            "if" => _ = self.conditional(Self::statements)?,
            "while" | "for" | "share" | "frame" => self.headed(true)?,
            "await" if self.is_await() => self.headed(true)?,
            "atomic" | "loop" if before_block || before_word => self.headed(false)?,
            "either" if before_block => {
                self.headed(false)?;
                while self.next() == "or" && self.text(self.at + 1) == "{" {
                    self.joint(head)?;
                    self.braces(self.at, Self::statements)?;
                }
            }
            "thread" | "{" => {
                self.thread()?;
                while self.operator() == "||" || self.next() == "[" {
                    self.joint(head)?;
                    self.thread()?;
                }
            }
            word => {
                if word == "assert" || word == "use" && before_word {
                    self.take()?;
                }
                self.elements(head)?;
                if ASSIGNMENTS.contains(&self.operator()) {
                    self.value()?;
                }
                self.clauses(head)?;
            }
        }
        self.semicolon()
    }

    fn thread(&mut self) -> Option<()> {
        match self.next() {
            "thread" => self.headed(self.text(self.at + 2) == "in"),
            _ => self.braces(self.at, Self::statements),
        }
    }

    /// A word, its expression, clauses, and a block unless `;` comes.
    fn headed(&mut self, has_expression: bool) -> Option<()> {
        let head = self.at;
        self.take()?;
        if has_expression {
            self.expression()?;
        }
        self.clauses(head)?;
        if self.next() == ";" { Some(()) } else { self.braces(head, Self::statements) }
    }

    /// Of statements or of expressions. Gives the gap before each `else`.
    pub fn conditional(&mut self, inside: fn(&mut Self) -> Option<()>) -> Option<Vec<usize>> {
        let (first, mut joints) = (self.at, Vec::new());
        loop {
            let head = self.at;
            if self.next() == "if" {
                self.take()?;
                self.expression()?;
            }
            self.braces(head, inside)?;
            if self.next() != "else" {
                return Some(joints);
            }
            joints.push(self.at);
            self.joint(first)?;
        }
    }
}
