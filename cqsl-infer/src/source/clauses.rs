//! Writes a guess into a program.

use super::additions::followed;
use super::edits::Edit;
use super::layout::Layout;
use super::tables::Tables;
use crate::guess::{Guess, Measure, Note};
use crate::model::flow::{Flow, Kind};
use crate::model::terms::{self, all, gather, iverson, substitute};
use cqsl_runtime::tree::{Expr, ExprKind, SpanId, Statement, StatementKind, VarId, Walk};
use std::cell::RefCell;
use std::collections::BTreeSet;

pub(super) const WIDTH: usize = 100;

pub struct Writer<'a> {
    pub(super) layout: &'a Layout<'a>,
    pub(super) flow: &'a Flow<'a>,
    pub(super) guess: &'a Guess,
    /// The variables that the new annotations name.
    pub(super) named: BTreeSet<VarId>,
    /// The cells that a ghost variable follows, as a mean or a measure can name no cell.
    pub(super) followed: Vec<VarId>,
    /// Those that are written as `fn`s.
    pub(super) tables: RefCell<Tables>,
    pub(super) edits: Vec<Edit>,
}

/// An expectation, and its mean.
#[derive(Default)]
pub(super) struct Text {
    pub factors: Vec<String>,
    /// The variables of `sup`s around the factors.
    pub binders: Vec<String>,
    pub mean: Option<String>,
}

impl Text {
    pub fn whole(&self, indent: &str) -> String {
        self.expectation(indent) + &self.mean.as_ref().map_or(String::new(), |mean| format!(" mean {mean}"))
    }

    /// A long one has a line for each factor.
    pub fn expectation(&self, indent: &str) -> String {
        let is_long = self.factors.iter().map(|it| it.len() + 3).sum::<usize>() + indent.len() > WIDTH;
        let product = self.factors.join(&if is_long { format!("\n{indent}    * ") } else { " * ".to_owned() });
        self.binders.iter().rfold(if product.is_empty() { "1".to_owned() } else { product }, |body, name| {
            format!("sup {name} {{ {body} }}")
        })
    }
}

impl<'a> Writer<'a> {
    pub fn edits(layout: &'a Layout<'a>, flow: &'a Flow<'a>, guess: &'a Guess) -> Vec<Edit> {
        let measures = guess.measures.values().flat_map(Measure::parts);
        let numbers: Vec<&Expr> =
            guess.notes.iter().map(|note| &note.value).filter(|_| flow.mean.is_some()).chain(measures).collect();
        let all_parts = guess
            .notes
            .iter()
            .flat_map(|note| {
                note.facts.iter().chain([&note.value]).chain(&note.cells).chain(note.worths.iter().flatten())
            })
            .chain(numbers.iter().copied())
            .chain(guess.stages.values().flat_map(|it| &it.classes))
            .chain(guess.known.values().flatten());
        let mut named: BTreeSet<VarId> = Walk::new(all_parts).flat_map(|it| &it.free).copied().collect();
        let summed = flow.strands().flat_map(|strand| strand.totals()).filter(|total| named.contains(&total.variable));
        named.extend(summed.flat_map(|total| &total.of).flat_map(|it| it.free.clone()).collect::<Vec<_>>());
        let followed = followed(flow, &numbers);
        let mut writer = Writer { layout, flow, guess, named, followed, tables: RefCell::default(), edits: Vec::new() };
        writer.follow_cells();
        writer.name_indices();
        guess.growing.iter().for_each(|calls| writer.lemma(calls));
        for (place, note) in flow.places.iter().zip(&guess.notes) {
            let (statement, mut text) = (place.statement, writer.text(note, place.written.is_some()));
            let around = flow.strands().flat_map(|strand| writer.indices_at(strand, layout.extent(statement).start));
            text.factors.extend(around.map(|fact| format!("[{fact}]")).collect::<Vec<_>>());
            match place.kind {
                Kind::Fork => writer.fork(place, note, text),
                Kind::Cut => {
                    let start = layout.start(statement);
                    let assertion =
                        format!("assert {};{}", text.whole(layout.scanned.indent(start)), layout.gap(start));
                    writer.edits.push(layout.before(start, assertion, statement.span));
                }
                Kind::Assert => writer.clauses(
                    ("assert", place.written),
                    &text,
                    None,
                    (layout.start(statement), layout.end(statement)),
                    statement.span,
                ),
                Kind::While | Kind::For(_) => writer.invariant(statement, place.written, &text),
            }
        }
        writer.define_tables();
        writer.edits
    }

    /// The range of an `all` over members is empty, and is not written.
    pub(super) fn show(&self, expr: &Expr) -> String {
        self.with_calls_for_tables(expr).replace(" in 0..0 {", " {")
    }

    pub(super) fn factor(&self, expr: &Expr) -> String {
        use cqsl_runtime::tree::Arithmetic::{Add, Divide, Remainder, Subtract};
        let is_loose = matches!(expr.kind, ExprKind::Arithmetic(Add | Subtract | Divide | Remainder, ..));
        if is_loose { format!("({})", self.show(expr)) } else { self.show(expr) }
    }

    /// With a case for each length of an array, since a `sup` needs a cell that holds its variable.
    fn text(&self, note: &Note, is_written: bool) -> Text {
        let (single, cells) = (&self.flow.cells.single, note.cells.iter());
        let is_open = |test: &&Expr| Walk::new(cells.clone()).any(|it| terms::same(it, test));
        let Some(test) = single.iter().flat_map(|cell| &cell.exists).find(is_open) else {
            return self.text_of_case(note, is_written);
        };
        let is_later = |it: &Expr| terms::same(terms::operands(it)[0], terms::operands(test)[0]) && is_open(&it);
        let absent: Vec<_> = single.iter().filter(|cell| cell.exists.as_ref().is_some_and(is_later)).collect();
        let decided = |tests: &[&Expr], holds: bool| {
            let truth = |part: &Expr| tests.iter().any(|it| terms::same(it, part)).then(|| terms::boolean(holds));
            note.cells.as_ref().map(|cells| terms::replace(cells, &mut |part| truth(part)))
        };
        let unnamed = absent.iter().filter(|cell| !self.followed.contains(&cell.variable));
        let zeros: Vec<_> = unnamed.map(|cell| (cell.variable, terms::whole(0))).collect();
        let short = Note {
            cells: decided(&absent.iter().flat_map(|cell| &cell.exists).collect::<Vec<_>>(), false),
            value: substitute(&note.value, &zeros),
            facts: note.facts.iter().map(|fact| substitute(fact, &zeros)).collect(),
            worths: Vec::new(),
        };
        let [long, short] =
            [Note { cells: decided(&[test], true), ..note.clone() }, short].map(|it| self.text(&it, is_written));
        let cases =
            format!("if {} {{ {} }} else {{ {} }}", self.show(test), long.expectation(""), short.expectation(""));
        Text { factors: vec![cases], binders: Vec::new(), mean: long.mean }
    }

    fn text_of_case(&self, note: &Note, is_written: bool) -> Text {
        let (flow, mut facts, mut value, mut contents) =
            (self.flow, super::threads::merged(self.flow, &note.facts), note.value.clone(), Vec::new());
        let mut cells = note
            .cells
            .clone()
            .filter(|_| !is_written || self.flow.cells.single.iter().any(|it| self.named.contains(&it.variable)));
        let (mut binders, mut sums) = (Vec::new(), Vec::new());
        for id in flow.cells.single.iter().map(|cell| cell.variable).filter(|id| !self.followed.contains(id)) {
            let defines = |fact: &Expr| match &fact.kind {
                ExprKind::Compare(cqsl_runtime::tree::Comparison::Equal, a, b)
                    if matches!(a.kind, ExprKind::Variable(it) if it == id) && !b.free.contains(&id) =>
                {
                    Some(b.clone())
                }
                _ => None,
            };
            if let Some((at, content)) = facts.iter().enumerate().find_map(|(at, fact)| Some((at, defines(fact)?))) {
                facts.remove(at);
                facts
                    .iter_mut()
                    .chain([&mut value])
                    .chain(&mut cells)
                    .for_each(|it| *it = substitute(it, &[(id, content.clone())]));
            } else if facts.iter().chain([&value]).any(|it| it.free.contains(&id)) {
                binders.push(flow.module.variable(id).name.clone());
            } else {
                contents.push(id);
            }
        }
        let mut distinct = Vec::new();
        gather(&mut distinct, facts.into_iter().filter(|fact| terms::truth(fact) != Some(true)));
        let mut lines: Vec<Vec<Expr>> = Vec::new();
        for fact in distinct {
            match lines.last_mut().filter(|line| self.show(&all(line.iter().chain([&fact]))).len() < WIDTH - 20) {
                Some(line) => line.push(fact),
                None => lines.push(vec![fact]),
            }
        }
        let mut factors = Vec::new();
        // No `sum` may stand inside an `all`, so it is given a name outside.
        for (number, total) in (1..).zip(flow.strands().flat_map(|strand| strand.totals())) {
            let is_inside = |fact: &Expr| {
                cqsl_runtime::tree::Walk::new([fact])
                    .any(|it| matches!(it.kind, ExprKind::All(..)) && it.free.contains(&total.variable))
            };
            if lines.iter().flatten().any(is_inside) {
                binders.push(format!("members_{number}"));
                sums.push((&flow.module.variable(total.variable).name, format!("members_{number}")));
            }
        }
        factors.extend(sums.iter().map(|(sum, name)| format!("[{name} == {sum}]")));
        factors.extend(lines.iter().map(|line| {
            sums.iter().fold(self.show(&iverson(&all(line))), |line, (sum, name)| line.replace(*sum, name))
        }));
        if flow.mean.is_none() && !terms::is(&value, 1) {
            let is_alone = factors.is_empty() && cells.is_none() && !is_written;
            factors.push(if is_alone { self.show(&value) } else { self.factor(&value) });
        }
        factors.extend(cells.map(|cells| {
            let cells = self.show(&crate::guess::with_any_content(&cells, &contents));
            if is_written { format!("({cells})") } else { cells }
        }));
        Text { factors, binders, mean: (flow.mean.is_some() && !terms::is(&value, 0)).then(|| self.show(&value)) }
    }

    pub(super) fn invariant(&mut self, statement: &Statement, written: Option<&Expr>, text: &Text) {
        let layout = self.layout;
        let end = if matches!(statement.kind, StatementKind::Await { .. })
            && layout.scanned.word(layout.end(statement)) == ";"
        {
            layout.end(statement)
        } else {
            layout.body(statement)
        };
        self.clauses(("invariant", written), text, Some(statement), (layout.last(statement.span), end), statement.span);
    }

    /// Adds to the clauses that stand between two tokens, the first of which is `keyword`'s or comes before it.
    pub(super) fn clauses(
        &mut self,
        (keyword, written): (&str, Option<&Expr>),
        text: &Text,
        measured: Option<&Statement>,
        (head, end): (usize, usize),
        owner: SpanId,
    ) {
        let (layout, scanned) = (self.layout, &self.layout.scanned);
        let indent = format!("{}    ", scanned.indent(head));
        let (mut early, mut late) = (Vec::new(), measured.map_or(Vec::new(), |statement| self.measure(statement)));
        let next = |from: usize, words: &[&str]| {
            scanned.find(from, |token| token >= end || words.contains(&scanned.word(token)))
        };
        let mut after = head;
        match written.map(Expr::split_mean) {
            None => early.push(format!("{keyword} {}", text.expectation(&indent))),
            Some((expectation, _)) => {
                let word = scanned.find(head, |token| token >= end || scanned.word(token) == keyword);
                // Brackets around the whole are not in its span.
                let last = (word + 1..=layout.last(expectation.span))
                    .map(|token| scanned.partner(token).max(token))
                    .max()
                    .unwrap_or(word);
                if !text.factors.is_empty() {
                    let is_factor = terms::factors(expectation).len() > 1
                        || matches!(expectation.kind, ExprKind::Iverson(_) | ExprKind::Call(..));
                    let (open, close) = if is_factor { ("", "") } else { ("(", ")") };
                    self.edits.push(layout.before(word + 1, format!("{} * {open}", text.expectation(&indent)), owner));
                    self.edits.push(layout.after(last, close.to_owned(), owner));
                }
                after = next(last + 1, &["mean", "decreases", "chance", "ensures"]).saturating_sub(1);
            }
        }
        early.extend(
            text.mean
                .iter()
                .filter(|_| written.is_none_or(|it| it.split_mean().1.is_none()))
                .map(|mean| format!("mean {mean}")),
        );
        if after + 1 == end {
            early.append(&mut late);
        }
        let width = scanned.line_before(end).len() + early.iter().map(|it| it.len() + 1).sum::<usize>();
        let is_long =
            !early.is_empty() && written.is_none() && (width > WIDTH || early.iter().any(|it| it.contains('\n')));
        let gap = if is_long { format!("\n{indent}") } else { " ".to_owned() };
        for (token, clauses) in
            [(after, early), (end.saturating_sub(1), late)].into_iter().filter(|it| !it.1.is_empty())
        {
            self.edits.push(layout.after(
                token,
                clauses.iter().map(|clause| format!("{gap}{clause}")).collect(),
                owner,
            ));
        }
        let space = scanned.range(end.saturating_sub(1)).end..scanned.range(end).start;
        if is_long && scanned.word(end) == "{" && &scanned.text[space.clone()] == " " {
            self.edits.push(layout.edit(space, format!("\n{}", scanned.indent(head)), owner));
        }
    }

    /// The clauses of the statement's measure that are not written.
    pub(super) fn measure(&self, statement: &Statement) -> Vec<String> {
        let Some(Measure { value, ceiling, chance }) = self.guess.measures.get(&statement.span) else {
            return Vec::new();
        };
        let clause = |word: &str, part: &Option<Expr>| part.as_ref().map(|part| format!("{word} {}", self.show(part)));
        let measure: Vec<String> = clause("decreases", value).into_iter().chain(clause("up_to", ceiling)).collect();
        Some(measure.join(" ")).filter(|it| !it.is_empty()).into_iter().chain(clause("chance", chance)).collect()
    }
}
