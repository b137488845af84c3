//! The proof outline: a program with the preexpectation between its statements. No verdict rests on this.

mod ghost;
mod means;
mod notation;
mod shorten;

use crate::check::Report;
use crate::explain;
use cqsl_kernel::depth;
use cqsl_kernel::rules::{self, Goal, Obligation, Point, Points};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Call, Expr, ExprKind, Family, Jump, Module, SpanId, Statement, StatementKind, Step, Type};
use means::Means;
use notation::{MAX_CHARACTERS, Notation};
use shorten::Shortener;
use std::thread;

/// One item, written for a reader.
#[derive(Clone, Debug)]
pub struct Outline {
    /// Empty unless the item is a program, or a lemma with a `by` block.
    pub lines: Vec<Line>,
    /// Its obligations in the report's order, with the names and the bounds of the lines.
    pub obligations: Vec<String>,
}

/// One entry of an outline.
#[derive(Clone, Debug)]
pub enum Line {
    /// A statement or its head, with its place, or what ends one of its blocks.
    Code(String, Option<SpanId>),
    /// What holds here, and the resource invariant unless that is `[emp]`.
    Expectation(Annotation, Option<String>),
    /// The resource invariant from here to the end of the block.
    Resource(Annotation),
    /// The body of a compound statement.
    Nested(Vec<Line>),
    /// Threads, side by side.
    Threads(Vec<Vec<Line>>),
}

/// An expectation in the language's own notation.
#[derive(Clone, Debug)]
pub struct Annotation {
    /// The name that this defines, by which other lines refer to it.
    pub name: Option<String>,
    /// The expectation, or its name if another line defines one.
    pub text: String,
    /// What follows the word `mean`, in a program that claims one. A name does not stand for it.
    pub mean: Option<String>,
}

/// The outline of each item. `report` is that of the same module. `None` if there is no thread to work on.
pub fn outline(module: &Module, report: &Report) -> Option<Vec<Outline>> {
    let work = || {
        // With the same guesses as the check, so that the obligations are the report's, one for one.
        let mut guesses = crate::decide::Guesses::default();
        guesses.framed.clone_from(&report.framed);
        let debts = rules::apply_for_outline(module, &guesses);
        let (points, mut notation) = (debts.points.as_ref()?, Notation::new(&debts.module));
        let mut decided = debts.obligations.iter().zip(&report.obligations).peekable();
        let outlines = module.item_ids().map(|id| {
            let owed: Vec<_> = std::iter::from_fn(|| decided.next_if(|pair| pair.0.item == id)).collect();
            let proved: Vec<_> = owed.iter().filter(|pair| pair.1.failure.is_none()).map(|pair| pair.0).collect();
            notation.restart();
            let body = module.statements(id).map_or(&[][..], Vec::as_slice);
            let shortener = Shortener::new(&debts, id, body, &proved);
            let has_mean = module.program(id).is_some_and(|program| program.claim.mean.is_some());
            let means = has_mean.then(|| Means::new(&debts.module));
            let mut writer = Writer {
                module,
                points: Some(points),
                shortener,
                means,
                notation: &mut notation,
                has_ghost_after_loop: false,
            };
            let lines = writer.block(body, None, true);
            Outline { lines, obligations: owed.iter().map(|pair| writer.obligation(pair.0)).collect() }
        });
        Some(outlines.collect())
    };
    thread::scope(|scope| depth::spawn(scope, work)?.join().ok()?)
}

fn point_at<'a>(points: Option<&'a Points>, statement: &Statement) -> Option<&'a Point> {
    points?.get(statement)
}

fn is_ghost(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::Ghost(_))
}

/// The invariant, without the substitution by which a member of a family sees its own variables in it.
fn as_declared(resource: &Expr) -> &Expr {
    match &resource.kind {
        ExprKind::Step(Step::Substitute { then, .. }) => as_declared(then),
        _ => resource,
    }
}

struct Writer<'a> {
    module: &'a Module,
    /// `None` while only the code is shown.
    points: Option<&'a Points>,
    shortener: Shortener<'a>,
    /// If the item claims a mean.
    means: Option<Means<'a>>,
    notation: &'a mut Notation,
    /// Of the innermost loop.
    has_ghost_after_loop: bool,
}

impl Writer<'_> {
    /// Works backwards, as the rules do, so that each continuation has its name before it is used.
    fn block(&mut self, block: &[Statement], outer_resource: Option<&Expr>, shows_post: bool) -> Vec<Line> {
        let points = self.points;
        let last =
            block.iter().rfind(|statement| !is_ghost(statement)).and_then(|statement| point_at(points, statement));
        let resource = last.map(|point| as_declared(&point.resource));
        let is_new = |resource: &&Expr| match outer_resource.filter(|outer| !matches!(outer.kind, ExprKind::Emp)) {
            Some(outer) => outer.id() != resource.id(),
            None => !matches!(resource.kind, ExprKind::Emp),
        };
        let header = resource.filter(is_new).map(|resource| Line::Resource(self.resource(resource)));
        let mut lines = Vec::new();
        let shows_post = shows_post && Jump::at_end(block).is_none();
        lines.extend(last.filter(|_| shows_post).map(|point| self.expectation(&point.post, &point.resource)));
        for (position, statement) in block.iter().enumerate().rev() {
            let has_ghost_after = block.get(position + 1).is_some_and(is_ghost);
            // Ghost code belongs to the step before it, so no line stands between the two.
            let is_before_ghost = match &statement.kind {
                StatementKind::Skip => has_ghost_after,
                StatementKind::Jump(Jump::Break) => self.has_ghost_after_loop,
                StatementKind::Block(body) => body.first().is_some_and(is_ghost),
                _ => false,
            };
            let point = point_at(points, statement).filter(|_| !is_before_ghost);
            let pre = |writer: &mut Self| point.map(|point| writer.expectation(&point.pre, &point.resource));
            // An invariant is defined above its loop, not at the end of the body.
            let invariant = if matches!(statement.kind, StatementKind::While { .. }) { pre(self) } else { None };
            let outer = self.has_ghost_after_loop;
            if matches!(statement.kind, StatementKind::While { .. } | StatementKind::For { .. }) {
                self.has_ghost_after_loop = has_ghost_after;
            }
            lines.extend(self.statement(statement, resource).into_iter().rev());
            self.has_ghost_after_loop = outer;
            lines.extend(invariant.or_else(|| pre(self)));
        }
        lines.extend(header);
        lines.reverse();
        lines
    }

    fn code_alone(&mut self, block: &[Statement]) -> Vec<Line> {
        let points = self.points.take();
        let lines = self.block(block, None, false);
        self.points = points;
        lines
    }

    fn statement(&mut self, statement: &Statement, resource: Option<&Expr>) -> Vec<Line> {
        let (module, points) = (self.module, self.points);
        let head = print::statement_head(module, statement);
        let show = |expr: &Expr| print::expression(module, expr);
        let code = |text: &str| Line::Code(text.to_owned(), None);
        let first = |text: String| Line::Code(text, Some(statement.span));
        // Inside a member's step, a line would spell out how its variables go into the arrays across the members.
        let is_step = matches!(statement.kind, StatementKind::Atomic(_) | StatementKind::Await { .. });
        let is_of_member =
            point_at(points, statement).is_some_and(|it| as_declared(&it.resource).id() != it.resource.id());
        let mut nested = |block: &[Statement], shows_post| {
            Line::Nested(if is_step && is_of_member {
                self.code_alone(block)
            } else {
                self.block(block, resource, shows_post)
            })
        };
        match &statement.kind {
            StatementKind::If { yes, no, .. } => {
                let mut lines = vec![first(format!("{head} {{")), nested(yes, false)];
                if !no.is_empty() {
                    lines.extend([code("} else {"), nested(no, false)]);
                }
                lines.push(code("}"));
                lines
            }
            StatementKind::Choice { probability, left, right } => {
                let middle = first(format!("}} [{}] {{", show(probability)));
                vec![code("{"), nested(left, false), middle, nested(right, false), code("}")]
            }
            StatementKind::Block(body) => vec![code("{"), nested(body, false), code("}")],
            StatementKind::Ghost(body) => vec![first(format!("ghost {}", ghost::code(module, body)))],
            StatementKind::Share { resource, measure, body } => {
                let measure =
                    measure.as_ref().map(|it| format!(" decreases {} up_to {}", show(&it.value), show(&it.ceiling)));
                let head = head + &measure.unwrap_or_default();
                let weights: Vec<_> = ghost::weights(module, resource.split_mean().0).into_iter().map(show).collect();
                let weights = weights.iter().map(|weight| Line::Code(format!("// weight: {weight}"), None));
                let weights = Some(weights.collect::<Vec<_>>()).filter(|lines| !lines.is_empty()).map(Line::Nested);
                [first(format!("{head} {{"))]
                    .into_iter()
                    .chain(weights)
                    .chain([nested(body, true), code("}")])
                    .collect()
            }
            StatementKind::While { invariant, within, decreases, up_to, chance, body, .. } => {
                let regained = invariant.as_ref().filter(|_| *within > 1);
                let clauses = [
                    regained.map(|invariant| format!(" invariant {} within {within}", show(invariant.split_mean().0))),
                    regained.and_then(|invariant| invariant.split_mean().1).map(|mean| format!(" mean {}", show(mean))),
                    decreases.as_ref().map(|measure| format!(" decreases {}", show(measure))),
                    up_to.as_ref().map(|ceiling| format!(" up_to {}", show(ceiling))),
                    chance.as_ref().map(|chance| format!(" chance {}", show(chance))),
                ];
                let clauses: String = clauses.into_iter().flatten().collect();
                vec![first(format!("{head}{clauses} {{")), nested(body, true), code("}")]
            }
            StatementKind::Atomic(body) => {
                vec![first(format!("{head} {{")), nested(body, true), code("}")]
            }
            StatementKind::For { invariant: Some(invariant), body, .. } => {
                vec![first(format!("{head} invariant {} {{", show(invariant))), nested(body, true), code("}")]
            }
            StatementKind::For { body, .. } => {
                let is_unrolled = body.first().is_some_and(|statement| point_at(points, statement).is_some());
                let remark = if is_unrolled { " // unrolled: this is the first round" } else { "" };
                vec![first(format!("{head} {{{remark}")), nested(body, true), code("}")]
            }
            StatementKind::Await { body, .. } if !body.is_empty() => {
                vec![first(format!("{head} {{")), nested(body, true), code("}")]
            }
            StatementKind::Either(blocks) => {
                let heads = [first("either {".to_owned())].into_iter().chain(std::iter::repeat(code("} or {")));
                heads.zip(blocks).flat_map(|(head, block)| [head, nested(block, false)]).chain([code("}")]).collect()
            }
            StatementKind::Call(Call { by: Some(by), .. }) => {
                let given =
                    by.bindings.iter().map(|(id, value)| format!("{} = {}", module.variable(*id).name, show(value)));
                let given = given.collect::<Vec<_>>().join(", ");
                let given = if given.is_empty() { given } else { format!("({given})") };
                vec![first(format!("{head} by {}{given};", module.item(by.claim).name))]
            }
            StatementKind::Frame { requires, ensures, body, .. } => {
                vec![
                    first(format!("{head} requires {} ensures {} {{", show(requires), show(ensures))),
                    nested(body, true),
                    code("}"),
                ]
            }
            StatementKind::Threads(threads) => {
                let columns = threads.iter().map(|thread| {
                    let requires = thread
                        .requires
                        .as_ref()
                        .map(|bound| Line::Code(format!("requires {}", show(bound)), Some(bound.span)));
                    let family = thread.family.as_ref().map(|Family { index, range, .. }| {
                        let range = show(&Expr::new(ExprKind::Range(range.clone()), Type::Set, thread.span));
                        Line::Code(format!("thread {} in {range}", module.variable(*index).name), Some(thread.span))
                    });
                    family.into_iter().chain(requires).chain(self.block(&thread.body, resource, true)).collect()
                });
                vec![Line::Threads(columns.collect())]
            }
            _ => vec![first(format!("{head};"))],
        }
    }

    fn obligation(&mut self, obligation: &Obligation) -> String {
        explain::worded(self.module, obligation, &mut |expr| match expr.ty {
            // Folding would drop the parts of a condition that plainly hold, and with them what it is about.
            Type::Bool => print::shortened(self.module, &explain::plain(expr), MAX_CHARACTERS),
            _ => {
                let is_mean = matches!(obligation.goal, Goal::Covers(..)) && obligation.duty.preexpectation().is_some();
                let mean = is_mean.then(|| self.mean(expr)).flatten().map(|mean| format!(" mean {mean}"));
                self.notation.text(&self.shortener.get(expr)) + &mean.unwrap_or_default()
            }
        })
    }

    fn mean(&mut self, value: &Expr) -> Option<String> {
        Some(self.means.as_mut()?.get(value).map_or("…".to_owned(), |mean| self.notation.text(&mean)))
    }

    fn resource(&mut self, resource: &Expr) -> Annotation {
        let mean = self.mean(resource).filter(|mean| mean != "0");
        Annotation { mean, ..self.notation.resource(&self.shortener.get(resource)) }
    }

    fn expectation(&mut self, expectation: &Expr, resource: &Expr) -> Line {
        let resource = (!matches!(resource.kind, ExprKind::Emp)).then(|| self.resource(as_declared(resource)));
        Line::Expectation(
            Annotation { mean: self.mean(expectation), ..self.notation.expectation(&self.shortener.get(expectation)) },
            resource.map(|shown| {
                shown.name.unwrap_or(shown.text) + &shown.mean.map(|mean| format!(" mean {mean}")).unwrap_or_default()
            }),
        )
    }
}
