//! The procedural macro behind `cqsl::chpgcl!`. Use it through the `cqsl` crate.

mod cache;
mod diagnostics;
mod generate;
mod include;
mod options;
#[cfg(test)]
mod tests;

use cqsl_infer::Effort;
use cqsl_prover::Kind;
use include::Included;
use proc_macro2::TokenStream;
use quote::quote;

/// Takes the path of the `cqsl` crate as one token, and then the user's input.
#[doc(hidden)]
#[proc_macro]
pub fn chpgcl(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let krate = tokens.next().into_iter().collect();
    expand(&krate, tokens.collect()).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expand(krate: &TokenStream, input: TokenStream) -> syn::Result<TokenStream> {
    let included = Included::read(&input)?;
    let parsed = match &included {
        Some(included) => included.origin.parse_text(included.source.text()),
        None => include::inline_origin().parse_tokens(input),
    };
    let (options, wrong_option) = options::from_environment();
    let report = cqsl_infer::check(&parsed, &options, Effort::Proof).report;

    let watch_options = options::watch();
    let watch_files: TokenStream =
        included.iter().map(|file| &file.path).chain(&parsed.paths).map(|path| include::watch(path)).collect();
    let emit = |diagnostics| diagnostics::emit(diagnostics, &parsed, included.as_ref());
    let first_error = report.diagnostics.iter().position(|diagnostic| diagnostic.kind != Kind::Warning);
    let (first, others) = report.diagnostics.split_at(first_error.map_or(0, |position| position + 1));
    let (stubs, others) = (generate::stubs(&parsed, emit(first)), emit(others));
    let is_proved = report.proof.as_ref().zip(parsed.accepted()).is_some_and(|(proof, module)| proof.is_of(module));
    // Only the kernel's word lets a build pass, whatever became of the errors.
    let refusal = (!is_proved && first_error.is_none()).then(|| quote!(::core::compile_error!("this was not proved");));
    let items = generate::items(&parsed, &report, krate);
    Ok(quote!(#wrong_option #stubs #others #refusal #watch_options #watch_files #items))
}
