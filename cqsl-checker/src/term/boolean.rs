//! Connectives and choices.

use super::{Node, Sort, Term, Terms};

impl Terms {
    /// [`Term::TRUE`] or [`Term::FALSE`].
    pub fn truth(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    /// `!term`. Two negations cancel.
    pub fn not(&mut self, term: Term) -> Term {
        match self.node(term) {
            Node::Not(inner) => *inner,
            _ => self.intern(Node::Not(term), Sort::Bool),
        }
    }

    /// `a && b`
    pub fn and(&mut self, a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::TRUE, other) | (other, Term::TRUE) => other,
            (Term::FALSE, _) | (_, Term::FALSE) => Term::FALSE,
            _ => self.all(vec![a, b]),
        }
    }

    /// `a || b`, which is stored as `!(!a && !b)`.
    pub fn or(&mut self, a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::FALSE, other) | (other, Term::FALSE) => other,
            (Term::TRUE, _) | (_, Term::TRUE) => Term::TRUE,
            _ => self.any(vec![a, b]),
        }
    }

    /// `!premise || conclusion`
    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let excuse = self.not(premise);
        self.or(excuse, conclusion)
    }

    /// The conjunction, which is true of no operands. Nested ones stay nested, so that a chain of n takes space n.
    pub fn all(&mut self, mut operands: Vec<Term>) -> Term {
        operands.retain(|&operand| operand != Term::TRUE);
        operands.sort_unstable();
        operands.dedup();
        let refuted = |&operand: &Term| match self.node(operand) {
            Node::Not(inner) => *inner == Term::TRUE || operands.binary_search(inner).is_ok(),
            _ => false,
        };
        if operands.iter().any(refuted) {
            return Term::FALSE;
        }
        match operands[..] {
            [] => Term::TRUE,
            [only] => only,
            _ => self.intern(Node::And(operands.into()), Sort::Bool),
        }
    }

    /// The disjunction, which is false of no operands.
    pub fn any(&mut self, mut operands: Vec<Term>) -> Term {
        for operand in &mut operands {
            *operand = self.not(*operand);
        }
        let none = self.all(operands);
        self.not(none)
    }

    /// Whether two Booleans agree.
    pub fn iff(&mut self, a: Term, b: Term) -> Term {
        let not_b = self.not(b);
        self.choose(a, b, not_b)
    }

    /// `if condition { yes } else { no }`, of two Booleans or two numbers.
    pub fn choose(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        if condition == Term::TRUE || yes == no {
            return yes;
        }
        if let &Node::Not(inner) = self.node(condition) {
            return self.choose(inner, no, yes);
        }
        if self.sort(yes) == Sort::Bool {
            return self.choose_boolean(condition, yes, no);
        }
        match (self.node(yes), self.node(no)) {
            (&Node::If(inner, yes, _), _) if inner == condition => self.choose(condition, yes, no),
            (_, &Node::If(inner, _, no)) if inner == condition => self.choose(condition, yes, no),
            _ => {
                let sort = if self.sort(yes) == self.sort(no) { self.sort(yes) } else { Sort::Real };
                self.intern(Node::If(condition, yes, no), sort)
            }
        }
    }

    fn choose_boolean(&mut self, condition: Term, yes: Term, no: Term) -> Term {
        let otherwise = self.not(condition);
        match (yes, no) {
            _ if yes == Term::TRUE || yes == condition => self.or(condition, no),
            _ if yes == Term::FALSE || yes == otherwise => self.and(otherwise, no),
            _ if no == Term::TRUE || no == otherwise => self.or(otherwise, yes),
            _ if no == Term::FALSE || no == condition => self.and(condition, yes),
            _ => {
                let (first, second) = (self.or(otherwise, yes), self.or(condition, no));
                self.and(first, second)
            }
        }
    }
}
