//! The Rust constant for a `pub const`.

use cqsl_runtime::tree::{Expr, ExprKind, Range, Type};
use proc_macro2::TokenStream;
use quote::quote;

/// The type and the value in Rust, if the value fits one.
pub fn in_rust(value: &Expr, runtime: &TokenStream) -> Option<(TokenStream, TokenStream)> {
    let word = quote!(#runtime::i64);
    Some(match &value.kind {
        ExprKind::Bool(truth) => (quote!(#runtime::bool), quote!(#truth)),
        ExprKind::Range(Range { start, end, inclusive }) => match (integer(start)?, integer(end)?, inclusive) {
            (start, end, true) => (quote!(#runtime::RangeInclusive<#word>), quote!(#start..=#end)),
            (start, end, false) => (quote!(#runtime::Range<#word>), quote!(#start..#end)),
        },
        ExprKind::Set(members) => {
            let mut members = members.iter().map(integer).collect::<Option<Vec<_>>>()?;
            members.sort_unstable();
            members.dedup();
            let length = members.len();
            (quote!([#word; #length]), quote!([#(#members),*]))
        }
        _ if value.ty == Type::Int => match (integer(value), fraction(value)?) {
            (Some(small), _) => (word, quote!(#small)),
            (None, (large, _)) => (quote!(#runtime::i128), quote!(#large)),
        },
        _ => {
            let (numerator, denominator) = fraction(value)?;
            let (numerator, denominator) = (i64::try_from(numerator).ok()?, i64::try_from(denominator).ok()?);
            (quote!(#runtime::Ratio<#word>), quote!(#runtime::Ratio::new_raw(#numerator, #denominator)))
        }
    })
}

fn integer(literal: &Expr) -> Option<i64> {
    fraction(literal)?.0.try_into().ok()
}

/// In lowest terms.
fn fraction(literal: &Expr) -> Option<(i128, i128)> {
    let (sign, size) = if let ExprKind::Negate(size) = &literal.kind { (-1, size) } else { (1, literal) };
    let ExprKind::Number(number) = &size.kind else { return None };
    Some((i128::try_from(number.numer() * sign).ok()?, number.denom().try_into().ok()?))
}
