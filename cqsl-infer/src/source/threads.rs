//! Writes the `share` around a fork, and the stages of its threads.

use super::clauses::{Text, Writer};
use crate::guess::Note;
use crate::model::flow::{Flow, Place};
use crate::model::strand::{Anchor, Mark, Strand, started, waiting_for};
use crate::model::terms::{self, all, any, or, same, substitute, whole};
use crate::values::weight_of;
use cqsl_runtime::tree::{Expr, ExprKind, Jump, Statement, StatementKind};

impl Writer<'_> {
    pub(super) fn is_staged(&self, strand: &Strand<'_>) -> bool {
        let waits = self.flow.program.total
            && self.flow.operations.iter().any(|it| it.successors().contains(&crate::model::lower::BLOCKED));
        waits
            || self.guess.stages.contains_key(&strand.stage)
            || self.flow.has_inner_threads()
            || self.named.contains(&strand.stage)
            || strand.totals().any(|total| self.named.contains(&total.variable))
    }

    /// The value of the thread's ghost variable at a stage.
    fn stage(&self, strand: &Strand<'_>, stage: usize) -> Expr {
        self.guess.stages.get(&strand.stage).map_or(whole(stage as i64), |it| it.classes[stage].clone())
    }

    fn is_at(&self, strand: &Strand<'_>, stage: usize) -> String {
        let (name, value) = (&self.flow.module.variable(strand.stage).name, self.stage(strand, stage));
        match terms::constant(&value) {
            Some(number) if number < 0.0 => "false".to_owned(),
            Some(number) => format!("{name} == {number}"),
            None => format!("{name} >= 0 && {name} == {}", self.factor(&value)),
        }
    }

    /// That the ghost variable for the index of each `for` around this byte has the index's value.
    pub(super) fn indices_at(&self, strand: &Strand<'_>, position: usize) -> Vec<String> {
        let around = strand
            .indices
            .iter()
            .filter(|it| self.named.contains(&it.1) && self.layout.extent(it.0).contains(&position));
        around.map(|(_, index, name)| format!("{} == {name}", self.flow.module.variable(*index).name)).collect()
    }

    pub(super) fn fork(&mut self, place: &Place<'_>, note: &Note, text: Text) {
        let (layout, statement) = (self.layout, place.statement);
        let outermost = place.share.unwrap_or(statement);
        let (start, end) = (layout.start(outermost), layout.end(outermost));
        let (indent, gap) = (layout.scanned.indent(start), layout.gap(start));
        let staged = place.strands.iter().filter(|it| it.family.is_none() && self.is_staged(it));
        let (plain, others): (Vec<_>, Vec<_>) = staged.partition(|it| terms::is(&self.stage(it, 0), 0));
        for strands in [&plain[..]].into_iter().chain(others.chunks(1)).filter(|it| !it.is_empty()) {
            let names: Vec<&str> = strands.iter().map(|it| &*self.flow.module.variable(it.stage).name).collect();
            let text = format!("ghost {} := {};{gap}", names.join(", "), self.show(&self.stage(strands[0], 0)));
            self.edits.push(layout.before(start, text, statement.span));
        }
        if let Some(share) = place.share {
            self.clauses(("share", place.written), &text, Some(statement), (start, layout.body(share)), statement.span);
        } else {
            let clauses: Vec<String> = [text.expectation(indent)]
                .into_iter()
                .chain(text.mean.iter().map(|it| format!("mean {it}")))
                .chain(self.measure(statement))
                .collect();
            let is_long = clauses.iter().any(|it| it.contains('\n'))
                || clauses.concat().len() + indent.len() > super::clauses::WIDTH;
            let (between, last) = if is_long {
                (format!("\n{indent}    "), format!("\n{indent}"))
            } else {
                (" ".to_owned(), " ".to_owned())
            };
            let deeper = if gap == " " { "" } else { "    " };
            self.edits.push(layout.before(
                start,
                format!("share {}{last}{{{gap}{deeper}", clauses.join(&between)),
                statement.span,
            ));
            let extent = layout.extent(statement);
            for (at, _) in
                layout.scanned.text[extent.clone()].match_indices('\n').map(|it| (extent.start + it.0 + 1, ()))
            {
                let is_blank = layout.scanned.text[at..].starts_with(['\n', '\r']);
                self.edits.extend((!is_blank).then(|| layout.edit(at..at, deeper.to_owned(), statement.span)));
            }
        }
        for at in 0..place.strands.len() {
            self.strand((&place.strands, at), note.cells.is_some() && place.share.is_none(), note.worths.get(at));
        }
        self.edits.extend(place.share.is_none().then(|| layout.after(end, format!("{gap}}}"), statement.span)));
    }

    /// With `owns_nothing`, the `share` has all cells.
    fn strand(&mut self, (strands, own): (&[Strand<'_>], usize), owns_nothing: bool, worths: Option<&Vec<Expr>>) {
        let strand = &strands[own];
        let (layout, thread, is_staged) = (self.layout, strand.thread, self.is_staged(strand));
        let known = |writer: &Self, stage: usize, at: Option<&Statement>, written: Option<&Expr>| {
            let mut facts: Vec<String> = is_staged.then(|| writer.is_at(strand, stage)).into_iter().collect();
            let inner = started(strands, own, stage).into_iter().map(|it| (it, 0));
            let stages = waiting_for(strands, strand).into_iter().chain(inner);
            facts.extend(stages.map(|(other, stage)| writer.show(&other.is_at(writer.flow, stage))));
            let position = at.map_or(layout.positions.get(thread.span).bytes.start, |at| layout.extent(at).start);
            let outermost = waiting_for(strands, strand).pop().map_or(strand, |it| it.0);
            facts.extend(writer.indices_at(outermost, position));
            let is_start = stage == 0 && at.is_none();
            facts.retain(|_| !is_start || strand.family.is_none());
            let besides = writer.guess.known.get(&strand.stage).into_iter().flat_map(|it| terms::conjuncts(&it[stage]));
            let is_of_member = |it: &Expr| it.free.iter().any(|id| writer.flow.family_of(*id).is_some());
            facts.extend(
                besides
                    .filter(|it| terms::truth(it) != Some(true) && !(is_start && is_of_member(it)))
                    .map(|it| writer.show(&it)),
            );
            let private = strand.family.iter().filter(|_| is_start).flat_map(|family| &family.copies[0][2..]);
            let zeros: Vec<_> = private
                .map(|id| (*id, cqsl_kernel::rules::build::zero_of(&writer.flow.module, *id, thread.span)))
                .collect();
            // A weight that is written stands for the thread's worth.
            let is_paid = written.is_some_and(|it| {
                !terms::is(&weight_of(&writer.flow.cells.value_of(&writer.flow.module, it.split_mean().0)), 1)
            });
            let worth = worths
                .filter(|_| !is_paid)
                .map(|worths| substitute(&worths[stage], &zeros))
                .filter(|it| !terms::is(it, i64::from(writer.flow.mean.is_none())));
            // The `share` knows this, but a mean must be well formed by itself.
            let is_open = |it: &&Expr| {
                writer.flow.mean.is_some()
                    && it.free.iter().any(|id| {
                        writer.flow.moving.contains(id) && writer.flow.ty(*id) == cqsl_runtime::tree::Type::Int
                    })
            };
            facts.extend(worth.iter().filter(is_open).map(|it| format!("{} >= 0", writer.show(it))));
            let facts = (!facts.is_empty()).then(|| format!("[{}]", facts.join(" && ")));
            let (mean, weight) = if writer.flow.mean.is_some() {
                (worth.map(|it| writer.show(&it)), None)
            } else {
                (None, worth.map(|it| writer.factor(&it)))
            };
            Text {
                factors: facts.into_iter().chain(weight).chain(owns_nothing.then(|| "[emp]".to_owned())).collect(),
                mean,
                ..Text::default()
            }
        };
        let (word, open) = (layout.first(thread.span), layout.body_of_thread(thread));
        let ends = [
            ("requires", &thread.requires, known(self, 0, None, thread.requires.as_ref())),
            ("ensures", &thread.ensures, known(self, strand.stages.len() - 1, None, thread.ensures.as_ref())),
        ];
        let ends: Vec<_> = ends.into_iter().filter(|end| !end.2.factors.is_empty() || end.2.mean.is_some()).collect();
        self.edits
            .extend((word == open && !ends.is_empty()).then(|| layout.before(open, "thread ".to_owned(), thread.span)));
        for (keyword, written, text) in ends {
            if written.is_some() {
                self.clauses((keyword, written.as_ref()), &text, None, (word, open), thread.span);
            } else {
                let next = layout.scanned.find(word, |token| {
                    token >= open || keyword == "requires" && layout.scanned.word(token) == "ensures"
                });
                self.edits.push(layout.before(next, format!("{keyword} {} ", text.whole("")), thread.span));
            }
        }
        for mark in strand.marks.iter().rev() {
            let before = if let Anchor::Before(statement) = mark.anchor { Some(statement) } else { None };
            let is_wait = |it: &Statement| {
                matches!(it.kind, StatementKind::While { .. } | StatementKind::For { .. } | StatementKind::Await { .. })
            };
            let is_first = before.zip(thread.body.first()).is_some_and(|(a, b)| std::ptr::eq(a, b)) && mark.stage == 0;
            // A thread may wait in a callee, and only an `assert` says at which stage.
            let is_call = before.is_some_and(|it| matches!(it.kind, StatementKind::Call(_))) && self.flow.program.total;
            let is_asserted = mark.is_own
                && (is_staged || worths.is_some())
                && (is_call || !is_first && self.guess.has_cuts)
                && !before.is_some_and(is_wait);
            let assertion =
                is_asserted.then(|| format!(" assert {};", known(self, mark.stage, before, None).whole("")));
            let ghost = self.ghost(strand, mark).filter(|_| !is_first && !self.is_set_again(strand, mark));
            let starts = started(strands, own, mark.stage).into_iter().filter(|_| ghost.is_some());
            let starts: Vec<_> =
                starts.map(|it| format!(" ghost {} := 0;", self.flow.module.variable(it.stage).name)).collect();
            self.put(strand, mark.anchor, ghost.into_iter().chain(starts).chain(assertion).collect());
            if let Some(statement) = before.filter(|it| mark.is_own && is_wait(it)) {
                let written = match &statement.kind {
                    StatementKind::While { invariant, .. }
                    | StatementKind::For { invariant, .. }
                    | StatementKind::Await { invariant, .. } => invariant.as_ref(),
                    _ => None,
                };
                let text = known(self, mark.stage, before, written);
                if !text.factors.is_empty()
                    || text.mean.is_some()
                    || !matches!(statement.kind, StatementKind::Await { .. })
                {
                    self.invariant(statement, written, &text);
                }
            }
        }
    }

    /// Whether each way to this mark has just passed another with the same effect.
    fn is_set_again(&self, strand: &Strand<'_>, mark: &Mark<'_>) -> bool {
        let last_of = |block: &'_ [Statement]| {
            block.last().is_some_and(|it| {
                matches!(it.kind, StatementKind::Jump(Jump::Continue | Jump::Break) | StatementKind::Skip)
            })
        };
        match mark.anchor {
            Anchor::Before(_) => false,
            Anchor::EndOfLoop(statement) => last_of(statement.blocks()[0]),
            Anchor::EndOfThread => last_of(&strand.thread.body),
        }
    }

    fn ghost(&self, strand: &Strand<'_>, mark: &Mark<'_>) -> Option<String> {
        let name = |id| &self.flow.module.variable(id).name;
        let stage = mark.unless.as_ref().map_or(self.stage(strand, mark.stage), |(test, other)| {
            terms::choose(test, &self.stage(strand, mark.stage), &self.stage(strand, *other))
        });
        let classes = self.guess.stages.get(&strand.stage);
        let is_set = self.is_staged(strand) && classes.is_none_or(|it| it.audible.contains(&mark.point));
        let mut text =
            Vec::from_iter(is_set.then(|| format!(" ghost {} := {};", name(strand.stage), self.show(&stage))));
        if let Some((index, start)) = mark.index.as_ref().filter(|it| self.named.contains(&it.0)) {
            let own = strand.indices.iter().find(|it| it.1 == *index)?;
            let value = start.as_ref().map_or(format!("{} + 1", own.2), |start| self.show(start));
            // A class depends on the index.
            text.insert(if classes.is_some() { 0 } else { text.len() }, format!(" ghost {} := {value};", name(*index)));
        }
        Some(text.concat())
    }

    /// Puts statements just after what comes before the anchor.
    fn put(&mut self, strand: &Strand<'_>, anchor: Anchor<'_>, text: String) {
        let (layout, owner) = (self.layout, strand.thread.span);
        let next = match anchor {
            _ if text.is_empty() => return,
            Anchor::Before(statement) => layout.start(statement),
            Anchor::EndOfLoop(statement) => layout.end(statement),
            Anchor::EndOfThread => layout.scanned.partner(layout.body_of_thread(strand.thread)),
        };
        let previous = next.saturating_sub(1);
        match anchor {
            // The braces close before anything else is put after the chain.
            Anchor::Before(chained) if layout.scanned.word(previous) == "else" => {
                self.edits.push(layout.after(previous, format!(" {{{text}"), owner));
                self.edits.insert(0, layout.after(layout.end(chained), " }".to_owned(), owner));
            }
            _ => self.edits.push(layout.after(previous, text, owner)),
        }
    }
}

/// With one fact for a run of stages at which it holds, and one `||` for the facts of one run.
pub(super) fn merged(flow: &Flow<'_>, facts: &[Expr]) -> Vec<Expr> {
    let mut of_members: Vec<(&Strand<'_>, Vec<Expr>)> = Vec::new();
    let (mut merged, mut staged) = (Vec::new(), Vec::<(&Strand<'_>, Vec<usize>, Vec<Expr>)>::new());
    for fact in facts {
        let body = if let ExprKind::All(_, _, body) = &fact.kind { body } else { fact };
        let cases = terms::disjuncts(body);
        let mut stages = flow.strands().flat_map(|strand| (0..strand.stages.len()).map(move |stage| (strand, stage)));
        match stages.find(|(strand, stage)| {
            cases.first().is_some_and(|first| same(first, &terms::opposite(&strand.is_at(flow, *stage))))
        }) {
            Some((strand, stage)) => {
                match staged.iter_mut().find(|it| it.0.stage == strand.stage && same(&it.2[0], &any(&cases[1..]))) {
                    Some(known) => known.1.push(stage),
                    None => staged.push((strand, vec![stage], vec![any(&cases[1..])])),
                }
            }
            None => merged.push(fact.clone()),
        }
    }
    while !staged.is_empty() {
        let (strand, mut stages, mut bodies) = staged.remove(0);
        bodies.extend(
            staged.extract_if(.., |other| other.0.stage == strand.stage && other.1 == stages).flat_map(|other| other.2),
        );
        stages.sort_unstable();
        stages.dedup();
        let fact = or(&terms::opposite(&strand.is_among(flow, &stages)), &all(&bodies));
        match of_members.iter_mut().find(|it| it.0.stage == strand.stage) {
            _ if strand.family.is_none() => merged.push(fact),
            Some(known) => known.1.push(fact),
            None => of_members.push((strand, vec![fact])),
        }
    }
    // The prover tries each `all` on the member of each other one.
    merged.extend(of_members.iter().filter_map(|(strand, facts)| Some(strand.family.as_ref()?.all(&all(facts)))));
    merged
}
