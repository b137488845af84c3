//! No choice among the rules proves a false claim.

use super::random::Random;
use super::sketch::{single_slips, without_slips};
use crate::decide::is_easily_proved;
use crate::parse_text;
use cqsl_kernel::rules::build::{arithmetic, emp, number, variable};
use cqsl_kernel::rules::{self, Obligation, Strategy};
use cqsl_runtime::tree::{Arithmetic, Expr, Module, SpanId, Type, VarId};
use std::cell::{Cell, RefCell};

const ROUNDS: u64 = 4;

struct Whimsical {
    random: RefCell<Random>,
    was_asked: Cell<bool>,
}

impl Whimsical {
    fn below(&self, bound: usize) -> usize {
        self.was_asked.set(true);
        self.random.borrow_mut().below(bound)
    }
}

impl Strategy for Whimsical {
    fn expects(&self, _: &Module, _: &Obligation) -> bool {
        self.below(3) > 0
    }

    fn frames(&self, _: SpanId) -> bool {
        self.below(2) == 0
    }

    fn scale(&self, module: &Module, then: &Expr, value: &Expr, unknown: &[VarId]) -> Option<Expr> {
        let span = value.span;
        let named = then.free.iter().chain(unknown).filter(|named| module.variable(**named).ty == Type::Int);
        let mut operands: Vec<Expr> = named.map(|&named| variable(module, named, span)).collect();
        operands.extend([-1, -1, 0, 1, 1, 2].map(|constant| number(constant, span)));
        operands.extend([value.clone(), then.clone(), emp(span)]);
        let [a, b] = [(); 2].map(|()| &operands[self.below(operands.len())]);
        let operators = [Arithmetic::Add, Arithmetic::Subtract, Arithmetic::Multiply, Arithmetic::Min];
        Some(operators.get(self.below(12)).map_or(a.clone(), |&operator| arithmetic(a, operator, b)))
    }
}

/// Whether some strategy proves it, or `None` if the rules leave no choice.
fn is_proved_somehow(source: &str, first_seed: u64) -> Option<bool> {
    let module = parse_text(source).module;
    for seed in first_seed..first_seed + ROUNDS {
        let strategy = Whimsical { random: Random(seed).into(), was_asked: false.into() };
        let debts = rules::apply(&module, &strategy);
        strategy.was_asked.get().then_some(())?;
        let holds = |obligation| is_easily_proved(&debts.module, obligation, 50_000);
        if debts.errors.is_empty() && debts.obligations.iter().rev().all(holds) {
            return Some(true);
        }
    }
    Some(false)
}

#[test]
fn random_scales_frames_and_kinds_prove_no_slip() {
    let files = [
        include_str!("../../../tests/soundness/near_means.txt"),
        include_str!("../../../tests/soundness/near_ends.txt"),
    ];
    let (mut asked, mut proved) = (0, 0);
    for (sketch, number) in files.into_iter().flat_map(|file| file.split("\n\n")).zip(0..) {
        let Some(is_proved) = is_proved_somehow(&without_slips(sketch), ROUNDS * number) else { continue };
        (asked, proved) = (asked + 1, proved + u64::from(is_proved));
        for slip in single_slips(sketch) {
            assert_ne!(is_proved_somehow(&slip, ROUNDS * number), Some(true), "proved:\n{slip}");
        }
    }
    println!("{asked} true claims leave a choice, and {proved} are proved at random");
    assert!(asked >= 40 && proved >= asked / 2);
}
