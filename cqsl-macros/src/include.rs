//! `chpgcl!(include "model.cqsl")`, and what the macro needs for any file that it reads.

use cqsl_prover::{Origin, SourceFile};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use std::env;
use std::path::{self, Path, PathBuf};
use syn::LitStr;

/// The file that an invocation names.
pub struct Included {
    /// The path as it is written.
    literal: LitStr,
    pub path: PathBuf,
    pub origin: Origin,
    pub source: SourceFile,
}

impl Included {
    /// Reads the file, unless the input is a model itself. No item begins with `include`.
    pub fn read(input: &TokenStream) -> syn::Result<Option<Included>> {
        let mut tokens = input.clone().into_iter();
        let keyword = match tokens.next() {
            Some(TokenTree::Ident(word)) if word == "include" => word,
            _ => return Ok(None),
        };
        let literal: LitStr = syn::parse2(tokens.collect()).map_err(|_| {
            syn::Error::new(keyword.span(), "`include` takes one string literal, as in `include \"model.cqsl\"`")
        })?;
        let folder = manifest_folder();
        let path = folder.join(literal.value());
        let source = SourceFile::read_in(&folder, literal.value().as_ref()).map_err(|error| {
            let help = "= help: the path is relative to the folder of the crate's `Cargo.toml`";
            syn::Error::new(literal.span(), format!("{error}\n{help}"))
        })?;
        Ok(Some(Included { origin: Origin::file(&folder, literal.value().as_ref()), literal, path, source }))
    }

    /// Where rustc shows the file's errors, since it has no spans into the file.
    pub fn span(&self) -> Span {
        self.literal.span()
    }

    /// The path as it is written.
    pub fn name(&self) -> String {
        self.literal.value()
    }
}

fn manifest_folder() -> PathBuf {
    env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default().into()
}

/// A `use` inside the macro starts where `include` does.
pub fn inline_origin() -> Origin {
    Origin::inline(&manifest_folder(), Path::new(""))
}

/// Cargo builds again when a file changes only if the crate's own code includes it.
pub fn watch(path: &Path) -> TokenStream {
    let path = path::absolute(path).unwrap_or_else(|_| path.into());
    let path = path.to_string_lossy();
    quote! { const _: &[::core::primitive::u8] = ::core::include_bytes!(#path); }
}
