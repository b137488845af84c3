//! Shows a run that breaks an annotation.

use super::breach::{Breach, Node, Search};
use super::instances::Instance;
use super::watched::Watch;
use crate::explain::probe::{brief, cells, listed, quoted};
use cqsl_runtime::Stack;
use cqsl_runtime::semantics::Configuration;
use cqsl_runtime::tree::{VarId, for_each_statement, print};
use num_traits::One;
use std::collections::BTreeMap;

/// A longer run is shown without the steps that write nothing of what the annotation names.
const MOST_LINES: usize = 12;
/// Of those that do, the latest so many.
const MOST_WRITES: usize = 30;

impl Search<'_> {
    pub(super) fn worded(
        &self,
        nodes: &[Node],
        last: usize,
        (watch, stack): (&Watch, &Stack),
        instance: &Instance,
    ) -> Breach {
        let (module, expectation, end) = (self.subject.module, &watch.expectation, &nodes[last]);
        let mut heads = BTreeMap::new();
        for body in module.item_ids().filter_map(|id| module.statements(id)) {
            for_each_statement(body, &mut |it| _ = heads.insert(it.span, it));
        }
        let mut steps: Vec<(bool, String)> = Vec::new();
        let mut at = last;
        while let Some((earlier, thread)) = nodes[at].from {
            let (before, after) = (&nodes[earlier].configuration, &nodes[at].configuration);
            let span = self.code.standing(before, thread).map(|it| it.span).unwrap_or_default();
            let (changes, matters) = self.changes(before, after, thread, watch);
            if !self.watched.marks.contains(&span) || !changes.is_empty() {
                let head = heads.get(&span).map_or("ghost".to_owned(), |it| print::statement_head(module, it));
                let changes =
                    if changes.is_empty() { String::new() } else { format!(": {}", listed(changes.into_iter())) };
                let line =
                    format!("{}  line {:<4} {}{changes}", before.name_of(thread), module.line(span), quoted(&head));
                steps.push((matters || steps.is_empty(), line));
            }
            at = earlier;
        }
        let named = expectation
            .free
            .iter()
            .filter(|id| watch.families.iter().flat_map(|it| &it.private).all(|it| it.across != **id));
        let mut state: Vec<String> =
            named.filter_map(|id| Some(format!("{} = {}", module.variable(*id).name, stack.get(*id)?))).collect();
        state.extend(expectation.spatial.then(|| cells("", end.configuration.heap())));
        let state = if state.is_empty() { String::new() } else { format!(", with {}", listed(state.into_iter())) };
        let (role, line, instance) = (watch.role, module.line(expectation.span), instance.introduction(self.subject));
        let run = match end.probability.is_one() {
            _ if steps.is_empty() => "from the start".to_owned(),
            true => "after this run".to_owned(),
            false => format!("after this run, which has probability {}", brief(&end.probability)),
        };
        let note = format!("{role} on line {line} is wrong: {instance}it is false {run}{state}{}", shown(steps));
        Breach { span: expectation.span, note }
    }

    /// What a step has changed, and whether the annotation speaks of any of it.
    fn changes(
        &self,
        before: &Configuration,
        after: &Configuration,
        thread: usize,
        watch: &Watch,
    ) -> (Vec<String>, bool) {
        let (old, new, expectation) = (before.seen_by(thread), after.seen_by(thread), &watch.expectation);
        let variables: Vec<_> =
            new.iter().filter(|(id, value)| old.get(*id).is_some_and(|old| old != *value)).collect();
        let written = after.heap().iter().filter(|(address, value)| before.heap().get(address) != Some(value));
        let freed = before.heap().keys().filter(|address| !after.heap().contains_key(address));
        let cells = written.map(|(address, value)| format!("<{address}> = {value}"));
        let cells: Vec<String> = cells.chain(freed.map(|address| format!("<{address}> freed"))).collect();
        let is_named = |id: VarId| {
            let mut private = watch.families.iter().flat_map(|family| &family.private);
            expectation.free.contains(&private.find(|it| it.variable == id).map_or(id, |it| it.across))
        };
        let matters = variables.iter().any(|it| is_named(it.0)) || expectation.spatial && !cells.is_empty();
        let variables =
            variables.iter().map(|(id, value)| format!("{} = {value}", self.subject.module.variable(*id).name));
        (variables.chain(cells).collect(), matters)
    }
}

/// The steps come last first, each with whether it matters.
fn shown(steps: Vec<(bool, String)>) -> String {
    let (count, mut lines, mut writes) = (steps.len(), Vec::<String>::new(), 0);
    for (number, (matters, step)) in (1..=count).rev().zip(steps) {
        writes += usize::from(matters);
        if count <= MOST_LINES || matters && writes <= MOST_WRITES {
            lines.push(format!("\n{number:>3}  {step}"));
        } else if lines.last().is_none_or(|last| !last.ends_with(" …")) {
            lines.push("\n  …".to_owned());
        }
    }
    lines.extend((count > 0).then(|| ":".to_owned()));
    lines.into_iter().rev().collect()
}
