//! `cqsl export`: prints the Markov decision process of a program.

use crate::space::Space;
use crate::{Failure, explore, progress};
use clap::ValueEnum;
use std::io;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    space: Space,
    /// What to print
    #[arg(long)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Storm's explicit format
    Drn,
    /// Graphviz
    Dot,
}

pub fn export(arguments: &Arguments) -> Result<(), Failure> {
    let (_, explorer, _) = arguments.space.load(false)?;
    let mut stdout = Printer { stdout: io::stdout().lock(), reader_left: false };
    let written = match arguments.format {
        Format::Drn => explorer.write_drn(&mut stdout),
        Format::Dot => explorer.write_dot(&mut stdout),
    };
    progress::clear();
    written.or_else(|error| if stdout.reader_left { Ok(()) } else { Err(explore::failure(&error, false)) })
}

/// Standard output, and whether its reader has left, which is no failure.
struct Printer {
    stdout: io::StdoutLock<'static>,
    reader_left: bool,
}

impl Printer {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.reader_left |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl io::Write for Printer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        progress::clear();
        let result = self.stdout.write(bytes);
        self.watch(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.stdout.flush();
        self.watch(result)
    }
}
