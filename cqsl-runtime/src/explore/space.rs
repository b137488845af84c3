//! The process of a model, with the way back from its states to the reference semantics.

use super::Limit;
use super::explorer::Settings;
use super::mdp::{Branch, Kind, Label, Mdp, MdpBuilder, StateId};
use super::post::Post;
use super::solve::Policy;
use crate::interface::Instance;
use crate::schedule::Decide;
use crate::semantics::{Configuration, Successor};
use crate::{Error, ErrorKind};
use rustc_hash::FxHashMap;

pub(super) struct Space {
    instance: Instance,
    addresses: u64,
    mdp: Mdp,
    states: Vec<Successor>,
    numbers: FxHashMap<Successor, StateId>,
    limit: Option<Limit>,
}

impl Space {
    pub fn build(settings: &Settings, post: &Post, progress: &mut dyn FnMut(usize)) -> Result<Space, Error> {
        let Settings { instance, addresses, max_states, max_memory, .. } = settings;
        let mut states = vec![Successor::Next(instance.start()?)];
        let mut numbers = FxHashMap::from_iter([(states[0].clone(), 0)]);
        let (mut builder, mut limit) = (MdpBuilder::new(), None);
        'states: while let Some(state) = states.get(builder.so_far().state_count()).cloned() {
            progress(states.len());
            limit = (states.len() > *max_states).then_some(Limit::States(*max_states));
            limit = limit.or((states.len() > max_memory / 1024).then_some(Limit::Memory(*max_memory)));
            let here = match state {
                _ if limit.is_some() => break,
                Successor::Next(here) => here,
                Successor::Abort(_) => {
                    builder.state(Kind::Aborted);
                    continue;
                }
            };
            if here.has_ended() {
                let value = builder.number(&post.at(&here)?);
                builder.state(Kind::Final(value));
                continue;
            }
            let mut choices = Vec::new();
            for (detail, action) in (0..).zip(instance.code.actions(&here, *addresses)) {
                match instance.code.successors(&here, &action, (*max_states).min(max_memory / 1024)) {
                    Ok(successors) => choices.push((Label { thread: action.thread as u32, detail }, successors)),
                    Err(error) if error.kind() == ErrorKind::Limit => {
                        limit = Some(Limit::Step);
                        break 'states;
                    }
                    Err(error) => return Err(error),
                }
            }
            builder.state(Kind::Running);
            for (label, successors) in choices {
                let branch = |(weight, successor)| {
                    let target = *numbers.entry(successor).or_insert_with_key(|successor| {
                        states.push(successor.clone());
                        states.len() as StateId - 1
                    });
                    Branch { target, probability: builder.number(&weight) }
                };
                let branches: Vec<_> = successors.into_iter().map(branch).collect();
                builder.choice(label, branches);
            }
        }
        Ok(Space { instance: instance.clone(), addresses: *addresses, mdp: builder.finish(), states, numbers, limit })
    }

    pub fn mdp(&self) -> &Mdp {
        &self.mdp
    }

    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    pub fn memory(&self) -> usize {
        self.mdp.memory() + 512 * self.states.len()
    }

    pub fn scheduler(self, policy: Policy) -> Box<Decide> {
        Box::new(move |here: &Configuration| {
            let choice = policy.choice(*self.numbers.get(&Successor::Next(here.clone()))?)?;
            self.instance.code.actions(here, self.addresses).into_iter().nth(self.mdp.label(choice).detail as usize)
        })
    }

    pub fn describe_state(&self, state: StateId) -> String {
        match self.states.get(state as usize) {
            Some(Successor::Next(here)) => {
                let name = |variable| &self.instance.code.module.variable(variable).name;
                let variables = here.stack().iter().map(|(variable, value)| format!("{} = {value}", name(variable)));
                let cells = here.heap().iter().map(|(address, content)| format!("<{address}> = {content}"));
                variables.chain(cells).collect::<Vec<_>>().join(", ")
            }
            _ => String::new(),
        }
    }

    pub fn describe_choice(&self, _: StateId, label: Label) -> String {
        format!("thread {}", label.thread)
    }
}
