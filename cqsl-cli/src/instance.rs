//! The flags that pick a program and its initial state.

use crate::model::{self, Model};
use crate::output::counted;
use crate::{Failure, diagnostics, output, values};
use cqsl_prover::{HeaderKind, Kind};
use cqsl_runtime::tree::{ItemId, Module, Program};
use cqsl_runtime::{Untyped, Value};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A `.cqsl` file, or a `.rs` file with `chpgcl!` invocations
    file: PathBuf,
    /// The program, if there are several
    #[arg(long, value_name = "NAME")]
    program: Option<String>,
    /// Parameters and logical variables, as in `k=2,p=9/10,q=0.5,b=true,J=set(0,2),K=0..=3`
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    set: Vec<String>,
    /// The initial cells, as in `1..=6=0,9=-1` [default: none]
    #[arg(long, value_name = "CELLS", allow_hyphen_values = true)]
    heap: Vec<String>,
}

/// A program on its initial state.
pub struct Instance {
    pub name: String,
    pub has_claim: bool,
    pub model: cqsl_runtime::Model<Untyped>,
}

impl Arguments {
    /// Errors in the model are shown, as JSON or not, only if they keep the program from running.
    pub fn load(&self, json: bool) -> Result<Instance, Failure> {
        let models = model::load(&self.file)?;
        let errors = errors(&models).count();
        let (module, id) = match self.choose(&models) {
            Ok(chosen) => chosen,
            // An error may have hidden the program.
            Err(_) if errors > 0 && programs(&models).is_empty() => return Err(show_errors(&models, json)),
            Err(message) => return Err(Failure::Call(message)),
        };
        let Some(program) = module.program(id) else { return Err(show_errors(&models, json)) };
        let name = module.item(id).name.clone();
        if errors > 0 {
            let errors = counted(errors, "error");
            diagnostics::draw_warning(&format!("the file has {errors} outside `{name}`; see `cqsl check`"));
        }

        let heap = values::heap(&self.heap).map_err(Failure::Call)?;
        let mut model = cqsl_runtime::Model::untyped(module.clone(), id).heap(heap);
        for (variable, value) in self.values(module, &name, program).map_err(Failure::Call)? {
            model = model.given(variable, value);
        }
        Ok(Instance { name, has_claim: program.has_claim(), model })
    }

    fn choose<'a>(&self, models: &'a [Model]) -> Result<(&'a Module, ItemId), String> {
        let all = programs(models);
        let name = |&(module, id): &(&'a Module, ItemId)| module.item(id).name.as_str();
        let wanted = |program: &&_| self.program.as_ref().is_none_or(|wanted| wanted == name(program));
        let (file, names) = (self.file.display(), listed(all.iter().map(name)));
        match (all.iter().filter(wanted).collect::<Vec<_>>().as_slice(), &self.program) {
            ([only], _) => Ok(**only),
            ([], None) => Err(format!("`{file}` has no program")),
            ([], Some(wanted)) => Err(format!("`{file}` has no program `{wanted}`; it has {names}")),
            (_, None) => Err(format!("`{file}` has several programs; pick one of {names} with `--program`")),
            (_, Some(wanted)) => Err(format!("`{file}` has several programs named `{wanted}`")),
        }
    }

    fn values(&self, module: &Module, name: &str, program: &Program) -> Result<Vec<(&str, Value)>, String> {
        let settable = || program.parameters.iter().chain(&program.claim.logical).map(|id| module.variable(*id));
        let mut given = Vec::new();
        for (wanted, text) in values::settings(&self.set)? {
            let Some(variable) = settable().find(|variable| variable.name == wanted) else {
                let known = listed(settable().map(|variable| variable.name.as_str()));
                return Err(format!("`{name}` has no parameter or logical variable `{wanted}`; it has {known}"));
            };
            let value = values::value(variable.ty, text);
            given.push((wanted, value.map_err(|cause| format!("in `--set {wanted}={text}`, {cause}"))?));
        }
        let parameters = program.parameters.iter().map(|id| module.variable(*id).name.as_str());
        let missing: Vec<_> = parameters.filter(|name| given.iter().all(|(given, _)| given != name)).collect();
        if missing.is_empty() { Ok(given) } else { Err(format!("`{name}` needs `--set` for {}", listed(missing))) }
    }
}

/// Broken ones too.
fn programs(models: &[Model]) -> Vec<(&Module, ItemId)> {
    let items = models.iter().flat_map(|model| {
        let module = &model.parsed.module;
        module.item_ids().zip(&model.parsed.headers).map(move |(id, header)| (module, id, header.kind))
    });
    items.filter(|(.., kind)| *kind == HeaderKind::Program).map(|(module, id, _)| (module, id)).collect()
}

fn errors(models: &[Model]) -> impl Iterator<Item = (&Model, &cqsl_prover::Diagnostic)> {
    let all = models.iter().flat_map(|model| model.parsed.diagnostics.iter().map(move |found| (model, found)));
    all.filter(|(_, diagnostic)| diagnostic.kind != Kind::Warning)
}

fn show_errors(models: &[Model], json: bool) -> Failure {
    if json {
        let errors: Vec<_> = errors(models).map(|(model, error)| diagnostics::to_json(model, error)).collect();
        return output::print_json(&json!({ "errors": errors })).err().unwrap_or(Failure::Model);
    }
    errors(models).for_each(|(model, error)| diagnostics::draw(model, error));
    Failure::Model
}

fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}
