//! The `cqsl` command line.

mod annotate;
mod check;
mod claims;
mod diagnostics;
mod encoded;
mod explore;
mod explored;
mod export;
mod failure;
mod final_state;
mod format;
mod instance;
mod lsp;
mod model;
mod output;
mod progress;
mod queries;
mod replay;
mod report;
mod run;
mod solving;
mod sources;
mod space;
mod tally;
mod values;

use clap::{Parser, Subcommand};
use failure::Failure;
use std::{panic, process::ExitCode, thread};

/// Proves, explores and runs programs with threads, pointers and chance.
#[derive(Parser)]
#[command(name = "cqsl", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Exit status: 0 for success, 1 for a model that has errors or is not proved \
                           and for an exploration that is incomplete, \
                           2 for a wrong call or an unreadable file.";

#[derive(Subcommand)]
enum Command {
    /// Print a file with the annotations that are inferred for it
    Annotate(annotate::Arguments),
    /// Prove every claim of a file
    Check(check::Arguments),
    /// Try every schedule for the exact value, without checking the proof
    Explore(explore::Arguments),
    /// Print the Markov decision process of a program, without checking its proof
    Export(export::Arguments),
    /// Format models, in their own files and inside `chpgcl!`
    Fmt(format::command::Arguments),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp(lsp::Arguments),
    /// Prove every claim of a file, and write the proof as one HTML page
    Report(report::Arguments),
    /// Run a program once or many times, without checking its proof
    Run(run::Arguments),
}

/// Room for the deepest model that the parser lets through, unoptimised. The main thread has only 1 MiB on Windows.
const STACK_BYTES: usize = 16 << 20;

fn main() -> ExitCode {
    match thread::Builder::new().stack_size(STACK_BYTES).spawn(execute) {
        Ok(worker) => worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
        Err(_) => execute(),
    }
}

fn execute() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Annotate(arguments) => annotate::annotate(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Explore(arguments) => explore::explore(&arguments),
        Command::Export(arguments) => export::export(&arguments),
        Command::Fmt(arguments) => format::command::format(&arguments),
        Command::Lsp(arguments) => lsp::lsp(&arguments),
        Command::Report(arguments) => report::report(&arguments),
        Command::Run(arguments) => run::run(&arguments),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Model) => ExitCode::from(1),
        Err(Failure::Call(message)) => {
            diagnostics::draw_error(&message);
            ExitCode::from(2)
        }
    }
}
