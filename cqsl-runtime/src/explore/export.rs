//! Writes a Markov decision process for other tools.

use std::io::{self, Write};
use std::ops::ControlFlow;

use num_rational::BigRational;
use num_traits::One;

use super::mdp::{Kind, Label, Mdp, NumberId, StateId};
use super::solve::Traps;

/// The query whose value on the DRN export is `1 − wlp`.
pub const LOSS_QUERY: &str = r#"Pmax=? [F "loss"]"#;

/// The query whose value on the DRN export is the greatest probability of an abort.
pub const ABORT_QUERY: &str = r#"Pmax=? [F "abort"]"#;

/// The other values, with their queries.
const QUERIES: &str = r#"// 1 - wp: Pmax=? [F "loss" | "stuck"]
// stuck: Pmax=? [F "stuck"]
// best: Pmax=? [F "kept"]"#;
const MEAN_QUERIES: &str = r#"// least mean: Rmin=? [F "kept" | "loss"]
// greatest mean: Rmax=? [C]"#;

/// The characters on a line of a DOT label. Graphviz refuses to lay out a very wide one.
const LABEL_WIDTH: usize = 100;

/// Writes Storm's DRN format, with exact fractions.
///
/// The states keep their numbers, and two sinks follow them. A final state of value `y` goes to the sink `kept` with
/// probability `y`, and otherwise to the second, which is labelled `loss` as aborted states are. Storm rejects a query
/// about a label that no state has, so a last state, which nothing leads to, has them all. With `has_mean`, the gains
/// and the final amounts are the rewards of the actions. Storm also rejects rewards that are all 0, so that last state has
/// one. While there is nothing to write, `out` is flushed now and then, so that it can stop the work by an error.
pub fn drn(mdp: &Mdp, has_mean: bool, out: &mut dyn Write) -> io::Result<()> {
    let (kept, lost, spare) = (mdp.state_count(), mdp.state_count() + 1, mdp.state_count() + 2);
    let without_choices = mdp.states().filter(|&state| mdp.choices(state).is_empty()).count();
    writeln!(out, "// 1 - wlp: {LOSS_QUERY}\n// abort: {ABORT_QUERY}\n{QUERIES}")?;
    if has_mean {
        writeln!(out, "{MEAN_QUERIES}")?;
    }
    if !mdp.is_complete() {
        writeln!(out, "// Incomplete: these are lower bounds. Add | \"unexplored\" to the goal for upper bounds.")?;
    }
    writeln!(out, "@type: MDP\n@parameters\n\n@reward_models\n{}", if has_mean { "mean" } else { "" })?;
    writeln!(out, "@nr_states\n{}\n@nr_choices\n{}\n@model", spare + 1, mdp.choice_count() + without_choices + 3)?;
    let mut flushed = Ok(());
    let traps = Traps::of(mdp, &mut |_| {
        flushed = std::mem::replace(&mut flushed, Ok(())).and_then(|()| out.flush());
        if flushed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    flushed?;
    let (numbers, traps) = (numbers(mdp, out)?, traps.ok_or(io::ErrorKind::Other)?);
    let reward = |number: NumberId| if has_mean { format!(" [{}]", numbers[number.index()]) } else { String::new() };
    let none = reward(NumberId::ZERO);
    for state in mdp.states() {
        let kind = mdp.kind(state);
        let initial = if state == Mdp::INITIAL { " init" } else { "" };
        let labels = match kind {
            Kind::Final(_) => " final",
            Kind::Aborted => " abort loss",
            Kind::Unexplored => " unexplored",
            Kind::Running if traps.contains(state) => " stuck",
            Kind::Running => "",
        };
        writeln!(out, "state {state}{none}{initial}{labels}")?;
        let amount = reward(mdp.amount(state));
        match kind {
            Kind::Final(NumberId::ONE) => writeln!(out, "\taction 0{amount}\n\t\t{kept} : 1")?,
            Kind::Final(NumberId::ZERO) => writeln!(out, "\taction 0{amount}\n\t\t{lost} : 1")?,
            Kind::Final(value) => {
                let loss = BigRational::one() - mdp.number(value);
                writeln!(out, "\taction 0{amount}\n\t\t{kept} : {}\n\t\t{lost} : {loss}", numbers[value.index()])?;
            }
            _ if mdp.choices(state).is_empty() => writeln!(out, "\taction 0{none}\n\t\t{state} : 1")?,
            _ => drn_choices(mdp, state, &numbers, reward, out)?,
        }
    }
    for (sink, labels) in [(kept, " kept"), (lost, " loss"), (spare, " abort final kept loss stuck unexplored")] {
        let gain = reward(if sink == spare { NumberId::ONE } else { NumberId::ZERO });
        writeln!(out, "state {sink}{none}{labels}\n\taction 0{gain}\n\t\t{sink} : 1")?;
    }
    Ok(())
}

/// Storm wants each target once, in ascending order.
fn drn_choices(
    mdp: &Mdp,
    state: StateId,
    numbers: &[String],
    reward: impl Fn(NumberId) -> String,
    out: &mut dyn Write,
) -> io::Result<()> {
    for (position, choice) in mdp.choices(state).enumerate() {
        writeln!(out, "\taction {position}{}", reward(mdp.gain(choice)))?;
        let mut branches = mdp.branches(choice).to_vec();
        branches.sort_by_key(|branch| branch.target);
        for same in branches.chunk_by(|left, right| left.target == right.target) {
            if let [branch] = same {
                writeln!(out, "\t\t{} : {}", branch.target, numbers[branch.probability.index()])?;
            } else {
                let sum: BigRational = same.iter().map(|branch| mdp.number(branch.probability)).sum();
                writeln!(out, "\t\t{} : {sum}", same[0].target)?;
            }
        }
    }
    Ok(())
}

/// Writes a Graphviz graph. The two functions describe a state and a choice of a state, in any text.
pub fn dot(
    mdp: &Mdp,
    describe_state: &mut dyn FnMut(StateId) -> String,
    describe_choice: &mut dyn FnMut(StateId, Label) -> String,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "digraph mdp {{\n  node [shape=box];\n  start [shape=point];\n  start -> s{};", Mdp::INITIAL)?;
    let numbers = numbers(mdp, out)?;
    for state in mdp.states() {
        let (note, style) = match mdp.kind(state) {
            Kind::Final(value) => (format!("final: {}", numbers[value.index()]), ", peripheries=2"),
            Kind::Aborted => ("aborted".to_owned(), ", color=red"),
            Kind::Unexplored => ("unexplored".to_owned(), ", style=dashed"),
            Kind::Running => (String::new(), ""),
        };
        let text = format!("{}\n{note}", describe_state(state));
        writeln!(out, "  s{state} [label={}{style}];", quoted(text.trim_matches('\n')))?;
        for choice in mdp.choices(state) {
            let label = quoted(&describe_choice(state, mdp.label(choice)));
            if let [branch] = mdp.branches(choice) {
                writeln!(out, "  s{state} -> s{} [label={label}];", branch.target)?;
                continue;
            }
            writeln!(out, "  c{choice} [shape=point];\n  s{state} -> c{choice} [label={label}, arrowhead=none];")?;
            for branch in mdp.branches(choice) {
                let probability = quoted(&numbers[branch.probability.index()]);
                writeln!(out, "  c{choice} -> s{} [label={probability}, style=dashed];", branch.target)?;
            }
        }
    }
    writeln!(out, "}}")
}

fn numbers(mdp: &Mdp, out: &mut dyn Write) -> io::Result<Vec<String>> {
    let mut texts = Vec::new();
    for some in mdp.numbers().chunks(1 << 10) {
        out.flush()?;
        texts.extend(some.iter().map(BigRational::to_string));
    }
    Ok(texts)
}

/// Breaks the lines that are longer than [`LABEL_WIDTH`], after a comma where there is one.
fn wrapped(text: &str) -> String {
    let mut lines = Vec::new();
    for mut rest in text.split('\n') {
        while let Some((most, _)) = rest.char_indices().nth(LABEL_WIDTH) {
            let (end, start) = rest[..most].rfind(", ").map_or((most, most), |comma| (comma + 1, comma + 2));
            lines.push(&rest[..end]);
            rest = &rest[start..];
        }
        lines.push(rest);
    }
    lines.join("\n")
}

/// A DOT string that shows `text`. Graphviz expands backslashes and HTML entities in labels, and refuses a single string
/// of more than 16 KiB.
fn quoted(text: &str) -> String {
    let mut result = String::from('"');
    for (position, character) in wrapped(text).chars().enumerate() {
        if position > 0 && position % 2000 == 0 {
            result.push_str("\" + \"");
        }
        match character {
            '"' => result.push_str("\\\""),
            '\\' => result.push_str("\\\\"),
            '&' => result.push_str("&amp;"),
            '\n' => result.push_str("\\n"),
            _ if character.is_control() => result.push(' '),
            _ => result.push(character),
        }
    }
    result + "\""
}
