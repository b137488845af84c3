//! The typed, documented Rust interface of each program, theorem and lemma.
//!
//! An item `NAME` becomes a struct `NAME`, which carries `claim()` and a program's variables, and a function `NAME`,
//! which takes its arguments. They are tied to the encoded tree inside one anonymous constant. So nothing else enters
//! the user's scope, and no path leaves it, which inside a function would not work.

mod constants;
mod docs;
mod names;
mod stubs;

pub use stubs::stubs;

use cqsl_prover::{Header, HeaderKind, Parsed, Report};
use cqsl_runtime::generated::Source;
use cqsl_runtime::tree::{ItemId, ItemKind, Module, Program, Type, VarId};
use cqsl_runtime::{Claim, Obligation};
use names::Names;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use std::{collections::BTreeSet, sync::Arc};

/// The items for a module, whether or not it has errors. `krate` is the path of the `cqsl` crate.
pub fn items(parsed: &Parsed, report: &Report, krate: &TokenStream) -> TokenStream {
    let module = parsed.module.clone();
    let names = Names::of_items(parsed.own_headers());
    let generator = Generator { module: &module, names: &names, runtime: quote!(#krate::__generated) };
    let (mut public, mut hidden) = (TokenStream::new(), TokenStream::new());
    for (id, header) in exported(parsed) {
        generator.item(id, header, &mut public, &mut hidden);
    }
    if hidden.is_empty() {
        return public;
    }
    let obligations = report
        .obligations
        .iter()
        .map(|checked| Obligation::new(&module, checked.item, checked.rule, checked.span, &checked.text));
    let text = Source::encode(&module, obligations.collect());
    let runtime = &generator.runtime;
    quote! {
        #public
        const _: () = {
            static __CQSL_SOURCE: #runtime::Source = #runtime::Source::new(#text);
            #hidden
        };
    }
}

/// The items that Rust code can name, which are the main file's. A name that is used twice is an error already.
fn exported(parsed: &Parsed) -> impl Iterator<Item = (ItemId, &Header)> {
    let mut seen = BTreeSet::new();
    parsed.module.item_ids().zip(parsed.own_headers()).filter(move |(id, header)| {
        let has_rust_item = match header.kind {
            HeaderKind::Function | HeaderKind::Predicate => false,
            HeaderKind::Constant => !header.visibility.is_empty(),
            HeaderKind::Lemma | HeaderKind::Program | HeaderKind::Theorem => true,
        };
        has_rust_item && seen.insert(&parsed.module.item(*id).name)
    })
}

struct Generator<'a> {
    module: &'a Arc<Module>,
    /// Of each item of the main file.
    names: &'a [Names],
    runtime: TokenStream,
}

/// The names, signatures and comments are the model's. rustc's own lints pass over generated code, and to allow one would
/// clash with a `forbid`.
fn allowances() -> TokenStream {
    quote! {
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, rustdoc::all)]
    }
}

impl Generator<'_> {
    fn item(&self, id: ItemId, header: &Header, public: &mut TokenStream, hidden: &mut TokenStream) {
        let Some(Names { function, structure }) = self.names.get(id.0 as usize) else { return };
        let (runtime, visibility, allow, index) = (&self.runtime, &header.visibility, allowances(), id.0);
        let source = quote!(<#structure as #runtime::Item>::source());
        let claim = Claim::stated(self.module.clone(), id);
        let docs = |summary: &str| docs::item(&header.docs, summary, &claim);
        let name = claim.name();
        let (has_claim, fields, about) = match &self.module.item(id).kind {
            ItemKind::Program(program) => {
                let (parameters, arguments) = self.signature(&program.parameters);
                let docs = docs(&docs::program(self.module, name, program));
                public.extend(quote! {
                    #docs #allow
                    #visibility fn #function(#parameters) -> #runtime::Model<#structure> {
                        #source.model(#index, &[#arguments])
                    }
                });
                let (fields, reader) = self.variables(structure, program);
                hidden.extend(reader);
                let summary = format!("The parameters and locals of the program `{name}`, at some point of a run.");
                (program.has_claim(), fields, quote!(#[doc = #summary]))
            }
            // Its program has no Rust function, so there is no `Model` to apply it to.
            ItemKind::Theorem(theorem) if self.module.is_imported(theorem.program) => {
                (true, TokenStream::new(), docs(&format!("The theorem `{name}`. It is proved that:")))
            }
            ItemKind::Theorem(theorem) => {
                let Some(Names { structure: program, .. }) = self.names.get(theorem.program.0 as usize) else { return };
                let (parameters, arguments) = self.signature(&theorem.claim.logical);
                let docs = docs(&format!("The theorem `{name}`, for `Model::bound_of`. It is proved that:"));
                public.extend(quote! {
                    #docs #allow
                    #visibility fn #function(#parameters) -> #runtime::Theorem<#program> {
                        #source.theorem(#index, &[#arguments])
                    }
                });
                let summary = format!("Holds the claim of the theorem `{name}`.");
                (true, TokenStream::new(), quote!(#[doc = #summary]))
            }
            ItemKind::Lemma(_) => (true, TokenStream::new(), docs(&format!("The lemma `{name}`. It is proved that:"))),
            ItemKind::Constant(constant) => {
                if let Some((ty, value)) = constants::in_rust(&constant.value, runtime) {
                    let docs = docs::constant(&header.docs, self.module, name, constant);
                    public.extend(quote!(#docs #allow #visibility const #function: #ty = #value;));
                }
                return;
            }
            _ => return,
        };
        public.extend(quote! {
            #about #allow
            #[derive(#runtime::Clone, #runtime::Debug, #runtime::PartialEq, #runtime::Eq, #runtime::Hash)]
            #[non_exhaustive]
            #visibility struct #structure { #fields }
        });
        hidden.extend(quote! {
            #allow
            impl #runtime::Item for #structure {
                fn source() -> &'static #runtime::Source { &__CQSL_SOURCE }
            }
        });
        if has_claim {
            public.extend(quote! {
                #allow
                impl #structure {
                    /// What was proved, with its assumptions and obligations.
                    pub fn claim() -> #runtime::Claim { #source.claim(#index) }
                }
            });
        }
    }

    /// The parameter list of a function, and its arguments as values.
    fn signature(&self, variables: &[VarId]) -> (TokenStream, TokenStream) {
        let runtime = &self.runtime;
        let (mut parameters, mut arguments) = (TokenStream::new(), TokenStream::new());
        for (name, variable) in names::parameters(self.module, variables).iter().zip(variables) {
            let ty = self.module.variable(*variable).ty;
            let accepted = match ty {
                Type::Int => quote!(impl #runtime::Into<#runtime::Int>),
                Type::Real | Type::Prob => quote!(impl #runtime::IntoReal),
                Type::Bool => quote!(#runtime::bool),
                Type::Set => quote!(impl #runtime::Into<#runtime::Set>),
                Type::Array => quote!(impl #runtime::Into<#runtime::Array>),
            };
            let convert = conversion(ty);
            parameters.extend(quote!(#name: #accepted,));
            arguments.extend(quote!(#runtime::#convert(#name),));
        }
        (parameters, arguments)
    }

    /// The fields of a program's struct, and the code that fills them.
    fn variables(&self, structure: &Ident, program: &Program) -> (TokenStream, TokenStream) {
        let (runtime, allow) = (&self.runtime, allowances());
        let variables = program.named_variables(self.module);
        let reader = Ident::new("__cqsl_reader", Span::mixed_site());
        let (mut fields, mut values) = (TokenStream::new(), TokenStream::new());
        for (name, id) in names::fields(self.module, &variables).iter().zip(&variables) {
            let variable = self.module.variable(*id);
            let ty = match variable.ty {
                Type::Int => quote!(Int),
                Type::Real | Type::Prob => quote!(BigRational),
                Type::Bool => quote!(bool),
                Type::Set => quote!(Set),
                Type::Array => quote!(Array),
            };
            let role = if program.parameters.contains(id) { "parameter" } else { "local" };
            let (summary, read) = (format!("The {role} `{}`.", variable.name), conversion(variable.ty));
            fields.extend(quote!(#[doc = #summary] pub #name: #runtime::#ty,));
            values.extend(quote!(#name: #reader.#read(),));
        }
        let reader = quote! {
            #allow
            impl #runtime::Variables for #structure {
                fn read(#reader: &mut #runtime::Reader<'_>) -> Self { Self { #values } }
            }
        };
        (fields, reader)
    }
}

/// The runtime's name for what makes, and what reads, a value of a type.
fn conversion(ty: Type) -> TokenStream {
    match ty {
        Type::Int => quote!(int),
        Type::Real | Type::Prob => quote!(real),
        Type::Bool => quote!(bool),
        Type::Set => quote!(set),
        Type::Array => quote!(array),
    }
}
