//! Finds small states on which a claim promises more than 0, whatever the model.

use crate::claims::{Claim, State};
use crate::random::Random;
use cqsl_prover::{Options, parse_text, prove};
use cqsl_runtime::tree::{ItemKind, Type};
use cqsl_runtime::{BigRational, Heap, IntoValue, Value, ratio};

const GUESSES: usize = 30;
const CHANGES: usize = 8;
const PROBE_BUDGET: u64 = 3_000_000;

/// At most `count` different states, each with its bound. `source` is the text of the claim's module.
pub fn promising(random: &mut Random, source: &str, claim: &Claim, count: usize) -> Vec<(State, BigRational)> {
    let guessed = (0..GUESSES).map(|_| guess(random, claim)).find(|state| claim.bound(state).is_some());
    // A guess has no cells, so it finds only the empty array or list.
    let has_cells = source.contains("|->");
    let solved = (has_cells || guessed.is_none())
        .then(|| solve(random, source, claim, true).or_else(|| solve(random, source, claim, false)));
    let mut found: Vec<(State, BigRational)> = Vec::new();
    let Some(mut state) = solved.flatten().or(guessed) else { return found };
    let Some(mut bound) = claim.bound(&state) else { return found };
    for _ in 0..count {
        for _ in 0..CHANGES {
            let next = change(random, claim, state.clone());
            if let Some(promised) = claim.bound(&next) {
                (state, bound) = (next, promised);
            }
        }
        if found.iter().all(|(earlier, _)| *earlier != state) {
            found.push((state.clone(), bound.clone()));
        }
    }
    found
}

pub fn value(random: &mut Random, ty: Type) -> Value {
    match ty {
        Type::Int => random.pick(&[-1, 0, 1, 1, 2, 2, 2, 3, 3, 4]).into_value(),
        Type::Real => ratio(random.pick(&[-1, 0, 1, 2, 5]), 3).into_value(),
        Type::Prob => ratio(random.pick(&[0, 1, 2, 2, 3, 4, 4, 5, 6]), 6).into_value(),
        Type::Bool => random.one_in(2).into_value(),
        Type::Array => Value::Array((0..4).map(|index| (index.into(), random.below(3).into())).collect()),
        Type::Set => (0..4).filter(|_| random.one_in(2)).collect::<Vec<i32>>().into_value(),
    }
}

fn guess(random: &mut Random, claim: &Claim) -> State {
    let values = claim.variables.iter().map(|variable| value(random, claim.module.variable(*variable).ty));
    State { values: values.collect(), heap: Heap::new() }
}

/// The state with another value for one variable or cell.
fn change(random: &mut Random, claim: &Claim, mut state: State) -> State {
    let place = random.below(state.values.len() + 1);
    if let Some(variable) = claim.variables.get(place) {
        state.values[place] = value(random, claim.module.variable(*variable).ty);
    } else {
        let cell = random.below(state.heap.len().max(1));
        let address = state.heap.keys().nth(cell).cloned().unwrap_or_else(|| 1.into());
        state.heap.insert(address, random.below(3).into());
    }
    state
}

/// The prover's counterexample to "the claim promises 0". It is only a guess, since [`Claim::bound`] has the last word.
fn solve(random: &mut Random, source: &str, claim: &Claim, avoid_trivial: bool) -> Option<State> {
    let stated = cqsl_runtime::Claim::stated(claim.module.clone(), claim.item);
    let variables = || claim.variables.iter().map(|variable| claim.module.variable(*variable));
    let parameters: Vec<_> =
        variables().map(|one| format!("{}: {}", one.name, format!("{:?}", one.ty).to_lowercase())).collect();
    let wishes =
        variables().filter(|one| avoid_trivial && one.ty == Type::Int).map(|one| format!(" && {} >= 2", one.name));
    let probe = format!(
        "{source}\nlemma promises_nothing({}) where ({}){} {{ ({}) ** ({}) <= 0 }}",
        parameters.join(", "),
        stated.condition().unwrap_or_else(|| "true".to_owned()),
        wishes.collect::<String>(),
        stated.requires(),
        stated.resource().unwrap_or_else(|| "[emp]".to_owned()),
    );
    let mut module = parse_text(&probe).module;
    let (lemma, others) = std::sync::Arc::make_mut(&mut module).items.split_last_mut()?;
    lemma.budget = Some(PROBE_BUDGET);
    for item in others {
        match item.kind {
            ItemKind::Function(_) | ItemKind::Predicate(_) => item.budget = Some(1),
            _ => item.kind = ItemKind::Broken,
        }
    }
    let report = prove(&module, &Options::default());
    report.diagnostics.into_iter().filter_map(|error| error.counterexample).find_map(|example| {
        let mut state = State { heap: example.own, ..guess(random, claim) };
        for (name, value) in example.variables {
            if let Some(place) = variables().position(|one| one.name == name) {
                state.values[place] = value;
            }
        }
        claim.bound(&state).map(|_| state)
    })
}
