//! The text of a saved schedule: its header, its checksum, and how it names states and actions.

use super::fingerprint::{self, Digest};
use crate::interface::Instance;
use crate::semantics::{Action, Code, Operation, Place, Write};
use crate::tree::{Module, VarId};
use crate::{Error, ErrorKind, Heap, Stack, Value};
use std::collections::BTreeSet;

const MAGIC: &str = "cqsl schedule ";
/// The latest version. Only a scheduler with an [`IGNORE`] line needs it.
const VERSION: u64 = 3;
pub(super) const IGNORE: &str = "ignore ";

/// The earliest version that can name the states and the actions of a program.
pub(super) fn version(code: &Code) -> u64 {
    let is_new =
        |operation: &_| matches!(operation, Operation::Call { .. } | Operation::Any { .. } | Operation::Either(_));
    if code.has_families() || code.instructions.iter().any(|instruction| is_new(&instruction.operation)) {
        2
    } else {
        1
    }
}

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Scheduler,
    Run,
}

impl Kind {
    fn line(self) -> &'static str {
        match self {
            Kind::Scheduler => "kind scheduler",
            Kind::Run => "kind run",
        }
    }
}

/// A line after the header, with its number in the file.
pub(super) type Line<'a> = (usize, &'a str);

/// The lines that say which model a schedule is for, and its version.
#[derive(Debug)]
pub(super) struct Header([String; 4], u64);

impl Header {
    pub fn new(instance: &Instance) -> Result<Header, Error> {
        let (module, program, start) = (&instance.code.module, instance.program()?, instance.start()?);
        let line = |word: &str, rest: Vec<String>| [vec![word.to_owned()], rest].concat().join(" ");
        Ok(Header(
            [
                format!("program {}", module.item(instance.item).name),
                format!("code {}", fingerprint::of_code(module, &program.body)),
                line("set", variables(module, &program.parameters, start.stack())),
                line("heap", cells(start.heap())),
            ],
            version(&instance.code),
        ))
    }

    /// Whether a schedule with these lines fits this model.
    fn compare(&self, saved: &[&str]) -> Result<(), Error> {
        let Some((index, (own, saved))) = self.0.iter().zip(saved).enumerate().find(|(_, (own, saved))| own != *saved)
        else {
            return Ok(());
        };
        let (own, saved) = (shortened(own), shortened(saved));
        Err(error(match index {
            0 => format!("the schedule is for `{saved}`, not for `{own}`"),
            1 => "the schedule is for other code: the program has changed since it was saved".to_owned(),
            _ => format!("the schedule is for another initial state: it has `{saved}`, and the model `{own}`"),
        }))
    }

    pub fn admit(&self, saved: &Header) -> Result<(), Error> {
        self.compare(&saved.0.each_ref().map(String::as_str))
    }

    /// The states of the `picks` lack the `ignored` variables.
    pub fn write_scheduler(&self, ignored: &BTreeSet<String>, picks: Vec<String>) -> String {
        if ignored.is_empty() || picks.is_empty() {
            return self.write(Kind::Scheduler, picks);
        }
        let line = format!("{IGNORE}{}", Vec::from_iter(ignored.iter().map(String::as_str)).join(" "));
        Header(self.0.clone(), VERSION).write(Kind::Scheduler, [line].into_iter().chain(picks))
    }

    pub fn write(&self, kind: Kind, body: impl IntoIterator<Item = String>) -> String {
        let (mut text, mut digest) = (String::new(), Digest::new());
        let first = [format!("{MAGIC}{}", self.1), kind.line().to_owned()];
        for line in first.into_iter().chain(self.0.clone()).chain(body) {
            digest.line(&line);
            text.extend([&line, "\n"]);
        }
        format!("{text}end {}\n", digest.finish())
    }
}

/// Checks the version, the checksum and the header, and gives the other lines.
pub(super) fn read<'a>(instance: &Instance, text: &'a str) -> Result<(Kind, Vec<Line<'a>>), Error> {
    let own = Header::new(instance)?;
    // Editors, mail and string literals add space around lines, and empty ones.
    let numbered = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
    let (numbers, mut lines): (Vec<usize>, Vec<&str>) = numbered.filter(|(_, line)| !line.is_empty()).unzip();
    let version = match lines.first().and_then(|first| first.strip_prefix(MAGIC)?.parse::<u64>().ok()) {
        Some(known @ 1..=VERSION) => known,
        Some(newer) if newer > VERSION => {
            return Err(error(format!(
                "the schedule has format version {newer}, and this release reads up to version {VERSION}: upgrade cqsl"
            )));
        }
        _ => return Err(error(format!("this is no schedule: it does not begin with `{MAGIC}{}`", own.1))),
    };
    let checksum = lines.pop().and_then(|last| last.strip_prefix("end "));
    let checksum = checksum.ok_or_else(|| error("the schedule is damaged: its `end` line is missing"))?;
    let mut digest = Digest::new();
    lines.iter().for_each(|line| digest.line(line));
    if checksum != digest.finish() {
        return Err(error("the schedule is damaged: its checksum does not match"));
    }
    let Some(([_, kind, header @ ..], body)) = lines.split_first_chunk::<6>() else {
        return Err(error("the schedule is damaged: its header is incomplete"));
    };
    let found = [Kind::Scheduler, Kind::Run].into_iter().find(|known| known.line() == *kind);
    let kind = found.ok_or_else(|| damaged((numbers[1], kind), "names no kind"))?;
    own.compare(header)?;
    let needed = if body.first().is_some_and(|line| line.starts_with(IGNORE)) { VERSION } else { own.1 };
    if version != needed {
        return Err(error(format!("the schedule is damaged: it has version {version}, and needs {needed}")));
    }
    Ok((kind, numbers.into_iter().skip(6).zip(body.iter().copied()).collect()))
}

/// `2`, or `2@7` for a `new` at address 7 or a choice of 7.
pub(super) fn action(action: &Action) -> String {
    match &action.pick {
        Some(pick) => format!("{}@{pick}", action.thread),
        None => action.thread.to_string(),
    }
}

pub(super) fn parse_action(text: &str) -> Option<Action> {
    Some(match text.split_once('@') {
        Some((thread, pick)) => Action { thread: thread.parse().ok()?, pick: Some(pick.parse().ok()?) },
        None => Action { thread: text.parse().ok()?, pick: None },
    })
}

/// The variables by name, and then the cells, which `writes` has by address.
pub(super) fn writes(module: &Module, writes: &[Write]) -> Vec<String> {
    let (mut variables, mut cells) = (Vec::new(), Vec::new());
    for (place, content) in writes {
        let content = content.as_ref().map_or_else(|| "free".to_owned(), value);
        match place {
            Place::Variable(variable) => variables.push((&module.variable(*variable).name, content)),
            Place::Cell(address) => cells.push(format!("<{address}>={content}")),
        }
    }
    variables.sort();
    variables.into_iter().map(|(name, content)| format!("{name}={content}")).chain(cells).collect()
}

/// By name.
pub(super) fn variables(module: &Module, variables: &[VarId], stack: &Stack) -> Vec<String> {
    let named = |id: &VarId| Some((&module.variable(*id).name, value(stack.get(*id)?)));
    let mut named: Vec<_> = variables.iter().filter_map(named).collect();
    named.sort();
    named.into_iter().map(|(name, value)| format!("{name}={value}")).collect()
}

pub(super) fn cells(heap: &Heap) -> Vec<String> {
    heap.iter().map(|(address, content)| format!("<{address}>={content}")).collect()
}

fn value(value: &Value) -> String {
    match value {
        Value::Int(integer) => integer.to_string(),
        Value::Real(real) => real.to_string(),
        Value::Bool(truth) => truth.to_string(),
        Value::Array(array) => array.to_string(),
        Value::Set(set) => {
            let ranges: Vec<_> = set.ranges().map(|range| format!("{}..={}", range.start(), range.end())).collect();
            format!("set({})", ranges.join(","))
        }
    }
}

pub(super) fn error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Schedule, message)
}

pub(super) fn damaged((number, line): Line<'_>, fault: &str) -> Error {
    error(format!("the schedule is damaged: line {number}, `{}`, {fault}", shortened(line)))
}

fn shortened(line: &str) -> String {
    const SHOWN: usize = 200;
    let shown = line.chars().take(SHOWN).map(|character| if character.is_control() { '?' } else { character });
    shown.chain(line.chars().nth(SHOWN).map(|_| '…')).collect()
}
