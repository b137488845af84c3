//! Seeded random formulas.

use crate::expression::{Expression, Formula, Operator, whole};
use cqsl_solver::{Relation, Sort, Term};
use num_rational::BigRational;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.word() % count as u64) as usize
    }

    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fragment {
    Booleans,
    Integers,
    Rationals,
    Mixed,
    /// Conjunctions of dense, unbounded constraints, mostly on integers, which have rational solutions as a rule.
    Lattices,
    Choices,
    Functions,
    Division,
    Products,
    Everything,
}

use Fragment::*;

impl Fragment {
    pub const ALL: [Fragment; 10] =
        [Booleans, Integers, Rationals, Mixed, Lattices, Choices, Functions, Division, Products, Everything];

    pub fn of(seed: u64) -> Fragment {
        Fragment::ALL[seed as usize % Fragment::ALL.len()]
    }

    pub fn is_linear(self) -> bool {
        !matches!(self, Products | Everything)
    }
}

pub struct Generator {
    pub random: Random,
    pub signature: Vec<(Vec<Sort>, Sort)>,
    fragment: Fragment,
    /// The sorts that the numeric variables take.
    sorts: &'static [Sort],
    /// What makes the quotients quotients.
    definitions: Vec<Expression>,
    /// Earlier Booleans, integers and rationals. Using them again makes parts of a formula bear on each other.
    earlier: [Vec<Expression>; 3],
}

fn apply<const N: usize>(operator: Operator, operands: [Expression; N]) -> Expression {
    Expression(operator, operands.into())
}

impl Generator {
    pub fn new(seed: u64, fragment: Fragment) -> Generator {
        let mut random = Random(seed);
        let sorts: &[Sort] = match fragment {
            Booleans | Integers | Division => &[Sort::Int],
            Rationals => &[Sort::Real],
            Mixed => &[Sort::Int, Sort::Real],
            Lattices => random.pick(&[&[Sort::Int][..], &[Sort::Int], &[Sort::Int, Sort::Int, Sort::Real]]),
            _ => random.pick(&[&[Sort::Int][..], &[Sort::Real], &[Sort::Int, Sort::Real]]),
        };
        let booleans = if fragment == Booleans { random.between(4, 40) } else { 2 };
        let mut signature = vec![(Vec::new(), Sort::Bool); booleans as usize];
        let numbers = random.between(2, if fragment.is_linear() { 5 } else { 3 }) as usize;
        signature.extend(sorts.iter().cycle().take(numbers).map(|&sort| (Vec::new(), sort)));
        if matches!(fragment, Functions | Everything) {
            for (arity, sort) in [(1, sorts[0]), (2, random.pick(sorts)), (1, Sort::Bool)] {
                signature.push(((0..arity).map(|_| random.pick(sorts)).collect(), sort));
            }
        }
        Generator { random, signature, fragment, sorts, definitions: Vec::new(), earlier: Default::default() }
    }

    pub fn formula(seed: u64) -> Formula {
        let mut generator = Generator::new(seed, Fragment::of(seed));
        let size = generator.signature.len() as i64;
        let count = match generator.fragment {
            Booleans => generator.random.between(3 * size, 5 * size),
            Lattices => generator.random.between(2, size - 1),
            _ => generator.random.between(3, 10),
        };
        let mut written: Vec<_> = (0..count).map(|_| generator.assertion()).collect();
        // What the constructors refute already would hide the rest from the solver.
        let Formula { mut terms, assertions, .. } = Formula::new(&generator.signature, written.clone());
        let mut plain = assertions.iter().map(|&term| term == Term::FALSE || assertions.contains(&terms.not(term)));
        written.retain(|_| plain.next() == Some(false));
        written.append(&mut generator.definitions);
        Formula::new(&generator.signature, written)
    }

    fn assertion(&mut self) -> Expression {
        match self.fragment {
            Booleans => {
                let depth = usize::from(self.random.one_in(8)) * 2;
                Expression(Operator::Any, (0..3).map(|_| self.boolean(depth)).collect())
            }
            Lattices => self.slab(),
            Choices | Functions | Division | Products | Everything if self.random.one_in(6) => self.twins(),
            _ => {
                let depth = self.random.below(3);
                self.boolean(depth)
            }
        }
    }

    /// Two variables are equal and yet swapping them changes a number, unless some other atom holds.
    fn twins(&mut self) -> Expression {
        fn renamed(Expression(operator, operands): &Expression, from: usize, to: usize) -> Expression {
            match operator {
                Operator::Apply(symbol) if *symbol == from => apply(Operator::Apply(to), []),
                _ => Expression(operator.clone(), operands.iter().map(|operand| renamed(operand, from, to)).collect()),
            }
        }
        // Symbols 2 and 3 are numbers, and the first has the narrower sort.
        let same = apply(Operator::Equal, [2, 3].map(|symbol| apply(Operator::Apply(symbol), [])));
        let changes = (0..3).map(|_| {
            let number = self.number(self.signature[3].1, 2);
            apply(Operator::Not, [apply(Operator::Equal, [renamed(&number, 3, 2), number])])
        });
        let clash = apply(Operator::And, [same, Expression(Operator::Any, changes.collect())]);
        apply(Operator::Or, [clash, self.atom()])
    }

    /// A dense sum that is 0, at most 0, or in a short range.
    fn slab(&mut self) -> Expression {
        let variables = (0..self.signature.len()).filter(|&symbol| self.signature[symbol].1 != Sort::Bool);
        let variables: Vec<_> = variables.map(|symbol| apply(Operator::Apply(symbol), [])).collect();
        let weights = variables.iter().map(|_| whole(self.random.between(-9, 9))).collect();
        let sum = Expression(Operator::Sum(weights, whole(self.random.between(-20, 20))), variables);
        let width = apply(Operator::Number(whole(-self.random.between(0, 5))), []);
        let upper = apply(Operator::Compare(Relation::AtMost), [sum.clone()]);
        match self.random.below(4) {
            0 => apply(Operator::Compare(Relation::Equal), [sum]),
            1 => upper,
            _ => apply(Operator::And, [upper, apply(Operator::Less, [width, sum])]),
        }
    }

    pub fn boolean(&mut self, depth: usize) -> Expression {
        if self.fragment != Booleans && !self.earlier[0].is_empty() && self.random.one_in(10) {
            return self.random.pick(&self.earlier[0]);
        }
        let made = if depth == 0 { self.atom() } else { self.connective(depth - 1) };
        if depth == 0 {
            self.earlier[0].push(made.clone());
        }
        if self.random.one_in(if self.fragment == Booleans { 2 } else { 3 }) {
            apply(Operator::Not, [made])
        } else {
            made
        }
    }

    fn connective(&mut self, depth: usize) -> Expression {
        use Operator::*;
        let some = if self.random.one_in(30) { self.random.below(2) } else { 3 };
        let options =
            [(And, 2), (Or, 2), (Or, 2), (All, some), (Any, some), (Implies, 2), (Iff, 2), (Equal, 2), (Choose, 3)];
        let (operator, count) = self.random.pick(&options);
        Expression(operator, (0..count).map(|_| self.boolean(depth)).collect())
    }

    fn atom(&mut self) -> Expression {
        if self.random.one_in(100) {
            return apply(Operator::Truth(self.random.one_in(2)), []);
        }
        if self.fragment == Booleans || self.random.one_in(6) {
            return self.application(Sort::Bool, 1);
        }
        let (sort, depth) = (self.random.pick(self.sorts), 1 + self.random.below(2));
        let left = self.number(sort, depth);
        if self.random.one_in(5) {
            let relation = self.random.pick(&[Relation::AtMost, Relation::AtLeast, Relation::Equal]);
            return apply(Operator::Compare(relation), [left]);
        }
        let (sort, depth) = (self.random.pick(self.sorts), self.random.below(2));
        apply(self.random.pick(&[Operator::AtMost, Operator::Less, Operator::Equal]), [left, self.number(sort, depth)])
    }

    /// Of a symbol with this sort. With no depth left, of a variable.
    fn application(&mut self, sort: Sort, depth: usize) -> Expression {
        let fits = |(parameters, own): &(Vec<Sort>, Sort)| {
            (*own == sort || (*own, sort) == (Sort::Int, Sort::Real)) && (depth > 0 || parameters.is_empty())
        };
        let mut symbols: Vec<usize> = (0..self.signature.len()).filter(|&at| fits(&self.signature[at])).collect();
        if sort != Sort::Bool && symbols.iter().any(|&at| !self.signature[at].0.is_empty()) {
            symbols.retain(|&at| !self.signature[at].0.is_empty());
        }
        let symbol = self.random.pick(&symbols);
        let parameters = self.signature[symbol].0.clone();
        Expression(Operator::Apply(symbol), parameters.iter().map(|&sort| self.number(sort, depth - 1)).collect())
    }

    fn constant(&mut self, sort: Sort) -> BigRational {
        let numerator = match self.random.below(200) {
            0 => whole(self.random.word() as i64),
            1..20 => whole(self.random.between(-12, 12)),
            _ => whole(self.random.between(-3, 3)),
        };
        numerator / whole(if sort == Sort::Real && self.random.one_in(3) { self.random.between(2, 5) } else { 1 })
    }

    pub fn number(&mut self, sort: Sort, depth: usize) -> Expression {
        let kind = if sort == Sort::Int { 1 } else { 2 };
        if depth == 0 && self.random.one_in(6) {
            return apply(Operator::Number(self.constant(sort)), []);
        } else if depth == 0 {
            return self.application(sort, 0);
        } else if !self.earlier[kind].is_empty() && self.random.one_in(4) {
            return self.random.pick(&self.earlier[kind]);
        }
        let feature = match self.fragment {
            _ if self.random.one_in(2) => Mixed,
            Everything => self.random.pick(&[Choices, Functions, Division, Products]),
            fragment => fragment,
        };
        let made = match feature {
            Choices => self.choice(sort, depth - 1),
            Functions => self.application(sort, depth),
            Division if self.sorts.contains(&Sort::Int) => self.division(depth - 1),
            Products => apply(Operator::Multiply, [self.number(sort, depth - 1), self.number(sort, depth - 1)]),
            _ => self.linear(sort, depth - 1),
        };
        if depth == 1 {
            self.earlier[kind].push(made.clone());
        }
        made
    }

    fn linear(&mut self, sort: Sort, depth: usize) -> Expression {
        let (operator, count) = match self.random.below(6) {
            0 => (Operator::Add, 2),
            1 => (Operator::Subtract, 2),
            2 => (Operator::Offset(self.random.between(-2, 2)), 1),
            3 => (Operator::Scale(self.constant(sort)), 1),
            _ => {
                let count = 2 + self.random.below(2);
                (Operator::Sum((0..count).map(|_| self.constant(sort)).collect(), self.constant(sort)), count)
            }
        };
        Expression(operator, (0..count).map(|_| self.number(sort, depth)).collect())
    }

    fn choice(&mut self, sort: Sort, depth: usize) -> Expression {
        let [yes, no] = [(); 2].map(|()| self.number(sort, depth));
        let condition = match self.earlier[0].is_empty() || self.random.one_in(2) {
            true => apply(Operator::Less, [self.number(sort, 0), self.number(sort, 0)]),
            false => self.random.pick(&self.earlier[0]),
        };
        match self.random.below(5) {
            0 => apply(Operator::Minimum, [yes, no]),
            1 => apply(Operator::Maximum, [yes, no]),
            2 => {
                let [yes, no] = [(); 2].map(|()| apply(Operator::Number(self.constant(sort)), []));
                apply(Operator::Choose, [condition, yes, no])
            }
            _ => apply(Operator::Choose, [condition, yes, no]),
        }
    }

    /// A quotient or a remainder, by way of a new variable.
    fn division(&mut self, depth: usize) -> Expression {
        let (dividend, divisor) = (self.number(Sort::Int, depth), self.random.pick(&[2, 2, 3, 4, 5, 6, 10]));
        let quotient = apply(Operator::Apply(self.signature.len()), []);
        self.signature.push((Vec::new(), Sort::Int));
        let remainder = apply(Operator::Sum(vec![whole(1), whole(-divisor)], whole(0)), [dividend, quotient.clone()]);
        self.definitions.push(apply(Operator::Compare(Relation::AtLeast), [remainder.clone()]));
        self.definitions.push(apply(Operator::Less, [remainder.clone(), apply(Operator::Number(whole(divisor)), [])]));
        if self.random.one_in(3) { quotient } else { remainder }
    }
}
