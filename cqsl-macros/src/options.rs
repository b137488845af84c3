//! What the environment of a build chooses.

use crate::cache;
use cqsl_prover::{Options, Solver};
use proc_macro2::TokenStream;
use quote::quote;

/// The options, and a compile error for a variable that is wrong. Its default then stands, so that items are generated.
pub fn from_environment() -> (Options, Option<TokenStream>) {
    let solver = Solver::from_environment();
    let error = solver.as_ref().err().map(|message| quote!(::core::compile_error! { #message }));
    (Options { solver: solver.unwrap_or_default(), cache: Some(cache::shared()), keep_queries: false }, error)
}

/// Cargo builds again when a variable changes only if the crate's own code reads it.
pub fn watch() -> TokenStream {
    let names = [Solver::VARIABLE, "CQSL_Z3"];
    quote! { #(const _: ::core::option::Option<&::core::primitive::str> = ::core::option_env!(#names);)* }
}
