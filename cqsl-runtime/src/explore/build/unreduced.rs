//! The process of the reference semantics, step for step, which tests compare with.

use super::Post;
use crate::explore::mdp::{Branch, Kind, Label, Mdp, MdpBuilder};
use crate::semantics::{Action, Code, Configuration, Place, Successor};
use crate::{Error, ErrorKind, Value};
use num_rational::BigRational;
use rustc_hash::FxHashMap;

/// All that `start` leads to under the `actions` of each configuration. More than `max_states` are an error.
///
/// The variables with a rate are taken for counters: what a step leaves in one is its gain, and is taken out.
pub fn unreduced(
    code: &Code,
    start: &Configuration,
    post: Post<'_>,
    max_states: usize,
    actions: &dyn Fn(&Configuration) -> Vec<Action>,
) -> Result<Mdp, Error> {
    // `None` is the state after an abort.
    let mut states = vec![Some(start.clone())];
    let mut numbers = FxHashMap::from_iter([(Some(start.clone()), 0)]);
    let mut mdp = MdpBuilder::new();
    while let Some(state) = states.get(mdp.so_far().state_count()).cloned() {
        if states.len() > max_states {
            return Err(Error::new(ErrorKind::Limit, format!("there are more than {max_states} states")));
        }
        let Some(here) = state else {
            mdp.state(Kind::Aborted);
            continue;
        };
        if here.has_ended() {
            post.finish(&here, &mut mdp)?;
            continue;
        }
        mdp.state(Kind::Running);
        for action in actions(&here) {
            let (mut branches, mut gain) = (Vec::new(), BigRational::default());
            for (weight, successor) in code.successors(&here, &action, max_states)? {
                let next = match successor {
                    Successor::Next(mut next) => {
                        for (counter, rate) in post.amount.iter().flat_map(|amount| amount.rates) {
                            if let Some(Value::Int(count)) = next.stack().get(*counter) {
                                gain += &weight * rate * count;
                                next.write(0, (Place::Variable(*counter), Some(Value::Int(0.into()))));
                            }
                        }
                        Some(next)
                    }
                    Successor::Abort(_) => None,
                    Successor::TooDeep => return Err(Error::new(ErrorKind::Limit, "calls nest too deep")),
                };
                let target = *numbers.entry(next).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() as u32 - 1
                });
                branches.push(Branch { target, probability: mdp.number(&weight) });
            }
            let detail = action.pick.and_then(|address| address.try_into().ok()).unwrap_or(0);
            mdp.choice(Label { thread: action.thread as u32, detail }, branches);
            let gain = mdp.number(&gain);
            mdp.gain(gain);
        }
    }
    Ok(mdp.finish())
}
