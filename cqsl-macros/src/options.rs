//! What the environment of a build chooses.

use cqsl_prover::Options;
use proc_macro2::TokenStream;
use quote::quote;
use std::env;

const SOLVER: &str = "CQSL_SOLVER";

/// The options, and a compile error for a variable that is wrong. Its default then stands, so that items are generated.
pub fn from_environment() -> (Options, Option<TokenStream>) {
    let mut options = Options::default();
    if let Some(name) = env::var_os(SOLVER).filter(|name| !name.is_empty()) {
        match name.to_string_lossy().parse() {
            Ok(solver) => options.solver = solver,
            Err(error) => {
                let message = format!("the environment variable `{SOLVER}` is wrong: {error}");
                return (options, Some(quote!(::core::compile_error! { #message })));
            }
        }
    }
    (options, None)
}

/// Cargo builds again when a variable changes only if the crate's own code reads it.
pub fn watch() -> TokenStream {
    let names = [SOLVER, "CQSL_Z3"];
    quote! { #(const _: ::core::option::Option<&::core::primitive::str> = ::core::option_env!(#names);)* }
}
