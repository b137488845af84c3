//! Calls of a `fn`, a `pred` or a built-in function.

use super::Resolver;
use super::expression::common_type;
use super::index::{CALLABLE, Interface, Output, describe};
use super::scope::Place;
use crate::HeaderKind;
use crate::parse::ast::{self, BUILT_IN, Name};
use cqsl_messages::{Diagnostic, calls};
use cqsl_runtime::tree::{Arithmetic, Expr, ExprKind, ItemId, ItemKind, SpanId, Type, VarId};

impl<'a> Resolver<'a> {
    /// An item hides the built-in function of its name.
    pub(super) fn call(&mut self, name: &Name, arguments: &[ast::Expr], span: SpanId) -> Option<Expr> {
        if let Some(callee) = self.index.find_among(&name.text, CALLABLE) {
            return self.call_item(callee, name, arguments, span);
        }
        match (name.text.as_str(), arguments) {
            ("min", [_, ..]) => self.fold(Arithmetic::Min, arguments, span),
            ("max", [_, ..]) => self.fold(Arithmetic::Max, arguments, span),
            ("pow", [base, exponent]) => self.power(base, exponent, span),
            ("div", [dividend, divisor]) => self.quotient(dividend, divisor, span),
            ("count", [set, range]) => self.count(set, range, span),
            ("set", _) => self.set(arguments, span),
            _ => self.wrong_call(name, arguments.len(), span),
        }
    }

    fn fold(&mut self, operator: Arithmetic, operands: &[ast::Expr], span: SpanId) -> Option<Expr> {
        self.each(operands, Self::expectation)?.into_iter().reduce(|left, right| {
            let ty = common_type(&left, &right);
            Expr::new(ExprKind::Arithmetic(operator, left, right), ty, span)
        })
    }

    fn power(&mut self, base: &ast::Expr, exponent: &ast::Expr, span: SpanId) -> Option<Expr> {
        let base = self.pure(base, Type::Real, "the base of `pow`");
        let exponent = self.pure(exponent, Type::Int, "the exponent of `pow`");
        Some(Expr::new(ExprKind::Arithmetic(Arithmetic::Power, base?, exponent?), Type::Real, span))
    }

    fn quotient(&mut self, dividend: &ast::Expr, divisor: &ast::Expr, span: SpanId) -> Option<Expr> {
        let dividend = self.pure(dividend, Type::Int, "an operand of `div`");
        let divisor = self.pure(divisor, Type::Int, "an operand of `div`");
        Some(Expr::new(ExprKind::Arithmetic(Arithmetic::Quotient, dividend?, divisor?), Type::Int, span))
    }

    fn count(&mut self, set: &ast::Expr, range: &ast::Expr, span: SpanId) -> Option<Expr> {
        let (set, range) = (self.pure(set, Type::Set, "the first operand of `count`"), self.range(range, "`count`"));
        Some(Expr::new(ExprKind::Count(set?, range?), Type::Int, span))
    }

    fn set(&mut self, members: &[ast::Expr], span: SpanId) -> Option<Expr> {
        let members = self.each(members, |resolver, member| resolver.pure(member, Type::Int, "a member of a set"));
        Some(Expr::new(ExprKind::Set(members?), Type::Set, span))
    }

    fn wrong_call(&mut self, Name { text, span: name_span }: &Name, given: usize, span: SpanId) -> Option<Expr> {
        let error = match (text.as_str(), self.index.find(text)) {
            _ if self.index.is_in_doubt(text) => return self.fail_silently(),
            ("min" | "max", _) => Diagnostic::invalid(span, format!("`{text}` needs operands")),
            ("pow" | "div" | "count", _) => calls::wrong_count(span, text, 2, given),
            (_, Some((_, HeaderKind::Program))) if self.place == Place::Code => {
                calls::program_in_expression(span, text)
            }
            ("new" | "uniform" | "any", _) => calls::statement_in_expression(span, text),
            (_, Some((_, kind))) => calls::not_callable(*name_span, text, describe(kind)),
            (_, None) => {
                let help = self.did_you_mean(text, self.index.names_among(CALLABLE).chain(BUILT_IN));
                let error = Diagnostic::invalid(*name_span, format!("unknown `fn` or `pred` `{text}`"));
                return self.fail_once(Diagnostic { help, ..error });
            }
        };
        self.fail(error)
    }

    /// How to use another item. A use of a broken item breaks this one.
    pub(super) fn interface_of(&mut self, item: ItemId) -> Option<&'a Interface> {
        if matches!(self.module.item(item).kind, ItemKind::Broken) {
            self.broken = Some(self.earlier_error());
        }
        self.index.interface(item)
    }

    fn call_item(&mut self, callee: ItemId, name: &Name, arguments: &[ast::Expr], span: SpanId) -> Option<Expr> {
        let (parameters, output) = self.signature(callee, name.span)?;
        let Output::Value { ty, spatial } = output else { return self.fail_silently() };
        Some(Expr::call(callee, self.arguments(callee, name, &parameters, arguments, span)?, ty, spatial, span))
    }

    pub(super) fn arguments(
        &mut self,
        callee: ItemId,
        name: &Name,
        parameters: &[VarId],
        arguments: &[ast::Expr],
        span: SpanId,
    ) -> Option<Vec<Expr>> {
        if parameters.len() != arguments.len() {
            let declared = self.module.item(callee).span;
            let error = calls::wrong_count(span, &name.text, parameters.len(), arguments.len());
            return self.fail(error.related(declared, "declared here"));
        }
        let pairs: Vec<_> = parameters.iter().zip(arguments).collect();
        self.each(&pairs, |resolver, (parameter, argument)| resolver.argument(**parameter, argument))
    }

    pub(super) fn argument(&mut self, parameter: VarId, argument: &ast::Expr) -> Option<Expr> {
        let parameter = self.module.variable(parameter);
        self.pure(argument, parameter.ty, &format!("the argument for `{}`", parameter.name))
    }

    /// The inputs and the output of an item, which may be the present one.
    pub(super) fn signature(&mut self, item: ItemId, used: SpanId) -> Option<(Vec<VarId>, Output)> {
        if item != self.item {
            return self.interface_of(item).map(|interface| (interface.inputs.clone(), interface.output));
        }
        if self.place == Place::Contract {
            return self.fail(calls::call_in_own_contract(used, &self.module.item(item).name));
        }
        self.recursive = true;
        Some((self.inputs.clone(), self.output))
    }
}
