//! Writes preexpectations for a reader: long ones get names, and substitutions are carried out.

use super::Annotation;
use crate::explain::is_cell;
use crate::simplify::fold::{rebuild, whole};
use crate::simplify::substitute::{Bindings, Substitution};
use cqsl_runtime::tree::print;
use cqsl_runtime::tree::{Expr, ExprKind, Module, SpanId, Step, Type, VarId, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

/// Above these many characters, an expectation and a resource invariant get a name.
const LONG_EXPECTATION: usize = 36;
const LONG_RESOURCE: usize = 12;
pub const MAX_CHARACTERS: usize = 2000;

pub struct Notation {
    /// A copy, in which each name is a variable.
    module: Module,
    taken: FxHashSet<String>,
    counts: FxHashMap<&'static str, usize>,
    /// How each node is written. It is kept too, so that no other can take its id.
    written: FxHashMap<usize, (Expr, Expr)>,
    /// The free variables of what each name stands for.
    named: FxHashMap<VarId, Vec<VarId>>,
}

impl Notation {
    pub fn new(module: &Module) -> Notation {
        let variables = module.variables.iter().map(|variable| variable.name.clone());
        let taken = variables.chain(module.items.iter().map(|item| item.name.clone())).collect();
        let (counts, written, named) = Default::default();
        let mut notation = Notation { module: module.clone(), taken, counts, written, named };
        // An annotation cannot read a cell, so the value of one needs a name.
        for id in (0..module.variables.len()).filter(|&id| is_cell(module, VarId(id as u32))) {
            notation.module.variables[id].name = notation.fresh_name("c");
        }
        notation
    }

    /// Each program numbers its names from 1.
    pub fn restart(&mut self) {
        self.counts.clear();
        self.written.clear();
    }

    pub fn expectation(&mut self, expr: &Expr) -> Annotation {
        self.annotation(expr, "X", LONG_EXPECTATION)
    }

    pub fn resource(&mut self, expr: &Expr) -> Annotation {
        self.annotation(expr, "R", LONG_RESOURCE)
    }

    /// With the names that there are, and no new one.
    pub fn text(&mut self, expr: &Expr) -> String {
        let written = self.write(expr);
        print::shortened(&self.module, &written, MAX_CHARACTERS)
    }

    fn annotation(&mut self, expr: &Expr, letter: &'static str, long: usize) -> Annotation {
        let text = self.text(expr);
        if text.chars().count() <= long {
            return Annotation { name: None, text, mean: None };
        }
        let (id, name) = self.fresh(letter, Type::Real, expr.span);
        self.named.insert(id, expr.free.clone());
        self.written.insert(expr.id(), (expr.clone(), name));
        Annotation { name: Some(self.module.variable(id).name.clone()), text, mean: None }
    }

    /// A name that the model does not use.
    fn fresh_name(&mut self, letter: &'static str) -> String {
        let count = self.counts.entry(letter).or_default();
        loop {
            *count += 1;
            let name = format!("{letter}{count}");
            if !self.taken.contains(&name) {
                return name;
            }
        }
    }

    fn fresh(&mut self, letter: &'static str, ty: Type, span: SpanId) -> (VarId, Expr) {
        let name = self.fresh_name(letter);
        let id = VarId(self.module.variables.len() as u32);
        self.module.variables.push(Variable { name, ty, span });
        (id, Expr::new(ExprKind::Variable(id), ty, span))
    }

    fn write(&mut self, expr: &Expr) -> Expr {
        if let Some((_, written)) = self.written.get(&expr.id()) {
            return written.clone();
        }
        let written = match &expr.kind {
            ExprKind::Step(step) => self.step(expr, step),
            _ => rebuild(expr, &mut |operand| self.write(operand)),
        };
        self.written.insert(expr.id(), (expr.clone(), written.clone()));
        written
    }

    fn step(&mut self, expr: &Expr, step: &Step) -> Expr {
        let node = |kind| Expr::new(kind, Type::Real, expr.span);
        let cells = |address: &Expr, values: &[Expr]| {
            node(ExprKind::PointsTo(address.clone(), values.iter().cloned().map(Some).collect()))
        };
        match step {
            Step::Substitute { bindings, then } => self.write_with(then, bindings),
            // A mean is written apart from its condition.
            Step::Cost(_) => whole(1),

            Step::Read { target, address, then } => {
                let (id, value) = self.fresh("v", Type::Int, expr.span);
                let then = self.write_with(then, &[(*target, value.clone())]);
                let cell = cells(address, &[value]);
                node(ExprKind::Sup(id, node(ExprKind::Separate(cell.clone(), node(ExprKind::Wand(cell, then))))))
            }
            Step::New { target, values, then } => {
                let (id, address) = self.fresh("v", Type::Int, expr.span);
                let then = self.write_with(then, &[(*target, address.clone())]);
                node(ExprKind::Inf(id, node(ExprKind::Wand(cells(&address, values), then))))
            }
            _ => rebuild(expr, &mut |operand| self.write(operand)),
        }
    }

    fn write_with(&mut self, expr: &Expr, bindings: &Bindings) -> Expr {
        let written = self.write(expr);
        let bindings: Vec<_> = bindings.iter().map(|(variable, value)| (*variable, self.write(value))).collect();
        Substitution { module: &self.module, names: &self.named, spares: &|_| false }.apply(&written, &bindings)
    }
}
