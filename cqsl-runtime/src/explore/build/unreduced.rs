//! The process of the reference semantics, step for step, which tests compare with.

use super::Post;
use crate::explore::mdp::{Branch, Kind, Label, Mdp, MdpBuilder};
use crate::semantics::{Action, Code, Configuration, Successor};
use crate::{Error, ErrorKind};
use rustc_hash::FxHashMap;

/// All that `start` leads to under the `actions` of each configuration. More than `max_states` are an error.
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
            let value = mdp.number(&(post.value)(here.stack(), here.heap())?);
            mdp.state(Kind::Final(value));
            continue;
        }
        mdp.state(Kind::Running);
        for action in actions(&here) {
            let mut branches = Vec::new();
            for (weight, successor) in code.successors(&here, &action, max_states)? {
                let next = match successor {
                    Successor::Next(next) => Some(next),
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
        }
    }
    Ok(mdp.finish())
}
