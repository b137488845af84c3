//! Keeps out of the states the counters that a closure does not read.
//!
//! A closure gets every variable, so what it reads shows only as it runs: each counter is [marked](Mark). A small search
//! comes first, with true values. The counters that were not read in it are then left out. If the closure reads one of
//! those after all, its answer is dropped and the search starts again. Otherwise it cannot have depended on them.

use super::explorer::{Counted, Settings};
use super::mean::rate;
use super::post::{Given, Post};
use crate::Error;
use crate::interface::{Instance, Mark};
use crate::tree::{StatementKind, Type, VarId};
use num_traits::One;
use std::collections::BTreeSet;
use std::sync::Arc;

const TRIAL_STATES: usize = 1000;

/// The counters that no closure has been seen to read.
#[derive(Clone, Default)]
pub(super) struct Watch {
    pub marks: Vec<(VarId, Arc<Mark>)>,
    /// Whether they are left out, so that a closure gets false values for them.
    pub hides: bool,
}

impl Watch {
    pub fn is_hidden(&self, variable: VarId) -> bool {
        self.hides && self.marks.iter().any(|(marked, _)| *marked == variable)
    }

    pub fn is_broken(&self) -> bool {
        self.hides && self.marks.iter().any(|(_, mark)| mark.is_read())
    }
}

/// The result of `search`, and the counters that a closure has kept in the states.
pub(super) fn run<T>(
    settings: &Settings,
    post: &Post,
    mut search: impl FnMut(&Settings, Post) -> Result<T, Error>,
    is_cut_off: impl Fn(&Result<T, Error>) -> bool,
) -> Result<(T, Vec<VarId>), Error> {
    let has_closure =
        matches!(settings.post, Given::Closure(_)) || matches!(settings.mean, Some(Counted::Given(Given::Closure(_))));
    let counters = if has_closure { counters(&settings.instance)? } else { Vec::new() };
    if counters.is_empty() {
        return Ok((search(settings, post.clone())?, counters));
    }
    let mut watch = Watch { marks: counters.into_iter().map(|it| (it, Arc::new(Mark::new()))).collect(), hides: false };
    let (start, mut kept) = (settings.start(), Vec::new());
    loop {
        let max_states = if watch.hides { settings.max_states } else { settings.max_states.min(TRIAL_STATES) };
        let own = Settings { max_states, watch: watch.clone(), ..settings.after(start) };
        let found = search(&own, post.clone().watched(&watch));
        let starts_again = if watch.hides { watch.is_broken() } else { is_cut_off(&found) };
        if !starts_again {
            return Ok((found?, kept));
        }
        let (read, unread): (Vec<_>, _) = watch.marks.into_iter().partition(|(_, mark)| mark.is_read());
        kept.extend(read.into_iter().map(|(counter, _)| counter));
        watch = Watch { marks: unread, hides: true };
    }
}

/// The variables that the program adds to, and reads nowhere else.
fn counters(instance: &Instance) -> Result<Vec<VarId>, Error> {
    let (mut added, mut read) = (BTreeSet::new(), BTreeSet::new());
    let mut pending = Vec::from_iter(&instance.program()?.body);
    while let Some(statement) = pending.pop() {
        let sum = match &statement.kind {
            StatementKind::Ghost(_) => continue,
            StatementKind::Assign { targets, value } if targets.len() == 1 && value.ty == Type::Int => {
                Some(targets[0]).filter(|target| rate(value, *target).is_some_and(|rate| rate.is_one()))
            }
            _ => None,
        };
        added.extend(sum);
        read.extend(statement.reads().filter(|variable| Some(*variable) != sum));
        pending.extend(statement.blocks().into_iter().flatten());
    }
    Ok(instance.variables.iter().copied().filter(|it| added.contains(it) && !read.contains(it)).collect())
}
