//! `chpgcl!(include "model.cqsl")`.

use cqsl_prover::{Location, SourceFile};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use std::env;
use std::path::{self, PathBuf};
use syn::LitStr;

/// How many characters of a line an error shows on each side of the start of the fault.
const CONTEXT: usize = 100;

/// The file that an invocation names.
pub struct Included {
    /// The path as it is written.
    literal: LitStr,
    absolute: PathBuf,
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
        let folder = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
        let path = folder.join(literal.value());
        let source = SourceFile::read_in(&folder, literal.value().as_ref()).map_err(|error| {
            let help = "= help: the path is relative to the folder of the crate's `Cargo.toml`";
            syn::Error::new(literal.span(), format!("{error}\n{help}"))
        })?;
        Ok(Some(Included { literal, absolute: path::absolute(&path).unwrap_or(path), source }))
    }

    /// Where rustc shows the file's errors, since it has no spans into the file.
    pub fn span(&self) -> Span {
        self.literal.span()
    }

    /// Cargo builds again when a file changes only if the crate's own code includes it.
    pub fn watch(&self) -> TokenStream {
        let path = self.absolute.to_string_lossy();
        quote! { const _: &[::core::primitive::u8] = ::core::include_bytes!(#path); }
    }

    /// Draws the first line of a location as rustc would.
    pub fn excerpt(&self, location: &Location) -> String {
        let Location { start, end, .. } = location;
        let line = self.source.line(start.line);
        let length = if end.line == start.line { end.column.saturating_sub(start.column) } else { usize::MAX };
        let skipped = start.column.saturating_sub(CONTEXT);
        let part = |from, count| line.chars().skip(from).take(count).collect::<String>().replace('\t', "    ");
        let indent = " ".repeat(part(skipped, start.column - skipped).chars().count());
        let marks = "^".repeat(part(start.column, length.min(CONTEXT)).chars().count().max(1));
        let shown = part(skipped, start.column - skipped + CONTEXT);

        let (path, number, column) = (self.literal.value(), start.line.to_string(), start.column + 1);
        let gutter = " ".repeat(number.len());
        format!("{gutter}--> {path}:{number}:{column}\n{number} | {shown}\n{gutter} | {indent}{marks}")
    }
}
