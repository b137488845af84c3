//! Rust names for a model's names. A keyword becomes a raw identifier; a name that cannot be one gets a `_` appended.

use cqsl_prover::Header;
use cqsl_runtime::tree::{ItemKind, Module, VarId};
use proc_macro2::{Ident, Span};
use std::collections::BTreeSet;
use syn::ext::IdentExt;

const NEVER_RAW: &[&str] = &["_", "crate", "self", "Self", "super"];

/// A type with one of these names would hide a primitive type or a crate from the user's code and from derives.
const TAKEN_TYPES: &[&str] = &[
    "bool", "char", "str", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128",
    "usize", "alloc", "core", "std", "cqsl",
];

/// The two Rust items that stand for an item of the model.
pub struct Names {
    pub function: Ident,
    pub structure: Ident,
}

impl Names {
    pub fn of_items(headers: &[Header]) -> Vec<Names> {
        let written: Vec<String> = headers.iter().map(|header| header.name.unraw().to_string()).collect();
        let functions = rename(&written, |name| !NEVER_RAW.contains(&name));
        let structures = rename(&written, |name| !NEVER_RAW.contains(&name) && !TAKEN_TYPES.contains(&name));
        let names = headers.iter().zip(functions.iter().zip(&structures)).map(|(header, (function, structure))| {
            // Editors find the definition in the model, yet lints know that the code is generated.
            let span = Span::call_site().located_at(header.name.span());
            Names { function: Ident::new_raw(function, span), structure: Ident::new_raw(structure, span) }
        });
        names.collect()
    }
}

/// The fields for some variables.
pub fn fields(module: &Module, variables: &[VarId]) -> Vec<Ident> {
    let names = rename(&written(module, variables), |name| !NEVER_RAW.contains(&name));
    names.iter().map(|name| Ident::new_raw(name, Span::call_site())).collect()
}

/// The parameters for some variables. They are patterns, so `N` or `None` would match a constant of that name.
pub fn parameters(module: &Module, variables: &[VarId]) -> Vec<Ident> {
    let lower: Vec<String> = written(module, variables).iter().map(|name| name.to_ascii_lowercase()).collect();
    let constants = module.items.iter().filter(|item| matches!(item.kind, ItemKind::Constant(_)));
    let constants: BTreeSet<&str> = constants.map(|item| item.name.as_str()).collect();
    let names = rename(&lower, |name| !NEVER_RAW.contains(&name) && !constants.contains(name));
    names.iter().map(|name| Ident::new_raw(name, Span::mixed_site())).collect()
}

fn written(module: &Module, variables: &[VarId]) -> Vec<String> {
    variables.iter().map(|id| module.variable(*id).name.trim_start_matches("r#").to_owned()).collect()
}

/// Distinct usable names. Those that can stay as they are do.
fn rename(names: &[String], usable: impl Fn(&str) -> bool) -> Vec<String> {
    let written: BTreeSet<&String> = names.iter().collect();
    let mut given = BTreeSet::new();
    let rename_one = |original: &String| {
        let mut name = original.clone();
        while !usable(&name) || given.contains(&name) || (name != *original && written.contains(&name)) {
            name.push('_');
        }
        given.insert(name.clone());
        name
    };
    names.iter().map(rename_one).collect()
}
