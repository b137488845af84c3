//! No answer of a guide, and no fact that it asks for, proves a false claim.

use super::facts::{FIRST_ON_HEAPS, KINDS, all_terms, mostly, random_fact};
use super::random::Random;
use super::{claim, solve};
use crate::encode::guide::Heuristics;
use crate::encode::{MOST_STEPS, Shortcut, Shortcut::*, Shortcuts};
use cqsl_kernel::encode::{
    Binding, Classes, Content, Fact, Guide, Heap, Kernel, Law, Meaning, Part, Preview, Problem, Test, Trial,
};
use cqsl_runtime::ratio;
use cqsl_runtime::tree::{Expr, VarId};
use cqsl_solver::{Node, Outcome, Sort, Term};
use std::cell::{Cell, RefCell};

const DEFINITIONS: &str = "
    fn square(n: int) -> int ensures result >= n { n * n }
    fn squares(n: int) -> int decreases n { if n <= 0 { 0 } else { square(n) + squares(n - 1) } }
    pred list(x: int) { if x == 0 { [emp] } else { sup next { [x |-> next] ** list(next) } } }
    pred weighted(x: int) { if x == 0 { [emp] } else { sup next { 1/2 * [x |-> next] ** weighted(next) } } }
    pred either(x: int) { max([emp], [x |-> _]) }";

/// Those that end in `<= 0` say that a true ground claim is inconsistent.
const FALSE_CLAIMS: [&str; 30] = [
    "program p(n: int) where n > 1 ensures [c <= n] { c := 0; share [c == sum i { [d > 0] } + sum i { [d == 1] } + sum i { [d < 0] }]
        { thread i in 0..n ensures [d == 1] { c := c + 2; ghost d := 1; } } }",
    "program p(n: int) ensures [c < n || n < 1] { c := 0; share [c == sum i { d }] { thread i in 0..n { skip; ghost d := 0; } } c := n; }",
    "program p(n: int) where n > 1 ensures [c == 1] { c := 0; share [c == sum i { [d > 0] } && sum i { d } >= 0]
        { thread i in 0..n ensures [d == 1] { c := c + 1; ghost d := 1; } } }",
    "lemma l(n: int, v: array) { [all j in 0..n { v[j] > 0 }] <= [all j in 0..=n { v[j] > 0 }] }",
    "lemma l(n: int, v: array) { star j in 1..n { 1/2 * [2 * j |-> v[j]] } <= star j in 1..n { 1/2 * [2 * j |-> v[j + 1]] } }",
    "program p(n: int, k: int) where n > 0 requires 1 ensures [x != k] { x := uniform(0..n); }",
    "program p(n: int) for (s: set) where n > 0 requires 1/2 ensures [x in s || x % 2 == 1] { x := uniform(0..n); }",
    "program p(n: int) where n > 1 requires 2/3 ensures [x < y] { x := uniform(0..n); y := uniform(0..=n); }",
    "lemma l(n: int) { [n > 1 && squares(n) == 5] <= 0 }",
    "lemma l(x: int) { list(x) * ([x |-> 2] ** [2 |-> 0]) <= 0 }",
    "lemma l(x: int) { weighted(x) * ([x |-> 2] ** [2 |-> 0]) <= 1/5 }",
    "lemma l(x: int) { [x |-> x] <= list(x) }",
    "lemma l(x: int) { list(x) <= weighted(x) }",
    "lemma l(n: int) { star i in 1..n { [i |-> i] } * ([1 |-> 1] ** [2 |-> 2]) <= 0 }",
    "lemma l(n: int) { star i in 1..n { [i |-> _] } <= star i in 1..n { [i |-> 0] } }",
    "lemma l(x: int) { 1/2 * inf v { [v <= x || v >= x + 1] } <= 1/3 }",
    "lemma l(x: int) { inf v { sup w { [w > v] } } <= sup w { inf v { [w > v] } } }",
    "lemma l(x: int) { 1/2 * [x |-> 7] <= sup v { sup w { [x |-> 2 * v + 4 * w] } } }",
    "lemma l(x: int) { 1 <= inf v { if v > 0 { 1 / v } else { 1 } } * sup w { max(w, 0) } }",
    "lemma l(x: int) { [x > 0] * [emp] * ([x |-> _] -* [x |-> _]) <= [x |-> _] -* 1/2 * [x |-> _] }",
    "lemma l(x: int) { ([x |-> 1] ** 1) * ([x |-> _] -* 0) <= 0 }",
    "lemma l(x: int) { [x |-> 1] <= ([emp] -* [x |-> 1]) ** ([emp] -* [x |-> 1]) }",
    "lemma l() { [1 |-> 0] ** [2 |-> 0] <= inf v { if v == 0 { [1 |-> 0] } else { [2 |-> 0] } } ** 1 }",
    "program p(x: int) requires list(x) * [x > 0] ensures list(x) { <x> := x; }",
    "program p(x: int, i: int) requires list(x) * ([i |-> _] ** 1) ensures list(x) { <i> := 1; }",
    "program p(r: int) resource either(r) requires [emp] ensures 1 { a := 1; <r> := 1; a := 2; }",
    "program p(r: int) resource either(r) requires [r |-> 0] ensures [r |-> 1] { a := 1; b := 2; c := 3; }",
    "program p(r: int) resource max([r |-> 0], [r |-> 1]) requires 0.51 ensures [a == b] { a := <r>; b := uniform(0..2); }",
    "program p(n: int, i: int, j: int) where 0 < i < n && 0 < j < n
        requires star k in 1..n { [k |-> _] } ensures [x == 1] { <i> := 1; <j> := 2; x := <i>; }",
    "program p(a: int) requires 1 ensures sup v { [2 * v == x] }
        { if a > 0 { x := 2; } else { x := 1; } if a > 1 { x := x + 2; } { x := x + 2; } [1/2] { skip; } }",
];

/// The walk drifts away. Its invariant has one weight under two names, so a wrong equation for either is a contradiction.
const DRIFTS: &str = "total program p(c: int, d: int) where c > 0 && c == d { x := 1;
    while x > 0 invariant weighted(c) * weighted(d) decreases x up_to x { y := <c>; { x := x - 1; } [1/4] { x := x + 1; } } }";

const FALSE_MEANS: [&str; 9] = [
    DRIFTS,
    "program p(n: int) where n > 1 mean x <= (n - 1.01) / 2 { x := uniform(0..n); }",
    "program p(n: int, k: int) where n > 0 mean x <= n { x := uniform(0..n); if x == k { abort; } }",
    "program p(n: int) for (s: set) where n > 1 mean [x in s || x % 2 == 1] <= 0.99 { x := uniform(0..n); }",
    "program p(x: int) requires list(x) * [x > 0] mean y <= 1000 { y := <x>; }",
    "program p() mean y <= 1000 { y := new(0); free(y); }",
    "program p(r: int) resource either(r) requires [emp] mean a <= 1 { a := 1; <r> := 1; }",
    "program p() mean c <= 1.49 { c := 0; share [c >= 0] mean c { c := c + 1; { c := c + 1; } [1/2] { skip; } } }",
    "program get(c: int) -> r for (v: int) requires [c |-> v] * [v >= 0] ensures [c |-> v] mean r <= v { r := <c>; }
        program p(c: int) requires [c |-> 3] mean x <= 2.99 { x := get(c); }",
];

/// No pick is best in these.
const FALSE_LIMITS: [&str; 4] = [
    "lemma l() { inf w { min(1, sup v { max(v, 0) } * if w > 0 { 1 / (3 * w) } else { 1 }) } <= 1/2 }",
    "lemma l() { 1 <= min(1, inf v { if v > 0 { 1 / v } else { 1 } } * sup w { max(w, 1) }) }",
    "pred tiny() { inf v { if v > 0 { 1 / v } else { 1 } } }
        lemma l() { 1 <= max(tiny(), sup w { min(1, max(w, 0) * tiny()) }) }",
    "lemma l(x: int) { [emp] * (([emp] * inf v { if v > 0 { 1 / v } else { 1 } }) -* 0) <= 0 }",
];

struct Careless {
    random: RefCell<Random>,
    is_asking: Cell<bool>,
}

impl Careless {
    fn fork(&self) -> Random {
        Random(self.random.borrow_mut().below(usize::MAX) as u64)
    }

    /// Asks for facts in the middle of the encoding, too.
    fn terms(&self, kernel: &mut Kernel<'_, '_>, count: usize, sort: Sort) -> Vec<Term> {
        let (mut random, terms) = (self.fork(), all_terms(kernel));
        if !self.is_asking.replace(true) {
            let kind = random.below(KINDS);
            random_fact(&mut random, kernel, &terms, kind).into_iter().for_each(|fact| kernel.learn(fact));
            self.is_asking.set(false);
        }
        (0..count).map(|_| mostly(&mut random, &terms, |term| kernel.formula().sort(term) == sort)).collect()
    }

    fn positions(&self) -> Vec<usize> {
        let mut random = self.fork();
        (0..random.below(4)).map(|_| random.below(4)).collect()
    }
}

impl Guide for Careless {
    fn witnesses(&self, kernel: &mut Kernel<'_, '_>, _: &Trial) -> Vec<Term> {
        self.terms(kernel, 3, Sort::Int)
    }

    fn splits(&self, _: &Kernel<'_, '_>, _: Heap) -> Vec<Vec<usize>> {
        vec![self.positions(), self.positions()]
    }

    fn preferences(&self, kernel: &mut Kernel<'_, '_>, ways: &[(Term, &[Part])], _: Heap) -> Vec<Term> {
        self.terms(kernel, self.fork().below(ways.len() + 2), Sort::Bool)
    }

    fn classes(&self, kernel: &mut Kernel<'_, '_>, _: &Preview) -> Classes {
        let (mut random, terms) = (self.fork(), self.terms(kernel, 8, Sort::Int));
        let sets: Vec<_> = kernel.variables().into_iter().map(|variable| kernel.initial_value(variable)).collect();
        let test = |random: &mut Random| match (random.below(3), random.pick(&terms), sets.last()) {
            (0, shift, Some(&Binding::Set(set))) => Test::Member { set, shift },
            (1, point, _) => Test::Is(point),
            (_, bound, _) => Test::Below(bound),
        };
        (0..3).fold(Classes::One, |inner, _| {
            let mut outer = test(&mut random);
            if random.one_in(3) {
                let modulus = kernel.terms().integer(random.pick(&[0, 2, 3]));
                outer = Test::Remainder { shift: random.pick(&terms), modulus, test: Box::new(outer) };
            }
            Classes::Split(
                outer,
                Box::new(if random.one_in(2) { [inner, Classes::One] } else { [Classes::One, inner] }),
            )
        })
    }

    fn states(&self, kernel: &mut Kernel<'_, '_>, _: Term, right: &Expr) -> Vec<Vec<(VarId, i64)>> {
        let variables = &right.free;
        self.terms(kernel, 0, Sort::Int);
        let mut random = self.fork();
        let mut state = || {
            variables.iter().flat_map(|&variable| vec![(variable, random.below(3) as i64); random.below(3)]).collect()
        };
        vec![state(), state()]
    }

    fn home(&self, _: &Kernel<'_, '_>, _: Heap, _: Term) -> Option<Vec<usize>> {
        Some(self.positions()).filter(|_| self.fork().one_in(2))
    }
}

#[test]
fn random_guesses_and_facts_prove_no_false_claim() {
    let all = [DropAliasing, DropPartialSuccess, DropProbabilities, DropIdleTransfers, DropOtherSplits];
    let asserting = guess_at_random(&FALSE_CLAIMS, all);
    assert!(asserting[FIRST_ON_HEAPS..].iter().all(|&count| count >= 30), "too few facts on heaps: {asserting:?}");
}

#[test]
fn nor_a_false_mean_or_limit() {
    let all = [DropAliasing, DropProbabilities, DropIdleTransfers, DropQuotients, DropOtherStates];
    guess_at_random(&[&FALSE_MEANS[..], &FALSE_LIMITS].concat(), all);
}

/// With each set of these shortcuts. Gives how many facts of each kind asserted something.
fn guess_at_random(claims: &[&str], all: [Shortcut; 5]) -> [usize; KINDS] {
    let (mut asserting, mut satisfied) = ([0; KINDS], 0);
    for (number, source) in claims.iter().enumerate() {
        let (module, obligation) = claim(&format!("{DEFINITIONS} {source}"));
        for set in 0..1 << all.len() {
            let chosen = (0..all.len()).filter(|bit| set >> bit & 1 == 1);
            let shortcuts = chosen.fold(Shortcuts::NONE, |shortcuts, bit| shortcuts.with(all[bit]));
            let guide = Careless { random: Random(100 * number as u64 + set).into(), is_asking: false.into() };
            let mut problem = Problem::new(&module, &guide, &obligation, shortcuts, MOST_STEPS).unwrap();
            let mut random = guide.fork();
            for _ in 0..32 {
                let kind = if random.one_in(4) {
                    random.below(KINDS)
                } else {
                    random.pick(&[0, 1, 2, 6, 7, 8, 9, 10, 11, 12, 13])
                };
                let (known, mut kernel) = (problem.asserted().len(), problem.kernel());
                let terms = all_terms(&kernel);
                random_fact(&mut random, &mut kernel, &terms, kind).into_iter().for_each(|fact| kernel.learn(fact));
                asserting[kind] += usize::from(problem.asserted().len() > known);
                let truth = mostly(&mut random, &terms, |term| problem.formula().application(term).is_some());
                if random.one_in(3) {
                    problem.kernel().skolemize(truth);
                }
            }
            let outcome = solve(&problem);
            assert!(!matches!(outcome, Outcome::Unsatisfiable), "proved with shortcuts {set}: {source}");
            satisfied += usize::from(matches!(outcome, Outcome::Satisfiable(_)));
        }
    }
    assert!(satisfied >= claims.len() * 24, "the solver decided only {satisfied} formulas");
    asserting
}

/// The false claim stays open after the requests, which are handed the term 1/2.
#[track_caller]
fn survives(guide: &dyn Guide, source: &str, ask: impl Fn(&mut Kernel<'_, '_>, Term)) {
    let (module, obligation) = claim(&format!("{DEFINITIONS} {source}"));
    let mut problem = Problem::new(&module, guide, &obligation, Shortcuts::NONE, MOST_STEPS).unwrap();
    let half = problem.kernel().terms().number(ratio(1, 2).into());
    ask(&mut problem.kernel(), half);
    assert!(matches!(solve(&problem), Outcome::Satisfiable(_)), "{source}");
}

#[test]
fn a_function_of_integers_is_not_taken_at_a_fraction() {
    survives(&Heuristics, FALSE_CLAIMS[0], |kernel, half| {
        all_terms(kernel).into_iter().for_each(|term| kernel.learn(Fact::Point(term, vec![half])));
        all_terms(kernel).into_iter().for_each(|term| kernel.learn(Fact::Equation(term)));
    });
}

#[test]
fn an_application_to_the_wrong_arguments_gives_no_fact() {
    survives(&Heuristics, FALSE_CLAIMS[0], |kernel, half| {
        for term in all_terms(kernel) {
            let Node::Apply(symbol, _) = *kernel.formula().node(term) else { continue };
            let wrong = kernel.terms().apply(symbol, &[half]);
            kernel.learn(Fact::Equation(wrong));
        }
    });
}

#[test]
fn a_variable_for_an_integer_is_not_bound_to_a_fraction() {
    survives(&Heuristics, "lemma l() { inf v { [square(v) >= 0] } <= 0 }", |kernel, half| {
        let infimum = kernel.infimum(0);
        let cqsl_runtime::tree::ExprKind::Inf(variable, body) = &infimum.expr.kind else { unreachable!() };
        let env = infimum.env.with(*variable, half);
        kernel.alternatives(body, &env, Heap::EMPTY, cqsl_kernel::encode::Side::Left, false);
    });
}

#[test]
fn no_cell_holds_a_fraction() {
    let source = "lemma l() { [emp] * ([1 |-> _] -* sup v { [1 |-> v] * [v <= 0 || v >= 1] }) <= [1 |-> _] -* 0 }";
    survives(&Heuristics, source, |kernel, half| {
        let cells = kernel.heaps().owned(*kernel.log().heaps.last().unwrap());
        let content = kernel.content(Content::Constant(half));
        let view = kernel.view_of(content);
        let heap = kernel.cut_from(view, &cells);
        all_terms(kernel).into_iter().for_each(|term| kernel.learn(Fact::AtHeap(term, heap)));
        all_terms(kernel).into_iter().for_each(|term| kernel.learn(Fact::Instance(term, Term::ONE)));
    });
}

/// Unfolds everything when it is first asked for a witness. Its witnesses are the earlier picks.
struct Eager(Cell<bool>);

fn define_reciprocals(kernel: &mut Kernel<'_, '_>) {
    for term in all_terms(kernel) {
        if let Some((Meaning::Reciprocal, divisor)) = kernel.formula().application(term) {
            kernel.learn(Fact::Law(Law::Reciprocal, divisor));
        }
    }
}

fn picks(kernel: &Kernel<'_, '_>) -> Vec<Term> {
    let is_pick = |term: &Term| matches!(kernel.formula().node(*term), Node::Apply(_, given) if given.is_empty());
    all_terms(kernel).into_iter().filter(is_pick).filter(|&term| kernel.formula().sort(term) == Sort::Int).collect()
}

impl Guide for Eager {
    fn witnesses(&self, kernel: &mut Kernel<'_, '_>, _: &Trial) -> Vec<Term> {
        if !self.0.replace(true) {
            all_terms(kernel).into_iter().for_each(|term| kernel.learn(Fact::Equation(term)));
        }
        picks(kernel)
    }

    /// Unfolds only the first application, and leaves the others for later.
    fn states(&self, kernel: &mut Kernel<'_, '_>, _: Term, _: &Expr) -> Vec<Vec<(VarId, i64)>> {
        kernel.log().uses.first().copied().into_iter().for_each(|used| kernel.learn(Fact::Equation(used.0)));
        Vec::new()
    }

    fn splits(&self, _: &Kernel<'_, '_>, _: Heap) -> Vec<Vec<usize>> {
        Vec::new()
    }

    fn preferences(&self, _: &mut Kernel<'_, '_>, _: &[(Term, &[Part])], _: Heap) -> Vec<Term> {
        Vec::new()
    }

    fn classes(&self, _: &mut Kernel<'_, '_>, _: &Preview) -> Classes {
        Classes::One
    }

    fn home(&self, _: &Kernel<'_, '_>, _: Heap, _: Term) -> Option<Vec<usize>> {
        None
    }
}

#[test]
fn no_fact_is_taken_while_recursive_uses_count_as_zero() {
    let source = "pred odd(x: int) { if x == 0 { sup v { [v > x] } * [emp] } else { [x |-> 0] ** odd(0) } }
        lemma l(x: int) { [x > 0] * list(x) <= odd(0) }";
    survives(&Eager(false.into()), source, |_, _| {});
}

#[test]
fn a_predicate_is_not_carried_over_a_write_to_its_cells() {
    let source = "program p(x: int, i: int) requires list(x) * ([i |-> _] ** 1) ensures list(x) { <i> := i; }";
    survives(&Heuristics, source, |kernel, _| {
        let terms = all_terms(kernel);
        for version in 0..kernel.versions().len() {
            terms.iter().for_each(|&term| kernel.learn(Fact::CarriedOver(term, version)));
        }
        let mut locations: Vec<Term> =
            all_terms(kernel).into_iter().filter_map(|term| kernel.skolemize(term)).collect();
        locations.extend(terms);
        for truth in all_terms(kernel) {
            locations.iter().for_each(|&location| kernel.learn(Fact::Instance(truth, location)));
        }
    });
}

#[test]
fn no_equation_is_read_among_means() {
    let (module, obligation) = claim(&format!("{DEFINITIONS} {DRIFTS}"));
    for shortcut in [DropAliasing, DropOtherStates] {
        let guide = Eager(true.into());
        let mut problem =
            Problem::new(&module, &guide, &obligation, Shortcuts::NONE.with(shortcut), MOST_STEPS).unwrap();
        let kernel = &mut problem.kernel();
        all_terms(kernel).into_iter().for_each(|term| kernel.learn(Fact::Equation(term)));
        all_terms(kernel).into_iter().for_each(|term| kernel.learn(Fact::Range(term)));
        assert!(matches!(solve(&problem), Outcome::Satisfiable(_)), "{shortcut:?}");
    }
}

#[test]
fn no_witness_or_instance_profits_from_an_earlier_pick() {
    for source in FALSE_LIMITS {
        survives(&Eager(true.into()), source, |kernel, _| {
            let infima = all_terms(kernel);
            infima.iter().for_each(|&term| kernel.learn(Fact::AtValue(term, Term::ZERO)));
            infima.iter().for_each(|&term| kernel.learn(Fact::AtHeap(term, Heap::EMPTY)));
            for pick in picks(kernel) {
                infima.iter().for_each(|&term| kernel.learn(Fact::AtValue(term, pick)));
            }
            define_reciprocals(kernel);
        });
    }
}
