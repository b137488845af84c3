//! The flags that pick a program and its initial state.

use crate::model::{self, Model};
use crate::output::counted;
use crate::sources::Sources;
use crate::{Failure, diagnostics, output, values};
use cqsl_prover::{HeaderKind, Kind};
use cqsl_runtime::tree::{Expr, ItemId, Module, VarId, Variable};
use cqsl_runtime::{Untyped, Value};
use serde_json::json;
use std::path::PathBuf;

#[derive(Clone, clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A `.cqsl` file, or a `.rs` file with `chpgcl!` invocations
    pub file: PathBuf,
    /// The program, if there are several
    #[arg(long, value_name = "NAME")]
    program: Option<String>,
    /// Parameters and logical variables, as in `k=2,p=9/10,q=0.5,b=true,J=set(0,2),K=0..=3`
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    set: Vec<String>,
    /// The initial cells, as in `1..=6=0,9=-1` or `z..=z+k=0` [default: none]
    #[arg(long, value_name = "CELLS", allow_hyphen_values = true)]
    heap: Vec<String>,
}

/// A program on its initial state.
pub struct Instance {
    pub name: String,
    pub has_claim: bool,
    pub sources: Sources,
    pub model: cqsl_runtime::Model<Untyped>,
}

impl Arguments {
    /// Whether any flag speaks of an instance.
    pub fn is_given(&self) -> bool {
        self.program.is_some() || !self.set.is_empty() || !self.heap.is_empty()
    }

    /// Whether `--program` names another program than this.
    pub fn excludes(&self, program: &str) -> bool {
        self.program.as_ref().is_some_and(|wanted| wanted != program)
    }

    /// The initial state, as flags.
    pub fn describe(&self) -> String {
        let set = self.set.iter().map(|values| format!("--set {values}"));
        set.chain(self.heap.iter().map(|cells| format!("--heap {cells}"))).collect::<Vec<_>>().join(" ")
    }

    /// The same flags, with one more `--set`.
    pub fn with(&self, setting: String) -> Arguments {
        let mut arguments = self.clone();
        arguments.set.push(setting);
        arguments
    }

    /// Errors in the model are shown, as JSON or not, only if they keep the program from running.
    ///
    /// Also reads a postexpectation, and the number whose mean is asked. `Some(None)` stands for the program's own
    /// postexpectation, which must then have no error.
    pub fn load_with(
        &self,
        json: bool,
        post: Option<Option<&str>>,
        mean: Option<&str>,
    ) -> Result<(Instance, [Option<Expr>; 2]), Failure> {
        let mut models = model::load(&self.file)?;
        let errors = errors(&models).count();
        let (index, id) = match self.choose(&models) {
            Ok(chosen) => chosen,
            // An error may have hidden the program.
            Err(_)
                if errors > 0
                    && programs(&models).iter().all(|&(index, id)| models[index].parsed.module.is_imported(id)) =>
            {
                return Err(show_errors(&models, json));
            }
            Err(message) => return Err(Failure::Call(message)),
        };
        let keeps_claim = models[index].parsed.drop_proof(id);
        let lacks_post = keeps_claim == Some(false) && post == Some(None);
        if lacks_post && !json {
            diagnostics::draw_warning("the program's claim has an error; mend it, or give `--post`");
        }
        if lacks_post || models[index].parsed.module.program(id).is_none() {
            return Err(show_errors(&models, json));
        }
        let mut parse =
            |flag, text: Option<&str>| text.map(|it| parse_number(&mut models[index], id, flag, it)).transpose();
        let numbers = [parse("--post", post.flatten())?, parse("--mean", mean)?];
        let module = &models[index].parsed.module;
        let (Some(program), name) = (module.program(id), module.item(id).name.clone()) else {
            return Err(Failure::Model);
        };
        let own = models[index].parsed.errors_in(id);
        for (count, place) in [(own, "in the annotations of"), (errors.saturating_sub(own), "outside")] {
            if count > 0 {
                let errors = counted(count, "error");
                diagnostics::draw_warning(&format!("the file has {errors} {place} `{name}`; see `cqsl check`"));
            }
        }
        let warnings = cqsl_prover::warnings_for_run(&models[index].parsed.module, id);
        diagnostics::draw_all(warnings.iter().map(|warning| (&models[index], warning)));

        let (model, _) = self.start(module, id, &[]).map_err(Failure::Call)?;
        Ok((
            Instance { name, has_claim: program.has_claim(), sources: Sources::of(&self.file, &models), model },
            numbers,
        ))
    }

    /// The program on its initial state, and the values of the logical variables of a theorem on it.
    pub fn start(
        &self,
        module: &Module,
        id: ItemId,
        of_theorem: &[VarId],
    ) -> Result<(cqsl_runtime::Model<Untyped>, Vec<Value>), String> {
        let given = self.values(module, id, of_theorem)?;
        let mut model = cqsl_runtime::Model::untyped(module.clone(), id).heap(values::heap(&self.heap, &given)?);
        let parameters = module.program(id).map_or(&[][..], |program| &program.parameters);
        let needed = parameters.iter().chain(of_theorem).map(|id| module.variable(*id).name.as_str());
        let missing: Vec<_> = needed.filter(|name| given.iter().all(|(given, _)| given != name)).collect();
        if !missing.is_empty() {
            return Err(format!("`{}` needs `--set` for {}", module.item(id).name, listed(missing)));
        }
        let (for_theorem, for_program) = given.split_at(of_theorem.len());
        for (variable, value) in for_program {
            model = model.given(variable, value.clone());
        }
        Ok((model, for_theorem.iter().map(|entry| entry.1.clone()).collect()))
    }

    pub fn choose(&self, models: &[Model]) -> Result<(usize, ItemId), String> {
        let name = |&(index, id): &(usize, ItemId)| models[index].parsed.module.item(id).name.as_str();
        let (imported, mut all): (Vec<_>, Vec<_>) =
            programs(models).into_iter().partition(|&(index, id)| models[index].parsed.module.is_imported(id));
        // An imported program is picked only by name, and only if no program of the file itself has that name.
        if let Some(wanted) = self.program.as_ref().filter(|wanted| all.iter().all(|own| name(own) != *wanted)) {
            all.extend(imported.into_iter().filter(|program| name(program) == wanted));
        }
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

    /// Those of the theorem come first, in their order.
    fn values(&self, module: &Module, id: ItemId, of_theorem: &[VarId]) -> Result<Vec<(&str, Value)>, String> {
        let (name, settable) = (&module.item(id).name, settable(module, id, of_theorem));
        let mut given = Vec::new();
        for (wanted, text) in values::settings(&self.set)? {
            let Some(variable) = settable.iter().find(|variable| variable.name == wanted) else {
                let known = listed(settable.iter().map(|variable| variable.name.as_str()));
                return Err(format!("`{name}` has no parameter or logical variable `{wanted}`; it has {known}"));
            };
            let value = values::value(variable.ty, text);
            given.push((wanted, value.map_err(|cause| format!("in `--set {wanted}={text}`, {cause}"))?));
        }
        given.sort_by_key(|entry| settable.iter().position(|variable| variable.name == entry.0));
        Ok(given)
    }
}

/// What `--set` may name. A logical variable of the theorem hides one of the program.
pub fn settable<'a>(module: &'a Module, program: ItemId, of_theorem: &[VarId]) -> Vec<&'a Variable> {
    let of_program =
        module.program(program).into_iter().flat_map(|program| program.parameters.iter().chain(&program.claim.logical));
    of_theorem.iter().chain(of_program).map(|id| module.variable(*id)).collect()
}

fn parse_number(model: &mut Model, program: ItemId, flag: &str, text: &str) -> Result<Expr, Failure> {
    model.parsed.parse_expectation(program, text).map_err(|errors| {
        let describe = |error: &cqsl_prover::Diagnostic| match &error.help {
            Some(help) => format!("{} ({help})", error.message),
            None => error.message.clone(),
        };
        let causes: Vec<_> = errors.iter().map(describe).collect();
        Failure::Call(format!("in `{flag} {text}`, {}", causes.join("; ")))
    })
}

/// Broken ones too, each with the index of its model.
fn programs(models: &[Model]) -> Vec<(usize, ItemId)> {
    let items = models.iter().enumerate().flat_map(|(index, model)| {
        let module = &model.parsed.module;
        module.item_ids().zip(&model.parsed.headers).map(move |(id, header)| (index, id, header.kind))
    });
    items.filter(|(.., kind)| *kind == HeaderKind::Program).map(|(index, id, _)| (index, id)).collect()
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
    diagnostics::draw_all(errors(models));
    Failure::Model
}

pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}
