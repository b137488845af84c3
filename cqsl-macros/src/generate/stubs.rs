//! Stands in for the items with an error, whose signatures are not known.

use super::exported;
use super::names::Names;
use cqsl_prover::Parsed;
use cqsl_runtime::tree::ItemKind;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// The stubs, and `first_error`, which they need. It is emitted just once, since rust-analyzer shows every copy.
///
/// rustc does not report a failed import from a module that holds a `compile_error!`, and accepts every use of what was
/// imported.
pub fn stubs(parsed: &Parsed, first_error: TokenStream) -> TokenStream {
    let names = Names::of_items(parsed.own_headers());
    let broken = exported(parsed).filter(|(id, _)| matches!(parsed.module.item(*id).kind, ItemKind::Broken));
    let broken: Vec<_> =
        broken.filter_map(|(id, header)| Some((&header.visibility, names.get(id.0 as usize)?))).collect();
    let Some((_, first)) = broken.first() else { return first_error };
    let module = format_ident!("__cqsl_broken_{}", first.function);
    let imports = broken.iter().map(|(visibility, Names { function, structure })| {
        let second = (structure != function).then(|| quote!(#visibility use #module::missing as #structure;));
        quote!(#visibility use #module::missing as #function; #second)
    });
    quote!(mod #module { #first_error } #(#imports)*)
}
